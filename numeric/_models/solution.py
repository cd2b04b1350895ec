"""A factored chain with the values of each state, from which the parts of a result are published."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Number, Vector
from numeric._results import Choice, Description, State
from symbolic._models import ExactVector

from .factored_chain import FactoredChain, Potentials
from .model_results import Known, ModelEvaluation, ModelOptimum, by_state
from .policy_search import Assessment
from .policy_summary import description_of
from .process import Process
from .rivals import Losses, Rivals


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

    def states(self) -> tuple[State, ...]:
        return self.chain.transitions.state_tuples()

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
            states=self.states(),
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

    def optimum(self, variables: tuple[str, ...]) -> ModelOptimum:
        margins, description = self.margins(), self.description
        evaluation = self.evaluation(variables, Known(description))
        return ModelOptimum(**vars(evaluation), margins=margins, description=description.text)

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
        return in_one_line(self.description)

    def unpublished_potentials(self) -> Potentials:
        return self._optimum.potentials


def in_one_line(description: Description) -> str:
    """Return it for a cell of a table."""
    return "; ".join(" ".join(line.split()) for line in description.text.splitlines())
