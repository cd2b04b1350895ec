"""Pictures of a result by its states: along a line, or as a map for two variables."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from numeric._files import optional
from numeric._results import ByState
from symbolic._input import InputError

from .drawing import BLUE, GREY, ORANGE, axes_or_new, draw_bars, whole_ticks, worth_drawing
from .labels import symbol_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.colors import Colormap, Normalize

_DECADES_SHOWN = 8
_MOST_TICKS = 11
_MOST_CELLS = 25_000_000


def plot_policy(result: ByState, decision: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """A decision over the states: as steps for one variable, and as a map for two.

    Args:
        result: What `evaluate` or `optimize` returned.
        decision: Its name. By default, the first.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> model = numeric.load("docs/examples/no-migration.toml")
        >>> numeric.plot_policy(numeric.optimize(model)).get_ylabel()
        '$j$'
    """
    names = require_states(result).decisions
    if not names or (decision is not None and str(decision) not in names):
        raise InputError(f"this plots a decision of a model, and the result has {', '.join(names) or 'none'}")
    at = 0 if decision is None else names.index(str(decision))
    values = np.array([float(choice[at]) for choice in result.choices])
    line = result._line()
    if line is None:
        return _map_of_a_decision(result, values, _label(result, names[at]), ax)
    ax = axes_or_new(ax)
    ax.plot(line.positions, values, color=BLUE, drawstyle="steps-mid")
    ax.set(xlabel=line.label or _sum_label(result), ylabel=_label(result, names[at]))
    whole_ticks(ax.xaxis, line.positions)
    whole_ticks(ax.yaxis, values)
    return ax


def require_states(result: object) -> ByState:
    if not isinstance(result, ByState):
        raise InputError(f"this plots what evaluate or optimize returned, not a {type(result).__name__}")
    return result


def draw_law(result: ByState, pi: np.ndarray, ax: "Axes | None") -> "Axes":
    """Draw probabilities by state. A map has a logarithmic scale."""
    label = r"probability $\pi$"
    if result._line() is not None:
        return draw_by_state(result, pi, label, ax, worth_drawing(pi))
    lowest = max(pi[pi > 0].min(), pi.max() / 10**_DECADES_SHOWN) / 1.01
    scale = optional("matplotlib.colors", "plot").LogNorm(lowest, pi.max())
    return _map(result, np.where(pi > 0, pi, np.nan), label, ax, norm=scale)[0]


def draw_by_state(
    result: ByState, values: np.ndarray, label: str, ax: "Axes | None", shown: np.ndarray | slice = slice(None)
) -> "Axes":
    """Draw a number for each state. One that is not finite is left blank."""
    line = result._line()
    if line is None:
        return _map(result, np.where(np.isfinite(values), values, np.nan), label, ax)[0]
    ax = axes_or_new(ax)
    groups = line.groups or {"": np.ones(len(values), dtype=bool)}
    colours = (ORANGE, GREY, BLUE)[-len(groups) :]
    kinds = {name: (belongs[shown], colour) for (name, belongs), colour in zip(groups.items(), colours, strict=True)}
    draw_bars(ax, line.positions[shown], values[shown], kinds)
    ax.set(xlabel=line.label or _sum_label(result), ylabel=label)
    return ax


class Shades(TypedDict, total=False):
    cmap: "Colormap"
    norm: "Normalize"


def shades_of(values: np.ndarray) -> tuple[np.ndarray, Shades, Callable[["Colorbar"], None]]:
    """Return each value's rank, a shade for each rank, and what labels their bar.

    The least is grey, so that asleep stands out from few servers on.
    """
    colors = optional("matplotlib.colors", "plot")
    taken, ranks = np.unique(values, return_inverse=True)
    blues = optional("matplotlib", "plot").colormaps["Blues"](np.linspace(0.9, 0.3, len(taken) - 1))[::-1]
    shades = Shades(cmap=colors.ListedColormap([GREY, *blues]), norm=colors.Normalize(-0.5, len(taken) - 0.5))
    ticks = range(0, len(taken), -(-len(taken) // _MOST_TICKS))
    labels = [f"{taken[rank]:.6g}" for rank in ticks]
    return ranks.reshape(values.shape), shades, lambda bar: bar.set_ticks(ticks, labels=labels)


def _map_of_a_decision(result: ByState, values: np.ndarray, label: str, ax: "Axes | None") -> "Axes":
    ranks, shades, label_the_bar = shades_of(values)
    ax, bar = _map(result, ranks, label, ax, **shades)
    label_the_bar(bar)
    return ax


def _map(
    result: ByState, values: np.ndarray, label: str, ax: "Axes | None", **style: Unpack[Shades]
) -> tuple["Axes", "Colorbar"]:
    """With its colour bar."""
    if len(result.variables) > 2:
        raise InputError(f"a plot shows one variable or two, and this model has {len(result.variables)}")
    ax, states = axes_or_new(ax), np.array(result.states)
    low, high = states.min(axis=0), states.max(axis=0)
    if (cells := math.prod((high - low + 1).tolist())) > _MOST_CELLS:
        raise InputError(f"a map of {cells:,} cells is over the limit of {_MOST_CELLS:,}: plot a part of to_pandas()")
    grid = np.full(high - low + 1, np.nan)
    grid[tuple((states - low).T)] = values
    extent = low[0] - 0.5, high[0] + 0.5, low[1] - 0.5, high[1] + 0.5
    image = ax.imshow(grid.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **style)
    ax.set(xlabel=_label(result, result.variables[0]), ylabel=_label(result, result.variables[1]), title=label)
    whole_ticks(ax.xaxis, states[:, 0])
    whole_ticks(ax.yaxis, states[:, 1])
    return ax, ax.figure.colorbar(image, ax=ax, extend="min" if (values < image.norm.vmin).any() else "neither")


def _sum_label(result: ByState) -> str:
    return " + ".join(symbol_labels(result.variables))


def _label(result: ByState, name: str) -> str:
    names = (*result.variables, *result.decisions)
    return symbol_labels(names)[names.index(name)]
