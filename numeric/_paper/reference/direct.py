"""The Poisson equation solved as a plain linear system: the route that the formulas are compared with."""

import functools
import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import flint

from numeric._arithmetic import Arithmetic, Exact, FlintNumber, Undecided, thresholds

from .printed import printed_c, printed_levels


class ScenarioNumbers(NamedTuple):
    """A scenario in one arithmetic."""

    arithmetic: Arithmetic
    p: Mapping[str, FlintNumber]
    n: int
    m: int


class Direct:
    """One policy at every price: f = R A − B, and the system is solved for A and for B."""

    def __init__(self, model: ScenarioNumbers, policy: tuple[int, ...]) -> None:
        self._model, self.policy = model, policy
        self._zero, self._one = model.arithmetic.number(0), model.arithmetic.number(1)
        self._printed = printed_levels(model.p, model.n, policy)
        self.births, self.deaths, self.costs = map(self.column, ("birth", "death", "cost"))
        self.levels = range(len(self.deaths))

    def column(self, name: str) -> list[FlintNumber]:
        return [getattr(level, name) for level in self._printed]

    def mean(self, name: str) -> FlintNumber:
        return self.weighted(self.column(name))

    def weighted(self, values: Sequence[FlintNumber]) -> FlintNumber:
        return sum(map(operator.mul, self.stationary, values))

    def generator(self) -> list[list[FlintNumber]]:
        rows = [
            {k - 1: self.deaths[k], k: -self.births[k] - self.deaths[k], k + 1: self.births[k]} for k in self.levels
        ]
        return [[row.get(column, self._zero) for column in self.levels] for row in rows]

    def matrix(self, rows: list[list[FlintNumber]]) -> Any:
        return (flint.fmpq_mat if isinstance(self._model.arithmetic, Exact) else flint.arb_mat)(rows)

    def rewards(self, R: FlintNumber) -> list[FlintNumber]:
        return [R * rate - cost for rate, cost in zip(self.deaths, self.costs, strict=True)]

    def profit(self, R: FlintNumber) -> FlintNumber:
        return R * self._service[0] - self._cost[0]

    def potentials(self, R: FlintNumber, normalization: str = "origin") -> list[FlintNumber]:
        g = [self._one] + [R * W - V + 1 for W, V in zip(self._service[1:], self._cost[1:], strict=True)]
        if normalization == "origin":
            return g
        shift = (self.profit(R) if normalization == "profit" else 0) - self.weighted(g)
        return [value + shift for value in g]

    def parts(self) -> tuple[list[FlintNumber], list[FlintNumber]]:
        """W and V, from state (n,0) up."""
        return self._service[self._model.n :], self._cost[self._model.n :]

    def numbers(self, R: FlintNumber) -> dict[str, Any]:
        """By the names of an Evaluation and of its Breakdown."""
        model, jobs, throughput = self._model, self.mean("jobs"), self.mean("death")
        states, c, is_idle = range(1, model.m + 1), printed_c(model.p, R), model.p["lam"] == 0
        margins = [self.margin(j, R) for j in states]
        return {name: self.mean(name) for name in ("power", "energy", "holding", "transfer", "loss")} | {
            "profit": self.profit(R),
            "stationary": self.stationary,
            "potentials": self.potentials(R),
            "margins": margins,
            "realization_factors": [margin - c for margin in margins],
            "critical_prices": [None if is_idle else self.critical_price(j) for j in states],
            "c": c,
            "blocking": self.stationary[-1],
            "throughput": throughput,
            "mean_jobs": jobs,
            "response_time": None if is_idle else jobs / throughput,
            "servers_on": self.mean("on"),
            "revenue": R * throughput,
        }

    def sensitivities(self, R: FlintNumber) -> dict[str, FlintNumber]:
        """B and f are affine in each parameter, so a step of 1 gives their derivatives."""
        slopes, g, f = {}, self.potentials(R), self.rewards(R)
        for name, value in self._model.p.items():
            if name not in ("n", "m"):
                p = {**self._model.p, "R": R, name: value + 1}
                moved = Direct(self._model._replace(p=p), self.policy)
                changes = [new - old for new, old in zip(moved.rewards(p["R"]), f, strict=True)]
                for k in self.levels[1:]:
                    changes[k] += (moved.deaths[k] - self.deaths[k]) * (g[k - 1] - g[k])
                    changes[k - 1] -= (moved.births[k - 1] - self.births[k - 1]) * (g[k - 1] - g[k])
                slopes[name] = self.weighted(changes)
        return slopes

    def margin(self, j: int, R: FlintNumber) -> FlintNumber:
        """G(n,j) + c."""
        k, service, cost = self._model.n + j, self._service, self._cost
        return R * (service[k - 1] - service[k] + 1) - (cost[k - 1] - cost[k]) + self._c_at_zero

    def slope(self, j: int) -> FlintNumber:
        return self.margin(j, 1) - self.margin(j, 0)

    def critical_price(self, j: int) -> FlintNumber:
        return -self.margin(j, 0) / self.slope(j)

    def probability(self, j: int) -> FlintNumber:
        return self.stationary[self._model.n + j]

    @functools.cached_property
    def stationary(self) -> list[FlintNumber]:
        """From π B = 0 and π e = 1."""
        if len(self.levels) <= thresholds().dense_solve_levels:
            columns = [list(column) for column in zip(*self.generator(), strict=True)]
            return self.linear_solve(
                [[self._one] * len(columns), *columns[1:]], [self._one] + [self._zero] * (len(columns) - 1)
            )
        weights = [self._one]
        for k in self.levels[1:]:
            weights.append(weights[-1] * self.births[k - 1] / self.deaths[k])
        total = sum(weights)
        return [weight / total for weight in weights]

    @functools.cached_property
    def _c_at_zero(self) -> FlintNumber:
        return printed_c(self._model.p, 0)

    @functools.cached_property
    def _service(self) -> list[FlintNumber]:
        return self._poisson(self.deaths)

    @functools.cached_property
    def _cost(self) -> list[FlintNumber]:
        return self._poisson(self.costs)

    def _poisson(self, rewards: list[FlintNumber]) -> list[FlintNumber]:
        """η, and then g_1 … g_N with g_0 = 0."""
        if len(self.levels) <= thresholds().dense_solve_levels:
            return self.linear_solve(
                [[-self._one, *row[1:]] for row in self.generator()], [-reward for reward in rewards]
            )
        # Gaussian elimination along the band: row k gives g_{k+1} − g_k as constant + multiple × η.
        rises, constant, multiple = [], self._zero, self._zero
        for birth, death, reward in zip(self.births[:-1], self.deaths, rewards, strict=False):
            constant, multiple = (death * constant - reward) / birth, (death * multiple + 1) / birth
            rises.append((constant, multiple))
        solution = [(rewards[-1] - self.deaths[-1] * constant) / (1 + self.deaths[-1] * multiple)]
        potential = self._zero
        for constant, multiple in rises:
            solution.append(potential := potential + constant + multiple * solution[0])
        return solution

    def linear_solve(self, rows: list[list[FlintNumber]], right: list[FlintNumber]) -> list[FlintNumber]:
        try:
            return self.matrix(rows).solve(self.matrix([[value] for value in right])).entries()
        except ZeroDivisionError:
            raise Undecided from None
