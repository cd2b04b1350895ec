"""A declared model under one policy."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy

from symbolic._chains import BirthDeath, ChainDescription
from symbolic._formula import Bound, Domain, Formula
from symbolic._input import ByName, Pairs, Scalar, as_expression, named_values
from symbolic._printing import python_name

from .block_forms import MAX_FORMULA_STATES
from .choices import space_of
from .declaration import Instance, Span
from .events import Condition
from .exact_vectors import ExactVector
from .measures import UNNAMED, read_measure
from .one_variable import ListedLevels, OpenLevels, measure_quantity
from .policies import Policy, Rule, decided
from .quasi_birth_death import QuasiBirthDeath, chain_from, domain_of
from .rows import Rows
from .state_space import Outcomes, StateSpace
from .transitions import Transitions


class Controlled:
    """The `ChainSource` of a model. `subs` makes the chain anew, with more values."""

    def __init__(self, instance: Instance, policy: Policy, subs: Callable[[Pairs], QuasiBirthDeath]) -> None:
        self.instance = instance
        self.policy = policy
        self.subs = subs
        self._declaration = instance.declaration
        self.variables = tuple(symbol.name for symbol in self._declaration.states)

    @functools.cached_property
    def transitions(self) -> Transitions:
        transitions = self.space.transitions(self._outcomes)
        if self._declaration.level is None:
            return transitions
        return transitions.with_levels(self.space.rows.whole("the level", self._declaration.level))

    @property
    def rewards(self) -> ExactVector:
        return self._outcomes.rewards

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

    def measured(self, written: object) -> tuple["Controlled", str]:
        declaration = self._declaration
        measure = read_measure(written, declaration.measures, [*declaration.states, *declaration.decisions])
        if isinstance(measure, str):
            return self, measure
        measures = {UNNAMED: self.instance.in_its_terms(measure)}
        instance = replace(self.instance, declaration=replace(declaration, measures=measures))
        return Controlled(instance, self.policy, self.subs), UNNAMED

    @functools.cached_property
    def _outcomes(self) -> Outcomes:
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


class OneVariableChain(BirthDeath, QuasiBirthDeath):  # type: ignore[misc]
    """What `Model.under` returns for one variable that moves by one: it has the short formulas of a BirthDeath."""

    _source: Controlled

    def __init__(self, source: Controlled) -> None:
        self._source = source
        self._chain = _described(source)

    def subs(self, *values: ByName, **named: Scalar) -> QuasiBirthDeath:  # type: ignore[override]
        return self._source.subs(named_values(values, named))

    def __repr__(self) -> str:
        return f"<BirthDeath of a model in {self._source.variables[0]}>"

    def mean(self, measure: Scalar | Condition) -> Formula:
        source, name = self._source.measured(measure)
        chain = self if source is self._source else OneVariableChain(source)
        return chain._mean(python_name(name), measure_quantity(name))

    def difference(self, other: BirthDeath | QuasiBirthDeath) -> Formula:
        if isinstance(other, BirthDeath):
            return BirthDeath.difference(self, other)
        return QuasiBirthDeath.difference(self, other)


def _described(source: Controlled) -> ChainDescription:
    if source.instance.sizes and isinstance(source.policy, Rule):
        rule = source.policy.mapped(source.instance.one_row().with_numbers)
        return OpenLevels(source.instance.written_out, rule.values)
    return ListedLevels(source)


def chain_under(source: Controlled) -> QuasiBirthDeath:
    """Return the chain, with the shortest formulas that it has."""
    has_one_variable = len(source.variables) == 1
    if has_one_variable and source.instance.sizes and isinstance(source.policy, Rule):
        return OneVariableChain(source)
    if source.symbols and len(source.states) > MAX_FORMULA_STATES + 1:
        return chain_from(source)  # only `subs` is of use, and rates in symbols would take SymPy for each state
    return OneVariableChain(source) if source.transitions.is_birth_death and has_one_variable else chain_from(source)
