"""Holds a result against identities before it is published. A result is cheaper to check than to find.

An identity uses only the model's rates and the numbers about to be returned, both as plain doubles. It is a sum of
terms that must be 0, and it holds if the sum is small beside the sizes of its terms. So it finds a fault of ours that
shows in the first eight digits, at any precision. It says nothing of a term beyond the range of doubles.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from numeric._arithmetic import Arithmetic, FailedCheck, Iterated

_TOLERANCE = 1e-8  # doubles promise nine digits of each term
_UNDERFLOW = 1e-290  # any number may be off by the tolerance times this, since doubles end not far below

Reals: TypeAlias = np.ndarray | float
Places: TypeAlias = np.ndarray | slice


@dataclass(frozen=True)
class Terms:
    """A sum, or one for each state, with the sum of the sizes of its terms."""

    value: Reals
    size: Reals

    @staticmethod
    def of(value: Reals) -> "Terms":
        """Return a single term."""
        return Terms(value, np.abs(value) + _UNDERFLOW)

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(self.value + other.value, self.size + other.size)

    def __sub__(self, other: "Terms") -> "Terms":
        return Terms(self.value - other.value, self.size + other.size)

    def __mul__(self, other: "Terms") -> "Terms":
        return Terms(self.value * other.value, self.size * other.size)

    def __getitem__(self, places: Places | int) -> "Terms":
        return Terms(np.asarray(self.value)[places], np.asarray(self.size)[places])


class Jumps(NamedTuple):
    """Some of a chain's transitions. A slice stands for a run of states, and is much quicker than their list."""

    sources: Places
    targets: Places
    rates: Reals


def birth_death_jumps(births: Reals, deaths: Reals) -> list[Jumps]:
    """Return the jumps of a birth-death chain. Each of the two vectors has an entry for each pair of neighbours."""
    lower, upper = slice(None, -1), slice(1, None)
    return [Jumps(lower, upper, births), Jumps(upper, lower, deaths)]


def net_inflow(law: np.ndarray, jumps: Sequence[Jumps]) -> Terms:
    """Return π Q: the flow into each state, less the flow out of it."""
    inflow, outflow = np.zeros(len(law)), np.zeros(len(law))
    for sources, targets, rates in jumps:
        flows = law[sources] * rates
        _add(inflow, targets, flows)
        _add(outflow, sources, flows)
    fastest = max((np.max(rates, initial=0.0) for _, _, rates in jumps), default=0.0)
    return Terms(inflow - outflow, inflow + outflow + _UNDERFLOW * (1 + fastest))


def drift(values: Terms, jumps: Sequence[Jumps]) -> Terms:
    """Return Q g: how fast a value of the state changes on average, from each state."""
    value, size = np.zeros_like(values.value), np.zeros_like(values.size)
    for sources, targets, rates in jumps:
        change = rate_of_change(values, sources, targets, rates)
        _add(value, sources, change.value)
        _add(size, sources, change.size)
    return Terms(value, size)


def rate_of_change(values: Terms, sources: Places, targets: Places, rates: Reals) -> Terms:
    """Return q(s, t) (g(t) − g(s)) for each jump."""
    here, there = values[sources], values[targets]
    value, size = there.value - here.value, there.size + here.size
    value *= rates  # in place, since a new array costs more than the product
    size *= rates + _UNDERFLOW
    return Terms(value, size)


def dot(left: np.ndarray, right: np.ndarray) -> float:
    """Return the inner product without BLAS, whose threads take longer to wake than it takes."""
    return float(np.einsum("i,i", left, right))


def expectation(law: np.ndarray, values: np.ndarray) -> Terms:
    """Return Σ π(s) f(s)."""
    sizes = np.abs(values)
    return Terms(dot(law, values), dot(law, sizes) + _UNDERFLOW * (1 + float(sizes.max(initial=0))))


def _add(totals: np.ndarray, places: Places, terms: Reals) -> None:
    if isinstance(places, slice):
        totals[places] += terms
    else:
        totals += np.bincount(places, np.broadcast_to(terms, places.shape), len(totals))


class SelfCheck:
    """The identities of one result. Each method raises FailedCheck, with what does not hold."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._is_iterated = isinstance(arithmetic, Iterated)  # then a probability is only as accurate as the largest
        digits = arithmetic.digits
        self._tolerance = max(_TOLERANCE, 10.0 ** (1 - digits)) if isinstance(digits, int) else _TOLERANCE

    def entries(self, vector: np.ndarray) -> Terms:
        """Return each entry of a published vector as a term, with the accuracy that is promised of it."""
        if self._arithmetic.vouches_for_each_entry:
            return Terms.of(vector)
        return Terms(vector, np.broadcast_to(np.abs(vector).max(initial=0) + _UNDERFLOW, vector.shape).copy())

    def expectation(self, law: np.ndarray, values: np.ndarray) -> Terms:
        """Return Σ π(s) f(s), with the accuracy that is promised of the probabilities."""
        terms = expectation(law, values)
        return Terms(terms.value, np.abs(values).max()) if self._is_iterated else terms

    def is_zero(self, what: str, terms: Terms) -> None:
        """Require that each sum is 0."""
        self._require(what, np.abs(terms.value), terms.size)

    def is_not_positive(self, what: str, terms: Terms) -> None:
        """Require that no sum is above 0."""
        self._require(what, terms.value, terms.size)

    def equals(self, what: str, published: Reals, expected: Terms) -> None:
        """Require that each number is its sum. An infinity or a NaN is none whose terms are finite."""
        gaps = np.where(np.isnan(published), math.inf, np.abs(published - expected.value))
        self._require(what, gaps, expected.size)

    def is_a_law(self, law: np.ndarray, elsewhere: Terms | None = None) -> None:
        """Require that no probability is negative, and that they sum to 1 with the weight that lies elsewhere."""
        if not 0 <= law.min(initial=0) <= law.max(initial=0) < math.inf:
            raise FailedCheck("a probability is negative, or is no number")
        total = Terms.of(float(law.sum()))
        self.equals("the probabilities do not sum to 1", 1.0, total if elsewhere is None else total + elsewhere)

    def is_stationary(self, law: np.ndarray, jumps: Sequence[Jumps]) -> None:
        """Require that it is a law, and balances each state."""
        self.is_a_law(law)
        inflow = net_inflow(law, jumps)
        if self._is_iterated:
            inflow = Terms(inflow.value, net_inflow(np.full(len(law), law.max()), jumps).size)
        self.is_zero("the stationary law does not balance", inflow)

    def _require(self, what: str, excess: Reals, size: Reals) -> None:
        # A result in doubt comes with a warning, and promises no digits.
        fails = excess > self._tolerance * (size + _UNDERFLOW)
        if not self._arithmetic.doubted and (fails.any() if isinstance(fails, np.ndarray) else fails):
            raise FailedCheck(what)


@contextlib.contextmanager
def self_check(arithmetic: Arithmetic) -> Iterator[SelfCheck]:
    """Yield the check of a result from this arithmetic. Within it, doubles overflow without a word."""
    with np.errstate(all="ignore"):
        yield SelfCheck(arithmetic)
