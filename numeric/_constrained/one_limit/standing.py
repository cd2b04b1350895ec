"""Where one policy stands against a limit."""

import functools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Values
from numeric._constrained.constraint import Constraint
from numeric._parametric import ParametricPath


class PolicyMeans:
    """A policy's profit from the start, as a line in the multiplier. That is paid for the room under the limit."""

    def __init__(self, path: ParametricPath, limit: Constraint, policy: np.ndarray, arithmetic: Arithmetic) -> None:
        self.policy = policy
        self._outcomes = path.mdp.actions.outcomes.at(policy)
        self._rooms = path.slopes[policy]
        self._limit = limit
        self.chain = path.mdp.factor(self._outcomes, arithmetic, None)

    @functools.cached_property
    def profit(self) -> Values:
        return self.chain.mean(self._outcomes.rewards)

    @functools.cached_property
    def room(self) -> Values:
        """By how much it keeps the limit."""
        return self.chain.mean(self._rooms)

    @property
    def slope(self) -> Values:
        """The room without the bound, which all policies share."""
        return self.room - self._limit.side * self.chain.arithmetic.number(self._limit.bound)

    @property
    def needs_a_start(self) -> bool:
        """Whether the mean depends on the start, and the model has none."""
        return self.chain.transitions.start is None and bool(self.chain.profit_ranks(self._rooms).any())


class Standing(NamedTuple):
    """What a search needs of those means, in no particular arithmetic."""

    policy: np.ndarray
    room: int  # its sign
    needs_a_start: bool
    intercept: Fraction
    slope: Fraction

    @staticmethod
    def of(path: ParametricPath, limit: Constraint, policy: np.ndarray) -> "Standing":
        def compute(arithmetic: Arithmetic) -> Standing:
            means = PolicyMeans(path, limit, policy, arithmetic)
            line = map(arithmetic.approximately, (means.profit, means.slope))
            return Standing(policy, arithmetic.sign(means.room), means.needs_a_start, *line)

        return path.decide(compute)

    @property
    def keeps_the_limit(self) -> bool:
        return self.room >= 0
