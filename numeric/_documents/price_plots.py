"""The optimum against the price."""

from typing import TYPE_CHECKING

import numpy as np

from numeric._data_center import WakePrices
from symbolic._input import InputError

from .drawing import BLUE, GREY, MOST_DRAWN, MOST_MARKERS, ORANGE, as_doubles, axes_or_new, legend_above, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    low, high = _price_range(prices)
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
    (low, high), ax = _price_range(prices), axes_or_new(ax)
    corners = np.unique(as_doubles(prices.wake_prices))
    R = np.array([low, *corners[(low < corners) & (corners < high)], high])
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
    ax.plot(R, on, "--", color=ORANGE, linewidth=1, label="on")
    ax.plot(R, off, ":", color="black", linewidth=1, label="off")
    ax.set(xlabel="price $R$", ylabel=r"profit $\eta$", xlim=(low, high))
    ax.legend(frameon=False)
    return ax


def plot_gain(prices: WakePrices, ax: "Axes | None" = None) -> "Axes":
    """What the optimal policy earns over the better of on and off, at each price.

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
    # The gain is piecewise linear, with one more corner where on overtakes off.
    crossing = [np.interp(0, leads, [low, high])] if leads[0] < 0 < leads[1] else []
    R = np.unique(np.clip([low, high, *crossing, *as_doubles(prices.wake_prices)], low, high))
    best, on, off = _profits(prices, R)
    gain = best - np.maximum(on, off)
    gain[gain <= 1e-12 * np.abs([on, off, best]).max()] = 0  # rounding
    if prices.no_threshold is not None:
        ends = np.clip(as_doubles(prices.no_threshold), low, high)
        ax.axvspan(*ends, color=ORANGE, alpha=0.2, linewidth=0, label="no threshold is optimal")
        legend_above(ax)
    ax.plot(R, gain, color=BLUE)
    if not gain.any():
        ax.text(0.5, 0.6, "none, to twelve digits", transform=ax.transAxes, ha="center")
    ax.set(xlabel="price $R$", ylabel="gain over on and off", xlim=(low, high))
    ax.locator_params(axis="x", nbins=5)
    return ax


def _profits(prices: WakePrices, R: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The optimal profit, and those of on and off."""
    slopes, intercepts, highs = (
        as_doubles([getattr(each, part) for each in prices.intervals]) for part in ("slope", "intercept", "high")
    )
    best = np.searchsorted(highs[:-1], R)
    return slopes[best] * R + intercepts[best], slopes[-1] * R + intercepts[-1], slopes[0] * R + intercepts[0]


def _price_range(prices: WakePrices) -> tuple[float, float]:
    """Around the wake prices, but for those that lie orders of magnitude beyond the others."""
    if not isinstance(prices, WakePrices):
        raise InputError(f"this plots what prices returned, not a {type(prices).__name__}")
    wakes = np.clip(as_doubles(prices.wake_prices), -1e100, 1e100)
    usual = 20 * max(np.abs(wakes).min(), 1e-3 * np.median(np.abs(wakes)))
    kept = wakes[np.abs(wakes) <= usual] if usual else wakes
    low, high = kept.min(), kept.max()
    margin = 0.2 * (high - low) if high - low > 1e-6 * abs(high) else 0.5 * abs(high) or 1.0
    return low - margin, high + margin
