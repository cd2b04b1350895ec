"""In discrete time an event's rate is its chance in a step, so in each state the chances may sum to at most 1."""

import functools
import operator
from collections.abc import Iterable, Sequence

import numpy as np
import sympy

from symbolic._formula import Gate
from symbolic._input import InputError, Value, as_expression, quote
from symbolic._mdp.arrays import ExactVector, RatesByEvent, Rows

_ROUNDING = 1e-9


def require_chances(chances: Sequence[ExactVector], rows: Rows) -> None:
    """Refuse rows in which the chances of the events are numbers that sum to more than 1."""
    if not chances:
        return
    totals = functools.reduce(operator.add, chances)
    is_over = (ExactVector.filled(1, rows.count) - totals).signs() < 0
    if is_over.any():
        row = int(np.argmax(is_over))
        raise InputError(too_likely(f"at {rows.describe(row)}", totals[[row]].values()[0]))


def too_likely(where: str, total: Value | int) -> str:
    """Return the line that refuses chances with this sum."""
    total = as_expression(total)
    if total.is_number and total - 1 < _ROUNDING:
        advice = 'they are rounded, so write them as fractions such as "1/3", or the last as 1 less the others'
        return f"{where} the chances of the events sum to 1 + {float(total - 1):.1g}: {advice}"
    advice = "one event at most happens in a step, so give those that can happen together an event of their own"
    return f"{where} the chances of the events sum to {quote(total)}, which must be at most 1: {advice}"


def admit_chances(gate: Gate, chances: Sequence[ExactVector], rows: Rows) -> None:
    """Record that the chances sum to at most 1, in the rows in which they have symbols."""
    if isinstance(chances, RatesByEvent) or not any(vector.has_symbols for vector in chances):
        return
    totals = functools.reduce(operator.add, chances)
    first_rows: dict[sympy.Expr, int] = {}
    for row in np.flatnonzero(totals.is_open()).tolist():
        first_rows.setdefault(totals.numerators[row], row)
    for total in _extreme_totals(first_rows):
        admit_a_total(gate, total, f"at {rows.describe(first_rows[total])}")


def admit_a_total(gate: Gate, total: sympy.Expr, where: str) -> None:
    """Record that one sum of chances is at most 1."""
    total = simplest_total(total)
    gate.require_of_the_model(total <= 1, too_likely(where, total))


def simplest_total(total: sympy.Expr) -> sympy.Expr:
    """Return a sum of chances in its shortest form, so that p·q + p·(1 − q) is p."""
    return total if total.has(sympy.Piecewise) else min(total, sympy.cancel(total), key=sympy.count_ops)


def _extreme_totals(totals: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Return the sums less those that lie between two others, as λ + 2μ does between λ + μ and λ + 3μ."""
    kept = list(totals)
    coefficients = {total: total.as_coefficients_dict() for total in kept}
    for term in dict.fromkeys(term for total in kept for term in coefficients[total]):
        families: dict[sympy.Expr, dict[sympy.Expr, sympy.Expr]] = {}
        for total in kept:
            coefficient = coefficients[total].get(term, sympy.S.Zero)
            families.setdefault(total - coefficient * term, {})[coefficient] = total
        kept = list(dict.fromkeys(family[end(family)] for family in families.values() for end in (min, max)))
    return kept
