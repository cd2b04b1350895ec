"""Reads the tables of a model file as the arguments of a Model, and its values."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symbolic._files import Toml
from symbolic._input import InputError, Meaning, Name, Pairs, infinity_in, is_number_text, quote, read_value, warn
from symbolic._mdp import Declaration, Event, Reader, Vocabulary, read_declaration

from .keys import (
    EVENT_KEYS,
    TABLES,
    TOP_KEYS,
    VERSION,
    check_keys,
    check_version,
    maybe_misplaced,
    misplacement,
    warn_of_misplaced_keys,
)
from .symbols import read_symbol
from .tables import check_lookups, read_table, with_labels


class ModelFile(NamedTuple):
    declaration: Declaration
    values: Pairs
    names: Mapping[str, Meaning]  # those of [symbols] and [tables]

    def parameter(self, name: Name) -> Name:
        """Return the symbol that has this name in the file. Another spelling stays as it is, for `subs` to find."""
        symbol = self.names.get(name) or sympy.Symbol(str(name))
        in_values = (value.has(symbol) for _, value in self.values if isinstance(value, sympy.Basic))
        is_known = isinstance(symbol, sympy.Symbol) and (symbol in self.declaration.parameters or any(in_values))
        return symbol if is_known and isinstance(name, str) else name


def read_model_file(path: object, toml: Toml) -> ModelFile:
    """Return what a model file declares. Warnings name the path; the caller adds it to an error."""
    tables = toml.values
    check_version(tables.get("version", VERSION))
    check_keys(tables, (*TOP_KEYS, *TABLES))
    names = {key: read_symbol(key, entry) for key, entry in _table(tables, "symbols").items()}
    names |= {key: read_table(key, rows) for key, rows in _table(tables, "tables").items()}
    declaration = _read_declaration(tables, names)
    if "tables" in tables:
        check_lookups(declaration)
    if "labels" in tables:
        declaration = with_labels(declaration, _table(tables, "labels"))

    warn_of_misplaced_keys(path, toml)
    for name, allowed in (_table(tables, "states") | _table(tables, "decisions")).items():
        if looks_like_a_range(allowed):
            low, high = allowed
            advice = f'write "{low}..{high}" for a range, or {{only = [{low}, {high}]}} to confirm it'
            warn(UserWarning(f"{path}: {name} = [{low}, {high}] takes just these two values: {advice}"))
    return ModelFile(declaration, _read_values(_table(tables, "values"), declaration, names), names)


def explain_mistake(path: object, toml: Toml, error: InputError) -> InputError:
    """Return the error with its file. If it is about a key that may be in the wrong place, it says that too."""
    suspects = [statement for statement in maybe_misplaced(toml) if re.search(rf"\b{statement.key}\b", str(error))]
    if suspects and re.search(rf"unknown key '{suspects[0].key}'", str(error)):
        return InputError(f"{path}: {misplacement(suspects[0])}")
    return InputError(f"{path}: {error}" + "".join(f". The key {misplacement(suspect)}" for suspect in suspects[:1]))


def looks_like_a_range(allowed: object) -> bool:
    """Return whether a list such as [0, 5] or [0, "K"] may be meant as its two ends, as a pair is in Python."""
    if not isinstance(allowed, list) or len(allowed) != 2:
        return False
    low, high = (read_value("an end", str(end)) if is_number_text(str(end)) else None for end in allowed)
    if not isinstance(low, Fraction) or low.denominator != 1:
        return False
    return not isinstance(high, Fraction) or (high.denominator == 1 and high > low + 1)


def _read_declaration(tables: dict[str, Any], names: Mapping[str, Meaning]) -> Declaration:
    if not tables.get("states"):
        raise InputError('a model file needs [states], with a line such as k = "0..K" for each variable')
    policies = _table(tables, "policies")
    for name, rule in policies.items():
        if not isinstance(rule, dict):
            raise InputError(f"{name} in [policies] must be a table of the decisions, under [policies.{name}]")
    return read_declaration(
        states=_read_ranges(tables, "states"),
        events=_read_events(tables.get("events")),
        decisions=_read_ranges(tables, "decisions"),
        reward=_as_text(tables.get("reward", 0)),
        measures=_as_text(_table(tables, "measures")),
        start=_as_text(tables.get("start")),
        level=_as_text(tables.get("level")),
        policies=_as_text(policies),
        title=_as_text(tables.get("title")),
        discrete=tables.get("discrete", False),
        names=names,
    )


def _table(tables: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = tables.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be one table, which starts with [{key}]")
    return table


def _as_text(value: object) -> Any:
    """Return a whole number, true or false as text, so that it means what it does in quotes."""
    if isinstance(value, dict):
        return {key: _as_text(entry) for key, entry in value.items()}
    return str(value).lower() if isinstance(value, int) else value


def _read_ranges(tables: Mapping[str, Any], key: str) -> dict[str, object]:
    ranges = {}
    for name, allowed in _table(tables, key).items():
        is_confirmed = isinstance(allowed, dict) and list(allowed) == ["only"]
        ranges[name] = allowed["only"] if is_confirmed else allowed
        if not isinstance(ranges[name], list) and not re.search(r"\.\.|…", str(allowed)):
            raise InputError(
                f'{name} in [{key}] must be a range such as "0..K", or a list of its values such as ["off", "on"], '
                f"not {quote(allowed)}"
            )
    return ranges


def _read_events(events: object) -> list[Event]:
    if not isinstance(events, list) or not all(isinstance(event, dict) for event in events):
        raise InputError("a model file needs events, each of which starts with [[events]], in double brackets")
    for place, event in enumerate(events, 1):
        where = f"the event {quote(str(event['name']))}" if event.get("name") else f"event {place}"
        check_keys(event, EVENT_KEYS, where)
        if "rate" not in event:
            raise InputError(f"{where} has no rate")
        if not isinstance(event.get("to", {}), dict):
            raise InputError(f'{where}: to must be a table such as {{k = "k + 1"}}, not {quote(event["to"])}')
    return [Event(**_as_text(event)) for event in events]


def _read_values(values: Mapping[str, Any], declaration: Declaration, names: Mapping[str, Meaning]) -> Pairs:
    known = (*declaration.states, *declaration.decisions, *declaration.parameters)
    # A model may have two symbols of one name. Then the plain one has that name here, and the other is in `names`.
    reader = Reader(Vocabulary(parameters=known, names=names), is_declaring=True)

    def read(name: str, written: Any) -> sympy.Expr | str:
        if isinstance(written, str) and infinity_in(written):
            return written
        if isinstance(written, str) and written.strip():
            return reader.term(f"{name} in [values]", written)
        return sympy.S(read_value(f"{name} in [values]", written))

    return [(name, read(name, written)) for name, written in values.items()]
