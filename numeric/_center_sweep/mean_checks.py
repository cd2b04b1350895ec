"""The checks of the data centre's means at many points. A point that fails one is done again, alone.

At every point, the jobs that arrive must all be served or lost. The means are also found by the other route of
`means.py`, but only at a sample of a large batch, since that costs more than the sweep itself.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from numeric._arithmetic import note_a_failed_check

from .means import Means, means_by_point, means_in_doubles

_MOST_GAP = 1e-8  # between two numbers, each of which has nine digits
_SAMPLED_LEVELS = 2_000  # of all the points of a sample
_LEAST_SAMPLE = 3


@np.errstate(all="ignore")
def failing_points(
    values: Mapping[str, Any], decisions: np.ndarray, means: Means, is_doubtful: np.ndarray
) -> np.ndarray:
    """Return which points fail, of those not in doubt. `decisions` may have a column for each point."""
    balances = (means.served_or_lost >= 1 - _MOST_GAP) & (means.served_or_lost <= 1 + _MOST_GAP)
    fails = ~(balances | is_doubtful)
    if fails.any():
        note_a_failed_check("the stationary law at a point of a sweep does not balance")
    if not _other_route_agrees(values, decisions, means, is_doubtful):
        note_a_failed_check("a mean at a point of a sweep is not π times its measure")
        return ~is_doubtful
    return fails


def _other_route_agrees(
    values: Mapping[str, Any], decisions: np.ndarray, means: Means, is_doubtful: np.ndarray
) -> bool:
    count = len(is_doubtful)
    sample = np.arange(0, count, -(-count // max(_SAMPLED_LEVELS // (values["n"] + values["m"]), _LEAST_SAMPLE)))
    sample = sample[~is_doubtful[sample]]
    if not len(sample):
        return True

    if decisions.ndim == 1:
        route, policy = means_by_point, np.repeat(decisions[:, None], len(sample), axis=1)
    else:  # the other route takes one policy for all its points
        route, policy = means_in_doubles, decisions[:, sample[len(sample) // 2]]
        sample = sample[(decisions[:, sample] == policy[:, None]).all(axis=0)]
    sampled = {name: value[sample] if np.ndim(value) else value for name, value in values.items()}
    other = route(sampled, policy, list(means.by_name))

    for name, mean in means.by_name.items():
        expected = other.by_name[name]
        agrees = np.abs(np.broadcast_to(mean, count)[sample] - expected) <= _MOST_GAP * np.abs(expected)
        if not (agrees | other.is_doubtful).all():
            return False
    return True
