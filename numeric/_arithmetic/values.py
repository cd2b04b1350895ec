"""What an algorithm may do with the numbers of an arithmetic, whichever arithmetic that is."""

from collections.abc import Iterable
from types import EllipsisType
from typing import Any, Protocol, TypeAlias

import numpy as np

_Selection: TypeAlias = int | np.integer | slice | np.ndarray | EllipsisType | None
Index: TypeAlias = _Selection | tuple[_Selection, ...]
"""NumPy's indices."""


class Values(Protocol):
    """A vector or a scalar of one arithmetic: a `FloatBall`, a number of FLINT, or a NumPy array of those.

    It has + − × ÷ with others of its arithmetic and with whole numbers, and a vector can be read by NumPy's indices.
    It has no order, since rounding may hide one: `Arithmetic.signs` says what is known. And it has no assignment:
    `Arithmetic.replaced` gives a new vector.
    """

    # With a narrower `other`, mypy takes minutes to match these against NumPy's overloads.
    def __add__(self, other: Any, /) -> "Values": ...
    def __sub__(self, other: Any, /) -> "Values": ...
    def __mul__(self, other: Any, /) -> "Values": ...
    def __truediv__(self, other: Any, /) -> "Values": ...
    def __radd__(self, other: int, /) -> "Values": ...
    def __rsub__(self, other: int, /) -> "Values": ...
    def __rmul__(self, other: int, /) -> "Values": ...
    def __rtruediv__(self, other: int, /) -> "Values": ...
    def __neg__(self) -> "Values": ...
    def __len__(self) -> int: ...
    def __getitem__(self, index: Index, /) -> "Values": ...


Operand: TypeAlias = np.ndarray | int | Values
"""Values, or whole numbers, which every arithmetic takes as they are."""


def sum_of(terms: Iterable[Values]) -> Values:
    """Return the sum of one or more terms. Python's `sum` would start from a 0 that is of no arithmetic."""
    first, *rest = terms
    return sum(rest, first)
