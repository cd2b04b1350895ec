"""The inverse of a rational Laplace transform, without its poles.

If the transform is a + a_0/s + a_1/s² + … for large s, then its inverse at t > 0 is a_0 + a_1 t + a_2 t²/2! + …. The
a_k come by long division, in fractions, so the terms may cancel at no cost.
"""

import math

import sympy
from flint import fmpq

from numeric._verify.claims import TooLarge

from .chain import ZERO
from .plain_values import Undefined, fraction_of

_MOST_DECAYS = 200  # the fastest pole times the time
_SPARE_TERMS = 150


def inverse_at(transform: sympy.Expr, s: sympy.Symbol, t: fmpq) -> fmpq:
    """Return the inverse at a time, to within far less than the reference's noise."""
    if t < 0:
        raise Undefined("the time is negative")
    if not transform.is_rational_function(s):
        raise TooLarge("only the inverse of a rational transform is checked")
    above, below = (_coefficients(part, s) for part in transform.as_numer_denom())
    rest = [ZERO] * (len(below) - len(above)) + above
    if len(rest) > len(below) or (t == 0 and rest[0] != 0):
        raise Undefined("the inverse has an atom at 0")

    # No pole is larger than this, by Fujiwara's bound.
    sizes = (float(abs(coefficient / below[0])) ** (1 / power) for power, coefficient in enumerate(below[1:], 1))
    decays = 2 * max(sizes, default=0) * float(t)
    if decays > _MOST_DECAYS:
        raise TooLarge(f"an inverse is checked only up to {_MOST_DECAYS} times its shortest time scale")
    total, weight = ZERO, fmpq(1)
    for power in range(-1, 4 * math.ceil(decays) + _SPARE_TERMS):
        digit = rest[0] / below[0]
        rest = [*(left - digit * right for left, right in zip(rest[1:], below[1:], strict=True)), ZERO]
        if power >= 0:
            total, weight = total + digit * weight, weight * t / (power + 1)
    return total


def _coefficients(polynomial: sympy.Expr, s: sympy.Symbol) -> list[fmpq]:
    """From the highest power down. One that is irrational is rounded."""
    exact = sympy.Poly(polynomial, s).all_coeffs()
    return [fraction_of(part if part.is_Rational else sympy.Rational(part.evalf(70))) for part in exact]
