"""Corners as exact points, so that the geometry on them needs no arithmetic of its own.

In fractions a corner's point is its means. In the other arithmetics it is their rounding, and a search then passes
over a gain that is below the last promised digit.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq

from numeric._arithmetic import Arithmetic, Doubles, Exact, bits_for
from numeric._means import Corner

from .cone import Point

_LEAST_GAIN_IN_DOUBLES = fmpq(1, 10**11)


def point_of(corner: Corner, arithmetic: Arithmetic) -> Point:
    """Return a corner's means, once the arithmetic has their digits."""
    means = corner.means(arithmetic)
    arithmetic.round_all_checked(arithmetic.vector(means))
    return tuple(as_fmpq(arithmetic.approximately(mean)) for mean in means)


def least_gain(arithmetic: Arithmetic) -> fmpq:
    """Return the relative gain that is worth a search."""
    if isinstance(arithmetic, Exact):
        return fmpq(0)
    return _LEAST_GAIN_IN_DOUBLES if isinstance(arithmetic, Doubles) else fmpq(1, 2 ** bits_for(arithmetic.digits))


def as_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def as_fractions(point: Sequence[fmpq]) -> list[Fraction]:
    return [Fraction(int(entry.p), int(entry.q)) for entry in point]


def rounded(direction: Point, bits: int) -> Point:
    """Return about the same direction, with so many bits in each entry. Short weights keep the rewards short."""
    largest = max(map(abs, direction))

    def in_bits(entry: fmpq) -> fmpq:
        unit = fmpq(2) ** (int(entry.p.bit_length() - entry.q.bit_length()) - bits)
        return (entry / unit + fmpq(1, 2)).floor() * unit

    return tuple(in_bits(entry / largest) for entry in direction)
