"""Matrix equations, as noncommutative SymPy expressions in the names of blocks.

SymPy's own matrix expressions multiply signs out of an inverse, and are slow to substitute in.
"""

import functools
import math

import mpmath
import sympy
from sympy.printing.latex import LatexPrinter

from .naming import MadeName
from .term_order import is_negative

_SPARE_BITS = 100
_MATRICES_KEPT = 32


class BlockInverse(sympy.Function):
    """The inverse of a matrix whose leading minors are not 0, so that it needs no pivoting."""

    is_commutative = False

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        return f"({printer._print(self.args[0])})^{{-1}}"


class BlockEntry(sympy.Function):
    """An entry of a block, by its row and column; with no place given, the entry of a 1 × 1 product."""

    is_commutative = True

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        block, *place = map(printer._print, self.args)
        if place:
            return f"[{block}]_{{{','.join(place)}}}"
        return f"({block})" if self.args[0].is_Add or is_negative(self.args[0]) else block


def is_a_product_of_blocks(factor: sympy.Expr) -> bool:
    return isinstance(factor, BlockEntry) and len(factor.args) == 1 and bool(factor.args[0].is_Mul)


def block_symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, commutative=False)


class RateMatrix(sympy.Function):
    """The least R ≥ 0 with A + R L + R² D = 0, for the blocks A, L and D of a stable tail."""

    is_commutative = False

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        up, local, down = map(printer._print, self.args)
        x = printer._print(MadeName("X"))
        return rf"\min\{{{x} \geq 0 : {up} + {x} {local} + {x}^{{2}} {down} = 0\}}"


class RateEntry(sympy.Function):
    """An entry of that matrix: its row and its column, and then all the entries of the three blocks."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        row, column, *entries = self.args
        # SymPy asks for each entry many times, at slightly different precisions. Powers of two let them share one R.
        matrix = _rate_matrix(tuple(entries), 2 ** prec.bit_length())
        return sympy.Float(matrix[int(row)][int(column)], precision=prec)


@functools.lru_cache(maxsize=_MATRICES_KEPT)
def _rate_matrix(entries: tuple[sympy.Expr, ...], bits: int) -> list[list[sympy.Float]]:
    """Return the rows of R, from the entries of the three blocks."""
    context = mpmath.mp.clone()
    context.prec = 2 * bits + _SPARE_BITS
    size = math.isqrt(len(entries) // 3)
    numbers = [context.mpf(entry.evalf(context.dps)._mpf_) if entry else 0 for entry in entries]
    rows = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    up, local, down = (context.matrix(rows[start : start + size]) for start in (0, size, 2 * size))

    # Cyclic reduction, which doubles the levels that it has seen at each step.
    censored, rise, fall = local, up, down
    while context.mnorm(rise, 1) * context.mnorm(fall, 1) > context.eps * context.mnorm(local, 1) ** 2:
        stay = -(local**-1)
        censored = censored + rise * stay * fall
        local = local + rise * stay * fall + fall * stay * rise
        rise, fall = rise * stay * rise, fall * stay * fall
    return [[sympy.Float(str(entry), precision=bits) for entry in row] for row in (-up * censored**-1).tolist()]
