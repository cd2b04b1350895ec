"""Marginals and the rates of events. They are made of a chain's other answers, and so keep those as their origins."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from symbolic._derive import ChainDerivation, MarginalLaw, as_a_vector, sums_of_entries
from symbolic._formula import Formula, NamedForm, Operated, as_formula, form_of, origin_of, retitle, within_time
from symbolic._input import InputError, Scalar, nearest, quote
from symbolic._mdp import StateLike, mean_name
from symbolic._printing import python_name, visible


class _Solvable(Protocol):
    """What is needed of a chain."""

    @property
    def _derivation(self) -> ChainDerivation: ...

    def stationary(self, level: StateLike | None = None) -> Formula: ...

    def mean(self, measure: Scalar) -> Formula: ...


def marginal(chain: _Solvable, variable: object, written: Scalar | None) -> Formula:
    """Return the stationary law of a variable, or the probability of the value that is `written`."""
    return within_time(lambda: _marginal(chain, variable, written), chain._derivation.states.symbols)


def _marginal(chain: _Solvable, variable: object, written: Scalar | None) -> Formula:
    law = MarginalLaw(chain._derivation, variable)
    if chain._derivation.has_the_law_at_any_level(law.symbol.name):
        return chain.stationary(written)

    values = law.values() if written is None else [law.read_value(written)]
    if law.by_state is not None and all(value.is_number for value in values):
        places: dict[object, list[int]] = {}
        for place, value in enumerate(law.by_state):
            places.setdefault(value, []).append(place)
        groups = [places.get(value, []) for value in values]
        vector = _made_of(functools.partial(sums_of_entries, groups), [chain.stationary()])
    else:
        vector = _made_of(as_a_vector, [chain.mean(law.indicator(value)) for value in values])

    form = replace(form_of(vector), name=law.name(), title="marginal", labels=tuple(map(law.name, values)))
    vector = as_formula(form, origin_of(vector))
    return vector if written is None else vector[0]


def _made_of(operation: Callable[..., NamedForm], operands: Sequence[Formula]) -> Formula:
    return as_formula(operation(*map(form_of, operands)), Operated(tuple(map(origin_of, operands)), operation))


class EventRates(Mapping[str, Formula]):
    """The long-run rate of each named event. A formula is derived when it is asked for."""

    def __init__(self, chain: _Solvable) -> None:
        self._chain = chain
        self._states = chain._derivation.states
        self._vocabulary = self._states.vocabulary

    def __getitem__(self, name: str) -> Formula:
        if name not in self:
            close = nearest(name, self, cutoff=0.5)
            raise KeyError(f"no event is named {quote(name)}" + (f"; the nearest is {close}" if close else ""))
        if name not in self._vocabulary.measures:
            return self._chain.mean(name)
        # The name would stand for the measure. An expression gets the model's values, which this one has already.
        rate = self._vocabulary.rates[name]
        if self._states.with_its_values(self._states.with_its_values(rate)) != self._states.with_its_values(rate):
            raise InputError(f"{quote(name)} names both an event and a measure: rename one")
        return retitle(self._chain.mean(rate), mean_name(name), python_name(name))

    def __contains__(self, name: object) -> bool:
        return name in self._vocabulary.rates

    def __iter__(self) -> Iterator[str]:
        return iter(self._vocabulary.rates)

    def __len__(self) -> int:
        return len(self._vocabulary.rates)

    def __repr__(self) -> str:
        if not self:
            return "<no rates, since no event has a name>"
        return f"<the rates of {', '.join(map(visible, self))}: take one as rates[{next(iter(self))!r}]>"
