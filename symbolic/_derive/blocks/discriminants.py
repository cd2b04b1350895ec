"""The two roots of a quadratic in the rates, with a discriminant whose sign a reader can see.

For a server that breaks down, the discriminant is (λ + α + β + μ)² − 4μ(λ + β). Neither this nor its ten terms look
positive. With the square in λ completed it is (λ + α + β − μ)² + 4αμ, which does, and which loses no digits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from symbolic._formula import Gate, printed_length, with_usual_signs
from symbolic._printing import by_position

from .factored_forms import factored, factors_of, sign_at_small_values


class RealRoots(NamedTuple):
    """The `values` are real and apart where the `discriminant` is positive. If that `is_evident`, it goes unsaid."""

    values: list[sympy.Expr]
    discriminant: sympy.Expr
    is_evident: bool


def real_roots(quadratic: sympy.Poly, gate: Gate) -> RealRoots | None:
    """Return the roots of an irreducible quadratic, or None if there is no sign that they are real."""
    sign = sign_at_small_values(quadratic.LC()) or 1
    square, linear, constant = (sign * part for part in quadratic.all_coeffs())
    discriminant = factored(linear**2 - 4 * square * constant)
    # Its squares leave the radical. Their signs only decide which root comes first.
    outside = sympy.sqrt(abs(discriminant.as_coeff_Mul()[0])).as_coeff_Mul()[0]
    outside *= sympy.Mul(*(factor ** (power // 2) for factor, power in factors_of(discriminant)[0].items()))
    middle = factored(-linear / outside)

    forms = list(_as_sums(factored(discriminant / outside**2), middle))
    positive = [form for form in forms if _looks_positive(form, gate)]
    if not positive and sign_at_small_values(discriminant) != 1:
        return None
    radicand = min(positive or forms, key=printed_length)
    above, below = middle.as_numer_denom()
    scale = factored(outside / (2 * square * below))
    values = [_times(scale, with_usual_signs(above) + way * below * sympy.sqrt(radicand)) for way in (1, -1)]
    return RealRoots(values, outside**2 * radicand, bool(positive) and gate.grants(outside**2 > 0))


def _times(scale: sympy.Expr, bracket: sympy.Expr) -> sympy.Expr:
    above, below = map(with_usual_signs, scale.as_numer_denom())
    return above * bracket / below


def _as_sums(radicand: sympy.Expr, middle: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield a polynomial multiplied out, as b² − 4ac, and with the square in each of its symbols completed."""
    expanded = sympy.expand(radicand)
    yield expanded
    squares = [middle**2]
    for symbol in by_position(expanded.free_symbols):
        polynomial = expanded.as_poly(symbol)
        if polynomial is not None and polynomial.degree() == 2:
            squares.append(factored(expanded.diff(symbol) ** 2 / (4 * polynomial.LC())))
    for square in squares:
        if sympy.denom(square).is_number:
            yield with_usual_signs(square) + with_usual_signs(factored(radicand - square))


def _looks_positive(total: sympy.Expr, gate: Gate) -> bool:
    """Return whether no term of a sum has a factor that may be negative, and one term has none that may be 0."""
    terms = [sympy.Mul.make_args(term) for term in sympy.Add.make_args(total)]

    def is_not_negative(factor: sympy.Expr) -> bool:
        return bool(factor.as_base_exp()[1].is_even) or gate.grants(factor >= 0)

    has_no_negative = all(is_not_negative(factor) for factors in terms for factor in factors)
    return has_no_negative and any(all(gate.grants(factor > 0) for factor in factors) for factors in terms)
