"""A sweep, as lines or as a heatmap."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from numeric._results import spaced
from numeric._sweep import Sweep
from symbolic._data_center import PARAMETERS
from symbolic._input import InputError
from symbolic._printing import GREEK_SPELLINGS

from .drawing import MOST_MARKERS, as_doubles, axes_or_new, whole_ticks
from .labels import symbol_label, text_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 6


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
    values, ax = as_doubles(sweep[quantity]).reshape(sweep.shape), axes_or_new(ax)
    sides = [_side(sweep, dimension) for dimension, count in enumerate(sweep.shape) if count > 1] or [_side(sweep, 0)]
    (x_name, x), values = sides[0], values.reshape([len(points) for _, points in sides])
    order = np.argsort(x, kind="stable")
    x, values = x[order], values[order]
    ax.set(xlabel=x_name, xscale=_scale(x))
    whole_ticks(ax.xaxis, x)
    if kind == "heatmap":
        y_name, y = sides[1]
        order = np.argsort(y, kind="stable")
        mesh = ax.pcolormesh(_edges(x), _edges(y[order]), values[:, order].T, rasterized=True)
        ax.set(ylabel=y_name, yscale=_scale(y))
        whole_ticks(ax.yaxis, y)
        ax.figure.colorbar(mesh, ax=ax, label=_label(quantity))
        return ax
    lines = ax.plot(x, values, marker="o" if len(x) <= MOST_MARKERS else None, markersize=3)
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


def _plotted(sweep: Sweep, quantity: str | None) -> str:
    if not isinstance(sweep, Sweep):
        raise InputError(f"this plots what sweep returned, not a {type(sweep).__name__}")
    scalars = sweep._scalars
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
            points = as_doubles(sweep[name].reshape(sweep.shape)[along])
        except ValueError:
            continue
        if len(names) == 1 or (np.diff(points) > 0).all():
            return _label(name), points
    return "row", np.arange(1.0, sweep.shape[dimension] + 1)


def _label(name: str) -> str:
    if name in PARAMETERS:
        return symbol_label(PARAMETERS[name].name)
    if len(stem := name.rstrip("0123456789")) == 1 or stem in GREEK_SPELLINGS.values():
        return symbol_label(name)
    return text_label(spaced([name])[0])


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
