"""[tables]: the rates, targets and rewards of a model that was made from matrices. Text looks one up as q(s, a)."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy

from symbolic._input import InputError, Value, as_expression, is_number_text, quote, read_value
from symbolic._mdp import Declaration, ExactVector, Labels, Lookup, Span, Table, Vocabulary


def read_table(name: str, rows: object) -> Callable[..., sympy.Expr]:
    """Return the function of a row and a column that a list of rows stands for."""
    where = f"{name} in [tables]"
    is_a_list_of_rows = isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)
    if not (isinstance(rows, list) and is_a_list_of_rows) or len(set(map(len, rows))) > 1:
        raise InputError(f"{where} must be a list of equally long rows, such as [[1, 2], [3, 4]]")

    @functools.cache
    def read_entry(text: str) -> Value:
        what = f"an entry of {where}"
        entry = read_value(what, text if is_number_text(text) else Vocabulary().read_term(what, text))
        if isinstance(entry, sympy.Expr) and not entry.is_number:
            raise InputError(f"{what} must be a number, not {quote(text)}")
        return entry

    entries = [entry if type(entry) is int else read_entry(str(entry)) for row in rows for entry in row]
    return functools.partial(_look_up, Table(name, ExactVector.of(entries), len(rows[0])))


def _look_up(table: Table, *places: sympy.Expr) -> sympy.Expr:
    if len(places) != 2:
        raise InputError(f"the table {table.name} takes a row and a column")
    if all(place.is_Integer for place in places):
        _require_within(table, [[place] for place in places])
    return Lookup(table, *places)


def with_labels(declaration: Declaration, lists: Mapping[str, object]) -> Declaration:
    """Return the declaration with the words of [labels], for variables whose text uses their numbers from 0."""
    allowed: dict[sympy.Symbol, Span | list[sympy.Expr]] = {**declaration.states, **declaration.decisions}
    symbols = {symbol.name: symbol for symbol in allowed if symbol.name not in declaration.labels}
    labels = declaration.labels.lists.copy()
    for name, words in lists.items():
        if name not in symbols:
            raise InputError(f"{name} in [labels] must be a variable or a decision whose values are numbers")
        is_a_list_of_words = isinstance(words, list) and all(isinstance(word, str) and word for word in words)
        if not (isinstance(words, list) and is_a_list_of_words) or len(set(words)) < len(words):
            raise InputError(f"{name} in [labels] must be a list of different words, not {quote(words)}")
        if not all(value.is_Integer and 0 <= value < len(words) for value in _extremes(symbols[name], allowed)):
            raise InputError(f"{name} in [labels] needs a word for each of its values, which must count from 0")
        labels[name] = tuple(words)
    return replace(declaration, labels=Labels.of(labels))


def check_lookups(declaration: Declaration) -> None:
    """Refuse a table that is too small for the variables that pick its row and its column."""
    allowed: dict[sympy.Symbol, Span | list[sympy.Expr]] = {**declaration.states, **declaration.decisions}
    for lookup in sympy.Tuple(*declaration.expressions).atoms(Lookup):
        table, *places = lookup.args
        _require_within(table, [_extremes(place, allowed) for place in places])


def _extremes(place: sympy.Expr, allowed: Mapping[sympy.Symbol, Span | list[sympy.Expr]]) -> list[sympy.Expr]:
    """Return values between which a row or a column lies. One that is not a number could not be told."""
    shift, rest = place.as_coeff_Add()
    if isinstance(rest, Lookup):
        entries = rest.args[0].values.values()
        return [shift + as_expression(end) for end in (entries.min(), entries.max())]
    if rest not in allowed:
        return [place]
    return [shift + value for part in allowed[rest] for value in _extremes(part, allowed)]


def _require_within(table: Table, extremes: list[list[sympy.Expr]]) -> None:
    shape = (len(table.values) // table.width, table.width)
    for values, count in zip(extremes, shape, strict=True):
        if not all(value.is_Integer and 0 <= value < count for value in values):
            raise InputError(
                f"the table {table.name} has {shape[0]} rows and {shape[1]} columns, counted from 0: "
                "pick each by a number, or by a variable whose range is in numbers and lies within it"
            )
