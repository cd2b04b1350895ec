"""The two arithmetics that FLINT gives: fractions and balls."""

import contextlib
import functools
import itertools
import math
import operator
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import flint
import numpy as np
import sympy

from symbolic._input import InputError, Value, quote

from .interface import UNKNOWN, Arithmetic, Irrational, Run, Undecided, bits_for, frozen
from .matrices import inverse_of, logarithmic_reduction
from .polynomial_roots import (
    exponential_sum_in_balls,
    exponential_sum_in_fractions,
    unit_root_in_balls,
    unit_root_in_fractions,
)
from .program import value_of
from .recurrence import Recurrence
from .result_numbers import Number, Vector, make_digits, make_fraction
from .values import Operand, Values

# FLINT's Python binding has one precision for the whole process.
_FLINT_PRECISION = threading.RLock()

FlintNumber: TypeAlias = flint.fmpq | flint.arb


def flint_entries(vector: Operand) -> list[FlintNumber]:
    """Return the entries of a vector of fractions or of balls, for a method that runs in no other arithmetic."""
    return np.asarray(vector).tolist()


class _Flint(Arithmetic):
    """Vectors are read-only NumPy arrays of FLINT's numbers."""

    def vector(self, scalars: Sequence[Values]) -> Values:
        return frozen(np.fromiter(scalars, dtype=object, count=len(scalars)))

    def join(self, *vectors: Values) -> Values:
        return frozen(np.concatenate(list(map(np.asarray, vectors))))

    def where(self, first_applies: np.ndarray, first: Values, second: Values) -> Values:
        return frozen(np.where(first_applies, np.asarray(first, dtype=object), np.asarray(second)))

    def _buffer(self, vector: Values) -> np.ndarray:
        return np.array(vector)

    def _finished(self, buffer: np.ndarray) -> Values:
        return frozen(buffer)

    def total(self, vector: Values, times: Operand = 1) -> Values:
        terms = vector if isinstance(times, int) and times == 1 else vector * times
        return sum(flint_entries(terms), self.number(0))

    def scans(self, recurrence: Recurrence, runs: Sequence[Run], *rates: Operand) -> list[Values]:
        return [self._scan(recurrence, start, reward, *rates) for start, reward in runs]

    def _scan(self, recurrence: Recurrence, start: Operand, *inputs: Operand) -> Values:
        columns = [part.tolist() if isinstance(part, np.ndarray) else itertools.repeat(part) for part in inputs]
        step, value = recurrence.step, self.number(0) + start
        return self.vector([value := step(value, *row) for row in zip(*columns, strict=False)])

    def signs(self, vector: Values) -> np.ndarray:
        # A comparison of balls is false where it is undecided, so each sign is asked for on its own.
        signs = [1 if x > 0 else -1 if x < 0 else 0 if x == 0 else UNKNOWN for x in flint_entries(vector)]
        return np.array(signs, dtype=np.int8)

    def seems_least(self, vector: Values) -> int:
        return int(np.argmin([x.mid() if isinstance(x, flint.arb) else x for x in flint_entries(vector)]))

    def magnitudes(self, vector: Values) -> np.ndarray:
        logarithms = [float(abs(flint.arb(x).mid()).log()) for x in flint_entries(vector)]
        return np.array(logarithms, dtype=float) / math.log(2)

    def approximately(self, scalar: FlintNumber) -> Fraction:
        if isinstance(scalar, flint.arb):
            mantissa, exponent = _binary(scalar.mid())
            return mantissa * Fraction(2) ** exponent
        return Fraction(int(scalar.numerator), int(scalar.denominator))

    def lesser(self, left: Values, right: Values) -> Values:
        return np.frompyfunc(self.function("min"), 2, 1)(left, right)

    def round_all_checked(self, vector: Values) -> Vector:
        if self.digits != "float":
            return tuple(map(self.round_checked, flint_entries(vector)))
        bits, arb = bits_for("float"), flint.arb
        doubles = np.array(
            [
                float(x) if type(x) is arb and x.rel_accuracy_bits() >= bits else self.round_checked(x)
                for x in flint_entries(vector)
            ],
            dtype=float,
        )
        self.overflowed |= bool(np.isinf(doubles).any())
        return frozen(doubles + 0.0)

    def _round_ball(self, ball: flint.arb) -> Number:
        accurate = ball.rel_accuracy_bits() >= bits_for(self.digits)
        if self.digits != "float":
            if not accurate and self.is_the_last and _is_tight_around_zero(ball):
                self.zeroed = True
                return make_digits((0, 0), _binary(ball.abs_upper()), int(self.digits))
            if not accurate:
                raise Undecided
            return make_digits(_binary(ball.mid()), _binary(ball.rad()), int(self.digits))
        if not accurate and not ball.abs_upper() < _BELOW_EVERY_DOUBLE:
            raise Undecided
        double = np.float64(float(ball) + 0.0 if accurate else 0.0)
        self.overflowed |= math.isinf(double)
        return double


_BELOW_EVERY_DOUBLE = flint.arb((1, -1076))


def _is_tight_around_zero(ball: flint.arb) -> bool:
    return 0 in ball and ball.rad() < flint.arb((1, -flint.ctx.prec // 2))


class Exact(_Flint):
    def active(self) -> contextlib.AbstractContextManager[Any]:
        """The precision is for rounding a fraction to publish it."""
        return _working_precision(128 if self.digits == "exact" else bits_for(self.digits) + 16)

    def number(self, value: Value | int) -> Values:
        if not isinstance(value, Fraction | int | sympy.Rational):
            raise Irrational(value)
        return flint.fmpq(value.numerator, value.denominator)

    def function(self, name: str) -> Callable[..., Values]:
        return _exact(name)

    def round_checked(self, scalar: FlintNumber) -> Number:
        if self.digits == "exact":
            return make_fraction(int(scalar.numerator), int(scalar.denominator))
        return self._round_ball(flint.arb(scalar))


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
        return value_of(value, self, {})

    def function(self, name: str) -> Callable[..., Values]:
        return _ball(name)

    def signs(self, vector: Values) -> np.ndarray:
        """No ball proves a tie. So where no finer arithmetic can follow, one that is tight around 0 counts as 0."""
        signs = super().signs(vector)
        if self.is_the_last:
            signs[[place for place in np.flatnonzero(signs == UNKNOWN) if _is_tight_around_zero(vector[place])]] = 0
        return signs

    def around_zero(self, error_bits: np.ndarray) -> Values:
        distinct, places = np.unique(error_bits, return_inverse=True)
        return self.vector([flint.arb(0, (1, int(bits)) if bits > -math.inf else 0) for bits in distinct])[places]

    def round_checked(self, scalar: FlintNumber) -> Number:
        return self._round_ball(flint.arb(scalar))


@functools.lru_cache(maxsize=256)
def _nearby_fraction(value: sympy.Expr) -> Fraction:
    """SymPy's `evalf` gives up on a difference that cancels over a hundred digits, and returns no digit."""
    for bits in (2**power for power in range(7, 18)):
        with contextlib.suppress(Undecided), (balls := Balls("float", bits)).active():
            if (ball := flint.arb(balls.number(value))).rel_accuracy_bits() >= 80:
                mantissa, exponent = _binary(ball.mid())
                return mantissa * Fraction(2) ** exponent
    if value.equals(0):
        return Fraction(0)
    raise InputError(f"{quote(value)} is too close to zero to tell, or is no real number: simplify it")


def as_rational(value: Value | int) -> Fraction | int:
    """A fraction itself, and any other number to 24 digits."""
    return value if isinstance(value, Fraction | int) else _nearby_fraction(value)


def as_double(value: Any) -> float:
    """NaN for a value that is missing."""
    value = as_rational(value) if isinstance(value, sympy.Expr) else value
    try:
        return math.nan if value is None else float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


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


def _exact(name: str) -> Callable[..., Values]:
    if name in ("min", "max"):
        return min if name == "min" else max
    if name in ("unit_root", "exponential_sum"):
        return unit_root_in_fractions if name == "unit_root" else exponential_sum_in_fractions
    if name in ("hyper", "rate_entry"):
        return _beyond_fractions
    spelling = {"pow": "Pow", "ceil": "ceiling", "comb": "binomial"}
    function = getattr(sympy, spelling.get(name, name))

    def exactly(*arguments: flint.fmpq) -> flint.fmpq:
        value = function(*(sympy.Rational(int(x.p), int(x.q)) for x in arguments)) if arguments else function
        if not (value.is_finite and value.is_real):
            raise InputError(f"the formula is not a real number at these values: it needs {name} of {arguments[0]}")
        if not value.is_Rational:
            raise Irrational(value)
        return flint.fmpq(value.p, value.q)

    return exactly


def _beyond_fractions(*arguments: Values) -> Values:
    raise Irrational(
        sympy.nan, "the formula has an infinite series or a root, so fractions cannot hold it: ask for digits"
    )


def _rate_entries() -> Callable[..., Values]:
    """Return the function of a RateEntry. It keeps the last matrix, whose other entries are asked for next."""

    @functools.lru_cache(maxsize=1)
    def rate_matrix(*balls: tuple[tuple[int, int], tuple[int, int]]) -> flint.arb_mat:
        size = math.isqrt(len(balls) // 3)
        entries = list(itertools.starmap(flint.arb, balls))
        up, local, down = (flint.arb_mat(size, size, entries[at * size**2 : (at + 1) * size**2]) for at in range(3))
        return up * inverse_of(-(local + up * logarithmic_reduction(up, local, down)))

    def entry(row: int, column: int, *entries: flint.arb) -> flint.arb:
        if not all(ball.is_finite() for ball in entries):
            raise Undecided
        return rate_matrix(*((_binary(ball.mid()), _binary(ball.rad())) for ball in entries))[row, column]

    return entry


def _ball(name: str) -> Callable[..., Values]:
    if name in ("min", "max"):
        return lambda *balls: functools.reduce(getattr(flint.arb, name), balls)
    if name == "rate_entry":
        return _rate_entries()
    special: dict[str, Callable[..., Values]] = {
        "pow": operator.pow,
        "exponential_sum": exponential_sum_in_balls,
        "unit_root": unit_root_in_balls,
        "hyper": lambda above, below, z: z.hypgeom(above, below),
        "EulerGamma": flint.arb.const_euler,
        "Catalan": flint.arb.const_catalan,
        "factorial": lambda x: (x + 1).gamma(),
        "comb": lambda x, k: (x + 1).gamma() * (k + 1).rgamma() * (x - k + 1).rgamma(),
    }
    return special.get(name) or getattr(flint.arb, name)
