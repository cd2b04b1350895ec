"""Rates that are left open as mu(1), mu(k) or a[1]: calls of a SymPy Function, and indexed symbols."""

import functools
from collections.abc import Callable, Iterable

import sympy
from sympy.core.function import AppliedUndef

from symbolic._input import InputError, Name, Scalar, nearest, plain_spelling, put_in, read_expression
from symbolic._printing import python_name


def unknowns_in(expressions: Iterable[sympy.Basic]) -> dict[sympy.Expr, sympy.Symbol]:
    """Each with a plain symbol of its name. The formula's own indexed quantities have # in theirs."""
    calls = {call for expression in expressions for call in _calls_in(expression)}
    return {call: sympy.Symbol(str(call)) for call in calls if "#" not in str(call.func)}


def _calls_in(expression: sympy.Basic) -> Iterable[sympy.Expr]:
    if isinstance(expression, sympy.Basic):
        return _remembered_calls_in(expression)
    return expression.atoms(AppliedUndef, sympy.Indexed)  # a mutable matrix


@functools.lru_cache(maxsize=2**15)
def _remembered_calls_in(expression: sympy.Basic) -> frozenset[sympy.Expr]:
    return frozenset(expression.atoms(AppliedUndef, sympy.Indexed))


def split_off_unknowns(
    pairs: Iterable[tuple[Name, Scalar]], present: Iterable[sympy.Basic], symbols: Iterable[sympy.Symbol]
) -> tuple[Callable[[sympy.Expr], sympy.Expr] | None, list[tuple[Name, Scalar]]]:
    """What puts in the values of the unknowns, if any are among the pairs; and the other pairs."""
    calls = unknowns_in(present)
    names = {plain_spelling(symbol.name) for symbol in symbols}
    by_name = {plain_spelling(python_name(str(call))): call for call in calls}
    values, functions, others = {}, {}, []
    for key, value in pairs:
        if isinstance(key, str) and plain_spelling(key) not in names:
            key = by_name.get(plain_spelling(python_name(key)), key)
        if isinstance(key, sympy.FunctionClass) and any(call.func == key for call in calls):
            if not callable(value) or isinstance(value, sympy.Symbol):
                raise InputError(f"{key} is a function: give it a sympy.Lambda, or give values to {key}(1) and so on")
            functions[key] = value
        elif isinstance(key, AppliedUndef | sympy.Indexed | sympy.FunctionClass):
            if key not in calls:
                raise InputError(
                    f"{key} does not occur here" + f"; the nearest is {nearest(key, map(str, calls))}" * bool(calls)
                )
            values[key] = read_expression(str(key), value)
        else:
            others.append((key, value))
    values = {
        call: read_expression(str(call), functions[call.func](*call.args)) for call in calls if call.func in functions
    } | values
    return (lambda expression: put_in(expression, values)) if values else None, others
