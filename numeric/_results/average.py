"""What `evaluate` and `optimize` give for a Model or a QuasiBirthDeath."""

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from numeric._arithmetic import Number, Vector, shown
from symbolic._mdp import ExactVector

from .by_state import ByState, Choice, State
from .description import Description, LazyDescription, plainly_described
from .headings import spaced
from .result import Block, Table


@dataclass(frozen=True, eq=False, repr=False)
class OfAModel(ByState):
    """What every result of a Model has, whatever the question."""

    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: tuple[State, ...]
    policy: tuple[Choice, ...]
    _described: LazyDescription = field(default=None, kw_only=True)

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The same as `policy`, under the name that it has in every result."""
        return self.policy

    @functools.cached_property
    def _description(self) -> Description:
        if self._described is None:
            return plainly_described(self.variables, self.states, self.decisions, self.policy)
        return self._described if isinstance(self._described, Description) else self._described()


@dataclass(frozen=True, eq=False, repr=False)
class ModelEvaluation(OfAModel):
    """A Model under one policy, or a QuasiBirthDeath, as `evaluate` gives it.

    Attributes:
        variables, decisions: Their names.
        states: Each a tuple of the variables, in lexicographic order.
        policy, choices: For each state, a tuple of the decisions.
        description: The policy by its switch points.
        profit: The long-run average reward η.
        stationary, potentials: π and g by state, with g = 1 in the first.
        means: Each measure's name with its long-run mean.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center.model(), "off", "exact").means["blocking"]
        Fraction(8, 15)
    """

    profit: Number
    stationary: Vector
    potentials: Vector
    means: Mapping[str, Number]

    def _vectors(self) -> Mapping[str, Vector]:
        return {"probability": self.stationary, "potential": self.potentials}

    def _blocks(self) -> list[Block]:
        return [self._headline(), *self._table({"π": self.stationary, "g": self.potentials})]

    def _headline(self) -> Table:
        means = {"profit": self.profit, **self.means}
        return Table((), list(zip(spaced(means), map(shown, means.values()), strict=True)))


@dataclass(frozen=True, eq=False, repr=False)
class ModelOptimum(ModelEvaluation):
    """The best policy of a Model, as `optimize` gives it, with all that a ModelEvaluation has.

    Attributes:
        leads: By how much each state's choice beats its next best, in reward per unit of time there. They certify the
            policy, for none is negative. A state with one choice has an infinite lead.
        margins: The same. In the paper's own model this name means something else.
        description: The policy by its switch points, and where choices tie.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> print(numeric.optimize(center.model(), "exact").description)
        d = 1 up to k = 2, then 0
    """

    margins: Vector
    description: str = field()

    @property
    def leads(self) -> Vector:
        """By how much each state's choice beats its next best."""
        return self.margins

    def _vectors(self) -> Mapping[str, Vector]:
        return {**super()._vectors(), "margin": self.margins}

    def _blocks(self) -> list[Block]:
        table = self._table({"π": self.stationary, "margin": finite_or_blank(self.margins)})
        return [f"Optimal policy:\n{self.description}", self._headline(), *table]


def finite_or_blank(vector: Vector) -> list[Number | None]:
    """Return it for a table, without the leads of the states that have one choice."""
    return [None if value == math.inf else value for value in vector]


def by_state(columns: Iterable[ExactVector], count: int) -> tuple[Choice, ...]:
    """Return each state's choice, from a vector for each decision."""
    columns = list(columns)
    if not columns:
        return ((),) * count
    # A policy mostly keeps its choice from one state to the next, and each such run shares one tuple.
    changes = np.any([column.numerators[1:] != column.numerators[:-1] for column in columns], axis=0)
    starts = np.flatnonzero(np.append(count > 0, changes))
    choices = zip(*(column[starts].values().tolist() for column in columns), strict=True)
    return tuple(np.fromiter(choices, dtype=object).repeat(np.diff(starts, append=count)).tolist())
