"""Any vector as plain doubles, quickly. An entry beyond their range becomes 0 or an infinity."""

from collections.abc import Sequence
from typing import cast

import flint
import numpy as np

from .flint_numbers import as_double
from .float_ball import FloatBall, shifted
from .interface import Values
from .result_numbers import Digits, Vector

_FAR_BEYOND_DOUBLES = 2_200  # as an exponent


def as_doubles(vector: Vector | Values) -> np.ndarray:
    """Return a published vector, or one of an arithmetic, as an array of floats. A missing value is NaN."""
    if isinstance(vector, FloatBall):
        return vector.doubles()
    if isinstance(vector, np.ndarray) and vector.dtype != object:
        return np.asarray(vector, dtype=float)
    kinds = set(map(type, vector))
    if kinds == {Digits}:
        return _from_digits(cast("Sequence[Digits]", vector))
    if kinds == {flint.arb}:
        return np.array(list(map(float, vector.tolist() if isinstance(vector, np.ndarray) else vector)))
    return np.array(list(map(as_double, vector)), dtype=float)


def _from_digits(vector: Sequence[Digits]) -> np.ndarray:
    """mpmath's own `float` would take a fifth as long as the solve."""
    parts = [number._mpf_ for number in vector]
    mantissas = [(-int(whole) if is_negative else int(whole)) / (1 << bits) for is_negative, whole, _, bits in parts]
    exponents = np.array([exponent + bits for _, _, exponent, bits in parts], dtype=float)
    with np.errstate(all="ignore"):
        return shifted(np.array(mantissas), np.minimum(exponents, _FAR_BEYOND_DOUBLES))
