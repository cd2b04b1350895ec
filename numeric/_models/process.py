"""`Process`: a model with numbers and its decisions open, as every search and walk needs it."""

import functools

import numpy as np
import sympy

from numeric._results import Choice, State
from symbolic._formula import require_numbers
from symbolic._models import Choices, ExactVector, Instance, Rows, space_of

from .levels import size_of
from .model_results import by_state
from .steering import Steering


class Process:
    """A policy is a vector with one row of `choices` for each state."""

    def __init__(self, instance: Instance) -> None:
        require_numbers([*instance.parameters, *instance.unknowns])
        self.declaration = instance.declaration
        self.choices = choices = Choices(instance.declaration, space_of(instance))
        self.variables = tuple(symbol.name for symbol in self.declaration.states)
        self.decisions = tuple(symbol.name for symbol in self.declaration.decisions)
        # No policy's chain is larger than the one with the transitions of all the choices.
        self.size = size_of(choices.space.transitions(choices.outcomes, choices.owners))

    @functools.cached_property
    def steering(self) -> Steering:
        return Steering(self.choices)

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
            self.choices.space.outcomes(self.declaration, at_one, self.choices.owners).rewards
            - self.choices.outcomes.rewards
        )
