"""The vectors and the tridiagonal matrices of a chain of any size, each given by its entry at a level k."""

import itertools

import sympy

from symbolic._formula import Bound, Formula
from symbolic._printing import latex_name

from . import steps
from .all_sizes import GeneralDerivation, SegmentTerms, level_symbol
from .description import ChainDescription, Indexed


class GeneralArrays:
    def __init__(self, chain: ChainDescription) -> None:
        self.derive = derive = GeneralDerivation(chain)
        self._first = chain.lowest
        self._k, self._top, self._space = derive.level, derive.top, derive.space

    def vector(self, title: str, letter: str, entry: sympy.Expr, lowest: int = 0, short_of_top: int = 0) -> Formula:
        levels = Bound("the level", self._k, sympy.Integer(lowest), self._top - short_of_top)
        return self._space.scalar(title, f"{letter}_{{{latex_name(self._k.name)}}}", entry, levels, levels=levels)

    def by_cases(self, title: str, letter: str, terms: SegmentTerms, lowest: int = 0) -> Formula:
        """Return a vector by state, whose k is what a user calls the level."""
        k = level_symbol(self._k.name, self._first)
        levels = Bound("the level", k, self._first + lowest, self._first + self._top)
        entry = self.derive.by_level(k - self._first, terms)
        return self._space.scalar(title, f"{letter}_{{{latex_name(k.name)}}}", entry, levels, levels=levels)

    def generator(self, title: str, name: str, lowest: int) -> Formula:
        k, derive = self._k, self.derive
        birth, death = derive.by_level(k, derive.birth), derive.by_level(k, derive.death)
        diagonal = sympy.Piecewise((-death, sympy.Eq(k, self._top)), (-birth - death, True))
        return self._band(title, name, {-1: death, 0: diagonal, 1: birth}, lowest)

    def measure(self, letter: str, closed: bool) -> Formula:
        measure = self._measures(closed)[letter]
        return self.vector(letter, letter, measure(self._k), 1, int(letter == "R"))

    def factor(self, title: str, name: str, closed: bool) -> Formula:
        offset = {"R": 1, "U": 0, "G": -1}[title[0]]
        return self._band(title, name, {offset: self._measures(closed)[title[0]](self._k)}, 1, by_segment=False)

    def _measures(self, closed: bool) -> dict[str, Indexed]:
        k, derive = self._k, self.derive

        def named(name: str, value: sympy.Expr) -> Indexed:
            return self._space.define_indexed(name, k, lambda: value)

        birth, death = derive.by_level(k, derive.birth), named(r"\nu_{#}", derive.by_level(k, derive.death))
        if closed:
            return {
                "U": named("U_{#}", -death(k)),
                "R": named("R_{#}", birth / death(k + 1)),
                "G": lambda k: sympy.S.One,
            }
        inner = steps.censored_rate(sympy.Function("U_{#}")(k + 1), birth, death(k), death(k + 1))
        U = named("U_{#}", sympy.Piecewise((inner, k < self._top), (-death(k), True)))
        return {"U": U, "R": named("R_{#}", birth / -U(k + 1)), "G": named("G_{#}", death(k) / -U(k))}

    def _band(
        self, title: str, name: str, diagonals: dict[int, sympy.Expr], lowest: int, by_segment: bool = True
    ) -> Formula:
        k, column, low = self._k, self.derive.column, sympy.Integer(lowest)
        entry = sympy.Piecewise(
            *((value, sympy.Eq(column, k + offset)) for offset, value in diagonals.items()), (0, True)
        )
        ranges = [Bound(what, index, low, self._top) for what, index in (("the row", k), ("the column", column))]
        ends = list(itertools.accumulate(segment.last for segment in self.derive.segments[:-1])) if by_segment else []
        rows = [low, low + 1, *(end + step for end in ends for step in (0, 1)), self._top - 1, self._top]
        return self._space.band(title, name, entry, ranges, rows)
