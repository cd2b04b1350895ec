"""What `evaluate` and `optimize` give for a Model or a QuasiBirthDeath."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from numeric._arithmetic import Number, Vector, brief, shown
from numeric._files import Block, Result, Table, sample_note, sampled
from symbolic._models import ExactVector

Decided: TypeAlias = tuple[int | Fraction, ...]


@dataclass(frozen=True, eq=False, repr=False)
class ModelEvaluation(Result):
    """A Model under one policy, or a QuasiBirthDeath, as `evaluate` gives it.

    Attributes:
        variables, decisions: Their names.
        states: Each a tuple of the variables, in lexicographic order.
        policy: For each state, a tuple of the decisions.
        profit: The long-run average reward η.
        stationary, potentials: π and g by state, with g = 1 in the first.
        means: Each measure's name with its long-run mean.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center.model(), "off", "exact").means["blocking"]
        Fraction(8, 15)
    """

    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: tuple[tuple[int, ...], ...]
    policy: tuple[Decided, ...]
    profit: Number
    stationary: Vector
    potentials: Vector
    means: Mapping[str, Number]

    def _blocks(self) -> list[Block]:
        return self._tables({"π": self.stationary, "g": self.potentials})

    def _tables(self, vectors: Mapping[str, Any]) -> list[Block]:
        def row(at: int) -> list[str]:
            return [
                *map(str, (*self.states[at], *self.policy[at])),
                *(brief(vector[at]) for vector in vectors.values()),
            ]

        means = [
            (name.replace("_", " "), shown(value)) for name, value in {"profit": self.profit, **self.means}.items()
        ]
        by_state = Table((*self.variables, *self.decisions, *vectors), sampled(len(self.states), row))
        return [Table((), means), by_state, *sample_note(len(self.states), "states")]


@dataclass(frozen=True, eq=False, repr=False)
class ModelOptimum(ModelEvaluation):
    """The best policy of a Model, as `optimize` gives it, with all that a ModelEvaluation has.

    Attributes:
        margins: By how much each state's choice beats its next best, in reward per unit of time there. They certify
            the policy, for none is negative. A state with one choice has an infinite margin.
        description: The policy in a few lines.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> print(numeric.optimize(center.model(), "exact").description)
        d = 1 where k = 2
        d = 0 otherwise
    """

    margins: Vector
    description: str

    def _blocks(self) -> list[Block]:
        margins = [None if margin == math.inf else margin for margin in self.margins]
        return [f"Optimal policy:\n{self.description}", *self._tables({"π": self.stationary, "margin": margins})]


def by_state(columns: Iterable[ExactVector], count: int) -> tuple[Decided, ...]:
    return tuple(zip(*(column.values().tolist() for column in columns), strict=True)) or ((),) * count
