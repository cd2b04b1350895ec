"""What the plots share: colours, axes, ticks and bars."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import Number, as_double
from numeric._files import optional

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREY = "#0072B2", "#E69F00", "#BBBBBB"
MOST_MARKERS = 40
MOST_DRAWN = 4_000
MOST_TICKS = 11
_LETTERS_ALONG_AN_AXIS = 36  # more would run into each other, unless they slant

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def axes_or_new(ax: "Axes | None") -> "Axes":
    return optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax


def as_doubles(values: Iterable[Number | None]) -> np.ndarray:
    if getattr(values, "dtype", object) != np.dtype(object):
        return np.asarray(values, dtype=float)
    return np.array([as_double(value) for value in values])


def whole_ticks(axis: "Axis", points: np.ndarray) -> None:
    if axis.get_scale() == "linear" and (points % 1 == 0).all():
        axis.set_major_locator(
            optional("matplotlib.ticker", "plot").MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )


def named_ticks(axis: "Axis", places: Sequence[float] | np.ndarray, names: Sequence[str]) -> None:
    """Put each name at its place, or every so many of a long list."""
    every = slice(None, None, -(-len(names) // (2 * MOST_TICKS)))
    is_crowded = axis is axis.axes.xaxis and len(names[every]) * max(map(len, names)) > _LETTERS_ALONG_AN_AXIS
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axis.set_ticks(places[every], labels=names[every], minor=False, **slant)
    (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(places[0] - 0.5, places[-1] + 0.5)


def worth_drawing(pi: np.ndarray, has_an_end: bool = True) -> np.ndarray:
    """Return the places of a law: all of a short one, and of a long one those where it has any weight."""
    places = np.arange(len(pi))
    if not has_an_end:
        return places[: np.flatnonzero(pi > 1e-3 * pi.max())[-1] + 3]
    if len(pi) <= 200:
        return places
    first, last = np.flatnonzero(pi > 1e-6 * pi.max())[[0, -1]]
    return places[max(first - 2, 0) : last + 3]


def draw_bars(ax: "Axes", places: np.ndarray, heights: np.ndarray, kinds: dict[str, tuple[np.ndarray, str]]) -> None:
    heights = np.where(np.isfinite(heights), heights, np.nan)
    every = slice(None, None, -(-len(places) // MOST_DRAWN))
    for label, (chosen, colour) in kinds.items():
        if chosen.any() and len(places) <= MOST_MARKERS:
            ax.bar(places[chosen], heights[chosen], color=colour, label=label)
        elif chosen.any():
            area = ax.fill_between(
                places[every],
                np.where(chosen, heights, 0)[every],
                step="mid",
                color=colour,
                linewidth=0,
                label=label,
            )
            area.sticky_edges.y.append(0)  # it stands on the axis, as bars do
    whole_ticks(ax.xaxis, places)
    if any(kinds):
        legend_above(ax)


def legend_above(ax: "Axes") -> None:
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        columnspacing=1,
    )
