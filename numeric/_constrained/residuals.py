"""The identities of an optimum under a limit."""

from typing import TypeAlias

import numpy as np

from numeric._arithmetic import Number, as_double, as_doubles, doubles_of
from numeric._control import Losses, Process, Rivals
from numeric._markov import action_values, check_leads, check_means, leads_as_terms
from numeric._results import Jumps, ModelOptimum, SelfCheck, Terms, expectation
from symbolic._mdp import ExactVector, Outcomes

from .constraint import Limit

Lots: TypeAlias = dict[int, Number]
"""The two rows between which one state draws lots, each with its probability; or nothing."""


def check_the_long_run(
    check: SelfCheck, process: Process, limit: Limit, best: ModelOptimum, policy: np.ndarray, lots: Lots
) -> Terms:
    """Require that π balances the policy with its lots, and gives the profit and the means. Return the limited mean."""
    choices = process.choices
    rows = np.union1d(policy, np.array(list(lots), dtype=np.intp))
    chances = np.ones(len(rows))
    chances[np.searchsorted(rows, list(lots))] = list(map(as_double, lots.values()))
    outcomes, owners, taken = choices.outcomes.at(rows), choices.owners[rows], choices.rows[rows]
    jumps = [
        Jumps(owners, targets, doubles_of(rates) * chances * (targets != owners))
        for rates, targets in zip(outcomes.rates, outcomes.targets, strict=True)
    ]
    law = as_doubles(best.stationary)
    check.is_stationary(law, jumps)

    law_of_the_rows = law[owners] * chances
    measures = {name: taken.value(measure) for name, measure in process.declaration.measures.items()}
    check_means(check, law_of_the_rows, best.means, measures)
    check_means(check, law_of_the_rows, {"the reward": best.profit}, {"the reward": outcomes.rewards})
    return expectation(law_of_the_rows, doubles_of(taken.value(limit.measure)))


def check_the_limit(check: SelfCheck, limit: Limit, mean: Terms, multiplier: Number) -> None:
    """Require that the mean keeps the limit, and meets it exactly if that has a price."""
    excess = (mean - Terms.of(as_double(limit.bound))) * Terms.of(float(limit.side))
    check.is_not_positive("the limit is broken", excess)
    if multiplier:
        check.is_zero("the limit has a price, but is not met exactly", excess)


def check_the_optimality(
    check: SelfCheck,
    process: Process,
    limit: Limit,
    best: ModelOptimum,
    multiplier: Number,
    certifying: np.ndarray,
    rivals: Rivals,
    losses: Losses,
) -> None:
    """Require that the potentials solve Bellman's equation for the charged reward, and that the profit is theirs."""
    choices = process.choices
    potentials = check.entries(as_doubles(best.potentials))
    price = Terms.of(limit.side * as_double(multiplier))

    def charged(offered: Outcomes, owners: np.ndarray, measure: ExactVector) -> Terms:
        return action_values(offered, owners, potentials) - price * Terms.of(doubles_of(measure))

    states = np.arange(len(certifying))
    profits = charged(choices.outcomes.at(certifying), states, choices.rows[certifying].value(limit.measure))
    at_the_bound = Terms.of(as_double(best.profit)) - price * Terms.of(as_double(limit.bound))
    check.is_zero("the profit is not the best at the multiplier", profits[choices.space.start or 0] - at_the_bound)

    rows, offered, owners = rivals.offered()
    of_the_rivals = charged(offered, owners, rivals.values(limit.measure, rows)) - profits[owners]
    leads = leads_as_terms(check, as_doubles(best.margins), losses.owners)
    check_leads(check, leads, of_the_rivals[np.searchsorted(rows, losses.rows)], losses.owners)
