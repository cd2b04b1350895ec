"""The kinds of model, each with its way to answer the same questions.

The paper's centre and a listed birth-death chain have faster ways to some of the answers.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import sympy

from numeric._arithmetic import Number, Precision, quietly
from numeric._center_sweep import CenterPlan
from numeric._constrained import LimitedOptimum, Limits, limited_optimum, read_limits
from numeric._control import Criterion
from numeric._criteria import LawSource, Rewrite, Start, StationaryLaw, Times, law_at_times
from numeric._data_center import (
    Evaluation,
    Optimum,
    Prices,
    evaluate,
    in_the_level,
    in_the_two_groups,
    optimize,
    prices,
    read_decisions,
    sensitivities,
)
from numeric._documents import Report, report_on_a_model
from numeric._markov import BirthDeathProblem, ChainEvaluation
from numeric._means import Objective, read_objective, with_steady_denominators
from numeric._paper import CLAIMS, report_on_the_center, verify_the_center
from numeric._parametric import Between, Sensitivities, model_prices
from numeric._qbd import UnboundedLaw, law_without_a_bound
from numeric._results import (
    Choice,
    LawAt,
    ModelEvaluation,
    ModelOptimum,
    ModelPrices,
    Quantity,
    State,
    TotalOptimum,
    TotalReward,
    with_law,
)
from numeric._solver_choice import OPTIMAL, is_optimal, problem_of, problem_of_a_chain
from numeric._sweep import Plan, family_of_a_birth_death, family_of_a_chain, family_of_a_model
from numeric._trade_offs import Frontier, ObjectiveOptimum, best_for_an_objective, frontier_of
from numeric._tuning import Goal, Tuned, Tuning, ValuesToTry, greedy_policy
from numeric._verify import Request, Verification, verify_a_model
from symbolic._api import BirthDeath, Chain, Model, bound_model_of, describe, induced_chain_of, policy_for, source_of
from symbolic._data_center import (
    CENTER_PARAMETERS,
    AnyPolicy,
    DataCenter,
    assignment_of,
    level_of,
    policy_of,
    rule_of_a_window,
)
from symbolic._input import InputError, Name, Scalar
from symbolic._mdp import Policy, RewardChain, Until, listing_of, solved_policy_in

from .criteria import read_criterion

OfOneCenter = TypeVar("OfOneCenter", Evaluation, Optimum)
AnyEvaluation: TypeAlias = Evaluation | ChainEvaluation | ModelEvaluation | TotalReward


class Kind(ABC):
    """The questions that every model and every chain answers, or refuses with its reason."""

    is_discrete = False

    def read_criterion(self, discount: Scalar | None, until: Until | None, factor: Scalar | None) -> Criterion | None:
        """Return for how long rewards count, or None for the long-run average."""
        return read_criterion(discount, until, factor, self.is_discrete)

    @abstractmethod
    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation: ...

    @abstractmethod
    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan: ...

    @abstractmethod
    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]: ...

    @abstractmethod
    def law_source(self, policy: AnyPolicy) -> LawSource:
        """Return what makes the chain under a policy, for the questions that have no faster way."""

    def tune(
        self, values: ValuesToTry, policy: AnyPolicy, goal: Goal, precision: Precision, jobs: int | None, progress: bool
    ) -> Tuned[AnyEvaluation]:
        raise InputError("a chain from its rates has no named means to tune for: declare a Model, or use sweep")

    def improve(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        raise InputError("a chain has no decisions to improve: declare a Model that has them")

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        return law_at_times(self.law_source(policy), times, start, until, precision)


class KindWithDecisions(Kind):
    """The further questions of a model whose decisions are open."""

    _rewrite: Rewrite | None = None

    def read_policy(self, written: AnyPolicy) -> AnyPolicy:
        """Return OPTIMAL for the word "optimal", and any other policy in a form that the questions take."""
        return OPTIMAL if is_optimal(written) else written

    @abstractmethod
    def model(self) -> Model:
        """Return the Model, for the questions that have no faster way."""

    def optimize(self, criterion: Criterion | None, precision: Precision) -> Optimum | ModelOptimum | TotalOptimum:
        optimum = self.evaluate(OPTIMAL, criterion, precision)
        assert isinstance(optimum, ModelOptimum | TotalOptimum)
        return optimum

    def optimize_under_a_limit(
        self,
        at_most: Limits | None,
        at_least: Limits | None,
        objective: Objective | None,
        precision: Precision,
        progress: bool,
    ) -> LimitedOptimum:
        model = self.model()
        limits = read_limits(bound_model_of(model), at_most, at_least, self._rewrite)
        return limited_optimum(model, limits, objective, precision, self._rewrite, progress)

    def read_objective(self, minimize: Scalar | None, maximize: Scalar | None) -> Objective:
        """Return what `minimize` or `maximize` asks for, with the model's numbers in it."""
        model = bound_model_of(self.model())
        objective = read_objective(model, minimize, maximize).with_numbers(model.numbers)
        model.require_numbers([*model.parameters, *model.unknowns, *objective.parameters])
        return with_steady_denominators(model, objective)

    def optimize_an_objective(self, objective: Objective, precision: Precision, progress: bool) -> ObjectiveOptimum:
        model = self.model()

        def evaluate(policy: Policy) -> ModelEvaluation:
            evaluation = DeclaredKind(model, self._rewrite).evaluate(policy, None, precision)
            assert isinstance(evaluation, ModelEvaluation)
            return evaluation

        return best_for_an_objective(bound_model_of(model), objective, precision, evaluate, progress)

    def frontier(
        self, first: Quantity, second: Quantity, precision: Precision, between: Between | None, progress: bool
    ) -> Frontier:
        return frontier_of(bound_model_of(self.model()), first, second, precision, between, progress, self._rewrite)

    def tune(
        self, values: ValuesToTry, policy: AnyPolicy, goal: Goal, precision: Precision, jobs: int | None, progress: bool
    ) -> Tuned[AnyEvaluation]:
        def evaluate_at(numbers: Mapping[sympy.Symbol, sympy.Expr], there: Policy | None) -> AnyEvaluation:
            kind = self._with_values(numbers)
            return kind.evaluate(OPTIMAL if there is None else kind._from_the_model(there), None, precision)

        model = self.model()
        if policy is OPTIMAL and not bound_model_of(model).declaration.decisions:
            policy = None
        tuning = Tuning(model, self._for_any_values(policy), values, goal, self._rewrite)
        return tuning.solve(evaluate_at, precision, jobs, progress)

    def improve(self, policy: AnyPolicy, precision: Precision) -> AnyEvaluation:
        if policy is not OPTIMAL:
            policy = self._from_the_model(greedy_policy(induced_chain_of(self.model(), self._in_the_model(policy))))
        return self.evaluate(policy, None, precision)

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, criterion: Criterion | None
    ) -> Prices | ModelPrices:
        return model_prices(self.model(), precision, price, between, progress, criterion)

    def verify(self, request: Request) -> Verification:
        return verify_a_model(self.model(), request, CLAIMS)

    def report(
        self, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, price: Name | None, title: str
    ) -> Report:
        return report_on_a_model(self.model(), target, policy, precision, progress, price, title)

    @abstractmethod
    def _with_values(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "KindWithDecisions":
        """Return the same model with other values of some parameters."""

    def _for_any_values(self, policy: AnyPolicy) -> AnyPolicy:
        """Return a policy as its Model takes it, in a form that still holds as the sizes change."""
        return policy

    def _in_the_model(self, policy: AnyPolicy) -> AnyPolicy:
        """Return a policy of this kind as its Model takes it."""
        return policy

    def _from_the_model(self, policy: Policy) -> AnyPolicy:
        """Return a policy of its Model as this kind takes it."""
        return policy


class DeclaredKind(KindWithDecisions):
    """Any Model."""

    def __init__(self, model: Model, rewrite: Rewrite | None = None) -> None:
        self._model = model
        self._rewrite = rewrite
        self.is_discrete = model.discrete

    def model(self) -> Model:
        return self._model

    def evaluate(
        self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision
    ) -> ModelEvaluation | TotalReward:
        model = self._model
        policy = policy if policy is OPTIMAL else policy_for(model, policy)
        result = problem_of(model, policy, criterion).solve(precision)
        if isinstance(result, TotalReward):
            return result
        source = self._source_of(result) if policy is OPTIMAL else self.law_source(policy)
        if bound_model_of(model).declaration.unbounded is None:
            return with_law(result, StationaryLaw(source, precision))
        return with_law(result, UnboundedLaw(source, precision, is_optimum=policy is OPTIMAL))

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        return family_of_a_model(self._model, policy, criterion)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return Sensitivities(self._model, policy).solve(precision)

    def law_source(self, policy: AnyPolicy) -> LawSource:
        if policy is OPTIMAL:
            return LawSource(
                functools.partial(induced_chain_of, self._model, quietly(self.optimize, None, "float").policy)
            )
        return LawSource(
            functools.partial(induced_chain_of, self._model, policy_for(self._model, policy)), self._rewrite
        )

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        is_finite = bound_model_of(self._model).declaration.unbounded is None
        solve = law_at_times if is_finite else law_without_a_bound
        return solve(self.law_source(policy), times, start, until, precision)

    def _with_values(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "DeclaredKind":
        return DeclaredKind(self._model.subs(values))

    def _source_of(self, optimum: ModelEvaluation) -> LawSource:
        return LawSource(functools.partial(_chain_by_state, self._model, optimum.states, optimum.policy))


def _chain_by_state(model: Model, states: tuple[State, ...], choices: tuple[Choice, ...]) -> RewardChain:
    return induced_chain_of(model, listing_of(bound_model_of(model).declaration, states, choices))


def _chain_of_the_center(center: DataCenter, decisions: Sequence[int]) -> RewardChain:
    return induced_chain_of(center.model(), [0] * (assignment_of(center).size("n") + 1) + list(decisions))


class CenterKind(KindWithDecisions):
    """The paper's own model. Its long run takes linear time, and the other questions go to its Model."""

    def __init__(self, center: DataCenter) -> None:
        self._center = center
        self._rewrite = functools.partial(in_the_level, center)

    def read_policy(self, written: AnyPolicy) -> AnyPolicy:
        solved: Any = solved_policy_in(written, ("i", "j"))
        if self._is_by_state(written):
            return self._from_the_model(policy_for(self.model(), written))
        return super().read_policy(written) if solved is None else policy_of(self._center.under(solved))

    def model(self) -> Model:
        return self._center.model()

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        if criterion is None:
            return self._with_its_law(evaluate(self._center, policy, precision), precision)
        problem = problem_of(self.model(), self._in_the_model(policy), self._in_the_jobs(criterion))
        totals = in_the_two_groups(problem.solve(precision), tuple(self._center.states()))
        return replace(totals, until=criterion.until) if isinstance(criterion.until, str) else totals

    def optimize(self, criterion: Criterion | None, precision: Precision) -> Optimum | ModelOptimum | TotalOptimum:
        if criterion is None:
            return self._with_its_law(optimize(self._center, precision), precision)
        return super().optimize(criterion, precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        if criterion is None:
            return CenterPlan(self._center, policy)
        is_named = isinstance(policy, str) and policy.strip().lower() in ("on", "off")  # so the sizes may be swept
        in_the_model = policy if is_named else self._in_the_model(policy)
        return DeclaredKind(self.model()).sweep_plan(in_the_model, self._in_the_jobs(criterion))

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        return sensitivities(self._center, policy, precision)

    def law_source(self, policy: AnyPolicy) -> LawSource:
        return DeclaredKind(self.model()).law_source(self._in_the_model(policy))._replace(rewrite=self._rewrite)

    def law_at(
        self, policy: AnyPolicy, times: Times, start: Start | None, until: Until | None, precision: Precision
    ) -> LawAt:
        source, states = self.law_source(policy), tuple(self._center.states())
        until = None if until is None else in_the_level(self._center, until)
        place_of = functools.partial(level_of, n=int(self._center.n), top=len(states) - 1)
        by_level = law_at_times(source, times, start, until, precision, place_of)
        return with_law(
            replace(by_level, variables=("i", "j"), states=states, _place_of=place_of), by_level._required_law
        )

    def prices(
        self, precision: Precision, price: Name, between: Between | None, progress: bool, criterion: Criterion | None
    ) -> Prices | ModelPrices:
        if self._is_the_papers_price(price) and between is None and criterion is None:
            return prices(self._center, precision, progress)
        return super().prices(precision, price, between, progress, criterion)

    def verify(self, request: Request) -> Verification:
        return verify_the_center(self._center, request)

    def report(
        self, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, price: Name | None, title: str
    ) -> Report:
        if self._is_the_papers_price("R" if price is None else price):
            return report_on_the_center(self._center, target, policy, precision, progress, title)
        return super().report(target, self._in_the_model(policy), precision, progress, price, title)

    def _with_its_law(self, result: OfOneCenter, precision: Precision) -> OfOneCenter:
        source = LawSource(functools.partial(_chain_of_the_center, self._center, result.policy), self._rewrite)
        return with_law(result, StationaryLaw(source, precision))

    def _is_the_papers_price(self, price: Name) -> bool:
        """The paper's methods hold every cost fixed as R moves."""
        return CENTER_PARAMETERS.find(price) == "R" and not assignment_of(self._center).followers_of("R")

    def _with_values(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "CenterKind":
        return CenterKind(self._center.replace(values))

    def _for_any_values(self, policy: AnyPolicy) -> AnyPolicy:
        rule = None if policy is OPTIMAL else rule_of_a_window(policy)
        return self._in_the_model(policy) if rule is None else rule

    def _in_the_model(self, policy: AnyPolicy) -> AnyPolicy:
        """Return a policy of the centre as its Model takes it, with a choice for every number of jobs."""
        if policy is OPTIMAL:
            return policy
        n, m = (assignment_of(self._center).size(name) for name in "nm")
        return policy if self._is_by_state(policy) else [0] * (n + 1) + read_decisions(policy, m).tolist()

    def _is_by_state(self, policy: AnyPolicy) -> bool:
        """Return whether this has a choice for every number of jobs, as the results of its Model do."""
        if not isinstance(policy, Sequence) or not policy or not isinstance(policy[0], tuple):
            return False
        return len(policy) == sum(assignment_of(self._center).size(name) for name in "nm") + 1

    def _from_the_model(self, policy: Policy) -> AnyPolicy:
        on = induced_chain_of(self.model(), policy).decisions["d"].values().tolist()
        return on[assignment_of(self._center).size("n") + 1 :]

    def _in_the_jobs(self, criterion: Criterion) -> Criterion:
        if criterion.until is None:
            return criterion
        return criterion._replace(until=in_the_level(self._center, criterion.until))


class ChainKind(Kind):
    """A chain whose rates were given one by one. It has no policy."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        result = problem_of_a_chain(source_of(self._chain), criterion).solve(precision)
        return result if criterion else with_law(result, StationaryLaw(self.law_source(policy), precision))

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        return family_of_a_chain(source_of(self._chain), criterion)

    def sensitivities(self, policy: AnyPolicy, precision: Precision) -> Mapping[str, Number | None]:
        raise InputError(
            "a chain from its rates has no parameters once they are numbers: declare a Model, or use profit().diff()"
        )

    def law_source(self, policy: AnyPolicy) -> LawSource:
        return LawSource(functools.partial(source_of, self._chain))


class BirthDeathKind(ChainKind):
    """A listed birth-death chain, whose long run needs no exact vectors."""

    _chain: BirthDeath

    def evaluate(self, policy: AnyPolicy, criterion: Criterion | None, precision: Precision) -> AnyEvaluation:
        if criterion is None:
            result = BirthDeathProblem(describe(self._chain)).solve(precision)
            return with_law(result, StationaryLaw(self.law_source(policy), precision))
        return super().evaluate(policy, criterion, precision)

    def sweep_plan(self, policy: AnyPolicy, criterion: Criterion | None) -> Plan:
        if criterion is None:
            return family_of_a_birth_death(self._chain)
        return super().sweep_plan(policy, criterion)
