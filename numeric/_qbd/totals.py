"""The mean of all that an unbounded model earns, with a discount or until something happens, from its censored chain.

The tail need not be stable. With a discount every excursion ends. Without one, an excursion that never comes back stops
the finite chain, in no state. Its time is infinite, and so is its reward unless it comes to earn nothing.
"""

import functools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Precision, Vector
from numeric._control import ActionGaps, Criterion, EndComponents, PolicyEvaluation, PolicyInTheTail, under_a_criterion
from numeric._criteria import GivenTotals, PolicyProblem, Totals, require_a_chain_of_numbers
from numeric._linear import size_of
from numeric._results import AtState, Description, TotalReward, UnboundedTotalOptimum, UnboundedTotalReward
from symbolic._input import InputError, as_expression
from symbolic._mdp import ExactVector, InducedChain, Phase, PhaseRow, TailBlocks, Unbounded, UnstableChain, stopped

from .censored_total import CensoredTotal, Horizon, Reward
from .censoring import CensoredChain
from .cut_sums import is_a_plain_series
from .evaluation import UpperLevels, tall_enough, unbounded_of
from .far_levels import choice_at, least_of, other_rows
from .listed_levels import ListedLevels, of_the_listed_states, other_actions_in
from .residuals import check_the_values_of_the_tail
from .stopping import StoppedTail


class UnboundedTotals(PolicyProblem[TotalReward]):
    """A policy under a criterion. If it `is_optimum`, which is for the caller to certify, the result has its leads.

    Attributes:
        chain: The boundary's, before it is censored.
        rows: Those of the tail that go on.
        rewards, time: What is summed for the values, and for the times.
        worths: With `until`, the rate at which each measure is earned by stopping.
    """

    def __init__(self, model: Unbounded, criterion: Criterion, is_optimum: bool = False) -> None:
        self.criterion = criterion
        self.is_optimum = is_optimum
        self._read(model)
        if not self.has_polynomials:
            taller = tall_enough(model, [self.blocks[is_discounted] for is_discounted in self._are_needed])
            if taller is not None:
                self._read(unbounded_of(model.whole, criterion, is_optimum, taller))
        self.size = size_of(self.chain.going_on)

    def _read(self, model: Unbounded) -> None:
        source, phases, criterion = model.source, model.blocks.phases, self.criterion
        require_a_chain_of_numbers(source)
        self.model = model
        self.chain = stopped(source, criterion.until)
        self.tail = tail = StoppedTail(
            model.tail, criterion, model.watched, dict(zip(phases, model.blocks.rows, strict=True))
        )
        self.rows = list(map(tail.going_on, model.blocks.rows))
        self.blocks = {is_discounted: tail.blocks(phases, self.rows, is_discounted) for is_discounted in (False, True)}

        scaled = (
            source.rewards if criterion.factor is None else source.rewards * ExactVector.of([criterion.reward_scale])
        )
        self.rewards = Reward(scaled, [row.reward for row in self.rows])
        going_on = [sympy.Integer(not tail.has_stopped(phase)) for phase in phases]
        self.time = Reward(ExactVector(np.ones(len(scaled), dtype=np.int64)), going_on)
        self.worths = {} if criterion.until is None else {name: self._worth(name) for name in source.measures}

        rewards = [value for reward in (self.rewards, *self.worths.values()) for value in reward.by_phase]
        k = model.tail.variable
        self.has_polynomials = self.blocks[False].settles and all(value.is_polynomial(k) for value in rewards)
        if not self.has_polynomials and False in self._are_needed:
            self._require_a_series(self.blocks[False])

    def _require_a_series(self, blocks: TailBlocks) -> None:
        """Refuse an unstable tail with no polynomials, unless it is a birth-death chain that drifts upwards."""
        is_plain = is_a_plain_series(blocks, self.model.window.width)
        if any(drift.is_surely_unstable and (drift.is_level or not is_plain) for drift in blocks.drifts):
            k = blocks.variable
            raise UnstableChain(
                f"{k} does not drift back, and then this total needs rates that settle and rewards that are "
                f"polynomials in {k}: give {k} a bound"
            )

    @property
    def _are_needed(self) -> set[bool]:
        """Whether the tail is needed with its discount, and without."""
        return {bool(self.criterion.discount)} | (set() if self.criterion.until is None else {False})

    def _worth(self, name: str) -> Reward:
        model, k = self.model, self.model.tail.variable
        by_state, by_phase = (
            model.source.measures[name],
            dict(zip(model.blocks.phases, model.measures[name], strict=True)),
        )

        def of_a_row(row: PhaseRow, going_on: PhaseRow) -> sympy.Expr:
            stops = self.tail.stopping(row)
            ends = [rate * by_phase[phase].xreplace({k: k + step}) for (step, phase), rate in stops.rates.items()]
            for state, rate in [*stops.resets.items(), *going_on.resets.items()]:
                place = model.window.place_of(*state)
                if state in stops.resets or self.chain.has_stopped[place]:
                    ends.append(rate * as_expression(by_state[[place]].values()[0]))
            return sympy.cancel(sympy.Add(*ends))

        return Reward(self.chain.exit_rates(by_state), list(map(of_a_row, model.blocks.rows, self.rows)))

    def solution(self, arithmetic: Arithmetic) -> "CensoredTotals":
        return CensoredTotals(self, arithmetic)

    def result(self, arithmetic: Arithmetic) -> UnboundedTotalReward:
        model = self.model
        whole = InducedChain(model.whole.instance, model.whole.policy)
        return (UnboundedTotalOptimum if self.is_optimum else UnboundedTotalReward)(
            **vars(super().result(arithmetic)),
            unbounded=model.tail.variable.name,
            tail_from=model.last_listed,
            _beyond=_UpperTotals(whole, arithmetic.digits, self.is_optimum, self.criterion),
        )


def totals_of_the_unbounded(
    whole: InducedChain, criterion: Criterion, up_to: int | None = None
) -> UnboundedTotals | GivenTotals:
    """Return the problem of a policy. It is a finite one where the start never leads to the tail."""
    model = unbounded_of(whole, criterion, up_to=up_to)
    return UnboundedTotals(model, criterion) if model.window.phases else GivenTotals(model.source, criterion)


class CensoredTotals(ListedLevels[TotalReward], Totals):
    """The totals of a policy in one arithmetic."""

    def __init__(self, problem: UnboundedTotals, arithmetic: Arithmetic) -> None:
        self.model = model = problem.model
        self._problem = problem
        self._horizon = functools.cache(self._censor)
        source = model.source
        Totals.__init__(
            self, problem.chain, problem.rewards.by_state, source, problem.criterion, arithmetic, source.is_discrete
        )

    def values(self) -> Vector:
        return self._listed(self._values)

    def times(self) -> Vector:
        return self._listed(self._times)

    def margins(self) -> Vector:
        return self._listed(super().margins())

    def at(self, level: int, phase: Phase, arithmetic: Arithmetic) -> AtState:
        """Return the numbers of a state in the top group or above, from a solution in fractions or balls."""
        model, problem = self.model, self._problem
        place = model.blocks.phases.index(phase)
        group, cell = self._value.horizon.censored.groups.place_of(level, phase)
        state = model.whole.labels.in_words(model.whole.variables, model.window.joined(level, phase))
        there = AtState(state, choice_at(model, level, model.blocks.rows[place]))

        value = self._value.in_the_tail(group, cell)
        if value is not None:
            there = replace(there, value=arithmetic.round_checked(value))
        if self._criterion.until is not None:
            time = self._time.in_the_tail(group, cell)
            there = replace(there, time=math.inf if time is None else arithmetic.round_checked(time))
        if problem.is_optimum:
            has_a_choice = value is not None and not problem.tail.has_stopped(phase)
            others = map(problem.tail.going_on, other_rows(model, model.blocks.rows[place]) if has_a_choice else [])
            losses = self._value.losses(level, phase, problem.rows[place], others)
            of_a_step = arithmetic.number(1 if self._criterion.factor is None else self._criterion.factor)
            there = replace(there, margin=least_of([loss * of_a_step for loss in losses], arithmetic))
        return there

    @property
    def arithmetic(self) -> Arithmetic:
        return self._arithmetic

    @functools.cached_property
    def gaps(self) -> ActionGaps | None:
        if not self._problem.is_optimum:
            return None
        source, total = self.model.source, self._value
        halting = InducedChain(under_a_criterion(source.instance, self._criterion), source.policy, space=source.space)
        optimum = PolicyEvaluation.of(total.horizon.factored, halting.outcomes, total.rewards)
        among = ~(self.model.window.is_in_the_top | self._chain.has_stopped | total.diverges)
        return self._of_a_step(ActionGaps.of(other_actions_in(halting), optimum, among, total.diverges))

    @functools.cached_property
    def description(self) -> Description:
        """A choice that only waits loses nothing for each unit of time, but is not as good."""
        model, gaps, may_tie = self.model, self.gaps, None
        assert gaps is not None
        if not self._criterion.discount:
            is_tied = ~gaps.others.is_other & ~model.window.is_in_the_top[gaps.others.actions.state_of_pair]
            is_tied[gaps.pairs] = self._arithmetic.signs(gaps.values) == 0
            may_wait = EndComponents(gaps.others.actions, is_tied).states & (
                self._arithmetic.signs(self._value.values) != 0
            )
            may_tie = ~may_wait[gaps.state_of_pair]
        tail = PolicyInTheTail(model, under_a_criterion(model.whole.instance, self._criterion))
        return of_the_listed_states(model, gaps.describe(may_tie, tail), model.last_listed)

    @functools.cached_property
    def _value(self) -> CensoredTotal:
        return CensoredTotal(self._horizon(bool(self._criterion.discount)), self._problem.rewards)

    @functools.cached_property
    def _time(self) -> CensoredTotal:
        return CensoredTotal(self._horizon(False), self._problem.time)

    @functools.cached_property
    def _values(self) -> Vector:
        if self._problem.is_optimum and self._value.diverges[self.model.window.at_the_top].any():
            raise InputError("the best way to stop is not known, since a policy may never stop: give a discount")
        return self._checked("the values", self._value, self._problem.rewards, None)

    @functools.cached_property
    def _times(self) -> Vector:
        return self._checked("the times", self._time, self._problem.time, math.inf)

    def _ends(self) -> dict[str, Vector]:
        ends = {}
        for name, worth in self._problem.worths.items():
            total, if_stopped = (
                CensoredTotal(self._horizon(False), worth),
                self._columns.measures[name].where(self._chain.has_stopped),
            )
            ends[name] = self._listed(
                self._with_those_stopped(total.values, total.rewards, if_stopped, total.horizon.chain)
            )
            self._check_the_tail("the means at the end", total, worth)
        return ends

    def _censor(self, is_discounted: bool) -> Horizon:
        problem = self._problem
        blocks, discount = problem.blocks[is_discounted], self._criterion.discount if is_discounted else Fraction(0)
        censored = CensoredChain(self.model.window, blocks, problem.has_polynomials, self._arithmetic)
        return Horizon(censored, problem.chain, discount)

    def _checked(self, what: str, total: CensoredTotal, reward: Reward, beyond: float | None) -> Vector:
        published = self._published(total.values, total.diverges, beyond)
        self._check(what, published, total.rewards, total.horizon.discount, chain=total.horizon.chain)
        self._check_the_tail(what, total, reward)
        return published

    def _check_the_tail(self, what: str, total: CensoredTotal, reward: Reward) -> None:
        censored = total.horizon.censored
        may_diverge = total.diverges.any() or censored.sums.excursions.earns_without_end(reward.by_phase).any()
        if self._problem.has_polynomials and not may_diverge:
            check_the_values_of_the_tail(self._arithmetic, what, censored, reward.by_phase, total.values)


class _UpperTotals(UpperLevels):
    """What computes the totals from the levels that a result does not list."""

    def __init__(self, whole: InducedChain, precision: Precision, is_optimum: bool, criterion: Criterion) -> None:
        super().__init__(whole, precision, is_optimum)
        self._criterion = criterion

    def __reduce__(self) -> tuple[type[UpperLevels], tuple[object, ...]]:
        return _UpperTotals, (self._whole, self._precision, self._is_optimum, self._criterion)

    def _problem_up_to(self, level: int | None) -> UnboundedTotals:
        model = unbounded_of(self._whole, self._criterion, self._is_optimum, level)
        return UnboundedTotals(model, self._criterion, self._is_optimum)

    def _solved_in(self, arithmetic: Arithmetic) -> CensoredTotals:
        totals = self._problem.solution(arithmetic)
        totals.value()  # which tells whether the arithmetic is the last
        return totals

    def _far_state(self, level: int, phase: Phase) -> AtState:
        return self._ask(lambda totals, arithmetic: totals.at(level, phase, arithmetic))
