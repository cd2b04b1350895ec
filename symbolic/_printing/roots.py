"""Roots of equations in the parameters, which have no formula in radicals once their degree is high.

A `UnitRoot` is the one root in (0, 1) of an equation, such as the σ of G/M/1. It keeps the equation as it was written,
and on a page it gets a name. Its numbers come from the equation's numerator, a polynomial in the unknown.
An `ExponentialSum` runs over all the roots of a polynomial, as an inverse Laplace transform does.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import flint
import mpmath
import sympy

from symbolic._input import InputError, quote, sign_of_number

_SPARE_BITS = 30
_MOST_BITS = 2**16  # of the coefficients, when they are irrational


class Unknown(sympy.Symbol):
    """The unknown of an equation. It equals none of the user's symbols, whatever their names."""


class NamedUnknown(Unknown):
    """The unknown in print, under the name of its root."""


UNKNOWN = Unknown("x")


class OfRoots(sympy.Function):
    """A number that is made of the roots of an equation. `UNKNOWN` is bound in its arguments."""

    is_commutative = True
    is_real = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.args).free_symbols - {UNKNOWN}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols and not self.atoms(sympy.core.function.AppliedUndef)

    def _eval_nseries(self, *arguments: Any, **options: Any) -> sympy.Expr:
        """SymPy would take the arguments for numbers, and expand in each."""
        raise NotImplementedError("a root of an equation has no series in SymPy: use Formula.series")

    _eval_as_leading_term = _eval_nseries


def at_unknown(expression: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    """Return a part of an equation with a value for its unknown. A root inside it has an unknown of its own."""
    return expression.xreplace({root: root for root in expression.atoms(OfRoots)} | {UNKNOWN: value})


def has_the_unknown(expression: sympy.Expr) -> bool:
    return UNKNOWN in expression.free_symbols


class UnitRoot(OfRoots):
    """UnitRoot(left, right) is the one x in (0, 1) with left = right.

    At rational numbers it becomes a fraction or a square root if it is one, and NaN if there is no one such root.
    """

    is_positive = True
    words = "the root in (0, 1)"

    @classmethod
    def eval(cls, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr | None:
        if (left - right).has(sympy.zoo, sympy.nan):
            return sympy.nan
        if (left - right).free_symbols - {UNKNOWN}:
            return None
        if (polynomial := _in_fractions(left - right)) is None:
            return None
        least = _minimal_polynomial(polynomial)
        if least is None:
            return sympy.S.One if cls is LeastRoot and polynomial.eval(1) == 0 else sympy.nan
        if least.degree() > 2:
            return None
        return next(root for root in sympy.roots(least, multiple=True) if _is_in_the_unit_interval(root, least))

    @property
    def gap(self) -> sympy.Expr:
        return self.args[0] - self.args[1]

    @property
    def numerator(self) -> sympy.Expr:
        """A polynomial in the unknown that has this root, and in general not the root 0. It is not multiplied out."""
        return _numerator(self.gap)

    def equation(self, written: str = "") -> sympy.Eq:
        """Return the equation as a textbook has it, with the LaTeX of a name for the unknown if it has one."""
        name = NamedUnknown(written) if written else UNKNOWN
        return sympy.Eq(*(_as_one_power(at_unknown(side, name), name) for side in self.args), evaluate=False)

    def slope(self, of_the_gap: sympy.Expr) -> sympy.Expr:
        """Return its derivative by a parameter, given that of left − right."""
        return at_unknown(-of_the_gap / self.gap.diff(UNKNOWN), self)

    def _eval_derivative(self, parameter: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero if parameter == UNKNOWN else self.slope(self.gap.diff(parameter))

    def doit(self, **hints: Any) -> sympy.Expr:
        """Return SymPy's own CRootOf, if the equation has only fractions."""
        polynomial = _in_fractions(self.gap) if self.is_number else None
        least = None if polynomial is None else _minimal_polynomial(polynomial)
        if least is None:
            return self
        return sympy.CRootOf(least.replace(UNKNOWN, sympy.Symbol("x")), least.count_roots(None, 0))

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        root = _to_bits(self.numerator, 2 ** (prec + _SPARE_BITS).bit_length()) if self.is_number else None
        if root is None and isinstance(self, LeastRoot) and at_unknown(self.gap, sympy.S.One).equals(0):
            root = flint.fmpq(1)
        return None if root is None else sympy.Float(sympy.Rational(int(root.p), int(root.q)), precision=prec)


class LeastRoot(UnitRoot):
    """The same, but 1 where the equation has that root and none below it, as a transform has at s = 0."""

    words = "the least positive root"


class ExponentialSum(OfRoots):
    """ExponentialSum(p, w, t) is the sum of w(x) exp(x t) over all the roots x of p, for a rational function w.

    It is NaN where w has a pole at a root.
    """

    @classmethod
    def eval(cls, polynomial: sympy.Expr, weight: sympy.Expr, t: sympy.Expr) -> sympy.Expr | None:
        if weight == 0 or weight.has(sympy.zoo, sympy.nan) or polynomial.has(sympy.zoo, sympy.nan):
            return sympy.S.Zero if weight == 0 else sympy.nan
        if polynomial.free_symbols - {UNKNOWN}:
            return None
        divisors = [power.base for power in weight.atoms(sympy.Pow) if power.exp.is_negative and has_the_unknown(power)]
        p, *others = (_in_fractions(part, is_a_polynomial=True) for part in (polynomial, *divisors))
        if p is None:
            return None
        if p.is_zero or not all(p.gcd(other).is_ground for other in others if other is not None):
            return sympy.nan
        if t == 0 and (above := _in_fractions(sympy.numer(sympy.together(weight)), is_a_polynomial=True)) is not None:
            below = _in_fractions(sympy.denom(sympy.together(weight)), is_a_polynomial=True)
            if below is not None:  # the sum of q/p′ over the roots is the first coefficient of q mod p, over that of p
                p = p.to_field()
                return (above * below.to_field().invert(p) * p.diff()).rem(p).nth(p.degree() - 1) / p.LC()
        return None

    def derivative(self, of: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """Return its derivative by a parameter, given how to take that of its arguments."""
        polynomial, weight, t = self.args
        of_a_root = -of(polynomial) / polynomial.diff(UNKNOWN)
        change = of(weight) + weight * UNKNOWN * of(t) + (weight.diff(UNKNOWN) + weight * t) * of_a_root
        return ExponentialSum(polynomial, change, t)

    def _eval_derivative(self, parameter: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero if parameter == UNKNOWN else self.derivative(lambda part: part.diff(parameter))

    @property
    def coefficients(self) -> Sequence[sympy.Expr]:
        """Those of its polynomial, from the highest power down."""
        return _coefficients(self.args[0])

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        """The terms may cancel, so the digits rise until the sum stays."""
        last, bits = None, 2 ** (prec + _SPARE_BITS).bit_length()
        while self.is_number and bits <= max(_MOST_BITS // 8, 8 * prec):
            total = self._to_bits(bits)
            if total is not None and last is not None and abs(total - last) * 2**prec < abs(total):
                return sympy.Float(total, precision=prec)
            last, bits = total, 2 * bits
        return None

    def _to_bits(self, bits: int) -> sympy.Float | None:
        polynomial, weight, time = self.args
        context = mpmath.mp.clone()
        context.prec = bits
        above, below = (_in_mpmath(_coefficients(part), context) for part in weight.as_numer_denom())
        (t,), roots = _in_mpmath([time], context), map(context.convert, _all_roots(polynomial, bits))
        terms = [context.polyval(above, x) / context.polyval(below, x) * context.exp(x * t) for x in roots]
        return sympy.Float(context.fsum(terms).real._mpf_, precision=bits) if terms else None


@functools.lru_cache(maxsize=32)
def _all_roots(polynomial: sympy.Expr, bits: int) -> list[mpmath.mpc]:
    """Return no roots if they do not settle."""
    context = mpmath.mp.clone()
    context.prec = bits
    try:
        return context.polyroots(_in_mpmath(_coefficients(polynomial), context), 50 + bits, False, bits)
    except context.NoConvergence:
        return []


def _in_mpmath(numbers: Sequence[sympy.Expr], context: mpmath.MPContext) -> list[mpmath.mpf]:
    return [context.mpf(number.evalf(context.dps + 5)._mpf_ if number else 0) for number in numbers]


def unit_root(equation: sympy.Eq | sympy.Expr, unknown: sympy.Symbol, may_be_one: bool = False) -> sympy.Expr:
    """Return the one root in (0, 1) of an equation, or of an expression that is to be 0.

    The caller vouches that there is just one, and a simple one, wherever its formula's conditions hold. With
    `may_be_one` there may also be none, if 1 is a root then.
    """
    left, right = equation.args if isinstance(equation, sympy.Eq) else (equation, sympy.S.Zero)
    bases = sympy.Tuple(left, right).replace(_is_a_whole_power, lambda power: power.base)
    if not bases.has(unknown) or not all(side.is_rational_function(unknown) for side in bases):
        raise InputError(f"{quote(equation)} is no algebraic equation in {unknown}")
    return (LeastRoot if may_be_one else UnitRoot)(*(side.xreplace({unknown: UNKNOWN}) for side in (left, right)))


def with_unit_roots(value: sympy.Basic) -> sympy.Basic:
    """Return the value with each real CRootOf of SymPy's written by a `UnitRoot`."""

    def rescaled(root: sympy.CRootOf) -> sympy.Expr:
        polynomial = sympy.Poly(root.poly.all_coeffs(), UNKNOWN)
        low, high = polynomial.intervals(sqf=True)[root.index]
        if low >= 0 and high <= 1 and polynomial.count_roots(0, 1) == 1:
            low, high = sympy.S.Zero, sympy.S.One
        stretched = polynomial.compose(sympy.Poly(low + (high - low) * UNKNOWN, UNKNOWN))
        return low + (high - low) * UnitRoot(stretched.as_expr(), 0)

    return value.xreplace({root: rescaled(root) for root in value.atoms(sympy.CRootOf) if root.is_real})


def approximate_unit_root(polynomial: flint.fmpq_poly, bits: int) -> flint.fmpq | None:
    """Return a point of (0, 1) at which the sign changes, with about so many bits of x and of 1 − x; or None.

    It is Newton's method inside a bracket. A root at 1, or one just beside it, does not draw the steps away: the
    bracket starts with the sign at 0, and closes on the first change that a step passes.
    """
    if polynomial[0] == 0 or not _may_have_a_unit_root(polynomial):
        return None
    slope, starts_positive = polynomial.derivative(), polynomial[0] > 0
    low, high, x = flint.fmpq(0), flint.fmpq(1), flint.fmpq(1, 2)
    for _ in range(4 * (bits + polynomial.numer().height_bits())):
        value, rise = polynomial(x), slope(x)
        step = value / rise if rise != 0 else flint.fmpq(1)
        if abs(step) * 2**bits <= min(x, 1 - x):
            return x
        low, high = (x, high) if (value > 0) == starts_positive else (low, x)
        # Newton's method doubles the bits that are right, so the rest need not be kept.
        scale = 2 ** (2 * max(step.q.bit_length() - step.p.bit_length(), 0) + _SPARE_BITS)
        x = flint.fmpq(((x - step) * scale).floor(), scale)
        if not low < x < high:
            x = (low + high) / 2
    return None


def _may_have_a_unit_root(polynomial: flint.fmpq_poly) -> bool:
    """Descartes's rule of signs, after x = 1/(1 + y)."""
    shifted = flint.fmpq_poly(polynomial.coeffs()[::-1])(flint.fmpq_poly([1, 1]))
    return len({coefficient > 0 for coefficient in shifted.coeffs() if coefficient != 0}) > 1


@functools.lru_cache(maxsize=256)
def _to_bits(numerator: sympy.Expr, bits: int) -> flint.fmpq | None:
    """Return the root in (0, 1). Irrational coefficients get more and more digits, until the root stays."""
    if (exact := _in_fractions(numerator)) is not None:
        return approximate_unit_root(_on_flint(_minimal_polynomial(exact)), bits)
    coefficients, last, working = _coefficients(numerator), None, 2 * bits
    while len(coefficients) > 1 and sign_of_number(sympy.Add(*coefficients)) == 0:  # rounding would move the root 1
        coefficients = list(itertools.accumulate(coefficients))[:-1]
    if sign_of_number(coefficients[-1]) * sign_of_number(sympy.Add(*coefficients)) >= 0:
        return None
    while working <= max(_MOST_BITS, 4 * bits):
        nearby = [sympy.Rational(coefficient.evalf(working // 3)) for coefficient in coefficients]
        root = approximate_unit_root(_on_flint(sympy.Poly(nearby, UNKNOWN)), bits + 2)
        if root is not None and last is not None and abs(root - last) * 2**bits < min(root, 1 - root):
            return root
        last, working = root, 2 * working
    return None


@functools.lru_cache(maxsize=256)
def _coefficients(numerator: sympy.Expr) -> Sequence[sympy.Expr]:
    """From the highest power of the unknown down."""
    x = sympy.Dummy()
    inner = {root: sympy.Dummy() for root in numerator.atoms(OfRoots)}
    polynomial = sympy.Poly(numerator.xreplace(inner | {UNKNOWN: x}), x)
    return [part.xreplace({name: root for root, name in inner.items()}) for part in polynomial.all_coeffs()]


def _on_flint(polynomial: sympy.Poly) -> flint.fmpq_poly:
    return flint.fmpq_poly([flint.fmpq(part.p, part.q) for part in reversed(polynomial.all_coeffs())])


@functools.lru_cache(maxsize=256)
def _in_fractions(gap: sympy.Expr, is_a_polynomial: bool = False) -> sympy.Poly | None:
    """Return the numerator of an equation without parameters, if its coefficients are fractions."""
    numerator = gap if is_a_polynomial else _numerator(gap)
    if numerator.has(OfRoots) or not numerator.is_polynomial(UNKNOWN):
        return None
    polynomial = sympy.Poly(numerator, UNKNOWN)
    return polynomial if polynomial.domain.is_ZZ or polynomial.domain.is_QQ else None


@functools.lru_cache(maxsize=256)
def _minimal_polynomial(polynomial: sympy.Poly) -> sympy.Poly | None:
    """Return the irreducible factor with the root in (0, 1), unless there are several such roots or none."""
    _, factors = _on_flint(polynomial).numer().factor()
    inside = []
    for factor, _ in factors:
        candidate = sympy.Poly(list(map(int, reversed(factor.coeffs()))), UNKNOWN)
        if factor[0] != 0 and factor(1) != 0:
            inside += [candidate] * len(candidate.intervals(inf=0, sup=1, sqf=True, fast=True))
    return inside[0] if len(inside) == 1 else None


def _is_in_the_unit_interval(root: sympy.Expr, least: sympy.Poly) -> bool:
    """Just one root of a quadratic is there. It is the greater if the parabola rises through it."""
    if least.degree() == 1:
        return True
    square, linear, constant = least.all_coeffs()
    is_the_greater = (root + linear / (2 * square)).as_coeff_Mul()[0] > 0
    return bool(is_the_greater == (square * constant < 0))


@functools.lru_cache(maxsize=256)
def _numerator(gap: sympy.Expr) -> sympy.Expr:
    above, _ = _fraction(gap)
    while above.is_polynomial(UNKNOWN) and at_unknown(above, sympy.S.Zero) == 0 and above != 0:
        above = sympy.Add(*(part * UNKNOWN**power for power, part in enumerate(_coefficients(above)[-2::-1])))
    return above


def _fraction(value: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return a numerator and a denominator. An exponent that is a symbol is taken for a count."""
    powers = {}
    for power in filter(_is_a_whole_power, value.atoms(sympy.Pow)):
        above, below = power.base.as_numer_denom()
        powers[power] = above**power.exp * sympy.Pow(below**power.exp, -1)
    return value.xreplace(powers).as_numer_denom()


def _is_a_whole_power(part: sympy.Basic) -> bool:
    return bool(part.is_Pow and not part.exp.is_number and part.exp.is_integer is not False)


def _as_one_power(side: sympy.Expr, name: sympy.Expr) -> sympy.Expr:
    """Return (3λ/b)³ for 27λ³/b³, into which SymPy turns it."""
    number, rest = side.as_coeff_Mul()
    powers = rest.as_powers_dict()
    if not side.is_Mul or number <= 0 or not all(sympy.S(exponent).is_Integer for exponent in powers.values()):
        return side
    count = math.gcd(*map(int, powers.values()))
    scale = number ** sympy.Rational(1, count)
    if count == 1 or not scale.is_Rational or not any(base.is_Add and base.has(name) for base in powers):
        return side
    factors = (base ** (exponent // count) for base, exponent in powers.items())
    return sympy.Pow(sympy.Mul(scale, *factors), count, evaluate=False)
