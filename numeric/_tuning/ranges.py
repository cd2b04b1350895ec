"""What `tune` may vary: each parameter with a list of values, or with a real range."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy

from numeric._arithmetic import as_rational
from numeric._lambdify import read_number
from numeric._sweep import Family, check_count, read_points
from symbolic._input import InputError, Scalar, Value, quote
from symbolic._mdp import Declaration, Span
from symbolic._printing import python_name

from .local_search import RealRange

MAX_REAL_RANGES = 5

ValuesToTry: TypeAlias = Mapping[str, Scalar | Iterable[Scalar]] | Mapping[sympy.Symbol, Scalar | Iterable[Scalar]]


class Ranges(NamedTuple):
    listed: dict[sympy.Symbol, list[Value]]
    real: dict[sympy.Symbol, RealRange]
    symbols: tuple[sympy.Symbol, ...]  # of both sorts, in the user's order


def read_ranges(family: Family, written: ValuesToTry) -> Ranges:
    """A tuple of two is a real range, and so is "LOW:HIGH". Of a size, it stands for the whole numbers within."""
    if not isinstance(written, Mapping) or not written:
        raise InputError(f'tune needs each name with its values, as in {{"U": range(1, 9)}}, and not {quote(written)}')
    listed: dict[sympy.Symbol, list[Value]] = {}
    real: dict[sympy.Symbol, RealRange] = {}
    symbols: list[sympy.Symbol] = []
    for name, values in written.items():
        symbol = family.symbol(name)
        if symbol in symbols:
            raise InputError(f"{python_name(symbol.name)} is given twice")
        symbols.append(symbol)

        is_whole = family.is_whole(symbol)
        if isinstance(values, str) and ".." in values:
            values, is_whole = tuple(values.split("..")), True
        elif isinstance(values, str) and re.fullmatch("[^:]*:[^:]*", values):
            values = tuple(values.split(":"))
        if not isinstance(values, tuple) or len(values) != 2:
            listed[symbol] = _read_list(symbol, values, is_whole)
        elif is_whole:
            low, high = _read_ends(symbol, values, is_whole)
            check_count(int(high - low) + 1)
            listed[symbol] = list(map(Fraction, range(int(low), int(high) + 1)))
        else:
            real[symbol] = _read_ends(symbol, values, is_whole)
    if len(real) > MAX_REAL_RANGES:
        raise InputError(f"tune searches at most {MAX_REAL_RANGES} real ranges at once: give the others as lists")
    return Ranges(listed, real, tuple(symbols))


def _read_list(symbol: sympy.Symbol, written: object, is_whole: bool) -> list[Value]:
    points = read_points(python_name(symbol.name), written, lambda one: read_number(symbol, one, is_whole), is_whole)
    return list(dict.fromkeys(map(points.exact, range(len(points)))))


def _read_ends(symbol: sympy.Symbol, written: Sequence[Scalar], is_whole: bool) -> RealRange:
    low, high = (Fraction(as_rational(_read_an_end(symbol, end, is_whole))) for end in written)
    if low > high or (low == high and not is_whole):
        name = python_name(symbol.name)
        raise InputError(f"the range of {name} must run upwards, and not from {quote(low)} to {quote(high)}")
    return RealRange(low, high)


def _read_an_end(symbol: sympy.Symbol, written: Scalar, is_whole: bool) -> Value:
    if written is None or written == "":
        raise InputError(f"the range of {python_name(symbol.name)} needs both of its ends")
    return read_number(symbol, written, is_whole)


def require_smooth(symbols: Iterable[sympy.Symbol], declaration: Declaration, policy: Iterable[sympy.Expr]) -> None:
    """Refuse a real range of a threshold or a size. The means then move in jumps, and their slopes say nothing."""
    spans = [allowed for allowed in (declaration.states | declaration.decisions).values() if isinstance(allowed, Span)]
    targets = [target for event in declaration.unlike_events for target in event.to.values()]
    every = sympy.Tuple(*declaration.expressions, *policy)
    comparisons = [test for test in every.atoms(sympy.Rel) if test.has(*declaration.states)]
    roundings = every.atoms(sympy.floor, sympy.ceiling, sympy.Mod)
    stepwise = sympy.Tuple(*spans, *targets, *declaration.start.values(), *comparisons, *roundings)
    for symbol in symbols:
        if stepwise.has(symbol):
            name = python_name(symbol.name)
            raise InputError(
                f"{name} is a threshold or a size, and a pair is a real range, which is searched by slopes: "
                f"list the values of {name}, as range(1, 9) or 1..8 does"
            )
