"""A model as data: what was declared, and the numbers of its parameters."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from symbolic._formula import require_numbers, unknowns_in, with_positive_symbols
from symbolic._input import InputError, put_in, quote
from symbolic._mdp.arrays import NO_LABELS, Labels, Numbers, Rows
from symbolic._printing import by_position

from .eventually import Eventually
from .moves import Assignment, Change, Move, TabledEvents, changed
from .vocabulary import MeasureTerm, Vocabulary

VECTORS_OF_A_RESULT = ("policy", "stationary", "potentials", "margins")
RESERVED_NAMES = ("profit", "description", *VECTORS_OF_A_RESULT)
"""The parts of a result, which stand beside the measures in a sweep."""


class Span(NamedTuple):
    """The whole numbers from one end to the other."""

    low: sympy.Expr
    high: sympy.Expr


@dataclass(frozen=True)
class Declaration:
    """The arguments of a Model, read and checked."""

    states: dict[sympy.Symbol, Span]
    decisions: dict[sympy.Symbol, Span | list[sympy.Expr]]
    events: Sequence[Move]
    reward: sympy.Expr
    measures: dict[str, sympy.Expr]
    start: Assignment
    level: sympy.Expr | None
    policies: dict[str, Assignment]
    labels: Labels = NO_LABELS
    listed: dict[sympy.Symbol, tuple[int, ...]] = field(default_factory=dict)  # the values, where a span has gaps
    title: str = ""
    is_discrete: bool = False  # time goes in steps, and an event's rate is its chance in one

    def __hash__(self) -> int:
        return hash(tuple(self._every_expression(self.unlike_events[:1])))

    def __post_init__(self) -> None:
        endless = [symbol for symbol, span in self.states.items() if span.high is sympy.oo]
        if len(endless) > 1:
            raise InputError(
                f"only one variable may be unbounded, and {endless[0]} and {endless[1]} both are: give one a bound"
            )

    def mapped(self, change: Change) -> "Declaration":
        """Return the declaration with the same change to every expression."""
        keeps_its_events = (
            isinstance(self.events, TabledEvents) and self.events.first.mapped(change) == self.events.first
        )
        return replace(
            self,
            states={symbol: Span(*map(change, span)) for symbol, span in self.states.items()},
            decisions={
                symbol: Span(*map(change, allowed)) if isinstance(allowed, Span) else list(map(change, allowed))
                for symbol, allowed in self.decisions.items()
            },
            events=self.events if keeps_its_events else tuple(event.mapped(change) for event in self.events),
            reward=change(self.reward),
            measures={name: change(value) for name, value in self.measures.items()},
            start=changed(self.start, change),
            level=None if self.level is None else change(self.level),
            policies={name: changed(policy, change) for name, policy in self.policies.items()},
        )

    def with_values(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Declaration":
        """Return the declaration with values in place of some symbols."""
        return _with_values(self, tuple(values.items())) if values else self

    def with_decisions(self, rule: Assignment) -> "Declaration":
        """Return the declaration of the chain in which each decision is this expression."""
        return replace(self.with_values(rule), decisions={}, policies={})

    @functools.cached_property
    def expressions(self) -> tuple[sympy.Basic, ...]:
        return tuple(self._every_expression(self.events))

    @property
    def unlike_events(self) -> Sequence[Move]:
        """The events, or the first of them where all differ only in their tables of numbers."""
        return [self.events.first] if isinstance(self.events, TabledEvents) else self.events

    @functools.cached_property
    def _unlike_expressions(self) -> tuple[sympy.Basic, ...]:
        return tuple(self._every_expression(self.unlike_events))

    @property
    def reward_rate(self) -> sympy.Expr:
        """The rate of reward, with what the events earn."""
        return self.reward + sum(event.guarded(event.rate * event.reward) for event in self.unlike_events)

    @functools.cached_property
    def event_rates(self) -> Mapping[str, sympy.Expr]:
        """The rate at which each named event happens. Events that share a name add up."""
        return _EventRates([event for event in self.unlike_events if event.is_named])

    @functools.cached_property
    def vocabulary(self) -> Vocabulary:
        """The names in which a user speaks of the model."""
        allowed = self.states | self.decisions
        open_ones = {call.base if isinstance(call, sympy.Indexed) else call.func for call in self.unknowns}
        return Vocabulary(
            variables=tuple(allowed),
            parameters=(*self.parameters, *open_ones),
            labels=self.labels,
            flags=[symbol for symbol in allowed if set(allowed[symbol]) == {0, 1} and symbol.name not in self.labels],
            measures=self.measures,
            rates=self.event_rates,
        )

    @functools.cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        symbols = set().union(*(part.xreplace(self.unknowns).free_symbols for part in self._unlike_expressions))
        symbols.update(*(argument.free_symbols for call in self.unknowns for argument in _arguments(call)))
        return by_position(symbols - {*self.states, *self.decisions, *self.unknowns.values()})

    @functools.cached_property
    def unknowns(self) -> dict[sympy.Expr, sympy.Symbol]:
        """The rates that are left open as mu(1) or a[1], each with a plain symbol of its name."""
        return unknowns_in(self._unlike_expressions)

    @functools.cached_property
    def unbounded(self) -> sympy.Symbol | None:
        """The variable whose range has no top, if there is one."""
        return next((symbol for symbol, span in self.states.items() if span.high is sympy.oo), None)

    @functools.cached_property
    def sizes(self) -> set[sympy.Symbol]:
        """The parameters in the ranges of the states."""
        ends = (end for span in self.states.values() for end in span)
        return set().union(*(end.free_symbols for end in ends)) - self.states.keys()

    def _every_expression(self, events: Iterable[Move]) -> Iterator[sympy.Basic]:
        for allowed in (*self.states.values(), *self.decisions.values()):
            yield from allowed
        for event in events:
            yield from (event.rate, *event.to.values(), event.when, event.reward)
        yield from (self.reward, *self.measures.values(), *self.start.values())
        if self.level is not None:
            yield self.level
        for policy in self.policies.values():
            yield from policy.values()


class _EventRates(Mapping[str, sympy.Expr]):
    """A rate is built when it is asked for, since SymPy is slow to guard it."""

    def __init__(self, events: list[Move]) -> None:
        self._events: dict[str, list[Move]] = {}
        for event in events:
            self._events.setdefault(event.name, []).append(event)

    def __getitem__(self, name: str) -> sympy.Expr:
        return sympy.Add(*(event.guarded(event.rate) for event in self._events[name]))

    def __contains__(self, name: object) -> bool:
        return name in self._events

    def __iter__(self) -> Iterator[str]:
        return iter(self._events)

    def __len__(self) -> int:
        return len(self._events)


def _arguments(unknown: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return unknown.indices if isinstance(unknown, sympy.Indexed) else unknown.args


@functools.lru_cache(maxsize=64)
def _with_values(declaration: Declaration, pairs: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> Declaration:
    """The same declaration comes back at every point of a sweep, with all that has been compiled for it."""
    values = dict(pairs)
    if sympy.oo not in values.values():
        return declaration.mapped(functools.partial(defined_value, values))
    tops = {symbol: _at_infinity(values, span.high) for symbol, span in declaration.states.items()}
    grows = [symbol for symbol, top in tops.items() if top is sympy.oo]
    endless = {symbol: Span(declaration.states[symbol].low, sympy.oo) for symbol in grows}
    return replace(declaration, states=declaration.states | endless).mapped(functools.partial(defined_value, values))


def _at_infinity(values: Mapping[sympy.Symbol, sympy.Expr], expression: sympy.Basic) -> sympy.Basic:
    """Return the expression with the values put in. Where one is infinite it is the limit, or else ∞ itself."""
    limit = put_in(expression, {symbol: value for symbol, value in values.items() if value is not sympy.oo})
    for symbol in (symbol for symbol, value in values.items() if value is sympy.oo):
        for_large_values = Eventually(symbol)
        limit = for_large_values.value(limit, {})
        for_large_values.require_declared_signs()
        if limit.has(symbol):
            is_growing = limit.is_polynomial(symbol) and with_positive_symbols(sympy.LC(limit, symbol)).is_positive
            return sympy.oo if is_growing else sympy.nan
    return limit


def defined_value(values: Mapping[sympy.Symbol, sympy.Expr], expression: sympy.Basic) -> sympy.Basic:
    """Return the expression with the values put in, unless it then has none."""
    defined = _at_infinity(values, expression)
    if sympy.oo in values.values() and expression is not sympy.oo and defined.has(sympy.oo, sympy.nan):
        raise InputError(f"{quote(expression)} has no value where a size is infinite: only the top of a range may grow")
    if defined.has(sympy.zoo, sympy.nan):
        raise InputError(f"{quote(expression)} divides by zero at these values")
    return defined


@dataclass(frozen=True)
class BoundModel:
    """A declaration, and numbers for some of its parameters. They stay apart, so that it is compiled only once."""

    declaration: Declaration
    numbers: Numbers
    expressions: Assignment  # the values that are no numbers, which the declaration has in place of their parameters

    @staticmethod
    def of(declared: Declaration, values: Assignment) -> "BoundModel":
        expressions = {symbol: value for symbol, value in values.items() if not value.is_number or value is sympy.oo}
        numbers = {symbol: value for symbol, value in values.items() if symbol not in expressions}
        return BoundModel(declared.with_values(expressions), numbers, expressions)

    def with_number(self, symbol: sympy.Symbol, number: sympy.Expr) -> "BoundModel":
        """Return the model with one more number, which is not held against the symbol's assumptions."""
        return replace(self, numbers={**self.numbers, symbol: number})

    def in_its_terms(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression in the declared parameters, such as a policy's, rewritten as the declaration was."""
        return defined_value(self.expressions, expression) if self.expressions else expression

    @functools.cached_property
    def vocabulary(self) -> Vocabulary:
        """That of the declaration, with the parameters that expressions have taken the place of."""
        in_numbers = (symbol for symbol in self.numbers if not isinstance(symbol, sympy.Dummy))
        return self.declaration.vocabulary.with_parameters([*self.expressions, *in_numbers])

    def read_term(self, what: str, written: object) -> sympy.Expr:
        """Return the expression that a user wrote, in text or SymPy. A condition counts as 0 or 1."""
        return self.in_its_terms(self.vocabulary.read_term(what, written))

    def read_measure(self, written: object, others: Iterable[sympy.Symbol] = ()) -> MeasureTerm:
        """Return a measure or an event's rate by its name, or else an expression, which may use `others` too."""
        name, expression = self.vocabulary.with_parameters(others).read_measure(written)
        return MeasureTerm(name, self.in_its_terms(expression) if name is None else expression)

    @functools.cached_property
    def written_out(self) -> Declaration:
        """The declaration with the numbers put in, as it is shown."""
        return self.declaration.with_values(self.numbers)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """Those that still need a value. A number may take another parameter out, as 0 does in a product."""
        return () if self.numbers.keys() >= set(self.declaration.parameters) else self.written_out.parameters

    @property
    def sizes(self) -> set[sympy.Symbol]:
        """The parameters in the ranges of the states that still need a value."""
        return set() if self.numbers.keys() >= self.declaration.sizes else self.written_out.sizes

    @property
    def unknowns(self) -> list[sympy.Expr]:
        """The rates such as mu(1) that still need a value."""
        return list(self.written_out.unknowns) if self.declaration.unknowns else []

    def require_numbers(self, needed: Iterable[sympy.Expr] | None = None) -> None:
        """Refuse the model if it lacks a value, or if these expressions do. A symbol may be a slip of the pen."""
        missing = [*self.parameters, *self.unknowns] if needed is None else list(needed)
        try:
            require_numbers(missing)
        except InputError as error:
            symbols = sympy.Tuple(*missing).free_symbols
            raise InputError(f"{error}{self._hint_on(symbols)}") from None

    def _hint_on(self, missing: set[sympy.Symbol]) -> str:
        for symbol, allowed in (self.declaration.states | self.declaration.decisions).items():
            if isinstance(allowed, Span) and all(
                end in missing and end.name.isalpha() and end.name[1:] for end in allowed
            ):
                return f"; if these are the named values of {symbol}, give them as a list: a tuple is a range"
        return self.vocabulary.hint_on(missing, self.declaration.sizes)

    def one_row(self) -> Rows:
        """Return a row without variables, in which to evaluate what depends on the parameters alone."""
        return Rows({}, 1, self.numbers, self.declaration.labels)
