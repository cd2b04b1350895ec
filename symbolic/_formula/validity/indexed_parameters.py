"""Parameters that come one for each value of an index, such as a decision in each state."""

import re
from typing import Any

import sympy

from symbolic._input import plain_spelling
from symbolic._printing import python_name


class OpenFamily(sympy.Function):
    """A parameter for each value of an index, whose place # marks in the name. At a number it is a plain symbol."""

    nargs = 1
    is_nonnegative = True

    @classmethod
    def eval(cls, index: sympy.Expr) -> sympy.Symbol | None:
        return sympy.Symbol(cls.__name__.replace("#", str(index)), nonnegative=True) if index.is_Integer else None

    @classmethod
    def member(cls, name: object) -> sympy.Symbol | None:
        """The one that is spelt so, as d2 is."""
        if index := re.search(r"(\d+)\W*$", str(name)):
            symbol = cls(int(index[1]))
            if plain_spelling(str(name)) in (plain_spelling(symbol.name), plain_spelling(python_name(symbol.name))):
                return symbol
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return type(self).__name__.replace("#", printer._print(self.args[0])) + (f"^{{{exp}}}" if exp else "")

    def _sympystr(self, printer: Any) -> str:
        return self._latex(printer)
