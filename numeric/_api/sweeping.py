"""`sweep`."""

import concurrent.futures as futures
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from numeric._arithmetic import Precision
from numeric._old_keywords import also_takes_center
from numeric._sweep import Grid, Sweep, run_sweep
from symbolic._data_center import PolicyLike
from symbolic._files import FilePath
from symbolic._input import Scalar
from symbolic._mdp import PolicyOfModel, Until

from .calls import Subject, read_call

if TYPE_CHECKING:
    import pandas


@also_takes_center
def sweep(
    model: Subject | None,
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
    discount: Scalar | None = None,
    until: Until | None = None,
    discount_factor: Scalar | None = None,
) -> Sweep:
    """Quantities of `evaluate` at every combination of a grid's values, for each row of a table.

    Args:
        model: A DataCenter, a Model or a chain, with the values that are not swept.
        grid: Each name with a sequence, or "START:STOP:COUNT", with ":log" for even ratios. The last varies fastest.
        policy: As for `evaluate`. "optimal" is found anew at each point.
        quantities: Attributes of an `Evaluation` or its `Breakdown`, or "margins"; for a Model, its measures.
            The name of an event gives its rate. By default, the means.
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
        discount: As for `evaluate`. The quantities are then attributes of a `TotalReward` or a `TotalOptimum`.
        until, discount_factor: The same.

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
    subject = {} if model is None else model
    call = read_call(subject, policy, discount, until, discount_factor, is_optimal_by_default=True)
    return run_sweep(
        call.model.sweep_plan(call.policy, call.criterion),
        grid,
        quantities,
        precision,
        table=table,
        columns=columns,
        scale=scale,
        missing=missing,
        encoding=encoding,
        executor=executor,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
