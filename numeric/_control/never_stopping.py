"""The best total until a condition holds, with no discount, where a policy need never stop.

A policy has a total if each of its closed classes that never stops earns nothing. There the chain *rests*.

The search starts from a policy that rests wherever that is possible, and values only rise. So it ends with a solution
of Bellman's equation that is at least 0 in all those states, and no policy with a total beats that (Puterman 1994,
chapter 7). Any other closed class is judged by its mean reward. Below 0 it loses without bound, and above 0 no way to
stop is best. At 0 it has no total, and so it is refused where it might do better.
"""

from dataclasses import replace

import numpy as np

from numeric._arithmetic import Arithmetic, Values
from numeric._markov import FactoredChain, factor
from symbolic._input import InputError
from symbolic._mdp import EventEffects, ExactVector, StateActions

from .end_components import EndComponents, lasting_pairs, states_with
from .mdp import MDP
from .multichain import Discounted, MultichainRepair
from .policy_iteration import PolicyIteration

_PAYS = "never stopping pays, from the state {}, so there is no best way to stop: give a discount"
_BREAKS_EVEN = "never stopping pays just what it costs, from the state {}, and so has no total: give a discount"


class ProperPolicies(Discounted):
    """Every policy of the search surely ends: it stops, or it rests.

    A state that cannot be made to end is *given up*, and a choice that risks going there is never taken.
    """

    def __init__(self, actions: StateActions, has_stopped: np.ndarray) -> None:
        super().__init__(actions, ~has_stopped)
        self._has_stopped = has_stopped
        self._earns_nothing = actions.outcomes.rewards.signs() == 0
        self._resting_pairs = lasting_pairs(actions, self._earns_nothing & ~has_stopped[self._state_of_pair])
        self._is_an_end = has_stopped | states_with(actions, self._resting_pairs)

        while True:
            can_end = self.leading_to(self._is_an_end, self.is_usable)
            if can_end[self._state_of_pair[self.is_usable]].all():
                break
            self.is_usable = lasting_pairs(actions, self.is_usable & can_end[self._state_of_pair])
        self.is_given_up = ~can_end
        self._goes_on = can_end & ~has_stopped

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        usable = np.flatnonzero(self.is_usable & ~self.is_usable[policy][self._state_of_pair])
        policy = self.taking_the_first(np.flatnonzero(self._resting_pairs), self.taking_the_first(usable, policy))
        return self.towards(self._is_an_end, policy, self.is_usable, self._goes_on)

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """A new closed class of a better policy has a mean reward above 0."""
        earns_for_ever = self._never_stopping(improved) & ~self._earns_nothing[improved]
        if earns_for_ever.any():
            raise InputError(_PAYS.format(self._actions.space.state_text(int(earns_for_ever.argmax()))))
        return improved

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        """Waiting ties with any value. So the policy rests only where it did, and no tied pair leads to a stop."""
        rests = self._never_stopping(policy) & ~self.leading_to(self._has_stopped, is_tied)
        resting_pairs = lasting_pairs(self._actions, is_tied & self._earns_nothing & rests[self._state_of_pair])
        first = self.taking_the_first(np.flatnonzero(resting_pairs), super().with_the_first_of_ties(policy, is_tied))
        return self.towards(self._has_stopped | rests, first, is_tied, self._goes_on)

    def _never_stopping(self, policy: np.ndarray) -> np.ndarray:
        return self.closed_classes(self.pairs_of(policy)).is_recurrent & self._goes_on


def require_that_the_given_up_lose(mdp: MDP, is_given_up: np.ndarray, arithmetic: Arithmetic) -> None:
    """Refuse a model in which a closed class among the states that are given up does not lose without bound."""
    actions = mdp.actions
    components = EndComponents(actions, is_given_up[actions.state_of_pair])
    signs = _signs_of_the_best_means(mdp, components, actions.outcomes.rewards, arithmetic)
    if signs.max() >= 0:
        raise InputError((_PAYS if signs.max() else _BREAKS_EVEN).format(actions.space.state_text(int(signs.argmax()))))


def require_that_no_tie_gains(mdp: MDP, tied: EndComponents, values: Values, arithmetic: Arithmetic) -> None:
    """Refuse an optimum that a closed class of tied pairs beats. In the mean, that class earns v − π v."""
    actions = mdp.actions
    states = np.flatnonzero(tied.states)
    if not (arithmetic.sure_signs(values[states]) < 0).any():
        return
    costs = ExactVector.of([-arithmetic.approximately(values[state]) for state in states])
    signs = _signs_of_the_best_means(
        mdp, tied, costs.spread(states, actions.space.count)[actions.state_of_pair], arithmetic
    )
    if signs.max() > 0:
        raise InputError(_BREAKS_EVEN.format(actions.space.state_text(int(signs.argmax()))))


def _signs_of_the_best_means(
    mdp: MDP, components: EndComponents, rewards: ExactVector, arithmetic: Arithmetic
) -> np.ndarray:
    """Return, by state, the sign of the best mean reward in its end component. It is −1 where no pair there earns."""
    actions = mdp.actions
    signs = np.full(actions.space.count, -1)
    may_earn = components.around(states_with(actions, components.pairs & (rewards.signs() > 0)))
    if not may_earn.any():
        return signs
    confined = _Confined(mdp, components.pairs & may_earn[actions.state_of_pair])
    first = confined.repair.taking_the_first(np.flatnonzero(components.pairs), actions.indptr)
    best, _ = PolicyIteration(confined, rewards, first).improve(arithmetic)
    states = np.flatnonzero(may_earn)
    means = arithmetic.vector([best.chain.mean(best.outcomes.rewards)])[np.zeros_like(states)]
    if best.gain_by_state is not None:
        means = means + best.gain_by_state.differences(np.full_like(states, states[0]), states)
    signs[states] = arithmetic.sure_signs(means)
    return signs


class _Confined(MDP):
    """The long run within some end components, from the first of their states. No other state moves."""

    plain_discount = None

    def __init__(self, mdp: MDP, pairs: np.ndarray) -> None:
        self.actions, self.size = mdp.actions, mdp.size
        self._moves = states_with(self.actions, pairs)
        self.repair = _AmongPairs(self.actions, pairs)

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        transitions = self.actions.space.transitions(outcomes)
        moving = transitions.only(np.flatnonzero(self._moves[transitions.sources]))
        return factor(replace(moving, start=int(self._moves.argmax())), arithmetic, likely)


class _AmongPairs(MultichainRepair):
    def __init__(self, actions: StateActions, pairs: np.ndarray) -> None:
        super().__init__(actions)
        self.is_usable = pairs

    def pairs_of(self, policy: np.ndarray) -> np.ndarray:
        return super().pairs_of(policy) & self.is_usable
