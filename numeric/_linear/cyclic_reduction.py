"""The elimination of a chain that moves only to neighbouring states, by cyclic reduction.

Every second state is eliminated at once, which leaves such a chain of half the length. So it takes a few operations on
whole vectors, where level after level would take one for each state. As in blocks, nothing is subtracted.
"""

from typing import Generic, NamedTuple

import numpy as np

from numeric._arithmetic import Values

from .back_ends import BackEnd, Matrix
from .block_gth import Exits, SparseRates


class _Halving(NamedTuple, Generic[Matrix]):
    """Each field has a row for each state that is eliminated: those at the odd places."""

    stay: Matrix  # the mean time of one stay
    to_the_left: Matrix  # the chance that it ends with a step down
    to_the_right: Matrix
    from_the_left: Matrix  # the time in it for each unit of time in the state below
    from_the_right: Matrix


class CyclicReduction(Generic[Matrix]):
    """The factors of N, with the methods of a `BlockGTH`."""

    def __init__(self, back_end: BackEnd[Matrix], moves: SparseRates, exits: Exits, count: int) -> None:
        self._back_end: BackEnd[Matrix] = back_end
        self._count = count
        self._halvings: list[_Halving[Matrix]] = []
        rates, is_up = back_end.rates(moves.rates)[:, None], moves.targets > moves.sources
        up, down = (back_end.place(rates[way], (count, 1), moves.sources[way]) for way in (is_up, ~is_up))
        leaving = back_end.place(back_end.rates(exits.rates)[:, None], (count, 1), exits.states)

        while leaving.shape[0] > 1:
            kept, odd = leaving[::2].shape[0], slice(1, None, 2)
            stay = back_end.reciprocal(down[odd] + up[odd] + leaving[odd])
            rises, falls = up[::2][: stay.shape[0]], self._pad(down[2::2], 0, stay.shape[0])
            halving = _Halving(stay, *(back_end.round_off(rate * stay) for rate in (down[odd], up[odd], rises, falls)))
            self._halvings.append(halving)
            down, up, leaving = (
                self._pad(halving.from_the_right * down[odd], 1, kept),
                self._pad(halving.from_the_left * up[odd], 0, kept),
                self._carry(leaving, halving.from_the_left, halving.from_the_right),
            )
        self._last_stay: Matrix = back_end.reciprocal(leaving)

    def solve(self, rewards: Values) -> Values:
        """Return N f: for each state, the mean reward that is earned from there until the exit."""
        return self._substitute(self._back_end.columns(rewards), is_transposed=False)

    def solve_transposed(self, starts: np.ndarray, weights: Values) -> Values:
        """Return α N: the mean time in each state before the exit, where α has these weights at the starts."""
        columns = self._back_end.columns(weights)
        return self._substitute(
            self._back_end.place(columns, (self._count, columns.shape[1]), starts), is_transposed=True
        )

    def _substitute(self, columns: Matrix, is_transposed: bool) -> Values:
        stages: list[tuple[Matrix, Matrix, Matrix]] = []
        for halving in self._halvings:
            chances = halving.to_the_left, halving.to_the_right
            times = halving.from_the_left, halving.from_the_right
            with_the_left, with_the_right = times if is_transposed else chances
            stages.append((columns[1::2] * halving.stay, with_the_left, with_the_right))
            columns = self._carry(columns, *(chances if is_transposed else times))

        solution = columns * self._last_stay
        for own, with_the_left, with_the_right in reversed(stages):
            count = own.shape[0]
            between = own + solution[:count] * with_the_left + self._pad(solution[1:], 0, count) * with_the_right
            shape = solution.shape[0] + count, solution.shape[1]
            solution = self._back_end.place(solution, shape, np.s_[::2]) + self._back_end.place(
                between, shape, np.s_[1::2]
            )
        return self._back_end.vector(solution)

    def _carry(self, columns: Matrix, to_the_left: Matrix, to_the_right: Matrix) -> Matrix:
        """Return the rows at the even places, with these shares of their neighbours'."""
        kept, odd = columns[::2], columns[1::2]
        count = kept.shape[0]
        return kept + self._pad(odd * to_the_left, 0, count) + self._pad(odd * to_the_right, 1, count)

    def _pad(self, rows: Matrix, first: int, count: int) -> Matrix:
        """Return so many rows, with these from the place `first` on, and 0 in the others."""
        rows = rows[: count - first]
        return self._back_end.place(rows, (count, rows.shape[1]), slice(first, first + rows.shape[0]))
