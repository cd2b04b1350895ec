"""The one place that tells the kinds of model apart.

`kind_of` wraps whatever a user hands in, and every entry point then asks the same questions of it. The paper's centre
and a listed birth-death chain have faster ways to some of the answers.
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
from numeric._criteria import GivenPolicy, GivenTotals, LawAt, Start, Times, law_at_times
from numeric._data_center import (
    CenterLike,
    Evaluation,
    Optimum,
    Prices,
    as_center,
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
from numeric._results import ModelEvaluation, ModelOptimum, ModelPrices, TotalReward
from numeric._solver_choice import is_optimal, problem_of, totals_of
from numeric._sweep import BirthDeathFamily, BlocksFamily, ModelFamily, Plan, PointwisePlan
from numeric._verify import Request, Verification, verify_a_model
from symbolic._api import BirthDeath, Chain, Model, controlled, declared_as, describe, source_of
from symbolic._data_center import (
    CENTER_PARAMETERS,
    AnyPolicy,
    ControlledChain,
    DataCenter,
    assignment_of,
    in_the_jobs,
    level_of,
    policy_of,
)
from symbolic._input import InputError, Name, quote
from symbolic._mdp import RewardChain, Until, place_in

Subject: TypeAlias = CenterLike | Model | Chain
"""A model of any kind, or a chain."""

AnyEvaluation: TypeAlias = Evaluation | ChainEvaluation | ModelEvaluation


class Kind(ABC):
    """The questions that every kind answers, or refuses with its reason."""

    @abstractmethod
    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation: ...

    @abstractmethod
    def optimize(self, precision: Precision) -> Optimum | ModelOptimum: ...

    @abstractmethod
    def sweep_plan(self, policy: AnyPolicy) -> Plan: ...

    @abstractmethod
    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]: ...

    @abstractmethod
    def model(self) -> Model:
        """Return it as a Model with its decisions open, for the questions that have no faster way."""

    @abstractmethod
    def source(self, policy: AnyPolicy) -> RewardChain:
        """Return the chain under a policy, for the questions that have no faster way."""

    @abstractmethod
    def totals(self, policy: AnyPolicy, horizon: Criterion, precision: Precision) -> TotalReward: ...

    @abstractmethod
    def totals_plan(self, policy: AnyPolicy, horizon: Criterion) -> Plan: ...

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        source = self.source(policy)
        return law_at_times(source, times, start, until, precision, functools.partial(place_in, source))

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, horizon: Criterion | None
    ) -> Prices | ModelPrices:
        return model_prices(self.model(), precision, price, between, progress, horizon)

    def verify(self, request: Request) -> Verification:
        return verify_a_model(self.model(), request, CLAIMS)

    def report(
        self, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, price: Name | None
    ) -> Report:
        return report_on_a_model(self.model(), target, policy, precision, progress, price)


def kind_of(subject: object) -> Kind:
    """Return what answers the questions about a model or a chain."""
    if isinstance(subject, DataCenter | Mapping):
        return _Center(as_center(subject))
    if isinstance(subject, Model):
        return _Declared(subject)
    if isinstance(subject, ControlledChain):
        return _UnderAPolicy(_Center(subject.center), policy_of(subject))
    if not isinstance(subject, Chain):
        raise InputError(
            f"this needs a DataCenter, a Model or a chain, such as numeric.load gives, not {quote(subject)}"
        )
    origin = declared_as(subject)
    if origin is not None:
        return _UnderAPolicy(_Declared(origin[0]), origin[1])
    return _ListedBirthDeath(subject) if isinstance(subject, BirthDeath) else _GivenRates(subject)


class _Declared(Kind):
    def __init__(self, model: Model) -> None:
        self._model = model

    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        return problem_of(self._model, policy).settled(precision)

    def optimize(self, precision: Precision) -> ModelOptimum:
        best = problem_of(self._model, "optimal").settled(precision)
        assert isinstance(best, ModelOptimum)
        return best

    def sweep_plan(self, policy: AnyPolicy) -> Plan:
        return PointwisePlan(ModelFamily(self._model, policy))

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return Sensitivities(self._model, policy).settled(precision)

    def model(self) -> Model:
        return self._model

    def source(self, policy: AnyPolicy) -> RewardChain:
        return controlled(self._model, quietly(self.optimize, "float").policy if is_optimal(policy) else policy)

    def totals(self, policy: AnyPolicy, horizon: Criterion, precision: Precision) -> TotalReward:
        return totals_of(self._model, policy, horizon).settled(precision)

    def totals_plan(self, policy: AnyPolicy, horizon: Criterion) -> Plan:
        return PointwisePlan(ModelFamily(self._model, policy, horizon))


class _Center(Kind):
    """The paper's own model, in linear time."""

    def __init__(self, center: DataCenter) -> None:
        self._center = center

    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        return evaluate(self._center, policy, precision)

    def optimize(self, precision: Precision) -> Optimum:
        return optimize(self._center, precision)

    def sweep_plan(self, policy: AnyPolicy) -> Plan:
        return CenterPlan(self._center, policy)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return sensitivities(self._center, policy, precision)

    def model(self) -> Model:
        return self._center.model()

    def source(self, policy: AnyPolicy) -> RewardChain:
        return _Declared(self.model()).source(self._in_the_model(policy))

    def totals(self, policy: AnyPolicy, horizon: Criterion, precision: Precision) -> TotalReward:
        found = _Declared(self.model()).totals(self._in_the_model(policy), self._in_the_jobs(horizon), precision)
        return in_the_two_groups(found, tuple(self._center.states()))

    def totals_plan(self, policy: AnyPolicy, horizon: Criterion) -> Plan:
        is_named = isinstance(policy, str) and policy.strip().lower() in ("on", "off")
        return _Declared(self.model()).totals_plan(
            policy if is_named else self._in_the_model(policy), self._in_the_jobs(horizon)
        )

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        source, states = self.source(policy), tuple(self._center.states())
        until = None if until is None else in_the_jobs(until, self._center.n)
        found = law_at_times(
            source, times, start, until, precision, lambda state: level_of(state, int(self._center.n), len(states) - 1)
        )
        return replace(found, variables=("i", "j"), states=states)

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, horizon: Criterion | None
    ) -> Prices | ModelPrices:
        if self._is_the_papers_price(price) and between is None and horizon is None:
            return prices(self._center, precision, progress)
        return super().prices(precision, price, between, progress, horizon)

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
        n, m = (assignment_of(self._center).size(name) for name in "nm") if not is_optimal(policy) else (0, 0)
        if is_optimal(policy) or (
            isinstance(policy, Sequence) and len(policy) == n + m + 1 and isinstance(policy[0], tuple)
        ):
            return policy
        return [0] * (n + 1) + read_decisions(policy, m).tolist()

    def _in_the_jobs(self, horizon: Criterion) -> Criterion:
        return horizon if horizon.until is None else horizon._replace(until=in_the_jobs(horizon.until, self._center.n))


class _OfAChain(Kind):
    """A chain has no decisions left."""

    def optimize(self, precision: Precision) -> ModelOptimum:
        return _Declared(self.model()).optimize(precision)

    def model(self) -> Model:
        raise InputError("a chain has no decisions left: give the DataCenter or the Model that has them")

    @staticmethod
    def _refuse(policy: AnyPolicy) -> None:
        if policy is not None:
            raise InputError(f"a chain takes no policy, but got {quote(policy)}: pass what follows it by name")


class _UnderAPolicy(_OfAChain):
    """What a model's `under` returned."""

    def __init__(self, model: Kind, policy: AnyPolicy) -> None:
        self._kind = model
        self._policy = policy

    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        self._refuse(policy)
        return self._kind.evaluate(self._policy, precision)

    def sweep_plan(self, policy: AnyPolicy) -> Plan:
        self._refuse(None if is_optimal(policy) else policy)
        return self._kind.sweep_plan(self._policy)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        self._refuse(policy)
        return self._kind.sensitivities(self._policy, precision)

    def source(self, policy: AnyPolicy) -> RewardChain:
        self._refuse(policy)
        return self._kind.source(self._policy)

    def totals(self, policy: AnyPolicy, horizon: Criterion, precision: Precision) -> TotalReward:
        self._refuse(policy)
        return self._kind.totals(self._policy, horizon, precision)

    def totals_plan(self, policy: AnyPolicy, horizon: Criterion) -> Plan:
        self._refuse(None if is_optimal(policy) else policy)
        return self._kind.totals_plan(self._policy, horizon)

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        self._refuse(policy)
        return self._kind.law_at(self._policy, times, start, until, precision)


class _GivenRates(_OfAChain):
    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        self._refuse(policy)
        return GivenPolicy(source_of(self._chain)).settled(precision)

    def sweep_plan(self, policy: AnyPolicy) -> Plan:
        self._refuse(None if is_optimal(policy) else policy)
        return PointwisePlan(BlocksFamily(source_of(self._chain)))

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        raise InputError(
            "a chain from its rates has no parameters once they are numbers: declare a Model, or use profit().diff()"
        )

    def source(self, policy: AnyPolicy) -> RewardChain:
        self._refuse(policy)
        return source_of(self._chain)

    def totals(self, policy: AnyPolicy, horizon: Criterion, precision: Precision) -> TotalReward:
        return GivenTotals(self.source(policy), horizon).settled(precision)

    def totals_plan(self, policy: AnyPolicy, horizon: Criterion) -> Plan:
        return PointwisePlan(BlocksFamily(self.source(None if is_optimal(policy) else policy), horizon))


class _ListedBirthDeath(_GivenRates):
    _chain: BirthDeath

    def evaluate(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        self._refuse(policy)
        return BirthDeathProblem(describe(self._chain)).settled(precision)

    def sweep_plan(self, policy: AnyPolicy) -> Plan:
        self._refuse(None if is_optimal(policy) else policy)
        return PointwisePlan(BirthDeathFamily(self._chain))
