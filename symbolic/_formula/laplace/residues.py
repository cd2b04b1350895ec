"""The inverse Laplace transform of a quotient of polynomials N/D, as the sum of the residues of exp(s t) N/D.

At a root x of order m, write (s − x)^m N/D = g_0 + g_1 (s − x) + …. The residue is then

    exp(x t) (g_0 t^(m−1)/(m−1)! + … + g_(m−1)).

The g_k are rational in x, and are found once for all the roots of an irreducible factor of D. A linear factor has one
exponential. A quadratic has two, or a cosine and a sine. A higher factor stays a sum over its roots.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from symbolic._formula.algebra import Expansion, Factoring, Polynomial, Quotient
from symbolic._formula.summation import printed_length, with_usual_signs
from symbolic._printing import UNKNOWN, ExponentialSum

Namer: TypeAlias = Callable[[str, sympy.Expr], sympy.Expr]
"""From a letter and a value to the name for that value."""


@dataclass(frozen=True)
class _Ratio:
    """A quotient of an expansion, with the four operations."""

    expansion: Expansion
    quotient: Quotient

    def __add__(self, other: "_Ratio") -> "_Ratio":
        return _Ratio(self.expansion, self.expansion.add(self.quotient, other.quotient))

    def __mul__(self, other: "_Ratio") -> "_Ratio":
        return _Ratio(self.expansion, self.expansion.multiply(self.quotient, other.quotient))

    def __neg__(self) -> "_Ratio":
        return _Ratio(self.expansion, (-self.quotient[0], self.quotient[1]))

    def __sub__(self, other: "_Ratio") -> "_Ratio":
        return self + -other

    def __truediv__(self, other: "_Ratio") -> "_Ratio":
        return self * _Ratio(self.expansion, other.quotient[::-1])


class Residues:
    """Inverts the quotients of one expansion, of which s is the variable at `place`.

    Attributes:
        divisors: The polynomials without s that it has taken not to be 0.
    """

    def __init__(
        self, expansion: Expansion, place: int, t: sympy.Symbol, sign: Callable[[sympy.Expr], int | None], name: Namer
    ) -> None:
        self._expansion, self._place, self._t, self._sign, self._name = expansion, place, t, sign, name
        self._factoring = Factoring(expansion)
        self.divisors: dict[str, Polynomial] = {}

    def degree(self, polynomial: Polynomial) -> int:
        return int(polynomial.degrees()[self._place])

    def first_terms(self, quotient: Quotient) -> tuple[sympy.Expr, sympy.Expr]:
        """Return the a and b of N/D = a + b/s + …: the atom at 0, and the value just after it."""
        top = self.degree(quotient[1])
        above, below = (self._coefficients(part, top) for part in quotient)
        atom = above[top] / below[top]
        after = (above[top - 1] - atom * below[top - 1]) / below[top] if top else self._ratio(0)
        return self._written(atom), self._written(after)

    def inverse(self, quotient: Quotient) -> sympy.Expr:
        """Return the inverse, without its atom."""
        if quotient[0].is_zero():
            return sympy.S.Zero
        terms = []
        for factor, order in self._factoring.factors(quotient[1])[1]:
            if degree := self.degree(factor):
                self._divide_by(self._coefficients(factor)[-1].quotient[0])
                weights = self._weights(quotient, factor, int(order))
                method = {1: self._of_one_root, 2: self._of_two_roots}.get(degree, self._of_all_roots)
                terms.append(method(factor, weights))
        return sympy.Add(*terms)

    def _weights(self, quotient: Quotient, factor: Polynomial, order: int) -> list[_Ratio]:
        """Return the coefficient of each power of t in the residue, with s for the root."""
        above, below = (self._taylor(part, 2 * order) for part in quotient)
        # At a root this is the first of D's terms that is not 0, and it is shorter.
        first = self._ratio(factor.derivative(self._place) ** order * (quotient[1] / factor**order))
        g: list[_Ratio] = []
        for k in range(order):
            known = (below[order + step] * g[k - step] for step in range(1, k + 1))
            g.append(functools.reduce(_Ratio.__sub__, known, above[k]) / first)
        return [term / self._ratio(math.factorial(power)) for power, term in enumerate(reversed(g))]

    def _of_one_root(self, factor: Polynomial, weights: Sequence[_Ratio]) -> sympy.Expr:
        constant, slope = self._coefficients(factor)
        values = [self._at_the_root(weight, factor)[0] for weight in weights]
        return self._in_t(values) * _decay(self._written(constant / slope), self._t)

    def _of_two_roots(self, factor: Polynomial, weights: Sequence[_Ratio]) -> sympy.Expr:
        """The roots are −α ± √Δ, and a weight is u ± v √Δ there."""
        constant, linear, square = self._coefficients(factor)
        alpha = linear / (self._ratio(2) * square)
        delta = alpha * alpha - constant / square
        self._divide_by(delta.quotient[0])
        pairs = [self._at_the_root(weight, factor) for weight in weights]
        u, v = [a - b * alpha for a, b in pairs], [b for _, b in pairs]
        t, decay = self._t, self._written(alpha)

        def real() -> sympy.Expr:
            root = self._square_root("d", delta)
            even, odd = self._in_t(u), self._times_a_root(v, delta, root)
            return sympy.Add(*(_gathered(even + side * odd) * _decay(decay - side * root, t) for side in (1, -1)))

        def oscillating() -> sympy.Expr:
            omega, two = self._square_root("omega", -delta), self._ratio(2)
            even, odd = (
                self._in_t([two * part for part in u]),
                self._times_a_root([-two * part for part in v], -delta, omega),
            )
            return (even * sympy.cos(omega * t) + odd * sympy.sin(omega * t)) * _decay(decay, t)

        radicand = self._factoring.factored((self._without_squares(delta)[1], self._expansion.one))
        if sign := self._sign(radicand):
            return real() if sign > 0 else oscillating()
        return sympy.Piecewise((real(), with_usual_signs(radicand) > 0), (oscillating(), True))

    def _of_all_roots(self, factor: Polynomial, weights: Sequence[_Ratio]) -> sympy.Expr:
        s = self._expansion.variables[self._place]

        def in_the_root(polynomial: Polynomial) -> sympy.Expr:
            return self._factoring.collected((polynomial, self._expansion.one), [s])

        def by_factors(polynomial: Polynomial) -> sympy.Expr:
            content, factors = self._factoring.factors(polynomial)
            return sympy.Mul(int(content), *(in_the_root(part) ** int(power) for part, power in factors))

        terms = (by_factors(weight.quotient[0]) / by_factors(weight.quotient[1]) for weight in weights)
        weight = sympy.Add(*(term * self._t**power for power, term in enumerate(terms)))
        return ExponentialSum(in_the_root(factor).xreplace({s: UNKNOWN}), weight.xreplace({s: UNKNOWN}), self._t)

    def _at_the_root(self, value: _Ratio, factor: Polynomial) -> list[_Ratio]:
        """Return a value at a root x of a linear or a quadratic factor: as [a], or as the [a, b] of a + b x."""
        *lower, leading = self._coefficients(factor)
        monic = [coefficient / leading for coefficient in lower]

        def reduced(polynomial: Polynomial) -> list[_Ratio]:
            rest = [self._ratio(0)] * len(monic)
            for coefficient in reversed(self._coefficients(polynomial)):
                rest = [low - rest[-1] * by for low, by in zip([coefficient, *rest], monic, strict=False)]
            return rest

        above, below = map(reduced, value.quotient)
        if len(monic) == 1:
            return [above[0] / below[0]]
        # The other root is −p − x, for the factor x² + p x + q.
        (a, b), (c, d), (q, p) = above, below, monic
        norm = c * c - c * d * p + d * d * q
        return [(a * (c - d * p) + b * d * q) / norm, (b * c - a * d) / norm]

    def _square_root(self, letter: str, value: _Ratio) -> sympy.Expr:
        """Return a root of either sign, since the formulas are even in it. So its factors need no absolute values."""
        outside, inside = self._without_squares(value)
        radicand = with_usual_signs(self._factoring.factored((inside, self._expansion.one)))
        root = self._written(outside) * sympy.sqrt(radicand)
        return self._name(letter, -root if root.could_extract_minus_sign() else root)

    def _without_squares(self, value: _Ratio) -> tuple[_Ratio, Polynomial]:
        """Return the u and w with value = u² w, where w has no square."""
        above, below = value.quotient
        content, factors = self._factoring.factors(above * below)
        outside = math.prod((factor ** (power // 2) for factor, power in factors), start=self._expansion.one)
        inside = math.prod((factor for factor, power in factors if power % 2), start=self._expansion.one * content)
        return self._ratio(outside) / self._ratio(below), inside

    def _in_t(self, coefficients: Sequence[_Ratio]) -> sympy.Expr:
        """Return a polynomial in t."""
        terms = [self._written(coefficient) * self._t**power for power, coefficient in enumerate(coefficients)]
        return _gathered(sympy.Add(*terms))

    def _times_a_root(self, coefficients: Sequence[_Ratio], square: _Ratio, root: sympy.Expr) -> sympy.Expr:
        """Return a polynomial in t times a root, which may be shorter as a divisor."""
        over = self._in_t([coefficient * square for coefficient in coefficients]) / root
        return min(self._in_t(coefficients) * root, over, key=printed_length)

    def _written(self, value: _Ratio) -> sympy.Expr:
        if value.quotient[0].is_zero():
            return sympy.S.Zero
        self._divide_by(value.quotient[1])
        return with_usual_signs(self._factoring.factored(value.quotient))

    def _divide_by(self, polynomial: Polynomial) -> None:
        self.divisors |= {str(factor): factor for factor, _ in self._factoring.factors(polynomial)[1]}

    def _coefficients(self, polynomial: Polynomial, top: int | None = None) -> list[_Ratio]:
        """Return those of 1, s, s² and so on."""
        by_power = self._expansion.by_powers(polynomial, [self._place])
        powers = range((self.degree(polynomial) if top is None else top) + 1)
        return [self._ratio(by_power.get((power,), 0)) for power in powers]

    def _taylor(self, polynomial: Polynomial, count: int) -> list[_Ratio]:
        """Return the coefficients of the first powers of h, with s + h in place of s."""
        steps = itertools.accumulate(
            range(1, count), lambda last, k: last.derivative(self._place) / k, initial=polynomial
        )
        return list(map(self._ratio, steps))

    def _ratio(self, polynomial: Polynomial | int) -> _Ratio:
        one = self._expansion.one
        return _Ratio(self._expansion, (one * polynomial, one))


def _gathered(total: sympy.Expr) -> sympy.Expr:
    """Return a sum with what its terms share outside a bracket, if that is shorter."""
    return min(total, sympy.factor_terms(total), key=printed_length) if total.is_Add else total


def _decay(rate: sympy.Expr, t: sympy.Symbol) -> sympy.Expr:
    """Return exp(−rate t)."""
    return sympy.exp(sympy.Mul(-1, rate, t))
