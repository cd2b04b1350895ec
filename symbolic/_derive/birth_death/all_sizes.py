"""The short forms for every size at once: Sum and Product formulas over the segments of a chain.

No sum is put in closed form, since a geometric one would divide by zero where a birth and a death rate are equal.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any, TypeAlias

import sympy

from symbolic._formula import Gate, Workspace
from symbolic._input import index_symbol

from . import steps
from .description import REWARD, SERVICE, ChainDescription, Indexed, Quantity

SegmentTerms: TypeAlias = Callable[[int], Indexed]
"""For each segment, by its place, a term in its index."""


def at_least(value: Any, low: Any) -> sympy.Expr:
    """1 if value ≥ low, else 0. Not a Piecewise: Sum folds those, and gets nested sums wrong."""
    excess = sympy.S(value - low)
    return sympy.Integer(int(excess.p >= 0)) if excess.is_Integer else sympy.Heaviside(excess, 1)


class GeneralDerivation:
    """A method that takes a `place` is about that segment. `indices` are those that the caller will put in."""

    def __init__(self, chain: ChainDescription, *indices: sympy.Expr) -> None:
        self._chain = chain
        self.segments = chain.segments
        self.space = Workspace(chain.domain)
        self.places = range(len(self.segments))
        self.final = self.places[-1]
        self.top = sympy.Add(*(segment.last for segment in self.segments))
        taken = {symbol.name for symbol in chain.domain.symbols}
        self._indices = [fresh_index(segment.letter, taken) for segment in self.segments]
        self.level, self.column = (fresh_index(letter, taken) for letter in "kl")
        # Sums nest three deep, so each depth has an index of its own.
        taken |= {symbol.name for index in (*indices, *self._indices) for symbol in index.free_symbols}
        self._in_product, self._in_sum, self._outermost = (fresh_index(letter, taken) for letter in "lsr")

    def named(self, place: int, name: str, value: Indexed) -> Indexed:
        """`name` has {} where the state goes."""
        index = self._indices[place]
        return self.space.define_indexed(name.replace("{}", self.segments[place].state), index, lambda: value(index))

    def birth(self, place: int) -> Indexed:
        birth = self.segments[place].birth
        return self.named(place, r"\lambda_{{}}", birth) if birth(self._in_sum).has(self._in_sum) else birth

    def death(self, place: int) -> Indexed:
        segment = self.segments[place]
        death = functools.partial(segment.rate, SERVICE)
        return self.named(place, segment.death_name, death) if segment.death_name else death

    def rate(self, quantity: Quantity, place: int) -> Indexed:
        return self.named(place, quantity.name("{}"), functools.partial(self.segments[place].rate, quantity))

    def xi(self, place: int) -> Indexed:
        def weight(j: sympy.Expr) -> sympy.Expr:
            step, birth = self._in_product, self.birth(place)(self._in_product - 1)
            births = sympy.Product(birth, (step, 1, j)) if birth.has(step) else birth**j
            deaths = sympy.Product(self.death(place)(step), (step, 1, j))
            return steps.weight(self._before(self.xi, place, sympy.S.One), births, deaths)

        self.space.require(self._chain.long_run_conditions)
        return self.named(place, r"\xi_{{}}", self.segments[place].weight or weight)

    def b(self) -> sympy.Expr:
        self.death(self.final)
        return self.space.define("b", lambda: self._total(self.xi))

    def head(self, j: sympy.Expr) -> sympy.Expr:
        """Σ ξ over the states below the j-th of the last segment."""
        return self._total(self.xi, up_to=j - 1)

    def mean(self, quantity: Quantity) -> sympy.Expr:
        b, start = self.b(), self.segments[0].state.replace("#", "0")
        total = self.space.define(f"{quantity.tail}_{{{start}}}", lambda: self._total(self._weighted(quantity)))
        return self.space.define(quantity.mean, lambda: total / b)

    def by_level(self, k: sympy.Expr, terms: SegmentTerms) -> sympy.Expr:
        cases, below = [], sympy.S.Zero
        for place, segment in enumerate(self.segments):
            within = sympy.true if place == self.final else sympy.S(k <= below + segment.last)
            cases += [(terms(place)(k - below), within)] if within is not sympy.false else []
            if within is sympy.true:
                break
            below += segment.last
        return sympy.Piecewise(*cases)

    def stationary(self, k: sympy.Expr) -> sympy.Expr:
        b = self.b()
        return self.by_level(k, lambda place: lambda j: self.xi(place)(j) / b)

    def factor(self, place: int, j: sympy.Expr, quantity: Quantity = REWARD, nested: bool = False) -> sympy.Expr:
        mean, death = self.mean(quantity), self.death(place)(j)
        if self.segments[place].birth(self._in_sum) == 0:
            return steps.factor_from_above(0, mean, self.rate(quantity, place)(j), 0, death)
        if not self._reaches_every_level:
            return self._passage_down(place, j, lambda s: mean - self.rate(quantity, place)(s))
        weight = self._tail("S", self.xi, place, nested)
        earned = self._tail(quantity.tail, self._weighted(quantity), place, nested)
        return steps.factor_from_tails(mean, weight(j), earned(j), death, self.xi(place)(j))

    def potential(self, k: sympy.Expr, normalization: str) -> sympy.Expr:
        def factor(place: int) -> Indexed:
            return self.named(place, "G({})", lambda j: self.factor(place, j, nested=True))

        def g(place: int) -> Indexed:
            return self.named(
                place, "g({})", lambda j: self._before(g, place, origin) - sympy.Sum(factor(place)(r), (r, 1, j))
            )

        r, origin = self._outermost, sympy.S.One
        weighted = [
            sympy.Sum(factor(place)(r) * self._tail("S", self.xi, place, True)(r), (r, 1, self.segments[place].last))
            for place in reversed(self.places)
        ]
        if normalization != "origin":
            wanted = self.mean(REWARD) if normalization == "profit" else 0
            origin = self.space.define(r"\Im", lambda: wanted + sympy.Add(*weighted) / self.b())
        return self.by_level(k, g)

    @functools.cached_property
    def _reaches_every_level(self) -> bool:
        gate = Gate(self._chain.domain)
        is_so = self._chain.reaches_every_level(gate)
        self.space.require(gate.conditions)
        return is_so

    def _passage_down(self, place: int, j: sympy.Expr, rate: Indexed) -> sympy.Expr:
        """Return what is earned from the j-th state of the last segment down, without dividing by a weight."""
        step, level = self._in_product, self._in_sum
        birth, death = self.birth(place), self.death(place)
        weight = sympy.Product(birth(step - 1) / death(step), (step, j + 1, level))
        return sympy.Sum(rate(level) * weight, (level, j, self.segments[place].last)) / death(j)

    def _before(self, terms: SegmentTerms, place: int, otherwise: sympy.Expr) -> sympy.Expr:
        """The term of the state just below a segment."""
        return terms(place - 1)(self.segments[place - 1].last) if place else otherwise

    def _weighted(self, quantity: Quantity) -> SegmentTerms:
        rates = [self.rate(quantity, place) for place in self.places]
        return lambda place: lambda j: self.xi(place)(j) * rates[place](j)

    def _total(self, terms: SegmentTerms, up_to: sympy.Expr | None = None) -> sympy.Expr:
        ends = [segment.last for segment in self.segments]
        ends[-1] = ends[-1] if up_to is None else up_to
        return sympy.Add(*(self._sum(terms(place), min(place, 1), ends[place]) for place in self.places))

    def _tail(self, letter: str, terms: SegmentTerms, place: int, nested: bool) -> Indexed:
        def tail(j: sympy.Expr) -> sympy.Expr:
            above = 0 if place == self.final else self._tail(letter, terms, place + 1, nested)(sympy.S.One)
            if not nested:
                return self._sum(terms(place), j, self.segments[place].last) + above
            # With the outer index in a limit, SymPy's `doit` would seek a closed form.
            return self._sum(lambda s: terms(place)(s) * at_least(s, j), 1, self.segments[place].last) + above

        return self.named(place, f"{letter}_{{{{}}}}", tail)

    def _sum(self, term: Indexed, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(term(self._in_sum), (self._in_sum, low, high))


def fresh_index(letter: str, taken: set[str]) -> sympy.Symbol:
    names = itertools.chain([letter], (f"{letter}_{count}" for count in itertools.count(1)))
    return index_symbol(next(name for name in names if name not in taken))


def level_symbol(name: str, lowest: sympy.Expr) -> sympy.Symbol:
    """Return the symbol for a level that counts from this one."""
    return index_symbol(name) if lowest.is_nonnegative else sympy.Symbol(name, integer=True)
