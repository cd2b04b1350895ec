"""Pictures of a result by its states: along a line, or as a map for two variables."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from numeric._files import optional
from numeric._results import ByState, Line, LongRun, WithoutABound
from symbolic._input import InputError, unknown

from .drawing import (
    BLUE,
    GREY,
    MOST_MARKERS,
    MOST_TICKS,
    ORANGE,
    as_doubles,
    axes_or_new,
    draw_bars,
    named_ticks,
    whole_ticks,
    worth_drawing,
)
from .far_states import into_the_tail
from .labels import symbol_labels, text_label, value_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.colors import Colormap, Normalize

_DECADES_SHOWN = 8
_MOST_CELLS = 25_000_000


def plot_policy(result: ByState, decision: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """A decision over the states: as steps for one variable, and as a map for two.

    A state in which the decision does nothing is left blank. Without a bound, the plot goes on into the tail.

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
    matters = result._description.matters[at]
    result, like = into_the_tail(result)
    values = np.array([float(choice[at]) for choice in result._numbered_choices])
    if matters.any():
        values[~matters[like]] = np.nan
    words = result._labels.words(names[at])
    line = result._line()
    if line is None:
        return _map_of_a_decision(result, values, words, _label(result, names[at]), ax)
    ax = axes_or_new(ax)
    positions, ticks = _along(result, line)
    if ticks:  # nothing lies between such states
        ax.plot(positions, values, "o", color=BLUE)
        named_ticks(ax.xaxis, positions, ticks)
    else:
        marker = "o" if len(positions) <= MOST_MARKERS else None
        ax.plot(positions, values, color=BLUE, drawstyle="steps-mid", marker=marker, markersize=3)
        ax.update_datalim([(positions[0], 0), (positions[-1], 0)], updatey=False)  # blank states too
        whole_ticks(ax.xaxis, positions)
    ax.set(xlabel=line.label or _sum_label(result), ylabel=_label(result, names[at]))
    if words:
        named_ticks(ax.yaxis, range(len(words)), list(map(text_label, words)))
    else:
        whole_ticks(ax.yaxis, values[~np.isnan(values)])
    return ax


def require_states(result: object) -> ByState:
    if not isinstance(result, ByState):
        raise InputError(f"this plots what evaluate or optimize returned, not a {type(result).__name__}")
    return result


def draw_law(result: ByState, pi: np.ndarray, ax: "Axes | None") -> "Axes":
    """Draw probabilities by state. A map has a logarithmic scale."""
    label = r"probability $\pi$"
    if result._line() is not None:
        return draw_by_state(result, pi, label, ax, worth_drawing(pi, not isinstance(result, WithoutABound)))
    lowest = max(pi[pi > 0].min(), pi.max() / 10**_DECADES_SHOWN) / 1.01
    scale = optional("matplotlib.colors", "plot").LogNorm(lowest, pi.max())
    return draw_map(result, np.where(pi > 0, pi, np.nan), label, ax, norm=scale)[0]


def draw_marginal(result: LongRun, variable: str, ax: "Axes | None") -> "Axes":
    """Draw the probability of each value of one variable."""
    if variable not in result.variables:
        raise unknown("variable", variable, result.variables)
    marginal = result.marginal(variable)
    values = np.array([result._labels.number(variable, value) for value in marginal], dtype=int)
    pi, ax = as_doubles(marginal.values()), axes_or_new(ax)
    positions, ticks = _side_by_side(values, result._labels.words(variable))
    shown = worth_drawing(pi, has_an_end=marginal.rest is None)
    draw_bars(ax, positions[shown], pi[shown], {"": (np.ones(len(shown), dtype=bool), BLUE)})
    if ticks:
        named_ticks(ax.xaxis, positions, ticks)
    ax.set(xlabel=_label(result, variable), ylabel="probability")
    return ax


def draw_by_state(
    result: ByState, values: np.ndarray, label: str, ax: "Axes | None", shown: np.ndarray | slice = slice(None)
) -> "Axes":
    """Draw a number for each state. One that is not finite is left blank."""
    line = result._line()
    if line is None:
        return draw_map(result, np.where(np.isfinite(values), values, np.nan), label, ax)[0]
    ax = axes_or_new(ax)
    groups = line.groups or {"": np.ones(len(values), dtype=bool)}
    colours = (ORANGE, GREY, BLUE)[-len(groups) :]
    kinds = {name: (belongs[shown], colour) for (name, belongs), colour in zip(groups.items(), colours, strict=True)}
    positions, ticks = _along(result, line)
    draw_bars(ax, positions[shown], values[shown], kinds)
    if ticks:
        named_ticks(ax.xaxis, positions, ticks)
    ax.set(xlabel=line.label or _sum_label(result), ylabel=label)
    return ax


def _along(result: ByState, line: Line) -> tuple[np.ndarray, list[str]]:
    return _side_by_side(line.positions, () if line.label else result._labels.words(result.variables[0]))


def _side_by_side(values: np.ndarray, words: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """Return where a variable's values stand. Words, or a few numbers with gaps, are neighbours with a label each."""
    if words or (len(values) <= MOST_MARKERS and _has_gaps(values)):
        return np.arange(len(values)), value_labels(values, words)
    return values, []


def _has_gaps(values: np.ndarray) -> bool:
    """Return whether some whole numbers leave others out between them."""
    return bool((np.diff(np.unique(values)) > 1).any())


class Shades(TypedDict, total=False):
    cmap: "Colormap"
    norm: "Normalize"


def shades_of(values: np.ndarray, words: Sequence[str]) -> tuple[np.ndarray, Shades, Callable[["Colorbar"], None]]:
    """Return each value's rank, a shade for each rank, and what labels their bar.

    The least is grey, so that asleep stands out from few servers on.
    """
    colors = optional("matplotlib.colors", "plot")
    taken, ranks = np.unique(values, return_inverse=True)
    blues = optional("matplotlib", "plot").colormaps["Blues"](np.linspace(0.9, 0.3, len(taken) - 1))[::-1]
    shades = Shades(cmap=colors.ListedColormap([GREY, *blues]), norm=colors.Normalize(-0.5, len(taken) - 0.5))
    ticks = range(0, len(taken), -(-len(taken) // MOST_TICKS))
    labels = value_labels(taken[ticks], words)
    return ranks.reshape(values.shape), shades, lambda bar: bar.set_ticks(ticks, labels=labels)


def _map_of_a_decision(
    result: ByState, values: np.ndarray, words: Sequence[str], label: str, ax: "Axes | None"
) -> "Axes":
    ranks, is_shown = np.full(len(values), np.nan), ~np.isnan(values)
    ranks[is_shown], shades, label_the_bar = shades_of(values[is_shown], words)
    ax, bar = draw_map(result, ranks, label, ax, **shades)
    label_the_bar(bar)
    return ax


def draw_map(
    result: ByState, values: np.ndarray, label: str, ax: "Axes | None", **style: Unpack[Shades]
) -> tuple["Axes", "Colorbar"]:
    """Return a map of the values by state, with its colour bar. A variable has a cell for each value that it takes."""
    if len(result.variables) > 2:
        raise InputError(
            f"a plot shows one variable or two, and this model has {len(result.variables)}: "
            f'plot a marginal, as with plot_stationary(result, variable="{result.variables[0]}")'
        )
    (xs, columns), (ys, rows) = (np.unique(taken, return_inverse=True) for taken in np.array(result._numbered_states).T)
    if (cells := len(xs) * len(ys)) > _MOST_CELLS:
        raise InputError(f"a map of {cells:,} cells is over the limit of {_MOST_CELLS:,}: plot a part of to_pandas()")
    ax, grid = axes_or_new(ax), np.full((len(ys), len(xs)), np.nan)
    grid[rows, columns] = values
    extent = xs[0] - 0.5, xs[0] + len(xs) - 0.5, ys[0] - 0.5, ys[0] + len(ys) - 0.5
    image = ax.imshow(grid, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **style)
    ax.set(xlabel=_label(result, result.variables[0]), ylabel=_label(result, result.variables[1]), title=label)
    for axis, taken, variable in zip((ax.xaxis, ax.yaxis), (xs, ys), result.variables, strict=True):
        if (words := result._labels.words(variable)) or _has_gaps(taken):
            named_ticks(axis, taken[0] + np.arange(len(taken)), value_labels(taken, words))
        else:
            whole_ticks(axis, taken)
    is_cut = (values < image.norm.vmin).any(), (values > image.norm.vmax).any()
    ends = "both" if all(is_cut) else "min" if is_cut[0] else "max" if is_cut[1] else "neither"
    return ax, ax.figure.colorbar(image, ax=ax, extend=ends)


def _sum_label(result: ByState) -> str:
    return " + ".join(symbol_labels(result.variables))


def _label(result: ByState, name: str) -> str:
    names = (*result.variables, *result.decisions)
    return symbol_labels(names)[names.index(name)]
