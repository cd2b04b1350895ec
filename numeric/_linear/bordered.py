"""Chooses how a chain is eliminated, and keeps a few *hubs* out of its levels.

A state that every other can reach in one step, as by a catastrophe, would put them all in one level. So the others are
eliminated first, with each move to a hub as an exit. What is left is a small chain on the hubs.
"""

import itertools
from typing import Protocol

import numpy as np

from numeric._arithmetic import Arithmetic, Values, sum_of

from .back_ends import BackEnd
from .block_gth import BlockGTH, Exits, SparseRates
from .cyclic_reduction import CyclicReduction
from .ordering import Ordering, merge_levels


class FundamentalMatrix(Protocol):
    """The factors of the fundamental matrix N of a chain that is sure to stop."""

    def solve(self, rewards: Values) -> Values:
        """Return N f."""

    def solve_transposed(self, starts: np.ndarray, weights: Values) -> Values:
        """Return α N, where α has these weights at the starts."""


def fundamental_matrix(
    arithmetic: Arithmetic, back_end: BackEnd, moves: SparseRates, exits: Exits, ordering: Ordering, middle: int
) -> FundamentalMatrix:
    """Return the factors. Blocks are eliminated from both ends towards the level of the state `middle`."""
    if len(ordering.hubs):
        return _WithHubs(arithmetic, back_end, moves, exits, ordering, middle)
    if ordering.is_tridiagonal:
        return CyclicReduction(back_end, moves, exits, len(ordering.levels))
    levels = merge_levels(ordering.levels, back_end.merged_width)
    return BlockGTH(back_end, moves, exits, levels, int(levels[middle]))


class _WithHubs:
    def __init__(
        self,
        arithmetic: Arithmetic,
        back_end: BackEnd,
        moves: SparseRates,
        exits: Exits,
        ordering: Ordering,
        middle: int,
    ) -> None:
        self._arithmetic = arithmetic
        self._hubs = hubs = ordering.hubs
        self._count = count = len(ordering.levels)
        self._is_plain = ~np.isin(np.arange(count), hubs)

        def part(kept: np.ndarray) -> SparseRates:
            places = np.flatnonzero(kept)
            return SparseRates(moves.sources[places], moves.targets[places], moves.rates[places])

        is_from_a_hub = ~self._is_plain[moves.sources]
        self._leaving = [part((moves.sources == hub) & self._is_plain[moves.targets]) for hub in hubs]
        into_hubs = [part(moves.targets == hub) for hub in hubs]
        entering = [self._by_state(into.sources, into.rates) for into in into_hubs]
        stopping = self._by_state(*exits)

        # Among the others a hub is a state on its own, which stops at once.
        all_exits = arithmetic.where(self._is_plain, sum(entering, stopping), arithmetic.number(1))
        with_an_exit = np.flatnonzero(arithmetic.signs(all_exits))
        self._others = fundamental_matrix(
            arithmetic,
            back_end,
            part(~is_from_a_hub & self._is_plain[moves.targets]),
            Exits(with_an_exit, all_exits[with_an_exit]),
            ordering._replace(hubs=hubs[:0]),
            middle,
        )
        self._first_hub = [self._reward_elsewhere(rates) for rates in entering]
        links = [self._at_the_hubs(*pair) for pair in zip(entering, self._first_hub, strict=True)]
        self._between = _gauss_jordan(
            arithmetic,
            [list(row) for row in zip(*links, strict=True)],
            self._at_the_hubs(stopping, self._reward_elsewhere(stopping)),
        )

    def solve(self, rewards: Values) -> Values:
        totals = self._reward_elsewhere(rewards)
        rates = self._at_the_hubs(rewards, totals)
        values = [sum_of(time * rate for time, rate in zip(row, rates, strict=True)) for row in self._between]
        for chances, value in zip(self._first_hub, values, strict=True):
            totals = totals + chances * value
        return self._arithmetic.replaced(totals, self._hubs, self._arithmetic.vector(values))

    def solve_transposed(self, starts: np.ndarray, weights: Values) -> Values:
        first = self._by_state(starts, weights)
        arrivals = [
            first[hub] + self._arithmetic.total(first, chances)
            for hub, chances in zip(self._hubs, self._first_hub, strict=True)
        ]
        times = [
            sum_of(arrival * time for arrival, time in zip(arrivals, column, strict=True))
            for column in zip(*self._between, strict=True)
        ]
        for time, leaving in zip(times, self._leaving, strict=True):
            first = first + self._by_state(leaving.targets, leaving.rates) * time
        elsewhere = self._others.solve_transposed(np.arange(self._count), first)
        return self._arithmetic.replaced(elsewhere, self._hubs, self._arithmetic.vector(times))

    def _reward_elsewhere(self, rewards: Values) -> Values:
        """Return what is earned until a hub is reached. It is 0 at a hub."""
        return self._others.solve(rewards * self._is_plain.astype(np.int8))

    def _at_the_hubs(self, rates: Values, elsewhere: Values) -> list[Values]:
        """Return each hub's own rate of a reward, plus what its excursions earn."""
        return [
            rates[hub]
            + (self._arithmetic.total(leaving.rates, elsewhere[leaving.targets]) if len(leaving.targets) else 0)
            for hub, leaving in zip(self._hubs, self._leaving, strict=True)
        ]

    def _by_state(self, states: np.ndarray, values: Values) -> Values:
        return self._arithmetic.replaced(self._arithmetic.zeros(self._count), states, values)


def _gauss_jordan(arithmetic: Arithmetic, rates: list[list[Values]], exits: list[Values]) -> list[list[Values]]:
    """Return the fundamental matrix of a few states. Each pivot is the rest of its row, so nothing is subtracted."""
    places = range(len(exits))
    rows = [
        [*row, exit_, *(arithmetic.number(int(at == place)) for at in places)]
        for place, (row, exit_) in enumerate(zip(rates, exits, strict=True))
    ]
    for pivot in places:
        total = sum_of(rows[pivot][pivot + 1 : len(exits) + 1])
        rows[pivot] = [entry / total for entry in rows[pivot]]
        for other in itertools.chain(places[:pivot], places[pivot + 1 :]):
            rows[other] = [mine + rows[other][pivot] * its for mine, its in zip(rows[other], rows[pivot], strict=True)]
    return [row[len(exits) + 1 :] for row in rows]
