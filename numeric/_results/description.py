"""A policy by its switch points, so that a reader can rebuild it:

    s = 0:  d = 0 up to j = 6, then 1
    s = 1:  d = 1

Each line runs along one variable, and the others are fixed. A state in which a decision does nothing is passed over.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symbolic._printing import text_name

MOST_LINES = 20
_MOST_STRETCHES = 12  # in one line
_MOST_LINES_OF_ANOTHER_AXIS = 2_000  # to go through, in the hope that they merge


class Decision(NamedTuple):
    """One decision of a policy. Each vector has an entry a state."""

    name: str
    values: np.ndarray
    matters: np.ndarray  # whether another value would change a rate, a target or the reward
    ties: np.ndarray  # whether another value is just as good
    rules: Mapping[str, np.ndarray]  # expressions in the state, the simplest first, each with where it has that value


class Description(NamedTuple):
    text: str
    switches: list[int]  # the states on either side of each switch
    matters: list[np.ndarray]  # of each decision


def plainly_described(
    variables: Sequence[str],
    states: Sequence[Sequence[int]],
    decisions: Sequence[str],
    choices: Sequence[Sequence[int | Fraction]],
) -> Description:
    """Return the description of a policy of which only the choices are known."""
    everywhere = np.ones(len(states), dtype=bool)
    columns = (np.array([choice[at] for choice in choices], dtype=object) for at in range(len(decisions)))
    known = [
        Decision(name, column, everywhere, ~everywhere, {}) for name, column in zip(decisions, columns, strict=True)
    ]
    return described(variables, np.array(states), known)


def described(variables: Sequence[str], states: np.ndarray, decisions: Sequence[Decision]) -> Description:
    """Return the description. `states` has a row for each state, and a column for each variable."""
    names = list(map(text_name, variables))
    writers = [_shortest(names, states, decision, MOST_LINES) for decision in decisions]
    if sum(len(writer.lines) for writer in writers) > MOST_LINES + len(decisions):
        share = max(MOST_LINES // len(decisions), 5)
        writers = [
            writer if len(writer.lines) <= share else _shortest(names, states, decision, share)
            for writer, decision in zip(writers, decisions, strict=True)
        ]
    lines = [line for writer in writers for line in writer.lines]
    switches = [place for writer in writers for place in writer.switches]
    return Description("\n".join(lines) or "there is nothing to decide", switches, [each.matters for each in decisions])


def _shortest(variables: list[str], states: np.ndarray, decision: Decision, most_lines: int) -> "_Writer":
    """The lines run along the variable with the most values, unless that gets cut and another does not."""
    counts = [np.count_nonzero(np.diff(np.sort(column))) + 1 for column in states.T]  # quicker than np.unique
    longest, *others = sorted(range(len(variables)), key=lambda axis: (counts[axis], axis), reverse=True)
    writer = _Writer(variables, states, decision, longest, most_lines)
    for axis in others if writer.is_cut else ():
        if len(states) <= counts[axis] * _MOST_LINES_OF_ANOTHER_AXIS:
            other = _Writer(variables, states, decision, axis, most_lines)
            if not other.is_cut:
                return other
    return writer


class _Stretch(NamedTuple):
    """States along a line, from the end of the last stretch, in which the decision has one value or one rule."""

    value: int | Fraction | str
    last: int | None  # the position of its last state, unless it runs to the end of the line


class _Line(NamedTuple):
    fixed: tuple[str, ...]  # such as "s = 0"
    text: str


class _Writer:
    """The lines of one decision along one axis."""

    def __init__(self, variables: list[str], states: np.ndarray, decision: Decision, axis: int, most: int) -> None:
        self._variables = variables
        self._states = states
        self._decision = decision
        self._axis = axis
        self._most = most
        self._previous: list[_Stretch] = []
        self.switches: list[int] = []
        self.is_cut = False

        others = [at for at in range(len(variables)) if at != axis]
        order = np.lexsort(states.T[[axis, *reversed(others)]])
        lines = self._lines(order[decision.matters[order]], others)
        self.lines = _aligned(lines[:most]) or [f"{text_name(decision.name)} does nothing"]
        self.is_cut |= len(lines) > most
        if self.is_cut:
            self.lines.append("… and so on: this is cut, and the result's `policy` has every state")

    def _lines(self, places: np.ndarray, others: list[int]) -> list[_Line]:
        """Return the lines of some states, which agree on every variable but the axis and `others`."""
        if not len(places):
            return []
        if not others:
            return [_Line((), self._text(places))]
        variable, *rest = others
        values = self._states[places, variable]
        groups = np.split(places, np.flatnonzero(np.diff(values)) + 1)
        blocks = ((int(self._states[group[0], variable]), self._lines(group, rest)) for group in groups)

        lines: list[_Line] = []
        for block, alike in itertools.groupby(blocks, key=lambda pair: pair[1]):
            span = [value for value, _ in alike]
            if len(span) == len(groups) and (len(span) > 1 or np.ptp(self._states[:, variable]) == 0):
                return block  # this variable makes no difference
            fixed = f"{self._variables[variable]} = {_span(span[0], span[-1])}"
            lines += [_Line((fixed, *line.fixed), line.text) for line in block]
            if len(lines) > self._most:
                break
        return lines

    def _text(self, places: np.ndarray) -> str:
        positions = self._states[places, self._axis]
        if not self._explains(self._previous, places, positions):
            by_values = list(itertools.islice(self._stretches(places, positions, {}), _MOST_STRETCHES + 1))
            by_rules = itertools.islice(self._stretches(places, positions, self._decision.rules), len(by_values))
            self._previous = min(by_values, list(by_rules), key=len)
        stretches = self._previous[:_MOST_STRETCHES]
        self.is_cut |= len(self._previous) > _MOST_STRETCHES

        axis, parts = self._variables[self._axis], []
        for stretch in stretches:
            parts.append(
                f"{stretch.value}" if stretch.last is None else f"{stretch.value} up to {axis} = {stretch.last}"
            )
            if stretch.last is not None:
                after = int(np.searchsorted(positions, stretch.last, side="right"))
                self.switches += places[max(after - 1, 0) : after + 1].tolist()
        return f"{text_name(self._decision.name)} = {', then '.join(parts)}{self._ties(places, positions)}"

    def _stretches(
        self, places: np.ndarray, positions: np.ndarray, rules: Mapping[str, np.ndarray]
    ) -> Iterator[_Stretch]:
        """Yield, again and again, the value or the rule that holds for longest."""
        values = self._decision.values[places]
        start = 0
        while start < len(places):
            lengths: dict[int | Fraction | str, int] = {values[start]: _leading(values[start:] == values[start])}
            lengths |= {rule: _leading(fits[places[start:]]) for rule, fits in rules.items()}
            best = max(lengths, key=lengths.__getitem__)
            start += lengths[best]
            yield _Stretch(best, int(positions[start - 1]) if start < len(places) else None)

    def _explains(self, stretches: list[_Stretch], places: np.ndarray, positions: np.ndarray) -> bool:
        """Return whether the stretches of the line before hold for this one too, so that the two lines can merge."""
        if not stretches or stretches[-1].last is not None:
            return False
        ends = np.searchsorted(positions, [each.last for each in stretches if each.last is not None], side="right")
        for stretch, part in zip(stretches, np.split(places, ends), strict=True):
            rules, values = self._decision.rules, self._decision.values
            fits = rules[stretch.value][part] if isinstance(stretch.value, str) else values[part] == stretch.value
            if not len(part) or not fits.all():
                return False
        return True

    def _ties(self, places: np.ndarray, positions: np.ndarray) -> str:
        is_tied = self._decision.ties[places]
        if not is_tied.any():
            return ""
        if is_tied.all() and len(places) > 1:
            return " (choices tie throughout)"
        edges = np.flatnonzero(np.diff(is_tied, prepend=False, append=False))
        spans = [
            _span(positions[first], positions[end - 1]) for first, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        listed = ", ".join(spans[:_MOST_STRETCHES]) + " and more" * (len(spans) > _MOST_STRETCHES)
        return f" (choices tie at {self._variables[self._axis]} = {listed})"


def _leading(holds: np.ndarray) -> int:
    """Return for how many entries it holds, from the first on."""
    return len(holds) if holds.all() else int(np.argmin(holds))


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} … {last}"


def _aligned(lines: list[_Line]) -> list[str]:
    starts = [f"{', '.join(line.fixed)}:  " if line.fixed else "" for line in lines]
    width = max(map(len, starts), default=0)
    return [start.ljust(width) + line.text for start, line in zip(starts, lines, strict=True)]
