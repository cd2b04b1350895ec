"""The identities of a tail: its matrix R solves its equation, the top level balances, and each mean has its share."""

import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import as_double, as_doubles, doubles_of
from numeric._results import Jumps, SelfCheck, Terms, expectation, net_inflow
from symbolic._mdp import ExactVector, Unbounded

from .matrix_geometric import MatrixGeometric, TailSums


class TailIdentities:
    """`law` is π in the whole boundary, in doubles. Its top level is T."""

    def __init__(self, model: Unbounded, sums: TailSums, law: np.ndarray) -> None:
        self._model = model
        self._sums = sums
        self._law = law
        self._top = model.window.top

    @functools.cached_property
    def jumps_from_below(self) -> Jumps:
        """The model's transitions from the levels below T."""
        transitions = self._model.source.transitions
        below = transitions.only(np.flatnonzero(self._model.window.levels[transitions.sources] < self._top))
        return Jumps(below.sources, below.targets, doubles_of(below.rates))

    def check_the_law(self, check: SelfCheck) -> None:
        """Require that π balances every state, and sums to 1 with the weight above T."""
        boundary, blocks, R = self._model.window, self._model.blocks, self._R
        if blocks.settles:  # then every level above T balances if A + R L + R² D = 0
            up, local, down = (self._block(block, self._top) for block in (blocks.up, blocks.local, blocks.down))
            residual = Terms.of(up) + _product(R, local) + _product(R, R @ down)
            check.is_zero("the tail's matrix R does not solve its equation", residual)

        # From T the chain moves within its level, down, or up. From above T it comes back at the rates R D.
        jumps = [self.jumps_from_below]
        within = self._block(blocks.local, self._top) + R @ self._block(blocks.down, self._top + 1)
        np.fill_diagonal(within, 0)
        down = self._block(blocks.down, self._top)
        for rates, targets in ((within, boundary.at_the_top), (down, boundary.below_the_top)):
            rows, columns = np.nonzero(rates)
            jumps.append(Jumps(boundary.at_the_top[rows], targets[columns], rates[rows, columns]))
        check.is_zero("the stationary law does not balance", net_inflow(self._law, jumps))
        check.is_a_law(self._law, elsewhere=self._share([sympy.S.One] * len(blocks.rows)))

    def mean(self, in_the_boundary: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> Terms:
        """Return π times a measure, from its values by state and by phase."""
        boundary = self._model.window
        values = doubles_of(in_the_boundary)
        values[boundary.at_the_top] = self._at(in_the_tail, self._top)
        return expectation(self._law, values) + self._share(in_the_tail)

    def _share(self, values: Sequence[sympy.Expr]) -> Terms:
        """Return what the levels above T add to a mean. The solver summed from T, and this sums from T + 1."""
        next_level = self._law[self._model.window.at_the_top] @ self._R
        with self._sums.field.active():
            further = as_doubles(self._sums.above(self._top + 1, values))
        return expectation(next_level, self._at(values, self._top + 1)) + expectation(next_level, further)

    @functools.cached_property
    def _R(self) -> np.ndarray:
        """π(T + 1) = π(T) R."""
        blocks = self._model.blocks
        if isinstance(self._sums, MatrixGeometric):
            return as_doubles(self._sums.R.entries()).reshape(len(blocks.rows), -1)
        return self._block(blocks.up, self._top) / self._block(blocks.down, self._top + 1)

    def _block(self, block: sympy.MatrixBase, level: int) -> np.ndarray:
        entries = block.todok()
        matrix = np.zeros(block.shape)
        for place, rate in zip(entries, self._at(list(entries.values()), level), strict=True):
            matrix[place] = rate
        return matrix

    def _at(self, values: Sequence[sympy.Expr], level: int) -> np.ndarray:
        at_the_level = {self._model.blocks.variable: sympy.Integer(level)}
        exact = (value if value.is_Rational else value.xreplace(at_the_level) for value in map(sympy.S, values))
        return np.array([as_double(Fraction(value.p, value.q) if value.is_Rational else value) for value in exact])


def _product(left: np.ndarray, right: np.ndarray) -> Terms:
    return Terms(left @ right, np.abs(left) @ np.abs(right))
