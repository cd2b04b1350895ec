"""The identities of a tail: its matrix R solves its equation, the top group balances, and each mean has its share."""

import functools
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Values, as_double, as_doubles, doubles_of
from numeric._results import Jumps, SelfCheck, Terms, expectation, net_inflow, self_check
from symbolic._mdp import ExactVector, Unbounded

from .censoring import CensoredChain
from .cut_sums import CutSums
from .far_values import stepper_of
from .groups import Block, LevelGroups
from .matrix_geometric import MatrixGeometric, TailSums


class TailIdentities:
    """`law` is π in the whole boundary, in doubles."""

    def __init__(self, model: Unbounded, sums: TailSums, law: np.ndarray) -> None:
        self._model = model
        self._sums = sums
        self._law = law
        self._groups = sums.groups
        self._top = model.window.top
        self._next = self._top + model.window.width  # the highest level of the next group

    @functools.cached_property
    def jumps_from_below(self) -> Jumps:
        """The model's transitions from below the top group."""
        transitions = self._model.source.transitions
        below = transitions.only(np.flatnonzero(~self._model.window.is_in_the_top[transitions.sources]))
        return Jumps(below.sources, below.targets, doubles_of(below.rates))

    def check_the_law(self, check: SelfCheck) -> None:
        """Require that π balances every state, and sums to 1 with the weight above the top."""
        boundary, groups, R = self._model.window, self._groups, self._R
        up, local, down = (_in_doubles(groups, block, self._top) for block in (groups.up, groups.local, groups.down))
        if groups.blocks.settles:  # then every group above balances if A + R L + R² D = 0
            residual = Terms.of(up) + _product(R, local) + _product(R, R @ down)
            check.is_zero("the tail's matrix R does not solve its equation", residual)

        # From the top the chain moves within its group, down, or up. From above it comes back at the rates R D.
        jumps = [self.jumps_from_below]
        within = local + R @ _in_doubles(groups, groups.down, self._next)
        np.fill_diagonal(within, 0)
        for rates, targets in ((within, boundary.at_the_top), (down, boundary.below_the_top)):
            rows, columns = np.nonzero(rates)
            jumps.append(Jumps(boundary.at_the_top[rows], targets[columns], rates[rows, columns]))
        for target, resets in groups.resets.items():  # from the top, and from above it
            rates = _doubles(groups.values_at(self._top, resets)) + R @ np.add(*self._from_the_next_group(resets))
            jumps.append(Jumps(boundary.at_the_top, np.full(groups.count, target), rates))
        check.is_zero("the stationary law does not balance", net_inflow(self._law, jumps))
        check.is_a_law(self._law, elsewhere=self._share([sympy.S.One] * len(groups.blocks.rows)))

    def mean(self, in_the_boundary: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> Terms:
        """Return π times a measure, from its values by state and by phase."""
        values = doubles_of(in_the_boundary)
        values[self._model.window.at_the_top] = _doubles(self._groups.values_at(self._top, in_the_tail))
        return expectation(self._law, values) + self._share(in_the_tail)

    def _share(self, values: Sequence[sympy.Expr]) -> Terms:
        """Return what the levels above the top add to a mean. The solver summed from there, and this from higher."""
        next_group = self._law[self._model.window.at_the_top] @ self._R
        own, further = self._from_the_next_group(values)
        return expectation(next_group, own) + expectation(next_group, further)

    def _from_the_next_group(self, values: Sequence[sympy.Expr]) -> tuple[np.ndarray, np.ndarray]:
        """Return a value in each cell of the group above the top, and what is earned above that."""
        with self._sums.field.active():
            further = as_doubles(self._sums.above(self._next, values))
        return _doubles(self._groups.values_at(self._next, values)), further

    @functools.cached_property
    def _R(self) -> np.ndarray:
        """π(1) = π(0) R, for the top group and the next."""
        groups = self._groups
        if isinstance(self._sums, MatrixGeometric | CutSums):
            return as_doubles(self._sums.R.entries()).reshape(groups.count, -1)
        return _in_doubles(groups, groups.up, self._top) / _in_doubles(groups, groups.down, self._next)


def check_the_values_of_the_tail(
    arithmetic: Arithmetic, what: str, censored: CensoredChain, rewards: Sequence[sympy.Expr], values: Values
) -> None:
    """Require that the values of a total solve the model's own equation in the top group, and in the next.

    Those above the top group come from the boundary's, as they do for any far level.
    """
    groups, window, field = censored.groups, censored.window, censored.sums.field
    doubles = np.asarray(as_doubles(values))
    if not np.isfinite(doubles).all():
        return
    with field.active():
        of_the_targets = {target: field.number(Fraction(doubles[target])) for target in groups.resets}
        step = stepper_of(censored, rewards, of_the_targets, field.number(0))
        M = as_doubles(step.entries()).reshape(step.nrows(), -1)
    with self_check(arithmetic) as check:
        v = check.entries(doubles)
        binomials = np.arange(len(M) - groups.count) < 2  # those of 1
        by_group = [v[window.below_the_top], v[window.at_the_top]]
        z = Terms(np.append(by_group[1].value, binomials), np.append(by_group[1].size, binomials))
        for _ in range(2):
            z = _times(M, z)
            by_group.append(z[: groups.count])

        blocks = [_in_doubles(groups, block, window.top) for block in (groups.down, groups.local, groups.up)]
        for group in range(2):
            gains = Terms.of(_doubles(groups.values_at(window.top + group * window.width, rewards)))
            for block, there in zip(blocks, by_group[group:], strict=False):
                gains += _times(block, there)
            for target, rates in groups.resets.items():
                gains += Terms.of(_doubles(groups.by_cell(rates))) * v[target]
            check.is_zero(f"{what} do not solve their equation in the tail", gains)


def _in_doubles(groups: LevelGroups, block: Block, top: int) -> np.ndarray:
    matrix = np.zeros((groups.count, groups.count))
    for cells, rate in zip(block, _doubles(groups.block_at(top, block).values()), strict=True):
        matrix[cells] = rate
    return matrix


def _doubles(values: Iterable[sympy.Expr]) -> np.ndarray:
    return np.array([as_double(Fraction(value.p, value.q) if value.is_Rational else value) for value in values])


def _product(left: np.ndarray, right: np.ndarray) -> Terms:
    return Terms(left @ right, np.abs(left) @ np.abs(right))


def _times(matrix: np.ndarray, vector: Terms) -> Terms:
    return Terms(matrix @ vector.value, np.abs(matrix) @ vector.size)
