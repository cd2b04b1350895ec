"""A policy by its switch points, so that a reader can rebuild it.

A description is a list of rules first, and text second. The rules pass over a state in which a decision does nothing,
unless they would name a choice that it forbids. They are read back before they are written out.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from numeric._arithmetic import NotSettledError
from symbolic._mdp import Labels
from symbolic._printing import text_name

from .policy_rules import MOST_STRETCHES, AxisRule, Decision, Range, Stretch, lines_of

MOST_LINES = 20
_MOST_LINES_OF_ANOTHER_AXIS = 2_000  # to go through, in the hope that they merge
_CUT = "… and so on: this is cut, and the result's `policy` has every state"


class Description(NamedTuple):
    text: str
    switches: list[int]  # the states on either side of each switch
    matters: list[np.ndarray]  # of each decision
    rules: str = ""  # where the text has only the name of a policy


LazyDescription: TypeAlias = Description | Callable[[], Description] | None
"""That of a given policy needs every choice of the model, and so waits until it is asked for. None is a plain one."""


def plainly_described(
    variables: Sequence[str],
    states: Sequence[Sequence[int]],
    decisions: Sequence[str],
    choices: Sequence[Sequence[int | Fraction]],
    labels: Labels,
    axis: int | None = None,
) -> Description:
    """Return the description of a policy of which only the choices are known. It goes on along the `axis`."""
    everywhere = np.ones(len(states), dtype=bool)
    columns = (np.array([choice[at] for choice in choices], dtype=object) for at in range(len(decisions)))
    known = [
        Decision(name, column, everywhere, ~everywhere, {}) for name, column in zip(decisions, columns, strict=True)
    ]
    return described(variables, np.array(states), known, labels, axis)


def described(
    variables: Sequence[str], states: np.ndarray, decisions: Sequence[Decision], labels: Labels, axis: int | None = None
) -> Description:
    """Return the description. `states` has a row for each state, and a column for each variable.

    The rules run along the variable `axis`, if one is given. The last stretch of each goes on past the last state.
    Named values have no order, so no rule runs along them.
    """
    axes = [place for place, name in enumerate(variables) if name not in labels] if axis is None else [axis]
    if not axes:  # each rule then speaks of single states, which lie along an axis without a name
        variables, states, axes = [*variables, ""], np.pad(states, ((0, 0), (0, 1))), [len(variables)]
    finders = [_allowed_rules(states, decision, axes, MOST_LINES) for decision in decisions]
    if sum(finder.line_count for finder in finders) > MOST_LINES + len(decisions):
        share = max(MOST_LINES // len(decisions), 5)
        finders = [
            finder if finder.line_count <= share else _allowed_rules(states, decision, axes, share)
            for finder, decision in zip(finders, decisions, strict=True)
        ]

    lines = []
    for finder, decision in zip(finders, decisions, strict=True):
        _read_back(finder.rules, finder.is_cut, states, decision)
        # Beside other choices of another decision it might do something.
        idle = f"{text_name(decision.name)} does nothing" + " under these choices" * (len(decisions) > 1)
        lines += lines_of(finder.rules, decision.name, variables, labels) or [idle]
        lines += [_CUT] * finder.is_cut
    switches = [place for finder in finders for place in finder.switches]
    return Description(
        "\n".join(lines) or "there is nothing to decide", switches, [decision.matters for decision in decisions]
    )


def _read_back(rules: Sequence[AxisRule], is_cut: bool, states: np.ndarray, decision: Decision) -> None:
    """Require that the rules give the decision wherever it matters."""
    is_left = decision.matters.copy()
    are_right = []
    for rule in rules:
        places = np.flatnonzero(rule.states_of(states) & decision.matters)
        is_left[places] = False
        are_right.append(rule.holds(decision, places, states[places, rule.axis]))
    if not all(are_right) or (is_left.any() and not is_cut):
        raise NotSettledError(f"the description of {decision.name} is not its policy, which is a fault in sleepwake")


def _allowed_rules(states: np.ndarray, decision: Decision, axes: Sequence[int], most_lines: int) -> "_RuleFinder":
    """Find rules, and then again with each state that they passed over but in which they name a forbidden choice."""
    decision = decision._replace(ties=decision.ties & decision.matters)
    while True:
        finder = _shortest(states, decision, axes, most_lines)
        is_misled = _names_what_is_forbidden(finder.rules, states, decision)
        if not is_misled.any():
            return finder
        decision = decision._replace(matters=decision.matters | is_misled)


def _names_what_is_forbidden(rules: Sequence[AxisRule], states: np.ndarray, decision: Decision) -> np.ndarray:
    is_forbidden = np.zeros(len(states), dtype=bool)
    if decision.allows is None:
        return is_forbidden
    passed_over = np.flatnonzero(~decision.matters)
    for rule in rules:
        places = passed_over[rule.states_of(states[passed_over])]
        for value, part in rule.values_in(places, states[places, rule.axis]):
            doubtful = part[~decision.is_(value, part)]
            if len(doubtful):
                is_forbidden[doubtful] = ~decision.allows(value, doubtful)
    return is_forbidden


def _shortest(states: np.ndarray, decision: Decision, axes: Sequence[int], most_lines: int) -> "_RuleFinder":
    """The rules run along the axis with the most values, unless that gets cut and another does not."""
    if len(axes) == 1:
        return _RuleFinder(states, decision, axes[0], most_lines)
    counts = [np.count_nonzero(np.diff(np.sort(column))) + 1 for column in states.T]  # quicker than np.unique
    longest, *others = sorted(axes, key=lambda variable: (counts[variable], variable), reverse=True)
    finder = _RuleFinder(states, decision, longest, most_lines)
    if not finder.is_cut:
        return finder
    for variable in others:
        if len(states) <= counts[variable] * _MOST_LINES_OF_ANOTHER_AXIS:
            other = _RuleFinder(states, decision, variable, most_lines)
            if not other.is_cut:
                return other
    return finder


class _RuleFinder:
    """The rules of one decision along one axis, or the first so many of them."""

    def __init__(self, states: np.ndarray, decision: Decision, axis: int, most: int) -> None:
        self._states = states
        self._decision = decision
        self._axis = axis
        self._most = most
        self._previous: list[Stretch] = []
        self.switches: list[int] = []
        self.is_cut = False

        others = [variable for variable in range(states.shape[1]) if variable != axis]
        order = np.lexsort(states.T[[axis, *reversed(others)]])
        rules = self._rules(order[decision.matters[order]], others)
        self.rules = rules[:most]
        self.is_cut |= len(rules) > most
        self.line_count = max(len(self.rules), 1) + self.is_cut

    def _rules(self, places: np.ndarray, others: list[int]) -> list[AxisRule]:
        """Return the rules of some states, which agree on every variable but the axis and `others`."""
        if not len(places):
            return []
        if not others:
            return [self._rule_of_a_line(places)]
        variable, *rest = others
        values = self._states[places, variable]
        groups = np.split(places, np.flatnonzero(np.diff(values)) + 1)
        blocks = ((int(self._states[group[0], variable]), self._rules(group, rest)) for group in groups)

        rules: list[AxisRule] = []
        for block, alike in itertools.groupby(blocks, key=lambda pair: pair[1]):
            span = [value for value, _ in alike]
            if len(span) == len(groups) and (len(span) > 1 or np.ptp(self._states[:, variable]) == 0):
                return block  # this variable makes no difference
            rules += [rule._replace(ranges=(Range(variable, span[0], span[-1]), *rule.ranges)) for rule in block]
            if len(rules) > self._most:
                break
        return rules

    def _rule_of_a_line(self, places: np.ndarray) -> AxisRule:
        positions = self._states[places, self._axis]
        if not self._explains(self._previous, places, positions):
            by_numbers = list(itertools.islice(self._stretches(places, positions, {}), MOST_STRETCHES + 1))
            by_expressions = self._stretches(places, positions, self._decision.expressions)
            self._previous = min(by_numbers, list(itertools.islice(by_expressions, len(by_numbers))), key=len)
        stretches = tuple(self._previous[:MOST_STRETCHES])
        self.is_cut |= len(self._previous) > MOST_STRETCHES

        for last in (stretch.last for stretch in stretches if stretch.last is not None):
            after = int(np.searchsorted(positions, last, side="right"))
            self.switches += places[max(after - 1, 0) : after + 1].tolist()
        return AxisRule((), self._axis, stretches, self._ties(places, positions))

    def _stretches(
        self, places: np.ndarray, positions: np.ndarray, expressions: Mapping[str, np.ndarray]
    ) -> Iterator[Stretch]:
        """Yield, again and again, the number or the expression that holds for longest."""
        values = self._decision.values[places]
        start = 0
        while start < len(places):
            lengths: dict[int | Fraction | str, int] = {values[start]: _leading(values[start:] == values[start])}
            lengths |= {text: _leading(fits[places[start:]]) for text, fits in expressions.items()}
            best = max(lengths, key=lengths.__getitem__)
            start += lengths[best]
            yield Stretch(best, int(positions[start - 1]) if start < len(places) else None)

    def _explains(self, stretches: list[Stretch], places: np.ndarray, positions: np.ndarray) -> bool:
        """Return whether the stretches of the line before hold for this one too, so that the two lines can merge."""
        if not stretches or stretches[-1].last is not None:
            return False
        ends = np.searchsorted(positions, [last for _, last in stretches if last is not None], side="right")
        parts = zip(stretches, np.split(places, ends), strict=True)
        return all(len(part) and self._decision.is_(stretch.value, part).all() for stretch, part in parts)

    def _ties(self, places: np.ndarray, positions: np.ndarray) -> tuple[Range, ...] | None:
        is_tied = self._decision.ties[places]
        if not is_tied.any():
            return ()
        if is_tied.all() and len(places) > 1:
            return None
        edges = np.flatnonzero(np.diff(is_tied, prepend=False, append=False))[: 2 * (MOST_STRETCHES + 1)]
        runs = zip(positions[edges[::2]].tolist(), positions[edges[1::2] - 1].tolist(), strict=True)
        return tuple(Range(self._axis, first, last) for first, last in runs)


def _leading(holds: np.ndarray) -> int:
    """Return for how many entries it holds, from the first on."""
    return len(holds) if holds.all() else int(np.argmin(holds))
