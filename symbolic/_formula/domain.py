"""Which values a formula's symbols may take."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from symbolic._input import (
    STANDARD_NOTATION,
    InputError,
    Scalar,
    StandIns,
    Value,
    as_expression,
    broken_assumption,
    could_be_whole,
    is_surely,
    put_in,
    quote,
    read_rate,
    read_rate_or_zero,
    read_unless_zero,
    read_value,
    stand_ins_of,
)
from symbolic._printing import Proviso, by_position, python_name, text_name

from .conditions import Change, Condition
from .families import OpenFamily
from .unknowns import unknowns_in


class Bound(NamedTuple):
    """A range that a value must keep to: from `low` to `high`, or without `high`, what `read` takes."""

    name: str
    value: sympy.Expr
    low: sympy.Expr = sympy.S.Zero
    high: sympy.Expr | None = None
    whole: bool = True
    read: Callable[[str, object], Value] = read_rate

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Bound":
        """With these values put in, if they keep to it."""
        return self.mapped(lambda part: put_in(part, values))

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Bound":
        value, low = change(self.value), change(self.low)
        if self.high is None:
            self.read(self.name, value)
            return self._replace(value=value)
        high = change(self.high)
        if is_surely(value < low) or is_surely(value > high):
            raise InputError(f"{self.name} must be from {low} to {high}, not {quote(value)}")
        if self.whole and not could_be_whole(value):
            raise InputError(f"{self.name} must be a whole number, not {quote(value)}")
        return self._replace(value=value, low=low, high=high)


def birth_bound(name: str, rate: sympy.Expr) -> Bound:
    """A birth rate may be 0, though a formula for a positive one may then read 0/0."""
    return Bound(name, rate, read=read_rate_or_zero)


def needing(what: str, name: str, rate: sympy.Expr) -> Bound:
    """That `what` needs this rate not to be 0. It is refused at once if it is."""
    return Bound(name, rate, read=functools.partial(read_unless_zero, what)).at({})


@dataclass(frozen=True)
class Domain:
    """What a formula remembers of where it came from, to refuse values that do not fit it."""

    given: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    symbols: frozenset[sympy.Symbol] = frozenset()
    bounds: tuple[Bound, ...] = ()
    stand_ins: StandIns = field(default_factory=dict)
    conditions: tuple[Condition, ...] = ()

    def within(self, *bounds: Bound) -> "Domain":
        return replace(self, bounds=self.bounds + bounds)

    def requiring(self, conditions: Iterable[Condition]) -> "Domain":
        return replace(self, conditions=tuple(dict.fromkeys([*self.conditions, *conditions])))

    @property
    def expressions(self) -> list[sympy.Basic]:
        """All that its checks depend on."""
        values = [bound.value for bound in self.bounds]
        return values + [part for condition in self.conditions for part in condition.expressions]

    @property
    def provisos(self) -> tuple[Proviso, ...]:
        """The conditions that do not go without saying."""
        return tuple(dict.fromkeys(each.proviso for each in self.conditions if each.proviso is not None))

    def mapped(self, change: Change) -> "Domain":
        """Return it with a change to the expressions of its bounds and conditions, unless one then fails."""
        bounds = tuple(bound.mapped(change) for bound in self.bounds)
        conditions = tuple(left for condition in self.conditions for left in condition.mapped(change))
        return replace(self, bounds=bounds, conditions=conditions)

    def level_by_level(self) -> "Domain":
        """Return it with each condition on a range of levels checked at every one."""
        return replace(self, conditions=tuple(left for each in self.conditions for left in each.level_by_level()))

    @functools.cached_property
    def declared(self) -> frozenset[sympy.Symbol]:
        """The model's standard symbols. A look-alike of one of these is taken for it. Any other is just itself."""
        return frozenset(filter(STANDARD_NOTATION.has, [*self.symbols, *self.given]))

    def joined(self, other: "Domain") -> "Domain":
        """For a formula that is made of two. A parameter stays given unless they differ on it."""
        symbols = self.symbols | other.symbols
        given = {
            symbol: value
            for symbol, value in {**self.given, **other.given}.items()
            if symbol not in symbols and self.given.get(symbol, value) == value
        }
        bounds = tuple(dict.fromkeys(self.bounds + other.bounds))
        stand_ins = stand_ins_of(other.stand_ins.values(), self.stand_ins, other.stand_ins)
        return Domain(given, symbols, bounds, stand_ins, self.conditions).requiring(other.conditions)

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Domain":
        for bound in (bound for bound in self.bounds if isinstance(bound.value, OpenFamily)):
            for member in filter(bound.value.member, values):  # each has the range of its family
                bound._replace(name=text_name(member.name), value=member).at(values)
        given = {symbol: value.xreplace(values) for symbol, value in self.given.items()}
        for symbol in given.keys() & values.keys():
            if given[symbol] != values[symbol].xreplace(values):
                raise InputError(
                    f"{python_name(symbol.name)} is {quote(given[symbol])} in this formula and cannot become "
                    f"{quote(values[symbol])}: leave it a symbol when you derive the formula"
                )
        fixed = {symbol: value for symbol, value in values.items() if not value.free_symbols}
        symbols = self.symbols.difference(values).union(*(value.free_symbols for value in values.values()))
        # An expression inherits the range of the symbol that it replaces.
        inherited = [
            Bound(python_name(symbol.name), value, read=functools.partial(read_as, symbol))
            for symbol, value in values.items()
            if value.free_symbols
        ]
        changed = self.mapped(lambda part: put_in(part, values))
        return replace(changed, given=fixed | given, symbols=symbols, bounds=(*inherited, *changed.bounds))

    def vanishing_births(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> set[sympy.Symbol]:
        """The symbols of the birth rates that these values make 0."""
        births = (bound.value for bound in self.bounds if bound.read is read_rate_or_zero)
        return {symbol for rate in births if put_in(rate, values) == 0 for symbol in rate.free_symbols}


def read_for(symbol: sympy.Symbol, written: Scalar, whole: bool = False) -> Value:
    """A value that fits the symbol's assumptions, on which SymPy may already have relied."""
    if STANDARD_NOTATION.has(symbol):
        return STANDARD_NOTATION.parameters.read(STANDARD_NOTATION.parameters.keywords[symbol], written)
    name = python_name(symbol.name)
    value = read_value(name, written)
    if (whole or symbol.is_integer) and not could_be_whole(value):
        raise InputError(f"{name} must be a whole number, not {quote(value)}")
    if assumption := broken_assumption(symbol, as_expression(value)):
        wanted = assumption.removesuffix("=True").replace("integer", "a whole number")
        raise InputError(f"{name} must be {wanted}, not {quote(value)}")
    return value


def read_as(symbol: sympy.Symbol, name: str, written: Scalar) -> Value:
    return read_for(symbol, written)


def require_numbers(values: Iterable[Value | int]) -> None:
    expressions = [value for value in values if isinstance(value, sympy.Basic)]
    unknowns = unknowns_in(expressions)
    symbols = {symbol for value in expressions for symbol in value.xreplace(unknowns).free_symbols}
    if symbols:
        names = (each.name if each in unknowns.values() else python_name(each.name) for each in by_position(symbols))
        raise InputError(f"no value for {', '.join(names)}")


def resolved(
    written: Mapping[sympy.Symbol, sympy.Expr], may_use_itself: bool = False
) -> dict[sympy.Symbol, sympy.Expr]:
    """The values, each with those of the parameters that it mentions put in, and read again."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    while pending := {symbol: value for symbol, value in written.items() if symbol not in found}:
        ready = [
            symbol
            for symbol, value in pending.items()
            if not value.free_symbols & (pending.keys() - {symbol} if may_use_itself else pending.keys())
        ]
        if not ready:
            names = ", ".join(python_name(symbol.name) for symbol in pending)
            raise InputError(f"the values of {names} go round in a circle: use a new symbol")
        found |= {each: as_expression(read_for(each, put_in(pending[each], found))) for each in ready}
    return found
