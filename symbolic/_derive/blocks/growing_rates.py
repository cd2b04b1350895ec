"""The moments of a chain of one variable whose rates grow in proportion to it, as with infinitely many servers.

Its generator takes kᵈ to a polynomial of the same degree. So for a polynomial reward the equation of each level may
have a polynomial solution. That is the answer if the leading coefficient of each such image is negative: kᵈ is then a
Lyapunov function, and the moments up to d stay finite.
"""

import sympy

from symbolic._formula import Gate, LinearForm, solved_for

from .censored_chain import MEAN, ONE, LevelRows, StateEquation, combination, own_equation
from .tail_conditions import assume_signs


def polynomial_solution(rows: LevelRows, gate: Gate, level: sympy.Expr | None) -> sympy.Expr | None:
    """Return the total reward from a level, or without one the long-run mean; or None if there is no such solution."""
    k = rows.variable
    if list(rows.tail) != [()]:
        return None
    tail = own_equation(k, rows.tail[()])
    if not all(part.is_polynomial(k) for part in (tail.total, tail.reward, *tail.rates.values())):
        return None
    # A potential has any constant, and a total reward no mean.
    degrees = range(int(level is None), max(sympy.Poly(tail.reward, k).degree(), 1) + 1)

    def as_a_zero(at: sympy.Expr, equation: StateEquation) -> LinearForm:
        parts = [(equation.total, at), *((-rate, to) for (to, _), rate in equation.rates.items())]
        moves = combination((factor, {degree: to**degree for degree in degrees}) for factor, to in parts)
        return moves | {ONE: -equation.reward, MEAN: sympy.Integer(level is None)}

    images = {key: sympy.Poly(value, k) for key, value in as_a_zero(k, tail).items()}
    leading = [images[degree].nth(degree) for degree in degrees]
    if any(images[degree].degree() > degree for degree in degrees) or any(part.is_nonpositive for part in leading):
        return None
    zeros = [{key: image.nth(power) for key, image in images.items()} for power in range(degrees.stop)]
    zeros += [as_a_zero(at, own_equation(at, row)) for (at, _), row in rows.below.items()]
    solution = solved_for([MEAN] if level is None else list(degrees), zeros, [ONE])
    if solution is None:
        return None
    assume_signs(gate, [part > 0 for part in leading])
    values = {key: form.get(ONE, sympy.S.Zero) for key, form in solution.items()}
    return values[MEAN] if level is None else sympy.Add(*(values[degree] * level**degree for degree in degrees))
