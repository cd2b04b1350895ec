"""A tridiagonal matrix of any size as a paper displays it: some rows, with dots between."""

from collections.abc import Sequence

import sympy

from symbolic._printing import Band, Sketch

_LARGE = 1000


def sketch_band(entry: sympy.Expr, row: sympy.Symbol, column: sympy.Symbol, rows: Sequence[sympy.Expr]) -> Sketch:
    """From the entry in a row and a column. A size that is a symbol counts as large."""
    large = {symbol: sympy.Integer(_LARGE) for symbol in sympy.Tuple(*rows).free_symbols}
    first, last = rows[0].xreplace(large), rows[-1].xreplace(large)

    def at(k: sympy.Expr, offset: int) -> sympy.Expr:
        if not first <= k.xreplace(large) + offset <= last:
            return sympy.S.Zero
        value = entry.xreplace({row: k, column: k + offset})
        return value.xreplace({case: case.xreplace(large) for case in value.atoms(sympy.Rel)})

    shown: list[Band | None] = []
    previous = first - 1
    for place, k in sorted({k.xreplace(large): k for k in rows}.items(), key=lambda pair: pair[0]):
        if first <= place <= last:
            shown += [None] * bool(place > previous + 1) + [(at(k, -1), at(k, 0), at(k, 1))]
            previous = place
    return tuple(shown)
