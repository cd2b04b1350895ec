"""Sums and products of expressions that are kept as factors, each with its coefficient."""

from collections.abc import Iterable
from typing import TypeAlias

import sympy

LikeTerms: TypeAlias = dict[sympy.Expr, sympy.Expr]


def sum_of_terms(left: LikeTerms, right: LikeTerms) -> LikeTerms:
    """Return their sum. No coefficient is multiplied out."""
    return _gathered([*left.items(), *right.items()])


def product_of_terms(left: LikeTerms, right: LikeTerms) -> LikeTerms:
    """Return their product. No coefficient is multiplied out."""
    return _gathered(
        (factor * other_factor, coefficient * other_coefficient)
        for factor, coefficient in left.items()
        for other_factor, other_coefficient in right.items()
    )


def _gathered(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> LikeTerms:
    found: LikeTerms = {}
    for factor, coefficient in terms:
        found[factor] = found.get(factor, 0) + coefficient
    return found
