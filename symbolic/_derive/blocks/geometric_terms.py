"""Sums of polynomials times powers, Σ p(k) bᵏ. The rewards of a tail have this form, and so do its solutions.

They are just the sequences whose generating function is rational, with a pole at 1/b for each base b.
"""

import itertools
import math
from typing import TypeAlias

import sympy

from symbolic._input import InputError, quote

from .factored_forms import factored, factors_of, has_one_sign, sides_of
from .tail_conditions import assume_signs
from .tail_roots import Roots

Terms: TypeAlias = dict[sympy.Expr, list[sympy.Expr]]
"""For each base, the coefficients of its polynomial from the constant up."""


def powers_in(value: sympy.Expr, k: sympy.Symbol) -> set[sympy.Expr]:
    """Return the parts that have k in an exponent."""
    return {power for power in value.atoms(sympy.Pow, sympy.exp) if power.as_base_exp()[1].has(k)}


def terms_in(value: sympy.Expr, k: sympy.Symbol) -> Terms:
    """Return the terms of a reward or a measure."""
    refusal = InputError(
        f"for large {k}, a formula here needs a polynomial in {k}, or such times powers like z^{k}, "
        f"and {quote(value)} is neither: use numeric.evaluate"
    )
    bases, plain = {}, {}
    for power in powers_in(value, k):
        base, exponent = power.as_base_exp()
        slope = exponent.diff(k)
        if base.has(k) or slope.has(k):
            raise refusal
        bases[unknown := sympy.Dummy()] = base**slope
        plain[power] = base ** exponent.xreplace({k: sympy.S.Zero}) * unknown
    value = value.xreplace(plain)
    if not value.has(k, *bases):
        return {sympy.S.One: [value]} if value != 0 else {}
    if not value.is_polynomial(k, *bases):
        raise refusal
    terms: Terms = {}
    for (degree, *powers), coefficient in sympy.Poly(value, k, *bases).terms():
        base = sympy.Mul(*(base**power for base, power in zip(bases.values(), powers, strict=True)))
        coefficients = terms.setdefault(base, [])
        coefficients += [sympy.S.Zero] * (degree + 1 - len(coefficients))
        coefficients[degree] += coefficient
    return terms


def value_at(terms: Terms, level: sympy.Expr) -> sympy.Expr:
    """Return the value at a level. A number in the exponent becomes a factor, so that like powers can cancel."""
    number, rest = level.as_coeff_Add()
    return sympy.Add(
        *(base**number * base**rest * _polynomial(coefficients, level) for base, coefficients in terms.items())
    )


def series_of(terms: Terms, first: sympy.Expr, y: sympy.Symbol) -> sympy.Expr:
    """Return the generating function of the values from a level on: Σ yⁿ value(first + n)."""
    total = sympy.S.Zero
    for base, coefficients in terms.items():
        series = base**first / (1 - base * y)
        for coefficient in coefficients:
            total += coefficient * series
            series = y * series.diff(y) + first * series
    return total


def coefficient_of(series: sympy.Expr, y: sympy.Symbol, roots: Roots) -> tuple[Terms, int] | None:
    """Return the coefficient of yⁿ in a rational function, and from which n on it holds.

    It is None if a pole is no fraction and no real square root.
    """
    series = factored(series)
    above, below = factors_of(series)
    degrees = [sum(power * sympy.degree(factor, y) for factor, power in part.items()) for part in (above, below)]
    counts: dict[sympy.Expr, int] = {}
    numerator = series
    for factor, power in below.items():
        # The bases are the roots of the factor with its coefficients in reverse order.
        polynomial = sympy.Poly(sympy.Poly(factor, y).all_coeffs()[::-1], y)
        if polynomial.degree() == 0:
            continue
        bases = [factored(-polynomial.TC() / polynomial.LC())] if polynomial.degree() == 1 else None
        bases = roots.both(polynomial) if polynomial.degree() == 2 else bases
        if bases is None:
            return None
        numerator *= (factor / polynomial.LC()) ** power
        counts |= dict.fromkeys(bases, power)

    numerator, terms = factored(numerator), {}
    for base, count in counts.items():
        others = sympy.Mul(*((1 - other * y) ** power for other, power in counts.items() if other != base))
        terms[base] = _beside_a_pole(numerator / others, y, base, count)
    exclude_meeting_bases(roots, list(terms), [part for parts in terms.values() for part in parts])
    return terms, max(int(degrees[0] - degrees[1]) + 1, 0)


def shifted(terms: Terms, by: sympy.Expr) -> Terms:
    """Return the terms of the sequence n ↦ value(n + by)."""
    return {
        base: [
            base**by * sum(math.comb(at, degree) * by ** (at - degree) * parts[at] for at in range(degree, len(parts)))
            for degree in range(len(parts))
        ]
        for base, parts in terms.items()
    }


def exclude_meeting_bases(roots: Roots, bases: list[sympy.Expr], values: list[sympy.Expr]) -> None:
    """Record that two bases differ, wherever one of the values divides by their difference."""
    divisors = {factor for value in values for factor in factors_of(value)[1]}
    for one, other in itertools.combinations(bases, 2):
        if 1 in (one, other) and (one * other).is_Symbol and roots.has_any(one * other):
            continue
        if one.is_Symbol and other.is_Symbol and roots.are_conjugate(one, other):
            continue
        for factor in factors_of(one - other)[0]:
            if factor in divisors and not has_one_sign(factor):
                assume_signs(roots.gate, [sympy.Ne(*map(roots.in_the_parameters, sides_of(factor)))])


def _beside_a_pole(regular: sympy.Expr, y: sympy.Symbol, base: sympy.Expr, count: int) -> list[sympy.Expr]:
    """Return the polynomial that multiplies baseⁿ in the coefficients of regular/(1 − base·y)^count."""
    n, coefficients = sympy.Dummy(), [sympy.S.Zero] * count
    for order in range(count):
        # This multiplies (1 − base·y)^(order − count), whose coefficients are binomials.
        share = regular.xreplace({y: 1 / base}) / (math.factorial(order) * (-base) ** order)
        binomial = sympy.Mul(*((n + step) / step for step in range(1, count - order)))
        for (degree,), number in sympy.Poly(binomial, n).terms():
            coefficients[degree] += number * share
        regular = factored(regular.diff(y)) if order + 1 < count else regular
    return list(map(factored, coefficients))


def _polynomial(coefficients: list[sympy.Expr], level: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(coefficient * level**degree for degree, coefficient in enumerate(coefficients)))
