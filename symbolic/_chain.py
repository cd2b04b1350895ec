"""Any finite birth-death chain with rewards."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from ._context import Bound, Context, read_for
from ._derivation import Derivation
from ._errors import InputError
from ._factorization import Measures, RGFactorization
from ._formula import Formula
from ._names import find_symbol, named_values
from ._parameters import check_rate, unknown
from ._policy import read_index
from ._template import Template
from ._values import as_expression, quote, read_value
from ._workspace import JOBS, REWARD, SERVICE, Quantity, Workspace

MAX_LEVELS = 5_000
MAX_MATRIX_LEVELS = 1_000

_DIAGONAL = Template(lambda birth, death: -birth - death, 2)

NORMALIZATIONS = ("origin", "profit", "zero")


class BirthDeath:
    """A chain on the levels 0 … N.

    `births` are λ_0 … λ_{N−1}, `deaths` ν_1 … ν_N, and `rewards` the rates f_0 … f_N. Each is a number or
    a SymPy expression. Every method returns a Formula, and a vector is a column, by level.
    """

    def __init__(self, births: Iterable[Any], deaths: Iterable[Any], rewards: Iterable[Any]) -> None:
        self._births = _read_all("births", births)
        self._deaths = _read_all("deaths", deaths)
        self._rewards = _read_all("rewards", rewards)
        sizes = len(self._births), len(self._deaths), len(self._rewards)
        if not 1 <= sizes[0] == sizes[1] == sizes[2] - 1:
            raise InputError(
                "a chain needs N births, N deaths and N + 1 rewards, with N ≥ 1, "
                f"not {sizes[0]}, {sizes[1]} and {sizes[2]}"
            )
        for name, rate in self._named_rates():
            check_rate(name, rate)

    def __repr__(self) -> str:
        return f"<BirthDeath on the levels 0 to {len(self._births)}>"

    def subs(self, *values: Any, **named: Any) -> "BirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        new = {}
        for name, value in named_values(values, named):
            symbol = find_symbol(name, self._context.symbols)
            new[symbol] = as_expression(read_for(symbol, value, whole=symbol.is_integer))
        parts = (self._births, self._deaths, self._rewards)
        return BirthDeath(*([as_expression(value).xreplace(new) for value in part] for part in parts))

    def generator(self) -> Formula:
        """The generator B."""
        return self._generator("generator", r"\mathbf{B}", 0)

    def reduced_generator(self) -> Formula:
        """𝓑: the generator without its first row and column."""
        return self._generator("reduced_generator", r"\mathcal{B}", 1)

    def rewards(self) -> Formula:
        """The reward rates f."""
        return self._rates("rewards", REWARD)

    def xi(self) -> Formula:
        """The weights ξ = b π, with 1 at level 0."""
        derive = self._derivation()
        return derive.space.vector("xi", r"\xi", {rf"\xi_{{{derive.state(k)}}}": derive.xi(k) for k in derive.levels})

    def b(self) -> Formula:
        """The normalising constant b = Σ ξ."""
        derive = self._derivation()
        return derive.space.scalar("b", "b", derive.b())

    def stationary(self, level: Any = None) -> Formula:
        """The stationary distribution π, or its entry at one level."""
        derive = self._derivation()
        levels = derive.levels if level is None else [self._index("the level", level, 0, derive.top)]
        vector = derive.space.vector("stationary", r"\pi", {rf"\pi({derive.state(k)})": derive.pi(k) for k in levels})
        return vector if level is None else vector[0]

    def profit(self) -> Formula:
        """The long-run average reward η = π f."""
        return self._mean("profit", REWARD)

    def h(self) -> Formula:
        """h_k = f_k − η for k = 1 … N: the right-hand side of the reduced Poisson equation."""
        measures = Measures(self._derivation())
        return measures.derivation.space.vector("h", "h", {f"h_{{{k}}}": measures.h(k) for k in measures.levels})

    def rg_factorization(self, form: str = "recursion") -> RGFactorization:
        """The UL-type factorization of 𝓑, with the measures by the paper's "recursion" or in "closed" form."""
        self._check_size(MAX_MATRIX_LEVELS)
        return RGFactorization(self, choose("form", form, "recursion", "closed") == "closed")

    def potentials(self, normalization: str = "origin", form: str = "short", level: Any = None) -> Formula:
        """The solution g of the Poisson equation B g = η e − f, or its entry at one level.

        The normalization is "origin" (g = 1 at level 0), "profit" (π g = η) or "zero" (π g = 0). The form is
        "short", or "paper" for Theorem 2.
        """
        normalization = choose("normalization", normalization, *NORMALIZATIONS)
        derive = self._derivation()
        values = (Measures(derive) if is_paper(form) else derive).potentials(normalization)
        vector = derive.space.vector("potentials", "g", {f"g({derive.state(k)})": g for k, g in enumerate(values)})
        return vector if level is None else vector[self._index("the level", level, 0, derive.top)]

    def realization_factor(self, j: Any = None, form: str = "short") -> Formula:
        """G(j) = g(j−1) − g(j) for a level j from 1 to N, or for all of them."""
        return self._factors(self._cuts(j, 0), form, single=j is not None)

    def difference(self, other: "BirthDeath") -> Formula:
        """Lemma 1: η′ − η = π′ [(B′ − B) g + f′ − f], where the primes belong to `other`."""
        if not isinstance(other, BirthDeath) or other._top() != self._top():
            raise InputError(f"the other chain must have the same {self._top() + 1} levels, not be {quote(other)}")
        mine, theirs = self._context, other._context
        given = {symbol: value for symbol, value in mine.given.items() if theirs.given.get(symbol) == value}
        space = Workspace(Context(given, mine.symbols | theirs.symbols, mine.bounds + theirs.bounds))
        old, new = self._derivation(space), other._derivation(space, "'")
        factors = [None, *old.factors()]
        terms = []
        for k in old.levels:
            change = sympy.S.Zero
            if k < old.top and other._birth(k) != self._birth(k):
                change -= (new.birth(k) - old.birth(k)) * factors[k + 1]
            if k > 0 and other._death(k) != self._death(k):
                change += (new.death(k) - old.death(k)) * factors[k]
            if other._rate(REWARD, k) != self._rate(REWARD, k):
                change += new.rate(REWARD, k) - old.rate(REWARD, k)
            terms.append(new.pi(k) * change)
        return space.scalar("difference", r"\eta'-\eta", sympy.Add(*terms))

    def blocking(self) -> Formula:
        """The probability of the top level."""
        derive = self._derivation()
        return derive.space.scalar("blocking", rf"\pi({derive.state(derive.top)})", derive.pi(derive.top))

    def throughput(self) -> Formula:
        """The mean death rate."""
        return self._mean("throughput", SERVICE)

    def mean_jobs(self) -> Formula:
        """The mean level."""
        return self._mean("mean_jobs", JOBS)

    def response_time(self) -> Formula:
        """The mean time that an admitted job stays, by Little's law."""
        derive = self._means()
        return derive.space.scalar("response_time", "T", derive.mean(JOBS) / derive.mean(SERVICE))

    # What follows describes the chain to a Derivation. The data centre's chain overrides it.

    def _top(self) -> int:
        return len(self._births)

    def _birth(self, k: int) -> sympy.Expr:
        return as_expression(self._births[k])

    def _death(self, k: int) -> sympy.Expr:
        return as_expression(self._deaths[k - 1] if k else 0)

    def _rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        if quantity is REWARD:
            return as_expression(self._rewards[k])
        return self._death(k) if quantity is SERVICE else sympy.Integer(k)

    def _state_name(self, k: int) -> str:
        return str(k)

    def _birth_name(self, k: int, mark: str) -> str:
        return rf"\lambda{mark}_{{{k}}}"

    def _death_name(self, k: int, mark: str) -> str:
        return rf"\nu{mark}_{{{k}}}"

    @functools.cached_property
    def _context(self) -> Context:
        values = [value for value in (*self._births, *self._deaths, *self._rewards) if isinstance(value, sympy.Expr)]
        unsure = {rate: name for name, rate in self._named_rates() if not as_expression(rate).is_positive}
        bounds = tuple(Bound(name, rate) for rate, name in unsure.items())
        return Context({}, frozenset().union(*(value.free_symbols for value in values)), bounds)

    def _named_rates(self) -> list[tuple[str, Any]]:
        parts = (("births", self._births), ("deaths", self._deaths))
        return [(f"{name}[{k}]", rate) for name, rates in parts for k, rate in enumerate(rates)]

    def _derivation(self, space: Workspace | None = None, mark: str = "") -> Derivation:
        self._check_size(MAX_LEVELS)
        return Derivation(self, space or Workspace(self._context), mark)

    def _means(self) -> Any:
        return self._derivation()

    def _check_size(self, limit: int) -> None:
        if self._top() > limit:
            raise InputError(
                f"this formula is limited to {limit:,} levels, and the chain has {self._top():,}: "
                "leave n and m as symbols for a formula, or use evaluate for numbers"
            )

    def _index(self, name: str, written: Any, low: int, high: int) -> int:
        index = read_index(name, written, low, high)
        if not index.is_Integer:
            raise InputError(f"{name} must be a whole number from {low} to {high} here, not {quote(written)}")
        return int(index)

    def _cuts(self, j: Any, below: int) -> range:
        """The levels above `below`: all of them, or the j-th."""
        levels = range(below + 1, self._top() + 1)
        if j is None:
            return levels
        place = self._index("j", j, 1, len(levels))
        return levels[place - 1 : place]

    def _factors(self, levels: range, form: str, single: bool) -> Formula:
        derive = self._derivation()
        if is_paper(form):
            g = Measures(derive).potentials("origin")
            values = [g[k - 1] - g[k] for k in levels]
        else:
            if not single:
                derive.prepare_tails(REWARD, 0)
            values = [derive.factor(k) for k in levels]
        names = (f"G({derive.state(k)})" for k in levels)
        vector = derive.space.vector("realization_factor", "G", dict(zip(names, values, strict=True)))
        return vector[0] if single else vector

    def _mean(self, title: str, quantity: Quantity) -> Formula:
        derive = self._means()
        return derive.space.scalar(title, quantity.mean, derive.mean(quantity))

    def _rates(self, title: str, quantity: Quantity) -> Formula:
        derive = self._derivation()
        entries = {quantity.name(derive.state(k)): self._rate(quantity, k) for k in derive.levels}
        return derive.space.vector(title, quantity.letter, entries)

    def _generator(self, title: str, name: str, lowest: int) -> Formula:
        self._check_size(MAX_MATRIX_LEVELS)
        derive = self._derivation()
        levels = derive.levels[lowest:]
        entries: dict[tuple[int, int], sympy.Expr] = {}
        for k in levels:
            birth, death = derive.birth(k), derive.death(k)
            row = {k - 1: death, k: _DIAGONAL(birth, death), k + 1: birth}
            entries |= {(k, to): rate for to, rate in row.items() if to in levels}
        return derive.space.matrix(title, name, levels, entries)


def choose(name: str, written: Any, *options: str) -> str:
    if not isinstance(written, str) or written.lower() not in options:
        raise InputError(f"{unknown(name, written, options)} (the choices: {', '.join(options)})")
    return written.lower()


def is_paper(form: str) -> bool:
    return choose("form", form, "short", "paper") == "paper"


def _read_all(name: str, values: Any) -> tuple[Any, ...]:
    if isinstance(values, Formula):
        values = values.expr
    if isinstance(values, str | Mapping) or not (isinstance(values, Iterable) or getattr(values, "is_Matrix", False)):
        raise InputError(f"{name} must be a sequence with one entry a level, not {quote(values)}")
    return tuple(read_value(f"{name}[{k}]", value) for k, value in enumerate(values))
