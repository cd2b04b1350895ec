"""The axes of a sweep, and the points that they make."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError, as_expression, unknown

from .axes import Points

MAX_VECTOR_ENTRIES = 20_000_000

Axis: TypeAlias = dict[sympy.Symbol | str, Points | np.ndarray]
"""Symbols with their Points, and for a table also names with their text."""

Batch: TypeAlias = Mapping[sympy.Symbol, Points]
"""Some points: each swept symbol with its value at each."""

SweepPoint: TypeAlias = Mapping[sympy.Symbol, sympy.Expr]


def along_axis(values: np.ndarray, dimension: int, shape: tuple[int, ...]) -> np.ndarray:
    """Return an axis's values, shaped to broadcast over the grid."""
    return values.reshape([-1 if at == dimension else 1 for at in range(len(shape))])


def points_at(axes: list[Axis], shape: tuple[int, ...], places: range) -> dict[sympy.Symbol, Points]:
    along: Sequence[slice | np.ndarray] = [slice(places.start, places.stop)]
    if len(shape) > 1:
        along = np.unravel_index(np.arange(places.start, places.stop), shape)
    return {
        symbol: points.take(at)
        for axis, at in zip(axes, along, strict=True)
        for symbol, points in axis.items()
        if isinstance(points, Points)
    }


def point_at(points: Batch, place: int) -> SweepPoint:
    """Return the exact values at one point."""
    return {symbol: as_expression(values.exact(place)) for symbol, values in points.items()}


def swept_symbols(axes: list[Axis]) -> set[sympy.Symbol]:
    return {symbol for axis in axes for symbol in axis if isinstance(symbol, sympy.Symbol)}


def read_quantities(written: object, known: Collection[str]) -> tuple[str, ...]:
    """Return the known names that one name, or a list of them, stands for."""

    def spelt(name: str) -> str:
        return name.strip().lower().replace("-", "_")

    names = []
    for name in map(str, written if isinstance(written, Iterable) and not isinstance(written, str) else [written]):
        alike = [name] if name in known else [other for other in dict.fromkeys(known) if spelt(other) == spelt(name)]
        if len(alike) != 1:
            raise unknown("quantity", spelt(name), known)
        names += alike
    if not names:
        raise InputError(f"name at least one quantity: {', '.join(known)}")
    return tuple(dict.fromkeys(names))


def check_vectors(entries: int) -> None:
    if entries > MAX_VECTOR_ENTRIES:
        raise InputError(
            f"the vectors of this sweep have over {MAX_VECTOR_ENTRIES:,} entries in all: "
            "ask for means alone, or fewer points"
        )
