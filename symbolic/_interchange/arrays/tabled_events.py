"""From the transitions of some matrices to the events of a model.

The first event is each state's first transition, the second its second, and so on. Their rates and targets are tables.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from symbolic._input import InputError, as_expression
from symbolic._mdp import Event, EventGroup, ExactVector, Lookup, RatesByEvent, Table, TabledEvents

from .model_arrays import ModelArrays

STATE, DECISION = sympy.symbols("s a", integer=True)
_MOST_TABLE_ENTRIES = 50_000_000


def events_and_reward(
    arrays: ModelArrays, places: tuple[sympy.Expr, sympy.Expr], state_values: np.ndarray
) -> tuple[Sequence[Event] | TabledEvents, sympy.Expr]:
    """Return the events and the rate of reward. `places` has those of s and a among their values, as expressions."""
    width, pair_count = arrays.width, arrays.size * arrays.width
    counts = np.bincount(arrays.pairs, minlength=pair_count)
    event_count = int(counts.max())
    if event_count * pair_count > _MOST_TABLE_ENTRIES:
        raise InputError("one state has too many transitions for so large a matrix: declare the model by its events")

    # A pair that has no more transitions stays where it is, at the rate 0.
    rates, targets = _exact(arrays.rates), arrays.targets
    if counts.min() < event_count:
        row_shifts = np.arange(pair_count) * event_count - (np.cumsum(counts) - counts)
        slots = np.arange(len(arrays.pairs)) + row_shifts[arrays.pairs]
        rates = rates.spread(slots, pair_count * event_count)
        targets = np.repeat(np.arange(pair_count) // width, event_count)
        targets[slots] = arrays.targets
    if state_values[0] != 0 or state_values[-1] != arrays.size - 1:
        targets = state_values[targets]
    group = EventGroup(rates, targets.reshape(pair_count, event_count))

    reward = _tabled("f", _exact(arrays.rewards), width, places)
    if event_count and not rates.has_symbols:
        return TabledEvents(group, width, STATE, places), reward
    events = []
    for place, own_rates in enumerate(RatesByEvent(group)):
        target = Lookup(Table(f"t{place + 1}", ExactVector(group.targets[:, place]), width), *places)
        events.append(Event(_tabled(f"q{place + 1}", own_rates, width, places), {STATE: target}))
    return events, reward


def _exact(values: np.ndarray) -> ExactVector:
    if values.dtype == object:
        return ExactVector.of(values.tolist())
    return ExactVector.of_doubles(values) if values.dtype.kind == "f" else ExactVector.of(values.tolist())


def _tabled(name: str, values: ExactVector, width: int, places: tuple[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """Return an expression with these values. Each term with symbols gets a table of its coefficients."""
    by_term = {sympy.S.One: values} if not values.has_symbols else dict(_by_term(values))
    tables = (
        term * Lookup(Table(name if len(by_term) == 1 else f"{name}_{count}", each, width), *places)
        for count, (term, each) in enumerate(by_term.items(), 1)
        if each.signs().any()
    )
    return sympy.Add(*tables)


def _by_term(values: ExactVector) -> Iterator[tuple[sympy.Expr, ExactVector]]:
    parts = [as_expression(value).as_coefficients_dict() for value in values.values()]
    for term in dict.fromkeys(term for each in parts for term in each):
        for symbol in (symbol for symbol in term.free_symbols if symbol.name in (STATE.name, DECISION.name)):
            raise InputError(f"{symbol} names the model's state or its decision here: give the parameter another name")
        yield term, ExactVector.of([each.get(term, sympy.S.Zero) for each in parts])
