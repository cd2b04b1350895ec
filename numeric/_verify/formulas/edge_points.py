"""The points at which a formula is held against its model: the model's own edges, and random ones.

An edge is one value changed in an ordinary point, so that a threshold is at or past an end of its range, two rates are
equal, or a symbol is 0 or negative.
"""

import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy

from numeric._verify.claims import ParameterRange

_ORDINARY_POINTS = 3
_MOST_TRIES = 60  # to draw a point at which the model has an answer
_LARGEST_SIZE = 6
_TIMES_AS_LARGE = 4  # are the sizes at a few points, since a short sum is written out and a long one is not
_MOST_LEVELS = 60  # that an edge may give a size or a threshold
_MOST_RATES = 24
_SCALE_OF_CHANCES = 8  # by which values are smaller in discrete time, where the rates may sum to at most 1

SymbolValues: TypeAlias = dict[sympy.Symbol, sympy.Rational]


class Shape(NamedTuple):
    """What a formula and its models say of their symbols.

    Attributes:
        whole: The sizes, and the other symbols that count something.
        rates: The rates of the events, in the symbols and the `variables` of the state.
        gaps: Expressions at whose zeros something changes: the two sides of a comparison, or the ends of a range.
    """

    symbols: Sequence[sympy.Symbol]
    whole: set[sympy.Symbol]
    variables: set[sympy.Symbol]
    rates: set[sympy.Expr]
    gaps: set[sympy.Expr]
    is_discrete: bool = False


def gaps_in(expressions: Iterable[sympy.Basic]) -> set[sympy.Expr]:
    """Return the differences of what these expressions compare."""
    every = sympy.Tuple(*expressions)
    pairs = [pair for step in every.atoms(sympy.Rel, sympy.Min, sympy.Max) for pair in itertools.pairwise(step.args)]
    gaps = {one - other for one, other in pairs if isinstance(one, sympy.Expr) and isinstance(other, sympy.Expr)}
    return gaps | {step.args[0] for step in every.atoms(sympy.Abs, sympy.sign)}


class EdgePoints:
    """`ranges` confines some symbols, and `has_an_answer` says whether the model has one at a point."""

    def __init__(
        self,
        shape: Shape,
        ranges: Mapping[sympy.Symbol, ParameterRange],
        seed: int,
        has_an_answer: Callable[[SymbolValues], bool],
    ) -> None:
        self._shape = shape
        self._ranges = ranges
        self._chance = random.Random(seed)
        self._has_an_answer = has_an_answer

    def points(self, count: int) -> list[SymbolValues]:
        """Return up to so many points at which the model has an answer. Each kind of edge gets its share."""
        drawn = (self._draw(tries) for tries in range(_MOST_TRIES))
        ordinary = list(itertools.islice(filter(self._has_an_answer, drawn), _ORDINARY_POINTS))
        kinds = [kind(point) for point in ordinary[:2] for kind in (self._signs, self._counts, self._crossings)]
        kinds += [self._corners(ordinary, count), (self._draw(tries) for tries in range(count // 8))]
        kinds.append(map(self._enlarge, ordinary))
        allowed = [filter(self._is_allowed, points) for points in kinds]
        in_turn = (point for points in itertools.zip_longest(*allowed) for point in points if point is not None)

        points = {tuple(point.items()): point for point in ordinary}
        for point in itertools.islice(in_turn, 10 * count):
            if len(points) >= count:
                break
            if self._has_an_answer(point):
                points[tuple(point.items())] = point
        return list(points.values())[:count]

    def _draw(self, tries: int) -> SymbolValues:
        """Later tries spread wider, for a model that is stable or defined only in some corner."""
        return {symbol: self._value(symbol, spread=tries // 6) for symbol in self._shape.symbols}

    def _value(self, symbol: sympy.Symbol, spread: int) -> sympy.Rational:
        chance = self._chance
        for _ in range(_MOST_TRIES):
            if symbol in self._ranges:
                value = sympy.Rational(self._ranges[symbol].draw(chance, 1))
            elif symbol in self._shape.whole:
                value = sympy.Integer(chance.randint(0 if spread else 2, _LARGEST_SIZE - 1 if spread % 2 == 0 else 1))
            else:
                value = sympy.Rational(chance.randint(1, 19), chance.choice((3, 4, 5, 7)))
                value /= chance.choice((1, 1 + spread))
                value /= _SCALE_OF_CHANCES if self._shape.is_discrete else 1
            for signed in (value, -value):
                if self._fits(symbol, signed):
                    return signed
        return value

    def _signs(self, point: SymbolValues) -> Iterator[SymbolValues]:
        for value in (0, -1, sympy.Rational(-3, 2), 1):
            yield from (point | {symbol: sympy.S(value)} for symbol in self._shape.symbols)

    def _counts(self, point: SymbolValues) -> Iterator[SymbolValues]:
        """Yield each size and threshold at the small numbers, and on either side of each other one."""
        for value in range(1, _LARGEST_SIZE + 2):
            yield from (
                point | {symbol: sympy.Integer(value)} for symbol in self._shape.symbols if symbol in self._shape.whole
            )

    def _enlarge(self, point: SymbolValues) -> SymbolValues:
        return point | {symbol: point[symbol] * _TIMES_AS_LARGE + 1 for symbol in self._shape.whole & point.keys()}

    def _crossings(self, point: SymbolValues) -> Iterator[SymbolValues]:
        """Yield the points at which two rates are equal, and those at, below and above the zero of a gap."""
        by_symbol = []
        for symbol in self._shape.symbols:
            others = {other: value for other, value in point.items() if other != symbol}
            rates = sorted({sympy.S.Zero, *self._in_some_states(self._shape.rates, others, point)}, key=str)
            rates = self._chance.sample(rates, min(len(rates), _MOST_RATES))
            values = _zeros((one - other for one, other in itertools.combinations(rates, 2)), symbol)
            step = 1 if symbol in self._shape.whole else sympy.Rational(1, 2)
            ends = _zeros(self._in_some_states(self._shape.gaps, others, point), symbol)
            # Equal symbols come first, since that is where most closed forms have their exceptions.
            equal = [
                value
                for other, value in others.items()
                if (other in self._shape.whole) == (symbol in self._shape.whole)
            ]
            rest = sorted({*values, *(end + side * step for end in ends for side in (0, 1, -1))} - {*equal})
            self._chance.shuffle(rest)
            first = [value for value in equal if value in values or value in ends]
            by_symbol.append([point | {symbol: value} for value in (*first, *rest)])
        return (point for points in itertools.zip_longest(*by_symbol) for point in points if point is not None)

    def _corners(self, ordinary: list[SymbolValues], count: int) -> Iterator[SymbolValues]:
        """Yield points at which several edges meet, as they do where all values are small whole numbers."""
        for tries in range(count if ordinary else 0):
            small = {
                symbol: sympy.Integer(self._chance.randint(1, 3) if tries else 1) for symbol in self._shape.symbols
            }
            yield {
                symbol: value if self._fits(symbol, value) else ordinary[0][symbol] for symbol, value in small.items()
            }

    def _in_some_states(
        self, expressions: set[sympy.Expr], others: SymbolValues, point: SymbolValues
    ) -> set[sympy.Expr]:
        """Return the expressions with the other symbols put in, at low levels and at those that something names."""
        named = {int(point[symbol]) for symbol in self._shape.whole & point.keys()}
        in_states = set()
        for expression in expressions:
            variables = sorted(expression.free_symbols & self._shape.variables, key=str)
            for levels in itertools.islice(itertools.product(sorted({0, 1, 2, *named}), repeat=len(variables)), 36):
                try:
                    in_states.add(
                        expression.xreplace(others | dict(zip(variables, map(sympy.Integer, levels), strict=True)))
                    )
                except (TypeError, ValueError):  # as where it divides by zero in a comparison
                    continue
        return in_states

    def _is_allowed(self, point: SymbolValues) -> bool:
        return all(itertools.starmap(self._fits, point.items()))

    def _fits(self, symbol: sympy.Symbol, value: sympy.Rational) -> bool:
        if symbol in self._shape.whole and not (
            value.is_Integer and (abs(value) <= _MOST_LEVELS or symbol in self._ranges)
        ):
            return False
        if symbol in self._ranges and not self._ranges[symbol].has(Fraction(value.p, value.q)):
            return False
        return all(getattr(value, f"is_{fact}") == holds for fact, holds in symbol.assumptions0.items())


def _zeros(expressions: Iterable[sympy.Expr], symbol: sympy.Symbol) -> set[sympy.Rational]:
    """Return the zeros of those that are linear in a symbol, or in its inverse."""
    zeros = set()
    for expression in expressions:
        if expression.free_symbols == {symbol}:
            constant, rest = expression.as_numer_denom()[0].expand().as_independent(symbol, as_Add=True)
            slope = rest / symbol
            if constant.is_Rational and slope.is_Rational and slope != 0:
                zeros.add(-constant / slope)
    return zeros
