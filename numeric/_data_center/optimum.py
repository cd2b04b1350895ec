"""The optimal policy, the best threshold, and how both compare with always on and always off."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from numeric._arithmetic import (
    Arithmetic,
    Number,
    Precision,
    Values,
    Vector,
    as_double,
    as_doubles,
    brief,
    shown,
    with_rising_precision,
)
from numeric._control import with_infinities
from numeric._results import Block, Result, Table, Terms, self_check, shortened
from symbolic._data_center import DataCenter
from symbolic._input import InputError

from . import steps
from .center_results import OfTheCenter
from .evaluation import Breakdown, Evaluation, checked_quantities, evaluate, quantity_of
from .iteration import Search, advantages
from .policy_words import in_words, short_policy, ties_in_words
from .scenario import CenterLike, Scenario, as_center
from .solver import CenterSolution, CenterSolver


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
class Optimum(OfTheCenter):
    """The best policy of the data centre, as `optimize` gives it.

    Attributes:
        policy, description: The m decisions, and the same in words.
        profit, power, energy: Its profit, its mean power, and the cost of that.
        serving_margins: G(n,j) + c under `policy`, which certify it: it serves just where they are positive. Where idle
            servers earn money, (P2W − P2S) C1 < 0, it has all m on just where j (G + c) > (m − j) (P2W − P2S) C1 / μ2.
        margins: The same. For any other model this name means the `leads`.
        leads: By how much each state's choice beats its next best, by level, in reward per unit of time there.
        best_threshold, threshold_profit, threshold_loss: The best θ, its profit, and what it loses.
        threshold, on, off: That policy and the two plain ones, each an `Alternative`.
        threshold_is_optimal: Whether it loses nothing, however little a loss would be.

    It has all that an `Evaluation` has, too. That and the leads are computed when they are first asked for.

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
    _asked: tuple[DataCenter, Precision] | None = field(default=None, kw_only=True)

    @functools.cached_property
    def description(self) -> str:
        """The policy in words, and where serving and sleeping tie."""
        return in_words(self.policy) + ties_in_words(self._ties)

    @property
    def serving_margins(self) -> Vector:
        """G(n,j) + c, for j = 1 … m."""
        return self.margins

    @functools.cached_property
    def leads(self) -> Vector:
        """By how much each state's choice beats its next best. It is infinite while Group 2 is empty."""
        center, precision = self._question
        scenario, decisions = Scenario.of(center), np.array(self.policy)
        return with_rising_precision(
            lambda arithmetic: _leads(CenterSolution(CenterSolver(scenario, arithmetic), decisions)),
            precision,
            scenario.size,
        )

    def __getattr__(self, name: str) -> Number | Vector | Breakdown:
        """Any other number of an Evaluation."""
        if name not in Evaluation.__dataclass_fields__:
            raise AttributeError(f"'Optimum' object has no attribute {name!r}")
        return getattr(self._evaluation, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *Evaluation.__dataclass_fields__})

    @functools.cached_property
    def _evaluation(self) -> Evaluation:
        center, precision = self._question
        return evaluate(center, self.policy, precision)

    @property
    def _question(self) -> tuple[DataCenter, Precision]:
        if self._asked is None:
            raise InputError("this Optimum did not come from optimize, and has no centre to evaluate")
        return self._asked

    @property
    def _ties(self) -> list[int]:
        """The j at which serving and sleeping are equally good."""
        zeros = [int(at) + 1 for at in np.flatnonzero(np.asarray(self.margins) == 0)]
        return zeros if self._asked and Scenario.of(self._asked[0]).waking_sign >= 0 else []

    def _vectors(self) -> Mapping[str, Vector]:
        return {**super()._vectors(), "margin": self.leads}

    def _blocks(self) -> list[Block]:
        def row(at: int) -> list[str]:
            return [str(at + 1), str(self.policy[at]), brief(self.margins[at])]

        table = shortened(("j", "d", "G + c"), len(self.policy), row, "states", (j - 1 for j in self._switches()))
        return [*self._headline(), self._comparison(), *table]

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
            (name, brief(other.profit), brief(other.loss), brief(other.power), brief(other.energy))
            for name, other in others.items()
        ]
        return Table(("policy", "profit", "loses", "power", "energy cost"), rows)


def optimize(center: CenterLike, precision: Precision = "float") -> Optimum:
    """Return the best policy of the centre."""
    center = as_center(center)
    scenario = Scenario.of(center)
    search = Search(scenario)
    optimum = with_rising_precision(
        lambda arithmetic: _optimum(search(arithmetic), arithmetic), precision, scenario.size
    )
    return replace(optimum, _asked=(center, precision))


def _leads(best: CenterSolution) -> Vector:
    """The worth of d is linear on either side of j, so the next best choice is an end, j itself, or a neighbour."""
    solver, taken = best.solver, best.decisions
    j = np.arange(1, solver.m + 1)
    neighbour = np.where(taken > 0, taken - 1, 1)
    others = (neighbour, np.minimum(taken + 1, solver.m), 0 * j, j, np.full_like(j, solver.m))
    gaps = (advantages(solver, best.margins, taken, np.where(other == taken, neighbour, other)) for other in others)
    least = functools.reduce(solver.arithmetic.lesser, gaps)
    return with_infinities(solver.arithmetic, least * solver.p["mu2"], solver.n + j, solver.n + solver.m + 1)


def _optimum(best: CenterSolution, arithmetic: Arithmetic) -> Optimum:
    solver, j = best.solver, np.arange(1, best.solver.m + 1)
    serving = solver.group_2(j)
    theta = best_threshold(CenterSolution(solver, j, serving), CenterSolution(solver, 0 * j, solver.asleep))

    @functools.cache
    def compared(theta: int) -> tuple[Alternative, bool]:
        other = CenterSolution(solver, j * (j >= theta), solver.either(j >= theta, serving, solver.asleep))
        means, lost = {name: quantity_of(other, name) for name in ("profit", "power", "energy")}, loss(other, best)
        return Alternative(loss=arithmetic.round_checked(lost), **means), arithmetic.sign(lost) == 0

    threshold, is_optimal = compared(theta)
    optimum = Optimum(
        **checked_quantities(best, ("policy", "profit", "margins", "power", "energy"), is_optimum=True),
        best_threshold=theta,
        threshold_profit=threshold.profit,
        threshold_loss=threshold.loss,
        threshold=threshold,
        on=compared(1)[0],
        off=compared(solver.m + 1)[0],
        threshold_is_optimal=is_optimal,
    )
    _check_the_losses(optimum, arithmetic)
    return optimum


def _check_the_losses(optimum: Optimum, arithmetic: Arithmetic) -> None:
    """Each comes by Lemma 1, and each profit from its own law."""
    others = optimum.threshold, optimum.on, optimum.off
    profits, losses = (as_doubles([getattr(other, name) for other in others]) for name in ("profit", "loss"))
    with self_check(arithmetic) as check:
        gaps = Terms.of(as_double(optimum.profit)) - Terms.of(profits)
        check.equals("a loss is not the difference of two profits", losses, gaps)
        check.is_not_positive("another policy earns more than the optimum", Terms(-losses, 0.0))


def best_threshold(on: CenterSolution, off: CenterSolution) -> int:
    """The least θ with the highest profit.

    Threshold θ is `off` below the cut at θ and `on` above it, so their passages give every threshold. The
    profits of neighbours can agree to thousands of digits, so this compares them by their differences.
    """
    solver, arithmetic = on.solver, on.solver.arithmetic
    if solver.is_idle:
        return 1
    up, down = off.up(), on.down()
    margins = solver.margins(solver.cuts(up, down), solver.p["R"])
    rates = off.group_2.deaths, on.group_2.deaths
    over_next = arithmetic.apply(steps.waking_gain, up.time, down.time, margins, *rates)
    rises = arithmetic.sure_signs(over_next) < 0
    best, *peaks = np.flatnonzero(np.append(True, rises) & np.append(~rises, True)).tolist()
    for peak in peaks:
        if arithmetic.sign(arithmetic.total(over_next[best:peak])) < 0:
            best = peak
    return best + 1


def loss(other: CenterSolution, base: CenterSolution) -> Values:
    """The profit of `base` less that of `other`, by Lemma 1, where the two profits would cancel."""
    solver = base.solver
    forgone = advantages(solver, base.margins, base.decisions, against=other.decisions)
    return solver.p["mu2"] * solver.arithmetic.total(other.weights_2, forgone) / other.b
