"""The paper's model, written once: the rates and the reward in a state.

Group 1 has n servers, always on, with i jobs. Group 2 has m servers and j jobs, and takes a job only
when Group 1 is full. Everything here is affine in the fields of `State`, so a quantity's long-run mean
is its value at the mean state.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy

from symbolic._chains import at_least

from .policy import Policy

Parameters = Mapping[str, sympy.Expr]


class State(NamedTuple):
    i: Any  # jobs in Group 1
    j: Any  # jobs in Group 2
    on: Any  # d, the servers of Group 2 that are on
    serving: Any  # d ∧ j
    backlog: Any  # 1 if j > 0
    full: Any  # 1 if j = m


Measure = Callable[[Parameters, State], sympy.Expr]


def group_1_state(i: Any) -> State:
    return State(i, 0, 0, 0, 0, 0)


def group_2_state(p: Parameters, policy: Policy, j: Any) -> State:
    return State(p["n"], j, policy.on(j), policy.serving(j), 1, at_least(j, p["m"]))


def service_rate(p: Parameters, s: State) -> sympy.Expr:
    """The death rate ν, which is also the paper's A."""
    return s.i * p["mu1"] + s.serving * p["mu2"]


def lost_jobs(p: Parameters, s: State) -> sympy.Expr:
    return s.full * p["lam"]


def jobs(p: Parameters, s: State) -> sympy.Expr:
    return s.i + s.j


def power(p: Parameters, s: State) -> sympy.Expr:
    return p["n"] * p["P1W"] + s.on * p["P2W"] + (p["m"] - s.on) * p["P2S"]


def revenue(p: Parameters, s: State) -> sympy.Expr:
    return p["R"] * service_rate(p, s)


def costs(p: Parameters, s: State) -> dict[str, sympy.Expr]:
    return {
        "energy": power(p, s) * p["C1"],
        "holding": s.i * p["C21"] + s.j * p["C22"],
        "transfer": s.backlog * p["n"] * p["mu1"] * p["C3"],
        "loss": lost_jobs(p, s) * p["C4"],
    }


def cost(p: Parameters, s: State) -> sympy.Expr:
    """The paper's B."""
    return sympy.Add(*costs(p, s).values())


def reward(p: Parameters, s: State) -> sympy.Expr:
    """The paper's f = R A − B."""
    return revenue(p, s) - cost(p, s)


def waking_cost(p: Parameters) -> sympy.Expr:
    """The energy cost of serving one job in Group 2 rather than sleeping."""
    return (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"]


def c(p: Parameters) -> sympy.Expr:
    return p["R"] - waking_cost(p)
