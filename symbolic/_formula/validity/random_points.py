"""Tests of an identity at seeded random points. One point at which it fails is a proof, and the others are evidence."""

import itertools
import random
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import sympy

from symbolic._input import InputError

_MOST_ATTEMPTS = 60
_ALL_ALIKE = 3  # the attempt at which every value is 1, so that ratios are too


class Reach(NamedTuple):
    """About how large the values grow from point to point: those of the sizes, and those of the other symbols."""

    size: int
    value: int


class RandomPoint:
    """Draws values as they are asked for, since a formula may have new symbols once its sizes are numbers."""

    def __init__(self, chance: random.Random, attempt: int, sizes: Collection[sympy.Symbol], reach: Reach) -> None:
        self._chance = chance
        self._attempt = attempt
        self._sizes = sizes
        self._reach = reach

    def values_of(self, symbols: Iterable[sympy.Symbol]) -> list[tuple[sympy.Symbol, sympy.Rational]]:
        """Return each symbol with a value."""
        return [(symbol, self._draw(symbol)) for symbol in symbols]

    def _draw(self, symbol: sympy.Symbol) -> sympy.Rational:
        """Later attempts range wider, to get past any step, and every third one tries negative values."""
        attempt = self._attempt
        if symbol in self._sizes:
            return sympy.Integer(self._chance.randint(0, min(1 + attempt // 2, self._reach.size + attempt // 10)))
        numerator = self._chance.randint(1, 7 * min(4 * 2**attempt, self._reach.value))
        value = sympy.S.One if attempt == _ALL_ALIKE else sympy.Rational(numerator, 1 if symbol.is_integer else 7)
        return -value if symbol.is_nonpositive or (attempt % 3 == 2 and not symbol.is_nonnegative) else value


def at_random_points(
    test: Callable[[RandomPoint], bool], count: int, reach: Reach, sizes: Collection[sympy.Symbol] = ()
) -> Iterator[bool]:
    """Yield the outcome of a test at up to so many points. A point that the test refuses does not count."""
    return itertools.islice(_outcomes(test, reach, sizes), count)


def _outcomes(test: Callable[[RandomPoint], bool], reach: Reach, sizes: Collection[sympy.Symbol]) -> Iterator[bool]:
    chance = random.Random(0)
    for attempt in range(_MOST_ATTEMPTS):
        try:
            outcome = test(RandomPoint(chance, attempt, sizes, reach))
        except InputError:
            continue
        yield outcome
