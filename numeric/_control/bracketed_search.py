"""Policy iteration for a model that is too wide to eliminate, and the bound that proves what it finds.

For any vector g, no policy earns more than the greatest f + Q g of any choice in any state (Odoni 1969). With the g of
an optimum, that bound is the optimum's own profit. Only the choices that a chain can keep taking for ever count in it.
"""

import contextlib
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import Arithmetic, FloatBall, Iterated, Undecided, as_double, doubles_of
from numeric._files import progress_bar
from numeric._linear import Multigrid
from numeric._markov import MAX_WORK, STATES_WORTH_A_BAR, Bracket, IteratedChain
from symbolic._mdp import scipy_sparse

from .end_components import EndComponents, states_with
from .mdp import MDP
from .policy_iteration import PolicyEvaluation, PolicyIteration

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ROUNDS = 40
_MOST_WORK = 3 * MAX_WORK  # of all the rounds together
_SHARE_OF_A_TIE = Fraction(1, 10**11)  # of the profit
_SHARE_OF_A_RESIDUAL = _SHARE_OF_A_TIE / 200  # an advantage may be off by many times the residual

_WARM_DISCOUNT = 1e-7  # times the greatest rate: it keeps the values of the worst policies within reach
_WARM_SHARE = 1e-3  # of its residual, that a round of the warm start leaves
_WARM_RESIDUAL = 1e-6  # of the largest reward


class BracketedSearch(PolicyIteration):
    """The search for the best long-run profit. Of tied choices it keeps the one that it has."""

    def __init__(self, mdp: MDP) -> None:
        super().__init__(mdp, mdp.actions.outcomes.rewards)
        self._rounds = 0
        self._work = 0

    def proved_optimum(self, arithmetic: Iterated) -> tuple[PolicyEvaluation, Bracket]:
        """Return an optimum, and a bracket that holds both its profit and the best profit."""
        try:
            evaluation, _ = self.improve(arithmetic)
        except Undecided:  # the bracket says how near the search has come
            evaluation = self._evaluation_of(self.policy, arithmetic)
        chain = evaluation.chain
        assert isinstance(chain, IteratedChain)
        own = chain.proved(evaluation.outcomes.rewards, "the profit")
        bracket = Bracket(own.low, self._ceiling(evaluation, chain))
        cause = "" if evaluation.gain_by_state is None else "it must be as high from the start as from any state, so "
        bracket.require_nine_digits("the best profit", f"{cause}use smaller ranges")
        return evaluation, bracket

    def _ceiling(self, evaluation: PolicyEvaluation, chain: IteratedChain) -> Fraction:
        """Return a profit that no policy exceeds."""
        actions = self._mdp.actions
        may_last = np.ones(len(self._state_of_pair), dtype=bool)
        if not self._repair.communicating.is_recurrent.all():
            may_last = EndComponents(actions, may_last).pairs
        advantages = FloatBall.of(evaluation.advantages(self._candidates, self._state_of_pair))[may_last]
        # A radius is itself rounded, and twice it covers that.
        tops = np.maximum(advantages.middle + 2 * advantages.radius, 0)
        greatest = FloatBall(tops, tops, advantages.exponent).doubles().max()
        return chain.highest(evaluation.outcomes.rewards, states_with(actions, may_last)) + Fraction(greatest)

    def _evaluate(self, arithmetic: Arithmetic, policy: np.ndarray) -> PolicyEvaluation:
        assert isinstance(arithmetic, Iterated)
        self._rounds += 1
        if self._rounds > _MOST_ROUNDS or self._work > _MOST_WORK:
            raise Undecided
        return self._evaluation_of(policy, arithmetic)

    def _evaluation_of(self, policy: np.ndarray, arithmetic: Iterated) -> PolicyEvaluation:
        outcomes = self._candidates.at(policy)
        rewards = outcomes.rewards
        chain = IteratedChain(self._mdp.actions.space.transitions(outcomes), arithmetic)
        profit = chain.size_of_the_profit(rewards)
        residual = chain.level(rewards, _SHARE_OF_A_RESIDUAL * profit)
        arithmetic.tie_width = as_double(max(_SHARE_OF_A_TIE * profit, 2 * residual))
        evaluation = PolicyEvaluation(outcomes, chain, chain.potentials_so_far(rewards), chain.gain_by_state(rewards))
        self._work += chain.work
        return evaluation

    def _warm_start(self) -> None:
        """Improve the policy under a slight discount, with values that are only roughly solved. Nothing rests on it."""
        rewards, count = doubles_of(self._candidates.rewards), len(self.policy)
        rates = self._rates_of_the_pairs()
        totals = rates.sum(axis=1)
        if len(rewards) == count or not 0 < totals.max() < np.inf:
            return
        discounts = np.full(count, _WARM_DISCOUNT * totals.max())
        policy, values, work = self.policy, np.zeros(count), 0
        is_long = count >= STATES_WORTH_A_BAR

        def worths() -> np.ndarray:
            return rewards + rates @ values - (totals + discounts[0]) * values[self._state_of_pair]

        # The LU refuses rates beyond the range of doubles.
        with contextlib.suppress(RuntimeError), progress_bar("improving the policy", _MOST_ROUNDS, is_long) as done:
            for rounds in range(_MOST_ROUNDS):
                solver = Multigrid(rates[policy], discounts, np.zeros(count, dtype=np.intp))
                residual = worths()[policy]
                values += solver.solve(residual - residual.mean(), _WARM_SHARE)
                worth, work = worths(), work + solver.work
                noise, floor = np.ptp(worth[policy]), _WARM_RESIDUAL * np.abs(rewards).max()
                better = np.flatnonzero(worth > worth[policy][self._state_of_pair] + max(noise, floor))
                if work > MAX_WORK or not (len(better) or noise > floor):
                    break
                policy = self._repair.taking_the_first(better[np.argsort(-worth[better], kind="stable")], policy)
                done(rounds + 1)
        self.policy = self._repair.to_start_from(policy)

    def _rates_of_the_pairs(self) -> "csr_array":
        """Return the rate from each pair to each other state."""
        shape = len(self._state_of_pair), len(self.policy)
        rates = scipy_sparse().csr_array(shape)
        for group in self._candidates.groups:
            pairs, targets = group.for_each_event(np.arange(shape[0])), group.targets.ravel()
            moves = np.flatnonzero((group.rates.signs() > 0) & (targets != self._state_of_pair[pairs]))
            places = pairs[moves].astype(np.int32), targets[moves].astype(np.int32)
            rates += scipy_sparse().csr_array((doubles_of(group.rates)[moves], places), shape=shape)
        return rates
