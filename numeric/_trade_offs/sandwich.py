"""The means of all policies, held between two polyhedra.

The *inner* one is the hull of the corners found so far. The *outer* one is what their optimality leaves: a corner
that is best for some weights shows that no policy has a greater weighted sum. A point between the two is parted from
the known corners by some weights. One linear optimum in that direction, a *probe*, then either cuts the point
off or adds a corner (Falk and Hoffman 1976; Benson 1998).

Without a bound both polyhedra run on for ever along the means that grow with the unbounded variable.
"""

import collections
import itertools
from collections.abc import Callable, Iterator

from flint import fmpq

from numeric._arithmetic import Arithmetic
from numeric._means import Corner, Corners
from symbolic._input import InputError

from .cone import Cone, Point, inner, moved, unit_vector
from .extent import Extent
from .points import as_fmpq, as_fractions, point_of, rounded

_FIRST_BITS = 12  # of a weight
_NEAR_MISSES = 2  # probes near the normal of a facet, before that normal itself
# The search gives up after so many probes towards infinity, or at a long policy whose mean has grown by this factor.
_MOST_STEPS_FAR_OUT = 24
_LONG_POLICY = 300  # states more than the shortest has
_VERY_LONG_POLICY = 1_000  # the same, for a probe towards a vertex: those too can move out for ever
_MOST_GROWTH = 30
_MOST_FLATTENING = 16  # by which one probe may cheapen the growing means; a policy's length can be in that proportion
_STALLED = fmpq(1, 10**12)  # a relative change


class TooFarOut(InputError):
    """The search follows policies that let the unbounded variable grow ever larger."""


class Probes:
    """The linear optima so far. They hold in every arithmetic, so a finer one goes on from them."""

    def __init__(self, corners: Corners, note_the_count: Callable[[int], None]) -> None:
        self.corners = corners
        self.made: dict[Point, Corner] = {}
        self._note_the_count = note_the_count

    def furthest(self, direction: Point, near: Corner | None = None) -> Corner:
        """Return a corner that lies furthest in a direction."""
        if direction not in self.made:
            self.made[direction] = self.corners.best(as_fractions(direction), near)
            self._note_the_count(len(self.made))
        return self.made[direction]


class Sandwich:
    """The two polyhedra, in one arithmetic.

    Attributes:
        points: Each known corner with its means.
        rays: The directions in which both run on for ever.
    """

    def __init__(self, probes: Probes, extents: list[Extent], arithmetic: Arithmetic) -> None:
        count = len(extents)
        self.points: dict[Corner, Point] = {}
        self.rays = [unit_vector(place, count, extent.growth) for place, extent in enumerate(extents) if extent.growth]
        self._probes = probes
        self._arithmetic = arithmetic
        self._grows = [bool(extent.growth) for extent in extents]
        self._inwards = [-(extent.growth or 1) for extent in extents]
        self._uses: collections.Counter[Point] = collections.Counter()
        self._steps_far_out = 0

        # A ray of the outer cone is a point and then 1. One of the other is some weights, the most that a known corner
        # has of their sum, and a bound on their size.
        self._outer, self._facets = Cone(count + 1), Cone(count + 2)
        self._outer.cut(unit_vector(count, count + 1))
        for place, extent in enumerate(extents):
            for sign, end in ((-1, extent.low), (1, extent.high)):
                if end is not None:
                    self._bound(unit_vector(place, count, sign), sign * as_fmpq(end))
        for ray in self.rays:
            self._facets.cut((*_opposite(ray), fmpq(0), fmpq(0)))
        for direction in list(probes.made):
            self.probe(direction)

    def vertices(self) -> list[Point]:
        """Return those of the outer polyhedron."""
        return [ray[:-1] for ray in self._outer.rays if ray[-1]]

    def edges(self) -> Iterator[tuple[Point, Point]]:
        """Yield the ends of each edge of the outer polyhedron that has two."""
        return ((one[:-1], other[:-1]) for one, other in self._outer.edges() if one[-1] and other[-1])

    def can_probe(self, direction: Point) -> bool:
        """Return whether some corner lies furthest in a direction, as far as the rays tell."""
        slopes = [inner(direction, ray) for ray in self.rays]
        return not slopes or (max(slopes) <= 0 and min(slopes) < 0)

    def probe(self, direction: Point) -> Corner:
        """Return a corner that lies furthest in a direction, and bring the two polyhedra closer."""
        direction = self._within_reach(direction)
        near = max(self.points, key=lambda corner: inner(direction, self.points[corner]), default=None)
        corner = self._probes.furthest(direction, near)
        if corner not in self.points:
            self.points[corner] = point = point_of(corner, self._arithmetic)
            self._facets.cut((*_opposite(point), fmpq(1), fmpq(0)))
        self._bound(direction, self._reach(direction))
        return corner

    def probe_towards(self, point: Point, beside: Corner, hint: Point | None = None) -> bool:
        """Probe so as to cut a point off, along the hint if that may do it. Return False if it is in the inner hull.

        Each mean is measured against its size at that point and at the corner `beside` it.
        """
        scales = [_scale_of(*entries) for entries in zip(point, self.points[beside], strict=True)]
        normal = self._parting(point, scales)
        if self._margin(normal, point) <= 0:
            return False
        if hint is not None and all(inner(hint, ray) <= 0 for ray in self.rays) and self._margin(hint, point) > 0:
            normal = hint

        self._uses[normal] += 1
        is_far_out = not self.can_probe(normal)
        if is_far_out or self._uses[normal] <= _NEAR_MISSES:
            normal = self._shortened(self._tilted(normal, point, scales), point)
        is_far_out = is_far_out or self._within_reach(normal) != normal
        corner = self.probe(normal)
        self._steps_far_out += is_far_out
        longest = _LONG_POLICY if is_far_out else _VERY_LONG_POLICY
        if self._steps_far_out > _MOST_STEPS_FAR_OUT or self._has_run_away(corner, longest):
            raise TooFarOut
        return True

    def _within_reach(self, direction: Point) -> Point:
        """Return the direction, with more weight on the growing means if it is far flatter than any so far."""
        if not self.rays or direction in self._probes.made:
            return direction
        allowed = _MOST_FLATTENING * max(map(self._flatness, self._probes.made))
        if not allowed or (flatness := self._flatness(direction)) <= allowed:
            return direction
        factor = 2 * _scale_of(flatness / allowed)
        return tuple(weight * factor if grows else weight for weight, grows in zip(direction, self._grows, strict=True))

    def _flatness(self, direction: Point) -> fmpq:
        """Return the weight of the bounded means over that of the growing ones, in the units of the first probe."""
        units = next(iter(self._probes.made))
        weights = [abs(weight / unit) for weight, unit in zip(direction, units, strict=True)]
        of_the_growing = sum(itertools.compress(weights, self._grows))
        return (sum(weights) - of_the_growing) / of_the_growing

    def _has_run_away(self, corner: Corner, longest: int) -> bool:
        """A long policy has, if a growing mean is far above its first value; or if longer ones no longer move it."""
        if not self.rays or corner.size.levels <= longest + min(other.size.levels for other in self.points):
            return False
        first, last = next(iter(self.points.values())), self.points[corner]
        if any(abs(inner(ray, last)) > _MOST_GROWTH * abs(inner(ray, first)) for ray in self.rays):
            return True
        shorter = (point for other, point in self.points.items() if 2 * other.size.levels < corner.size.levels)
        return any(
            all(abs(inner(ray, last) - inner(ray, point)) <= _STALLED * abs(inner(ray, last)) for ray in self.rays)
            for point in shorter
        )

    def _parting(self, point: Point, scales: list[fmpq]) -> Point:
        """Return the weights by which a point leads every known corner most, of those within 1/scale.

        A facet's own normal would not do: a thin hull has only facets that face across it.
        """
        count, boxed = len(point), self._facets.copy()
        for place, sign in itertools.product(range(count), (1, -1)):
            boxed.cut((*(entry * scales[place] for entry in unit_vector(place, count, sign)), fmpq(0), fmpq(1)))
        vertices = (ray for ray in boxed.rays if ray[-1])
        return max(vertices, key=lambda ray: inner(ray[:count], point) - ray[count])[:count]

    def _tilted(self, normal: Point, point: Point, scales: list[fmpq]) -> Point:
        """Return a direction that gives every mean a weight, and keeps half the margin.

        Under a weight of 0 many policies tie, which is slow to prove. Without a bound none may be best.
        """
        if all(normal):
            return normal
        margin = self._margin(normal, point)
        tilt = tuple(
            fmpq(0) if weight else side / scale
            for weight, side, scale in zip(normal, self._inwards, scales, strict=True)
        )
        step = 2 * margin
        while 2 * self._margin(moved(normal, tilt, step), point) < margin:
            step /= 2
        return moved(normal, tilt, step)

    def _shortened(self, direction: Point, point: Point) -> Point:
        """Return a direction with few bits that keeps half the margin. At the normal itself two corners tie."""
        largest = max(map(abs, direction))
        margin, bits = self._margin(direction, point) / largest, _FIRST_BITS
        while 2 * self._margin(rounded(direction, bits), point) < margin:
            bits *= 2
        return rounded(direction, bits)

    def _margin(self, direction: Point, point: Point) -> fmpq:
        """Return by how much a point lies further in a direction than every known corner."""
        return inner(direction, point) - self._reach(direction)

    def _reach(self, direction: Point) -> fmpq:
        return max(inner(direction, point) for point in self.points.values())

    def _bound(self, direction: Point, most: fmpq) -> None:
        self._outer.cut((*_opposite(direction), most))


def _opposite(direction: Point) -> Point:
    return tuple(-entry for entry in direction)


def _scale_of(*values: fmpq) -> fmpq:
    """Return a power of two near the largest. So there are only so many directions, and a search must end."""
    largest = max(map(abs, values)) or fmpq(1)
    return fmpq(2) ** int(largest.p.bit_length() - largest.q.bit_length())
