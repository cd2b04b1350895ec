"""The values that a parameter runs through. Each is exact, and is also at hand as a double."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import Doubles, FloatBall, as_double
from numeric._lambdify import MAX_POINTS, as_array, is_sequence
from symbolic._input import InputError, Scalar, Value, quote, read_value

_LOG_DIGITS = 12
_FORMS = "START:STOP:COUNT, START:STOP:COUNT:log or a list such as 1,2,5"


@dataclass(frozen=True)
class Points:
    """start + step × entry. The entries are ints, doubles that stand for decimals, or exact values."""

    entries: np.ndarray
    start: Fraction = Fraction(0)
    step: Fraction = Fraction(1)

    def __len__(self) -> int:
        return len(self.entries)

    def take(self, places: np.ndarray | slice) -> "Points":
        return Points(self.entries[places], self.start, self.step)

    def exact(self, place: int) -> Value:
        entry = read_value("a point", self.entries[place])
        return entry if self.step == 1 and not self.start else self.start + self.step * entry

    def doubles(self) -> np.ndarray:
        """Return the nearest doubles. One that is whole, or 0, may stand for a value that is not."""
        faithful = self._faithful_doubles()
        return np.array(list(map(as_double, self._exact_values()))) if faithful is None else faithful

    def with_errors(self) -> FloatBall:
        """Return the doubles, each with the error of its rounding."""
        faithful = self._faithful_doubles()
        return Doubles().numbers(self._exact_values()) if faithful is None else FloatBall.of(faithful)

    def underflows(self) -> np.ndarray | np.bool_:
        """Return where the double is 0 and the value is not."""
        if self._faithful_doubles() is not None:
            return np.False_
        rounded = self.with_errors()
        return (rounded.doubles() == 0) & (rounded.middle != 0)

    def _faithful_doubles(self) -> np.ndarray | None:
        """Return the doubles if they are quick to find. Below 2^53, these are whole only where the values are."""
        if self.entries.dtype == object:
            return None
        if (self.start, self.step) == (0, 1):
            return self.entries.astype(float, copy=False)
        scale = math.lcm(self.start.denominator, self.step.denominator)
        start, step = int(self.start * scale), int(self.step * scale)
        is_short = max(scale, abs(start) + abs(step) * max(int(self.entries.max()), 1)) < 2**53
        return (start + step * self.entries) / scale if is_short else None

    def _exact_values(self) -> list[Value]:
        return self.entries.tolist() if self.entries.dtype == object else list(map(self.exact, range(len(self))))

    def extremes(self) -> list[int]:
        return [int(np.argmin(self.entries)), int(np.argmax(self.entries))]


def read_points(name: str, written: Any, read: Callable[[Scalar], Value], whole: bool) -> Points:
    """`read` checks one value of this parameter."""
    if isinstance(written, str):
        points = (
            _read_range(name, written, read, whole)
            if ":" in written
            else _listed(name, re.split("[,;]", written), read)
        )
    else:
        values = written if is_sequence(written) else list(written) if hasattr(written, "__next__") else [written]
        points = _listed(name, values, read)
    suspects = points.extremes()
    if whole and points.entries.dtype != object:
        suspects += np.flatnonzero(points.doubles() % 1)[:1].tolist()
    for place in suspects:
        read(points.entries[place] if points.entries.dtype.kind == "f" else points.exact(place))
    return points


def check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"{quote(count)} points are over the limit of {MAX_POINTS:,}: use a coarser grid, or several sweeps"
        )


def _listed(name: str, values: Any, read: Callable[[Scalar], Value]) -> Points:
    check_count(len(values))
    array = as_array(name, values)
    if array.ndim != 1 or not len(array):
        raise InputError(f"{name} needs a flat list of one or more values, not {quote(values)}")
    return Points(np.fromiter(map(read, array), dtype=object, count=len(array)) if array.dtype == object else array)


def _read_range(name: str, written: str, read: Callable[[Scalar], Value], whole: bool) -> Points:
    parts = [part.strip().lower() for part in written.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]):
        raise InputError(f"the values of {name} must be {_FORMS}, not {quote(written)}")
    start, stop = Fraction(read(parts[0])), Fraction(read(parts[1]))
    count = Fraction(read_value(f"the count of {name}", parts[2]))
    if count.denominator != 1 or count < 1 or (count == 1 and start != stop):
        raise InputError(f"the count of {name} must be a whole number, 2 or more, not {quote(count)}")
    check_count(int(count))
    if parts[3:] == ["log"] and count > 1:
        return _logarithmic(name, start, stop, int(count), whole)
    return Points(np.arange(int(count)), start, (stop - start) / max(int(count) - 1, 1))


def _logarithmic(name: str, start: Fraction, stop: Fraction, count: int, whole: bool) -> Points:
    """A point that is no fraction is rounded to 12 digits, or a size to a whole number, and then is exact."""
    if not (1e-300 < start < 1e300 and 1e-300 < stop < 1e300):
        raise InputError(
            f"a logarithmic range of {name} must lie between 1e-300 and 1e300, not {quote(start)} to {quote(stop)}"
        )
    spread = np.geomspace(float(start), float(stop), count)
    if whole:
        return Points(np.array(list(dict.fromkeys(np.rint(spread).astype(np.int64).tolist()))))
    rounded = np.array([float(f"{point:.{_LOG_DIGITS}g}") for point in spread.tolist()])
    ratio, exact = stop / start, {0: start, count - 1: stop}
    for parts in sympy.divisors(count - 1)[1:]:
        (above, is_root), (below, is_root_too) = (
            sympy.integer_nthroot(x, parts) for x in (ratio.numerator, ratio.denominator)
        )
        if is_root and is_root_too:
            exact |= {part * (count - 1) // parts: start * Fraction(above, below) ** part for part in range(parts)}
    if all(read_value(name, rounded[place]) == value for place, value in exact.items()):
        return Points(rounded)
    return Points(
        np.array([exact.get(place) or read_value(name, point) for place, point in enumerate(rounded)], dtype=object)
    )
