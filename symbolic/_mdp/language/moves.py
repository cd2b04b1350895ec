"""Events once they are read: each a `Move`, or all those of some matrices together."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias, overload

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._mdp.arrays import EventGroup, ExactVector, Lookup, RatesByEvent, Rows, Table

Change: TypeAlias = Callable[[sympy.Basic], sympy.Basic]
Assignment: TypeAlias = dict[sympy.Symbol, sympy.Expr]


def changed(assignment: Assignment, change: Change) -> Assignment:
    """Return the same symbols, with a change to each value."""
    return {symbol: change(value) for symbol, value in assignment.items()}


class Move(NamedTuple):
    """An Event, with each part read as a SymPy expression."""

    rate: sympy.Expr
    to: Assignment
    when: Boolean
    reward: sympy.Expr
    name: str

    @property
    def is_named(self) -> bool:
        """Whether the user named it. The others go by their places."""
        return not re.fullmatch(r"event \d+'*", self.name)

    def mapped(self, change: Change) -> "Move":
        when = change(self.when)
        if when is sympy.false and when != self.when:  # the rest may be undefined
            return Move(sympy.S.Zero, {}, when, sympy.S.Zero, self.name)
        return Move(change(self.rate), changed(self.to, change), when, change(self.reward), self.name)

    def guarded(self, value: sympy.Expr) -> sympy.Expr:
        """Return the value where the event can happen, and 0 elsewhere."""
        return sympy.Piecewise((value, self.when), (0, True))


class TabledEvents(Sequence[Move]):
    """Events that differ only in their tables of numbers. Their expressions are made when something asks for them.

    Args:
        group: Their rates and targets in every pair. The pair of s and a has the number s × width + a.
        width: The number of choices.
        state: The variable s.
        places: The places of the state and of the choice among their values, as expressions in s and a.
        when: Where they can happen.
    """

    def __init__(
        self,
        group: EventGroup,
        width: int,
        state: sympy.Symbol,
        places: tuple[sympy.Expr, sympy.Expr],
        when: Boolean = sympy.true,
    ) -> None:
        self._group = group
        self._width = width
        self._state = state
        self._places = places
        self._when = when

    def only_when(self, condition: Boolean) -> "TabledEvents":
        """Return the events that happen only where this holds too."""
        return TabledEvents(self._group, self._width, self._state, self._places, sympy.And(self._when, condition))

    def looked_up(self, rows: Rows) -> EventGroup | None:
        """Return their rates and the new values of the variable in some rows, unless a decision is open there."""
        states, choices = (rows.value(place).whole() for place in self._places)
        if states is None or choices is None:
            return None
        group = self._group.at(states * self._width + choices)
        if self._when is sympy.true:
            return group
        can_happen = rows.holds(self._when)
        targets = np.where(can_happen[:, None], group.targets, rows.columns[self._state].numerators[:, None])
        return EventGroup(group.rates.where(group.for_each_event(can_happen)), targets)

    @functools.cached_property
    def first(self) -> Move:
        """The first event, which has all the symbols that the others have."""
        return self._move(0)

    @functools.cached_property
    def _moves(self) -> tuple[Move, ...]:
        return tuple(map(self._move, range(len(self))))

    def _move(self, place: int) -> Move:
        def entry(letter: str, values: ExactVector) -> sympy.Expr:
            return Lookup(Table(f"{letter}{place + 1}", values, self._width), *self._places)

        rate = entry("q", RatesByEvent(self._group)[place])
        target = entry("t", ExactVector(self._group.targets[:, place]))
        return Move(rate, {self._state: target}, self._when, sympy.S.Zero, f"event {place + 1}")

    def __len__(self) -> int:
        return self._group.width

    @overload
    def __getitem__(self, place: int) -> Move: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[Move, ...]: ...
    def __getitem__(self, place: int | slice) -> Move | tuple[Move, ...]:
        return self._moves[place]

    def __iter__(self) -> Iterator[Move]:
        return iter(self._moves)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Sequence) and self._moves == tuple(other))
