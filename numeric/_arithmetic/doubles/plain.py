"""Any vector as plain doubles, quickly. An entry beyond their range becomes 0 or an infinity."""

from collections.abc import Sequence
from typing import Any

import flint
import numpy as np

from numeric._arithmetic.flint_numbers import as_double, flint_entries
from numeric._arithmetic.result_numbers import Digits, Number, Vector
from numeric._arithmetic.values import Values

from .float_ball import FloatBall, shifted

_FAR_BEYOND_DOUBLES = 2_200  # as an exponent


def as_doubles(vector: Vector | Sequence[Number | Values | None] | Values) -> np.ndarray:
    """Return a published vector, or one of an arithmetic, as an array of floats. A missing value is NaN."""
    if isinstance(vector, FloatBall):
        return vector.doubles()
    if isinstance(vector, np.ndarray) and vector.dtype != object:
        return np.asarray(vector, dtype=float)
    entries: Sequence[Any] = vector if isinstance(vector, Sequence) else flint_entries(vector)
    kinds = set(map(type, entries))
    if kinds == {Digits}:
        return _from_digits(entries)
    if kinds == {flint.arb}:
        return np.array(list(map(float, entries)))
    return np.array(list(map(as_double, entries)), dtype=float)


def _from_digits(vector: Sequence[Digits]) -> np.ndarray:
    """mpmath's own `float` would take a fifth as long as the solve."""
    parts = [number._mpf_ for number in vector]
    mantissas = [(-int(whole) if is_negative else int(whole)) / (1 << bits) for is_negative, whole, _, bits in parts]
    exponents = np.array([exponent + bits for _, _, exponent, bits in parts], dtype=float)
    with np.errstate(all="ignore"):
        return shifted(np.array(mantissas), np.minimum(exponents, _FAR_BEYOND_DOUBLES))
