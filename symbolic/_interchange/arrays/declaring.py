"""The declaration of a model from arrays. Its variable is s, and its decision a."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np
import sympy

from symbolic._formula import Formula
from symbolic._input import InputError, Scalar
from symbolic._mdp import Declaration, ExactVector, Labels, Lookup, Table, Vocabulary, read_declaration

from .labelled import Label, read_label
from .model_arrays import GivenArrays, ModelArrays, read_model_arrays
from .tabled_events import DECISION, STATE, events_and_reward

_WIDEST_RANGE_OF_LABELS = 1_000_000


class Sparse(Protocol):
    """A sparse matrix or array of SciPy."""

    def tocoo(self) -> "Sparse": ...


Array: TypeAlias = "Iterable[Scalar | Array] | Mapping[str, Scalar | Array] | Sparse | sympy.MatrixBase | Formula"


class _Values:
    """The values of the variable or of the decision. Whole numbers are their own values, and words count from 0."""

    def __init__(self, symbol: sympy.Symbol, labels: Sequence[Label]) -> None:
        self.symbol = symbol
        numbers = [label for label in labels if isinstance(label, int)]
        is_whole = len(numbers) == len(labels) and numbers[-1] - numbers[0] <= max(_WIDEST_RANGE_OF_LABELS, len(labels))
        self.words = [] if is_whole else list(map(str, labels))
        self.numbers = np.array(numbers) if is_whole else np.arange(len(labels))
        self.low, self.high = int(self.numbers[0]), int(self.numbers[-1])
        self.has_gaps = self.high - self.low >= len(labels)

    def place(self) -> sympy.Expr:
        """Return the place of the symbol's value among the values."""
        if not self.has_gaps:
            return self.symbol - self.low
        places = np.searchsorted(self.numbers, np.arange(self.low, self.high + 1))
        return Lookup(Table(f"{self.symbol}_place", ExactVector(places), 1), self.symbol - self.low, 0)


def declare_arrays(given: GivenArrays, measures: Mapping[str, object] | None, start: object) -> Declaration:
    """Return the declaration that the arguments of `from_generators` or `from_probabilities` make."""
    if not isinstance(measures, Mapping | None):
        raise InputError("the measures must map names to their expressions: give the layout by name, as layout=...")
    arrays = read_model_arrays(given)
    states, choices = _Values(STATE, arrays.states), _Values(DECISION, arrays.choices)
    places = (states.place(), choices.place() if arrays.has_choices else sympy.S.Zero)
    events, reward = events_and_reward(arrays, places, states.numbers)

    labels = Labels.of({values.symbol.name: values.words for values in (states, choices) if values.words})
    vocabulary = Vocabulary([STATE, DECISION][: 1 + arrays.has_choices], _symbols_in(arrays), labels)
    declaration = read_declaration(
        states={STATE: states.numbers.tolist() if states.has_gaps else (states.low, states.high)},
        events=events,
        decisions={DECISION: _allowed_choices(arrays, states, choices)} if arrays.has_choices else {},
        reward=reward,
        measures={name: vocabulary.read_term(f"the measure {name}", term) for name, term in (measures or {}).items()},
        start=_read_start(start, states, labels),
        level=None,
        policies=None,
        discrete=given.is_discrete,
    )
    return replace(declaration, labels=labels) if labels else declaration


def _symbols_in(arrays: ModelArrays) -> list[sympy.Symbol]:
    vectors = [vector.tolist() for vector in (arrays.rates, arrays.rewards) if vector.dtype == object]
    expressions = {value for vector in vectors for value in vector if isinstance(value, sympy.Expr)}
    return sorted(set().union(*(value.free_symbols for value in expressions)), key=str)


def _read_start(start: object, states: _Values, labels: Labels) -> object:
    if not states.words or start is None:
        return start
    if isinstance(start, Mapping) and [str(key) for key in start] == [STATE.name]:
        (start,) = start.values()
    if isinstance(start, tuple | list) and len(start) == 1:
        (start,) = start
    label = read_label(start)
    has_numbers = any(isinstance(read_label(word), int) for word in states.words)  # so a number is no place
    return labels.number(STATE.name, str(label)) if has_numbers or isinstance(label, str) else start


def _allowed_choices(arrays: ModelArrays, states: _Values, choices: _Values) -> Sequence[object]:
    """Return the decision's list of choices, or the two ends of its range. Where some are forbidden, they use s."""
    if arrays.is_allowed.all():
        return choices.numbers.tolist()

    def by_state(name: str, places: np.ndarray) -> sympy.Expr:
        values = choices.numbers[places]
        if (values == values[0]).all():
            return sympy.Integer(int(values[0]))
        return Lookup(Table(name, ExactVector(values), 1), states.place(), 0)

    is_allowed = arrays.is_allowed.reshape(arrays.size, arrays.width)
    counts = is_allowed.sum(axis=1)
    ranked = np.argsort(~is_allowed, axis=1, kind="stable")
    firsts, lasts = ranked[:, 0], ranked[np.arange(arrays.size), counts - 1]
    if (choices.numbers[lasts] - choices.numbers[firsts] < counts).all():
        return by_state("first", firsts), by_state("last", lasts)
    # A state with fewer choices than another repeats its last.
    return [by_state(f"a{rank + 1}", np.where(rank < counts, ranked[:, rank], lasts)) for rank in range(counts.max())]
