"""Which states a model has: all within its ranges, or those that its start reaches."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from symbolic._input import InputError
from symbolic._mdp.arrays import reached
from symbolic._mdp.language import BoundModel

from .exploration import explore
from .policies import Policy, Rule
from .state_actions import StateActions
from .state_space import MAX_STATES, StateSpace, TooManyStates, ends_of, require_bounds


def space_of(bound_model: BoundModel) -> StateSpace:
    """Return the states of a model. With a start, they are just those that some policy reaches from there."""
    if not bound_model.declaration.start:
        try:
            return StateSpace.of(bound_model)
        except TooManyStates as refusal:
            raise TooManyStates(f"{refusal}, or give it a start, so that only the states it reaches count") from None

    # A box within the limit takes one pass, however long the paths in it are.
    box = _box_within_the_limit(bound_model)
    if box is None:
        return explore(bound_model)
    first = box.place_of_the_start(bound_model)
    try:
        choices = StateActions(bound_model.declaration, box)
    except InputError:  # perhaps in a state that is never reached
        return explore(bound_model)
    pairs, targets = choices.links
    is_reached, _ = reached(choices.state_of_pair[pairs], targets, np.arange(box.count) == first)
    return box.restricted(is_reached, first)


def space_under(bound_model: BoundModel, policy: Policy) -> StateSpace:
    """Return the states of a model. If all its policies together reach too many, return those that this one does."""
    try:
        return space_of(bound_model)
    except TooManyStates:
        declaration = bound_model.declaration
        if not (declaration.start and declaration.decisions and isinstance(policy, Rule)):
            raise
    space = space_of(replace(bound_model, declaration=declaration.with_decisions(policy.values)))
    space.is_of_one_policy = True
    return space


def _box_within_the_limit(bound_model: BoundModel) -> StateSpace | None:
    require_bounds(bound_model)
    if _fixed_combinations(bound_model) <= MAX_STATES:
        with contextlib.suppress(TooManyStates):
            return StateSpace.of(bound_model)
    return None


def _fixed_combinations(bound_model: BoundModel) -> int:
    """Return the number of combinations of the variables whose ranges depend on no other."""
    declaration, no_variables = bound_model.declaration, bound_model.one_row()
    counts = [len(values) for values in declaration.listed.values()]
    for symbol, span in declaration.states.items():
        if symbol not in declaration.listed and not any(map(no_variables.is_open, span)):
            low, high = ends_of(no_variables, symbol, span)
            counts.append(max(int(high[0]) - int(low[0]) + 1, 0))
    return math.prod(counts)
