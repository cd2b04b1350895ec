"""The search for the best policy where rewards are summed: discounted, until something happens, or both."""

import functools
from dataclasses import replace

import numpy as np
import sympy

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
    StateSpace,
    Until,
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
        space = space_of(bound_model)
        self.has_stopped = stopped_states(bound_model, criterion, space)
        bound_model = under_a_criterion(bound_model, criterion)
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
        return repair_for_totals(self.actions, self.criterion, self.has_stopped)


def repair_for_totals(actions: StateActions, criterion: Criterion, has_stopped: np.ndarray) -> MultichainRepair:
    """Return what keeps a search among the policies that have a value. With a discount they all do."""
    return Discounted(actions, ~has_stopped) if criterion.discount else ProperPolicies(actions, has_stopped)


def stopping_condition(bound_model: BoundModel, until: Until) -> sympy.Expr:
    """Return what is 1 where a search stops, and 0 elsewhere."""
    if names_an_event(bound_model.declaration, until):
        raise InputError("optimize stops at a condition, and not at an event: let that event set a variable")
    _, indicator = bound_model.read_measure(until)
    if indicator.has(*bound_model.declaration.decisions):
        raise InputError("the condition to stop at must be one on the state alone, and not on a decision")
    return indicator


def stopped_states(bound_model: BoundModel, criterion: Criterion, space: StateSpace) -> np.ndarray:
    """Return whether each state has stopped."""
    if criterion.until is None:
        return np.zeros(space.count, dtype=bool)
    measures = {"until": stopping_condition(bound_model, criterion.until)}
    watched = replace(bound_model, declaration=replace(bound_model.declaration, decisions={}, measures=measures))
    return holding(InducedChain(watched, Rule({}), space=space), "until", criterion.until)


def under_a_criterion(bound_model: BoundModel, criterion: Criterion) -> BoundModel:
    """Return the model in which nothing happens once it has stopped, and whose rewards are on the criterion's scale."""
    declaration = bound_model.declaration
    if criterion.until is not None:
        declaration = halt_where(declaration, stopping_condition(bound_model, criterion.until))
    if criterion.factor is not None:
        declaration = _with_rewards_times(declaration, criterion.reward_scale)
    return bound_model if declaration is bound_model.declaration else replace(bound_model, declaration=declaration)


def _with_rewards_times(declaration: Declaration, scale: Value | int) -> Declaration:
    times, events = as_expression(scale), declaration.events
    if any(event.reward != 0 for event in declaration.unlike_events):
        events = tuple(event._replace(reward=times * event.reward) for event in events)
    return replace(declaration, events=events, reward=times * declaration.reward)
