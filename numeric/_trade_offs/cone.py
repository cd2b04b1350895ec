"""A polyhedral cone that is cut by one half-space after another, by double description (Motzkin and others 1953).

The cone is kept as its extreme rays and the lines that it holds. A cut drops the rays on its wrong side, and adds one
where it crosses the face between a dropped ray and a neighbour that stays. Everything is exact.

One cone serves twice. With a last coordinate t ≥ 0, it is a polyhedron that is given by inequalities, and its rays
are the vertices. With a cut for each of some points, its rays are the facets of their convex hull.
"""

import copy
import itertools
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flint import fmpq

Point: TypeAlias = tuple[fmpq, ...]


def inner(left: Sequence[fmpq], right: Sequence[fmpq]) -> fmpq:
    """Return the inner product."""
    return sum((one * other for one, other in zip(left, right, strict=True)), fmpq(0))


def moved(point: Point, direction: Point, step: fmpq) -> Point:
    """Return point + step × direction."""
    return tuple(here + step * way for here, way in zip(point, direction, strict=True))


def unit_vector(place: int, dimension: int, sign: int = 1) -> Point:
    return tuple(fmpq(sign * (other == place)) for other in range(dimension))


class Cone:
    """It starts as the whole space.

    Attributes:
        lines: The directions along which it holds whole lines.
        rays: Each extreme ray, with a bit for each cut on which it lies.
    """

    def __init__(self, dimension: int) -> None:
        self.lines = [unit_vector(place, dimension) for place in range(dimension)]
        self.rays: dict[Point, int] = {}
        self._dimension = dimension
        self._cuts = 0

    def copy(self) -> "Cone":
        """Return a cone that can be cut apart from this one."""
        return copy.copy(self)  # a cut replaces the lines and the rays, and changes neither

    def cut(self, normal: Point) -> None:
        """Keep only the part in which the inner product with this vector is not negative."""
        bit = 1 << self._cuts
        self._cuts += 1
        crossed = next((line for line in self.lines if inner(normal, line)), None)
        if crossed is not None:
            self._halve(crossed, normal, bit)
            return

        sides = {ray: inner(normal, ray) for ray in self.rays}
        kept = {ray: cuts | bit * (sides[ray] == 0) for ray, cuts in self.rays.items() if sides[ray] >= 0}
        inside, outside = ([ray for ray, side in sides.items() if side * sign > 0] for sign in (1, -1))
        for staying, dropped in itertools.product(inside, outside):
            if self._are_neighbours(staying, dropped):
                crossing = moved(dropped, staying, -sides[dropped] / sides[staying])
                kept[_normalised(crossing)] = self.rays[staying] & self.rays[dropped] | bit
        self.rays = kept

    def edges(self) -> Iterator[tuple[Point, Point]]:
        """Yield each two rays that are neighbours."""
        return (pair for pair in itertools.combinations(self.rays, 2) if self._are_neighbours(*pair))

    def _halve(self, line: Point, normal: Point, bit: int) -> None:
        """A line that crosses the cut becomes a ray, and all else slides along it onto the cut."""

        def onto_the_cut(vector: Point) -> Point:
            return _normalised(moved(vector, line, -inner(normal, vector) / inner(normal, line)))

        self.lines = [onto_the_cut(other) for other in self.lines if other is not line]
        self.rays = {onto_the_cut(ray): cuts | bit for ray, cuts in self.rays.items()}
        self.rays[_normalised(tuple(entry * inner(normal, line) for entry in line))] = bit - 1

    def _are_neighbours(self, one: Point, other: Point) -> bool:
        """They are if no third ray lies on all the cuts that they share."""
        shared = self.rays[one] & self.rays[other]
        if shared.bit_count() < self._dimension - len(self.lines) - 2:
            return False
        return sum(cuts & shared == shared for cuts in self.rays.values()) == 2


def _normalised(ray: Point) -> Point:
    """Return the ray with ±1 for its last entry that is not 0. So a vertex of a polyhedron ends in 1."""
    size = abs(next(entry for entry in reversed(ray) if entry))
    return tuple(entry / size for entry in ray)
