"""Plans a sweep, checks all of it before any work starts, and hands out the batches."""

import concurrent.futures as futures
import contextlib
import functools
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision, read_precision, warn_of
from numeric._data_center import CenterLike, as_center
from numeric._files import Columns, FilePath, Layout, progress_bar, read_table
from numeric._formulas import read_number
from numeric._models import is_optimal
from symbolic._data_center import ControlledChain, PolicyLike, policy_of
from symbolic._input import InputError, ParameterSet, Scalar, quote
from symbolic._models import BirthDeath, Model, PolicyOfModel, QuasiBirthDeath
from symbolic._printing import python_name

from .axes import Points, check_count, read_points
from .center_plan import CenterPlan
from .grid import Axis, along_axis, points_at
from .model_plan import ModelPlan
from .result import Sweep
from .workers import run_all

if TYPE_CHECKING:
    import pandas


Grid: TypeAlias = Mapping[str, Scalar | Iterable[Scalar]] | Mapping[sympy.Symbol, Scalar | Iterable[Scalar]]


def sweep(
    center: CenterLike | Model | QuasiBirthDeath | BirthDeath | None,
    grid: Grid | None = None,
    policy: PolicyLike | PolicyOfModel | None = "optimal",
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
        center: A DataCenter, a Model or a chain, with the values that are not swept.
        grid: Each name with a sequence, or "START:STOP:COUNT", with ":log" for even ratios. The last varies fastest.
        policy: As for `evaluate`. "optimal" is found anew at each point.
        quantities: Attributes of an `Evaluation` or its `Breakdown`, or "margins"; for a Model, also its measures.
            By default, the means.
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
    plan = _plan({} if center is None else center, policy)
    if table is None and (columns or scale or encoding or missing != "error"):
        raise InputError("columns, scale, missing and encoding describe a table, and there is none")
    layout = Layout.of(plan.parameters, columns, scale, missing, encoding)
    rows = None if table is None else read_table(table, plan.parameters, layout)
    axes = _axes(plan, grid, rows)
    shape = tuple(len(next(iter(axis.values()))) for axis in axes)
    check_count(count := math.prod(shape))
    job, size = plan.job(axes, shape, quantities, read_precision(precision))
    batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
    tasks = ((job, points_at(axes, shape, batch), len(batch)) for batch in batches)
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
    return _result(plan, job.precision, axes, shape, gathered, rows)


def _plan(subject: Any, policy: Any) -> CenterPlan | ModelPlan:
    if isinstance(subject, ControlledChain):
        if policy is not None and not is_optimal(policy):
            raise InputError(f"a chain takes no policy, but got {quote(policy)}")
        return CenterPlan(subject.center, policy_of(subject))
    if isinstance(subject, Model | QuasiBirthDeath | BirthDeath):
        return ModelPlan(subject, policy)
    return CenterPlan(as_center(subject), policy)


def _axes(plan: CenterPlan | ModelPlan, grid: Mapping[Any, Any] | None, rows: Columns | None) -> list[Axis]:
    if not isinstance(grid, Mapping | None):
        raise InputError(f'the grid gives each name its values, as in {{"lam": [1, 2]}}, and cannot be {quote(grid)}')
    axes: list[Axis] = []
    if rows is not None:
        axes.append(_table_axis(plan.parameters, rows, rows.complete))
    for name, written in (grid or {}).items():
        symbol = plan.symbol(name)
        if any(symbol in axis for axis in axes):
            raise InputError(f"{python_name(symbol.name)} is given twice")
        read_one = functools.partial(read_number, symbol, whole=bool(symbol.is_integer))
        axes.append({symbol: read_points(python_name(symbol.name), written, read_one, bool(symbol.is_integer))})
    if not axes:
        raise InputError("there is nothing to sweep: give a parameter its values, or a table")
    return axes


def _table_axis(known: ParameterSet, rows: Columns, kept: list[bool] | slice) -> Axis:
    arrays = {name: np.fromiter(column, dtype=object)[kept] for name, column in rows.columns.items()}
    return dict(
        (known.symbols[name], Points(array)) if name in rows.parameters else (name, array)
        for name, array in arrays.items()
    )


def _result(
    plan: CenterPlan | ModelPlan,
    precision: Precision,
    axes: list[Axis],
    shape: tuple[int, ...],
    found: dict[str, np.ndarray],
    rows: Columns | None,
) -> Sweep:
    skipped = 0 if rows is None else rows.complete.count(False)
    if rows is not None and skipped:
        axes, shape = [_table_axis(plan.parameters, rows, slice(None)), *axes[1:]], (shape[0] + skipped, *shape[1:])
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
                    _shown_points(values, precision, bool(key.is_integer)),
                )
            else:
                texts.append(name := f"{key} (table)" if key in found else key)
            inputs[name] = np.broadcast_to(along_axis(values, dimension, shape), shape).flatten()
    return Sweep(inputs, found, shape, texts, [len(axis) for axis in axes], skipped, isinstance(plan, CenterPlan))


def _shown_points(points: Points, precision: Precision, whole: bool) -> np.ndarray:
    if points.entries.dtype == object and None in points.entries and (whole or precision != "float"):
        return np.fromiter((int(each) if whole and each else each for each in points.entries), dtype=object)
    if whole or precision == "float":
        return points.doubles().astype(np.int64 if whole else float, copy=False)
    return np.fromiter(map(points.exact, range(len(points))), dtype=object)
