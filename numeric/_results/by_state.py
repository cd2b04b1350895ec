"""Results that answer state by state, for every kind of model alike."""

import bisect
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from numeric._arithmetic import Json, Number, Vector, brief, shown
from numeric._files import optional
from symbolic._input import InputError
from symbolic._mdp import NO_LABELS, Labels, StateLike, whole_state

from .description import Description, plainly_described
from .headings import beside
from .named_values import Choice, NumberedChoice, NumberedState, State, in_numbers, plain_text
from .result import Block, Result, Table, shortened

if TYPE_CHECKING:
    import pandas

_TIMES_SHOWN = 6


@dataclass(frozen=True, eq=False, repr=False)
class AtState(Result):
    """What a result says of one state, as its `at` gives it. What the result does not have is None.

    Attributes:
        state, choice: The values of the variables, and of the decisions there.
        probability, potential: π and g. Of a `LawAt`, the probability is a vector with an entry for each time.
        margin: Of an optimum, by how much the choice beats the next best, in reward per unit of time.
        index: Of `prices`, the one price at which the choice changes.
        value, time: With a discount or `until`, the mean reward from here, and the mean time until it stops.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact").at((1, 1)).choice
        (1,)
    """

    state: State
    choice: Choice
    probability: Number | Vector | None = None
    potential: Number | None = None
    margin: Number | None = None
    index: Number | None = None
    value: Number | None = None
    time: Number | None = None

    def to_dict(self) -> dict[str, Json]:
        return {name: value for name, value in super().to_dict().items() if getattr(self, name) is not None}

    def _blocks(self) -> list[Block]:
        state, choice, *numbers = self.to_dict()
        rows = [(name, f"({', '.join(map(plain_text, getattr(self, name)))})") for name in (state, choice)]
        return [Table((), rows + [(name, _shown_by_time(getattr(self, name))) for name in numbers])]


def _shown_by_time(entry: Number | Vector) -> str:
    if not isinstance(entry, np.ndarray | tuple):
        return shown(entry)
    return ", ".join(map(brief, entry[:_TIMES_SHOWN])) + ", …" * (len(entry) > _TIMES_SHOWN)


class Line(NamedTuple):
    """The states along one axis, for a plot."""

    label: str  # empty for the sum of the variables
    positions: np.ndarray
    groups: Mapping[str, np.ndarray]  # each name with whether each state belongs to it


class ByState(Result):
    """A subclass has `variables`, `decisions`, `states` and `choices`, as fields or as properties."""

    _labels: Labels = NO_LABELS

    if TYPE_CHECKING:

        @property
        def variables(self) -> tuple[str, ...]: ...

        @property
        def decisions(self) -> tuple[str, ...]: ...

        @property
        def states(self) -> tuple[State, ...]: ...

        @property
        def choices(self) -> tuple[Choice, ...]: ...

    def at(self, state: StateLike) -> AtState:
        """One state's choice and numbers. It is a tuple, a mapping from the variables, or the one variable's value."""
        place = self._place(state)
        numbers = {name: vector[place] for name, vector in self._vectors().items()}
        return AtState(self.states[place], self.choices[place], **numbers)

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each state, and a column for each variable, decision and number."""
        pandas = optional("pandas", "pandas")
        rows = [(*state, *choice) for state, choice in zip(self.states, self.choices, strict=True)]
        frame = pandas.DataFrame(rows, columns=[*self.variables, *self.decisions])
        for name, vector in self._vectors().items():
            frame[beside(name, frame.columns)] = pandas.Series(
                vector, dtype=float if isinstance(vector, np.ndarray) else object
            )
        return frame

    @functools.cached_property
    def description(self) -> str:
        """The policy by its switch points."""
        return self._description.text

    def _vectors(self) -> Mapping[str, Vector]:
        """Return the numbers by state, under the names of an AtState."""
        raise NotImplementedError

    @functools.cached_property
    def _description(self) -> Description:
        states, choices = self._numbered_states, self._numbered_choices
        return plainly_described(self.variables, states, self.decisions, choices, self._labels)

    @functools.cached_property
    def _numbered_states(self) -> tuple[NumberedState, ...]:
        return in_numbers(self._labels, self.variables, self.states)

    @functools.cached_property
    def _numbered_choices(self) -> tuple[NumberedChoice, ...]:
        return in_numbers(self._labels, self.decisions, self.choices)

    def _with_its_weight(self) -> "ByState":
        """Return the result with all the states that a plot of its law must show."""
        return self

    def _line(self) -> Line | None:
        """Return the states by the sum of their variables, unless several of those vary apart."""
        if len(self.variables) > 1 and any(name in self._labels for name in self.variables):
            return None
        states = np.array(self._numbered_states)
        steps = np.diff(states, axis=0)
        is_a_path = len(states) > 2 and (np.abs(steps).sum(axis=1) == 1).all() and (steps >= 0).all()
        return Line("", states.sum(axis=1), {}) if len(self.variables) == 1 or is_a_path else None

    def _place(self, state: StateLike) -> int:
        return place_among(self.states, state, self.variables, self._labels)

    def _table(self, vectors: Mapping[str, Sequence[Number | None] | Vector]) -> list[Block]:
        """Return the table of the states, in which a decision is left out where it does nothing."""
        description = self._description

        def row(place: int) -> list[str]:
            choice = zip(self.choices[place], description.matters, strict=True)
            decisions = [plain_text(value) if matters[place] else "" for value, matters in choice]
            return [*map(str, self.states[place]), *decisions, *(brief(vector[place]) for vector in vectors.values())]

        names = (*self.variables, *self.decisions)
        header = (*names, *(beside(heading, names) for heading in vectors))
        return shortened(header, len(self.states), row, "states", description.switches)


def place_among(states: Sequence[State], written: StateLike, variables: Sequence[str], labels: Labels) -> int:
    """Return where a state, as a user wrote it, stands among the states of a result."""
    values = whole_state("the state", written, variables, labels)
    numbered = functools.partial(labels.in_numbers, variables)
    place = bisect.bisect_left(states, values, key=numbered)
    if place == len(states) or numbered(states[place]) != values:
        ends = in_numbers(labels, variables, (states[0], states[-1]))
        missing, first, last = (labels.state_text(variables, state) for state in (values, *ends))
        raise InputError(f"there is no state {missing}: they run from {first} to {last}")
    return place


def column_of(entries: Vector | Sequence[object]) -> np.ndarray:
    """Return a column for a DataFrame, in which pandas rounds no fraction and no long decimal."""
    if isinstance(entries, np.ndarray) or (entries and all(isinstance(entry, float) for entry in entries)):
        return np.array(entries, dtype=float)
    return np.fromiter(entries, dtype=object, count=len(entries))
