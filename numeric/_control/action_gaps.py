"""The other choices in each state, beside a policy's own: which of them matter, and by how much they lose."""

import functools
import itertools
import math

import numpy as np
import sympy

from numeric._arithmetic import UNKNOWN, Arithmetic, Values, Vector, as_doubles, frozen, thresholds
from numeric._markov import action_values, check_leads, leads_as_terms
from numeric._results import SelfCheck, Terms
from symbolic._input import InputError
from symbolic._mdp import Declaration, EventEffects, ExactVector, Rows, Span, StateActions

from .policy_iteration import PolicyEvaluation


class OtherActions:
    """`taken` has each state with its decisions, and `outcomes` what the events do then."""

    def __init__(self, declaration: Declaration, choices: StateActions, taken: Rows, outcomes: EventEffects) -> None:
        choices = choices.with_those_beside(taken)
        self.declaration = declaration
        self.taken = taken
        self.space = choices.space
        self._choices = choices
        self._outcomes = outcomes
        self._differs = {
            symbol: (choices.rows.columns[symbol] - taken.columns[symbol][choices.state_of_pair]).signs() != 0
            for symbol in declaration.decisions
        }

    def matters(self) -> dict[sympy.Symbol, np.ndarray]:
        """Return, for each decision, the states in which a description must give it.

        The decisions that are left out in a state may take any allowed values *together*, and no rate, target, reward
        or measure changes. Of two that act only together, the first is given.
        """
        state_of_pair, ranges = self._choices.state_of_pair, self.declaration.decisions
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

    def ties(self, decision: sympy.Symbol, losses: "ActionGaps | None") -> np.ndarray:
        """Return, for each state, whether a choice with another value of a decision is just as good.

        Without the losses, those are the choices that do the same.
        """
        if losses is None:
            is_tied = ~self._has_another_outcome
        else:
            is_tied = np.zeros(len(self._choices.state_of_pair), dtype=bool)
            is_tied[losses.rows] = losses.arithmetic.signs(losses.values) == 0
        return self._by_state(is_tied & self._differs[decision])

    def candidates(self) -> tuple[np.ndarray, EventEffects, np.ndarray]:
        """Return the rows of the rivals, what the events do in each, and the state of each."""
        choices = self._choices
        rows = np.flatnonzero(self._is_a_rival)
        return rows, choices.outcomes.at(rows), choices.state_of_pair[rows]

    def values(self, expression: sympy.Expr, rows: np.ndarray) -> ExactVector:
        """Return the value of an expression in some rows."""
        return self._choices.rows[rows].value(expression)

    def are(self, choice: Rows, state: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return whether each of some rows is this one choice in this one state."""
        gaps = [(self.values(symbol, rows) - choice.columns[symbol]).signs() for symbol in self.declaration.decisions]
        return (self._choices.state_of_pair[rows] == state) & ~np.any(gaps, axis=0)

    def losses(
        self, optimum: PolicyEvaluation, among: np.ndarray | None = None, avoiding: np.ndarray | None = None
    ) -> "ActionGaps":
        """Return what each rival loses, in all states or `among` some.

        One that loses without bound is left out: it lowers the state's profit, or leads to a state worth `avoiding`.
        """
        candidates, state_of_pair = self._choices.outcomes, self._choices.state_of_pair
        is_kept = self._is_a_rival if among is None else self._is_a_rival & among[state_of_pair]
        if avoiding is not None and avoiding.any():
            for rates, targets in zip(candidates.rates, candidates.targets, strict=True):
                is_kept = is_kept & ((rates.signs() == 0) | ~avoiding[targets])
        rows = np.flatnonzero(is_kept)
        gain_advantages = optimum.gain_advantages(candidates, state_of_pair)
        if gain_advantages is not None:
            rows = rows[optimum.arithmetic.sure_signs(gain_advantages[rows]) == 0]
        return ActionGaps(
            optimum.arithmetic, rows, state_of_pair[rows], -optimum.advantages(candidates, state_of_pair)[rows]
        )

    def check_leads(
        self, check: SelfCheck, leads: np.ndarray, losses: "ActionGaps", potentials: Terms, gains: Terms
    ) -> None:
        """Hold the published leads against the potentials. `gains` has f + Q g for the policy's own choices."""
        published = leads_as_terms(check, leads, losses.state_of_pair)
        # A chunk of states at a time, so that the temporaries stay in the cache.
        edges = np.searchsorted(losses.state_of_pair, [*range(0, len(leads), thresholds().chunk), len(leads)])
        for start, stop in itertools.pairwise(edges.tolist()):
            rows, state_of_pair = losses.rows[start:stop], losses.state_of_pair[start:stop]
            candidates = action_values(self._choices.outcomes.at(rows), state_of_pair, potentials)
            check_leads(check, published, candidates - gains[state_of_pair], state_of_pair)

    @property
    def _is_a_rival(self) -> np.ndarray:
        return np.any([np.zeros(len(self._choices.state_of_pair), dtype=bool), *self._differs.values()], axis=0)

    @functools.cached_property
    def _has_another_outcome(self) -> np.ndarray:
        state_of_pair, candidates = self._choices.state_of_pair, self._choices.outcomes
        differs = (candidates.rewards - self._outcomes.rewards[state_of_pair]).signs() != 0
        rest = np.flatnonzero(self._is_a_rival & ~differs)  # often none
        differs[rest] = candidates.at(rest).differ_from(self._outcomes.at(state_of_pair[rest]), state_of_pair[rest])
        return differs

    @functools.cached_property
    def _has_another_effect(self) -> np.ndarray:
        """Whether each row has another outcome, or another value of some measure."""
        differs = self._has_another_outcome.copy()
        for measure in self.declaration.measures.values():
            rest = np.flatnonzero(self._is_a_rival & ~differs)
            if len(rest) and measure.has(*self.declaration.decisions):
                differs[rest] = self._may_change(measure, rest)
        return differs

    def _may_change(self, measure: sympy.Expr, rows: np.ndarray) -> np.ndarray:
        """Return whether a measure differs from the policy's own in each of some rows, or in a choice beside it."""
        changes = np.zeros(len(rows), dtype=bool)
        for symbol, allowed in self.declaration.decisions.items():
            # The rows have only the corners of a range, which are those of the rates and the reward.
            is_linear = measure.is_polynomial(symbol) and not measure.diff(symbol).has(symbol)
            if self._choices.has_gaps and isinstance(allowed, Span) and not is_linear:
                changes |= self._differs[symbol][rows]
        try:
            own = self.taken[self._choices.state_of_pair[rows]].value(measure)
            return changes | ((self.values(measure, rows) - own).signs() != 0)
        except InputError:  # it is undefined for some choice
            return np.ones(len(rows), dtype=bool)

    def _by_state(self, holds: np.ndarray) -> np.ndarray:
        """Return, for each state, whether something holds in any of its rows."""
        return np.bincount(self._choices.state_of_pair[holds], minlength=self.space.count) > 0


class ActionGaps:
    """What some state-action pairs lose against the optimum. Their states come in rising order."""

    def __init__(self, arithmetic: Arithmetic, rows: np.ndarray, state_of_pair: np.ndarray, values: Values) -> None:
        self.arithmetic = arithmetic
        self.rows = rows
        self.state_of_pair = state_of_pair
        self.values = values

    def least(self, count: int) -> Vector:
        """Return the least loss in each of so many states, or infinity where there is none."""
        indptr = np.flatnonzero(np.diff(self.state_of_pair, prepend=-1))
        states, sizes = self.state_of_pair[indptr], np.diff(indptr, append=len(self.state_of_pair))
        least = self.values[indptr]
        for rank in range(1, sizes.max(initial=0)):
            having = np.flatnonzero(sizes > rank)
            lesser = self.arithmetic.lesser(least[having], self.values[indptr[having] + rank])
            least = lesser if len(having) == len(sizes) else self.arithmetic.replaced(least, having, lesser)
        leads = with_infinities(self.arithmetic, least, states, count)
        if self.arithmetic.vouches_for_each_entry or as_doubles(leads).min(initial=0) >= 0:
            return leads
        # In the longest chains a lead may be lost in the errors of the others. It is still not negative.
        is_lost = np.zeros(count, dtype=bool)
        is_lost[states] = self.arithmetic.signs(least) == UNKNOWN
        doubles = as_doubles(leads)
        return frozen(np.where(is_lost, np.maximum(doubles, 0), doubles))


def with_infinities(arithmetic: Arithmetic, values: Values, places: np.ndarray, count: int) -> Vector:
    """Return a published vector with these values at the places, and infinity elsewhere."""
    in_doubles = arithmetic.digits == "float"
    vector = np.full(count, math.inf, dtype=float if in_doubles else object)
    published = arithmetic.round_all_checked(values)
    vector[places] = published if in_doubles else np.fromiter(published, dtype=object)
    return frozen(vector) if in_doubles else tuple(vector)
