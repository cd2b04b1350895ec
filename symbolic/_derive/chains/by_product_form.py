"""A birth-death chain's formulas, written out level by level from the product form of its stationary law."""

import sympy

from symbolic._derive.birth_death import (
    JOBS,
    REWARD,
    SERVICE,
    ChainDescription,
    GeneralDerivation,
    ListedDerivation,
    ListedFactors,
    ListedLevels,
    Measures,
    Quantity,
    RGFactorization,
    check_levels,
    difference,
    level_symbol,
    measure_quantity,
)
from symbolic._formula import Bound, Formula, Gate, Template, needing
from symbolic._input import InputError, Scalar, choose, in_declared_symbols, quote, read_index
from symbolic._mdp import RewardChain, StateLike
from symbolic._printing import PaperPrinter, python_name

from .derivation import NORMALIZATIONS, ChainDerivation
from .states import ChainStates

MAX_MATRIX_LEVELS = 1_000

_DIAGONAL = Template(lambda birth, death: -birth - death, 2)


class ByProductForm(ChainDerivation):
    """If the `description` has segments, an entry may also be asked for at a level that is a symbol."""

    def __init__(self, states: ChainStates, description: ChainDescription) -> None:
        super().__init__(states)
        self.description = description

    def generator(self, title: str = "generator", name: str = r"\mathbf{B}", lowest: int = 0) -> Formula:
        check_levels(self.description, MAX_MATRIX_LEVELS)
        derive = ListedDerivation(self.description)
        levels = derive.levels[lowest:]
        entries: dict[tuple[int, int], sympy.Expr] = {}
        for k in levels:
            birth, death = derive.birth(k), derive.death(k)
            row = {k - 1: death, k: _DIAGONAL(birth, death), k + 1: birth}
            entries |= {(k, to): rate for to, rate in row.items() if to in levels}
        return derive.space.matrix(title, name, levels, entries)

    def rg_factorization(self, form: str) -> RGFactorization:
        check_levels(self.description, MAX_MATRIX_LEVELS)
        return RGFactorization(ListedFactors(self.description, is_closed(form)))

    def rewards(self) -> Formula:
        return self.rates_of("rewards", REWARD)

    def xi(self) -> Formula:
        derive = ListedDerivation(self.description)
        return derive.space.vector("xi", r"\xi", {rf"\xi_{{{derive.state(k)}}}": derive.xi(k) for k in derive.levels})

    def b(self) -> Formula:
        derive = self._for_means(self.description)
        return derive.space.scalar("b", "b", derive.b())

    def h(self) -> Formula:
        measures = Measures(ListedDerivation(self.description))
        return measures.derivation.space.vector("h", "h", {f"h_{{{k}}}": measures.h(k) for k in measures.levels})

    def stationary(self, level: StateLike | None = None) -> Formula:
        level = self.states.level(level)
        if bound := self.symbolic_index("the level", level, "k"):
            sums, k = GeneralDerivation(self.description, bound.value), bound.value
            entry = sums.stationary(k - self.description.lowest)
            name = rf"\pi_{{{PaperPrinter().doprint(k)}}}"
            return sums.space.scalar("stationary", name, entry, bound, levels=bound if level is None else None)
        derive = ListedDerivation(self.description)
        levels = derive.levels if level is None else [whole_index("the level", level, 0, derive.top)]
        vector = derive.space.vector("stationary", r"\pi", {rf"\pi({derive.state(k)})": derive.pi(k) for k in levels})
        return vector if level is None else vector[0]

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        normalization = choose("normalization", normalization, *NORMALIZATIONS)
        level = self.states.level(level)
        if not is_paper(form) and (bound := self.symbolic_index("the level", level, "k")):
            sums, k = GeneralDerivation(self.description, bound.value), bound.value
            entry = sums.potential(k - self.description.lowest, normalization)
            name = f"g_{{{PaperPrinter().doprint(k)}}}"
            return sums.space.scalar("potentials", name, entry, bound, levels=bound if level is None else None)
        derive = ListedDerivation(self.description)
        values = (Measures(derive) if is_paper(form) else derive).potentials(normalization)
        vector = derive.space.vector("potentials", "g", {f"g({derive.state(k)})": g for k, g in enumerate(values)})
        return vector if level is None else vector[whole_index("the level", level, 0, derive.top)]

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        if to is not None:
            return super().realization_factor(j, form, to)
        j = self.states.cut(j)
        if not is_paper(form) and (bound := self.symbolic_index("j", j, "j")):
            sums = GeneralDerivation(self.description, bound.value)
            name = f"G({sums.segments[-1].state.replace('#', PaperPrinter().doprint(bound.value))})"
            factor = sums.factor(sums.final, bound.value - self.description.lowest)
            return sums.space.scalar("realization_factor", name, factor, bound, levels=bound if j is None else None)

        levels = self.levels_above_cuts(j)
        derive = ListedDerivation(self.description)
        if is_paper(form):
            g = Measures(derive).potentials("origin")
            values = [g[k - 1] - g[k] for k in levels]
        else:
            if j is None:
                derive.prepare_tails(REWARD, 0)
            values = [derive.factor(k) for k in levels]
        names = (f"G({derive.state(k)})" for k in levels)
        vector = derive.space.vector("realization_factor", "G", dict(zip(names, values, strict=True)))
        return vector if j is None else vector[0]

    def difference(self, other: ChainDerivation | None, written: object) -> Formula:
        if other is not None and not isinstance(other, ByProductForm):
            return super().difference(other, written)
        if other is None or other.description.top != self.description.top:
            count = self.description.top + 1
            raise InputError(f"the other chain must have the same {count} levels, not be {quote(written)}")
        return difference(self.description, other.description)

    def profit(self) -> Formula:
        return self.mean_of("profit", REWARD)

    def mean(self, measure: object) -> Formula:
        source, name = self.source.measured(measure)
        derive, quantity = self._for_means(self._description_of(source)), measure_quantity(name)
        return derive.space.scalar(python_name(name), quantity.mean, derive.mean(quantity))

    def blocking(self) -> Formula:
        derive = ListedDerivation(self.description)
        return derive.space.scalar("blocking", rf"\pi({derive.state(derive.top)})", derive.pi(derive.top))

    def throughput(self) -> Formula:
        return self.mean_of("throughput", SERVICE)

    def mean_jobs(self) -> Formula:
        return self.mean_of("mean_jobs", JOBS)

    def response_time(self) -> Formula:
        chain = self.description
        derive, arrivals = self._for_means(chain), needing("the response time", chain.arrivals, chain.birth(0))
        gate = Gate(chain.domain)
        gate.require(sympy.Ne(chain.birth(0), 0), "the response time needs arrivals")
        stay = derive.mean(JOBS) / derive.mean(SERVICE)
        return derive.space.scalar("response_time", "T", stay, arrivals, *gate.conditions)

    def mean_of(self, title: str, quantity: Quantity) -> Formula:
        """Return the long-run mean of a quantity that the description knows."""
        derive = self._for_means(self.description)
        return derive.space.scalar(title, quantity.mean, derive.mean(quantity))

    def rates_of(self, title: str, quantity: Quantity) -> Formula:
        """Return the rate at which each state earns a quantity."""
        derive = ListedDerivation(self.description)
        entries = {quantity.name(derive.state(k)): self.description.rate(quantity, k) for k in derive.levels}
        return derive.space.vector(title, quantity.letter, entries)

    def levels_above_cuts(self, j: Scalar | None) -> range:
        """Return the levels that have a realization factor: all of them, or the j-th."""
        levels = range(self.description.first_cut + 1, self.description.top + 1)
        if j is None:
            return levels
        place = whole_index("j", j, 1, len(levels))
        return levels[place - 1 : place]

    def symbolic_index(self, name: str, written: Scalar | None, letter: str) -> Bound | None:
        """Return a level k or a cut j with its range, if the formula for it must be one in sums."""
        if written is None or not self.description.segments:
            return None
        bound = self._index_in_its_range(name, written, letter)
        return None if bound.value.is_Integer else bound

    def _index_in_its_range(self, name: str, written: Scalar, letter: str) -> Bound:
        chain = self.description
        lasts = [segment.last for segment in chain.segments]
        low, high = (chain.lowest + end for end in ((1, lasts[-1]) if letter == "j" else (0, sympy.Add(*lasts))))
        given = in_declared_symbols(written, chain.domain.stand_ins)
        index = read_index(name, given, low, high)
        if isinstance(given, str) and index.is_Symbol:
            index = level_symbol(index.name, low)
        return Bound(name, index, low, high)

    def _for_means(self, description: ChainDescription) -> ListedDerivation | GeneralDerivation:
        return ListedDerivation(description)

    def _description_of(self, source: RewardChain) -> ChainDescription:
        """Return the description of the same chain with the measures of another source."""
        return ListedLevels(source)


class ByProductFormOfWords(ByProductForm):
    """The one variable has named values. They count no jobs, so those questions go to the model's measures."""

    blocking = ChainDerivation.blocking
    throughput = ChainDerivation.throughput
    mean_jobs = ChainDerivation.mean_jobs
    response_time = ChainDerivation.response_time


def whole_index(name: str, written: Scalar, low: int, high: int) -> int:
    """Return an index that must be a number in this range."""
    index = read_index(name, written, low, high)
    if not index.is_Integer:
        raise InputError(f"{name} must be a whole number from {low} to {high} here, not {quote(written)}")
    return int(index)


def is_paper(form: str) -> bool:
    """Return whether potentials are wanted by the RG-factorization, which is the form "paper", and not by tail sums."""
    return choose("form", form, "short", "paper") == "paper"


def is_closed(form: str) -> bool:
    """Return whether the measures of the RG-factorization are wanted in closed form, and not by their recursion."""
    return choose("form", form, "recursion", "closed") == "closed"
