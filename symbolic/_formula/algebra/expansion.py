"""Expansion to one fraction of polynomials in lowest terms, on FLINT.

Whatever is not a rational operation, such as Min(d, 2) or exp(x), is taken as one more variable.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import flint
import sympy

from symbolic._formula.data import NamedForm, canonical_order, names_in, written_out
from symbolic._formula.validity import DividesByZero, vanishes
from symbolic._input import InputError

MAX_TERMS = 400_000
_MAX_WORK = 2.5e8  # roughly, operations on machine words

Polynomial: TypeAlias = flint.fmpz_mpoly
Quotient: TypeAlias = tuple[Polynomial, Polynomial]


class Expansion:
    """Expands `expressions`, given the definitions of the names in them."""

    def __init__(self, expressions: Sequence[sympy.Expr], definitions: Mapping[sympy.Expr, sympy.Expr]) -> None:
        variables = _variables([*definitions.values(), *expressions])
        self.variables = sorted(variables - definitions.keys(), key=sympy.default_sort_key)
        self.ring = flint.fmpz_mpoly_ctx.get(("x", max(len(self.variables), 1)), "lex")
        self.one = self.ring.constant(1)
        self._known: dict[sympy.Expr, Quotient] = {
            variable: (generator, self.one)
            for variable, generator in zip(self.variables, self.ring.gens(), strict=False)
        }
        self._work = 0.0
        self._is_plain = all(variable.is_Symbol or isinstance(variable, sympy.Min) for variable in self.variables)
        self._irrationals = {place for place, variable in enumerate(self.variables) if variable.is_number}
        for name, value in definitions.items():
            self._known[name] = self._quotient(value)
        self.quotients = [self._quotient(expression) for expression in expressions]
        # A name may stand inside such a variable as sqrt(b). Earlier definitions come first, so that this ends.
        opaque = [place for place, variable in enumerate(self.variables) if variable.args]
        for name, place in itertools.product(definitions, opaque):
            if name in names_in(self.variables[place]):
                self._is_plain = False
                self.variables[place] = self.variables[place].xreplace({name: self.fraction(self._known[name])})

    def fraction(self, quotient: Quotient) -> sympy.Expr:
        return _divide(*map(self.expression, quotient))

    def by_powers(self, polynomial: Polynomial, places: Sequence[int]) -> dict[tuple[int, ...], Polynomial]:
        """Its coefficients, as a polynomial in just the variables at these places."""
        parts: dict[tuple[int, ...], dict[tuple[int, ...], flint.fmpz]] = {}
        for powers, coefficient in polynomial.to_dict().items():
            rest = tuple(0 if place in places else power for place, power in enumerate(powers))
            parts.setdefault(tuple(int(powers[place]) for place in places), {})[rest] = coefficient
        return {powers: self.ring.from_dict(terms) for powers, terms in parts.items()}

    def vanishes(self, polynomial: Polynomial) -> bool:
        """Return whether it is 0 for all values, though variables such as √y and y are not independent."""
        opaque = [variable for variable in self.variables if not variable.is_Symbol]
        inside = set().union(*(variable.free_symbols for variable in opaque))
        dependent = {place for place, variable in enumerate(self.variables) if variable in opaque or variable in inside}
        return self._vanishes_by(polynomial, dependent)

    def _vanishes_by(self, polynomial: Polynomial, dependent: set[int]) -> bool:
        """It does if, as a polynomial in the other variables, each of its coefficients does."""
        if polynomial.is_zero() or not any(polynomial.degrees()[place] for place in dependent):
            return bool(polynomial.is_zero())
        free = [place for place in range(len(self.variables)) if place not in dependent]
        coefficients = sorted(self.by_powers(polynomial, free).values(), key=len)
        return all(vanishes(self.expression(coefficient)) for coefficient in coefficients)

    def expressions(self) -> list[sympy.Expr]:
        polynomials = {str(part): part for quotient in self.quotients for part in quotient}
        if sum(map(len, polynomials.values())) > MAX_TERMS:
            raise too_large()
        converted = {text: self.expression(polynomial) for text, polynomial in polynomials.items()}
        return [_divide(converted[str(above)], converted[str(below)]) for above, below in self.quotients]

    def _quotient(self, expression: sympy.Expr) -> Quotient:
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def _compute(self, expression: sympy.Expr) -> Quotient:
        if expression.is_Rational:
            return self.ring.constant(expression.p), self.ring.constant(expression.q)
        if expression.is_Pow:
            above, below = self._quotient(expression.base)
            if expression.exp < 0:
                if self._vanishes_by(above, self._irrationals):
                    raise DividesByZero
                above, below = (below, above) if above.leading_coefficient() > 0 else (-below, -above)
            return self._power(above, abs(expression.exp.p)), self._power(below, abs(expression.exp.p))
        parts = [self._quotient(argument) for argument in expression.args]
        if expression.is_Mul:
            return functools.reduce(self.multiply, parts)
        # In this order each denominator tends to divide the next, which keeps the cofactors small.
        return functools.reduce(self.add, sorted(parts, key=lambda part: part[1].total_degree()))

    def add(self, left: Quotient, right: Quotient) -> Quotient:
        shared, left_rest, right_rest = self._cofactors(left[1], right[1])
        above = self.times(left[0], right_rest) + self.times(right[0], left_rest)
        _, above, shared = self._cofactors(above, shared)
        return above, self.times(self.times(left_rest, right_rest), shared)

    def multiply(self, left: Quotient, right: Quotient) -> Quotient:
        _, left_above, right_below = self._cofactors(left[0], right[1])
        _, right_above, left_below = self._cofactors(right[0], left[1])
        return self.times(left_above, right_above), self.times(left_below, right_below)

    def _cofactors(self, left: Polynomial, right: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
        if left.is_one() or right.is_one():
            return self.one, left, right
        self.spend(30 * (_size(left) + _size(right)))
        shared = left.gcd(right)
        return (shared, left, right) if shared.is_one() else (shared, left / shared, right / shared)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if left.is_one() or right.is_one():
            return right if left.is_one() else left
        self.spend(_size(left) * len(right) + len(left) * _size(right))
        product = left * right
        if len(product) > MAX_TERMS:
            raise too_large()
        return product

    def _power(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent == 1:
            return base
        half = self._power(self.times(base, base), exponent // 2)
        return self.times(half, base) if exponent % 2 else half

    def spend(self, work: float) -> None:
        self._work += work * (1 + len(self.variables) / 50)
        if self._work > _MAX_WORK:
            raise too_large()

    def expression(self, polynomial: Polynomial) -> sympy.Expr:
        power = functools.cache(lambda place, exponent: self.variables[place] ** exponent)
        terms = [
            (
                sympy.Integer(int(coefficient)),
                [power(*pair) for pair in enumerate(map(int, exponents)) if pair[1]],
            )
            for exponents, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
        ]
        if self._is_plain:
            return _canonical_sum(terms)
        return sympy.Add(*(sympy.Mul(coefficient, *factors) for coefficient, factors in terms))


def too_large() -> InputError:
    return InputError(
        f"the expansion is over the limit ({MAX_TERMS:,} terms, or a few seconds' work): keep the named form, "
        "give numbers to more parameters, or expand at a smaller size"
    )


def _size(polynomial: Polynomial) -> int:
    """About how many machine words it takes."""
    if polynomial.is_zero():
        return 1
    middle = polynomial.coefficient(len(polynomial) // 2)
    return len(polynomial) * math.ceil(middle.bit_length() / 64)


def _variables(expressions: Iterable[sympy.Expr]) -> set[sympy.Expr]:
    variables, seen, waiting = set(), set(), list(expressions)
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
                waiting += part.args
            elif not part.is_Rational:
                variables.add(part)
    return variables


def _canonical_sum(terms: list[tuple[sympy.Integer, list[sympy.Expr]]]) -> sympy.Expr:
    """What `Add` and `Mul` would build, several times as fast.

    The monomials are distinct, so nothing can combine, and only SymPy's order of arguments is left to find.
    It orders products by length and then argument by argument, so each argument is ranked just once.
    """
    arguments = {argument for coefficient, factors in terms for argument in (coefficient, *factors)}
    rank = {argument: place for place, argument in enumerate(sorted(arguments, key=canonical_order))}
    constant, singles, products = [], [], []
    for coefficient, factors in terms:
        factors.sort(key=rank.__getitem__)
        if not factors:
            constant.append(coefficient)
        elif coefficient is sympy.S.One and len(factors) == 1:
            singles.append(factors[0])
        else:
            products.append(factors if coefficient is sympy.S.One else [coefficient, *factors])
    products.sort(key=lambda factors: (len(factors), [rank[factor] for factor in factors]))
    ordered = [sympy.Mul._from_args(factors, is_commutative=True) for factors in products]
    for single in singles:
        bisect.insort(ordered, single, key=canonical_order)
    return sympy.Add._from_args(constant + ordered, is_commutative=True)


def _divide(above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
    if above.is_Add and below.is_Add:
        # Plain division would ask for the sign of every term.
        parts = sorted([above, sympy.Pow(below, -1, evaluate=False)], key=canonical_order)
        return sympy.Mul._from_args(parts, is_commutative=True)
    return above / below


def expansion_of(form: NamedForm) -> Expansion:
    return Expansion(form.entries(), form.value_of)


def expand(form: NamedForm) -> NamedForm:
    concrete = written_out(form, "expansion")
    headline = concrete.with_entries(expansion_of(concrete).expressions())
    return replace(concrete, headline=headline, definitions=(), domain=concrete.domain.in_lowest_terms())
