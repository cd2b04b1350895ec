"""The short forms, level by level.

With ξ the unnormalised stationary weights, S_k = Σ ξ and Q_k = Σ ξ f over the levels from k up,

    b = S_0,    η = Q_0 / b,    g(k−1) − g(k) = (η S_k − Q_k) / (ν_k ξ_k).

The last comes from summing ξ times the Poisson equation over those levels.
"""

import functools
import operator
from collections.abc import Callable

import sympy

from symbolic._formula import Gate, Template, Workspace, quick_product, without_its_size
from symbolic._input import InputError

from . import steps
from .description import REWARD, ChainDescription, Quantity

MAX_LEVELS = 5_000

_WEIGHT = Template(steps.weight, 3)
_FACTOR = Template(steps.factor_from_tails, 5)
_POTENTIAL = Template(steps.potential, 2)
_SUM = Template(operator.add, 2)
_SHARE = Template(operator.truediv, 2)


class ListedDerivation:
    """`mark` tells a second chain's names from the first's, where both share a workspace."""

    def __init__(self, chain: ChainDescription, space: Workspace | None = None, mark: str = "") -> None:
        check_levels(chain, MAX_LEVELS)
        self._chain, self._mark = chain, mark
        self.space = space or Workspace(chain.domain)
        self.top = chain.top
        self.levels = range(self.top + 1)
        self.state = chain.state_name
        self._weights: list[sympy.Expr] = []
        self._transient: dict[tuple[Quantity, int], sympy.Expr] = {}

    def birth(self, k: int) -> sympy.Expr:
        if k == self.top:
            return sympy.S.Zero
        return self.space.define(self._chain.birth_name(k, self._mark), lambda: self._chain.birth(k), True)

    def death(self, k: int) -> sympy.Expr:
        if k == 0:
            return sympy.S.Zero
        return self.space.define(self._chain.death_name(k, self._mark), lambda: self._chain.death(k), True)

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        name = quantity.name(self.state(k), self._mark)
        return self.space.define(name, lambda: self._chain.rate(quantity, k), True)

    def xi(self, k: int) -> sympy.Expr:
        if not self._weights:
            self.space.require(self._chain.long_run_conditions)
            rates = [(self.birth(level - 1), self.death(level)) for level in self.levels[1:]]
            self._weights.append(sympy.S.One)
            for level, (birth, death) in enumerate(rates, 1):
                name = rf"\xi{self._mark}_{{{self.state(level)}}}"
                self._weights.append(self._named(name, _WEIGHT(self._weights[-1], birth, death)))
        return self._weights[k]

    def b(self) -> sympy.Expr:
        return self.space.define(f"b{self._mark}", lambda: sympy.Add(*map(self.xi, self.levels)))

    def pi(self, k: int) -> sympy.Expr:
        return self._named(rf"\pi{self._mark}({self.state(k)})", _SHARE(self.xi(k), self.b()))

    def mean(self, quantity: Quantity) -> sympy.Expr:
        b = self.b()
        return self.space.define(quantity.mean, lambda: self._tail(quantity, 0) / b)

    def head(self, k: int, running: bool = False) -> sympy.Expr:
        """H_k = Σ ξ over the levels below k."""
        name = f"H_{{{self.state(k)}}}"
        if running and k > 1:
            return self.space.define(name, lambda: self.head(k - 1) + self.xi(k - 1))
        return self.space.define(name, lambda: sympy.Add(*map(self.xi, range(k))), True)

    def tail_weight(self, k: int) -> sympy.Expr:
        return self._sum_from("S", self.xi, k)

    def prepare_tails(self, quantity: Quantity, lowest: int) -> None:
        """Define each tail sum by the next, so that the factors of all levels take linear space."""
        self.b()
        for letter, term in (("S", self.xi), (quantity.tail, self._weighted(quantity))):
            total = sympy.S.Zero
            for k, addend in reversed([(k, term(k)) for k in self.levels[lowest:]]):
                total = self._named(f"{letter}_{{{self.state(k)}}}", _SUM(addend, total))

    def factor(self, k: int, quantity: Quantity = REWARD, letter: str = "G({})") -> sympy.Expr:
        """g(k−1) − g(k), with `quantity` as the reward."""
        if k > self._last_recurrent:
            return self._transient_factor(k, quantity, letter)
        mean, weight, earned = self.mean(quantity), self.tail_weight(k), self._tail(quantity, k)
        return self._named(
            letter.replace("{}", self.state(k)), _FACTOR(mean, weight, earned, self.death(k), self.xi(k))
        )

    def factors(self, quantity: Quantity = REWARD, letter: str = "G({})") -> list[sympy.Expr]:
        self.prepare_tails(quantity, 0)
        return [self.factor(k, quantity, letter) for k in self.levels[1:]]

    def potentials(self, normalization: str) -> list[sympy.Expr]:
        factors = self.factors()
        origin = sympy.S.One
        if normalization != "origin":
            below_origin = sympy.Add(*(G * self.tail_weight(k) for k, G in enumerate(factors, 1))) / self.b()
            origin = below_origin + (self.mean(REWARD) if normalization == "profit" else 0)
        return self.accumulated("g({})", origin, factors)

    def accumulated(self, letter: str, origin: sympy.Expr, factors: list[sympy.Expr]) -> list[sympy.Expr]:
        values = [self.space.define(letter.replace("{}", self.state(0)), lambda: origin, True)]
        for k, factor in enumerate(factors, 1):
            values.append(self._named(letter.replace("{}", self.state(k)), _POTENTIAL(values[-1], factor)))
        return values

    @functools.cached_property
    def _last_recurrent(self) -> int:
        """The first level whose birth rate may be 0."""
        gate = Gate(self._chain.domain)
        is_positive = functools.cache(lambda rate: bool(rate.is_positive) or gate.takes(rate > 0))
        may_vanish = (k for k in self.levels[:-1] if not is_positive(without_its_size(self._chain.birth(k))))
        last = next(may_vanish, self.top)
        self.space.require(gate.conditions)
        return last

    def _transient_factor(self, lowest: int, quantity: Quantity, letter: str) -> sympy.Expr:
        """Above a birth rate that is 0 the weights are 0, so the short form would read 0/0."""
        if (quantity, lowest) not in self._transient:
            mean, factor = self.mean(quantity), sympy.S.Zero
            for k in range(next(k for k in self.levels[lowest:] if self.birth(k) == 0), lowest - 1, -1):
                value = steps.factor_from_above(factor, mean, self.rate(quantity, k), self.birth(k), self.death(k))
                factor = self._transient[quantity, k] = self._named(letter.replace("{}", self.state(k)), value)
        return self._transient[quantity, lowest]

    def _tail(self, quantity: Quantity, k: int) -> sympy.Expr:
        return self._sum_from(quantity.tail, self._weighted(quantity), k)

    def _weighted(self, quantity: Quantity) -> Callable[[int], sympy.Expr]:
        return lambda k: quick_product(self.xi(k), self.rate(quantity, k))

    def _sum_from(self, letter: str, term: Callable[[int], sympy.Expr], k: int) -> sympy.Expr:
        name = f"{letter}_{{{self.state(k)}}}"
        return self.space.define(name, lambda: sympy.Add(*map(term, self.levels[k:])))

    def _named(self, name: str, value: sympy.Expr) -> sympy.Expr:
        return self.space.define(name, lambda: value)


def check_levels(chain: ChainDescription, limit: int) -> None:
    if chain.top > limit:
        raise InputError(
            f"this formula is limited to {limit:,} levels, and the chain has {chain.top:,}: "
            f"leave {chain.size_names} as symbols for a formula, or use evaluate for numbers"
        )
