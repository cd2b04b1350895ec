"""A model's expressions on arrays, exactly.

An expression is compiled once, to a function of the rows. It takes the parameters' numbers from them, so that the same
function serves every point of a sweep. What arrays cannot do goes to SymPy, once for each distinct row.
"""

import functools
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import require_numbers, unknowns_in
from symbolic._input import InputError, as_expression, put_in, quote
from symbolic._printing import text_name

from .exact_vectors import ExactVector
from .labels import NO_LABELS, Labels
from .tables import Lookup

Numbers: TypeAlias = Mapping[sympy.Symbol, sympy.Expr]
"""Parameters, each with a number."""

_HIGHEST_POWER_ON_ARRAYS = 9
_COMPARISONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


class Rows:
    """A column for each variable, and the numbers of the parameters. Any other symbol stays in the values."""

    def __init__(
        self, columns: Mapping[sympy.Symbol, ExactVector], count: int, numbers: Numbers, labels: Labels = NO_LABELS
    ) -> None:
        self.labels = labels
        self.columns = dict(columns)
        self.count = count
        self.numbers = numbers
        self._variables = frozenset(symbol for symbol, column in columns.items() if not column.has_symbols)
        self._known: dict[sympy.Basic, ExactVector] = {}

    def __getitem__(self, places: np.ndarray) -> "Rows":
        columns = {symbol: column[places] for symbol, column in self.columns.items()}
        return Rows(columns, len(places), self.numbers, self.labels)

    def with_columns(self, columns: Mapping[sympy.Symbol, ExactVector]) -> "Rows":
        """Return the same rows with more variables."""
        return Rows({**self.columns, **columns}, self.count, self.numbers, self.labels)

    def forget(self) -> None:
        """Drop the values of parts of expressions, which are kept for their next use and take much memory."""
        self._known.clear()

    def describe(self, row: int) -> str:
        """Return a row as a message shows it, such as "i = 0, j = 2"."""
        values = {symbol: column[[row]].values()[0] for symbol, column in self.columns.items()}
        return ", ".join(f"{text_name(symbol.name)} = {self.quote(symbol, value)}" for symbol, value in values.items())

    def quote(self, symbol: sympy.Symbol, value: object) -> str:
        """Return a variable's value as a message shows it."""
        word = self.labels.word(symbol.name, value)
        return word if isinstance(word, str) else quote(value)

    def with_numbers(self, expression: sympy.Basic) -> sympy.Basic:
        """Return the expression with the parameters' numbers put in."""
        return put_in(expression, self.numbers)

    def is_open(self, expression: sympy.Basic) -> bool:
        """Return whether an expression has a symbol without a number, or an unknown such as mu(1)."""
        needs = _needs(expression)
        return needs.has_unknowns or not needs.symbols - self._variables <= self.numbers.keys()

    def value(self, expression: sympy.Expr) -> ExactVector:
        """Return an expression's value in each row."""
        if expression in self.columns:
            return self.columns[expression]
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def whole(self, what: str, expression: sympy.Expr) -> np.ndarray:
        """Return an expression's value in each row, which must be a whole number."""
        values = self.value(expression)
        whole = values.whole()
        if whole is None:
            require_numbers(set(values.values()))
            shown = quote(self.with_numbers(expression))
            raise InputError(f"{what} must be a whole number in every state, and {shown} is not")
        return whole

    def holds(self, condition: Boolean) -> np.ndarray:
        """Return whether a condition holds in each row."""
        if condition is sympy.true or condition is sympy.false:
            return np.full(self.count, bool(condition))
        if isinstance(condition, sympy.And | sympy.Or):
            return self._all_or_any(condition)
        if isinstance(condition, sympy.Not):
            return ~self.holds(condition.args[0])
        if not isinstance(condition, sympy.Rel):
            return self.holds(condition.to_nnf())
        gaps = self.value(condition.lhs) - self.value(condition.rhs)
        if not gaps.is_plain:
            require_numbers(set(gaps.values()))
        return _COMPARISONS[condition.rel_op](gaps.signs(), 0)

    def _compute(self, expression: sympy.Expr) -> ExactVector:
        if not self.count:
            return ExactVector.of([])
        if not self.is_open(expression):
            return _compile(expression, self._variables)(self)
        reduced = self.with_numbers(expression)  # a number may take another parameter out, as 0 does in a product
        return _by_sympy(reduced, self) if self.is_open(reduced) else self.value(reduced)

    def _all_or_any(self, condition: Boolean) -> np.ndarray:
        """One part may guard another, as in (j > 0) & (4/j < 3), and SymPy does not keep their order."""
        deciding = isinstance(condition, sympy.Or)
        is_decided = np.zeros(self.count, dtype=bool)
        undefined: list[Boolean] = []
        for part in condition.args:
            try:
                is_decided |= self.holds(part) == deciding
            except InputError:
                if len(undefined) + 1 == len(condition.args):
                    raise
                undefined.append(part)
        if undefined:
            left = np.flatnonzero(~is_decided)
            is_decided[left] = self[left].holds(condition.func(*undefined)) == deciding
        return is_decided == deciding


class _Needs(NamedTuple):
    symbols: frozenset[sympy.Symbol]
    has_unknowns: bool


@functools.lru_cache(maxsize=2**14)
def _needs(expression: sympy.Basic) -> _Needs:
    return _Needs(frozenset(expression.free_symbols), bool(unknowns_in([expression])))


_Compiled: TypeAlias = Callable[[Rows], ExactVector]


@functools.lru_cache(maxsize=2**14)
def _compile(expression: sympy.Expr, variables: frozenset[sympy.Symbol]) -> _Compiled:
    """Return the function that gives an expression's values, in rows that have a number for each of its parameters."""
    if _needs(expression).symbols.isdisjoint(variables):
        return functools.partial(_constant, expression)
    if expression.is_Add or expression.is_Mul:
        # The parameters' part becomes one number first, which keeps the denominators small.
        constant = [part for part in expression.args if _needs(part).symbols.isdisjoint(variables)]
        parts = [part for part in expression.args if part not in constant]
        parts += [expression.func(*constant)] if constant else []
        return functools.partial(_combine, operator.add if expression.is_Add else operator.mul, parts)
    if isinstance(expression, sympy.Min | sympy.Max):
        pick = ExactVector.lesser if isinstance(expression, sympy.Min) else ExactVector.greater
        return functools.partial(_combine, pick, list(expression.args))
    if isinstance(expression, Lookup):
        return functools.partial(_look_up, expression)
    if isinstance(expression, sympy.Piecewise):
        return functools.partial(_by_cases, expression)
    if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= _HIGHEST_POWER_ON_ARRAYS:
        return functools.partial(_power, expression)
    if isinstance(expression, sympy.Abs | sympy.sign | sympy.Heaviside):
        return functools.partial(_by_sign, expression)
    if isinstance(expression, sympy.floor | sympy.ceiling):
        return functools.partial(_round, expression)
    return functools.partial(_by_sympy, expression)


def _constant(expression: sympy.Expr, rows: Rows) -> ExactVector:
    value = rows.with_numbers(expression)
    if not value.is_Rational:
        return _by_sympy(expression, rows)
    return ExactVector.filled(value, rows.count)


def _combine(
    operation: Callable[[ExactVector, ExactVector], ExactVector], parts: list[sympy.Expr], rows: Rows
) -> ExactVector:
    return functools.reduce(operation, map(rows.value, parts))


def _by_cases(cases: sympy.Piecewise, rows: Rows) -> ExactVector:
    """A case and its condition are evaluated only where no earlier case applies, since they may be undefined there."""
    values = rows.value(sympy.S.Zero)
    left = np.arange(rows.count)
    for value, when in cases.args:
        applies = (rows if len(left) == rows.count else rows[left]).holds(when)
        values += rows[left[applies]].value(value).spread(left[applies], rows.count)
        left = left[~applies]
    if len(left):
        raise InputError(
            f"{quote(rows.labels.shown(rows.with_numbers(cases)))} has no case for {rows.describe(left[0])}"
        )
    return values


def _look_up(entry: Lookup, rows: Rows) -> ExactVector:
    table, row, column = entry.args
    return table.values[rows.whole("a row", row) * table.width + rows.whole("a column", column)]


def _power(power: sympy.Pow, rows: Rows) -> ExactVector:
    product = functools.reduce(operator.mul, [rows.value(power.base)] * abs(power.exp.p))
    if power.exp > 0:
        return product
    if not product.signs().all():
        raise _undefined(power, rows, int(np.argmin(product.signs() != 0)))
    return ExactVector(Fraction(1) / product.values(), 1, False)


def _by_sign(call: sympy.Expr, rows: Rows) -> ExactVector:
    inside = rows.value(call.args[0])
    signs = inside.signs().astype(np.int64)
    if isinstance(call, sympy.Heaviside):
        return ExactVector.of([0, rows.with_numbers(call.args[1]), 1])[signs + 1]
    return ExactVector(signs) * inside if isinstance(call, sympy.Abs) else ExactVector(signs)


def _round(call: sympy.Expr, rows: Rows) -> ExactVector:
    inside = rows.value(call.args[0])
    if not inside.is_plain:
        return _by_sympy(call, rows)
    return inside.floor() if isinstance(call, sympy.floor) else -(-inside).floor()


def _by_sympy(expression: sympy.Expr, rows: Rows) -> ExactVector:
    """Evaluate the expression once for each combination of the variables that it depends on."""
    variables = [symbol for symbol in rows.columns if symbol in _needs(expression).symbols]
    columns = [rows.columns[symbol].values().tolist() for symbol in variables]
    combinations = list(zip(*columns, strict=True)) if variables else [()] * rows.count
    place_of = {combination: place for place, combination in enumerate(dict.fromkeys(combinations))}

    values = []
    for combination in place_of:
        state = dict(zip(variables, map(as_expression, combination), strict=True))
        try:
            value = put_in(expression, {**rows.numbers, **state})
        except InputError as error:
            raise InputError(f"at {rows.describe(combinations.index(combination))}: {error}") from None
        if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo) or value.is_extended_real is False:
            raise _undefined(expression, rows, combinations.index(combination))
        values.append(value.doit() if value.has(sympy.Sum, sympy.Product) else value)
    return ExactVector.of(values)[np.array([place_of[combination] for combination in combinations], dtype=np.intp)]


def _undefined(expression: sympy.Expr, rows: Rows, row: int) -> InputError:
    if _needs(expression).symbols.isdisjoint(rows.columns):
        divides = rows.with_numbers(expression).has(sympy.zoo, sympy.nan)
        return InputError(f"{quote(expression)} {'divides by zero' if divides else 'is not real'} at these values")
    return InputError(f"{quote(expression)} has no real value at {rows.describe(row)}")
