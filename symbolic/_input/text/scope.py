"""What the names in a text stand for. One name is one symbol."""

import functools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeAlias

import sympy

from symbolic._input.spelling import spell_out_greek
from symbolic._input.values import is_number_text

from .tokens import KEYWORDS, NAME, PHRASE, Mistake

Meaning: TypeAlias = sympy.Basic | Callable[..., sympy.Expr]
"""A symbol, an expression, an `IndexedBase` or a function."""

CONSTANTS = (
    dict.fromkeys(["True", "true"], sympy.true)
    | dict.fromkeys(["False", "false"], sympy.false)
    | dict.fromkeys(["inf", "infinity", "oo", "∞"], sympy.oo)
)


class Quoted(sympy.Symbol):
    """A word in a text. It gets its number once the variable whose value it is has been found."""


@functools.lru_cache(maxsize=4096)
def one_spelling(name: str) -> str:
    """Return the spelling that λ, lam and lambda share, or μ₁ and mu1. Capitals stay apart."""
    spelt = spell_out_greek(unicodedata.normalize("NFKC", name))
    return re.sub(r"^lambda_$|^lam(?=$|[\d_])", "lambda", spelt)


class Scope:
    """A name that is not known yet becomes a plain symbol, and is known from then on.

    Args:
        named: Each name with its meaning. A name that comes twice, with two meanings, cannot be used.
        aliases: More names, which give way to those and to the words.
        variables: The symbols that take whole values.
        flags: Those among the variables and decisions that are 0 or 1, and so may stand as conditions.
        words: The named values.
    """

    def __init__(
        self,
        named: Iterable[tuple[str, Meaning]] = (),
        aliases: Mapping[str, Meaning] | None = None,
        variables: Collection[sympy.Symbol] = (),
        flags: Collection[sympy.Symbol] = (),
        words: Collection[str] = (),
    ) -> None:
        self._named: dict[str, list[Meaning]] = {}
        for name, meaning in dict.fromkeys(named):
            self._named.setdefault(name, []).append(meaning)
        self._aliases = aliases or {}
        self.variables = variables
        self.flags = flags
        self.words = words
        self.new_symbols: list[sympy.Symbol] = []

    @property
    def declared(self) -> set[str]:
        return {*self._named, *self.words}

    @property
    def phrases(self) -> list[str]:
        """The words that read as several tokens, such as set-up, and that cannot be meant as those."""
        known = {*KEYWORDS, *(symbol.name for symbol in self.variables)}
        return [
            word
            for word in self.words
            if PHRASE.fullmatch(word)
            and not (NAME.fullmatch(word) or is_number_text(word))
            and not known.issuperset(NAME.findall(word))
        ]

    def find(self, name: str) -> Meaning | None:
        """Return what a name stands for, if it is known."""
        if name in self._named:
            return _the_one(name, self._named[name])
        if name in self.words:
            return Quoted(name)
        if name in self._aliases:
            return self._aliases[name]
        spelt = one_spelling(name)
        alike = [meaning for other in self._named if one_spelling(other) == spelt for meaning in self._named[other]]
        return _the_one(name, alike) if alike else CONSTANTS.get(name)

    def meaning(self, name: str) -> Meaning:
        """Return what a name stands for, which may be a new symbol."""
        known = self.find(name)
        if known is not None:
            return known
        if name.lower() == "nan":
            raise Mistake(f"{name} is no number")
        self.new_symbols.append(sympy.Symbol(name))
        self._named[name] = [self.new_symbols[-1]]
        return self.new_symbols[-1]


def _the_one(name: str, meanings: list[Meaning]) -> Meaning:
    if len(set(meanings)) > 1:
        raise Mistake(f"two different symbols are named {name}: make it once, and use that one throughout")
    return meanings[0]
