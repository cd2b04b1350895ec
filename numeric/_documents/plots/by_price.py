"""The optimum against the price."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from numeric._data_center import WakePrices
from numeric._files import optional
from numeric._results import ModelPrices, State, UnboundedPrices
from symbolic._input import InputError

from .by_state import draw_map, shades_of
from .drawing import BLUE, GREY, MOST_DRAWN, MOST_MARKERS, ORANGE, as_doubles, axes_or_new, legend_above, whole_ticks
from .labels import symbol_label, symbol_labels, text_label

_MOST_TICKS = 10
_MOST_STATES_NAMED = 14

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_wake_prices(prices: WakePrices | ModelPrices, ax: "Axes | None" = None) -> "Axes":
    """The optimal decision at each price and in each state. Of several decisions it draws the first.

    Of many states in several variables, it shows those in which the decision changes. If they fill the plane of two
    variables, it draws a map of the price at which each state first changes.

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
        return _draw_choices(prices, low, high, ax)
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
    ax.set(xlabel="price $R$", ylabel="jobs in Group 2, $j$", ylim=(edges[0], edges[-1]))
    whole_ticks(ax.yaxis, edges - 0.5)
    _limit_to(prices, low, high, ax)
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
    ax.set(xlabel=_label(prices), ylabel=r"profit $\eta$")
    _limit_to(prices, low, high, ax)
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
    rivals = "on and off" if isinstance(prices, WakePrices) else "the two extremes"
    ax.set(xlabel=_label(prices), ylabel=f"gain over {rivals}")
    _limit_to(prices, low, high, ax)
    return ax


def _draw_choices(prices: ModelPrices, low: float, high: float, ax: "Axes | None") -> "Axes":
    """Rows of states where they follow one another along a line or can all be named, and else a map."""
    if not prices.decisions:
        raise InputError("this plots a decision of a model, and the result has none")
    edges = np.clip([low, *_switches(prices), high], low, high)
    number = functools.cache(functools.partial(prices._labels.number, prices.decisions[0]))
    values = np.array([[float(number(choice[0])) for choice in interval.policy] for interval in prices.intervals]).T
    shown = np.arange(len(values))
    changing = np.flatnonzero(np.ptp(values, axis=1))
    has_words = any(variable in prices._labels for variable in prices.variables)
    if len(shown) > _MOST_TICKS and len(changing) and (has_words or prices._line() is None):
        shown = changing
    varying = np.count_nonzero(np.ptp(np.array(prices._numbered_states)[shown], axis=0))
    if varying <= 1 or prices._line() is not None:
        return _draw_rows(prices, shown, values, edges, _MOST_TICKS, axes_or_new(ax))
    if len(shown) <= _MOST_STATES_NAMED or not len(changing):
        return _draw_rows(prices, shown, values, edges, _MOST_STATES_NAMED, axes_or_new(ax))

    changes = np.diff(values, axis=1) != 0
    first_change = np.where(changes.any(axis=1), _switches(prices)[changes.argmax(axis=1)], np.nan)
    if len(prices.variables) > 2:  # in the order of their switches the rows make a staircase, and no stripes
        in_order = shown[np.argsort(first_change[shown], kind="stable")]
        return _draw_rows(prices, in_order, values, edges, _MOST_TICKS, axes_or_new(ax))
    price, decision = symbol_label(prices.price), symbol_label(prices.decisions[0])
    title = f"{price} at which {decision} {'first ' * int(changes.sum(axis=1).max() > 1)}changes"
    ends = np.clip([np.nanmin(first_change), np.nanmax(first_change)], low, high)
    return draw_map(prices, first_change, title, ax, norm=optional("matplotlib.colors", "plot").Normalize(*ends))[0]


def _draw_rows(
    prices: ModelPrices, shown: np.ndarray, values: np.ndarray, edges: np.ndarray, most_named: int, ax: "Axes"
) -> "Axes":
    """A row for each of some states, and a shade for each value of the decision."""
    ranks, shades, label_the_bar = shades_of(values[shown], prices._labels.words(prices.decisions[0]))
    # Without edges of their own colour, the cells show seams in a PDF.
    seamless = {"edgecolors": "face", "linewidth": 0.2} if ranks.size <= MOST_DRAWN else {"rasterized": True}
    mesh = ax.pcolormesh(edges, np.arange(len(shown) + 1) - 0.5, ranks, **shades, **seamless)
    *variables, decision = symbol_labels([*prices.variables, prices.decisions[0]])
    label_the_bar(ax.figure.colorbar(mesh, ax=ax, label=decision))
    ticks = range(0, len(shown), -(-len(shown) // most_named))
    ax.set_yticks(ticks, labels=[_state_label(prices, prices.states[shown[row]]) for row in ticks])
    ax.set(xlabel=_label(prices), ylabel=f"state {', '.join(variables)}")
    _limit_to(prices, edges[0], edges[-1], ax)
    return ax


def _state_label(prices: ModelPrices, state: State) -> str:
    """The last listed level of an unbounded model stands for all those above it."""
    parts = dict(zip(prices.variables, map(str, state), strict=True))
    if isinstance(prices, UnboundedPrices) and parts[prices.unbounded] == str(prices.tail_from):
        parts[prices.unbounded] = f"≥ {prices.tail_from}"
    return text_label(", ".join(parts.values()))


def _limit_to(prices: WakePrices | ModelPrices, low: float, high: float, ax: "Axes") -> None:
    """Set the range of the price, and say how many switches it leaves out."""
    switches = np.unique(_switches(prices))
    ax.set_xlim(low, high)
    ax.locator_params(axis="x", nbins=5)
    if left_out := np.count_nonzero((switches < low) | (switches > high)):
        note = f"{left_out:,} more {'switch lies' if left_out == 1 else 'switches lie'} outside this range"
        ax.annotate(note, (0.5, 0), xycoords=ax.xaxis.label, ha="center", va="top", fontsize="small")


def _switches(prices: WakePrices | ModelPrices) -> np.ndarray:
    if isinstance(prices, WakePrices):
        return as_doubles(prices.wake_prices)
    return as_doubles([interval.high for interval in prices.intervals[:-1]])


def _label(prices: WakePrices | ModelPrices) -> str:
    return f"price {symbol_label(prices.price)}"


def _end_names(prices: WakePrices | ModelPrices) -> tuple[str, str]:
    """Return the names of the policies at the highest and the lowest prices."""
    if isinstance(prices, WakePrices):
        return "on", "off"
    price = symbol_label(prices.price)
    return f"best at high {price}", f"best at low {price}"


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
    """Under light load the switches grow geometrically, so the lower quartile of their sizes sets the scale."""
    switches = np.unique(np.clip(switches, -1e100, 1e100))
    sizes = np.abs(switches)
    usual = 20 * np.quantile(sizes[sizes > 0], 0.25) if sizes.any() else 0
    low, high = switches[sizes <= usual][[0, -1]]
    margin = 0.2 * (high - low) if high - low > 1e-6 * abs(high) else 0.5 * abs(high) or 1.0
    return low - margin, high + margin
