"""States and choices as users see them. A solver has a number for each named value, and a result has its word."""

import functools
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction
from typing import Any, TypeAlias

from symbolic._mdp import Labels
from symbolic._printing import visible

State: TypeAlias = tuple[int | str, ...]
Choice: TypeAlias = tuple[int | Fraction | str, ...]

NumberedState: TypeAlias = tuple[int, ...]
NumberedChoice: TypeAlias = tuple[int | Fraction, ...]

_SHORT_DENOMINATOR = 100
_POWER_OF_TEN = 10**40  # the denominator of any decimal that people or doubles write divides it


def states_in_words(labels: Labels, variables: Sequence[str], states: tuple[State, ...]) -> tuple[State, ...]:
    """Return the states with a word for each named value."""
    if not any(name in labels for name in variables):
        return states
    columns = zip(variables, zip(*states, strict=True), strict=True)
    worded = (map(labels.words(name).__getitem__, column) if name in labels else column for name, column in columns)
    return tuple(zip(*worded, strict=True))


def choices_in_words(labels: Labels, decisions: Sequence[str], choices: tuple[Choice, ...]) -> tuple[Choice, ...]:
    """Return the choices with a word for each named value."""
    if not any(name in labels for name in decisions):
        return choices
    return tuple(map(functools.cache(functools.partial(labels.in_words, decisions)), choices))


def in_numbers(labels: Labels, names: Sequence[str], entries: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return states or choices with a number for each word."""
    if not any(name in labels for name in names):
        return entries
    return tuple(labels.in_numbers(names, entry) for entry in entries)


def plain_text(value: int | Fraction | str) -> str:
    """Return a value for a cell. A fraction that stands for a long decimal is shown as that, to twelve digits."""
    if (
        isinstance(value, Fraction)
        and value.denominator > _SHORT_DENOMINATOR
        and _POWER_OF_TEN % value.denominator == 0
    ):
        return f"{Context(prec=12).divide(value.numerator, value.denominator).normalize():g}"
    return str(value)


def value_text(value: int | Fraction | str) -> str:
    """Return a value for a sentence. A word that could be taken for a number, or for several words, is in quotes."""
    if not isinstance(value, str):
        return plain_text(value)
    is_plain = value.replace("-", "_").isidentifier() and value not in ("or", "then")
    return visible(value) if is_plain else repr(value)


def assignment_text(names: Sequence[str], values: Choice) -> str:
    """Return a state or a choice as in "k = 2, mode = off"."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in zip(names, values, strict=True))
