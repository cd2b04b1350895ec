"""One mean against another."""

from typing import TYPE_CHECKING

import numpy as np

from numeric._trade_offs import Frontier
from symbolic._input import InputError

from .drawing import BLUE, MOST_MARKERS, as_doubles, axes_or_new
from .labels import text_label

_WIDEST_LINEAR_RATIO = 1e4  # of the greatest value on an axis to the least; beyond it the axis is logarithmic
_STEPS_OF_AN_EDGE = 16  # since a logarithmic axis bends it

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_frontier(frontier: Frontier, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
    """The corners of a frontier, joined by what drawing lots between them gives.

    Where that is a curve, as it is beside a ratio, a dotted line only leads the eye. An axis that spans more than four
    powers of ten is logarithmic.

    Args:
        frontier: What `frontier` returned.
        ax: The axes to draw on. By default, new ones. Each further frontier on them gets a colour of its own.
        label: Its name in a legend.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_frontier(numeric.frontier(center, "power", "blocking")).get_xlabel()
        'power'
    """
    if not isinstance(frontier, Frontier):
        raise InputError(f"this plots what frontier returned, not a {type(frontier).__name__}")
    ax = axes_or_new(ax)
    x, y = (as_doubles([point.means[name] for point in frontier.points]) for name in frontier.names)
    steps = _STEPS_OF_AN_EDGE if frontier.straight else 1
    places = np.arange((len(x) - 1) * steps + 1) / steps
    ax.plot(
        *(np.interp(places, np.arange(len(x)), values) for values in (x, y)),
        color=None if ax.lines else BLUE,
        linestyle="-" if frontier.straight else ":",
        linewidth=1.25,
        marker="o",
        markersize=4 if len(x) <= MOST_MARKERS else 2,
        markevery=steps,
        label=None if label is None else text_label(label),
    )
    x_label, y_label = (text_label(name.replace("_", " ")) for name in frontier.names)
    ax.set(xlabel=x_label, ylabel=y_label)
    for values, set_scale in ((x, ax.set_xscale), (y, ax.set_yscale)):
        if values.min() > 0 and values.max() > _WIDEST_LINEAR_RATIO * values.min():
            set_scale("log")
    if label is not None:
        ax.legend(frameon=False)
    return ax
