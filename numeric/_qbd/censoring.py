"""Censoring: an unbounded chain that is watched only in its boundary levels is a finite chain.

An excursion above the top becomes a transition within it, at the rates A G. Each state there then stands for the
excursions that start from it too: its clock runs slower by their time, and its reward rate is the mean over them.
The finite chain has the same profit and the same potentials, and nothing is truncated.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Enclosed, Exact, Undecided, Values, bits_for, matrices, numbers_of
from symbolic._input import Value
from symbolic._mdp import Boundary, ExactVector, TailBlocks, Transitions

from .matrix_geometric import MatrixGeometric, SeriesSums, TailSums

_SPARE_BITS = 32  # by which the censored rates are more accurate than the arithmetic that takes them
_DOUBLINGS = 5  # of the working precision of the tail, before the arithmetic is given up
_MOST_BITS_A_DIGIT_BIT = 16  # past this, more bits will not tell what must be an exact zero
_LEAST_LIMIT = 4_096


class CensoredChain:
    """Without `has_polynomials`, as an `Unbounded` has that, the tail is summed as a series."""

    def __init__(self, boundary: Boundary, blocks: TailBlocks, has_polynomials: bool, arithmetic: Arithmetic) -> None:
        self.window = boundary
        self.arithmetic = arithmetic
        self._blocks = blocks
        kind = MatrixGeometric if has_polynomials else SeriesSums
        for field in self._fields():
            with contextlib.suppress(Undecided), field.active():
                self.sums: TailSums = kind(blocks, field)
                self._clocks = [1 + time for time in self.sums.above(boundary.top, [sympy.S.One] * len(blocks.rows))]
                self._rates = list(self._rates_from_the_top())
                return
        raise Undecided

    @property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """The source and the target of each transition from the top level."""
        sources, targets, _ = zip(*self._rates, strict=True)
        return np.array(sources), np.array(targets)

    def transitions(self, of_the_boundary: Transitions) -> Transitions:
        """Return the transitions, with the censored ones in place of those from the top level."""
        return self.window.with_other_top_moves(of_the_boundary, *zip(*self._rates, strict=True))

    def values(self, in_the_boundary: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> ExactVector:
        """Return a reward or a measure of the finite chain, from its values by state and by phase."""
        boundary, k = self.window, self._blocks.variable
        if len(set(in_the_tail)) == 1 and not in_the_tail[0].has(k):
            return in_the_boundary
        with self.sums.field.active():
            own = [self.sums.number(value.xreplace({k: sympy.Integer(boundary.top)})) for value in in_the_tail]
            above = self.sums.above(boundary.top, in_the_tail)
            means = [(here + there) / clock for here, there, clock in zip(own, above, self._clocks, strict=True)]
        count = len(in_the_boundary)
        near = ExactVector.of(list(map(self.sums.field.approximately, means))).spread(boundary.at_the_top, count)
        folded = in_the_boundary.where(boundary.levels < boundary.top) + near
        if isinstance(self.sums.field, Exact):
            return folded
        error_bits = np.full(count, -math.inf)
        error_bits[boundary.at_the_top] = list(map(_error_bits, means))
        return Enclosed(folded, error_bits)

    def stationary(self, of_the_finite_chain: Values) -> Values:
        """Return π in the boundary. The rest of the top level's time is spent above it."""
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
            yield Balls(self.arithmetic.digits, (bits + 96 + 2 * len(self._blocks.rows)) << doubling)

    @property
    def _bits(self) -> int:
        return (self.arithmetic.bits if isinstance(self.arithmetic, Balls) else 64) + _SPARE_BITS

    def _accurate(self, value: Values) -> Fraction:
        if isinstance(value, flint.arb) and value.rel_accuracy_bits() < self._bits:
            raise Undecided
        return self.sums.field.approximately(value)

    def _rates_from_the_top(self) -> Iterator[tuple[int, int, Value]]:
        """Yield the source, the target and the rate of each transition from the top level."""
        boundary, blocks = self.window, self._blocks
        at_the_top = {blocks.variable: sympy.Integer(boundary.top)}
        within = self.sums.matrix(blocks.local.xreplace(at_the_top)) + self.sums.returns
        down = self.sums.matrix(blocks.down.xreplace(at_the_top))
        for block, targets in ((within, boundary.at_the_top), (down, boundary.below_the_top)):
            for row, column in np.argwhere(matrices.pattern_of(block)).tolist():
                if block is down or row != column:
                    rate = self._accurate(block[row, column] / self._clocks[row])
                    yield int(boundary.at_the_top[row]), int(targets[column]), rate


def _error_bits(ball: flint.arb) -> float:
    mantissa, exponent = flint.arb(ball).rad().man_exp()
    return int(mantissa).bit_length() + int(exponent) if mantissa else -math.inf
