"""A model with numbers, under a given policy or under the best one: what `evaluate`, `optimize` and a sweep run.

A `Problem` is checked and sized as it is made. It is then solved in one arithmetic after another, until its `Solution`
can publish all that is asked for.
"""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from numeric._arithmetic import Arithmetic, Doubles, Number, Precision, Size, Undecided, Vector, settle
from symbolic._formula import require_numbers
from symbolic._input import InputError, quote
from symbolic._models import (
    ChainSource,
    Choices,
    Declaration,
    ExactVector,
    Model,
    PolicyOfModel,
    QuasiBirthDeath,
    controlled,
    instance_of,
    source_of,
    space_of,
)

from .factored_chain import FactoredChain, Potentials, factored
from .levels import size_of
from .margins import margins_of
from .model_results import Decided, ModelEvaluation, ModelOptimum, by_state
from .policy_search import Assessment, PolicySearch
from .policy_summary import described


def is_optimal(policy: object) -> bool:
    """Return whether this asks for the best policy."""
    return isinstance(policy, str) and policy.strip().lower() == "optimal"


class Solution:
    """A factored chain with the values of each state. Each quantity is published when it is asked for."""

    def __init__(
        self,
        chain: FactoredChain,
        rewards: ExactVector,
        decisions: Mapping[str, ExactVector],
        measures: Mapping[str, ExactVector],
    ) -> None:
        self.chain = chain
        self.decisions = decisions
        self.measures = measures
        self._rewards = rewards
        self._arithmetic = chain.arithmetic

    def policy(self) -> tuple[Decided, ...]:
        return by_state(self.decisions.values(), self.chain.transitions.count)

    def profit(self) -> Number:
        return self._arithmetic.publish(self.chain.mean(self._rewards))

    def mean(self, measure: str) -> Number:
        self._note_an_assumed_start()
        return self._arithmetic.publish(self.chain.mean(self.measures[measure]))

    def stationary(self) -> Vector:
        self._note_an_assumed_start()
        return self._arithmetic.publish_all(self.chain.stationary)

    def potentials(self) -> Vector:
        return self._arithmetic.publish_all(self._potentials().vector())

    def _potentials(self) -> Potentials:
        return self.chain.potentials(self._rewards)

    def _note_an_assumed_start(self) -> None:
        transitions = self.chain.transitions
        if transitions.start is None and not transitions.is_birth_death and len(transitions.closed_classes) > 1:
            self._arithmetic.assumed_a_start = True


class OptimalSolution(Solution):
    def __init__(self, declaration: Declaration, choices: Choices, policy: np.ndarray, optimum: Assessment) -> None:
        self._declaration = declaration
        self._choices = choices
        self._optimum = optimum
        self._taken = taken = choices.rows[policy]
        decisions = {symbol.name: taken.columns[symbol] for symbol in declaration.decisions}
        measures = {name: taken.value(measure) for name, measure in declaration.measures.items()}
        super().__init__(optimum.chain, optimum.outcomes.rewards, decisions, measures)

    def margins(self) -> Vector:
        return margins_of(self._declaration, self._choices, self._taken, self._optimum)

    def description(self) -> str:
        return described(self._declaration, self._taken)

    def _potentials(self) -> Potentials:
        return self._optimum.potentials


class Problem(ABC):
    variables: tuple[str, ...]
    size: Size

    @abstractmethod
    def solved(self, arithmetic: Arithmetic) -> Solution: ...

    @abstractmethod
    def result(self, arithmetic: Arithmetic) -> ModelEvaluation: ...


class GivenPolicy(Problem):
    def __init__(self, source: ChainSource) -> None:
        require_numbers(source.symbols)
        transitions = source.transitions
        vectors = (transitions.rates, source.rewards, *source.measures.values())
        require_numbers(value for vector in vectors if vector.has_symbols for value in set(vector.values()))
        if transitions.start is None and not transitions.is_birth_death:
            transitions.require_one_closed_class("declare it as a Model with a start")
        self._source = source
        self.variables = source.variables
        self.size = size_of(transitions)

    def solved(self, arithmetic: Arithmetic) -> Solution:
        source = self._source
        return Solution(factored(source.transitions, arithmetic), source.rewards, source.decisions, source.measures)

    def result(self, arithmetic: Arithmetic) -> ModelEvaluation:
        return _evaluation(self.variables, self.solved(arithmetic))


class BestPolicy(Problem):
    def __init__(self, model: Model) -> None:
        instance = instance_of(model)
        require_numbers([*instance.parameters, *instance.unknowns])
        self._declaration = declaration = instance.declaration
        self._choices = choices = Choices(declaration, space_of(instance))
        self._search = PolicySearch(choices, choices.outcomes.rewards)
        self._has_started = False
        self.variables = tuple(symbol.name for symbol in declaration.states)
        # No policy's chain is larger than the one with the transitions of all the choices.
        self.size = size_of(choices.space.transitions(choices.outcomes, choices.owners))

    def solved(self, arithmetic: Arithmetic) -> OptimalSolution:
        # Every arithmetic starts from the optimum in doubles: it is quick, and where optima tie, all then find one.
        if not self._has_started and not isinstance(arithmetic, Doubles):
            doubles = Doubles()
            with contextlib.suppress(Undecided), doubles.active():
                self._search.run(doubles)
        self._has_started = True
        optimum = self._search.run(arithmetic)
        return OptimalSolution(self._declaration, self._choices, self._search.policy, optimum)

    def result(self, arithmetic: Arithmetic) -> ModelOptimum:
        solution = self.solved(arithmetic)
        evaluation = _evaluation(self.variables, solution)
        return ModelOptimum(**vars(evaluation), margins=solution.margins(), description=solution.description())


def problem_of(subject: Model | QuasiBirthDeath, policy: PolicyOfModel | None) -> Problem:
    if not isinstance(subject, Model):
        if policy is not None:
            raise InputError(f"a chain takes no policy, but got {quote(policy)}: pass precision by name")
        return GivenPolicy(source_of(subject))
    return BestPolicy(subject) if is_optimal(policy) else GivenPolicy(controlled(subject, policy))


def evaluate_model(
    subject: Model | QuasiBirthDeath, policy: PolicyOfModel | None, precision: Precision
) -> ModelEvaluation:
    problem = problem_of(subject, policy)
    return settle(problem.result, precision, problem.size)


def optimize_model(model: Model, precision: Precision) -> ModelOptimum:
    problem = BestPolicy(model)
    return settle(problem.result, precision, problem.size)


def _evaluation(variables: tuple[str, ...], solution: Solution) -> ModelEvaluation:
    return ModelEvaluation(
        variables=variables,
        decisions=tuple(solution.decisions),
        states=tuple(map(tuple, solution.chain.transitions.states.tolist())),
        policy=solution.policy(),
        profit=solution.profit(),
        stationary=solution.stationary(),
        potentials=solution.potentials(),
        means={name: solution.mean(name) for name in solution.measures},
    )
