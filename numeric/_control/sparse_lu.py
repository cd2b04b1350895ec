"""The rates of all of a model's choices as one matrix of plain floats, for SciPy's LU. Unless it is full, it is sparse.

That LU is quick, and promises nothing. So what it finds is only ever a warm start, or else is judged by its residual.
It must never get a singular matrix, on which it may call BLAS with bad arguments and end the process.
"""

import sys
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from numeric._arithmetic import ROUNDING, thresholds
from symbolic._input import Value
from symbolic._mdp import DecimalVector, EventGroup, ExactVector, StateActions, scipy_sparse

from .mdp import MDP

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_RANGE = 1e100  # of the entries, so that nothing comes near the ends of the range of doubles
_LEAST = sys.float_info.min

FloatMatrix: TypeAlias = "np.ndarray | csr_array"


class Unsuited(Exception):
    """Plain floats cannot hold these numbers, or the LU has failed on them."""


def suits_an_lu(mdp: MDP, repeats: float = 1) -> bool:
    """Return whether the model is one of plain rates, and so large that the LU saves more than it costs.

    The work `repeats` that of one optimum so many times.
    """
    work = mdp.size.work * (1 if mdp.size.is_narrow else repeats)
    is_large = mdp.actions.space.count >= thresholds().sparse_lu_states or work > thresholds().little_work
    return mdp.plain_discount is not None and is_large


class Solver(NamedTuple):
    """Each function takes right-hand sides, as columns."""

    solve: Callable[[np.ndarray], np.ndarray]
    solve_transposed: Callable[[np.ndarray], np.ndarray]


def floats_of(vector: ExactVector, kind: type[np.floating]) -> np.ndarray:
    """Return the entries, each rounded about once."""
    if isinstance(vector, DecimalVector):
        return _from_decimals(_within_range(vector.doubles), kind)
    if not vector.is_plain or vector.denominator > _RANGE:
        return _within_range(_from_fractions(vector.values().tolist(), kind))
    if np.abs(vector.numerators).max(initial=0) > _RANGE:
        raise Unsuited
    if vector.numerators.dtype == object or vector.denominator >= 2**63:
        # NumPy would take a long whole number through a double. As text it keeps its digits.
        return np.array(vector.numerators.astype(str), dtype=kind) / kind(str(vector.denominator))
    return vector.numerators.astype(kind) / kind(np.int64(vector.denominator))


def _from_decimals(doubles: np.ndarray, kind: type[np.floating]) -> np.ndarray:
    """A long double has room for more of a decimal than its double holds. Text is the quickest way to it."""
    if np.finfo(kind).eps == np.finfo(float).eps:
        return doubles.astype(kind, copy=False)
    distinct, places = np.unique(doubles, return_inverse=True)
    return np.array(list(map(repr, distinct.tolist())), dtype=kind)[places]


def _from_fractions(values: list[Value], kind: type[np.floating]) -> np.ndarray:
    """Return each as the sum of its nearest double and what that leaves, which a long double has room for."""
    if not all(isinstance(value, int | Fraction) and _fits(value) for value in values):
        raise Unsuited
    nearest = list(map(float, values))
    left = [float(value - Fraction(double)) for value, double in zip(values, nearest, strict=True)]
    return np.array(nearest, dtype=kind) + np.array(left, dtype=kind)


def _fits(value: int | Fraction) -> bool:
    return not value or _LEAST < value < _RANGE or -_RANGE < value < -_LEAST


def _within_range(floats: np.ndarray) -> np.ndarray:
    """Tiny entries do no harm beside others, as in the tails of a normal law."""
    largest = np.abs(floats).max(initial=0)
    if largest and not 1 / _RANGE < largest < _RANGE:
        raise Unsuited
    return floats


def rates_and_targets(actions: StateActions, kind: type[np.floating]) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays, with a row for each pair and a column for each event. An event that stays has the rate 0."""
    groups, no_events = actions.outcomes.groups, np.empty((len(actions.state_of_pair), 0), dtype=np.intp)
    targets = np.hstack([no_events, *(group.targets for group in groups)])
    rates = np.hstack([no_events.astype(kind), *(_as_columns(group, kind) for group in groups)])
    rates *= targets != actions.state_of_pair[:, None]
    return rates, targets


def _as_columns(group: EventGroup, kind: type[np.floating]) -> np.ndarray:
    return floats_of(group.rates, kind).reshape(group.targets.shape)


def negated_generator(actions: StateActions, discount: float | np.floating, kind: type[np.floating]) -> FloatMatrix:
    """Return discount × I − Q, with a row for each pair and a column for each state."""
    rates, targets = rates_and_targets(actions, kind)
    entries = np.column_stack([rates.sum(axis=1) + kind(discount), -rates])
    columns = np.column_stack([actions.state_of_pair, targets]).astype(np.int32)
    row_starts = np.arange(0, entries.size + 1, entries.shape[1], dtype=np.int32)
    shape = len(actions.state_of_pair), actions.space.count
    matrix = scipy_sparse().csr_array((entries.ravel(), columns.ravel(), row_starts), shape=shape)
    is_full = kind is np.float64 and entries.shape[1] >= thresholds().least_share_of_a_full_row * shape[1]
    return matrix.toarray() if is_full else matrix


def plain_lu(matrix: FloatMatrix, is_dominant: bool) -> Solver:
    """Return the solver of a policy's equations. Those with a discount have a diagonal that `is_dominant`.

    The others have η in place of the first potential, and the policy must have one closed class.
    """
    return _dense_lu(matrix) if isinstance(matrix, np.ndarray) else _sparse_lu(matrix, is_dominant)


def _dense_lu(matrix: np.ndarray) -> Solver:
    from scipy.linalg import lapack  # slow to load, and the paper's own model never needs it

    factors, swaps, is_singular = lapack.dgetrf(matrix.T)  # transposed, it is in LAPACK's order
    if is_singular:
        raise Unsuited
    return Solver(
        lambda columns: lapack.dgetrs(factors, swaps, columns, trans=1)[0],
        lambda columns: lapack.dgetrs(factors, swaps, columns)[0],
    )


def _sparse_lu(matrix: "csr_array", is_dominant: bool) -> Solver:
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
