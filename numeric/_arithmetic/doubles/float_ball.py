"""Arrays of doubles that neither overflow nor underflow, and that keep track of their rounding errors."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from numeric._arithmetic.values import Index, Values

ROUNDING = 2.0**-53
ZERO_EXPONENT = -(2**50)  # below any other, so that adding 0 shifts nothing away
_MOST_DRIFT = 32
_FAR_BEYOND_DOUBLES = 2200  # as an exponent
_BIAS, _MANTISSA_BITS = 1023, 52  # of a double

_Convertible: TypeAlias = np.ndarray | Fraction | int | float | Values


def shifted(mantissa: np.ndarray, exponent: np.ndarray | int) -> np.ndarray:
    """Return mantissa × 2^exponent. NumPy's ldexp is vectorised for 32-bit exponents only."""
    return np.ldexp(mantissa, np.maximum(exponent, -_FAR_BEYOND_DOUBLES).astype(np.int32))


def two_to_the(exponent: np.ndarray) -> np.ndarray:
    """Return 2^exponent for exponents up to 1023, and 0 below −1022. Setting the bits is far quicker than ldexp."""
    if isinstance(exponent, np.integer):
        return np.float64(math.ldexp(1, int(exponent)) if exponent > -_BIAS else 0)
    return (np.maximum(exponent + _BIAS, 0, dtype=np.int64) << _MANTISSA_BITS).view(np.float64)


class FloatBall:
    """(middle ± radius) × 2^exponent, entry by entry. Use it where NumPy ignores floating-point errors.

    |middle| + radius is between 1/2 and 1, give or take `drift` bits: products need not be scaled each time.
    It does not change once made, so an operation may return its operand, and results may share their arrays.
    """

    __slots__ = ("drift", "exponent", "middle", "radius")
    __array_ufunc__ = None  # so that NumPy leaves `array * ball` to this class

    def __init__(self, middle: np.ndarray, radius: np.ndarray, exponent: np.ndarray, drift: int = 0) -> None:
        self.middle = middle
        self.radius = radius
        self.exponent = exponent
        self.drift = drift

    @staticmethod
    def normalised(
        middle: np.ndarray, radius: np.ndarray, exponent: np.ndarray | np.int64, rounding: float = ROUNDING
    ) -> "FloatBall":
        """Return the ball without drift, and with the share `rounding` of its size added to the radius."""
        if isinstance(middle, float) and isinstance(radius, float):
            return _normalised_scalar(float(middle), float(radius), int(exponent), rounding)
        size = np.abs(middle)
        radius = radius + rounding * size
        size += radius
        size, shift = np.frexp(size)
        exponents = exponent + shift
        if not size.all():
            exponents = np.where(size == 0, ZERO_EXPONENT, exponents)
        if shift.ndim and np.abs(shift).max(initial=0) < _BIAS:
            scale = two_to_the(-shift)
            return FloatBall(middle * scale, radius * scale, exponents)
        return FloatBall(np.ldexp(middle, -shift), np.ldexp(radius, -shift), exponents)

    @staticmethod
    def of(value: _Convertible) -> "FloatBall":
        """From a Fraction, an int or an array. A double that is not whole stands for a nearby decimal."""
        if isinstance(value, FloatBall):
            return value
        if isinstance(value, Fraction | int):
            middle, radius, exponent = _parts(value)
            return FloatBall(np.array(middle)[()], np.array(radius)[()], np.array(exponent, dtype=np.int64)[()])
        doubles = np.asarray(value, dtype=float)
        exact = (np.abs(doubles) < 2**53) & (doubles == np.rint(doubles))
        return FloatBall.normalised(doubles, np.where(exact, 0.0, np.spacing(np.abs(doubles))), np.int64(0), 0.0)

    @staticmethod
    def of_rounded(doubles: np.ndarray) -> "FloatBall":
        """From the doubles nearest to some numbers, none of which is below the normal range."""
        middle, exponent = np.frexp(doubles)
        return FloatBall(middle, np.abs(middle) * ROUNDING, np.where(doubles == 0, np.int64(ZERO_EXPONENT), exponent))

    @staticmethod
    def of_quotients(numerators: np.ndarray, denominator: int) -> "FloatBall":
        """From whole numbers that doubles hold exactly."""
        middle, exponent = np.frexp(numerators / denominator)
        is_exact = denominator & (denominator - 1) == 0
        exponent = np.where(numerators == 0, np.int64(ZERO_EXPONENT), exponent)
        return FloatBall(middle, np.abs(middle) * (0 if is_exact else ROUNDING), exponent)

    @staticmethod
    def of_all(values: Sequence[Fraction | int]) -> "FloatBall":
        return FloatBall(*map(np.array, zip(*map(_parts, values), strict=True)))  # type: ignore[arg-type]

    @staticmethod
    def joined(parts: Sequence["FloatBall"]) -> "FloatBall":
        columns = zip(*(part.arrays() for part in parts), strict=True)
        middle, radius, exponent = map(np.hstack if any(part.shape for part in parts) else np.array, columns)
        return FloatBall(middle, radius, exponent, max(part.drift for part in parts))

    @staticmethod
    def where(first_applies: np.ndarray, first: "FloatBall", second: "FloatBall") -> "FloatBall":
        pairs = zip(first.arrays(), second.arrays(), strict=True)
        middle, radius, exponent = (np.where(first_applies, *pair) for pair in pairs)
        return FloatBall(middle, radius, exponent, max(first.drift, second.drift))

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.middle, self.radius, self.exponent

    def without_drift(self) -> "FloatBall":
        return FloatBall.normalised(self.middle, self.radius, self.exponent, 0.0) if self.drift else self

    @property
    def shape(self) -> tuple[int, ...]:
        return self.middle.shape

    def __len__(self) -> int:
        return len(self.middle)

    def __getitem__(self, index: Index) -> "FloatBall":
        return FloatBall(self.middle[index], self.radius[index], self.exponent[index], self.drift)

    def doubles(self) -> np.ndarray:
        return shifted(self.middle, np.minimum(self.exponent, _FAR_BEYOND_DOUBLES)) + 0.0

    def inaccurate(self, tolerance: float) -> np.ndarray:
        """Where the relative error may pass `tolerance`, in a value that is not below every double."""
        sure = (self.radius <= tolerance * np.abs(self.middle)) | (self.exponent < -1076 - self.drift)
        return ~(sure & np.isfinite(self.radius))

    def total(self) -> "FloatBall":
        top = self.exponent.max()
        scale = two_to_the(self.exponent - top)
        terms = self.middle * scale
        radius = (self.radius * scale).sum() + 4 * ROUNDING * np.abs(terms).sum()
        return FloatBall.normalised(terms.sum(), radius, top)

    def run_totals(self, starts: np.ndarray) -> "FloatBall":
        """Return the `total` of each run of entries. NumPy adds each in pairs, as it does a whole array."""
        tops = np.maximum.reduceat(self.exponent, starts)
        scale = two_to_the(self.exponent - np.repeat(tops, np.diff(starts, append=len(self))))
        terms = self.middle * scale
        radii = np.add.reduceat(self.radius * scale + 4 * ROUNDING * np.abs(terms), starts)
        return FloatBall.normalised(np.add.reduceat(terms, starts), radii, tops)

    def __neg__(self) -> "FloatBall":
        return FloatBall(-self.middle, self.radius, self.exponent, self.drift)

    def __abs__(self) -> "FloatBall":
        return FloatBall(np.abs(self.middle), self.radius, self.exponent, self.drift)

    def __add__(self, other: _Convertible) -> "FloatBall":
        other = FloatBall.of(other)
        if not other.shape and not other.middle and not other.radius:
            return self
        return self._combined(other, np.add)

    def __sub__(self, other: _Convertible) -> "FloatBall":
        return self._combined(FloatBall.of(other), np.subtract)

    def _combined(self, other: "FloatBall", operation: np.ufunc) -> "FloatBall":
        top = np.maximum(self.exponent, other.exponent)
        mine, theirs = two_to_the(self.exponent - top), two_to_the(other.exponent - top)
        middle = operation(self.middle * mine, other.middle * theirs)
        return FloatBall.normalised(middle, self.radius * mine + other.radius * theirs, top)

    def __rsub__(self, other: _Convertible) -> "FloatBall":
        return -self + other

    def __mul__(self, other: _Convertible) -> "FloatBall":
        if type(other) is int and other in (0, 1):
            return self if other else FloatBall.of(0)
        if isinstance(other, np.ndarray) and other.dtype == np.int8 and np.abs(other).max(initial=0) == 1:  # signs
            exponent = np.where(other == 0, ZERO_EXPONENT, self.exponent)
            return FloatBall(self.middle * other, self.radius * np.abs(other), exponent, self.drift)
        if isinstance(other, np.ndarray):  # counts of servers and jobs
            factor, shift = np.frexp(other.astype(float))
            exponent = shift + self.exponent
            exponent[other == 0] = ZERO_EXPONENT
            radius = (self.radius + ROUNDING * np.abs(self.middle)) * np.abs(factor)
            return _drifting(self.middle * factor, radius, exponent, self.drift)
        other = FloatBall.of(other)
        if other.shape and not self.shape:
            return other * self
        size = np.abs(other.middle)
        radius = np.abs(self.middle) * (other.radius + ROUNDING * size) + self.radius * (size + other.radius)
        return _drifting(self.middle * other.middle, radius, self.exponent + other.exponent, self.drift + other.drift)

    def __truediv__(self, other: _Convertible) -> "FloatBall":
        other = FloatBall.of(other)
        middle, size = self.middle / other.middle, abs(other.middle)
        radius = (self.radius + abs(middle) * (other.radius + ROUNDING * size)) / np.maximum(size - other.radius, 0)
        if (other.radius > size / 4).any():
            return FloatBall.normalised(middle, radius, self.exponent - other.exponent, 0.0)
        return _drifting(middle, radius, self.exponent - other.exponent, self.drift + other.drift + 1)

    def __rtruediv__(self, other: _Convertible) -> "FloatBall":
        return FloatBall.of(other) / self

    def __pow__(self, exponent: int) -> "FloatBall":
        if exponent <= 1:
            return self if exponent == 1 else 1 / self**-exponent if exponent else FloatBall.of(1)
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    __radd__ = __add__
    __rmul__ = __mul__


class FloatBallBuffer:
    """Room for a vector that is made piece by piece. Only its maker holds it, until it is `finished`."""

    def __init__(self, middle: np.ndarray, radius: np.ndarray, exponent: np.ndarray, drift: int = 0) -> None:
        self._arrays = middle, radius, exponent
        self._drift = drift

    @staticmethod
    def empty(length: int, count: int) -> list["FloatBallBuffer"]:
        """Return several in one block: the system maps that much faster than many small ones."""
        blocks = np.empty((count, 3, length))
        return [FloatBallBuffer(middle, radius, exponent.view(np.int64)) for middle, radius, exponent in blocks]

    @staticmethod
    def copy_of(vector: FloatBall) -> "FloatBallBuffer":
        middle, radius, exponent = map(np.copy, vector.arrays())
        return FloatBallBuffer(middle, radius, exponent, vector.drift)

    def __getitem__(self, index: Index) -> FloatBall:
        middle, radius, exponent = self._arrays
        return FloatBall(middle[index], radius[index], exponent[index], self._drift)

    def __setitem__(self, index: Index, entries: FloatBall) -> None:
        middle, radius, exponent = self._arrays
        middle[index], radius[index], exponent[index] = entries.arrays()
        self._drift = max(self._drift, entries.drift)

    def finished(self) -> FloatBall:
        """Return the vector. Nothing can be written here after that."""
        for array in self._arrays:
            array.flags.writeable = False
        return FloatBall(*self._arrays, self._drift)


def _normalised_scalar(middle: float, radius: float, exponent: int, rounding: float) -> FloatBall:
    """The same steps as for an array. On one number Python's own are ten times as quick."""
    radius += rounding * abs(middle)
    size, shift = math.frexp(abs(middle) + radius)
    parts = np.float64(math.ldexp(middle, -shift)), np.float64(math.ldexp(radius, -shift))
    return FloatBall(*parts, np.int64(exponent + shift if size else ZERO_EXPONENT))  # type: ignore[arg-type]


def _drifting(middle: np.ndarray, radius: np.ndarray, exponent: np.ndarray, drift: int) -> FloatBall:
    product = FloatBall(middle, radius, exponent, drift + 1)
    return product if drift < _MOST_DRIFT else product.without_drift()


def _parts(value: Fraction | int) -> tuple[float, float, int]:
    if not value:
        return 0.0, 0.0, ZERO_EXPONENT
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    above, below = value.numerator << max(-exponent, 0), value.denominator << max(exponent, 0)
    middle, shift = math.frexp(above / below)
    exact = below & (below - 1) == 0 and above.bit_length() <= 53
    return middle, 0.0 if exact else ROUNDING * abs(middle), exponent + shift
