"""What the printers are handed: named results, and the definitions that they use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy


class Headline(NamedTuple):
    name: str  # in LaTeX
    value: sympy.Basic
    labels: tuple[str, ...]  # a vector's entries, or a matrix's rows and columns

    @property
    def is_square(self) -> bool:
        return isinstance(self.value, sympy.ImmutableSparseMatrix)

    def entry_name(self, row: int, column: int) -> str:
        name = f"[{self.name}]" if "_" in self.name or "^" in self.name else self.name
        return f"{name}_{{{self.labels[row]},{self.labels[column]}}}"

    def entries(self) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
        """Each scalar with its name. A matrix gives those that are not zero."""
        if self.is_square:
            for place, entry in sorted(self.value.todok().items()):
                yield sympy.Symbol(self.entry_name(*place)), entry
        elif self.value.is_Matrix:
            yield from zip(map(sympy.Symbol, self.labels), self.value, strict=True)
        else:
            yield sympy.Symbol(self.name), self.value


Equation = tuple[sympy.Expr, sympy.Expr]


@dataclass(frozen=True)
class Printout:
    title: str  # a Python identifier
    results: tuple[Headline, ...]
    definitions: Mapping[sympy.Expr, sympy.Expr]
    parameters: tuple[sympy.Symbol, ...]
    indices: frozenset[sympy.Symbol]  # the parameters that are whole numbers

    def equations(self, result: Headline) -> list[Equation]:
        """An entry that is itself a named quantity is shown by its definition."""
        return [
            (name, self.definitions.get(value, value) if name == value else value) for name, value in result.entries()
        ]

    def where(self) -> list[Equation]:
        """The definitions that `equations` has not shown."""
        shown = {name for result in self.results for name, value in result.entries() if name == value}
        return [(name, value) for name, value in self.definitions.items() if name not in shown]
