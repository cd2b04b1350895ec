"""What every criterion shares: a policy of a model, solved in one arithmetic, and the problem that solves it."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypedDict, TypeVar, cast

import numpy as np

from numeric._arithmetic import Arithmetic, Vector
from numeric._control import MDP, ActionGaps, OtherActions, PolicyEvaluation, describe_given_policy
from numeric._results import (
    Choice,
    Description,
    LazyDescription,
    NumberedChoice,
    NumberedState,
    Problem,
    State,
    by_state,
    choices_in_words,
    plainly_described,
    states_in_words,
)
from symbolic._mdp import ExactVector, InducedChain, Labels, RewardChain, Transitions, Until, require_values

Answer = TypeVar("Answer", covariant=True)


class ListedPolicy(NamedTuple):
    """A model's policy in a sweep."""

    by_state: tuple[Choice, ...]
    words: str

    @staticmethod
    def of(choices: tuple[Choice, ...], description: Description) -> "ListedPolicy":
        """The description goes on one line, for a cell of a table."""
        lines = description.text.splitlines()
        return ListedPolicy(choices, "; ".join(" ".join(line.split()) for line in lines))

    @property
    def m(self) -> int:
        return len(self.by_state)

    def decisions(self) -> tuple[Choice, ...]:
        return self.by_state

    def text(self) -> str:
        return ",".join(" ".join(map(str, choice)) for choice in self.by_state)


class PolicyColumns(Protocol):
    """What a solution needs to know of each state of a policy's chain."""

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def labels(self) -> Labels: ...

    @property
    def decisions(self) -> Mapping[str, ExactVector]: ...

    @property
    def measures(self) -> Mapping[str, ExactVector]: ...


class OptimalColumns:
    """The columns of a policy that a search has found. `policy` has a state-action pair for each state."""

    def __init__(self, mdp: MDP, policy: np.ndarray, evaluation: PolicyEvaluation) -> None:
        self.variables = mdp.variables
        self.labels = mdp.declaration.labels
        self.evaluation = evaluation
        self.rows = mdp.actions.rows[policy]
        self.decisions = {symbol.name: self.rows.columns[symbol] for symbol in mdp.declaration.decisions}
        self.declaration = mdp.declaration
        self._mdp = mdp

    @functools.cached_property
    def measures(self) -> Mapping[str, ExactVector]:
        return {name: self.rows.value(measure) for name, measure in self.declaration.measures.items()}

    def action_gaps(self, among: np.ndarray | None = None, avoiding: np.ndarray | None = None) -> ActionGaps:
        """Return what the other choices lose, as `ActionGaps.of` does."""
        others = OtherActions(self.declaration, self._mdp.actions, self.rows, self.evaluation.outcomes)
        return ActionGaps.of(others, self.evaluation, among, avoiding)


class _PolicyFields(TypedDict):
    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: tuple[State, ...]
    policy: tuple[Choice, ...]
    _labels: Labels
    _described: LazyDescription


class PolicySolution(ABC, Generic[Answer]):
    """A policy under one criterion, in one arithmetic. Each part of its result is rounded when it is asked for."""

    def __init__(self, columns: PolicyColumns, transitions: Transitions, arithmetic: Arithmetic) -> None:
        self._columns = columns
        self._transitions = transitions
        self._arithmetic = arithmetic

    @functools.cached_property
    def gaps(self) -> ActionGaps | None:
        """Only an optimum has any."""
        return None

    @abstractmethod
    def result(self) -> Answer:
        """Return the whole result, once it has passed its checks."""

    def quantities(self, names: Sequence[str]) -> list[object]:
        """Return some parts of the result by their names, for a sweep."""
        return list(map(self._quantity, names))

    def states(self) -> tuple[State, ...]:
        columns = self._columns
        return states_in_words(columns.labels, columns.variables, self._listed_states())

    def policy(self) -> tuple[Choice, ...]:
        columns = self._columns
        return choices_in_words(columns.labels, tuple(columns.decisions), self._listed_choices())

    def margins(self) -> Vector:
        assert self.gaps is not None
        return self.gaps.leads

    @functools.cached_property
    def description(self) -> Description:
        """That of an optimum."""
        assert self.gaps is not None
        return self.gaps.describe()

    def _listed_states(self) -> tuple[State, ...]:
        return self._transitions.state_tuples()

    def _listed_choices(self) -> tuple[Choice, ...]:
        return by_state(self._columns.decisions.values(), self._transitions.count)

    def _quantity(self, name: str) -> object:
        if name == "policy":
            return ListedPolicy.of(self.policy(), self._as_given() if self.gaps is None else self.description)
        return getattr(self, name)()

    def _as_given(self) -> Description:
        columns = self._columns
        states = cast(tuple[NumberedState, ...], self._listed_states())
        choices = cast(tuple[NumberedChoice, ...], self._listed_choices())
        return plainly_described(columns.variables, states, tuple(columns.decisions), choices, columns.labels)

    def _policy_fields(self, until: Until | None = None) -> _PolicyFields:
        """Return the fields that the results of all criteria have."""
        return _PolicyFields(
            variables=self._columns.variables,
            decisions=tuple(self._columns.decisions),
            states=self.states(),
            policy=self.policy(),
            _labels=self._columns.labels,
            _described=self._describer(until) if self.gaps is None else self.description,
        )

    def _describer(self, until: Until | None) -> LazyDescription:
        """Return what describes a given policy, if it is a model's."""
        chain = self._columns
        if not isinstance(chain, InducedChain) or not chain.decisions or chain.space.is_of_one_policy:
            return None
        return functools.partial(describe_given_policy, chain.instance, chain.policy, until)


class PolicyProblem(Problem[Answer]):
    """A given policy or the best one, under one criterion."""

    @abstractmethod
    def solution(self, arithmetic: Arithmetic) -> PolicySolution[Answer]:
        """Return the solution, or raise Undecided."""

    def result(self, arithmetic: Arithmetic) -> Answer:
        return self.solution(arithmetic).result()

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return self.solution(arithmetic).quantities(names)


def require_a_chain_of_numbers(chain: RewardChain) -> None:
    """Refuse a chain in which some symbol has no value."""
    require_values(chain, chain.symbols)
    vectors = (chain.transitions.rates, chain.rewards, *chain.measures.values())
    require_values(chain, (value for vector in vectors if vector.has_symbols for value in set(vector.values())))
