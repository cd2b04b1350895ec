"""A sweep of the data centre, checked in full before any work starts."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Precision, check_size, thresholds
from numeric._data_center import MEANS, QUANTITIES, VECTORS, measures, read_decisions
from numeric._solver_choice import is_optimal
from numeric._sweep import Axis, Points, along_axis, check_vectors, points_at, read_quantities, swept_symbols
from symbolic._data_center import (
    CENTER_PARAMETERS,
    PARAMETERS,
    RATES,
    SIZES,
    AnyPolicy,
    DataCenter,
    assignment_of,
    broken_assumptions,
    unwarned_center,
    warn_of_assumptions,
)
from symbolic._formula import require_numbers
from symbolic._input import Name, read_value
from symbolic._printing import find_symbol

from .points import Job


class CenterPlan:
    parameters = CENTER_PARAMETERS
    vectors = tuple(VECTORS)
    counts_from_one = ("realization_factors", "critical_prices", "margins")

    def __init__(self, center: DataCenter, policy: AnyPolicy) -> None:
        self._center, self._policy = center, policy

    def symbol(self, name: Name) -> sympy.Symbol:
        return find_symbol(name, assignment_of(self._center).domain.symbols, PARAMETERS)

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[Job, int]:
        """With the number of points in a batch."""
        job = _job(self._center, axes, self._policy, quantities, precision)
        return job, _batch_size(job, math.prod(shape), _check(job, axes, shape, self._center))


def _job(
    center: DataCenter,
    axes: list[Axis],
    policy: AnyPolicy,
    quantities: Iterable[str] | str | None,
    precision: Precision,
) -> Job:
    if quantities is None:
        quantities = ["policy"] * is_optimal(policy) + list(MEANS)
    names, swept = read_quantities(quantities, QUANTITIES), swept_symbols(axes)
    kept = {name: value for name, value in assignment_of(center).written.items() if PARAMETERS[name] not in swept}
    values = unwarned_center(kept).parameters
    missing = {name: value.free_symbols - swept for name, value in values.items()}
    require_numbers(symbol for name in _needs(names, policy) for symbol in missing[name])
    varying = {name: value for name, value in values.items() if value.free_symbols and not missing[name]}
    fixed = {
        name: Fraction(0) if missing[name] else read_value(name, value)
        for name, value in values.items()
        if name not in varying
    }
    return Job(fixed, varying, list(policy) if isinstance(policy, Iterator) else policy, names, precision)


def _needs(quantities: tuple[str, ...], policy: AnyPolicy) -> set[str]:
    if is_optimal(policy):
        return set(PARAMETERS)
    special = {
        "stationary": set(),
        "policy": set(),
        "response_time": set(),
        "critical_prices": PARAMETERS.keys() - {"R"},
    }
    needs = {name: measure.needs for name, measure in measures.BY_NAME.items()} | special
    return {*SIZES, *RATES}.union(*(needs.get(name, PARAMETERS) for name in quantities))


@np.errstate(all="ignore")
def _check(job: Job, axes: list[Axis], shape: tuple[int, ...], center: DataCenter) -> int:
    """Reads the points at which a parameter is extreme, or a size is not whole. Returns the most levels."""
    # Each axis lies along a dimension of its own, so that only what depends on several is broadcast.
    swept = {
        symbol: along_axis(points.doubles(), dimension, shape)
        for dimension, axis in enumerate(axes)
        for symbol, points in axis.items()
        if isinstance(points, Points)
    }
    values = job.doubles(swept)
    telling = [
        *(values[name] for name in job.varying),
        values["n"] + values["m"],
        *(np.abs(values[name] - np.rint(values[name])) for name in SIZES),
    ]
    suspects = {
        np.unravel_index(pick(each), each.shape) if each.ndim else (0,) * len(shape)
        for each in telling
        for pick in (np.argmin, np.argmax)
    }
    most = 0
    for suspect in sorted(suspects):
        place = int(np.ravel_multi_index(suspect, shape))
        scenario = job.scenario(points_at(axes, shape, range(place, place + 1)), 0)
        check_size(job.precision, scenario.size)
        if not is_optimal(job.policy):
            read_decisions(job.policy, scenario.m)
        most = max(most, scenario.size.levels)
    vectors = sum(name in VECTORS for name in job.quantities)
    check_vectors(vectors * most * math.prod(shape))
    unneeded = {name: np.nan for name, value in center.parameters.items() if name in job.fixed and value.free_symbols}
    known = broken_assumptions(center.parameters)
    warn_of_assumptions(text for text in broken_assumptions(values | unneeded) if text not in known)
    return most


def _batch_size(job: Job, count: int, levels: int) -> int:
    """A fraction of a second's work. It does not depend on the workers, so neither do the digits."""
    if job.suits_arrays and is_optimal(job.policy):
        if levels <= thresholds().plain_double_levels and count > thresholds().few_points:
            return max(2**18 // levels, 256)
    elif job.suits_arrays:
        return max(2**21 // levels, 64)
    return max(min(2000 // levels, count // 16), 1)
