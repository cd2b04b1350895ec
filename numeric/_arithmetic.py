"""What an arithmetic has to offer, and the two that FLINT gives: fractions and balls.

The algorithms are written once against `Arithmetic`. A vector supports + − × ÷ and NumPy's indexing.
"""

import contextlib
import functools
import itertools
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import flint
import numpy as np
import sympy

from symbolic import InputError
from symbolic._values import Value, quote

from . import _compiled as compiled
from ._compiled import Recurrence
from ._numbers import Number, Vector, make_digits, make_fraction

Values: TypeAlias = Any
"""A scalar or a vector of one arithmetic, or plain integers."""

Run: TypeAlias = tuple[Values, Values]
"""The start of a recurrence, and its reward."""

UNKNOWN = 2
"""In place of a sign, where the rounding errors hide it."""

# FLINT's Python binding has one precision for the whole process.
_FLINT_PRECISION = threading.RLock()


class Undecided(Exception):
    """This arithmetic cannot tell. A finer one has to."""


class Irrational(InputError):
    """The value has no exact form as a fraction."""

    def __init__(self, what: Any) -> None:
        super().__init__(f"{quote(what)} is not a fraction, so there is no exact result: ask for digits instead")


class Arithmetic(ABC):
    """`digits` says how to publish results: a count, "float" or "exact"."""

    def __init__(self, digits: int | str) -> None:
        self.digits = digits
        self.overflowed = self.doubted = False

    @abstractmethod
    def active(self) -> contextlib.AbstractContextManager[Any]:
        """Every computation runs within this."""

    @abstractmethod
    def number(self, value: Value | int) -> Values: ...

    @abstractmethod
    def vector(self, scalars: Sequence[Values]) -> Values: ...

    @abstractmethod
    def join(self, *vectors: Values) -> Values: ...

    @abstractmethod
    def where(self, first_applies: np.ndarray, first: Values, second: Values) -> Values: ...

    @abstractmethod
    def total(self, vector: Values, times: Values = 1) -> Values:
        """The sum of vector × times."""

    @abstractmethod
    def scans(self, recurrence: Recurrence, runs: Sequence[Run], *rates: Values) -> list[Values]:
        """For each run, the value after each step. A reward or a rate is a vector, by step, or a scalar."""

    @abstractmethod
    def signs(self, vector: Values) -> np.ndarray:
        """−1, 0, 1 or UNKNOWN for each entry."""

    @abstractmethod
    def seems_least(self, vector: Values) -> int: ...

    @abstractmethod
    def publish(self, scalar: Values) -> Number:
        """The number for the caller, if it is as accurate as promised."""

    @abstractmethod
    def publish_all(self, vector: Values) -> Vector: ...

    def numbers(self, values: Sequence[Value | int]) -> Values:
        return self.vector([self.number(value) for value in values])

    def weights(self, start: Values, births: Values, deaths: Values) -> Values:
        return self.scans(compiled.weight, [(start, 0)], births, deaths)[0]

    def potentials(self, start: Values, factors: Values) -> Values:
        return self.scans(compiled.potential, [(start, factors)])[0]

    def apply(self, function: Callable[..., Values], *inputs: Values) -> Values:
        return function(*inputs)

    def sure_signs(self, vector: Values) -> np.ndarray:
        signs = self.signs(vector)
        if (signs == UNKNOWN).any():
            raise Undecided
        return signs

    def sign(self, scalar: Values) -> int:
        return int(self.sure_signs(self.vector([scalar]))[0])

    def least(self, vector: Values) -> np.ndarray:
        """The places of the least entry."""
        place = self.seems_least(vector)
        signs = self.signs(vector - vector[place])
        signs[place] = 0
        if ((signs < 0) | (signs == UNKNOWN)).any():
            raise Undecided
        return np.flatnonzero(signs == 0)


class _Flint(Arithmetic):
    """Vectors are NumPy arrays of FLINT's numbers."""

    def vector(self, scalars: Sequence[Values]) -> Values:
        return np.fromiter(scalars, dtype=object, count=len(scalars))

    def join(self, *vectors: Values) -> Values:
        return np.concatenate(vectors)

    def where(self, first_applies: np.ndarray, first: Values, second: Values) -> Values:
        return np.where(first_applies, first, second)

    def total(self, vector: Values, times: Values = 1) -> Values:
        return sum((vector if isinstance(times, int) and times == 1 else vector * times).tolist(), self.number(0))

    def scans(self, recurrence: Recurrence, runs: Sequence[Run], *rates: Values) -> list[Values]:
        return [self._scan(recurrence, start, reward, *rates) for start, reward in runs]

    def _scan(self, recurrence: Recurrence, start: Values, *inputs: Values) -> Values:
        columns = [each.tolist() if isinstance(each, np.ndarray) else itertools.repeat(each) for each in inputs]
        step, value = recurrence.step, start + self.number(0)
        return self.vector([value := step(value, *row) for row in zip(*columns, strict=False)])

    def signs(self, vector: Values) -> np.ndarray:
        # A comparison of balls is false where it is undecided, so each sign is asked for on its own.
        signs = [1 if x > 0 else -1 if x < 0 else 0 if x == 0 else UNKNOWN for x in vector.tolist()]
        return np.array(signs, dtype=np.int8)

    def seems_least(self, vector: Values) -> int:
        return int(np.argmin(vector))

    def publish_all(self, vector: Values) -> Vector:
        numbers = tuple(map(self.publish, vector.tolist()))
        return frozen(np.array(numbers, dtype=float)) if self.digits == "float" else numbers

    def _publish_ball(self, ball: flint.arb) -> Number:
        accurate = ball.rel_accuracy_bits() >= bits_for(self.digits)
        if self.digits != "float":
            if not accurate:
                raise Undecided
            return make_digits(_binary(ball.mid()), _binary(ball.rad()), int(self.digits))
        if not accurate and not ball.abs_upper() < _BELOW_EVERY_DOUBLE:
            raise Undecided
        double = np.float64(float(ball) + 0.0 if accurate else 0.0)
        self.overflowed |= math.isinf(double)
        return double


_BELOW_EVERY_DOUBLE = flint.arb((1, -1076))


class Exact(_Flint):
    def active(self) -> contextlib.AbstractContextManager[Any]:
        """The precision is for rounding a fraction to publish it."""
        return _working_precision(128 if self.digits == "exact" else bits_for(self.digits) + 16)

    def number(self, value: Value | int) -> Values:
        if not isinstance(value, Fraction | int | sympy.Rational):
            raise Irrational(value)
        return flint.fmpq(value.numerator, value.denominator)

    def publish(self, scalar: Values) -> Number:
        if self.digits == "exact":
            return make_fraction(int(scalar.numerator), int(scalar.denominator))
        return self._publish_ball(flint.arb(scalar))


class Balls(_Flint):
    """Each number is a midpoint and a radius, which together surely enclose the true value."""

    def __init__(self, digits: int | str, bits: int) -> None:
        super().__init__(digits)
        self.bits = bits

    def active(self) -> contextlib.AbstractContextManager[Any]:
        return _working_precision(self.bits)

    def number(self, value: Value | int) -> Values:
        if isinstance(value, Fraction | int | sympy.Rational):
            return flint.arb(value.numerator) / value.denominator
        # Imported here because the functions of a formula are themselves built on this module.
        from ._program import value_of

        return value_of(value, self, {})

    def publish(self, scalar: Values) -> Number:
        return self._publish_ball(flint.arb(scalar))


@functools.cache
def bits_for(digits: int | str) -> int:
    """The accuracy at which rounding to these digits is off by barely more than half a unit."""
    return 60 if digits == "float" else math.ceil(int(digits) * math.log2(10)) + 8


def frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def _binary(exact: flint.arb) -> tuple[int, int]:
    mantissa, exponent = exact.man_exp()
    return int(mantissa), int(exponent)


@contextlib.contextmanager
def _working_precision(bits: int) -> Iterator[None]:
    with _FLINT_PRECISION:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = before
