"""Cases and guards as products with indicators, which can stand inside a Sum of any length."""

import sympy
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from .all_sizes import at_least


def _indicator(condition: Boolean) -> sympy.Expr:
    """Return 1 where it holds and 0 elsewhere, in steps, which SymPy's sums leave alone."""
    if isinstance(condition, sympy.And):
        return sympy.Mul(*map(_indicator, condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - sympy.Mul(*(1 - _indicator(part) for part in condition.args))
    if not isinstance(condition, sympy.Rel):
        return sympy.Integer(bool(condition)) if condition.is_Atom else _indicator(condition.to_nnf())
    low, high = (condition.lhs, condition.rhs) if condition.rel_op[0] != ">" else (condition.rhs, condition.lhs)
    if condition.rel_op in ("==", "!="):
        same = at_least(high, low) * at_least(low, high)
        return same if condition.rel_op == "==" else 1 - same
    if "=" in condition.rel_op:
        return at_least(high, low)
    return at_least(high, low + 1) if (high - low).is_integer else 1 - at_least(low, high)


def guarded_in_steps(value: sympy.Expr, when: Boolean) -> sympy.Expr:
    """Return the value where the condition holds, and 0 elsewhere."""
    if _may_be_undefined(value) or _may_be_undefined(when):
        return in_steps(sympy.Piecewise((value, when), (0, True)))
    return in_steps(value) * _indicator(when)


def in_steps(value: sympy.Expr) -> sympy.Expr:
    """Return the value with indicators for its cases, except those that may be undefined where they do not apply."""

    def as_a_sum(*cases: sympy.Tuple) -> sympy.Expr:
        if any(map(_may_be_undefined, cases)) or cases[-1][1] is not sympy.true:
            return sympy.Piecewise(*cases)
        total, left = sympy.S.Zero, sympy.S.One
        for case, when in cases:
            total += left * _indicator(when) * case
            left *= 1 - _indicator(when)
        return total

    return value.replace(sympy.Piecewise, as_a_sum)


def _may_be_undefined(expression: sympy.Basic) -> bool:
    powers = (power for power in expression.atoms(sympy.Pow) if not power.base.is_positive)
    has_a_pole_or_a_root = any(not (power.exp.is_Integer and power.exp > 0) for power in powers)
    return has_a_pole_or_a_root or expression.has(sympy.log, sympy.factorial, sympy.gamma, MatrixElement)
