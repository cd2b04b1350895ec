"""Sums of terms whose ratio from one index to the next is a rational function.

Let t(s + 1)/t(s) = p(s)/q(s). For any polynomial x, the terms (p(s) x(s + 1) − q(s − 1) x(s)) t(s) telescope. So a
polynomial times t can be brought down to one of a lower degree than p and q have. That does geometric sums and
sums of powers whole, and leaves one sum of aˢ/s! for Erlang's formulas.
"""

from typing import NamedTuple

import sympy

from .like_terms import product_of_terms, sum_of_terms

_MOST_EXPANDED = 12  # with a greater parameter, the elementary form is a long difference that cancels


class NoClosedForm(Exception):
    pass


class HypergeometricTerm(NamedTuple):
    """A polynomial in the index times a hypergeometric term."""

    coefficients: list[sympy.Expr]  # from the constant up
    base: sympy.Expr
    ratio: sympy.Expr  # of the base


class Telescoped(NamedTuple):
    """sⁿ t(s) = F(s + 1) − F(s) + `rest`(s) t(s), where F(s) = q(s − 1) `multiplier`(s) t(s)."""

    multiplier: sympy.Expr
    rest: sympy.Expr
    divisors: list[sympy.Expr]  # that were taken not to be 0


def terms_of(expression: sympy.Expr, s: sympy.Symbol) -> list[HypergeometricTerm]:
    """Return terms that add up to the expression."""
    expression = expression.replace(
        lambda part: isinstance(part, sympy.binomial) and part.has(s), lambda part: part.rewrite(sympy.factorial)
    )
    atoms: dict[sympy.Expr, sympy.Dummy] = {}
    constants: dict[sympy.Expr, sympy.Dummy] = {}

    def plain(part: sympy.Expr) -> sympy.Expr:
        if part == s or part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(plain, part.args))
        if not part.has(s):
            return constants.setdefault(part, sympy.Dummy())
        if part.is_Pow or isinstance(part, sympy.exp):
            base, exponent = part.as_base_exp()
            constant, slope = sympy.expand(exponent).as_independent(s, as_Add=True)
            if base.has(s) or (slope / s).has(s):
                raise NoClosedForm
            return plain(base**constant) * atoms.setdefault(
                sympy.Pow(base ** (slope / s), s, evaluate=False), sympy.Dummy()
            )
        return atoms.setdefault(part, sympy.Dummy())

    rational = plain(expression)
    meaning = {dummy: part for part, dummy in constants.items()}
    by_base: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = {}
    for monomial, coefficient in _by_monomial(rational, set(atoms.values())).items():
        z, base = _base_of(monomial, atoms, s)
        above, below = sympy.together(coefficient).as_numer_denom()
        if below.has(s):
            above, below = sympy.cancel(above / below).as_numer_denom()
        constant, varying = sympy.factor(below).as_independent(s, as_Add=False) if below.has(s) else (below, 1)
        by_base[z, base / varying] = by_base.get((z, base / varying), 0) + above / constant
    return [
        HypergeometricTerm(
            [coefficient.xreplace(meaning) for coefficient in _coefficients(polynomial, s)],
            (z**s * base).xreplace(meaning),
            sympy.factor(z * _ratio(base, s)).xreplace(meaning),
        )
        for (z, base), polynomial in by_base.items()
    ]


def _by_monomial(expression: sympy.Expr, atoms: set[sympy.Dummy]) -> dict[sympy.Expr, sympy.Expr]:
    """Multiply out just as far as it takes to have each product of the atoms on its own."""
    if not expression.has(*atoms):
        return {sympy.S.One: expression}
    base, exponent = expression.as_base_exp()
    if base in atoms:
        return {expression: sympy.S.One}
    if expression.is_Pow:
        parts = _by_monomial(base, atoms)
        if len(parts) == 1:
            return {monomial**exponent: coefficient**exponent for monomial, coefficient in parts.items()}
        if exponent < 0:
            raise NoClosedForm
    by_monomial = {sympy.S.One: sympy.S.Zero if expression.is_Add else sympy.S.One}
    for part in [base] * exponent if expression.is_Pow else expression.args:
        terms = _by_monomial(part, atoms)
        by_monomial = sum_of_terms(terms, by_monomial) if expression.is_Add else product_of_terms(by_monomial, terms)
    return {monomial: coefficient for monomial, coefficient in by_monomial.items() if coefficient != 0}


def _base_of(
    monomial: sympy.Expr, atoms: dict[sympy.Expr, sympy.Dummy], s: sympy.Symbol
) -> tuple[sympy.Expr, sympy.Expr]:
    """Return the z of the factor zˢ, and the other factors."""
    powers = monomial.as_powers_dict()
    z = rest = sympy.S.One
    for atom, dummy in atoms.items():
        if atom.is_Pow:
            z *= atom.base ** powers.get(dummy, 0)
        else:
            rest *= atom ** powers.get(dummy, 0)
    return sympy.factor(z), rest


def _coefficients(polynomial: sympy.Expr, s: sympy.Symbol) -> list[sympy.Expr]:
    """By Taylor's formula, which leaves the parts without s as they are."""
    coefficients = []
    while polynomial.has(s):
        coefficients.append(polynomial.xreplace({s: sympy.S.Zero}))
        polynomial = polynomial.diff(s) / len(coefficients)
    return [*coefficients, polynomial]


def _ratio(base: sympy.Expr, s: sympy.Symbol) -> sympy.Expr:
    ratio = sympy.S.One
    for factor, power in base.as_powers_dict().items():
        if factor.is_rational_function(s):
            ratio *= (factor.xreplace({s: s + 1}) / factor) ** power
            continue
        if isinstance(factor, sympy.factorial | sympy.gamma):
            argument = factor.args[0] + int(isinstance(factor, sympy.factorial))
        elif isinstance(factor, sympy.RisingFactorial) and not factor.args[0].has(s):
            argument = sympy.Add(*factor.args)
        else:
            raise NoClosedForm
        if not argument.diff(s).is_Integer:
            raise NoClosedForm
        ratio *= sympy.RisingFactorial(argument, argument.diff(s)) ** power
    return ratio


def telescope(power: int, ratio: sympy.Expr, s: sympy.Symbol) -> Telescoped:
    """Return how s to this power, times a term of this ratio, telescopes."""
    p, q = ratio.as_numer_denom()
    images = (sympy.Poly(p * (s + 1) ** order - q.xreplace({s: s - 1}) * s**order, s) for order in range(power + 2))
    by_degree = {image.degree(): (order, image) for order, image in enumerate(images) if not image.is_zero}
    left = [sympy.S.Zero] * power + [sympy.S.One]
    multiplier, divisors = sympy.S.Zero, []
    for degree in reversed(range(power + 1)):
        if left[degree] != 0 and degree in by_degree:
            order, image = by_degree[degree]
            share = left[degree] / image.LC()
            multiplier += share * s**order
            divisors.append(image.LC())
            left = [sympy.factor(coefficient - share * image.nth(at)) for at, coefficient in enumerate(left)]
    return Telescoped(multiplier, sympy.Add(*(coefficient * s**at for at, coefficient in enumerate(left))), divisors)


def linear_factors(rational: sympy.Expr, s: sympy.Symbol) -> tuple[sympy.Expr, list[tuple[sympy.Expr, int]]]:
    """Return c, and each a with its power, such that this is c Π (s + a)."""
    if not rational.is_rational_function(s):
        raise NoClosedForm
    constant, shifts = sympy.S.One, []
    for factor, power in sympy.factor(rational).as_powers_dict().items():
        slope = factor.diff(s)
        if slope.has(s):
            raise NoClosedForm
        constant *= (factor if slope == 0 else slope) ** power
        if slope != 0:
            shifts.append((sympy.expand(factor.xreplace({s: sympy.S.Zero}) / slope), int(power)))
    return constant, shifts


def series_from(low: sympy.Expr, ratio: sympy.Expr, s: sympy.Symbol) -> sympy.Expr:
    """Return the sum from an index up, over its first term: in elementary functions, or else as a ₚF_q."""
    z, factors = linear_factors(ratio, s)
    above = [low + a for a, power in factors for _ in range(power)]
    below = [low + a for a, power in factors for _ in range(-power)]
    series = sympy.hyper([*above, 1], below, z)
    if any(parameter.free_symbols or parameter > _MOST_EXPANDED for parameter in series.bq):
        return series
    simple = sympy.hyperexpand(series)
    return simple if all(isinstance(call, sympy.exp | sympy.log) for call in simple.atoms(sympy.Function)) else series
