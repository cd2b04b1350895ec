"""A root in (0, 1) as a power series near a point, for limits such as those in light and in heavy traffic.

With t the distance from the point, the root σ solves P(σ, t) = 0. If σ_0 is a simple root of P(·, 0), one branch
σ_0 + c_1 t + c_2 t² + … passes through it, and each c_k follows from those before. Where σ_0 is 0 or 1, the sign of the
first c_k tells whether this branch lies in (0, 1). If it does, it is the root, since there is no other.
The square root of what is a square at the point has two branches too, and the sign of the base picks one.
"""

import contextlib
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import sympy
from sympy.polys.ring_series import rs_mul

from symbolic._formula.algebra import without_names
from symbolic._formula.data import NamedForm
from symbolic._input import STEPS, InputError
from symbolic._printing import UNKNOWN, LeastRoot, OfRoots, UnitRoot, at_unknown, python_name

from .one_sided import Approach
from .squares import base_of_a_square, factored, is_a_square_root

_MOST_TERMS = 40

T = TypeVar("T")


class Rest(sympy.Dummy):
    """Stands for all the terms of a series that are left out, over the first power of t among them."""


class TooFewTerms(Exception):
    """A divisor starts with a `Rest`, which may be 0 at the point."""


def by_series_of_roots(
    form: NamedForm,
    approach: Approach,
    terms: int,
    find: Callable[[NamedForm], T],
    value_of: Callable[[T], sympy.Basic],
    for_either_sign: bool = False,
) -> T:
    """Return what `find` makes of the form near the point. The series grow from so many terms until that is sure.

    A sign that picks a branch may be an `UnknownSign`. With `for_either_sign`, the root at the point stays instead.
    """
    written = sympy.Tuple(*form.expressions()).atoms(OfRoots)
    plain = {root: without_names(replace(form, headline=root)) for root in written}
    roots = {root: value for root, value in plain.items() if value.has(approach.x)}
    if not all(isinstance(root, UnitRoot) for root in roots):
        raise _no_series(approach)

    branches: dict[sympy.Expr, _Branch | _RootOfASquare] = {
        root: _Branch(value, approach, for_either_sign) for root, value in roots.items()
    }
    branches |= {} if for_either_sign else _roots_of_squares(form, approach)
    if not branches:
        return find(form)
    while terms <= _MOST_TERMS:
        series = {root: branch.series(terms) for root, branch in branches.items()}
        with contextlib.suppress(TooFewTerms):
            found = find(form.mapped(operator.methodcaller("xreplace", series)))
            if not value_of(found).has(Rest):
                return found
        terms += 1 + terms // 4
    raise _no_series(approach)


class _RootOfASquare:
    """A power of a radicand that is b² at the point. It is a power of |b|, times a binomial series."""

    def __init__(self, power: sympy.Pow, base: sympy.Expr, approach: Approach) -> None:
        self._approach, self._exponent = approach, power.exp
        self._size = approach.sign_by_factors(base) * base
        self._change = factored(power.base / base**2 - 1)

    def series(self, terms: int) -> sympy.Expr:
        known = (sympy.binomial(self._exponent, order) * self._change**order for order in range(terms + 1))
        rest = Rest(real=True) * self._approach.t_in_x ** (terms + 1)
        return self._size ** (2 * self._exponent) * (sympy.Add(*known) + rest)


def _roots_of_squares(form: NamedForm, approach: Approach) -> dict[sympy.Expr, _RootOfASquare]:
    """Return those of a formula that is rational but for them. Any other is left to SymPy."""
    x, parts = approach.x, sympy.Tuple(*form.expressions())
    powers = list(filter(is_a_square_root, parts.atoms(sympy.Pow)))
    if not powers or approach.point.is_infinite or form.has_sums or form.has_blocks or parts.has(*STEPS):
        return {}
    squares = {}
    for power in powers:
        plain = without_names(replace(form, headline=power))
        if plain.has(x) and is_a_square_root(plain) and plain.base.is_rational_function(x):
            at_the_point = plain.base.xreplace({x: approach.point})
            if not at_the_point.has(sympy.zoo, sympy.nan) and (base := base_of_a_square(at_the_point)) is not None:
                squares[power] = plain, base
    stand_ins = {part: sympy.Dummy() * x for part in (*squares, *parts.atoms(OfRoots))}
    rest = form.mapped(operator.methodcaller("xreplace", stand_ins))
    entries = replace(rest, headline=without_names(rest)).entries() if squares else []
    if not all(entry.is_rational_function(x) for entry in entries):
        return {}
    return {power: _RootOfASquare(plain, base, approach) for power, (plain, base) in squares.items()}


class _Branch:
    def __init__(self, root: UnitRoot, approach: Approach, for_either_sign: bool) -> None:
        self._approach = approach
        self._y = y = sympy.Dummy()
        t = approach.t
        gap = at_unknown(root.numerator, y).xreplace({approach.x: approach.x_in_t})
        if not gap.is_rational_function(y, t):
            raise _no_series(approach)
        _, equation = sympy.Poly(sympy.numer(sympy.together(gap)), y, t, field=True).terms_gcd()
        while not isinstance(root, LeastRoot) and equation.eval(y, 1).is_zero:
            equation = equation.exquo(sympy.Poly(y - 1, y, t, domain=equation.domain))

        at_the_point = equation.eval(t, 0)
        ends = [end for end in (sympy.S.Zero, sympy.S.One) if at_the_point.eval(end) == 0]
        may_be_one = ends == [1] and isinstance(root, LeastRoot)
        leads = {} if may_be_one and for_either_sign else {end: self._leads_inside(equation, end) for end in ends}
        if inside := [end for end, does in leads.items() if does]:
            self._start = inside[0]
        elif not ends or may_be_one or leads == {1: False}:
            self._start = _at_the_point(root, at_the_point.as_expr(), y, approach)
        else:
            raise _no_series(approach)
        self._name = self._start if self._start.is_Rational else sympy.Dummy()
        self._equation = sympy.Poly(equation.as_expr().xreplace({y: self._name + y}), y, t)
        if self._equation.nth(1, 0) == 0:
            raise _no_series(approach)

    def _leads_inside(self, equation: sympy.Poly, end: sympy.Integer) -> bool | None:
        """Return None if no one branch leaves that end."""
        slope = equation.diff(self._y).eval((end, 0))
        if slope == 0 or equation.eval(self._y, end).is_zero:
            return None
        first = -equation.eval(self._y, end).terms()[-1][1] / slope
        return self._approach.sign_by_factors(first) == (-1 if end else 1)

    def series(self, terms: int) -> sympy.Expr:
        """Return the root up to t to this power, and a `Rest` times the next."""
        # The one divisor is a generator of the ring, since SymPy is slow to keep fractions in lowest terms.
        over_the_slope, equation = sympy.Dummy(), self._equation
        by_power = sympy.Poly(equation.as_expr() - equation.nth(0, 0), self._y).all_coeffs()
        ring, (t, divide, *coefficients) = sympy.sring([self._approach.t, over_the_slope, *by_power], field=True)
        change = ring.zero
        for order in range(1, terms + 1):
            value = ring.zero
            for coefficient in coefficients:
                value = rs_mul(value, change, t, order + 1) + coefficient
            change -= t**order * value.coeff_wrt(t, order) * divide
        in_t = self._name + change.as_expr() + Rest(real=True) * self._approach.t ** (terms + 1)
        in_t = in_t.xreplace({over_the_slope: 1 / equation.nth(1, 0)})
        return in_t.xreplace({self._approach.t: self._approach.t_in_x, self._name: self._start})


def _at_the_point(root: UnitRoot, polynomial: sympy.Expr, y: sympy.Symbol, approach: Approach) -> sympy.Expr:
    """Return the root at the point, with its equation as it was written if that has a value there."""
    if approach.point.is_finite and (written := root.xreplace({approach.x: approach.point})) is not sympy.nan:
        return written
    return root.func(polynomial.xreplace({y: UNKNOWN}), 0)


def _no_series(approach: Approach) -> InputError:
    return InputError(f"the roots in this formula have no known series in {python_name(approach.x.name)} at that point")
