"""What a reader takes for granted: that a parameter used as a rate is positive, and that a size is whole and positive.

Of the terms of a size, such as N in c + N, it is granted only that they are whole and not negative.
A condition that follows from this is not printed. It is still checked wherever the formula gets values.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symbolic._input import put_in
from symbolic._printing import AtEachLevel, IsWhole, Levels, Proviso

from .implication import implies
from .statements import plainly, plainly_at_each_level, said_to_be_whole


@dataclass(frozen=True)
class Granted:
    """`rates` may have such unknowns as mu(1) among its symbols."""

    rates: frozenset[sympy.Expr] = frozenset()
    sizes: frozenset[sympy.Expr] = frozenset()

    @staticmethod
    def of(rates: Iterable[sympy.Expr], sizes: Iterable[sympy.Expr]) -> "Granted":
        """Return what goes without saying of the symbols in these rates and sizes."""
        used = (part for rate in rates for part in (*_used_as_rates(rate), *rate.atoms(AppliedUndef, sympy.Indexed)))
        return Granted(frozenset(used), frozenset(sizes))

    @functools.cached_property
    def twins(self) -> dict[sympy.Expr, sympy.Symbol]:
        """For each symbol whose own assumptions say less, one that has all that is granted."""
        twins = {}
        counts = {term for size in self.sizes for term in _terms(size)}
        for symbol in self.rates | counts:
            sign = "positive" if symbol.is_positive or symbol in self.rates or symbol in self.sizes else "nonnegative"
            has_the_sign = getattr(symbol, f"is_{sign}")
            becomes_whole = symbol in counts and symbol.is_integer is None
            if has_the_sign is None or becomes_whole:
                is_integer = becomes_whole or symbol.is_integer
                twins[symbol] = _twin(symbol, None if has_the_sign is False else sign, is_integer)
        return twins

    @functools.cached_property
    def families(self) -> set[sympy.Basic]:
        """The functions and indexed bases among the rates."""
        return {_family(rate) for rate in self.rates if isinstance(rate, AppliedUndef | sympy.Indexed)}

    def left_to_say(self, holds: Boolean, levels: Levels | None = None) -> Boolean:
        """Return what a condition asks beyond what is granted."""
        return _left_to_say(self, holds, levels)

    def with_words(self, provisos: Sequence[Proviso]) -> tuple[Proviso, ...]:
        """Return the provisos, each with the part of it that is to be printed: what the others do not imply."""
        left = [self.left_to_say(proviso.holds, proviso.levels) for proviso in provisos]
        parts = [[part for part in sympy.And.make_args(rest) if part is not sympy.true] for rest in left]
        evident = [part for proviso, own in zip(provisos, parts, strict=True) if proviso.is_evident for part in own]
        unsaid = self._strongest([part for own in parts for part in own], evident)

        worded = []
        for proviso, own in zip(provisos, parts, strict=True):
            shown = sympy.And(*(_in_words(part) for part in own if part in unsaid))
            worded.append(proviso._replace(is_evident=proviso.is_evident or not own, shown=shown))
        return tuple(worded)

    def _strongest(self, parts: list[Boolean], evident: list[Boolean]) -> set[Boolean]:
        """Return the parts that follow neither from another, nor from one that is evident."""

        def follows(part: Boolean, premises: Iterable[Boolean]) -> bool:
            instances = (instance for premise in premises for instance in _with_its_ends(premise))
            related = (premise for premise in instances if premise.free_symbols & part.free_symbols)
            return any(implies(put_in(premise, self.twins), put_in(part, self.twins)) for premise in related)

        kept: list[Boolean] = []
        known = set(evident)
        for part in dict.fromkeys(parts):
            if part not in known and not follows(part, [*known, *kept]):
                kept = [other for other in kept if not follows(other, [part])] + [part]
        return set(kept)


@functools.lru_cache(maxsize=2**14)
def _left_to_say(granted: Granted, holds: Boolean, levels: Levels | None) -> Boolean:
    # A rate such as mu(k) is positive at every level.
    calls = (call for call in holds.atoms(AppliedUndef, sympy.Indexed) if _family(call) in granted.families)
    twins = granted.twins | {call: _twin(call, "positive", None) for call in calls}
    if levels is None:
        rest = plainly(put_in(holds, twins))
    else:
        ends = (put_in(end, twins) for end in levels[1:])
        rest = plainly_at_each_level(put_in(holds, twins), Levels(levels.index, *ends))
    has_states = {plainly(put_in(size >= 1, twins)) for size in granted.sizes if size.is_Add} - {sympy.false}
    rest = sympy.And(*(part for part in sympy.And.make_args(rest) if part not in has_states))
    return rest.xreplace({twin: symbol for symbol, twin in twins.items()})


@functools.lru_cache(maxsize=2**12)
def _twin(symbol: sympy.Expr, sign: str | None, is_integer: bool | None) -> sympy.Symbol:
    return sympy.Dummy(str(symbol), integer=is_integer, **({sign: True} if sign else {}))


def _terms(size: sympy.Expr) -> Iterator[sympy.Symbol]:
    """Yield the symbols that count something in a size: c and N in c + 2·N, but not p in ⌊p·K⌋."""
    if size.is_Symbol:
        yield size
    elif isinstance(size, sympy.Add | sympy.Min | sympy.Max):
        for part in size.args:
            yield from _terms(part)
    elif size.is_Mul:
        for factor in size.args:
            if factor.is_integer or not factor.is_real:
                yield from _terms(factor)


def _family(rate: sympy.Expr) -> sympy.Basic:
    return rate.base if isinstance(rate, sympy.Indexed) else rate.func


def _used_as_rates(rate: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield the factors of a rate's terms: μ and θ in μ + k·θ, but neither p in 1 − p nor r in max(r, 0)."""
    if rate.is_Symbol:
        yield rate
    elif rate.is_Pow:
        yield from _used_as_rates(rate.base)
    elif isinstance(rate, sympy.Piecewise):
        for branch, _ in rate.args:
            yield from _used_as_rates(branch)
    elif rate.is_Mul or isinstance(rate, sympy.Min):
        for factor in rate.args:
            yield from _used_as_rates(factor)
    elif rate.is_Add and not rate.args[0].is_Number:
        # A term that is declared real, and no more, is meant to take either sign.
        used = (symbol for term in rate.args for symbol in _used_as_rates(term))
        yield from (symbol for symbol in used if symbol.is_nonnegative or symbol.is_integer or not symbol.is_real)


def _with_its_ends(part: Boolean) -> list[Boolean]:
    """Return a condition, and if it is about some levels, what it says of the first and the last."""
    if not isinstance(part, AtEachLevel):
        return [part]
    holds, index, *ends = part.args
    return [part, *(plainly(put_in(holds, {index: end})) for end in ends if end is not sympy.oo)]


def _in_words(part: Boolean) -> Boolean:
    value = said_to_be_whole(part)
    return part if value is None else IsWhole(value)
