"""Reads and checks the arguments of a Model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from symbolic._input import NAME, InputError, Meaning, quote, warn
from symbolic._mdp.arrays import Labels

from .assignments import as_tuple, read_assignment
from .assumptions import require_a_fit
from .declaration import RESERVED_NAMES, Assignment, Declaration, Move, Span
from .events import Event
from .moves import TabledEvents
from .ranges import (
    as_ends_or_entries,
    has_just_zero_and_one,
    read_choices,
    read_span,
    read_values,
    warn_of_a_real_range,
    words_in,
)
from .vocabulary import Reader, Vocabulary, name_of, refuse_twins

_OWN_NAMES = "a model needs one state variable or more, and a name of its own for each variable and decision"


def read_declaration(
    states: object,
    events: object,
    decisions: object,
    reward: object,
    measures: object,
    start: object,
    level: object,
    policies: object,
    title: object = "",
    names: Mapping[str, Meaning] | None = None,
    discrete: object = False,
) -> Declaration:
    """Return the declaration that the arguments of a Model make. `names` says what some names in text stand for."""
    tabled = events if isinstance(events, TabledEvents) else None  # these are read already
    listed_events = [] if tabled else list(events) if isinstance(events, Iterable) else None
    if listed_events is None or not all(isinstance(event, Event) for event in listed_events):
        raise InputError(f"the events must be a list of Event, not {quote(events)}")
    if not isinstance(title, str | None):
        raise InputError(f"the title must be text, not {quote(title)}")
    if not isinstance(discrete, bool):
        raise InputError(f"discrete must be True or False, not {quote(discrete)}")

    arguments = [states, decisions, listed_events, reward, measures, start, level, policies]
    ranges = _Ranges(states, decisions or {}, Vocabulary(parameters=_sympy_names(arguments), names=names or {}))
    reader, spans, choices = ranges.reader, ranges.spans, ranges.choices
    moves = zip(listed_events, _event_names(listed_events), strict=True)
    declaration = Declaration(
        states=spans,
        decisions=choices,
        events=tabled or tuple(_read_event(reader, event, name, spans) for event, name in moves),
        reward=reader.term("the reward", reward),
        measures={name: reader.term(f"the measure {name}", value) for name, value in _by_name(measures).items()},
        start={} if start is None else _read_start(reader, start, spans),
        level=None if level is None else reader.term("the level", level),
        policies={
            name: read_assignment(reader, f"the policy {name}", rule, choices)
            for name, rule in _by_name(policies).items()
        },
        labels=reader.vocabulary.labels,
        listed=ranges.listed,
        title=title or "",
        is_discrete=discrete,
    )
    refuse_twins(declaration.parameters, [*spans, *choices])
    reserved = [name for name in declaration.measures if name in RESERVED_NAMES]
    if reserved:
        raise InputError(f"{reserved[0]} is a part of every result, and cannot name a measure")
    if "optimal" in map(str.lower, declaration.policies):
        warn(UserWarning("the policy optimal is the one that optimize finds, and not the model's own: rename that"))
    reader.warn_of_bare_truth_values()
    return declaration


class _Ranges:
    """The variables and the decisions with their values, and the reader that knows their names and words."""

    def __init__(self, states: object, decisions: object, given: Vocabulary) -> None:
        of_states = _by_variable("states", states, given, is_a_decision=False)
        of_decisions = _by_variable("decisions", decisions, given, is_a_decision=True)
        variables = [*of_states, *of_decisions]
        names = {symbol.name for symbol in variables}
        if not of_states or len(names) < len(variables):
            raise InputError(_OWN_NAMES)

        allowed = of_states | of_decisions
        words = {symbol: words_in(symbol, allowed[symbol], symbol in of_decisions, names) for symbol in variables}
        vocabulary = replace(
            given,
            variables=variables,
            labels=Labels.of({symbol.name: words[symbol] for symbol in variables if words[symbol]}),
            flags=[symbol for symbol in variables if has_just_zero_and_one(allowed[symbol])],
        )
        self.reader = Reader(vocabulary, is_declaring=True)
        self.listed: dict[sympy.Symbol, tuple[int, ...]] = {}
        for symbol in variables:
            if words[symbol]:
                require_a_fit(symbol, range(len(words[symbol])))
                allowed[symbol] = list(range(len(words[symbol])))
        self.spans = {symbol: self._read_span(symbol, allowed[symbol]) for symbol in of_states}
        self.choices = {symbol: read_choices(self.reader, symbol, allowed[symbol]) for symbol in of_decisions}
        self._check_the_order()
        for symbol in variables:
            warn_of_a_real_range(symbol, allowed[symbol], symbol in of_decisions)

    def _read_span(self, symbol: sympy.Symbol, allowed: object) -> Span:
        if not isinstance(allowed, list | frozenset):
            return read_span(self.reader, symbol, allowed, may_be_endless=True)
        values = read_values(self.reader, symbol, allowed)
        if values[-1] - values[0] >= len(values):
            self.listed[symbol] = values
        return Span(sympy.Integer(values[0]), sympy.Integer(values[-1]))

    def _check_the_order(self) -> None:
        variables = [*self.spans, *self.choices]
        for place, (symbol, ends) in enumerate([*self.spans.items(), *self.choices.items()]):
            later = [other for other in variables[place:] if sympy.Tuple(*ends).has(other)]
            if later:
                raise InputError(f"the range of {symbol} may use only the variables before it, and not {later[0]}")


def _by_variable(what: str, given: object, vocabulary: Vocabulary, is_a_decision: bool) -> dict[sympy.Symbol, object]:
    if not isinstance(given, Mapping) or not all(isinstance(key, sympy.Symbol | str) for key in given):
        raise InputError(
            f'the {what} must map names or SymPy symbols to their ranges, as in {{"i": "0..n"}}, not {quote(given)}'
        )
    symbols = [key if isinstance(key, sympy.Symbol) else _variable_named(key, vocabulary) for key in given]
    if len(set(symbols)) < len(symbols):
        raise InputError(_OWN_NAMES)
    pairs = zip(symbols, given.values(), strict=True)
    return {symbol: as_ends_or_entries(symbol, allowed, is_a_decision) for symbol, allowed in pairs}


def _variable_named(name: str, vocabulary: Vocabulary) -> sympy.Symbol:
    """Return the user's own symbol of this name, or else a plain one."""
    meanings = [vocabulary.names.get(name), *(known for known in vocabulary.parameters if name_of(known) == name)]
    own = [meaning for meaning in meanings if isinstance(meaning, sympy.Symbol)]
    if not own and not NAME.fullmatch(name):
        raise InputError(f"{quote(name)} cannot name a variable: use letters, digits and _, with a letter first")
    return own[0] if own else sympy.Symbol(name)


def _sympy_names(arguments: object) -> list[Meaning]:
    """Return the symbols and the open functions in what is written in SymPy. Text of the same name means those."""
    parts = list(_parts_of(arguments))
    if not any(isinstance(part, str) for part in parts):
        return []
    expressions = sympy.Tuple(*(part for part in parts if isinstance(part, sympy.Basic)))
    bases = expressions.atoms(sympy.IndexedBase)
    symbols = {symbol for symbol in expressions.free_symbols if isinstance(symbol, sympy.Symbol)}
    functions = {call.func for call in expressions.atoms(AppliedUndef)}
    return sorted([*(symbols - {base.label for base in bases}), *bases, *functions], key=name_of)


def _parts_of(written: object) -> Iterator[object]:
    if isinstance(written, Event):
        written = [written.rate, written.to, written.when, written.reward]
    if isinstance(written, Mapping):
        written = [*written, *written.values()]
    if isinstance(written, list | tuple | set | frozenset):
        for part in written:
            yield from _parts_of(part)
    else:
        yield written


def _by_name(given: object) -> dict[str, object]:
    if not isinstance(given, Mapping | None):
        raise InputError("the measures and the policies must each map names to their values")
    named = {str(name): value for name, value in (given or {}).items()}
    if len(named) < len(given or {}):
        raise InputError("two of the measures, or two of the policies, have the same name: rename one")
    return named


def _read_start(reader: Reader, start: object, spans: Mapping[sympy.Symbol, Span]) -> Assignment:
    if not isinstance(start, Mapping):
        parts = as_tuple("start", start, spans)
        if len(parts) != len(spans):
            raise InputError(f"start needs one value for each of {', '.join(map(str, spans))}, not {quote(start)}")
        start = dict(zip(spans, parts, strict=True))
    return read_assignment(reader, "start", start, spans)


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


def _read_event(reader: Reader, event: Event, name: str, spans: Mapping[sympy.Symbol, Span]) -> Move:
    return Move(
        when=reader.condition(name, event.when),
        rate=reader.term(f"the rate of {name}", event.rate),
        reward=reader.term(f"the reward of {name}", event.reward),
        to=read_assignment(reader, name, event.to, spans, is_an_event=True),
        name=name,
    )
