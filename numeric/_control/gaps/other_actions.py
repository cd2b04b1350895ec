"""The other choices in each state, beside a policy's own: and which decisions matter."""

import functools

import numpy as np
import sympy

from symbolic._input import InputError
from symbolic._mdp import Declaration, EventEffects, ExactVector, Rows, Span, StateActions


class OtherActions:
    """`taken` has each state with its decisions, and `outcomes` what the events do then."""

    def __init__(self, declaration: Declaration, actions: StateActions, taken: Rows, outcomes: EventEffects) -> None:
        actions = actions.with_those_beside(taken)
        self.declaration = declaration
        self.taken = taken
        self.space = actions.space
        self.actions = actions
        self._outcomes = outcomes
        self._differs = {
            symbol: (actions.rows.columns[symbol] - taken.columns[symbol][actions.state_of_pair]).signs() != 0
            for symbol in declaration.decisions
        }

    def matters(self) -> dict[sympy.Symbol, np.ndarray]:
        """Return, for each decision, the states in which a description must give it.

        The decisions that are left out in a state may take any allowed values *together*, and no rate, target, reward
        or measure changes. Of two that act only together, the first is given.
        """
        state_of_pair, ranges = self.actions.state_of_pair, self.declaration.decisions
        matters = {symbol: np.ones(self.space.count, dtype=bool) for symbol in ranges}
        for symbol in reversed(ranges):
            is_a_stranger = np.zeros(len(state_of_pair), dtype=bool)  # to the other decisions that are given
            for other in ranges.keys() - {symbol}:
                is_a_stranger |= self._differs[other] & matters[other][state_of_pair]
            is_open = self._differs[symbol] & ~is_a_stranger
            given = self._by_state(is_open & self._has_another_effect)

            has_another_value = self._by_state(self._differs[symbol])
            if sympy.Tuple(*ranges[symbol]).has(*ranges):  # its other values may need other values of an earlier one
                given |= has_another_value & ~self._by_state(is_open)
            for later in (other for other, allowed in ranges.items() if sympy.Tuple(*allowed).has(symbol)):
                given |= has_another_value & matters[later]  # or the value given for that might not be allowed
            matters[symbol] = given
        return matters

    def ties(self, decision: sympy.Symbol, is_tied: np.ndarray) -> np.ndarray:
        """Return, for each state, whether a pair that `is_tied` has another value of a decision."""
        return self._by_state(is_tied & self._differs[decision])

    @property
    def does_the_same(self) -> np.ndarray:
        """Whether each pair has the rates, the targets and the reward of the policy's own."""
        return ~self._has_another_outcome

    def candidates(self) -> tuple[np.ndarray, EventEffects, np.ndarray]:
        """Return the pairs of the other choices, what the events do in each, and the state of each."""
        actions = self.actions
        pairs = np.flatnonzero(self.is_other)
        return pairs, actions.outcomes.at(pairs), actions.state_of_pair[pairs]

    def values(self, expression: sympy.Expr, pairs: np.ndarray) -> ExactVector:
        """Return the value of an expression in some pairs."""
        return self.actions.rows[pairs].value(expression)

    def are(self, choice: Rows, state: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Return whether each of some pairs is this one choice in this one state."""
        gaps = [(self.values(symbol, pairs) - choice.columns[symbol]).signs() for symbol in self.declaration.decisions]
        return (self.actions.state_of_pair[pairs] == state) & ~np.any(gaps, axis=0)

    @property
    def is_other(self) -> np.ndarray:
        """Whether each pair has another choice than the policy's own."""
        return np.any([np.zeros(len(self.actions.state_of_pair), dtype=bool), *self._differs.values()], axis=0)

    @functools.cached_property
    def _has_another_outcome(self) -> np.ndarray:
        state_of_pair, candidates = self.actions.state_of_pair, self.actions.outcomes
        differs = (candidates.rewards - self._outcomes.rewards[state_of_pair]).signs() != 0
        rest = np.flatnonzero(self.is_other & ~differs)  # often none
        differs[rest] = candidates.at(rest).differ_from(self._outcomes.at(state_of_pair[rest]), state_of_pair[rest])
        return differs

    @functools.cached_property
    def _has_another_effect(self) -> np.ndarray:
        """Whether each pair has another outcome, or another value of some measure."""
        differs = self._has_another_outcome.copy()
        for measure in self.declaration.measures.values():
            rest = np.flatnonzero(self.is_other & ~differs)
            if len(rest) and measure.has(*self.declaration.decisions):
                differs[rest] = self._may_change(measure, rest)
        return differs

    def _may_change(self, measure: sympy.Expr, pairs: np.ndarray) -> np.ndarray:
        """Return whether a measure differs from the policy's own in each of some pairs, or in a choice beside it."""
        changes = np.zeros(len(pairs), dtype=bool)
        for symbol, allowed in self.declaration.decisions.items():
            # The pairs have only the breakpoints of a range, which are those of the rates and the reward.
            is_linear = measure.is_polynomial(symbol) and not measure.diff(symbol).has(symbol)
            if self.actions.has_gaps and isinstance(allowed, Span) and not is_linear:
                changes |= self._differs[symbol][pairs]
        try:
            own = self.taken[self.actions.state_of_pair[pairs]].value(measure)
            return changes | ((self.values(measure, pairs) - own).signs() != 0)
        except InputError:  # it is undefined for some choice
            return np.ones(len(pairs), dtype=bool)

    def _by_state(self, holds: np.ndarray) -> np.ndarray:
        """Return, for each state, whether something holds in any of its pairs."""
        return np.bincount(self.actions.state_of_pair[holds], minlength=self.space.count) > 0
