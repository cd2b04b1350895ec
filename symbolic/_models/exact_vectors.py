"""SymPy expressions on arrays, exactly: whole numbers over one denominator, for as long as that will do."""

import functools
import math
import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symbolic._formula import require_numbers
from symbolic._input import InputError, as_expression, quote
from symbolic._printing import text_name

_LARGEST = 2**62


class ExactVector:
    """An exact value in each row. If it `is_plain` the numerators are whole; if not they are any values, over 1."""

    def __init__(self, numerators: np.ndarray, denominator: int = 1, is_plain: bool = True) -> None:
        self.numerators, self.denominator, self.is_plain = numerators, denominator, is_plain

    @staticmethod
    def of(values: Sequence[Any]) -> "ExactVector":
        if all(isinstance(value, int | Fraction | sympy.Rational) for value in values):
            denominator = math.lcm(*{int(value.denominator) for value in values})
            if denominator < _LARGEST**4:
                whole = [int(value.numerator) * (denominator // int(value.denominator)) for value in values]
                kind = np.int64 if max(map(abs, whole), default=0) < _LARGEST else object
                return ExactVector(np.array(whole, dtype=kind), denominator)
        return ExactVector(np.fromiter(values, dtype=object, count=len(values)), 1, False)

    @staticmethod
    def joined(columns: Sequence["ExactVector"]) -> "ExactVector":
        arrays, denominator, is_plain = _aligned(columns)
        return ExactVector(np.concatenate(arrays), denominator, is_plain)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, rows: Any) -> "ExactVector":
        return ExactVector(self.numerators[rows], self.denominator, self.is_plain)

    def __add__(self, other: "ExactVector") -> "ExactVector":
        (left, right), denominator, is_plain = _aligned([self, other])
        return ExactVector(left + right, denominator, is_plain)

    def __neg__(self) -> "ExactVector":
        return ExactVector(-self.numerators, self.denominator, self.is_plain)

    def __sub__(self, other: "ExactVector") -> "ExactVector":
        return self + -other

    def __mul__(self, other: "ExactVector") -> "ExactVector":
        if not (self.is_plain and other.is_plain):
            return ExactVector(self.values() * other.values(), 1, False)
        return ExactVector(self._room_for(other._most()) * other.numerators, self.denominator * other.denominator)

    def where(self, kept: np.ndarray) -> "ExactVector":
        """With 0 in the other rows."""
        return ExactVector(np.where(kept, self.numerators, 0), self.denominator, self.is_plain)

    def spread(self, rows: np.ndarray, count: int) -> "ExactVector":
        """In these rows of a longer column, with 0 in the others."""
        numerators = np.zeros(count, dtype=self.numerators.dtype)
        numerators[rows] = self.numerators
        return ExactVector(numerators, self.denominator, self.is_plain)

    def summed(self, starts: np.ndarray) -> "ExactVector":
        """Each run of rows as one."""
        numerators = self._room_for(int(np.diff(starts, append=len(self)).max(initial=1)))
        return ExactVector(
            np.add.reduceat(numerators, starts) if len(self) else numerators, self.denominator, self.is_plain
        )

    def values(self) -> np.ndarray:
        """Python's ints and Fractions, and SymPy's expressions."""
        if self.denominator == 1:
            return self.numerators.astype(object)
        distinct, places = np.unique(self.numerators, return_inverse=True)
        fractions = (Fraction(each, self.denominator) for each in distinct.tolist())
        return np.array([int(each) if each.denominator == 1 else each for each in fractions], dtype=object)[places]

    def signs(self) -> np.ndarray:
        """A value with symbols counts as positive, unless it is surely not."""
        if self.is_plain:
            return np.sign(self.numerators).astype(np.int8)
        return np.fromiter(map(functools.cache(_sign), self.numerators), dtype=np.int8, count=len(self))

    def whole(self) -> np.ndarray | None:
        """As machine integers, if all are."""
        column = self if self.is_plain else ExactVector.of(self.numerators.tolist())
        if not column.is_plain or (
            column.denominator > 1 and (column.numerators.astype(object) % column.denominator).any()
        ):
            return None
        whole = column.numerators.astype(object) // column.denominator if column.denominator > 1 else column.numerators
        return whole.astype(np.int64, copy=False) if ExactVector(whole)._most() < _LARGEST else None

    def _most(self) -> int:
        return int(np.abs(self.numerators).max(initial=0))

    def _room_for(self, factor: int) -> np.ndarray:
        """The numerators, in a type that this factor cannot overflow."""
        fits = self.numerators.dtype == object or max(self._most(), 1) * factor < _LARGEST
        return self.numerators if fits else self.numerators.astype(object)


def _sign(value: Any) -> int:
    if isinstance(value, sympy.Expr) and not value.is_number:
        return -1 if value.is_negative else 1
    return 0 if value == 0 else 1 if value > 0 else -1


def _aligned(columns: Sequence[ExactVector]) -> tuple[list[np.ndarray], int, bool]:
    if not all(column.is_plain for column in columns):
        return [column.values() for column in columns], 1, False
    denominator = math.lcm(*(column.denominator for column in columns))
    factors = [denominator // column.denominator for column in columns]
    return [each._room_for(2 * by) * by for each, by in zip(columns, factors, strict=True)], denominator, True


class Rows:
    """A column for each variable, on which expressions are evaluated."""

    def __init__(self, columns: Mapping[sympy.Symbol, ExactVector], count: int) -> None:
        self.columns, self.count = dict(columns), count
        self._known: dict[sympy.Basic, ExactVector] = {}

    def __getitem__(self, rows: np.ndarray) -> "Rows":
        """From an array of places."""
        return Rows({symbol: column[rows] for symbol, column in self.columns.items()}, len(rows))

    def forget(self) -> None:
        """The values of parts of expressions, which are kept for their next use, take much memory."""
        self._known.clear()

    def describe(self, row: int) -> str:
        return ", ".join(
            f"{text_name(key.name)} = {quote(each[[row]].values()[0])}" for key, each in self.columns.items()
        )

    def whole(self, what: str, expression: sympy.Expr) -> np.ndarray:
        require_numbers(expression.free_symbols - self.columns.keys())
        if (found := self.value(expression).whole()) is None:
            raise InputError(f"{what} must be a whole number in every state, and {quote(expression)} is not")
        return found

    def value(self, expression: sympy.Expr) -> ExactVector:
        if expression in self.columns:
            return self.columns[expression]
        if expression not in self._known:
            is_open = expression.free_symbols - self.columns.keys() or expression.has(AppliedUndef)
            self._known[expression] = self._by_sympy(expression) if is_open else self._computed(expression)
        return self._known[expression]

    def holds(self, condition: Boolean) -> np.ndarray:
        if condition is sympy.true or condition is sympy.false:
            return np.full(self.count, bool(condition))
        if isinstance(condition, sympy.And | sympy.Or):
            combine = np.logical_and if isinstance(condition, sympy.And) else np.logical_or
            return functools.reduce(combine, map(self.holds, condition.args))
        if isinstance(condition, sympy.Not):
            return ~self.holds(condition.args[0])
        if not isinstance(condition, sympy.Rel):
            return self.holds(condition.to_nnf())
        compare = {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, ">": np.greater}
        return compare.get(condition.rel_op, np.greater_equal)(
            (self.value(condition.lhs) - self.value(condition.rhs)).signs(), 0
        )

    def _computed(self, expression: sympy.Expr) -> ExactVector:
        if expression.is_Rational:
            return ExactVector.of([expression])[np.zeros(self.count, dtype=np.intp)]
        if expression.is_Add or expression.is_Mul:
            return functools.reduce(
                operator.add if expression.is_Add else operator.mul, map(self.value, expression.args)
            )
        if isinstance(expression, sympy.Piecewise):
            return self._by_cases(expression)
        if isinstance(expression, sympy.Min | sympy.Max):
            return functools.reduce(
                functools.partial(_extreme, isinstance(expression, sympy.Min)), map(self.value, expression.args)
            )
        if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) < 10:
            power = functools.reduce(operator.mul, [self.value(expression.base)] * abs(expression.exp.p))
            if expression.exp > 0:
                return power
            if power.signs().all():
                return ExactVector(Fraction(1) / power.values(), 1, False)
        elif isinstance(expression, sympy.Abs | sympy.sign | sympy.Heaviside):
            return self._stepped(expression, self.value(expression.args[0]))
        elif (
            isinstance(expression, sympy.floor | sympy.ceiling) and (inside := self.value(expression.args[0])).is_plain
        ):
            sign = 1 if isinstance(expression, sympy.floor) else -1
            return ExactVector(sign * (sign * inside._room_for(inside.denominator) // inside.denominator))
        return self._by_sympy(expression)

    def _stepped(self, call: sympy.Expr, inside: ExactVector) -> ExactVector:
        signs = inside.signs().astype(np.int64)
        if isinstance(call, sympy.Heaviside):
            return ExactVector.of([0, call.args[1], 1])[signs + 1]
        return ExactVector(signs) * inside if isinstance(call, sympy.Abs) else ExactVector(signs)

    def _by_cases(self, cases: sympy.Piecewise) -> ExactVector:
        """Each value only where its case applies, since it may be undefined elsewhere."""
        found, left = self.value(sympy.S.Zero), np.ones(self.count, dtype=bool)
        for value, when in cases.args:
            rows = np.flatnonzero(left & self.holds(when))
            found += self[rows].value(value).spread(rows, self.count)
            left[rows] = False
        if left.any():
            raise InputError(f"{quote(cases)} has no case for {self.describe(int(np.argmax(left)))}")
        return found

    def _by_sympy(self, expression: sympy.Expr) -> ExactVector:
        """Once for each combination of the values that it depends on."""
        symbols = [symbol for symbol in self.columns if expression.has(symbol)]
        columns = [self.columns[symbol].values().tolist() for symbol in symbols]
        first: dict[tuple[Any, ...], int] = {}
        places = (
            [first.setdefault(row, len(first)) for row in zip(*columns, strict=True)] if symbols else [0] * self.count
        )
        values: list[sympy.Expr] = []
        for row in first if symbols else [()]:
            value = expression.xreplace(dict(zip(symbols, map(as_expression, row), strict=True)))
            if value.has(sympy.zoo, sympy.nan, sympy.oo) or value.is_extended_real is False:
                raise InputError(f"{quote(expression)} has no real value at {self.describe(places.index(len(values)))}")
            values.append(value.doit() if value.has(sympy.Sum, sympy.Product) else value)
        return ExactVector.of(values)[np.array(places, dtype=np.intp)]


def _extreme(is_least: bool, left: ExactVector, right: ExactVector) -> ExactVector:
    (first, second), denominator, is_plain = _aligned([left, right])
    return ExactVector(np.where(((left - right).signs() < 0) == is_least, first, second), denominator, is_plain)
