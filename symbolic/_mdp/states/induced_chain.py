"""A declared model under one policy."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
import sympy

from symbolic._formula import Domain, Gate, require_numbers
from symbolic._input import Name, Pairs, as_expression
from symbolic._mdp.arrays import ExactVector, Rows, Transitions
from symbolic._mdp.language import UNNAMED, BoundModel, StateLike, Vocabulary, declared_names, read_state

from .admissible import admit_decisions, admit_outcomes
from .chances import admit_chances
from .open_decisions import with_known_targets
from .policies import Policy, allowed_rows, rows_under
from .reachable import space_under
from .reward_chain import RewardChain
from .state_space import EventEffects, StateSpace


class ActionEffect(NamedTuple):
    """What one choice does in one state."""

    rates: dict[int, sympy.Expr]  # by the place of the target
    reward: sympy.Expr

    @staticmethod
    def of(outcomes: EventEffects, row: int) -> "ActionEffect":
        rates: dict[int, sympy.Expr] = {}
        for rate, targets in zip(outcomes.rates, outcomes.targets, strict=True):
            target = int(targets[row])
            rates[target] = rates.get(target, 0) + as_expression(rate[[row]].values()[0])
        return ActionEffect(rates, as_expression(outcomes.rewards[[row]].values()[0]))


class ChainOrigin(Protocol):
    """The model and the policy that a chain came from."""

    def with_values(self, pairs: Pairs) -> "InducedChain": ...

    def with_an_open_price(self, name: Name) -> tuple["InducedChain", sympy.Symbol]: ...


class InducedChain:
    """The `RewardChain` of a model."""

    def __init__(
        self, instance: BoundModel, policy: Policy, origin: ChainOrigin | None = None, space: StateSpace | None = None
    ) -> None:
        self._space = space
        self.instance = instance
        self.policy = policy
        self.origin = origin
        self._declaration = instance.declaration
        self.variables = tuple(symbol.name for symbol in self._declaration.states)
        self.labels = self._declaration.labels
        self.is_discrete = self._declaration.is_discrete

    @functools.cached_property
    def transitions(self) -> Transitions:
        transitions = self.space.transitions(self.outcomes)
        if self._declaration.level is None:
            return transitions
        return transitions.with_levels(self.space.rows.whole("the level", self._declaration.level))

    @property
    def rewards(self) -> ExactVector:
        return self.outcomes.rewards

    @property
    def states(self) -> np.ndarray:
        return self.space.array

    @functools.cached_property
    def domain(self) -> Domain:
        gate = Gate(Domain({}, frozenset(self.symbols), names=declared_names(self._declaration)))
        admit_outcomes(gate, self.space, self.outcomes, np.arange(self.space.count))
        admit_decisions(gate, self._declaration, self.rows)
        if self.is_discrete:
            admit_chances(gate, self.outcomes.rates, self.rows)
        return gate.domain

    @property
    def symbols(self) -> set[sympy.Symbol]:
        """Those of the model and of the policy that still need a value."""
        expressions = map(self.instance.one_row().with_numbers, self.policy.expressions)
        own = set().union(*(expression.free_symbols for expression in expressions))
        return {*self.instance.parameters, *own} - self._declaration.states.keys()

    @functools.cached_property
    def measures(self) -> Mapping[str, ExactVector]:
        return {name: self.rows.value(value) for name, value in self._declaration.measures.items()}

    @property
    def decisions(self) -> Mapping[str, ExactVector]:
        return {symbol.name: self.rows.columns[symbol] for symbol in self._declaration.decisions}

    @functools.cached_property
    def space(self) -> StateSpace:
        return self._space or space_under(self.instance, self.policy)

    @functools.cached_property
    def rows(self) -> Rows:
        """Each state with its decisions."""
        return rows_under(self._declaration, self.space, self.policy)

    def subs(self, pairs: Pairs) -> "InducedChain":
        assert self.origin is not None
        return self.origin.with_values(pairs)

    def measured(self, written: object) -> tuple["InducedChain", str]:
        name, expression = self.instance.read_measure(written, self._symbols_of_the_policy)
        if name is not None and name in self._declaration.measures:
            return self, name
        name = UNNAMED if name is None else name
        instance = replace(self.instance, declaration=replace(self._declaration, measures={name: expression}))
        return InducedChain(instance, self.policy, self.origin, self._space), name

    @property
    def vocabulary(self) -> Vocabulary:
        """The names of the model and of the policy."""
        return self.instance.vocabulary.with_parameters(self._symbols_of_the_policy)

    @property
    def _symbols_of_the_policy(self) -> set[sympy.Symbol]:
        return set().union(*(expression.atoms(sympy.Symbol) for expression in self.policy.expressions))

    @functools.cached_property
    def outcomes(self) -> EventEffects:
        """What the events do in each state."""
        declaration = with_known_targets(self._declaration, self.rows)
        return self.space.outcomes(declaration, self.rows, np.arange(self.space.count))

    def offer(self, place: int, choice: StateLike, gate: Gate) -> "ActionEffect":
        """Return what a choice, as a user wrote it, would do in a state. It must be allowed there."""
        values = read_state("the choice", choice, self._declaration.decisions, self.vocabulary)
        rows = self.space.rows[np.array([place])]
        columns = {symbol: rows.value(self.instance.in_its_terms(value)) for symbol, value in values.items()}
        rows = allowed_rows(self._declaration, rows.with_columns(columns), "the choice")
        outcomes = self.space.outcomes(with_known_targets(self._declaration, rows), rows, np.array([place]))
        admit_decisions(gate, self._declaration, rows)
        admit_outcomes(gate, self.space, outcomes, np.array([place]))
        if self.is_discrete:
            admit_chances(gate, outcomes.rates, rows)
        return ActionEffect.of(outcomes, 0)


def require_values(source: RewardChain, symbols: Iterable[sympy.Expr]) -> None:
    """Refuse a chain for which these symbols are still open. A model names what one may be a misspelling of."""
    if isinstance(source, InducedChain):
        source.instance.require_numbers(symbols)
    else:
        require_numbers(symbols)
