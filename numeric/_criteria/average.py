"""A finite model with numbers, under a given policy or under the best one."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._control import MDP, OtherActions, PolicyIteration, description_of, description_of_a_given
from numeric._linear import size_of
from numeric._markov import factor
from numeric._results import Description, ModelEvaluation, ModelOptimum, Problem, by_state
from symbolic._formula import require_numbers
from symbolic._mdp import InducedChain, RewardChain, Rows, StateSpace, Until

from .solution import ListedPolicy, OptimalSolution, Solution, in_one_line


def require_a_chain_of_numbers(source: RewardChain) -> None:
    """Refuse a chain in which some symbol has no value."""
    require_numbers(source.symbols)
    vectors = (source.transitions.rates, source.rewards, *source.measures.values())
    require_numbers(value for vector in vectors if vector.has_symbols for value in set(vector.values()))


def describer_of(source: RewardChain, until: Until | None = None) -> Callable[[], Description] | None:
    """Return what describes the policy of a chain, if it is a model's."""
    if not isinstance(source, InducedChain) or not source.decisions:
        return None
    return functools.partial(description_of_a_given, source.instance, source.policy, until)


class GivenPolicy(Problem[ModelEvaluation]):
    def __init__(self, source: RewardChain) -> None:
        require_a_chain_of_numbers(source)
        transitions = source.transitions
        if transitions.start is None and not transitions.is_birth_death:
            transitions.require_one_closed_class("declare it as a Model with a start")
        self.source = source
        self.size = size_of(transitions)

    def solved(self, arithmetic: Arithmetic) -> Solution:
        source = self.source
        return Solution(factor(source.transitions, arithmetic), source.rewards, source.decisions, source.measures)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of a model's chain, and each with its decisions."""
        assert isinstance(self.source, InducedChain)
        return self.source.space, self.source.rows

    def listed(self, rows: np.ndarray) -> ListedPolicy:
        """Return the policy for a sweep."""
        return ListedPolicy(by_state(self.source.decisions.values(), len(rows)), "")

    def result(self, arithmetic: Arithmetic) -> ModelEvaluation:
        return self.solved(arithmetic).evaluation(self.source.variables, describer_of(self.source))

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return self.solved(arithmetic).quantities(names)


class BestPolicy(Problem[ModelOptimum]):
    def __init__(self, mdp: MDP) -> None:
        self.mdp = mdp
        self.search = PolicyIteration(mdp, mdp.choices.outcomes.rewards)
        self._is_warm = False
        self.size = mdp.size

    def start_from(self, neighbour: "BestPolicy") -> None:
        """Start from the optimum of a like problem, unless choices tied there."""
        if (
            np.array_equal(neighbour.mdp.choices.state_of_pair, self.mdp.choices.state_of_pair)
            and not neighbour._has_ties
        ):
            self.search = PolicyIteration(self.mdp, self.mdp.choices.outcomes.rewards, neighbour.search.policy)
            self._is_warm = True

    def solved(self, arithmetic: Arithmetic) -> OptimalSolution:
        optimum = self.search.run(arithmetic)
        if self._is_warm and self._has_ties:  # then the optimum that is found may hang on the start
            self.search = PolicyIteration(self.mdp, self.mdp.choices.outcomes.rewards)
            self._is_warm = False
            optimum = self.search.run(arithmetic)
        return OptimalSolution(self.mdp, self.search.policy, optimum)

    @property
    def _has_ties(self) -> bool:
        choices = self.mdp.choices
        tied = np.flatnonzero(self.search.is_tied)
        return bool(
            choices.outcomes.at(tied)
            .differ_from(
                choices.outcomes.at(self.search.policy[choices.state_of_pair[tied]]), choices.state_of_pair[tied]
            )
            .any()
        )

    def listed(self, rows: np.ndarray) -> ListedPolicy:
        """Return an optimum for a sweep. Only choices that do the same may tie in it."""
        mdp, choices = self.mdp, self.mdp.choices
        rivals = OtherActions(mdp.declaration, choices, choices.rows[rows], choices.outcomes.at(rows))
        return ListedPolicy(mdp.choices_of(rows), in_one_line(description_of(rivals, is_optimal=True)))

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states, and each with its decisions under the best policy so far."""
        return self.mdp.choices.space, self.mdp.choices.rows[self.search.policy]

    def result(self, arithmetic: Arithmetic) -> ModelOptimum:
        return self.solved(arithmetic).optimum(self.mdp.variables)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return self.solved(arithmetic).quantities(names)
