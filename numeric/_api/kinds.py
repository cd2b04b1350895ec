"""The kinds of model, each with its way to answer the same questions.

The paper's centre and a listed birth-death chain have faster ways to some of the answers.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from numeric._arithmetic import Number, Precision, quietly
from numeric._center_sweep import CenterPlan
from numeric._control import Criterion
from numeric._criteria import LawAt, Start, Times, law_at_times
from numeric._data_center import (
    Evaluation,
    Optimum,
    Prices,
    evaluate,
    in_the_two_groups,
    optimize,
    prices,
    read_decisions,
    sensitivities,
)
from numeric._documents import Report, report_on_a_model
from numeric._markov import BirthDeathProblem, ChainEvaluation
from numeric._paper import CLAIMS, report_on_the_center, verify_the_center
from numeric._parametric import Between, Sensitivities, model_prices
from numeric._results import ModelEvaluation, ModelOptimum, ModelPrices, TotalOptimum, TotalReward
from numeric._solver_choice import OPTIMAL, problem_of, problem_of_a_chain
from numeric._sweep import Plan, family_of_a_birth_death, family_of_a_chain, family_of_a_model
from numeric._verify import Request, Verification, verify_a_model
from symbolic._api import BirthDeath, Chain, Model, controlled, describe, source_of
from symbolic._data_center import (
    CENTER_PARAMETERS,
    AnyPolicy,
    DataCenter,
    assignment_of,
    in_the_jobs,
    level_of,
)
from symbolic._input import InputError, Name
from symbolic._mdp import RewardChain, Until, place_in

AnyEvaluation: TypeAlias = Evaluation | ChainEvaluation | ModelEvaluation | TotalReward


class Kind(ABC):
    """The questions that every model and every chain answers, or refuses with its reason."""

    @abstractmethod
    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation: ...

    @abstractmethod
    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan: ...

    @abstractmethod
    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]: ...

    @abstractmethod
    def chain(self, policy: AnyPolicy) -> RewardChain:
        """Return the chain under a policy, for the questions that have no faster way."""

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        chain = self.chain(policy)
        return law_at_times(chain, times, start, until, precision, functools.partial(place_in, chain))


class KindWithDecisions(Kind):
    """The further questions of a model whose decisions are open."""

    @abstractmethod
    def model(self) -> Model:
        """Return the Model, for the questions that have no faster way."""

    def optimize(self, criterion: Criterion | None, precision: Precision) -> Optimum | ModelOptimum | TotalOptimum:
        optimum = self.evaluate(OPTIMAL, criterion, precision)
        assert isinstance(optimum, ModelOptimum | TotalOptimum)
        return optimum

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, criterion: Criterion | None
    ) -> Prices | ModelPrices:
        return model_prices(self.model(), precision, price, between, progress, criterion)

    def verify(self, request: Request) -> Verification:
        return verify_a_model(self.model(), request, CLAIMS)

    def report(
        self, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, price: Name | None
    ) -> Report:
        return report_on_a_model(self.model(), target, policy, precision, progress, price)


class DeclaredKind(KindWithDecisions):
    """Any Model."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def model(self) -> Model:
        return self._model

    def evaluate(
        self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision
    ) -> ModelEvaluation | TotalReward:
        return problem_of(self._model, policy, criterion).solve(precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        return family_of_a_model(self._model, policy, criterion)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return Sensitivities(self._model, policy).solve(precision)

    def chain(self, policy: AnyPolicy) -> RewardChain:
        return controlled(self._model, quietly(self.optimize, None, "float").policy if policy is OPTIMAL else policy)


class CenterKind(KindWithDecisions):
    """The paper's own model. Its long run takes linear time, and the other questions go to its Model."""

    def __init__(self, center: DataCenter) -> None:
        self._center = center

    def model(self) -> Model:
        return self._center.model()

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        if criterion is None:
            return evaluate(self._center, policy, precision)
        problem = problem_of(self.model(), self._in_the_model(policy), self._in_the_jobs(criterion))
        return in_the_two_groups(problem.solve(precision), tuple(self._center.states()))

    def optimize(self, criterion: Criterion | None, precision: Precision) -> Optimum | ModelOptimum | TotalOptimum:
        return optimize(self._center, precision) if criterion is None else super().optimize(criterion, precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        if criterion is None:
            return CenterPlan(self._center, policy)
        is_named = isinstance(policy, str) and policy.strip().lower() in ("on", "off")  # so the sizes may be swept
        in_the_model = policy if is_named else self._in_the_model(policy)
        return DeclaredKind(self.model()).sweep_plan(in_the_model, self._in_the_jobs(criterion))

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return sensitivities(self._center, policy, precision)

    def chain(self, policy: AnyPolicy) -> RewardChain:
        return DeclaredKind(self.model()).chain(self._in_the_model(policy))

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        chain, states = self.chain(policy), tuple(self._center.states())
        until = None if until is None else in_the_jobs(until, self._center.n)
        place_of = functools.partial(level_of, n=int(self._center.n), top=len(states) - 1)
        by_level = law_at_times(chain, times, start, until, precision, place_of)
        return replace(by_level, variables=("i", "j"), states=states)

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, criterion: Criterion | None
    ) -> Prices | ModelPrices:
        if self._is_the_papers_price(price) and between is None and criterion is None:
            return prices(self._center, precision, progress)
        return super().prices(precision, price, between, progress, criterion)

    def verify(self, request: Request) -> Verification:
        return verify_the_center(self._center, request)

    def report(
        self, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, price: Name | None
    ) -> Report:
        if self._is_the_papers_price("R" if price is None else price):
            return report_on_the_center(self._center, target, policy, precision, progress)
        return super().report(target, self._in_the_model(policy), precision, progress, price)

    def _is_the_papers_price(self, price: Name) -> bool:
        """The paper's methods hold every cost fixed as R moves."""
        return CENTER_PARAMETERS.find(price) == "R" and not assignment_of(self._center).followers_of("R")

    def _in_the_model(self, policy: AnyPolicy) -> AnyPolicy:
        """Return a policy of the centre as its Model takes it, with a choice for every number of jobs."""
        if policy is OPTIMAL:
            return policy
        n, m = (assignment_of(self._center).size(name) for name in "nm")
        is_by_state = isinstance(policy, Sequence) and len(policy) == n + m + 1 and isinstance(policy[0], tuple)
        return policy if is_by_state else [0] * (n + 1) + read_decisions(policy, m).tolist()

    def _in_the_jobs(self, criterion: Criterion) -> Criterion:
        if criterion.until is None:
            return criterion
        return criterion._replace(until=in_the_jobs(criterion.until, self._center.n))


class ChainKind(Kind):
    """A chain whose rates were given one by one. It has no policy."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        return problem_of_a_chain(self.chain(policy), criterion).solve(precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        return family_of_a_chain(self.chain(policy), criterion)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        raise InputError(
            "a chain from its rates has no parameters once they are numbers: declare a Model, or use profit().diff()"
        )

    def chain(self, policy: AnyPolicy) -> RewardChain:
        return source_of(self._chain)


class BirthDeathKind(ChainKind):
    """A listed birth-death chain, whose long run needs no exact vectors."""

    _chain: BirthDeath

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        if criterion is None:
            return BirthDeathProblem(describe(self._chain)).solve(precision)
        return super().evaluate(policy, criterion, precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        if criterion is None:
            return family_of_a_birth_death(self._chain)
        return super().sweep_plan(policy, criterion)
