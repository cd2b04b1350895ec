"""The optimum against the price."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from numeric._data_center import WakePrices
from numeric._results import ModelPrices
from symbolic._input import InputError

from .by_state import shades_of
from .drawing import BLUE, GREY, MOST_DRAWN, MOST_MARKERS, ORANGE, as_doubles, axes_or_new, legend_above, whole_ticks
from .labels import symbol_label, symbol_labels, text_label

_MOST_STATES_NAMED = 10

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_wake_prices(prices: WakePrices | ModelPrices, ax: "Axes | None" = None) -> "Axes":
    """The optimal decision at each price and in each state. Of several decisions it draws the first.

    Of many states with named values, it shows those in which the decision changes.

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
    low, high = _price_range(prices)
    if isinstance(prices, ModelPrices):
        return _draw_choices(prices, low, high, axes_or_new(ax))
    wakes, ax = as_doubles(prices.wake_prices), axes_or_new(ax)
    edges = np.unique(np.rint(np.linspace(0, len(wakes), MOST_DRAWN))) + 0.5
    within = np.clip(wakes[edges[:-1].astype(int)], low, high)
    ax.stairs(
        within,
        edges,
        baseline=low,
        orientation="horizontal",
        fill=True,
        color=GREY,
        alpha=0.5,
        label="sleep",
    )
    ax.stairs(
        within,
        edges,
        baseline=high,
        orientation="horizontal",
        fill=True,
        color=BLUE,
        alpha=0.6,
        label="serve",
    )
    ax.set(xlabel="price $R$", ylabel="jobs in Group 2, $j$", xlim=(low, high), ylim=(edges[0], edges[-1]))
    whole_ticks(ax.yaxis, edges - 0.5)
    ax.locator_params(axis="x", nbins=5)
    legend_above(ax)
    return ax


def plot_optimal_profit(prices: WakePrices | ModelPrices, ax: "Axes | None" = None) -> "Axes":
    """The optimal profit against the price, with its breakpoints, over those of the first and last policies.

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
    (low, high), ax = _price_range(prices), axes_or_new(ax)
    breakpoints = np.unique(_switches(prices))
    R = np.array([low, *breakpoints[(low < breakpoints) & (breakpoints < high)], high])
    best, on, off = _profits(prices, R)
    ax.plot(
        R,
        best,
        color=BLUE,
        label="optimal",
        marker="o" if len(R) <= MOST_MARKERS else None,
        markersize=3,
        markevery=slice(1, -1),
    )
    last, first = _end_names(prices)
    ax.plot(R, on, "--", color=ORANGE, linewidth=1, label=last)
    ax.plot(R, off, ":", color="black", linewidth=1, label=first)
    ax.set(xlabel=_label(prices), ylabel=r"profit $\eta$", xlim=(low, high))
    ax.legend(frameon=False)
    return ax


def plot_gain(prices: WakePrices | ModelPrices, ax: "Axes | None" = None) -> "Axes":
    """What the optimum earns over the better of the first and last policies, such as off and on.

    Args:
        prices: What `wake_prices` or `prices` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_gain(numeric.wake_prices(center)).get_ylabel()
        'gain over on and off'
    """
    (low, high), ax = _price_range(prices), axes_or_new(ax)
    _, on, off = _profits(prices, np.array([low, high]))
    leads = on - off
    # The gain is piecewise linear, with one more breakpoint where on overtakes off.
    crossing = [np.interp(0, leads, [low, high])] if leads[0] < 0 < leads[1] else []
    R = np.unique(np.clip([low, high, *crossing, *_switches(prices)], low, high))
    best, on, off = _profits(prices, R)
    gain = best - np.maximum(on, off)
    gain[gain <= 1e-12 * np.abs([on, off, best]).max()] = 0  # rounding
    if isinstance(prices, WakePrices) and prices.no_threshold is not None:
        ends = np.clip(as_doubles(prices.no_threshold), low, high)
        ax.axvspan(*ends, color=ORANGE, alpha=0.2, linewidth=0, label="no threshold is optimal")
        legend_above(ax)
    ax.plot(R, gain, color=BLUE)
    if not gain.any():
        ax.text(0.5, 0.6, "none, to twelve digits", transform=ax.transAxes, ha="center")
    ax.set(xlabel=_label(prices), ylabel="gain over {} and {}".format(*_end_names(prices)), xlim=(low, high))
    ax.locator_params(axis="x", nbins=5)
    return ax


def _draw_choices(prices: ModelPrices, low: float, high: float, ax: "Axes") -> "Axes":
    """A row for each state, and a shade for each value of the decision."""
    if not prices.decisions:
        raise InputError("this plots a decision of a model, and the result has none")
    edges = np.clip([low, *_switches(prices), high], low, high)
    number = functools.cache(functools.partial(prices._labels.number, prices.decisions[0]))
    values = np.array([[float(number(choice[0])) for choice in interval.policy] for interval in prices.intervals]).T
    states = prices.states
    changes = np.flatnonzero(np.ptp(values, axis=1))
    has_words = any(variable in prices._labels for variable in prices.variables)
    if has_words and len(states) > _MOST_STATES_NAMED and len(changes):  # one cannot count on from a named state
        states, values = tuple(states[place] for place in changes), values[changes]
    ranks, style, label_the_bar = shades_of(values, prices._labels.words(prices.decisions[0]))
    mesh = ax.pcolormesh(edges, np.arange(len(values) + 1) - 0.5, ranks, rasterized=values.size > MOST_DRAWN, **style)
    *variables, decision = symbol_labels([*prices.variables, prices.decisions[0]])
    label_the_bar(ax.figure.colorbar(mesh, ax=ax, label=decision))
    ticks = range(0, len(values), -(-len(values) // _MOST_STATES_NAMED))
    ax.set_yticks(ticks, labels=[text_label(", ".join(map(str, states[place]))) for place in ticks])
    ax.set(xlabel=_label(prices), ylabel=f"state {', '.join(variables)}", xlim=(low, high))
    ax.locator_params(axis="x", nbins=5)
    return ax


def _switches(prices: WakePrices | ModelPrices) -> np.ndarray:
    if isinstance(prices, WakePrices):
        return as_doubles(prices.wake_prices)
    return as_doubles([interval.high for interval in prices.intervals[:-1]])


def _label(prices: WakePrices | ModelPrices) -> str:
    return f"price {symbol_label(prices.price)}"


def _end_names(prices: WakePrices | ModelPrices) -> tuple[str, str]:
    """Return the names of the policies at the highest and the lowest prices."""
    return ("on", "off") if isinstance(prices, WakePrices) else ("last", "first")


def _profits(prices: WakePrices | ModelPrices, R: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The optimal profit, and those of the last policy and the first."""
    slopes, intercepts, highs = (
        as_doubles([getattr(interval, part) for interval in prices.intervals])
        for part in ("slope", "intercept", "high")
    )
    best = np.searchsorted(highs[:-1], R)
    return slopes[best] * R + intercepts[best], slopes[-1] * R + intercepts[-1], slopes[0] * R + intercepts[0]


def _price_range(prices: WakePrices | ModelPrices) -> tuple[float, float]:
    """Between its ends. An open end lies past the switches, but for those that are far beyond the rest."""
    if not isinstance(prices, WakePrices | ModelPrices):
        raise InputError(f"this plots what prices returned, not a {type(prices).__name__}")
    low, high = ends = as_doubles([prices.intervals[0].low, prices.intervals[-1].high])
    below, above = _around(np.array([*_switches(prices), *ends[np.isfinite(ends)]] or [0.0]))
    return (low if np.isfinite(low) else below), (high if np.isfinite(high) else above)


def _around(switches: np.ndarray) -> tuple[float, float]:
    wakes = np.clip(switches, -1e100, 1e100)
    usual = 20 * max(np.abs(wakes).min(), 1e-3 * np.median(np.abs(wakes)))
    kept = wakes[np.abs(wakes) <= usual] if usual else wakes
    low, high = kept.min(), kept.max()
    margin = 0.2 * (high - low) if high - low > 1e-6 * abs(high) else 0.5 * abs(high) or 1.0
    return low - margin, high + margin
