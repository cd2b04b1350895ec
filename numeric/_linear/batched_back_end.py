"""A back end that eliminates many chains of one graph at once. Each array has a last axis, with an entry a chain.

These are plain doubles, which may overflow or underflow. Whoever uses them must look at the sizes of the results.
"""

from collections.abc import Sequence

import numpy as np

from numeric._arithmetic import Index, Values, by_rank, thresholds

from .back_ends import BackEnd, SparsePattern


class BatchedBackEnd(BackEnd[np.ndarray]):
    """It takes and returns columns as they are, none of which may have a negative entry."""

    def rates(self, rates: Values) -> np.ndarray:
        return np.asarray(rates)

    def columns(self, vector: Values) -> np.ndarray:
        return np.asarray(vector)

    def vector(self, columns: np.ndarray) -> np.ndarray:
        return columns

    def place(self, entries: np.ndarray, shape: tuple[int, ...], places: Index) -> np.ndarray:
        matrix = np.zeros((*shape, entries.shape[-1]))
        matrix[places] = entries
        return matrix

    def join(self, parts: Sequence[np.ndarray], axis: int) -> np.ndarray:
        return np.concatenate(parts, axis)

    def transpose(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.swapaxes(0, 1)

    def reciprocal(self, matrix: np.ndarray) -> np.ndarray:
        return 1 / matrix

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.einsum("ikp,kjp->ijp", left, right)

    def sparse_product(self, rates: np.ndarray, places: SparsePattern, right: np.ndarray) -> np.ndarray:
        product = np.zeros((places.shape[0], *right.shape[1:]))
        for chosen in by_rank(places.rows):
            product[places.rows[chosen]] += rates[chosen, None] * right[places.columns[chosen]]
        return product

    def inverse(self, within: np.ndarray, leaving: np.ndarray) -> np.ndarray | None:
        """By Gauss and Jordan, in place. Each pivot is the rest of its row, so nothing is subtracted."""
        size = len(within)
        if size > thresholds().widest_by_rows:
            return None
        tableau = np.concatenate([within, leaving], axis=1)
        for pivot in range(size):
            shares = tableau[:, pivot].copy()
            tableau[:, pivot] = 0
            tableau[pivot, pivot] = 1
            row = tableau[pivot] / tableau[pivot, pivot + 1 :].sum(axis=0)
            tableau += shares[:, None] * row
            tableau[pivot] = row
        return tableau[:, :size]
