"""The law of a chain in discrete time after some steps: one step at a time, or by the squares of P.

This is uniformization with a tick of one step, in which the number of steps is no longer random. So the entries are
polynomials in the chances, and fractions can hold them.
"""

import functools
import math
from abc import abstractmethod
from fractions import Fraction
from typing import TypeVar

import flint
import numpy as np

from numeric._arithmetic import ROUNDING, Arithmetic, doubles_of, flint_entries, numbers_of
from symbolic._mdp import ExactVector, Transitions

from .uniformization import MOST_STATES_IN_BALLS, DoubleUniformization, SparseSteps, TooManySteps, Uniformization

_LEAST_STAYING_IN_DOUBLES = 1e-5  # a smaller chance of staying is found exactly, since 1 less the others cancels
_MOST_WORK = 5e9  # in about nanoseconds
_WORK_OF_A_TERM = 200
_WORK_OF_A_STEP = 10_000
_MOST_BITS = 500_000  # of one fraction

_Matrix = TypeVar("_Matrix", flint.arb_mat, flint.fmpq_mat)


class DoubleSteps(DoubleUniformization):
    """The two bounds on its errors are those of its base."""

    def __init__(self, transitions: Transitions, may_square: bool = True) -> None:
        super().__init__(transitions, may_square=may_square)
        self._lost_in_steps = 0.0

    def _rate_of_ticks(self, denominator: int | None) -> Fraction:
        return Fraction(1)

    def _rounded_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        transitions, every = self._transitions, np.arange(self._transitions.count)
        moving = doubles_of(transitions.rates)
        leaving = np.zeros(transitions.count, dtype=np.longdouble)
        np.add.at(leaving, transitions.sources, moving.astype(np.longdouble))
        staying = (1 - leaving).astype(float)
        is_small = staying < _LEAST_STAYING_IN_DOUBLES
        self._error_of_staying = 4 * ROUNDING / staying[~is_small].min(initial=1)
        if is_small.any():
            of_those = transitions.only(np.flatnonzero(is_small[transitions.sources]))
            exact = of_those.by_source(of_those.rates)[np.flatnonzero(is_small)]
            staying[is_small] = doubles_of(ExactVector.filled(1, len(exact)) - exact)
        return np.append(transitions.sources, every), np.append(transitions.targets, every), np.append(moving, staying)

    def _by_steps(self, laws: np.ndarray, ticks: float, is_averaged: bool = False) -> tuple[np.ndarray, float, float]:
        total = laws
        for _ in range(int(ticks) - is_averaged):
            laws = self._transposed @ laws
            total = total + laws if is_averaged else laws
        error = ticks * (self._error_of_a_step + 5 * ROUNDING)
        return total / ticks if is_averaged else total, error, error + ticks * self._error_of_staying


class _FlintSteps(Uniformization[_Matrix]):
    """Each law is a row. A single step goes by the entries that are not 0, so a large chain needs no square matrix."""

    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        super().__init__(transitions)
        self._arithmetic = arithmetic
        self._P = SparseSteps(*self._entries(), arithmetic)

    @abstractmethod
    def _matrix(self, *arguments: object) -> _Matrix: ...

    @abstractmethod
    def _bits_after(self, steps: int) -> int:
        """Return about how long a number is by then."""

    def _rate_of_ticks(self, denominator: int | None) -> Fraction:
        return Fraction(1)

    def _law(self, weights: ExactVector) -> _Matrix:
        return self._matrix([flint_entries(numbers_of(weights, self._arithmetic))])

    def _mix(self, law: _Matrix, other: _Matrix, share: Fraction) -> _Matrix:
        return law * self._arithmetic.number(1 - share) + other * self._arithmetic.number(share)

    def _squares_pay(self, ticks: Fraction) -> bool:
        steps, count = int(ticks), self._transitions.count
        work = steps * (_WORK_OF_A_STEP + len(self._P.chances) * (_WORK_OF_A_TERM + self._bits_after(steps) // 64))
        if count > MOST_STATES_IN_BALLS and work > _MOST_WORK:
            raise TooManySteps(f"so many steps of {count:,} states would take too long in this precision: use float")
        return count <= MOST_STATES_IN_BALLS and (work > _MOST_WORK or steps > count * max(steps.bit_length(), 8))

    def _one_tick(self) -> _Matrix:
        return self._P.written_into(self._matrix(self._transitions.count, self._transitions.count))

    def _squared(self) -> _Matrix:
        return self._squares[-1] * self._squares[-1]

    def _carry(self, law: _Matrix, power: int) -> _Matrix:
        return law * self._squares[power]


class BallSteps(_FlintSteps[flint.arb_mat]):
    """What cannot be reached in just so many steps is exactly 0."""

    def _matrix(self, *arguments: object) -> flint.arb_mat:
        return flint.arb_mat(*arguments)

    def _bits_after(self, steps: int) -> int:
        return 8 * int(flint.ctx.prec)

    def _stepped(self, law: flint.arb_mat, ticks: Fraction, is_averaged: bool = False) -> flint.arb_mat:
        total = entries = np.array(law.entries(), dtype=object)
        for _ in range(int(ticks) - is_averaged):
            entries = self._P.step(entries)
            total = total + entries if is_averaged else entries
        return flint.arb_mat([(total / int(ticks) if is_averaged else total).tolist()])


class ExactSteps(_FlintSteps[flint.fmpq_mat]):
    """The steps are taken in whole numbers, so that the fractions are reduced only once."""

    @functools.cached_property
    def _whole_chances(self) -> tuple[np.ndarray, flint.fmpz]:
        return _over_one_denominator(flint.fmpq_mat([self._P.chances.tolist()]))

    def _matrix(self, *arguments: object) -> flint.fmpq_mat:
        return flint.fmpq_mat(*arguments)

    def _bits_after(self, steps: int) -> int:
        return steps * (self._whole_chances[1] - 1).bit_length()

    def _stepped(self, law: flint.fmpq_mat, ticks: Fraction, is_averaged: bool = False) -> flint.fmpq_mat:
        chances, unit = self._whole_chances
        entries, denominator = _over_one_denominator(law)
        total, steps = entries, int(ticks) - is_averaged
        for _ in range(steps):
            entries = self._P.step(entries, chances)
            total = total * unit + entries if is_averaged else entries
        return flint.fmpq_mat([total.tolist()]) / (denominator * unit**steps * (int(ticks) if is_averaged else 1))

    def _squared(self) -> flint.fmpq_mat:
        """The powers of some matrices stay short, as in a chain that draws no lots."""
        bits = 2 * self._squares[-1].numer_denom()[1].bit_length()
        if bits > _MOST_BITS or bits * math.log2(bits) * self._transitions.count**3 / 16 > _MOST_WORK:
            raise TooManySteps("after so many steps the fractions are too long: ask for digits, or float")
        return super()._squared()


def _over_one_denominator(row: flint.fmpq_mat) -> tuple[np.ndarray, flint.fmpz]:
    numerators, denominator = row.numer_denom()
    return np.array(numerators.entries(), dtype=object), denominator
