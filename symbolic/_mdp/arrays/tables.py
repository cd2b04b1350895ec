"""A table of exact numbers as a SymPy function of a row and a column. It is looked up on whole arrays."""

import functools
import hashlib
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy
from sympy.printing.printer import Printer

from symbolic._input import Value, as_expression
from symbolic._printing import MadeName

from .exact_vectors import ExactVector

_LARGEST_DOUBLE = int(sys.float_info.max)


class Table(sympy.AtomicExpr):
    """`values` has `width` entries a row, row after row."""

    is_commutative = True
    is_number = False

    def __new__(cls, name: str, values: ExactVector, width: int) -> "Table":
        table = super().__new__(cls)
        table.name, table.values, table.width = name, values, width
        table._digest = hashlib.sha256(_as_bytes(values)).hexdigest()
        return table

    def __getnewargs__(self) -> tuple[str, ExactVector, int]:
        return self.name, self.values, self.width

    def _hashable_content(self) -> tuple[str, str, int]:
        return self.name, self._digest, self.width

    def _sympystr(self, printer: Printer) -> str:
        return self.name


def _as_bytes(values: ExactVector) -> bytes:
    """Return bytes that are the same just for equal values, whether those came as doubles or as fractions."""
    doubles = values.as_doubles()
    if doubles is None:
        entries = values.values().tolist()
        if not all(map(_is_a_shortest_decimal, set(entries))):
            return ",".join(map(functools.cache(_as_text), entries)).encode()
        doubles = np.array([entry.numerator / entry.denominator for entry in entries])
    return (doubles + 0.0).tobytes()  # without a negative zero


def _as_text(value: int | Value) -> str:
    if isinstance(value, int | Fraction | sympy.Rational):
        return f"{value.numerator:x}/{value.denominator:x}"
    return repr(value)


def _is_a_shortest_decimal(value: int | Value) -> bool:
    if not isinstance(value, int | Fraction | sympy.Rational):
        return False
    above, below = value.numerator, value.denominator
    return abs(above) <= _LARGEST_DOUBLE * below and Decimal(repr(above / below)).as_integer_ratio() == (above, below)


class Lookup(sympy.Function):
    """The entry of a Table in a row and a column."""

    is_real = True

    @classmethod
    def eval(cls, table: Table, row: sympy.Expr, column: sympy.Expr) -> sympy.Expr | None:
        if row.is_Integer and column.is_Integer:
            return as_expression(table.values[[int(row) * table.width + int(column)]].values()[0])
        return None

    def _sympystr(self, printer: Printer) -> str:
        return self._latex(printer)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return f"{printer._print(MadeName(self.args[0].name))}({', '.join(map(printer._print, self.args[1:]))})"
