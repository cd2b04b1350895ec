"""A finite model with numbers, under a given policy or under the best one."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._control import PolicySearch, Process, Rivals, description_of, description_of_a_given
from numeric._linear import size_of
from numeric._markov import factored
from numeric._results import Description, ModelEvaluation, ModelOptimum, Problem, by_state
from symbolic._formula import require_numbers
from symbolic._mdp import ChainSource, Controlled, Rows, StateSpace, Until

from .solution import ListedPolicy, OptimalSolution, Solution, in_one_line


def require_a_chain_of_numbers(source: ChainSource) -> None:
    """Refuse a chain in which some symbol has no value."""
    require_numbers(source.symbols)
    vectors = (source.transitions.rates, source.rewards, *source.measures.values())
    require_numbers(value for vector in vectors if vector.has_symbols for value in set(vector.values()))


def describer_of(source: ChainSource, until: Until | None = None) -> Callable[[], Description] | None:
    """Return what describes the policy of a chain, if it is a model's."""
    if not isinstance(source, Controlled) or not source.decisions:
        return None
    return functools.partial(description_of_a_given, source.instance, source.policy, until)


class GivenPolicy(Problem[ModelEvaluation]):
    def __init__(self, source: ChainSource) -> None:
        require_a_chain_of_numbers(source)
        transitions = source.transitions
        if transitions.start is None and not transitions.is_birth_death:
            transitions.require_one_closed_class("declare it as a Model with a start")
        self.source = source
        self.size = size_of(transitions)

    def solved(self, arithmetic: Arithmetic) -> Solution:
        source = self.source
        return Solution(factored(source.transitions, arithmetic), source.rewards, source.decisions, source.measures)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of a model's chain, and each with its decisions."""
        assert isinstance(self.source, Controlled)
        return self.source.space, self.source.rows

    def listed(self, rows: np.ndarray) -> ListedPolicy:
        """Return the policy for a sweep."""
        return ListedPolicy(by_state(self.source.decisions.values(), len(rows)), "")

    def result(self, arithmetic: Arithmetic) -> ModelEvaluation:
        return self.solved(arithmetic).evaluation(self.source.variables, describer_of(self.source))

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return self.solved(arithmetic).quantities(names)


class BestPolicy(Problem[ModelOptimum]):
    def __init__(self, process: Process) -> None:
        self.process = process
        self.search = PolicySearch(process, process.choices.outcomes.rewards)
        self._is_warm = False
        self.size = process.size

    def start_from(self, neighbour: "BestPolicy") -> None:
        """Start from the optimum of a like problem, unless choices tied there."""
        if np.array_equal(neighbour.process.choices.owners, self.process.choices.owners) and not neighbour._has_ties:
            self.search = PolicySearch(self.process, self.process.choices.outcomes.rewards, neighbour.search.policy)
            self._is_warm = True

    def solved(self, arithmetic: Arithmetic) -> OptimalSolution:
        optimum = self.search.run(arithmetic)
        if self._is_warm and self._has_ties:  # then the optimum that is found may hang on the start
            self.search = PolicySearch(self.process, self.process.choices.outcomes.rewards)
            self._is_warm = False
            optimum = self.search.run(arithmetic)
        return OptimalSolution(self.process, self.search.policy, optimum)

    @property
    def _has_ties(self) -> bool:
        choices = self.process.choices
        tied = np.flatnonzero(self.search.is_tied)
        return bool(
            choices.outcomes.at(tied)
            .differ_from(choices.outcomes.at(self.search.policy[choices.owners[tied]]), choices.owners[tied])
            .any()
        )

    def listed(self, rows: np.ndarray) -> ListedPolicy:
        """Return an optimum for a sweep. Only choices that do the same may tie in it."""
        process, choices = self.process, self.process.choices
        rivals = Rivals(process.declaration, choices, choices.rows[rows], choices.outcomes.at(rows))
        return ListedPolicy(process.choices_of(rows), in_one_line(description_of(rivals, is_optimal=True)))

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states, and each with its decisions under the best policy so far."""
        return self.process.choices.space, self.process.choices.rows[self.search.policy]

    def result(self, arithmetic: Arithmetic) -> ModelOptimum:
        return self.solved(arithmetic).optimum(self.process.variables)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return self.solved(arithmetic).quantities(names)
