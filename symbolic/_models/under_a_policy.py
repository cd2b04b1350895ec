"""A declared model under one policy."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np
import sympy

from symbolic._formula import Bound, Domain
from symbolic._input import Pairs, as_expression

from .choices import space_of
from .declaration import Instance, Span
from .exact_vectors import ExactVector
from .measures import UNNAMED, read_measure
from .policies import Policy, decided
from .rows import Rows
from .sources import domain_of
from .state_space import Outcomes, StateSpace
from .transitions import Transitions


class Origin(Protocol):
    """The model and the policy that a chain came from."""

    def with_values(self, pairs: Pairs) -> "Controlled": ...


class Controlled:
    """The `ChainSource` of a model."""

    def __init__(self, instance: Instance, policy: Policy, origin: Origin | None = None) -> None:
        self.instance = instance
        self.policy = policy
        self.origin = origin
        self._declaration = instance.declaration
        self.variables = tuple(symbol.name for symbol in self._declaration.states)

    @functools.cached_property
    def transitions(self) -> Transitions:
        transitions = self.space.transitions(self.outcomes)
        if self._declaration.level is None:
            return transitions
        return transitions.with_levels(self.space.rows.whole("the level", self._declaration.level))

    @property
    def rewards(self) -> ExactVector:
        return self.outcomes.rewards

    @property
    def states(self) -> np.ndarray:
        return self.space.array

    @functools.cached_property
    def domain(self) -> Domain:
        return domain_of(self.transitions, self.symbols).within(*self._bounds_of_open_decisions())

    @property
    def symbols(self) -> set[sympy.Symbol]:
        """Those of the model and of the policy that still need a value."""
        expressions = map(self.instance.one_row().with_numbers, self.policy.expressions)
        own = set().union(*(expression.free_symbols for expression in expressions))
        return {*self.instance.parameters, *own} - self._declaration.states.keys()

    @functools.cached_property
    def measures(self) -> Mapping[str, ExactVector]:
        return {name: self.rows.value(value) for name, value in self._declaration.measures.items()}

    @property
    def decisions(self) -> Mapping[str, ExactVector]:
        return {symbol.name: self.rows.columns[symbol] for symbol in self._declaration.decisions}

    @functools.cached_property
    def space(self) -> StateSpace:
        return space_of(self.instance)

    @functools.cached_property
    def rows(self) -> Rows:
        """Each state with its decisions."""
        return decided(self._declaration, self.space, self.policy)

    def subs(self, pairs: Pairs) -> "Controlled":
        assert self.origin is not None
        return self.origin.with_values(pairs)

    def measured(self, written: object) -> tuple["Controlled", str]:
        declaration = self._declaration
        measure = read_measure(written, declaration.measures, [*declaration.states, *declaration.decisions])
        if isinstance(measure, str):
            return self, measure
        measures = {UNNAMED: self.instance.in_its_terms(measure)}
        instance = replace(self.instance, declaration=replace(declaration, measures=measures))
        return Controlled(instance, self.policy, self.origin), UNNAMED

    @functools.cached_property
    def outcomes(self) -> Outcomes:
        """What the events do in each state."""
        return self.space.outcomes(self._declaration, self.rows, np.arange(self.space.count))

    def _bounds_of_open_decisions(self) -> Iterator[Bound]:
        """A decision that is left open may take any value between its choices, so that it has a derivative."""
        for symbol, allowed in self._declaration.decisions.items():
            ends = allowed if isinstance(allowed, Span) else (sympy.Min(*allowed), sympy.Max(*allowed))
            columns = [self.rows.value(each) for each in (symbol, *ends)]
            is_open = np.any([column.is_open() for column in columns], axis=0)
            triples = zip(*(map(as_expression, column[is_open].values()) for column in columns), strict=True)
            for value, low, high in dict.fromkeys(triples):
                if not ((value - low).is_nonnegative and (high - value).is_nonnegative):
                    yield Bound(f"the decision {symbol}", value, low, high, whole=False).at({})
