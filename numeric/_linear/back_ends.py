"""The matrices of the block elimination, in each arithmetic.

The elimination adds, multiplies and inverts matrices that are not negative, and never subtracts. A back end says how
such matrices are kept, which library inverts them, and how large the error of the whole elimination is.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import flint
import numpy as np

from numeric._arithmetic import (
    ROUNDING,
    Arithmetic,
    Balls,
    Doubles,
    FlintNumber,
    FloatBall,
    Index,
    ScaledMatrix,
    Undecided,
    Values,
    flint_entries,
    thresholds,
    two_to_the,
)
from symbolic._mdp import scipy_sparse

BALL_GUARD_BITS = 32
"""How many of its working bits the inverse of one block may lose."""

Matrix = TypeVar("Matrix", ScaledMatrix, np.ndarray)


class SparsePattern(NamedTuple):
    """Where a block's rates stand, in the order of their rows."""

    rows: np.ndarray
    columns: np.ndarray
    shape: tuple[int, int]


class BackEnd(ABC, Generic[Matrix]):
    """Its matrices support NumPy's indexing, `+`, `*` and `sum`."""

    merged_width = 1
    """Neighbouring levels are taken together up to this many states."""

    rounds = True
    """Whether it loses digits where two results are subtracted."""

    @abstractmethod
    def rates(self, rates: Values) -> Matrix:
        """Return a vector of rates in the back end's own form."""

    @abstractmethod
    def columns(self, vector: Values) -> Matrix:
        """Return columns to be carried through the elimination in place of a vector of any signs."""

    @abstractmethod
    def vector(self, columns: Matrix) -> Values:
        """Return the vector that such columns stand for, with the error of the elimination."""

    @abstractmethod
    def place(self, entries: Matrix, shape: tuple[int, ...], places: Index) -> Matrix:
        """Return an array with these entries at the places, and 0 elsewhere."""

    @abstractmethod
    def join(self, parts: Sequence[Matrix], axis: int) -> Matrix:
        """Return the parts side by side."""

    @abstractmethod
    def transpose(self, matrix: Matrix) -> Matrix:
        """Return the transpose."""

    @abstractmethod
    def product(self, left: Matrix, right: Matrix) -> Matrix:
        """Return the product of two matrices."""

    @abstractmethod
    def sparse_product(self, rates: Matrix, places: SparsePattern, right: Matrix) -> Matrix:
        """Return the product of a sparse block of rates and a matrix."""

    @abstractmethod
    def inverse(self, within: Matrix, leaving: Matrix) -> Matrix | None:
        """Return a block's fundamental matrix by a library, or None if that would lose too many digits.

        `within` is square, with the rates between the block's states; its diagonal is ignored. `leaving` is a column
        with the rates out of the block.
        """

    @abstractmethod
    def reciprocal(self, matrix: Matrix) -> Matrix:
        """Return 1 over each entry."""

    def round_off(self, matrix: Matrix) -> Matrix:
        """Return a fundamental matrix as it is to be kept."""
        return matrix


def back_end_for(arithmetic: Arithmetic, states: int) -> BackEnd:
    """Return a new back end, for one elimination of so many states."""
    if isinstance(arithmetic, Doubles):
        return DoubleBackEnd()
    if isinstance(arithmetic, Balls):
        return BallBackEnd(arithmetic.bits, states)
    return FractionBackEnd()


class DoubleBackEnd(BackEnd[ScaledMatrix]):
    """Doubles of any size, on LAPACK. Its error is an estimate, and not a bound."""

    # A block whose stay has J jumps loses about 2 J roundings, and the products around it a few more.
    _ROUNDINGS_OF_THE_PRODUCTS = 64
    # Below this, what LAPACK let underflow on the way could show in an entry of the inverse.
    _LEAST_SAFE_BITS = -950
    # Scaling the columns by slightly different factors keeps LAPACK from swapping rows where pivots tie.
    _TAPER = 1e-10

    def __init__(self) -> None:
        self.merged_width = thresholds().merged_width
        self._longest_stay = 1.0
        self._jumps_so_far = 0.0

    def rates(self, rates: Values) -> ScaledMatrix:
        balls = FloatBall.of(rates)
        return ScaledMatrix.of(balls.middle, balls.exponent)

    def columns(self, vector: Values) -> ScaledMatrix:
        balls = FloatBall.of(vector)
        parts = np.stack([np.maximum(balls.middle, 0), np.maximum(-balls.middle, 0), balls.radius]).T
        if not np.isfinite(parts).all():
            raise Undecided
        return ScaledMatrix.of(parts, balls.exponent[:, None])

    def vector(self, columns: ScaledMatrix) -> FloatBall:
        mantissas, exponents = columns.entries()
        top = functools.reduce(np.maximum, exponents.T)  # quicker than a reduction along so short an axis
        positive, negative, radius = (mantissas * two_to_the(exponents - top[:, None])).T
        return FloatBall.normalised(positive - negative, radius + self.relative_error * (positive + negative), top)

    @property
    def relative_error(self) -> float:
        """That of a sum of terms of one sign."""
        return ROUNDING * (self._ROUNDINGS_OF_THE_PRODUCTS + 2 * self._longest_stay)

    def place(self, entries: ScaledMatrix, shape: tuple[int, ...], places: Index) -> ScaledMatrix:
        return entries.placed(shape, places)

    def join(self, parts: Sequence[ScaledMatrix], axis: int) -> ScaledMatrix:
        return ScaledMatrix.joined(parts, axis)

    def transpose(self, matrix: ScaledMatrix) -> ScaledMatrix:
        exponent = matrix.exponent.T if isinstance(matrix.exponent, np.ndarray) else matrix.exponent
        return ScaledMatrix(matrix.values.T, exponent, matrix.low, matrix.high)

    def reciprocal(self, matrix: ScaledMatrix) -> ScaledMatrix:
        return matrix.reciprocal()

    def product(self, left: ScaledMatrix, right: ScaledMatrix) -> ScaledMatrix:
        return left @ right

    def sparse_product(self, rates: ScaledMatrix, places: SparsePattern, right: ScaledMatrix) -> ScaledMatrix:
        work = places.shape[0] * places.shape[1] * right.shape[1]
        if work <= thresholds().dense_product_work or not rates.as_factor().has_one_exponent:
            return rates.placed(places.shape, (places.rows, places.columns)) @ right
        row_starts = np.searchsorted(places.rows, np.arange(places.shape[0] + 1))
        block = scipy_sparse().csr_array((rates.values, places.columns, row_starts), shape=places.shape)
        return rates.with_values(block) @ right

    def inverse(self, within: ScaledMatrix, leaving: ScaledMatrix) -> ScaledMatrix | None:
        size = within.shape[0]
        if size == 1:
            return leaving.reciprocal()
        rates = ScaledMatrix.joined([within, leaving], axis=1).as_factor()
        if not rates.has_one_exponent:
            return None
        np.fill_diagonal(rates.values, 0.0)
        total_rates = rates.sum(axis=1)
        visits = self._visits(rates.values[:, :size] / total_rates.values[:, None])
        if visits is None:
            return None
        # A true zero can be told from an underflow only if the least entry times the least chance of a jump is safe.
        least_visits = visits.low + visits.exponent
        least_chance = rates.low - total_rates.high
        could_hide_an_underflow = least_visits + least_chance < self._LEAST_SAFE_BITS and not visits.values.all()
        if least_visits < self._LEAST_SAFE_BITS or could_hide_an_underflow:
            return None
        return visits * total_rates.reciprocal()

    def _visits(self, jumps: np.ndarray) -> ScaledMatrix | None:
        """Return (I − P)⁻¹ for the chances P of each jump, unless the stay in the block is too long."""
        from scipy.linalg import lapack  # slow to load, and the paper's own model never needs it

        size = len(jumps)
        taper = 1 - self._TAPER * np.arange(size)
        matrix = jumps * -taper
        np.fill_diagonal(matrix, taper)
        # Transposed, the diagonal is the largest of its column, so no rows are swapped.
        factors, swaps, is_singular = lapack.dgetrf(matrix.T, overwrite_a=True)
        if is_singular or (swaps != np.arange(size)).any() or not (factors.diagonal() > 0).all():
            return None
        inverse, _ = lapack.dgetri(factors, swaps, lwork=64 * size, overwrite_lu=True)
        visits = inverse.T * taper[:, None]
        stay = visits.sum(axis=1).max()
        is_spent = self._jumps_so_far > thresholds().most_jumps_in_all
        if not stay <= (thresholds().few_jumps if is_spent else thresholds().most_jumps):
            return None
        self._longest_stay = max(self._longest_stay, stay)
        self._jumps_so_far += stay
        scaled = ScaledMatrix.of(visits)
        return scaled if scaled.has_one_exponent else None


class _FlintBackEnd(BackEnd[np.ndarray]):
    """Matrices are NumPy arrays of FLINT's numbers."""

    def __init__(self, zero: FlintNumber) -> None:
        self._zero = zero

    def place(self, entries: np.ndarray, shape: tuple[int, ...], places: Index) -> np.ndarray:
        matrix = np.full(shape, self._zero, dtype=object)
        matrix[places] = entries
        return matrix

    def join(self, parts: Sequence[np.ndarray], axis: int) -> np.ndarray:
        return np.concatenate(parts, axis)

    def transpose(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.T

    def reciprocal(self, matrix: np.ndarray) -> np.ndarray:
        return self.round_off(1 / self.round_off(matrix))

    def sparse_product(self, rates: np.ndarray, places: SparsePattern, right: np.ndarray) -> np.ndarray:
        """SciPy has no sparse arrays of FLINT's numbers."""
        row_starts = np.flatnonzero(np.diff(places.rows, prepend=-1))
        terms = rates[:, None] * right[places.columns]
        if len(row_starts) < len(terms):
            terms = np.add.reduceat(terms, row_starts)
        return self.place(terms, (places.shape[0], right.shape[1]), places.rows[row_starts])

    def _negated_generator(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        """Return −U, with each diagonal entry taken from the rest of its row."""
        matrix = -within
        np.fill_diagonal(matrix, self._zero)
        np.fill_diagonal(matrix, leaving[:, 0] - matrix.sum(axis=1))
        return matrix


class FractionBackEnd(_FlintBackEnd):
    """Exact fractions."""

    rounds = False

    def __init__(self) -> None:
        super().__init__(flint.fmpq(0))

    def rates(self, rates: Values) -> np.ndarray:
        return np.asarray(rates)

    def columns(self, vector: Values) -> np.ndarray:
        return np.asarray(vector)[:, None]

    def vector(self, columns: np.ndarray) -> np.ndarray:
        return columns[:, 0]

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        # FLINT clears the denominators first, and so needs one gcd for an entry, and not one for each term.
        product = flint.fmpq_mat(left.tolist()) * flint.fmpq_mat(right.tolist())
        return np.array(product.tolist(), dtype=object)

    def inverse(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        matrix = flint.fmpq_mat(self._negated_generator(within, leaving).tolist())
        return np.array(matrix.inv().tolist(), dtype=object)


class BallBackEnd(_FlintBackEnd):
    """The midpoints of balls. Their radii would double at each level, so the radius of a result comes afterwards.

    Each inverse is proved right to all but `BALL_GUARD_BITS` bits, entry by entry. Such errors act as small relative
    changes of the rates. By the matrix-tree theorem, changing each rate of S states by a factor 1 ± ε changes each mean
    time by at most (1 ± ε)^(2S). There are at most S blocks, and each is allowed eight such changes.
    """

    _CHANGES_A_BLOCK = 8

    def __init__(self, bits: int, states: int) -> None:
        super().__init__(flint.arb(0))
        self._sure_bits = bits - BALL_GUARD_BITS
        self._states = states

    def rates(self, rates: Values) -> np.ndarray:
        """A rate is exact but for one rounding, unless it is a difference of irrational numbers."""
        if any(rate.rel_accuracy_bits() < self._sure_bits for rate in flint_entries(rates)):
            raise Undecided
        return np.asarray(rates)

    def columns(self, vector: Values) -> np.ndarray:
        balls = np.asarray(vector)
        return np.stack([balls, np.abs(balls)], axis=1)

    def vector(self, columns: np.ndarray) -> np.ndarray:
        return columns[:, 0] + columns[:, 1] * flint.arb(0, self.relative_error)

    @property
    def relative_error(self) -> flint.arb:
        """That of a sum of terms of one sign."""
        return flint.arb((2 * self._states * self._CHANGES_A_BLOCK * self._states, -self._sure_bits))

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return left @ right

    def inverse(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray | None:
        if len(within) == 1:
            return 1 / self.round_off(leaving)
        matrix = self._negated_generator(self.round_off(within), self.round_off(leaving))
        identity = flint.arb_mat(np.eye(len(matrix), dtype=int).tolist())
        transposed = flint.arb_mat(matrix.T.tolist()).solve(identity, nonstop=True, algorithm="lu")
        if any(entry.rel_accuracy_bits() < self._sure_bits for entry in transposed.entries()):
            return None
        return np.array(transposed.tolist(), dtype=object).T

    def round_off(self, matrix: np.ndarray) -> np.ndarray:
        return _midpoints(matrix)


_midpoints = np.frompyfunc(flint.arb.mid, 1, 1)
