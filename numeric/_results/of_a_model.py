"""What every result of a Model has, whatever the criterion."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from numeric._arithmetic import Number, Vector
from symbolic._mdp import NO_LABELS, ExactVector, Labels, SolvedPolicy

from .by_state import ByState
from .description import Description, LazyDescription
from .named_values import Choice, NumberedChoice, State
from .result import Block, Table


@dataclass(frozen=True, eq=False, repr=False)
class OfAModel(ByState):
    """A policy by state. It prints as a headline and a table of the states."""

    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: tuple[State, ...]
    policy: tuple[Choice, ...]
    _labels: Labels = field(default=NO_LABELS, kw_only=True)
    _described: LazyDescription = field(default=None, kw_only=True)

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The same as `policy`, under the name that it has in every result."""
        return self.policy

    @functools.cached_property
    def _description(self) -> Description:
        if self._described is None:
            return super()._description
        return self._described if isinstance(self._described, Description) else self._described()

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        return SolvedPolicy(self.variables, self.decisions, self.states, self.policy)

    def _blocks(self) -> list[Block]:
        return [self._headline(), *self._table(self._columns())]

    def _headline(self) -> Table:
        raise NotImplementedError

    def _columns(self) -> Mapping[str, Sequence[Number | None] | Vector]:
        """Return the numbers of the printed table, by their headings."""
        return self._vectors()


def by_state(columns: Iterable[ExactVector], count: int) -> tuple[NumberedChoice, ...]:
    """Return each state's choice, from a vector for each decision."""
    columns = list(columns)
    if not columns:
        return ((),) * count
    # A policy mostly keeps its choice from one state to the next, and each such run shares one tuple.
    changes = np.any([column.numerators[1:] != column.numerators[:-1] for column in columns], axis=0)
    starts = np.flatnonzero(np.append(count > 0, changes))
    choices = zip(*(column[starts].values().tolist() for column in columns), strict=True)
    return tuple(np.fromiter(choices, dtype=object).repeat(np.diff(starts, append=count)).tolist())
