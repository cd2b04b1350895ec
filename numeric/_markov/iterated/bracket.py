"""Two fractions between which a mean is proved to lie."""

import math
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from numeric._arithmetic import FloatBall, Unsettled, as_double

WIDEST = Fraction(1, 2 * 10**9)
"""The width of a bracket that gives nine digits, as a share of its nearer end."""

BELOW_EVERY_DOUBLE = Fraction(1, 2**1076)


class Bracket(NamedTuple):
    low: Fraction
    high: Fraction

    @property
    def width(self) -> Fraction:
        return self.high - self.low

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2

    @property
    def least_size(self) -> Fraction:
        return max(self.low, -self.high, Fraction(0))

    def is_within(self, share: Fraction = WIDEST) -> bool:
        """Return whether the width is at most this share of the mean, or too small for a double."""
        return self.width <= max(share * self.least_size, BELOW_EVERY_DOUBLE)

    def intersection(self, other: "Bracket") -> "Bracket":
        return Bracket(max(self.low, other.low), min(self.high, other.high))

    def times(self, factor: Fraction) -> "Bracket":
        return Bracket(*sorted((self.low * factor, self.high * factor)))

    def require_nine_digits(self, what: str, advice: str) -> None:
        """Refuse a bracket that is too wide. `what` names its mean."""
        if not self.is_within():
            raise Unsettled(
                f"the chain is too wide to eliminate, and iteration cannot prove nine digits of {what}: it lies "
                f"between {_text(self.low, 12)} and {_text(self.high, 12)}, a bracket of width {_text(self.width, 2)}; "
                f"{advice}"
            )

    def ball(self) -> FloatBall:
        """Return the middle, which is 0 if the bracket holds 0."""
        return FloatBall.of(self.middle if self.least_size else 0)

    def doubles(self) -> tuple[float, float]:
        """Return the ends, rounded outwards."""
        low, high = as_double(self.low), as_double(self.high)
        return (
            low if low <= self.low else math.nextafter(low, -math.inf),
            high if high >= self.high else math.nextafter(high, math.inf),
        )


def _text(number: Fraction, digits: int) -> str:
    return f"{Context(prec=digits).divide(number.numerator, number.denominator):g}"
