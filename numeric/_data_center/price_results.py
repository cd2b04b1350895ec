"""What `price_bounds`, `wake_prices` and `prices` return."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from numeric._arithmetic import Json, Number, Vector, brief, json_value, shown
from numeric._results import Block, OptimalInterval, Result, Switch, Table, sample_note, sampled
from symbolic._data_center import Runs
from symbolic._input import InputError
from symbolic._mdp import HAS_MANY_POLICIES, SolvedPolicy

from .policy_words import short_policy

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


class _Decisions:
    """A policy that is kept as its runs, and written out when it is read."""

    def __get__(self, interval: Any, owner: type) -> Any:
        return self if interval is None else runs_of(interval).decisions()

    def __set__(self, interval: Any, policy: Sequence[int]) -> None:
        vars(interval)["_runs"] = Runs.of(policy)


@dataclass(frozen=True, eq=False, repr=False)
class PriceInterval(OptimalInterval[int]):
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

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        return SolvedPolicy((), (), None, tuple(zip(self.policy)))

    def to_dict(self) -> dict[str, Json]:
        """Above m = 5,000, `window` has the first and the last state served, in place of `policy`."""
        runs = runs_of(self)
        if runs.m <= MAX_PRICED_SERVERS:
            return super().to_dict()
        keys = {
            "low": self.low,
            "high": self.high,
            "window": runs.window,
            "slope": self.slope,
            "intercept": self.intercept,
        }
        return {key: json_value(value) for key, value in keys.items()}


PriceInterval.policy = cast("Any", _Decisions())


def runs_of(interval: PriceInterval) -> Runs:
    return vars(interval)["_runs"]


@dataclass(frozen=True, eq=False, repr=False)
class WakePrices(Result):
    """The optimal policy at every price.

    Attributes:
        wake_prices: It serves in state (n, j) just when R is above `wake_prices[j - 1]`.
        intervals: Each `PriceInterval` between them, from the lowest up.
        no_threshold: The two prices strictly between which no threshold policy is optimal, or None.
        price, switches, indices, indexable: As in `ModelPrices`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.wake_prices(center).wake_prices
        array([1.25, 3.2 ])
    """

    wake_prices: Vector
    intervals: tuple[PriceInterval, ...]
    no_threshold: tuple[Number, Number] | None = field(default=None, kw_only=True)
    _servers_of_group_1: int = field(default=0, kw_only=True)

    @property
    def price(self) -> str:
        """The name of the price."""
        return "R"

    @property
    def indices(self) -> tuple[Number | None, ...]:
        """For each state by level, the price at which its choice changes: its wake price, or None in Group 1."""
        return (None,) * (self._servers_of_group_1 + 1) + tuple(self.wake_prices)

    @property
    def switches(self) -> tuple[tuple[Switch, ...], ...]:
        """For each state by level, the pairs of a price and the choice that the state takes above it."""
        waking = ((Switch(price, (j,)),) for j, price in enumerate(self.wake_prices, 1))
        return ((),) * (self._servers_of_group_1 + 1) + tuple(waking)

    @property
    def indexable(self) -> bool:
        """True: each state wakes once, and stays awake at every higher price."""
        return True

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        raise InputError(HAS_MANY_POLICIES)

    def _in_words(self) -> str:
        if self.no_threshold is None:
            return "A threshold policy is optimal at every price."
        low, high = map(brief, self.no_threshold)
        if low == high:
            return f"A threshold policy is optimal at every price, but in a very narrow range at R = {low}."
        return f"No threshold policy is optimal for {low} < R < {high}. At every other price, one is."

    def _blocks(self) -> list[Block]:
        def row(place: int) -> list[str]:
            return self.intervals[place]._cells(short_policy(runs_of(self.intervals[place])))

        prices = sampled(len(self.wake_prices), lambda at: (str(at + 1), shown(self.wake_prices[at])))
        return [
            self._in_words(),
            Table(("j", "wake price"), prices),
            "The optimal profit is slope × R + intercept:",
            Table(
                ("R above", "up to", "optimal policy", "slope", "intercept"),
                sampled(len(self.intervals), row),
            ),
            *sample_note(len(self.intervals), "intervals"),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Prices(PriceBounds, WakePrices):
    """`PriceBounds` and `WakePrices` in one, with the attributes of both, as `sleepwake prices` gives them.

    Above m = 5,000 the attributes of the bounds are None.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> all_prices = numeric.prices(center)
        >>> bool(all_prices.R_L <= min(all_prices.wake_prices) <= max(all_prices.wake_prices) <= all_prices.R_H)
        True
    """

    def _blocks(self) -> list[Block]:
        left_out = f"R_L and R_H are left out: they take time in m², and are limited to m = {MAX_PRICED_SERVERS:,}."
        return [*([left_out] if self.R_L is None else PriceBounds._blocks(self)), *WakePrices._blocks(self)]
