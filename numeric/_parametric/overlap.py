"""Doeblin's condition for all policies at once: how much any two rows of a generator have in common.

Take any rates m(t), with the sum M. A row has the part min(q(s, t), m(t)) of them, and all of m(s), since a jump from s
to s changes nothing. If each row's part sums to C or more, any two rows have the rate δ = 2 C − M in common.

Let Q e = r. In the state where e is greatest, the common rates alone make Q e fall short by δ × span(e) of its value
where e is least. So span(e) ≤ 2 max |r| / δ, and every policy has one closed class.
"""

import numpy as np

from numeric._arithmetic import thresholds
from numeric._control import negated_generator
from symbolic._mdp import StateActions

_LEAST_SHARE = 1e-3  # of the greatest total rate. It is also far above what rounding can do to δ.


def least_overlap(actions: StateActions) -> float:
    """Return a rate δ that any two pairs surely have in common, or 0 if there is none to speak of."""
    if len(actions.outcomes.rates) + 1 < thresholds().least_share_of_a_full_row * actions.space.count:
        return 0.0
    negated = negated_generator(actions, 0.0, np.float64)
    assert isinstance(negated, np.ndarray)
    rates = np.maximum(-negated, 0)
    shared = np.median(rates, axis=0)  # which makes the mean of 2 C − M greatest
    parts = np.minimum(rates, shared).sum(axis=1) + shared[actions.state_of_pair]
    overlap = 2 * parts.min() - shared.sum()
    return float(overlap) * (1 - _LEAST_SHARE) if overlap > _LEAST_SHARE * negated.max() else 0.0
