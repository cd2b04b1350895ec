"""The identities of an optimum under a limit."""

from typing import TypeAlias

import numpy as np

from numeric._arithmetic import Number, as_double, as_doubles, doubles_of
from numeric._control import MDP, ActionGaps
from numeric._markov import action_values, check_leads, check_means, leads_as_terms
from numeric._results import Jumps, ModelOptimum, SelfCheck, Terms, expectation
from symbolic._mdp import EventEffects, ExactVector

from .constraint import Constraint

Lots: TypeAlias = dict[int, Number]
"""The two pairs between which one state draws lots, each with its probability; or nothing."""


def check_the_long_run(
    check: SelfCheck, mdp: MDP, limit: Constraint, best: ModelOptimum, policy: np.ndarray, lots: Lots
) -> Terms:
    """Require that π balances the policy with its lots, and gives the profit and the means. Return the limited mean."""
    actions = mdp.actions
    pairs = np.union1d(policy, np.array(list(lots), dtype=np.intp))
    chances = np.ones(len(pairs))
    chances[np.searchsorted(pairs, list(lots))] = list(map(as_double, lots.values()))
    outcomes, state_of_pair, taken = actions.outcomes.at(pairs), actions.state_of_pair[pairs], actions.rows[pairs]
    jumps = [
        Jumps(state_of_pair, targets, doubles_of(rates) * chances * (targets != state_of_pair))
        for rates, targets in zip(outcomes.rates, outcomes.targets, strict=True)
    ]
    law = as_doubles(best.stationary)
    check.is_stationary(law, jumps)

    law_of_the_pairs = law[state_of_pair] * chances
    measures = {name: taken.value(measure) for name, measure in mdp.declaration.measures.items()}
    check_means(check, law_of_the_pairs, best.means, measures)
    check_means(check, law_of_the_pairs, {"the reward": best.profit}, {"the reward": outcomes.rewards})
    return expectation(law_of_the_pairs, doubles_of(taken.value(limit.measure)))


def check_the_limit(check: SelfCheck, limit: Constraint, mean: Terms, multiplier: Number) -> None:
    """Require that the mean keeps the limit, and meets it exactly if that has a price."""
    excess = (mean - Terms.of(as_double(limit.bound))) * Terms.of(float(limit.side))
    check.is_not_positive("the limit is broken", excess)
    if multiplier:
        check.is_zero("the limit has a price, but is not met exactly", excess)


def check_the_optimality(
    check: SelfCheck,
    mdp: MDP,
    limit: Constraint,
    best: ModelOptimum,
    multiplier: Number,
    certifying: np.ndarray,
    gaps: ActionGaps,
) -> None:
    """Require that the potentials solve Bellman's equation for the charged reward, and that the profit is theirs."""
    actions = mdp.actions
    potentials = check.entries(as_doubles(best.potentials))
    price = Terms.of(limit.side * as_double(multiplier))

    def charged(candidates: EventEffects, state_of_pair: np.ndarray, measure: ExactVector) -> Terms:
        return action_values(candidates, state_of_pair, potentials) - price * Terms.of(doubles_of(measure))

    states = np.arange(len(certifying))
    gain_by_state = charged(actions.outcomes.at(certifying), states, actions.rows[certifying].value(limit.measure))
    at_the_bound = Terms.of(as_double(best.profit)) - price * Terms.of(as_double(limit.bound))
    check.is_zero(
        "the profit is not the best at the multiplier", gain_by_state[actions.space.start or 0] - at_the_bound
    )

    others = gaps.others
    pairs, candidates, state_of_pair = others.candidates()
    of_the_others = (
        charged(candidates, state_of_pair, others.values(limit.measure, pairs)) - gain_by_state[state_of_pair]
    )
    leads = leads_as_terms(check, as_doubles(best.margins), gaps.state_of_pair)
    check_leads(check, leads, of_the_others[np.searchsorted(pairs, gaps.pairs)], gaps.state_of_pair)
