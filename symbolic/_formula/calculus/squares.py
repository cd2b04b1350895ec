"""Radicands that are squares, as (λ + μ)² − 4λμ is. The sign of the base then decides what the root is."""

import sympy

from symbolic._formula.algebra import Expansion, Factoring


def factored(value: sympy.Expr) -> sympy.Expr:
    """Return a value as one fraction in lowest terms, factored."""
    expansion = Expansion([value], {})
    return Factoring(expansion).factored(expansion.quotients[0])


def is_a_square_root(value: sympy.Basic) -> bool:
    """Return whether it is an odd power of the square root of something with symbols."""
    return bool(value.is_Pow and value.exp.is_Rational and value.exp.q == 2 and value.base.free_symbols)


def base_of_a_square(radicand: sympy.Expr) -> sympy.Expr | None:
    """Return a root of either sign, if the radicand has symbols and is the square of a fraction in them."""
    number, rest = factored(radicand).as_coeff_Mul()
    factors = rest.as_powers_dict()
    if number <= 0 or not rest.free_symbols or not all(sympy.S(exponent).is_even for exponent in factors.values()):
        return None
    return sympy.sqrt(number) * sympy.Mul(*(base ** (exponent // 2) for base, exponent in factors.items()))
