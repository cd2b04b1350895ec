"""Long-run means at many points at once, in plain doubles: the fast path of a sweep.

It also says at which points it may have fewer than nine digits, so that those can be done with more care.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from numeric._arithmetic import ROUNDING, thresholds
from numeric._data_center import group_2_states, measures
from numeric._markov import recurrences
from symbolic._data_center import RATES, State, group_1_state

_SAFE_PARAMETER = 1e12  # within this range no product of parameters overflows or underflows
_SAFE_SIZE = 1e-250


class Means(NamedTuple):
    """Each array has an entry for each point."""

    by_name: dict[str, np.ndarray]
    served_or_lost: np.ndarray  # the share of the arrivals, which is 1 if π sums to 1 and balances
    is_doubtful: np.ndarray


@np.errstate(all="ignore")
def means_in_doubles(values: Mapping[str, Any], decisions: np.ndarray, names: list[str]) -> Means:
    """Return the means under one policy. `values` has a number or an array for each parameter."""
    groups = group_1_state(np.arange(values["n"] + 1)), group_2_states(values["n"], decisions)
    states = State(*np.hstack([np.broadcast_arrays(*group) for group in groups]).astype(float))
    # Each mean needs the sum of its terms, the sum of their sizes, and apart each term that varies by point.
    wanted = {name: _by_level(measures.BY_NAME[name].monomials(values), states) for name in _wanted(names)}
    service = _by_level(measures.service_rate.monomials(values), states)
    rows = [states.full, service.fixed, *service.rows]
    for measure in wanted.values():
        rows += [measure.fixed, measure.fixed_sizes, *measure.rows]
    totals, error = _weighted_sums(values, states, rows)

    sums = iter(totals)
    weight, lost, served = next(sums), next(sums), next(sums)
    for rate in service.coefficients:
        served = served + rate * next(sums)
    means, is_doubtful = {}, _out_of_range(values)
    for name, measure in wanted.items():
        total, size = next(sums), next(sums)
        for coefficient in measure.coefficients:
            term = coefficient * next(sums)
            total, size = total + term, size + np.abs(term, out=term)
        means[name] = total / weight
        is_doubtful = is_doubtful | _is_doubtful(total, size, error)
    share = served / values["lam"]
    share += lost  # in place, since a new array costs more than the sum
    share /= weight
    return Means(_with_ratios(means, names), share, is_doubtful)


class _ByLevel(NamedTuple):
    """A measure at each level: the terms that all points share, and a row for each coefficient that varies."""

    fixed: np.ndarray
    fixed_sizes: np.ndarray
    coefficients: list[np.ndarray]
    rows: list[np.ndarray]


def _by_level(monomials: list[tuple[str | None, Any]], states: State) -> _ByLevel:
    zeros = np.zeros_like(states.i)
    terms = [(coefficient, getattr(states, field) if field else zeros + 1) for field, coefficient in monomials]
    fixed = [coefficient * row for coefficient, row in terms if not np.ndim(coefficient)]
    varying = [(coefficient, row) for coefficient, row in terms if np.ndim(coefficient)]
    return _ByLevel(
        sum(fixed, zeros),
        sum(map(np.abs, fixed), zeros),
        [coefficient for coefficient, _ in varying],
        [row for _, row in varying],
    )


@np.errstate(all="ignore")
def means_by_point(values: Mapping[str, Any], decisions: np.ndarray, names: list[str]) -> Means:
    """Return the means where each point has decisions of its own, in a column. Each mean is that of the mean state."""
    groups = group_1_state(np.arange(values["n"] + 1)[:, None]), group_2_states(values["n"], decisions)
    rates, rows = measures.service_rate.coefficients(values), (values["n"] + 1, values["m"])
    deaths = np.vstack(
        [
            np.broadcast_to(
                sum(rate * getattr(states, field or "") for field, rate in rates), (count, decisions.shape[1])
            )
            for states, count in zip(groups, rows, strict=True)
        ]
    )
    logs = np.zeros(deaths.shape)
    np.cumsum(np.log(recurrences.weight.gain(values["lam"], deaths[1:])), axis=0, out=logs[1:])
    weights = np.split(np.exp(logs - logs.max(axis=0)), rows[:1])
    totals = [
        sum((part * by_level).sum(axis=0) for part, by_level in zip(weights, field, strict=True))
        for field in ((1, 1), *zip(*groups, strict=True))
    ]
    state = State(*(total / totals[0] for total in totals[1:]))
    error = _error(len(logs), np.abs(logs).max(axis=0))
    means, is_doubtful = {}, _out_of_range(values)
    for name in _wanted(names):
        terms = [
            term * (getattr(state, field) if field else 1) for field, term in measures.BY_NAME[name].monomials(values)
        ]
        means[name] = sum(terms)
        is_doubtful = is_doubtful | _is_doubtful(means[name], sum(map(np.abs, terms)), error)
    served = sum(rate * getattr(state, field or "") for field, rate in rates)
    return Means(_with_ratios(means, names), served / values["lam"] + state.full, is_doubtful)


def _wanted(names: list[str]) -> list[str]:
    return sorted(set(names) - {"response_time"} | ({"mean_jobs", "throughput"} if "response_time" in names else set()))


def _with_ratios(means: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return means | ({"response_time": means["mean_jobs"] / means["throughput"]} if "response_time" in names else {})


def _is_doubtful(total: np.ndarray | float, size: np.ndarray | float, error: np.ndarray | float) -> np.ndarray:
    """`size` is the sum of the sizes of its terms."""
    is_doubtful = ~(1e9 * error * size <= np.abs(total))
    return is_doubtful if np.min(size) > _SAFE_SIZE else is_doubtful | ((size > 0) & (size < _SAFE_SIZE))


def _error(levels: int, largest_logarithm: Any = 0) -> Any:
    """Estimate the relative error of a sum of weights. The rates may be rounded the same way at every level."""
    return ROUNDING * (4 + levels) + 5e-17 * largest_logarithm * np.sqrt(levels)


def _out_of_range(values: Mapping[str, Any]) -> Any:
    is_outside = np.False_
    for name, value in values.items():
        least, most = (value.min(), value.max()) if isinstance(value, np.ndarray) else (value, value)
        if not 1 / _SAFE_PARAMETER < least <= most < _SAFE_PARAMETER:
            size = np.abs(value)
            is_zero = (size == 0) & (name not in RATES)  # a rate of 0 has underflowed
            is_outside = is_outside | ~((size < _SAFE_PARAMETER) & ((size > 1 / _SAFE_PARAMETER) | is_zero))
    return is_outside


def _weighted_sums(values: Mapping[str, Any], states: State, rows: list[Any]) -> tuple[list[np.ndarray], float]:
    """Σ ξ and then Σ ξ × each row, by point and on a scale of each point's own, with their relative error."""
    rows = [np.ones_like(states.i), *rows]
    distinct = {row.tobytes(): row for row in rows}
    by_level, births = np.array(list(distinct.values())), np.atleast_1d(values["lam"])
    spans = [_span(row) for row in by_level]
    rates = [
        (getattr(states, field or "")[1:, None], rate) for field, rate in measures.service_rate.coefficients(values)
    ]
    count, levels = np.broadcast(births, *(rate for _, rate in rates)).size, len(states.i)
    step = max(thresholds().sweep_chunk // levels, thresholds().least_points_a_chunk)
    parts = [slice(start, min(start + step, count)) for start in range(0, count, step)]
    totals, space = np.empty((len(by_level), count)), np.empty(levels * step)
    sums = [totals[list(distinct).index(row.tobytes())] for row in rows]

    def add_up(factors: np.ndarray, weights: np.ndarray, part: slice) -> None:
        """Row by row, since BLAS is slow at a product with so few rows."""
        for row, span, total in zip(factors, spans, totals, strict=True):
            np.dot(row[span], weights[span], out=total[part])

    def gains(part: slice) -> np.ndarray:
        deaths = sum(field * (rate[part] if np.size(rate) > 1 else rate) for field, rate in rates)
        return recurrences.weight.gain(births[part] if births.size > 1 else births, deaths)

    # Where only λ varies, the weights are those of the first point times the powers of one ratio.
    only_births_vary = births.size == count and all(np.size(rate) == 1 for _, rate in rates)
    with contextlib.suppress(FloatingPointError), np.errstate(over="raise", under="raise"):
        scaled = by_level * np.cumprod(np.append(1.0, gains(slice(1)))) if only_births_vary else by_level
        for part in parts:
            weights = list(block := space[: levels * (part.stop - part.start)].reshape(levels, -1))
            weights[0][:] = 1
            for k, gain in enumerate([births[part] / births[0]] * (levels - 1) if only_births_vary else gains(part)):
                np.multiply(weights[k], gain, weights[k + 1])
            add_up(scaled, block, part)
        if totals[0].max() < 1 / _SAFE_SIZE:
            return sums, _error(levels)
    # The weights leave the range of doubles, so take their logarithms.
    largest = 0.0
    for part in parts:
        logs = space[: levels * (part.stop - part.start)].reshape(levels, -1)
        logs[0] = 0
        np.cumsum(np.log(gains(part)), axis=0, out=logs[1:])
        largest = max(largest, np.abs(logs).max())
        add_up(by_level, np.exp(logs - logs.max(axis=0)), part)
    return sums, _error(levels, largest)


def _span(row: np.ndarray) -> slice:
    """Return the levels from the first that is not 0, or else the last level."""
    return slice(int(np.append(np.flatnonzero(row), len(row) - 1)[0]), None)
