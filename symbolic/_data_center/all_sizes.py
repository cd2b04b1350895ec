"""The short forms for every size at once: Sum and Product formulas in n, m, j and θ.

No sum is put in closed form, since the geometric one would divide by zero at λ = n μ1.
"""

import itertools
from collections.abc import Callable

import sympy

from symbolic._chains import REWARD, Quantity, steps
from symbolic._formula import Domain, Workspace
from symbolic._input import index_symbol

from . import model
from .center_chain import COST, MEASURES
from .policy import Policy, at_least

Indexed = Callable[[sympy.Expr], sympy.Expr]


class GeneralDerivation:
    def __init__(self, p: model.Parameters, policy: Policy, domain: Domain, *indices: sympy.Expr) -> None:
        self._p, self._policy = p, policy
        self.n, self.m = p["n"], p["m"]
        self.space = Workspace(domain)
        taken = {symbol.name for symbol in domain.symbols}
        self._i, self._j = (_fresh(letter, taken) for letter in "ij")
        # Sums nest three deep, so each depth has an index of its own.
        taken |= {symbol.name for index in indices for symbol in index.free_symbols}
        self._in_product, self._in_sum, self._outermost = (_fresh(letter, taken) for letter in "lsr")

    def death(self, j: sympy.Expr) -> sympy.Expr:
        return self._over_group_2(r"\nu(d_{n,#})", lambda j: model.service_rate(self._p, self._state(j)))(j)

    def xi_1(self, i: sympy.Expr) -> sympy.Expr:
        lam, mu1 = self._p["lam"], self._p["mu1"]
        return self._over_group_1(r"\xi_{#,0}", lambda i: lam**i / (sympy.factorial(i) * mu1**i))(i)

    def xi_2(self, j: sympy.Expr) -> sympy.Expr:
        def weight(j: sympy.Expr) -> sympy.Expr:
            deaths = sympy.Product(self.death(self._in_product), (self._in_product, 1, j))
            return steps.weight(self.xi_1(self.n), self._p["lam"] ** j, deaths)

        return self._over_group_2(r"\xi_{n,#}", weight)(j)

    def b(self) -> sympy.Expr:
        self.death(self._j)
        return self.space.define("b", lambda: self._sum(self.xi_1, 0, self.n) + self._sum(self.xi_2, 1, self.m))

    def mean(self, quantity: Quantity) -> sympy.Expr:
        b, (first, second) = self.b(), self._weighted(quantity)
        total = self.space.define(
            f"{quantity.tail}_{{0,0}}", lambda: self._sum(first, 0, self.n) + self._sum(second, 1, self.m)
        )
        return self.space.define(quantity.mean, lambda: total / b)

    def by_level(self, k: sympy.Expr, first: Indexed, second: Indexed) -> sympy.Expr:
        """Level k is state (k, 0) up to n, and state (n, k − n) above."""
        in_first = sympy.S(k <= self.n)
        if in_first in (sympy.true, sympy.false):
            return first(k) if in_first else second(k - self.n)
        return sympy.Piecewise((first(k), in_first), (second(k - self.n), True))

    def stationary(self, k: sympy.Expr) -> sympy.Expr:
        b = self.b()
        return self.by_level(k, lambda i: self.xi_1(i) / b, lambda j: self.xi_2(j) / b)

    def factor(self, j: sympy.Expr, quantity: Quantity = REWARD, nested: bool = False) -> sympy.Expr:
        mean = self.mean(quantity)
        if self._p["lam"] == 0:
            return steps.factor_from_above(0, mean, self._rates(quantity)[1](j), 0, self.death(j))
        weight = self._tail_2("S", self.xi_2, nested)
        earned = self._tail_2(quantity.tail, self._weighted(quantity)[1], nested)
        return steps.factor_from_tails(mean, weight(j), earned(j), self.death(j), self.xi_2(j))

    def critical_price(self, j: sympy.Expr) -> sympy.Expr:
        cost_factor = self._over_group_2(r"\Delta V_{n,#}", lambda j: self.factor(j, COST))
        head = self._over_group_2("H_{n,#}", lambda j: self._sum(self.xi_1, 0, self.n) + self._sum(self.xi_2, 1, j - 1))
        slope = self._over_group_2(
            r"\sigma_{n,#}",
            lambda j: self._p["lam"] * self.xi_2(self.m) * head(j) / (self.b() * self.death(j) * self.xi_2(j)),
        )
        waking_cost = self.space.define("w", lambda: model.waking_cost(self._p))
        return steps.critical_price(slope(j), cost_factor(j), waking_cost)

    def potential(self, k: sympy.Expr, normalization: str) -> sympy.Expr:
        factor_2 = self._over_group_2("G(n,#)", lambda j: self.factor(j, nested=True))
        weight_2 = self._tail_2("S", self.xi_2, nested=True)
        earned_2 = self._tail_2("Q", self._weighted(REWARD)[1], nested=True)
        weight_1 = self._tail_1("S", self.xi_1, weight_2)
        earned_1 = self._tail_1("Q", self._weighted(REWARD)[0], earned_2)
        factor_1 = self._over_group_1(
            "G(#,0)",
            lambda i: (
                steps.factor_from_above(0, self.mean(REWARD), self._rates(REWARD)[0](i), 0, self._death_1(i))
                if self._p["lam"] == 0
                else steps.factor_from_tails(
                    self.mean(REWARD), weight_1(i), earned_1(i), self._death_1(i), self.xi_1(i)
                )
            ),
        )
        r, origin = self._outermost, sympy.S.One
        if normalization != "origin":
            below = sympy.Sum(factor_1(r) * weight_1(r), (r, 1, self.n)) + sympy.Sum(
                factor_2(r) * weight_2(r), (r, 1, self.m)
            )
            wanted = self.mean(REWARD) if normalization == "profit" else 0
            origin = self.space.define(r"\Im", lambda: wanted + below / self.b())
        first = self._over_group_1("g(#,0)", lambda i: origin - sympy.Sum(factor_1(r), (r, 1, i)))
        second = self._over_group_2("g(n,#)", lambda j: first(self.n) - sympy.Sum(factor_2(r), (r, 1, j)))
        return self.by_level(k, first, second)

    def _state(self, j: sympy.Expr) -> model.State:
        return model.group_2_state(self._p, self._policy, j)

    def _death_1(self, i: sympy.Expr) -> sympy.Expr:
        return model.service_rate(self._p, model.group_1_state(i))

    def _rates(self, quantity: Quantity) -> tuple[Indexed, Indexed]:
        first = self._over_group_1(quantity.name("#,0"), lambda i: MEASURES[quantity](self._p, model.group_1_state(i)))
        second = self._over_group_2(quantity.name("n,#"), lambda j: MEASURES[quantity](self._p, self._state(j)))
        return first, second

    def _weighted(self, quantity: Quantity) -> tuple[Indexed, Indexed]:
        first, second = self._rates(quantity)
        return (lambda i: self.xi_1(i) * first(i)), (lambda j: self.xi_2(j) * second(j))

    def _tail_1(self, letter: str, term: Indexed, above: Indexed) -> Indexed:
        return self._over_group_1(f"{letter}_{{#,0}}", lambda i: self._masked(term, i, self.n) + above(sympy.S.One))

    def _tail_2(self, letter: str, term: Indexed, nested: bool) -> Indexed:
        total = self._masked if nested else self._sum
        return self._over_group_2(f"{letter}_{{n,#}}", lambda j: total(term, j, self.m))

    def _masked(self, term: Indexed, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """A sum inside another. With the outer index in a limit, `doit` would seek a closed form."""
        return self._sum(lambda s: term(s) * at_least(s, low), 1, high)

    def _sum(self, term: Indexed, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(term(self._in_sum), (self._in_sum, low, high))

    def _over_group_1(self, name: str, value: Indexed) -> Indexed:
        return self.space.define_indexed(name, self._i, lambda: value(self._i))

    def _over_group_2(self, name: str, value: Indexed) -> Indexed:
        return self.space.define_indexed(name, self._j, lambda: value(self._j))


def _fresh(letter: str, taken: set[str]) -> sympy.Symbol:
    names = itertools.chain([letter], (f"{letter}_{count}" for count in itertools.count(1)))
    return index_symbol(next(name for name in names if name not in taken))
