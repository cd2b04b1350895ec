"""Pictures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric._arithmetic import Arithmetic, as_double, quietly, settle
from numeric._chains import ChainEvaluation
from numeric._data_center import (
    VECTORS,
    CenterLike,
    Evaluation,
    Optimum,
    Scenario,
    Solution,
    WakePrices,
    loss,
    solver_for,
)
from numeric._files import optional
from numeric._sweep import Sweep
from symbolic._data_center import PARAMETERS, PolicyLike
from symbolic._input import InputError, Scalar, read_index
from symbolic._printing import latex_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREY = "#0072B2", "#E69F00", "#BBBBBB"
_MOST_MARKERS = 40
_MOST_LINES = 6
_MOST_DRAWN = 4_000


def plot_sweep(sweep: Sweep, quantity: str | None = None, ax: "Axes | None" = None, kind: str | None = None) -> "Axes":
    """One quantity of a sweep, over one swept name or two.

    Args:
        sweep: What `sweep` returned.
        quantity: By default, the first with one number a point.
        ax: The axes to draw on. By default, new ones.
        kind: For two names: "lines", one for each value of the second, or "heatmap". By default, by their number.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_sweep(numeric.sweep(center, {"lam": "1:3:9"}), "blocking").get_ylabel()
        'blocking'
    """
    quantity, kind = _plotted(sweep, quantity), check_sweep_plot(sweep.shape, kind)
    values, ax = _doubles(sweep[quantity]).reshape(sweep.shape), _axes(ax)
    sides = [_side(sweep, dimension) for dimension, count in enumerate(sweep.shape) if count > 1] or [_side(sweep, 0)]
    (x_name, x), values = sides[0], values.reshape([len(points) for _, points in sides])
    order = np.argsort(x, kind="stable")
    x, values = x[order], values[order]
    ax.set(xlabel=x_name, xscale=_scale(x))
    _whole_ticks(ax.xaxis, x)
    if kind == "heatmap":
        y_name, y = sides[1]
        order = np.argsort(y, kind="stable")
        mesh = ax.pcolormesh(_edges(x), _edges(y[order]), values[:, order].T, rasterized=True)
        ax.set(ylabel=y_name, yscale=_scale(y))
        _whole_ticks(ax.yaxis, y)
        ax.figure.colorbar(mesh, ax=ax, label=_label(quantity))
        return ax
    lines = ax.plot(x, values, marker="o" if len(x) <= _MOST_MARKERS else None, markersize=3)
    if len(sides) == 2:
        ax.legend(
            lines,
            [f"{value:.6g}" for value in sides[1][1]],
            title=sides[1][0],
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    ax.set_ylabel(_label(quantity))
    return ax


def check_sweep_plot(shape: Sequence[int], kind: str | None = None) -> str:
    counts = [count for count in shape if count > 1]
    if len(counts) > 2:
        raise InputError(f"a plot shows one swept name or two, and this sweep has {len(counts)}")
    if kind not in (None, "lines", "heatmap") or (kind == "heatmap" and len(counts) < 2):
        raise InputError(f"the kind of plot must be lines, or heatmap for two swept names, not {kind}")
    return kind or ("heatmap" if len(counts) == 2 and counts[1] > _MOST_LINES else "lines")


def plot_wake_prices(prices: WakePrices, ax: "Axes | None" = None) -> "Axes":
    """The optimal decision at each price and in each state.

    Args:
        prices: What `wake_prices` or `prices` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_wake_prices(numeric.wake_prices(center)).get_xlabel()
        'price $R$'
    """
    wakes, (low, high), ax = _doubles(prices.wake_prices), _price_range(prices), _axes(ax)
    edges = np.arange(len(wakes) + 1) + 0.5
    within = np.clip(wakes, low, high)
    ax.stairs(
        within,
        edges,
        baseline=low,
        orientation="horizontal",
        fill=True,
        color=_GREY,
        alpha=0.5,
        label="sleep",
    )
    ax.stairs(
        within,
        edges,
        baseline=high,
        orientation="horizontal",
        fill=True,
        color=_BLUE,
        alpha=0.6,
        label="serve",
    )
    ax.set(xlabel="price $R$", ylabel="jobs in Group 2, $j$", xlim=(low, high), ylim=(edges[0], edges[-1]))
    _whole_ticks(ax.yaxis, edges - 0.5)
    _legend_above(ax)
    return ax


def plot_optimal_profit(prices: WakePrices, ax: "Axes | None" = None) -> "Axes":
    """The optimal profit against the price, with its corners at the wake prices, over those of on and off.

    Args:
        prices: What `wake_prices` or `prices` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_optimal_profit(numeric.wake_prices(center)).get_xlabel()
        'price $R$'
    """
    (low, high), ax = _price_range(prices), _axes(ax)
    corners = np.unique(_doubles(prices.wake_prices))
    R = np.array([low, *corners[(low < corners) & (corners < high)], high])
    slopes, intercepts = (
        _doubles([getattr(each, part) for each in prices.intervals]) for part in ("slope", "intercept")
    )
    profits = np.outer(R, slopes) + intercepts
    ax.plot(
        R,
        profits.max(axis=1),
        color=_BLUE,
        label="optimal",
        marker="o" if len(R) <= _MOST_MARKERS else None,
        markersize=3,
        markevery=slice(1, -1),
    )
    ax.plot(R, profits[:, -1], "--", color=_ORANGE, linewidth=1, label="on")
    ax.plot(R, profits[:, 0], ":", color="black", linewidth=1, label="off")
    ax.set(xlabel="price $R$", ylabel=r"profit $\eta$", xlim=(low, high))
    ax.legend(frameon=False)
    return ax


def plot_decision(center: CenterLike, policy: PolicyLike, j: Scalar, ax: "Axes | None" = None) -> "Axes":
    """The profit as d(n,j) goes from 0 to m and the other decisions stay: the paper's Figures 2 and 3.

    Args:
        center: A DataCenter with a number for every parameter, or a mapping of them.
        policy: The other decisions, as for `evaluate`.
        j: The state, from 1 to m.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_decision(center, "on", 1).get_xlabel()
        'servers on, $d_{n,1}$'
    """
    scenario = Scenario.of(center)
    index = read_index("j", j, 1, scenario.m)
    if not index.is_Integer:
        raise InputError(f"j must be a whole number from 1 to {scenario.m}, not {j}")
    j = int(index)
    solve = solver_for(scenario, policy)
    decisions = np.unique(np.rint(np.concatenate([np.linspace(0, j, 13), np.linspace(j, scenario.m, 13)])).astype(int))

    def compute(arithmetic: Arithmetic) -> tuple[Any, list[Any]]:
        given = solve(arithmetic)
        others = (
            Solution(given.model, np.where(np.arange(scenario.m) == j - 1, d, given.decisions)) for d in decisions
        )
        return arithmetic.publish(given.mean("profit")), [arithmetic.publish(-loss(other, given)) for other in others]

    profit, changes = quietly(settle, compute, "float", scenario.size)
    # In an improbable state the change would vanish beside the profit itself.
    is_slight, ax = np.ptp(changes) < 1e-4 * abs(profit), _axes(ax)
    ax.axvline(j, color=_GREY, linewidth=1, label="$d = j$")
    ax.plot(decisions, np.array(changes) + (0 if is_slight else profit), "o-", color=_BLUE, markersize=3)
    ax.set(xlabel=f"servers on, $d_{{n,{j}}}$", ylabel=r"change in profit" if is_slight else r"profit $\eta$")
    _whole_ticks(ax.xaxis, decisions)
    ax.legend(frameon=False)
    return ax


def plot_stationary(evaluation: Evaluation | ChainEvaluation, ax: "Axes | None" = None) -> "Axes":
    """The stationary distribution, by the number of jobs. A long chain is cut to where it has any weight.

    Args:
        evaluation: What `evaluate` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_stationary(numeric.evaluate(center, "on")).get_xlabel()
        'jobs in the system'
    """
    pi, ax = _doubles(evaluation.stationary), _axes(ax)
    levels = np.arange(len(pi))
    if len(pi) > 200:
        first, last = np.flatnonzero(pi > 1e-6 * pi.max())[[0, -1]]
        levels = levels[max(first - 2, 0) : last + 3]
    if isinstance(evaluation, Evaluation):
        decisions = np.concatenate([np.full(len(pi) - len(evaluation.policy), -1), evaluation.policy])[levels]
        kinds = {
            "Group 1 only": (decisions < 0, _ORANGE),
            "asleep": (decisions == 0, _GREY),
            "serving": (decisions > 0, _BLUE),
        }
    else:
        kinds = {"": (levels >= 0, _BLUE)}
    _bars(ax, levels, pi[levels], kinds)
    ax.set(xlabel="jobs in the system", ylabel=r"probability $\pi$")
    return ax


def plot_margins(result: Evaluation | Optimum, ax: "Axes | None" = None) -> "Axes":
    """G(n,j) + c in each state. Serving pays where it is positive, so an optimal policy serves just there.

    Args:
        result: What `evaluate` or `optimize` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_margins(numeric.optimize(center)).get_ylabel()
        '$G(n,j) + c$'
    """
    ax = _axes(ax)
    margins = (
        _doubles(result.margins)
        if isinstance(result, Optimum)
        else _doubles(result.realization_factors) + as_double(result.c)
    )
    serves = np.array(result.policy) > 0
    ax.axhline(0, color="black", linewidth=0.6)
    _bars(ax, np.arange(1, len(margins) + 1), margins, {"asleep": (~serves, _GREY), "serving": (serves, _BLUE)})
    ax.set(xlabel="jobs in Group 2, $j$", ylabel="$G(n,j) + c$")
    return ax


def _bars(ax: Any, places: np.ndarray, heights: np.ndarray, kinds: dict[str, tuple[np.ndarray, str]]) -> None:
    heights = np.where(np.isfinite(heights), heights, np.nan)
    every = slice(None, None, -(-len(places) // _MOST_DRAWN))
    for label, (chosen, colour) in kinds.items():
        if chosen.any() and len(places) <= _MOST_MARKERS:
            ax.bar(places[chosen], heights[chosen], color=colour, label=label)
        elif chosen.any():
            ax.fill_between(
                places[every],
                np.where(chosen, heights, 0)[every],
                step="mid",
                color=colour,
                linewidth=0,
                label=label,
            )
    _whole_ticks(ax.xaxis, places)
    if any(kinds):
        _legend_above(ax)


def _legend_above(ax: Any) -> None:
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        columnspacing=1,
    )


def _axes(ax: "Axes | None") -> "Axes":
    return optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax


def _doubles(values: Any) -> np.ndarray:
    if getattr(values, "dtype", object) != np.dtype(object):
        return np.asarray(values, dtype=float)
    return np.array([as_double(value) for value in values])


def _whole_ticks(axis: Any, points: np.ndarray) -> None:
    if axis.get_scale() == "linear" and (points % 1 == 0).all():
        axis.set_major_locator(
            optional("matplotlib.ticker", "plot").MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )


def _price_range(prices: WakePrices) -> tuple[float, float]:
    """Around the wake prices, but for those that lie orders of magnitude beyond the others."""
    wakes = np.clip(_doubles(prices.wake_prices), -1e100, 1e100)
    usual = 20 * max(np.abs(wakes).min(), 1e-3 * np.median(np.abs(wakes)))
    kept = wakes[np.abs(wakes) <= usual] if usual else wakes
    low, high = kept.min(), kept.max()
    margin = 0.2 * (high - low) if high - low > 1e-6 * abs(high) else 0.5 * abs(high) or 1.0
    return low - margin, high + margin


def _plotted(sweep: Sweep, quantity: str | None) -> str:
    scalars = [name for name in sweep.columns if name not in (*sweep._inputs, *VECTORS, "policy", "breakdown")]
    if not scalars or quantity not in (None, *scalars):
        raise InputError(
            f"a plot needs a quantity with one number a point, and this sweep has {', '.join(scalars) or 'none'}"
        )
    return quantity or scalars[0]


def _side(sweep: Sweep, dimension: int) -> tuple[str, np.ndarray]:
    """The label and the values of one axis of the grid. A table goes by its first column that always rises."""
    first = sum(sweep._names_an_axis[:dimension])
    names = sweep._inputs[first : first + sweep._names_an_axis[dimension]]
    along = tuple(slice(None) if at == dimension else 0 for at in range(len(sweep.shape)))
    for name in names:
        try:
            points = _doubles(sweep[name].reshape(sweep.shape)[along])
        except ValueError:
            continue
        if len(names) == 1 or (np.diff(points) > 0).all():
            return _label(name), points
    return "row", np.arange(1.0, sweep.shape[dimension] + 1)


def _label(name: str) -> str:
    if name in PARAMETERS:
        return f"${latex_name(PARAMETERS[name].name)}$"
    return name.replace("_", " ").replace("$", r"\$")


def _scale(points: np.ndarray) -> str:
    if len(points) < 3 or points.min() <= 0 or points.max() < 10 * points.min():
        return "linear"
    steps = np.diff(np.log(np.sort(points)))
    return "log" if steps.max() < 2 * steps.min() else "linear"


def _edges(points: np.ndarray) -> np.ndarray:
    is_log = _scale(points) == "log"
    spread = np.log(points) if is_log else points
    padded = np.concatenate([[2 * spread[0] - spread[1]], spread, [2 * spread[-1] - spread[-2]]])
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_log else edges
