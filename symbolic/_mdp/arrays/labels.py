"""Named values. Inside, such a variable is a whole number: the place of its word in its list, from 0."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Rational
from typing import TypeVar

import sympy
from sympy.printing.printer import Printer

from symbolic._input import InputError, nearest, quote
from symbolic._printing import literal_latex, visible

Given = TypeVar("Given")


class Word(sympy.Symbol):
    """A named value in an expression that is to be printed. Its name is the LaTeX that shows it letter for letter."""

    word: str

    @staticmethod
    def of(word: str) -> "Word":
        symbol = Word(literal_latex(word))
        symbol.word = word
        return symbol

    def _sympystr(self, printer: Printer) -> str:
        return printer._print_Symbol(self) if hasattr(printer, "_spelling") else visible(self.word)


@dataclass(frozen=True)
class Labels:
    """The words of each variable and decision that has named values, by its name."""

    pairs: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @staticmethod
    def of(lists: Mapping[str, Iterable[str]]) -> "Labels":
        return Labels(tuple((name, tuple(words)) for name, words in lists.items()))

    @functools.cached_property
    def lists(self) -> dict[str, tuple[str, ...]]:
        return dict(self.pairs)

    def __bool__(self) -> bool:
        return bool(self.pairs)

    def __contains__(self, name: object) -> bool:
        return name in self.lists

    @property
    def all_words(self) -> list[str]:
        return list(dict.fromkeys(word for _, words in self.pairs for word in words))

    def words(self, name: str) -> tuple[str, ...]:
        """Return the words of a variable, or none."""
        return self.lists.get(name, ())

    def word(self, name: str, value: Given) -> str | Given:
        """Return the word for a variable's value, or the value itself if it has none."""
        words = self.words(name)
        is_a_number = bool(words) and isinstance(value, Rational | float)
        return words[int(value)] if is_a_number and value in range(len(words)) else value  # type: ignore[call-overload]

    def number(self, name: str, written: Given) -> int | Given:
        """Return the number for one of a variable's words. Anything but a word stays as it is."""
        words = self.words(name)
        if not words:
            return written
        if not isinstance(written, str):
            if str(written) in words and words.index(str(written)) != written:
                raise InputError(f"{name} has named values: write {str(written)!r}, in quotes")
            return written
        for word in (written, written.strip()):
            if word in words:
                return words.index(word)
        raise InputError(self.no_such_word(name, written))

    def no_such_word(self, name: str, written: str) -> str:
        """Return the line that refuses a word."""
        close = nearest(written, self.words(name), cutoff=0.5)
        hint = f"; the nearest is {visible(close)}" if close else ""
        return f"{quote(written)} is no value of {name}, which is {self.listing(name)}{hint}"

    def listing(self, name: str) -> str:
        """Return a variable's words as a message lists them."""
        *others, last = map(visible, self.words(name))
        others = others if len(others) < 12 else [*others[:10], "..."]
        return f"{', '.join(others)} or {last}" if others else last

    def in_words(self, names: Iterable[str], values: Iterable[Given]) -> tuple[str | Given, ...]:
        """Return a state or a choice with its words."""
        return tuple(map(self.word, names, values)) if self else tuple(values)

    def in_numbers(self, names: Iterable[str], values: Iterable[Given]) -> tuple[int | Given, ...]:
        """Return a state or a choice with a number for each word."""
        return tuple(map(self.number, names, values)) if self else tuple(values)

    def state_text(self, names: Sequence[str], values: Sequence[int]) -> str:
        """Return a state as a message shows it, such as (0, off)."""
        if not any(name in self for name in names):
            return str(tuple(values))
        return f"({', '.join(visible(str(value)) for value in self.in_words(names, values))})"

    def shown(self, expression: sympy.Basic, of: str | None = None) -> sympy.Basic:
        """Return an expression with its words, to be printed. It may be a value `of` a variable."""
        if not self:
            return expression
        if of in self and expression.is_Integer:
            word = self.word(str(of), int(expression))
            return Word.of(word) if isinstance(word, str) else expression
        if isinstance(expression, sympy.Piecewise):
            cases = [(self.shown(value, of), self.shown(when)) for value, when in expression.args]
            return expression if cases == list(map(tuple, expression.args)) else sympy.Piecewise(*cases, evaluate=False)
        if isinstance(expression, sympy.Rel):
            if self.variable_of(expression.rhs) and not self.variable_of(expression.lhs):
                expression = expression.reversed
            name = self.variable_of(expression.lhs)
            return expression.func(*(self.shown(side, name) for side in expression.args), evaluate=False)
        parts = list(map(self.shown, expression.args))
        return expression if parts == list(expression.args) else expression.func(*parts)

    def variable_of(self, expression: sympy.Basic) -> str | None:
        """Return the name of the variable whose values an expression takes, if they are named."""
        if isinstance(expression, sympy.Piecewise):
            return next(filter(None, (self.variable_of(value) for value, _ in expression.args)), None)
        return expression.name if isinstance(expression, sympy.Symbol) and expression.name in self else None


NO_LABELS = Labels()
