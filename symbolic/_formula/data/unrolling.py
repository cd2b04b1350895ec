"""From a formula for all sizes, once the sizes are numbers, to one with every sum written out."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic._formula.validity import Bound, Domain, OpenFamily
from symbolic._input import InputError, put_in
from symbolic._printing import by_position, indexed_name, marked_name, python_name

from .block_entries import entry_by_entry
from .named_form import NamedForm, names_in

MAX_UNROLLED_TERMS = 300_000


class Unroller:
    """Each value of an indexed quantity, such as ξ_{n,2}, becomes a definition of its own."""

    def __init__(self, general: Mapping[sympy.Expr, sympy.Expr]) -> None:
        self._indexed = {name.func: (name.args[0], value) for name, value in general.items() if name.args}
        self._plain = {name: value for name, value in general.items() if not name.args}
        self._symbols = frozenset().union(*map(names_in, general.values()))  # no new name may be one of them
        self._terms = 0
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self.definitions: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, expression: sympy.Basic) -> sympy.Basic:
        if expression in self._plain:
            if expression not in self.definitions:
                self.definitions[expression] = self(self._plain[expression])
            return expression
        if expression.func in self._indexed:
            return self._names.get(expression) or self._define(expression)
        if isinstance(expression, sympy.Sum | sympy.Product):
            return self._write_out(expression)
        if isinstance(expression, sympy.Indexed) or not expression.args:
            return expression
        return expression.func(*map(self, expression.args))

    def spend(self, terms: int) -> None:
        self._terms += terms
        if self._terms > MAX_UNROLLED_TERMS:
            raise InputError(
                f"writing out these sums takes over {MAX_UNROLLED_TERMS:,} terms: "
                "give the sizes to the model instead, or use numeric.lambdify"
            )

    def _define(self, call: sympy.Expr) -> sympy.Symbol:
        """A recursion is followed to its end in a loop, since it may be deeper than Python's stack."""
        index, general = self._indexed[call.func]
        waiting = [call]
        while waiting:
            value = put_in(general, {index: waiting[-1].args[0]})
            later = value.atoms(call.func) - self._names.keys() if call.func in names_in(general) else ()
            if later:
                self.spend(10)
                waiting += later
                continue
            value, done = self(value), waiting.pop()
            written = call.func.__name__.replace("#", str(done.args[0]))
            names = (sympy.Symbol(marked_name(written, count)) for count in itertools.count())
            self._names[done] = next(name for name in names if not self._is_taken(name))
            self.definitions[self._names[done]] = value
        return self._names[call]

    def _is_taken(self, name: sympy.Symbol) -> bool:
        return name in self.definitions or name in self._plain or name in self._symbols

    def _write_out(self, operator: sympy.Expr) -> sympy.Expr:
        *inner, (index, low, high) = operator.limits
        body = operator.func(operator.function, *inner) if inner else operator.function
        if not (low.is_Integer and high.is_Integer):
            return operator
        if high + 1 < low:  # as in SymPy, it undoes the terms between its ends
            undone = self._write_out(operator.func(body, (index, high + 1, low - 1)))
            return -undone if isinstance(operator, sympy.Sum) else 1 / undone
        self.spend(int(high - low) + 1)
        terms = [self(put_in(body, {index: sympy.Integer(at)})) for at in range(low, high + 1)]
        return sympy.Add(*terms) if isinstance(operator, sympy.Sum) else sympy.Mul(*terms)


def open_sizes(form: NamedForm) -> tuple[sympy.Symbol, ...]:
    """Return the sizes that need a number before the formula can be written out."""
    ranges = [bound for bound in (form.levels, form.columns) if bound]
    needed = set().union(
        *(bound.low.free_symbols | bound.high.free_symbols for bound in ranges if bound.high is not None)
    )
    if form.has_sums:
        parts = [sympy.Tuple(*operator.limits) for operator in form.operators]
        parts += [call for value in form.expressions() for call in value.atoms(AppliedUndef, OpenFamily)]
        needed |= form.indices & set().union(*(part.free_symbols for part in parts))
    return by_position(needed - {bound.value for bound in ranges})


def unroll(form: NamedForm) -> NamedForm:
    form = entry_by_entry(form)
    levels, columns = form.levels, form.columns
    if not (form.operators or form.has_sums or levels) or open_sizes(form):
        return form
    if not form.has_sums and levels is None:
        return form.mapped(Unroller({}))
    unroller = Unroller(form.value_of)
    if levels is None:
        return _with_definitions(form, unroller, headline=form.with_entries(map(unroller, form.entries())))
    span = sympy.Range(levels.low, sympy.S.One + levels.high)
    unroller.spend(len(span))
    form = replace(form, domain=_at_each_level(form.domain, levels.value, span))
    if columns is None:
        entries = [unroller(put_in(form.headline, {levels.value: level})) for level in span]
        labels = tuple(indexed_name(form.name, levels.value, str(level)) for level in span)
        return _with_definitions(
            form, unroller, headline=sympy.ImmutableMatrix(entries), labels=labels, picked_by=levels
        )
    band = {
        (row, column): unroller(put_in(form.headline, {levels.value: span[row], columns.value: span[column]}))
        for row in range(len(span))
        for column in range(max(row - 1, 0), min(row + 2, len(span)))
    }
    matrix = sympy.ImmutableSparseMatrix(len(span), len(span), band)
    return _with_definitions(form, unroller, headline=matrix, labels=tuple(map(str, span)))


def _at_each_level(domain: Domain, level: sympy.Symbol, span: sympy.Range) -> Domain:
    """Return the domain of all the entries, where that of one hangs on its level, as k ≥ N does."""
    conditions = []
    for condition in domain.conditions:
        if isinstance(condition, Bound) or not any(level in part.free_symbols for part in condition.expressions):
            conditions.append(condition)
            continue
        for value in span:
            conditions += condition.mapped(functools.partial(put_in, values={level: value}))
    return replace(domain, conditions=tuple(conditions))


def _with_definitions(form: NamedForm, unroller: Unroller, **changes: Any) -> NamedForm:
    form = replace(
        form, definitions=tuple(unroller.definitions.items()), levels=None, columns=None, sketch=(), **changes
    )
    return replace(form, domain=form.domain.level_by_level())


def written_out(form: NamedForm, what: str) -> NamedForm:
    """For an operation that needs every term."""
    if sizes := open_sizes(form):
        names = ", ".join(python_name(size.name) for size in sizes)
        raise InputError(f"a formula of unknown size has no {what}: give a number to {names}")
    return unroll(form)
