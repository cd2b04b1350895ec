"""The optimal policy, the best threshold, and how both compare with always on and always off."""

import functools
from dataclasses import dataclass, field

import numpy as np

from numeric._arithmetic import Arithmetic, Number, Precision, Values, Vector, brief, settle, shown
from numeric._chains import compiled
from numeric._files import Block, Result, Table, sample_note, sampled

from .evaluation import quantity_of
from .iteration import Search, advantages
from .policy_words import in_words, short_policy
from .scenario import Scenario
from .solver import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Alternative(Result):
    """Another policy, beside the optimum.

    Attributes:
        profit: Its own.
        loss: The optimal profit less that.
        power, energy: Its mean power, and the cost of it.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact").off.loss
        Fraction(14, 45)
    """

    profit: Number
    loss: Number
    power: Number
    energy: Number


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result):
    """The best policy of the data centre, as `optimize` gives it.

    Attributes:
        policy, description: The m decisions, and the same in words.
        profit, power, energy: Its profit, its mean power, and the cost of that.
        margins: G(n,j) + c under `policy`, which certify it: it serves just where they are positive. Where idle
            servers earn money, (P2W − P2S) C1 < 0, it has all m on just where j (G + c) > (m − j) (P2W − P2S) C1 / μ2.
        best_threshold, threshold_profit, threshold_loss: The best θ, its profit, and what it loses.
        threshold, on, off: That policy and the two plain ones, each an `Alternative`.
        threshold_is_optimal: Whether it loses nothing, however little a loss would be.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact").margins
        (Fraction(7, 6), Fraction(-2, 9))
    """

    policy: tuple[int, ...]
    profit: Number
    margins: Vector
    best_threshold: int
    threshold_profit: Number
    threshold_loss: Number
    power: Number
    energy: Number
    threshold: Alternative
    on: Alternative
    off: Alternative
    threshold_is_optimal: bool = field(default=False, kw_only=True)

    @property
    def description(self) -> str:
        """The policy in words."""
        return in_words(self.policy)

    def _blocks(self) -> list[Block]:
        margins = sampled(len(self.policy), lambda at: (str(at + 1), str(self.policy[at]), brief(self.margins[at])))
        return [
            *self._headline(),
            self._comparison(),
            Table(("j", "d", "G + c"), margins),
            *sample_note(len(self.policy), "states"),
        ]

    def _headline(self) -> list[Block]:
        rows = [
            ("policy", short_policy(self.policy)),
            ("profit", shown(self.profit)),
            ("best threshold", str(self.best_threshold)),
            ("its profit", shown(self.threshold_profit)),
        ]
        return [f"Optimal policy: {self.description}.\n{self._on_thresholds()}", Table((), rows)]

    def _on_thresholds(self) -> str:
        return f"{'A' if self.threshold_is_optimal else 'No'} threshold policy is optimal at this price."

    def _comparison(self) -> Table:
        others = {f"threshold:{self.best_threshold}": self.threshold, "on": self.on, "off": self.off}
        rows = [("optimal", brief(self.profit), "", brief(self.power), brief(self.energy))]
        rows += [
            (name, brief(it.profit), brief(it.loss), brief(it.power), brief(it.energy)) for name, it in others.items()
        ]
        return Table(("policy", "profit", "loses", "power", "energy cost"), rows)


def optimize_center(scenario: Scenario, precision: Precision) -> Optimum:
    search = Search(scenario)
    return settle(lambda arithmetic: _optimum(search(arithmetic), arithmetic), precision, scenario.size)


def _optimum(best: Solution, arithmetic: Arithmetic) -> Optimum:
    model, j = best.model, np.arange(1, best.model.m + 1)
    serving = model.group_2(j)
    theta = best_threshold(Solution(model, j, serving), Solution(model, 0 * j, model.asleep))

    @functools.cache
    def compared(theta: int) -> tuple[Alternative, bool]:
        other = Solution(model, j * (j >= theta), model.either(j >= theta, serving, model.asleep))
        means, lost = {name: quantity_of(other, name) for name in ("profit", "power", "energy")}, loss(other, best)
        return Alternative(loss=arithmetic.publish(lost), **means), arithmetic.sign(lost) == 0

    threshold, is_optimal = compared(theta)
    return Optimum(
        **{name: quantity_of(best, name) for name in ("policy", "profit", "margins", "power", "energy")},
        best_threshold=theta,
        threshold_profit=threshold.profit,
        threshold_loss=threshold.loss,
        threshold=threshold,
        on=compared(1)[0],
        off=compared(model.m + 1)[0],
        threshold_is_optimal=is_optimal,
    )


def best_threshold(on: Solution, off: Solution) -> int:
    """The least θ with the highest profit.

    Threshold θ is `off` below the cut at θ and `on` above it, so their passages give every threshold. The
    profits of neighbours can agree to thousands of digits, so this compares them by their differences.
    """
    model, arithmetic = on.model, on.model.arithmetic
    if model.is_idle:
        return 1
    up, down = off.up(), on.down()
    margins = model.margins(model.cuts(up, down), model.p["R"])
    rates = off.group_2.deaths, on.group_2.deaths
    over_next = arithmetic.apply(compiled.waking_gain, up.time, down.time, margins, *rates)
    rises = arithmetic.sure_signs(over_next) < 0
    best, *peaks = np.flatnonzero(np.append(True, rises) & np.append(~rises, True)).tolist()
    for peak in peaks:
        if arithmetic.sign(arithmetic.total(over_next[best:peak])) < 0:
            best = peak
    return best + 1


def loss(other: Solution, base: Solution) -> Values:
    """The profit of `base` less that of `other`, by Lemma 1, where the two profits would cancel."""
    model = base.model
    forgone = advantages(model, base.margins, base.decisions, against=other.decisions)
    return model.p["mu2"] * model.arithmetic.total(other.weights_2, forgone) / other.b
