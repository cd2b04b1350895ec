"""From a formula for all sizes, once the sizes are numbers, to one with every sum written out."""

from collections.abc import Mapping
from dataclasses import replace

import sympy

from symbolic._input import InputError

from .named_form import NamedForm

MAX_UNROLLED_TERMS = 300_000


class Unroller:
    """Each value of an indexed quantity, such as ξ_{n,2}, becomes a definition of its own."""

    def __init__(self, general: Mapping[sympy.Expr, sympy.Expr]) -> None:
        self._indexed = {name.func: (name.args[0], value) for name, value in general.items() if name.args}
        self._plain = {name: value for name, value in general.items() if not name.args}
        self._terms = 0
        self.definitions: dict[sympy.Expr, sympy.Expr] = {}

    def __call__(self, expression: sympy.Basic) -> sympy.Basic:
        if expression in self._plain:
            if expression not in self.definitions:
                self.definitions[expression] = self(self._plain[expression])
            return expression
        if expression.func in self._indexed:
            name = sympy.Symbol(expression.func.__name__.replace("#", str(expression.args[0])))
            if name not in self.definitions:
                index, value = self._indexed[expression.func]
                self.definitions[name] = self(value.xreplace({index: expression.args[0]}))
            return name
        if isinstance(expression, sympy.Sum | sympy.Product):
            return self._written_out(expression)
        if isinstance(expression, sympy.Indexed) or not expression.args:
            return expression
        return expression.func(*map(self, expression.args))

    def _written_out(self, operator: sympy.Expr) -> sympy.Expr:
        *inner, (index, low, high) = operator.limits
        body = operator.func(operator.function, *inner) if inner else operator.function
        if not (low.is_Integer and high.is_Integer):
            return operator
        if high + 1 < low:  # as in SymPy, it undoes the terms between its ends
            undone = self._written_out(operator.func(body, (index, high + 1, low - 1)))
            return -undone if isinstance(operator, sympy.Sum) else 1 / undone
        self._terms += high - low + 1
        if self._terms > MAX_UNROLLED_TERMS:
            raise InputError(
                f"writing out these sums takes over {MAX_UNROLLED_TERMS:,} terms: "
                "give the sizes to the model instead, or use numeric.lambdify"
            )
        terms = [self(body.xreplace({index: sympy.Integer(at)})) for at in range(low, high + 1)]
        return sympy.Add(*terms) if isinstance(operator, sympy.Sum) else sympy.Mul(*terms)


def unrolled(form: NamedForm) -> NamedForm:
    levels = form.levels
    if not form.operators and not form.has_sums:
        return form
    if form.has_sums and form.indices - {levels and levels.value}:
        return form
    if not form.has_sums:
        return form.mapped(Unroller({}))
    unroll = Unroller(form.value_of)
    if levels is None:
        headline = form.with_entries(map(unroll, form.entries()))
        return replace(form, headline=headline, definitions=tuple(unroll.definitions.items()))
    span = sympy.Range(sympy.S.One + levels.high)
    entries = [unroll(form.headline.xreplace({levels.value: level})) for level in span]
    labels = tuple(form.name.replace(f"_{{{levels.value}}}", f"_{{{level}}}") for level in span)
    definitions = tuple(unroll.definitions.items())
    return replace(
        form,
        headline=sympy.ImmutableMatrix(entries),
        definitions=definitions,
        labels=labels,
        levels=None,
    )
