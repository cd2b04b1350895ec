"""The states that a start reaches, found without a look at the box of the ranges.

The events take turns. Each is applied, on arrays, to all the states that it has not yet seen, among them those that the
event before it has just found. So a job crosses a whole line of stations in one sweep over the events.

A long thin chain would still take a sweep for every few states. But the states that it finds repeat with a shift. So
the next ones are guessed, twice as many each time, and a search among the guesses keeps those that are truly reached.
"""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import sympy

from symbolic._input import InputError
from symbolic._mdp.arrays import ExactVector, Rows, reached
from symbolic._mdp.language import BoundModel, Declaration, Move, require_a_fit_between

from .state_actions import Choices, StateActions
from .state_space import (
    MAX_STATES,
    StateSpace,
    TooManyStates,
    ends_of,
    new_values,
    rows_and_rates,
    sort_keys,
    start_of,
    start_outside,
)

MAX_STATE_ENTRIES = 100_000_000  # the states times the variables

_SWEEPS_BEFORE_A_GUESS = 12
_LONGEST_PERIOD = 20_000  # states; sweeps that find more are worth their calls
_PERIODS_TRIED = 64
_ENTRIES_AT_ONCE = 2**20
_INTEGER_TYPES = (np.int8, np.int16, np.int32, np.int64)


def explore(bound_model: BoundModel) -> StateSpace:
    """Return the states that some policy reaches from the start."""
    return _Exploration(bound_model).run()


class _Exploration:
    """States are the rows of a matrix, which has a column for each variable."""

    def __init__(self, bound_model: BoundModel) -> None:
        self._declaration = declaration = bound_model.declaration
        self._columns = _Columns(bound_model)
        self._ranges = _Ranges(declaration, self._columns)
        self._events = [_Event(declaration, event, self._columns) for event in declaration.events if event.to]
        self._start = np.stack(start_of(bound_model), axis=1)
        if not self._ranges.contain(self._start).all():
            raise start_outside(bound_model)
        self._seen = _SeenStates(self._start)
        self._leaves_the_ranges = False

    def run(self) -> StateSpace:
        next_guess, first_since = _SWEEPS_BEFORE_A_GUESS, 0
        for sweep in itertools.count():
            count = len(self._seen)
            # Both ways in turn, so that the order in which the events were listed does not matter.
            for event in self._events[:: -1 if sweep % 2 else 1]:
                self._apply(event)
            if len(self._seen) == count:
                break
            if sweep == next_guess:
                count = len(self._seen)
                self._guess_ahead(self._seen.states[first_since:])
                has_paid = len(self._seen) - count > count - first_since
                first_since = len(self._seen) if has_paid else first_since
                next_guess += _SWEEPS_BEFORE_A_GUESS + (0 if has_paid else sweep // 4)
        return self._space()

    def _apply(self, event: "_Event") -> None:
        """Add the states to which an event leads from those that it has not yet seen."""
        count, at_once = len(self._seen), _ENTRIES_AT_ONCE // len(self._columns.place_of) + 1
        for first in range(event.states_done, count, at_once):
            _, targets = event.moves(self._seen.states[first : min(first + at_once, count)])
            if len(targets):
                is_inside = self._ranges.contain(targets)
                self._leaves_the_ranges |= not is_inside.all()
                self._seen.add(targets[is_inside])
        event.states_done = count

    def _guess_ahead(self, latest: np.ndarray) -> None:
        """Carry on the pattern of the latest states, for as long as the guesses are mostly reached."""
        latest = latest[-3 * _LONGEST_PERIOD :].astype(np.int64)
        period = _period_of(latest)
        if period is None:
            return
        last, shifts = latest[-period:], latest[-period:] - latest[-2 * period : -period]
        most_repeats = _ENTRIES_AT_ONCE // last.size + 1
        repeats, may_grow = min(4, most_repeats), True
        while repeats:
            guesses = (last + shifts * np.arange(1, repeats + 1)[:, None, None]).reshape(-1, last.shape[1])
            try:
                is_reached = self._are_reached(guesses, last)
            except InputError:  # the model need not be defined in a state that is never reached
                repeats, may_grow = repeats // 2, False
                continue
            count = len(self._seen)
            self._seen.add(guesses[is_reached])
            goes_on = is_reached[-len(last) :]
            if not goes_on.any() or 4 * (len(self._seen) - count) < len(guesses):
                return
            last, shifts = guesses[-len(last) :][goes_on], shifts[goes_on]
            repeats = min(2 * repeats, most_repeats) if may_grow else repeats

    def _are_reached(self, guesses: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Return whether the known states lead to each guess, by way of the other guesses."""
        inside = np.flatnonzero(self._ranges.contain(guesses))
        states = np.concatenate([known, guesses[inside]])
        _, firsts, places = np.unique(_keys_of(states), return_index=True, return_inverse=True)
        distinct = states[firsts]
        space = StateSpace(self._columns.rows(distinct))

        moves = [event.moves(distinct) for event in self._events]
        sources = np.concatenate([origins for origins, _ in moves])
        targets = np.concatenate([space.find(list(ends.T)) for _, ends in moves])
        is_known = np.zeros(len(distinct), dtype=bool)
        is_known[places[: len(known)]] = True
        leads_there, _ = reached(sources[targets >= 0], targets[targets >= 0], is_known)
        is_reached = np.zeros(len(guesses), dtype=bool)
        is_reached[inside] = leads_there[places[len(known) :]]
        return is_reached

    def _space(self) -> StateSpace:
        states = self._seen.states
        order = np.argsort(_keys_of(states))
        rows = self._columns.rows(states[order])
        for symbol, column in rows.columns.items():
            require_a_fit_between(symbol, column.numerators, column.numerators)
        space = StateSpace(rows, start=int(np.argmin(order)))
        if self._leaves_the_ranges:
            StateActions(self._declaration, space)  # it refuses the event, unless a parameter may stop that
        return space


def _keys_of(states: np.ndarray) -> np.ndarray:
    columns = [column.astype(np.int64) for column in states.T]
    return sort_keys(columns, states.min(axis=0), states.max(axis=0))


def _period_of(states: np.ndarray) -> int | None:
    """Return a long period with which the last states repeat, each with a shift of its own; or None."""
    periods = np.arange(len(states) // 3, 0, -1)
    if not len(periods):
        return None
    fits_the_last = (states[-1] - states[-1 - periods] == states[-1 - periods] - states[-1 - 2 * periods]).all(axis=1)
    for period in periods[fits_the_last][:_PERIODS_TRIED].tolist():
        first, second, third = np.split(states[-3 * period :], 3)
        if np.array_equal(third - second, second - first):
            return period
    return None


class _Columns:
    """Turns a matrix of states into the rows on which expressions are evaluated."""

    def __init__(self, bound_model: BoundModel) -> None:
        self.no_variables = bound_model.one_row()
        self.place_of = {symbol: place for place, symbol in enumerate(bound_model.declaration.states)}

    def used_in(self, expressions: Iterable[sympy.Basic]) -> list[sympy.Symbol]:
        """Return the variables that some expressions depend on."""
        symbols = sympy.Tuple(*expressions).free_symbols
        return [symbol for symbol in self.place_of if symbol in symbols]

    def rows(self, states: np.ndarray, variables: Iterable[sympy.Symbol] | None = None) -> Rows:
        """Return the rows with some of the variables, or by default with all."""
        variables = self.place_of if variables is None else variables
        columns = {symbol: ExactVector(states[:, self.place_of[symbol]].astype(np.int64)) for symbol in variables}
        return Rows(columns, len(states), self.no_variables.numbers, self.no_variables.labels)


class _Ranges:
    """The box of the ranges, which is never listed."""

    def __init__(self, declaration: Declaration, columns: _Columns) -> None:
        self._columns = columns
        self._listed = declaration.listed
        self._dependent = []
        self._lowest = np.full(len(declaration.states), np.iinfo(np.int64).min)
        self._highest = np.full(len(declaration.states), np.iinfo(np.int64).max)
        for place, (symbol, span) in enumerate(declaration.states.items()):
            if variables := columns.used_in(span):
                self._dependent.append((symbol, span, variables))
            else:
                (self._lowest[place],), (self._highest[place],) = ends_of(columns.no_variables, symbol, span)

    def contain(self, states: np.ndarray) -> np.ndarray:
        """Return whether each state lies within the ranges."""
        place_of = self._columns.place_of
        is_inside = np.asarray(((self._lowest <= states) & (states <= self._highest)).all(axis=1))
        for symbol, values in self._listed.items():
            is_inside &= np.isin(states[:, place_of[symbol]], values)
        for symbol, span, variables in self._dependent:
            inside = states[is_inside]  # elsewhere its ends may be undefined
            low, high = ends_of(self._columns.rows(inside, variables), symbol, span)
            is_inside[is_inside.copy()] = (low <= inside[:, place_of[symbol]]) & (inside[:, place_of[symbol]] <= high)
        return is_inside


class _Event:
    """An event with just the variables and the decisions that it depends on."""

    def __init__(self, declaration: Declaration, event: Move, columns: _Columns) -> None:
        parts = [event.rate, event.when, *event.to.values()]
        decisions = {}
        for symbol, allowed in reversed(declaration.decisions.items()):
            if sympy.Tuple(*parts).has(symbol):
                decisions[symbol] = allowed
                parts += allowed
        self._event = event._replace(reward=sympy.S.Zero)
        self._alone = replace(
            declaration,
            decisions=dict(reversed(decisions.items())),
            events=(self._event,),
            reward=sympy.S.Zero,
            measures={},
            policies={},
        )
        self._columns = columns
        self._variables = columns.used_in(parts)
        self.states_done = 0

    def moves(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the place of each state in which some choice lets the event happen, and the state that it leads to."""
        try:
            return self._moves(states, self._columns.rows(states, self._variables))
        except InputError:  # once more, so that the message shows the whole state
            return self._moves(states, self._columns.rows(states))

    def _moves(self, states: np.ndarray, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        choices = Choices(self._alone, rows)
        pairs, _ = rows_and_rates(self._event, choices.rows)
        sources = choices.state_of_pair[pairs]
        targets = states[sources].astype(np.int64)
        if len(pairs):
            for symbol, values in new_values(self._event, choices.rows[pairs]).items():
                targets[:, self._columns.place_of[symbol]] = values
        return sources, targets


class _SeenStates:
    """States in the order in which they were found, in the shortest type of integer that holds them."""

    def __init__(self, start: np.ndarray) -> None:
        self._width = start.shape[1]
        self._most = min(MAX_STATES, MAX_STATE_ENTRIES // self._width)
        self._matrix = np.empty((0, self._width), dtype=_INTEGER_TYPES[0])
        self._as_bytes: set[bytes] = set()
        self.add(start)

    def __len__(self) -> int:
        return len(self._as_bytes)

    @property
    def states(self) -> np.ndarray:
        return self._matrix[: len(self)]

    def add(self, states: np.ndarray) -> None:
        """Add those of some states that are new."""
        largest = np.abs(states).max(initial=0)
        if largest > np.iinfo(self._matrix.dtype).max:
            self._matrix = self.states.astype(next(kind for kind in _INTEGER_TYPES if largest <= np.iinfo(kind).max))
            self._as_bytes = set(self._bytes_of(self._matrix))

        new = dict.fromkeys(itertools.filterfalse(self._as_bytes.__contains__, self._bytes_of(states)))
        count = len(self) + len(new)
        if count > self._most:
            among = f" for {self._width} variables" if self._most < MAX_STATES else ""
            raise TooManyStates(
                f"the start reaches over {self._most:,} states, which is the limit{among}: use smaller ranges"
            )
        if count > len(self._matrix):
            self._matrix = np.concatenate([self.states, np.empty((count, self._width), dtype=self._matrix.dtype)])
        self._matrix[len(self) : count] = np.frombuffer(b"".join(new), self._matrix.dtype).reshape(-1, self._width)
        self._as_bytes.update(new)

    def _bytes_of(self, states: np.ndarray) -> list[bytes]:
        packed = np.ascontiguousarray(states, dtype=self._matrix.dtype)
        return packed.view(f"V{self._width * packed.itemsize}").ravel().tolist()
