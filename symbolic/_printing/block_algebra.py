"""Matrix equations, as noncommutative SymPy expressions in the names of blocks.

SymPy's own matrix expressions multiply signs out of an inverse, and are slow to substitute in.
"""

from typing import Any

import sympy


class BlockInverse(sympy.Function):
    """Of a matrix whose leading minors are not 0, so that it needs no pivoting."""

    is_commutative = False

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"({printer._print(self.args[0])})^{{-1}}"


class BlockEntry(sympy.Function):
    """An entry of a block, by its row and column; with no place given, the entry of a 1 × 1 product."""

    is_commutative = True

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        block, *place = map(printer._print, self.args)
        return f"[{block}]_{{{','.join(place)}}}" if place else f"({block})" if self.args[0].is_Add else block


def block_symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, commutative=False)
