"""The means against time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from numeric._results import LawAt, beside, spaced
from symbolic._input import InputError, unknown

from .drawing import MOST_MARKERS, as_doubles, axes_or_new
from .labels import text_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_means(result: LawAt, measures: Iterable[str] | str | None = None, ax: "Axes | None" = None) -> "Axes":
    """The mean of each measure against time, and the probability of having stopped.

    Args:
        result: What `law_at` returned.
        measures: The names of some, among which may be "stopped" and "earned". By default, all but "earned".
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_means(numeric.law_at(center, "on", [0, 1, 2]), "mean_jobs").get_ylabel()
        'mean jobs'
    """
    if not isinstance(result, LawAt):
        raise InputError(f"this plots what law_at returned, not a {type(result).__name__}")
    curves = {**result.means} | ({} if result.stopped is None else {beside("stopped", result.means): result.stopped})
    names = list(curves if measures is None else [measures] if isinstance(measures, str) else measures)
    if "earned" in names and "earned" not in curves:
        curves["earned"] = result.earned
    if unknowns := [name for name in names if name not in curves]:
        raise unknown("measure", unknowns[0], curves)
    if not names:
        raise InputError("there is no mean to plot: give the model a measure")

    ax, times = axes_or_new(ax), as_doubles(result.times)
    order = np.argsort(times)
    labels = list(map(text_label, spaced(names)))
    for name, label in zip(names, labels, strict=True):
        marker = "o" if len(times) <= MOST_MARKERS else None
        ax.plot(times[order], as_doubles(curves[name])[order], label=label, marker=marker, markersize=3)
    ax.set(xlabel="step $t$" if result._is_discrete else "time $t$", ylabel=labels[0] if len(names) == 1 else "mean")
    if len(names) > 2:  # so many curves leave no room for it
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif len(names) == 2:
        ax.legend(frameon=False)
    return ax
