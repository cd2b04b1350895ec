"""The identities of a model's results: balance, the means, and the equations of Poisson and Bellman."""

from collections.abc import Mapping, Sequence

import numpy as np

from numeric._arithmetic import Number, as_double, doubles_of
from numeric._results import Jumps, SelfCheck, Terms, birth_death_jumps, drift, rate_of_change
from symbolic._mdp import EventEffects, ExactVector, Transitions


def jumps_of(transitions: Transitions) -> list[Jumps]:
    """Return a chain's transitions in doubles."""
    if transitions.is_birth_death:
        births, deaths = transitions.births_and_deaths
        return birth_death_jumps(doubles_of(births[:-1]), doubles_of(deaths[1:]))
    return [Jumps(transitions.sources, transitions.targets, doubles_of(transitions.rates))]


def check_means(
    check: SelfCheck, law: np.ndarray, means: Mapping[str, Number], measures: Mapping[str, ExactVector]
) -> None:
    """Require that each mean is the law times its measure."""
    for name, mean in means.items():
        expected = check.expectation(law, doubles_of(measures[name]))
        check.equals(f"the mean of {name} is not π times it", as_double(mean), expected)


def check_poisson_equation(
    check: SelfCheck, transitions: Transitions, jumps: Sequence[Jumps], gains: Terms, profit: Terms
) -> None:
    """Require that `gains`, which are f + Q g, are the profit from each state.

    With several closed classes only the profit from the start is known, and the others have no drift.
    """
    what = "the potentials do not solve the Poisson equation"
    if transitions.is_birth_death or len(transitions.closed_classes) == 1:
        check.is_zero(what, gains - profit)
        return
    check.is_zero(what, gains[transitions.start or 0] - profit)
    check.is_zero(what, drift(gains, jumps))


def action_values(candidates: EventEffects, state_of_pair: np.ndarray, potentials: Terms) -> Terms:
    """Return f(s, a) + Σ_t q(s, a, t) (g(t) − g(s)) for each candidate pair, whose state is in `state_of_pair`."""
    total = Terms.of(doubles_of(candidates.rewards))
    for group in candidates.groups:
        sources = group.for_each_event(state_of_pair)
        change = rate_of_change(potentials, sources, group.targets.ravel(), doubles_of(group.rates))
        if group.width > 1:
            change = Terms(*(np.reshape(part, group.targets.shape).sum(axis=1) for part in (change.value, change.size)))
        total += change
    return total


def leads_as_terms(check: SelfCheck, leads: np.ndarray, state_of_pair: np.ndarray) -> Terms:
    """Return the leads of the states that have a choice, and 0 for the infinite ones of the others."""
    has_a_choice = np.zeros(len(leads), dtype=bool)
    has_a_choice[state_of_pair] = True
    return check.entries(np.where(has_a_choice, leads, 0.0))


def check_leads(check: SelfCheck, leads: Terms, advantages: Terms, state_of_pair: np.ndarray) -> None:
    """Require Bellman's equation: no lead is negative, and each is the least that another action loses.

    `advantages` has those of the other actions, and `state_of_pair` the state of each, in rising order.
    """
    if not len(state_of_pair):
        return
    indptr = np.flatnonzero(np.diff(state_of_pair, prepend=-1))
    own = leads[state_of_pair[indptr]]
    check.is_not_positive("a lead is negative", Terms(-own.value, 0.0))
    best = Terms(np.maximum.reduceat(advantages.value, indptr), np.maximum.reduceat(advantages.size, indptr))
    check.is_zero("a lead is not what the next best choice loses", best + own)
