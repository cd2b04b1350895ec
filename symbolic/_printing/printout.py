"""What the printers are handed: named results, and the definitions that they use."""

import enum
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

Band: TypeAlias = tuple[sympy.Expr, sympy.Expr, sympy.Expr]
Sketch: TypeAlias = tuple[Band | None, ...]
"""Rows of a tridiagonal matrix, each with its entries below, on and above the diagonal. None stands for dots."""


class Headline(NamedTuple):
    name: str  # in LaTeX; empty for the result of an operation
    value: sympy.Basic
    labels: tuple[str, ...]  # a vector's entries, or a matrix's rows and columns
    sketch: Sketch | None = None

    def grids(self, show: Callable[[sympy.Expr], str], dots: str) -> Iterator[list[list[str]]]:
        """The ways to lay the sketch out, the fullest first. As in the paper, dots take no column of their own."""
        rows = list(self.sketch or ())
        for kept in [rows, rows[:-2] + rows[-1:]] if rows[-3:-2] == [None] else [rows]:
            size, grid, place = len(kept) - kept.count(None), [], 0
            for band in kept:
                if band is None:
                    cells = {
                        place + offset - 1: dots for offset in range(3) if any(row and row[offset] != 0 for row in kept)
                    }
                else:
                    cells = {place + offset - 1: show(entry) for offset, entry in enumerate(band) if entry != 0}
                    cells.setdefault(place, "0")
                    place += 1
                grid.append([cells.get(column, "") for column in range(size)])
            yield grid

    @property
    def is_square(self) -> bool:
        return isinstance(self.value, sympy.ImmutableSparseMatrix)

    @staticmethod
    def of_block(name: sympy.Symbol, block: sympy.MatrixBase) -> "Headline":
        return Headline(name.name, sympy.ImmutableSparseMatrix(block), tuple(map(str, range(max(block.shape)))))

    def entry_name(self, row: int, column: int) -> str:
        name = f"[{self.name}]" if "_" in self.name or "^" in self.name else self.name or "x"
        return f"{name}_{{{self.labels[row]},{self.labels[column]}}}"

    def entries(self) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
        """Each scalar with its name. A matrix gives those that are not zero."""
        if self.is_square:
            for place, entry in sorted(self.value.todok().items()):
                yield sympy.Symbol(self.entry_name(*place)), entry
        elif self.value.is_Matrix:
            yield from zip(map(sympy.Symbol, self.labels), self.value, strict=True)
        elif self.sketch:
            yield sympy.Symbol(self.entry_name(0, 1)), self.value
        else:
            yield sympy.Symbol(self.name), self.value


class Levels(NamedTuple):
    """The whole values of an index, from one end to the other."""

    index: sympy.Symbol
    low: sympy.Expr
    high: sympy.Expr


class ProvisoKind(enum.Enum):
    """What is lost where a condition fails."""

    MODEL = enum.auto()  # there is no model, as with a negative rate
    QUESTION = enum.auto()  # the question has no answer, as in an unstable queue
    EXCLUSION = enum.auto()  # there is an answer, but this formula is not it


class Proviso(NamedTuple):
    """A condition of a formula, which its code tests. `reason` is the message where it fails."""

    holds: sympy.Basic
    reason: str
    levels: Levels | None = None
    kind: ProvisoKind = ProvisoKind.QUESTION
    guards_the_value: bool = False  # in plain SymPy too, if it is shown
    is_a_bound: bool = False  # so that if any of many points fails, an extreme one does
    is_evident: bool = False  # it goes without saying
    shown: sympy.Basic = sympy.true  # what is printed of it, under the formula

    @property
    def is_exclusion(self) -> bool:
        return self.kind is ProvisoKind.EXCLUSION

    @property
    def is_shown(self) -> bool:
        """Whether it is a part of the formula, which then has its symbols as parameters."""
        return not self.is_evident and self.kind is not ProvisoKind.MODEL

    @property
    def symbols(self) -> set[sympy.Symbol]:
        if self.levels is None:
            return self.holds.free_symbols
        return sympy.Tuple(self.holds, *self.levels).free_symbols - {self.levels.index}


class Inequality(NamedTuple):
    """A symbol or 0, a sign such as "<=", and a bound."""

    left: sympy.Expr
    sign: str
    right: sympy.Expr

    @property
    def relation(self) -> sympy.Basic:
        return sympy.Rel(self.left, self.right, self.sign)


Equation = tuple[sympy.Expr, sympy.Expr]


@dataclass(frozen=True)
class Printout:
    title: str  # a Python identifier
    results: tuple[Headline, ...]
    definitions: Mapping[sympy.Expr, sympy.Expr]
    parameters: tuple[sympy.Symbol, ...]
    indices: frozenset[sympy.Symbol]  # the parameters that are whole numbers
    families: tuple[sympy.FunctionClass, ...] = ()  # the parameters that are functions of an index
    provisos: tuple[Proviso, ...] = ()
    inequalities: tuple[Inequality, ...] | None = None  # in place of results

    @property
    def conditions(self) -> list[sympy.Basic]:
        """What is printed under the formula. A condition of the model is left out if the formula lacks its symbols."""
        parts = (
            part
            for proviso in self.provisos
            for part in sympy.And.make_args(proviso.shown)
            if proviso.is_shown or not part.free_symbols.isdisjoint(self.parameters)
        )
        together = sympy.And(*parts)
        return [] if together is sympy.true else [together]

    def tests(self, proviso: Proviso) -> bool:
        """Return whether the formula's code can test a condition: whether its arguments decide it, in finite time."""
        is_endless = proviso.levels is not None and proviso.levels.high is sympy.oo
        has_unknowns = proviso.holds.has(AppliedUndef, sympy.Indexed)
        return proviso.symbols <= set(self.parameters) and not has_unknowns and not is_endless

    def equations(self, result: Headline) -> list[Equation]:
        """An entry that is itself a named quantity is shown by its definition."""
        return [
            (name, self.definitions.get(value, value) if _is_named(value, name) else value)
            for name, value in result.entries()
        ]

    def where(self) -> list[Equation]:
        """The definitions that `equations` has not shown."""
        shown = {value for result in self.results for name, value in result.entries() if _is_named(value, name)}
        # A recursion uses its own name, and is the headline too.
        recursions = {result.value for result in self.results if isinstance(result.value, sympy.Piecewise)}
        return [
            (name, value)
            for name, value in self.definitions.items()
            if name not in shown and not (name.args and value in recursions and value.has(name.func))
        ]


def _is_named(value: sympy.Expr, name: sympy.Symbol) -> bool:
    return bool(value.is_Symbol and value.name == name.name)
