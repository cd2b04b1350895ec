"""A chain's rates and rewards as whole numbers, so that a residual has no rounding error at all."""

import functools
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from numeric._arithmetic import as_rational
from symbolic._mdp import ExactVector, Transitions, scipy_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

VECTOR_BITS = 51  # of a vector that is multiplied, so that the difference of two entries is exact in a double

_HALF_BITS = 26
_MACHINE_BITS = 62
_BITS_OF_A_ROUNDED_FRACTION = 160
_BITS_OF_AN_IRRATIONAL = 76  # it comes with 80
_MOST_BITS_CONVERTED = 900  # to a double
_LEAST_RATE = 1e-150  # beside the greatest, for the solver, whose products must not underflow


class WholeNumbers(NamedTuple):
    """Values over one denominator. Each is off by at most the share `error` of itself."""

    numerators: np.ndarray
    denominator: int
    error: Fraction

    @staticmethod
    def of(vector: ExactVector) -> "WholeNumbers":
        """Values that have no short common denominator are rounded."""
        if vector.is_plain:
            return WholeNumbers(vector.numerators, vector.denominator, Fraction(0))
        values = vector.values().tolist()
        fractions = {value: Fraction(as_rational(value)) for value in set(values)}
        least = min((abs(fraction) for fraction in fractions.values() if fraction), default=Fraction(1))
        are_fractions = all(isinstance(value, int | Fraction) for value in fractions)
        bits = _BITS_OF_A_ROUNDED_FRACTION if are_fractions else _BITS_OF_AN_IRRATIONAL
        denominator = 2 ** (bits + int(1 / least).bit_length())
        whole = {value: round(fraction * denominator) for value, fraction in fractions.items()}
        numerators = np.array([whole[value] for value in values], dtype=object)
        return WholeNumbers(numerators, denominator, Fraction(1, 2**bits))


def bits_of(numbers: np.ndarray) -> int:
    """Return the length of the longest of some whole numbers."""
    return max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))).bit_length()


def scaled_doubles(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """Return doubles of sizes up to 1, and the power of two that makes them about these whole numbers."""
    bits = bits_of(numbers)
    dropped = max(bits - _MOST_BITS_CONVERTED, 0)
    return np.ldexp((numbers >> dropped if dropped else numbers).astype(float), dropped - bits), bits


def scaled_integers(doubles: np.ndarray) -> tuple[np.ndarray, int]:
    """Return whole numbers of up to VECTOR_BITS, and the power of two that makes them about these doubles."""
    exponent = int(np.frexp(np.abs(doubles).max())[1]) - VECTOR_BITS
    return np.rint(np.ldexp(doubles, -exponent)).astype(np.int64), exponent


class WholeGenerator:
    """The generator times its `denominator`.

    `doubles` has the rates of that matrix over 2^`bits`, for the solver.
    """

    def __init__(self, transitions: Transitions) -> None:
        self._count = transitions.count
        self._indices = transitions.targets.astype(np.int32)
        self._indptr = np.searchsorted(transitions.sources, np.arange(self._count + 1)).astype(np.int32)
        self._numerators, self.denominator, self.error = WholeNumbers.of(transitions.rates)
        doubles, self.bits = scaled_doubles(self._numerators)
        self.doubles = self._matrix(np.maximum(doubles, _LEAST_RATE))
        self.most_links = int(max(np.diff(self._indptr).max(), np.bincount(self._indices).max(initial=0)))
        self._limb_bits = _MACHINE_BITS - _HALF_BITS - (2 * self.most_links).bit_length()

    def product(self, vector: np.ndarray, transposed: bool = False) -> np.ndarray:
        """Return Q g, or π Q, in Python's integers. Each factor is cut into limbs whose products cannot overflow."""
        high, low = vector >> _HALF_BITS, vector & (2**_HALF_BITS - 1)
        product = None
        for rates, totals in reversed(self._limbs):
            matrix = rates.T if transposed else rates
            upper, lower = ((matrix @ half - totals * half).astype(object) for half in (high, low))
            term = (upper << _HALF_BITS) + lower
            product = term if product is None else (product << self._limb_bits) + term
        return np.zeros(self._count, dtype=object) if product is None else product

    @functools.cached_property
    def _limbs(self) -> list[tuple["csr_array", np.ndarray]]:
        """From the lowest bits up: a part of each rate, and each state's total of those parts."""
        limbs = []
        for shift in range(0, self.bits, self._limb_bits):
            rates = self._matrix(((self._numerators >> shift) & (2**self._limb_bits - 1)).astype(np.int64))
            limbs.append((rates, rates @ np.ones(self._count, dtype=np.int64)))
        return limbs

    def _matrix(self, entries: np.ndarray) -> "csr_array":
        return scipy_sparse().csr_array((entries, self._indices, self._indptr), shape=(self._count, self._count))
