"""The values of a data centre's parameters, each of which may be written in terms of the others."""

import functools
from collections.abc import Mapping

import sympy

from symbolic._formula import Bound, Domain, birth_bound, resolved
from symbolic._input import InputError, StandIns, Value, as_declared, as_expression, read_size, stand_ins_of

from .parameters import PARAMETERS, RATES, SIZES


class CenterValues:
    """`written` has the values as given, and `values` every parameter's, with the others put in."""

    def __init__(self, read: Mapping[str, Value], stand_ins: StandIns) -> None:
        self.stand_ins = stand_ins_of(map(as_expression, read.values()), stand_ins, PARAMETERS.values())
        written = {name: as_declared(as_expression(value), PARAMETERS.values()) for name, value in read.items()}
        self.written = {name: value for name, value in written.items() if value != PARAMETERS[name]}
        given = resolved({PARAMETERS[name]: value for name, value in self.written.items()})
        self.values = {name: given.get(symbol, symbol) for name, symbol in PARAMETERS.items()}

    @functools.cached_property
    def in_own_symbols(self) -> dict[str, sympy.Expr]:
        return {name: value.xreplace(self.stand_ins) for name, value in self.values.items()}

    def as_written_in_own_symbols(self) -> dict[str, sympy.Expr]:
        """Return each parameter's value, without the values of the others put in: it still follows them."""
        given = {PARAMETERS[name] for name in self.written}
        own = {symbol: stand_in for symbol, stand_in in self.stand_ins.items() if symbol not in given}
        return {name: self.written.get(name, symbol).xreplace(own) for name, symbol in PARAMETERS.items()}

    def followers_of(self, name: str) -> dict[str, sympy.Expr]:
        """Return the parameters whose values are written in this one, each with every other value put in."""
        symbol, others = PARAMETERS[name], {key: value for key, value in self.written.items() if key != name}
        if not any(value.has(symbol) for value in others.values()):
            return {}
        return {
            key: value for key, value in CenterValues(others, {}).values.items() if key != name and value.has(symbol)
        }

    def size(self, name: str) -> int:
        if not self.values[name].is_Integer:
            raise InputError(f"this needs a number for {name}: it has no formula for all sizes")
        return int(self.values[name])

    @functools.cached_property
    def domain(self) -> Domain:
        given = {PARAMETERS[name]: self.values[name] for name in self.written}
        symbols = frozenset().union(*(value.free_symbols for value in self.values.values()))
        # The sizes come first, since the ranges of a policy are written in them.
        bounds = [Bound(name, given[size], read=read_size) for name in SIZES if (size := PARAMETERS[name]) in given]
        bounds += [birth_bound("lam", self.values["lam"]), *(Bound(name, self.values[name]) for name in RATES[1:])]
        return Domain(given, symbols, tuple(bound for bound in bounds if not bound.value.is_number), self.stand_ins)
