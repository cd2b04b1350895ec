"""The part of a frontier that `between` asks for, and the prices at which the path passes through it."""

from fractions import Fraction
from typing import NamedTuple

from numeric._arithmetic import Digits, Number, as_rational
from numeric._means import Corner, Corners
from symbolic._input import read_value

from .extent import Extent
from .points import as_fractions, point_of

SAME_IN_DOUBLES = 1e-11
"""Two doubles of a frontier that differ by less, in proportion, count as one."""

_STEP_OF_THE_PRICE = 4
_MOST_STEPS_OF_THE_PRICE = 16
_LONG_POLICY = 300  # states


class WantedRange(NamedTuple):
    """Some values of one mean. None stands for an open end."""

    low: Fraction | None
    high: Fraction | None

    def __neg__(self) -> "WantedRange":
        return WantedRange(*(None if end is None else -end for end in (self.high, self.low)))

    def side_of(self, value: Number) -> int:
        """Return whether a value is below the range (−1) or above it (1), by more than its rounding."""
        least, most = enclosure_of(value)
        if self.low is not None and most < self.low:
            return -1
        return int(self.high is not None and least > self.high)


def enclosure_of(value: Number) -> tuple[Fraction | float, Fraction | float]:
    """Return two numbers between which the true value of a published one lies."""
    if isinstance(value, float):
        ends = float(value) * (1 - SAME_IN_DOUBLES), float(value) * (1 + SAME_IN_DOUBLES)
        return min(ends), max(ends)
    least, most = value.enclosure if isinstance(value, Digits) else (value, value)
    return as_rational(read_value("a mean", least)), as_rational(read_value("a mean", most))


def prices_around(
    corners: Corners, place: int, wanted: WantedRange, extent: Extent
) -> tuple[Fraction, Fraction | None]:
    """Return two prices between which every wanted corner is optimal. None stands for no end.

    The corners have two means, of which the second is charged at the price. So the first rises along the path, and
    the second falls. The range and the extent are those of the mean at `place`.
    """
    sign = -1 if place else 1
    start, end = -wanted if place else wanted
    furthest = extent.low if place else extent.high
    if end is not None and furthest is not None and end >= sign * furthest:
        end = None

    def means_of(corner: Corner) -> list[Fraction]:
        return as_fractions(corners.decide(lambda arithmetic: point_of(corner, arithmetic)))

    corner = corners.best([-1, 0])
    first, second = means = means_of(corner)
    size = abs(first / second) if first and second else Fraction(1)
    price = Fraction(2) ** (size.numerator.bit_length() - size.denominator.bit_length()) / _STEP_OF_THE_PRICE
    low, reached, last_gain = Fraction(0), sign * means[place], Fraction(0)
    for _ in range(_MOST_STEPS_OF_THE_PRICE):
        corner = corners.best([-1, -price], corner)
        value = sign * means_of(corner)[place]
        side = WantedRange(start, end).side_of(float(value))
        if side > 0:
            return low, price
        if side < 0:
            low = price
        goal, gain = start if end is None else end, value - reached
        if goal is None or (end is None and side == 0):
            break
        if corner.size.levels > _LONG_POLICY and gain < last_gain and _STEP_OF_THE_PRICE * gain < goal - value:
            break  # the mean settles short of the goal, while the policies grow
        price, reached, last_gain = price * _STEP_OF_THE_PRICE, value, gain
    return low, None
