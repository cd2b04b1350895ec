"""The rows of the matrices: checked, mended where they are off by rounding, and without their diagonal.

The diagonal follows from the rest. So the entries off it are the rates of the generator B, which for a matrix P of
probabilities is P − I.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import sympy

from symbolic._input import InputError, Value, as_expression, quote

from .entries import as_objects, exact_entries, non_finite_part, signs_of
from .labelled import Axis, LabelledArray

_SPACING = float(np.finfo(float).eps)
_UNSEEN_IN_A_LAW = 1e-12  # what sums of doubles leave, and nobody needs to be told of
_UNSEEN_BESIDE_A_DIAGONAL = 1e-9
_PRINTED_UNIT = 1e-4
_SIX_DIGITS = 1e-5
_MOST_ROUNDING = 0.01  # of a whole row, as a share of its sum
_PLAINLY_CLOSER = 1000  # by this factor, which rounding would hardly do by chance
_MOST_ENTRIES_AS_FRACTIONS = 2_000
_DECIMALS_OF_A_DOUBLE = 10**15


@dataclass(frozen=True)
class MatrixRows:
    """The entries that are not 0, row after row. The row of the state s and the choice a is the pair s × width + a."""

    states: Axis
    choices: Axis
    has_choices: bool
    pairs: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    resolution: float

    @staticmethod
    def of(matrices: LabelledArray, has_choices: bool) -> "MatrixRows":
        """Return the rows of matrices that go by state, choice and target."""
        (states, choices, _), (sources, taken, targets) = matrices.axes, matrices.places
        pairs = sources * choices.size + taken
        rows = MatrixRows(states, choices, has_choices, pairs, targets, matrices.values, matrices.resolution)
        keys = pairs * states.size + targets
        if (keys[1:] < keys[:-1]).any():
            rows = rows._at(np.argsort(keys, kind="stable"))
        return rows.only(rows.values != 0)

    @property
    def count(self) -> int:
        return self.states.size * self.choices.size

    @functools.cached_property
    def indptr(self) -> np.ndarray:
        return np.searchsorted(self.pairs, np.arange(self.count + 1))

    @functools.cached_property
    def is_diagonal(self) -> np.ndarray:
        return np.repeat(np.arange(self.count) // self.choices.size, np.diff(self.indptr)) == self.targets

    def only(self, is_kept: np.ndarray) -> "MatrixRows":
        """Return the rows with some of their entries."""
        return self if is_kept.all() else self._at(is_kept)

    def _at(self, entries: np.ndarray) -> "MatrixRows":
        return replace(self, pairs=self.pairs[entries], targets=self.targets[entries], values=self.values[entries])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return, for each row, the sum of a value that each entry has."""
        values = values.astype(float) if values.dtype.kind == "i" else values
        totals = np.zeros(self.count, dtype=values.dtype)
        has_entries = np.diff(self.indptr) > 0
        totals[has_entries] = np.add.reduceat(values, self.indptr[:-1][has_entries])
        return totals

    def diagonal(self) -> np.ndarray:
        diagonal = np.zeros(self.count, dtype=object if self.values.dtype == object else float)
        diagonal[self.pairs[self.is_diagonal]] = self.values[self.is_diagonal]
        return diagonal

    def transpose(self) -> "MatrixRows":
        sources, taken = np.divmod(self.pairs, self.choices.size)
        axes = (self.states, self.choices, self.states)
        array = LabelledArray("", axes, (self.targets, taken, sources), self.values, resolution=self.resolution)
        return MatrixRows.of(array, self.has_choices)

    def matrix_text(self, pair: int) -> str:
        """Return the name that a pair's matrix has in a message."""
        choice = self.choices.keys[pair % self.choices.size]
        return f"the matrix of the choice {quote(choice)}" if self.has_choices else "the matrix"

    def row_text(self, pair: int) -> str:
        return f"row {quote(self.states.keys[pair // self.choices.size])} of {self.matrix_text(pair)}"

    def entry_text(self, entry: int) -> str:
        row, column = (self.states.keys[at] for at in (self.pairs[entry] // self.choices.size, self.targets[entry]))
        return f"row {quote(row)}, column {quote(column)}"

    def of_the_same_matrix(self, pair: int) -> np.ndarray:
        """Return whether each row has the choice of this one."""
        return np.arange(self.count) % self.choices.size == pair % self.choices.size


def require_finite_entries(rows: MatrixRows) -> None:
    """Refuse NaN and the infinities."""
    is_finite = np.isfinite(non_finite_part(rows.values))
    if is_finite.all():
        return
    entry = int(np.argmin(is_finite))
    advice = "put 0 where there is no transition, as with .fillna(0) or numpy.nan_to_num"
    is_in_the_margin = (rows.targets == 0) | (rows.pairs < rows.choices.size)
    if rows.states.size > 1 and np.count_nonzero(~is_finite & is_in_the_margin) == 2 * rows.states.size - 1:
        advice = "its first row and column seem to have been labels, so drop them with [1:, 1:]"
    elif rows.has_choices and not is_finite[rows.pairs == rows.pairs[entry]].any():
        advice = "fill in that row, or forbid the choice there by a reward of -inf"
    raise InputError(
        f"the entries must be finite and not missing, and {rows.matrix_text(rows.pairs[entry])} has "
        f"{rows.values[entry]} in {rows.entry_text(entry)}: {advice}"
    )


class _Sums:
    """How far each allowed row is from summing to 0 as in a generator, or to 1 as a law does."""

    def __init__(self, rows: MatrixRows, is_allowed: np.ndarray) -> None:
        self.rows = rows
        self.is_allowed = is_allowed
        self.totals = rows.sums(rows.values)
        if self.totals.dtype == object:
            self.totals = as_objects([_simplest(total) for total in self.totals.tolist()])
        self.counts = np.diff(rows.indptr)

    @functools.cached_property
    def printing_errors(self) -> np.ndarray:
        """What four printed decimals can do to each row. Some of its zeros may have been rounded too."""
        rounded = np.minimum(2 * self.counts + 2, self.rows.states.size)
        return np.minimum(rounded * _PRINTED_UNIT / 2 + _UNSEEN_IN_A_LAW + 4 * self.rows.resolution, _MOST_ROUNDING)

    def gaps_from(self, total: int) -> np.ndarray:
        return np.where(self.is_allowed, _sizes(self.totals - total), 0)

    def are_laws(self, total: int = 1) -> np.ndarray:
        """Return whether each row sums to this, up to rounding."""
        return self.gaps_from(total) <= total * self.printing_errors

    @functools.cached_property
    def gaps_beside_the_diagonal(self) -> np.ndarray:
        """The size of each sum as a share of its diagonal, and 0 where the diagonal is left out."""
        diagonal = self.rows.diagonal()
        has_one = diagonal != 0
        if diagonal.dtype == object:  # one with symbols has no size
            diagonal = as_objects([1 if getattr(value, "free_symbols", None) else value for value in diagonal.tolist()])
        return np.where(has_one, _sizes(self.totals / np.where(has_one, diagonal, 1)), 0)

    def are_balanced(self) -> np.ndarray:
        """Return whether each row sums to 0, up to rounding."""
        shares = self.gaps_beside_the_diagonal
        is_balanced = shares <= _SIX_DIGITS
        if is_balanced.all():
            return is_balanced
        gaps = self.gaps_from(0)
        is_printed = self.rows.sums(1.0 * _has_more_than_four_decimals(self.rows.values)) == 0
        is_balanced |= (gaps <= self.printing_errors) & (is_printed | (shares <= _MOST_ROUNDING))
        is_balanced |= shares <= _rounding_of_floats(self.rows)
        # In P − I the diagonal has the error of a number near 1.
        return is_balanced | ((gaps <= 4 * self.rows.resolution) & (self.rows.resolution > _SPACING))

    def total_text(self, pair: int) -> str:
        total = self.totals[pair]
        return quote(total) if getattr(total, "free_symbols", None) else f"{float(_rough(total)):.10g}"


def _rounding_of_floats(rows: MatrixRows) -> float:
    """Return by what share a sum of the matrices' kind of float may be off."""
    return min(max(100 * rows.resolution, _UNSEEN_BESIDE_A_DIAGONAL), _MOST_ROUNDING)


def _simplest(total: Value | int) -> Value | int:
    return sympy.cancel(total) if isinstance(total, sympy.Expr) else total


def _rough(value: Value | float) -> float:
    """Return a value as a double, which is infinite if it is too large or has symbols."""
    if getattr(value, "free_symbols", None):
        return math.inf
    try:
        return float(value)
    except (OverflowError, TypeError):
        return math.inf


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.abs(np.array(list(map(_rough, values.tolist()))) if values.dtype == object else values)


def _has_more_than_four_decimals(values: np.ndarray) -> np.ndarray:
    units = _sizes(values) / _PRINTED_UNIT
    return ~(np.abs(units - np.rint(units)) < 1e-3) | (units < 0.5)


def _holds_throughout(rows: MatrixRows, holds: np.ndarray, pair: int) -> bool:
    return bool(holds[rows.of_the_same_matrix(pair)].all())


def _transposed_sums(rows: MatrixRows) -> _Sums:
    return _Sums(rows.transpose(), np.ones(rows.count, dtype=bool))


def _refuse_negative_entries(rows: MatrixRows, is_negative: np.ndarray, what: str, advice: str) -> None:
    if is_negative.any():
        entry = int(np.argmax(is_negative))
        raise InputError(
            f"{rows.matrix_text(rows.pairs[entry])} has the negative {what} {quote(rows.values[entry])} in "
            f"{rows.entry_text(entry)}: {advice}"
        )


def _refuse_exact_columns(sums: _Sums, is_mended: np.ndarray, total: int, remedy: str) -> None:
    """Where all transitions are rare, the rows of a transposed matrix are off by no more than rounding would be."""
    rows, gaps = sums.rows, np.where(is_mended, sums.gaps_from(total), 0)
    worst = int(np.argmax(gaps))
    if gaps[worst] < _PLAINLY_CLOSER * rows.resolution * _sizes(rows.diagonal())[worst]:
        return
    if _holds_throughout(rows, _transposed_sums(rows).gaps_from(total) * _PLAINLY_CLOSER < gaps[worst], worst):
        raise InputError(
            f"{rows.row_text(worst)} is off a sum of {total} by {gaps[worst]:.2g}, and no column is: transpose it, "
            f"or if it is only rounded, {remedy}"
        )


def _note_on_rounding(sums: _Sums, is_mended: np.ndarray, total: int, remedy: str) -> str:
    gaps = np.where(is_mended, sums.gaps_from(total), -1)
    worst, count = int(np.argmax(gaps)), int(is_mended.sum())
    others = f", and {count - 1:,} more by no more than that" * (count > 1)
    return f"{sums.rows.row_text(worst)} is off a sum of {total} by {gaps[worst]:.2g}{others}: {remedy}"


@np.errstate(all="ignore")
def mend_generators(rows: MatrixRows, is_allowed: np.ndarray, note: Callable[[str], None]) -> MatrixRows:
    """Return the rates off the diagonal. A diagonal may be left 0. `note` is told what was mended."""
    sums = _Sums(rows, is_allowed)
    is_negative = signs_of(rows.values) < 0
    has_no_negative = np.ones(rows.count, dtype=bool)
    has_no_negative[rows.pairs[is_negative]] = False
    is_a_law = has_no_negative & (sums.gaps_from(1) <= _rounding_of_floats(rows))
    by_choice = (-1, rows.choices.size)
    are_probabilities = is_a_law.reshape(by_choice).all(axis=0) & is_allowed.reshape(by_choice).any(axis=0)
    if are_probabilities.any():
        raise _probabilities_as_a_generator(rows, int(np.argmax(are_probabilities)))
    _refuse_negative_entries(rows, is_negative & ~rows.is_diagonal, "rate", "only its diagonal may be negative")

    is_balanced = sums.are_balanced()
    if not is_balanced.all():
        raise _unbalanced(sums, int(np.argmin(is_balanced)), has_no_negative)
    is_mended = (sums.gaps_beside_the_diagonal > _UNSEEN_BESIDE_A_DIAGONAL) & (sums.gaps_from(0) > 4 * _SPACING)
    if is_mended.any():
        _refuse_exact_columns(sums, is_mended, 0, "correct its diagonal, or leave that 0")
        note(_note_on_rounding(sums, is_mended, 0, "this is taken for rounding, and the diagonal is mended"))
    return rows.only(~rows.is_diagonal)


def _probabilities_as_a_generator(rows: MatrixRows, pair: int) -> InputError:
    has_a_diagonal = rows.diagonal()[rows.of_the_same_matrix(pair)].any()
    return InputError(
        f"{rows.matrix_text(pair)} is one of probabilities, since its rows sum to 1: use Model.from_probabilities"
        + ("" if has_a_diagonal else ", or if they are rates, put -1 on the diagonal")
    )


def _unbalanced(sums: _Sums, pair: int, has_no_negative: np.ndarray) -> InputError:
    rows, columns = sums.rows, _transposed_sums(sums.rows)
    may_be_probabilities = _holds_throughout(rows, has_no_negative, pair)
    if may_be_probabilities and _holds_throughout(rows, sums.are_laws(), pair):
        return _probabilities_as_a_generator(rows, pair)
    advice = "correct its diagonal, or leave that 0"
    if may_be_probabilities and _holds_throughout(rows, columns.are_laws(), pair):
        advice = "its columns sum to 1, so transpose it and use Model.from_probabilities"
    elif _holds_throughout(rows, columns.are_balanced(), pair):
        advice = "its columns do, so transpose it"
    return InputError(f"{rows.row_text(pair)} sums to {sums.total_text(pair)}, and not to 0: {advice}")


@np.errstate(all="ignore")
def mend_probabilities(rows: MatrixRows, is_allowed: np.ndarray, note: Callable[[str], None]) -> MatrixRows:
    """Return the chances off the diagonal, whose exact sum is at most 1. `note` is told what was mended."""
    is_negative = signs_of(rows.values) < 0
    if is_negative.any():
        is_rounded_zero = is_negative & (_sizes(rows.values) <= max(_UNSEEN_IN_A_LAW, 4 * rows.resolution))
        _refuse_negative_chances(rows, is_negative & ~is_rounded_zero, is_allowed)
        rows = rows.only(~is_negative)

    sums = _Sums(rows, is_allowed)
    is_a_law = sums.are_laws()
    if not is_a_law.all():
        raise _no_law(sums, int(np.argmin(is_a_law)))
    gaps = sums.gaps_from(1)
    is_mended = gaps > _UNSEEN_IN_A_LAW
    if is_mended.any():
        _refuse_exact_columns(sums, is_mended, 1, "divide each row by its sum")
        note(_note_on_rounding(sums, is_mended, 1, "this is taken for rounding, and each is divided by its sum"))

    # The rounding of doubles goes to the chance of staying, unless that is too small to hide it.
    is_tight = is_allowed & (_sizes(rows.diagonal()) < 1000 * _UNSEEN_IN_A_LAW)
    if rows.values.dtype.kind != "i" and (is_mended | is_tight).any():
        rows = _normalize(rows, is_mended | is_tight, is_tight)
    return rows.only(~rows.is_diagonal)


def _refuse_negative_chances(rows: MatrixRows, is_negative: np.ndarray, is_allowed: np.ndarray) -> None:
    if not is_negative.any():
        return
    pair, advice = int(rows.pairs[np.argmax(is_negative)]), "correct it"
    if not (is_negative & ~rows.is_diagonal).any():
        if _holds_throughout(rows, _Sums(rows, is_allowed).are_balanced(), pair):
            advice = "its rows sum to 0, so it is a generator, for Model.from_generators"
        elif _holds_throughout(rows, _transposed_sums(rows).are_balanced(), pair):
            advice = "its columns sum to 0, so transpose it and use Model.from_generators"
    _refuse_negative_entries(rows, is_negative, "probability", advice)


def _no_law(sums: _Sums, pair: int) -> InputError:
    rows, total = sums.rows, sums.totals[pair]
    if _holds_throughout(rows, _transposed_sums(rows).are_laws(), pair):
        advice = "its columns do, so transpose it"
    elif _holds_throughout(rows, sums.are_laws(100), pair):
        advice = "if these are percentages, divide them by 100"
    elif getattr(total, "free_symbols", None):
        advice = "write one of its entries as 1 less the others"
    elif total == 0:
        advice = "put 1 on the diagonal if the state is never left"
        advice += ", or forbid the choice there by a reward of -inf" * rows.has_choices
    elif _rough(total) < 1 - 2 * _MOST_ROUNDING:
        advice = "add the rest to the diagonal if the state stays, or else give it to a new state"
    else:
        advice = "correct it, or if these are counts or coarsely rounded, divide each row by its sum"
    return InputError(f"{rows.row_text(pair)} sums to {sums.total_text(pair)}, and not to 1: {advice}")


def _normalize(rows: MatrixRows, is_scaled: np.ndarray, is_tight: np.ndarray) -> MatrixRows:
    """Return the rows with some divided by their sums: exactly in a small matrix, and else to the last digit."""
    if rows.values.dtype == object or len(rows.values) <= _MOST_ENTRIES_AS_FRACTIONS:
        values = exact_entries(rows.values)
        totals = rows.sums(values).tolist()
        divisors = [total if scaled else 1 for total, scaled in zip(map(_simplest, totals), is_scaled, strict=True)]
        if all(divisor == 1 for divisor in divisors):
            return rows
        return replace(rows, values=values / as_objects(list(map(_as_a_divisor, divisors)))[rows.pairs])

    is_off = np.abs(rows.sums(rows.values) - 1) > _UNSEEN_IN_A_LAW
    values = rows.values / np.where(is_scaled & is_off, rows.sums(rows.values), 1)[rows.pairs]
    if is_tight.any():
        tight = rows.only(is_tight[rows.pairs])
        values[is_tight[rows.pairs]] = _within_one(tight, values[is_tight[rows.pairs]])
    return replace(rows, values=values)


def _as_a_divisor(total: Value | int) -> Value:
    expression = as_expression(total)
    return Fraction(expression.p, expression.q) if expression.is_Rational else expression


def _within_one(rows: MatrixRows, values: np.ndarray) -> np.ndarray:
    """Return the doubles with a change in their last digits, so that the decimals of no row sum to more than 1.

    They sum to just 1 where fifteen decimals hold them, so that a periodic chain stays periodic.
    """
    has_entries = np.diff(rows.indptr) > 0
    starts = rows.indptr[:-1][has_entries]
    is_largest = values == np.repeat(np.maximum.reduceat(values, starts), np.diff(rows.indptr)[has_entries])
    candidates = np.flatnonzero(is_largest)
    largest = candidates[np.searchsorted(candidates, starts)]

    units = np.rint(values * _DECIMALS_OF_A_DOUBLE)
    is_short = rows.sums(1.0 * (np.abs(units / _DECIMALS_OF_A_DOUBLE - values) > 1e-14 * values)) == 0
    units[largest] += _DECIMALS_OF_A_DOUBLE - rows.sums(units)[has_entries]

    margins = 2 * _SPACING + np.diff(rows.indptr) * np.finfo(np.longdouble).eps
    shaved = values.copy()
    shaved[largest] -= np.maximum(rows.sums(values.astype(np.longdouble)) - 1 + margins, 0)[has_entries].astype(float)
    return np.where(is_short[rows.pairs], units / _DECIMALS_OF_A_DOUBLE, shaved)
