"""Reads and checks what a user declares: ranges, events, measures, states and choices."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import (
    InputError,
    Scalar,
    in_order,
    in_plain_terms,
    indicator,
    infinity_in,
    is_condition,
    labels_of,
    quote,
    read_expression,
    warn,
    without_labels,
)

from .assumptions import require_a_fit, require_a_fit_between
from .declaration import RESERVED_NAMES, Assignment, Declaration, Move, Span
from .events import Event

StateLike: TypeAlias = Mapping[sympy.Symbol, Scalar] | Mapping[str, Scalar] | Iterable[Scalar] | Scalar
"""A state or a choice: a tuple as in results, a mapping from the symbols, or a bare value where there is one symbol."""


def read_term(name: str, written: object) -> sympy.Expr:
    """Return an expression. A condition counts as 0 or 1."""
    if isinstance(written, bool | np.bool_):
        return sympy.Integer(int(written))
    return read_expression(name, indicator(written))


class Reader:
    """Reads expressions in the state. It notes where one is a bare True or False, as `j == 2` is in Python."""

    def __init__(self) -> None:
        self._bare: list[str] = []

    def term(self, name: str, written: object) -> sympy.Expr:
        if _is_a_truth_value(written):
            self._bare.append(f"{name} is always {bool(written)}")
        return read_term(name, written)

    def condition(self, name: str, written: object) -> Boolean:
        if _is_a_truth_value(written):
            if not written:  # True is the default
                self._bare.append(f"{name} never happens, since its condition is False")
            return sympy.S(bool(written))
        if not is_condition(written):
            raise InputError(f"the condition of {name} must be one such as i < n or Eq(i, n), not {quote(written)}")
        return in_plain_terms(name, written)

    def assignment(self, what: str, given: object, symbols: Collection[sympy.Symbol], every: bool = True) -> Assignment:
        """Return an expression for each of the symbols, or for some, in their order."""
        written = by_symbol(what, given, symbols, every)
        return {symbol: self.term(f"{symbol} in {what}", value) for symbol, value in written.items()}

    def warn_of_bare_truth_values(self) -> None:
        if self._bare:
            warn(UserWarning(f"{', and '.join(self._bare)}: for i == n, write sympy.Eq(i, n); for i != n, sympy.Ne"))


def _is_a_truth_value(written: object) -> bool:
    return isinstance(written, bool | np.bool_) or written is sympy.true or written is sympy.false


def by_symbol(
    what: str, given: object, symbols: Collection[sympy.Symbol], every: bool = True
) -> dict[sympy.Symbol, object]:
    """Return what a mapping gives to each of the symbols, in their order. A key is the symbol or its name."""
    names = ", ".join(map(str, symbols))
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map {names} to values, and cannot be {quote(given)}")
    by_name = {str(key): value for key, value in given.items()}
    strangers = sorted(by_name.keys() - set(map(str, symbols)))
    if strangers:
        raise InputError(f"{what} sets {strangers[0]}, which is not one of {names or 'the decisions'}")
    missing = [symbol for symbol in symbols if str(symbol) not in by_name]
    if every and missing:
        raise InputError(f"{what} has no value for {missing[0]}")
    return {symbol: by_name[str(symbol)] for symbol in symbols if symbol not in missing}


def as_tuple(what: str, written: object, symbols: Collection[sympy.Symbol]) -> tuple[object, ...]:
    """Return the parts of a state or a choice, as they were written, in the order of the symbols."""
    if isinstance(written, Mapping):
        return tuple(by_symbol(what, written, symbols).values())
    if not isinstance(written, Iterable) or isinstance(written, str | bytes | Set) or not getattr(written, "ndim", 1):
        return (written,)
    labels = _labels_of_parts(written)
    if labels and set(labels) == set(map(str, symbols)):
        return tuple(by_symbol(what, dict(zip(labels, written, strict=True)), symbols).values())
    return tuple(in_order(what, written))  # type: ignore[arg-type]


def _labels_of_parts(written: object) -> list[str]:
    """Return the labels of a Series, or the fields of a named tuple."""
    axes = labels_of(written)
    return list(map(str, axes[0] if len(axes) == 1 else getattr(written, "_fields", ())))


def read_state(what: str, written: object, symbols: Collection[sympy.Symbol]) -> Assignment:
    """Return a state or a choice, with an expression for each of the symbols."""
    parts = as_tuple(what, written, symbols)
    if len(parts) != len(symbols):
        raise InputError(f"{what} needs one value for each of {', '.join(map(str, symbols))}, not {quote(written)}")
    return {symbol: read_term(f"{symbol} in {what}", part) for symbol, part in zip(symbols, parts, strict=True)}


def whole_state(what: str, written: object, variables: Sequence[str]) -> tuple[int, ...]:
    """Return a state as a tuple of whole numbers."""
    values = read_state(what, written, list(map(sympy.Symbol, variables))).values()
    if not all(value.is_Integer for value in values):
        raise InputError(f"{what} must be whole numbers, not {quote(written)}")
    return tuple(map(int, values))


def read_declaration(
    states: object,
    events: object,
    decisions: object,
    reward: object,
    measures: object,
    start: object,
    level: object,
    policies: object,
) -> Declaration:
    """Return the declaration that the arguments of a Model make."""
    reader = Reader()
    spans = {
        symbol: _span(reader, symbol, ends, may_be_endless=True) for symbol, ends in _ranges("states", states).items()
    }
    choices = {
        symbol: _choices(reader, symbol, allowed) for symbol, allowed in _ranges("decisions", decisions or {}).items()
    }
    _check_the_order(spans, choices)
    _warn_of_real_ranges(states, decisions or {})  # type: ignore[arg-type]

    listed = list(events) if isinstance(events, Iterable) else None
    if listed is None or not all(isinstance(each, Event) for each in listed):
        raise InputError(f"the events must be a list of Event, not {quote(events)}")
    named = zip(listed, _event_names(listed), strict=True)
    declaration = Declaration(
        states=spans,
        decisions=choices,
        events=tuple(_move(reader, event, name, spans) for event, name in named),
        reward=reader.term("the reward", reward),
        measures={name: reader.term(f"the measure {name}", value) for name, value in _named(measures).items()},
        start={} if start is None else read_state("start", start, spans),
        level=None if level is None else reader.term("the level", level),
        policies={
            name: reader.assignment(f"the policy {name}", rule, choices) for name, rule in _named(policies).items()
        },
    )
    refuse_twins(declaration.parameters, [*spans, *choices])
    for name in declaration.measures:
        if name in RESERVED_NAMES:
            raise InputError(f"{name} is a part of every result, and cannot name a measure")
    reader.warn_of_bare_truth_values()
    return declaration


def refuse_twins(symbols: Iterable[sympy.Symbol], variables: Collection[sympy.Symbol]) -> None:
    """Refuse a symbol that has a variable's name but other assumptions, and so is not that variable."""
    names = {variable.name for variable in variables}
    for symbol in symbols:
        if symbol.name in names and symbol not in variables:
            raise InputError(
                f"two different symbols are named {symbol.name}: make it once, and use that one throughout"
            )


def in_the_variables(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> sympy.Expr:
    """Return it with each variable in place of a symbol of that name, which spares users a model's own symbols."""
    by_name = {variable.name: variable for variable in variables}
    twins = {symbol: by_name[symbol.name] for symbol in expression.atoms(sympy.Symbol) if symbol.name in by_name}
    # SymPy may have relied on the sign of a twin, and we know none for the variable.
    refuse_twins((each for each in twins if each.is_zero is not None or each.is_even is not None), variables)
    return expression.xreplace(twins)


def _ranges(what: str, given: object) -> Mapping[sympy.Symbol, object]:
    if not isinstance(given, Mapping) or not all(isinstance(key, sympy.Symbol) for key in given):
        raise InputError(f"the {what} must map SymPy symbols to their ranges, as in {{i: (0, n)}}, not {quote(given)}")
    return given


def _named(given: object) -> dict[str, object]:
    if not isinstance(given, Mapping | None):
        raise InputError("the measures and the policies must each map names to their values")
    named = {str(name): value for name, value in (given or {}).items()}
    if len(named) < len(given or {}):
        raise InputError("two of the measures, or two of the policies, have the same name: rename one")
    return named


def _span(reader: Reader, symbol: sympy.Symbol, ends: object, may_be_endless: bool = False) -> Span:
    if isinstance(ends, range) and ends.step == 1:
        ends = (ends.start, ends.stop - 1)
    if not isinstance(ends, tuple) or len(ends) != 2:
        raise InputError(f"the range of {symbol} must be a pair of its ends, such as (0, n), not {quote(ends)}")
    if may_be_endless and infinity_in(ends[1]) == 1:
        low = reader.term(f"an end of the range of {symbol}", ends[0])
        if low.is_Integer:
            require_a_fit(symbol, [low, low + 1, abs(low) + 2])
        return Span(low, sympy.oo)
    span = Span(*(reader.term(f"an end of the range of {symbol}", end) for end in ends))
    if span.low.is_Integer and span.high.is_Integer:
        require_a_fit_between(symbol, np.array([int(span.low)]), np.array([int(span.high)]))
    else:
        require_a_fit(symbol, [end for end in span if end.is_Integer and not (span.low - span.high).is_positive])
    return span


def _choices(reader: Reader, symbol: sympy.Symbol, allowed: object) -> Span | list[sympy.Expr]:
    if isinstance(allowed, tuple | str | bytes | Mapping) or not isinstance(allowed, Iterable):
        return _span(reader, symbol, allowed)
    if isinstance(allowed, sympy.Set) and not allowed.is_finite_set:
        raise InputError(f"{symbol} needs finitely many choices, not {quote(allowed)}")
    entries = without_labels(f"the choices of {symbol}", allowed)
    listed = [read_term(f"a choice of {symbol}", each) for each in entries]  # type: ignore[attr-defined]
    if not listed:
        raise InputError(f"{symbol} has no choices: give a list of them, or a pair of the ends of its range")
    require_a_fit(symbol, listed)
    # The order of the choices breaks ties, and a set has none.
    return sorted(listed, key=sympy.default_sort_key) if isinstance(allowed, Set) else listed


def _warn_of_real_ranges(states: Mapping[sympy.Symbol, object], decisions: Mapping[sympy.Symbol, object]) -> None:
    """A pair such as (1.0, 10.0) looks like an interval, and stands for the whole numbers in it."""
    for symbol, ends in states.items():
        # A size is often computed in floats, so one such end says nothing.
        if isinstance(ends, tuple) and all(map(_has_a_decimal_point, ends)):
            warn(UserWarning(f"{symbol} takes only the whole numbers in {quote(ends)}: write its ends as integers"))
    for symbol, ends in decisions.items():
        if isinstance(ends, tuple) and any(map(_has_a_decimal_point, ends)):
            advice = "write its ends as integers, or list its choices, as numpy.linspace does"
            warn(UserWarning(f"{symbol} takes only the whole numbers in {quote(ends)}: {advice}"))


def _has_a_decimal_point(written: object) -> bool:
    if isinstance(written, sympy.Basic):
        return bool(written.has(sympy.Float))
    if isinstance(written, str | Decimal):
        return "." in str(written)
    return isinstance(written, float | np.floating) or hasattr(written, "_mpf_")


def _check_the_order(spans: Mapping[sympy.Symbol, Span], choices: Mapping[sympy.Symbol, Iterable[sympy.Expr]]) -> None:
    variables = [*spans, *choices]
    if not spans or len({symbol.name for symbol in variables}) < len(variables):
        raise InputError(
            "a model needs one state variable or more, and a name of its own for each variable and decision"
        )
    for place, (symbol, ends) in enumerate([*spans.items(), *choices.items()]):
        for later in variables[place:]:
            if sympy.Tuple(*ends).has(later):
                raise InputError(f"the range of {symbol} may use only the variables before it, and not {later}")


def _event_names(events: Sequence[Event]) -> list[str]:
    """Return their names. One without a name goes by its place, with primes if the user has given that to another."""
    given = [str(event.name) for event in events]
    taken = {name.removeprefix("event ") for name in given}  # a table leaves that word out
    names = []
    for place, name in enumerate(given, 1):
        number = str(place)
        while number in taken:
            number += "'"
        names.append(name or f"event {number}")
    return names


def _move(reader: Reader, event: Event, name: str, spans: Mapping[sympy.Symbol, Span]) -> Move:
    return Move(
        when=reader.condition(name, event.when),
        rate=reader.term(f"the rate of {name}", event.rate),
        reward=reader.term(f"the reward of {name}", event.reward),
        to=reader.assignment(name, event.to, spans, every=False),
        name=name,
    )
