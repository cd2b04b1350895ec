"""The states of a model, in lexicographic order, and what each event does in them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from symbolic._formula import require_numbers
from symbolic._input import InputError, quote

from .events import Declaration, Span
from .exact_vectors import ExactVector, Rows
from .transitions import Transitions

MAX_STATES = 2_000_000


def counted_out(rows: Rows, symbol: sympy.Symbol, span: Span, most: int, what: str) -> tuple[np.ndarray, np.ndarray]:
    """For each value in the range of each row: that row, and the value."""
    low, high = (rows.whole(f"an end of the range of {symbol}", end) for end in span)
    counts = np.maximum(high - low + 1, 0)
    if (total := counts.sum(dtype=float)) > most:
        raise InputError(f"the model has {total:,.0f} {what} or more, over the limit of {most:,}: use smaller ranges")
    parents = np.repeat(np.arange(rows.count), counts)
    return parents, np.arange(len(parents)) + (low - np.cumsum(counts) + counts)[parents]


def with_column(rows: Rows, parents: np.ndarray, symbol: sympy.Symbol, values: ExactVector) -> Rows:
    return Rows(rows[parents].columns | {symbol: values}, len(parents))


class Outcomes(NamedTuple):
    """For rows that each have a state and its decisions: each event's rate and target, and the reward rate."""

    rates: list[ExactVector]
    targets: list[np.ndarray]
    rewards: ExactVector

    def at(self, rows: np.ndarray) -> "Outcomes":
        return Outcomes([rate[rows] for rate in self.rates], [to[rows] for to in self.targets], self.rewards[rows])


class StateSpace:
    """`array` has a row for each state, and a column for each variable. `start` is the place of the start, if any."""

    def __init__(self, rows: Rows, start: int | None = None) -> None:
        self.rows = rows
        self.count = rows.count
        self.start = start
        self.array = np.stack([column.numerators for column in rows.columns.values()], axis=1)
        self._lowest, self._highest = self.array.min(axis=0), self.array.max(axis=0)
        if math.prod((self._highest - self._lowest + 1).tolist()) >= 2**63:
            raise InputError("the ranges of the variables span too many combinations: use fewer, or narrower ones")
        self._keys = self._keys_of(self.array.T)

    @staticmethod
    def of(declaration: Declaration) -> "StateSpace":
        require_numbers(declaration.sizes)
        rows = Rows({}, 1)
        for symbol, span in declaration.states.items():
            parents, values = counted_out(rows, symbol, span, MAX_STATES, "states")
            rows = with_column(rows, parents, symbol, ExactVector(values))
            if not rows.count:
                raise InputError(f"the model has no states: {symbol} runs from {span.low} to {span.high}")
        return StateSpace(rows)

    def find(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """The place of each state, or −1."""
        ends = zip(values, self._lowest, self._highest, strict=True)
        inside = np.logical_and.reduce([(low <= each) & (each <= high) for each, low, high in ends])
        keys = self._keys_of(values)
        places = np.minimum(np.searchsorted(self._keys, keys), self.count - 1)
        return np.where(inside & (self._keys[places] == keys), places, -1)

    def restricted(self, is_kept: np.ndarray, start: int) -> "StateSpace":
        """Return the space of some of the states, among which is the start."""
        return StateSpace(self.rows[np.flatnonzero(is_kept)], int(is_kept[:start].sum()))

    def state(self, place: int) -> tuple[int, ...]:
        """Return the values of the variables in a state."""
        return tuple(self.array[place].tolist())

    def transitions(self, outcomes: Outcomes, owners: np.ndarray | None = None) -> Transitions:
        """Return the transitions of some rows. `owners` has each row's state; by default each state has one row."""
        owners = np.arange(self.count) if owners is None else owners
        nothing = owners[:0]  # a model may have no events
        sources = np.tile(owners, len(outcomes.rates))
        targets = np.concatenate([nothing, *outcomes.targets])
        rates = ExactVector.joined([ExactVector(nothing), *outcomes.rates])
        return Transitions.of(self.array, sources, targets, rates, self.start)

    def outcomes(self, declaration: Declaration, rows: Rows, owners: np.ndarray) -> Outcomes:
        """`owners` has the place of each row's state."""
        rates, targets, rewards = [], [], rows.value(declaration.reward)
        for event in declaration.events:
            rate, when = event.rate, event.when
            if when.free_symbols - rows.columns.keys():  # it hangs on a parameter, so the rate has to say so
                rate, when = sympy.Piecewise((rate, when), (0, True)), sympy.true
            places = np.flatnonzero(rows.holds(when))
            here = rows if len(places) == rows.count else rows[places]
            signs = (found := here.value(rate)).signs()
            if (signs < 0).any():
                row = int(np.argmin(signs))
                raise InputError(
                    f"{event.name} has the negative rate {quote(found[[row]].values()[0])} at {here.describe(row)}"
                )
            values = [here.whole(f"the new value of {key}", event.to.get(key, key)) for key in declaration.states]
            reached = self.find(values) if event.to else owners[places]
            if (leaving := (reached < 0) & (signs > 0)).any():
                row = int(np.argmax(leaving))
                new = ", ".join(f"{key} = {each[row]}" for key, each in zip(declaration.states, values, strict=True))
                raise InputError(f"{event.name} leaves the ranges: at {here.describe(row)} it leads to {new}")
            rates.append(found.spread(places, rows.count))
            targets.append(owners.copy())
            targets[-1][places] = np.where(reached < 0, owners[places], reached)
            if event.reward != 0:
                rewards += (found * here.value(event.reward)).spread(places, rows.count)
            rows.forget()
        return Outcomes(rates, targets, rewards)

    def _keys_of(self, values: Iterable[np.ndarray]) -> np.ndarray:
        keys = np.int64(0)
        for each, low, high in zip(values, self._lowest, self._highest, strict=True):
            keys = keys * (high - low + 1) + (each - low)
        return np.asarray(keys)
