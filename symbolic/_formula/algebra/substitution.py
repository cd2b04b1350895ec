"""Putting in values for parameters, and definitions for names."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from symbolic._formula.data import NamedForm, NameKey, like, names_in, open_sizes, unroll, written_out
from symbolic._formula.validity import DividesByZero, Excluded, OpenFamily, read_for, split_off_unknowns, unknowns_in
from symbolic._input import (
    Entries,
    InputError,
    Name,
    Scalar,
    as_declared,
    as_expression,
    by_cases,
    plain_spelling,
    put_in,
    quote,
    read_rate_or_zero,
    stand_ins_of,
)
from symbolic._printing import OpenChoice, find_symbol, look, python_name, unused_name

from .expansion import expand

_MOST_BITS, _MOST_OPERATIONS = 4_000, 40  # of a name's value that is followed through a formula
_TRIVIAL = (0, 1, -1, sympy.nan)


def with_values(form: NamedForm, pairs: Iterable[tuple[Name, Scalar]]) -> NamedForm:
    pairs = list(pairs)
    if members := [pair for pair in pairs if is_member(form, pair[0])]:
        sized = with_values(form, [pair for pair in pairs if not is_member(form, pair[0])])
        return with_values(written_out(sized, f"single {members[0][0]}"), members)
    with_unknowns, pairs = split_off_unknowns(pairs, [*form.expressions(), *form.domain.expressions], form.parameters)
    new = {
        symbol: as_expression(read_for(symbol, value, symbol.is_integer or (form.has_sums and symbol in form.indices)))
        for symbol, value in form.by_symbol(pairs).items()
    }
    if with_unknowns:
        form = _with_unknowns(form, with_unknowns)
    declared = form.domain.declared
    kept = {symbol: own for symbol, own in form.domain.stand_ins.items() if symbol not in new}
    stand_ins = stand_ins_of(new.values(), kept, declared)
    new = {symbol: as_declared(value, declared) for symbol, value in new.items()}
    substituted = replace_symbols(replace(form, domain=replace(form.domain, stand_ins=stand_ins)), new)
    if form.picked_by and (level := new.get(form.picked_by.value)) is not None:
        if not level.is_Integer:
            raise InputError(f"{form.picked_by.name} must be a number once the vector is written out, not {level}")
        return substituted.entry(int(level - form.picked_by.low))
    return substituted


def with_known_values(form: NamedForm, point: Mapping[sympy.Expr, sympy.Expr]) -> NamedForm:
    """Return the form with those of the values that concern it. The others belong to other formulas."""
    if not point:
        return form
    calls = unknowns_in([*form.expressions(), *form.domain.expressions])
    known = {*form.parameters, *form.domain.symbols, *calls, *(call.func for call in calls)}
    known.update([form.picked_by.value] if form.picked_by else [])
    pairs = [(key, value) for key, value in point.items() if key in known or is_member(form, key)]
    return with_values(form, pairs) if pairs else form


def as_point(form: NamedForm, pairs: Iterable[tuple[Name, Scalar]]) -> dict[sympy.Expr, sympy.Expr]:
    """Return values that `with_values` has taken, each as an expression under its symbol or its open rate."""
    pairs = list(pairs)
    present = [*form.expressions(), *form.domain.expressions]
    with_unknowns, others = split_off_unknowns(pairs, present, form.parameters)
    point = {
        symbol: as_declared(as_expression(read_for(symbol, value)), form.domain.declared)
        for symbol, value in form.by_symbol(others).items()
    }
    if with_unknowns:
        point |= {call: with_unknowns(call) for call in unknowns_in(present) if with_unknowns(call) != call}
        point |= {function: rule for function, rule in pairs if isinstance(rule, sympy.Lambda)}
    return point


def is_member(form: NamedForm, name: object) -> bool:
    """Whether this names one of a family of parameters that is still open."""
    families = (bound.value for bound in form.domain.bounds if isinstance(bound.value, OpenFamily))
    return form.has_sums and any(family.member(name) for family in families)


def replace_symbols(form: NamedForm, new: Mapping[sympy.Symbol, sympy.Expr]) -> NamedForm:
    if vanishing := form.domain.vanishing_births(new):
        form.domain.at(new)  # so that values out of range are refused as such
        return _at_a_birth_rate_of_zero(form, new, vanishing)
    return _put_into(form, new)


def _at_a_birth_rate_of_zero(
    form: NamedForm, new: Mapping[sympy.Symbol, sympy.Expr], vanishing: set[sympy.Symbol]
) -> NamedForm:
    """The potentials of the levels that are cut off read 0/0, until that factor is cancelled."""
    last = {symbol: value for symbol, value in new.items() if symbol in vanishing}
    form = _put_into(form, {symbol: value for symbol, value in new.items() if symbol not in last})
    try:
        result = _put_into(form, last)
        _put_into(unroll(result), {})  # the terms of its sums may divide by zero too
    except DividesByZero:
        if open_sizes(form):
            raise
        return _put_into(expand(form), last)
    return result


def _with_unknowns(form: NamedForm, with_unknowns: Callable[[sympy.Expr], sympy.Expr]) -> NamedForm:
    domain = form.domain.mapped(with_unknowns)
    calls = unknowns_in(form.expressions())
    # As symbols they go the way of any other value.
    values = {symbol: with_unknowns(call) for call, symbol in calls.items() if with_unknowns(call) != call}
    if any(bound.read is read_rate_or_zero and bound.value == 0 for bound in domain.bounds) and not form.has_sums:
        return replace_symbols(with_plain_unknowns(form, values), values)
    symbols = form.domain.symbols.union(*(value.free_symbols for value in values.values()))
    return replace(form.mapped(with_unknowns), domain=replace(domain, symbols=symbols))


def with_plain_unknowns(form: NamedForm, only: Collection[sympy.Symbol] | None = None) -> NamedForm:
    """With a symbol of its name for each such rate as mu(1)."""
    plain = {
        call: symbol
        for call, symbol in unknowns_in([*form.expressions(), *form.shown_conditions]).items()
        if (
            symbol in only
            if only is not None
            else all(index.is_number for index in getattr(call, "indices", call.args))
        )
    }
    if not plain:
        return form
    domain = form.domain.mapped(lambda part: put_in(part, plain))
    domain = replace(domain, symbols=domain.symbols.difference(plain))
    return replace(form.mapped(lambda value: value.xreplace(plain)), domain=domain)


def _put_into(form: NamedForm, new: Mapping[sympy.Symbol, sympy.Expr]) -> NamedForm:
    domain = form.domain.at(new)
    looks = {look(symbol.name) for value in new.values() for symbol in value.free_symbols}
    renamed = {
        name: like(name, unused_name(name.name, looks))
        for name, _ in form.definitions
        if looks and name.is_Symbol and look(name.name) in looks
    }
    is_whole = not any(bound and bound.value in new for bound in (form.levels, form.columns))
    substitute = _Substitution({**new, **renamed})
    definitions = tuple((renamed.get(name, name), substitute.define(name, value)) for name, value in form.definitions)
    return replace(
        form,
        headline=form.with_entries(map(substitute.entry, form.entries())),
        definitions=definitions,
        domain=domain,
        levels=form.levels.at(new) if form.levels and is_whole else None,
        columns=form.columns.at(new) if form.columns and is_whole else None,
        sketch=tuple(row.xreplace(new) for row in form.sketch) if is_whole else (),
    )


def without_names(form: NamedForm) -> sympy.Basic:
    """The headline with the definitions put in."""
    if any(name.args and name.func in names_in(value) for name, value in form.definitions):
        form = written_out(form, "plain expression for a recursion")
    elif form.has_blocks:  # put in, each entry would repeat all those before it
        form = expand(form)
    elif form.columns:
        form = unroll(form)
    plain: dict[sympy.Expr, sympy.Expr] = {}
    indexed: dict[NameKey, tuple[sympy.Symbol, sympy.Expr]] = {}

    has_cases_in_sums = form.has_sums and any(sympy.Piecewise in names_in(value) for _, value in form.definitions)
    taken = {symbol.name for symbol in form.parameters}
    sums: set[sympy.Expr] = set()
    divisors = {power.base for _, value in form.definitions for power in value.atoms(sympy.Pow)}

    def written(expression: sympy.Expr) -> sympy.Expr:
        calls = {}
        if indexed:
            calls = {
                call: indexed[call.func][1].xreplace({indexed[call.func][0]: call.args[0]})
                for call in expression.atoms(AppliedUndef)
                if call.func in indexed
            }
        result = expression.xreplace(plain | calls if calls else plain)
        if result is sympy.nan or result is sympy.zoo or sympy.zoo in result.args:
            raise DividesByZero
        return result

    for name, value in form.definitions:
        if name.args:
            indexed[name.func] = (name.args[0], written(value))
        else:
            plain[name] = written(_with_indices_of_its_own(value, taken) if has_cases_in_sums else value)
            # U_k comes out as −ν_k. As 1/U_k = −1/ν_k it cancels in U_{k−1}, which would otherwise nest.
            if name in divisors and plain[name].is_Add and -plain[name] in sums:
                plain[1 / name] = -1 / -plain[name]
            sums.add(plain[name])
    return form.with_entries(map(written, form.entries()))


def _with_indices_of_its_own(value: sympy.Expr, taken: set[str]) -> sympy.Expr:
    """Inside another sum over the same index, SymPy would take the cases of these sums for that one's."""
    renamed: dict[sympy.Expr, sympy.Expr] = {}
    for operator in sorted(value.atoms(sympy.Sum, sympy.Product), key=sympy.default_sort_key):
        for index in set(operator.variables).difference(renamed):
            names = (f"{index.name}_{{{count}}}" for count in itertools.count(1))
            renamed[index] = sympy.Symbol(next(name for name in names if name not in taken), **index.assumptions0)
            taken.add(renamed[index].name)
    return value.xreplace(renamed)


class _Substitution:
    """Puts values into the definitions in turn, and then into the entries.

    It notes the names that become short numbers, and those that have no value. They decide cases such as ρ = 1, and
    they show a 0/0 that SymPy would take for 0 as long as the divisor is a name.
    """

    def __init__(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> None:
        self._values = values
        self._numbers: dict[sympy.Expr, sympy.Expr] = {}

    def define(self, name: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
        if name.args:
            return self.entry(value, name.args)
        result, with_numbers = self._with_and_without_names(value, ())
        if _is_undefined(with_numbers):  # this is no matter if only a case that is not taken uses it
            self._numbers[name] = sympy.nan
        elif _is_a_short_number(with_numbers):
            self._numbers[name] = with_numbers
        return result

    def entry(self, value: sympy.Expr, bound: tuple[sympy.Symbol, ...] = ()) -> sympy.Expr:
        result, with_numbers = self._with_and_without_names(value, bound)
        if _is_undefined(with_numbers):
            raise DividesByZero
        return result

    def _with_and_without_names(
        self, value: sympy.Expr, bound: tuple[sympy.Symbol, ...]
    ) -> tuple[sympy.Expr, sympy.Expr]:
        numbers = {name: self._numbers[name] for name in names_in(value) if name in self._numbers}
        if not numbers:
            result = _substitute(value, self._values, bound)
            return result, result
        known = {**self._values, **numbers}
        if sympy.Piecewise in names_in(value):
            value = _with_cases_decided(value, lambda condition: _substitute(condition, known, bound))
        result = _substitute(value, self._values, bound)
        for power in result.atoms(sympy.Pow):
            if power.exp.is_Rational and abs(power.exp) > _MOST_BITS:  # it would take long to work out
                known = {name: number for name, number in known.items() if name in self._values or number in _TRIVIAL}
        return result, result if _is_undefined(result) else _substitute(value, known, bound)


def _is_undefined(value: sympy.Basic) -> bool:
    return bool(value.has(sympy.zoo, sympy.nan))


def _is_a_short_number(value: sympy.Basic) -> bool:
    if value.is_Rational:
        return bool(value.p.bit_length() + value.q.bit_length() <= _MOST_BITS)
    is_a_number = isinstance(value, sympy.Expr) and not value.is_Matrix and value.is_number
    return is_a_number and not value.has(sympy.Sum, sympy.Product) and sympy.count_ops(value) <= _MOST_OPERATIONS


def _with_cases_decided(value: sympy.Basic, decide: Callable[[sympy.Basic], sympy.Basic]) -> sympy.Basic:
    """Return the value without the cases that cannot apply. A condition that is left open stays as it is written."""
    if not isinstance(value, sympy.Piecewise):
        outermost = sympy.preorder_traversal(value)
        decided = {}
        for part in outermost:
            if isinstance(part, sympy.Piecewise):
                decided[part] = _with_cases_decided(part, decide)
            if isinstance(part, sympy.Piecewise | sympy.Sum | sympy.Product):
                outermost.skip()
        return value.xreplace(decided)

    def change(part: sympy.Basic) -> sympy.Basic:
        if isinstance(part, sympy.Expr):
            return _with_cases_decided(part, decide)
        return truth if (truth := decide(part)) in (sympy.true, sympy.false) else part

    return by_cases(value, change)


def _substitute(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], bound: tuple[sympy.Symbol, ...] = ()
) -> sympy.Expr:
    """`xreplace` that leaves bound indices alone."""
    indices = {
        *bound,
        *(index for operator in expression.atoms(sympy.Sum, sympy.Product) for index in operator.variables),
    }
    free = values
    if indices:
        free = {symbol: value for symbol, value in values.items() if symbol not in indices}
        brought_in = [free[symbol].free_symbols for symbol in expression.free_symbols & free.keys()]
        if captured := set().union(*brought_in) & indices:
            raise InputError(f"{captured.pop()} is an index of this formula's sums: use another symbol")
    try:
        return put_in(expression, free)
    except InputError as error:  # a step has no value
        raise Excluded(str(error)) from None


def variable_of(form: NamedForm, name: Name) -> sympy.Expr:
    """The parameter that an operation is to vary. It may be one that the formula does not depend on."""
    if isinstance(name, AppliedUndef | sympy.Indexed):
        return name
    if not isinstance(name, str | sympy.Symbol):
        raise InputError(f"name a parameter, as a word or a symbol, not {quote(name)}")
    if (
        isinstance(name, sympy.Symbol)
        and name not in form.parameters
        and as_declared(name, form.domain.declared) == name
    ):
        known = {*form.parameters, *form.domain.symbols, *form.domain.given}
        if name not in known and not any(look(name.name) == look(symbol.name) for symbol in known):
            if name in form.value_of:
                raise InputError(f"{name} is a named part of this formula, and no parameter")
            return name
    (symbol,) = form.by_symbol([(name, None)])
    if symbol in form.domain.given and symbol not in form.parameters:
        raise InputError(
            f"{python_name(symbol.name)} is {quote(form.domain.given[symbol])} in this formula: "
            "leave it a symbol when you derive the formula"
        )
    return symbol


def parse_values(pairs: Iterable[tuple[Name, Scalar]], symbols: Collection[sympy.Symbol]) -> list[tuple[Name, Scalar]]:
    """Return the pairs with an expression for each text. The value of an open choice is a word, and stays."""
    pairs = list(pairs)
    texts = Entries([*symbols, *(value for _, value in pairs)])
    choices = {plain_spelling(python_name(symbol.name)) for symbol in symbols if isinstance(symbol, OpenChoice)}
    return [
        (name, value if plain_spelling(python_name(str(name))) in choices else texts.parse(str(name), value))
        for name, value in pairs
    ]


def substitution(
    pairs: Iterable[tuple[Name, Scalar]], present: Iterable[sympy.Basic], symbols: Collection[sympy.Symbol]
) -> Callable[[sympy.Expr], sympy.Expr]:
    """What puts these values, as a user wrote them, into the rates of a chain."""
    with_unknowns, pairs = split_off_unknowns(parse_values(pairs, symbols), present, symbols)
    new = {}
    for name, value in pairs:
        symbol = find_symbol(name, symbols)
        new[symbol] = as_expression(read_for(symbol, value, whole=symbol.is_integer))
    return lambda value: put_in(with_unknowns(value) if with_unknowns else value, new)
