"""The data of a formula: a headline, and the definitions of the names in it."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._input import InputError
from symbolic._printing import Headline, Printout, by_position, find_symbol, python_name

from .domain import Bound, Domain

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", _in_use(self.entries(), self.definitions))

    @functools.cached_property
    def value_of(self) -> dict[sympy.Expr, sympy.Expr]:
        return dict(self.definitions)

    @functools.cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        found = set().union(*(entry.free_symbols for entry in self.entries()))
        for name, value in self.definitions:
            found |= value.free_symbols - set(name.args)
        labels = {symbol.base.label for symbol in found if isinstance(symbol, sympy.Indexed)}
        return by_position(found - self.value_of.keys() - labels)

    @functools.cached_property
    def indices(self) -> frozenset[sympy.Symbol]:
        """The parameters that count something."""
        counting = {symbol for symbol in self.parameters if symbol.is_integer}
        counting |= {bound.value for bound in self.domain.bounds if bound.high is not None and bound.whole}
        for operator in self.operators:
            counting |= sympy.Tuple(*operator.limits).free_symbols
        for value in self.expressions() if self.has_sums else ():
            counting.update(*(call.free_symbols for call in value.atoms(AppliedUndef) if "#" in call.name))
        return frozenset(counting.intersection(self.parameters))

    @functools.cached_property
    def has_sums(self) -> bool:
        return any(name.args for name, _ in self.definitions)

    @property
    def shown(self) -> Headline:
        return Headline(self.name, self.headline, self.labels)

    @property
    def is_square(self) -> bool:
        return self.shown.is_square

    def printout(self) -> Printout:
        return Printout(self.title, (self.shown,), self.value_of, self.parameters, self.indices)

    def entries(self) -> list[sympy.Expr]:
        """A matrix gives those that are not zero."""
        if self.is_square:
            return list(self.headline.todok().values())
        return list(self.headline) if self.headline.is_Matrix else [self.headline]

    def expressions(self) -> list[sympy.Expr]:
        return [*self.entries(), *self.value_of.values()]

    @functools.cached_property
    def operators(self) -> set[sympy.Expr]:
        """Every Sum and Product."""
        return {operator for value in self.expressions() for operator in value.atoms(sympy.Sum, sympy.Product)}

    def with_entries(self, entries: Iterable[sympy.Expr]) -> sympy.Basic:
        if self.is_square:
            places = dict(zip(self.headline.todok(), entries, strict=True))
            return sympy.ImmutableSparseMatrix(*self.headline.shape, places)
        return sympy.ImmutableMatrix(list(entries)) if self.headline.is_Matrix else next(iter(entries))

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "NamedForm":
        """With the same change to every entry and to the value of every definition."""
        definitions = tuple((name, change(value)) for name, value in self.definitions)
        return replace(self, headline=self.with_entries(map(change, self.entries())), definitions=definitions)

    @functools.cached_property
    def in_own_symbols(self) -> "NamedForm":
        """With the user's symbols for the declared ones that they stand in for."""
        own = self.domain.stand_ins
        return self.mapped(lambda value: value.xreplace(own)) if own else self

    def by_symbol(self, pairs: Iterable[tuple[object, object]]) -> dict[sympy.Symbol, Any]:
        known = {*self.parameters, *self.domain.symbols, *self.domain.given}
        values = {}
        for name, value in pairs:
            symbol = find_symbol(name, known)
            if symbol in values:
                raise InputError(f"{python_name(symbol.name)} is given twice")
            values[symbol] = value
        return values


def _in_use(entries: list[sympy.Expr], definitions: Definitions) -> Definitions:
    if not definitions:
        return ()
    needed = {name for entry in entries for name in _names_in(entry)}
    kept = []
    for name, value in reversed(definitions):
        if (name.func if name.args else name) in needed:
            kept.append((name, value))
            needed.update(_names_in(value))
    return tuple(reversed(kept))


def _names_in(expression: sympy.Expr) -> Iterator[Any]:
    waiting = [expression]
    while waiting:
        each = waiting.pop()
        waiting += each.args
        if each.is_Symbol or each.is_Function:
            yield each.func if each.args else each
