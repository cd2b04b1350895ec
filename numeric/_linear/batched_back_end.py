"""A back end that eliminates many chains of one graph at once. Each array has a last axis, with an entry a chain.

These are plain doubles, which may overflow or underflow. Whoever uses them must look at the sizes of the results.
"""

from collections.abc import Sequence

import numpy as np

from numeric._arithmetic import Index, Values, by_rank, thresholds

from .back_ends import BackEnd, Places


class BatchedBackEnd(BackEnd[np.ndarray]):
    """It takes and returns columns as they are, none of which may have a negative entry."""

    def rates(self, rates: Values) -> np.ndarray:
        return np.asarray(rates)

    def columns(self, vector: Values) -> np.ndarray:
        return np.asarray(vector)

    def vector(self, columns: np.ndarray) -> np.ndarray:
        return columns

    def placed(self, entries: np.ndarray, shape: tuple[int, ...], places: Index) -> np.ndarray:
        found = np.zeros((*shape, entries.shape[-1]))
        found[places] = entries
        return found

    def joined(self, parts: Sequence[np.ndarray], axis: int) -> np.ndarray:
        return np.concatenate(parts, axis)

    def transposed(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.swapaxes(0, 1)

    def reciprocal(self, matrix: np.ndarray) -> np.ndarray:
        return 1 / matrix

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.einsum("ikp,kjp->ijp", left, right)

    def sparse_product(self, rates: np.ndarray, places: Places, right: np.ndarray) -> np.ndarray:
        found = np.zeros((places.shape[0], *right.shape[1:]))
        for chosen in by_rank(places.rows):
            found[places.rows[chosen]] += rates[chosen, None] * right[places.columns[chosen]]
        return found

    def inverse(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray | None:
        """By Gauss and Jordan, in place. Each pivot is the rest of its row, so nothing is subtracted."""
        size = len(within)
        if size > thresholds().widest_by_rows:
            return None
        found = np.concatenate([within, leaving], axis=1)
        for pivot in range(size):
            shares = found[:, pivot].copy()
            found[:, pivot] = 0
            found[pivot, pivot] = 1
            row = found[pivot] / found[pivot, pivot + 1 :].sum(axis=0)
            found += shares[:, None] * row
            found[pivot] = row
        return found[:, :size]
