"""A diagram as it is laid out. Lengths are in pt, for type of 10 pt; x goes to the right and y up."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from .type_sizes import extent_of

Point: TypeAlias = tuple[float, float]
Curve: TypeAlias = tuple[Point, Point, Point, Point]
"""A cubic Bézier curve: its start, its two control points and the tip of its arrow."""

LINE_WIDTH = 0.5
DOT_RADIUS = 0.7
_LEADING = 0.5
_POINTS_AN_INCH = 72.27


class Box(NamedTuple):
    """By its centre."""

    x: float
    y: float
    width: float
    height: float


class Label(NamedTuple):
    """Lines of mathematics, centred on a point. One that `covers` lies on an arrow, and has a white ground."""

    lines: tuple[str, ...]
    x: float = 0.0
    y: float = 0.0
    covers: bool = False

    @property
    def box(self) -> Box:
        extents = list(map(extent_of, self.lines))
        height = sum(extent.height + extent.depth + _LEADING for extent in extents) - _LEADING
        return Box(self.x, self.y, max(extent.width for extent in extents), height)

    def baselines(self) -> list[tuple[str, float]]:
        """Return each line with the y of its baseline."""
        top, lines = self.y + self.box.height / 2, []
        for line, extent in zip(self.lines, map(extent_of, self.lines), strict=True):
            lines.append((line, top - extent.height))
            top -= extent.height + extent.depth + _LEADING
        return lines


@dataclass(frozen=True)
class Picture:
    """A state's frame is a box with round ends. The whole is to be drawn at `scale` times its size."""

    frames: tuple[Box, ...] = ()
    dots: tuple[Point, ...] = ()
    curves: tuple[Curve, ...] = ()
    labels: tuple[Label, ...] = ()
    scale: float = 1.0

    @functools.cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The left, the bottom, the right and the top of all that is drawn."""
        boxes = [*self.frames, *(label.box for label in self.labels), *(Box(*dot, 2, 2) for dot in self.dots)]
        boxes += [Box(*point_on(curve, step / 8), 1, 1) for curve in self.curves for step in range(9)]
        return (
            min(box.x - box.width / 2 for box in boxes) - 1,
            min(box.y - box.height / 2 for box in boxes) - 1,
            max(box.x + box.width / 2 for box in boxes) + 1,
            max(box.y + box.height / 2 for box in boxes) + 1,
        )

    @property
    def size(self) -> tuple[float, float]:
        left, bottom, right, top = self.bounds
        return right - left, top - bottom

    def inches(self, scale: float | None = None) -> tuple[float, float]:
        """Return the size of a figure that it fills, at its own scale or at another."""
        width, height = (length * (scale or self.scale) / _POINTS_AN_INCH for length in self.size)
        return width, height

    def moved(self, right: float, up: float) -> "Picture":
        def shift(point: Point) -> Point:
            return point[0] + right, point[1] + up

        return replace(
            self,
            frames=tuple(frame._replace(x=frame.x + right, y=frame.y + up) for frame in self.frames),
            dots=tuple(map(shift, self.dots)),
            curves=tuple((shift(a), shift(b), shift(c), shift(d)) for a, b, c, d in self.curves),
            labels=tuple(label._replace(x=label.x + right, y=label.y + up) for label in self.labels),
        )


def point_on(curve: Curve, t: float) -> Point:
    weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
    x, y = (
        sum(weight * value for weight, value in zip(weights, values, strict=True))
        for values in zip(*curve, strict=True)
    )
    return x, y


def stacked(parts: Sequence[Picture], gap: float) -> Picture:
    """Return some pictures as one, each centred below the last."""
    placed, y = [], 0.0
    for part in parts:
        left, bottom, right, top = part.bounds
        placed.append(part.moved(-(left + right) / 2, y - top))
        y -= top - bottom + gap
    return Picture(
        tuple(frame for part in placed for frame in part.frames),
        tuple(dot for part in placed for dot in part.dots),
        tuple(curve for part in placed for curve in part.curves),
        tuple(label for part in placed for label in part.labels),
    )
