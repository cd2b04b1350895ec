"""The root in (0, 1) that a formula names, in fractions and in balls.

Its equation comes as a function of the unknown, which gives a polynomial when it is called with FLINT's x. The formula
vouches that there is just one root there, or else none and the root 1. So a point with the sign of 0, and a later one
with the other sign, enclose it.
"""

from collections.abc import Callable

import flint
import sympy

from symbolic._formula import Excluded
from symbolic._printing import approximate_unit_root

from .interface import Irrational, Undecided

_NO_ROOT = "the formula's equation has no root in (0, 1) at these values"


def unit_root_in_fractions(gap: Callable[[flint.fmpq_poly], flint.fmpq_poly]) -> flint.fmpq:
    polynomial = gap(flint.fmpq_poly([0, 1]))
    factors = [factor for factor, _ in polynomial.factor()[1]]
    for factor in factors:
        if factor.degree() == 1 and 0 < -factor[0] / factor[1] < 1:
            return -factor[0] / factor[1]
    if not any(factor[0] * factor(1) < 0 for factor in factors):
        if polynomial[0] != 0 and polynomial(1) == 0:
            return flint.fmpq(1)
        raise Excluded(_NO_ROOT)
    raise Irrational(sympy.nan, "the formula has an irrational root, so fractions cannot hold it: ask for digits")


def unit_root_in_balls(gap: Callable[[flint.arb_poly], flint.arb_poly]) -> flint.arb:
    polynomial = gap(flint.arb_poly([0, 1]))
    if polynomial[0] == 0:
        raise Excluded(_NO_ROOT)
    if not all(ball.is_finite() for ball in polynomial.coeffs()):
        raise Undecided
    bits = flint.ctx.prec
    middle = flint.fmpq_poly([ball.mid().fmpq() for ball in polynomial.coeffs()])
    estimate = approximate_unit_root(middle, bits)
    if estimate is None and 0 not in polynomial(1):
        raise Undecided

    x = flint.arb(1 if estimate is None else estimate).mid()
    # Four times the step that Newton's method might still take.
    radius = (4 * abs(polynomial(x) / polynomial.derivative()(x)) + x * flint.arb((1, 4 - bits))).upper()
    low, high = (x - radius).mid(), (x + radius).mid()
    if not (0 < low < 1 and polynomial(low) * polynomial[0] > 0 and polynomial(high) * polynomial[0] < 0):
        raise Undecided
    return low.union(high)
