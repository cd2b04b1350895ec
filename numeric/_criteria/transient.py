"""`law_at`: where a chain is at given times, from a start."""

import functools
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import (
    TOLERANCE,
    Digits,
    Precision,
    Vector,
    as_doubles,
    frozen,
)
from numeric._results import (
    LawAt,
    LongRun,
    Marginal,
    State,
    UnboundedEvaluation,
    with_law,
)
from symbolic._input import InputError, Scalar, quote, read_value, without_labels
from symbolic._mdp import (
    ExactVector,
    InducedChain,
    RewardChain,
    StateLike,
    Until,
    Vocabulary,
    names_an_event,
    place_in,
)

from .law import Groups, Law, LawSource, rows_of
from .problem import require_a_chain_of_numbers
from .transient_laws import TransientLaws

Times: TypeAlias = Scalar | Iterable[Scalar]
WrittenStart: TypeAlias = StateLike | Mapping[State, Scalar] | Mapping[tuple[int, ...], Scalar] | Mapping[int, Scalar]
Start: TypeAlias = WrittenStart | LongRun
"""A state; or states, each with its probability; or a result of the long run, for its stationary law."""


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
    require_a_law_at_a_time(source, until, precision)
    require_a_chain_of_numbers(source)
    exact_times = read_times(times, source.is_discrete)
    first = read_start(source, with_its_probabilities(start, precision), place_of)
    result = TransientLaws(source, source.measures, exact_times, first, until).solve(precision)
    return with_law(result, _FiniteTransientLaw(law_source, precision, (exact_times, first, until), result))


def require_a_law_at_a_time(source: RewardChain, until: Until | None, precision: Precision) -> None:
    """Refuse a precision or a stop that `law_at` does not have."""
    if precision == "exact" and not source.is_discrete:
        raise InputError("the law at a time has exponentials, so fractions cannot hold it: ask for digits, or float")
    if isinstance(source, InducedChain) and until is not None and names_an_event(source.instance.declaration, until):
        raise InputError("law_at stops at a condition, and not at an event: let that event set a variable")


class TransientLaw(Law[Vector]):
    """The law behind a LawAt."""

    def __init__(self, source: LawSource, precision: Precision, until: Until | None, result: LawAt) -> None:
        super().__init__(source, precision)
        self._until = until
        self._times = result.times
        self._laws = result.laws
        self._earned: Vector | None = None

    def earned(self) -> Vector:
        """Return the mean reward up to each time."""
        if self._earned is None:
            self._earned = self._total_reward()
        return self._earned

    @abstractmethod
    def _total_reward(self) -> Vector: ...

    def _sums_in_doubles(self, groups: Groups) -> Iterable[Vector]:
        """Return the probability of each group by time. A sum of probabilities is as accurate as its terms."""
        by_time = [np.bincount(groups.of_each_state, as_doubles(law), len(groups.outcomes)) for law in self._laws]
        return frozen(np.array(by_time).T)

    @functools.cached_property
    def _vocabulary(self) -> Vocabulary:
        """No event happens once the chain has stopped."""
        vocabulary, until = super()._vocabulary, self._until
        if until is None:
            return vocabulary
        goes_on = 1 - vocabulary.read_measure(until).expression
        return replace(vocabulary, rates={name: rate * goes_on for name, rate in vocabulary.rates.items()})


class _FiniteTransientLaw(TransientLaw):
    """`question` has the times, the law at the time 0, and the condition to stop at."""

    def __init__(
        self,
        source: LawSource,
        precision: Precision,
        question: tuple[list[Fraction], ExactVector, Until | None],
        result: LawAt,
    ) -> None:
        super().__init__(source, precision, question[-1], result)
        self._question = question

    def _total_reward(self) -> Vector:
        totals = TransientLaws(self._chain, {"earned": self._chain.rewards}, *self._question, is_cumulative=True)
        return totals.solve(self._precision).means["earned"]

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Vector]:
        rows = rows_of(self._chain)
        return self._means_of({name: rows.value(expression) for name, expression in expressions.items()})

    def _means_of(self, measures: Mapping[str, ExactVector]) -> Mapping[str, Vector]:
        return TransientLaws(self._chain, measures, *self._question).solve(self._precision).means

    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Vector]:
        outcomes, groups = Groups.of(rows_of(self._chain).value(expression), self._words_of(expression))
        by_outcome: Iterable[Vector]
        if self._precision == "float":
            by_outcome = self._sums_in_doubles(Groups(outcomes, groups))
        else:
            indicators = {str(group): ExactVector((groups == group).astype(np.int64)) for group in range(len(outcomes))}
            by_outcome = self._means_of(indicators).values()
        return Marginal(dict(zip(outcomes, by_outcome, strict=True)), name, times=self._times)


def read_times(written: Times, is_discrete: bool) -> list[Fraction]:
    """Return the times in the order in which they were given."""
    if isinstance(written, Mapping):
        raise InputError(f"the times must be one number or a list of them, not {quote(written)}")
    entries = without_labels("the times", written)
    if isinstance(entries, str) or not isinstance(entries, Iterable) or not getattr(entries, "shape", True):
        entries = [entries]
    times = [read_value("a time", entry) for entry in entries]
    if not times:
        raise InputError("give at least one time")
    for time in times:
        if is_discrete and not (isinstance(time, Fraction) and time >= 0 and time.denominator == 1):
            raise InputError(f"in discrete time a time is a whole number of steps, 0 or more, not {quote(time)}")
        if not isinstance(time, Fraction) or time < 0:
            raise InputError(f"a time must be a fraction or a decimal, 0 or more, not {quote(time)}")
    return times


def with_its_probabilities(start: Start | None, precision: Precision) -> WrittenStart | None:
    """Return a start as it is; or for a result of a finite model, its states with their stationary probabilities."""
    if not isinstance(start, LongRun):
        return start
    if isinstance(start, UnboundedEvaluation):
        raise InputError(f"this start has no bound on {start.unbounded}, and so needs a model that has none either")
    entry = start.stationary[0]
    has_the_digits = isinstance(entry, Digits) and precision != "exact" and entry.digits >= _digits_of(precision)
    if not (has_the_digits or isinstance(entry, Fraction) or (isinstance(entry, float) and precision == "float")):
        raise InputError(f"this start has too few digits: evaluate it with precision={precision!r}, or exactly")
    return {state: weight for state, weight in zip(start.states, start.stationary, strict=True) if weight}


def _digits_of(precision: Precision) -> int:
    return sys.float_info.dig if precision == "float" else int(precision)


def states_in(source: RewardChain, written: WrittenStart | None) -> list[StateLike]:
    """Return the states that a start names, as they are written."""
    if isinstance(written, Mapping) and _are_states(source, written):
        return list(written)
    return [] if written is None else [written]


def read_start(
    source: RewardChain, written: WrittenStart | None, place_of: Callable[[StateLike], int] | None = None
) -> ExactVector:
    """Return the law at the time 0."""
    place_of = place_of or functools.partial(place_in, source)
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
