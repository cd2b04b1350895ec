"""Pictures of a model with one variable or two."""

from typing import TYPE_CHECKING, Any

import numpy as np

from numeric._files import optional
from numeric._models import ModelEvaluation
from symbolic._input import InputError
from symbolic._printing import latex_name

from .drawing import BLUE, GREY, as_doubles, axes_or_new, draw_bars, whole_ticks, worth_drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES_SHOWN = 8
_MOST_TICKS = 11


def plot_policy(result: ModelEvaluation, decision: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """A decision over the states: as steps for one variable, and as a map for two.

    Args:
        result: What `evaluate` or `optimize` returned for a Model.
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
    names = getattr(result, "decisions", ())
    if not names or (decision is not None and str(decision) not in names):
        raise InputError(f"this plots a decision of a Model, and the result has {', '.join(names) or 'none'}")
    at = 0 if decision is None else names.index(str(decision))
    values = np.array([float(each[at]) for each in result.policy])
    if len(result.variables) > 1:
        return _map_of_a_decision(result, values, _symbol(names[at]), ax)
    ax, states = axes_or_new(ax), np.ravel(result.states)
    ax.plot(states, values, color=BLUE, drawstyle="steps-mid")
    ax.set(xlabel=_symbol(result.variables[0]), ylabel=_symbol(names[at]))
    whole_ticks(ax.xaxis, states)
    whole_ticks(ax.yaxis, values)
    return ax


def draw_law(result: ModelEvaluation, ax: "Axes | None") -> "Axes":
    pi = as_doubles(result.stationary)
    if len(result.variables) > 1:
        scale = optional("matplotlib.colors", "plot").LogNorm(
            max(pi[pi > 0].min(), pi.max() / 10**_DECADES_SHOWN) / 1.01, pi.max()
        )
        return _map(result, np.where(pi > 0, pi, np.nan), r"probability $\pi$", ax, norm=scale)[0]
    ax, shown = axes_or_new(ax), worth_drawing(pi)
    draw_bars(ax, np.ravel(result.states)[shown], pi[shown], {"": (shown >= 0, BLUE)})
    ax.set(xlabel=_symbol(result.variables[0]), ylabel=r"probability $\pi$")
    return ax


def _map_of_a_decision(result: ModelEvaluation, values: np.ndarray, label: str, ax: "Axes | None") -> "Axes":
    """A shade for each value that is taken. The least is grey, so that asleep stands out from few servers on."""
    taken, ranks = np.unique(values, return_inverse=True)
    blues = optional("matplotlib", "plot").colormaps["Blues"](np.linspace(0.9, 0.3, len(taken) - 1))[::-1]
    shades = optional("matplotlib.colors", "plot").ListedColormap([GREY, *blues])
    ax, bar = _map(result, ranks, label, ax, cmap=shades, vmin=-0.5, vmax=len(taken) - 0.5)
    ticks = range(0, len(taken), -(-len(taken) // _MOST_TICKS))
    bar.set_ticks(ticks, labels=[f"{taken[rank]:.6g}" for rank in ticks])
    return ax


def _map(
    result: ModelEvaluation, values: np.ndarray, label: str, ax: "Axes | None", **style: Any
) -> tuple["Axes", Any]:
    """With its colour bar."""
    if len(result.variables) > 2:
        raise InputError(f"a plot shows one variable or two, and this model has {len(result.variables)}")
    ax, states = axes_or_new(ax), np.array(result.states)
    low, high = states.min(axis=0), states.max(axis=0)
    grid = np.full(high - low + 1, np.nan)
    grid[tuple((states - low).T)] = values
    extent = low[0] - 0.5, high[0] + 0.5, low[1] - 0.5, high[1] + 0.5
    image = ax.imshow(grid.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **style)
    ax.set(xlabel=_symbol(result.variables[0]), ylabel=_symbol(result.variables[1]), title=label)
    whole_ticks(ax.xaxis, states[:, 0])
    whole_ticks(ax.yaxis, states[:, 1])
    return ax, ax.figure.colorbar(image, ax=ax, extend="min" if np.nanmin(values) < image.norm.vmin else "neither")


def _symbol(name: str) -> str:
    return f"${latex_name(name)}$"
