"""Any finite birth-death chain with rewards."""

import functools
import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._derive import (
    JOBS,
    REWARD,
    SERVICE,
    ChainDescription,
    Derivation,
    GeneralArrays,
    GeneralDerivation,
    ListedChain,
    ListedLevels,
    Measures,
    Quantity,
    RGFactorization,
    check_levels,
    difference,
    level_symbol,
    measure_quantity,
)
from symbolic._formula import Bound, Formula, Gate, Template, needing, substitution
from symbolic._input import (
    ByName,
    InputError,
    Scalar,
    as_expression,
    choose,
    in_declared_symbols,
    named_values,
    quote,
    read_index,
)
from symbolic._mdp import Condition, ExactVector, GivenRates, RewardChain, StateLike, checked_transitions
from symbolic._printing import PaperPrinter, python_name

from .chain import NORMALIZATIONS, Chain

MAX_MATRIX_LEVELS = 1_000

_DIAGONAL = Template(lambda birth, death: -birth - death, 2)

Entries: TypeAlias = Iterable[Scalar] | Formula


class BirthDeath(Chain):
    """A chain on the levels 0 … N. Every method returns a Formula, and a vector is a column, by level.

    Args:
        births: λ_0 … λ_{N−1}, each a number or a SymPy expression. The levels above a birth rate of 0 are transient.
        deaths: ν_1 … ν_N.
        rewards: The reward rates f_0 … f_N. A condition counts as 0 or 1. By default they are 0.

    Example:
        >>> import sympy
        >>> from symbolic import BirthDeath
        >>> rho = sympy.Symbol("rho", positive=True)
        >>> BirthDeath([rho, rho], [1, 1], [0, 1, 2]).profit().expand()
        η = (2·ρ^2 + ρ)/(ρ^2 + ρ + 1)
    """

    def __init__(self, births: Entries, deaths: Entries, rewards: Entries | None = None) -> None:
        self._chain: ChainDescription = ListedChain(births, deaths, rewards)

    @functools.cached_property
    def _source(self) -> RewardChain:  # type: ignore[override]
        """The short formulas do without it."""
        births, deaths, rewards = self._chain.lists()
        below, above = np.arange(len(births)), np.arange(len(births)) + 1
        states = np.arange(len(rewards))[:, None]
        rates = ExactVector.of([*births, *deaths])
        transitions = checked_transitions(states, np.append(below, above), np.append(above, below), rates)
        return GivenRates(transitions, ExactVector.of(list(rewards)))

    def __repr__(self) -> str:
        return f"<BirthDeath on the levels 0 to {self._chain.top}>"

    def subs(self, *values: ByName, **named: Scalar) -> "BirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        parts = [list(map(as_expression, part)) for part in self._chain.lists()]
        put_in = substitution(named_values(values, named), itertools.chain(*parts), self._chain.domain.symbols)
        return BirthDeath(*(list(map(put_in, part)) for part in parts))

    def rewards(self) -> Formula:
        """The reward rates f."""
        return self._rates("rewards", REWARD)

    def xi(self) -> Formula:
        """The weights ξ = b π, with 1 at level 0."""
        if not self._chain.has_sizes:
            arrays = GeneralArrays(self._chain)
            return arrays.by_cases("xi", r"\xi", arrays.derive.xi)
        derive = self._derivation()
        return derive.space.vector("xi", r"\xi", {rf"\xi_{{{derive.state(k)}}}": derive.xi(k) for k in derive.levels})

    def b(self) -> Formula:
        """The normalising constant b = Σ ξ."""
        derive = self._means()
        return derive.space.scalar("b", "b", derive.b())

    def stationary(self, level: StateLike | None = None) -> Formula:
        """The stationary distribution π, or its entry at one level."""
        level = self._as_level(level)
        if bound := self._general_index("the level", level, "k"):
            general, k = GeneralDerivation(self._chain, bound.value), bound.value
            name, every = rf"\pi_{{{PaperPrinter().doprint(k)}}}", bound if level is None else None
            entry = general.stationary(k - self._chain.lowest)
            return general.space.scalar("stationary", name, entry, bound, levels=every)
        derive = self._derivation()
        levels = derive.levels if level is None else [self._index("the level", level, 0, derive.top)]
        vector = derive.space.vector("stationary", r"\pi", {rf"\pi({derive.state(k)})": derive.pi(k) for k in levels})
        return vector if level is None else vector[0]

    def profit(self) -> Formula:
        """The long-run average reward η = π f."""
        return self._mean("profit", REWARD)

    def mean(self, measure: Scalar | Condition) -> Formula:
        """The long-run mean of a measure: by its name, or an expression in the state. A condition counts as 0 or 1."""
        source, name = self._source.measured(measure)
        chain = self._described(source)
        derive = Derivation(chain) if chain.has_sizes else GeneralDerivation(chain)
        quantity = measure_quantity(name)
        return derive.space.scalar(python_name(name), quantity.mean, derive.mean(quantity))

    def h(self) -> Formula:
        """h_k = f_k − η for k = 1 … N: the right-hand side of the reduced Poisson equation."""
        if not self._chain.has_sizes:
            arrays = GeneralArrays(self._chain)
            eta, f = arrays.derive.mean(REWARD), functools.partial(arrays.derive.rate, REWARD)
            return arrays.by_cases("h", "h", lambda place: lambda j: f(place)(j) - eta, lowest=1)
        measures = Measures(self._derivation())
        return measures.derivation.space.vector("h", "h", {f"h_{{{k}}}": measures.h(k) for k in measures.levels})

    def rg_factorization(self, form: str = "recursion") -> RGFactorization:
        """The UL-type factorization of 𝓑, with the measures by the paper's "recursion" or in "closed" form."""
        if self._chain.has_sizes:
            check_levels(self._chain, MAX_MATRIX_LEVELS)
        return RGFactorization(self._chain, choose("form", form, "recursion", "closed") == "closed")

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        """The solution g of the Poisson equation B g = η e − f, or its entry at one level.

        The normalization is "origin" (g = 1 at level 0), "profit" (π g = η) or "zero" (π g = 0). The form is
        "short", or "paper" for Theorem 2.
        """
        normalization = choose("normalization", normalization, *NORMALIZATIONS)
        level = self._as_level(level)
        if not is_paper(form) and (bound := self._general_index("the level", level, "k")):
            general, k = GeneralDerivation(self._chain, bound.value), bound.value
            name, every = f"g_{{{PaperPrinter().doprint(k)}}}", bound if level is None else None
            entry = general.potential(k - self._chain.lowest, normalization)
            return general.space.scalar("potentials", name, entry, bound, levels=every)
        derive = self._derivation()
        values = (Measures(derive) if is_paper(form) else derive).potentials(normalization)
        vector = derive.space.vector("potentials", "g", {f"g({derive.state(k)})": g for k, g in enumerate(values)})
        return vector if level is None else vector[self._index("the level", level, 0, derive.top)]

    def realization_factor(
        self, j: StateLike | None = None, form: str = "short", *, to: StateLike | None = None
    ) -> Formula:
        """G(j) = g(j−1) − g(j), for one j from 1 or for all. In the data centre j counts the jobs in Group 2.

        With `to`, it is g(to) − g(j), for any two states.
        """
        if to is not None:
            return self._factor_between(self.potentials(form=form), j, to)
        j = self._as_cut(j)
        if is_paper(form) or not (bound := self._general_index("j", j, "j")):
            return self._factors(self._cuts(j), form, single=j is not None)
        general = GeneralDerivation(self._chain, bound.value)
        name = f"G({general.segments[-1].state.replace('#', PaperPrinter().doprint(bound.value))})"
        factor = general.factor(general.final, bound.value - self._chain.lowest)
        return general.space.scalar("realization_factor", name, factor, bound, levels=bound if j is None else None)

    def difference(self, other: Chain) -> Formula:
        """Lemma 1: η′ − η = π′ [(B′ − B) g + f′ − f], where the primes belong to `other`."""
        if isinstance(other, Chain) and not isinstance(other, BirthDeath):
            return Chain.difference(self, other)
        if not isinstance(other, BirthDeath) or other._chain.top != self._chain.top:
            raise InputError(f"the other chain must have the same {self._chain.top + 1} levels, not be {quote(other)}")
        return difference(self._chain, other._chain)

    def blocking(self) -> Formula:
        """The probability of the top level."""
        if not self._chain.has_sizes:
            general = GeneralDerivation(self._chain)
            b, segment = general.b(), general.segments[-1]
            name = rf"\pi({segment.state.replace('#', self._chain.last_name)})"
            return general.space.scalar("blocking", name, general.xi(general.final)(segment.last) / b)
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
        derive, arrivals = self._means(), needing("the response time", self._chain.arrivals, self._chain.birth(0))
        gate = Gate(self._chain.domain)
        gate.require(sympy.Ne(self._chain.birth(0), 0), "the response time needs arrivals")
        stay = derive.mean(JOBS) / derive.mean(SERVICE)
        return derive.space.scalar("response_time", "T", stay, arrivals, *gate.conditions)

    def _open_symbols(self) -> Collection[sympy.Symbol]:
        return self._chain.domain.symbols

    def _described(self, source: RewardChain) -> ChainDescription:
        return ListedLevels(source)

    def _as_level(self, written: StateLike | None) -> StateLike | None:
        """Return a level as it was written, or that of a state which was written as a tuple or a mapping."""
        return self._place(written) if _is_a_state(written) else written

    def _as_cut(self, written: StateLike | None) -> StateLike | None:
        """The same for the j of a realization factor."""
        return self._place(written) - self._chain.first_cut if _is_a_state(written) else written

    def _derivation(self) -> Derivation:
        return Derivation(self._chain)

    def _means(self) -> Derivation | GeneralDerivation:
        return self._derivation() if self._chain.has_sizes else GeneralDerivation(self._chain)

    def _general_index(self, name: str, written: Scalar, letter: str) -> Bound | None:
        """A level k or a cut j with its range, if it or a size is a symbol, so that the formula is a general one."""
        chain = self._chain
        if not chain.segments:
            return None
        lasts = [segment.last for segment in chain.segments]
        low, high = (chain.lowest + end for end in ((1, lasts[-1]) if letter == "j" else (0, sympy.Add(*lasts))))
        given = letter if written is None else in_declared_symbols(written, chain.domain.stand_ins)
        index = read_index(name, given, low, high)
        if isinstance(given, str) and index.is_Symbol:
            index = level_symbol(index.name, low)
        if chain.has_sizes and (written is None or index.is_Integer):
            return None
        if written is None and letter in {symbol.name for symbol in chain.domain.symbols}:
            raise InputError(f"{letter} is already a symbol of this model: pass another symbol for {name}")
        return Bound(name, index, low, high)

    def _index(self, name: str, written: Scalar, low: int, high: int) -> int:
        index = read_index(name, written, low, high)
        if not index.is_Integer:
            raise InputError(f"{name} must be a whole number from {low} to {high} here, not {quote(written)}")
        return int(index)

    def _cuts(self, j: Scalar | None) -> range:
        """The levels that have a realization factor: all of them, or the j-th."""
        levels = range(self._chain.first_cut + 1, self._chain.top + 1)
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
        if not self._chain.has_sizes:
            arrays = GeneralArrays(self._chain)
            return arrays.by_cases(title, quantity.letter, functools.partial(arrays.derive.rate, quantity))
        derive = self._derivation()
        entries = {quantity.name(derive.state(k)): self._chain.rate(quantity, k) for k in derive.levels}
        return derive.space.vector(title, quantity.letter, entries)

    def _generator(self, title: str, name: str, lowest: int) -> Formula:
        if not self._chain.has_sizes:
            return GeneralArrays(self._chain).generator(title, name, lowest)
        check_levels(self._chain, MAX_MATRIX_LEVELS)
        derive = self._derivation()
        levels = derive.levels[lowest:]
        entries: dict[tuple[int, int], sympy.Expr] = {}
        for k in levels:
            birth, death = derive.birth(k), derive.death(k)
            row = {k - 1: death, k: _DIAGONAL(birth, death), k + 1: birth}
            entries |= {(k, to): rate for to, rate in row.items() if to in levels}
        return derive.space.matrix(title, name, levels, entries)


def _is_a_state(written: object) -> bool:
    return isinstance(written, tuple | list | Mapping)


def is_paper(form: str) -> bool:
    return choose("form", form, "short", "paper") == "paper"


def describe(chain: BirthDeath) -> ChainDescription:
    return chain._chain
