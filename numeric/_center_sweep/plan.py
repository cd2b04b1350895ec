"""A sweep of the data centre, checked in full before any work starts."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import Precision, check_size, thresholds
from numeric._data_center import (
    BREAKDOWN,
    MEANS,
    NEED_ARRIVALS,
    QUANTITIES,
    VECTORS,
    measures,
    read_decisions,
    short_policy,
)
from numeric._solver_choice import OPTIMAL, is_optimal
from numeric._sweep import (
    Axis,
    Job,
    Points,
    Presentation,
    along_axis,
    check_vectors,
    points_at,
    read_quantities,
    swept_symbols,
)
from symbolic._data_center import (
    CENTER_PARAMETERS,
    PARAMETERS,
    RATES,
    SIZES,
    AnyPolicy,
    DataCenter,
    assignment_of,
    broken_assumptions,
    policy_text,
    unwarned_center,
    warn_of_assumptions,
)
from symbolic._formula import require_numbers
from symbolic._input import InputError, Name, read_value
from symbolic._printing import find_symbol

from .batched import CenterBatching
from .points import CenterPoints

_EVENTS = ("arrival", "service")  # those of its Model, but for the one whose name the breakdown has
_SCALARS = (*MEANS, *BREAKDOWN, "c", *_EVENTS)
_FROM_LEVEL_ONE = ("realization_factors", "critical_prices", "margins")
_NO_PARAMETERS = {
    "d": 'the decision, and no parameter: give it as the policy, such as "threshold:1", and sweep a parameter',
    "i": "a variable of the state, and no parameter: to change its range, sweep n",
    "j": "a variable of the state, and no parameter: to change its range, sweep m",
}
_LEVELS_A_BATCH = 2**21  # of all its points, under a given policy
_OPTIMAL_LEVELS_A_BATCH = 2**18
_LONE_LEVELS_A_BATCH = 2_000  # where each point goes alone


class CenterPlan:
    parameters = CENTER_PARAMETERS
    presentation = Presentation(
        first_entries={name: int(name in _FROM_LEVEL_ONE) for name in VECTORS},
        parts={"breakdown": BREAKDOWN},
        need_arrivals=NEED_ARRIVALS,
        policy_in_full=policy_text,
        policy_in_words=short_policy,
        policy_in_brief=short_policy,
    )

    def __init__(self, center: DataCenter, policy: AnyPolicy) -> None:
        self._center = center
        self._policy = list(policy) if isinstance(policy, Iterator) else OPTIMAL if is_optimal(policy) else policy

    def symbol(self, name: Name) -> sympy.Symbol:
        symbols = assignment_of(self._center).domain.symbols
        if str(name) in _NO_PARAMETERS and all(symbol.name != str(name) for symbol in symbols):
            raise InputError(f"{name} is {_NO_PARAMETERS[str(name)]}")
        return find_symbol(name, symbols, PARAMETERS)

    def is_whole(self, symbol: sympy.Symbol) -> bool:
        return bool(symbol.is_integer)

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[Job, int]:
        usual = ["policy"] * (self._policy is OPTIMAL) + list(MEANS)
        names = read_quantities(usual if quantities is None else quantities, (*QUANTITIES, *_EVENTS))
        center, count = self._at_the_points(swept_symbols(axes), names), math.prod(shape)
        values = center.doubles(_doubles_by_axis(axes, shape))
        levels = _check_the_extremes(center, values, axes, shape, precision)
        check_vectors(sum(name in VECTORS for name in names) * levels * count)
        self._warn_of_new_breaches(center, values)

        dtypes = {name: float if precision == "float" and name in _SCALARS else object for name in names}
        is_batched = precision == "float" and set(names) <= {*_SCALARS, "policy"}
        job = Job(center.problem_at, dtypes, precision, CenterBatching(center) if is_batched else None)
        return job, _batch_size(is_batched, self._policy is OPTIMAL, count, levels)

    def _at_the_points(self, swept: set[sympy.Symbol], quantities: tuple[str, ...]) -> CenterPoints:
        written = assignment_of(self._center).written
        kept = {name: value for name, value in written.items() if PARAMETERS[name] not in swept}
        values = unwarned_center(kept).parameters
        missing = {name: value.free_symbols - swept for name, value in values.items()}
        require_numbers(symbol for name in _needs(quantities, self._policy) for symbol in missing[name])
        varying = {name: value for name, value in values.items() if value.free_symbols and not missing[name]}
        fixed = {
            name: Fraction(0) if missing[name] else read_value(name, value)
            for name, value in values.items()
            if name not in varying
        }
        return CenterPoints(fixed, varying, self._policy)

    @np.errstate(all="ignore")
    def _warn_of_new_breaches(self, center: CenterPoints, values: dict[str, Any]) -> None:
        """Warn of the paper's assumptions that some point breaks, and the centre itself did not."""
        parameters = self._center.parameters
        unneeded = {name: np.nan for name, value in parameters.items() if name in center.fixed and value.free_symbols}
        known = broken_assumptions(parameters)
        warn_of_assumptions(text for text in broken_assumptions(values | unneeded) if text not in known)


def _needs(quantities: tuple[str, ...], policy: AnyPolicy) -> set[str]:
    if policy is OPTIMAL:
        return set(PARAMETERS)
    special = {
        "stationary": set(),
        "policy": set(),
        "response_time": set(),
        "critical_prices": PARAMETERS.keys() - {"R"},
    }
    needs = {name: measure.needs for name, measure in measures.BY_NAME.items()} | special
    return {*SIZES, *RATES}.union(*(needs.get(name, PARAMETERS) for name in quantities))


def _doubles_by_axis(axes: list[Axis], shape: tuple[int, ...]) -> dict[sympy.Symbol, np.ndarray]:
    """Each axis lies along a dimension of its own, so that only what depends on several is broadcast."""
    return {
        symbol: along_axis(points.doubles(), dimension, shape)
        for dimension, axis in enumerate(axes)
        for symbol, points in axis.items()
        if isinstance(points, Points)
    }


@np.errstate(all="ignore")
def _check_the_extremes(
    center: CenterPoints, values: dict[str, Any], axes: list[Axis], shape: tuple[int, ...], precision: Precision
) -> int:
    """Read the points at which a parameter is extreme, or a size is not whole. Return the most levels."""
    telling = [
        *(values[name] for name in center.varying),
        values["n"] + values["m"],
        *(np.abs(values[name] - np.rint(values[name])) for name in SIZES),
    ]
    suspects = {
        np.unravel_index(pick(array), array.shape) if array.ndim else (0,) * len(shape)
        for array in telling
        for pick in (np.argmin, np.argmax)
    }
    most = 0
    for suspect in sorted(suspects):
        place = int(np.ravel_multi_index(suspect, shape))
        scenario = center.scenario(points_at(axes, shape, range(place, place + 1)), 0)
        check_size(precision, scenario.size)
        if center.policy is not OPTIMAL:
            read_decisions(center.policy, scenario.m)
        most = max(most, scenario.size.levels)
    return most


def _batch_size(is_batched: bool, is_optimal: bool, count: int, levels: int) -> int:
    """Return the points in a fraction of a second's work. The workers do not change it, and so not the digits."""
    sizes = thresholds()
    if is_batched and not is_optimal:
        return max(_LEVELS_A_BATCH // levels, 64)
    if is_batched and levels <= sizes.plain_double_levels and count > sizes.few_points:
        return max(_OPTIMAL_LEVELS_A_BATCH // levels, 256)
    return max(min(_LONE_LEVELS_A_BATCH // levels, count // sizes.fewest_batches), 1)
