"""Long-run means at many points at once, in plain doubles: the fast path of a sweep.

It also says at which points it may have fewer than nine digits, so that those can be done with more care.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symbolic._model import State, group_1_state

from .. import _compiled as compiled
from .._solver import group_2_states

MAX_LEVELS = 10_000
_ENTRIES = 100_000  # levels × points at a time, so that the weights stay in the cache
_SAFE_PARAMETER = 1e12  # within this range no product of parameters overflows or underflows
_SAFE_SIZE = 1e-250


def means_in_doubles(
    values: Mapping[str, Any], decisions: np.ndarray, names: list[str]
) -> tuple[dict[str, Any], np.ndarray]:
    """`values` has a number or an array for each parameter. Returns the means, and where they are in doubt."""
    groups = group_1_state(np.arange(values["n"] + 1)), group_2_states(values["n"], decisions)
    states = State(*np.hstack([np.broadcast_arrays(*group) for group in groups]).astype(float))
    wanted = set(names) - {"response_time"} | ({"mean_jobs", "throughput"} if "response_time" in names else set())
    # Each mean needs the sum of its terms, the sum of their sizes, and apart each term that varies by point.
    rows, varying = {}, {}
    for name in sorted(wanted):
        terms = [
            (coefficient, getattr(states, field) if field else np.ones_like(states.i))
            for field, coefficient in compiled.MEANS[name].monomials(values)
        ]
        fixed = [0 * states.i, *(coefficient * row for coefficient, row in terms if not np.ndim(coefficient))]
        varying[name] = [coefficient for coefficient, _ in terms if np.ndim(coefficient)]
        rows[name] = [sum(fixed), sum(map(abs, fixed)), *(row for coefficient, row in terms if np.ndim(coefficient))]
    with np.errstate(all="ignore"):
        totals, error = _weighted_sums(values, states, [row for name in rows for row in rows[name]])
        found, doubtful, per_weight, sums = {}, _out_of_range(values), 1 / totals[0], iter(totals[1:])
        for name, coefficients in varying.items():
            total, size = next(sums), next(sums)
            for coefficient in coefficients:
                term = coefficient * next(sums)
                total, size = total + term, size + np.abs(term)
            found[name] = total * per_weight
            doubtful = doubtful | ~(1e9 * error * size <= np.abs(total))
            if not size.min() > _SAFE_SIZE:
                doubtful = doubtful | ((size > 0) & (size < _SAFE_SIZE))
        if "response_time" in names:
            found["response_time"] = found["mean_jobs"] / found["throughput"]
    return found, doubtful


def _out_of_range(values: Mapping[str, Any]) -> Any:
    found = np.False_
    for value in values.values():
        if not 1 / _SAFE_PARAMETER < np.min(value) <= np.max(value) < _SAFE_PARAMETER:
            size = np.abs(value)
            found = found | ~((size < _SAFE_PARAMETER) & ((size > 1 / _SAFE_PARAMETER) | (size == 0)))
    return found


def _weighted_sums(values: Mapping[str, Any], states: State, rows: list[Any]) -> tuple[np.ndarray, float]:
    """Σ ξ and then Σ ξ × each row, by point and on a scale of each point's own, with their relative error."""
    by_level, births = np.array([np.ones_like(states.i), *rows]), np.atleast_1d(values["lam"])
    rates = [
        (getattr(states, field or "")[1:, None], rate) for field, rate in compiled.service_rate.coefficients(values)
    ]
    count, levels = np.broadcast(births, *(rate for _, rate in rates)).size, len(states.i)
    step, error = max(_ENTRIES // levels, 128), 1e-16 * (4 + levels / 2)
    totals, space, worst = np.empty((len(by_level), count)), np.empty((levels, step)), 0.0
    for start in range(0, count, step):
        part = slice(start, min(start + step, count))
        deaths = sum(field * (rate[part] if np.size(rate) > 1 else rate) for field, rate in rates)
        weights, per_birth = space[:, : part.stop - start], compiled.weight.gain(1.0, deaths)
        here = births[part] if births.size > 1 else births
        try:
            np.matmul(_fill(weights, here, per_birth, by_level), weights, out=totals[:, part])
            if not totals[0, part].max() < 1 / _SAFE_SIZE:
                raise FloatingPointError
        except FloatingPointError:
            weights[0] = 0
            np.cumsum(np.log(here * per_birth), axis=0, out=weights[1:])
            worst = max(worst, 5e-17 * np.abs(weights).max() * np.sqrt(levels))
            totals[:, part] = by_level @ np.exp(weights - weights.max(axis=0))
    return totals, error + worst


def _fill(weights: np.ndarray, births: np.ndarray, per_birth: np.ndarray, by_level: np.ndarray) -> np.ndarray:
    """Fills in ξ by level and point, but for a factor by level. Returns `by_level` times that factor."""
    shared: Any
    with np.errstate(over="raise", under="raise"):
        if per_birth.shape[1] > 1:
            gains, shared = births * per_birth, 1.0
        else:  # only λ varies, so the weights are those of the first point times the powers of one ratio
            gains, shared = [births / births[0]] * len(per_birth), np.cumprod(np.append(1.0, births[0] * per_birth))
        weights[0] = 1
        for gain, previous, following in zip(gains, weights, weights[1:], strict=False):
            np.multiply(previous, gain, out=following)
        return by_level * shared
