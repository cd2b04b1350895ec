"""Plans a sweep, checks all of it before any work starts, and hands out the batches."""

import concurrent.futures as futures
import contextlib
import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision, check_size, read_precision, thresholds, warn_of
from numeric._data_center import MEANS, QUANTITIES, VECTORS, CenterLike, as_center, measures, read_decisions
from numeric._models import is_optimal
from numeric._files import Columns, FilePath, Layout, progress_bar, read_table
from numeric._formulas import read_number
from symbolic._data_center import (
    CENTER_PARAMETERS,
    PARAMETERS,
    RATES,
    SIZES,
    DataCenter,
    PolicyLike,
    assignment_of,
    broken_assumptions,
    unwarned_center,
    warn_of_assumptions,
)
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, quote, read_value, unknown
from symbolic._printing import find_symbol, python_name

from .axes import Points, check_count, read_points
from .result import MAX_VECTOR_ENTRIES, Sweep
from .work import Job
from .workers import run_all

if TYPE_CHECKING:
    import pandas


Grid: TypeAlias = Mapping[str, Scalar | Iterable[Scalar]] | Mapping[sympy.Symbol, Scalar | Iterable[Scalar]]
Axis = dict[Any, Any]  # symbols with their Points, and for a table also names with their text


def sweep(
    center: CenterLike | None,
    grid: Grid | None = None,
    policy: PolicyLike = "optimal",
    quantities: Iterable[str] | str | None = None,
    precision: Precision = "float",
    *,
    table: "FilePath | pandas.DataFrame | None" = None,
    columns: Mapping[str, str] | None = None,
    scale: Mapping[str, Scalar] | None = None,
    missing: str = "error",
    encoding: str | None = None,
    executor: futures.Executor | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> Sweep:
    """Quantities of `evaluate` at every combination of a grid's values, for each row of a table.

    Args:
        center: A DataCenter, with the values that are not swept.
        grid: Each name with a sequence, or "START:STOP:COUNT", with ":log" for even ratios. The last varies fastest.
        policy: As for `evaluate`. "optimal" is found anew at each point.
        quantities: Attributes of an `Evaluation` or its `Breakdown`, or "margins". By default, the means.
        precision: "float", a number of digits, or "exact".
        table: A CSV file or a DataFrame with one scenario a row.
        columns: Parameters, each with the header of its column in the table.
        scale: Parameters, each with an exact factor for its column.
        missing: "skip" keeps a row that lacks a value, with empty results.
        encoding: The code page of the table, where it is neither Unicode nor the Western one.
        executor: Any `concurrent.futures.Executor`, to do the work.
        jobs: Or so many new processes; with None, every core once the sweep proves long.
        scheduler: Or the address of a Dask scheduler.
        progress: Whether to show a bar in a terminal.

    Returns:
        A `Sweep`, with one entry a point in each column.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.sweep(center, {"R": "1:5:3"}, quantities=["policy", "profit"], precision="exact")
        R   policy       profit
        ────────────────────────
        1   off          -82/5
        3   window:1-1   -128/9
        5   on           -212/19
    """
    center = as_center({} if center is None else center)
    if table is None and (columns or scale or encoding or missing != "error"):
        raise InputError("columns, scale, missing and encoding describe a table, and there is none")
    layout = Layout.of(CENTER_PARAMETERS, columns, scale, missing, encoding)
    rows = None if table is None else read_table(table, CENTER_PARAMETERS, layout)
    axes = _axes(center, grid, rows)
    shape = tuple(len(next(iter(axis.values()))) for axis in axes)
    check_count(count := math.prod(shape))
    job = _job(center, axes, policy, quantities, read_precision(precision))
    size = _batch_size(job, count, _check(job, axes, shape, center))
    batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
    tasks = ((job, _points(axes, shape, batch), len(batch)) for batch in batches)
    gathered: dict[str, np.ndarray] = {}
    concerns: set[str] = set()
    with (
        contextlib.closing(run_all(tasks, len(batches), executor, jobs, scheduler)) as results,
        progress_bar("sweep", count, progress) as done,
    ):
        for batch, (found, raised) in zip(batches, results, strict=True):
            for name, values in found.items():
                if name not in gathered:
                    gathered[name] = np.empty(count, dtype=values.dtype)
                gathered[name][batch.start : batch.stop] = values
            concerns |= raised
            done(batch.stop)
    warn_of(concerns)
    return _result(job, axes, shape, gathered, rows)


def _axes(center: DataCenter, grid: Mapping[Any, Any] | None, rows: Columns | None) -> list[Axis]:
    if not isinstance(grid, Mapping | None):
        raise InputError(f'the grid gives each name its values, as in {{"lam": [1, 2]}}, and cannot be {quote(grid)}')
    axes: list[Axis] = []
    if rows is not None:
        axes.append(_table_axis(rows, rows.complete))
    for name, written in (grid or {}).items():
        symbol = find_symbol(name, assignment_of(center).domain.symbols, PARAMETERS)
        if any(symbol in axis for axis in axes):
            raise InputError(f"{python_name(symbol.name)} is given twice")
        read_one = functools.partial(read_number, symbol, whole=bool(symbol.is_integer))
        axes.append({symbol: read_points(python_name(symbol.name), written, read_one, bool(symbol.is_integer))})
    if not axes:
        raise InputError("there is nothing to sweep: give a parameter its values, or a table")
    return axes


def _table_axis(rows: Columns, kept: list[bool] | slice) -> Axis:
    arrays = {name: np.fromiter(column, dtype=object)[kept] for name, column in rows.columns.items()}
    return dict(
        (PARAMETERS[name], Points(array)) if name in rows.parameters else (name, array)
        for name, array in arrays.items()
    )


def _along(values: np.ndarray, dimension: int, shape: tuple[int, ...]) -> np.ndarray:
    """An axis's values, shaped to broadcast over the grid."""
    return values.reshape([-1 if at == dimension else 1 for at in range(len(shape))])


def _job(center: DataCenter, axes: list[Axis], policy: Any, quantities: Any, precision: Precision) -> Job:
    if quantities is None:
        quantities = ["policy"] * is_optimal(policy) + list(MEANS)
    written = [quantities] if isinstance(quantities, str) else quantities
    names = tuple(dict.fromkeys(str(name).strip().lower().replace("-", "_") for name in written))
    for name in names:
        if name not in QUANTITIES:
            raise unknown("quantity", name, QUANTITIES)
    if not names:
        raise InputError(f"name at least one quantity: {', '.join(QUANTITIES)}")
    swept = {symbol for axis in axes for symbol in axis if isinstance(symbol, sympy.Symbol)}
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


def _needs(quantities: tuple[str, ...], policy: Any) -> set[str]:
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


def _points(axes: list[Axis], shape: tuple[int, ...], places: range) -> dict[sympy.Symbol, Points]:
    along: Any = [slice(places.start, places.stop)]
    if len(shape) > 1:
        along = np.unravel_index(np.arange(places.start, places.stop), shape)
    return {
        symbol: points.take(at)
        for axis, at in zip(axes, along, strict=True)
        for symbol, points in axis.items()
        if isinstance(points, Points)
    }


@np.errstate(all="ignore")
def _check(job: Job, axes: list[Axis], shape: tuple[int, ...], center: DataCenter) -> int:
    """Reads the points at which a parameter is extreme, or a size is not whole. Returns the most levels."""
    # Each axis lies along a dimension of its own, so that only what depends on several is broadcast.
    swept = {
        symbol: _along(points.doubles(), dimension, shape)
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
        scenario = job.scenario(_points(axes, shape, range(place, place + 1)), 0)
        check_size(job.precision, scenario.size)
        if not is_optimal(job.policy):
            read_decisions(job.policy, scenario.m)
        most = max(most, scenario.size.levels)
    vectors = sum(name in VECTORS for name in job.quantities)
    if vectors * most * math.prod(shape) > MAX_VECTOR_ENTRIES:
        raise InputError(
            f"the vectors of this sweep have over {MAX_VECTOR_ENTRIES:,} entries in all: "
            "ask for means alone, or fewer points"
        )
    unneeded = {name: np.nan for name, value in center.parameters.items() if name in job.fixed and value.free_symbols}
    known = broken_assumptions(center.parameters)
    warn_of_assumptions(text for text in broken_assumptions(values | unneeded) if text not in known)
    return most


def _batch_size(job: Job, count: int, levels: int) -> int:
    """A fraction of a second's work. It does not depend on the workers, so neither do the digits."""
    if job.suits_arrays and is_optimal(job.policy):
        if levels <= thresholds.PLAIN_DOUBLE_LEVELS and count > thresholds.FEW_POINTS:
            return max(2**18 // levels, 256)
    elif job.suits_arrays:
        return max(2**20 // levels, 64)
    return max(min(2000 // levels, count // 16), 1)


def _result(
    job: Job, axes: list[Axis], shape: tuple[int, ...], found: dict[str, np.ndarray], rows: Columns | None
) -> Sweep:
    skipped = 0 if rows is None else rows.complete.count(False)
    if rows is not None and skipped:
        axes, shape = [_table_axis(rows, slice(None)), *axes[1:]], (shape[0] + skipped, *shape[1:])
        done = np.repeat(rows.complete, math.prod(shape[1:]))
        for name, values in found.items():
            found[name] = np.full(len(done), None, dtype=values.dtype)
            found[name][done] = values
    inputs: dict[str, np.ndarray] = {}
    texts = []
    for dimension, axis in enumerate(axes):
        for key, values in axis.items():
            if isinstance(values, Points):
                name, values = (
                    python_name(key.name),
                    _shown_points(values, job.precision, bool(key.is_integer)),
                )
            else:
                texts.append(name := f"{key} (table)" if key in found else key)
            inputs[name] = np.broadcast_to(_along(values, dimension, shape), shape).flatten()
    return Sweep(inputs, found, shape, texts, [len(axis) for axis in axes], skipped)


def _shown_points(points: Points, precision: Precision, whole: bool) -> np.ndarray:
    if points.entries.dtype == object and None in points.entries and (whole or precision != "float"):
        return np.fromiter((int(each) if whole and each else each for each in points.entries), dtype=object)
    if whole or precision == "float":
        return points.doubles().astype(np.int64 if whole else float, copy=False)
    return np.fromiter(map(points.exact, range(len(points))), dtype=object)
