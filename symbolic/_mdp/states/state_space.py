"""The states of a model, in lexicographic order, and what each event does in them."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import sympy

from symbolic._input import STEPS, InputError, as_expression, quote
from symbolic._mdp.arrays import EventGroup, ExactVector, Rows, Transitions
from symbolic._mdp.language import BoundModel, Declaration, Move, Span, TabledEvents, require_a_fit_between
from symbolic._printing import literal_latex

from .chances import require_chances
from .event_effects import EventEffects

MAX_STATES = 2_000_000
MAX_FORMULA_STATES = 5_000


class TooManyStates(InputError):
    """A model has more states, or more choices, than the limit."""


def state_name(state: Sequence[int | str]) -> str:
    """Return the LaTeX of a state, as it stands in π(…). Its words are set letter for letter."""
    return ",".join(literal_latex(value) if isinstance(value, str) else str(value) for value in state)


def ends_of(rows: Rows, symbol: sympy.Symbol, span: Span) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of a variable's range in each row."""
    what = f"an end of the range of {symbol}"
    return rows.whole(what, span.low), rows.whole(what, span.high)


def enumerate_ranges(low: np.ndarray, high: np.ndarray, most: int, what: str) -> tuple[np.ndarray, ExactVector]:
    """Return, for each value in the range of each row, that row and the value."""
    counts = np.maximum(high - low + 1, 0)
    total = counts.sum(dtype=float)
    if total > most:
        raise TooManyStates(
            f"the model has {total:,.0f} {what} or more, over the limit of {most:,}: use smaller ranges"
        )
    parents = np.repeat(np.arange(len(low)), counts)
    places_before = np.cumsum(counts) - counts
    return parents, ExactVector(np.arange(len(parents)) + (low - places_before)[parents])


def _values_of(
    rows: Rows, symbol: sympy.Symbol, span: Span, listed: tuple[int, ...] | None
) -> tuple[np.ndarray, ExactVector]:
    """Return, for each value of a variable in each row, that row and the value."""
    if listed is None:
        low, high = ends_of(rows, symbol, span)
        require_a_fit_between(symbol, low, high)
        return enumerate_ranges(low, high, MAX_STATES, "states")
    first = np.zeros(rows.count, dtype=np.int64)
    parents, places = enumerate_ranges(first, first + len(listed) - 1, MAX_STATES, "states")
    return parents, ExactVector(np.array(listed)[places.numerators])


def require_bounds(bound_model: BoundModel) -> None:
    """Refuse a model unless every range ends at a number."""
    unbounded = bound_model.declaration.unbounded
    if unbounded is not None:
        raise InputError(f"this goes through every state, and {unbounded} has no bound: give it one")
    bound_model.require_numbers(bound_model.sizes)


def start_of(bound_model: BoundModel) -> list[np.ndarray]:
    """Return the state that a model declares as its start, with a vector of one entry for each variable."""
    return [bound_model.one_row().whole("the start", value) for value in bound_model.declaration.start.values()]


def start_outside(bound_model: BoundModel) -> InputError:
    """Return the refusal of a start that is no state."""
    labels, start = bound_model.declaration.labels, bound_model.written_out.start
    shown = {symbol: labels.shown(value, symbol.name) for symbol, value in start.items()}
    return InputError(f"the start {shown} lies outside the ranges")


class StateSpace:
    """`array` has a row for each state, and a column for each variable. `start` is the place of the start, if any."""

    def __init__(self, rows: Rows, start: int | None = None) -> None:
        self.rows = rows
        self.count = rows.count
        self.start = start
        self.is_of_one_policy = False  # then another choice may lead out of it
        self.variables = tuple(symbol.name for symbol in rows.columns)
        self.array = np.stack([column.numerators for column in rows.columns.values()], axis=1)
        self._lowest, self._highest = self.array.min(axis=0), self.array.max(axis=0)
        self._fills_its_box = math.prod((self._highest - self._lowest + 1).tolist()) == self.count

    @staticmethod
    def of(bound_model: BoundModel) -> "StateSpace":
        """Return all the states within the ranges."""
        require_bounds(bound_model)
        rows = bound_model.one_row()
        for symbol, span in bound_model.declaration.states.items():
            parents, values = _values_of(rows, symbol, span, bound_model.declaration.listed.get(symbol))
            rows = rows[parents].with_columns({symbol: values})
            if not rows.count:
                first, last = map(rows.with_numbers, span)
                raise InputError(f"the model has no states: {symbol} runs from {first} to {last}")
        return StateSpace(rows)

    def find(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Return the place of each state, or −1. `values` has a vector for each variable."""
        ends = zip(values, self._lowest, self._highest, strict=True)
        inside = np.logical_and.reduce([(low <= column) & (column <= high) for column, low, high in ends])
        keys = self._keys_of(values)
        if self._fills_its_box:
            return np.where(inside, keys, -1)
        places = np.minimum(np.searchsorted(self._keys, keys), self.count - 1)
        return np.where(inside & (self._keys[places] == keys), places, -1)

    def place_of_the_start(self, bound_model: BoundModel) -> int:
        """Return the place of the state that a model declares as its start."""
        (place,) = self.find(start_of(bound_model))
        if place < 0:
            raise start_outside(bound_model)
        return int(place)

    def restricted(self, is_kept: np.ndarray, start: int) -> "StateSpace":
        """Return the space of some of the states, among which is the start."""
        rows = self.rows if is_kept.all() else self.rows[np.flatnonzero(is_kept)]
        return StateSpace(rows, int(is_kept[:start].sum()))

    def state(self, place: int) -> tuple[int, ...]:
        """Return the values of the variables in a state."""
        return tuple(self.array[place].tolist())

    def state_text(self, place: int) -> str:
        """Return a state as a message shows it, with its words."""
        return self.rows.labels.state_text(self.variables, self.state(place))

    def transitions(self, outcomes: EventEffects, state_of_pair: np.ndarray | None = None) -> Transitions:
        """Return the transitions of some state-action pairs. By default each state has one."""
        state_of_pair = np.arange(self.count) if state_of_pair is None else state_of_pair
        nothing = state_of_pair[:0]  # a model may have no events
        sources, targets, rates = [nothing], [nothing], [ExactVector(nothing)]
        for group in outcomes.groups:
            # A state's pairs mostly share their target. Adding those up at once leaves less to sort.
            origins, to = group.for_each_event(state_of_pair), group.targets.ravel()
            is_first = np.ones(len(origins), dtype=bool)
            is_first[1:] = (origins[1:] != origins[:-1]) | (to[1:] != to[:-1])
            starts = np.flatnonzero(is_first) if group.width == 1 else slice(None)
            sources.append(origins[starts])
            targets.append(to[starts])
            rates.append(group.rates if isinstance(starts, slice) else group.rates.summed(starts))
        moves = np.concatenate(sources), np.concatenate(targets), ExactVector.joined(rates)
        return Transitions.of(self.array, *moves, self.start).with_words(self.variables, self.rows.labels)

    def outcomes(self, declaration: Declaration, rows: Rows, state_of_pair: np.ndarray) -> EventEffects:
        """Return what the events do in some rows. `state_of_pair` has the place of each row's state."""
        rates, targets = [], []
        barred: dict[sympy.Expr, str] = {}
        rewards = rows.value(declaration.reward)
        if (group := self._all_at_once(declaration.events, rows)) is not None:
            return EventEffects.of_a_group(group, rewards)
        for event in declaration.events:
            places, rate = rows_and_rates(event, rows)
            here = rows if len(places) == rows.count else rows[places]
            if event.to and rate.has_symbols and (leaving := self._ways_out(event, here, rate)):
                barred |= dict(leaving.values())
                kept = np.delete(np.arange(len(places)), list(leaving))
                places, rate, here = places[kept], rate[kept], here[kept]
            rates.append(rate.spread(places, rows.count))
            targets.append(state_of_pair.copy())
            if event.to:
                targets[-1][places] = self.targets(event, here)
            if event.reward != 0:
                rewards += (rate * here.value(event.reward)).spread(places, rows.count)
            rows.forget()
        if declaration.is_discrete:
            require_chances(rates, rows)
        return EventEffects(rates, targets, rewards, tuple(barred.items()))

    def targets(self, event: Move, rows: Rows) -> np.ndarray:
        """Return the place of the state to which an event leads from each row."""
        values = self._new_values(event, rows)
        targets = self.find(values)
        if (targets < 0).any():
            raise InputError(self._leaving(event, rows, values, int(np.argmin(targets))))
        return targets

    def _all_at_once(self, events: Sequence[Move], rows: Rows) -> EventGroup | None:
        """Return what the events of some matrices do. Any others, and any with a fault, must go one by one."""
        group = events.looked_up(rows) if isinstance(events, TabledEvents) else None
        if group is None:
            return None
        targets = self.find([group.targets.ravel()])
        return group._replace(targets=targets.reshape(group.targets.shape)) if (targets >= 0).all() else None

    def _ways_out(self, event: Move, rows: Rows, rates: ExactVector) -> dict[int, tuple[sympy.Expr, str]]:
        """Return each row from which an event leaves the ranges unless a parameter stops it: its rate and a message."""
        has_steps = functools.cache(lambda rate: as_expression(rate).has(sympy.Piecewise, *STEPS))
        values = rates.values()
        if not any(map(has_steps, values)):
            return {}
        new_values = self._new_values(event, rows)
        outside = np.flatnonzero((self.find(new_values) < 0) & rates.is_open()).tolist()
        stoppable = (row for row in outside if has_steps(values[row]))
        return {row: (values[row], self._leaving(event, rows, new_values, row)) for row in stoppable}

    def _new_values(self, event: Move, rows: Rows) -> list[np.ndarray]:
        changes = new_values(event, rows)
        return [changes.get(symbol, rows.columns[symbol].numerators) for symbol in self.rows.columns]

    def _leaving(self, event: Move, rows: Rows, values: Sequence[np.ndarray], row: int) -> str:
        reached = zip(self.rows.columns, values, strict=True)
        target = ", ".join(f"{symbol} = {rows.quote(symbol, int(new[row]))}" for symbol, new in reached)
        if self.is_of_one_policy:
            return (
                f"another choice leads to {target}, which this policy never reaches, and all the policies together "
                "reach more states than the limit: use smaller ranges"
            )
        return f"{event.name} leaves the ranges: at {rows.describe(row)} it leads to {target}"

    @functools.cached_property
    def _keys(self) -> np.ndarray:
        return self._keys_of([column.numerators for column in self.rows.columns.values()])

    def _keys_of(self, values: Sequence[np.ndarray]) -> np.ndarray:
        return sort_keys(values, self._lowest, self._highest)


def sort_keys(values: Sequence[np.ndarray], lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """Return a key for each state within these ends. The keys have the lexicographic order of the states.

    A key is the state's place in the box. If that would overflow, it is a string of several such places, each in the
    box of some of the variables.
    """
    places, combinations = [np.zeros(len(values[0]), dtype=np.int64)], 1
    for column, low, high in zip(values, lowest.tolist(), highest.tolist(), strict=True):
        count = high - low + 1
        combinations *= count
        if combinations >= 2**63:
            places.append(np.zeros_like(places[0]))
            combinations = count
        places[-1] *= count
        places[-1] += column - low if low else column
    if len(places) == 1:
        return places[0]
    return np.stack(places, axis=1).astype(">u8").view(f"S{8 * len(places)}").ravel()


def new_values(event: Move, rows: Rows) -> dict[sympy.Symbol, np.ndarray]:
    """Return the variables that an event sets, each with its new value in each row."""
    return {symbol: rows.whole(f"the new value of {symbol.name}", value) for symbol, value in event.to.items()}


def rows_and_rates(event: Move, rows: Rows) -> tuple[np.ndarray, ExactVector]:
    """Return the rows in which an event may happen, and its rate in those. Elsewhere its parts may be undefined."""
    if rows.is_open(event.when):  # it hangs on a parameter, so the rate has to say so
        places, rate = np.arange(rows.count), event.guarded(event.rate)
    else:
        places, rate = np.flatnonzero(rows.holds(event.when)), event.rate
    rates = (rows if len(places) == rows.count else rows[places]).value(rate)
    signs = rates.signs()
    if (signs < 0).any():
        row = int(np.argmin(signs))
        value = quote(rates[[row]].values()[0])
        raise InputError(f"{event.name} has the negative rate {value} at {rows.describe(places[row])}")
    return places[signs > 0], rates[signs > 0]
