"""Whether a published number has the digits that its precision promises."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
from flint import fmpq

from numeric._arithmetic import Precision

from .chain import ZERO
from .plain_values import fraction_of

_LEAST_DOUBLE = fmpq(1, 10**300)  # doubles promise nothing beyond their range
_SHOWN_DIGITS = 12

Expected: TypeAlias = fmpq | float | None
"""A fraction, an infinity, or None where there is no value."""


def exactly(number: Any) -> Expected:
    """Return a published number as a fraction. NaN is the None of an array."""
    if isinstance(number, mpmath.mpf) and mpmath.isfinite(number):
        sign, mantissa, exponent, _ = number._mpf_
        return (-1) ** sign * int(mantissa) * fmpq(2) ** int(exponent)
    if isinstance(number, int | Fraction | fmpq):
        return fraction_of(number)
    if number is None or math.isnan(number):
        return None
    return float(number) if math.isinf(number) else fmpq(*float(number).as_integer_ratio())


def relative_error(precision: Precision) -> fmpq:
    """Return the most that a precision allows."""
    return ZERO if precision == "exact" else fmpq(1, 10 ** (9 if precision == "float" else int(precision) - 1))


def keeps_its_promise(published: Any, expected: Expected, precision: Precision, slack: fmpq = ZERO) -> bool:
    """`slack` is an absolute error that is allowed too."""
    value = exactly(published)
    if not isinstance(expected, fmpq):
        return not isinstance(value, fmpq) and value == expected
    if precision == "float" and abs(expected) > 1 / _LEAST_DOUBLE:
        return True
    if precision == "float" and expected:
        slack += _LEAST_DOUBLE
    return isinstance(value, fmpq) and abs(value - expected) <= abs(expected) * relative_error(precision) + slack


def largest(numbers: Iterable[Expected]) -> fmpq:
    """Return the size of the largest that is finite."""
    return max((abs(number) for number in numbers if isinstance(number, fmpq)), default=ZERO)


def in_brief(number: Any) -> str:
    """Return a number as short text, for a counterexample."""
    value = exactly(number)
    if not isinstance(value, fmpq) or value.height_bits() < 32:
        return str(value)
    return mpmath.libmp.to_str(mpmath.libmp.from_rational(int(value.p), int(value.q), 100), _SHOWN_DIGITS)
