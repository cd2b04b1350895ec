"""A chain whose rates are listed one by one, as the source of a diagram.

It has no formulas, so its pattern is read from the numbers. Along a variable, an arrow keeps its pattern for as long as
it is there, with the same step or the same target, and its rate lies on a straight line.
"""

from collections.abc import Sequence

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import as_expression
from symbolic._mdp import ExactVector, InducedChain, RewardChain, Unbounded

from .changes import SHORT
from .source import MOST_ARROWS, Axis, Rates, State, too_large

_PAST_ROUNDING = 10**13  # k × 0.1 in doubles lies on a straight line but for this part of it
_LONGEST_CURVE = 12  # if a rate bends at more values in a row, dots may stand for them


class TabledSource:
    """The variable `endless` is cut off in the chain. Nothing changes in it past the value `settled`."""

    def __init__(self, chain: RewardChain, endless: str | None = None, settled: int = 0) -> None:
        self.variables, self.labels, self.is_discrete = chain.variables, chain.labels, chain.is_discrete
        self._transitions = transitions = chain.transitions
        self._decisions = list(chain.decisions.values())
        if np.bincount(transitions.sources).max(initial=0) > MOST_ARROWS // 4:
            raise too_large(f"{len(transitions.sources):,} arrows")
        self.is_irregular = False
        self.axes = []
        for place, name in enumerate(self.variables):
            values = np.unique(transitions.states[:, place])
            changes = values if len(values) <= SHORT or name in self.labels else values[self._changes(place)]
            changes = changes[changes <= settled] if name == endless else changes
            self.axes.append(
                Axis(list(map(sympy.Integer, changes[: 10 * MOST_ARROWS])), int, values.tolist(), name == endless)
            )

    @staticmethod
    def without_a_bound(chain: InducedChain) -> "TabledSource":
        """Return the source of an unbounded model, whose policy goes on as it ends."""
        window = Unbounded(chain).window
        longer = Unbounded(chain, past=8 * (window.width + 1)).everywhere
        return TabledSource(longer, str(chain.instance.declaration.unbounded), window.top + window.width)

    def states_among(self, values: Sequence[Sequence[sympy.Expr]]) -> list[State]:
        states = self._transitions.states
        is_among = [np.isin(column, list(map(int, some))) for column, some in zip(states.T, values, strict=True)]
        return [tuple(map(sympy.Integer, state)) for state in states[np.logical_and.reduce(is_among)].tolist()]

    def rates(self, state: State) -> Rates:
        transitions = self._transitions
        place = np.flatnonzero((transitions.states == list(map(int, state))).all(axis=1))[0]
        out = np.arange(*np.searchsorted(transitions.sources, [place, place + 1]))
        targets = (tuple(map(sympy.Integer, transitions.state(target))) for target in transitions.targets[out])
        rates = dict(zip(targets, map(as_expression, transitions.rates[out].values()), strict=True))
        if self.is_discrete and sympy.expand(staying := 1 - sympy.Add(*rates.values())) != 0:
            rates[state] = staying
        return rates

    def name(self, state: State) -> State:
        return state

    def orderings(self, states: Sequence[State]) -> set[Boolean]:
        return set()

    def _changes(self, place: int) -> np.ndarray:
        """Return the ranks, among a variable's values, of its ends and its changes."""
        transitions = self._transitions
        ranks = np.unique(transitions.states[:, place], return_inverse=True)[1]
        others = np.delete(transitions.states, place, axis=1)
        sources, targets = ranks[transitions.sources], ranks[transitions.targets]
        is_fixed = _frequency(targets) > np.maximum(_frequency(targets - sources), SHORT)
        aim = np.where(is_fixed, targets, targets - sources)
        kinds = np.column_stack([others[transitions.sources], others[transitions.targets], is_fixed, aim])
        ends, bends = _breaks(kinds, sources, transitions.rates)
        is_a_change = np.zeros(ranks.max() + 1, dtype=bool)
        is_a_change[bends] = True
        self.is_irregular |= _drop_long_runs(is_a_change)
        is_a_change[[0, -1, *ends, *targets[is_fixed]]] = True
        for decision in self._decisions if self.is_irregular else ():
            is_a_change[_breaks(others, ranks, decision)[1]] = True
        # Most arrows start or stop one step from an end, which says nothing new.
        is_a_change[[1, -2]] &= np.isin([1, len(is_a_change) - 2], bends)
        return np.flatnonzero(is_a_change)


def _frequency(values: np.ndarray) -> np.ndarray:
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[kinds]


def _breaks(kinds: np.ndarray, ranks: np.ndarray, values: ExactVector) -> tuple[np.ndarray, np.ndarray]:
    """Return the ranks at which a run of one kind of entry starts or stops, and those at which its values bend."""
    order = np.lexsort([ranks, *kinds.T])
    kinds, ranks, values = kinds[order], ranks[order], values[order]
    goes_on = (kinds[1:] == kinds[:-1]).all(axis=1) & (ranks[1:] == ranks[:-1] + 1)
    is_inside = np.zeros(len(ranks), dtype=bool)
    is_inside[1:-1] = goes_on[1:] & goes_on[:-1]
    inside = np.flatnonzero(is_inside)
    curvature = (values[inside + 1] - values[inside]) - (values[inside] - values[inside - 1])
    if values.is_plain:
        size, entries = curvature * ExactVector.filled(_PAST_ROUNDING, len(inside)), values[inside]
        is_bent = (size * size - entries * entries).signs() > 0
    else:
        is_bent = np.array([sympy.expand(value) != 0 for value in curvature.values()], dtype=bool)
    return ranks[~is_inside], ranks[inside[is_bent]]


def _drop_long_runs(is_bent: np.ndarray) -> bool:
    """Clear the inside of each long run, and return whether there was one."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_bent, [False]]))).reshape(-1, 2)
    long_runs = edges[edges[:, 1] - edges[:, 0] > _LONGEST_CURVE]
    for start, stop in long_runs:
        is_bent[start + 1 : stop - 1] = False
    return bool(len(long_runs))
