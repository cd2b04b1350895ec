"""Whether an expression is 0 in disguise, as (√2)² − 2 is where √2 is taken for a variable."""

import contextlib
import random

import sympy

from symbolic._input import InputError, broken_assumption, put_in, quote, sign_of_number

from .conditions import Excluded
from .undefined_functions import unknowns_in

_POINTS = 24


class DividesByZero(Excluded):
    """A formula has no value at a point. Its model may have one."""

    def __init__(self, reason: str = "the formula divides by zero at these values") -> None:
        super().__init__(reason)


def vanishes(expression: sympy.Expr) -> bool:
    """Return whether it is 0 for all values of its symbols. Refuse where that is not known."""
    if expression.is_number:
        return sign_of_number(expression) == 0
    if expression.is_zero is False or _is_nonzero_somewhere(expression):
        return False
    if expression.expand() == 0 or simplifies_to_zero(expression):
        return True
    raise InputError(f"cannot tell whether {quote(expression)} is 0: give numbers to its parameters")


def simplifies_to_zero(expression: sympy.Expr) -> bool:
    """Return whether SymPy shows that it is 0."""
    return bool(sympy.simplify(expression) == 0 or sympy.simplify(expression.rewrite(sympy.Piecewise)) == 0)


def _is_nonzero_somewhere(expression: sympy.Expr) -> bool:
    chance = random.Random(0)
    plain = expression.xreplace(unknowns_in([expression]))
    symbols = sorted(plain.free_symbols, key=sympy.default_sort_key)
    for attempt in range(_POINTS):
        point = {symbol: _drawn(symbol, chance, attempt) for symbol in symbols}
        if not any(broken_assumption(symbol, value) for symbol, value in point.items()):
            with contextlib.suppress(InputError):
                value = put_in(plain, point)
                if value.is_number and sign_of_number(value):
                    return True
    return False


def _drawn(symbol: sympy.Symbol, chance: random.Random, attempt: int) -> sympy.Expr:
    """Later attempts range wider, to get past any step, and every third one tries negative values."""
    size = sympy.Rational(chance.randint(1, 7 * 2**attempt), 1 if symbol.is_integer else 7)
    return -size if symbol.is_nonpositive or (attempt % 3 == 2 and not symbol.is_nonnegative) else size
