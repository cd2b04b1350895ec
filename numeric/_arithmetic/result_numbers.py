"""The numbers that results hold, and how they are written."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath
import numpy as np
import numpy.typing as npt
from mpmath import libmp

from symbolic._input import fraction_text, integer_text


class Digits(mpmath.mpf):
    """An mpmath number that knows how many of its digits are right, and shows just those.

    Arithmetic on it is mpmath's own, at mpmath's current precision.

    Attributes:
        digits: How many are right.
        enclosure: Two numbers between which the true value lies.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "on", precision=25).profit
        -14.31578947368421052631579
    """

    __slots__ = ("_radius", "digits")
    digits: int
    _radius: tuple[int, int]

    @property
    def enclosure(self) -> tuple[mpmath.mpf, mpmath.mpf]:
        """Two numbers between which the true value lies."""
        radius = libmp.from_man_exp(*self._radius)
        ends = libmp.mpf_sub(self._mpf_, radius), libmp.mpf_add(self._mpf_, radius)
        return mpmath.mp.make_mpf(ends[0]), mpmath.mp.make_mpf(ends[1])

    def __str__(self) -> str:
        return _significant(self._mpf_, self.digits)

    def __repr__(self) -> str:
        return str(self)

    def __format__(self, specification: str) -> str:
        return format(Decimal(str(self)), specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        negative, mantissa, exponent, _ = self._mpf_
        return make_digits, (
            (-int(mantissa) if negative else int(mantissa), exponent),
            self._radius,
            self.digits,
        )


Number: TypeAlias = float | Digits | Fraction
"""According to the precision. The float is NumPy's."""
Vector: TypeAlias = npt.NDArray[np.float64] | tuple[Number, ...]
"""A read-only array of floats, or a tuple of the other numbers."""
Json: TypeAlias = dict[str, "Json"] | list["Json"] | str | float | None


def make_digits(middle: tuple[int, int], radius: tuple[int, int], digits: int) -> Digits:
    """From a ball whose middle and radius are each a mantissa and a power of two."""
    number = object.__new__(Digits)
    mantissa, exponent = middle
    if mantissa & 1:  # as FLINT gives it, and already mpmath's normal form
        number._mpf_ = int(mantissa < 0), libmp.MPZ(abs(mantissa)), exponent, mantissa.bit_length()
    else:
        number._mpf_ = libmp.from_man_exp(mantissa, exponent)
    number._radius, number.digits = radius, digits
    return number


def negated(value: Number) -> Number:
    """Return −value with all its digits. mpmath's own minus would round it."""
    if isinstance(value, Digits):
        negative, mantissa, exponent, _ = value._mpf_
        return make_digits((int(mantissa) if negative else -int(mantissa), exponent), value._radius, value.digits)
    return make_fraction(-value.numerator, value.denominator) if isinstance(value, Fraction) else 0.0 - value


class LongFraction(Fraction):
    """A Fraction with more digits than Python agrees to print."""

    __slots__ = ()

    def __str__(self) -> str:
        return fraction_text(self)

    def __repr__(self) -> str:
        return f"Fraction({integer_text(self.numerator)}, {integer_text(self.denominator)})"

    def __format__(self, specification: str) -> str:
        return super().__format__(specification) if specification else str(self)


class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int


# Fraction takes a Rational as it is. Given two ints it would find their gcd again, in quadratic time.
numbers.Rational.register(_LowestTerms)


def make_fraction(numerator: int, denominator: int) -> Fraction:
    kind: Any = LongFraction if max(numerator.bit_length(), denominator.bit_length()) > 2000 else Fraction
    return kind(_LowestTerms(numerator, denominator))


def json_value(value: Any) -> Any:
    """Floats stay numbers. Fractions, long decimals and infinities become strings."""
    if isinstance(value, np.ndarray):
        plain = value.dtype != object and np.isfinite(value).all()
        return value.tolist() if plain else [json_value(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Fraction):
        return fraction_text(value)
    if isinstance(value, tuple | list):
        return list(value) if set(map(type, value)) <= {int} else [json_value(entry) for entry in value]
    if isinstance(value, np.integer):
        return int(value)
    return value if isinstance(value, int | str | None) else str(value)


def is_missing(value: object) -> bool:
    """None, or in an array of floats NaN, stands for a value that is undefined."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def brief(value: Number | None, digits: int = 9) -> str:
    """For a table: a short fraction as it is, and anything else rounded."""
    if is_missing(value):
        return ""
    if isinstance(value, Digits):
        return _significant(value._mpf_, min(digits, value.digits))
    if isinstance(value, Fraction):
        if value.numerator.bit_length() + value.denominator.bit_length() <= 60:
            return str(value)
        return "≈" + _significant(libmp.from_rational(value.numerator, value.denominator, 4 * digits + 30), digits)
    return f"{value:.{digits}g}"


def shown(value: Number | None) -> str:
    """For a headline: every digit that is promised, unless it is a fraction of several lines."""
    if is_missing(value):
        return "undefined"
    if isinstance(value, Fraction):
        text = fraction_text(value)
        return text if len(text) <= 160 else f"{brief(value, 20)} (a fraction of {len(text) - 1:,} digits)"
    return str(value) if isinstance(value, Digits) else brief(value)


def _significant(binary: Any, digits: int) -> str:
    if binary == libmp.fzero:
        return "0"
    text = libmp.to_str(binary, digits, strip_zeros=False, min_fixed=-5)
    return text.replace(".e", "e").removesuffix(".")
