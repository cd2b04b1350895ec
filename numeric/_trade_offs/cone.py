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
        rays: Its extreme rays.
    """

    def __init__(self, dimension: int) -> None:
        self.lines = [unit_vector(place, dimension) for place in range(dimension)]
        self.rays: list[Point] = []
        self._lies_on: list[int] = []  # for each ray, a bit for each cut on which it lies
        self._dimension = dimension
        self._cuts = 0

    def copy(self) -> "Cone":
        """Return a cone that can be cut apart from this one."""
        return copy.copy(self)  # a cut makes new lists, and changes none

    def cut(self, normal: Point) -> None:
        """Keep only the part in which the inner product with this vector is not negative."""
        bit = 1 << self._cuts
        self._cuts += 1
        crossed = next((line for line in self.lines if inner(normal, line)), None)
        if crossed is not None:
            self._halve(crossed, normal, bit)
            return

        rays, sides = self.rays, [inner(normal, ray) for ray in self.rays]
        inside, on_it, outside = (
            [place for place, side in enumerate(sides) if _sign(side) == sign] for sign in (1, 0, -1)
        )
        crossing = [pair for pair in itertools.product(inside, outside) if self._are_neighbours(*pair)]
        self.rays = [
            *(rays[place] for place in (*inside, *on_it)),
            *(
                _normalised(moved(rays[dropped], rays[kept], -sides[dropped] / sides[kept]))
                for kept, dropped in crossing
            ),
        ]
        self._lies_on = [
            *(self._lies_on[place] for place in inside),
            *(self._lies_on[place] | bit for place in on_it),
            *(self._lies_on[kept] & self._lies_on[dropped] | bit for kept, dropped in crossing),
        ]

    def edges(self) -> Iterator[tuple[Point, Point]]:
        """Yield each two rays that are neighbours."""
        pairs = itertools.combinations(range(len(self.rays)), 2)
        return ((self.rays[one], self.rays[other]) for one, other in pairs if self._are_neighbours(one, other))

    def _halve(self, line: Point, normal: Point, bit: int) -> None:
        """A line that crosses the cut becomes a ray, and all else slides along it onto the cut."""
        slope = inner(normal, line)

        def onto_the_cut(vector: Point) -> Point:
            return _normalised(moved(vector, line, -inner(normal, vector) / slope))

        self.lines = [onto_the_cut(other) for other in self.lines if other is not line]
        self.rays = [*map(onto_the_cut, self.rays), _normalised(tuple(entry * slope for entry in line))]
        self._lies_on = [*(cuts | bit for cuts in self._lies_on), bit - 1]

    def _are_neighbours(self, one: int, other: int) -> bool:
        """Two rays are if no third lies on all the cuts that they share."""
        shared = self._lies_on[one] & self._lies_on[other]
        if shared.bit_count() < self._dimension - len(self.lines) - 2:
            return False
        return sum(cuts & shared == shared for cuts in self._lies_on) == 2


def _sign(value: fmpq) -> int:
    return int(value > 0) - int(value < 0)


def _normalised(ray: Point) -> Point:
    """Return the ray with ±1 for its last entry that is not 0. So a vertex of a polyhedron ends in 1."""
    size = abs(next(entry for entry in reversed(ray) if entry))
    return tuple(entry / size for entry in ray)
