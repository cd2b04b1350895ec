"""Every number of the data centre under one policy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

from numeric._arithmetic import (
    Arithmetic,
    Number,
    Precision,
    Values,
    Vector,
    brief,
    check_size,
    shown,
    with_rising_precision,
)
from numeric._results import Block, Result, Table, shortened
from numeric._solver_choice import OPTIMAL
from symbolic._data_center import AnyPolicy

from . import measures
from .center_checks import check_numbers
from .center_results import OfTheCenter
from .iteration import Search
from .policy_words import short_policy
from .scenario import CenterLike, Scenario, read_decisions
from .solver import CenterSolution, CenterSolver


@dataclass(frozen=True, eq=False, repr=False)
class Breakdown(Result):
    """Rates of money: the profit is the revenue less the four costs.

    Attributes:
        revenue: R times the throughput.
        energy, holding, transfer, loss: The costs in C1, in C21 and C22, in C3 and in C4.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "off", "exact").breakdown.energy
        Fraction(10, 1)
    """

    revenue: Number
    energy: Number
    holding: Number
    transfer: Number
    loss: Number


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(OfTheCenter):
    """The data centre under one policy, as `evaluate` gives it.

    Attributes:
        policy: The m decisions.
        profit: The long-run average η, whose parts are in `breakdown`.
        stationary, potentials: π and g by level, with g(0,0) = 1.
        realization_factors, critical_prices: G(n,j) and ℜ(n,j) for j = 1 … m.
        c: The price, less the energy cost of serving one job in Group 2.
        blocking, throughput, mean_jobs: The chance that a job is lost, the rate of service, and the jobs present.
        response_time: The mean stay of an admitted job. At lam = 0 it is None, and so is each critical price.
        power, servers_on: The mean power of both groups, and the mean servers on in Group 2.
        variables, decisions, states, choices, means, description: As in a `ModelEvaluation`, with the states (i, j).

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> [str(pi) for pi in numeric.evaluate(center, "off", "exact").stationary]
        ['1/15', '2/15', '4/15', '8/15']
    """

    policy: tuple[int, ...]
    profit: Number
    stationary: Vector
    potentials: Vector
    realization_factors: Vector
    critical_prices: Vector | tuple[None, ...]
    c: Number
    blocking: Number
    throughput: Number
    mean_jobs: Number
    response_time: Number | None
    power: Number
    servers_on: Number
    breakdown: Breakdown

    def _blocks(self) -> list[Block]:
        idle = ["With no arrivals, the response time and the critical prices are undefined."]
        return [self._headline(), *self._by_state(), *idle * (self.response_time is None)]

    def _headline(self) -> Table:
        parts = [
            (f"  {name}" if name == "revenue" else f"  {name} cost", getattr(self.breakdown, name))
            for name in BREAKDOWN
        ]
        means = [(name.replace("_", " "), getattr(self, name)) for name in (*MEANS[1:], "c")]
        numbers = [(name, shown(value)) for name, value in [("profit", self.profit), *parts, *means]]
        return Table((), [("policy", short_policy(self.policy)), *numbers])

    def _by_state(self) -> list[Block]:
        n = self._n

        def row(k: int) -> list[str]:
            common = [brief(self.stationary[k]), brief(self.potentials[k])]
            if k <= n:
                return [f"({k},0)", "", *common, "", ""]
            at = k - n - 1
            ends = [brief(self.realization_factors[at]), brief(self.critical_prices[at])]
            return [f"(n,{k - n})", str(self.policy[at]), *common, *ends]

        header = ("state", "d", "π", "g", "G", "critical price")
        return shortened(header, len(self.stationary), row, "states", (n + j for j in self._switches()))


MEANS = ("profit", "blocking", "throughput", "mean_jobs", "response_time", "power", "servers_on")
NEED_ARRIVALS = ("response_time", "critical_prices")
BREAKDOWN = tuple(part.name for part in fields(Breakdown))
VECTORS: dict[str, Callable[[CenterSolution], Values]] = {
    "stationary": CenterSolution.stationary,
    "potentials": CenterSolution.potentials,
    "realization_factors": lambda solution: solution.realization_factors,
    "critical_prices": lambda solution: solution.critical_prices,
    "margins": lambda solution: solution.margins,
}
QUANTITIES = ("policy", *MEANS, "c", "breakdown", *BREAKDOWN, *VECTORS)


def evaluate(center: CenterLike, policy: AnyPolicy, precision: Precision = "float") -> Evaluation:
    """Return every number of the centre under a policy, which may be OPTIMAL."""
    scenario = Scenario.of(center)
    check_size(precision, scenario.size)
    solve = solver_for(scenario, policy)

    def compute(arithmetic: Arithmetic) -> Evaluation:
        return Evaluation(**checked_quantities(solve(arithmetic), [part.name for part in fields(Evaluation)]))

    return with_rising_precision(compute, precision, scenario.size)


def solver_for(scenario: Scenario, policy: AnyPolicy) -> Callable[[Arithmetic], CenterSolution]:
    if policy is OPTIMAL:
        return Search(scenario)
    decisions = read_decisions(policy, scenario.m)
    return lambda arithmetic: CenterSolution(CenterSolver(scenario, arithmetic), decisions)


def checked_quantities(solution: CenterSolution, names: Iterable[str], is_optimum: bool = False) -> dict[str, Any]:
    """Return each of some quantities by its name, once they have passed their check."""
    quantities = {name: quantity_of(solution, name) for name in names}
    parts = vars(quantities["breakdown"]) if "breakdown" in quantities else {}
    check_numbers(solution, quantities | parts, is_optimum)
    return quantities


def quantity_of(solution: CenterSolution, quantity: str) -> Any:
    arithmetic = solution.solver.arithmetic
    if quantity == "policy":
        return tuple(solution.decisions.tolist())
    if quantity == "breakdown":
        return Breakdown(*(quantity_of(solution, name) for name in BREAKDOWN))
    if quantity == "c":
        return arithmetic.round_checked(arithmetic.number(measures.c(**solution.solver.scenario.values)))
    if quantity in NEED_ARRIVALS and solution.solver.is_idle:
        return (None,) * solution.solver.m if quantity in VECTORS else None
    if quantity in VECTORS:
        return arithmetic.round_all_checked(VECTORS[quantity](solution))
    return arithmetic.round_checked(solution.mean(quantity))
