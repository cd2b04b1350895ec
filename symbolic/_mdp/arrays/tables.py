"""A table of exact numbers as a SymPy function of a row and a column. It is looked up on whole arrays."""

import hashlib
import math

import numpy as np
import sympy
from sympy.printing.printer import Printer

from symbolic._input import as_expression
from symbolic._printing import MadeName

from .exact_vectors import ExactVector


class Table(sympy.AtomicExpr):
    """`values` has `width` entries a row, row after row."""

    is_commutative = True
    is_number = False

    def __new__(cls, name: str, values: ExactVector, width: int) -> "Table":
        table = super().__new__(cls)
        values = _in_lowest_terms(values) if values.is_plain else values  # so that equal tables have one digest
        table.name, table.values, table.width = name, values, width
        entries = values.numerators
        text = repr(list(map(as_expression, entries))).encode() if entries.dtype == object else entries.tobytes()
        table._digest = hashlib.sha256(text).hexdigest()
        return table

    def __getnewargs__(self) -> tuple[str, ExactVector, int]:
        return self.name, self.values, self.width

    def _hashable_content(self) -> tuple[str, str, int, int]:
        return self.name, self._digest, self.values.denominator, self.width

    def _sympystr(self, printer: Printer) -> str:
        return self.name


def _in_lowest_terms(values: ExactVector) -> ExactVector:
    common = math.gcd(values.denominator, int(np.gcd.reduce(values.numerators)))
    whole = values.numerators // common if values.numerators.any() else values.numerators
    is_small = np.abs(whole).max() < 2**62
    return ExactVector(whole.astype(np.int64 if is_small else object), values.denominator // common)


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
