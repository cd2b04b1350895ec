"""The law of a chain at given times, by uniformization.

With q the greatest rate out of a state, P = I + Q/q is stochastic, and exp(Q t) is the mean of Pⁿ over a Poisson
number n of mean q t. Nothing is subtracted, so no probability is negative. Those steps are taken only for a short time.
A longer one goes by the squares of exp(Q/q), and so costs its logarithm.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Generic, TypeVar

import flint
import numpy as np

from numeric._arithmetic import (
    ROUNDING,
    TOLERANCE,
    Arithmetic,
    Undecided,
    as_double,
    as_rational,
    flint_entries,
    matrices,
    numbers_of,
    thresholds,
)
from symbolic._input import InputError
from symbolic._mdp import ExactVector, Transitions, scipy_sparse

MOST_DENSE_STATES = 3_000
_MOST_STEP_WORK = 2e10  # steps times transitions
_QUICK_STEP_WORK = 2e9  # a few seconds
_WORK_OF_A_STEP = 5_000  # beside its transitions: that of NumPy's calls
_LOST_WEIGHT = 1e-17  # of the Poisson law, beyond the steps that are taken
_UNDERFLOWING_WEIGHT = 1e-310  # the same for a careful run, which goes on until the weights underflow
_MOST_DOUBLINGS = 200  # of an error, by when it bounds nothing

_Dense = TypeVar("_Dense")  # a law, or a matrix of laws


class Uniformization(ABC, Generic[_Dense]):
    """Carries a law forward. Time goes in ticks of 1/`rate`, which is above q.

    The rate is a power of two, or else has an odd prime `denominator`, so that P is rounded in another way.
    """

    def __init__(self, transitions: Transitions, denominator: int | None = None) -> None:
        self._transitions = transitions
        self._leaving = transitions.by_source(transitions.rates)
        greatest = max(map(as_rational, set(self._leaving.values().tolist())))
        self.rate = Fraction(2) ** (
            Fraction(greatest).numerator.bit_length() - Fraction(greatest).denominator.bit_length() + 1
        )
        if denominator is not None:
            self.rate *= Fraction(2 * (math.floor(greatest / self.rate * denominator / 2) + 2), denominator)
        self._squares: list[_Dense] = []

    def laws(self, first: ExactVector, times: Sequence[Fraction]) -> Iterator[_Dense]:
        """Yield the law at each of some times, which are in rising order."""
        law = self._law(first)
        for earlier, later in itertools.pairwise([Fraction(0), *times]):
            ticks = (later - earlier) * self.rate
            whole = math.floor(ticks) if self._squares_pay(times[-1] * self.rate) else 0
            law = self._stepped(law, ticks - whole) if ticks > whole else law
            for power in range(whole.bit_length()):
                if power == len(self._squares):
                    self._squares.append(self._squared() if power else self._one_tick())
                law = self._carry(law, power) if whole >> power & 1 else law
            yield law

    def _entries(self) -> tuple[np.ndarray, np.ndarray, ExactVector]:
        """Return the row, the column and the value of each entry of P."""
        transitions, every = self._transitions, np.arange(self._transitions.count)
        scale = ExactVector.of([1 / self.rate])
        staying = ExactVector(np.ones_like(every)) - self._leaving * scale
        chances = ExactVector.joined([transitions.rates * scale, staying])
        return np.append(transitions.sources, every), np.append(transitions.targets, every), chances

    @abstractmethod
    def _law(self, weights: ExactVector) -> _Dense: ...

    @abstractmethod
    def _squares_pay(self, ticks: Fraction) -> bool: ...

    @abstractmethod
    def _stepped(self, law: _Dense, ticks: Fraction) -> _Dense: ...

    @abstractmethod
    def _one_tick(self) -> _Dense: ...

    @abstractmethod
    def _squared(self) -> _Dense: ...

    @abstractmethod
    def _carry(self, law: _Dense, power: int) -> _Dense: ...


class BallUniformization(Uniformization[flint.arb_mat]):
    """Each law is a row of balls, in which what cannot be reached is exactly 0."""

    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        super().__init__(transitions)
        self._arithmetic = arithmetic
        self._P = flint.arb_mat(transitions.count, transitions.count)
        rows, columns, chances = self._entries()
        balls = flint_entries(numbers_of(chances, arithmetic))
        for row, column, chance in zip(rows.tolist(), columns.tolist(), balls, strict=True):
            self._P[row, column] = chance
        self._leads = matrices.closure_of(matrices.pattern_of(self._P))

    def _law(self, weights: ExactVector) -> flint.arb_mat:
        return flint.arb_mat([flint_entries(numbers_of(weights, self._arithmetic))])

    def _squares_pay(self, ticks: Fraction) -> bool:
        return ticks > self._transitions.count * max(math.ceil(ticks).bit_length(), 8)

    def _stepped(self, law: flint.arb_mat, ticks: Fraction) -> flint.arb_mat:
        mean = flint.arb(self._arithmetic.number(ticks))
        is_reached = matrices.pattern_of(law) @ self._leads
        weight = (-mean).exp()
        total = law * weight
        for count in itertools.count(1):
            law, weight = law * self._P, weight * mean / count
            total += law * weight
            # The later weights then sum to less than this one.
            if count > 2 * ticks and weight < flint.arb((1, -flint.ctx.prec)):
                return total + flint.arb_mat([[flint.arb(0, weight.abs_upper()) * int(can) for can in is_reached[0]]])
        raise Undecided

    def _one_tick(self) -> flint.arb_mat:
        tick = self._P.exp() / flint.arb(1).exp()
        for row, column in np.argwhere(~self._leads).tolist():
            tick[row, column] = 0
        return tick

    def _squared(self) -> flint.arb_mat:
        return self._squares[-1] * self._squares[-1]

    def _carry(self, law: flint.arb_mat, power: int) -> flint.arb_mat:
        return law * self._squares[power]


class DoubleUniformization(Uniformization[np.ndarray]):
    """With a `denominator` it is careful: it takes every step that could show in a double.

    It keeps two bounds for the last law, to first order in the rounding. `error` bounds the sum of the errors of the
    entries. Or else each is within its `relative_error`, but for a `lost_weight` in all.
    """

    def __init__(self, transitions: Transitions, denominator: int | None = None, may_square: bool = True) -> None:
        super().__init__(transitions, denominator)
        self._may_square = may_square
        self._is_careful = denominator is not None
        self._lost_in_steps = _UNDERFLOWING_WEIGHT if self._is_careful else _LOST_WEIGHT
        rows, columns, chances = self._entries()
        shape = (transitions.count, transitions.count)
        self._transposed = scipy_sparse().csr_array((self._law(chances), (columns, rows)), shape=shape)
        self._error_of_a_step = ROUNDING * (int(np.bincount(columns).max()) + 3)
        self._error_of_a_product = ROUNDING * (transitions.count + 3)
        self._errors_of_squares: list[float] = []
        self._relative_error_of_a_tick = 0.0
        self.error = self.relative_error = ROUNDING
        self.lost_weight = 0.0

    def _law(self, weights: ExactVector) -> np.ndarray:
        if weights.is_plain and weights.numerators.dtype != object and weights.denominator < 2**900:
            return weights.numerators / float(weights.denominator)
        return np.array(list(map(as_double, weights.values())))

    def steps_would_do(self, time: Fraction) -> bool:
        """Return whether steps alone reach this time soon, and within the tolerance."""
        ticks = time * self.rate
        return self._work_of(ticks) <= _QUICK_STEP_WORK and ticks * self._error_of_a_step <= TOLERANCE / 2

    def _work_of(self, ticks: Fraction) -> Fraction:
        return ticks * int(self._transposed.nnz + _WORK_OF_A_STEP)

    def _squares_pay(self, ticks: Fraction) -> bool:
        count, work = self._transitions.count, self._work_of(ticks)
        if count > MOST_DENSE_STATES and work > _MOST_STEP_WORK:
            raise InputError(
                f"this takes about {as_double(ticks):.0e} steps, and over {MOST_DENSE_STATES:,} states there is no "
                "shorter way: ask for an earlier time, or use evaluate for the long run"
            )
        return (
            self._may_square
            and count <= MOST_DENSE_STATES
            and work * thresholds().sparse_slowness > count**3 * math.ceil(ticks).bit_length()
        )

    def _stepped(self, law: np.ndarray, ticks: Fraction) -> np.ndarray:
        later, error, relative_error = self._by_steps(law, float(ticks))
        self.error += error
        self.relative_error += relative_error
        self.lost_weight += self._lost_in_steps
        return later

    def _by_steps(self, laws: np.ndarray, ticks: float) -> tuple[np.ndarray, float, float]:
        """Return some laws, each a column, after so many ticks; and the error and relative error that this adds."""
        mode, spread = int(ticks), math.sqrt(ticks)
        reach = int(39 * spread) + 500 if self._is_careful else int(10 * spread) + 25
        above = np.cumprod(ticks / np.arange(mode + 1, mode + reach))
        below = np.cumprod(np.arange(mode, max(mode - reach, 0), -1) / ticks)
        weights = np.concatenate([np.zeros(mode - len(below)), below[::-1], [1], above])
        weights = np.trim_zeros(weights / weights.sum(), "b")
        total = np.zeros_like(laws)
        for weight in weights:
            if weight:
                total += weight * laws
            laws = self._transposed @ laws
        # The few steps that carry the weight decide the sum of the errors. Only the last may reach a far state.
        error = (ticks + 1) * self._error_of_a_step + 4 * (10 * spread + 25) * ROUNDING + _LOST_WEIGHT
        return total, error, len(weights) * self._error_of_a_step + 4 * np.count_nonzero(weights) * ROUNDING

    def _one_tick(self) -> np.ndarray:
        tick, error, self._relative_error_of_a_tick = self._by_steps(np.eye(self._transitions.count), 1.0)
        self._errors_of_squares.append(error)
        return tick / tick.sum(axis=0)

    def _squared(self) -> np.ndarray:
        """Errors sum to 0, so a matrix shrinks them by the chance that two of its laws have in common."""
        last = self._squares[-1]
        self._errors_of_squares.append(
            self._errors_of_squares[-1] * (2 - _overlap(last)) + 2 * self._error_of_a_product
        )
        square = last @ last
        return square / square.sum(axis=0)

    def _carry(self, law: np.ndarray, power: int) -> np.ndarray:
        square = self._squares[power]
        self.error += self._errors_of_squares[power] + self._error_of_a_product
        ticks = 2.0 ** min(power, _MOST_DOUBLINGS)
        self.relative_error += 2 * ticks * (self._relative_error_of_a_tick + 2 * self._error_of_a_product)
        self.lost_weight += ticks * self._lost_in_steps
        return square @ law


def _overlap(laws: np.ndarray) -> float:
    return float(laws.min(axis=1).sum())
