"""What the policies of an unbounded model can reach if they all follow one rule above some level."""

import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic
from numeric._constrained.polytope import Polytope, Question
from numeric._control import PolicyEvaluation
from numeric._markov import FactoredChain
from numeric._means import Mean
from numeric._qbd import CensoredMDP, Certificate, TailSearch
from symbolic._input import as_expression, read_value
from symbolic._mdp import ExactVector


def in_the_tail(tail: TailSearch, mean: Mean) -> list[sympy.Expr]:
    """Return a mean's value for each candidate of a tail."""
    share = tail.bound_model.one_row().with_numbers(mean.of_the_profit)
    return [value + share * reward for value, reward in zip(tail.values_of(mean.measure), tail.rewards, strict=True)]


class Cut(Polytope):
    """Its MDP is censored, so each mean is over all levels, and nothing is truncated."""

    mdp: CensoredMDP

    def __init__(self, question: Question, tail: TailSearch, mdp: CensoredMDP) -> None:
        self.tail = tail
        self._in_the_tail = functools.cache(functools.partial(in_the_tail, tail))
        super().__init__(question, mdp)
        self.is_inner = ~mdp.boundary.is_in_the_top

    @property
    def measures(self) -> list[Mean]:
        k = self.tail.tail.variable
        return [mean for mean in super().measures if all(value.is_polynomial(k) for value in self._in_the_tail(mean))]

    @property
    def is_rational(self) -> bool:
        """With phases, the tail may bring in a root."""
        return super().is_rational and len(self.mdp.boundary.cells) == 1

    def mdp_for(self, weights: Sequence[Fraction | int]) -> CensoredMDP:
        by_mean = [self._in_the_tail(mean) for mean in self.means]
        sums = [
            sympy.Add(*(as_expression(weight) * value for weight, value in zip(weights, values, strict=True))).expand()
            for values in zip(*by_mean, strict=True)
        ]
        return self.mdp.with_rewards(self.rewards(weights), sums)

    def earned(self, mean: Mean, values: ExactVector, arithmetic: Arithmetic) -> ExactVector:
        outcomes = self.mdp.actions.outcomes
        earning = self.mdp.with_rewards(outcomes.rewards, self._in_the_tail(mean))
        return earning.earned(outcomes._replace(rewards=values), arithmetic)

    def certificate(self, policy: np.ndarray, chain: FactoredChain, weights: Sequence[Fraction]) -> Certificate:
        """Return what judges the levels above the cut, under a policy and a weighted sum of the means."""
        mdp = self.mdp_for(weights)
        outcomes = mdp.actions.outcomes.at(policy)
        return mdp.certificate(PolicyEvaluation.of(chain, outcomes, mdp.earned(outcomes, chain.arithmetic)))

    def usual_policy(self, optimum: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        """Return one that follows the rule wherever that ties, so that its table ends early."""
        state_of_pair = self.mdp.actions.state_of_pair
        follows = is_tied & self.follows_the_rule
        return super().usual_policy(optimum, follows | (is_tied & ~np.isin(state_of_pair, state_of_pair[follows])))

    @functools.cached_property
    def follows_the_rule(self) -> np.ndarray:
        """Whether each pair has the choice that the rule has in its phase."""
        mdp, state_of_pair = self.mdp, self.mdp.actions.state_of_pair
        by_phase = {phase: self.tail.choice_of(row) for phase, row in mdp.rule.items()}
        by_state = [by_phase.get(mdp.boundary.split(state)[1]) for state in mdp.states]
        choices = mdp.choices_of(np.arange(len(state_of_pair)))
        return np.array([choice == by_state[state] for choice, state in zip(choices, state_of_pair, strict=True)])

    @property
    def _ranks(self) -> np.ndarray:
        return np.argsort(np.argsort(self.mdp.boundary.levels, kind="stable"))

    def _all_values(self, place: int) -> ExactVector:
        k = self.tail.tail.variable
        values = [sympy.Poly(value, k) for mean in self.means for value in self._in_the_tail(mean)]
        powers = range(max(value.degree() for value in values if value) + 1 if any(values) else 0)
        own = [sympy.Poly(value, k) for value in self._in_the_tail(self.means[place])]
        coefficients = [read_value("a limited mean", value.nth(power)) for value in own for power in powers]
        return ExactVector.joined([self.values[place], ExactVector.of(coefficients)])
