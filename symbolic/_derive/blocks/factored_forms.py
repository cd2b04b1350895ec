"""A value in lowest terms, and the ways in which the formulas of a tail write one."""

import collections

import sympy

from symbolic._formula import Expansion, Factoring, printed_length, with_positive_symbols, with_usual_signs
from symbolic._mdp import Drift
from symbolic._printing import by_position


def factored(value: sympy.Expr) -> sympy.Expr:
    """Return a value as one fraction in lowest terms, factored."""
    expansion = Expansion([value], {})
    return Factoring(expansion).factored(expansion.quotients[0])


def factors_of(value: sympy.Expr) -> list[dict[sympy.Expr, int]]:
    """Return the irreducible factors of the numerator, and those of the denominator, each with its power."""
    expansion = Expansion([value], {})
    factors = (Factoring(expansion).factors(part)[1] for part in expansion.quotients[0])
    return [{expansion.expression(factor): int(power) for factor, power in part} for part in factors]


def has_one_sign(value: sympy.Expr) -> bool:
    """Return whether a value is not 0 while its symbols are positive."""
    as_rates = with_positive_symbols(value)
    return bool(as_rates.is_positive or as_rates.is_negative)


def sides_of(difference: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return its positive terms, and the others without their sign."""
    terms = sympy.Add.make_args(difference)
    subtracted = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return difference + subtracted, subtracted


def by_divisors(value: sympy.Expr) -> sympy.Expr:
    """Return p/μ1 + (1 − p)/μ2 for a fraction over μ1·μ2, if that is shorter."""
    value = factored(value)
    divisors = by_position(factor for factor in factors_of(value)[1] if factor.is_Symbol)
    brackets = [factor for factor in sympy.Mul.make_args(value) if factor.is_Add and factor.has(*divisors)]
    if len(brackets) != 1:
        return with_usual_signs(value)
    outside, below = (value / brackets[0]).as_independent(*divisors, as_Add=False)
    groups = collections.defaultdict(list)
    for term in brackets[0].args:
        coefficient, monomial = term.as_independent(*divisors, as_Add=False)
        groups[monomial].append(coefficient)
    sign = sign_at_small_values(brackets[0]) or 1
    parts = (with_usual_signs(factored(sign * sympy.Add(*group))) * key * below for key, group in groups.items())
    return min(sign * outside * sympy.Add(*parts), with_usual_signs(value), key=printed_length)


def sign_at_small_values(value: sympy.Expr) -> int | None:
    """Return the sign of a value where its symbols are small and positive, as rates and chances may all be."""
    symbols = by_position(value.free_symbols)
    small = value.xreplace({symbol: sympy.Rational(1, len(symbols) + 2 + at) for at, symbol in enumerate(symbols)})
    return int(sympy.sign(small)) if small.is_Rational and small != 0 else None


def load_as_a_sum(drift: Drift) -> tuple[sympy.Symbol, sympy.Expr] | None:
    """Return λ and the mean service time, if the load is their product and that time is a sum such as 1/μ1 + 1/μ2."""
    if 0 in (drift.up, drift.down) or not drift.down.free_symbols:
        return None
    load = factored(drift.up / drift.down)
    rates = [rate for rate in by_position(drift.up.free_symbols) if not (load / rate).has(rate)]
    above, below = factors_of(load)
    if not rates or not any(factor.is_Add for factor in above) or any(factor.is_Add for factor in below):
        return None
    return rates[0], by_divisors(load / rates[0])
