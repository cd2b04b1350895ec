"""A quick proof that a formula with roots is 0: its numerator is a multiple of their equations.

The equation of √x is (√x)² = x. That of a root in (0, 1) is taken without the factors that cannot have this root.
"""

import math

import sympy

from symbolic._formula.data import NamedForm, written_out
from symbolic._printing import LeastRoot, UnitRoot, at_unknown

from .expansion import Expansion, Polynomial


def cancels(form: NamedForm) -> bool:
    """Return whether that shows a formula to be 0. If it does not, the formula may still be 0."""
    form = written_out(form, "comparison")
    parts = sympy.Tuple(*form.expressions())
    # One root may stand in the equation of another, which then goes first.
    named = sorted(parts.atoms(UnitRoot), key=lambda root: (-len(root.atoms(UnitRoot)), sympy.default_sort_key(root)))
    unknowns = {root: sympy.Dummy() for root in named}
    form = form.mapped(lambda value: value.xreplace(unknowns))
    gaps = {x: at_unknown(root.numerator, x).xreplace(unknowns) for root, x in unknowns.items()}
    powers = sympy.Tuple(*form.expressions(), *gaps.values()).atoms(sympy.Pow)
    square_roots = [power for power in powers if power.exp == sympy.S.Half]

    known = [*gaps.values(), *(root.base for root in square_roots)]
    expansion = Expansion([*known, *form.entries()], form.value_of)
    numerators = [above for above, _ in expansion.quotients[len(known) :]]
    variables = dict(zip(expansion.variables, expansion.ring.gens(), strict=False))
    equations: dict[int, Polynomial] = {}
    for (root, x), (gap, _) in zip(unknowns.items(), expansion.quotients, strict=False):
        if x in variables and gaps[x].is_polynomial(x):
            place = expansion.variables.index(x)
            equations[place] = _essential(gap, variables[x], place, may_be_one=isinstance(root, LeastRoot))
    numerators = _with_one_name_for_each_root(expansion, numerators, equations)
    for root, (above, below) in zip(square_roots, expansion.quotients[len(gaps) :], strict=False):
        if root in variables:
            equations[expansion.variables.index(root)] = below * variables[root] ** 2 - above
    for place, equation in equations.items():
        numerators = [remainder(expansion, numerator, equation, place) for numerator in numerators]
    return all(numerator.is_zero() for numerator in numerators)


def _essential(gap: Polynomial, x: Polynomial, place: int, may_be_one: bool) -> Polynomial:
    """Return the product of the factors of an equation that can have its root."""
    factors = (factor for factor, _ in gap.factor()[1] if factor.degrees()[place] > 0)
    return math.prod((factor for factor in factors if factor != x and (may_be_one or factor != x - 1)), start=x**0)


def _with_one_name_for_each_root(
    expansion: Expansion, polynomials: list[Polynomial], equations: dict[int, Polynomial]
) -> list[Polynomial]:
    """Two roots are one if their equations are, however they were written."""
    for place, equation in equations.items():
        for earlier in (other for other in equations if other < place):
            renamed = list(expansion.ring.gens())
            renamed[place] = renamed[earlier]
            if equation.compose(*renamed) in (equations[earlier], -equations[earlier]):
                polynomials = [polynomial.compose(*renamed) for polynomial in polynomials]
    return polynomials


def remainder(expansion: Expansion, polynomial: Polynomial, equation: Polynomial, place: int) -> Polynomial:
    """Return a multiple of a polynomial, less a multiple of an equation, of a lower degree in the variable here."""
    x, degree = expansion.ring.gens()[place], int(equation.degrees()[place])
    if degree < 1:
        return polynomial
    leading = expansion.by_powers(equation, [place])[(degree,)]
    while (top := int(polynomial.degrees()[place])) >= degree:
        first = expansion.by_powers(polynomial, [place])[(top,)]
        polynomial = expansion.times(polynomial, leading) - expansion.times(first * x ** (top - degree), equation)
    return polynomial
