"""A user's own symbol for a declared parameter, such as a plain Symbol("lambda").

The work is done in the declared symbol, which carries the parameter's range and notation. The user's takes its
place in everything that is handed back.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias, TypeVar

import sympy

from .errors import warn
from .standard_notation import STANDARD_NOTATION

Written = TypeVar("Written")
StandIns: TypeAlias = Mapping[sympy.Symbol, sympy.Symbol]
"""Each declared symbol with the user's."""


def stand_ins_of(
    expressions: Iterable[sympy.Basic], known: StandIns, declared: Collection[sympy.Symbol]
) -> dict[sympy.Symbol, sympy.Symbol]:
    """Return the stand-ins that are known, and those that these expressions bring."""
    stand_ins = dict(known)
    symbols = {symbol for expression in expressions for symbol in expression.free_symbols}
    for symbol in sorted(symbols, key=sympy.default_sort_key):
        meant = _meant_by(symbol, declared)
        if meant != symbol and stand_ins.setdefault(meant, symbol) != symbol:
            warn(UserWarning(f"two different symbols stand for {meant}: the results have just {stand_ins[meant]}"))
    return stand_ins


def as_declared(expression: sympy.Basic, declared: Collection[sympy.Symbol]) -> sympy.Basic:
    """Return the expression with a model's declared symbols in place of their look-alikes."""
    if not declared:
        return expression
    return expression.xreplace({symbol: _meant_by(symbol, declared) for symbol in expression.free_symbols})


def _meant_by(symbol: sympy.Symbol, declared: Collection[sympy.Symbol]) -> sympy.Symbol:
    meant = STANDARD_NOTATION.symbol_spelt(symbol.name) if isinstance(symbol, sympy.Symbol) else None
    if meant is None or meant not in declared:
        return symbol
    # A single letter must match in case: N and r are free for other uses.
    return meant if len(meant.name) > 1 or meant.name == symbol.name else symbol


def in_declared_symbols(written: Written, stand_ins: StandIns) -> Written:
    """An index or a list of decisions, which may be written in the user's symbols."""
    if isinstance(written, sympy.Basic):
        return written.xreplace({own: symbol for symbol, own in stand_ins.items()})
    if stand_ins and isinstance(written, list | tuple):
        return type(written)(in_declared_symbols(entry, stand_ins) for entry in written)
    return written
