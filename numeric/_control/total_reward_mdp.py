"""For how long rewards count: discounted, until something happens, or both. And the search for the best policy then."""

import functools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._markov import FactoredAbsorbingChain, FactoredChain
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, Value, read_rate
from symbolic._mdp import (
    AbsorbingChain,
    BoundModel,
    EventEffects,
    InducedChain,
    Rule,
    StateActions,
    Until,
    halted,
    holding,
    names_an_event,
    space_of,
)

from .mdp import MDP
from .multichain import Discounted, MultichainRepair
from .never_stopping import ProperPolicies


class Criterion(NamedTuple):
    """The discount rate is 0 where there is none."""

    discount: Value
    until: Until | None

    @staticmethod
    def of(discount: Scalar | None, until: Until | None) -> "Criterion | None":
        """Return what a user asks for, or None for the long-run average."""
        if discount is None and until is None:
            return None
        rate = Fraction(0) if discount is None else read_rate("the discount rate", discount)
        require_numbers([rate])
        return Criterion(rate, until)


class TotalRewardMDP(MDP):
    """Nothing happens in a state that has stopped."""

    def __init__(self, bound_model: BoundModel, criterion: Criterion) -> None:
        bound_model.require_numbers()
        self.criterion = criterion
        self.plain_discount = criterion.discount if criterion.until is None else None
        declaration, space = bound_model.declaration, space_of(bound_model)
        self.has_stopped = np.zeros(space.count, dtype=bool)
        if criterion.until is not None:
            if names_an_event(declaration, criterion.until):
                raise InputError("optimize stops at a condition, and not at an event: let that event set a variable")
            _, indicator = bound_model.read_measure(criterion.until)
            if indicator.has(*declaration.decisions):
                raise InputError("the condition to stop at must be one on the state alone, and not on a decision")
            watched = replace(
                bound_model, declaration=replace(declaration, decisions={}, measures={"until": indicator})
            )
            self.has_stopped = holding(InducedChain(watched, Rule({}), space=space), "until", criterion.until)
            bound_model = replace(bound_model, declaration=halted(declaration, indicator))
        super().__init__(bound_model, StateActions(bound_model.declaration, space))

    @property
    def is_given_up(self) -> np.ndarray:
        """Whether each state may go on earning or paying for ever, under every policy."""
        repair = self.repair
        return repair.is_given_up if isinstance(repair, ProperPolicies) else np.zeros_like(self.has_stopped)

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        chain = AbsorbingChain.at(self.actions.space.transitions(outcomes), self.has_stopped | self.is_given_up)
        return FactoredAbsorbingChain(chain, self.criterion.discount, arithmetic)

    @functools.cached_property
    def repair(self) -> MultichainRepair:
        if self.criterion.discount:  # every policy has a value
            return Discounted(self.actions, ~self.has_stopped)
        return ProperPolicies(self.actions, self.has_stopped)
