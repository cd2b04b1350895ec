"""The mean of all that is earned up to a horizon, under a given policy or under the best one."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np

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
    OtherActions,
    PolicyIteration,
    TotalRewardMDP,
    description_of,
    require_that_no_tie_gains,
    require_that_the_given_up_lose,
)
from numeric._linear import size_of
from numeric._markov import Earnings, FactoredAbsorbingChain, jumps_of
from numeric._results import Description, Known, Problem, Terms, TotalOptimum, TotalReward, by_state, drift, self_check
from symbolic._input import Value
from symbolic._mdp import AbsorbingChain, ExactVector, RewardChain, stopped
from symbolic._printing import OneLinePrinter

from .average import describer_of, require_a_chain_of_numbers
from .solution import ListedPolicy, in_one_line


class Totals:
    """A stopped chain with the values of each state. Each quantity is published when it is asked for."""

    def __init__(
        self,
        chain: AbsorbingChain,
        horizon: Criterion,
        arithmetic: Arithmetic,
        rewards: ExactVector,
        decisions: Mapping[str, ExactVector],
        measures: Callable[[], Mapping[str, ExactVector]],
    ) -> None:
        self._chain = chain
        self._horizon = horizon
        self._arithmetic = arithmetic
        self._rewards = rewards
        self._decisions = decisions
        self._measures = measures
        self._start = chain.going_on.start or 0
        self._factored = functools.cache(lambda discount: FactoredAbsorbingChain(chain, discount, arithmetic))

    @functools.cached_property
    def values(self) -> Vector:
        discount = self._horizon.discount
        if discount:
            values = self._arithmetic.round_all_checked(self._earned)
        else:
            values = self._published(self._earned, self._chain.diverges(self._rewards), None)
        self._check("the values", values, self._rewards, discount)
        return values

    @property
    def value(self) -> Number | None:
        return self.values[self._start]

    @functools.cached_property
    def times(self) -> Vector:
        ones = ExactVector(np.ones(len(self._rewards), dtype=np.int64))
        times = self._published(self._factored(Fraction(0)).earned(ones), self._chain.diverges(ones), math.inf)
        self._check("the times", times, ones)
        return times

    @property
    def time(self) -> Number | None:
        return self.times[self._start]

    @property
    def policy(self) -> ListedPolicy:
        return ListedPolicy(by_state(self._decisions.values(), len(self._rewards)), "")

    def result(self, variables: tuple[str, ...], describe: Callable[[], Description] | None) -> TotalReward:
        arithmetic, (discount, until) = self._arithmetic, self._horizon
        return TotalReward(
            variables=variables,
            decisions=tuple(self._decisions),
            states=self._chain.going_on.state_tuples(),
            policy=by_state(self._decisions.values(), len(self._rewards)),
            discount=arithmetic.round_checked(arithmetic.number(discount)) if discount else None,
            until=until if isinstance(until, str | None) else OneLinePrinter().doprint(until),
            value=self.value,
            values=self.values,
            times=None if until is None else self.times,
            ends=None if until is None else {name: self._at_the_end(each) for name, each in self._measures().items()},
            _describe=describe,
        )

    @functools.cached_property
    def _earned(self) -> Values:
        return self._factored(self._horizon.discount).earned(self._rewards)

    def _at_the_end(self, measure: ExactVector) -> Vector:
        on_stopping, if_stopped = self._chain.exit_rates(measure), measure.where(self._chain.has_stopped)
        means = self._factored(Fraction(0)).earned(on_stopping) + numbers_of(if_stopped, self._arithmetic)
        published = self._arithmetic.round_all_checked(means)
        self._check("the means at the end", published, on_stopping, if_stopped=if_stopped)
        return published

    def _check(
        self,
        what: str,
        published: Vector,
        rewards: ExactVector,
        discount: Value | int = 0,
        if_stopped: ExactVector | None = None,
    ) -> None:
        """Require that f + Q v = discount × v while the chain goes on. An entry that is not finite is passed over."""
        chain = self._chain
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
        found = self._arithmetic.round_all_checked(values * (~is_beyond).astype(np.int8))
        if not is_beyond.any():
            return found
        entries: list[Values] = [beyond if it else each for it, each in zip(is_beyond, found, strict=True)]
        return frozen(np.array(entries)) if isinstance(found, np.ndarray) and beyond is not None else tuple(entries)


class GivenTotals(Problem[TotalReward]):
    def __init__(self, source: RewardChain, horizon: Criterion) -> None:
        require_a_chain_of_numbers(source)
        self._source = source
        self._horizon = horizon
        self._chain = stopped(source, horizon.until)
        self.size = size_of(self._chain.going_on)

    def result(self, arithmetic: Arithmetic) -> TotalReward:
        describe = describer_of(self._source, self._horizon.until)
        return self._solved(arithmetic).result(self._source.variables, describe)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        totals = self._solved(arithmetic)
        return [getattr(totals, name) for name in names]

    def _solved(self, arithmetic: Arithmetic) -> Totals:
        source = self._source
        return Totals(self._chain, self._horizon, arithmetic, source.rewards, source.decisions, lambda: source.measures)


class _BestTotals(Totals):
    def __init__(self, mdp: TotalRewardMDP, search: PolicyIteration, arithmetic: Arithmetic) -> None:
        self._mdp = mdp
        self._optimum = optimum = search.run(arithmetic)
        declaration, choices = mdp.declaration, mdp.choices
        self._taken = taken = choices.rows[search.policy]
        # The search cuts short the states that it has given up, and a chain that stops has lost its last steps.
        is_whole = mdp.horizon.until is None
        transitions = optimum.chain.transitions if is_whole else choices.space.transitions(optimum.outcomes)
        super().__init__(
            AbsorbingChain.at(transitions, mdp.has_stopped),
            mdp.horizon,
            arithmetic,
            optimum.outcomes.rewards,
            {symbol.name: taken.columns[symbol] for symbol in declaration.decisions},
            lambda: {name: taken.value(measure) for name, measure in declaration.measures.items()},
        )
        self._may_wait = np.zeros_like(mdp.has_stopped)
        if not mdp.horizon.discount:
            require_that_the_given_up_lose(mdp, mdp.is_given_up, arithmetic)
            tied = EndComponents(choices, search.is_tied)
            if tied.states.any():
                require_that_no_tie_gains(mdp, tied, self._earned, arithmetic)
                states = np.flatnonzero(tied.states)
                self._may_wait[states] = arithmetic.sure_signs(self._earned[states]) != 0

    @property
    def margins(self) -> Vector:
        leads = self._losses.least(self._taken.count)
        with self_check(self._arithmetic) as check:
            values = check.entries(as_doubles(self.values))
            # These are f + Q v, by the check of the values.
            gains = Terms.of(as_double(self._horizon.discount)) * values
            self._rivals.check_leads(check, as_doubles(leads), self._losses, values, gains)
        return leads

    @functools.cached_property
    def description(self) -> Description:
        """A row that only waits loses nothing for each unit of time, but is not as good."""
        losses = self._losses
        if self._may_wait.any():
            kept = np.flatnonzero(~self._may_wait[losses.state_of_pair])
            losses = ActionGaps(self._arithmetic, losses.rows[kept], losses.state_of_pair[kept], losses.values[kept])
        return description_of(self._rivals, losses)

    @property
    def policy(self) -> ListedPolicy:
        return super().policy._replace(words=in_one_line(self.description))

    @functools.cached_property
    def _earned(self) -> Values:
        potentials = self._optimum.potentials
        if self._horizon.until is None and isinstance(potentials, Earnings):
            return potentials.values  # the search has had the whole chain
        return super()._earned

    @functools.cached_property
    def _rivals(self) -> OtherActions:
        return OtherActions(self._mdp.declaration, self._mdp.choices, self._taken, self._optimum.outcomes)

    @functools.cached_property
    def _losses(self) -> ActionGaps:
        is_given_up = self._mdp.is_given_up
        return self._rivals.losses(self._optimum, among=~self._mdp.has_stopped & ~is_given_up, avoiding=is_given_up)


class BestTotals(Problem[TotalOptimum]):
    def __init__(self, mdp: TotalRewardMDP) -> None:
        self._mdp = mdp
        self._search = PolicyIteration(mdp, mdp.choices.outcomes.rewards)
        self.size = mdp.size

    def result(self, arithmetic: Arithmetic) -> TotalOptimum:
        best = _BestTotals(self._mdp, self._search, arithmetic)
        totals = best.result(self._mdp.variables, Known(best.description))
        return TotalOptimum(**vars(totals), margins=best.margins, description=best.description.text)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        best = _BestTotals(self._mdp, self._search, arithmetic)
        return [getattr(best, name) for name in names]
