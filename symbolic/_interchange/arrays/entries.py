"""The entries of an array, in one of three types: doubles, machine integers, or exact values as objects.

A double stands for its shortest decimal. NaN and the infinities stay doubles among the objects too, since a forbidden
choice may have them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from symbolic._input import InputError, Value, infinity_in, is_number_text, read_value
from symbolic._mdp import ExactVector, read_term

_WHOLE_IN_A_DOUBLE = 2**53
_EXACT_POWERS_OF_TEN = 22
_PLAIN_TYPES = {float, int, np.float64, np.int64}


def read_entries(name: str, values: np.ndarray) -> np.ndarray:
    """Return a vector of any type in one of the three."""
    if values.dtype == np.float64:
        return values
    if values.dtype in (np.float32, np.float16):
        return _widen(values)
    if values.dtype.kind in "bi" or (values.dtype.kind == "u" and values.max(initial=0) < 2**63):
        return values.astype(np.int64, copy=False)

    listed = values.tolist() if values.dtype.kind in "OUT" else list(values)
    types = set(map(type, listed))
    has_integers = not types <= {float, np.float64}
    if types <= _PLAIN_TYPES and not (has_integers and any(abs(value) >= _WHOLE_IN_A_DOUBLE for value in listed)):
        return np.array(listed, dtype=np.int64 if types <= {int, np.int64} else float)
    return as_objects([_read_entry(f"an entry of {name}", value) for value in listed])


def as_objects(values: Sequence[object]) -> np.ndarray:
    """Return a vector of these things, even if they are sequences themselves."""
    return np.fromiter(values, dtype=object, count=len(values))


def join_entries(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Return some vectors of entries as one, in a type that rounds none of them."""
    kinds = {part.dtype.kind for part in parts if len(part)}
    is_large = any(np.abs(part).max(initial=0) >= _WHOLE_IN_A_DOUBLE for part in parts if part.dtype.kind == "i")
    if "O" in kinds or (is_large and "f" in kinds):
        return np.concatenate(list(map(exact_entries, parts)))
    return np.concatenate(parts, dtype=float if "f" in kinds else np.int64, casting="unsafe")


def exact_entries(values: np.ndarray) -> np.ndarray:
    """Return the entries as objects."""
    if values.dtype == object:
        return values
    distinct, places = np.unique(values, return_inverse=True)
    return as_objects([_read_entry("an entry", value) for value in distinct.tolist()])[places]


def exact_vector(values: np.ndarray) -> ExactVector:
    """Return finite entries as a vector for exact arithmetic."""
    if values.dtype == object:
        return ExactVector.of(values.tolist())
    distinct, places = np.unique(values, return_inverse=True)
    return ExactVector.of(exact_entries(distinct).tolist())[places]


def non_finite_part(values: np.ndarray) -> np.ndarray:
    """Return doubles that are NaN or infinite just where the entries are."""
    if values.dtype != object:
        return values
    return np.array([value if type(value) is float else 0.0 for value in values.tolist()])


def signs_of(values: np.ndarray) -> np.ndarray:
    """Return the sign of each finite entry. One with symbols counts as positive, unless it is surely not."""
    return ExactVector(values, 1, is_plain=False).signs() if values.dtype == object else np.sign(values)


def _read_entry(name: str, value: object) -> Value | float:
    if isinstance(value, Fraction):
        return value
    if value is None or value is sympy.nan or type(value).__name__ == "NAType":
        return math.nan
    if isinstance(value, float | np.floating) and not np.isfinite(value):
        return float(value)
    is_constant = isinstance(value, str) or value is sympy.oo or value is sympy.S.NegativeInfinity
    if is_constant and (sign := infinity_in(value)):
        return sign * math.inf
    if isinstance(value, str) and value.strip().lower() in ("", "nan"):
        return math.nan
    if isinstance(value, str) and not is_number_text(value):
        _refuse_a_decimal_comma(name, value)
        value = read_term(name, value)
    return read_value(name, value)


def _refuse_a_decimal_comma(name: str, text: str) -> None:
    if is_number_text(text.replace(",", ".")):
        raise InputError(f"{name} is {text!r}: write a decimal point, or read the file with decimal=','")


@np.errstate(all="ignore")
def _widen(narrow: np.ndarray) -> np.ndarray:
    """Return the doubles of the shortest decimals that give these shorter floats: 0.1, and not 0.10000000149."""
    wide = narrow.astype(float)
    left = np.flatnonzero(np.isfinite(wide) & (wide != 0))
    if narrow.dtype == np.float32:
        powers = 5 - np.floor(np.log10(np.abs(wide[left])))  # any six digits survive, so no fewer need be tried
        # Below a power of two the floats are closer, and the nearest decimal may not be the shortest.
        is_usual = (powers >= 0) & (powers + 3 <= _EXACT_POWERS_OF_TEN) & (np.abs(np.frexp(wide[left])[0]) != 0.5)
        places, left = left[is_usual], left[~is_usual]
        scales = np.array([float(10**power) for power in range(_EXACT_POWERS_OF_TEN)])[powers[is_usual].astype(int)]
        for _ in range(4):
            decimals = np.rint(wide[places] * scales) / scales
            fits = decimals.astype(np.float32) == narrow[places]
            wide[places[fits]] = decimals[fits]
            places, scales = places[~fits], 10 * scales[~fits]
        left = np.append(left, places)
    distinct, inverse = np.unique(narrow[left], return_inverse=True)
    wide[left] = np.array([float(str(value)) for value in distinct])[inverse]
    return wide
