"""From matrix equations to a definition for each entry, by elimination that skips the zeros."""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import sympy

from symbolic._formula.validity import DividesByZero
from symbolic._input import InputError
from symbolic._printing import BlockEntry, BlockInverse, RateEntry, RateMatrix, block_symbol, look, unused_name

from .named_form import NamedForm, names_in
from .template import quick_product, quick_sum

MAX_BLOCK_TERMS = 300_000


class _SparseBlock(NamedTuple):
    rows: list[dict[int, sympy.Expr]]  # the entries that are not 0
    width: int


class _EntryWriter:
    def __init__(self, form: NamedForm) -> None:
        self._taken = {look(symbol.name) for symbol in form.parameters} | {look(name.name) for name in form.value_of}
        self._blocks: dict[sympy.Basic, _SparseBlock] = {}
        self._terms, self._count = 0, itertools.count(1)
        self.definitions: dict[sympy.Expr, sympy.Expr] = {}
        for name, value in form.definitions:
            if name.is_commutative or name.is_Function:
                self.definitions[name] = self.scalar(value)
            else:
                self._blocks[name] = self._block(value)

    def scalar(self, value: sympy.Expr) -> sympy.Expr:
        entries = value.atoms(BlockEntry) if BlockEntry in names_in(value) else ()
        places = {entry: (entry.args[1:] or (0, 0)) for entry in entries}
        return value.xreplace(
            {
                entry: self._block(entry.args[0]).rows[row].get(column, sympy.S.Zero)
                for entry, (row, column) in places.items()
            }
        )

    def _block(self, value: sympy.Basic) -> _SparseBlock:
        if value not in self._blocks:
            self._blocks[value] = self._compute(value)
        return self._blocks[value]

    def _compute(self, value: sympy.Basic) -> _SparseBlock:
        if value.is_Matrix:
            rows = [
                {at: self._name_the_sum([entry]) for at, entry in enumerate(row) if entry != 0}
                for row in value.tolist()
            ]
            return _SparseBlock(rows, value.cols)
        if isinstance(value, BlockInverse):
            return self._inverse(self._block(value.args[0]))
        if isinstance(value, RateMatrix):
            return self._rate_matrix(*map(self._block, value.args))
        if value.is_Pow:
            return functools.reduce(self._product, [self._block(value.base)] * value.exp)
        if value.is_Add:
            terms = list(map(self._block, value.args))
            rows = [
                self._combination((sympy.S.One, row) for row in same)
                for same in zip(*(term.rows for term in terms), strict=True)
            ]
            return _SparseBlock(rows, terms[0].width)
        scale, factors = value.args_cnc()
        product = functools.reduce(self._product, map(self._block, factors))
        factor = self.scalar(sympy.Mul(*scale))
        return (
            _SparseBlock([self._combination([(factor, row)]) for row in product.rows], product.width)
            if scale
            else product
        )

    def _rate_matrix(self, up: _SparseBlock, local: _SparseBlock, down: _SparseBlock) -> _SparseBlock:
        places = range(up.width)
        entries = [row.get(at, sympy.S.Zero) for block in (up, local, down) for row in block.rows for at in places]
        rows = [
            {at: self._name_the_sum([RateEntry(row, at, *entries)]) for at in places if up.rows[row]} for row in places
        ]
        return _SparseBlock(rows, up.width)

    def _product(self, left: _SparseBlock, right: _SparseBlock) -> _SparseBlock:
        return _SparseBlock(
            [self._combination((entry, right.rows[at]) for at, entry in row.items()) for row in left.rows], right.width
        )

    def _inverse(self, block: _SparseBlock) -> _SparseBlock:
        """Row by row: first the pivots' rows of [U | L⁻¹], scaled to a pivot of 1; then back up."""
        size = block.width
        reduced: list[dict[int, sympy.Expr]] = []
        for k, given in enumerate(block.rows):
            row: dict[int, sympy.Expr] = {**given, size + k: sympy.S.One}
            used: list[tuple[sympy.Expr, dict[int, sympy.Expr]]] = [(sympy.S.One, row)]
            for earlier in range(k):
                if (
                    factor := self._name_the_sum(
                        [quick_product(by, used_row[earlier]) for by, used_row in used if earlier in used_row]
                    )
                ) != 0:
                    used.append((-factor, reduced[earlier]))
            row = self._combination(used, lowest=k)
            if k not in row:
                raise DividesByZero
            reduced.append(self._combination([(self._name_the_sum([1 / row.pop(k)]), row)]))
        solved: dict[int, dict[int, sympy.Expr]] = {}
        for k in reversed(range(size)):
            own = {at - size: entry for at, entry in reduced[k].items() if at >= size}
            solved[k] = self._combination(
                [(sympy.S.One, own), *((-entry, solved[at]) for at, entry in reduced[k].items() if at < size)]
            )
        return _SparseBlock([solved[k] for k in range(size)], size)

    def _combination(
        self, rows: Iterable[tuple[sympy.Expr, dict[int, sympy.Expr]]], lowest: int = 0
    ) -> dict[int, sympy.Expr]:
        terms: dict[int, list[sympy.Expr]] = {}
        for factor, row in rows:
            for at, entry in row.items():
                if at >= lowest:
                    terms.setdefault(at, []).append(entry if factor is sympy.S.One else quick_product(factor, entry))
        return {at: total for at, parts in terms.items() if (total := self._name_the_sum(parts)) != 0}

    def _name_the_sum(self, terms: list[sympy.Expr]) -> sympy.Expr:
        self._terms += len(terms)
        if self._terms > MAX_BLOCK_TERMS:
            raise InputError(
                f"writing out these blocks takes over {MAX_BLOCK_TERMS:,} terms: use a smaller model, or "
                "numeric.evaluate"
            )
        total = quick_sum(terms)
        if total.is_Atom or (
            total.is_Mul and len(total.args) == 2 and total.args[0].is_Number and total.args[1].is_Atom
        ):
            return total
        name = next(f"t_{{{count}}}" for count in self._count if f"t_{count}" not in self._taken)
        self.definitions[symbol := sympy.Symbol(name)] = total
        return symbol


def entry_by_entry(form: NamedForm) -> NamedForm:
    if not form.has_blocks:
        return form
    writer = _EntryWriter(form)
    headline = form.with_entries(map(writer.scalar, form.entries()))
    return replace(form, headline=headline, definitions=tuple(writer.definitions.items()))


def with_named_rate_matrices(form: NamedForm) -> NamedForm:
    """Return the form as it is printed: a RateEntry becomes an entry of R, and R is defined by its equation."""
    if not any(RateEntry in names_in(value) for value in form.expressions()):
        return form
    taken = {look(symbol.name) for symbol in (*form.parameters, *form.value_of)}
    definitions: dict[sympy.Expr, sympy.Basic] = {}

    def define(name: str, value: sympy.Basic) -> sympy.Symbol:
        symbol = block_symbol(unused_name(name, taken))
        taken.add(look(symbol.name))
        definitions[symbol] = value
        return symbol

    @functools.cache
    def rate_matrix(*entries: sympy.Expr) -> sympy.Symbol:
        size = math.isqrt(len(entries) // 3)
        blocks = (sympy.ImmutableMatrix(size, size, entries[at * size**2 : (at + 1) * size**2]) for at in range(3))
        return define(r"\mathbf{R}", RateMatrix(*map(define, "ALD", blocks)))

    def with_names(value: sympy.Expr) -> sympy.Expr:
        return value.replace(RateEntry, lambda row, column, *entries: BlockEntry(rate_matrix(*entries), row, column))

    for name, value in form.definitions:
        definitions[name] = with_names(value)
    headline = form.with_entries(map(with_names, form.entries()))
    return replace(form, headline=headline, definitions=tuple(definitions.items()))
