"""Expressions as one parameter tends to a point from one side.

Close enough to the point no step is crossed any more. So each Min, floor or case can be replaced by the piece that
applies there, and what is left is smooth.
"""

import math
from collections.abc import Mapping

import sympy

from symbolic._formula.validity import vanishes
from symbolic._input import STEPS, InputError, by_cases, quote, sign_of_number, step_value

from .squares import factored


class UnknownSign(Exception):
    """Which piece applies hangs on the sign of this expression in the other parameters."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression = expression


class Approach:
    """x = point ± t, or ±1/t at infinity, for a small positive t. `signs` are taken as known."""

    def __init__(self, x: sympy.Expr, point: sympy.Expr, from_below: bool, signs: Mapping[sympy.Expr, int]) -> None:
        self.x, self.point = x, point
        self.t = t = sympy.Dummy("t", positive=True)
        if point.is_infinite:
            self.x_in_t, self.t_in_x = sympy.sign(point) / t, sympy.sign(point) / x
        else:
            self.x_in_t, self.t_in_x = (point - t, point - x) if from_below else (point + t, x - point)
        self._signs = signs
        self.remainders: dict[sympy.Expr, sympy.Dummy] = {}
        """For each value that grows without bound, a symbol for what its floor takes off, from 0 to 1."""

    def settle(self, expression: sympy.Basic) -> sympy.Basic:
        """Return the expression with each step in x replaced by the piece that applies near the point."""
        if expression == self.x or not expression.has(self.x):
            return expression
        if isinstance(expression, sympy.Piecewise):
            return by_cases(expression, self.settle)
        parts = list(map(self.settle, expression.args))
        compares_cases = isinstance(expression, sympy.Rel) and any(part.has(sympy.Piecewise) for part in parts)
        if compares_cases and isinstance(gap := sympy.piecewise_fold(parts[0] - parts[1]), sympy.Piecewise):
            truth = sympy.false
            for value, when in reversed(gap.args):  # these cases hang on the other symbols
                truth = (when & self.settle(expression.func(value, 0))) | (~when & truth)
            return truth
        if isinstance(expression, (sympy.Rel, *STEPS)) and sympy.Tuple(*parts).has(self.x):
            return step_value(expression, parts, self.sign, self._floor)
        return expression if parts == list(expression.args) else expression.func(*parts)

    def of_the_same_sign(self, expression: sympy.Basic) -> sympy.Basic:
        """Return an expression without x that has its sign near the point; for a condition, its truth there."""
        settled = self.settle(expression)
        return self._leading_term(settled)[0] if settled.has(self.x) else settled

    def sign(self, expression: sympy.Expr) -> int:
        """Return the sign near the point of an expression without steps in x."""
        coefficient, _ = self._leading_term(expression)
        if coefficient.is_number:
            return sign_of_number(coefficient)
        if coefficient.is_positive or coefficient.is_negative:
            return 1 if coefficient.is_positive else -1
        for sign in (1, -1):
            if sign * coefficient in self._signs:
                return sign * self._signs[sign * coefficient]
        raise UnknownSign(coefficient)

    def sign_by_factors(self, constant: sympy.Expr) -> int:
        """Return the sign of an expression without x, so that a case hangs on one short factor of it."""
        number, rest = factored(constant).as_coeff_Mul()
        odd = (factor for factor, power in rest.as_powers_dict().items() if power % 2 != 0)
        return math.prod(map(self.sign, odd), start=int(sympy.sign(number)))

    def limit_with_powers(self, in_t: sympy.Expr) -> sympy.Expr:
        """Return the limit of an expression with such powers as ρ^(1/t). SymPy must be told which of them grow."""
        powers = [power for power in in_t.atoms(sympy.Pow) if power.exp.has(self.t) and not power.base.has(self.t)]
        bases = sorted({power.base for power in powers if power.base.free_symbols}, key=sympy.default_sort_key)
        if any(self.sign_by_factors(base) != 1 for base in bases):
            raise InputError("there is no such limit: a power changes its sign")
        sizes = {base: sympy.Dummy(positive=True) for base in bases}
        signs = {base: self.sign_by_factors(base - 1) for base in bases}
        growing = {
            power: sympy.exp(signs[power.base] * sizes[power.base] * power.exp)
            for power in powers
            if power.base in sizes
        }
        limit = sympy_limit(in_t.xreplace(growing), self.t)
        return limit.xreplace({size: signs[base] * sympy.log(base) for base, size in sizes.items()})

    def _floor(self, expression: sympy.Expr) -> sympy.Expr:
        coefficient, power = self._leading_term(expression)
        if power < 0:
            return expression - self.remainders.setdefault(expression, sympy.Dummy(nonnegative=True))
        limit = coefficient if power == 0 else sympy.S.Zero
        return sympy.floor(limit) if self.sign(expression - limit) >= 0 else sympy.ceiling(limit) - 1

    def _leading_term(self, expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """Return the c and p of c t^p."""
        in_t = expression.xreplace({self.x: self.x_in_t})
        if not in_t.is_rational_function(self.t):
            return self._leading_term_by_sympy(expression, in_t)
        (above, above_power), (below, below_power) = map(self._lowest_term, in_t.as_numer_denom())
        if below == 0:
            raise InputError(f"{quote(expression)} divides by zero near that point")
        return above / below, sympy.Integer(above_power - below_power if above != 0 else 0)

    def _lowest_term(self, polynomial: sympy.Expr) -> tuple[sympy.Expr, int]:
        for (power,), coefficient in reversed(sympy.Poly(polynomial, self.t).terms()):
            if not vanishes(coefficient):
                return coefficient, power
        return sympy.S.Zero, 0

    def _leading_term_by_sympy(self, expression: sympy.Expr, in_t: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """Where it is no power of t, as with exp(1/t), the p just says whether it tends to 0 or grows."""
        limit = sympy_limit(in_t, self.t)
        if limit.is_infinite:
            return sympy.sign(limit), sympy.S.NegativeOne
        if not vanishes(limit):
            return limit, sympy.S.Zero
        inverse = sympy_limit(1 / in_t, self.t)
        if not inverse.is_infinite:
            raise InputError(f"cannot tell the sign of {quote(expression)} near that point")
        return sympy.sign(inverse), sympy.S.One


def sympy_limit(expression: sympy.Expr, t: sympy.Symbol) -> sympy.Expr:
    """Return the limit of a smooth expression as t falls to 0, unless SymPy finds none."""
    try:
        limit = sympy.limit(expression, t, 0, "+")
    except (NotImplementedError, ValueError, TypeError, sympy.PoleError):
        limit = sympy.nan
    if limit.has(sympy.Limit, sympy.AccumBounds, sympy.nan, sympy.zoo, sympy.I, t):
        raise InputError("there is no such limit, or SymPy cannot find it: give numbers to the other parameters")
    return limit
