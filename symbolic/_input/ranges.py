"""The values that a rate, a count or an index may take."""

from fractions import Fraction

import sympy

from .errors import InputError
from .values import Scalar, Value, as_expression, quote, read_value


def read_rate(name: str, written: Scalar) -> Value:
    value = read_value(name, written)
    if (value <= 0) if isinstance(value, Fraction) else (value.is_positive is False):
        raise InputError(f"{name} is a rate and must be positive, not {quote(value)}")
    return value


def read_rate_or_zero(name: str, written: Scalar) -> Value:
    value = read_value(name, written)
    if (value < 0) if isinstance(value, Fraction) else (value.is_nonnegative is False):
        raise InputError(f"{name} is a rate and must be positive or 0, not {quote(value)}")
    return value


def read_unless_zero(what: str, name: str, written: Scalar) -> Value:
    """For a rate without which `what` has no value."""
    if (value := read_value(name, written)) == 0:
        raise InputError(f"{what} is undefined where {name} is 0")
    return value


def could_be_whole(value: Value) -> bool:
    if isinstance(value, Fraction):
        return value.denominator == 1
    return value.is_Integer or (bool(value.free_symbols) and value.is_integer is not False)


def is_surely(comparison: sympy.Basic | bool) -> bool:
    """Whether a comparison holds: anywhere in an array, and whatever values its symbols take."""
    if isinstance(comparison, sympy.Basic):
        return comparison is sympy.true
    return bool(comparison.any() if hasattr(comparison, "any") else comparison)


def index_symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, integer=True, nonnegative=True)


def read_index(name: str, written: Scalar, low: int | sympy.Expr, high: int | sympy.Expr) -> sympy.Expr:
    """A whole number in a range, or a symbol for one. A word, such as `j`, names a symbol."""
    if isinstance(written, str) and written.strip().isidentifier():
        return index_symbol(written.strip().replace("θ", "theta"))
    index = as_expression(read_value(name, written))
    if not could_be_whole(index) or is_surely(index < low) or is_surely(index > high):
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {quote(index)}")
    return index


def read_size(name: str, written: Scalar) -> Value:
    value = read_value(name, written)
    if not could_be_whole(value) or is_surely(value < 1):
        raise InputError(f"{name} must be a whole number, 1 or more, not {quote(value)}")
    return value
