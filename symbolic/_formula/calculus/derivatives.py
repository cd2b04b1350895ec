"""The chain rule through the definitions: each name that varies gains one for its derivative.

So a derivative is about twice as long as its formula, at every size. SymPy's own `diff` would take each sum once for
every name in it.
"""

import itertools
import re
from dataclasses import replace

import sympy

from symbolic._formula.algebra import is_member, variable_of
from symbolic._formula.data import NamedForm, NameKey, key_of, like, names_in, quick_product, written_out
from symbolic._input import STEPS, InputError, Name
from symbolic._printing import (
    BlockEntry,
    BlockInverse,
    ExponentialSum,
    PaperPrinter,
    UnitRoot,
    derivative_name,
    marked_name,
    python_name,
)

from .general_case import general_case
from .kinks import away_from_kinks


def differentiate(form: NamedForm, name: Name) -> NamedForm:
    if is_member(form, name):
        form = written_out(form, f"single {name}")
    x = variable_of(form, name)
    if x in form.indices:
        raise InputError(f"{python_name(x.name)} is a whole number, and has no derivative: take a difference")
    return Differentiation(general_case(form, x), x).result()


class Differentiation:
    def __init__(self, form: NamedForm, x: sympy.Expr) -> None:
        self._form, self._x, self._written = form, x, PaperPrinter().doprint(x)
        self._varying = {key_of(x)}
        self._derivatives: dict[NameKey, NameKey] = {}
        self._definitions = dict(form.definitions)

    def result(self) -> NamedForm:
        form = self._form
        for name, value in form.definitions:
            if not self._varying.isdisjoint(names_in(value)):
                self._define(name, value)
        headline = form.with_entries(map(self._of, form.entries()))
        labels = form.labels if form.is_square or form.columns else tuple(map(self._name, form.labels))
        definitions = tuple(self._definitions.items())
        return replace(
            form,
            domain=form.domain.requiring(away_from_kinks(form, self._x, self._of)),
            name=self._name(form.name),
            headline=headline,
            labels=labels,
            definitions=definitions,
            title="derivative",
        )

    def _name(self, name: str) -> str:
        is_sum = re.search(r"[-+]", re.sub(r"\{[^{}]*\}|\([^()]*\)", "", name))
        return name and derivative_name(f"({name})" if is_sum else name, self._written)

    def _define(self, name: sympy.Expr, value: sympy.Expr) -> None:
        self._varying.add(key_of(name))
        for count in itertools.count():
            new = like(name, derivative_name(marked_name(name.name, count), self._written))
            self._derivatives[key_of(name)] = key_of(new)  # first, since a recursion uses itself
            derivative = self._of(value)
            derivative = derivative.xreplace({value: name}) if isinstance(value, UnitRoot) else derivative
            derivative = sympy.S.Zero if derivative.is_Matrix and derivative.is_zero_matrix else derivative
            if not name.args and not derivative.args:
                self._derivatives[name] = derivative
                return
            if self._definitions.setdefault(new, derivative) == derivative:
                return

    def _of(self, value: sympy.Expr) -> sympy.Expr:
        if value == self._x:
            return sympy.S.One
        if value.is_Symbol:
            return self._derivatives.get(value, sympy.S.Zero)
        if self._varying.isdisjoint(names_in(value)):
            return sympy.S.Zero
        if value.is_Matrix:
            return value.applyfunc(self._of)
        if isinstance(value, BlockInverse):
            return -value * self._of(value.args[0]) * value
        if isinstance(value, BlockEntry):
            return BlockEntry(inner, *value.args[1:]) if (inner := self._of(value.args[0])) != 0 else inner
        if value.is_Pow and not value.is_commutative:
            return self._of(sympy.Mul(*[value.base] * value.exp, evaluate=False))
        if value.func in self._derivatives:
            return self._derivatives[value.func](*value.args)
        if value.is_Add:
            return sympy.Add(*map(self._of, value.args))
        if value.is_Mul:
            parts = ((place, self._of(factor)) for place, factor in enumerate(value.args))
            return sympy.Add(
                *(quick_product(*value.args[:at], part, *value.args[at + 1 :]) for at, part in parts if part != 0)
            )
        if value.is_Pow:
            base, power = value.args
            by_base = self._of(base)
            return (power * base ** (power - 1) * by_base if by_base != 0 else sympy.S.Zero) + (
                value * sympy.log(base) * by_power if (by_power := self._of(power)) != 0 else 0
            )
        if isinstance(value, UnitRoot):
            return value.slope(self._of(value.gap))
        if isinstance(value, ExponentialSum):
            return value.derivative(self._of)
        if isinstance(value, sympy.Sum):
            return sympy.Sum(self._of(value.function), *value.limits)
        if isinstance(value, sympy.Product):
            return value * sympy.Sum(self._of(value.function) / value.function, *value.limits)
        if isinstance(value, sympy.Piecewise):
            return sympy.Piecewise(*((self._of(part), when) for part, when in value.args))
        if isinstance(value, sympy.Heaviside | sympy.sign | sympy.floor | sympy.ceiling | sympy.KroneckerDelta):
            return sympy.S.Zero  # away from its jumps
        if isinstance(value, sympy.Mod | sympy.frac):
            return self._of(value.rewrite(sympy.floor))
        if isinstance(value, sympy.Min | sympy.Max):
            first, rest = value.args[0], value.func(*value.args[1:])
            lead = rest - first if isinstance(value, sympy.Min) else first - rest
            return sympy.Heaviside(lead) * self._of(first) + sympy.Heaviside(-lead) * self._of(rest)
        if isinstance(value, sympy.Abs):
            return sympy.sign(value.args[0]) * self._of(value.args[0])
        return self._by_sympy(value)

    def _by_sympy(self, value: sympy.Expr) -> sympy.Expr:
        """Any other function, one argument at a time."""
        if not any(key in self._derivatives for key in names_in(value)) and not value.has(*STEPS):
            return value.diff(self._x)
        terms, slot = [], sympy.Dummy(real=True)
        for place, argument in enumerate(value.args):
            if (inner := self._of(argument)) != 0:
                outer = value.func(*value.args[:place], slot, *value.args[place + 1 :]).diff(slot)
                terms.append(outer.subs(slot, argument) * inner)
        return sympy.Add(*terms)
