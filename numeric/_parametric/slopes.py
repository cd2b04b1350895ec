"""Derivatives of a model's expressions at its numbers. There is none at a kink or a jump."""

import functools

import sympy

from symbolic._formula import NamedForm, differentiate
from symbolic._input import InputError, Value
from symbolic._mdp import ExactVector, Rows


def slope_at(expression: sympy.Expr, symbol: sympy.Symbol, number: sympy.Expr) -> Value | int | None:
    """Return the derivative of an expression in its only symbol, at this number; or None if there is none."""
    slopes = slopes_in(Rows({}, 1, {symbol: number}), expression, symbol)
    return None if slopes is None else slopes.values().tolist()[0]


def slopes_in(rows: Rows, expression: sympy.Expr, symbol: sympy.Symbol) -> ExactVector | None:
    """Return the derivative in each row; or None if some row has none."""
    derivative = derivative_of(expression, symbol)
    try:
        if derivative is None or not all(rows.holds(proviso.holds).all() for proviso in derivative.domain.provisos):
            return None
        return rows.value(derivative.headline)
    except InputError:  # as for the square root at 0
        return None


@functools.lru_cache(maxsize=1024)
def derivative_of(expression: sympy.Expr, symbol: sympy.Symbol) -> NamedForm | None:
    """Return the derivative, with the conditions that it is at no kink; or None if the symbol counts a sum's terms."""
    if not expression.has(symbol):
        return NamedForm("", sympy.S.Zero)
    try:
        return differentiate(NamedForm("", expression), symbol)
    except InputError:
        return None
