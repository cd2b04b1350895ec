"""Which values a formula's symbols may take."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy

from symbolic._input import (
    InputError,
    StandIns,
    Value,
    as_expression,
    check_rate,
    could_be_whole,
    declaring,
    is_surely,
    quote,
    read_value,
    stand_ins_of,
)
from symbolic._printing import by_position, python_name


class Bound(NamedTuple):
    """A range that a symbol's value must keep to. Without `high`, the value is a rate: above zero."""

    name: str
    value: sympy.Expr
    low: sympy.Expr = sympy.S.Zero
    high: sympy.Expr | None = None
    whole: bool = True

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Bound":
        """With these values put in, if they keep to it."""
        value, low = self.value.xreplace(values), self.low.xreplace(values)
        if self.high is None:
            check_rate(self.name, value)
            return Bound(self.name, value)
        high = self.high.xreplace(values)
        if is_surely(value < low) or is_surely(value > high):
            raise InputError(f"{self.name} must be from {low} to {high}, not {quote(value)}")
        if self.whole and not could_be_whole(value):
            raise InputError(f"{self.name} must be a whole number, not {quote(value)}")
        return Bound(self.name, value, low, high, self.whole)


@dataclass(frozen=True)
class Domain:
    """What a formula remembers of where it came from, to refuse values that do not fit it."""

    given: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    symbols: frozenset[sympy.Symbol] = frozenset()
    bounds: tuple[Bound, ...] = ()
    stand_ins: StandIns = field(default_factory=dict)

    def within(self, *bounds: Bound) -> "Domain":
        return replace(self, bounds=self.bounds + bounds)

    @property
    def has_declared_symbols(self) -> bool:
        """Whether a look-alike of a declared symbol is taken for it here. In a user's own chain, it is just itself."""
        return any(map(declaring, self.symbols))

    def joined(self, other: "Domain") -> "Domain":
        """For a formula that is made of two. A parameter stays given only if both give it the same value."""
        symbols = self.symbols | other.symbols
        given = {
            symbol: value
            for symbol, value in {**self.given, **other.given}.items()
            if symbol not in symbols and self.given.get(symbol, value) == value
        }
        bounds = tuple(dict.fromkeys(self.bounds + other.bounds))
        return Domain(given, symbols, bounds, stand_ins_of(other.stand_ins.values(), self.stand_ins))

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Domain":
        given = {symbol: value.xreplace(values) for symbol, value in self.given.items()}
        for symbol in given.keys() & values.keys():
            if given[symbol] != values[symbol].xreplace(values):
                raise InputError(
                    f"{python_name(symbol.name)} is {quote(given[symbol])} in this formula and cannot become "
                    f"{quote(values[symbol])}: leave it a symbol when you derive the formula"
                )
        fixed = {symbol: value for symbol, value in values.items() if not value.free_symbols}
        symbols = self.symbols.difference(values).union(*(value.free_symbols for value in values.values()))
        return Domain(fixed | given, symbols, tuple(bound.at(values) for bound in self.bounds), self.stand_ins)


def read_for(symbol: sympy.Symbol, written: Any, whole: bool = False) -> Value:
    """A value that fits the symbol's assumptions, on which SymPy may already have relied."""
    if parameters := declaring(symbol):
        return parameters.read(parameters.keywords[symbol], written)
    name = python_name(symbol.name)
    value = read_value(name, written)
    if whole and not could_be_whole(value):
        raise InputError(f"{name} must be a whole number, not {quote(value)}")
    for assumption in ("positive", "nonnegative", "negative", "nonpositive", "nonzero"):
        if getattr(symbol, f"is_{assumption}") and getattr(as_expression(value), f"is_{assumption}") is False:
            raise InputError(f"{name} must be {assumption}, not {quote(value)}")
    return value


def require_numbers(values: Iterable[Any]) -> None:
    missing = {symbol for value in values for symbol in getattr(value, "free_symbols", ())}
    if missing:
        raise InputError(f"no value for {', '.join(python_name(symbol.name) for symbol in by_position(missing))}")
