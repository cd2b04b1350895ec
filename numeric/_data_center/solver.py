"""The data centre under a policy, in any arithmetic and in linear time. Nothing is computed until asked for.

Every number comes from the passages across the cut below a state (n, j): their mean times T and costs B, and the
jobs L lost on the way down. The price enters only at the end, through

    G(n,j) + c = R σ − ΔV − w,    σ = L↓ T↑ / (T↑ + T↓),    ΔV = (B↑ T↓ − B↓ T↑) / (T↑ + T↓).

No policy changes Group 1, so its passage up is computed once.
"""

import functools
import operator
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Operand, Run, Values, as_rational, sum_of, with_compounded_rounding
from numeric._markov import potentials_after, recurrences, weights_after
from symbolic._data_center import State, group_1_state

from . import measures, steps
from .scenario import Scenario


class LevelRates(NamedTuple):
    """Some consecutive levels."""

    deaths: Values
    costs: Values
    lost: Operand


class Passages(NamedTuple):
    """The mean time and cost of the passage across each of some cuts, and the jobs lost in a passage down."""

    time: Values
    cost: Values
    lost: Operand = 0

    def at(self, index: int | slice) -> "Passages":
        return Passages(self.time[index], self.cost[index], _at(self.lost, index))


def _at(operand: Operand, index: int | slice) -> Operand:
    """A whole number stands for a vector that has it in every place."""
    return operand if isinstance(operand, int) else operand[index]


class Cuts(NamedTuple):
    """G + c = R × slope − cost_factor − waking cost, at each of some cuts."""

    slope: Values
    cost_factor: Values


def group_2_states(n: int, decisions: np.ndarray) -> State:
    """`decisions` has a row a state, and may have a column for each of many points."""
    j = np.arange(1, len(decisions) + 1, dtype=np.int32).reshape(-1, *[1] * (decisions.ndim - 1))
    return State(n, j, decisions, np.minimum(decisions, j), 1, (j == len(j)).view(np.int8))


class CenterSolver:
    """A scenario in one arithmetic, with the work on Group 1, which no policy changes."""

    def __init__(self, scenario: Scenario, arithmetic: Arithmetic) -> None:
        self.scenario, self.arithmetic = scenario, arithmetic
        self.n, self.m = scenario.n, scenario.m
        self.p: Mapping[str, Values] = {name: arithmetic.number(value) for name, value in scenario.values.items()}
        self.is_idle = scenario.values["lam"] == 0
        overflows = as_rational(scenario.values["lam"]) > self.n * as_rational(scenario.values["mu1"])
        self._likely = group_1_state(self.n)._replace(backlog=1) if overflows else group_1_state(0)
        self.no_passage = Passages(arithmetic.number(0), arithmetic.number(0))  # across an end of the chain
        self._coefficients: dict[measures.Affine, list[tuple[str | None, Values]]] = {}

    @functools.cached_property
    def waking_cost(self) -> Values:
        return self.arithmetic.number(self.scenario.waking_cost)

    def measure(self, measure: measures.Affine, state: State) -> Values:
        if measure not in self._coefficients:
            # A coefficient without a parameter is a plain int, and would leave a whole vector as ints.
            self._coefficients[measure] = [
                (field, self.arithmetic.number(value) if isinstance(value, int) else value)
                for field, value in measure.coefficients(self.p)
            ]
        terms = [(value, getattr(state, field) if field else 1) for field, value in self._coefficients[measure]]
        # Scalars first, and no zeros, so that as few operations as possible are on vectors.
        terms = [term for term in terms if not (isinstance(term[1], int) and term[1] == 0)]
        terms.sort(key=lambda term: isinstance(term[1], np.ndarray))
        if not terms:
            return self.arithmetic.number(0)

        def combine(*fields: Values) -> Values:
            return sum_of(field * coefficient for field, (coefficient, _) in zip(fields, terms, strict=True))

        return self.arithmetic.apply(combine, *(field for _, field in terms))

    def levels(self, states: State, lost: Operand = 0) -> LevelRates:
        return LevelRates(self.measure(measures.service_rate, states), self._relative_cost(states), lost)

    def _relative_cost(self, states: State) -> Values:
        """A cost that all states share drops out of G. Taking off that of a likely state saves digits."""
        return self.measure(measures.variable_cost, State(*map(operator.sub, states, self._likely)))

    @property
    def base_cost(self) -> Values:
        """What the costs of the passages leave out."""
        return self.measure(measures.cost, self._likely)

    def group_2(self, decisions: np.ndarray) -> LevelRates:
        return self.levels(group_2_states(self.n, decisions), self._lost_2)

    @functools.cached_property
    def asleep(self) -> LevelRates:
        return self.group_2(np.zeros(self.m, dtype=np.int32))

    @functools.cached_property
    def _lost_2(self) -> Values:
        return self.measure(measures.lost_jobs, group_2_states(self.n, np.zeros(self.m, dtype=np.int32)))

    def either(self, first_applies: np.ndarray, first: LevelRates, second: LevelRates) -> LevelRates:
        where = functools.partial(self.arithmetic.where, first_applies)
        return LevelRates(where(first.deaths, second.deaths), where(first.costs, second.costs), first.lost)

    def up(self, levels: LevelRates, entering: Passages) -> Passages:
        """The passages up out of each level, from the one into the lowest."""
        runs: list[Run] = [(entering.time, 1), (entering.cost, levels.costs)]
        return Passages(*self.arithmetic.scans(recurrences.passage, runs, levels.deaths, self.p["lam"]))

    def down(self, levels: LevelRates, entering: Passages) -> Passages:
        """The passages down out of each level, from the one into the highest."""
        downwards = slice(None, None, -1)
        deaths, costs, lost = (_at(part, downwards) for part in levels)
        runs: list[Run] = [(entering.time, 1), (entering.cost, costs), (entering.lost, lost)]
        return Passages(*self.arithmetic.scans(recurrences.passage, runs, self.p["lam"], deaths)).at(downwards)

    def cuts(self, up: Passages, down: Passages) -> Cuts:
        apply = self.arithmetic.apply
        return Cuts(
            apply(steps.slope, up.time, down.time, down.lost),
            apply(recurrences.realization_factor, up.time, down.time, up.cost, down.cost),
        )

    def idle_cuts(self, levels: LevelRates) -> Cuts:
        """With no arrivals nothing passes up, and the mean cost is that of the empty state, which is taken off."""
        factors = self.arithmetic.apply(recurrences.factor_from_above, 0, 0, levels.costs, 0, levels.deaths)
        return Cuts(levels.deaths * np.zeros(len(levels.deaths), dtype=int), factors)

    def margins(self, cuts: Cuts, price: Values) -> Values:
        return self.arithmetic.apply(steps.margin, *cuts, self.waking_cost, price)

    def critical_prices(self, cuts: Cuts) -> Values:
        return self.arithmetic.apply(steps.critical_price, *cuts, self.waking_cost)

    def cuts_1(self, out_of_group_2: Passages) -> Cuts:
        levels = self.levels(group_1_state(np.arange(self.n + 1)))
        above_empty = LevelRates(levels.deaths[1:], levels.costs[1:], 0)
        if self.is_idle:
            return self.idle_cuts(above_empty)
        return self.cuts(self.up(levels, self.no_passage).at(slice(-1)), self.down(above_empty, out_of_group_2))

    @functools.cached_property
    def into_group_2(self) -> Passages:
        weight, jobs = self.totals_1
        if self._likely.i:
            jobs = self.arithmetic.total(self.weights_1, np.arange(self.n + 1) - self._likely.i)
        cost = weight * self.measure(
            measures.variable_cost, group_1_state(jobs / weight)._replace(backlog=-self._likely.backlog)
        )
        return Passages(*(recurrences.passage_up(total, self.weights_1[-1], self.p["lam"]) for total in (weight, cost)))

    @functools.cached_property
    def weights_1(self) -> Values:
        arithmetic = self.arithmetic
        deaths = self.measure(measures.service_rate, group_1_state(np.arange(1, self.n + 1)))
        later = weights_after(arithmetic, 1, self.p["lam"], deaths)
        return arithmetic.join(arithmetic.numbers([1]), later)

    @functools.cached_property
    def totals_1(self) -> tuple[Values, Values]:
        """Σ ξ and Σ i ξ."""
        return self.arithmetic.total(self.weights_1), self.arithmetic.total(self.weights_1, np.arange(self.n + 1))


class CenterSolution:
    """`group_2` saves work where the caller already has the levels of these decisions."""

    def __init__(self, solver: CenterSolver, decisions: np.ndarray, group_2: LevelRates | None = None) -> None:
        self.solver, self.decisions = solver, decisions
        self._arithmetic = solver.arithmetic
        self.group_2 = group_2 or solver.group_2(decisions)

    def up(self) -> Passages:
        """Into each state (n, j)."""
        entering = self.solver.into_group_2
        leaving = self.solver.up(self.group_2, entering)
        join, vector = self._arithmetic.join, self._arithmetic.vector
        return Passages(
            join(vector([entering.time]), leaving.time[:-1]), join(vector([entering.cost]), leaving.cost[:-1])
        )

    def down(self) -> Passages:
        """Out of each state (n, j)."""
        return self.solver.down(self.group_2, self.solver.no_passage)

    @property
    def cuts(self) -> Cuts:
        """Below each state (n, j)."""
        return self._solved[0]

    @functools.cached_property
    def _solved(self) -> tuple[Cuts, Passages]:
        """Of the passages, only the one down into Group 1 is worth its memory."""
        if self.solver.is_idle:
            return self.solver.idle_cuts(self.group_2), self.solver.no_passage
        down = self.down()
        return self.solver.cuts(self.up(), down), down.at(0)

    @functools.cached_property
    def margins(self) -> Values:
        return self.solver.margins(self.cuts, self.solver.p["R"])

    @functools.cached_property
    def critical_prices(self) -> Values:
        return self.solver.critical_prices(self.cuts)

    @property
    def realization_factors(self) -> Values:
        return self._factors(self.cuts)

    def factors_1(self) -> Values:
        """Below each state (i, 0)."""
        return self._factors(self.solver.cuts_1(self._solved[1]))

    def potentials(self) -> Values:
        """With g(0,0) = 1."""
        arithmetic = self._arithmetic
        lower = potentials_after(arithmetic, 1, self.factors_1())
        upper = potentials_after(arithmetic, lower[-1], self.realization_factors)
        return arithmetic.join(arithmetic.numbers([1]), lower, upper)

    @functools.cached_property
    def weights_2(self) -> Values:
        weights = weights_after(self._arithmetic, self.solver.weights_1[-1], self.solver.p["lam"], self.group_2.deaths)
        return with_compounded_rounding(weights)

    @functools.cached_property
    def b(self) -> Values:
        return self.solver.totals_1[0] + self._total_2

    @functools.cached_property
    def _total_2(self) -> Values:
        return self._arithmetic.total(self.weights_2)

    def stationary(self) -> Values:
        weights = self._arithmetic.join(self.solver.weights_1, self.weights_2)
        return self._arithmetic.apply(lambda weight: weight / self.b, weights)

    @functools.cached_property
    def mean_state(self) -> State:
        solver, weights, states = self.solver, self.weights_2, group_2_states(self.solver.n, self.decisions)
        total, backlog = functools.partial(self._arithmetic.total, weights), self._total_2
        j = total(states.j)
        serving = j if (states.serving == states.j).all() else total(states.serving)
        on = serving if (states.on == states.serving).all() else total(states.on)
        totals = State(solver.totals_1[1] + solver.n * backlog, j, on, serving, backlog, weights[-1])
        return State(*(total / self.b for total in totals))

    def mean(self, name: str) -> Values:
        if name == "response_time":
            return self.mean("mean_jobs") / self.mean("throughput")
        return self.solver.measure(measures.BY_NAME[name], self.mean_state)

    def _factors(self, cuts: Cuts) -> Values:
        return self._arithmetic.apply(steps.priced_factor, *cuts, self.solver.p["R"])
