"""The corners of a model in one decision.

Where every rate and reward is piecewise linear in a decision, so is its worth in a state. Only the ends of its range,
and the whole numbers beside a corner or a jump, can then be best.
"""

import functools
import itertools
import math
from collections.abc import Iterable

import sympy
from sympy.logic.boolalg import Boolean

from .declaration import Declaration

_MOST_PIECES = 64


class _NotLinear(Exception):
    pass


@functools.lru_cache(maxsize=64)
def corners_of(declaration: Declaration, decision: sympy.Symbol) -> tuple[sympy.Expr, ...] | None:
    """Return the values to try beside the ends, each an expression in the state; or None if all have to be tried."""
    finder = _Finder(decision)
    try:
        degrees = [finder.degree(declaration.reward)]
        for event in declaration.events:
            finder.note_jumps(event.when)
            degrees.append(finder.degree(event.rate) + finder.degree(event.reward))
            if any(finder.degree(value) for value in event.to.values()):
                return None  # the potential of a target is not linear in it
    except _NotLinear:
        return None

    others = declaration.decisions.keys() - {decision}
    bounds_others = any(sympy.Tuple(*declaration.decisions[other]).has(decision) for other in others)
    hangs_on_others = any(corner.free_symbols & others for corner in finder.corners)
    return None if max(degrees) > 1 or bounds_others or hangs_on_others else tuple(finder.corners)


class _Finder:
    def __init__(self, decision: sympy.Symbol) -> None:
        self._d = decision
        self.corners: dict[sympy.Expr, None] = {}

    def degree(self, value: sympy.Expr) -> int:
        """Return its degree in the decision between its corners, and note those."""
        if not value.has(self._d):
            return 0
        if value.is_Add or value.is_Mul:
            return (max if value.is_Add else sum)([self.degree(part) for part in value.args])
        if isinstance(value, sympy.Piecewise):
            for _, when in value.args:
                self.note_jumps(when)
            return max([self.degree(part) for part, _ in value.args])
        return max(piece.has(self._d) + piece.diff(self._d).has(self._d) for piece in self._pieces(value))

    def note_jumps(self, condition: Boolean) -> None:
        for relation in condition.atoms(sympy.Rel):
            self._note(self._pieces(relation.lhs - relation.rhs), jumps=True)

    def _pieces(self, value: sympy.Expr) -> list[sympy.Expr]:
        """Return expressions without corners, one of which it equals at each value of the decision."""
        if value == self._d or not value.has(self._d):
            return [value]
        if isinstance(value, sympy.Piecewise):
            self.degree(value)
            return [piece for part, _ in value.args for piece in self._pieces(part)]
        parts = list(map(self._pieces, value.args))
        if (value.is_Add or value.is_Mul) and math.prod(map(len, parts)) <= _MOST_PIECES:
            return [value.func(*chosen) for chosen in itertools.product(*parts)]
        if isinstance(value, sympy.Min | sympy.Max):
            for left, right in itertools.combinations(parts, 2):
                self._note([a - b for a in left for b in right])
            return [piece for part in parts for piece in part]
        if isinstance(value, sympy.Abs):
            self._note(parts[0])
            return [sign * piece for piece in parts[0] for sign in (1, -1)]
        if isinstance(value, sympy.Heaviside | sympy.sign):
            self._note(parts[0], jumps=True)
            return [sympy.S.NegativeOne, sympy.S.Zero, sympy.S.One, *value.args[1:]]
        raise _NotLinear

    def _note(self, lines: Iterable[sympy.Expr], jumps: bool = False) -> None:
        for line in lines:
            if (slope := line.diff(self._d)).has(self._d):
                raise _NotLinear
            if slope != 0:
                root = -line.xreplace({self._d: sympy.S.Zero}) / slope
                root = root if slope.is_number else sympy.Piecewise((root, sympy.Ne(slope, 0)), (0, True))
                below, above = sympy.floor(root), sympy.ceiling(root)
                self.corners |= dict.fromkeys([below, above, *([above - 1, below + 1] if jumps else [])])
