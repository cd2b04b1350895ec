"""First passages of a birth-death chain, as sums whose limits may be symbols.

Let V(k) be what is earned from the level k until the chain stops, and u_k = V(k) − V(k+1). The equation of level k is

    λ_k u_k − ν_k u_{k−1} = f_k.

Without a reward it is solved by γ_k = Π ν_l/λ_l, so the chance of the upper end is a ratio of two sums of γ: the
gambler's ruin. With a reward, u_k = γ_k Σ f_s/(λ_s γ_s) over the levels up to k solves it. Where only the lower end
stops the chain, the same holds downwards, with the weights ξ of the stationary law.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from symbolic._formula import Gate, LinearInequalities, Workspace
from symbolic._input import put_in
from symbolic._printing import Levels, marked_name

from .all_sizes import fresh_index
from .description import REWARD, SERVICE, ChainDescription, Indexed


class LevelRates(NamedTuple):
    """A chain on the levels from `low` to `high`, with its rates as functions of the level."""

    low: sympy.Expr
    high: sympy.Expr
    birth: Indexed
    death: Indexed
    reward: Indexed


def rates_by_segment(chain: ChainDescription) -> LevelRates:
    """Return the rates of a chain that has a description for any size."""
    segments, low = chain.segments, chain.lowest

    def by_level(rates: Sequence[Indexed]) -> Indexed:
        def rate(k: sympy.Expr) -> sympy.Expr:
            cases, below = [], low
            for segment, own in zip(segments, rates, strict=True):
                applies = sympy.true if segment is segments[-1] else sympy.S(k <= below + segment.last)
                cases += [] if applies is sympy.false else [(own(k - below), applies)]
                if applies is sympy.true:
                    break
                below += segment.last
            return sympy.Piecewise(*cases)

        return rate

    death, reward = (
        by_level([functools.partial(segment.rate, quantity) for segment in segments]) for quantity in (SERVICE, REWARD)
    )
    high = low + sympy.Add(*(segment.last for segment in segments))
    return LevelRates(low, high, by_level([segment.birth for segment in segments]), death, reward)


def rates_by_list(chain: ChainDescription, low: int) -> LevelRates:
    """Return the rates of a chain that lists them, with one case for each run of levels in which they are linear."""
    levels = range(chain.top + 1)
    birth = _in_linear_pieces(low, [chain.birth(k) for k in levels[:-1]])
    death = _in_linear_pieces(low + 1, [chain.death(k) for k in levels[1:]])
    reward = _in_linear_pieces(low, [chain.rate(REWARD, k) for k in levels])
    return LevelRates(sympy.Integer(low), sympy.Integer(low + chain.top), birth, death, reward)


def _in_linear_pieces(first: int, values: Sequence[sympy.Expr]) -> Indexed:
    k, cases, start = sympy.Dummy(integer=True), [], 0
    while start < len(values):
        end, slope = start, values[start + 1] - values[start] if start + 1 < len(values) else 0
        while end + 1 < len(values) and sympy.expand(values[end + 1] - values[end] - slope) == 0:
            end += 1
        if end == start + 1 and slope != 0:  # any two values lie on a line
            end, slope = start, 0
        piece = sympy.factor_terms(sympy.expand(values[start] - slope * (first + start)) + slope * k)
        cases.append((piece, end == len(values) - 1 or k <= first + end))
        start = end + 1
    rate = sympy.Piecewise(*cases) if cases else sympy.S.Zero
    return lambda level: put_in(rate, {k: sympy.S(level)})


class _RatesOnTheWay(NamedTuple):
    """A rate, and the levels at which a passage uses it."""

    rate: Indexed
    low: sympy.Expr
    high: sympy.Expr


class Passage:
    """The chain within the levels from `first` to `last`, until it leaves them. A start may be one level outside.

    `facts` are about the whole numbers. `count` tells the names of several passages in one formula apart.
    """

    def __init__(
        self,
        rates: LevelRates,
        ends: tuple[sympy.Expr, sympy.Expr],
        facts: LinearInequalities,
        space: Workspace,
        gate: Gate,
        count: int = 0,
    ) -> None:
        self._rates, self._facts, self._space, self._gate = rates, facts, space, gate
        self._first, self._last = ends
        self._count = count
        self._goes_down, self._goes_up = self._first != rates.low, self._last != rates.high
        taken = {symbol.name for symbol in gate.domain.symbols}
        self._j, self._s, self._l = (fresh_index(letter, taken) for letter in "jsl")
        self._births = _RatesOnTheWay(rates.birth, self._first, self._last - int(not self._goes_up))
        self._deaths = _RatesOnTheWay(rates.death, self._first + int(not self._goes_down), self._last)
        self._birth = self._named(r"\lambda", self._within(*self._births))
        self._death = self._named(r"\nu", self._within(*self._deaths))
        self._require_positive(self._births if self._goes_up else self._deaths)

    def require_both_ways(self) -> None:
        """Record that each end can be reached."""
        self._require_positive(self._deaths if self._goes_up else self._births)

    def chance(self, start: sympy.Expr, below: bool, above: bool) -> sympy.Expr:
        """Return the chance that it leaves by an end that wins."""
        wins = {win for win, goes in ((below, self._goes_down), (above, self._goes_up)) if goes}
        if len(wins) < 2:
            return sympy.Integer(True in wins)
        low, high = (self._first - 1, start - 1) if above else (start, self._last)
        gamma = self._weight(r"\gamma", self._first)
        return self._sum(gamma, low, high) / self._sum(gamma, self._first - 1, self._last)

    def earned(self, start: sympy.Expr, reward: Indexed | None) -> sympy.Expr:
        """Return what is earned until it leaves; or with None for the reward, the time. It must have a way out."""
        first, last, s = self._first, self._last, self._s
        f = (lambda _: sympy.S.One) if reward is None else self._named("f", self._within(reward, first, last))
        if not self._goes_up:
            xi = self._weights_between(r"\xi", first + 1, self._births)
            down = self._named("u", lambda j: sympy.Sum(xi(j, s) * f(s), (s, j, last)) / self._death(j))
            return self._sum(down, first, start)

        gamma = self._weights_between(r"\gamma", self._deaths.low, self._deaths)
        up = self._named("u", lambda j: sympy.Sum(gamma(s, j) * f(s) / self._birth(s), (s, first, j)))
        if not self._goes_down:
            return self._sum(up, start, last)
        return self.chance(start, False, True) * self._sum(up, first - 1, last) - self._sum(up, first - 1, start - 1)

    def _factor(self, level: sympy.Expr) -> sympy.Expr:
        """Return the rate against the way out over the rate towards it."""
        return self._death(level) / self._birth(level) if self._goes_up else self._birth(level - 1) / self._death(level)

    def _product(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """Return the product of the factors. If they are equal, it is the power of their named ratio."""
        factor = self._factor(self._l)
        if factor.has(self._l):
            return sympy.Product(factor, (self._l, low, high))
        name = marked_name("r" if self._goes_up else "rho", self._count)
        return self._space.define(name, lambda: factor, unless_short=True) ** (high - low + 1)

    def _weight(self, letter: str, lowest: sympy.Expr) -> Indexed:
        """Return the product of the factors from the lowest level up to any other."""
        product = functools.partial(self._product, lowest)
        return self._named(letter, product) if self._factor(self._l).has(self._l) else product

    def _weights_between(
        self, letter: str, lowest: sympy.Expr, against: _RatesOnTheWay
    ) -> Callable[[sympy.Expr, sympy.Expr], sympy.Expr]:
        """Return the product of the factors above one level, up to another: a ratio of weights, if none may be 0."""
        if self._factor(self._l).has(self._l) and self._gate.takes(*self._positive(against)):
            weight = self._weight(letter, lowest)
            return lambda below, above: weight(above) / weight(below)
        return lambda below, above: self._product(below + 1, above)

    def _positive(self, rates: _RatesOnTheWay) -> tuple[sympy.Basic, Levels]:
        index = sympy.Dummy("k", integer=True)
        return self._within(*rates)(index) > 0, Levels(index, rates.low, rates.high)

    def _require_positive(self, rates: _RatesOnTheWay) -> None:
        holds, levels = self._positive(rates)
        way = "birth" if rates is self._births else "death"
        reason = (
            f"give numbers to the start and the thresholds, since in symbols this divides by a {way} rate that is 0"
        )
        self._gate.assume(holds, reason, levels)

    def _within(self, rate: Indexed, low: sympy.Expr, high: sympy.Expr) -> Indexed:
        """Return a rate without the guards that are decided from one level to the other."""
        k = sympy.Dummy(integer=True)
        facts, value = self._facts.with_(k - low, high - k), rate(k)
        decided: dict[sympy.Expr, sympy.Basic] = {}
        for step in value.atoms(sympy.Heaviside, sympy.LessThan):
            is_a_guard = isinstance(step, sympy.Heaviside)
            gap = step.args[0] if is_a_guard else step.gts - step.lts
            is_plain = facts.is_whole(gap) and (not is_a_guard or step.args[1] == 1)
            if is_plain and (facts.proves(gap) or facts.proves(-gap - 1)):
                decided[step] = sympy.Integer(facts.proves(gap)) if is_a_guard else sympy.S(facts.proves(gap))
        value = put_in(value, decided)
        return lambda level: put_in(value, {k: sympy.S(level)})

    def _named(self, letter: str, value: Indexed) -> Indexed:
        """Return a quantity under its name, unless it is the same at each level, or just the level."""
        j = self._j
        if not value(j).has(j) or value(j) == j:
            return value
        return self._space.define_indexed(f"{marked_name(letter, self._count)}_{{#}}", j, lambda: value(j))

    def _sum(self, term: Indexed, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        if high - low in (-1, 0):
            return term(low) if high == low else sympy.S.Zero
        return sympy.Sum(term(self._j), (self._j, low, high))
