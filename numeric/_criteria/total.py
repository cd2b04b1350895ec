"""The mean of all that is earned up to a horizon, under a given policy or under the best one."""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import (
    Arithmetic,
    Number,
    Values,
    Vector,
    as_double,
    as_doubles,
    doubles_of,
    frozen,
    numbers_of,
)
from numeric._control import (
    ActionGaps,
    Criterion,
    EndComponents,
    PolicyIteration,
    TotalRewardMDP,
    require_that_no_tie_gains,
    require_that_the_given_up_lose,
)
from numeric._linear import size_of
from numeric._markov import Earnings, FactoredAbsorbingChain, jumps_of
from numeric._results import Description, Terms, TotalOptimum, TotalReward, drift, self_check
from symbolic._input import Value
from symbolic._mdp import AbsorbingChain, ExactVector, RewardChain, stopped
from symbolic._printing import OneLinePrinter

from .problem import OptimalColumns, PolicyColumns, PolicyProblem, PolicySolution, require_a_chain_of_numbers


class Totals(PolicySolution[TotalReward]):
    """What an absorbing chain earns from each state. Each vector is checked as it is rounded."""

    def __init__(
        self,
        chain: AbsorbingChain,
        rewards: ExactVector,
        columns: PolicyColumns,
        criterion: Criterion,
        arithmetic: Arithmetic,
        is_discrete: bool,
    ) -> None:
        super().__init__(columns, chain.going_on, arithmetic)
        self._chain = chain
        self._rewards = rewards
        self._criterion = criterion
        self._is_discrete = is_discrete
        self._start = chain.going_on.start or 0
        self._factored = functools.cache(lambda discount: FactoredAbsorbingChain(chain, discount, arithmetic))

    def result(self) -> TotalReward:
        arithmetic, (discount, until, factor) = self._arithmetic, self._criterion
        has_a_rate = discount and factor is None
        totals = TotalReward(
            **self._policy_fields(until),
            discount=arithmetic.round_checked(arithmetic.number(discount)) if has_a_rate else None,
            discount_factor=None if factor is None else arithmetic.round_checked(arithmetic.number(factor)),
            _is_discrete=self._is_discrete,
            until=until
            if isinstance(until, str | None)
            else OneLinePrinter().doprint(self._columns.labels.shown(sympy.S(until))),
            value=self.value(),
            values=self.values(),
            times=None if until is None else self.times(),
            ends=None if until is None else self._ends(),
        )
        if self.gaps is None:
            return totals
        return TotalOptimum(**vars(totals), margins=self.margins(), description=self.description.text)

    def values(self) -> Vector:
        return self._values

    def value(self) -> Number | None:
        return self._values[self._start]

    def times(self) -> Vector:
        return self._times

    def time(self) -> Number | None:
        return self._times[self._start]

    def margins(self) -> Vector:
        leads = super().margins()
        assert self.gaps is not None
        with self_check(self._arithmetic) as check:
            values = check.entries(as_doubles(self._values))
            # These are f + Q v, by the check of the values.
            gains = Terms.of(as_double(self._criterion.discount)) * values
            self.gaps.check(check, as_doubles(leads) * as_double(self._criterion.reward_scale), values, gains)
        return leads

    @functools.cached_property
    def _values(self) -> Vector:
        discount = self._criterion.discount
        if discount:
            values = self._arithmetic.round_all_checked(self._earned)
        else:
            values = self._published(self._earned, self._chain.diverges(self._rewards), None)
        self._check("the values", values, self._rewards, discount)
        return values

    @functools.cached_property
    def _times(self) -> Vector:
        ones = ExactVector(np.ones(len(self._rewards), dtype=np.int64))
        times = self._published(self._factored(Fraction(0)).earned(ones), self._chain.diverges(ones), math.inf)
        self._check("the times", times, ones)
        return times

    def _ends(self) -> dict[str, Vector]:
        return {name: self._at_the_end(measure) for name, measure in self._columns.measures.items()}

    @functools.cached_property
    def _earned(self) -> Values:
        return self._factored(self._criterion.discount).earned(self._rewards)

    def _at_the_end(self, measure: ExactVector) -> Vector:
        on_stopping, if_stopped = self._chain.exit_rates(measure), measure.where(self._chain.has_stopped)
        return self._with_those_stopped(self._factored(Fraction(0)).earned(on_stopping), on_stopping, if_stopped)

    def _with_those_stopped(
        self, earned: Values, on_stopping: ExactVector, if_stopped: ExactVector, chain: AbsorbingChain | None = None
    ) -> Vector:
        """Return a measure's means at the end, from what its rates `on_stopping` have `earned`."""
        published = self._arithmetic.round_all_checked(earned + numbers_of(if_stopped, self._arithmetic))
        self._check("the means at the end", published, on_stopping, if_stopped=if_stopped, chain=chain)
        return published

    def _of_a_step(self, gaps: ActionGaps) -> ActionGaps:
        """Return the gaps as a result has them: with a discount factor, for one step."""
        if self._criterion.factor is None:
            return gaps
        of_a_step = gaps.values * self._arithmetic.number(self._criterion.factor)
        return ActionGaps(gaps.others, gaps.arithmetic, gaps.pairs, of_a_step)

    def _check(
        self,
        what: str,
        published: Vector,
        rewards: ExactVector,
        discount: Value | int = 0,
        if_stopped: ExactVector | None = None,
        chain: AbsorbingChain | None = None,
    ) -> None:
        """Require that f + Q v = discount × v while the chain goes on. An entry that is not finite is passed over."""
        chain = chain or self._chain
        with self_check(self._arithmetic) as check:
            totals = check.entries(as_doubles(published))
            leaving = as_double(discount) + (doubles_of(chain.exit_rates()) if len(chain.stopping_from) else 0)
            gains = Terms.of(doubles_of(rewards)) + drift(totals, jumps_of(chain.going_on))
            going_on = np.flatnonzero(~chain.has_stopped) if chain.has_stopped.any() else slice(None)
            check.is_zero(f"{what} do not solve their equation", (gains - Terms.of(leaving) * totals)[going_on])
            has_ended = chain.has_stopped if discount else chain.has_stopped | chain.is_trapped
            at_the_end = totals if if_stopped is None else totals - Terms.of(doubles_of(if_stopped))
            check.is_zero(f"{what} are wrong where the chain has ended", at_the_end[has_ended])

    def _published(self, values: Values, is_beyond: np.ndarray, beyond: float | None) -> Vector:
        rounded = self._arithmetic.round_all_checked(values * (~is_beyond).astype(np.int8))
        if not is_beyond.any():
            return rounded
        entries: list[Any] = [beyond if diverges else value for diverges, value in zip(is_beyond, rounded, strict=True)]
        return frozen(np.array(entries)) if isinstance(rounded, np.ndarray) and beyond is not None else tuple(entries)


class _OptimalTotals(Totals):
    def __init__(self, mdp: TotalRewardMDP, search: PolicyIteration, arithmetic: Arithmetic) -> None:
        evaluation = search.run(arithmetic)
        self._mdp = mdp
        self._optimum = OptimalColumns(mdp, search.policy, evaluation)
        # The search cuts short the states that it has given up, and a chain that stops has lost its last steps.
        is_whole = mdp.criterion.until is None
        transitions = evaluation.chain.transitions if is_whole else mdp.actions.space.transitions(evaluation.outcomes)
        chain = AbsorbingChain.at(transitions, mdp.has_stopped)
        rewards, is_discrete = evaluation.outcomes.rewards, mdp.declaration.is_discrete
        super().__init__(chain, rewards, self._optimum, mdp.criterion, arithmetic, is_discrete)

        self._may_wait = np.zeros_like(mdp.has_stopped)
        if not mdp.criterion.discount:
            require_that_the_given_up_lose(mdp, mdp.is_given_up, arithmetic)
            tied = EndComponents(mdp.actions, search.is_tied)
            if tied.states.any():
                require_that_no_tie_gains(mdp, tied, self._earned, arithmetic)
                states = np.flatnonzero(tied.states)
                self._may_wait[states] = arithmetic.sure_signs(self._earned[states]) != 0

    @functools.cached_property
    def gaps(self) -> ActionGaps:
        is_given_up = self._mdp.is_given_up
        among = ~self._mdp.has_stopped & ~is_given_up
        return self._of_a_step(self._optimum.action_gaps(among, avoiding=is_given_up))

    @functools.cached_property
    def description(self) -> Description:
        """A choice that only waits loses nothing for each unit of time, but is not as good."""
        return self.gaps.describe(may_tie=~self._may_wait[self.gaps.state_of_pair] if self._may_wait.any() else None)

    @functools.cached_property
    def _earned(self) -> Values:
        potentials = self._optimum.evaluation.potentials
        if self._criterion.until is None and isinstance(potentials, Earnings):
            return potentials.values  # the search has had the whole chain
        return super()._earned


class GivenTotals(PolicyProblem[TotalReward]):
    def __init__(self, source: RewardChain, criterion: Criterion) -> None:
        require_a_chain_of_numbers(source)
        self._source = source
        self._criterion = criterion
        self._chain = stopped(source, criterion.until)
        self._rewards = source.rewards
        if criterion.factor is not None:
            self._rewards *= ExactVector.of([criterion.reward_scale])
        self.size = size_of(self._chain.going_on)

    def solution(self, arithmetic: Arithmetic) -> Totals:
        return Totals(self._chain, self._rewards, self._source, self._criterion, arithmetic, self._source.is_discrete)


class BestTotals(PolicyProblem[TotalReward]):
    def __init__(self, mdp: TotalRewardMDP) -> None:
        self._mdp = mdp
        self._search = PolicyIteration(mdp, mdp.actions.outcomes.rewards)
        self.size = mdp.size

    def solution(self, arithmetic: Arithmetic) -> Totals:
        return _OptimalTotals(self._mdp, self._search, arithmetic)
