"""Estimates on arrays, which promise nothing."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic.flint_numbers import as_double
from numeric._arithmetic.interface import Undecided
from numeric._arithmetic.program import value_of
from symbolic._input import InputError, read_expression, read_value

from .arithmetic import Doubles
from .float_ball import FloatBall


def roughly(expression: sympy.Expr, values: Mapping[sympy.Symbol, Any]) -> Any:
    """An expression on arrays of doubles, to find the points that are worth a closer look."""
    symbols = list(expression.free_symbols)
    with contextlib.suppress(Undecided), (doubles := Doubles()).active():
        estimate = FloatBall.of(
            value_of(expression, doubles, {symbol: FloatBall.of(values[symbol]) for symbol in symbols})
        )
        return estimate.doubles()

    def at(*point: float) -> float:
        with contextlib.suppress(InputError):
            exact = {symbol: read_expression("a point", x) for symbol, x in zip(symbols, point, strict=True)}
            return as_double(read_value("a value", expression.xreplace(exact)))
        return math.nan

    with np.errstate(all="ignore"):
        return np.vectorize(at, otypes=[float])(*(values[symbol] for symbol in symbols))
