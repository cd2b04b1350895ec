"""The identities of an optimum under limits."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from numeric._arithmetic import Number, as_double, as_doubles, doubles_of
from numeric._control import ActionGaps
from numeric._markov import action_values, check_leads, check_means, leads_as_terms
from numeric._means import THE_PROFIT, Mean
from numeric._results import Jumps, SelfCheck, Terms, expectation
from symbolic._mdp import EventEffects, ExactVector, Rows

from .multipliers import Multipliers
from .result import LimitedOptimum

Chances: TypeAlias = dict[int, dict[int, Number]]
"""Each state that draws lots, with the probability of each of its pairs."""


class Identities:
    """They use the model's rates, and the numbers of the result. `policy` has the pairs that it publishes."""

    def __init__(
        self, check: SelfCheck, multipliers: Multipliers, best: LimitedOptimum, policy: np.ndarray, chances: Chances
    ) -> None:
        self._check = check
        self._multipliers = multipliers
        self._polytope = multipliers.polytope
        self._best = best
        self._policy = policy
        drawn = {pair: as_double(chance) for by_pair in chances.values() for pair, chance in by_pair.items()}
        self._pairs = pairs = np.union1d(policy, np.array(list(drawn), dtype=np.intp))
        self._chances = np.ones(len(pairs))
        self._chances[np.searchsorted(pairs, list(drawn))] = list(drawn.values())
        self._state_of_pair = self._polytope.mdp.actions.state_of_pair[pairs]
        self._law = as_doubles(best.stationary)
        self._law_of_the_pairs = self._law[self._state_of_pair] * self._chances

    def check_the_long_run(self) -> None:
        """Require that π balances the policy with its lots, and gives the profit and the means."""
        polytope, best, sources = self._polytope, self._best, self._state_of_pair
        outcomes = polytope.mdp.actions.outcomes.at(self._pairs)
        chances = self._chances * polytope.is_inner[sources]
        jumps = [
            Jumps(sources, targets, doubles_of(rates) * chances * (targets != sources))
            for rates, targets in zip(outcomes.rates, outcomes.targets, strict=True)
        ]
        transitions = self._multipliers.chain.transitions
        outer = transitions.only(np.flatnonzero(~polytope.is_inner[transitions.sources]))
        self._check.is_stationary(self._law, [*jumps, Jumps(outer.sources, outer.targets, doubles_of(outer.rates))])

        values = {mean.name: self._values(mean) for mean in polytope.measures}
        check_means(self._check, self._law_of_the_pairs, best.means, values)
        rewards = {"the reward": self._values(THE_PROFIT)}
        check_means(self._check, self._law_of_the_pairs, {"the reward": best.profit}, rewards)
        if polytope.question.objective is not None:
            gain = as_double(best.objective) * polytope.question.objective.sense
            self._check.equals("the objective is not that of the means", gain, self._mean(polytope.means[0]))

    def check_the_limits(self, prices: Mapping[int, Number]) -> None:
        """Require that each mean keeps its limit, and meets it exactly if that has a price."""
        for room, limit in enumerate(self._polytope.limits, start=1):
            allowed = Terms.of(as_double(limit.bound))
            if limit.per is not None:
                allowed = allowed * self._mean(limit.per)
            excess = (self._mean(limit.mean) - allowed) * Terms.of(float(limit.side))
            self._check.is_not_positive("the limit is broken", excess)
            if prices.get(room):
                self._check.is_zero("the limit has a price, but is not met exactly", excess)

    def check_the_optimality(self, prices: Mapping[int, Number], gaps: ActionGaps) -> None:
        """Require that the potentials solve Bellman's equation with the payments, and that the gain is theirs."""
        check, polytope, actions = self._check, self._polytope, self._polytope.mdp.actions
        potentials = check.entries(as_doubles(self._best.potentials))

        def worths(rows: Rows, outcomes: EventEffects, state_of_pair: np.ndarray) -> Terms:
            gains = polytope.values_of(polytope.means[0], rows, outcomes)
            total = action_values(outcomes._replace(rewards=gains), state_of_pair, potentials)
            for room, price in prices.items():
                rooms = polytope.values_of(polytope.means[room], rows, outcomes)
                total += Terms.of(as_double(price)) * Terms.of(doubles_of(rooms))
            return total

        certifying = self._multipliers.policy
        by_state = worths(actions.rows[certifying], actions.outcomes.at(certifying), np.arange(len(certifying)))
        excess = by_state[actions.space.start or 0] - self._mean(polytope.means[0])
        check.is_zero("the profit is not the best at the multiplier", excess)

        others, pairs, state_of_pair = gaps.others.actions, gaps.pairs, gaps.state_of_pair
        advantages = worths(others.rows[pairs], others.outcomes.at(pairs), state_of_pair) - by_state[state_of_pair]
        leads = leads_as_terms(check, as_doubles(self._best.margins), state_of_pair)
        check_leads(check, leads, advantages, state_of_pair)

    def _values(self, mean: Mean) -> ExactVector:
        """Return a mean's value in each pair that the policy takes. Only inner states draw lots."""
        polytope, state_of_pair = self._polytope, self._state_of_pair
        values, is_inner = polytope.values_in(self._pairs, mean), polytope.is_inner[state_of_pair]
        if is_inner.all():
            return values
        by_state = polytope.earned(mean, polytope.values_in(self._policy, mean), self._multipliers.arithmetic)
        return values.where(is_inner) + by_state[state_of_pair].where(~is_inner)

    def _mean(self, mean: Mean) -> Terms:
        return expectation(self._law_of_the_pairs, doubles_of(self._values(mean)))
