"""Which values a formula's symbols may take."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy
from sympy.logic.boolalg import Boolean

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
    read_size,
    read_unless_zero,
    read_value,
    stand_ins_of,
)
from symbolic._printing import Proviso, ProvisoKind, by_position, number_for_a_word, python_name, text_name

from .conditions import Condition, Excluded, Rewrite, failure
from .granted import Granted
from .indexed_parameters import OpenFamily
from .statements import has_the_sign_of, is_whole, plainly, sign_assumed, without_its_size
from .undefined_functions import unknowns_in


@dataclass(frozen=True)
class Bound(Condition):
    """A range that a value must keep to: from `low` to `high`, or without `high`, what `read` takes.

    It stays in a domain even where it is proved, since it also says what the value is: a rate, a size or an index.
    """

    name: str
    value: sympy.Expr
    low: sympy.Expr = sympy.S.Zero
    high: sympy.Expr | None = None
    whole: bool = True
    read: Callable[[str, object], Value] = read_rate
    kind: ProvisoKind = ProvisoKind.MODEL

    @property
    def expressions(self) -> list[sympy.Basic]:
        return [self.value]

    @property
    def is_of_a_rate(self) -> bool:
        return self.high is None and self._reader in (read_rate, read_rate_or_zero)

    @property
    def is_of_a_size(self) -> bool:
        return self.high is None and self._reader is read_size

    @functools.cached_property
    def proviso(self) -> Proviso | None:
        return _proviso_of(self)

    def _as_a_proviso(self) -> Proviso | None:
        holds, wanted = self._demand()
        holds = plainly(holds)
        if holds is sympy.true or isinstance(self.value, OpenFamily):
            return None
        # That a level is one of the levels, or a decision one of the choices, needs no saying.
        is_a_name = self.value.is_Symbol and self.high not in (None, sympy.oo) and self.kind is ProvisoKind.MODEL
        reason = f"{self.name} must be {wanted}"
        return Proviso(holds, reason, kind=self.kind, is_a_bound=True, is_evident=is_a_name)

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Bound":
        """With these values put in, if they keep to it."""
        return self._change(lambda part: put_in(part, values))

    def mapped(self, change: Rewrite) -> list[Condition]:
        return [self._change(change)]

    def _change(self, change: Rewrite) -> "Bound":
        value, low = change(self.value), change(self.low)
        if self.high is None:
            self.read(self.name, value)
            return self if value is self.value else replace(self, value=value)
        high = change(self.high)
        if is_surely(value < low) or is_surely(value > high):
            raise failure(self.kind, f"{self.name} must be from {low} to {high}, not {quote(value)}")
        if self.whole and not could_be_whole(value):
            raise failure(self.kind, f"{self.name} must be a whole number, not {quote(value)}")
        return replace(self, value=value, low=low, high=high)

    @property
    def _symbol_replaced(self) -> sympy.Symbol | None:
        """The symbol whose assumptions the value must keep, if this is such a bound."""
        is_inherited = isinstance(self.read, functools.partial) and self.read.func is read_as
        return self.read.args[0] if is_inherited else None  # type: ignore[attr-defined]

    @property
    def _reader(self) -> Callable[..., Value]:
        symbol = self._symbol_replaced
        if symbol is not None and STANDARD_NOTATION.has(symbol):
            return STANDARD_NOTATION.parameters.reader_of(symbol)
        return self.read

    def _demand(self) -> tuple[Boolean, str]:
        """Return what it asks of the value, as a condition and in words."""
        value, reader = without_its_size(self.value) if self.is_of_a_rate else self.value, self._reader
        if self.high is not None:
            inside = [value >= self.low, sympy.true if self.high is sympy.oo else value <= self.high]
            words = f"{'a whole number ' * self.whole}from {self.low} to {self.high}"
            return sympy.And(*inside, is_whole(value) if self.whole else sympy.true), words
        if reader is read_rate:
            return sympy.true if value.is_positive else value > 0, "positive"
        if reader is read_rate_or_zero:
            return sympy.true if value.is_nonnegative else value >= 0, "positive or 0"
        if reader is read_size:
            return is_whole(value) & (value >= 1), "a whole number, 1 or more"
        if getattr(reader, "func", None) is read_unless_zero:
            return sympy.Ne(value, 0), "other than 0"
        symbol = self._symbol_replaced
        return (sympy.true, "") if symbol is None else _as_assumed(symbol, value)


@functools.lru_cache(maxsize=2**12)
def _proviso_of(bound: Bound) -> Proviso | None:
    """The formulas of one model have equal bounds, and SymPy is slow to build a comparison."""
    return bound._as_a_proviso()


def _as_assumed(symbol: sympy.Symbol, value: sympy.Expr) -> tuple[Boolean, str]:
    """Return that a value has the sign of a symbol, and is whole if that is; as a condition and in words."""
    sign = sign_assumed(symbol)
    demands = {sign: has_the_sign_of(symbol, value)} if sign else {}
    if symbol.is_integer:
        demands["whole"] = is_whole(value)
    return sympy.And(*demands.values()), " and ".join(demands)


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
    conditions: tuple[Condition, ...] = ()
    stand_ins: StandIns = field(default_factory=dict)
    rates: frozenset[sympy.Expr] = frozenset()  # beside those that have a Bound
    sizes: frozenset[sympy.Expr] = frozenset()
    names: frozenset[str] = frozenset()  # the model's other names, of which a derivation keeps clear

    @functools.cached_property
    def bounds(self) -> tuple[Bound, ...]:
        """The conditions that are ranges."""
        return tuple(condition for condition in self.conditions if isinstance(condition, Bound))

    def within(self, *bounds: Bound) -> "Domain":
        return self.requiring(bounds)

    def requiring(self, conditions: Iterable[Condition]) -> "Domain":
        new = tuple(conditions)
        return replace(self, conditions=tuple(dict.fromkeys(self.conditions + new))) if new else self

    def using(self, rates: Iterable[sympy.Expr] = (), sizes: Iterable[sympy.Expr] = ()) -> "Domain":
        """Return the domain with more expressions that are known to be rates, or sizes."""
        return replace(self, rates=self.rates.union(rates), sizes=self.sizes.union(sizes))

    @property
    def expressions(self) -> list[sympy.Basic]:
        """All that its checks depend on."""
        return [part for condition in self.conditions for part in condition.expressions]

    @functools.cached_property
    def granted(self) -> Granted:
        """What a reader takes for granted of its symbols."""
        rates = (bound.value for bound in self.bounds if bound.is_of_a_rate)
        sizes = (bound.value for bound in self.bounds if bound.is_of_a_size)
        return Granted.of([*self.rates, *rates], [*self.sizes, *sizes])

    @functools.cached_property
    def provisos(self) -> tuple[Proviso, ...]:
        """The conditions that are not proved, each with what is printed of it."""
        unproved: dict[Proviso, Proviso] = {}
        for proviso in filter(None, (condition.proviso for condition in self.conditions)):
            unproved.setdefault(proviso._replace(reason=""), proviso)
        return self.granted.with_words(list(unproved.values())) if unproved else ()

    def mapped(self, change: Rewrite) -> "Domain":
        """Return the domain with a change to the expressions of its conditions, unless one then fails."""
        changed = self._with_each(lambda condition: condition.mapped(change))
        return replace(changed, rates=_change(self.rates, change), sizes=_change(self.sizes, change))

    def in_lowest_terms(self) -> "Domain":
        """Return the domain for the same formula as one fraction, in which the divisors of its steps have cancelled."""
        kept = tuple(condition for condition in self.conditions if not condition.is_for_a_divisor)
        return self if len(kept) == len(self.conditions) else replace(self, conditions=kept)

    def level_by_level(self) -> "Domain":
        """Return the domain with each condition on a range of levels checked at every one."""
        return self._with_each(lambda condition: condition.level_by_level())

    def _with_each(self, check: Callable[[Condition], list[Condition]]) -> "Domain":
        """Values that have no answer are refused as such, though they be excluded too."""
        left: list[Condition] = []
        exclusions = []
        for condition in sorted(self.conditions, key=lambda condition: not isinstance(condition, Bound)):
            try:
                left += check(condition)
            except Excluded as exclusion:
                exclusions.append(exclusion)
        if exclusions:
            raise exclusions[0]
        return replace(self, conditions=tuple(left))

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
        stand_ins = stand_ins_of(other.stand_ins.values(), self.stand_ins, other.stand_ins)
        joined = replace(self, given=given, symbols=symbols, stand_ins=stand_ins, names=self.names | other.names)
        return joined.requiring(other.conditions).using(other.rates, other.sizes)

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Domain":
        for bound in (bound for bound in self.bounds if isinstance(bound.value, OpenFamily)):
            for member in filter(bound.value.member, values):  # each has the range of its family
                replace(bound, name=text_name(member.name), value=member).at(values)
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
        return replace(changed, given=fixed | given, symbols=symbols, conditions=(*inherited, *changed.conditions))

    def vanishing_births(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> set[sympy.Symbol]:
        """The symbols of the birth rates that these values make 0."""
        births = (bound.value for bound in self.bounds if bound.read is read_rate_or_zero)
        return {symbol for rate in births if put_in(rate, values) == 0 for symbol in rate.free_symbols}


def _change(expressions: frozenset[sympy.Expr], change: Rewrite) -> frozenset[sympy.Expr]:
    """One that has no value any more is dropped: it is for the conditions to refuse that."""
    changed = set()
    for expression in expressions:
        with contextlib.suppress(InputError):
            changed.add(change(expression))
    return frozenset(changed)


def read_for(symbol: sympy.Symbol, written: Scalar, whole: bool = False) -> Value:
    """A value that fits the symbol's assumptions, on which SymPy may already have relied."""
    if STANDARD_NOTATION.has(symbol):
        return STANDARD_NOTATION.parameters.read(STANDARD_NOTATION.parameters.keywords[symbol], written)
    name = python_name(symbol.name)
    value = read_value(name, number_for_a_word(symbol, written))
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
        names = (
            symbol.name if symbol in unknowns.values() else python_name(symbol.name) for symbol in by_position(symbols)
        )
        raise InputError(f"no value for {', '.join(names)}")


def resolved(
    written: Mapping[sympy.Symbol, sympy.Expr], may_use_itself: bool = False
) -> dict[sympy.Symbol, sympy.Expr]:
    """The values, each with those of the parameters that it mentions put in, and read again."""
    values: dict[sympy.Symbol, sympy.Expr] = {}
    while pending := {symbol: value for symbol, value in written.items() if symbol not in values}:
        ready = [
            symbol
            for symbol, value in pending.items()
            if not value.free_symbols & (pending.keys() - {symbol} if may_use_itself else pending.keys())
        ]
        if not ready:
            names = ", ".join(python_name(symbol.name) for symbol in pending)
            raise InputError(f"the values of {names} go round in a circle: use a new symbol")
        values |= {symbol: as_expression(read_for(symbol, put_in(pending[symbol], values))) for symbol in ready}
    return values
