"""Putting in values for parameters, and definitions for names."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic._input import InputError, as_declared, as_expression, stand_ins_of
from symbolic._printing import look, unused_name

from .domain import read_for
from .named_form import NamedForm


def with_values(form: NamedForm, pairs: Iterable[tuple[object, object]]) -> NamedForm:
    new = {
        symbol: as_expression(read_for(symbol, value, symbol.is_integer or (form.has_sums and symbol in form.indices)))
        for symbol, value in form.by_symbol(pairs).items()
    }
    stand_ins = form.domain.stand_ins
    if form.domain.has_declared_symbols:
        stand_ins = stand_ins_of(new.values(), {key: own for key, own in stand_ins.items() if key not in new})
        new = {symbol: as_declared(value) for symbol, value in new.items()}
    domain = replace(form.domain.at(new), stand_ins=stand_ins)
    looks = {look(symbol.name) for value in new.values() for symbol in value.free_symbols}
    renamed = {
        name: sympy.Symbol(unused_name(name.name, looks))
        for name, _ in form.definitions
        if looks and name.is_Symbol and look(name.name) in looks
    }
    every = new | renamed
    return replace(
        form,
        headline=form.with_entries(_substituted(entry, every) for entry in form.entries()),
        definitions=tuple(
            (renamed.get(name, name), _substituted(value, every, name.args)) for name, value in form.definitions
        ),
        domain=domain,
        levels=form.levels.at(new) if form.levels and form.levels.value not in new else None,
    )


def without_names(form: NamedForm) -> sympy.Basic:
    """The headline with the definitions put in."""
    plain: dict[sympy.Expr, sympy.Expr] = {}
    indexed: dict[Any, tuple[sympy.Symbol, sympy.Expr]] = {}

    sums: set[sympy.Expr] = set()
    divisors = {power.base for _, value in form.definitions for power in value.atoms(sympy.Pow)}

    def put_in(expression: sympy.Expr) -> sympy.Expr:
        calls = {
            call: indexed[call.func][1].xreplace({indexed[call.func][0]: call.args[0]})
            for call in (expression.atoms(AppliedUndef) if indexed else ())
            if call.func in indexed
        }
        return expression.xreplace(plain | calls if calls else plain)

    for name, value in form.definitions:
        if name.args:
            indexed[name.func] = (name.args[0], put_in(value))
        else:
            plain[name] = put_in(value)
            # U_k comes out as −ν_k. As 1/U_k = −1/ν_k it cancels in U_{k−1}, which would otherwise nest.
            if name in divisors and plain[name].is_Add and -plain[name] in sums:
                plain[1 / name] = -1 / -plain[name]
            sums.add(plain[name])
    return form.with_entries(map(put_in, form.entries()))


def _substituted(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], bound: tuple[sympy.Symbol, ...] = ()
) -> sympy.Expr:
    """`xreplace` that leaves bound indices alone."""
    indices = {
        *bound,
        *(index for each in expression.atoms(sympy.Sum, sympy.Product) for index in each.variables),
    }
    free = {symbol: value for symbol, value in values.items() if symbol not in indices} if indices else values
    for symbol in expression.free_symbols & free.keys() if indices else ():
        if captured := free[symbol].free_symbols & indices:
            raise InputError(f"{captured.pop()} is an index of this formula's sums: use another symbol")
    result = expression.xreplace(free)
    if result.has(sympy.zoo, sympy.nan):
        raise InputError("the formula divides by zero at these values")
    return result
