"""What one reward adds up to in an unbounded chain that stops or is discounted, and from which states it diverges."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import Values, matrices
from numeric._markov import FactoredAbsorbingChain
from symbolic._input import Value
from symbolic._mdp import AbsorbingChain, ExactVector, Phase, PhaseRow

from .censoring import CensoredChain
from .far_values import FarValues


class Reward(NamedTuple):
    """A rate of reward."""

    by_state: ExactVector  # of the boundary
    by_phase: Sequence[sympy.Expr]  # of the tail


class Horizon:
    """A censored chain that stops, factored. `uncensored` is the boundary's own."""

    def __init__(self, censored: CensoredChain, uncensored: AbsorbingChain, discount: Value) -> None:
        self.discount = discount
        self.censored = censored
        self.chain = censored.absorbing(uncensored)
        self.factored = FactoredAbsorbingChain(self.chain, discount, censored.arithmetic)


class CensoredTotal:
    """What one reward adds up to, from each state.

    Attributes:
        rewards, values: Those of the finite chain. A value means nothing where the total `diverges`.
    """

    def __init__(self, horizon: Horizon, reward: Reward) -> None:
        self.horizon = horizon
        self._by_phase = reward.by_phase
        self._excursions = excursions = horizon.censored.sums.excursions
        self.rewards = horizon.censored.values(*reward)
        self.values = horizon.factored.earned(self.rewards)

        self.diverges = np.zeros(len(self.rewards), dtype=bool)
        if not horizon.discount:
            top, earns = horizon.censored.window.at_the_top, reward.by_state.signs() != 0
            earns[top] |= excursions.visits_above @ excursions.earns(reward.by_phase)
            self.diverges[top] = excursions.visits_above @ excursions.earns_without_end(reward.by_phase)
            self.diverges = horizon.chain.leads_to(self.diverges | (earns & horizon.chain.is_trapped))

    @functools.cached_property
    def _far(self) -> FarValues:
        """It needs fractions or balls, and the tail's field to be active."""
        censored = self.horizon.censored
        return FarValues(censored, self._by_phase, self.values, censored.arithmetic.number(0))

    def in_the_tail(self, group: int, cell: int) -> Values | None:
        """Return the total from a state of the tail, or None if it diverges."""
        if self._diverges_in(group, cell):
            return None
        with self.horizon.censored.sums.field.active():
            return self._far.around(group)[0][cell, 0]

    def losses(self, level: int, phase: Phase, own: PhaseRow, others: Iterable[PhaseRow]) -> list[Values]:
        """Return what some other rows lose against the policy's own, in a state of the tail."""
        group, cell = self.horizon.censored.groups.place_of(level, phase)
        with self.horizon.censored.sums.field.active():
            around = self._far.around(group)
            return [self._far.loss(level, cell, around, own, other) for other in others]

    def _diverges_in(self, group: int, cell: int) -> bool:
        """Return whether the total diverges from a state of the tail: before its first step down, or after it."""
        if not self.diverges.any() and not self._excursions.is_lasting.any():
            return False
        excursions, groups = self._excursions, self.horizon.censored.groups
        is_fatal = excursions.earns_without_end(self._by_phase)
        for target, rates in groups.resets.items():
            is_fatal = is_fatal | (excursions.earns(rates) & self.diverges[target])
        below = groups.window.below_the_top
        fates = np.append(self.diverges[below] & (below >= 0), True)
        step = np.block(
            [[excursions.passages, (excursions.visits @ is_fatal)[:, None]], [np.arange(len(fates)) == groups.count]]
        )
        for bit in reversed(f"{group + 1:b}"):
            fates = step @ fates if bit == "1" else fates
            step = matrices.paths_of(step, step)
        return bool(fates[cell])
