"""`MDP`: a model with numbers and its decisions open, as every search needs it."""

import functools
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Size
from numeric._linear import size_of
from numeric._markov import FactoredChain, factor
from numeric._results import Choice, NumberedChoice, NumberedState, State, by_state, choices_in_words, states_in_words
from symbolic._input import Value
from symbolic._mdp import BoundModel, EventEffects, ExactVector, Rows, StateActions, space_of

from .multichain import MultichainRepair


class MDP:
    """A policy is a vector with one state-action pair of `actions` for each state."""

    plain_discount: Value | None = Fraction(0)
    """The discount rate; or None if a policy's chain is more than the rates of its choices, as where it stops."""

    def __init__(self, bound_model: BoundModel, actions: StateActions | None = None) -> None:
        bound_model.require_numbers()
        self.declaration = bound_model.declaration
        self.actions = actions or StateActions(bound_model.declaration, space_of(bound_model))
        self.variables = tuple(symbol.name for symbol in self.declaration.states)
        self.decisions = tuple(symbol.name for symbol in self.declaration.decisions)

    @functools.cached_property
    def size(self) -> Size:
        """No policy's chain is larger than the one with the transitions of all the choices."""
        actions = self.actions
        return size_of(actions.space.transitions(actions.outcomes, actions.state_of_pair))

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        """Return the chain of a policy, from what the events do in each state."""
        return factor(self.actions.space.transitions(outcomes), arithmetic, likely)

    def earned(self, outcomes: EventEffects, arithmetic: Arithmetic) -> ExactVector:
        """Return the reward rates of that chain."""
        return outcomes.rewards

    @functools.cached_property
    def repair(self) -> MultichainRepair:
        return MultichainRepair(self.actions)

    @functools.cached_property
    def states(self) -> tuple[NumberedState, ...]:
        return tuple(map(tuple, self.actions.space.array.tolist()))

    def choices_of(self, pairs: np.ndarray) -> tuple[NumberedChoice, ...]:
        """Return the values of the decisions in some pairs."""
        return by_state((self.actions.rows.columns[symbol][pairs] for symbol in self.declaration.decisions), len(pairs))

    @property
    def shown_states(self) -> tuple[State, ...]:
        """The states as a result has them, with their words."""
        return states_in_words(self.declaration.labels, self.variables, self.states)

    def shown_choices(self, pairs: np.ndarray) -> tuple[Choice, ...]:
        """Return the choices of some pairs as a result has them, with their words."""
        return choices_in_words(self.declaration.labels, self.decisions, self.choices_of(pairs))

    def slopes(self, price: sympy.Symbol) -> ExactVector:
        """Return by how much each pair's reward rate grows with a price. The MDP has the rewards at 0."""
        return self.rewards_with(price, sympy.S.One) - self.actions.outcomes.rewards

    def rewards_with(self, price: sympy.Symbol, value: sympy.Expr) -> ExactVector:
        """Return each pair's reward rate at another value of a price."""
        pairs = self.actions.rows
        rows = Rows(pairs.columns, pairs.count, {**pairs.numbers, price: value})
        return self.actions.space.outcomes(self.declaration, rows, self.actions.state_of_pair).rewards
