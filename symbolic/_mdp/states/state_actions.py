"""The choices that are worth trying in each state."""

import contextlib
import functools
import itertools

import numpy as np
import sympy

from symbolic._input import InputError
from symbolic._mdp.arrays import ExactVector, Rows
from symbolic._mdp.language import Declaration, Span, breakpoints_of, require_a_fit, require_a_fit_between

from .state_space import StateSpace, TooManyStates, ends_of, enumerate_ranges

MAX_CHOICES = 10_000_000


class Choices:
    """Some states, each with its choices, in the order of the states and then of the choices.

    Of a range in which the model is piecewise linear, only the ends and breakpoints are taken.

    Args:
        beside: Each state with some decisions. Their neighbours in a range are taken too.

    Attributes:
        rows: The variables and decisions of each pair.
        state_of_pair: The state of each pair.
        has_gaps: Whether some values of a range were left out.
    """

    def __init__(self, declaration: Declaration, states: Rows, beside: Rows | None = None) -> None:
        self._declaration = declaration
        self.rows = states
        self.state_of_pair = np.arange(states.count)
        self.has_gaps = False
        for symbol, allowed in declaration.decisions.items():
            if isinstance(allowed, Span):
                self._add(symbol, *self._of_a_range(symbol, allowed, breakpoints_of(declaration, symbol), beside))
            else:
                self._add(symbol, *_of_a_list(self.rows, symbol, allowed))

    def _add(self, symbol: sympy.Symbol, parents: np.ndarray, values: ExactVector) -> None:
        """Give the pairs one more decision. `parents` has the present pair of each of its values."""
        counts = np.bincount(parents, minlength=self.rows.count)
        if counts.min() == 0:
            raise InputError(f"{symbol} has no value to take at {self.rows.describe(int(np.argmin(counts)))}")
        if len(parents) > MAX_CHOICES:
            raise TooManyStates(
                f"the model has over {MAX_CHOICES:,} choices in all: use fewer decisions, or fewer states"
            )
        self.rows = self.rows[parents].with_columns({symbol: values})
        self.state_of_pair = self.state_of_pair[parents]

    def _of_a_range(
        self, symbol: sympy.Symbol, span: Span, breakpoints: tuple[sympy.Expr, ...] | None, beside: Rows | None
    ) -> tuple[np.ndarray, ExactVector]:
        low, high = ends_of(self.rows, symbol, span)
        require_a_fit_between(symbol, low, high)
        if breakpoints is None or any(map(self.rows.is_open, breakpoints)):
            return enumerate_ranges(low, high, MAX_CHOICES, "choices in all")

        tried = [low, high, *(_breakpoint_within(self.rows, point, low, high) for point in breakpoints)]
        if beside is not None:
            # Where an earlier decision already differs, the best of the rest is at a breakpoint.
            taken = beside.whole("a decision", symbol)[self.state_of_pair]
            earlier = self.rows.columns.keys() - self._declaration.states.keys()
            gaps = [(self.rows.columns[other] - beside.columns[other][self.state_of_pair]).signs() for other in earlier]
            step = ~np.any([np.zeros_like(taken), *gaps], axis=0)
            tried += [taken - step, taken, taken + step]
        self.has_gaps |= bool((high - low > 1).any())
        values = np.sort(np.clip(np.stack(tried, axis=1), low[:, None], high[:, None]), axis=1)
        is_new = np.diff(values, axis=1, prepend=low[:, None] - 1) > 0
        kept = is_new & (low <= high)[:, None]
        return np.nonzero(kept)[0], ExactVector(values[kept])


class StateActions(Choices):
    """The state-action pairs of a whole space.

    Attributes:
        outcomes: What the events do in each pair.
        indptr: The first pair of each state.
    """

    def __init__(self, declaration: Declaration, space: StateSpace, beside: Rows | None = None) -> None:
        super().__init__(declaration, space.rows, beside)
        self.space = space
        self.indptr = np.searchsorted(self.state_of_pair, np.arange(space.count))
        self.outcomes = space.outcomes(declaration, self.rows, self.state_of_pair)

    def with_those_beside(self, taken: Rows) -> "StateActions":
        """Return the choices that have the next best to these, in each state: a breakpoint, or else a neighbour."""
        return StateActions(self._declaration, self.space, beside=taken) if self.has_gaps else self

    def keep(self, pairs: np.ndarray) -> None:
        """Drop all the other pairs. Each state must keep one."""
        self.rows = self.rows[pairs]
        self.state_of_pair = self.state_of_pair[pairs]
        self.outcomes = self.outcomes.at(pairs)
        self.indptr = np.searchsorted(self.state_of_pair, np.arange(self.space.count))

    @functools.cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair that can lead to another state, with that state."""
        pairs = [np.empty(0, dtype=np.intp)]
        targets = [np.empty(0, dtype=np.intp)]
        for group in self.outcomes.groups:
            to = group.targets.ravel()
            moves = np.flatnonzero((group.rates.signs() > 0) & (to != group.for_each_event(self.state_of_pair)))
            pairs.append(moves if group.width == 1 else moves // group.width)
            targets.append(to[moves])
        return np.concatenate(pairs), np.concatenate(targets)


def _breakpoint_within(rows: Rows, point: sympy.Expr, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the breakpoint in each row, within the range. One of a branch that is not taken may be undefined."""
    with contextlib.suppress(InputError):
        within = rows.value(point).lesser(ExactVector(high)).greater(ExactVector(low)).whole()
        if within is not None:
            return within

    # Rows that agree on its variables are all defined, or all undefined.
    columns = [column.values().tolist() for symbol, column in rows.columns.items() if point.has(symbol)]
    groups: dict[tuple[object, ...], list[int]] = {}
    for row, values in enumerate(zip(*columns, strict=True)):
        groups.setdefault(values, []).append(row)
    by_group = low.copy()
    if len(groups) <= 1:
        return by_group
    for group in map(np.array, groups.values()):
        by_group[group] = _breakpoint_within(rows[group], point, low[group], high[group])
    return by_group


def _of_a_list(rows: Rows, symbol: sympy.Symbol, allowed: list[sympy.Expr]) -> tuple[np.ndarray, ExactVector]:
    columns = list(map(rows.value, allowed))
    is_new = np.ones((rows.count, len(allowed)), dtype=bool)
    if not all(choice.is_Rational for choice in allowed) or len(set(allowed)) < len(allowed):
        require_a_fit(symbol, set(ExactVector.joined(columns).values()))
        for earlier, later in itertools.combinations(range(len(allowed)), 2):
            is_new[:, later] &= (columns[later] - columns[earlier]).signs() != 0
    parents, which = np.nonzero(is_new)
    return parents, ExactVector.joined(columns)[which * rows.count + parents]
