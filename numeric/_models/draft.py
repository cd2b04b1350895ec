"""A draft of the optimal policy, by policy iteration in plain doubles.

Nothing rests on it. The true search starts from it, and then needs one round or two in place of a dozen.
"""

import contextlib
from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import as_double, as_rational, thresholds
from symbolic._models import ExactVector, scipy_sparse

from .process import Process
from .sparse_rates import Unsuited, floats_of, negated_generator, sparse_lu

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ROUNDS = 40
_SLIGHT_DISCOUNT = 1e-11  # times the greatest rate: it stands for none, and gives every policy a solution
_NOISE = 1e-11  # of an advantage, relative to the largest of its terms


def drafted(process: Process, rewards: ExactVector, policy: np.ndarray) -> np.ndarray:
    """Return a policy that is likely to be near the optimum. Where plain doubles fail, it is the last one found."""
    choices = process.choices
    if process.plain_discount is None or choices.space.count < thresholds.SPARSE_LU_STATES:
        return policy
    discount = as_double(as_rational(process.plain_discount))
    with contextlib.suppress(Unsuited):
        is_a_line = all((np.abs(targets - choices.owners) <= 1).all() for targets in choices.outcomes.targets)
        if is_a_line and not discount:
            return policy  # the true rounds are as quick, and the potentials often too large for plain doubles
        matrix, earned = negated_generator(choices, discount, np.float64), floats_of(rewards, np.float64)
        greatest_rate = matrix.data.max()
        slight = _SLIGHT_DISCOUNT * greatest_rate
        seen: set[int] = set()
        while len(seen) < _MOST_ROUNDS and (fingerprint := hash(policy.tobytes())) not in seen:
            seen.add(fingerprint)
            if is_a_line:
                values = _in_a_line(matrix[policy], earned[policy])
            else:
                values = _relative_values(matrix[policy], earned[policy], slight if discount < slight else 0)
            policy = _improved(process, earned - matrix @ values, policy, _NOISE * greatest_rate * np.abs(values))
    return policy


def _in_a_line(matrix: "csr_array", rewards: np.ndarray) -> np.ndarray:
    from scipy.linalg import lapack

    *_, values, is_singular = lapack.dgtsv(*map(matrix.diagonal, (-1, 0, 1)), rewards)
    if is_singular:
        raise Unsuited
    return values


def _relative_values(matrix: "csr_array", rewards: np.ndarray, slight: float) -> np.ndarray:
    """Return the values. Under a `slight` discount they are nearly equal, so the profit is taken off first."""
    if not slight:
        return sparse_lu(matrix, is_dominant=True).solve(rewards)
    solve = sparse_lu(matrix + slight * scipy_sparse().eye_array(len(rewards)), is_dominant=True).solve
    profit = solve(rewards)[0] / solve(np.ones(len(rewards)))[0]
    values = solve(rewards - profit)
    return values - values[0]


def _improved(process: Process, worths: np.ndarray, policy: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the policy in which each state takes its best row, if that is better by more than the noise."""
    if not np.isfinite(worths).all():
        raise Unsuited
    rows = np.flatnonzero(worths > (worths[policy] + noise)[process.choices.owners])
    return process.steering.taking_the_first(rows[np.argsort(-worths[rows])], policy)
