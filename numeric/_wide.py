"""Arrays of doubles that neither overflow nor underflow, and that keep track of their rounding errors."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

ROUNDING = 2.0**-53
ZERO_EXPONENT = -(2**50)  # below any other, so that adding 0 shifts nothing away


def shifted(mantissa: Any, exponent: Any) -> Any:
    """mantissa × 2^exponent. NumPy's ldexp is vectorised for 32-bit exponents only."""
    return np.ldexp(mantissa, np.maximum(exponent, -2200).astype(np.int32))


def _parts(value: Fraction | int) -> tuple[float, float, int]:
    if not value:
        return 0.0, 0.0, ZERO_EXPONENT
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    above, below = value.numerator << max(-exponent, 0), value.denominator << max(exponent, 0)
    middle, shift = math.frexp(above / below)
    exact = below & (below - 1) == 0 and above.bit_length() <= 53
    return middle, 0.0 if exact else ROUNDING * abs(middle), exponent + shift


class Wide:
    """(middle ± radius) × 2^exponent, entry by entry. Use it where NumPy ignores floating-point errors."""

    __slots__ = ("exponent", "middle", "radius")
    __array_ufunc__ = None  # so that NumPy leaves `array * wide` to this class

    def __init__(self, middle: Any, radius: Any, exponent: Any) -> None:
        self.middle, self.radius, self.exponent = middle, radius, exponent

    @staticmethod
    def normalised(middle: Any, radius: Any, exponent: Any, rounding: float = ROUNDING) -> "Wide":
        size = np.abs(middle)
        radius = radius + rounding * size
        size, shift = np.frexp(size + radius)
        exponent = exponent + shift
        if not size.all():
            exponent = np.where(size == 0, ZERO_EXPONENT, exponent)
        shift = -shift
        return Wide(np.ldexp(middle, shift), np.ldexp(radius, shift), exponent)

    @staticmethod
    def of(value: Any) -> "Wide":
        """From a Fraction, an int or an array. A double that is not whole stands for a nearby decimal."""
        if isinstance(value, Wide):
            return value
        if isinstance(value, Fraction | int):
            middle, radius, exponent = _parts(value)
            return Wide(np.float64(middle), np.float64(radius), np.int64(exponent))
        doubles = np.asarray(value, dtype=float)
        if value.dtype.kind != "f" and np.abs(doubles).max(initial=0) < 2**53:
            middle, exponent = np.frexp(doubles)
            return Wide(middle, np.zeros_like(middle), np.where(value == 0, ZERO_EXPONENT, exponent.astype(np.int64)))
        exact = (np.abs(doubles) < 2**53) & (doubles == np.rint(doubles))
        return Wide.normalised(doubles, np.where(exact, 0.0, np.spacing(np.abs(doubles))), np.int64(0), 0.0)

    @staticmethod
    def of_all(values: Sequence[Fraction | int]) -> "Wide":
        return Wide(*map(np.array, zip(*map(_parts, values), strict=True)))

    @staticmethod
    def empty(length: int) -> "Wide":
        return Wide(np.empty(length), np.empty(length), np.empty(length, dtype=np.int64))

    @staticmethod
    def joined(parts: Sequence["Wide"]) -> "Wide":
        columns = zip(*(part.arrays() for part in parts), strict=True)
        return Wide(*(np.concatenate([np.atleast_1d(piece) for piece in column]) for column in columns))

    @staticmethod
    def where(first_applies: Any, first: "Wide", second: "Wide") -> "Wide":
        return Wide(*(np.where(first_applies, *pair) for pair in zip(first.arrays(), second.arrays(), strict=True)))

    def arrays(self) -> tuple[Any, Any, Any]:
        return self.middle, self.radius, self.exponent

    @property
    def shape(self) -> tuple[int, ...]:
        return self.middle.shape

    def __len__(self) -> int:
        return len(self.middle)

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.middle[index], self.radius[index], self.exponent[index])

    def __setitem__(self, index: Any, value: "Wide") -> None:
        self.middle[index], self.radius[index], self.exponent[index] = value.arrays()

    def doubles(self) -> Any:
        return shifted(self.middle, np.minimum(self.exponent, 2200)) + 0.0

    def doubtful(self, tolerance: float) -> Any:
        """Where the relative error may pass `tolerance`, in a value that is not below every double."""
        sure = (self.radius <= tolerance * np.abs(self.middle)) | (self.exponent < -1076)
        return ~(sure & np.isfinite(self.radius))

    def total(self) -> "Wide":
        top = self.exponent.max(initial=ZERO_EXPONENT)
        terms = shifted(self.middle, self.exponent - top)
        radius = shifted(self.radius, self.exponent - top).sum() + 4 * ROUNDING * np.abs(terms).sum()
        return Wide.normalised(terms.sum(), radius, top)

    def __neg__(self) -> "Wide":
        return Wide(-self.middle, self.radius, self.exponent)

    def __add__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        if not other.shape and other.exponent == ZERO_EXPONENT and not other.radius:
            return self
        top = np.maximum(self.exponent, other.exponent)
        mine, theirs = shifted(1.0, self.exponent - top), shifted(1.0, other.exponent - top)
        middle = self.middle * mine + other.middle * theirs
        return Wide.normalised(middle, self.radius * mine + other.radius * theirs, top)

    def __sub__(self, other: Any) -> "Wide":
        return self + -Wide.of(other)

    def __rsub__(self, other: Any) -> "Wide":
        return -self + other

    def __mul__(self, other: Any) -> "Wide":
        if type(other) is int and other in (0, 1):
            return self if other else Wide.of(0)
        other = Wide.of(other)
        radius = np.abs(self.middle) * other.radius + self.radius * (np.abs(other.middle) + other.radius)
        return Wide.normalised(self.middle * other.middle, radius, self.exponent + other.exponent)

    def __truediv__(self, other: Any) -> "Wide":
        other = Wide.of(other)
        middle = self.middle / other.middle
        least = np.maximum(np.abs(other.middle) - other.radius, 0.0)
        radius = (self.radius + np.abs(middle) * other.radius) / least
        return Wide.normalised(middle, radius, self.exponent - other.exponent)

    def __rtruediv__(self, other: Any) -> "Wide":
        return Wide.of(other) / self

    def __pow__(self, exponent: int) -> "Wide":
        if exponent <= 1:
            return self if exponent == 1 else 1 / self**-exponent if exponent else Wide.of(1)
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    __radd__ = __add__
    __rmul__ = __mul__
