"""Arrays of doubles that are not negative, and that neither overflow nor underflow.

An array is `values` × 2^`exponent`. Usually all its entries share one exponent, and then an operation is just NumPy's.
Each array carries bounds on the sizes of its values, from which an operation knows beforehand whether it is safe. Where
the entries lie too far apart for one exponent, each gets its own. So no entry is ever lost, however small.
"""

import functools
import math
import operator
from collections.abc import Sequence

import numpy as np

from numeric._arithmetic.method_thresholds import thresholds
from numeric._arithmetic.values import Index

from .float_ball import ZERO_EXPONENT, shifted, two_to_the

# Values between 2^−500 and 2^500 can be multiplied, and their products added up, within the range of doubles.
_SAFE_FACTOR_BITS = 500
_SAFE_TERM_BITS = 1000
# A product of two bands costs about as much as this many steps of the inner index cost entry by entry.
_STEPS_A_PAIR_OF_BANDS = 4


class ScaledMatrix:
    """`low` and `high` bound the binary logarithms of the values that are not 0."""

    __slots__ = ("exponent", "high", "low", "values")

    def __init__(self, values: np.ndarray, exponent: int | np.ndarray, low: float, high: float) -> None:
        self.values = values
        self.exponent = exponent
        self.low = low
        self.high = high

    @staticmethod
    def of(values: np.ndarray, exponent: int | np.ndarray = 0) -> "ScaledMatrix":
        """Return the array with tight bounds, and with one exponent if that will do."""
        if isinstance(exponent, np.ndarray):
            return _from_entries(values, exponent)
        largest = values.max(initial=0.0)
        if largest == 0:
            return ScaledMatrix(values, 0, math.inf, -math.inf)
        low = math.frexp(np.where(values > 0, values, largest).min())[1] - 1
        high = math.frexp(largest)[1]
        if high - low > 2 * _SAFE_FACTOR_BITS:
            return _from_entries(values, np.asarray(exponent))
        if max(-low, high) <= _SAFE_FACTOR_BITS:
            return ScaledMatrix(values, exponent, low, high)
        centre = (low + high) // 2
        return ScaledMatrix(np.ldexp(values, -centre), exponent + centre, low - centre, high - centre)

    @staticmethod
    def joined(parts: Sequence["ScaledMatrix"], axis: int) -> "ScaledMatrix":
        """Return the parts side by side, as `numpy.concatenate` does."""
        aligned = _on_one_scale(parts)
        if aligned is not None:
            values = np.concatenate([part.values for part in aligned], axis)
            return aligned[0].with_values(values)
        mantissas, exponents = zip(*(part.entries() for part in parts), strict=True)
        return ScaledMatrix(np.concatenate(mantissas, axis), np.concatenate(exponents, axis), -1, 0)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def has_one_exponent(self) -> bool:
        return not isinstance(self.exponent, np.ndarray)

    def with_values(self, values: np.ndarray) -> "ScaledMatrix":
        """Return other values, which keep to the same bounds, on the same scale."""
        return ScaledMatrix(values, self.exponent, self.low, self.high)

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each entry's mantissa, between 1/2 and 1, and its own exponent."""
        return _split(self.values, self.exponent)

    def as_factor(self) -> "ScaledMatrix":
        """Return the same numbers with values that are safe to multiply. The array keeps that form."""
        if max(-self.low, self.high) > _SAFE_FACTOR_BITS or not self.has_one_exponent:
            tight = ScaledMatrix.of(self.values, self.exponent)
            self.values, self.exponent = tight.values, tight.exponent
            self.low, self.high = tight.low, tight.high
        return self

    def placed(self, shape: tuple[int, ...], places: Index) -> "ScaledMatrix":
        """Return an array of this shape that has these entries at the places, and 0 elsewhere."""
        if not self.has_one_exponent:
            self.as_factor()  # one exponent may do again
        is_tall = len(shape) == 2 and shape[0] > thresholds().tall_rows * shape[1]
        values = np.zeros(shape, order="F" if is_tall else "C")
        values[places] = self.values
        if self.has_one_exponent:
            return self.with_values(values)
        exponents = np.zeros_like(values, dtype=np.int64)
        exponents[places] = self.exponent
        return ScaledMatrix(values, exponents, self.low, self.high)

    def sum(self, axis: int) -> "ScaledMatrix":
        """Return the sums along an axis."""
        growth = self.shape[axis].bit_length()
        if self.has_one_exponent and self.high + growth <= _SAFE_TERM_BITS:
            return ScaledMatrix(self.values.sum(axis), self.exponent, self.low, self.high + growth)
        mantissas, exponents = self.entries()
        top = exponents.max(axis, keepdims=True)
        return ScaledMatrix((mantissas * two_to_the(exponents - top)).sum(axis), top.squeeze(axis), -1, growth)

    def reciprocal(self) -> "ScaledMatrix":
        """Return 1 over each entry, none of which is 0."""
        self.as_factor()
        return ScaledMatrix(1 / self.values, -self.exponent, -self.high, -self.low)

    def __getitem__(self, index: Index) -> "ScaledMatrix":
        exponent = self.exponent[index] if isinstance(self.exponent, np.ndarray) else self.exponent
        return ScaledMatrix(self.values[index], exponent, self.low, self.high)

    def __add__(self, other: "ScaledMatrix") -> "ScaledMatrix":
        aligned = _on_one_scale([self, other])
        if aligned is not None:
            left, right = aligned
            return ScaledMatrix(left.values + right.values, left.exponent, left.low, left.high + 1)
        mine, my_exponents = self.entries()
        theirs, their_exponents = other.entries()
        top = np.maximum(my_exponents, their_exponents)
        return ScaledMatrix(
            mine * two_to_the(my_exponents - top) + theirs * two_to_the(their_exponents - top), top, -1, 1
        )

    def __mul__(self, other: "ScaledMatrix") -> "ScaledMatrix":
        left, right = self.as_factor(), other.as_factor()
        values = left.values * right.values
        exponent = left.exponent + right.exponent
        if isinstance(exponent, np.ndarray):
            exponent = np.broadcast_to(exponent, values.shape)
        return ScaledMatrix(values, exponent, left.low + right.low, left.high + right.high)

    def __matmul__(self, other: "ScaledMatrix") -> "ScaledMatrix":
        """Return the product of two matrices. One that is a safe factor may have a SciPy sparse array as its values."""
        inner = self.shape[1]
        left_bands, right_bands = self._bands(), other._bands()
        pairs = len(left_bands) * len(right_bands)
        if pairs > 1 and pairs * _STEPS_A_PAIR_OF_BANDS > inner:
            return _product_by_entries(self, other)
        products = (
            ScaledMatrix(
                _plain_product(left.values, right.values),
                left.exponent + right.exponent,
                left.low + right.low,
                left.high + right.high + inner.bit_length(),
            )
            for left in left_bands
            for right in right_bands
        )
        return functools.reduce(operator.add, products)

    def _bands(self) -> list["ScaledMatrix"]:
        """Return safe factors with one exponent each, whose sum is this array."""
        if self.as_factor().has_one_exponent:
            return [self]
        mantissas, exponents = self.entries()
        top = int(exponents.max())
        width = 2 * _SAFE_FACTOR_BITS - 1
        band_of = np.where(mantissas > 0, (top - exponents) // width, -1)
        bands = []
        for band in np.unique(band_of[band_of >= 0]).tolist():
            centre = top - band * width - _SAFE_FACTOR_BITS
            values = shifted(mantissas * (band_of == band), np.minimum(exponents - centre, _SAFE_FACTOR_BITS))
            bands.append(ScaledMatrix(values, centre, -_SAFE_FACTOR_BITS, _SAFE_FACTOR_BITS))
        return bands


def _split(values: np.ndarray, exponent: int | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mantissas, shifts = np.frexp(values)
    exponents = np.add(shifts, exponent, dtype=np.int64)
    return mantissas, exponents if mantissas.all() else np.where(mantissas > 0, exponents, ZERO_EXPONENT)


def _from_entries(values: np.ndarray, exponent: np.ndarray) -> ScaledMatrix:
    mantissas, exponents = _split(values, exponent)
    if not mantissas.any():
        return ScaledMatrix(mantissas, 0, math.inf, -math.inf)
    high = int(exponents.max())
    low = int(np.where(mantissas > 0, exponents, high).min()) - 1
    if high - low > 2 * _SAFE_FACTOR_BITS:
        return ScaledMatrix(mantissas, exponents, -1, 0)
    centre = (low + high) // 2
    return ScaledMatrix(mantissas * two_to_the(exponents - centre), centre, low - centre, high - centre)


def _on_one_scale(parts: Sequence[ScaledMatrix]) -> list[ScaledMatrix] | None:
    """Return the parts with one exponent and the same bounds, or None if no exponent suits them all."""
    exponents = [part.exponent for part in parts if not isinstance(part.exponent, np.ndarray)]
    if len(exponents) < len(parts):
        return None
    low = min(part.low + exponent for part, exponent in zip(parts, exponents, strict=True))
    high = max(part.high + exponent for part, exponent in zip(parts, exponents, strict=True))
    if high - low > 2 * _SAFE_TERM_BITS - 2:
        return None
    common = exponents[0]
    if max(common - low, high - common) >= _SAFE_TERM_BITS:
        common = int(low + high) // 2
    return [
        ScaledMatrix(
            part.values if exponent == common else shifted(part.values, min(exponent - common, 2 * _SAFE_TERM_BITS)),
            common,
            low - common,
            high - common,
        )
        for part, exponent in zip(parts, exponents, strict=True)
    ]


def _plain_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the product of two matrices of doubles.

    NumPy and SciPy each bring a BLAS, whose idle threads spin. The inverses between these products are SciPy's. So a
    product that is large enough for threads goes to SciPy too, or the two would take the cores from each other.
    """
    if not isinstance(left, np.ndarray) or left.size * right.shape[1] < thresholds().terms_for_threads:
        return left @ right
    from scipy.linalg import blas  # slow to load, and the paper's own model never needs it

    return blas.dgemm(1.0, right.T, left.T).T


def _product_by_entries(left: ScaledMatrix, right: ScaledMatrix) -> ScaledMatrix:
    left_mantissas, left_exponents = _split(_dense(left.values), left.exponent)
    right_mantissas, right_exponents = _split(_dense(right.values), right.exponent)
    rows_at_once = max(thresholds().product_chunk // right_mantissas.size, 1)
    values, exponents = [], []
    for first in range(0, len(left_mantissas), rows_at_once):
        rows = slice(first, first + rows_at_once)
        term_exponents = left_exponents[rows, :, None] + right_exponents
        top = term_exponents.max(axis=1, keepdims=True)
        terms = left_mantissas[rows, :, None] * right_mantissas * two_to_the(term_exponents - top)
        values.append(terms.sum(axis=1))
        exponents.append(top[:, 0])
    return ScaledMatrix.of(np.concatenate(values), np.concatenate(exponents))


def _dense(values: np.ndarray) -> np.ndarray:
    return values if isinstance(values, np.ndarray) else values.toarray()
