"""The data of a formula: a headline, and the definitions of the names in it."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._formula.validity import Bound, Domain, OpenFamily, said_to_be_whole
from symbolic._input import InputError
from symbolic._printing import (
    BlockEntry,
    Headline,
    Printout,
    Sketch,
    block_symbol,
    by_position,
    find_symbol,
    python_name,
)

from .matrix_outline import sketch_band

NameKey: TypeAlias = sympy.Symbol | sympy.FunctionClass
"""A name without its index: its symbol, or its function."""

Definitions: TypeAlias = tuple[tuple[sympy.Expr, sympy.Expr], ...]


@dataclass(frozen=True)
class NamedForm:
    """It keeps just the definitions that the headline needs."""

    name: str  # in LaTeX
    headline: sympy.Basic
    definitions: Definitions = ()
    title: str = field(default="formula", compare=False)  # a Python identifier
    labels: tuple[str, ...] = ()
    domain: Domain = field(default=Domain(), compare=False)
    levels: Bound | None = None  # set where the headline is the entry at level k of a vector of any size
    columns: Bound | None = None  # and this too for a tridiagonal matrix of any size
    sketch: tuple[sympy.Expr, ...] = ()  # the rows to show of such a matrix, with dots between
    picked_by: Bound | None = field(default=None, compare=False)  # what `levels` was, once they are written out

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", _in_use(self.entries(), self.definitions))

    @functools.cached_property
    def value_of(self) -> dict[sympy.Expr, sympy.Expr]:
        return dict(self.definitions)

    @functools.cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        symbols = set().union(*(entry.free_symbols for entry in [*self.entries(), *self._ranges]))
        symbols.update(*(proviso.symbols for proviso in self.domain.provisos if proviso.is_shown))
        for name, value in self.definitions:
            symbols |= free_symbols(value).difference(name.args)
        symbols -= self.value_of.keys()
        labels = {symbol.base.label for symbol in symbols if isinstance(symbol, sympy.Indexed)}
        return by_position(symbols - labels)

    @functools.cached_property
    def indices(self) -> frozenset[sympy.Symbol]:
        """The parameters that count something."""
        counting = {symbol for symbol in self.parameters if symbol.is_integer}
        counting |= {bound.value for bound in self.domain.bounds if bound.high is not None and bound.whole}
        counting.update(*map(_not_rounded, self._ranges))
        for operator in self.operators:
            counting |= _not_rounded(sympy.Tuple(*operator.limits))
        if self.has_sums:
            calls = (call for value in self.expressions() for call in value.atoms(AppliedUndef) if "#" in call.name)
            counting.update(*(_not_rounded(sympy.Tuple(*call.args)) for call in calls))
        return frozenset(counting.intersection(self.parameters)) | self.taken_for_whole

    @functools.cached_property
    def taken_for_whole(self) -> frozenset[sympy.Symbol]:
        """The thresholds that this formula needs to be whole, though its model does not."""
        exclusions = (proviso.holds for proviso in self.domain.provisos if proviso.is_exclusion)
        return frozenset(map(said_to_be_whole, exclusions)).intersection(self.parameters)

    @functools.cached_property
    def has_sums(self) -> bool:
        return any(name.args for name, _ in self.definitions)

    @functools.cached_property
    def has_blocks(self) -> bool:
        return any(name.is_Symbol and not name.is_commutative for name, _ in self.definitions)

    @functools.cached_property
    def open_families(self) -> set[sympy.FunctionClass]:
        """Indexed parameters, such as the decisions d(n,j) while m is a symbol."""
        calls = (call for value in self.expressions() if self.has_sums for call in value.atoms(OpenFamily))
        return set(map(type, calls))

    @property
    def shown_conditions(self) -> list[sympy.Basic]:
        """The conditions with which the formula is printed. Their symbols are among its parameters."""
        return [proviso.holds for proviso in self.domain.provisos if proviso.is_shown and proviso.levels is None]

    @property
    def _ranges(self) -> list[sympy.Expr]:
        return [part for bound in (self.levels, self.columns) if bound for part in (bound.value, bound.low, bound.high)]

    @property
    def shown(self) -> Headline:
        entries = self.headline.todok() if self.has_blocks and self.is_square else {}
        blocks = {
            entry.args[0] if isinstance(entry, BlockEntry) and entry.args[1:] == at else None
            for at, entry in entries.items()
        }
        if len(blocks) == 1 and None not in blocks and len(entries) == len(self.headline):
            return Headline(self.name, blocks.pop(), ())  # a whole block goes by its equation
        return Headline(self.name, self.headline, self.labels, self._sketch() if self.sketch else None)

    @property
    def is_square(self) -> bool:
        return isinstance(self.headline, sympy.ImmutableSparseMatrix)

    def _sketch(self) -> Sketch:
        assert self.levels and self.columns
        return sketch_band(self.headline, self.levels.value, self.columns.value, self.sketch)

    def printout(self) -> Printout:
        families, provisos = tuple(self.open_families), self.domain.provisos
        return Printout(self.title, (self.shown,), self.value_of, self.parameters, self.indices, families, provisos)

    def entries(self) -> list[sympy.Expr]:
        """Return the entries of the headline. Of a matrix, they are those that are not zero."""
        if self.is_square:
            return list(self.headline.todok().values())
        return list(self.headline) if self.headline.is_Matrix else [self.headline]

    def expressions(self) -> list[sympy.Expr]:
        return [*self.entries(), *self.value_of.values()]

    @functools.cached_property
    def operators(self) -> set[sympy.Expr]:
        """Every Sum and Product."""
        return set().union(*map(_operators_in, self.expressions()))

    def with_entries(self, entries: Iterable[sympy.Expr]) -> sympy.Basic:
        if self.is_square:
            places = dict(zip(self.headline.todok(), entries, strict=True))
            return sympy.ImmutableSparseMatrix(*self.headline.shape, places)
        return sympy.ImmutableMatrix(list(entries)) if self.headline.is_Matrix else next(iter(entries))

    def entry(self, index: int | tuple[int, int]) -> "NamedForm":
        """An entry that is itself a named quantity comes with its definition as the headline."""
        name = (
            Headline(self.name, self.headline, self.labels).entry_name(*index)
            if isinstance(index, tuple)
            else self.labels[index]
        )
        entry = self.headline[index]
        headline = self.value_of.get(entry, entry) if entry == sympy.Symbol(name) else entry
        return replace(self, name=name, headline=headline, labels=(), picked_by=None)

    def unnamed(self, headline: sympy.Basic, labels: tuple[str, ...] = ()) -> "NamedForm":
        """Another value, in the same definitions."""
        if headline.is_Matrix and not labels:
            is_square = isinstance(headline, sympy.ImmutableSparseMatrix)
            labels = tuple(str(place) if is_square else f"x_{{{place}}}" for place in range(max(headline.shape)))
        return replace(self, name="", title="formula", headline=headline, labels=labels, sketch=(), picked_by=None)

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "NamedForm":
        """With the same change to every entry and to the value of every definition."""
        definitions = tuple((name, change(value)) for name, value in self.definitions)
        return replace(self, headline=self.with_entries(map(change, self.entries())), definitions=definitions)

    @functools.cached_property
    def in_own_symbols(self) -> "NamedForm":
        """With the user's symbols for the declared ones that they stand in for."""
        own = self.domain.stand_ins
        return self.mapped(lambda value: value.xreplace(own)) if own else self

    def by_symbol(self, pairs: Iterable[tuple[object, object]]) -> dict[sympy.Symbol, object]:
        known = {*self.parameters, *self.domain.symbols, *self.domain.given}
        known.update([self.picked_by.value] if self.picked_by else [])
        values = {}
        for name, value in pairs:
            members = (bound.value.member(name) for bound in self.domain.bounds if isinstance(bound.value, OpenFamily))
            symbol = next(filter(None, members), None) or find_symbol(name, known)
            if symbol in values:
                raise InputError(f"{python_name(symbol.name)} is given twice")
            values[symbol] = value
        return values


def _in_use(entries: list[sympy.Expr], definitions: Definitions) -> Definitions:
    if not definitions:
        return ()
    needed = set().union(*map(names_in, entries))
    kept = []
    for name, value in reversed(definitions):
        if key_of(name) in needed:
            kept.append((name, value))
            needed |= names_in(value)
    return tuple(reversed(kept))


@functools.lru_cache(maxsize=2**15)
def names_in(expression: sympy.Expr) -> frozenset[NameKey]:
    """Its symbols, and the functions that it calls. Formulas share their definitions, so this is remembered."""
    names, waiting = set(), [expression]
    while waiting:
        part = waiting.pop()
        waiting += part.args
        if part.is_Symbol or part.is_Function:
            names.add(part.func if part.is_Function else part)
    return frozenset(names)


@functools.lru_cache(maxsize=2**15)
def free_symbols(expression: sympy.Expr) -> frozenset[sympy.Symbol]:
    return frozenset(expression.free_symbols)


@functools.lru_cache(maxsize=2**15)
def _operators_in(expression: sympy.Expr) -> frozenset[sympy.Expr]:
    return frozenset(expression.atoms(sympy.Sum, sympy.Product))


def key_of(name: sympy.Expr) -> NameKey:
    """What stands for a name in `names_in`."""
    return name.func if name.is_Function else name


def like(name: sympy.Expr, written: str) -> sympy.Expr:
    """Another name of the same kind."""
    return (
        sympy.Function(written)(*name.args)
        if name.is_Function
        else sympy.Symbol(written)
        if name.is_commutative
        else block_symbol(written)
    )


def _not_rounded(count: sympy.Basic) -> set[sympy.Symbol]:
    """Return the symbols that stand outside every floor and ceiling."""
    return count.xreplace(dict.fromkeys(count.atoms(sympy.floor, sympy.ceiling), sympy.S.One)).free_symbols
