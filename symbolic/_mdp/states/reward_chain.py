"""Where a chain comes from: a model under a policy, or rates that are given one by one."""

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np
import sympy

from symbolic._formula import Domain, birth_bound, substitution
from symbolic._input import InputError, Pairs, as_expression, quote
from symbolic._mdp.arrays import NO_LABELS, ExactVector, Labels, Rows, Transitions
from symbolic._mdp.language import UNNAMED, StateLike, Vocabulary, whole_state


class RewardChain(Protocol):
    """All that formulas and numbers need of a chain. Each vector has an entry a state."""

    @property
    def transitions(self) -> Transitions: ...

    @property
    def rewards(self) -> ExactVector: ...

    @property
    def states(self) -> np.ndarray: ...

    @property
    def domain(self) -> Domain: ...

    @property
    def symbols(self) -> Collection[sympy.Symbol]: ...

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def labels(self) -> Labels: ...

    @property
    def is_discrete(self) -> bool: ...

    @property
    def measures(self) -> Mapping[str, ExactVector]: ...

    @property
    def decisions(self) -> Mapping[str, ExactVector]: ...

    def subs(self, pairs: Pairs) -> "RewardChain":
        """Return the chain with values for some symbols."""

    def measured(self, written: object) -> tuple["RewardChain", str]:
        """Return a source that has this measure, which is a name or an expression; and its name there."""


def domain_of(transitions: Transitions, symbols: Iterable[sympy.Symbol]) -> Domain:
    """Return the domain in which no rate is negative."""
    is_open = transitions.rates.is_open()
    sources = dict(zip(transitions.rates[is_open].values(), transitions.sources[is_open].tolist(), strict=True))
    bounds = (birth_bound(f"the rate {rate} out of {transitions.state(at)}", rate) for rate, at in sources.items())
    return Domain({}, frozenset(symbols), tuple(bounds))


def checked_transitions(
    states: np.ndarray, sources: np.ndarray, targets: np.ndarray, rates: ExactVector
) -> Transitions:
    """Return the transitions of moves whose rates must not be negative. The first variable is their level."""
    signs = rates.signs()
    if signs.min(initial=0) < 0:
        at = int(np.argmin(signs))
        source, target = (tuple(states[ends[at]].tolist()) for ends in (sources, targets))
        raise InputError(f"the rate from the state {source} to {target} is negative: {quote(rates[[at]].values()[0])}")
    return Transitions.of(states, sources, targets, rates).with_levels(states[:, 0])


@dataclass(frozen=True)
class GivenRates:
    """A chain whose states are levels, or pairs of a level and a phase. Its one measure is the level."""

    transitions: Transitions
    rewards: ExactVector
    measure: ExactVector | None = None  # that was given as an expression
    decisions: ClassVar[Mapping[str, ExactVector]] = {}
    labels: ClassVar[Labels] = NO_LABELS
    is_discrete: ClassVar[bool] = False

    @property
    def states(self) -> np.ndarray:
        return self.transitions.states

    @property
    def variables(self) -> tuple[str, ...]:
        return ("level", "phase")[: self.states.shape[1]]

    @functools.cached_property
    def domain(self) -> Domain:
        return domain_of(self.transitions, set().union(*(value.free_symbols for value in self._expressions)))

    @property
    def symbols(self) -> Collection[sympy.Symbol]:
        return self.domain.symbols

    @property
    def measures(self) -> Mapping[str, ExactVector]:
        level = {"level": ExactVector(self.states[:, 0])}
        return level if self.measure is None else {**level, UNNAMED: self.measure}

    def measured(self, written: object) -> tuple[RewardChain, str]:
        """An expression may use any symbols that are named level and phase."""
        variables = dict(zip(map(sympy.Symbol, self.variables), map(ExactVector, self.states.T), strict=True))
        vocabulary = Vocabulary(variables, tuple(self.symbols), measures={"level": sympy.Symbol("level")})
        if self.measure is not None and isinstance(written, str) and written == UNNAMED:
            return self, UNNAMED
        name, measure = vocabulary.read_measure(written)
        if name is not None:
            return self, name
        return replace(self, measure=Rows(variables, len(self.states), {}).value(measure)), UNNAMED

    def subs(self, pairs: Pairs) -> "GivenRates":
        with_values = functools.cache(substitution(pairs, self._expressions, self.domain.symbols))

        def substitute(vector: ExactVector) -> ExactVector:
            return ExactVector.of([with_values(as_expression(value)) for value in vector.values()])

        old = self.transitions
        transitions = checked_transitions(old.states, old.sources, old.targets, substitute(old.rates))
        return GivenRates(transitions, substitute(self.rewards))

    @property
    def _expressions(self) -> list[sympy.Expr]:
        vectors = (self.transitions.rates, self.rewards, *self.measures.values())
        return [value for vector in vectors if vector.has_symbols for value in set(vector[vector.is_open()].values())]


def place_in(source: RewardChain, state: StateLike | None) -> int:
    """Return where a state, as a user wrote it, stands among the states."""
    values = whole_state("the state", state, source.variables, source.labels)
    places = np.flatnonzero((source.states == values).all(axis=1))
    if not len(places):
        raise InputError(f"the chain has no state {source.labels.state_text(source.variables, values)}")
    return int(places[0])
