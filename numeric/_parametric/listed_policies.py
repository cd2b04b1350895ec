"""The policies of all the legs of a walk, on one list of states."""

from typing import NamedTuple

import numpy as np

from numeric._qbd import CensoredMDP
from numeric._results import Choice, NumberedChoice, NumberedState, State, by_state, choices_in_words, states_in_words
from symbolic._mdp import Choices, Phase

from .walk import Leg


class ListedPolicies(NamedTuple):
    """Each policy has a pair for each state. A state's pairs rise in the order of its choices.

    Attributes:
        choices: That of each pair.
        unbounded: The variable without a bound. Every policy goes on as it is in the last listed levels.
        phases: Each phase that goes on, with the place of its last listed state.
    """

    states: tuple[State, ...]
    choices: tuple[Choice, ...]
    policies: list[np.ndarray]
    unbounded: str | None
    phases: dict[Phase, int]


def listed_policies(legs: list[Leg], unbounded: str) -> ListedPolicies:
    """Return the policy of each interval, up to a level from which each follows the rule of its leg."""
    mdp = legs[0].path.mdp
    if not isinstance(mdp, CensoredMDP):
        every = mdp.shown_choices(np.arange(len(mdp.actions.state_of_pair)))
        return ListedPolicies(mdp.shown_states, every, [interval.policy for interval in legs[0].intervals], None, {})

    mdp, states = max(map(_longest_table, legs), key=lambda table: len(table[1]))
    declaration, space = mdp.declaration, mdp.actions.space
    every_pair = Choices(declaration, space.rows[space.find(list(np.array(states).T))])
    choices = by_state((every_pair.rows.columns[symbol] for symbol in declaration.decisions), every_pair.rows.count)
    pairs = {
        (states[place], choice): pair
        for pair, (place, choice) in enumerate(zip(every_pair.state_of_pair.tolist(), choices, strict=True))
    }
    policies = [policy for leg in legs for policy in _in_these_pairs(leg, states, pairs)]
    by_phase = ((mdp.boundary.split(state)[1], place) for place, state in enumerate(states))
    return ListedPolicies(
        states_in_words(declaration.labels, mdp.variables, states),
        choices_in_words(declaration.labels, mdp.decisions, tuple(choice for _, choice in pairs)),
        policies,
        unbounded,
        {phase: place for phase, place in by_phase if phase in mdp.rule},
    )


def _longest_table(leg: Leg) -> tuple[CensoredMDP, tuple[NumberedState, ...]]:
    """Return the leg's model, and the states of that policy which is the last to follow the rule."""
    mdp = leg.path.mdp
    assert isinstance(mdp, CensoredMDP)
    follows = _choices_of_the_rule(mdp)
    departs = np.array([choice != follows.get(mdp.boundary.split(state)[1]) for state, choice in _pairs_of(mdp)])
    levels = mdp.boundary.levels
    policies = (interval.policy for interval in leg.intervals)
    last = max(policies, key=lambda policy: levels[departs[policy]].max(initial=levels.min() - 1))
    return mdp, tuple(mdp.table(last))


def _choices_of_the_rule(mdp: CensoredMDP) -> dict[Phase, NumberedChoice]:
    """A state of the top group has no other pair."""
    choices = mdp.choices_of(mdp.actions.indptr[mdp.boundary.at_the_top])
    return {phase: choice for (_, phase), choice in zip(mdp.boundary.cells, choices, strict=True)}


def _pairs_of(mdp: CensoredMDP) -> list[tuple[NumberedState, NumberedChoice]]:
    owners = [mdp.states[place] for place in mdp.actions.state_of_pair.tolist()]
    return list(zip(owners, mdp.choices_of(np.arange(len(owners))), strict=True))


def _in_these_pairs(
    leg: Leg, states: tuple[NumberedState, ...], pairs: dict[tuple[NumberedState, NumberedChoice], int]
) -> list[np.ndarray]:
    """Return the leg's policies. A state above its boundary follows its rule. A pair that is new joins the others."""
    mdp = leg.path.mdp
    assert isinstance(mdp, CensoredMDP)
    places = mdp.actions.space.find(list(np.array(states).T))
    within, follows = np.flatnonzero(places >= 0), _choices_of_the_rule(mdp)
    by_rule = np.zeros(len(states), dtype=np.intp)
    for place in np.flatnonzero(places < 0).tolist():
        by_rule[place] = pairs.setdefault((states[place], follows[mdp.boundary.split(states[place])[1]]), len(pairs))
    renumbered = np.array([pairs.setdefault(pair, len(pairs)) for pair in _pairs_of(mdp)])

    policies = [by_rule.copy() for _ in leg.intervals]
    for policy, interval in zip(policies, leg.intervals, strict=True):
        policy[within] = renumbered[interval.policy[places[within]]]
    return policies
