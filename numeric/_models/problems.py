"""A finite model with numbers, under a given policy or under the best one."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._results import Description, Problem
from symbolic._formula import require_numbers
from symbolic._models import (
    ChainSource,
    Controlled,
    Rows,
    StateSpace,
)

from .factored_chain import factored
from .levels import size_of
from .model_results import ModelEvaluation, ModelOptimum
from .policy_search import PolicySearch
from .policy_summary import description_of_a_given
from .process import Process
from .solution import OptimalSolution, Solution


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
    def __init__(self, process: Process, first: np.ndarray | None = None) -> None:
        self._process = process
        self._search = PolicySearch(process, process.choices.outcomes.rewards, first)
        self.size = process.size

    def solved(self, arithmetic: Arithmetic) -> OptimalSolution:
        optimum = self._search.run(arithmetic)
        return OptimalSolution(self._process, self._search.policy, optimum)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states, and each with its decisions under the best policy so far."""
        return self._process.choices.space, self._process.choices.rows[self._search.policy]

    def result(self, arithmetic: Arithmetic) -> ModelOptimum:
        return self.solved(arithmetic).optimum(self._process.variables)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return list(map(self.solved(arithmetic).quantity, names))
