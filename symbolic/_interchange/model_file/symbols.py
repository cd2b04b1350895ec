"""[symbols]: what a name in the file stands for, where that is more than a plain symbol of that name."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy
from sympy.core.assumptions import _assume_defined as ASSUMPTIONS
from sympy.core.function import AppliedUndef, UndefinedFunction

from symbolic._input import InputError, choose, one_spelling, quote
from symbolic._mdp import Table, is_a_plain_name
from symbolic._printing import python_name

from .keys import check_keys

NamedPart: TypeAlias = sympy.Symbol | sympy.IndexedBase | UndefinedFunction | Table

# The usual ones come first, so that they are written in place of those that follow from them.
_USUAL = ("integer", "positive", "nonnegative", "negative", "nonpositive", "real")


def named_parts(expressions: Iterable[sympy.Basic]) -> list[NamedPart]:
    """Return all that needs a name, in a fixed order. Tables come first, since they must keep their own."""
    parts: set[NamedPart] = set()
    for expression in expressions:
        walk = sympy.preorder_traversal(expression)
        for part in walk:
            if isinstance(part, sympy.Dummy):
                raise InputError(f"{part} is a Dummy, which equals no symbol that a file can name: use a Symbol")
            if isinstance(part, sympy.Symbol | sympy.IndexedBase | Table):
                parts.add(part)
                walk.skip()
            elif isinstance(part, AppliedUndef):
                parts.add(part.func)
    return sorted(
        parts,
        key=lambda part: (not isinstance(part, Table), part.name, len(describe(part, "")), str(describe(part, ""))),
    )


def choose_names(parts: Iterable[NamedPart], words: Iterable[str]) -> dict[NamedPart, str]:
    """Return a different name for each part, which text can hold. Of two that would share one, the first keeps it."""
    parts, taken = list(parts), set(map(one_spelling, words))
    names: dict[NamedPart, str] = {}
    for part in sorted(parts, key=lambda part: not is_a_plain_name(part.name)):
        name = part.name if is_a_plain_name(part.name) else python_name(part.name)
        while one_spelling(name) in taken or not is_a_plain_name(name):
            name = f"{name}_" if is_a_plain_name(f"{name}_") else "x"
        names[part] = name
        taken.add(one_spelling(name))
    return {part: names[part] for part in parts}


def describe(part: NamedPart, key: str) -> dict[str, str | bool]:
    """Return its entry in [symbols]. That of a plain symbol under its own name is empty."""
    entry: dict[str, str | bool] = {} if part.name == key else {"name": part.name}
    if isinstance(part, UndefinedFunction):
        return {**entry, "kind": "function", **part._kwargs}
    if isinstance(part, sympy.IndexedBase):
        return {**entry, "kind": "indexed", **_fewest_assumptions(part.label)}
    return {**entry, **_fewest_assumptions(part)} if isinstance(part, sympy.Symbol) else {}


def _fewest_assumptions(symbol: sympy.Symbol) -> dict[str, bool]:
    """Return assumptions from which all of the symbol's follow, and of which none is needless."""
    holding = symbol.assumptions0
    order = [*_USUAL, *sorted(holding.keys() - set(_USUAL))]
    kept = {name: holding[name] for name in sorted(holding, key=lambda name: (not holding[name], order.index(name)))}
    for name in reversed(list(kept)):
        others = {other: holds for other, holds in kept.items() if other != name}
        if sympy.Symbol("x", **others).assumptions0 == holding:
            kept = others
    return kept


def read_symbol(key: str, entry: object) -> NamedPart:
    """Return what an entry of [symbols] describes."""
    where = f"{key} in [symbols]"
    if not isinstance(entry, Mapping):
        raise InputError(f"{where} must be a table such as {{positive = true}}, not {quote(entry)}")
    check_keys(entry, ["name", "kind", *sorted(ASSUMPTIONS)], where)
    assumptions: dict[str, Any] = dict(entry)
    name, kind = str(assumptions.pop("name", key)), assumptions.pop("kind", "symbol")
    kind = choose("kind", kind, "symbol", "function", "indexed")
    if not name or not all(isinstance(holds, bool) for holds in assumptions.values()):
        raise InputError(f"{where} needs true or false for each assumption, and a name that is not empty")

    try:
        symbol = sympy.Symbol(name, **assumptions)
    except ValueError:
        raise InputError(f"{where} has assumptions that contradict each other") from None
    if kind == "function":
        return sympy.Function(name, **assumptions)
    return sympy.IndexedBase(symbol) if kind == "indexed" else symbol
