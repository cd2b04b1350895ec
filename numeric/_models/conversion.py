"""From exact columns to the numbers of an arithmetic."""

import contextlib
import functools
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Doubles, Scaled, Values
from symbolic._input import read_value
from symbolic._models import ExactVector


def numbers_of(column: ExactVector, arithmetic: Arithmetic) -> Values:
    if not len(column):
        return arithmetic.numbers([0])[:0]
    if not column.is_plain:
        values = column.values().tolist()
        places = {value: place for place, value in enumerate(dict.fromkeys(values))}
        constant = functools.cache(lambda term: arithmetic.number(read_value("a rate", term)))

        def number(value: Any) -> Values:
            """Most are sums over a few irrational numbers, each of which is evaluated once."""
            terms = value.as_coefficients_dict().items() if isinstance(value, sympy.Expr) else [(1, value)]
            return sum(arithmetic.number(read_value("a rate", factor)) * constant(term) for term, factor in terms)

        return arithmetic.vector(list(map(number, places)))[np.array([places[value] for value in values])]
    if isinstance(arithmetic, Doubles):
        with contextlib.suppress(OverflowError):
            whole = Scaled.of(column.numerators.astype(float))
            return whole if column.denominator == 1 else whole / arithmetic.number(column.denominator)
    distinct, inverse = np.unique(column.numerators, return_inverse=True)
    return arithmetic.numbers([Fraction(each, column.denominator) for each in distinct.tolist()])[inverse]


def rough_sizes(column: ExactVector) -> np.ndarray:
    """In proportion to the entries, which are not negative."""
    with (doubles := Doubles()).active():
        sizes = doubles.magnitudes(numbers_of(column, doubles))
        return np.exp2(np.maximum(sizes - sizes.max(initial=-np.inf), -500))
