"""How some symbols are written, ordered and read. A Notation is a value: nothing registers one, or changes it."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from .parameter_set import ParameterSet


@dataclass(frozen=True, eq=False)
class Notation:
    parameters: ParameterSet  # in the order in which functions take them
    texts: Mapping[str, str]  # by keyword, where a terminal shows something else
    families: Mapping[str, str]  # a pattern for the names of indexed symbols, with the pattern of their keywords
    # A product is written in this order, with the chain's own quantities between `controls` and `rates`.
    leading: Sequence[str]
    controls: Sequence[str]  # the starts of names
    rates: Sequence[str]
    costs: Sequence[str]
    kin: Mapping[str, str]  # the same as `families` for more parameters like its own, which a terminal shows by keyword
    collected: Sequence[str] = ()  # what `collect` groups by, unless it is told
    differences: Sequence[tuple[str, str]] = ()  # pairs whose difference it keeps together

    @property
    def symbols(self) -> Mapping[str, sympy.Symbol]:
        """Each keyword with its symbol."""
        return self.parameters.symbols

    def has(self, symbol: sympy.Symbol) -> bool:
        """Return whether this is one of its symbols, assumptions and all."""
        return symbol in self.parameters.keywords

    def symbol_spelt(self, written: str) -> sympy.Symbol | None:
        """Return the symbol whose keyword is spelt so."""
        keyword = self.parameters.find(written)
        return None if keyword is None else self.symbols[keyword]

    def keyword_of(self, name: str) -> str | None:
        """Return the keyword of the symbol with just this name."""
        return self._keywords_by_name.get(name)

    @functools.cached_property
    def _keywords_by_name(self) -> dict[str, str]:
        return {symbol.name: keyword for keyword, symbol in self.symbols.items()}
