"""Sums and products of expressions that are kept as factors, each with its coefficient."""

from collections.abc import Iterable
from typing import TypeAlias

import sympy

LikeTerms: TypeAlias = dict[sympy.Expr, sympy.Expr]


def sum_of_terms(left: LikeTerms, right: LikeTerms) -> LikeTerms:
    """Return their sum. No coefficient is multiplied out."""
    return _gather([*left.items(), *right.items()])


def product_of_terms(left: LikeTerms, right: LikeTerms) -> LikeTerms:
    """Return their product. No coefficient is multiplied out."""
    return _gather(
        (factor * other_factor, coefficient * other_coefficient)
        for factor, coefficient in left.items()
        for other_factor, other_coefficient in right.items()
    )


def _gather(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> LikeTerms:
    gathered: LikeTerms = {}
    for factor, coefficient in terms:
        gathered[factor] = gathered.get(factor, 0) + coefficient
    return gathered
