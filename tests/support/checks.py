"""Comparisons that several folders of tests share."""

from fractions import Fraction

import pytest

import oracle

METHODS = {"realization_factors": "realization_factor", "critical_prices": "critical_price"}


def value(expression):
    return [value(entry) for entry in expression] if expression.is_Matrix else Fraction(str(expression))


may_overflow = pytest.mark.filterwarnings("ignore::numeric.PrecisionWarning")


def assert_agrees(result, expected, precision):
    for key, wanted in expected.items():
        assert oracle.agrees(getattr(result, key), wanted, precision), key
