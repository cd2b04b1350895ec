"""Values put into an expression, as `xreplace` does, but with care at its steps.

A branch that is not taken is not evaluated, so it may be undefined. Numbers are compared exactly.
"""

from collections.abc import Callable, Mapping, Sequence

import sympy
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from .errors import InputError
from .exact_signs import floor_of_number, sign_of_number
from .values import quote

STEPS = (
    *(sympy.Min, sympy.Max, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.KroneckerDelta),
    *(sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod),
)
"""The functions that have a kink or a jump, beside Piecewise."""

_FEW_FACTORS = 100
_MOST_BITS = 10**7


def put_in(expression: sympy.Basic, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Basic:
    """Return the expression with all the values put in at once."""
    if expression in values:
        return values[expression]
    if not expression.args:
        return expression
    if isinstance(expression, sympy.Piecewise):
        return by_cases(expression, lambda part: put_in(part, values))
    if isinstance(expression, sympy.And | sympy.Or):
        return _put_in_connective(expression, values)

    parts = [put_in(part, values) for part in expression.args]
    if isinstance(expression, (sympy.Rel, *STEPS)):
        return _at_a_step(expression, parts)
    if all(new is old for new, old in zip(parts, expression.args, strict=True)):
        return expression
    if isinstance(expression, MatrixElement):
        _require_inside(*parts)
    if expression.is_Pow or isinstance(expression, sympy.factorial | sympy.gamma):
        _require_a_usable_size(expression, parts)
    if expression.is_Pow and parts[0] is sympy.zoo and not expression.base.is_Function:
        return sympy.nan  # SymPy takes 1/(1/0) for 0. That is right only of such a function as the factorial.
    if expression.is_Pow and parts[0].is_Add and parts[0].is_number and parts[1].is_negative:
        is_defined = not parts[0].has(sympy.zoo, sympy.nan) and parts[0].is_extended_real
        return sympy.zoo if is_defined and sign_of_number(parts[0]) == 0 else expression.func(*parts)
    return expression.func(*parts)


def by_cases(cases: sympy.Piecewise, change: Callable[[sympy.Basic], sympy.Basic]) -> sympy.Expr:
    """Return the cases with a change to each condition, and to the value of each that may still apply."""
    kept = []
    for value, when in cases.args:
        applies = change(when)
        if applies is not sympy.false:
            kept.append((change(value), applies))
        if applies is sympy.true:
            break
    return cases if kept == list(map(tuple, cases.args)) else sympy.Piecewise(*kept) if kept else sympy.nan


def _put_in_connective(condition: Boolean, values: Mapping[sympy.Expr, sympy.Expr]) -> Boolean:
    """One part may guard another, as in (j > 0) & (4/j < 3), and SymPy does not keep their order."""
    deciding = sympy.false if isinstance(condition, sympy.And) else sympy.true
    parts, errors = [], []
    for part in condition.args:
        try:
            parts.append(put_in(part, values))
        except InputError as error:
            errors.append(error)
    if errors and deciding not in parts:
        raise errors[0]
    return condition.func(*parts)


def _at_a_step(call: sympy.Basic, parts: Sequence[sympy.Expr]) -> sympy.Basic:
    if any(part.has(sympy.zoo, sympy.nan) for part in parts):
        raise InputError(f"{quote(call)} divides by zero at these values")
    if not all(getattr(part, "is_number", False) for part in parts):
        is_unchanged = all(new is old for new, old in zip(parts, call.args, strict=True))
        return call if is_unchanged else call.func(*parts)
    if all(part.is_Number for part in parts) and not isinstance(call, sympy.Mod):
        return call.func(*parts)
    return step_value(call, parts, sign_of_number, floor_of_number)


def step_value(
    call: sympy.Basic,
    parts: Sequence[sympy.Expr],
    sign: Callable[[sympy.Expr], int],
    floor: Callable[[sympy.Expr], sympy.Expr],
) -> sympy.Basic:
    """Return the value of a comparison or one of the STEPS at these arguments, given how to take signs and floors."""
    first, *others = parts
    if isinstance(call, sympy.Rel | sympy.KroneckerDelta):
        return call.func(sign(first - others[0]), 0)
    if isinstance(call, sympy.Min | sympy.Max):
        better = -1 if isinstance(call, sympy.Min) else 1
        for other in others:
            first = other if sign(other - first) == better else first
        return first
    if isinstance(call, sympy.Abs):
        return sign(first) * first
    if isinstance(call, sympy.sign | sympy.Heaviside):
        return call.func(sign(first), *others)
    if isinstance(call, sympy.ceiling):
        return -floor(-first)
    if isinstance(call, sympy.floor):
        return floor(first)
    modulus = others[0] if others else 1  # frac has none
    return first - modulus * floor(first / modulus)


def _require_a_usable_size(call: sympy.Expr, parts: Sequence[sympy.Expr]) -> None:
    """SymPy would work out a tower such as 9^9^k in full, however long that takes."""
    base, count = parts[0], parts[-1]
    if base.is_Rational and count.is_Rational and abs(count.p) > _FEW_FACTORS:
        bits = max(abs(base.p), base.q).bit_length() - 1
        if bits * abs(count.p) // count.q > _MOST_BITS:
            raise InputError(f"{quote(call)} has millions of digits at these values")


def _require_inside(table: sympy.MatrixBase, row: sympy.Expr, column: sympy.Expr) -> None:
    """A negative index would count from the end, in silence."""
    for index, size in zip((row, column), table.shape, strict=True):
        if index.is_number and size == int(size) and not (index.is_Integer and 0 <= index < size):
            raise InputError(f"a table of {table.rows} × {table.cols} has no entry [{row}, {column}]")
