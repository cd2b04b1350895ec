"""Arguments that may be arrays."""

import functools
import math
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import Doubles, FloatBall, as_double
from symbolic._formula import NamedForm, read_for
from symbolic._input import InputError, Scalar, Value, in_order, quote, refuse_masked, without_labels
from symbolic._printing import python_name

MAX_POINTS = 10_000_000


class Arguments:
    """The arguments of a call, broadcast against each other and flattened."""

    def __init__(self, given: Mapping[sympy.Symbol, Any], form: NamedForm) -> None:
        self.symbols, self._indices = list(given), form.indices
        self._must_be_whole = form.indices - form.taken_for_whole
        arrays = {
            symbol: as_array(python_name(symbol.name), value) for symbol, value in given.items() if is_sequence(value)
        }
        self._scalars = {symbol: self._read(symbol, value) for symbol, value in given.items() if symbol not in arrays}
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{python_name(symbol.name)} {array.shape}" for symbol, array in arrays.items())
            raise InputError(f"these shapes do not broadcast: {shapes}") from None
        self.count = math.prod(self.shape)
        if self.count > MAX_POINTS:
            raise InputError(f"{self.count:,} points are over the limit of {MAX_POINTS:,}: call it on parts of them")
        for symbol, array in arrays.items():
            if array.dtype == object:
                arrays[symbol] = np.frompyfunc(functools.partial(self._read, symbol), 1, 1)(array)
        self._arrays = {symbol: np.broadcast_to(array, self.shape).ravel() for symbol, array in arrays.items()}

    def value(self, symbol: sympy.Symbol, place: int) -> Value:
        return self._scalars[symbol] if symbol in self._scalars else self._read(symbol, self._arrays[symbol][place])

    def has_exact_values(self, symbol: sympy.Symbol) -> bool:
        """Return whether it has an array of values that may differ by less than doubles can."""
        return symbol in self._arrays and self._arrays[symbol].dtype == object

    def doubles(self, symbol: sympy.Symbol) -> np.ndarray | np.float64:
        if symbol in self._scalars:
            return np.float64(as_double(self._scalars[symbol]))
        values = self._arrays[symbol]
        return np.array(list(map(as_double, values))) if values.dtype == object else values.astype(float)

    def float_balls(self, symbol: sympy.Symbol, places: np.ndarray, doubles: Doubles) -> Any:
        if symbol in self._indices:
            return int(self.value(symbol, places[0]))
        if symbol in self._scalars:
            return doubles.number(self._scalars[symbol])
        values = self._arrays[symbol][places]
        return doubles.numbers(values.tolist()) if values.dtype == object else FloatBall.of(values)

    def extremes(self) -> set[int]:
        if not self.count:
            return set()
        return {0, *(int(pick(array)) for array in self._arrays.values() for pick in (np.argmin, np.argmax))}

    def alike(self, most: int) -> Iterator[np.ndarray]:
        """The places of the points, in batches that agree on every size and index."""
        counts = [array.astype(float) for symbol, array in self._arrays.items() if symbol in self._indices]
        order, groups = np.arange(self.count), np.empty(0, dtype=int)
        if counts and self.count:
            order = np.lexsort(counts)
            groups = np.flatnonzero(np.any([np.diff(count[order]) for count in counts], axis=0)) + 1
        for group in np.split(order, groups):
            yield from (group[start : start + most] for start in range(0, len(group), most))

    def _read(self, symbol: sympy.Symbol, written: Scalar) -> Value:
        return read_number(symbol, written, whole=symbol in self._must_be_whole)


def read_number(symbol: sympy.Symbol, written: Scalar, whole: bool) -> Value:
    value = read_for(symbol, written, whole)
    if getattr(value, "free_symbols", None):
        raise InputError(f"{python_name(symbol.name)} must be a number, not {quote(value)}")
    return value


def is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0


def _refuse_masks(name: str, values: Any) -> None:
    refuse_masked(name, values)
    if isinstance(values, list | tuple) and values and is_sequence(values[0]):
        for row in values:
            _refuse_masks(name, row)


def as_array(name: str, values: Any) -> np.ndarray:
    """Doubles or ints where that loses nothing, and otherwise the values as they were written."""
    _refuse_masks(name, values)
    values = without_labels(name, in_order(name, values) if isinstance(values, Set) else values)
    if not hasattr(values, "dtype"):
        array = np.array(values if isinstance(values, list | tuple) else list(values), dtype=object)
        kinds = set(map(type, array.flat))
        if kinds and kinds <= {float, np.float64}:
            return array.astype(float)
        return array.astype(np.int64) if kinds == {int} and max(map(abs, array.flat)) < 2**53 else array
    array = np.asarray(values)
    if array.dtype.kind in "iu" or array.dtype == np.float64:
        return array
    return array.astype(str).astype(object) if array.dtype.kind == "f" else array.astype(object)
