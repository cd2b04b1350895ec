"""`MDP`: a model with numbers and its decisions open, as every search and walk needs it."""

import functools
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic
from numeric._linear import size_of
from numeric._markov import FactoredChain, factor
from numeric._results import Choice, State, by_state
from symbolic._formula import require_numbers
from symbolic._input import Value
from symbolic._mdp import BoundModel, EventEffects, ExactVector, Rows, StateActions, space_of

from .multichain import MultichainRepair


class MDP:
    """A policy is a vector with one row of `choices` for each state."""

    plain_discount: Value | None = Fraction(0)
    """The discount rate; or None if a policy's chain is more than the rates of its choices, as where it stops."""

    def __init__(self, instance: BoundModel, choices: StateActions | None = None) -> None:
        require_numbers([*instance.parameters, *instance.unknowns])
        self.declaration = instance.declaration
        self.choices = choices = choices or StateActions(instance.declaration, space_of(instance))
        self.variables = tuple(symbol.name for symbol in self.declaration.states)
        self.decisions = tuple(symbol.name for symbol in self.declaration.decisions)
        # No policy's chain is larger than the one with the transitions of all the choices.
        self.size = size_of(choices.space.transitions(choices.outcomes, choices.state_of_pair))

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        """Return the chain of a policy, from what the events do in each state."""
        return factor(self.choices.space.transitions(outcomes), arithmetic, likely)

    def earned(self, outcomes: EventEffects, arithmetic: Arithmetic) -> ExactVector:
        """Return the reward rates of that chain."""
        return outcomes.rewards

    @functools.cached_property
    def steering(self) -> MultichainRepair:
        return MultichainRepair(self.choices)

    @functools.cached_property
    def states(self) -> tuple[State, ...]:
        return tuple(map(tuple, self.choices.space.array.tolist()))

    def choices_of(self, rows: np.ndarray) -> tuple[Choice, ...]:
        """Return the values of the decisions in some rows."""
        return by_state((self.choices.rows.columns[symbol][rows] for symbol in self.declaration.decisions), len(rows))

    def slopes(self, price: sympy.Symbol) -> ExactVector:
        """Return by how much each row's reward rate grows with a price, which has the value 0."""
        rows = self.choices.rows
        at_one = Rows(rows.columns, rows.count, {**rows.numbers, price: sympy.S.One})
        return (
            self.choices.space.outcomes(self.declaration, at_one, self.choices.state_of_pair).rewards
            - self.choices.outcomes.rewards
        )
