"""The breakpoints of a model in one decision.

Where every rate and reward is piecewise linear in a decision, so is its worth in a state. Only the ends of its range,
and the whole numbers beside a kink or a jump, can then be best.
"""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

import sympy
from sympy.logic.boolalg import Boolean

from .declaration import Declaration, Span

_MOST_PIECES = 64


class _NotLinear(Exception):
    pass


@functools.lru_cache(maxsize=256)
def breakpoints_of(declaration: Declaration, decision: sympy.Symbol) -> tuple[sympy.Expr, ...] | None:
    """Return the values to try beside the ends, in the state and the earlier decisions; or None for all."""
    decisions = list(declaration.decisions)
    later = decisions[decisions.index(decision) + 1 :]
    own = _breakpoints_for_fixed_others(declaration, decision)
    if own is None:
        return None
    if not any(_is_coupled(declaration, decision, own, other) for other in later):
        return own

    # The last decision is best at one of its own ends or breakpoints. Putting each in leaves one less.
    last = later[-1]
    candidates = _candidates(declaration, last)
    if candidates is None or len(candidates) ** len(later) > _MOST_PIECES:
        return None
    fewer = replace(declaration, decisions=dict(list(declaration.decisions.items())[:-1]), policies={})
    of_any_candidate: dict[sympy.Expr, None] = {}
    for value in candidates:
        breakpoints = breakpoints_of(fewer.with_values({last: value}), decision)
        if breakpoints is None:
            return None
        of_any_candidate |= dict.fromkeys(breakpoints)
    return tuple(of_any_candidate)


def _breakpoints_for_fixed_others(declaration: Declaration, decision: sympy.Symbol) -> tuple[sympy.Expr, ...] | None:
    finder = _BreakpointFinder(decision)
    try:
        degrees = [finder.degree(declaration.reward)]
        for event in declaration.events:
            finder.note_jumps(event.when)
            degrees.append(finder.degree(event.rate) + finder.degree(event.reward))
            if any(finder.degree(value) for value in event.to.values()):
                return None  # the potential of a target is not linear in it
    except _NotLinear:
        return None
    return None if max(degrees) > 1 else tuple(finder.breakpoints)


def _is_coupled(
    declaration: Declaration, decision: sympy.Symbol, breakpoints: tuple[sympy.Expr, ...], later: sympy.Symbol
) -> bool:
    """Return whether the values that are tried for a later decision hang on this one, or its breakpoints on that."""
    tried = sympy.Tuple(*declaration.decisions[later], *(breakpoints_of(declaration, later) or ()))
    return bool(tried.has(decision) or sympy.Tuple(*breakpoints).has(later))


def _candidates(declaration: Declaration, decision: sympy.Symbol) -> list[sympy.Expr] | None:
    """Return expressions one of which is its best value, or None if that takes all of a range."""
    allowed = declaration.decisions[decision]
    if not isinstance(allowed, Span):
        return allowed
    breakpoints = breakpoints_of(declaration, decision)
    if breakpoints is None:
        return None
    return [*allowed, *(sympy.Min(sympy.Max(point, allowed.low), allowed.high) for point in breakpoints)]


class _BreakpointFinder:
    def __init__(self, decision: sympy.Symbol) -> None:
        self._d = decision
        self.breakpoints: dict[sympy.Expr, None] = {}

    def degree(self, value: sympy.Expr) -> int:
        """Return a value's degree in the decision between its breakpoints, and note those."""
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
        """Return expressions without breakpoints, one of which it equals at each value of the decision."""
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

    def _note(self, pieces: Iterable[sympy.Expr], jumps: bool = False) -> None:
        for piece in pieces:
            if (slope := piece.diff(self._d)).has(self._d):
                raise _NotLinear
            if slope != 0:
                root = -piece.xreplace({self._d: sympy.S.Zero}) / slope
                root = root if slope.is_number else sympy.Piecewise((root, sympy.Ne(slope, 0)), (0, True))
                below, above = sympy.floor(root), sympy.ceiling(root)
                self.breakpoints |= dict.fromkeys([below, above, *([above - 1, below + 1] if jumps else [])])
