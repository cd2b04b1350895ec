"""A decision with named values that is left open. As a number it is the place of its word in its list, from 0."""

from collections.abc import Iterable
from typing import Any, TypeVar

import sympy

from symbolic._input import InputError, quote

from .literal import literal_latex, visible

Given = TypeVar("Given")


class OpenChoice(sympy.Symbol):
    """A symbol that knows its `words`. So a condition on it is printed with them, and it takes one as its value."""

    words: tuple[str, ...]

    def __new__(cls, name: str, words: Iterable[str]) -> "OpenChoice":
        # SymPy's cache of symbols would not tell two lists of words apart.
        symbol = sympy.Symbol.__xnew__(cls, name, real=True, nonnegative=True)
        symbol.words = tuple(words)
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.words), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.words)


def number_for_a_word(symbol: sympy.Symbol, written: Given) -> int | Given:
    """Return the number for one of a symbol's words. A value that is no text stays as it is."""
    if not isinstance(symbol, OpenChoice) or not isinstance(written, str):
        return written
    if written not in symbol.words:
        raise InputError(f"{quote(written)} is none of the choices {', '.join(map(visible, symbol.words))}")
    return symbol.words.index(written)


def word_comparison(relation: sympy.Rel) -> tuple[OpenChoice, str] | None:
    """Return the symbol and the LaTeX of the word, if a relation says that an open choice is, or is not, that word."""
    for symbol, value in (relation.args, relation.args[::-1]):
        is_a_word = isinstance(symbol, OpenChoice) and value.is_Integer and 0 <= value < len(symbol.words)
        if is_a_word and relation.rel_op in ("==", "!="):
            return symbol, literal_latex(symbol.words[value])
    return None
