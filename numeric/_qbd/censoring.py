"""Censoring: an unbounded chain that is watched only in its boundary levels is a finite chain.

An excursion above the top becomes a transition within it, at the rates A G. Each state there then stands for the
excursions that start from it too: its clock runs slower by their time, and its reward rate is the mean over them.
The finite chain has the same profit and the same potentials, and nothing is truncated.

An excursion may also end by a reset or a stop. The rate of each is a mean over the same time, like a reward rate. So is
the discount rate, if that time is discounted; and as it is the same everywhere, the finite chain just keeps it.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np
import sympy

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Enclosed,
    Exact,
    Undecided,
    Values,
    bits_for,
    matrices,
    numbers_of,
    sum_of,
)
from symbolic._input import Value, read_value
from symbolic._mdp import AbsorbingChain, Boundary, ExactVector, TailBlocks, Transitions

from .cut_sums import CutSums, is_a_plain_series
from .groups import LevelGroups
from .matrix_geometric import EscapingSums, MatrixGeometric, SeriesSums, TailSums

_SPARE_BITS = 32  # by which the censored rates are more accurate than the arithmetic that takes them
_DOUBLINGS = 5  # of the working precision of the tail, before the arithmetic is given up
_MOST_BITS_A_DIGIT_BIT = 16  # past this, more bits will not tell what must be an exact zero
_LEAST_LIMIT = 4_096


class CensoredChain:
    """Without `has_polynomials`, as an `Unbounded` has that, the tail is summed as a series, or up to a cut."""

    def __init__(self, boundary: Boundary, blocks: TailBlocks, has_polynomials: bool, arithmetic: Arithmetic) -> None:
        self.window = boundary
        self.arithmetic = arithmetic
        self.groups = LevelGroups(boundary, blocks)
        kind = MatrixGeometric if has_polynomials else _without_polynomials(blocks, boundary.width)
        for field in self._fields():
            with contextlib.suppress(Undecided), field.active():
                self.sums: TailSums = kind(self.groups, field)
                self._clocks = [1 + time for time in self.sums.above(boundary.top, [sympy.S.One] * len(blocks.rows))]
                self._rates = list(self._rates_from_the_top())
                self._stops = self._rates_of_stopping()
                return
        raise Undecided

    def links(self, has_stopped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the source and the target of each transition from the top group. A stop leads to any stopped state."""
        stopped = int(has_stopped.argmax())
        links = [(source, target) for source, target, _ in self._rates]
        links += [(source, stopped) for source, _ in self._stops if not has_stopped[source]]
        sources, targets = np.array(links, dtype=np.intp).reshape(-1, 2).T
        return sources, targets

    def transitions(self, of_the_boundary: Transitions) -> Transitions:
        """Return the transitions, with the censored ones in place of those from the top group."""
        sources, targets, rates = zip(*self._rates, strict=True) if self._rates else ((), (), ())
        return self.window.with_other_top_moves(of_the_boundary, sources, targets, rates)

    def absorbing(self, of_the_boundary: AbsorbingChain) -> AbsorbingChain:
        """Return the same for a chain that stops. It is not told in which state an excursion does."""
        has_stopped = of_the_boundary.has_stopped
        chain = AbsorbingChain.at(self.transitions(of_the_boundary.going_on), has_stopped)
        below = np.flatnonzero(~self.window.is_in_the_top[of_the_boundary.stopping_from])
        chain = chain.with_more_stops(
            of_the_boundary.stopping_from[below],
            of_the_boundary.stopping_in[below],
            of_the_boundary.stopping_rates[below],
        )
        stops = {source: rate for source, rate in self._stops if not has_stopped[source]}
        sources = np.array(list(stops), dtype=np.intp)
        return chain.with_more_stops(sources, sources, ExactVector.of(list(stops.values())))

    def values(self, in_the_boundary: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> ExactVector:
        """Return a reward or a measure of the finite chain, from its values by state and by phase."""
        boundary = self.window
        if len(set(in_the_tail)) == 1 and in_the_tail[0].is_number:
            at_the_top = ExactVector.of([read_value("a reward", in_the_tail[0])])
            return in_the_boundary.where(~boundary.is_in_the_top) + at_the_top * ExactVector(
                boundary.is_in_the_top.astype(np.int64)
            )
        with self.sums.field.active():
            means = self._means(in_the_tail)
        count = len(in_the_boundary)
        near = ExactVector.of(list(map(self.sums.field.approximately, means))).spread(boundary.at_the_top, count)
        folded = in_the_boundary.where(~boundary.is_in_the_top) + near
        if isinstance(self.sums.field, Exact):
            return folded
        error_bits = np.full(count, -math.inf)
        error_bits[boundary.at_the_top] = list(map(_error_bits, means))
        return Enclosed(folded, error_bits)

    def stationary(self, of_the_finite_chain: Values) -> Values:
        """Return π in the boundary. The rest of the top group's time is spent above it."""
        with self.sums.field.active():
            shares = [self._accurate(1 / clock) for clock in self._clocks]
        top = self.window.at_the_top
        at_the_top = of_the_finite_chain[top] * numbers_of(ExactVector.of(shares), self.arithmetic)
        return self.arithmetic.replaced(of_the_finite_chain, top, at_the_top)

    def _fields(self) -> Iterator[Arithmetic]:
        """Yield the arithmetics for the tail. Plain doubles would keep only four digits at the load 0.999999."""
        if isinstance(self.arithmetic, Exact):
            yield self.arithmetic
            return
        bits = self._bits
        most = max(_MOST_BITS_A_DIGIT_BIT * bits_for(self.arithmetic.digits), _LEAST_LIMIT)
        if bits > most:
            return
        self.arithmetic.is_the_last = 2 * bits > most
        for doubling in range(_DOUBLINGS):
            yield Balls(self.arithmetic.digits, (bits + 96 + 2 * len(self.groups.blocks.rows)) << doubling)

    @property
    def _bits(self) -> int:
        return (self.arithmetic.bits if isinstance(self.arithmetic, Balls) else 64) + _SPARE_BITS

    def _accurate(self, value: Values) -> Fraction:
        if isinstance(value, flint.arb) and value.rel_accuracy_bits() < self._bits:
            raise Undecided
        return self.sums.field.approximately(value)

    def _means(self, values: Sequence[sympy.Expr]) -> list[Values]:
        """Return the mean of a value over the time that each cell stands for. The values are by phase."""
        sums, top = self.sums, self.window.top
        own = map(sums.number, self.groups.values_at(top, values))
        return [
            (here + there) / clock
            for here, there, clock in zip(own, sums.above(top, values), self._clocks, strict=True)
        ]

    def _rates_from_the_top(self) -> Iterator[tuple[int, int, Value]]:
        """Yield the source, the target and the rate of each transition from the top group."""
        boundary, groups = self.window, self.groups
        within = self.sums.matrix(groups.block_at(boundary.top, groups.local)) + self.sums.returns
        down = self.sums.matrix(groups.block_at(boundary.top, groups.down))
        for block, targets in ((within, boundary.at_the_top), (down, boundary.below_the_top)):
            for row, column in np.argwhere(matrices.pattern_of(block)).tolist():
                if block is down or row != column:
                    rate = self._accurate(block[row, column] / self._clocks[row])
                    yield int(boundary.at_the_top[row]), int(targets[column]), rate
        for target, rates in groups.resets.items():
            for source, rate in self._of_the_top(self._means(rates)):
                yield source, target, rate

    def _rates_of_stopping(self) -> list[tuple[int, Value]]:
        """Return the states of the top group that stop, with their rates. An excursion that never ends counts too."""
        sums, rows = self.sums, self.groups.blocks.rows
        may_escape = sums.excursions.may_escape
        if all(row.stopping == 0 for row in rows) and not may_escape.any():
            return []
        rates = self._means([row.stopping for row in rows])
        if may_escape.any():
            exits = sums.above(self.window.top, [sympy.Add(row.stopping, *row.resets.values()) for row in rows])
            never_back = (sums.matrix(self.groups.block_at(self.window.top, self.groups.up)) - sums.returns).tolist()
            for cell in np.flatnonzero(may_escape).tolist():
                rates[cell] += (sum_of(never_back[cell]) - exits[cell]) / self._clocks[cell]
        return self._of_the_top(rates)

    def _of_the_top(self, rates: Sequence[Values]) -> list[tuple[int, Value]]:
        """Return the place and the rate of each cell whose rate is not exactly 0."""
        by_place = zip(self.window.at_the_top.tolist(), rates, strict=True)
        return [(place, self._accurate(rate)) for place, rate in by_place if not rate == 0]  # noqa: SIM201  (balls)


def _without_polynomials(blocks: TailBlocks, width: int) -> type[TailSums]:
    if not is_a_plain_series(blocks, width):
        return CutSums
    return EscapingSums if blocks.is_surely_unstable else SeriesSums


def _error_bits(ball: flint.arb) -> float:
    mantissa, exponent = flint.arb(ball).rad().man_exp()
    return int(mantissa).bit_length() + int(exponent) if mantissa else -math.inf
