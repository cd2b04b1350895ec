"""The frontier of a ratio a/z against a mean b, or against a ratio b/z with the same denominator.

For z > 0, the ratio is at most τ just where the mean a − τ z is at most 0. So the least b for a given τ is an optimum
under one limit, which draws lots between two corners: one `within` the limit and one `beyond` it. The walk raises τ
and keeps that pair. It stays optimal until τ reaches the ratio of the corner beyond, which is then on the frontier;
or until a third corner ties with both and takes the place of one. In that case the frontier has a kink at which it
still draws lots, and the corner that left is beaten.

The weights for which a pair is optimal form a convex set. So a linear optimum at each end of its stretch proves the
whole stretch. With a common denominator the frontier is straight between corners, and the weights do not move with τ.
"""

from collections.abc import Iterator

from flint import fmpq

from numeric._arithmetic import Arithmetic, Exact
from numeric._means import Corner

from .cone import Point, inner, moved
from .points import least_gain, point_of, rounded
from .sandwich import Probes

_A, _B, _Z = range(3)
_SPARE_BITS = 8


class RatioWalk:
    """The corners have the means a, b and z, and z is positive under every policy."""

    def __init__(self, probes: Probes, has_two_ratios: bool, arithmetic: Arithmetic) -> None:
        self._probes = probes
        self._has_two_ratios = has_two_ratios
        self._arithmetic = arithmetic
        self._least_gain = least_gain(arithmetic)
        self._points: dict[Corner, Point] = {}

    def corners(self) -> list[Corner]:
        """Return the corners that no policy beats, by rising ratio."""
        kept: list[Corner] = []
        for corner in self._walk():
            while kept and not self._is_below(self._first(kept[-1]), self._first(corner)):
                kept.pop()  # it ties in the ratio, and loses in the other
            if len(kept) > 1 and self._lies_between(kept[-2], kept[-1], corner):
                kept.pop()
            kept.append(corner)
        return kept

    def _walk(self) -> Iterator[Corner]:
        corner = self._least_ratio(_A)
        last = self._least_ratio(_B) if self._has_two_ratios else self._probe(_direction(b=-1))
        yield corner
        while self._is_below(self._second(last), self._second(corner)):
            corner = self._next(corner, last)
            yield corner

    def _next(self, within: Corner, last: Corner) -> Corner:
        """Return the corner of the frontier after this one."""
        limit = self._first(within)
        beyond = min(
            (other for other in self._points if self._is_below(self._second(other), self._second(within))),
            key=lambda other: self._step_down(within, other),
            default=last,
        )
        while self._is_below(limit, self._first(beyond)):
            better = self._better_than(within, beyond, limit)
            if better is None:
                return beyond if self._has_two_ratios else self._end_of_the_lots(within, beyond, limit)
            beyond = better
        return beyond

    def _end_of_the_lots(self, within: Corner, beyond: Corner, limit: fmpq) -> Corner:
        """Raise the limit, from one at which these two are optimal, until a corner is optimal alone."""
        while True:
            end, entering = self._first(beyond), None
            while end > limit and (better := self._better_than(within, beyond, end)) is not None:
                before, after = (self._loss(better, within, beyond, tau) for tau in (limit, end))
                end, entering = limit + (end - limit) * before / (before - after) if before > 0 else limit, better
            if entering is None:
                return beyond
            limit = end
            if self._is_below(limit, self._first(entering)):
                beyond = entering
            elif self._is_below(self._first(entering), limit):
                within = entering
            else:
                return entering

    def _better_than(self, within: Corner, beyond: Corner, limit: fmpq) -> Corner | None:
        """Return a corner that beats the two at the weights at which they tie, if there is one."""
        weights = self._weights(within, beyond, limit)
        size = inner(tuple(map(abs, weights)), tuple(map(abs, self._points[within])))
        bar = inner(weights, self._points[within]) + size * self._least_gain

        def best_known() -> Corner | None:
            best = max(self._points, key=lambda corner: inner(weights, self._points[corner]))
            return best if inner(weights, self._points[best]) > bar else None

        if best_known() is None:
            self._probe(weights, near=beyond)
        return best_known()

    def _weights(self, within: Corner, beyond: Corner, limit: fmpq) -> Point:
        """Return the weights of a, b and z at which two corners tie. They are linear in the limit."""
        (a, b, z), (a2, b2, z2) = self._points[within], self._points[beyond]
        if self._has_two_ratios:
            return b2 * z - b * z2, a * z2 - a2 * z, a2 * b - a * b2
        return b2 - b, (a - limit * z) - (a2 - limit * z2), limit * (b - b2)

    def _loss(self, corner: Corner, within: Corner, beyond: Corner, limit: fmpq) -> fmpq:
        return inner(self._weights(within, beyond, limit), moved(self._points[within], self._points[corner], fmpq(-1)))

    def _step_down(self, corner: Corner, other: Corner) -> fmpq:
        """Return what the limit's mean rises by for each unit that the second falls, on the way to another corner."""
        rise = (self._first(other) - self._first(corner)) * (1 if self._has_two_ratios else self._points[other][_Z])
        return rise / (self._second(corner) - self._second(other))

    def _least_ratio(self, place: int) -> Corner:
        """Each linear optimum lowers the ratio, until none does (Dinkelbach 1967)."""

        def ratio(corner: Corner) -> fmpq:
            return self._points[corner][place] / self._points[corner][_Z]

        def below(level: fmpq) -> Point:
            return _direction(a=-(place == _A), b=-(place == _B), z=level)

        best = self._probe(below(fmpq(0)))
        while self._is_below(ratio(lower := self._probe(below(ratio(best)), near=best)), ratio(best)):
            best = lower
        return best

    def _lies_between(self, before: Corner, corner: Corner, after: Corner) -> bool:
        """Return whether a policy's means are those of a mixture of its neighbours. Then it is no corner."""
        start, middle, end = (self._points[each] for each in (before, corner, after))
        limit = self._first(corner)
        low, high = (point[_A] - limit * point[_Z] for point in (start, end))
        mixture = moved(start, moved(end, start, fmpq(-1)), low / (low - high))
        if self._has_two_ratios:
            return not self._is_below(self._second(corner), mixture[_B] / mixture[_Z])
        return not self._is_below(middle[_B], mixture[_B])

    def _probe(self, weights: Point, near: Corner | None = None) -> Corner:
        if not isinstance(self._arithmetic, Exact):
            weights = rounded(weights, int(self._least_gain.q.bit_length()) + _SPARE_BITS)
        corner = self._probes.furthest(weights, near)
        if corner not in self._points:
            self._points[corner] = point_of(corner, self._arithmetic)
        return corner

    def _first(self, corner: Corner) -> fmpq:
        return self._points[corner][_A] / self._points[corner][_Z]

    def _second(self, corner: Corner) -> fmpq:
        return self._points[corner][_B] / (self._points[corner][_Z] if self._has_two_ratios else 1)

    def _is_below(self, value: fmpq, other: fmpq) -> bool:
        return bool(value < other - abs(other) * self._least_gain)


def _direction(a: int = 0, b: int = 0, z: fmpq | int = 0) -> Point:
    return fmpq(a), fmpq(b), fmpq(z)
