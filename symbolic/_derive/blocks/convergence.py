"""When a reward that grows like zᵏ has a finite mean: while |z| is below the rate at which the tail decays.

For y > 1 that is just where −Σ A_j yʲ is a nonsingular M-matrix, and so where each pivot of its elimination is
positive. This needs no root, whatever the degree.
"""

from collections.abc import Sequence

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import Expansion, Gate, Quotient
from symbolic._input import quote
from symbolic._mdp import TailBlocks
from symbolic._printing import OneLinePrinter

from .factored_forms import factored, sides_of


def require_convergence(gate: Gate, blocks: TailBlocks, base: sympy.Expr, places: Sequence[int]) -> None:
    """Record that the powers of a base have a sum over the tail, in some of its phases."""
    size = sympy.Abs(base).replace(sympy.re, sympy.Id)  # a parameter is real, as the s of exp(−s k) is
    if gate.proves(size <= 1):
        return
    if blocks.settles:
        holds = _is_below_the_decay(gate, blocks, size, list(places))
    else:
        holds = sympy.And(*(drift.up * size < drift.down for drift in blocks.drifts))
    needed = f": it needs {OneLinePrinter().doprint(holds)}" if holds.free_symbols else ""
    gate.require(holds, f"the powers of {quote(base)} outgrow the tail, so their mean is infinite{needed}")


def _is_below_the_decay(gate: Gate, blocks: TailBlocks, size: sympy.Expr, places: list[int]) -> Boolean:
    y, above_one = sympy.Dummy(positive=True), 1 + sympy.Dummy(positive=True)

    def is_granted(holds: Boolean) -> bool:
        return gate.domain.granted.left_to_say(sympy.S(holds)) is sympy.true

    def sign(factor: sympy.Expr) -> sympy.Expr:
        """Return the sign of a factor for y > 1 where the conditions so far hold, or else the factor."""
        for known in (1, -1):
            if sympy.expand(known * factor) in positive or is_granted(known * factor.subs(y, above_one).expand() > 0):
                return sympy.Integer(known)
        return factor

    positive: list[sympy.Expr] = []
    terms = (-block.extract(places, places) * y**step for step, block in blocks.by_step.items())
    for pivot in _pivots(sum(terms, sympy.zeros(len(places)))):
        number, rest = factored(pivot).as_coeff_Mul()
        powers = rest.as_powers_dict().items()
        unsure = sympy.sign(number) * sympy.Mul(*(sign(factor) ** (power % 2) for factor, power in powers))
        if unsure != 1:
            positive.append(sympy.expand(unsure))

    sides = ([sympy.collect(side, y).xreplace({y: size}) for side in sides_of(part)] for part in positive)
    holds = sympy.And(*(lesser < greater for greater, lesser in sides))
    # A condition that only gets harder with y holds up to 1 as well, since it does just above 1.
    only_fall = all(is_granted(part.diff(y) <= 0) for part in positive)
    return holds if only_fall else sympy.Or(size <= 1, holds)


def _pivots(matrix: sympy.Matrix) -> list[sympy.Expr]:
    entries = matrix.todok()
    expansion = Expansion(list(entries.values()), {})
    rows: list[dict[int, Quotient]] = [{} for _ in range(matrix.rows)]
    for (row, column), quotient in zip(entries, expansion.quotients, strict=True):
        rows[row][column] = quotient
    pivots = []
    for place, pivot_row in enumerate(rows):
        above, below = pivot_row.pop(place)
        pivots.append(expansion.fraction((above, below)))
        for later in (later for later in rows[place + 1 :] if place in later):
            share = expansion.multiply(later.pop(place), (-below, above))
            for column, entry in pivot_row.items():
                change = expansion.multiply(share, entry)
                later[column] = expansion.add(later[column], change) if column in later else change
    return pivots
