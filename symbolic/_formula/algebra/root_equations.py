"""A quick proof that a formula with square roots is 0: its numerator cancels once each (√x)² is written as x."""

import sympy

from symbolic._formula.data import NamedForm, written_out

from .expansion import Expansion, Polynomial, Quotient


def cancels(form: NamedForm) -> bool:
    """Return whether that shows a formula to be 0. If it does not, the formula may still be 0."""
    form = written_out(form, "comparison")
    powers = sympy.Tuple(*form.expressions()).atoms(sympy.Pow)
    roots = [power for power in powers if power.exp == sympy.S.Half]
    expansion = Expansion([*(root.base for root in roots), *form.entries()], form.value_of)
    numerators = [above for above, _ in expansion.quotients[len(roots) :]]
    for root, radicand in zip(roots, expansion.quotients, strict=False):
        if root in expansion.variables:
            place = expansion.variables.index(root)
            numerators = [_reduce(expansion, numerator, place, radicand) for numerator in numerators]
    return all(numerator.is_zero() for numerator in numerators)


def _reduce(expansion: Expansion, polynomial: Polynomial, place: int, radicand: Quotient) -> Polynomial:
    """Return a multiple of a polynomial that is linear in the root at this place."""
    above, below = radicand
    root, most_squares = expansion.ring.gens()[place], int(polynomial.degrees()[place]) // 2
    total = 0 * expansion.one
    for (power,), coefficient in expansion.by_powers(polynomial, [place]).items():
        squares, odd = divmod(power, 2)
        total += expansion.times(coefficient, root**odd * above**squares * below ** (most_squares - squares))
    return total
