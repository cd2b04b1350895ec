"""The roots of polynomials in a formula, in fractions and in balls.

The equation of a root in (0, 1) comes as a function of the unknown, which gives a polynomial when it is called with
FLINT's x. The formula vouches that there is just one root there, or else none and the root 1. So a point with the sign
of 0, and a later one with the other sign, enclose it.
"""

import contextlib
from collections.abc import Callable

import flint
import sympy

from symbolic._formula import Excluded
from symbolic._printing import approximate_unit_root

from .interface import Irrational, Undecided

_NO_ROOT = "the formula's equation has no root in (0, 1) at these values"
_BITS_BEFORE_GOING_BACK = 400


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
    if 0 in polynomial(1):  # in heavy traffic the root 1 would be hard to tell from the other
        middle //= flint.fmpq_poly([-1, 1])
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


def exponential_sum_in_fractions(
    coefficients: list[flint.fmpq], weight: Callable[[flint.acb], flint.acb], t: flint.fmpq, has_an_origin: bool
) -> flint.fmpq:
    if has_an_origin and t == 0:
        raise Excluded("at the time 0 the inverse needs no poles")
    raise Irrational(sympy.nan, "the formula has a sum of exponentials, so fractions cannot hold it: ask for digits")


def exponential_sum_in_balls(
    coefficients: list[flint.arb], weight: Callable[[flint.acb], flint.acb], t: flint.arb, has_an_origin: bool
) -> flint.arb:
    """No ball proves that two poles coincide. Where they seem to, the formula is derived again at those values."""
    bits, total = flint.ctx.prec, flint.arb("nan")
    if all(ball.is_finite() for ball in coefficients) and 0 not in coefficients[0]:
        with contextlib.suppress(ValueError):  # the roots could not be told apart
            roots = flint.acb_poly(coefficients[::-1]).roots(tol=flint.arb((1, -bits // 2)), maxprec=2 * bits)
            total = sum(((x * t).exp() * weight(x) for x in roots), flint.acb(0)).real
    if has_an_origin and (t == 0 or (not total.is_finite() and bits > _BITS_BEFORE_GOING_BACK)):
        raise Excluded("the poles are too close at these values")
    if not total.is_finite():
        raise Undecided
    return total
