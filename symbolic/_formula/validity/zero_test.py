"""Whether an expression is 0 in disguise, as (√2)² − 2 is where √2 is taken for a variable."""

import sympy

from symbolic._input import InputError, broken_assumption, put_in, quote, sign_of_number

from .conditions import Excluded
from .random_points import RandomPoint, Reach, at_random_points
from .undefined_functions import unknowns_in

_POINTS = 24
_REACH = Reach(size=0, value=2**23)  # an expression has no sums, so large values cost nothing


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
    plain = expression.xreplace(unknowns_in([expression]))
    symbols = sorted(plain.free_symbols, key=sympy.default_sort_key)

    def is_nonzero_at(point: RandomPoint) -> bool:
        values = dict(point.values_of(symbols))
        if any(broken_assumption(symbol, value) for symbol, value in values.items()):
            return False
        value = put_in(plain, values)
        return bool(value.is_number and sign_of_number(value))

    return any(at_random_points(is_nonzero_at, _POINTS, _REACH))
