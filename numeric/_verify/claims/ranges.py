"""The ranges from which `verify` draws a model's parameters, and the simpler values that lie within them."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy

from symbolic._api import Model, bound_model_of, parameter_of
from symbolic._formula import require_numbers
from symbolic._input import InputError, Name, Scalar, Value, quote, read_value
from symbolic._printing import python_name

Over: TypeAlias = Mapping[str, Sequence[Scalar]] | Mapping[sympy.Symbol, Sequence[Scalar]]
"""Parameters, each with the two ends of its range."""

KeywordPoint: TypeAlias = dict[str, Fraction]

_SIMPLEST_TRIED = 12  # in place of each value of a counterexample
_DENOMINATORS = (1, 2, 4, 10, 100)
_SHARE_OF_SIMPLE_DRAWS = 0.3  # ties need round numbers
_WIDE = 20  # a range whose ends differ by this factor is drawn on a logarithmic scale


class ByKeyword(dict[Name, int | Value]):
    """Values by the keywords of their parameters. A parameter's symbol finds its value too."""

    def __init__(self, values: Mapping[str, int | Value]) -> None:
        super().__init__(values.items())

    def __missing__(self, name: Name) -> int | Value:
        keyword = python_name(str(name))
        if keyword not in self:
            raise KeyError(name)
        return self[keyword]


class ParameterRange(NamedTuple):
    low: Fraction
    high: Fraction
    is_whole: bool

    def draw(self, chance: random.Random, share: float) -> Fraction:
        """Return a value with few digits. A whole number comes from this share of the range, at its low end."""
        if self.is_whole:
            return Fraction(chance.randint(int(self.low), int(self.low + math.ceil(share * (self.high - self.low)))))
        simplest = self.simplest()
        if simplest and chance.random() < _SHARE_OF_SIMPLE_DRAWS:
            return chance.choice(simplest)
        if self.low > 0 and self.high > _WIDE * self.low:
            decades = _log10(self.low) + chance.random() * _log10(self.high / self.low)
            step = Fraction(10) ** (math.floor(decades) - 1)
            return min(max(round(10 ** (decades % 1 + 1)) * step, self.low), self.high)
        return self.low + (self.high - self.low) * Fraction(chance.randint(0, 100), 100)

    def simplest(self) -> list[Fraction]:
        """Return the simplest values in it, the simplest first."""
        small = {Fraction(top, bottom) for top in range(-10, 11) for bottom in range(1, 2 if self.is_whole else 11)}
        return sorted(filter(self.has, small), key=length_of)[:_SIMPLEST_TRIED]

    def simpler_than(self, value: Fraction) -> list[Fraction]:
        """Return some values in it that are simpler than this one, the simplest first."""
        if self.is_whole:
            near = {self.low, self.low + 1, Fraction((self.low + value) // 2), value - 1}
        else:
            near = {Fraction(side(value * by), by) for by in _DENOMINATORS for side in (math.floor, math.ceil)}
            near |= {value.limit_denominator(by) for by in _DENOMINATORS} | {Fraction(f"{float(value):.0e}")}
        simpler = (
            candidate
            for candidate in {*near, *self.simplest()}
            if self.has(candidate) and length_of(candidate) < length_of(value)
        )
        return sorted(simpler, key=length_of)

    def has(self, value: Fraction) -> bool:
        return self.low <= value <= self.high


def length_of(value: Fraction) -> tuple[int, int, bool]:
    """Return how far a value is from simple."""
    return abs(value.numerator) + value.denominator, value.denominator, value < 0


def _log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)


class Ranges:
    """The range of each parameter that is drawn. Without `over`, each parameter that has no value gets a usual one."""

    def __init__(self, model: Model, over: Over | None) -> None:
        self._declaration = bound_model_of(model).declaration
        if over is None:
            ranges = {symbol: self._usual(symbol) for symbol in model.parameters}
        else:
            written = {parameter_of(model, name): ends for name, ends in named_ranges(over)}
            ranges = {symbol: read_range(symbol, ends, self._is_whole(symbol)) for symbol, ends in written.items()}
            require_numbers(model.subs({symbol: allowed.high for symbol, allowed in ranges.items()}).parameters)
        self.by_name = {python_name(symbol.name): allowed for symbol, allowed in ranges.items()}

    def points(self, seed: int, count: int) -> Iterator[KeywordPoint]:
        """Yield seeded points. The sizes grow as it goes on, so that the first counterexample is a small one."""
        chance = random.Random(seed)
        for place in range(1, count + 1):
            yield {name: allowed.draw(chance, min(2 * place / count, 1)) for name, allowed in self.by_name.items()}

    def simpler_than(self, point: KeywordPoint) -> Iterator[KeywordPoint]:
        """Yield points with one simpler value, the sizes first; and then with two, since one may have to follow."""
        sizes_first = sorted(self.by_name, key=lambda name: not self.by_name[name].is_whole)
        simpler = {name: self.by_name[name].simpler_than(point[name]) for name in sizes_first}
        for name, values in simpler.items():
            yield from (point | {name: value} for value in values)
        for one, other in itertools.permutations(sizes_first, 2):
            followers = [] if self.by_name[other].is_whole else self.by_name[other].simplest()
            for value, follower in itertools.product(simpler[one][:2], followers):
                if length_of(value)[0] + length_of(follower)[0] < length_of(point[one])[0] + length_of(point[other])[0]:
                    yield point | {one: value, other: follower}

    def __str__(self) -> str:
        return ", ".join(
            f"{name} in {quote(allowed.low)} … {quote(allowed.high)}" for name, allowed in self.by_name.items()
        )

    def _is_whole(self, symbol: sympy.Symbol) -> bool:
        declaration = self._declaration
        targets = sympy.Tuple(*(value for event in declaration.events for value in event.to.values()))
        return bool(symbol.is_integer or symbol in declaration.sizes or targets.has(symbol))

    def _usual(self, symbol: sympy.Symbol) -> ParameterRange:
        if self._is_whole(symbol):
            return ParameterRange(Fraction(1), Fraction(3), True)
        is_a_rate = symbol.is_positive or any(event.rate.has(symbol) for event in self._declaration.events)
        if self._declaration.is_discrete and any(event.rate.has(symbol) for event in self._declaration.events):
            # So small that the chances of the events are likely to sum to at most 1.
            most = Fraction(1, max(len(self._declaration.events), 2))
            return ParameterRange(most / 10, most, False)
        return ParameterRange(Fraction(1, 10) if is_a_rate else Fraction(0), Fraction(10), False)


def read_range(symbol: sympy.Symbol, ends: Sequence[Scalar], is_whole: bool) -> ParameterRange:
    """Return the range of a parameter, from its two ends as a user wrote them."""
    name = python_name(symbol.name)
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"the range of {name} must be its two ends, such as (1, 6), not {quote(ends)}")
    low, high = (read_value(f"an end of the range of {name}", end) for end in ends)
    if not isinstance(low, Fraction) or not isinstance(high, Fraction):
        raise InputError(f"the ends of the range of {name} must be fractions or decimals, not {quote(ends)}")
    if is_whole:
        low, high = Fraction(math.ceil(low)), Fraction(math.floor(high))
    if low > high:
        raise InputError(f"the range {quote(ends)} of {name} has no {'whole number' if is_whole else 'value'}")
    return ParameterRange(low, high, is_whole)


def named_ranges(over: Over | None) -> list[tuple[Name, Sequence[Scalar]]]:
    """Return each name with the ends of its range, as a user wrote them."""
    if not isinstance(over, Mapping | None):
        raise InputError(f'over maps parameters to their ranges, as in {{"lam": (0.1, 10)}}, not {quote(over)}')
    return list((over or {}).items())
