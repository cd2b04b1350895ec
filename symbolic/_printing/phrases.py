"""Conditions that SymPy has no way to write. They are for print alone."""

from typing import Any

import sympy
from sympy.logic.boolalg import Boolean


class IsWhole(Boolean):
    """IsWhole(x) says that x is a whole number."""

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ is whole}}"


class HasSimpleRoots(Boolean):
    """HasSimpleRoots(p) says that no two roots of a polynomial are equal."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set()

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ has simple roots}}"


class AtEachLevel(Boolean):
    """AtEachLevel(condition, index, low, high) says that the condition holds at each whole index from low to high."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.args).free_symbols - {self.args[1]}

    def _latex(self, printer: Any) -> str:
        holds, index, low, high = map(printer._print, self.args)
        return rf"\left({holds} \text{{ for }} {index} = {low}, \dots, {high}\right)"
