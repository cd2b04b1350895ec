"""Reads a value for each of some variables: a state, a choice, a rule, or what an event changes."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import TypeAlias

import sympy

from symbolic._input import InputError, Scalar, in_order, labels_of, nearest, one_spelling, quote
from symbolic._mdp.arrays import NO_LABELS, Labels

from .declaration import Assignment
from .vocabulary import Reader, Vocabulary

StateLike: TypeAlias = Mapping[sympy.Symbol, Scalar] | Mapping[str, Scalar] | Iterable[Scalar] | Scalar
"""A state or a choice: a tuple as in results, a mapping from the symbols, or a bare value where there is one symbol."""


def read_assignment(
    reader: Reader, what: str, given: object, symbols: Collection[sympy.Symbol], is_an_event: bool = False
) -> Assignment:
    """Return an expression for each of the symbols, in their order. An event sets only some."""
    written = by_symbol(what, given, symbols, not is_an_event, reader.vocabulary.names)
    new = "the new " if is_an_event else ""
    return {symbol: reader.term(f"{new}{symbol} in {what}", value, symbol.name) for symbol, value in written.items()}


def by_symbol(
    what: str,
    given: object,
    symbols: Collection[sympy.Symbol],
    every: bool = True,
    other_names: Mapping[str, object] | None = None,
) -> dict[sympy.Symbol, object]:
    """Return what a mapping gives to each of the symbols, in their order. A key is the symbol or its name."""
    names = list(map(str, symbols))
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map {', '.join(names)} to values, and cannot be {quote(given)}")
    by_name = {}
    for key, value in given.items():
        name = _name_among(names, str((other_names or {}).get(key, key)))
        if name not in names:
            close = nearest(name, names, cutoff=0.6) if len(names) > 1 else None
            hint = f"; the nearest is {close}" if close else ""
            raise InputError(f"{what} sets {key}, which is not one of {', '.join(names) or 'the decisions'}{hint}")
        if name in by_name:
            raise InputError(f"{what} sets {name} twice")
        by_name[name] = value
    missing = [name for name in names if name not in by_name]
    if every and missing:
        raise InputError(f"{what} has no value for {missing[0]}")
    return {symbol: by_name[str(symbol)] for symbol in symbols if str(symbol) in by_name}


def _name_among(names: list[str], written: str) -> str:
    if written in names:
        return written
    alike = [name for name in names if one_spelling(name) == one_spelling(written.strip())]
    return alike[0] if len(alike) == 1 else written


def as_tuple(what: str, written: object, symbols: Collection[sympy.Symbol]) -> tuple[object, ...]:
    """Return the parts of a state or a choice, as they were written, in the order of the symbols."""
    if isinstance(written, Mapping):
        return tuple(by_symbol(what, written, symbols).values())
    if not isinstance(written, Iterable) or isinstance(written, str | bytes | Set) or not getattr(written, "ndim", 1):
        return (written,)
    fields = _fields_of(written)
    if fields and set(fields) == set(map(str, symbols)):
        return tuple(by_symbol(what, dict(zip(fields, written, strict=True)), symbols).values())
    return tuple(in_order(what, written))  # type: ignore[arg-type]


def _fields_of(written: object) -> list[str]:
    """Return the labels of a Series, or the fields of a named tuple."""
    axes = labels_of(written)
    return list(map(str, axes[0] if len(axes) == 1 else getattr(written, "_fields", ())))


def read_state(
    what: str, written: object, symbols: Collection[sympy.Symbol], vocabulary: Vocabulary | None = None
) -> Assignment:
    """Return a state or a choice, with an expression for each of the symbols."""
    parts = as_tuple(what, written, symbols)
    if len(parts) != len(symbols):
        raise InputError(f"{what} needs one value for each of {', '.join(map(str, symbols))}, not {quote(written)}")
    reader = Reader(vocabulary or Vocabulary())
    return {
        symbol: read_part(reader, f"{symbol} in {what}", part, symbol.name)
        for symbol, part in zip(symbols, parts, strict=True)
    }


def read_part(reader: Reader, what: str, written: object, name: str) -> sympy.Expr:
    """Return one variable's value in a state or a choice. There a number may stand for the word at that place."""
    labels = reader.vocabulary.labels
    if name in labels and isinstance(written, Real) and not isinstance(written, bool):
        return reader.term(what, labels.number(name, written))
    return reader.term(what, written, name)


def whole_state(what: str, written: object, variables: Sequence[str], labels: Labels = NO_LABELS) -> tuple[int, ...]:
    """Return a state as a tuple of whole numbers."""
    if type(written) is tuple and len(written) == len(variables):  # a policy may list a million such states
        parts = zip(variables, written, strict=True)
        if all(type(part) is int or (type(part) is str and part in labels.words(name)) for name, part in parts):
            return labels.in_numbers(variables, written)
    symbols = list(map(sympy.Symbol, variables))
    values = read_state(what, written, symbols, Vocabulary(symbols, labels=labels)).values()
    if not all(value.is_Integer for value in values):
        raise InputError(f"{what} must be whole numbers, not {quote(written)}")
    return tuple(map(int, values))
