"""Block elimination of a chain that is sure to stop: the block RG-factorization, in numbers.

The states lie in levels, and no transition changes the level by more than one. Some states also have a rate of exit.
Let Q be the generator without the exits' targets. Then N = (−Q)⁻¹ is the *fundamental matrix*: N(s, t) is the mean
time spent in t before the exit, from s. This module multiplies by N on either side, without ever forming it.

The levels are eliminated from both ends towards a middle one. Let level k have the blocks L_k within it, D_k towards
the middle, and A_k into it from its inner neighbour. Its own fundamental matrix is N_k = (−U_k)⁻¹, where U_k is L_k
with the excursions to the outer levels added. Eliminating it adds A_k N_k D_k to the U of its inner neighbour. Above
the middle these are the paper's UL-type measures, and below it their mirror image.

As Grassmann, Taksar and Heyman do, we take each diagonal entry of U_k from the rest of its row and the rate of
leaving. Nothing is then subtracted, and every entry of a result is right relative to itself.
"""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from numeric._arithmetic import Values

from .back_ends import BackEnd, Matrix, SparsePattern

_Level = TypeVar("_Level", int, np.ndarray)


class SparseRates(NamedTuple):
    """Transitions, in the order of their sources. Each field is a vector with an entry a transition."""

    sources: np.ndarray
    targets: np.ndarray
    rates: Values


class Exits(NamedTuple):
    """The states that have an exit, with its rate in each."""

    states: np.ndarray
    rates: Values


def invert_block(back_end: BackEnd[Matrix], within: Matrix, leaving: Matrix) -> Matrix:
    """Return (−U)⁻¹ for a block, from the rates between its states and the column of the rates out of it.

    A library's LU subtracts in its pivots. That is harmless while a stay in the block is short. So a block with long
    stays is split in two, and each half has shorter ones.
    """
    inverse = back_end.inverse(within, leaving)
    return back_end.round_off(_by_halves(back_end, within, leaving) if inverse is None else inverse)


def _by_halves(back_end: BackEnd[Matrix], within: Matrix, leaving: Matrix) -> Matrix:
    product = back_end.product
    half = within.shape[0] // 2
    first, second = slice(half), slice(half, None)
    across = within[first, second]
    back = within[second, first]

    in_first = invert_block(back_end, within[first, first], leaving[first] + across.sum(axis=1)[:, None])
    crossing = product(in_first, across)
    returning = product(back, in_first)
    # The second half is watched alone, with its excursions to the first as transitions.
    in_second = invert_block(
        back_end,
        within[second, second] + product(back, crossing),
        leaving[second] + product(returning, leaving[first]),
    )

    first_to_second = product(crossing, in_second)
    top = back_end.join([in_first + product(first_to_second, returning), first_to_second], axis=1)
    bottom = back_end.join([product(in_second, returning), in_second], axis=1)
    return back_end.join([top, bottom], axis=0)


class BlockGTH(Generic[Matrix]):
    """The factors of N. Every state must lead to an exit. `levels` has each state's level, from 0."""

    def __init__(
        self, back_end: BackEnd[Matrix], moves: SparseRates, exits: Exits, levels: np.ndarray, middle: int
    ) -> None:
        self._back_end: BackEnd[Matrix] = back_end
        self._blocks: _Blocks[Matrix] = _Blocks(back_end, moves, levels)
        self._middle: int = middle
        top = len(self._blocks.members) - 1
        from_above = [(k, k - 1) for k in range(top, middle, -1)]
        from_below = [(k, k + 1) for k in range(middle)]
        self._inward = from_above + from_below  # each level with its inner neighbour, the outermost first
        self._fundamental: dict[int, Matrix] = {}
        self._eliminate(self._blocks.by_level(exits.states, back_end.rates(exits.rates)[:, None]))

    def solve(self, rewards: Values) -> Values:
        """Return N f: for each state, the mean reward that is earned from there until the exit."""
        product, blocks, N = self._back_end.product, self._blocks, self._fundamental
        columns = self._back_end.columns(rewards)
        rates = {k: columns[states] for k, states in enumerate(blocks.members)}

        before_leaving: dict[int, Matrix] = {}
        for k, inner in self._inward:
            before_leaving[k] = product(N[k], rates[k])
            rates[inner] = rates[inner] + blocks.times(inner, k, before_leaving[k])

        totals = {self._middle: product(N[self._middle], rates[self._middle])}
        for k, inner in reversed(self._inward):
            totals[k] = before_leaving[k] + product(N[k], blocks.times(k, inner, totals[inner]))
        return self._gather(totals)

    def solve_transposed(self, starts: np.ndarray, weights: Values) -> Values:
        """Return α N: the mean time in each state before the exit, where α has these weights at the starts."""
        blocks = self._blocks
        entering = blocks.by_level(starts, self._back_end.columns(weights))
        for k, inner in self._inward:
            if k in entering:
                _add(entering, inner, blocks.transposed_times(k, inner, self._time_in_level(k, entering[k])))

        times = {self._middle: self._time_in_level(self._middle, entering[self._middle])}
        for k, inner in reversed(self._inward):
            _add(entering, k, blocks.transposed_times(inner, k, times[inner]))
            times[k] = self._time_in_level(k, entering.pop(k))
        return self._gather(times)

    def _eliminate(self, exits: dict[int, Matrix]) -> None:
        back_end, blocks = self._back_end, self._blocks
        excursions: dict[int, Matrix] = {}
        for k, inner in self._inward:
            leaving = blocks.row_sums(k, inner)
            if k in exits:
                leaving = leaving + exits[k]
            self._fundamental[k] = invert_block(back_end, self._within(k, excursions), leaving)

            measure = blocks.times(inner, k, self._fundamental[k])  # the paper's R
            returning = blocks.transposed_times(k, inner, back_end.transpose(measure))
            _add(excursions, inner, back_end.transpose(returning))
            if k in exits:
                _add(exits, inner, back_end.product(measure, exits.pop(k)))
        within = self._within(self._middle, excursions)
        self._fundamental[self._middle] = invert_block(back_end, within, exits[self._middle])

    def _within(self, k: int, excursions: dict[int, Matrix]) -> Matrix:
        """Return U_k, but for its diagonal."""
        local = self._blocks.dense(k, k)
        return excursions.pop(k) + local if k in excursions else local

    def _time_in_level(self, k: int, entering: Matrix) -> Matrix:
        return self._back_end.product(self._back_end.transpose(self._fundamental[k]), entering)

    def _gather(self, by_level: Mapping[int, Matrix]) -> Values:
        columns = self._back_end.join([by_level[k] for k in range(len(by_level))], axis=0)
        return self._back_end.vector(columns[self._blocks.place_in_all])


def _add(by_level: dict[int, Matrix], k: int, term: Matrix) -> None:
    by_level[k] = by_level[k] + term if k in by_level else term


class _Blocks(Generic[Matrix]):
    """The rates from each level k to itself and to its neighbours. Rows and columns follow the order of the states."""

    def __init__(self, back_end: BackEnd[Matrix], moves: SparseRates, levels: np.ndarray) -> None:
        self._back_end: BackEnd[Matrix] = back_end
        self._levels = levels
        widths = np.bincount(levels)
        level_starts = np.cumsum(widths) - widths
        by_level = np.argsort(levels, kind="stable")
        self.members = np.split(by_level, level_starts[1:])
        self.place_in_all = np.argsort(by_level)
        self._place_in_level = self.place_in_all - level_starts[levels]

        rates = back_end.rates(moves.rates)
        self._forward: _SortedRates[Matrix] = self._sort(moves.sources, moves.targets, rates)
        self._backward: _SortedRates[Matrix] = self._sort(moves.targets, moves.sources, rates)

    def by_level(self, states: np.ndarray, rows: Matrix) -> dict[int, Matrix]:
        """Return a matrix for each level that has one of these states, with their rows and 0 in the others."""
        levels = self._levels[states]
        order = np.argsort(levels, kind="stable")
        matrices = {}
        for chosen in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
            k = int(levels[chosen[0]])
            shape = len(self.members[k]), rows.shape[1]
            matrices[k] = self._back_end.place(rows[chosen], shape, self._place_in_level[states[chosen]])
        return matrices

    def dense(self, k: int, to: int) -> Matrix:
        """Return the block from one level to another."""
        rates, places = self._block(self._forward, k, to)
        return self._back_end.place(rates, places.shape, (places.rows, places.columns))

    def row_sums(self, k: int, to: int) -> Matrix:
        """Return the column of each state's total rate to the other level."""
        return self.dense(k, to).sum(axis=1)[:, None]

    def times(self, k: int, to: int, matrix: Matrix) -> Matrix:
        """Return block × matrix."""
        return self._back_end.sparse_product(*self._block(self._forward, k, to), matrix)

    def transposed_times(self, k: int, to: int, matrix: Matrix) -> Matrix:
        """Return blockᵀ × matrix."""
        return self._back_end.sparse_product(*self._block(self._backward, to, k), matrix)

    def _sort(self, sources: np.ndarray, targets: np.ndarray, rates: Matrix) -> "_SortedRates[Matrix]":
        blocks = _block_number(self._levels[sources], self._levels[targets])
        order = np.argsort(blocks * len(self._levels) + sources, kind="stable")
        top = len(self.members) - 1
        starts = np.searchsorted(blocks[order], np.arange(_block_number(top, top + 1) + 2))
        rows, columns = self._place_in_level[sources[order]], self._place_in_level[targets[order]]
        return _SortedRates(rates[order], rows, columns, starts.tolist())

    def _block(self, every: "_SortedRates[Matrix]", k: int, to: int) -> tuple[Matrix, SparsePattern]:
        number = _block_number(k, to)
        part = slice(every.starts[number], every.starts[number + 1])
        shape = len(self.members[k]), len(self.members[to])
        return every.rates[part], SparsePattern(every.rows[part], every.columns[part], shape)


class _SortedRates(NamedTuple, Generic[Matrix]):
    """All rates, block after block and row after row. `starts` has where each block begins."""

    rates: Matrix
    rows: np.ndarray
    columns: np.ndarray
    starts: list[int]


def _block_number(k: _Level, to: _Level) -> _Level:
    """Each level has three blocks: down, local and up."""
    return 3 * k + (to - k + 1)
