"""Exact numbers in arrays: whole numbers over one denominator, for as long as that will do.

A double stands for its shortest decimal. Reading a million of those takes seconds, so a vector of doubles stays as it
is until its exact values are asked for.
"""

import functools
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy

from symbolic._formula import unknowns_in
from symbolic._input import Value, sign_of_number

_LARGEST = 2**62  # so that the sum of two numerators still fits a machine integer
_WHOLE_IN_A_DOUBLE = 2**53


class ExactVector:
    """An exact value in each row. If it `is_plain` the numerators are whole; if not they are any values, over 1.

    It does not change once made, so vectors may share their numerators.
    """

    def __init__(self, numerators: np.ndarray, denominator: int = 1, is_plain: bool = True) -> None:
        self.numerators = numerators.view()
        self.numerators.flags.writeable = False
        self.denominator = denominator
        self.is_plain = is_plain

    @staticmethod
    def of(values: Sequence[int | Value]) -> "ExactVector":
        """Return the vector of these values."""
        if all(isinstance(value, int | Fraction | sympy.Rational) for value in values):
            plain = _over_one_denominator([(int(value.numerator), int(value.denominator)) for value in values])
            if plain is not None:
                return plain
        return ExactVector(np.fromiter(values, dtype=object, count=len(values)), 1, False)

    @staticmethod
    def filled(value: int | Value, count: int) -> "ExactVector":
        """Return a vector with this value in every row. It takes the memory of one."""
        one = ExactVector.of([value])
        return ExactVector(np.broadcast_to(one.numerators, count), one.denominator, one.is_plain)

    @staticmethod
    def of_doubles(doubles: np.ndarray) -> "ExactVector":
        """Return the vector of the shortest decimals that give these finite doubles."""
        return DecimalVector(doubles)

    @staticmethod
    def joined(columns: Sequence["ExactVector"]) -> "ExactVector":
        if any(isinstance(column, DecimalVector) for column in columns):
            doubles = [column.as_doubles() for column in columns]
            if all(part is not None for part in doubles):
                return DecimalVector(np.concatenate(doubles))  # type: ignore[arg-type]
        arrays, denominator, is_plain = _aligned(columns)
        return ExactVector(np.concatenate(arrays), denominator, is_plain)

    @functools.cached_property
    def has_symbols(self) -> bool:
        """Whether some entry is no number."""
        return not self.is_plain and not all(map(_is_a_number, set(self.numerators)))

    def as_doubles(self) -> np.ndarray | None:
        """Return doubles that stand for just these values, if that is plain to see."""
        is_whole = self.is_plain and self.denominator == 1
        return self.numerators.astype(float) if is_whole and self.most < _WHOLE_IN_A_DOUBLE else None

    def is_open(self) -> np.ndarray:
        """Return, for each entry, whether it is no number."""
        if not self.has_symbols:
            return np.zeros(len(self), dtype=bool)
        return ~np.fromiter(map(functools.cache(_is_a_number), self.numerators), dtype=bool, count=len(self))

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "ExactVector":
        return ExactVector(self.numerators[rows], self.denominator, self.is_plain)

    def runs(self, numbers: np.ndarray, length: int) -> "ExactVector":
        """Return some of the runs of this length into which the vector falls, one after the other."""
        return self[numbers if length == 1 else (numbers[:, None] * length + np.arange(length)).ravel()]

    def __add__(self, other: "ExactVector") -> "ExactVector":
        (left, right), denominator, is_plain = _aligned([self, other])
        return ExactVector(left + right, denominator, is_plain)

    def __neg__(self) -> "ExactVector":
        return ExactVector(-self.numerators, self.denominator, self.is_plain)

    def __sub__(self, other: "ExactVector") -> "ExactVector":
        (left, right), denominator, is_plain = _aligned([self, other])
        return ExactVector(left - right, denominator, is_plain)

    def __mul__(self, other: "ExactVector") -> "ExactVector":
        if not (self.is_plain and other.is_plain):
            return ExactVector(self.values() * other.values(), 1, False)
        return ExactVector(self._room_for(other.most) * other.numerators, self.denominator * other.denominator)

    def where(self, kept: np.ndarray) -> "ExactVector":
        """Return the same entries where `kept` is true, and 0 elsewhere."""
        return ExactVector(np.where(kept, self.numerators, 0), self.denominator, self.is_plain)

    def spread(self, rows: np.ndarray, count: int) -> "ExactVector":
        """Return a vector of `count` entries, with these in the given rows and 0 in the others."""
        numerators = np.zeros(count, dtype=self.numerators.dtype)
        numerators[rows] = self.numerators
        return ExactVector(numerators, self.denominator, self.is_plain)

    def summed(self, starts: np.ndarray) -> "ExactVector":
        """Return the sum of each run of rows. `starts` has the first row of each run."""
        if len(starts) == len(self):
            return self
        numerators = self._room_for(int(np.diff(starts, append=len(self)).max(initial=1)))
        return ExactVector(np.add.reduceat(numerators, starts), self.denominator, self.is_plain)

    def values(self) -> np.ndarray:
        """Return the entries as Python's ints and Fractions, and SymPy's expressions."""
        if self.denominator == 1:
            return self.numerators.astype(object)
        distinct, places = np.unique(self.numerators, return_inverse=True)
        fractions = (Fraction(each, self.denominator) for each in distinct.tolist())
        return np.array([int(each) if each.denominator == 1 else each for each in fractions], dtype=object)[places]

    def signs(self) -> np.ndarray:
        """Return each entry's sign. A value with symbols counts as positive, unless it is surely not."""
        if self.is_plain:
            return (self.numerators > 0).view(np.int8) - (self.numerators < 0).view(np.int8)
        return np.fromiter(map(functools.cache(_sign), self.numerators), dtype=np.int8, count=len(self))

    def lesser(self, other: "ExactVector") -> "ExactVector":
        """Return the lesser of the two entries in each row."""
        (mine, theirs), denominator, is_plain = _aligned([self, other])
        is_mine = mine < theirs if is_plain else (self - other).signs() < 0
        return ExactVector(np.where(is_mine, mine, theirs), denominator, is_plain)

    def greater(self, other: "ExactVector") -> "ExactVector":
        """Return the greater of the two entries in each row."""
        return -(-self).lesser(-other)

    def floor(self) -> "ExactVector":
        """Return each entry of a plain vector, rounded down."""
        return ExactVector(self._room_for(self.denominator) // self.denominator)

    def whole(self) -> np.ndarray | None:
        """Return the entries as machine integers, or None if one is not."""
        plain = self if self.is_plain else ExactVector.of(self.numerators.tolist())
        if not plain.is_plain:
            return None
        if plain.denominator > 1:
            if (plain._room_for(plain.denominator) % plain.denominator).any():
                return None
            plain = plain.floor()
        return plain.numerators.astype(np.int64, copy=False) if plain.most < _LARGEST else None

    @functools.cached_property
    def most(self) -> int:
        """The size of the largest numerator of a plain vector."""
        is_filled = self.numerators.strides == (0,)
        distinct = self.numerators[:1] if is_filled else self.numerators
        return int(max(distinct.max(initial=0), -distinct.min(initial=0)))

    def _room_for(self, factor: int) -> np.ndarray:
        """Return the numerators, in a type that this factor cannot overflow."""
        fits = self.numerators.dtype == object or max(self.most, 1) * factor < _LARGEST
        return self.numerators if fits else self.numerators.astype(object)


class _ReadOnDemand(ExactVector):
    """Its fractions are made when something first needs them."""

    has_symbols = False

    def __init__(self) -> None:
        """The attributes of an ExactVector are properties here."""

    def _read(self) -> ExactVector:
        raise NotImplementedError

    @functools.cached_property
    def _exact(self) -> ExactVector:
        return self._read()

    @property
    def numerators(self) -> np.ndarray:  # type: ignore[override]
        return self._exact.numerators

    @property
    def denominator(self) -> int:  # type: ignore[override]
        return self._exact.denominator

    @property
    def is_plain(self) -> bool:  # type: ignore[override]
        return self._exact.is_plain


class DecimalVector(_ReadOnDemand):
    """The shortest decimals of some doubles. They keep their order.

    Each is within one rounding of its double, unless that is below the normal range and so has few bits.
    """

    def __init__(self, doubles: np.ndarray) -> None:
        self.doubles = doubles.view()
        self.doubles.flags.writeable = False

    def _read(self) -> ExactVector:
        return _read_decimals(self.doubles)

    def as_doubles(self) -> np.ndarray:
        return self.doubles

    def __len__(self) -> int:
        return len(self.doubles)

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "DecimalVector":
        return DecimalVector(self.doubles[rows])

    def runs(self, numbers: np.ndarray, length: int) -> "DecimalVector":
        return DecimalVector(self.doubles.reshape(-1, length)[numbers].ravel())

    def __neg__(self) -> "DecimalVector":
        return DecimalVector(-self.doubles)

    def __sub__(self, other: ExactVector) -> ExactVector:
        if isinstance(other, DecimalVector) and len(other) == len(self):
            return DecimalDifference(self, other)
        return super().__sub__(other)

    def where(self, kept: np.ndarray) -> "DecimalVector":
        return DecimalVector(np.where(kept, self.doubles, 0.0))

    def spread(self, rows: np.ndarray, count: int) -> "DecimalVector":
        doubles = np.zeros(count)
        doubles[rows] = self.doubles
        return DecimalVector(doubles)

    def summed(self, starts: np.ndarray) -> ExactVector:
        return self if len(starts) == len(self) else _DecimalSums(self, starts, np.append(starts[1:], len(self)))

    def signs(self) -> np.ndarray:
        return (self.doubles > 0).view(np.int8) - (self.doubles < 0).view(np.int8)


class DecimalDifference(_ReadOnDemand):
    """One vector of decimals less another. The doubles alone tell its signs."""

    def __init__(self, left: DecimalVector, right: DecimalVector) -> None:
        self.left = left
        self.right = right

    def _read(self) -> ExactVector:
        return ExactVector.__sub__(self.left, self.right)

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "DecimalDifference":
        return DecimalDifference(self.left[rows], self.right[rows])

    def signs(self) -> np.ndarray:
        left, right = self.left.doubles, self.right.doubles
        return (left > right).view(np.int8) - (left < right).view(np.int8)


class _DecimalSums(_ReadOnDemand):
    """The sums of some runs of decimals. To look at a few of them reads only those."""

    def __init__(self, terms: DecimalVector, starts: np.ndarray, stops: np.ndarray) -> None:
        self._terms = terms
        self._starts = starts
        self._stops = stops

    def _read(self) -> ExactVector:
        lengths = self._stops - self._starts
        new_starts = np.cumsum(lengths) - lengths
        places = np.arange(lengths.sum()) + np.repeat(self._starts - new_starts, lengths)
        return _read_decimals(self._terms.doubles[places]).summed(new_starts)

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, rows: np.ndarray | slice | list[int]) -> "_DecimalSums":
        return _DecimalSums(self._terms, self._starts[rows], self._stops[rows])


def _read_decimals(doubles: np.ndarray) -> ExactVector:
    distinct, places = np.unique(doubles, return_inverse=True)
    ratios = [Decimal(repr(double)).as_integer_ratio() for double in distinct.tolist()]
    plain = _over_one_denominator(ratios)
    return (ExactVector.of([Fraction(*ratio) for ratio in ratios]) if plain is None else plain)[places]


def _over_one_denominator(ratios: Sequence[tuple[int, int]]) -> ExactVector | None:
    """Return the plain vector of these numerators and denominators, unless it would have too long a denominator."""
    denominator = math.lcm(*{below for _, below in ratios})
    if denominator >= _LARGEST**4:
        return None
    whole = [above * (denominator // below) for above, below in ratios]
    kind = np.int64 if max(map(abs, whole), default=0) < _LARGEST else object
    return ExactVector(np.array(whole, dtype=kind), denominator)


def _is_a_number(value: int | Value) -> bool:
    return not isinstance(value, sympy.Expr) or not (value.free_symbols or unknowns_in([value]))


def _sign(value: int | Value) -> int:
    if not isinstance(value, sympy.Expr):
        return (value > 0) - (value < 0)
    if not _is_a_number(value):
        return -1 if value.is_negative else 1
    return sign_of_number(value)


def _aligned(columns: Sequence[ExactVector]) -> tuple[list[np.ndarray], int, bool]:
    """Return their numerators over one denominator, that denominator, and whether they are plain."""
    if not all(column.is_plain for column in columns):
        return [column.values() for column in columns], 1, False
    denominator = math.lcm(*(column.denominator for column in columns))
    factors = [denominator // column.denominator for column in columns]
    roomy = [each._room_for(2 * by) for each, by in zip(columns, factors, strict=True)]
    return [each if by == 1 else each * by for each, by in zip(roomy, factors, strict=True)], denominator, True
