"""What a user declares: events, ranges and measures, read and checked."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, Scalar, indicator, quote, read_expression, warn
from symbolic._printing import by_position

Condition: TypeAlias = bool | Boolean


@dataclass(frozen=True)
class Event:
    """Something that happens at a rate, and may change the state.

    Attributes:
        rate: An expression in the state, the decisions and the parameters.
        to: The new value of each variable that changes.
        when: The condition under which it can happen.
        reward: What each occurrence earns.
        name: For tables and messages.

    Example:
        >>> import sympy
        >>> from symbolic import Event
        >>> k, mu = sympy.symbols("k mu")
        >>> Event(k * mu, {k: k - 1}, reward=2, name="service").to
        {k: k - 1}
    """

    rate: Scalar
    to: Mapping[sympy.Symbol, Scalar] = field(default_factory=dict)
    when: Condition = True
    reward: Scalar = 0
    name: str = ""


class Move(NamedTuple):
    """An Event, read."""

    rate: sympy.Expr
    to: dict[sympy.Symbol, sympy.Expr]
    when: Boolean
    reward: sympy.Expr
    name: str


class Span(NamedTuple):
    low: sympy.Expr
    high: sympy.Expr


@dataclass(frozen=True)
class Declaration:
    states: dict[sympy.Symbol, Span]
    decisions: dict[sympy.Symbol, Span | list[sympy.Expr]]
    events: tuple[Move, ...]
    reward: sympy.Expr
    measures: dict[str, sympy.Expr]
    start: dict[sympy.Symbol, sympy.Expr]
    level: sympy.Expr | None
    policies: dict[str, dict[sympy.Symbol, sympy.Expr]]

    def mapped(self, change: Callable[[Any], Any]) -> "Declaration":
        """With the same change to every expression."""
        return Declaration(*(mapped_parts(getattr(self, each.name), change) for each in fields(self)))

    @functools.cached_property
    def expressions(self) -> list[sympy.Basic]:
        found: list[sympy.Basic] = []
        self.mapped(found.append)
        return found

    @functools.cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        symbols = set().union(*(each.free_symbols for each in self.expressions))
        return by_position(symbols - self.states.keys() - self.decisions.keys())

    @functools.cached_property
    def sizes(self) -> set[sympy.Symbol]:
        """The parameters in the ranges of the states."""
        return {
            symbol for span in self.states.values() for end in span for symbol in end.free_symbols
        } - self.states.keys()


def mapped_parts(part: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(part, sympy.Basic):
        return change(part)
    if isinstance(part, dict):
        return {key: mapped_parts(value, change) for key, value in part.items()}
    if isinstance(part, Span | Move):
        return type(part)(*(mapped_parts(each, change) for each in part))
    return type(part)(mapped_parts(each, change) for each in part) if isinstance(part, list | tuple) else part


def read_term(name: str, written: Any) -> sympy.Expr:
    """A condition counts as 0 or 1."""
    if isinstance(written, bool):
        return sympy.Integer(written)
    return read_expression(name, indicator(written))


def read_declaration(
    states: Any, events: Any, decisions: Any, reward: Any, measures: Any, start: Any, level: Any, policies: Any
) -> Declaration:
    spans = {symbol: _span(symbol, ends) for symbol, ends in _by_symbol("states", states).items()}
    choices = {
        symbol: [read_term(f"a choice of {symbol}", each) for each in listed]
        if isinstance(listed, list | range) and listed
        else _span(symbol, listed)
        for symbol, listed in _by_symbol("decisions", decisions or {}).items()
    }
    variables = [*spans, *choices]
    if not spans or len({symbol.name for symbol in variables}) < len(variables):
        raise InputError(
            "a model needs one state variable or more, and a name of its own for each variable and decision"
        )
    for place, (symbol, ends) in enumerate([*spans.items(), *choices.items()]):
        for later in sympy.Tuple(*ends).free_symbols.intersection(variables[place:]):
            raise InputError(f"the range of {symbol} may use only the variables before it, and not {later}")
    events = list(events) if isinstance(events, Iterable) else events
    if not isinstance(events, list) or not all(isinstance(each, Event) for each in events):
        raise InputError(f"the events must be a list of Event, not {quote(events)}")
    if not isinstance(measures, Mapping | None) or not isinstance(policies, Mapping | None):
        raise InputError("the measures and the policies must each map names to their values")
    declaration = Declaration(
        spans,
        choices,
        tuple(_move(event, place, spans) for place, event in enumerate(events, 1)),
        read_term("the reward", reward),
        {str(name): read_term(f"the measure {name}", value) for name, value in (measures or {}).items()},
        assigned("start", start, spans) if start is not None else {},
        None if level is None else read_term("the level", level),
        {str(name): assigned(f"the policy {name}", policy, choices) for name, policy in (policies or {}).items()},
    )
    for twin in {symbol.name for symbol in declaration.parameters} & {symbol.name for symbol in variables}:
        raise InputError(f"two different symbols are named {twin}: make it once, and use that one throughout")
    for taken in declaration.measures.keys() & {
        "profit",
        "policy",
        "stationary",
        "potentials",
        "margins",
        "description",
    }:
        raise InputError(f"{taken} is a part of every result, and cannot name a measure")
    return declaration


def assigned(
    what: str, given: Any, variables: Collection[sympy.Symbol], every: bool = True
) -> dict[sympy.Symbol, sympy.Expr]:
    """An expression for each of these variables, in their order. A key is the symbol or its name."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map {', '.join(map(str, variables))} to values, and cannot be {quote(given)}")
    by_name = {str(key): value for key, value in given.items()}
    for stranger in by_name.keys() - {symbol.name for symbol in variables}:
        raise InputError(
            f"{what} sets {stranger}, which is not one of {', '.join(map(str, variables)) or 'the decisions'}"
        )
    for missing in (symbol for symbol in variables if every and symbol.name not in by_name):
        raise InputError(f"{what} has no value for {missing}")
    return {
        symbol: read_term(f"{symbol} in {what}", by_name[symbol.name]) for symbol in variables if symbol.name in by_name
    }


def _by_symbol(what: str, given: Any) -> Mapping[sympy.Symbol, Any]:
    if not isinstance(given, Mapping) or not all(isinstance(key, sympy.Symbol) for key in given):
        raise InputError(f"the {what} must map SymPy symbols to their ranges, as in {{i: (0, n)}}, not {quote(given)}")
    return given


def _span(symbol: sympy.Symbol, ends: Any) -> Span:
    if not isinstance(ends, tuple) or len(ends) != 2:
        raise InputError(f"the range of {symbol} must be a pair of its ends, such as (0, n), not {quote(ends)}")
    return Span(*(read_term(f"an end of the range of {symbol}", end) for end in ends))


def _move(event: Event, place: int, spans: Mapping[sympy.Symbol, Span]) -> Move:
    name = str(event.name) or f"event {place}"
    when = sympy.S(bool(event.when)) if isinstance(event.when, bool | np.bool_) else event.when
    if not isinstance(when, Boolean) or isinstance(when, sympy.Expr):
        raise InputError(f"the condition of {name} must be one such as i < n or Eq(i, n), not {quote(when)}")
    if event.when is False:  # what `i == n` gives in SymPy
        warn(UserWarning(f"{name} never happens, since its condition is False: for i == n, write sympy.Eq(i, n)"))
    exact = when.xreplace({number: read_expression("a number", number) for number in when.atoms(sympy.Float)})
    rate, reward = read_term(f"the rate of {name}", event.rate), read_term(f"the reward of {name}", event.reward)
    return Move(rate, assigned(name, event.to, spans, every=False), exact, reward, name)


def with_policy(declaration: Declaration, policy: Mapping[sympy.Symbol, sympy.Expr]) -> Declaration:
    return replace(declaration.mapped(lambda value: value.xreplace(policy)), decisions={}, policies={})
