"""Where on a polytope a function of some means can be least, as proved from its expression.

**At a vertex,** if it is quasi-concave: the points where it is at least c form a convex set, so if that set has all
the vertices it has the whole polytope. Concave functions are so, and products of positive concave factors.

**On an edge,** if it is N/D for a quadratic N that curves upwards in at most one direction, and a linear D > 0. It
falls below c just where the quadratic N − c D is negative. Every face of two or more dimensions has a direction in
which that is concave, so it is least on the face's border. A product, a ratio, a mean less a variance, and power times
jobs over throughput are all of this form. So is any product of positive factors over a power of one more, since it is
quasi-concave wherever that one is fixed.

Each proof may need some signs. Those are *conditions*, which the search then proves along with the optimum.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from numeric._means import is_linear


class Condition(NamedTuple):
    """That a concave function of the means is positive, or at least not negative.

    Attributes:
        failure: What it means for the objective if a policy breaks this.
    """

    function: sympy.Expr
    is_strict: bool
    failure: str


Conditions: TypeAlias = list[Condition]


class Shape(NamedTuple):
    """What is known of a function that is to be minimised.

    Attributes:
        function: One that is least at the same points.
        conditions: Each is defined wherever those before it hold.
        quotient: None if it is least at a vertex. Otherwise it is least on an edge, and this is its numerator with
            its denominator, which the conditions keep positive.
    """

    function: sympy.Expr
    conditions: Conditions
    quotient: tuple[sympy.Poly, sympy.Poly] | None = None


def without_monotone_steps(function: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Return a function that is least at the same points, without an outer constant, root, logarithm or exponential."""
    _, varying = function.as_independent(*symbols, as_Add=True)
    factor, core = varying.as_independent(*symbols, as_Add=False)
    is_a_root = core.is_Pow and core.exp.is_number and core.exp.is_positive and not core.exp.is_integer
    if is_a_root or isinstance(core, sympy.log | sympy.exp):
        return without_monotone_steps(sympy.sign(factor) * core.args[0], symbols)
    return varying


class ShapeProver:
    """`sign_of` gives the sign that a function of the means has under some policy, and 1 if it is always 0."""

    def __init__(self, symbols: Sequence[sympy.Symbol], sign_of: Callable[[sympy.Expr], int]) -> None:
        self._symbols = symbols
        self._sign_of = sign_of

    def shape(self, function: sympy.Expr) -> Shape | None:
        """Return where the function is least, or None if no rule tells."""
        shape = self._as_a_quadratic_quotient(function)
        if shape is None and (conditions := self._concave(function)) is not None:
            shape = Shape(function, conditions)
        return shape or self._as_a_product(function)

    def _as_a_quadratic_quotient(self, function: sympy.Expr) -> Shape | None:
        numerator, denominator = sympy.together(function).as_numer_denom()
        if _degree(numerator, self._symbols) > 2 or not is_linear(denominator, self._symbols):
            return None
        sign = self._sign_of(denominator)
        if self._upward_directions(sign * numerator) > 1:
            return None
        conditions = [_divisor(sign * denominator)] if denominator.free_symbols else []
        return Shape(function, conditions, self._polynomials(sign * numerator, sign * denominator))

    def _as_a_product(self, function: sympy.Expr) -> Shape | None:
        """Maximising a positive product is minimising its reciprocal."""
        is_rational = function.is_rational_function(*self._symbols)
        factor, product = (sympy.factor(function) if is_rational else function).as_independent(
            *self._symbols, as_Add=False
        )
        conditions: Conditions = []
        powers = {}
        for base, power in (part.as_base_exp() for part in sympy.Mul.make_args(product)):
            if not power.is_number:
                return None
            if power.is_integer and base.is_polynomial(*self._symbols) and self._sign_of(base) < 0:
                base, factor = -base, factor * (-1) ** power
            if (of_the_base := self._concave(base)) is None:
                return None
            conditions += [*of_the_base, _divisor(base) if power < 0 else _factor(base)]
            powers[base] = power

        powers = {base: power * sympy.sign(factor) for base, power in powers.items()}
        below = [base for base, power in powers.items() if power < 0]
        if len(below) > 1 or not all(is_linear(base, self._symbols) for base in below):
            return None
        if not below or sum(powers.values()) <= 0:
            return Shape(function, conditions)
        if not is_rational:
            return None
        numerator, denominator = sympy.factor(function).as_numer_denom()
        sign = self._sign_of(denominator)
        return Shape(function, conditions, self._polynomials(sign * numerator, sign * denominator))

    def _concave(self, function: sympy.Expr) -> Conditions | None:
        """Return the conditions under which a function is concave, or None if no rule shows that it is."""
        if _degree(function, self._symbols) <= 2:
            return None if self._upward_directions(function) else []
        if function.is_Add:
            quadratic = sympy.Add(*(term for term in function.args if _degree(term, self._symbols) <= 2))
            others = [term for term in function.args if _degree(term, self._symbols) > 2]
            return self._all_concave([quadratic, *others])

        factor, core = function.as_independent(*self._symbols, as_Add=False)
        is_upright = bool(factor > 0)
        if core.is_Add:
            return self._concave(sympy.Add(*(factor * term for term in core.args)))
        if isinstance(core, sympy.Min) and is_upright:
            return self._all_concave(core.args)
        if isinstance(core, sympy.Max | sympy.exp) and not is_upright:
            return self._all_concave(-part for part in core.args)
        if isinstance(core, sympy.Abs) and not is_upright:
            return self._all_concave([core.args[0], -core.args[0]])
        if isinstance(core, sympy.log) and is_upright:
            return self._with(Condition(core.args[0], True, "can have a logarithm of 0 or less"))
        if core.is_Pow and core.exp.is_number:
            return self._concave_power(core.base, core.exp, is_upright)
        return None

    def _concave_power(self, base: sympy.Expr, power: sympy.Expr, is_upright: bool) -> Conditions | None:
        if is_upright:
            return self._with(Condition(base, False, "can have a root of less than 0")) if 0 < power < 1 else None
        if power < 0:
            return self._with(_divisor(base))
        if power > 1 and is_linear(base, self._symbols):
            return [] if power.is_even else [_factor(base)]
        return None

    def _with(self, condition: Condition) -> Conditions | None:
        """Return a condition after those under which its own function is concave."""
        before = self._concave(condition.function)
        return None if before is None else [*before, condition]

    def _all_concave(self, functions: Iterable[sympy.Expr]) -> Conditions | None:
        conditions: Conditions = []
        for function in functions:
            if (own := self._concave(function)) is None:
                return None
            conditions += own
        return conditions

    def _upward_directions(self, quadratic: sympy.Expr) -> int:
        """Return how many eigenvalues of the Hessian are positive. All are real, so Descartes's rule counts them."""
        coefficients = sympy.hessian(sympy.expand(quadratic), self._symbols).charpoly().all_coeffs()
        signs = [bool(coefficient > 0) for coefficient in coefficients if coefficient != 0]
        return sum(one != following for one, following in itertools.pairwise(signs))

    def _polynomials(self, numerator: sympy.Expr, denominator: sympy.Expr) -> tuple[sympy.Poly, sympy.Poly]:
        return sympy.Poly(numerator, *self._symbols), sympy.Poly(denominator, *self._symbols)


def _degree(function: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> float:
    """That of anything but a polynomial is infinite."""
    return sympy.Poly(function, *symbols).total_degree() if function.is_polynomial(*symbols) else float("inf")


def _divisor(function: sympy.Expr) -> Condition:
    return Condition(function, True, "has a denominator that can be 0")


def _factor(function: sympy.Expr) -> Condition:
    return Condition(function, False, "has a factor that takes both signs, so its best need not be at a corner")
