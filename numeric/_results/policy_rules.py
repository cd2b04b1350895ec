"""The rules of a policy, of which its description is made; and how each of them reads.

    s = 0:  d = 0 up to j = 6, then 1
    s = 1:  d = 1

A rule runs along one variable, and the others are fixed or lie in a range. A range of named values lists its words.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symbolic._mdp import Labels
from symbolic._printing import text_name

from .named_values import plain_text, value_text

MOST_STRETCHES = 12  # in one line


class Decision(NamedTuple):
    """One decision of a policy. Each vector has an entry a state."""

    name: str
    values: np.ndarray  # each a number, or one of the expressions
    matters: np.ndarray  # where it does not, any allowed value gives the same rates, reward and measures
    ties: np.ndarray  # whether another value is just as good
    expressions: Mapping[str, np.ndarray]  # in the state, the simplest first, each with where it has that value
    allows: Callable[[int | Fraction | str, np.ndarray], np.ndarray] | None = None  # if that depends on the state

    def is_(self, value: int | Fraction | str, places: np.ndarray) -> np.ndarray:
        """Return whether it has this number, or the value of this expression, in each of some states."""
        return self.expressions[value][places] if isinstance(value, str) else self.values[places] == value


class Stretch(NamedTuple):
    """States along a line, from the end of the last stretch, in which the decision is one number or one expression."""

    value: int | Fraction | str
    last: int | None  # the position of its last state, unless it runs to the end of the line


class Range(NamedTuple):
    """Some values of a variable, both ends included. A variable goes by its column of the states."""

    variable: int
    first: int
    last: int


class AxisRule(NamedTuple):
    """What one decision is along the axis, where the other variables lie in these ranges."""

    ranges: tuple[Range, ...]
    axis: int
    stretches: tuple[Stretch, ...]
    ties: tuple[Range, ...] | None  # None if choices tie all along

    def states_of(self, states: np.ndarray) -> np.ndarray:
        """Return whether it speaks of each state."""
        is_within = np.ones(len(states), dtype=bool)
        for variable, first, last in self.ranges:
            is_within &= (first <= states[:, variable]) & (states[:, variable] <= last)
        return is_within

    def holds(self, decision: Decision, places: np.ndarray, positions: np.ndarray) -> bool:
        """Return whether it gives the decision in some states, which have these positions along the axis."""
        return all(decision.is_(value, part).all() for value, part in self.values_in(places, positions))

    def values_in(self, places: np.ndarray, positions: np.ndarray) -> Iterator[tuple[int | Fraction | str, np.ndarray]]:
        """Yield each value that it names, with those of some states for which it does."""
        for value, last in self.stretches:
            is_here = np.ones(len(places), dtype=bool) if last is None else positions <= last
            yield value, places[is_here]
            places, positions = places[~is_here], positions[~is_here]


def lines_of(rules: Sequence[AxisRule], decision: str, variables: Sequence[str], labels: Labels) -> list[str]:
    """Return a line of text for each rule of a decision."""
    names = [name and text_name(name) for name in variables]

    def condition(values: Range) -> str:
        words = labels.words(variables[values.variable])[values.first : values.last + 1]
        return f"{names[values.variable]} = {' or '.join(map(value_text, words)) or _span(values)}"

    def along_the_axis(rule: AxisRule) -> str:
        return _values(rule, names[rule.axis], labels.words(decision)) + _ties(rule, names[rule.axis])

    starts = [", ".join(map(condition, rule.ranges)) for rule in rules]
    starts = [f"{start}:  " if start else "" for start in starts]
    width = max(map(len, starts), default=0)
    return [
        f"{start.ljust(width)}{text_name(decision)} = {along_the_axis(rule)}"
        for start, rule in zip(starts, rules, strict=True)
    ]


def _values(rule: AxisRule, axis: str, words: Sequence[str]) -> str:
    parts = []
    for value, last in rule.stretches:
        text = value_text(words[int(value)]) if words else plain_text(value)
        parts.append(text if last is None else f"{text} up to {axis} = {last}")
    return ", then ".join(parts)


def _ties(rule: AxisRule, axis: str) -> str:
    if rule.ties is None:
        return " (choices tie throughout)"
    if not rule.ties:
        return ""
    if not axis:
        return " (choices tie)"
    listed = ", ".join(map(_span, rule.ties[:MOST_STRETCHES])) + " and more" * (len(rule.ties) > MOST_STRETCHES)
    return f" (choices tie at {axis} = {listed})"


def _span(values: Range) -> str:
    return str(values.first) if values.first == values.last else f"{values.first} … {values.last}"
