"""A declared model under one policy."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from symbolic._chains import BirthDeath, ChainDescription
from symbolic._formula import Domain, Formula
from symbolic._input import ByName, Scalar, named_values
from symbolic._printing import python_name

from .block_forms import MAX_FORMULA_STATES
from .choices import decided, space_of
from .events import Declaration, with_policy
from .exact_vectors import ExactVector, Rows
from .one_variable import ListedLevels, OpenLevels, measure_quantity
from .quasi_birth_death import QuasiBirthDeath, chain_from, domain_of, measure_named
from .state_space import Outcomes, StateSpace
from .transitions import Transitions


class Controlled:
    """The `ChainSource` of a model. `again` makes the chain anew, with more values."""

    def __init__(
        self, declaration: Declaration, policy: Any, again: Callable[[list[tuple[Any, Any]]], QuasiBirthDeath]
    ) -> None:
        self.declaration, self.policy, self.subs = declaration, policy, again
        self.variables = tuple(symbol.name for symbol in declaration.states)

    @functools.cached_property
    def transitions(self) -> Transitions:
        transitions = self._space.transitions(self._outcomes)
        if self.declaration.level is None:
            return transitions
        return transitions.with_levels(self._space.rows.whole("the level", self.declaration.level))

    @property
    def rewards(self) -> ExactVector:
        return self._outcomes.rewards

    @functools.cached_property
    def _outcomes(self) -> Outcomes:
        return self._space.outcomes(self.declaration, self._rows, np.arange(self._space.count))

    @property
    def states(self) -> np.ndarray:
        return self._space.array

    @functools.cached_property
    def domain(self) -> Domain:
        return domain_of(self.transitions, self.symbols)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        values = (
            self.policy.values()
            if isinstance(self.policy, dict)
            else (value for each in self.policy for value in (each if isinstance(each, tuple | list) else [each]))
        )
        own = set().union(*(value.free_symbols for value in values if isinstance(value, sympy.Basic)))
        return {*self.declaration.parameters, *own} - self.declaration.states.keys()

    @functools.cached_property
    def measures(self) -> Mapping[str, ExactVector]:
        return {name: self._rows.value(value) for name, value in self.declaration.measures.items()}

    @property
    def decisions(self) -> Mapping[str, ExactVector]:
        return {symbol.name: self._rows.columns[symbol] for symbol in self.declaration.decisions}

    @functools.cached_property
    def _space(self) -> StateSpace:
        return space_of(self.declaration)

    @functools.cached_property
    def _rows(self) -> Rows:
        return decided(self.declaration, self._space, self.policy)


class OneVariableChain(BirthDeath, QuasiBirthDeath):  # type: ignore[misc]
    """What `Model.under` returns for one variable that moves by one: it has the short formulas of a BirthDeath."""

    def __init__(self, source: Controlled, description: ChainDescription) -> None:
        self._source, self._chain = source, description
        self._names = source.declaration.measures

    def subs(self, *values: ByName, **named: Scalar) -> Any:
        return self._source.subs(named_values(values, named))

    def __repr__(self) -> str:
        return f"<BirthDeath of a model in {self._source.variables[0]}>"

    def mean(self, measure: str) -> Formula:
        name = measure_named(measure, self._names)
        return self._mean(python_name(name), measure_quantity(name))

    def difference(self, other: Any) -> Formula:
        return (BirthDeath if isinstance(other, BirthDeath) else QuasiBirthDeath).difference(self, other)


def chain_under(source: Controlled) -> QuasiBirthDeath:
    declaration = source.declaration
    if declaration.sizes and len(declaration.states) == 1 and isinstance(source.policy, dict):
        return OneVariableChain(source, OpenLevels(with_policy(declaration, source.policy)))
    if source.symbols and len(source.states) > MAX_FORMULA_STATES + 1:
        return chain_from(source)  # only `subs` is of use, and rates in symbols would take SymPy for each state
    if source.transitions.is_birth_death and len(declaration.states) == 1:
        return OneVariableChain(source, ListedLevels(source))
    return chain_from(source)
