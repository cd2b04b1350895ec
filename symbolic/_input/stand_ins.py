"""A user's own symbol for a declared parameter, such as a plain Symbol("lambda").

The work is done in the declared symbol, which carries the parameter's range and notation. The user's takes its
place in everything that is handed back.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy

from .errors import warn
from .notation import declared_symbol

StandIns: TypeAlias = Mapping[sympy.Symbol, sympy.Symbol]
"""Each declared symbol with the user's."""


def stand_ins_of(expressions: Iterable[sympy.Basic], known: StandIns) -> dict[sympy.Symbol, sympy.Symbol]:
    """Those that are known, and those that these expressions bring."""
    found = dict(known)
    symbols = {symbol for expression in expressions for symbol in expression.free_symbols}
    for symbol in sorted(symbols, key=sympy.default_sort_key):
        declared = _meant_by(symbol)
        if declared != symbol and found.setdefault(declared, symbol) != symbol:
            warn(UserWarning(f"two different symbols stand for {declared}: the results have just {found[declared]}"))
    return found


def as_declared(expression: sympy.Basic) -> sympy.Basic:
    return expression.xreplace({symbol: _meant_by(symbol) for symbol in expression.free_symbols})


def _meant_by(symbol: sympy.Symbol) -> sympy.Symbol:
    declared = declared_symbol(symbol.name) if isinstance(symbol, sympy.Symbol) else None
    # A single letter must match in case: N and r are free for other uses.
    return declared if declared is not None and (len(declared.name) > 1 or declared.name == symbol.name) else symbol


def in_declared_symbols(written: Any, stand_ins: StandIns) -> Any:
    """An index or a list of decisions, which may be written in the user's symbols."""
    if isinstance(written, sympy.Basic):
        return written.xreplace({own: symbol for symbol, own in stand_ins.items()})
    if stand_ins and isinstance(written, list | tuple):
        return [in_declared_symbols(each, stand_ins) for each in written]
    return written
