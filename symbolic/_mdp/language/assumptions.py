"""A variable's values against the assumptions on its symbol.

SymPy relies on those as it builds an expression: with `positive=True`, Eq(x, 0) is False before we ever see it.
"""

from collections.abc import Iterable

import numpy as np
import sympy

from symbolic._input import InputError, Value, as_expression, broken_assumption, quote

_VALUES_TRIED = 4  # at the low end of a range: enough for its parity, and for a number that is not prime


def require_a_fit(symbol: sympy.Symbol, values: Iterable[int | Value]) -> None:
    """Refuse the first of these values that breaks an assumption."""
    for value in values:
        assumption = broken_assumption(symbol, as_expression(value))
        if assumption:
            raise InputError(
                f"{symbol} takes the value {quote(value)}, but its symbol was made with {assumption}: "
                "make it without that assumption"
            )


def require_a_fit_between(symbol: sympy.Symbol, lows: np.ndarray, highs: np.ndarray) -> None:
    """Refuse ranges whose numbers break an assumption. Their extremes and 0 tell for every assumption of a sign."""
    is_a_range = lows <= highs
    lows, highs = lows[is_a_range], highs[is_a_range]
    if not len(lows):
        return
    widest = int(np.argmax(highs - lows))
    first_few = range(int(lows[widest]), int(highs[widest]) + 1)[:_VALUES_TRIED]
    zero = [0] if ((lows <= 0) & (highs >= 0)).any() else []
    require_a_fit(symbol, [*zero, int(lows.min()), int(highs.max()), *first_few])
