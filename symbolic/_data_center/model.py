"""The paper's model, written once: the rates and the reward in a state.

Group 1 has n servers, always on, with i jobs. Group 2 has m servers and j jobs, and takes a job only
when Group 1 is full. Everything here is affine in the fields of `State`, so a quantity's long-run mean
is its value at the mean state.
"""

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import sympy

from symbolic._derive import at_least

from .policy import CenterPolicy

Parameters: TypeAlias = Mapping[str, sympy.Expr]
Count = TypeVar("Count")

MEASURE_NAMES = ("blocking", "throughput", "mean_jobs", "power", "servers_on")


class State(NamedTuple, Generic[Count]):
    """What the paper's rates and costs depend on. In a variant, each is an expression in its variables.

    Attributes:
        i, j: The jobs in Group 1 and in Group 2.
        on: The servers of Group 2 that are on.
        serving: Those of them that have a job.
        backlog: 1 if each service in Group 1 moves a job up from Group 2, and else 0.
        full: 1 if an arrival is lost, and else 0.

    Example:
        >>> from symbolic import PARAMETERS, terms
        >>> terms.service_rate(PARAMETERS, terms.State(i=3, j=2, on=1, serving=1, backlog=1, full=0))
        3*mu1 + mu2
    """

    i: Count
    j: Count
    on: Count
    serving: Count
    backlog: Count
    full: Count


Measure: TypeAlias = Callable[[Parameters, State], sympy.Expr]


def group_1_state(i: sympy.Expr) -> State:
    return State(i, 0, 0, 0, 0, 0)


def group_2_state(p: Parameters, policy: CenterPolicy, j: sympy.Expr) -> State:
    return State(p["n"], j, policy.on(j), policy.serving(j), 1, at_least(j, p["m"]))


def service_rate(p: Parameters, s: State) -> sympy.Expr:
    """The rate at which jobs are served: the death rate ν, which is also the paper's A.

    Args:
        p: The parameters by name, such as `PARAMETERS`.
        s: The State.

    Returns:
        i μ1 + serving μ2.

    Example:
        >>> from symbolic import PARAMETERS, terms
        >>> terms.service_rate(PARAMETERS, terms.State(1, 2, 2, 2, 1, 0))
        mu1 + 2*mu2
    """
    return s.i * p["mu1"] + s.serving * p["mu2"]


def lost_jobs(p: Parameters, s: State) -> sympy.Expr:
    return s.full * p["lam"]


def jobs(p: Parameters, s: State) -> sympy.Expr:
    return s.i + s.j


def power(p: Parameters, s: State) -> sympy.Expr:
    """The power that both groups draw.

    Args:
        p: The parameters by name, such as `PARAMETERS`.
        s: The State.

    Returns:
        n P1W + on P2W + (m − on) P2S.

    Example:
        >>> from symbolic import DataCenter, terms
        >>> terms.power(DataCenter(n=1, m=2, P1W=5, P2W=3, P2S=1).parameters, terms.State(1, 1, 1, 1, 1, 0))
        9
    """
    return p["n"] * p["P1W"] + s.on * p["P2W"] + (p["m"] - s.on) * p["P2S"]


def revenue(p: Parameters, s: State) -> sympy.Expr:
    return p["R"] * service_rate(p, s)


def costs(p: Parameters, s: State) -> dict[str, sympy.Expr]:
    """The paper's four rates of cost.

    Args:
        p: The parameters by name, such as `PARAMETERS`.
        s: The State.

    Returns:
        Those of "energy", "holding", "transfer" and "loss".

    Example:
        >>> from symbolic import PARAMETERS, terms
        >>> terms.costs(PARAMETERS, terms.State(1, 1, 1, 1, 1, 1))["loss"]
        C4*lambda
    """
    return {
        "energy": power(p, s) * p["C1"],
        "holding": s.i * p["C21"] + s.j * p["C22"],
        "transfer": s.backlog * p["n"] * p["mu1"] * p["C3"],
        "loss": lost_jobs(p, s) * p["C4"],
    }


def cost(p: Parameters, s: State) -> sympy.Expr:
    """The whole rate of cost: the paper's B.

    Args:
        p: The parameters by name, such as `PARAMETERS`.
        s: The State.

    Returns:
        The sum of `costs`.

    Example:
        >>> from symbolic import DataCenter, terms
        >>> terms.cost(DataCenter(C1=0, C21=2).parameters, terms.State(3, 0, 0, 0, 0, 0))
        6
    """
    return sympy.Add(*costs(p, s).values())


def reward(p: Parameters, s: State) -> sympy.Expr:
    """The paper's f = R A − B."""
    return revenue(p, s) - cost(p, s)


def waking_cost(p: Parameters) -> sympy.Expr:
    """The energy cost of serving one job in Group 2 rather than sleeping."""
    return (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"]


def c(p: Parameters) -> sympy.Expr:
    return p["R"] - waking_cost(p)
