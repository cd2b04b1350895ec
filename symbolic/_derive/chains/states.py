"""The states of a chain: how a user writes them, and how a formula names them."""

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
import sympy

from symbolic._derive.birth_death import ChainDescription
from symbolic._formula import Formula, Gate, Workspace
from symbolic._input import InputError, quote
from symbolic._mdp import (
    Declaration,
    ExactVector,
    GivenRates,
    InducedChain,
    MeasureTerm,
    RewardChain,
    StateLike,
    Unbounded,
    Until,
    Vocabulary,
    checked_transitions,
    place_in,
    read_state,
    state_name,
)
from symbolic._printing import visible

ShownState: TypeAlias = tuple[int | str, ...]


class ChainStates:
    """The states of a `source`, which also has their rates and rewards. A state's *place* is its index among them."""

    takes_any_level: ClassVar[bool] = False  # whether a word in place of a level makes that a symbol
    has_its_source: ClassVar[bool] = True  # or else it builds that when asked, which takes time

    def __init__(self, source: RewardChain) -> None:
        self.source = source

    @property
    def count(self) -> int:
        return len(self.source.states)

    def listed(self) -> tuple[ShownState, ...]:
        """Return the states as a user sees them."""
        states, labels = self.source.states.tolist(), self.source.labels
        if not labels:
            return tuple(map(tuple, states))
        return tuple(labels.in_words(self.source.variables, state) for state in states)

    def at(self, place: int) -> ShownState:
        """Return one of the `listed` states."""
        return self.source.labels.in_words(self.source.variables, self.source.states[place].tolist())

    def text(self, place: int) -> str:
        """Return a state as a message shows it."""
        return state_text(self.at(place))

    def name(self, place: int) -> str:
        """Return the LaTeX of a state, as it stands in π(…)."""
        return state_name(self.at(place))

    def vector(self, space: Workspace, title: str, letter: str, values: Iterable[sympy.Expr]) -> Formula:
        """Return the vector with one of these values for each state."""
        entries = {f"{letter}({self.name(place)})": value for place, value in enumerate(values)}
        return space.vector(title, letter, entries)

    def state_variables(self) -> Sequence[str]:
        """Return the names of the parts of a state."""
        return self.source.variables

    def variables(self) -> Collection[str]:
        """Return the names that a measure takes for the state and the decisions."""
        return [symbol.name for symbol in self.vocabulary.variables]

    def symbols(self) -> Collection[sympy.Symbol]:
        """Return the chain's symbols that still need a value."""
        return self.source.symbols

    @property
    def vocabulary(self) -> Vocabulary:
        """The names in which a user speaks of the chain."""
        if isinstance(self.source, InducedChain):
            return self.source.vocabulary
        return _of_levels(self.source.variables, self.symbols())

    @property
    def declaration(self) -> Declaration | None:
        """The chain's model with its numbers put in, if it has one."""
        return self.source.instance.written_out if isinstance(self.source, InducedChain) else None

    def with_its_values(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression with the values that the chain's parameters have."""
        if not isinstance(self.source, InducedChain):
            return expression
        instance = self.source.instance
        return instance.one_row().with_numbers(instance.in_its_terms(expression))

    def measure(self, written: Until) -> Until:
        """Return a measure or a condition in the variables of the source. Of text, only a name stays text."""
        if not isinstance(written, str):
            return written
        vocabulary = self.vocabulary
        name, expression = vocabulary.read_measure(written)
        if name is not None:
            return name
        strangers = expression.atoms(sympy.Symbol).difference(vocabulary.variables, vocabulary.parameters)
        if strangers and not expression.has(*vocabulary.variables):  # a constant's mean would hide the mistake
            raise InputError(f"{quote(written)} has no variable of this chain: use {', '.join(self.variables())}")
        return expression

    def expression_of(self, measure: object) -> MeasureTerm:
        """Return a measure as an expression in the variables, with the chain's values."""
        name, expression = self.vocabulary.read_measure(measure)
        if name is not None and self.declaration is not None and name in self.declaration.measures:
            return MeasureTerm(name, self.declaration.measures[name])
        return MeasureTerm(name, self.with_its_values(expression))

    @property
    def level_name(self) -> str:
        """The variable that counts a birth-death chain's levels."""
        return self.state_variables()[0]

    def any_level(self, state: StateLike, gate: Gate) -> sympy.Expr:
        """Return that variable in a state that may have symbols. The gate gets what makes it a state."""
        (value,) = read_state("the state", state, [sympy.Symbol(self.level_name)]).values()
        return self.with_its_values(value)

    def place(self, state: StateLike | None) -> int:
        """Return the place of a state, as a user wrote it."""
        return place_in(self.source, state)

    def unambiguous_place(self, state: StateLike | None) -> int:
        """Return the place of a state, where a bare number might also be the j of a realization factor."""
        return self.place(state)

    def in_the_source(self, state: StateLike) -> StateLike:
        """Return a state, as a user wrote it, in the variables of the source."""
        return state

    def level(self, written: StateLike | None) -> StateLike | None:
        """Return the level of a birth-death chain's state. A bare number or a symbol is a level already."""
        return self.place(written) if is_a_whole_state(written) else written

    def cut(self, written: StateLike | None) -> StateLike | None:
        """Return the j of the realization factor G(j) that leads down from a birth-death chain's state."""
        return self.level(written)


class DescribedStates(ChainStates):
    """The levels of a birth-death chain that has no model. Its short formulas never ask for the source."""

    has_its_source = False

    def __init__(self, description: ChainDescription) -> None:
        self._description = description

    @property
    def count(self) -> int:
        return self._description.top + 1

    def at(self, place: int) -> ShownState:
        return (place,)

    def state_variables(self) -> Sequence[str]:
        return ("level",)

    def symbols(self) -> Collection[sympy.Symbol]:
        return self._description.domain.symbols

    @property
    def vocabulary(self) -> Vocabulary:
        return _of_levels(self.state_variables(), self.symbols())

    def with_its_values(self, expression: sympy.Expr) -> sympy.Expr:
        return expression

    @functools.cached_property
    def source(self) -> RewardChain:  # type: ignore[override]
        births, deaths, rewards = self._description.lists()
        below, above = np.arange(len(births)), np.arange(len(births)) + 1
        states = np.arange(len(rewards))[:, None]
        rates = ExactVector.of([*births, *deaths])
        transitions = checked_transitions(states, np.append(below, above), np.append(above, below), rates)
        return GivenRates(transitions, ExactVector.of(list(rewards)))


class OneVariableStates(ChainStates):
    """The states of a model of one variable. A bare number is a value of that, and need not count from 0."""

    def level(self, written: StateLike | None) -> StateLike | None:
        if written is not None and self.source.variables[0] in self.source.labels:
            return self.place(written)
        if _is_any_level(written):
            return written
        values = self.source.states[:, 0]
        counts_from_zero = values[0] == 0 and values[-1] == len(values) - 1
        return super().level(written) if counts_from_zero else self.place(written)

    def cut(self, written: StateLike | None) -> StateLike | None:
        level = self.level(written)
        if level == 0 and written != 0:
            raise InputError("the first state has none below it: give the other state as to=")
        return level


class OpenRangeStates(ChainStates):
    """The states of a model of one variable whose range has a symbol, or no bound. A level is the variable's value."""

    source: InducedChain
    takes_any_level = True

    def level(self, written: StateLike | None) -> StateLike | None:
        if _is_any_level(written):
            return written
        (value,) = read_state("the state", written, self.source.instance.declaration.states).values()
        return value


class UnboundedStates(ChainStates):
    """The states of a model without a bound. Those up to the start of its tail are listed."""

    source: InducedChain
    takes_any_level = True

    def listed(self) -> tuple[ShownState, ...]:
        return ChainStates(Unbounded(self.source).everywhere).listed()


def state_text(state: Sequence[object]) -> str:
    """Return a state with its words, as a message shows it. A state of one variable is just its value."""
    values = ", ".join(visible(str(value)) for value in state)
    return values if len(state) == 1 else f"({values})"


def is_a_whole_state(written: object) -> bool:
    """Return whether a state is written with a value for each variable, and not as a bare number."""
    return isinstance(written, tuple | list | Mapping)


def _of_levels(variables: Sequence[str], symbols: Collection[sympy.Symbol]) -> Vocabulary:
    """Return the names of a chain that has no model. Its one measure is the level."""
    return Vocabulary(tuple(map(sympy.Symbol, variables)), tuple(symbols), measures={"level": sympy.Symbol("level")})


def _is_any_level(written: object) -> bool:
    """Return whether the level is left out, or is a word, which makes it a symbol."""
    return written is None or (isinstance(written, str) and written.strip().isidentifier())
