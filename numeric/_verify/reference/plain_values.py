"""The value of a SymPy expression at one point, by a walk of its tree. It shares no code with the solvers' arrays."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from flint import fmpq

_IRRATIONAL_DIGITS = 100
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OF_ALL_ARGUMENTS: dict[type, Callable[[list[Any]], Any]] = {
    sympy.Add: sum,
    sympy.Mul: math.prod,
    sympy.Min: min,
    sympy.Max: max,
}

Bindings: TypeAlias = Mapping[sympy.Symbol, fmpq]
_Function: TypeAlias = Callable[[Bindings], Any]


class Undefined(Exception):
    """The model, or what is asked of it, has no value here."""


def fraction_of(value: int | Fraction | sympy.Rational | fmpq) -> fmpq:
    """Return a rational number as one of FLINT's, which are quick when they grow long."""
    return fmpq(int(value.numerator), int(value.denominator))


def as_sympy(value: fmpq | int) -> sympy.Rational:
    return sympy.Rational(int(value.numerator), int(value.denominator))


class PlainValues:
    """Evaluates expressions. `is_exact` turns false once it has had to round an irrational number."""

    def __init__(self) -> None:
        self.is_exact = True
        self._function_of = functools.cache(self._compile)

    def value(self, expression: sympy.Basic, point: Bindings) -> Any:
        """Return a fraction, or for a condition a bool."""
        try:
            return self._function_of(expression)(point)
        except ZeroDivisionError:
            raise Undefined(f"{expression} divides by zero") from None

    def _compile(self, node: sympy.Basic) -> _Function:
        if node.is_Symbol:
            return operator.itemgetter(node)
        if node.is_Rational or node in (sympy.true, sympy.false):
            constant = fraction_of(node) if node.is_Rational else bool(node)
            return lambda point: constant
        if isinstance(node, sympy.And | sympy.Or):
            joined = all if isinstance(node, sympy.And) else any
            return lambda point: joined(self._surely_holds(part, point) for part in node.args)
        if isinstance(node, sympy.Piecewise):
            return functools.partial(self._first_case, node)

        operation = _operation_of(node)
        if operation is None or sympy.oo in node.args:
            symbols = tuple(node.free_symbols)
            at_values = functools.cache(functools.partial(self._by_sympy, node, symbols))
            return lambda point: at_values(tuple(point[symbol] for symbol in symbols))
        parts = list(map(self._function_of, node.args))
        return lambda point: operation([part(point) for part in parts])

    def _surely_holds(self, condition: sympy.Basic, point: Bindings) -> bool:
        """One part of a condition may guard another, which is then undefined."""
        try:
            return bool(self.value(condition, point))
        except Undefined:
            return False

    def _first_case(self, cases: sympy.Piecewise, point: Bindings) -> fmpq:
        for value, condition in cases.args:
            if self.value(condition, point):
                return self.value(value, point)
        raise Undefined(f"no case of {cases} holds")

    def _by_sympy(self, node: sympy.Basic, symbols: tuple[sympy.Symbol, ...], values: tuple[fmpq, ...]) -> fmpq | bool:
        try:
            value = node.subs(dict(zip(symbols, map(as_sympy, values), strict=True))).doit()
        except (TypeError, ValueError, IndexError):
            value = sympy.nan
        if value is sympy.true or value is sympy.false:
            return bool(value)
        if value.is_Rational:
            return fraction_of(value)
        rounded = value.evalf(_IRRATIONAL_DIGITS) if isinstance(value, sympy.Expr) else sympy.nan
        if not (rounded.is_Float or rounded.is_Rational):
            raise Undefined(f"{node} has no real value")
        self.is_exact = False
        return fraction_of(sympy.Rational(rounded))


def _operation_of(node: sympy.Basic) -> Callable[[list[Any]], Any] | None:
    """Return what a node does with the values of its arguments, if it needs no SymPy."""
    if node.is_Relational:
        relation = _RELATIONS[node.rel_op]
        return lambda sides: relation(*sides)
    if node.is_Pow and node.exp.is_Integer:
        return lambda parts: parts[0] ** int(parts[1])
    return _OF_ALL_ARGUMENTS.get(type(node))
