"""The algebraic numbers in the formulas of a tail, and how their equations shorten a formula.

A derivation takes a root for one more symbol. Its linear systems are square, so by Cramer's rule each result is right
at the root's true value. Only then is the equation used, to look for a shorter expression with the same value.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy

from symbolic._formula import (
    Domain,
    Expansion,
    Factoring,
    Gate,
    Polynomial,
    Workspace,
    cancels,
    form_of,
    printed_length,
    too_large,
    with_positive_symbols,
    with_usual_signs,
)
from symbolic._input import InputError
from symbolic._printing import by_position, unit_root

from .discriminants import real_roots
from .factored_forms import factored, factors_of, has_one_sign, sides_of, sign_at_small_values
from .tail_conditions import assume_signs

_X = sympy.Dummy("x")
_MOST_TERMS_TO_REDUCE = 3_000
_MOST_POWERS = 4  # of the root, in a shorter expression


class _Root(NamedTuple):
    equation: sympy.Expr  # a polynomial in the root's name, which is 0
    value: sympy.Expr
    may_be_one: bool


class Roots:
    """The roots of one derivation. Their names go into `space`, and what they assume into `gate`.

    With `may_be_one`, the formula is also for values at which a root reaches 1, as a transform is for s = 0.
    """

    def __init__(self, domain: Domain, may_be_one: bool = False) -> None:
        self.space = Workspace(domain)
        self.gate = Gate(domain)
        self._may_be_one = may_be_one
        self._roots: dict[sympy.Symbol, _Root] = {}
        self._asked_names: list[str] = []
        self.pairs: list[tuple[sympy.Expr, sympy.Expr]] = []  # the names of both roots of a quadratic

    def __len__(self) -> int:
        return len(self._roots)

    def least(self, name: str, x: sympy.Symbol, image: sympy.Expr, may_take_one: bool) -> sympy.Expr:
        """Return the least x ≥ 0 with x = image. The image is a power series in x with no negative coefficient.

        It is convex, so there is at most one root below 1. If 1 is a root too, the caller knows which is the least.
        """
        image = factored(image).xreplace({x: _X})
        if image.xreplace({_X: sympy.S.Zero}) == 0:
            return sympy.S.Zero
        factors = {factor: power for factor, power in factors_of(image - _X)[0].items() if factor.has(_X)}
        ones = factors.pop(_X - 1, 0)
        if ones > 1 or (ones and may_take_one):
            return sympy.S.One
        polynomials = [sympy.Poly(factor, _X) for factor in factors]
        if all(polynomial.domain.is_ZZ for polynomial in polynomials):
            polynomials = [polynomial for polynomial in polynomials if polynomial.count_roots(0, 1)]
        equation = sympy.Poly(sympy.Mul(*(polynomial.as_expr() for polynomial in polynomials)), _X)
        if equation.degree() == 1:
            return factored(-equation.TC() / equation.LC())
        for known, root in self._roots.items():
            if root.equation == equation.as_expr().xreplace({_X: known}):
                return known
        value = self._by_a_square_root(equation) if equation.degree() == 2 else None
        if value is None:
            ways = [
                sympy.Eq(_X, _as_a_transform(image), evaluate=False),
                sympy.Eq(*sides_of(equation.as_expr()), evaluate=False),
            ]
            value = unit_root(min(ways, key=printed_length), _X, may_be_one=self._may_be_one)
        return self._define(name, equation, value, self._may_be_one)

    def both(self, quadratic: sympy.Poly) -> list[sympy.Expr] | None:
        """Return the two roots of an irreducible quadratic, for values at which they are real and apart; or None."""
        real = real_roots(quadratic, self.gate)
        if real is None:
            return None
        apart = self.in_the_parameters(real.discriminant) > 0
        self.gate.assume(apart, "this formula was derived for two different decay rates", is_evident=real.is_evident)
        first, second = (
            self._define(f"x_{{{at}}}", quadratic, value, False) for at, value in enumerate(real.values, 1)
        )
        self.pairs.append((first, second))
        return [first, second]

    def as_linear(self, value: sympy.Expr, pair: tuple[sympy.Expr, sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr] | None:
        """Return a and b, free of a pair of roots, with value = a + b·(the first root); or None."""
        (first, second), equation = pair, self._roots[pair[0]].equation
        square, linear, _ = sympy.Poly(equation, first).all_coeffs()
        expansion = Expansion([value.xreplace({second: -linear / square - first}), equation], {})
        (above, below), (modulus, _) = expansion.quotients
        place = expansion.variables.index(first)
        columns = [below, below * expansion.ring.gens()[place], above]
        solution = next(iter(_solutions(expansion, _remainders(expansion, columns, modulus, place), 2)), None)
        if solution is None:
            return None
        a, b = (factored(expansion.fraction((part, solution[1]))) for part in solution[0])
        return a, b

    def in_the_parameters(self, value: sympy.Expr) -> sympy.Expr:
        """Return a value without the names of the roots, as a condition must be."""
        for name, root in reversed(self._roots.items()):
            value = value.xreplace({name: root.value})
        return value

    def has_any(self, value: sympy.Expr) -> bool:
        return bool(value.free_symbols & self._roots.keys())

    def are_conjugate(self, one: sympy.Symbol, other: sympy.Symbol) -> bool:
        """Return whether two names are different roots of one equation."""
        first, second = self._roots.get(one), self._roots.get(other)
        return bool(first and second and first.equation.xreplace({one: other}) == second.equation)

    def are_equal(self, one: sympy.Expr, other: sympy.Expr) -> bool:
        """Return whether the equations of the roots show that two values are equal."""
        with contextlib.suppress(InputError):
            return cancels(form_of(self.space.scalar("", "", one - other)))
        return False

    def shortened(self, value: sympy.Expr, longest: float = math.inf) -> sympy.Expr:
        """Return the shortest expression that is found for a value, factored. A longer one is refused as too large."""
        value = factored(value)
        if printed_length(value) > longest:
            raise too_large()
        for name, root in reversed(self._roots.items()):
            if value.has(name):
                options = [value]
                with contextlib.suppress(InputError):  # it is too large
                    options += map(factored, _without_a_rate(value, name, root))
                    options += _with_low_powers(value, name, root)
                value = min(options, key=printed_length)
        return with_usual_signs(value)

    def _define(self, name: str, equation: sympy.Poly, value: sympy.Expr, may_be_one: bool) -> sympy.Expr:
        if value.is_Rational:
            return value
        self._asked_names.append(name)
        count = self._asked_names.count(name)
        numbered = f"{name[:-1]},{count}}}" if name.endswith("}") else rf"\{name}_{{{count}}}"
        symbol = self.space.define(name if count == 1 else numbered, lambda: value)
        self._roots[symbol] = _Root(equation.as_expr().xreplace({equation.gen: symbol}), value, may_be_one)
        return symbol

    def _by_a_square_root(self, quadratic: sympy.Poly) -> sympy.Expr | None:
        """A parabola that is positive at 0 has its least positive root at (−b − √(b² − 4ac))/(2a)."""
        square, linear, constant = quadratic.all_coeffs()
        square_sign, sign = map(self._sign, (square, constant))
        if square_sign is None or sign is None:
            return None
        return _root_of(sign * square, sign * linear, sign * constant)

    def _sign(self, value: sympy.Expr) -> int | None:
        """Return the sign that a product of rates and chances is assumed to have: that which it has at small values."""
        sign = self.gate.sign(value) or sign_at_small_values(value)
        if sign is not None:
            assume_signs(self.gate, [sign * value > 0])
        return sign


def _root_of(square: sympy.Expr, linear: sympy.Expr, constant: sympy.Expr) -> sympy.Expr:
    """Return (−b − √(b² − 4ac))/(2a), without the positive factors that all three parts share."""
    square, linear, constant = map(factored, (square, linear, constant))
    radicand, outside = (-linear) ** 2 - 4 * square * constant, sympy.S.One
    for factor, power in sympy.factor(radicand).as_powers_dict().items():
        outside *= factor ** (power // 2) if factor.is_positive else 1
    radicand = min(
        radicand / outside**2,
        sympy.expand(radicand / outside**2),
        key=lambda form: (not form.is_Add, sympy.count_ops(form)),
    )
    above, below = -linear / outside - sympy.sqrt(radicand), 2 * square / outside
    return -above / -below if below.could_extract_minus_sign() else above / below


def _as_a_transform(image: sympy.Expr) -> sympy.Expr:
    """Return a product with each bracket positive at x = 0, and with μ (1 − x) in it where a textbook has that."""
    number, rest = image.as_coeff_Mul()
    product = sympy.S.One
    for factor, power in rest.as_powers_dict().items():
        if factor.is_Add and with_positive_symbols(factor.xreplace({_X: sympy.S.Zero})).is_negative:
            factor, number = -factor, number * (-1) ** power
        varying = [term.as_independent(_X, as_Add=False) for term in sympy.Add.make_args(factor) if term.has(_X)]
        for rate, part in varying if factor.is_Add else ():
            if -rate in factor.args and not rate.is_number:
                factor = factor + rate - rate * part + sympy.Mul(-rate, 1 - part)
        product *= factor**power
    return number * product


def _without_a_rate(value: sympy.Expr, name: sympy.Symbol, root: _Root) -> Iterator[sympy.Expr]:
    """Where the equation is linear in a parameter, the root can stand in for that."""
    for rate in by_position((root.equation.free_symbols & value.free_symbols) - {name}):
        slope = root.equation.diff(rate)
        if slope.has(rate):
            continue
        harmless = () if root.may_be_one else (name - 1,)
        if all(factor in harmless or has_one_sign(factor) for factor in factors_of(slope)[0]):
            yield value.xreplace({rate: -root.equation.xreplace({rate: sympy.S.Zero}) / slope})


def _with_low_powers(value: sympy.Expr, name: sympy.Symbol, root: _Root) -> Iterator[sympy.Expr]:
    """Yield the value as p/q or q/p, for a polynomial p of low degree in the root σ, and q one of 1, σ, 1 − σ …"""
    expansion = Expansion([value, root.equation], {})
    (above, below), (modulus, _) = expansion.quotients
    if len(above) + len(below) > _MOST_TERMS_TO_REDUCE or name not in expansion.variables:
        return
    place = expansion.variables.index(name)
    x, factoring = expansion.ring.gens()[place], Factoring(expansion)
    plain = [expansion.one, x, *([] if root.may_be_one else [1 - x, x * (1 - x), (1 - x) ** 2])]
    powers = [x**power for power in range(min(int(modulus.degrees()[place]), _MOST_POWERS))]

    for top, bottom, exponent in ((above, below, 1), (below, above, -1)):
        # p · bottom = q · top, wherever the equation holds.
        columns = [*(power * bottom for power in powers), *(q * top for q in plain)]
        solutions = _solutions(expansion, _remainders(expansion, columns, modulus, place), len(powers))
        for q, solution in zip(plain, solutions, strict=False):
            if solution is None:
                continue
            p = sum((part * power for part, power in zip(solution[0], powers, strict=True)), 0 * x)
            if p.is_zero():
                yield sympy.S.Zero if exponent == 1 else value
                continue
            shared = p.gcd(solution[1])
            p, scale = p / shared, solution[1] / shared
            new_factors = (factor for factor, _ in factoring.factors(scale)[1] if bottom.gcd(factor).is_constant())
            if all(has_one_sign(expansion.expression(factor)) for factor in new_factors):  # else it could read 0/0
                yield factored(expansion.fraction((p, scale * q)[::exponent]))


def _remainders(
    expansion: Expansion, polynomials: Sequence[Polynomial], modulus: Polynomial, place: int
) -> list[list[Polynomial]]:
    """Return the remainders in one variable, all times the same factor, as the columns of a matrix."""

    def coefficients(polynomial: Polynomial, degree: int) -> list[Polynomial]:
        by_power = expansion.by_powers(polynomial, [place])
        return [by_power.get((power,), 0 * expansion.one) for power in range(degree + 1)]

    *lower, leading = coefficients(modulus, int(modulus.degrees()[place]))
    highest = max(len(lower) - 1, *(int(polynomial.degrees()[place]) for polynomial in polynomials))
    columns = []
    for polynomial in polynomials:
        column = coefficients(polynomial, highest)
        while len(column) > len(lower):
            last = column.pop()
            column = [expansion.times(leading, entry) for entry in column]
            for power, entry in enumerate(lower, len(column) - len(lower)):
                column[power] -= expansion.times(last, entry)
        columns.append(column)
    return list(map(list, zip(*columns, strict=True)))


def _solutions(
    expansion: Expansion, rows: list[list[Polynomial]], count: int
) -> list[tuple[list[Polynomial], Polynomial] | None]:
    """Write each later column in terms of the first `count`: their factors and one divisor, or None."""
    divisor = expansion.one
    for column in range(count):
        place = next((place for place in range(column, len(rows)) if not rows[place][column].is_zero()), None)
        if place is None:
            return []
        rows[column], rows[place] = rows[place], rows[column]
        pivot_row, pivot = rows[column], rows[column][column]
        for row in itertools.chain(rows[:column], rows[column + 1 :]):
            pairs = zip(row, pivot_row, strict=True)
            row[:] = [(expansion.times(pivot, own) - expansion.times(row[column], by)) / divisor for own, by in pairs]
        divisor = pivot
    return [
        ([row[column] for row in rows[:count]], divisor) if all(row[column].is_zero() for row in rows[count:]) else None
        for column in range(count, len(rows[0]))
    ]
