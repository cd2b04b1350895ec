"""`law_at`: where a chain is at given times, from a start."""

import contextlib
import functools
import itertools
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import (
    ROUNDING,
    TOLERANCE,
    Arithmetic,
    Balls,
    Doubles,
    FailedCheck,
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
from numeric._markov import BallUniformization, DoubleUniformization, laws_in_doubles
from numeric._results import (
    LawAt,
    Marginal,
    State,
    beside,
    by_state,
    choices_in_words,
    expectation,
    self_check,
    states_in_words,
    with_law,
)
from symbolic._input import InputError, Scalar, quote, read_value, warn, without_labels
from symbolic._mdp import (
    ExactVector,
    InducedChain,
    RewardChain,
    StateLike,
    Until,
    Vocabulary,
    holding,
    names_an_event,
    place_in,
)

from .law import Groups, Law, LawSource, rows_of
from .problem import require_a_chain_of_numbers

MOST_STATES_IN_BALLS = 300
_MOST_ENTRIES = 20_000_000  # of all the laws
_BALL_DOUBLINGS = 5
_MOST_WORK_FOR_A_MEAN = 4e10  # in balls, as terms of products times their bits: some seconds
_PRODUCTS_OF_A_TICK = 15  # of matrices, for the exponential
_STEPS_A_TIME = 60

Times: TypeAlias = Scalar | Iterable[Scalar]
Start: TypeAlias = StateLike | Mapping[State, Scalar] | Mapping[tuple[int, ...], Scalar] | Mapping[int, Scalar]
"""A state; or states, each with its probability."""


def law_at_times(
    law_source: LawSource,
    times: Times,
    start: Start | None,
    until: Until | None,
    precision: Precision,
    place_of: Callable[[StateLike], int] | None = None,
) -> LawAt:
    """Return the laws. `place_of` finds a state as a user wrote it, if that is not in the chain's variables."""
    source = law_source.make_chain()
    if precision == "exact":
        raise InputError("the law at a time has exponentials, so fractions cannot hold it: ask for digits, or float")
    require_a_chain_of_numbers(source)
    if isinstance(source, InducedChain) and until is not None and names_an_event(source.instance.declaration, until):
        raise InputError("law_at stops at a condition, and not at an event: let that event set a variable")
    exact_times = _read_times(times)
    first = _read_start(source, start, place_of or functools.partial(place_in, source))
    laws = _Laws(source, source.measures, exact_times, first, until)
    if len(exact_times) * len(source.states) > _MOST_ENTRIES:
        raise InputError(f"these laws have over {_MOST_ENTRIES:,} entries in all: ask for fewer times")
    result = laws.solve(precision)
    return with_law(result, _TransientLaw(law_source, precision, (exact_times, first, until), result))


class _TransientLaw(Law[Vector]):
    """The law behind a LawAt. `question` has the times, the law at the time 0, and the condition to stop at."""

    def __init__(
        self,
        source: LawSource,
        precision: Precision,
        question: tuple[list[Fraction], ExactVector, Until | None],
        result: LawAt,
    ) -> None:
        super().__init__(source, precision)
        self._question = question
        self._times = result.times
        self._laws = result.laws

    @functools.cached_property
    def _vocabulary(self) -> Vocabulary:
        """No event happens once the chain has stopped."""
        vocabulary, until = super()._vocabulary, self._question[-1]
        if until is None:
            return vocabulary
        goes_on = 1 - vocabulary.read_measure(until).expression
        return replace(vocabulary, rates={name: rate * goes_on for name, rate in vocabulary.rates.items()})

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Vector]:
        rows = rows_of(self._chain)
        return self._means_of({name: rows.value(expression) for name, expression in expressions.items()})

    def _means_of(self, measures: Mapping[str, ExactVector]) -> Mapping[str, Vector]:
        return _Laws(self._chain, measures, *self._question).solve(self._precision).means

    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Vector]:
        outcomes, groups = Groups.of(rows_of(self._chain).value(expression), self._words_of(expression))
        by_outcome: Iterable[Vector]
        if self._precision == "float":  # a sum of probabilities is as accurate as its terms
            by_time = [np.bincount(groups, as_doubles(law), len(outcomes)) for law in self._laws]
            by_outcome = frozen(np.array(by_time).T)
        else:
            indicators = {str(group): ExactVector((groups == group).astype(np.int64)) for group in range(len(outcomes))}
            by_outcome = self._means_of(indicators).values()
        return Marginal(dict(zip(outcomes, by_outcome, strict=True)), name, times=self._times)


def _read_times(written: Times) -> list[Fraction]:
    if isinstance(written, Mapping):
        raise InputError(f"the times must be one number or a list of them, not {quote(written)}")
    entries = without_labels("the times", written)
    if isinstance(entries, str) or not isinstance(entries, Iterable) or not getattr(entries, "shape", True):
        entries = [entries]
    times = [read_value("a time", entry) for entry in entries]
    if not times:
        raise InputError("give at least one time")
    for time in times:
        if not isinstance(time, Fraction) or time < 0:
            raise InputError(f"a time must be a fraction or a decimal, 0 or more, not {quote(time)}")
    return times


def _read_start(source: RewardChain, written: Start | None, place_of: Callable[[StateLike], int]) -> ExactVector:
    """Return the law at the time 0."""
    if isinstance(written, Mapping) and _are_states(source, written):
        weights = {place_of(state): read_value("a probability", weight) for state, weight in written.items()}
    else:
        weights = {source.transitions.start or 0 if written is None else place_of(written): Fraction(1)}
    total = sum(weights.values())
    are_probabilities = all(isinstance(weight, Fraction) and weight >= 0 for weight in weights.values())
    if not are_probabilities or abs(total - 1) > TOLERANCE:
        raise InputError(
            f"the probabilities of the start must be 0 or more and sum to 1, and they sum to {quote(total)}"
        )
    return ExactVector.of([weight / total for weight in weights.values()]).spread(
        np.array(list(weights)), len(source.states)
    )


def _are_states(source: RewardChain, keys: Iterable[object]) -> bool:
    """Return whether these keys are states, and not variables. With one variable, a state may be a bare word."""
    names = {str(key) for key in keys if isinstance(key, str | sympy.Symbol)}
    is_one_word = len(source.variables) == 1 and source.variables[0] in source.labels
    return not names or (is_one_word and names != set(source.variables))


def _our_fault(failure: FailedCheck) -> NotSettledError:
    return NotSettledError(f"a result failed its own check, which is a fault in sleepwake: {failure}")


class _Laws:
    def __init__(
        self,
        source: RewardChain,
        measures: Mapping[str, ExactVector],
        times: list[Fraction],
        first: ExactVector,
        until: Until | None,
    ) -> None:
        self.times = times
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
        if count > MOST_STATES_IN_BALLS:
            raise InputError(f"digits of the law at a time are limited to {MOST_STATES_IN_BALLS} states: use float")
        return self.in_balls(precision)

    def in_doubles(self) -> LawAt:
        """Return the result in floats. What doubles leave in doubt goes on to balls, or else gets a warning."""
        rounded = laws_in_doubles(self._transitions, self._first, self._rising, list(self._measures.values()))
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
        elif inaccurate and fits_in_balls and (certain := self._means_in_balls(inaccurate)):
            means |= certain
        elif inaccurate:
            names = ", ".join(inaccurate)
            warn(PrecisionWarning(f"the mean of {names} is small beside its terms, and may have under nine digits"))
        return self._result(frozen(np.array(list(map(as_double, self.times)))), laws, means, rounded.error)

    def in_balls(self, precision: Precision) -> LawAt:
        """Return the result with every digit proved."""
        for balls in self._ever_finer_balls(precision):
            with balls.active():
                try:
                    return self._result_in(balls)
                except FailedCheck as failure:  # balls hold the true value, so finer ones would not help
                    raise _our_fault(failure) from None
                except Undecided:
                    continue
        raise InputError("a probability is too small to get its digits: use float, or a later time")

    def _means_in_balls(self, names: list[str]) -> dict[str, Vector] | None:
        """Return these means as floats, or None if that would take long."""
        for balls in self._ever_finer_balls("float"):
            if self._terms_in_balls() * balls.bits > _MOST_WORK_FOR_A_MEAN:
                break
            with contextlib.suppress(Undecided), balls.active():
                means = self._means_of(self._laws_in(balls), names, balls)
                _warn_of_the_means(balls)
                return means
        return None

    @functools.cached_property
    def _ticks(self) -> int:
        return math.ceil(self._rising[-1] * DoubleUniformization(self._transitions).rate)

    def _terms_in_balls(self) -> int:
        """Return about how many terms all the products have: those of the squares, and of the steps between times."""
        count, doublings = self._transitions.count, self._ticks.bit_length()
        rows = min(self._ticks, count * (doublings + _PRODUCTS_OF_A_TICK)) + _STEPS_A_TIME * len(self._rising)
        return rows * count**2

    def _ever_finer_balls(self, precision: Precision) -> Iterator[Balls]:
        bits = bits_for(precision) + 64 + self._ticks.bit_length() + len(self._rising).bit_length()
        for doubling in range(_BALL_DOUBLINGS + 1):
            balls = Balls(precision, bits << doubling)
            balls.is_the_last = doubling == _BALL_DOUBLINGS
            yield balls

    def _laws_in(self, balls: Balls) -> list[Values]:
        rows = BallUniformization(self._transitions, balls).laws(self._first, self._rising)
        laws = [balls.vector(row.entries()) for row in rows]
        return [laws[rank] for rank in self._ranks]

    def _means_of(self, laws: list[Values], names: Iterable[str], balls: Balls) -> dict[str, Vector]:
        means = {}
        for name in names:
            values = numbers_of(self._measures[name], balls)
            means[name] = balls.round_all_checked(balls.vector([balls.total(law, values) for law in laws]))
        return means

    def _result_in(self, balls: Balls) -> LawAt:
        laws = self._laws_in(balls)
        published = tuple(map(balls.round_all_checked, laws))
        if balls.zeroed:
            raise Undecided
        means = self._means_of(laws, self._measures, balls)
        self._check(balls, published, means)
        _warn_of_the_means(balls)
        error = 2 * ROUNDING if balls.digits == "float" else max(10.0 ** (1 - int(balls.digits)), sys.float_info.min)
        return self._result(balls.round_all_checked(balls.numbers(self.times)), published, means, error)

    def _check(self, arithmetic: Arithmetic, laws: tuple[Vector, ...], means: Mapping[str, Vector]) -> None:
        """Require that each law sums to 1, and that each mean is the law times its measure."""
        with self_check(arithmetic) as check:
            rounded = list(map(as_doubles, laws))
            for law in rounded:
                check.is_a_law(law)
            for name, by_time in means.items():
                values = doubles_of(self._measures[name])
                for law, mean in zip(rounded, as_doubles(by_time), strict=True):
                    check.equals(f"the mean of {name} is not the law times it", mean, expectation(law, values))

    def _result(self, times: Vector, laws: tuple[Vector, ...], means: dict[str, Vector], error: float) -> LawAt:
        stopped = None if self._stopped is None else means.pop(self._stopped)
        source = self._source
        states = states_in_words(source.labels, source.variables, self._transitions.state_tuples())
        numbered = by_state(source.decisions.values(), len(states))
        choices = choices_in_words(source.labels, tuple(source.decisions), numbered)
        return LawAt(
            source.variables, states, times, laws, means, stopped, float(error), _labels=source.labels, _choices=choices
        )


def _warn_of_the_means(balls: Balls) -> None:
    if balls.zeroed:
        warn(PrecisionWarning("a mean cannot be told from 0 within hundreds of digits, and is given as 0"))
    if balls.overflowed:
        warn_of({"overflowed"})
