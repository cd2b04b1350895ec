"""(−U)⁻¹ of a block, without the subtraction that ruins it.

As Grassmann, Taksar and Heyman do, each diagonal entry is taken from the rest of its row and the rate of leaving. The
library's LU then subtracts in the pivots alone. That is harmless while a stay in the block is short, so a block with
long stays is split in two, and each half has shorter ones. Every entry of the inverse is then right relative to itself.
"""

import flint
import numpy as np

from numeric._arithmetic import Arithmetic, Balls, Doubles, Exact, Undecided

BALL_GUARD_BITS = 32


class BlockNumbers:
    """Matrices are NumPy arrays: of doubles, of fractions, or of the midpoints of balls."""

    def __init__(self, arithmetic: Arithmetic, most_jumps: float) -> None:
        self._arithmetic, self._most_jumps = arithmetic, most_jumps
        self.in_doubles = isinstance(arithmetic, Doubles)
        self.jumps = 1.0  # the longest stay that LAPACK was trusted with
        self._zero = 0.0 if self.in_doubles else arithmetic.number(0)

    def zeros(self, *shape: int) -> np.ndarray:
        return np.full(shape, self._zero, dtype=float if self.in_doubles else object)

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        if not isinstance(self._arithmetic, Exact):
            return left @ right
        # FLINT clears the denominators first, and so needs one gcd for an entry, and not one for each term.
        return np.array((flint.fmpq_mat(left.tolist()) * flint.fmpq_mat(right.tolist())).tolist(), dtype=object)

    def inverse(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        """From the rates between the states of a block, whose diagonal is ignored, and the rates out of it."""
        size, within = len(leaving), within.copy()
        np.fill_diagonal(within, self._zero)
        if isinstance(self._arithmetic, Balls):
            within, leaving = _midpoints(within), _midpoints(leaving)
        if size == 1 and self.in_doubles and not leaving[0] > 1e-300:
            raise Undecided
        found = (1 / leaving)[None, :] if size == 1 else self._by_the_library(within, within.sum(axis=1) + leaving)
        if found is None:
            found = self._by_halves(within, leaving)
        return _midpoints(found) if isinstance(self._arithmetic, Balls) else found

    def _by_halves(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        first, second = slice(len(leaving) // 2), slice(len(leaving) // 2, None)
        across, back = within[first, second], within[second, first]
        stay = self.inverse(within[first, first], leaving[first] + across.sum(axis=1))
        onward, returning = stay @ across, back @ stay
        rest = self.inverse(within[second, second] + back @ onward, leaving[second] + returning @ leaving[first])
        corner = onward @ rest
        return np.block([[stay + corner @ returning, corner], [rest @ returning, rest]])

    def _by_the_library(self, within: np.ndarray, diagonal: np.ndarray) -> np.ndarray | None:
        matrix = -within
        np.fill_diagonal(matrix, diagonal)
        if self.in_doubles:
            from scipy.linalg import lapack  # slow to load, and the paper's own model never needs it

            # Transposed, the diagonal is the largest of its column. The taper keeps a tie from swapping rows.
            taper = 1 - 1e-10 * np.arange(len(diagonal))
            factors, swaps, is_singular = lapack.dgetrf((matrix * taper).T, overwrite_a=True)
            if is_singular or (swaps != np.arange(len(swaps))).any() or not (factors.diagonal() > 0).all():
                return None
            found = lapack.dgetri(factors, swaps, 64 * len(swaps), overwrite_lu=True)[0].T * taper[:, None]
            if not (jumps := (found @ diagonal).max()) <= self._most_jumps:
                return None
            self.jumps = max(self.jumps, jumps)
            return found
        if not isinstance(self._arithmetic, Balls):
            return np.array(flint.fmpq_mat(matrix.tolist()).inv().tolist(), dtype=object)
        identity = flint.arb_mat(np.eye(len(diagonal), dtype=int).tolist())
        rows = flint.arb_mat(matrix.T.tolist()).solve(identity, nonstop=True, algorithm="lu").tolist()
        bits = self._arithmetic.bits - BALL_GUARD_BITS
        return (
            np.array(rows, dtype=object).T if all(x.rel_accuracy_bits() >= bits for row in rows for x in row) else None
        )


_midpoints = np.frompyfunc(flint.arb.mid, 1, 1)
