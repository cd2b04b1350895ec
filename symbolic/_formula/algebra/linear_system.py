"""Sparse linear systems whose coefficients have symbols.

The elimination runs on FLINT's polynomials, in lowest terms, and within the budget of an expansion. So a system that is
too large is refused within seconds. Each pivot is the one that makes least work for the other rows (Markowitz 1957).
"""

import collections
import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy
from sympy.polys.matrices import DomainMatrix

from .expansion import Expansion, Quotient

LinearForm: TypeAlias = dict[Hashable, sympy.Expr]  # the coefficient of each key
_SparseRow: TypeAlias = dict[int, Quotient]  # its entries that are not 0, by column


def solved(matrix: sympy.MatrixBase, right: sympy.MatrixBase) -> sympy.MatrixBase:
    """Return the x of matrix · x = right, with each entry in lowest terms."""
    if all(entry.is_Rational for entry in (*matrix.values(), *right.values())):
        left, given = (DomainMatrix.from_Matrix(block).convert_to(sympy.QQ).to_dense() for block in (matrix, right))
        return left.lu_solve(given).to_Matrix()

    size = matrix.rows
    system = _System([dict(enumerate(row)) for row in sympy.Matrix(matrix).row_join(sympy.Matrix(right)).tolist()])
    pivots = system.eliminate(range(size))
    solution = sympy.zeros(size, right.cols)
    for column, row in system.substitute_back(pivots).items():
        for place, entry in row.items():
            solution[column, place - size] = system.expansion.fraction(entry)
    return solution


def solved_for(
    wanted: Sequence[Hashable], zeros: Sequence[LinearForm], constants: Sequence[Hashable]
) -> dict[Hashable, LinearForm] | None:
    """Return some unknowns in terms of the constants, given linear forms that are 0; or None if one has no one value.

    Each key of a form that is not among the constants is an unknown. The others need not be determined.
    """
    keys = list(dict.fromkeys(itertools.chain(wanted, constants, *zeros)))
    columns = {key: column for column, key in enumerate(keys)}
    first_constant = len(set(wanted))
    past_the_constants = first_constant + len(set(constants))
    system = _System([{columns[key]: entry for key, entry in zero.items()} for zero in zeros])
    system.eliminate(range(past_the_constants, len(keys)))
    pivots = system.eliminate(range(first_constant))
    if len(pivots) < first_constant or any(system.rows):
        return None
    return {
        keys[column]: {keys[place]: system.expansion.fraction((-above, below)) for place, (above, below) in row.items()}
        for column, row in system.substitute_back(pivots).items()
    }


class _System:
    """`rows` are those that have not been a pivot yet."""

    def __init__(self, rows: Sequence[Mapping[int, sympy.Expr]]) -> None:
        self.expansion = Expansion([entry for row in rows for entry in row.values()], {})
        quotients = iter(self.expansion.quotients)
        self.rows: list[_SparseRow] = [
            {column: entry for column, entry in zip(row, quotients, strict=False) if not entry[0].is_zero()}
            for row in rows
        ]

    def eliminate(self, columns: Iterable[int]) -> dict[int, _SparseRow]:
        """Take these columns out of the rows. Return each pivot's row in turn, divided by the pivot and without it."""
        pivots = {}
        columns = set(columns)
        while (pivot := self._cheapest_pivot(columns)) is not None:
            place, column = pivot
            row = self.rows.pop(place)
            above, below = row.pop(column)
            inverse = (below, above) if above.leading_coefficient() > 0 else (-below, -above)
            pivots[column] = {other: self.expansion.multiply(entry, inverse) for other, entry in row.items()}
            for other_row in self.rows:
                self._clear(other_row, column, pivots[column])
        return pivots

    def substitute_back(self, pivots: dict[int, _SparseRow]) -> dict[int, _SparseRow]:
        """Return the rows of `eliminate`, each without the columns of the later pivots."""
        columns = list(pivots)
        while columns:
            column = columns.pop()
            for earlier in columns:
                self._clear(pivots[earlier], column, pivots[column])
        return pivots

    def _cheapest_pivot(self, columns: set[int]) -> tuple[int, int] | None:
        """Return the place of its row, and its column."""
        heights = collections.Counter(column for row in self.rows for column in row)
        costs = []
        for place, row in enumerate(self.rows):
            terms = sum(len(above) + len(below) for above, below in row.values())
            costs += [
                (terms * len(row[column][0]) * (heights[column] - 1), place, column) for column in columns & row.keys()
            ]
        return min(costs)[1:] if costs else None

    def _clear(self, row: _SparseRow, column: int, pivot_row: _SparseRow) -> None:
        if column not in row:
            return
        above, below = row.pop(column)
        for other, entry in pivot_row.items():
            change = self.expansion.multiply((-above, below), entry)
            row[other] = self.expansion.add(row[other], change) if other in row else change
            if row[other][0].is_zero():
                del row[other]
