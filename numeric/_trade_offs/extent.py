"""What is known of the means of every policy before any is solved.

A mean lies between the least and the greatest of the values that it averages. Without a bound there is more to say.
Under a stable policy the unbounded variable has the mean drift 0. So a server that works only while it draws power
has a least mean power above 0, though it draws none in some states. A mean that grows with that variable has a bound
on one side alone.
"""

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy

from numeric._arithmetic import as_rational
from numeric._means import Corners, FiniteCorners, Mean, UnboundedCorners, drift_of
from symbolic._input import InputError, Value, read_value
from symbolic._mdp import ExactVector

_ROUNDING = Fraction(1, 10**20)  # of an irrational value, as `as_rational` gives it


class Extent(NamedTuple):
    """Two numbers between which a mean lies under every policy. None stands for no bound."""

    low: Fraction | None
    high: Fraction | None

    @property
    def growth(self) -> int:
        """1 if the mean grows with the unbounded variable, −1 if it falls with it, and otherwise 0."""
        return (self.high is None) - (self.low is None)


def extents_of(corners: Corners) -> list[Extent]:
    """Return the extent of each mean."""
    if isinstance(corners, FiniteCorners):
        return [Extent(_least(values), -_least(-values)) for values in corners.values]
    assert isinstance(corners, UnboundedCorners)
    levels = _AllLevels(corners)
    extents = [Extent(levels.least(mean), _negated(levels.least(-mean))) for mean in corners.means]
    for mean, extent in zip(corners.means, extents, strict=True):
        if extent == (None, None):
            k = corners.tail.variable
            raise InputError(f"{mean} rises with {k} in some states, and falls with it in others: give {k} a bound")
    return extents


class _AllLevels:
    """The state-action pairs of the boundary, and those of the tail as polynomials in the level."""

    def __init__(self, corners: UnboundedCorners) -> None:
        self._corners = corners
        self._k = corners.tail.variable
        in_the_boundary, in_the_tail = corners.values_of(drift_of(corners.model, self._k))
        self._drifts = [*in_the_boundary.values(), *in_the_tail]

    def least(self, mean: Mean) -> Fraction | None:
        """Return a lower bound on a mean, or None if its values have none."""
        in_the_boundary, in_the_tail = self._corners.values_of(mean)
        lows = [self._least_in_the_tail(mean, value) for value in in_the_tail]
        if None in lows:
            return None
        values = [*map(_from_below, in_the_boundary.values()), *(low for low in lows if low is not None)]

        if not all(sympy.S(drift).is_Rational for drift in set(self._drifts)):  # as where all jobs may leave at once
            return min(values)
        return _least_without_a_drift(zip(map(_from_below, self._drifts), values, strict=True))

    def _least_in_the_tail(self, mean: Mean, value: sympy.Expr) -> Fraction | None:
        k, top = self._k, self._corners.boundary.top
        if not value.is_polynomial(k):
            raise InputError(f"for large {k}, {mean} must be of a polynomial in {k}: give {k} a bound")
        polynomial = sympy.Poly(value, k)
        if polynomial.degree() > 0 and polynomial.LC() < 0:
            return None
        turns = polynomial.diff().nroots() if polynomial.degree() > 1 else []
        levels = {top, *(int(sympy.re(turn)) + step for turn in turns for step in (-1, 0, 1))}
        return min(_from_below(polynomial.eval(level)) for level in levels if level >= top)


def _least_without_a_drift(pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """Return the least mean value of a mixture of pairs, each a drift and a value, whose mean drift is 0."""
    least: dict[Fraction, Fraction] = {}
    for drift, value in pairs:
        least[drift] = min(value, least.get(drift, value))
    rising, falling = ([drift for drift in least if drift * sign > 0] for sign in (1, -1))
    mixtures = [(least[up] * -down + least[down] * up) / (up - down) for up, down in itertools.product(rising, falling)]
    at_rest: Sequence[Fraction] = [least[Fraction(0)]] if 0 in least else []
    return min([*mixtures, *at_rest], default=min(least.values()))


def _least(values: ExactVector) -> Fraction:
    if values.is_plain:
        return Fraction(int(values.numerators.min()), values.denominator)
    return min(map(_from_below, set(values.values())))


def _from_below(value: Value | int) -> Fraction:
    """Return a fraction itself, and for any other number one just below it."""
    exact = read_value("a mean", value)
    near = Fraction(as_rational(exact))
    return near if isinstance(exact, Fraction) else near - abs(near) * _ROUNDING


def _negated(bound: Fraction | None) -> Fraction | None:
    return None if bound is None else -bound
