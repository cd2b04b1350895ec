"""What each choice gains over a policy's own, by Lemma 1.

The *advantage* of the choice a in the state s is f(s, a) + Σ_t q(s, a, t) (g(t) − g(s)) − η, with the g and η of the
policy. It is 0 for the policy's own choice. So it equals what a changes in the reward rate and in that sum.
"""

from collections.abc import Iterator

import numpy as np

from numeric._arithmetic import Arithmetic, Values, numbers_of, thresholds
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
    for new, old in candidates.groups_beside(current):
        old = old.at(state_of_pair)
        sources = new.for_each_event(state_of_pair)
        new_targets, old_targets = new.targets.ravel(), old.targets.ravel()
        keeps_its_target = new_targets == old_targets
        if keeps_its_target.all():
            steps = [(new.rates - old.rates, new_targets)]
        else:
            to_the_new_target = new.rates - old.rates.where(keeps_its_target)
            to_the_old_target = -old.rates.where(~keeps_its_target)
            steps = [(to_the_new_target, new_targets), (to_the_old_target, old_targets)]

        for changes, targets in steps:
            changed = np.flatnonzero((changes.signs() != 0) & (targets != sources))
            for places in _in_pieces(changed, new.width):
                factors = [
                    numbers_of(changes[places], arithmetic),
                    values.differences(sources[places], targets[places]),
                ]
                yield (places, factors) if new.width == 1 else _by_pair(arithmetic, places // new.width, *factors)


def _in_pieces(places: np.ndarray, width: int) -> list[np.ndarray]:
    """The terms of many events come a piece at a time, so that the temporaries stay in the cache."""
    length = max(len(places), 1) if width == 1 else thresholds().chunk
    return [places[start : start + length] for start in range(0, len(places), length)]


def _by_pair(
    arithmetic: Arithmetic, pairs: np.ndarray, rates: Values, differences: Values
) -> tuple[np.ndarray, list[Values]]:
    """Return terms of which some belong to one pair, as one term for each pair."""
    starts = np.flatnonzero(np.diff(pairs, prepend=-1))
    return pairs[starts], [arithmetic.run_totals(rates * differences, starts), arithmetic.number(1)]


def _plus_a_product(total: Values, rate: Values, difference: Values) -> Values:
    return total + rate * difference
