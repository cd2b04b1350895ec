"""The arithmetic of `precision="float"`: vectorised doubles with exponents of their own."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeGuard

import flint
import numpy as np

from numeric._arithmetic.flint_numbers import as_rational
from numeric._arithmetic.interface import UNKNOWN, Arithmetic, Run, Undecided, frozen
from numeric._arithmetic.method_thresholds import thresholds
from numeric._arithmetic.recurrence import Recurrence
from numeric._arithmetic.result_numbers import Number, Vector
from numeric._arithmetic.values import Operand, Values
from symbolic._derive import Decimals
from symbolic._input import Value

from .float_ball import ZERO_EXPONENT, FloatBall, FloatBallBuffer
from .scan import affine_scan, running_product

TOLERANCE = 5e-10
_SIGN_SAFETY = 16
_LEVELS_IN_AN_ESTIMATE = 400  # the error that is estimated for a passage covers the roundings of about so many


class Doubles(Arithmetic):
    """Where `insist` is off, a doubtful value is published as it is, and `doubted` is set if it matters.

    `length` is the number of levels of the chain. Where all their rates are rounded the same way, the errors of a
    passage add up along it. So the longer the chain, the less may its passages cancel.
    """

    def __init__(self, insist: bool = True, length: float = 0) -> None:
        super().__init__("float")
        self.vouches_for_each_entry = insist
        self.tolerance = TOLERANCE / max(length / _LEVELS_IN_AN_ESTIMATE, 1) if insist else TOLERANCE

    def active(self) -> contextlib.AbstractContextManager[Any]:
        return np.errstate(all="ignore")

    def number(self, value: Value | int) -> FloatBall:
        return FloatBall.of(as_rational(value))

    def numbers(self, values: Sequence[Value | int]) -> FloatBall:
        if isinstance(values, Decimals):
            return FloatBall.of(np.array(values.doubles, dtype=float))
        return FloatBall.of_all([as_rational(value) for value in values])

    def function(self, name: str) -> Callable[..., Values]:
        return _function(name)

    def around_zero(self, error_bits: np.ndarray) -> Values:
        is_exact = np.isinf(error_bits)
        exponents = np.where(is_exact, 0, error_bits).astype(np.int64)
        return FloatBall.normalised(np.zeros(len(error_bits)), 1.0 - is_exact, exponents)

    def vector(self, scalars: Sequence[Values]) -> Values:
        return FloatBall.joined([FloatBall.of(scalar) for scalar in scalars])

    def join(self, *vectors: Values) -> Values:
        return FloatBall.joined(list(map(FloatBall.of, vectors)))

    def where(self, first_applies: np.ndarray, first: Values, second: Values) -> Values:
        return FloatBall.where(first_applies, FloatBall.of(first), FloatBall.of(second))

    def total(self, vector: Values, times: Operand = 1) -> Values:
        parts = (_cut([vector, times], part) for part in _chunks(len(vector)))
        sums = [
            (FloatBall.of(values) * by).total() for values, by in parts if not isinstance(by, np.ndarray) or by.any()
        ]
        return FloatBall.joined([FloatBall.of(0), *sums]).total()

    def run_totals(self, terms: Values, starts: np.ndarray) -> Values:
        return FloatBall.of(terms).run_totals(starts)

    def apply(self, function: Callable[..., Values], *inputs: Operand) -> Values:
        length = _length(inputs)
        if length <= thresholds().chunk:
            return function(*inputs)
        (result,) = FloatBallBuffer.empty(length, 1)
        for part in _chunks(length):
            result[part] = FloatBall.of(function(*_cut(inputs, part)))
        return result.finished()

    def scans(self, recurrence: Recurrence, runs: Sequence[Run], *rates: Operand) -> list[Values]:
        length = _length([*rates, *(reward for _, reward in runs)])
        results = FloatBallBuffer.empty(length, len(runs))
        for part in _chunks(length):
            rates_here = _cut(rates, part)
            gains, unit = (FloatBall.of(rule(*rates_here)) for rule in (recurrence.gain, recurrence.offset_per_reward))
            if not gains.middle.any():  # no step depends on the one before
                for result, (_, reward) in zip(results, runs, strict=True):
                    result[part] = unit * _cut([reward], part)[0]
                continue
            if gains.shape and not gains.middle[0 if part.start else 1 :].all():
                raise Undecided
            product = running_product(gains, part.stop - part.start)
            for result, (start, reward) in zip(results, runs, strict=True):
                previous = result[part.start - 1] if part.start else FloatBall.of(start)
                result[part] = affine_scan(previous, product, unit * _cut([reward], part)[0])
        return [result.finished() for result in results]

    def _buffer(self, vector: Values) -> FloatBallBuffer:
        return FloatBallBuffer.copy_of(FloatBall.of(vector))

    def _finished(self, buffer: FloatBallBuffer) -> Values:
        return buffer.finished()

    def signs(self, vector: Values) -> np.ndarray:
        balls = FloatBall.of(vector)
        sure = np.abs(balls.middle) >= _SIGN_SAFETY * balls.radius
        return np.where(sure, np.sign(balls.middle), UNKNOWN).astype(np.int8)

    def sign_or_unknown(self, scalar: Values) -> int:
        ball = FloatBall.of(scalar)
        middle = float(ball.middle)
        return (middle > 0) - (middle < 0) if abs(middle) >= _SIGN_SAFETY * float(ball.radius) else UNKNOWN

    def seems_least(self, vector: Values) -> int:
        balls = FloatBall.of(vector).without_drift()
        size = np.sign(balls.middle).astype(np.int64) * (balls.exponent - ZERO_EXPONENT)
        return int(np.argmin(np.where(size == size.min(), balls.middle, np.inf)))

    def magnitudes(self, vector: Values) -> np.ndarray:
        balls = FloatBall.of(vector)
        return np.log2(np.abs(balls.middle)) + balls.exponent

    def approximately(self, scalar: Values) -> Fraction:
        ball = FloatBall.of(scalar)
        return Fraction(float(ball.middle)) * Fraction(2) ** int(ball.exponent) if ball.middle else Fraction(0)

    def as_a_ball(self, scalar: Values) -> flint.arb:
        ball = FloatBall.of(scalar)
        return flint.arb(float(ball.middle), _SIGN_SAFETY * float(ball.radius)) * flint.arb((1, int(ball.exponent)))

    def lesser(self, left: Values, right: Values) -> Values:
        return self.apply(_function("min"), left, right)

    def round_checked(self, scalar: Values) -> Number:
        return self.round_all_checked(self.vector([scalar]))[0]

    def round_all_checked(self, vector: Values) -> Vector:
        balls = FloatBall.of(vector)
        doubles, inaccurate = np.empty(len(vector)), np.empty(len(vector), dtype=bool)
        for part in _chunks(len(vector)):
            piece = balls[part]
            doubles[part], inaccurate[part] = piece.doubles(), piece.inaccurate(self.tolerance)
        if inaccurate.any():
            if self.vouches_for_each_entry or np.isnan(doubles).any():
                raise Undecided
            # An entry where a long vector changes sign is small for that reason alone, and no cause to warn.
            errors = FloatBall(balls.radius, balls.radius, balls.exponent)[inaccurate].doubles()
            self.doubted |= bool(errors.max() > TOLERANCE * np.abs(doubles).max())
        self.overflowed |= bool(np.isinf(doubles).any())
        return frozen(doubles)


def _is_a_vector(operand: Operand) -> TypeGuard[Values]:
    return bool(getattr(operand, "shape", ()))


def _length(inputs: Sequence[Operand]) -> int:
    return max(len(operand) if _is_a_vector(operand) else 0 for operand in inputs)


def _chunks(length: int) -> Iterator[slice]:
    return (slice(start, min(start + thresholds().chunk, length)) for start in range(0, length, thresholds().chunk))


def _cut(inputs: Sequence[Operand], part: slice) -> list[Operand]:
    return [operand[part] if _is_a_vector(operand) else operand for operand in inputs]


def _function(name: str) -> Callable[..., Values]:
    def pick(left: FloatBall, right: FloatBall) -> FloatBall:
        gap = left - right
        chosen = FloatBall.where((gap.middle < 0) == (name == "min"), left, right)
        # Where the two cannot be told apart, the other may have been the right one.
        doubt = np.where(np.abs(gap.middle) <= gap.radius, 2 * gap.radius, 0.0)
        return chosen + FloatBall.normalised(0 * doubt, doubt, gap.exponent) if doubt.any() else chosen

    def leave_to_balls(*arguments: FloatBall) -> FloatBall:
        raise Undecided

    return (lambda *values: functools.reduce(pick, values)) if name in ("min", "max") else leave_to_balls
