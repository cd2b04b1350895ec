"""Reads and checks generator matrices."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
import sympy

from symbolic._formula import Formula
from symbolic._input import (
    InputError,
    Scalar,
    Value,
    as_expression,
    in_order,
    labels_of,
    quote,
    read_value,
    require_one_order,
)
from symbolic._mdp import Event, ExactVector

from .from_blocks import rows_of
from .tabled_events import DECISION, STATE, events_and_reward

_ROUNDING = {4: Fraction(1, 10**5), 2: Fraction(1, 100)}  # by the bytes of a float: how far its sums may be off
_ROUNDING_OF_DOUBLES = Fraction(1, 10**9)


class Sparse(Protocol):
    """A sparse matrix or array of SciPy."""

    def tocoo(self) -> "Sparse": ...


Matrix: TypeAlias = Iterable[Iterable[Scalar]] | Sparse | sympy.MatrixBase | Formula


class _Entries(NamedTuple):
    """Those of a square matrix that are not 0, row after row."""

    size: int
    rows: np.ndarray
    columns: np.ndarray
    values: ExactVector
    tolerance: Fraction = _ROUNDING_OF_DOUBLES


class _Listed(NamedTuple):
    size: int
    width: int
    has_choices: bool
    pairs: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    rewards: np.ndarray


class Parts(NamedTuple):
    """The arguments of a Model."""

    states: dict[sympy.Symbol, tuple[int, int]]
    events: list[Event]
    decisions: dict[sympy.Symbol, list[int]]
    reward: sympy.Expr


def parts_of(generators: Matrix | Sequence[Matrix], rewards: Iterable[Scalar] | Matrix | None) -> Parts:
    """Return the model of one generator, or of one for each choice."""
    are_several = _are_several(generators)
    listed = list(generators) if are_several else [generators]  # type: ignore[arg-type]
    state_labels = [axis for matrix in listed for axis in labels_of(matrix)]
    require_one_order("the states", [*state_labels, *_state_labels_of(rewards)])
    names = [f"generator {choice}" if are_several else "the generator" for choice in range(len(listed))]
    matrices = [_without_the_diagonal(name, _entries_of(name, each)) for name, each in zip(names, listed, strict=True)]
    size, width = matrices[0].size, len(matrices)
    for name, each in zip(names, matrices, strict=True):
        if each.size != size:
            raise InputError(f"{name} has {each.size} states and the first has {size}: give each the same states")

    pairs = np.concatenate([each.rows * width + at for at, each in enumerate(matrices)])
    order = np.argsort(pairs, kind="stable")
    targets = np.concatenate([each.columns for each in matrices])
    rates = ExactVector.joined([each.values for each in matrices])
    if size == width > 1:
        _require_a_row_for_each_choice(rewards, state_labels)
    reward_rates = _rewards_of(rewards, size, width).values()
    listed_arrays = _Listed(size, width, are_several, pairs[order], targets[order], rates[order].values(), reward_rates)
    events, reward = events_and_reward(listed_arrays)
    return Parts({STATE: (0, size - 1)}, events, {DECISION: list(range(width))} if are_several else {}, reward)


def _state_labels_of(rewards: object) -> list[list[Hashable]]:
    vectors = rewards if isinstance(rewards, list | tuple) else [rewards]
    return [axis for vector in vectors for axis in labels_of(vector)]


def _require_a_row_for_each_choice(rewards: object, state_labels: list[list[Hashable]]) -> None:
    """With as many choices as states, only its labels can show that a DataFrame of rewards is the other way round."""
    if len(axes := labels_of(rewards)) < 2:
        return
    rows, columns = axes
    counting: list[Hashable] = list(range(len(rows)))
    states = state_labels or [counting]
    if columns not in states and not rows == columns == counting:
        raise InputError(
            f"the rewards need a row for each generator and a column for each state, and their columns are "
            f"{quote(columns)}: transpose them, or drop the labels with .to_numpy()"
        )


def _are_several(written: object) -> bool:
    if isinstance(written, list | tuple):
        if not written:
            raise InputError("give a generator, or a list of them")
        return _axes_of(written[0]) >= 2
    return _axes_of(written) == 3


def _axes_of(written: object) -> int:
    if isinstance(written, list | tuple):
        return 1 + (_axes_of(written[0]) if written else 0)
    return 2 if isinstance(written, Formula) else len(getattr(written, "shape", ()))


def _entries_of(name: str, matrix: object) -> _Entries:
    matrix = _as_objects_if_text(in_order(name, matrix))
    if isinstance(matrix, sympy.MatrixBase):
        shape, found = matrix.shape, sorted(matrix.todok().items())
        rows, columns = np.array([place for place, _ in found], dtype=np.intp).reshape(-1, 2).T
        values = np.fromiter((value for _, value in found), dtype=object)
    elif hasattr(matrix, "tocoo"):
        sparse = matrix.tocsr(copy=True)  # type: ignore[attr-defined]
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        shape, (rows, columns), values = sparse.shape, sparse.nonzero(), sparse.data
    else:
        listed = None if isinstance(matrix, np.ndarray) else rows_of(name, matrix)
        if listed is not None and len(set(map(len, listed))) != 1:
            raise InputError(f"the rows of {name} have different lengths: it must be square")
        array = np.asarray(matrix) if listed is None else np.array(listed, dtype=object)
        shape = array.shape
        rows, columns = np.nonzero(array != 0) if array.ndim == 2 else np.empty((2, 0), dtype=np.intp)
        values = array[rows, columns] if array.ndim == 2 else array
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(
            f"{name} must be square, with a row and a column for each state, and its shape is {tuple(shape)}"
        )
    tolerance = _ROUNDING.get(values.dtype.itemsize if values.dtype.kind == "f" else 0, _ROUNDING_OF_DOUBLES)
    return _Entries(
        shape[0], rows.astype(np.intp), columns.astype(np.intp), _exact(f"an entry of {name}", values), tolerance
    )


def _as_objects_if_text(written: object) -> object:
    """NumPy compares no text with a number."""
    return written.astype(object) if isinstance(written, np.ndarray) and written.dtype.kind in "SUT" else written


def _exact(name: str, values: np.ndarray) -> ExactVector:
    if values.dtype == object:
        return ExactVector.of([read_value(name, each) for each in values])
    distinct, places = np.unique(values, return_inverse=True)
    return ExactVector.of([read_value(name, each) for each in distinct])[places]


def _without_the_diagonal(name: str, matrix: _Entries) -> _Entries:
    """The diagonal follows from the rest. So one that is off by rounding, or left 0, is mended."""
    is_off = matrix.rows != matrix.columns
    signs = matrix.values.signs()
    totals = _sums(matrix.rows, matrix.values, matrix.size)
    ones = ExactVector(np.ones(matrix.size, dtype=np.int64))
    if (signs >= 0).all() and not _exceeds(totals - ones, ones, matrix.tolerance).any():
        raise InputError(
            f"{name} is a matrix of probabilities, since its rows sum to 1: for a model in discrete time, give P − I"
        )
    for at in np.flatnonzero(is_off & (signs < 0)).tolist():
        value = quote(matrix.values[[at]].values()[0])
        raise InputError(
            f"{name} has the negative rate {value} in row {matrix.rows[at]}, column {matrix.columns[at]}: "
            "only its diagonal may be negative"
        )

    diagonal = matrix.values[~is_off].spread(matrix.rows[~is_off], matrix.size)
    for row in np.flatnonzero(_exceeds(totals, diagonal, matrix.tolerance) & (diagonal.signs() != 0)).tolist():
        order = np.argsort(matrix.columns, kind="stable")
        by_column = _sums(matrix.columns[order], matrix.values[order], matrix.size)
        advice = "correct its diagonal, or leave that 0"
        if not _exceeds(by_column, diagonal, matrix.tolerance).any():
            advice = "its columns do, so transpose it"
        raise InputError(f"row {row} of {name} sums to {quote(totals[[row]].values()[0])}, and not to 0: {advice}")
    kept = np.flatnonzero(is_off & (signs != 0))
    return matrix._replace(rows=matrix.rows[kept], columns=matrix.columns[kept], values=matrix.values[kept])


def _sums(groups: np.ndarray, values: ExactVector, size: int) -> ExactVector:
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    return values.summed(starts).spread(groups[starts], size)


def _exceeds(gaps: ExactVector, sizes: ExactVector, tolerance: Fraction) -> np.ndarray:
    """Return whether each gap is more than rounding can explain, beside its size."""
    if gaps.is_plain and sizes.is_plain:
        return ((gaps.greater(-gaps) - sizes.greater(-sizes) * ExactVector.of([tolerance])).signs()) > 0

    def exceeds(gap: Value, size: Value) -> bool:
        gap, size = sympy.cancel(as_expression(gap)), as_expression(size)
        return gap != 0 and not (gap.is_number and abs(gap) <= tolerance * abs(size if size.is_number else 1))

    return np.array(list(map(exceeds, gaps.values(), sizes.values())), dtype=bool)


def _rewards_of(written: object, size: int, width: int) -> ExactVector:
    """Return them state after state, and within a state choice after choice. One vector may serve all choices."""
    if written is None:
        return ExactVector(np.zeros(size * width, dtype=np.int64))
    written = in_order("the rewards", written)
    are_several = isinstance(written, list | tuple | np.ndarray) and len(written) == width and _axes_of(written) >= 2
    vectors = list(written) if are_several and (size > 1 or width > 1) else [written] * width  # type: ignore[call-overload]
    columns = []
    for given in vectors:
        vector = _as_objects_if_text(in_order("the rewards", given))
        entries = (
            vector
            if isinstance(vector, np.ndarray)
            else [entry for row in rows_of("the rewards", vector) for entry in row]
        )
        array = np.asarray(entries, dtype=None if isinstance(vector, np.ndarray) else object).ravel()
        if len(array) != size:
            raise InputError(f"the rewards must be a vector of {size} entries, or a list of one for each generator")
        columns.append(_exact("a reward", array))
    return ExactVector.joined(columns)[np.arange(size * width).reshape(width, size).T.ravel()]
