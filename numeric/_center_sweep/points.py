"""What one worker does with a batch of the data centre's points. A batch pickles, and depends on nothing else."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import (
    ROUNDING,
    Arithmetic,
    Doubles,
    FloatBall,
    Precision,
    Undecided,
    as_double,
    roughly,
    settle_quietly,
    thresholds,
    value_of,
)
from numeric._data_center import BREAKDOWN, MEANS, Scenario, checked_quantities, quantity_of, read_decisions, solver_for
from numeric._solver_choice import is_optimal
from numeric._sweep import Batch, Findings
from symbolic._data_center import CENTER_PARAMETERS, AnyPolicy, Runs
from symbolic._input import Value, as_expression

from .iteration import optimal_decisions
from .mean_checks import failing_points
from .means import means_by_point, means_in_doubles

_SCALARS = (*MEANS, *BREAKDOWN, "c")
_FEW_ROUNDINGS = 16 * ROUNDING
_ALWAYS_CHECKED_LEVELS = 200  # below this a check costs about as much as the point, so a batch checks its first


@dataclass(frozen=True)
class Job:
    """`fixed` has the parameters that no point changes, and `varying` the others, in the swept symbols."""

    fixed: Mapping[str, Value]
    varying: Mapping[str, sympy.Expr]
    policy: AnyPolicy
    quantities: tuple[str, ...]
    precision: Precision

    @property
    def suits_arrays(self) -> bool:
        means_only = set(self.quantities) <= {*_SCALARS, "policy"}
        return self.precision == "float" and means_only

    def run(self, points: Batch, count: int) -> Findings:
        return _run_batch(self, points, count)

    def scenario(self, points: Batch, place: int) -> Scenario:
        values = {}
        for name, expression in self.varying.items():
            if expression.is_Symbol:
                value = points[expression].exact(place)
            else:
                value = expression.xreplace(
                    {symbol: as_expression(points[symbol].exact(place)) for symbol in expression.free_symbols}
                )
            values[name] = CENTER_PARAMETERS.read(name, value)
        return Scenario({**self.fixed, **values})

    def doubles(self, swept: Mapping[sympy.Symbol, np.ndarray]) -> dict[str, Any]:
        """Each parameter as a double, or an array of them."""
        with np.errstate(all="ignore"):
            varying = {
                name: swept[expression] if expression.is_Symbol else roughly(expression, swept)
                for name, expression in self.varying.items()
            }
        return {name: np.float64(as_double(value)) for name, value in self.fixed.items()} | varying

    @np.errstate(all="ignore")
    def loses_digits(self, points: Batch) -> np.ndarray | np.bool_:
        """Return where the double of a parameter is off by more than a few roundings, as that of x − 1 may be."""
        is_off: np.ndarray | np.bool_ = np.bool_(any(value and not as_double(value) for value in self.fixed.values()))
        for values in points.values():
            is_off = is_off | values.underflows()
        for expression in self.varying.values():
            if expression.is_Symbol:
                continue
            arguments = {symbol: points[symbol].with_errors() for symbol in expression.free_symbols}
            try:
                value = FloatBall.of(value_of(expression, Doubles(), arguments))
            except Undecided:
                return np.True_
            is_off = is_off | value.inaccurate(_FEW_ROUNDINGS) | ((value.doubles() == 0) & (value.middle != 0))
        return is_off


def _run_batch(job: Job, points: Batch, count: int) -> Findings:
    """A list or an array for each quantity, and the concerns to warn of."""
    columns: dict[str, np.ndarray] = {
        name: np.empty(count, dtype=float if is_float(job, name) else object) for name in job.quantities
    }
    waiting = (
        _fill_from_arrays(job, points, count, columns)
        if job.suits_arrays and count > thresholds().few_points
        else range(count)
    )
    concerns: set[str] = set()
    for place in waiting:
        row, raised = _at_point(job, job.scenario(points, place), is_first=place == 0)
        concerns |= raised
        for name, value in zip(job.quantities, row, strict=True):
            columns[name][place] = np.nan if value is None and is_float(job, name) else value
    return columns, concerns


def is_float(job: Job, quantity: str) -> bool:
    return job.precision == "float" and quantity in _SCALARS


def _at_point(job: Job, scenario: Scenario, is_first: bool) -> tuple[list[Any], set[str]]:
    solve = solver_for(scenario, job.policy)
    is_checked = is_first or scenario.size.levels >= _ALWAYS_CHECKED_LEVELS
    numbers = [name for name in job.quantities if name != "policy"]

    def compute(arithmetic: Arithmetic) -> list[Any]:
        solution = solve(arithmetic)
        if is_checked:
            by_name = checked_quantities(solution, numbers, is_optimal(job.policy))
        else:
            by_name = {name: quantity_of(solution, name) for name in numbers}
        return [Runs.of(solution.decisions.tolist()) if name == "policy" else by_name[name] for name in job.quantities]

    return settle_quietly(compute, job.precision, scenario.size)


def _fill_from_arrays(job: Job, points: Batch, count: int, columns: dict[str, np.ndarray]) -> list[int]:
    """Returns the places that are left, because plain doubles cannot be trusted there."""
    swept = {symbol: each.doubles() for symbol, each in points.items()}
    values, inexact = job.doubles(swept), np.broadcast_to(job.loses_digits(points), count)
    means, left = [name for name in job.quantities if name != "policy"], []
    groups: Sequence[slice | np.ndarray] = [slice(None)]
    if values["n"].ndim or values["m"].ndim:
        _, group_of = np.unique(np.rint(values["n"]) + 1j * np.rint(values["m"]), return_inverse=True)
        groups = np.split(np.argsort(group_of, kind="stable"), np.cumsum(np.bincount(group_of))[:-1])
    for group in groups:
        places = range(count) if isinstance(group, slice) else group
        first = job.scenario(points, places[0])
        fewest = max(thresholds().points_a_level * first.size.levels, thresholds().fewest_optimal_points)
        is_too_few = is_optimal(job.policy) and len(places) < fewest
        if first.size.levels > thresholds().plain_double_levels or is_too_few:
            left += list(places)
            continue
        here = {name: value[group] if value.ndim else value for name, value in values.items()}
        # An idle point is left, and must not set the scale of the others.
        idle = here["lam"] == 0
        here |= {"n": first.n, "m": first.m, "lam": np.where(idle, 1.0, here["lam"])[()] if idle.any() else here["lam"]}
        if is_optimal(job.policy):
            decisions, unsure = optimal_decisions(here, len(places))
            found = means_by_point(here, decisions, means)
            inaccurate = found.is_doubtful | unsure
        else:
            decisions = read_decisions(job.policy, first.m)
            found = means_in_doubles(here, decisions, means)
            inaccurate = found.is_doubtful
        inaccurate = inaccurate | idle | inexact[group]
        fails_a_check = failing_points(here, decisions, found, inaccurate)
        for name in means:
            columns[name][group] = found.by_name[name]
        if "policy" in columns:
            columns["policy"][group] = _as_runs(decisions.reshape(first.m, -1))
        left += [places[at] for at in np.flatnonzero(inaccurate | fails_a_check)]
    return left


def _as_runs(decisions: np.ndarray) -> np.ndarray:
    """Each column's. Few of them differ."""
    runs_of = functools.cache(lambda column: Runs.of(np.frombuffer(column, dtype=decisions.dtype).tolist()))
    return np.fromiter((runs_of(column.tobytes()) for column in decisions.T), dtype=object)
