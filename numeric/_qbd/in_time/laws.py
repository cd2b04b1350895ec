"""The laws and the means of an unbounded chain, from a cut that is too high to show in any of their digits.

How high that is depends on how small the numbers are. So a first cut is a guess, and its answers may ask for a higher.
"""

import itertools
import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Precision, Values, Vector, as_doubles, bits_for, flint_entries, frozen
from numeric._criteria import TransientLaws
from numeric._markov import DoubleSteps, DoubleUniformization, RoundedLaws
from numeric._results import LawAt, UnboundedLawAt
from symbolic._input import InputError
from symbolic._mdp import InducedChain

from .cut import Cut, Question
from .escape import log2_of

MAX_STATES_IN_A_CUT = 500_000
_FIRST_HEIGHT = 16  # of a cut, above the start and the first level of the tail
_SPARE_BITS = 4  # by which the error of the cut lies below the rounding
_GUESSED_BITS = 28  # more for a first cut, which leaves room for the factors of most means
_BITS_OF_A_MEAN_IN_DOUBLES = 40
_LOG_OF_THE_LEAST_DOUBLE = -1_075
_MOST_BITS_FOR_A_ZERO = 20_000  # an error so small shows that a higher cut will not help


class _TooLow(Exception):
    """At this time the logarithm of a cut's error must be so low."""

    def __init__(self, time: Fraction, log_error: float) -> None:
        self.time = time
        self.log_error = log_error


class _Trial(NamedTuple):
    """A cut that was too low. Its error was that of the last time, by its logarithm."""

    height: int
    log_error: float


def solve_on_enough_levels(
    whole: InducedChain, question: Question, precision: Precision, listed_up_to: int | None = None
) -> UnboundedLawAt:
    """Return the laws and the means. Once the laws are `listed_up_to` a level, a result has only means."""
    settled, degree = question.settled_level_and_degree(whole)
    last, lists_the_laws = max(question.times), listed_up_to is None
    needed = {last: _first_guess(precision, lists_the_laws)}
    height = _FIRST_HEIGHT if listed_up_to is None else max(3 * (listed_up_to - settled) // 2, _FIRST_HEIGHT)
    before = _Trial(0, 0.0)
    while True:
        cut = Cut(whole, question, settled + height, degree, min(needed.values()))
        if _is_high_enough(cut, needed):
            try:
                return _CutLaws(cut, precision, lists_the_laws).solved()
            except _TooLow as lack:
                needed[lack.time] = min(lack.log_error, needed.get(lack.time, 0))
        _require_room_to_grow(cut, last)
        trial = _Trial(height, cut.log_error(last, needed[last]))
        height, before = _next_height(before, trial, needed[last]), trial


def _next_height(before: _Trial, trial: _Trial, goal: float) -> int:
    """Once the error has begun to fall, it does so about geometrically."""
    height, gained = trial.height, before.log_error - trial.log_error
    if before.log_error > -1 or not gained > 0 or not trial.log_error > goal:
        return height + height // 2
    more = (height - before.height) * (trial.log_error - goal) / gained
    return height + math.ceil(min(more + height / 8, 2 * height))


def _require_room_to_grow(cut: Cut, time: Fraction) -> None:
    method = DoubleSteps if cut.chain.is_discrete else DoubleUniformization
    method(cut.chain.transitions).require_few_enough_steps(time)
    if len(cut.levels) > MAX_STATES_IN_A_CUT:
        raise InputError(
            f"by this time {cut.variable} may reach so far that the law needs over {MAX_STATES_IN_A_CUT:,} states: "
            "ask for an earlier time"
        )


def _first_guess(precision: Precision, lists_the_laws: bool) -> float:
    """In digits each listed probability is right, and the last of them is itself as small as the rounding."""
    if precision == "exact":
        return -math.inf
    bits = _BITS_OF_A_MEAN_IN_DOUBLES if precision == "float" else bits_for(precision) * (1 + lists_the_laws)
    return -bits - _GUESSED_BITS


def _is_high_enough(cut: Cut, needed: dict[Fraction, float]) -> bool:
    if cut.is_exact(max(needed)):
        return True
    growth = cut.growth.log_of_the_mean  # which refuses at once a chain that may explode
    return growth < math.inf and all(cut.log_error(time, most) <= most for time, most in needed.items())


class _CutLaws(TransientLaws):
    """It widens each ball by what the cut may change, or raises `_TooLow` where that would show."""

    def __init__(self, cut: Cut, precision: Precision, lists_the_laws: bool) -> None:
        question = cut.question
        super().__init__(
            cut.chain, cut.measures, question.times, cut.start.weights, question.until, question.is_cumulative
        )
        self._transitions = self._transitions.only(np.flatnonzero(~cut.is_beyond[self._transitions.targets]))
        self._cut = cut
        self._precision = precision
        self._lists_the_laws = lists_the_laws
        self._listed = np.zeros(0, dtype=np.intp)
        self._log_factors: dict[str, float] = {}  # by which the error of each mean may exceed that of the cut

    def solved(self) -> UnboundedLawAt:
        result = self.solve(self._precision)
        assert isinstance(result, UnboundedLawAt)
        return result

    def _laws_in_doubles(self) -> RoundedLaws:
        rounded = super()._laws_in_doubles()
        with np.errstate(divide="ignore"):
            self._list_the_likely(np.log2(rounded.laws))
            log_means = np.log2(np.abs(rounded.means))
        for column, name in enumerate(self._measures):
            for time, log_mean in zip(self._rising, log_means[:, column].tolist(), strict=True):
                is_a_total = self._is_cumulative and bool(time)
                log_average = log_mean - log2_of(time) if is_a_total else log_mean
                self._log_error_of_a_mean(name, _BITS_OF_A_MEAN_IN_DOUBLES, time, log_average)
        return rounded

    def _mean_by_time(self, laws: list[Values], name: str, arithmetic: Arithmetic) -> Values:
        means = super()._mean_by_time(laws, name, arithmetic)
        if self._precision == "exact":  # then the cut is out of reach
            return means
        sizes = zip(self.times, _log_sizes(means).tolist(), strict=True)
        log_errors = [self._log_error_of_a_mean(name, self._bits_in_balls, *size) for size in sizes]
        return _widen(means, np.array(log_errors), arithmetic)

    def _round_the_laws(self, laws: list[Values], arithmetic: Arithmetic) -> tuple[Vector, ...]:
        """The entries that are not listed stay, as doubles, until the result has been checked."""
        log_laws = np.array(list(map(_log_sizes, laws)))
        self._list_the_likely(log_laws)
        listed, rounded = self._listed, []
        for time, law, log_law in zip(self.times, laws, log_laws, strict=True):
            entries = np.array(as_doubles(law), dtype=float if self._precision == "float" else object)
            wide = _widen(law[listed], self._log_errors_of_a_law(time, log_law[listed]), arithmetic)
            entries[listed] = arithmetic.round_all_checked(wide)
            rounded.append(entries if self._precision == "float" else tuple(entries))
        return tuple(rounded)

    def _list_the_likely(self, log_laws: np.ndarray) -> None:
        """List the levels up to the start's, and to one above which there is less weight than the rounding."""
        if not self._lists_the_laws:
            return
        levels = self._cut.levels
        falling = np.argsort(-levels, kind="stable")
        from_each_up = np.logaddexp2.accumulate(log_laws[:, falling], axis=1).max(axis=0)
        last = int(levels[falling[np.argmax(from_each_up > self._log_of_the_rest)]])
        highest = self._cut.question.start.highest
        self._listed = np.flatnonzero(levels <= (last if highest is None else max(last, highest)))

    @property
    def _bits_in_balls(self) -> int:
        return bits_for(self._precision) + _SPARE_BITS

    @property
    def _log_of_the_rest(self) -> float:
        if self._precision == "exact":
            return -math.inf
        return -sys.float_info.mant_dig if self._precision == "float" else -int(self._precision) * math.log2(10)

    def _log_errors_of_a_law(self, time: Fraction, log_law: np.ndarray) -> np.ndarray:
        errors = np.full(len(log_law), -math.inf)
        if len(log_law) and not self._cut.is_exact(time):
            may_change = np.isfinite(log_law)
            if not may_change.all():
                may_change |= self._cut.reach(time).states[self._listed]
            errors[may_change] = self._log_error_beside(self._bits_in_balls, time, float(log_law[may_change].min()))
        return errors

    def _log_error_of_a_mean(self, name: str, bits: int, time: Fraction, log_mean: float) -> float:
        cut = self._cut
        if cut.is_exact(time) or (self._is_cumulative and not time):
            return -math.inf
        values, in_the_tail = self._measures[name], self._in_the_tail(name)
        if log_mean == -math.inf:
            states, phases = cut.reach(time)
            if not values.signs()[states].any() and not any(itertools.compress(in_the_tail, phases)):
                return -math.inf
        if name not in self._log_factors:
            self._log_factors[name] = cut.growth.log_of_a_mean(values, in_the_tail)
        factor = self._log_factors[name]
        return factor if factor == -math.inf else factor + self._log_error_beside(bits, time, log_mean, factor)

    def _in_the_tail(self, name: str) -> list[sympy.Expr]:
        by_name = self._cut.tail_values
        values = by_name[None if name == self._stopped else name]
        if self._is_cumulative and None in by_name:
            return [value * (1 - has_stopped) for value, has_stopped in zip(values, by_name[None], strict=True)]
        return values

    def _log_error_beside(self, bits: int, time: Fraction, log_size: float, log_factor: float = 0.0) -> float:
        """Return the logarithm of the cut's error, if that times a factor spares so many bits of a number."""
        if log_size == -math.inf or log_factor == math.inf:  # nothing tells how much higher the cut must be
            most = 2 * self._cut.log_error(time, -sys.float_info.max)
            if self._precision == "float" and log_factor < math.inf:
                most = max(most, _LOG_OF_THE_LEAST_DOUBLE - bits - log_factor)
            if most < -max(_MOST_BITS_FOR_A_ZERO, 16 * bits):
                raise InputError("a probability or a mean is 0, or too small to get its digits: use float")
        else:
            floor = _LOG_OF_THE_LEAST_DOUBLE if self._precision == "float" else -math.inf
            most = max(log_size, floor) - bits - log_factor
        log_error = self._cut.log_error(time, most)
        if log_error > most:
            raise _TooLow(time, most - _SPARE_BITS)
        return log_error

    def _result(self, times: Vector, laws: tuple[Vector, ...], means: dict[str, Vector], error: float) -> LawAt:
        listed, places = self._listed, self._listed.tolist()
        if self._precision != "exact":  # the weight above the listed levels, and the far smaller error of the cut
            error += max(2 ** (self._log_of_the_rest + 1), sys.float_info.min)
        whole = super()._result(times, laws, means, error)
        own: dict[str, Any] = {
            "states": tuple(whole.states[place] for place in places),
            "_choices": tuple(whole._choices[place] for place in places),
            "laws": tuple(
                frozen(law[listed]) if isinstance(law, np.ndarray) else tuple(law[place] for place in places)
                for law in laws
            ),
        }
        return UnboundedLawAt(
            **vars(whole) | own,
            unbounded=self._cut.variable,
            listed_up_to=int(self._cut.levels[listed].max(initial=self._cut.levels.min())),
        )


def _log_sizes(vector: Values) -> np.ndarray:
    """Return the binary logarithm of a bound on each entry of a vector of balls or of fractions."""
    uppers = (flint.arb(entry).abs_upper().man_exp() for entry in flint_entries(vector))
    return np.array(
        [math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf for mantissa, exponent in uppers]
    )


def _widen(vector: Values, log_errors: np.ndarray, arithmetic: Arithmetic) -> Values:
    return vector + arithmetic.around_zero(np.ceil(log_errors)) if np.isfinite(log_errors).any() else vector
