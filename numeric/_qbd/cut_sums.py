"""Sums over a tail of one phase whose rates never settle, and which has long steps or exits. They come from a cut.

The chain is stopped where it passes the cut. Then N, G and R = A N follow group by group, from the cut down. What this
leaves out is the rate of passing the cut, times what is earned from there until the excursion ends.

That has a bound. For z > 1 let ε(k) = the rate of exits − Σ q(k, step) (z^step − 1), so that z^k drifts at the rate
−ε(k) z^k. If ε > 0 above the top, then by Dynkin's formula the mean of ∫ ε z^k from a level K is at most z^K. So a
reward with |f| ≤ C ε z^k earns at most C z^K. If ε > 0 for z² too, the rate of passing a cut at K falls like z^(−2K).
The cut moves up until the product of the two no longer shows, and the balls are widened by it.
"""

import functools
import math
from collections.abc import Sequence

import flint
import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Exact, Irrational, Undecided, Values, matrices
from symbolic._input import InputError
from symbolic._mdp import Eventually, TailBlocks

from .groups import Block, LevelGroups
from .matrix_geometric import TailSums

MAX_CUT_LEVELS = 100_000
_FIRST_CUT_LEVELS = 32
_BASES = [1 + sympy.Rational(1, 2**bits) for bits in (4, 7, 10)]  # a smaller z would need too high a cut


class CutSums(TailSums):
    """The boundary must reach the level that `first_level_to_cut` gives."""

    def __init__(self, groups: LevelGroups, field: Arithmetic) -> None:
        super().__init__(groups, field)
        self._top, self._width = groups.window.top, groups.window.width
        self.R = self.returns = self.matrix({})
        self._rate_matrices: list[flint.arb_mat] = []
        if not groups.up:
            return
        if isinstance(field, Exact):
            raise Irrational(sympy.oo, "the tail is an infinite series, so fractions cannot hold it: ask for digits")
        self._base, start = _base_and_start(self.blocks)
        assert start <= self._top
        self._parts = functools.cache(self._as_a_ratio)

        count = math.ceil(_FIRST_CUT_LEVELS / self._width) + 1
        while not self._cut_after(count):
            count *= 2
            if count * self._width > MAX_CUT_LEVELS:
                raise _no_bound(self.blocks, f"has not converged after {MAX_CUT_LEVELS:,} levels")

    def above(self, level: int, values: Sequence[sympy.Expr]) -> list[Values]:
        (value,) = values
        if not self._rate_matrices or value == 0:
            return [self.field.number(0)] * self.groups.count
        first = (level - self._top) // self._width
        earned = flint.arb_mat(self.groups.count, 1)
        for group in reversed(range(first, len(self._rate_matrices))):
            here = [[self._at(value, self._level_of(group + 1, cell))] for cell in range(self.groups.count)]
            earned = self._rate_matrices[group] * (flint.arb_mat(here) + earned)
        rests = self._passing[first] * self._most_earned_past_the_cut(value)
        return [
            entry + flint.arb(0, rest.abs_upper())
            for entry, rest in zip(earned.entries(), rests.entries(), strict=True)
        ]

    def negligible_from(self, level: int) -> int:
        """Return a level whose weight, and that of all above it, no longer shows beside that of the top."""
        return self._cut + self._width

    @property
    def _cut(self) -> int:
        return self._top + self._width * len(self._rate_matrices)

    def _cut_after(self, count: int) -> bool:
        """Solve so many groups above the top. Return whether that leaves out little enough."""
        groups = self.groups
        ones, up = flint.arb_mat([[1]] * groups.count), self._block(groups.up, count)
        passing, returns = [up * ones], flint.arb_mat(groups.count, groups.count)
        rate_matrices = []
        for group in range(count, 0, -1):
            up = self._block(groups.up, group - 1)
            R = up * matrices.inverse_of(-(self._block(groups.local, group) + returns))
            returns = R * self._block(groups.down, group)
            rate_matrices.append(R)
            passing.append(R * passing[-1])
        self._rate_matrices, self._passing, self.R = rate_matrices[::-1], passing[::-1], rate_matrices[-1]

        may_return = matrices.paths_of(groups.pattern_of(groups.up), self.excursions.passages)
        for row, column in np.argwhere(may_return).tolist():
            returns[row, column] += flint.arb(0, passing[-1][row, 0].abs_upper())
        self.returns = returns
        left_out = sum(passing[-1].entries()) * flint.arb(self.number(self._base)) ** (self._width * (count + 1))
        if not left_out.is_finite():
            raise Undecided
        return left_out < sum((up * ones).entries()) * flint.arb((1, -flint.ctx.prec))

    def _most_earned_past_the_cut(self, value: sympy.Expr) -> flint.arb:
        """Return C z^K, for the highest level K to which a step past the cut can lead."""
        z, ratio = flint.arb(self.number(self._base)), sympy.cancel(value / _margin(self.blocks, self._base))
        most = flint.arb(0)
        for level in range(self._top + 1, self._cut + 1):
            most = (most * z).max(abs(self._at(ratio, level)))
        # Past the cut the divisor only grows, and x^i z^−x is at most (i/log z)^i.
        above, below = (part(flint.arb_poly([self._cut, 1])).coeffs() for part in self._parts(ratio))
        if not all(coefficient * below[0] >= 0 for coefficient in below):
            raise Undecided
        beyond = sum(abs(entry) * (power / z.log()) ** power for power, entry in enumerate(above)) / abs(below[0])
        return most.max(beyond) * z**self._width

    def _block(self, block: Block, group: int) -> flint.arb_mat:
        matrix = flint.arb_mat(self.groups.count, self.groups.count)
        for cells, rate in block.items():
            matrix[cells] = self._at(rate, self._level_of(group, cells[0]))
        return matrix

    def _level_of(self, group: int, cell: int) -> int:
        return self._top + self._width * group - self.groups.cells[cell][0]

    def _at(self, value: sympy.Expr, level: int) -> flint.arb:
        above, below = self._parts(value)
        return above(level) / below(level)

    def _as_a_ratio(self, value: sympy.Expr) -> list[flint.arb_poly]:
        return [flint.arb_poly(self.coefficients(part)) for part in value.as_numer_denom()]


def is_a_plain_series(blocks: TailBlocks, width: int) -> bool:
    """Return whether a tail with no polynomials is a birth-death chain, whose sums need no cut."""
    return width == 1 and not blocks.has_jumps and not blocks.has_exits


def first_level_to_cut(blocks: TailBlocks) -> int | None:
    """Return the level from which ε is positive, or None if any level will do."""
    has_a_step_up = any(step > 0 for row in blocks.rows for step, _ in row.rates)
    start = _base_and_start(blocks)[1] if has_a_step_up else -math.inf
    return None if start == -math.inf else int(start)


def _base_and_start(blocks: TailBlocks) -> tuple[sympy.Rational, float]:
    """Return z, and the level from which ε is positive for z². As ε is concave in log z, it then is for z too."""
    for base in _BASES:
        eventually = Eventually(blocks.variable)
        if eventually.sign(_margin(blocks, base**2)) > 0:
            return base, max(map(int, eventually.starts), default=-math.inf)
    raise _no_bound(blocks, "falls too slowly, or not at all")


def _margin(blocks: TailBlocks, base: sympy.Rational) -> sympy.Expr:
    """Return ε."""
    return sympy.cancel(-sympy.Add(*(block[0, 0] * base**step for step, block in blocks.by_step.items())))


def _no_bound(blocks: TailBlocks, what: str) -> InputError:
    k = blocks.variable
    return InputError(
        f"the weight of the levels {what} as {k} grows, so no digits are certified for a tail whose rates or "
        f"rewards never settle: give {k} a bound"
    )
