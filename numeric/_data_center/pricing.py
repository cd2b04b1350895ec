"""The paper's bounds R_L and R_H, and the wake prices: the optimal policy at every price."""

import itertools
from dataclasses import fields, replace
from typing import Any

import flint
import numpy as np

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Precision,
    as_rational,
    frozen,
    read_precision,
    with_rising_precision,
)
from numeric._files import progress_bar
from numeric._old_keywords import also_takes_center
from symbolic._data_center import PARAMETERS, assignment_of
from symbolic._input import InputError, quote

from .bounds import bounds_of
from .price_results import MAX_PRICED_SERVERS, PriceBounds, PriceInterval, Prices, WakePrices
from .scenario import CenterLike, Scenario, as_center
from .solver import CenterSolver
from .waking import Waking, WindowGrowth, waking_in_any_order


@also_takes_center
def price_bounds(model: CenterLike, precision: Precision = "float", progress: bool = False) -> PriceBounds:
    """The least and the greatest critical price over all states and all (m + 1)^m policies.

    Args:
        model: A DataCenter with a number for every parameter but R, or a mapping of them.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.

    Returns:
        `PriceBounds`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.price_bounds(center, "exact").R_L
        Fraction(-65, 12)
    """
    scenario, precision = _scenario(model), read_precision(precision)
    _check_quadratic(scenario, "R_L and R_H take", "use wake_prices, whose least and greatest are their sharp forms")
    with progress_bar("bounds", 2 * scenario.m, progress) as done:
        return with_rising_precision(
            lambda arithmetic: PriceBounds(**bounds_of(CenterSolver(scenario, arithmetic), done)),
            precision,
            scenario.size,
        )


@also_takes_center
def wake_prices(model: CenterLike, precision: Precision = "float", progress: bool = False) -> WakePrices:
    """The price at which each state wakes. It needs (P2W − P2S) C1 ≥ 0, and takes linear time where C22 ≥ 0.

    Args:
        model: A DataCenter with a number for every parameter but R, or a mapping of them.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.

    Returns:
        `WakePrices`: the optimal policy at every price.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.wake_prices(center, "exact").wake_prices
        (Fraction(5, 4), Fraction(16, 5))
    """
    scenario, precision = _scenario(model), read_precision(precision)
    if scenario.waking_sign < 0:
        raise InputError(
            f"wake prices need (P2W − P2S)·C1 ≥ 0, and it is {quote(scenario.waking_cost * scenario.values['mu2'])}: "
            "idle servers earn money here, so the optimal policy turns on all m of them rather than j; "
            "use the prices of center.model()"
        )
    has_windows = as_rational(scenario.values["C22"]) >= 0
    if not has_windows:
        _check_quadratic(scenario, "with C22 < 0, wake prices take", "use optimize, or sweep over R")

    def compute(arithmetic: Arithmetic) -> WakePrices:
        solver = CenterSolver(scenario, arithmetic)
        waking = WindowGrowth(solver).waking(done) if has_windows else waking_in_any_order(solver, done)
        return replace(_round_prices(waking, arithmetic), _servers_of_group_1=scenario.n)

    with progress_bar("wake prices", scenario.m, progress) as done:
        return with_rising_precision(compute, precision, scenario.size, vectorised=not has_windows)


def prices(center: CenterLike, precision: Precision = "float", progress: bool = False) -> Prices:
    """Return `wake_prices` and `price_bounds` at once. Above m = 5,000 the attributes of the bounds are None."""
    center = as_center(center)
    wakes = wake_prices(center, precision, progress)
    return joined_prices(wakes, price_bounds(center, precision, progress) if center.m <= MAX_PRICED_SERVERS else None)


def joined_prices(wakes: WakePrices, bounds: PriceBounds | None) -> Prices:
    of_the_bounds: dict[str, Any] = {part.name: getattr(bounds, part.name, None) for part in fields(PriceBounds)}
    return Prices(**of_the_bounds, **{part.name: getattr(wakes, part.name) for part in fields(WakePrices)})


def _scenario(center: CenterLike) -> Scenario:
    scenario = Scenario.of(center, needs=PARAMETERS.keys() - {"R"})
    scenario.require_arrivals("a critical price")
    followers = assignment_of(as_center(center)).followers_of("R")
    if followers:
        raise InputError(
            f"{', '.join(followers)} would move with R, and the paper's prices hold the rest fixed: "
            "use the prices of center.model()"
        )
    return scenario


def _check_quadratic(scenario: Scenario, what: str, advice: str) -> None:
    if scenario.m > MAX_PRICED_SERVERS:
        raise InputError(
            f"{what} time in m² and are limited to m = {MAX_PRICED_SERVERS:,}, not {scenario.m:,}: {advice}"
        )


def _not_below(earlier: flint.arb, price: flint.arb) -> flint.arb:
    """The same ball, or a wider one whose midpoint keeps the order of a near tie."""
    if price > earlier or price.mid() >= earlier.mid():
        return price
    return flint.arb(earlier.mid(), (price - earlier.mid()).abs_upper())


def _round_prices(waking: Waking, arithmetic: Arithmetic) -> WakePrices:
    rising = (
        list(itertools.accumulate(waking.breakpoints, _not_below))
        if isinstance(arithmetic, Balls)
        else waking.breakpoints
    )
    breakpoints, slopes = (
        arithmetic.round_all_checked(arithmetic.vector(part)) for part in (rising, waking.throughputs)
    )
    intercepts, steps = arithmetic.round_all_checked(-arithmetic.vector(waking.costs)), np.array(waking.steps)
    ends: list[Any] = [None, *breakpoints, None]
    policies: list[Any] = waking.policies
    # No threshold is optimal while some state serves and a higher one sleeps.
    early, late = steps[steps < np.maximum.accumulate(steps[::-1])[::-1]], steps[steps > np.minimum.accumulate(steps)]
    return WakePrices(
        frozen(breakpoints[steps])
        if isinstance(breakpoints, np.ndarray)
        else tuple(breakpoints[step] for step in waking.steps),
        tuple(map(PriceInterval, ends, ends[1:], policies, slopes, intercepts)),
        no_threshold=(breakpoints[early.min()], breakpoints[late.max()]) if len(early) else None,
    )
