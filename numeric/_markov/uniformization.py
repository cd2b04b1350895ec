"""The law of a chain at given times, by uniformization.

With q the greatest rate out of a state, P = I + Q/q is stochastic, and exp(Q t) is the mean of Pⁿ over a Poisson
number n of mean q t. Nothing is subtracted, so no probability is negative. Those steps are taken only for a short time.
A longer one goes by the squares of exp(Q/q), and so costs its logarithm.

The average of the law over the time up to t comes from the same steps and squares. The mean reward up to t is t times
the mean rate of reward under that average.
"""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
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
from symbolic._mdp import ExactVector, Transitions, reached, scipy_sparse

MOST_DENSE_STATES = 3_000
MOST_STATES_IN_BALLS = 300  # up to here a dense matrix of them is quick
_MOST_STATES_SQUARED_IN_BALLS = 500
_MOST_TERMS_IN_BALLS = 2e8  # of all the steps, at 256 bits: about a minute
_MOST_STEP_WORK = 2e10  # steps times transitions
_QUICK_STEP_WORK = 2e9  # a few seconds
_WORK_OF_A_STEP = 5_000  # beside its transitions: that of NumPy's calls
_LOST_WEIGHT = 1e-17  # of the Poisson law, beyond the steps that are taken
_UNDERFLOWING_WEIGHT = 1e-310  # the same for a careful run, which goes on until the weights underflow
_MOST_DOUBLINGS = 200  # of an error, by when it bounds nothing

_Dense = TypeVar("_Dense")  # a law, or a matrix of laws
_Matrix = TypeVar("_Matrix", flint.arb_mat, flint.fmpq_mat)


class TooManySteps(InputError):
    """The fractions would be too long, or the digits too slow."""


class SparseSteps:
    """A stochastic matrix in balls or in fractions, by its entries that are not 0. Each column has one at least."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, chances: ExactVector, arithmetic: Arithmetic) -> None:
        order = np.argsort(columns, kind="stable")
        self._rows, self._columns = rows[order], columns[order]
        self._starts = np.flatnonzero(np.diff(self._columns, prepend=-1))
        self.chances = np.array(flint_entries(numbers_of(chances[order], arithmetic)), dtype=object)

    def step(self, law: np.ndarray, chances: np.ndarray | None = None) -> np.ndarray:
        """Return a law after one step. Other numbers may stand in for the chances."""
        return np.add.reduceat(law[self._rows] * (self.chances if chances is None else chances), self._starts)

    def written_into(self, zeros: _Matrix) -> _Matrix:
        for row, column, chance in zip(self._rows.tolist(), self._columns.tolist(), self.chances, strict=True):
            zeros[row, column] = chance
        return zeros


class Uniformization(ABC, Generic[_Dense]):
    """Carries a law forward. Time goes in ticks of 1/`rate`, which is above q.

    The rate is a power of two, or else has an odd prime `denominator`, so that P is rounded in another way.
    """

    def __init__(self, transitions: Transitions, denominator: int | None = None) -> None:
        self._transitions = transitions
        self.rate = self._rate_of_ticks(denominator)
        self._squares: list[_Dense] = []

    @functools.cached_property
    def _leaving(self) -> ExactVector:
        return self._transitions.by_source(self._transitions.rates)

    def _rate_of_ticks(self, denominator: int | None) -> Fraction:
        greatest = Fraction(max(map(as_rational, set(self._leaving.values().tolist()))))
        rate = Fraction(2) ** (greatest.numerator.bit_length() - greatest.denominator.bit_length() + 1)
        if denominator is None:
            return rate
        return rate * Fraction(2 * (math.floor(greatest / rate * denominator / 2) + 2), denominator)

    def laws(self, first: ExactVector, times: Sequence[Fraction]) -> Iterator[_Dense]:
        """Yield the law at each of some times, which are in rising order."""
        law = self._law(first)
        for by_steps, by_squares in self._intervals(times):
            law = self._stepped(law, by_steps) if by_steps else law
            for power in self._powers_in(by_squares):
                law = self._carry(law, power)
            yield law

    def averages(self, first: ExactVector, times: Sequence[Fraction]) -> Iterator[_Dense]:
        """Yield the average of the law from the time 0 up to each of some times, which are in rising order."""
        law = average = self._law(first)
        elapsed = Fraction(0)
        for by_steps, by_squares in self._intervals(times):
            if by_steps:
                elapsed += by_steps
                average = self._mix(average, self._stepped(law, by_steps, is_averaged=True), by_steps / elapsed)
                law = self._stepped(law, by_steps)
            if by_squares:
                starts = {}
                for power in self._powers_in(by_squares):
                    starts[power], law = law, self._carry(law, power)
                elapsed += by_squares
                average = self._mix(average, self._average_of_runs(starts), by_squares / elapsed)
            yield average

    def _intervals(self, times: Sequence[Fraction]) -> Iterator[tuple[Fraction, int]]:
        """Yield, from each time to the next, the ticks that go by steps and those that go by squares."""
        squares_pay = self._squares_pay(times[-1] * self.rate)
        for earlier, later in itertools.pairwise([Fraction(0), *times]):
            ticks = (later - earlier) * self.rate
            whole = math.floor(ticks) if squares_pay else 0
            yield ticks - whole, whole

    def _powers_in(self, ticks: int) -> Iterator[int]:
        """Yield the powers of two that make up a number, once their squares are there."""
        for power in range(ticks.bit_length()):
            if power == len(self._squares):
                self._squares.append(self._squared() if power else self._one_tick())
            if ticks >> power & 1:
                yield power

    def _average_of_runs(self, starts: Mapping[int, _Dense]) -> _Dense:
        """Return the average law over some runs of 2^p ticks. `starts` has the first law of each, by its p.

        The laws at the ticks of a run sum to its first times (I + S_0) … (I + S_{p−1}), where the S are the squares.
        The runs share those factors, as in Horner's scheme.
        """
        longest = max(starts)
        average, ticks = starts[longest], 2**longest
        for power in reversed(range(longest)):
            average = self._mix(average, self._carry(average, power), Fraction(1, 2))
            if power in starts:
                ticks += 2**power
                average = self._mix(average, starts[power], Fraction(2**power, ticks))
        return self._stepped(average, Fraction(1), is_averaged=True)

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
    def _stepped(self, law: _Dense, ticks: Fraction, is_averaged: bool = False) -> _Dense:
        """Return the law after so many ticks, or its average over them."""

    @abstractmethod
    def _mix(self, law: _Dense, other: _Dense, share: Fraction) -> _Dense:
        """Return the mixture of two laws, in which the other has this share."""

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
        self._sparse = SparseSteps(*self._entries(), arithmetic)
        self._is_large = transitions.count > MOST_STATES_IN_BALLS

    @functools.cached_property
    def _P(self) -> flint.arb_mat:
        return self._sparse.written_into(flint.arb_mat(self._transitions.count, self._transitions.count))

    @functools.cached_property
    def _leads(self) -> np.ndarray:
        return matrices.closure_of(matrices.pattern_of(self._P))

    def _reached_from(self, law: flint.arb_mat) -> np.ndarray:
        has_weight = matrices.pattern_of(law)[0]
        if self._is_large:
            return reached(self._transitions.sources, self._transitions.targets, has_weight)[0]
        return has_weight @ self._leads

    def _step(self, law: flint.arb_mat) -> flint.arb_mat:
        if self._is_large:
            return flint.arb_mat([self._sparse.step(np.array(law.entries(), dtype=object)).tolist()])
        return law * self._P

    def _law(self, weights: ExactVector) -> flint.arb_mat:
        return flint.arb_mat([flint_entries(numbers_of(weights, self._arithmetic))])

    def _squares_pay(self, ticks: Fraction) -> bool:
        count, bits = self._transitions.count, int(flint.ctx.prec)
        if not self._is_large:
            return ticks > count * max(math.ceil(ticks).bit_length(), 8)
        terms = (2 * ticks + bits // 4) * (len(self._sparse.chances) + 2 * count) * max(bits // 256, 1)
        if terms > _MOST_TERMS_IN_BALLS and count > _MOST_STATES_SQUARED_IN_BALLS:
            raise TooManySteps(f"so long a time on {count:,} states would take too long in this precision: use float")
        return count <= _MOST_STATES_SQUARED_IN_BALLS and terms > _MOST_TERMS_IN_BALLS / 4

    def _stepped(self, law: flint.arb_mat, ticks: Fraction, is_averaged: bool = False) -> flint.arb_mat:
        """For the average, the weight of n steps goes to the mean of the laws after 0 … n steps."""
        mean = flint.arb(self._arithmetic.number(ticks))
        is_reached = self._reached_from(law)
        weight = (-mean).exp()
        total, so_far = law * weight, law
        for count in itertools.count(1):
            law, weight = self._step(law), weight * mean / count
            if is_averaged:
                so_far = so_far + law
            total += so_far * (weight / (count + 1)) if is_averaged else law * weight
            # The later weights then sum to less than this one.
            if count > 2 * ticks and weight < flint.arb((1, -flint.ctx.prec)):
                return total + flint.arb_mat([[flint.arb(0, weight.abs_upper()) * int(can) for can in is_reached]])
        raise Undecided

    def _mix(self, law: flint.arb_mat, other: flint.arb_mat, share: Fraction) -> flint.arb_mat:
        return law * self._arithmetic.number(1 - share) + other * self._arithmetic.number(share)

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
        rows, columns, chances = self._rounded_entries()
        shape = (transitions.count, transitions.count)
        self._transposed = scipy_sparse().csr_array((chances, (columns, rows)), shape=shape)
        self._error_of_a_step = ROUNDING * (int(np.bincount(columns).max()) + 3)
        self._error_of_a_product = ROUNDING * (transitions.count + 3)
        self._errors_of_squares: list[float] = []
        self._relative_error_of_a_tick = 0.0
        self.error = self.relative_error = ROUNDING
        self.lost_weight = 0.0

    def _rounded_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, columns, chances = self._entries()
        return rows, columns, self._law(chances)

    def _law(self, weights: ExactVector) -> np.ndarray:
        if weights.is_plain and weights.numerators.dtype != object and weights.denominator < 2**900:
            return weights.numerators / float(weights.denominator)
        if weights.is_plain:  # Python rounds a quotient of whole numbers once
            return (weights.numerators.astype(object) / weights.denominator).astype(float)
        return np.array(list(map(as_double, weights.values())))

    def steps_would_do(self, time: Fraction) -> bool:
        """Return whether steps alone reach this time soon, and within the tolerance."""
        ticks = time * self.rate
        return self._work_of(ticks) <= _QUICK_STEP_WORK and ticks * self._error_of_a_step <= TOLERANCE / 2

    def _work_of(self, ticks: Fraction) -> Fraction:
        return ticks * int(self._transposed.nnz + _WORK_OF_A_STEP)

    def require_few_enough_steps(self, time: Fraction) -> None:
        """Refuse a time that only squares could reach, in a chain that is too large for them."""
        ticks = time * self.rate
        if self._transitions.count > MOST_DENSE_STATES and self._work_of(ticks) > _MOST_STEP_WORK:
            raise InputError(
                f"this takes about {as_double(ticks):.0e} steps, and over {MOST_DENSE_STATES:,} states there is no "
                "shorter way: ask for an earlier time, or use evaluate for the long run"
            )

    def _squares_pay(self, ticks: Fraction) -> bool:
        self.require_few_enough_steps(ticks / self.rate)
        count, work = self._transitions.count, self._work_of(ticks)
        return (
            self._may_square
            and count <= MOST_DENSE_STATES
            and work * thresholds().sparse_slowness > count**3 * math.ceil(ticks).bit_length()
        )

    def _mix(self, law: np.ndarray, other: np.ndarray, share: Fraction) -> np.ndarray:
        self.error += 3 * ROUNDING
        self.relative_error += 3 * ROUNDING
        return float(1 - share) * law + float(share) * other

    def _stepped(self, law: np.ndarray, ticks: Fraction, is_averaged: bool = False) -> np.ndarray:
        later, error, relative_error = self._by_steps(law, float(ticks), is_averaged)
        self.error += error
        self.relative_error += relative_error
        self.lost_weight += self._lost_in_steps
        return later

    def _by_steps(self, laws: np.ndarray, ticks: float, is_averaged: bool = False) -> tuple[np.ndarray, float, float]:
        """Return some laws, each a column, after so many ticks; and the error and relative error that this adds."""
        mode, spread = int(ticks), math.sqrt(ticks)
        reach = int(39 * spread) + 500 if self._is_careful else int(10 * spread) + 25
        above = np.cumprod(ticks / np.arange(mode + 1, mode + reach))
        below = np.cumprod(np.arange(mode, max(mode - reach, 0), -1) / ticks)
        weights = np.concatenate([np.zeros(mode - len(below)), below[::-1], [1], above])
        weights = np.trim_zeros(weights / weights.sum(), "b")
        if is_averaged:  # the weight of n steps goes to the mean of the laws after 0 … n steps
            weights = np.cumsum((weights / np.arange(1, len(weights) + 1))[::-1])[::-1]
        total = np.zeros_like(laws)
        for weight in weights:
            if weight:
                total += weight * laws
            laws = self._transposed @ laws
        # The few steps that carry the weight decide the sum of the errors. Only the last may reach a far state.
        error = (ticks + 1) * self._error_of_a_step + 4 * (10 * spread + 25) * ROUNDING + _LOST_WEIGHT
        error += 2 * len(weights) * ROUNDING * is_averaged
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
    """Return the least chance that laws have in common, among those that start where one law has weight."""
    overall = float(laws.min(axis=1).sum())
    if overall:
        return overall
    # In a periodic chain, or one with several closed classes, the laws fall into groups that share no state.
    is_reached = laws > 0
    groups = np.argmax(is_reached, axis=0)
    if (is_reached & (groups[:, None] != groups[groups])).any():
        return 0.0
    return min(float(laws[:, groups == group].min(axis=1).sum()) for group in np.unique(groups))
