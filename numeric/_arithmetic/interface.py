"""What an arithmetic has to offer.

The algorithms are written once against `Arithmetic`. A vector supports + − × ÷ and reading by NumPy's indices.
It does not change once made: `replaced` and `updated` give a new one.
"""

import contextlib
import functools
import itertools
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import flint
import numpy as np

from symbolic._input import InputError, Value, quote

from .recurrence import Recurrence
from .result_numbers import Number, Vector
from .values import Operand, Values

Run: TypeAlias = tuple[Operand, Operand]
"""The start of a recurrence, and its reward."""

Update: TypeAlias = tuple[np.ndarray, Sequence[Values]]
"""Some places of a vector, none of them twice, and the inputs that change the entries there."""

UNKNOWN = 2
"""In place of a sign, where the rounding errors hide it."""


class Undecided(Exception):
    """This arithmetic cannot tell. A finer one has to."""


class FailedCheck(Undecided):
    """A result breaks an identity, which the message names. Perhaps an estimate of its error was too low."""


class Irrational(InputError):
    """The value has no exact form as a fraction."""

    def __init__(self, what: Value, reason: str = "") -> None:
        super().__init__(
            reason or f"{quote(what)} is not a fraction, so there is no exact result: ask for digits instead"
        )


class Arithmetic(ABC):
    """`digits` says how to publish results: a count, "float" or "exact"."""

    vouches_for_each_entry = True  # or only for its digits beside the largest entry of its vector

    def __init__(self, digits: int | str) -> None:
        self.digits = digits
        # What the caller has to be warned of:
        self.overflowed = False
        self.doubted = False
        self.assumed_a_start = False
        self.zeroed = False
        # Set where no finer arithmetic can follow. A ball that is tight around 0 is then published as 0.
        self.is_the_last = False

    @abstractmethod
    def active(self) -> contextlib.AbstractContextManager[Any]:
        """Every computation runs within this."""

    @abstractmethod
    def number(self, value: Value | int) -> Values: ...

    @abstractmethod
    def vector(self, scalars: Sequence[Values]) -> Values: ...

    @abstractmethod
    def join(self, *vectors: Values) -> Values: ...

    @abstractmethod
    def where(self, first_applies: np.ndarray, first: Values, second: Values) -> Values: ...

    @abstractmethod
    def total(self, vector: Values, times: Operand = 1) -> Values:
        """Return the sum of vector × times."""

    @abstractmethod
    def scans(self, recurrence: Recurrence, runs: Sequence[Run], *rates: Operand) -> list[Values]:
        """For each run, the value after each step. A reward or a rate is a vector, by step, or a scalar."""

    @abstractmethod
    def signs(self, vector: Values) -> np.ndarray:
        """Return −1, 0, 1 or UNKNOWN for each entry."""

    @abstractmethod
    def seems_least(self, vector: Values) -> int: ...

    @abstractmethod
    def magnitudes(self, vector: Values) -> np.ndarray:
        """Return roughly the binary logarithm of each entry's size."""

    @abstractmethod
    def approximately(self, scalar: Values) -> Fraction:
        """Return a fraction that is as near to the scalar as the arithmetic can tell."""

    def as_a_ball(self, scalar: Values) -> flint.arb:
        """Return a ball that holds the scalar."""
        return flint.arb(scalar)

    @abstractmethod
    def lesser(self, left: Values, right: Values) -> Values:
        """Return the lesser of the two, entry by entry."""

    @abstractmethod
    def round_checked(self, scalar: Values) -> Number:
        """Return the number for the caller, if it is as accurate as promised."""

    @abstractmethod
    def round_all_checked(self, vector: Values) -> Vector: ...

    @abstractmethod
    def function(self, name: str) -> Callable[..., Values]:
        """Return a function that formulas call, by its name in Python."""

    @abstractmethod
    def _buffer(self, vector: Values) -> Any:
        """Return a copy that can be written to."""

    @abstractmethod
    def _finished(self, buffer: Any) -> Values:
        """Return what was written as a vector."""

    def around_zero(self, error_bits: np.ndarray) -> Values:
        """Return a vector of 0 ± 2^bits, where each of the bits is a whole number or −∞."""
        raise Undecided

    def numbers(self, values: Sequence[Value | int]) -> Values:
        return self.vector([self.number(value) for value in values])

    def sums(self, terms: Values, groups: np.ndarray, count: int) -> Values:
        """Return the sum of the terms in each of so many groups. `groups` has each term's group."""
        updates = ((groups[places], [terms[places]]) for places in by_rank(groups))
        return self.updated(self.zeros(count), operator.add, updates)

    def run_totals(self, terms: Values, starts: np.ndarray) -> Values:
        """Return the sum of each run of terms. `starts` has where each run begins, from 0 on."""
        return self.vector([self.total(terms[start:stop]) for start, stop in itertools.pairwise([*starts, len(terms)])])

    def zeros(self, count: int) -> Values:
        return self.numbers([0])[np.zeros(count, dtype=np.intp)]

    def updated(self, vector: Values, step: Callable[..., Values], updates: Iterable[Update]) -> Values:
        """Return a new vector, after some updates. Each makes the entries at its places `step(entries, *inputs)`."""
        copy = self._buffer(vector)
        for places, inputs in updates:
            copy[places] = self.apply(step, copy[places], *inputs)
        return self._finished(copy)

    def replaced(self, vector: Values, places: np.ndarray, entries: Values) -> Values:
        """Return a new vector with these entries at these places, and the given vector's everywhere else."""
        copy = self._buffer(vector)
        copy[places] = entries
        return self._finished(copy)

    def apply(self, function: Callable[..., Values], *inputs: Operand) -> Values:
        return function(*inputs)

    def sure_signs(self, vector: Values) -> np.ndarray:
        signs = self.signs(vector)
        if (signs == UNKNOWN).any():
            raise Undecided
        return signs

    def sign_or_unknown(self, scalar: Values) -> int:
        return int(self.signs(self.vector([scalar]))[0])

    def sign(self, scalar: Values) -> int:
        return int(self.sure_signs(self.vector([scalar]))[0])

    def least(self, vector: Values) -> np.ndarray:
        """Return the places of the least entry."""
        place = self.seems_least(vector)
        signs = self.signs(vector - vector[place])
        signs[place] = 0
        if ((signs < 0) | (signs == UNKNOWN)).any():
            raise Undecided
        return np.flatnonzero(signs == 0)


def by_rank(groups: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the places of the first entry of every group, then those of the second, and so on."""
    if len(groups) and (groups[1:] > groups[:-1]).all():  # each group has one entry
        yield np.arange(len(groups))
        return
    order = np.argsort(groups, kind="stable")
    _, firsts, counts = np.unique(groups[order], return_index=True, return_counts=True)
    for rank in range(counts.max(initial=0)):
        firsts, counts = firsts[counts > rank], counts[counts > rank]
        yield order[firsts + rank]


@functools.cache
def bits_for(digits: int | str) -> int:
    """The accuracy at which rounding to these digits is off by barely more than half a unit."""
    return 60 if digits == "float" else math.ceil(int(digits) * math.log2(10)) + 8


def frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
