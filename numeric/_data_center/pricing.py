"""The paper's bounds R_L and R_H, and the wake prices. docs/mathematics.md derives both methods.

Under any policy G(n,j) + c rises with R, and is zero at the critical price. The bounds are the extremes of that price
over all policies, found by policy iteration on each side of the cut. The wake prices follow the optimum as R rises:
from all asleep, the sleeping state with the lowest critical price wakes, and so on.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from numeric._arithmetic import UNKNOWN, Number, Precision, Values, Vector, brief, read_precision, settle, shown
from numeric._files import Block, Result, Table, progress_bar, sample_note, sampled
from symbolic._data_center import PARAMETERS
from symbolic._input import InputError, quote

from . import measures
from .iteration import awake_decisions, gains_from_waking, iterate
from .policy_words import short_policy
from .scenario import CenterLike, Scenario
from .solver import CenterSolver, Cuts, Solution

MAX_PRICED_SERVERS = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class PriceBounds(Result):
    """The paper's R_L and R_H: the least and the greatest critical price.

    Attributes:
        R_L, R_H: The bounds. The paper keeps R_H from going below 0.
        R_L_policy, R_H_policy: A policy that attains each.
        R_L_state, R_H_state: The j at which it does.
        highest_critical_price: R_H before it is raised to 0.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.price_bounds(center, "exact").R_H
        Fraction(22, 5)
    """

    R_L: Number
    R_H: Number
    R_L_policy: tuple[int, ...]
    R_H_policy: tuple[int, ...]
    R_L_state: int
    R_H_state: int
    highest_critical_price: Number

    def _blocks(self) -> list[Block]:
        rows = [
            ("R_L", shown(self.R_L), str(self.R_L_state), short_policy(self.R_L_policy)),
            ("R_H", shown(self.R_H), str(self.R_H_state), short_policy(self.R_H_policy)),
        ]
        blocks: list[Block] = [Table(("bound", "price", "at j", "under the policy"), rows)]
        if self.highest_critical_price < 0:
            blocks.append(
                "Every critical price is negative, so R_H is 0. "
                f"That policy has the highest, {brief(self.highest_critical_price)}."
            )
        if self.R_L < 0:
            blocks.append("R_L < 0, so Theorem 5 is empty: no price has 0 ≤ R ≤ R_L.")
        return blocks


@dataclass(frozen=True, eq=False, repr=False)
class PriceInterval(Result):
    """The prices low < R ≤ high, at all of which one policy is optimal.

    Attributes:
        low, high: The ends. An open end is None.
        policy: The m decisions.
        slope, intercept: Its profit is slope × R + intercept.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> interval = numeric.wake_prices(center, "exact").intervals[1]
        >>> print(interval.low, interval.high, interval.policy)
        5/4 16/5 (1, 0)
    """

    low: Number | None
    high: Number | None
    policy: tuple[int, ...]
    slope: Number
    intercept: Number


@dataclass(frozen=True, eq=False, repr=False)
class WakePrices(Result):
    """The optimal policy at every price.

    Attributes:
        wake_prices: It serves in state (n, j) just when R is above `wake_prices[j - 1]`.
        intervals: Each `PriceInterval` between them, from the lowest up.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.wake_prices(center).wake_prices
        array([1.25, 3.2 ])
    """

    wake_prices: Vector
    intervals: tuple[PriceInterval, ...]

    def _blocks(self) -> list[Block]:
        def interval(place: int) -> list[str]:
            it = self.intervals[place]
            ends = ["−∞" if it.low is None else brief(it.low), "∞" if it.high is None else brief(it.high)]
            return [*ends, short_policy(it.policy), brief(it.slope), brief(it.intercept)]

        prices = sampled(len(self.wake_prices), lambda at: (str(at + 1), shown(self.wake_prices[at])))
        return [
            Table(("j", "wake price"), prices),
            "The optimal profit is slope × R + intercept:",
            Table(
                ("R above", "up to", "optimal policy", "slope", "intercept"),
                sampled(len(self.intervals), interval),
            ),
            *sample_note(len(self.intervals), "intervals"),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Prices(PriceBounds, WakePrices):
    """`PriceBounds` and `WakePrices` in one, with the attributes of both, as `sleepwake prices` gives them.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> found = numeric.prices(center)
        >>> bool(found.R_L <= min(found.wake_prices) <= max(found.wake_prices) <= found.R_H)
        True
    """

    def _blocks(self) -> list[Block]:
        return [*PriceBounds._blocks(self), *WakePrices._blocks(self)]


def price_bounds(center: CenterLike, precision: Precision = "float", progress: bool = False) -> PriceBounds:
    """The least and the greatest critical price over all states and all (m + 1)^m policies.

    Args:
        center: A DataCenter with a number for every parameter but R, or a mapping of them.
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
    return _settled(center, precision, progress, 2, lambda model, done: PriceBounds(**_bounds(model, done)))


def wake_prices(center: CenterLike, precision: Precision = "float", progress: bool = False) -> WakePrices:
    """The price at which each state wakes. It needs (P2W − P2S) C1 ≥ 0.

    Args:
        center: A DataCenter with a number for every parameter but R, or a mapping of them.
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
    _check_wakes(center)
    return _settled(center, precision, progress, 1, lambda model, done: WakePrices(**_wake_prices(model, done)))


def prices(center: CenterLike, precision: Precision = "float", progress: bool = False) -> Prices:
    """`wake_prices` and `price_bounds` at once.

    Args:
        center: A DataCenter with a number for every parameter but R, or a mapping of them.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.

    Returns:
        `Prices`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> [interval.policy for interval in numeric.prices(center).intervals]
        [(0, 0), (1, 0), (1, 2)]
    """
    _check_wakes(center)

    def both(model: CenterSolver, done: Callable[[int], None]) -> Prices:
        return Prices(**_wake_prices(model, done), **_bounds(model, lambda count: done(model.m + count)))

    return _settled(center, precision, progress, 3, both)


def _scenario(center: CenterLike) -> Scenario:
    scenario = Scenario.of(center, needs=PARAMETERS.keys() - {"R"})
    scenario.require_arrivals("a critical price")
    if scenario.m > MAX_PRICED_SERVERS:
        raise InputError(
            f"prices take time in m² and are limited to m = {MAX_PRICED_SERVERS:,}, not {scenario.m:,}: "
            "use optimize, or sweep over R, at the prices that matter"
        )
    return scenario


def _check_wakes(center: CenterLike) -> None:
    scenario = _scenario(center)
    if scenario.waking_sign < 0:
        raise InputError(
            f"wake prices need (P2W − P2S)·C1 ≥ 0, and it is {quote(scenario.waking_cost * scenario.values['mu2'])}: "
            "idle servers earn money here, so the optimal policy turns on all m of them rather than j; use optimize"
        )


def _settled(center: CenterLike, precision: Precision, progress: bool, passes: int, compute: Callable[..., Any]) -> Any:
    scenario, precision = _scenario(center), read_precision(precision)
    with progress_bar("prices", passes * scenario.m, progress) as done:
        return settle(lambda arithmetic: compute(CenterSolver(scenario, arithmetic), done), precision, scenario.size)


class Extreme(NamedTuple):
    price: Values
    policy: np.ndarray
    j: int


def _bounds(model: CenterSolver, done: Callable[[int], None]) -> dict[str, Any]:
    arithmetic = model.arithmetic
    lowest, highest = extreme(model, -1, done), extreme(model, 1, lambda count: done(model.m + count))
    high = arithmetic.publish(highest.price)
    return {
        "R_L": arithmetic.publish(lowest.price),
        "R_H": high if high > 0 else arithmetic.publish(arithmetic.number(0)),
        "R_L_policy": tuple(lowest.policy.tolist()),
        "R_H_policy": tuple(highest.policy.tolist()),
        "R_L_state": lowest.j,
        "R_H_state": highest.j,
        "highest_critical_price": high,
    }


def extreme(model: CenterSolver, direction: int, done: Callable[[int], None] = lambda count: None) -> Extreme:
    """The greatest critical price (direction 1) or the least (−1)."""
    is_awake = np.zeros(model.m, dtype=bool)  # each cut starts from its neighbour's answer
    found = []
    for at in range(model.m):
        found.append(_extreme_at(model, direction, at, is_awake))
        done(at + 1)
    tied = model.arithmetic.least(model.arithmetic.vector([-direction * each.price for each in found]))
    return min((found[place] for place in tied), key=lambda each: each.policy.sum())


def _extreme_at(model: CenterSolver, direction: int, at: int, is_awake: np.ndarray) -> Extreme:
    """To raise a critical price, do worst below its cut and best above it, at that very price."""
    sense = np.where(np.arange(model.m) < at, -direction, direction)
    awake = awake_decisions(model.scenario, sense)

    def price(solution: Solution) -> Values:
        return model.critical_prices(Cuts(solution.cuts.slope[at], solution.cuts.cost_factor[at]))

    def preferences(solution: Solution) -> np.ndarray:
        gains = gains_from_waking(model, model.margins(solution.cuts, price(solution)), awake)
        signs = np.where(gains == UNKNOWN, UNKNOWN, sense * gains)
        # The cut's own margin is 0 by the choice of price, so only idle servers count there.
        signs[at] = awake[at] > at + 1
        return signs

    solution = iterate(model, awake, is_awake, preferences)
    return Extreme(price(solution), solution.decisions, at + 1)


def _wake_prices(model: CenterSolver, done: Callable[[int], None]) -> dict[str, Any]:
    arithmetic = model.arithmetic
    states = tuple(range(1, model.m + 1))  # shared by every interval's policy
    decisions = np.zeros(model.m, dtype=np.int64)
    wakes, intervals, low = [arithmetic.number(0)] * model.m, [], None
    while True:
        solution, asleep = Solution(model, decisions.copy()), np.flatnonzero(decisions == 0)
        waking = asleep[arithmetic.least(solution.critical_prices[asleep])] if len(asleep) else asleep
        high = arithmetic.publish(solution.critical_prices[waking[0]]) if len(waking) else None
        policy = tuple(j if d else 0 for j, d in zip(states, decisions.tolist(), strict=True))
        line = solution.mean("throughput"), -model.measure(measures.cost, solution.mean_state)
        intervals.append(PriceInterval(low, high, policy, *map(arithmetic.publish, line)))
        if high is None:
            return {
                "wake_prices": arithmetic.publish_all(arithmetic.vector(wakes)),
                "intervals": tuple(intervals),
            }
        for at in waking:
            wakes[at], decisions[at] = solution.critical_prices[at], at + 1
        low = high
        done(model.m - len(asleep) + len(waking))
