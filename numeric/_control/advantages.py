"""What each choice gains over a policy's own, by Lemma 1.

The *advantage* of the choice a in the state s is f(s, a) + Σ_t q(s, a, t) (g(t) − g(s)) − η, with the g and η of the
policy. It is 0 for the policy's own choice. So it equals what a changes in the reward rate and in that sum.
"""

from collections.abc import Iterator

import numpy as np

from numeric._arithmetic import Arithmetic, Values, numbers_of
from numeric._markov import Potentials
from symbolic._mdp import EventEffects


def advantages_of(
    arithmetic: Arithmetic,
    candidates: EventEffects,
    state_of_pair: np.ndarray,
    current: EventEffects,
    potentials: Potentials,
) -> Values:
    """Return the advantage of each candidate pair. `current` has the policy's own pair in each state."""
    reward_changes = numbers_of(candidates.rewards - current.rewards[state_of_pair], arithmetic)
    changes = _drift_changes(arithmetic, candidates, state_of_pair, current, potentials)
    return arithmetic.updated(reward_changes, _plus_a_product, changes)


def gain_advantages(
    arithmetic: Arithmetic,
    candidates: EventEffects,
    state_of_pair: np.ndarray,
    current: EventEffects,
    gain_by_state: Potentials,
) -> Values:
    """Return Σ_t q(s, a, t) (η(t) − η(s)) for each candidate pair, where the profit η depends on the state."""
    changes = _drift_changes(arithmetic, candidates, state_of_pair, current, gain_by_state)
    return arithmetic.updated(arithmetic.zeros(len(state_of_pair)), _plus_a_product, changes)


def _drift_changes(
    arithmetic: Arithmetic,
    candidates: EventEffects,
    state_of_pair: np.ndarray,
    current: EventEffects,
    values: Potentials,
) -> Iterator[tuple[np.ndarray, list[Values]]]:
    """Yield the terms of Σ_t (q′ − q)(s, t) (v(t) − v(s)), each as its pairs and its two factors.

    Rates that do not change cancel before any rounding.
    """
    for event, (new_rates, new_targets) in enumerate(zip(candidates.rates, candidates.targets, strict=True)):
        old_rates = current.rates[event][state_of_pair]
        old_targets = current.targets[event][state_of_pair]
        keeps_its_target = new_targets == old_targets
        if keeps_its_target.all():
            steps = [(new_rates - old_rates, new_targets)]
        else:
            to_the_new_target = new_rates - old_rates.where(keeps_its_target)
            to_the_old_target = -old_rates.where(~keeps_its_target)
            steps = [(to_the_new_target, new_targets), (to_the_old_target, old_targets)]

        for changes, targets in steps:
            pairs = np.flatnonzero((changes.signs() != 0) & (targets != state_of_pair))
            if len(pairs):
                differences = values.differences(state_of_pair[pairs], targets[pairs])
                rates = numbers_of(changes[pairs], arithmetic)
                yield pairs, [rates, differences]


def _plus_a_product(total: Values, rate: Values, difference: Values) -> Values:
    return total + rate * difference
