"""A model with numbers, under a given policy or under the best one: what `evaluate`, `optimize` and a sweep run."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Number, Vector
from numeric._results import Choice, Description, Problem
from symbolic._formula import require_numbers
from symbolic._models import (
    ChainSource,
    Controlled,
    ExactVector,
    Model,
    Rows,
    StateSpace,
    controlled,
    instance_of,
)

from .factored_chain import FactoredChain, Potentials, factored
from .levels import size_of
from .model_results import Known, ModelEvaluation, ModelOptimum, by_state
from .policy_search import Assessment, PolicySearch
from .policy_summary import description_of, description_of_a_given
from .process import Process
from .rivals import Losses, Rivals


def is_optimal(policy: object) -> bool:
    """Return whether this asks for the best policy."""
    return isinstance(policy, str) and policy.strip().lower() == "optimal"


class ListedPolicy(NamedTuple):
    """A model's policy in a sweep."""

    by_state: tuple[Choice, ...]
    words: str

    @property
    def m(self) -> int:
        return len(self.by_state)

    def decisions(self) -> tuple[Choice, ...]:
        return self.by_state

    def text(self) -> str:
        return ",".join(" ".join(map(str, each)) for each in self.by_state)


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
        self.rewards = rewards
        self._arithmetic = chain.arithmetic

    def quantity(self, name: str) -> object:
        """Return a measure's mean, or a part of the result by its name."""
        if name in self.measures:
            return self.mean(name)
        return ListedPolicy(self.policy(), self._words()) if name == "policy" else getattr(self, name)()

    def policy(self) -> tuple[Choice, ...]:
        return by_state(self.decisions.values(), self.chain.transitions.count)

    def profit(self) -> Number:
        return self._arithmetic.publish(self.chain.mean(self.rewards))

    def mean(self, measure: str) -> Number:
        self._note_an_assumed_start()
        return self._arithmetic.publish(self.chain.mean(self.measures[measure]))

    def stationary(self) -> Vector:
        self._note_an_assumed_start()
        return self._arithmetic.publish_all(self.chain.stationary)

    def potentials(self) -> Vector:
        return self._arithmetic.publish_all(self.unpublished_potentials().vector())

    def evaluation(self, variables: tuple[str, ...], describe: Callable[[], Description] | None) -> ModelEvaluation:
        return ModelEvaluation(
            variables=variables,
            decisions=tuple(self.decisions),
            states=tuple(map(tuple, self.chain.transitions.states.tolist())),
            policy=self.policy(),
            profit=self.profit(),
            stationary=self.stationary(),
            potentials=self.potentials(),
            means={name: self.mean(name) for name in self.measures},
            _describe=describe,
        )

    def _words(self) -> str:
        return ""

    def unpublished_potentials(self) -> Potentials:
        return self.chain.potentials(self.rewards)

    def _note_an_assumed_start(self) -> None:
        transitions = self.chain.transitions
        if transitions.start is None and not transitions.is_birth_death and len(transitions.closed_classes) > 1:
            self._arithmetic.assumed_a_start = True


class OptimalSolution(Solution):
    def __init__(self, process: Process, policy: np.ndarray, optimum: Assessment) -> None:
        self._declaration = declaration = process.declaration
        self._choices = choices = process.choices
        self._optimum = optimum
        self._taken = taken = choices.rows[policy]
        decisions = {symbol.name: taken.columns[symbol] for symbol in declaration.decisions}
        measures = {name: taken.value(measure) for name, measure in declaration.measures.items()}
        super().__init__(optimum.chain, optimum.outcomes.rewards, decisions, measures)

    def margins(self) -> Vector:
        return self._losses.least(self._taken.count)

    @functools.cached_property
    def description(self) -> Description:
        return description_of(self._rivals, self._losses)

    @functools.cached_property
    def _rivals(self) -> Rivals:
        return Rivals(self._declaration, self._choices, self._taken, self._optimum.outcomes)

    @functools.cached_property
    def _losses(self) -> Losses:
        return self._rivals.losses(self._optimum)

    def _words(self) -> str:
        return "; ".join(" ".join(line.split()) for line in self.description.text.splitlines())

    def unpublished_potentials(self) -> Potentials:
        return self._optimum.potentials


def require_a_chain_of_numbers(source: ChainSource) -> None:
    """Refuse a chain in which some symbol has no value."""
    require_numbers(source.symbols)
    vectors = (source.transitions.rates, source.rewards, *source.measures.values())
    require_numbers(value for vector in vectors if vector.has_symbols for value in set(vector.values()))


def describer_of(source: ChainSource) -> Callable[[], Description] | None:
    """Return what describes the policy of a chain, if it is a model's."""
    if not isinstance(source, Controlled) or not source.decisions:
        return None
    return functools.partial(description_of_a_given, source.instance, source.policy)


class GivenPolicy(Problem[ModelEvaluation]):
    def __init__(self, source: ChainSource) -> None:
        require_a_chain_of_numbers(source)
        transitions = source.transitions
        if transitions.start is None and not transitions.is_birth_death:
            transitions.require_one_closed_class("declare it as a Model with a start")
        self._source = source
        self.size = size_of(transitions)

    def solved(self, arithmetic: Arithmetic) -> Solution:
        source = self._source
        return Solution(factored(source.transitions, arithmetic), source.rewards, source.decisions, source.measures)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of a model's chain, and each with its decisions."""
        assert isinstance(self._source, Controlled)
        return self._source.space, self._source.rows

    def result(self, arithmetic: Arithmetic) -> ModelEvaluation:
        return self.solved(arithmetic).evaluation(self._source.variables, describer_of(self._source))

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return list(map(self.solved(arithmetic).quantity, names))


class BestPolicy(Problem[ModelOptimum]):
    def __init__(self, model: Model) -> None:
        self._process = process = Process(instance_of(model))
        self._search = PolicySearch(process, process.choices.outcomes.rewards)
        self.size = process.size

    def solved(self, arithmetic: Arithmetic) -> OptimalSolution:
        optimum = self._search.run(arithmetic)
        return OptimalSolution(self._process, self._search.policy, optimum)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states, and each with its decisions under the best policy so far."""
        return self._process.choices.space, self._process.choices.rows[self._search.policy]

    def result(self, arithmetic: Arithmetic) -> ModelOptimum:
        solution = self.solved(arithmetic)
        margins, description = solution.margins(), solution.description
        evaluation = solution.evaluation(self._process.variables, Known(description))
        return ModelOptimum(**vars(evaluation), margins=margins, description=description.text)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return list(map(self.solved(arithmetic).quantity, names))


def problem_of(model: Model, policy: object) -> GivenPolicy | BestPolicy:
    """Return the problem of a model's numbers under a policy, which may be "optimal"."""
    return BestPolicy(model) if is_optimal(policy) else GivenPolicy(controlled(model, policy))
