"""A finite model with numbers, under a given policy or under the best one."""

import functools

import numpy as np

from numeric._arithmetic import Arithmetic, Iterated, Precision, Size
from numeric._control import MDP, BracketedSearch, OtherActions, PolicyIteration, describe_policy
from numeric._linear import size_of
from numeric._markov import IteratedChain, factor
from numeric._results import ModelEvaluation, by_state, choices_in_words, plainly_described
from symbolic._mdp import InducedChain, RewardChain, Rows, StateSpace

from .bracketed import BracketedOptimum, BracketedSolution
from .iteration import by_iteration, goes_by_iteration
from .problem import ListedPolicy, OptimalColumns, PolicyProblem, require_a_chain_of_numbers
from .solution import OptimalSolution, Solution


class GivenPolicy(PolicyProblem[ModelEvaluation]):
    may_iterate = True

    def __init__(self, source: RewardChain) -> None:
        require_a_chain_of_numbers(source)
        transitions = source.transitions
        if transitions.start is None and not transitions.is_birth_death:
            transitions.require_one_closed_class("declare it as a Model with a start")
        self.source = source

    @functools.cached_property
    def size(self) -> Size:  # type: ignore[override]
        return size_of(self.source.transitions)

    def solve(self, precision: Precision) -> ModelEvaluation:
        if self.may_iterate and goes_by_iteration(precision, self.source.transitions.count, lambda: self.size):
            return by_iteration(self.result)
        return super().solve(precision)

    def solution(self, arithmetic: Arithmetic) -> Solution:
        source = self.source
        if isinstance(arithmetic, Iterated):
            return BracketedSolution(IteratedChain(source.transitions, arithmetic), source.rewards, source)
        return Solution(factor(source.transitions, arithmetic), source.rewards, source)

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of a model's chain, and each with its decisions."""
        assert isinstance(self.source, InducedChain)
        return self.source.space, self.source.rows

    def listed(self, pairs: np.ndarray) -> ListedPolicy:
        """Return the policy for a sweep."""
        source = self.source
        choices = by_state(source.decisions.values(), len(pairs))
        decisions, states = tuple(source.decisions), source.transitions.state_tuples()
        description = plainly_described(source.variables, states, decisions, choices, source.labels)
        return ListedPolicy.of(choices_in_words(source.labels, decisions, choices), description)


class BestPolicy(PolicyProblem[ModelEvaluation]):
    def __init__(self, mdp: MDP) -> None:
        self.mdp = mdp
        self._is_warm = False

    @functools.cached_property
    def search(self) -> PolicyIteration:
        return PolicyIteration(self.mdp, self.mdp.actions.outcomes.rewards)

    @functools.cached_property
    def size(self) -> Size:  # type: ignore[override]
        return self.mdp.size

    def solve(self, precision: Precision) -> ModelEvaluation:
        if goes_by_iteration(precision, self.mdp.actions.space.count, lambda: self.size):
            return by_iteration(self.result)
        return super().solve(precision)

    def start_from(self, neighbour: "BestPolicy") -> None:
        """Start from the optimum of a like problem, unless choices tied there."""
        if (
            np.array_equal(neighbour.mdp.actions.state_of_pair, self.mdp.actions.state_of_pair)
            and not neighbour._has_ties
        ):
            self.search = PolicyIteration(self.mdp, self.mdp.actions.outcomes.rewards, neighbour.search.policy)
            self._is_warm = True

    def solution(self, arithmetic: Arithmetic) -> OptimalSolution:
        if isinstance(arithmetic, Iterated):
            self.search = search = BracketedSearch(self.mdp)
            optimum, bracket = search.proved_optimum(arithmetic)
            return BracketedOptimum(OptimalColumns(self.mdp, search.policy, optimum), bracket)
        optimum = self.search.run(arithmetic)
        if self._is_warm and self._has_ties:  # then the optimum that is found may hang on the start
            self.search = PolicyIteration(self.mdp, self.mdp.actions.outcomes.rewards)
            self._is_warm = False
            optimum = self.search.run(arithmetic)
        return OptimalSolution(OptimalColumns(self.mdp, self.search.policy, optimum))

    @property
    def _has_ties(self) -> bool:
        actions = self.mdp.actions
        tied = np.flatnonzero(self.search.is_tied)
        outcomes, state_of_pair = actions.outcomes, actions.state_of_pair[tied]
        return bool(outcomes.at(tied).differ_from(outcomes.at(self.search.policy[state_of_pair]), state_of_pair).any())

    def listed(self, pairs: np.ndarray) -> ListedPolicy:
        """Return an optimum for a sweep. Only choices that do the same may tie in it."""
        mdp, actions = self.mdp, self.mdp.actions
        others = OtherActions(mdp.declaration, actions, actions.rows[pairs], actions.outcomes.at(pairs))
        return ListedPolicy.of(mdp.shown_choices(pairs), describe_policy(others, others.does_the_same))

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states, and each with its decisions under the best policy so far."""
        return self.mdp.actions.space, self.mdp.actions.rows[self.search.policy]
