"""From exact vectors to the numbers of an arithmetic."""

import contextlib
import functools
import sys
from fractions import Fraction

import numpy as np
import sympy

from symbolic._input import Value, read_value
from symbolic._mdp import DecimalDifference, DecimalVector, ExactVector

from .doubles import ROUNDING, Doubles, FloatBall
from .interface import Arithmetic
from .values import Values, sum_of

# The elimination takes its rates as right but for a few roundings, so a sum that cancels more is done again.
_MOST_ERROR_OF_A_SUM = 16 * ROUNDING
_MOST_CANCELLATION = 2**14  # of two doubles; a smaller difference is taken between their decimals
_LEAST_SIZE = 2 * sys.float_info.min  # of two doubles; below it neither need be near its decimal
_EXACT_IN_A_DOUBLE = 2**53
_LEAST_ROUGH_BITS = -500  # so that no rough size is 0


class Enclosed(ExactVector):
    """Fractions that stand for irrational numbers. `error_bits` has the binary logarithm of a bound on each error."""

    def __init__(self, near: ExactVector, error_bits: np.ndarray) -> None:
        super().__init__(near.numerators, near.denominator, near.is_plain)
        self.near = near
        self.error_bits = error_bits

    def __getitem__(self, places: np.ndarray | slice | list[int]) -> "Enclosed":
        return Enclosed(self.near[places], self.error_bits[places])

    def where(self, kept: np.ndarray) -> "Enclosed":
        return Enclosed(self.near.where(kept), np.where(kept, self.error_bits, -np.inf))

    def __sub__(self, other: ExactVector) -> "Enclosed":
        assert isinstance(other, Enclosed)
        return Enclosed(self.near - other.near, np.maximum(self.error_bits, other.error_bits) + 1)


def numbers_of(vector: ExactVector, arithmetic: Arithmetic) -> Values:
    """Return the vector in an arithmetic."""
    if isinstance(vector, Enclosed):
        return numbers_of(vector.near, arithmetic) + arithmetic.around_zero(vector.error_bits)
    if not len(vector):
        return arithmetic.numbers([0])[:0]
    if isinstance(arithmetic, Doubles) and isinstance(vector, DecimalVector):
        return _from_decimals(vector, arithmetic)
    if isinstance(arithmetic, Doubles) and isinstance(vector, DecimalDifference):
        return _from_a_difference(vector, arithmetic)
    if not vector.is_plain:
        return _from_expressions(vector.values().tolist(), arithmetic)
    if isinstance(arithmetic, Doubles):
        if vector.numerators.dtype != object and max(vector.most, vector.denominator) < _EXACT_IN_A_DOUBLE:
            return FloatBall.of_quotients(vector.numerators, vector.denominator)
        with contextlib.suppress(OverflowError):
            whole = FloatBall.of(vector.numerators.astype(float))
            return whole if vector.denominator == 1 else whole / arithmetic.number(vector.denominator)
    distinct, places = np.unique(vector.numerators, return_inverse=True)
    return arithmetic.numbers([Fraction(above, vector.denominator) for above in distinct.tolist()])[places]


def _from_decimals(vector: DecimalVector, arithmetic: Doubles) -> Values:
    balls = FloatBall.of_rounded(vector.doubles)
    with_few_bits = np.flatnonzero((np.abs(vector.doubles) < sys.float_info.min) & (vector.doubles != 0))
    if not len(with_few_bits):
        return balls
    return arithmetic.replaced(balls, with_few_bits, arithmetic.numbers(vector[with_few_bits].values().tolist()))


def _from_a_difference(vector: DecimalDifference, arithmetic: Doubles) -> Values:
    left, right = vector.left.doubles, vector.right.doubles
    gaps, sizes = left - right, np.abs(left) + np.abs(right)
    if not np.isfinite(sizes).all():
        return arithmetic.numbers(vector.values().tolist())
    differences = FloatBall.normalised(gaps, 2 * ROUNDING * sizes * (gaps != 0), np.int64(0))
    close = np.flatnonzero((gaps != 0) & ((np.abs(gaps) * _MOST_CANCELLATION < sizes) | (sizes < _LEAST_SIZE)))
    if not len(close):
        return differences
    return arithmetic.replaced(differences, close, arithmetic.numbers(vector[close].values().tolist()))


def _from_expressions(values: list[Value], arithmetic: Arithmetic) -> Values:
    """Most are sums over a few irrational numbers, each of which is evaluated once."""

    @functools.cache
    def constant(term: Value) -> Values:
        return arithmetic.number(read_value("a rate", term))

    def number(value: Value) -> Values:
        if not isinstance(value, sympy.Expr):
            return arithmetic.number(value)
        total = sum_of(constant(factor) * constant(term) for term, factor in value.as_coefficients_dict().items())
        if isinstance(total, FloatBall) and total.inaccurate(_MOST_ERROR_OF_A_SUM):
            return constant(value)
        return total

    place_of = {value: place for place, value in enumerate(dict.fromkeys(values))}
    distinct = arithmetic.vector(list(map(number, place_of)))
    return distinct[np.array([place_of[value] for value in values])]


def doubles_of(vector: ExactVector) -> np.ndarray:
    """Return the vector as plain doubles. An entry beyond their range becomes 0 or an infinity."""
    if isinstance(vector, DecimalVector):
        return vector.doubles
    if vector.is_plain and vector.numerators.dtype != object and vector.denominator < _EXACT_IN_A_DOUBLE:
        return vector.numerators / vector.denominator
    with (doubles := Doubles()).active():
        return FloatBall.of(numbers_of(vector.near if isinstance(vector, Enclosed) else vector, doubles)).doubles()


def rough_sizes(vector: ExactVector) -> np.ndarray:
    """Return doubles that are about in proportion to the entries, which are positive."""
    doubles = Doubles()
    with doubles.active():
        sizes = doubles.magnitudes(numbers_of(vector, doubles))
        return np.exp2(np.maximum(sizes - sizes.max(initial=-np.inf), _LEAST_ROUGH_BITS))
