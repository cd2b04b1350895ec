"""The search for the best policy where rewards are summed: discounted, until something happens, or both."""

import functools
from dataclasses import replace

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._markov import FactoredAbsorbingChain, FactoredChain
from symbolic._input import InputError, Value, as_expression
from symbolic._mdp import (
    AbsorbingChain,
    BoundModel,
    Declaration,
    EventEffects,
    InducedChain,
    Rule,
    StateActions,
    halt_where,
    holding,
    names_an_event,
    space_of,
)

from .criterion import Criterion
from .mdp import MDP
from .multichain import Discounted, MultichainRepair
from .never_stopping import ProperPolicies


class TotalRewardMDP(MDP):
    """Nothing happens in a state that has stopped. The rewards are on the scale of the criterion."""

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
            bound_model = replace(bound_model, declaration=halt_where(declaration, indicator))
        if criterion.factor is not None:
            scaled = _with_rewards_times(bound_model.declaration, criterion.reward_scale)
            bound_model = replace(bound_model, declaration=scaled)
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


def _with_rewards_times(declaration: Declaration, scale: Value | int) -> Declaration:
    times, events = as_expression(scale), declaration.events
    if any(event.reward != 0 for event in declaration.unlike_events):
        events = tuple(event._replace(reward=times * event.reward) for event in events)
    return replace(declaration, events=events, reward=times * declaration.reward)
