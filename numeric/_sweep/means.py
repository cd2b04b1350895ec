"""Long-run means at many points at once, in plain doubles: the fast path of a sweep.

It also says at which points it may have fewer than nine digits, so that those can be done with more care.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symbolic._model import State, group_1_state

from .. import _compiled as compiled
from .._solver import group_2_states

MAX_LEVELS = 10_000
_ENTRIES = 2**17  # levels × points at a time, so that the weights stay in the cache
_SAFE_WEIGHT = 1e250
_SAFE_PARAMETER = 1e12


def means_in_doubles(
    values: Mapping[str, Any], decisions: np.ndarray, names: Sequence[str], count: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """`values` has a number or an array of `count` for each parameter."""
    n = values["n"]
    groups = group_1_state(np.arange(n + 1)), group_2_states(n, decisions)
    by_level = np.hstack([np.broadcast_arrays(*group) for group in groups]).astype(float)
    found, doubtful = {name: np.empty(count) for name in names}, np.zeros(count, dtype=bool)
    step = max(_ENTRIES // by_level.shape[1], 128)
    with np.errstate(all="ignore"):
        for part in (slice(start, start + step) for start in range(0, count, step)):
            here = {name: value[part] if np.ndim(value) else value for name, value in values.items()}
            mean_state, error = _mean_state(here, by_level)
            for name in names:
                found[name][part], unsure = _mean(name, here, mean_state, error)
                doubtful[part] |= unsure
        for value in values.values():
            # Within this range no product of parameters can overflow or underflow.
            size = np.abs(value)
            doubtful |= ~((size < _SAFE_PARAMETER) & ((size > 1 / _SAFE_PARAMETER) | (size == 0)))
    return found, doubtful


def _mean_state(values: Mapping[str, Any], by_level: np.ndarray) -> tuple[State, float]:
    """With an estimate of its relative error."""
    above_empty = State(*by_level[:, 1:, None])
    deaths = sum(rate * getattr(above_empty, field or "") for field, rate in compiled.service_rate.coefficients(values))
    gains = compiled.weight.gain(np.atleast_1d(values["lam"]), deaths)
    weights, error = np.empty((len(gains) + 1, gains.shape[1])), 2e-16 * (8 + len(gains))
    weights[0] = 1
    for k, gain in enumerate(gains):
        np.multiply(weights[k], gain, out=weights[k + 1])
    if not (weights.max() < _SAFE_WEIGHT and weights.min() > 1 / _SAFE_WEIGHT):
        weights[0] = 0
        np.cumsum(np.log(gains), axis=0, out=weights[1:])
        error += 2e-16 * np.abs(weights).max() * np.sqrt(len(gains)) / 4
        weights = np.exp(weights - weights.max(axis=0))
    return State(*(by_level @ weights) / weights.sum(axis=0)), error


def _mean(name: str, values: Mapping[str, Any], state: State, error: float) -> tuple[Any, Any]:
    if name == "response_time":
        (jobs, unsure), (throughput, unsure_too) = (
            _mean(part, values, state, error) for part in ("mean_jobs", "throughput")
        )
        return jobs / throughput, unsure | unsure_too
    total = size = np.zeros(1)
    for field, coefficient in compiled.MEANS[name].monomials(values):
        if np.ndim(coefficient) or coefficient:
            term = coefficient * getattr(state, field) if field else coefficient
            total, size = total + term, size + np.abs(term)
    lost_to_underflow = (size > 0) & (size < 1 / _SAFE_WEIGHT)
    return total, ~(error * size <= 1e-9 * np.abs(total)) | lost_to_underflow
