"""Writes a model file as a person would, and only if it reads back as the same model."""

import dataclasses
import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import sympy

from symbolic._files import FilePath, check_writable, read_toml, write_text
from symbolic._input import InputError, as_expression, fraction_text, quote, read_value, without_warnings
from symbolic._mdp import NO_LABELS, Assignment, Declaration, Move, Span, Table, as_notation

from .keys import MAX_FILE_BYTES, TOP_KEYS, VERSION
from .reader import looks_like_a_range, read_model_file
from .symbols import choose_names, describe, named_parts

_Entry: TypeAlias = "str | int | Decimal | Sequence[_Entry] | Mapping[str, _Entry]"

_MOST_TABLE_ENTRIES = 1_000_000
_MOST_DECIMALS = 15  # so that any reader of TOML keeps the digits


def save_model(path: FilePath, declaration: Declaration, values: Assignment) -> None:
    """Write the file of a declaration and its values, or say which part of them no file can hold."""
    _check_the_path(path)
    values = _values_in_use(declaration, values)
    try:
        text = _Writer(declaration, values).text()
        _check_that_it_reads_back(text, declaration, values)
    except InputError as error:
        raise InputError(f"cannot save the model to {path}: {error}") from None
    write_text(path, text)


def save_scenario(path: FilePath, model: str, values: Mapping[str, sympy.Expr]) -> None:
    """Write the flat file of a built-in model's values."""
    _check_the_path(path)
    try:
        numbers = {name: _number(value) for name, value in values.items() if value.is_Rational}
        for name, number in numbers.items():
            read_value(name, number)
        if others := [name for name in values if name not in numbers]:
            name = others[0]
            raise InputError(f"{name} = {quote(values[name])} is no rational number: save its model() instead")
    except InputError as error:
        raise InputError(f"cannot save the scenario to {path}: {error}") from None
    write_text(path, _section("", {"model": model, **numbers}))


def _check_the_path(path: FilePath) -> None:
    if check_writable(path).suffix.lower() in (".json", ".csv", ".tex", ".py", ".prism"):
        raise InputError(f"cannot write {path}: a model is saved as TOML, so end the name in .toml")


def _values_in_use(declaration: Declaration, values: Assignment) -> Assignment:
    """Return the values of the parameters, and of the symbols in those values, and so on."""
    wanted = list(declaration.parameters)
    for symbol in wanted:  # it grows
        wanted += sorted(values.get(symbol, symbol).free_symbols.difference(wanted), key=sympy.default_sort_key)
    return {symbol: values[symbol] for symbol in wanted if symbol in values}


def _check_that_it_reads_back(text: str, declaration: Declaration, values: Assignment) -> None:
    if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        raise InputError(f"its file would be over the limit of {MAX_FILE_BYTES // 10**6} MB")
    with without_warnings():
        saved = read_model_file("", read_toml(text.encode(errors="replace").decode()))
    for field in dataclasses.fields(declaration):
        if getattr(saved.declaration, field.name) != getattr(declaration, field.name):
            raise InputError(f"its {field.name} would not read back the same")
    read = {saved.parameter(name): sympy.oo if value == "inf" else value for name, value in saved.values}
    if read != values:
        raise InputError("its values would not read back the same")


class _Writer:
    def __init__(self, declaration: Declaration, values: Assignment) -> None:
        # Tables are looked up by numbers, so a model that has them gets its words last.
        has_tables = bool(declaration.labels) and sympy.Tuple(*declaration.expressions).has(Table)
        self._labels_apart = declaration.labels if has_tables else NO_LABELS
        if has_tables:
            declaration = dataclasses.replace(declaration, labels=NO_LABELS)
        self._declaration = declaration
        self._values = values
        everything = [*declaration.states, *declaration.decisions, *declaration.expressions, *values.values()]
        self._names = choose_names(named_parts(everything), declaration.labels.all_words)

    def text(self) -> str:
        declaration = self._declaration
        tables = self._tables()
        measures = {name: self._term(f"the measure {name}", value) for name, value in declaration.measures.items()}
        values = {
            self._names[symbol]: self._term(f"the value of {symbol}", value) for symbol, value in self._values.items()
        }
        symbols = {name: entry for part, name in self._names.items() if (entry := describe(part, name))}
        sections = [
            _section("", self._top()),
            _section("[states]", self._ranges(declaration.states)),
            _section("[decisions]", self._ranges(declaration.decisions)),
            *(_section("[[events]]", self._event(event, place)) for place, event in enumerate(declaration.events, 1)),
            _section("[measures]", measures),
            *self._policies(),
            _section("[values]", values),
            _section("[symbols]", symbols),
            _section("[labels]", {name: list(words) for name, words in self._labels_apart.pairs}),
            tables,
        ]
        return "\n".join(filter(None, sections))

    def _top(self) -> dict[str, _Entry]:
        declaration = self._declaration
        top: dict[str, _Entry] = {"version": VERSION}
        if declaration.title:
            top["title"] = declaration.title
        if declaration.is_discrete:
            top["discrete"] = True
        if declaration.reward != 0:
            top["reward"] = self._term("the reward", declaration.reward)
        if declaration.start:
            top["start"] = self._assignment("the start", declaration.start)
        if declaration.level is not None:
            top["level"] = self._term("the level", declaration.level)
        if not declaration.events:
            top["events"] = []
        return top

    def _ranges(self, ranges: Mapping[sympy.Symbol, Span | list[sympy.Expr]]) -> dict[str, _Entry]:
        return {self._names[symbol]: self._range(symbol, allowed) for symbol, allowed in ranges.items()}

    def _range(self, symbol: sympy.Symbol, allowed: Span | list[sympy.Expr]) -> _Entry:
        what = f"the range of {symbol}"
        if words := self._declaration.labels.words(symbol.name):
            return list(words)
        if isinstance(allowed, Span) and symbol not in self._declaration.listed:
            return "..".join(self._notation(what, end) for end in allowed)

        choices = map(sympy.S, self._declaration.listed.get(symbol, allowed))
        # Without its brackets a parameter would read as a named value.
        listed = [_number(value) if value.is_Rational else f"({self._notation(what, value)})" for value in choices]
        return {"only": listed} if looks_like_a_range(listed) else listed

    def _event(self, event: Move, place: int) -> dict[str, _Entry]:
        entries: dict[str, _Entry] = {} if event.name == f"event {place}" else {"name": event.name}
        entries["rate"] = self._term(f"the rate of {event.name}", event.rate)
        if event.when is not sympy.true:
            entries["when"] = self._notation(f"the condition of {event.name}", event.when)
        if event.to:
            entries["to"] = self._assignment(event.name, event.to)
        if event.reward != 0:
            entries["reward"] = self._term(f"the reward of {event.name}", event.reward)
        return entries

    def _policies(self) -> Iterator[str]:
        for name, rule in self._declaration.policies.items():
            header = f"[policies.{_key(name)}]"
            yield _section(header, self._assignment(f"the policy {name}", rule)) or f"{header}\n"

    def _tables(self) -> str:
        tables = [part for part in self._names if isinstance(part, Table)]
        if sum(len(table.values) for table in tables) > _MOST_TABLE_ENTRIES:
            raise InputError(f"its tables are over the limit of {_MOST_TABLE_ENTRIES:,} entries: keep the matrices")

        entry_text = functools.cache(lambda entry: _toml(self._term("a table", as_expression(entry))))
        lines = ["[tables]"]
        for table in tables:
            rows = table.values.values().reshape(-1, table.width).tolist()
            lines.append(f"{_key(self._names[table])} = [")
            lines += [f"    [{', '.join(map(entry_text, row))}]," for row in rows]
            lines.append("]")
        return _join_lines(lines) if tables else ""

    def _assignment(self, what: str, assignment: Assignment) -> dict[str, _Entry]:
        return {
            self._names[symbol]: self._term(f"{symbol} in {what}", value, of=symbol.name)
            for symbol, value in assignment.items()
        }

    def _term(self, what: str, value: sympy.Expr, of: str | None = None) -> _Entry:
        words = self._declaration.labels.words(of or "")
        if words and value.is_Integer and 0 <= value < len(words):
            return words[value]
        return _number(value) if value.is_Rational and not words else self._notation(what, value, of)

    def _notation(self, what: str, value: sympy.Basic, of: str | None = None) -> str:
        try:
            return as_notation(value, self._names, self._declaration.labels, of)
        except InputError as error:
            raise InputError(f"in {what}, {error}") from None


def _number(number: sympy.Rational) -> int | Decimal | str:
    """Return a short whole number or decimal as such, and any other as the text of its fraction."""
    if number.q == 1 and abs(number.p) < 10**_MOST_DECIMALS:
        return int(number)
    for places in range(1, _MOST_DECIMALS + 1):
        digits = Fraction(number.p * 10**places, number.q)
        if digits.denominator == 1 and abs(digits) < 10**_MOST_DECIMALS:
            return Decimal(f"{digits}e-{places}")
    return fraction_text(number)


def _section(header: str, entries: Mapping[str, _Entry]) -> str:
    """Return a table, or nothing if it is empty."""
    if not entries:
        return ""
    lines = [header] if header else []
    for key, entry in entries.items():
        # In quotes, a measure such as "reward" is not taken for the model's own key in the wrong place.
        needs_quotes = header == "[measures]" and key in TOP_KEYS
        lines.append(f"{_toml(key) if needs_quotes else _key(key)} = {_toml(entry)}")
    return _join_lines(lines)


def _join_lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _key(key: str) -> str:
    import tomlkit  # here, since only saving needs it

    return tomlkit.key(key).as_string()


def _toml(entry: _Entry) -> str:
    """Return a value on one line."""
    import tomlkit

    if isinstance(entry, Mapping):
        return "{" + ", ".join(f"{_key(key)} = {_toml(value)}" for key, value in entry.items()) + "}"
    if isinstance(entry, list):
        return f"[{', '.join(map(_toml, entry))}]"
    if isinstance(entry, Decimal):
        return f"{entry:f}"
    if isinstance(entry, str) and "\\" in entry and re.fullmatch(r"[ -&(-~]*", entry):
        return tomlkit.string(entry, literal=True).as_string()  # LaTeX reads best with single backslashes
    return tomlkit.item(entry).as_string()
