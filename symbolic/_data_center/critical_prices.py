"""The price at which G(n,j) + c changes sign, level by level.

The reward is R A − B, so G + c = σ R − ΔV − w: ΔV is the G of the costs B, and w the cost of waking. The paper
writes the slope σ as 1 + W_{n,j−1} − W_{n,j}, which cancels. The short form has σ = λ π_N H_k / (ν_k ξ_k), with
H_k = Σ ξ below the level, which shows that it is positive.
"""

import functools

import sympy

from symbolic._derive import SERVICE, GeneralDerivation, ListedDerivation, Measures, Quantity

from . import model, steps
from .center_chain import COST


def short_prices(p: model.Parameters, derive: ListedDerivation, levels: range) -> list[sympy.Expr]:
    if len(levels) > 1:
        derive.prepare_tails(COST, 0)
    return [_short_price(p, derive, k, running=k > levels[0]) for k in levels]


def _short_price(p: model.Parameters, derive: ListedDerivation, k: int, running: bool) -> sympy.Expr:
    define = derive.space.define
    cost_factor = derive.factor(k, COST, r"\Delta V_{{}}")
    lost = derive.birth(0) * derive.xi(derive.top) / derive.b()
    slope = define(
        rf"\sigma_{{{derive.state(k)}}}",
        lambda: lost * derive.head(k, running) / (derive.death(k) * derive.xi(k)),
    )
    return steps.critical_price(slope, cost_factor, define("w", lambda: model.waking_cost(p)))


def general_price(p: model.Parameters, derive: GeneralDerivation, j: sympy.Expr) -> sympy.Expr:
    cost_factor = derive.named(1, r"\Delta V_{{}}", lambda j: derive.factor(1, j, COST))
    head, xi, death = derive.named(1, "H_{{}}", derive.head), derive.xi(1), derive.death(1)
    slope = derive.named(1, r"\sigma_{{}}", lambda j: p["lam"] * xi(p["m"]) * head(j) / (derive.b() * death(j) * xi(j)))
    return steps.critical_price(slope(j), cost_factor(j), derive.space.define("w", lambda: model.waking_cost(p)))


def paper_prices(p: model.Parameters, derive: ListedDerivation, levels: range) -> list[sympy.Expr]:
    measures = Measures(derive)

    def drop(letter: str, quantity: Quantity, k: int) -> sympy.Expr:
        lower, upper = (
            derive.space.define(
                f"{letter}_{{{derive.state(at)}}}", functools.partial(measures.particular, at, quantity)
            )
            for at in (k - 1, k)
        )
        return lower - upper

    return [
        (drop("V", COST, k) - (1 - measures.G[k]) * measures.homogeneous(k - 1) + model.waking_cost(p))
        / (1 + drop("W", SERVICE, k))
        for k in levels
    ]
