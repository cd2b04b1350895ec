"""Plans a sweep, checks all of it before any work starts, and hands out the batches."""

import concurrent.futures as futures
import contextlib
import functools
import math
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision, read_precision, warn_of
from numeric._files import Columns, Layout, progress_bar, read_table
from numeric._lambdify import read_number
from symbolic._files import FilePath
from symbolic._input import InputError, ParameterSet, Scalar, quote
from symbolic._printing import python_name

from .axes import Points, check_count, read_points
from .grid import Axis, along_axis, points_at
from .plan import Plan
from .result import STATES, Sweep
from .workers import run_all

if TYPE_CHECKING:
    import pandas


Grid: TypeAlias = Mapping[str, Scalar | Iterable[Scalar]] | Mapping[sympy.Symbol, Scalar | Iterable[Scalar]]


def run_sweep(
    plan: Plan,
    grid: Grid | None,
    quantities: Iterable[str] | str | None,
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
    """Return the results at every point. The arguments are those of `numeric.sweep`."""
    if table is None and (columns or scale or encoding or missing != "error"):
        raise InputError("columns, scale, missing and encoding describe a table, and there is none")
    layout = Layout.of(plan.parameters, columns, scale, missing, encoding)
    rows = None if table is None else read_table(table, plan.parameters, layout)
    axes = _axes(plan, grid, rows)
    shape = tuple(len(next(iter(axis.values()))) for axis in axes)
    count = math.prod(shape)
    check_count(count)
    precision = read_precision(precision)
    job, size = plan.job(axes, shape, quantities, precision)
    batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
    tasks = ((job, points_at(axes, shape, batch), len(batch)) for batch in batches)
    gathered: dict[str, np.ndarray] = {}
    concerns: set[str] = set()
    kept_once = np.frompyfunc(functools.cache(lambda states: states), 1, 1)  # most points have the same states
    with (
        contextlib.closing(run_all(tasks, len(batches), executor, jobs, scheduler)) as results,
        progress_bar("sweep", count, progress) as done,
    ):
        for batch, (of_the_batch, raised) in zip(batches, results, strict=True):
            for name, values in of_the_batch.items():
                if name not in gathered:
                    gathered[name] = np.empty(count, dtype=values.dtype)
                is_the_states = name == STATES and plan.presentation.has_named_states
                gathered[name][batch.start : batch.stop] = kept_once(values) if is_the_states else values
            concerns |= raised
            done(batch.stop)
    warn_of(concerns)
    return _result(plan, precision, axes, shape, gathered, rows)


def _axes(plan: Plan, grid: Grid | None, rows: Columns | None) -> list[Axis]:
    if not isinstance(grid, Mapping | None):
        raise InputError(f'the grid gives each name its values, as in {{"lam": [1, 2]}}, and cannot be {quote(grid)}')
    axes: list[Axis] = []
    if rows is not None:
        axes.append(_table_axis(plan.parameters, rows, rows.complete))
    for name, written in (grid or {}).items():
        symbol = plan.symbol(name)
        if any(symbol in axis for axis in axes):
            raise InputError(f"{python_name(symbol.name)} is given twice")
        read_one = functools.partial(read_number, symbol, whole=plan.is_whole(symbol))
        axes.append({symbol: read_points(python_name(symbol.name), written, read_one, plan.is_whole(symbol))})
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
    plan: Plan,
    precision: Precision,
    axes: list[Axis],
    shape: tuple[int, ...],
    quantities: dict[str, np.ndarray],
    rows: Columns | None,
) -> Sweep:
    skipped = 0 if rows is None else rows.complete.count(False)
    if rows is not None and skipped:
        axes, shape = [_table_axis(plan.parameters, rows, slice(None)), *axes[1:]], (shape[0] + skipped, *shape[1:])
        done = np.repeat(rows.complete, math.prod(shape[1:]))
        for name, column in quantities.items():
            quantities[name] = np.full(len(done), None, dtype=column.dtype)
            quantities[name][done] = column
    states = quantities.pop(STATES, None) if plan.presentation.has_named_states else None
    inputs: dict[str, np.ndarray] = {}
    texts = []
    for dimension, axis in enumerate(axes):
        for key, values in axis.items():
            # An input may have a quantity's name, and must not take its column.
            if isinstance(key, sympy.Symbol) and isinstance(values, Points):
                name = _free_name(python_name(key.name), "swept", [*quantities, *inputs])
                column = _shown_points(values, precision, plan.is_whole(key))
            else:
                name = _free_name(str(key), "table", [*quantities, *inputs])
                column = np.asarray(values)
                texts.append(name)
            inputs[name] = np.broadcast_to(along_axis(column, dimension, shape), shape).flatten()
    return Sweep(inputs, quantities, shape, texts, [len(axis) for axis in axes], skipped, plan.presentation, states)


def _free_name(name: str, remark: str, taken: Collection[str]) -> str:
    while name in taken:
        name = f"{name} ({remark})"
    return name


def _shown_points(points: Points, precision: Precision, whole: bool) -> np.ndarray:
    if points.entries.dtype == object and None in points.entries and (whole or precision != "float"):
        return np.fromiter((int(point) if whole and point else point for point in points.entries), dtype=object)
    if whole or precision == "float":
        return points.doubles().astype(np.int64 if whole else float, copy=False)
    return np.fromiter(map(points.exact, range(len(points))), dtype=object)
