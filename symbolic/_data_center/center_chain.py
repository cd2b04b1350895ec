"""The data centre under a policy, described as a birth-death chain."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from symbolic._derive import JOBS, REWARD, SERVICE, ChainDescription, Quantity, Segment
from symbolic._formula import Bound, Domain, Template

from . import model
from .assignment import CenterValues
from .policy import CenterPolicy, Listed, OpenDecision, OpenPolicy

COST = Quantity("B", "F", "Q^{B}")
POWER = Quantity("P", "P", "Q^{P}")
SERVERS_ON = Quantity("d", r"\bar{d}", "Q^{d}")

MEASURES: dict[Quantity, model.Measure] = {
    REWARD: model.reward,
    SERVICE: model.service_rate,
    COST: model.cost,
    JOBS: model.jobs,
    POWER: model.power,
    SERVERS_ON: lambda _, state: state.on,
}


class CenterChain(ChainDescription):
    """Level k is state (k, 0) up to n, and level n + j is state (n, j)."""

    size_names, arrivals = "n and m", "lam"
    last_name = "m"
    measures: Mapping[Quantity, model.Measure] = MEASURES

    def __init__(self, assignment: CenterValues, policy: CenterPolicy) -> None:
        self.assignment, self.policy, self.p = assignment, policy, assignment.values
        self._templates: dict[Quantity, Template] = {}

    @property
    def top(self) -> int:
        return self.assignment.size("n") + self.assignment.size("m")

    @property
    def first_cut(self) -> int:
        return self.assignment.size("n")

    @property
    def segments(self) -> Sequence[Segment]:
        p = self.p

        def in_group_1(quantity: Quantity, i: sympy.Expr) -> sympy.Expr:
            return sympy.S(self.measures[quantity](p, model.group_1_state(i)))

        def in_group_2(quantity: Quantity, j: sympy.Expr) -> sympy.Expr:
            return sympy.S(self.measures[quantity](p, model.group_2_state(p, self.policy, j)))

        def weight(i: sympy.Expr) -> sympy.Expr:
            return p["lam"] ** i / (sympy.factorial(i) * p["mu1"] ** i)

        return [
            Segment("#,0", "i", p["n"], self.birth, in_group_1, weight=weight),
            Segment("n,#", "j", p["m"], self.birth, in_group_2, death_name=r"\nu(d_{{}})"),
        ]

    def state(self, k: int) -> model.State:
        n = self.assignment.size("n")
        return model.group_1_state(k) if k <= n else model.group_2_state(self.p, self.policy, k - n)

    def decisions(self) -> tuple[int | sympy.Expr, ...]:
        """Return d(n,1) … d(n,m), in the user's own symbols."""
        decisions = (self.policy.on(j) for j in range(1, self.assignment.size("m") + 1))
        return tuple(int(d) if d.is_Integer else d.xreplace(self.assignment.stand_ins) for d in decisions)

    def birth(self, k: int) -> sympy.Expr:
        return self.p["lam"]

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        if quantity not in self._templates:
            self._templates[quantity] = Template(
                lambda *state: self.measures[quantity](self.p, model.State(*state)), len(model.State._fields)
            )
        return self._templates[quantity](*self.state(k))

    def state_name(self, k: int) -> str:
        n = self.assignment.size("n")
        return f"{k},0" if k <= n else f"n,{k - n}"

    def birth_name(self, k: int, mark: str) -> str:
        return rf"\lambda{mark}"

    def death_name(self, k: int, mark: str) -> str:
        state = self.state_name(k)
        return rf"\nu{mark}_{{{state}}}" if k <= self.assignment.size("n") else rf"\nu(d{mark}_{{{state}}})"

    @functools.cached_property
    def domain(self) -> Domain:
        policy, m, one = self.policy, self.p["m"], sympy.S.One
        if isinstance(policy, Listed):
            decisions = enumerate(policy.decisions, 1)
            bounds = [
                Bound(f"d(n,{j})", d, sympy.S.Zero, m, whole=False) for j, d in decisions if not isinstance(d, int)
            ]
        elif isinstance(policy, OpenPolicy):
            bounds = [Bound("a decision", OpenDecision(sympy.Dummy(integer=True)), sympy.S.Zero, m, whole=False)]
        elif policy.last == m:
            bounds = [Bound("the threshold", policy.first, one, m + 1)]
        else:
            bounds = [Bound("the window's first state", policy.first, one, m)]
            bounds += [Bound("the window's last state", policy.last, policy.first, m)]
        center = self.assignment.domain
        return replace(center, symbols=center.symbols | policy.free_symbols).within(*bounds)
