"""The action gaps of an optimum: what each other choice loses against it.

The least gap in a state is the *lead* of its choice, and a gap of 0 is a tie. No gap is negative, which certifies the
optimum.
"""

import functools
import itertools
import math

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Values, Vector, as_doubles, frozen, thresholds
from numeric._control.policy_iteration import PolicyEvaluation
from numeric._markov import action_values, check_leads, leads_as_terms
from numeric._results import Description, SelfCheck, Terms

from .other_actions import OtherActions
from .policy_in_the_tail import PolicyInTheTail
from .policy_summary import describe_policy


class ActionGaps:
    """`values` has the gap of each of some state-action pairs of `others`, which come in rising order."""

    def __init__(self, others: OtherActions, arithmetic: Arithmetic, pairs: np.ndarray, values: Values) -> None:
        self.others = others
        self.arithmetic = arithmetic
        self.pairs = pairs
        self.state_of_pair = others.actions.state_of_pair[pairs]
        self.values = values

    @staticmethod
    def of(
        others: OtherActions,
        optimum: PolicyEvaluation,
        among: np.ndarray | None = None,
        avoiding: np.ndarray | None = None,
    ) -> "ActionGaps":
        """Return the gaps in all states, or `among` some.

        A choice that loses without bound is left out: it lowers the profit, or leads to a state worth `avoiding`.
        """
        candidates, state_of_pair = others.actions.outcomes, others.actions.state_of_pair
        is_kept = others.is_other if among is None else others.is_other & among[state_of_pair]
        if avoiding is not None and avoiding.any():
            for rates, targets in zip(candidates.rates, candidates.targets, strict=True):
                is_kept = is_kept & ((rates.signs() == 0) | ~avoiding[targets])
        pairs = np.flatnonzero(is_kept)
        gain_advantages = optimum.gain_advantages(candidates, state_of_pair)
        if gain_advantages is not None:
            pairs = pairs[optimum.arithmetic.sure_signs(gain_advantages[pairs]) == 0]
        return ActionGaps(others, optimum.arithmetic, pairs, -optimum.advantages(candidates, state_of_pair)[pairs])

    @functools.cached_property
    def leads(self) -> Vector:
        """The least gap in each state, or infinity where there is none. They are rounded for the user."""
        arithmetic, count = self.arithmetic, self.others.space.count
        indptr = np.flatnonzero(np.diff(self.state_of_pair, prepend=-1))
        states, sizes = self.state_of_pair[indptr], np.diff(indptr, append=len(self.state_of_pair))
        least = self.values[indptr]
        for rank in range(1, sizes.max(initial=0)):
            having = np.flatnonzero(sizes > rank)
            lesser = arithmetic.lesser(least[having], self.values[indptr[having] + rank])
            least = lesser if len(having) == len(sizes) else arithmetic.replaced(least, having, lesser)
        leads = with_infinities(arithmetic, least, states, count)
        if arithmetic.vouches_for_each_entry or as_doubles(leads).min(initial=0) >= 0:
            return leads
        # In the longest chains a lead may be lost in the errors of the others. It is still not negative.
        is_lost = np.zeros(count, dtype=bool)
        is_lost[states] = arithmetic.signs(least) == UNKNOWN
        doubles = as_doubles(leads)
        return frozen(np.where(is_lost, np.maximum(doubles, 0), doubles))

    def describe(self, may_tie: np.ndarray | None = None, tail: PolicyInTheTail | None = None) -> Description:
        """Return the description of the optimum. A gap of 0 counts as a tie, unless `may_tie` is False for it."""
        is_tied = np.zeros(len(self.others.actions.state_of_pair), dtype=bool)
        counted = slice(None) if may_tie is None else np.flatnonzero(may_tie)
        is_tied[self.pairs[counted]] = self.arithmetic.signs(self.values[counted]) == 0
        return describe_policy(self.others, is_tied, tail)

    def check(self, check: SelfCheck, leads: np.ndarray, potentials: Terms, gains: Terms) -> None:
        """Hold the published leads against the potentials. `gains` has f + Q g for the policy's own choices."""
        published = leads_as_terms(check, leads, self.state_of_pair)
        # A chunk of states at a time, so that the temporaries stay in the cache.
        edges = np.searchsorted(self.state_of_pair, [*range(0, len(leads), thresholds().chunk), len(leads)])
        for start, stop in itertools.pairwise(edges.tolist()):
            pairs, state_of_pair = self.pairs[start:stop], self.state_of_pair[start:stop]
            candidates = action_values(self.others.actions.outcomes.at(pairs), state_of_pair, potentials)
            check_leads(check, published, candidates - gains[state_of_pair], state_of_pair)


def with_infinities(arithmetic: Arithmetic, values: Values, places: np.ndarray, count: int) -> Vector:
    """Return a published vector with these values at the places, and infinity elsewhere."""
    in_doubles = arithmetic.digits == "float"
    vector = np.full(count, math.inf, dtype=float if in_doubles else object)
    published = arithmetic.round_all_checked(values)
    vector[places] = published if in_doubles else np.fromiter(published, dtype=object)
    return frozen(vector) if in_doubles else tuple(vector)
