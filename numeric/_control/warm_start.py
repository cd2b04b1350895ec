"""A warm start: a policy near the optimum, by policy iteration in plain doubles.

Nothing rests on it. The true search starts from it, and then needs one round or two in place of a dozen.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import as_double, as_rational
from symbolic._mdp import ExactVector, StateActions, scipy_sparse

from .iteration_loop import CycleGuard
from .mdp import MDP
from .sparse_lu import Unsuited, floats_of, negated_generator, plain_lu, suits_an_lu

_MOST_ROUNDS = 40
_SLIGHT_DISCOUNT = 1e-11  # times the greatest rate: it stands for none, and gives every policy a solution
_NOISE = 1e-11  # of an advantage, relative to the largest of its terms


class _Round(NamedTuple):
    """What a policy's values say of each pair. Only the differences between the pairs of one state mean anything."""

    worths: np.ndarray
    noise: np.ndarray  # by state


def warm_start_policy(mdp: MDP, rewards: ExactVector, policy: np.ndarray) -> np.ndarray:
    """Return a policy that is likely to be near the optimum. Where plain doubles fail, it is the last one found."""
    actions = mdp.actions
    if mdp.plain_discount is None or not suits_an_lu(mdp):
        return policy
    discount = as_double(as_rational(mdp.plain_discount))
    is_tridiagonal = all((np.abs(targets - actions.state_of_pair) <= 1).all() for targets in actions.outcomes.targets)
    if is_tridiagonal and (not discount or actions.space.count == 1):
        return policy  # the true rounds are as quick, and the potentials often too large for plain doubles

    with contextlib.suppress(Unsuited):
        equations = (_Tridiagonal if is_tridiagonal else _Sparse)(actions, floats_of(rewards, np.float64), discount)
        guard = CycleGuard()
        for _ in range(_MOST_ROUNDS):
            if guard.is_a_return(policy):
                break
            policy = _improve(mdp, policy, equations.round_of(policy))
    return policy


def _improve(mdp: MDP, policy: np.ndarray, this_round: _Round) -> np.ndarray:
    """Return the policy in which each state takes its best pair, if that is better by more than the noise."""
    worths, noise = this_round
    if not np.isfinite(worths).all():
        raise Unsuited
    pairs = np.flatnonzero(worths > (worths[policy] + noise)[mdp.actions.state_of_pair])
    return mdp.repair.taking_the_first(pairs[np.argsort(-worths[pairs])], policy)


class _Sparse:
    """The equations of any model."""

    def __init__(self, actions: StateActions, rewards: np.ndarray, discount: float) -> None:
        self._rewards = rewards
        self._discount = discount
        self._matrix = negated_generator(actions, discount, np.float64)
        self._greatest_rate = (self._matrix if isinstance(self._matrix, np.ndarray) else self._matrix.data).max()
        if not self._greatest_rate:  # nothing moves, and so there is no slight discount either
            raise Unsuited

    def round_of(self, policy: np.ndarray) -> _Round:
        values = self._values(policy)
        return _Round(self._rewards - self._matrix @ values, _NOISE * self._greatest_rate * np.abs(values))

    def _values(self, policy: np.ndarray) -> np.ndarray:
        """Under a slight discount they are nearly equal, so the profit is taken off first."""
        matrix, rewards = self._matrix[policy], self._rewards[policy]
        slight = _SLIGHT_DISCOUNT * self._greatest_rate
        if self._discount >= slight:
            return plain_lu(matrix, is_dominant=True).solve(rewards)
        solve = plain_lu(matrix + slight * scipy_sparse().eye_array(len(rewards)), is_dominant=True).solve
        profit = solve(rewards)[0] / solve(np.ones(len(rewards)))[0]
        values = solve(rewards - profit)
        return values - values[0]


class _Tridiagonal:
    """The equations of a discounted model that moves only to neighbouring states. They are tridiagonal."""

    def __init__(self, actions: StateActions, rewards: np.ndarray, discount: float) -> None:
        self._state_of_pair = actions.state_of_pair
        self._rewards = rewards
        self._discount = discount
        self._up, self._down = np.zeros((2, len(rewards)))
        for exact_rates, targets in zip(actions.outcomes.rates, actions.outcomes.targets, strict=True):
            rates = floats_of(exact_rates, np.float64)
            np.add(self._up, rates, out=self._up, where=targets > self._state_of_pair)
            np.add(self._down, rates, out=self._down, where=targets < self._state_of_pair)
        self._greatest_rate = self._up.max() + self._down.max() + discount

    def round_of(self, policy: np.ndarray) -> _Round:
        from scipy.linalg import lapack  # slow to load, and the paper's own model never needs it

        up, down = self._up[policy], self._down[policy]
        *_, values, is_singular = lapack.dgtsv(-down[1:], up + down + self._discount, -up[:-1], self._rewards[policy])
        if is_singular:
            raise Unsuited
        rises = np.diff(values, prepend=0, append=0)  # into each state from below, and out of the last
        worths = self._up * rises[1:][self._state_of_pair]
        worths -= self._down * rises[self._state_of_pair]
        worths += self._rewards
        return _Round(worths, _NOISE * self._greatest_rate * np.abs(values))
