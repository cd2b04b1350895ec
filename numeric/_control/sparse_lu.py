"""The rates of all of a model's choices as one sparse matrix of plain floats, for SciPy's LU.

That LU is quick, and promises nothing. So what it finds is only ever a warm start, or else is judged by its residual.
It must never get a singular matrix, on which it may call BLAS with bad arguments and end the MDP.
"""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from numeric._arithmetic import ROUNDING
from symbolic._mdp import ExactVector, StateActions, scipy_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_RANGE = 1e100  # of the entries, so that nothing comes near the ends of the range of doubles


class Unsuited(Exception):
    """Plain floats cannot hold these numbers, or the LU has failed on them."""


class Solver(NamedTuple):
    """Each function takes right-hand sides, as columns."""

    solve: Callable[[np.ndarray], np.ndarray]
    solve_transposed: Callable[[np.ndarray], np.ndarray]


def floats_of(vector: ExactVector, kind: type[np.floating]) -> np.ndarray:
    """Return the entries, each rounded about once."""
    if not vector.is_plain or vector.denominator > _RANGE or np.abs(vector.numerators).max(initial=0) > _RANGE:
        raise Unsuited
    if vector.numerators.dtype == object or vector.denominator >= 2**63:
        # NumPy would take a long whole number through a double. As text it keeps its digits.
        return np.array(vector.numerators.astype(str), dtype=kind) / kind(str(vector.denominator))
    return vector.numerators.astype(kind) / kind(np.int64(vector.denominator))


def negated_generator(actions: StateActions, discount: float | np.floating, kind: type[np.floating]) -> "csr_array":
    """Return discount × I − Q, with a row for each choice and a column for each state."""
    state_of_pair, outcomes = actions.state_of_pair, actions.outcomes
    rates = [
        floats_of(rate, kind) * (to != state_of_pair) for rate, to in zip(outcomes.rates, outcomes.targets, strict=True)
    ]
    diagonal = sum(rates, start=np.full(len(state_of_pair), discount, dtype=kind))
    entries = np.stack([diagonal, *(-rate for rate in rates)], axis=1)
    columns = np.stack([state_of_pair, *outcomes.targets], axis=1).astype(np.int32)
    row_starts = np.arange(0, entries.size + 1, entries.shape[1], dtype=np.int32)
    return scipy_sparse().csr_array(
        (entries.ravel(), columns.ravel(), row_starts), shape=(len(state_of_pair), actions.space.count)
    )


def sparse_lu(matrix: "csr_array", is_dominant: bool) -> Solver:
    """Return the solver of a policy's equations. Those with a discount have a diagonal that `is_dominant`.

    The others have η in place of the first potential, and the policy must have one closed class.
    """
    with warnings.catch_warnings():  # SciPy adds filters as it loads
        from scipy.sparse.linalg import splu

    by_columns = matrix.astype(float).tocsc()
    by_columns.sum_duplicates()
    by_columns.eliminate_zeros()
    # Rounding can lose a slight discount or a rare exit. A diagonal that is a few roundings larger keeps a way out.
    roundings = np.diff(matrix.indptr).max() + 2
    columns = np.repeat(np.arange(by_columns.shape[1]), np.diff(by_columns.indptr))
    by_columns.data[(by_columns.indices == columns) & (is_dominant | (columns > 0))] *= 1 + roundings * ROUNDING
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    try:
        factors = splu(by_columns, **(symmetric if is_dominant else {}))
    except (RuntimeError, MemoryError):  # a pivot has cancelled, or there is too much fill
        raise Unsuited from None
    return Solver(factors.solve, lambda columns: factors.solve(columns, "T"))
