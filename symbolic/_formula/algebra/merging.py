"""The definitions of two formulas as one list: those that agree once, and those that differ under marked names."""

import functools
import itertools
import re
from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from symbolic._formula.data import NamedForm, NameKey, key_of, like, names_in
from symbolic._formula.validity import Bound, Domain
from symbolic._input import Scalar, as_declared, read_expression, stand_ins_of
from symbolic._printing import indexed_name, look, marked_name, unused_name, with_unit_roots

from .substitution import replace_symbols


def as_form(value: Scalar | sympy.MatrixBase) -> NamedForm:
    """A number, or a SymPy expression or matrix."""
    if not isinstance(value, sympy.MatrixBase):
        return _plain(read_expression("the operand", value))
    entries = value.applyfunc(functools.partial(read_expression, "an entry"))
    if 1 in value.shape:
        return _plain(sympy.ImmutableMatrix(list(entries)))
    return _plain(sympy.ImmutableSparseMatrix(entries))


def _plain(value: sympy.Basic) -> NamedForm:
    value = with_unit_roots(value)
    return NamedForm("", value, domain=Domain(symbols=frozenset(value.free_symbols))).unnamed(value)


class Merged:
    """`left` and `right` are the two headlines. A formula that has a name goes by it."""

    def __init__(self, left: NamedForm, right: NamedForm) -> None:
        declared = left.domain.declared | right.domain.declared
        left, right = _adopt(left, declared), _adopt(right, declared)
        self._taken = {look(symbol.name) for form in (left, right) for symbol in form.parameters}
        self._definitions: dict[NameKey, tuple[sympy.Expr, sympy.Expr]] = {}
        # A formula keeps its name: another quantity of that name is the one to be marked.
        self._reserved = {look(form.name): form.headline for form in (right, left) if form.name and not form.labels}
        self._domain = left.domain.joined(right.domain)
        self._levels = _common(left.levels, right.levels)
        self.left, self.right = self._take_in(left), self._take_in(right)

    def form(self, headline: sympy.Basic, labels: tuple[str, ...] = ()) -> NamedForm:
        definitions = tuple(self._definitions.values())
        return NamedForm("", headline, definitions, domain=self._domain, levels=self._levels).unnamed(headline, labels)

    def _take_in(self, form: NamedForm) -> sympy.Basic:
        renamed: dict[NameKey, NameKey] = {}
        for name, value in form.definitions:
            is_plain = not renamed and look(name.name) not in self._taken
            if name.is_Symbol and self._reserved.get(look(name.name), value) not in (name, value):
                renamed[name] = self._define(like(name, marked_name(name.name, 1)), value, renamed)
                continue
            if is_plain and self._definitions.setdefault(key_of(name), (name, value)) == (name, value):
                continue
            if (new := self._define(name, value, renamed)) != name:
                renamed[key_of(name)] = key_of(new)
        entries = [with_names(entry, renamed) for entry in form.entries()]
        if form.is_square:
            return form.with_entries(entries)
        names = form.labels if form.headline.is_Matrix else [form.name]
        return form.with_entries(
            self._by_name(name, entry, form.levels) for name, entry in zip(names, entries, strict=True)
        )

    def _by_name(self, name: str, value: sympy.Expr, levels: Bound | None) -> sympy.Expr:
        outside = re.sub(r"\{[^{}]*\}|\([^()]*\)", "", name)
        is_a_name = name and not name.startswith("x_") and not re.search(r"[-+=]|\\lim", outside)
        if not is_a_name or not value.args or isinstance(value, AppliedUndef) or name.startswith("["):
            return value
        if levels is None:
            return self._define(sympy.Symbol(name), value, {})
        return self._define(sympy.Function(indexed_name(name, levels.value, "#"))(levels.value), value, {})

    def _define(self, name: sympy.Expr, value: sympy.Expr, renamed: Mapping[NameKey, NameKey]) -> sympy.Expr:
        """Under the first of its marked names that is free, or that already has this value."""
        value, written = with_names(value, renamed), unused_name(name.name, self._taken)
        for count in itertools.count():
            marked = marked_name(written, count) if count else written
            new = name if marked == name.name else like(name, marked)
            definition = new, value if new is name else with_names(value, {name.func: new.func} if name.args else {})
            if look(marked) not in self._taken and self._definitions.setdefault(key_of(new), definition) == definition:
                return new
        raise AssertionError


def with_names(value: sympy.Expr, renamed: Mapping[NameKey, NameKey]) -> sympy.Expr:
    present = {key for key in names_in(value) if key in renamed} if renamed else set()
    if not present:
        return value
    calls = {call: renamed[call.func](*call.args) for call in value.atoms(AppliedUndef) if call.func in present}
    return value.xreplace({key: renamed[key] for key in present if isinstance(key, sympy.Basic)} | calls)


def _adopt(form: NamedForm, declared: frozenset[sympy.Symbol]) -> NamedForm:
    """Return the form with the declared symbols in place of their look-alikes, which then stand in for them."""
    meant = {symbol: as_declared(symbol, declared) for symbol in form.parameters} if declared else {}
    own = {symbol: other for symbol, other in meant.items() if other != symbol}
    if not own:
        return form
    adopted = replace_symbols(form, own)
    return replace(
        adopted, domain=replace(adopted.domain, stand_ins=stand_ins_of(own, form.domain.stand_ins, declared))
    )


def _common(left: Bound | None, right: Bound | None) -> Bound | None:
    """The levels at which two vectors of any size both have an entry."""
    if left is None or right is None or left == right:
        return left or right
    if left.value != right.value:
        return None
    return replace(left, low=sympy.Max(left.low, right.low), high=sympy.Min(left.high, right.high))
