"""One expression at many levels, several times as fast as `xreplace`.

SymPy's constructors look for terms to merge and query assumptions. Where nothing can merge, only SymPy's
order of arguments is left to find. Everything else goes to the constructors, so the result is always theirs.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy

canonical_order = functools.cmp_to_key(sympy.Basic.compare)


class Template:
    def __init__(self, build: Callable[..., Any], count: int) -> None:
        self._slots = [sympy.Dummy() for _ in range(count)]
        self._expression = sympy.S(build(*self._slots))

    def __call__(self, *values: Any) -> sympy.Expr:
        return _fill(self._expression, dict(zip(self._slots, map(sympy.S, values), strict=True)))


def _fill(expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    if not expression.args:
        return values.get(expression, expression)
    parts = [_fill(argument, values) for argument in expression.args]
    if all(new is old for new, old in zip(parts, expression.args, strict=True)):
        return expression
    if expression.is_Mul:
        return quick_product(*parts)
    if expression.is_Add:
        return quick_sum(parts)
    if expression.is_Pow and parts[0].is_Symbol and parts[1] is sympy.S.NegativeOne:
        return sympy.Pow(*parts, evaluate=False)
    return expression.func(*parts)


def quick_product(*parts: sympy.Expr) -> sympy.Expr:
    if not all(part.is_commutative for part in parts):
        return sympy.Mul(*parts)
    coefficient, factors = sympy.S.One, []
    for factor in (factor for part in parts for factor in sympy.Mul.make_args(part)):
        if factor.is_Rational:
            coefficient = factor if coefficient is sympy.S.One else coefficient * factor
        else:
            factors.append(factor)
    if coefficient is sympy.S.Zero:
        return coefficient
    bases = {factor.base if factor.is_Pow else factor for factor in factors}
    distributes = len(factors) == 1 and factors[0].is_Add
    if distributes or len(bases) < len(factors) or not all(base.is_Symbol or base.is_Add for base in bases):
        return sympy.Mul(*parts)
    factors.sort(key=canonical_order)
    return sympy.Mul._from_args(factors if coefficient is sympy.S.One else [coefficient, *factors], True)


def quick_sum(parts: list[sympy.Expr]) -> sympy.Expr:
    terms = [term for part in parts for term in sympy.Add.make_args(part) if term is not sympy.S.Zero]
    kinds = {term.args[term.args[0].is_Rational :] if term.is_Mul else (term,) for term in terms}
    if len(kinds) < len(terms) or any(term.is_Number for term in terms):
        return sympy.Add(*terms)
    return sympy.Add._from_args(sorted(terms, key=canonical_order), True)
