"""How a model's symbols are written, ordered and read.

Notation goes with a symbol, not with a formula: one of a model's symbols keeps its keyword and its range in a
user's own chain, and in plain SymPy. So a model declares its notation once, as its module loads.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from .parameter_set import ParameterSet


@dataclass(frozen=True)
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


_DECLARED: list[Notation] = []


def declare(notation: Notation) -> None:
    _DECLARED.append(notation)


def notations() -> Sequence[Notation]:
    return _DECLARED


def declared_symbols() -> dict[str, sympy.Symbol]:
    return {keyword: symbol for each in _DECLARED for keyword, symbol in each.parameters.symbols.items()}


def declared_symbol(written: object) -> sympy.Symbol | None:
    """The declared symbol whose keyword is spelt so."""
    found = (each.parameters.symbols[keyword] for each in _DECLARED if (keyword := each.parameters.find(written)))
    return next(found, None)


def declared_keyword(name: str) -> str | None:
    """The keyword of the declared symbol with just this name."""
    return next((keyword for keyword, symbol in declared_symbols().items() if symbol.name == name), None)


def declaring(symbol: sympy.Symbol) -> ParameterSet | None:
    return next((each.parameters for each in _DECLARED if symbol in each.parameters.keywords), None)
