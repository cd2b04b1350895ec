"""The laws and the means at some times, or the totals up to them, in the arithmetic that a precision needs."""

import contextlib
import functools
import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

import numpy as np

from numeric._arithmetic import (
    ROUNDING,
    TOLERANCE,
    Arithmetic,
    Balls,
    Doubles,
    Exact,
    FailedCheck,
    Irrational,
    NotSettledError,
    Precision,
    PrecisionWarning,
    Undecided,
    Values,
    Vector,
    as_double,
    as_doubles,
    bits_for,
    doubles_of,
    frozen,
    note_a_failed_check,
    numbers_of,
    thresholds,
    warn_of,
)
from numeric._markov import (
    MOST_STATES_IN_BALLS,
    BallSteps,
    BallUniformization,
    DoubleUniformization,
    ExactSteps,
    RoundedLaws,
    TooManySteps,
    laws_in_doubles,
)
from numeric._results import (
    LawAt,
    beside,
    by_state,
    choices_in_words,
    expectation,
    self_check,
    states_in_words,
)
from symbolic._input import InputError, warn
from symbolic._mdp import (
    ExactVector,
    RewardChain,
    Until,
    holding,
)

_BALL_DOUBLINGS = 5
_MOST_WORK_FOR_A_MEAN = 4e10  # in balls, as terms of products times their bits: some seconds
_PRODUCTS_OF_A_TICK = 15  # of matrices, for the exponential
_STEPS_A_TIME = 60
_MOST_ENTRIES = 20_000_000  # of all the laws


def _our_fault(failure: FailedCheck) -> NotSettledError:
    return NotSettledError(f"a result failed its own check, which is a fault in sleepwake: {failure}")


class TransientLaws:
    """If it `is_cumulative`, the laws are the averages up to the times, and the means are the totals up to them."""

    def __init__(
        self,
        source: RewardChain,
        measures: Mapping[str, ExactVector],
        times: list[Fraction],
        first: ExactVector,
        until: Until | None,
        is_cumulative: bool = False,
    ) -> None:
        if len(times) * len(source.states) > _MOST_ENTRIES:
            raise InputError(f"these laws have over {_MOST_ENTRIES:,} entries in all: ask for fewer times")
        self.times = times
        self._is_cumulative = is_cumulative
        self._is_discrete = source.is_discrete
        self._source = source
        self._first = first
        self._rising = sorted(set(times))
        rank_of = {time: rank for rank, time in enumerate(self._rising)}
        self._ranks = [rank_of[time] for time in times]
        self._transitions = source.transitions
        self._measures = dict(measures)
        self._stopped: str | None = None  # its name among the measures
        if until is not None:
            has_stopped = holding(source, until)
            self._transitions = self._transitions.only(np.flatnonzero(~has_stopped[self._transitions.sources]))
            if is_cumulative:
                self._measures = {name: values.where(~has_stopped) for name, values in measures.items()}
            else:
                self._stopped = beside("stopped", self._measures)
                self._measures[self._stopped] = ExactVector(has_stopped.astype(np.int64))

    def solve(self, precision: Precision) -> LawAt:
        count = self._transitions.count
        if precision == "float" and count > thresholds().few_transient_states:
            try:
                return self.in_doubles()
            except FailedCheck as failure:
                if count > MOST_STATES_IN_BALLS:
                    raise _our_fault(failure) from None
                note_a_failed_check(str(failure))
        return self.in_balls(precision)

    def in_doubles(self) -> LawAt:
        """Return the result in floats. What doubles leave in doubt goes on to balls, or else gets a warning."""
        rounded = self._laws_in_doubles()
        fits_in_balls = self._transitions.count <= MOST_STATES_IN_BALLS
        if not rounded.error <= TOLERANCE and fits_in_balls:
            return self.in_balls("float")

        laws = tuple(frozen(rounded.laws[self._ranks]))
        means: dict[str, Vector] = {
            name: frozen(rounded.means[self._ranks, column]) for column, name in enumerate(self._measures)
        }
        doubles = Doubles()
        doubles.doubted = not rounded.error <= TOLERANCE
        if not doubles.doubted:
            self._check(doubles, laws, means)

        inaccurate = list(itertools.compress(self._measures, rounded.is_in_doubt))
        if doubles.doubted:
            warn(PrecisionWarning(f"so long a time leaves errors of up to {rounded.error:.1e} in the law"))
        elif inaccurate and (fits_in_balls or self._is_discrete) and (certain := self._means_in_balls(inaccurate)):
            means |= certain
        elif inaccurate:
            names = ", ".join(inaccurate)
            warn(PrecisionWarning(f"the mean of {names} is small beside its terms, and may have under nine digits"))
        return self._result(frozen(np.array(list(map(as_double, self.times)))), laws, means, rounded.error)

    def in_balls(self, precision: Precision) -> LawAt:
        """Return the result with every digit proved."""
        for arithmetic in self._ever_finer_arithmetics(precision):
            with arithmetic.active():
                try:
                    return self._result_in(arithmetic)
                except FailedCheck as failure:  # balls hold the true value, so finer ones would not help
                    raise _our_fault(failure) from None
                except Undecided:
                    continue
                except (TooManySteps, Irrational):
                    if precision == "exact" or isinstance(arithmetic, Balls):
                        raise
        raise InputError("a probability is too small to get its digits: use float, or a later time")

    def _laws_in_doubles(self) -> RoundedLaws:
        measures, kind = list(self._measures.values()), (self._is_discrete, self._is_cumulative)
        return laws_in_doubles(self._transitions, self._first, self._rising, measures, *kind)

    def _means_in_balls(self, names: list[str]) -> dict[str, Vector] | None:
        """Return these means as floats, or None if that would take long."""
        for arithmetic in self._ever_finer_arithmetics("float"):
            if isinstance(arithmetic, Balls) and self._terms_in_balls() * arithmetic.bits > _MOST_WORK_FOR_A_MEAN:
                break
            with contextlib.suppress(Undecided, TooManySteps, Irrational), arithmetic.active():
                means = self._means_of(self._laws_in(arithmetic), names, arithmetic)
                _warn_of_the_means(arithmetic)
                return means
        return None

    @functools.cached_property
    def _ticks(self) -> int:
        return math.ceil(self._rising[-1] * (1 if self._is_discrete else DoubleUniformization(self._transitions).rate))

    def _terms_in_balls(self) -> int:
        """Return about how many terms all the products have: those of the squares, and of the steps between times."""
        count, doublings = self._transitions.count, self._ticks.bit_length()
        if self._is_discrete:
            return min(self._ticks * (len(self._transitions.sources) + count), doublings * count**3)
        rows = min(self._ticks, count * (doublings + _PRODUCTS_OF_A_TICK)) + _STEPS_A_TIME * len(self._rising)
        return rows * count**2

    def _ever_finer_arithmetics(self, precision: Precision) -> Iterator[Arithmetic]:
        """In discrete time a mean is often just 0, which fractions can tell and balls cannot."""
        if precision == "exact":
            yield Exact(precision)
            return
        bits = bits_for(precision) + 64 + self._ticks.bit_length() + len(self._rising).bit_length()
        for doubling in range(_BALL_DOUBLINGS + 1):
            balls = Balls(precision, bits << doubling)
            balls.is_the_last = doubling == _BALL_DOUBLINGS
            yield balls
            if self._is_discrete and not doubling:
                yield Exact(precision)

    def _laws_in(self, arithmetic: Arithmetic) -> list[Values]:
        in_steps = BallSteps if isinstance(arithmetic, Balls) else ExactSteps
        method = (in_steps if self._is_discrete else BallUniformization)(self._transitions, arithmetic)
        rows = (method.averages if self._is_cumulative else method.laws)(self._first, self._rising)
        laws = [arithmetic.vector(row.entries()) for row in rows]
        return [laws[rank] for rank in self._ranks]

    def _means_of(self, laws: list[Values], names: Iterable[str], arithmetic: Arithmetic) -> dict[str, Vector]:
        means = {}
        for name in names:
            by_time = self._mean_by_time(laws, name, arithmetic)
            if self._is_cumulative:
                by_time = by_time * arithmetic.numbers(self.times)
            means[name] = arithmetic.round_all_checked(by_time)
        return means

    def _mean_by_time(self, laws: list[Values], name: str, arithmetic: Arithmetic) -> Values:
        values = numbers_of(self._measures[name], arithmetic)
        return arithmetic.vector([arithmetic.total(law, values) for law in laws])

    def _round_the_laws(self, laws: list[Values], arithmetic: Arithmetic) -> tuple[Vector, ...]:
        return tuple(map(arithmetic.round_all_checked, laws))

    def _result_in(self, arithmetic: Arithmetic) -> LawAt:
        laws = self._laws_in(arithmetic)
        published = self._round_the_laws(laws, arithmetic)
        if arithmetic.zeroed:
            raise Undecided
        means = self._means_of(laws, self._measures, arithmetic)
        self._check(arithmetic, published, means)
        _warn_of_the_means(arithmetic)
        times = arithmetic.round_all_checked(arithmetic.numbers(self.times))
        return self._result(times, published, means, _error_of_rounding(arithmetic.digits))

    def _check(self, arithmetic: Arithmetic, laws: tuple[Vector, ...], means: Mapping[str, Vector]) -> None:
        """Require that each law sums to 1, and that each mean is the law times its measure."""
        with self_check(arithmetic) as check:
            rounded = list(map(as_doubles, laws))
            for law in rounded:
                check.is_a_law(law)
            spans = [as_double(time) if self._is_cumulative else 1.0 for time in self.times]
            for name, by_time in means.items():
                values = doubles_of(self._measures[name])
                for law, mean, span in zip(rounded, as_doubles(by_time), spans, strict=True):
                    if sys.float_info.min < span < math.inf:
                        expected = expectation(law, span * values)
                        check.equals(f"the mean of {name} is not the law times it", mean, expected)

    def _result(self, times: Vector, laws: tuple[Vector, ...], means: dict[str, Vector], error: float) -> LawAt:
        stopped = None if self._stopped is None else means.pop(self._stopped)
        source = self._source
        states = states_in_words(source.labels, source.variables, self._transitions.state_tuples())
        numbered = by_state(source.decisions.values(), len(states))
        choices = choices_in_words(source.labels, tuple(source.decisions), numbered)
        return LawAt(
            source.variables,
            states,
            times,
            laws,
            means,
            stopped,
            float(error),
            _labels=source.labels,
            _choices=choices,
            _is_discrete=self._is_discrete,
            _has_rewards=bool(source.rewards.signs().any()),
        )


def _error_of_rounding(digits: int | str) -> float:
    if digits == "exact":
        return 0.0
    return 2 * ROUNDING if digits == "float" else max(10.0 ** (1 - int(digits)), sys.float_info.min)


def _warn_of_the_means(arithmetic: Arithmetic) -> None:
    if arithmetic.zeroed:
        warn(PrecisionWarning("a mean cannot be told from 0 within hundreds of digits, and is given as 0"))
    if arithmetic.overflowed:
        warn_of({"overflowed"})
