"""A local minimum of a smooth cost in a box, under limits, from exact slopes. It knows no model.

Sequential quadratic programming, in doubles, finds which ends and limits bind. It leaves about half of the digits
right. Newton's method on the conditions of Karush, Kuhn and Tucker then gives as many as are wanted.
"""

import contextlib
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

import flint
import numpy as np

from numeric._arithmetic import Precision

Point: TypeAlias = tuple[Fraction, ...]
Heights: TypeAlias = Sequence[Fraction]
"""The cost, and then the slack of each limit, which is negative where the limit is broken."""

_MOST_DESCENT_STEPS = 100
_MOST_NEWTON_STEPS = 25
_SPARE_DIGITS = 10
_DIGITS_OF_DOUBLES = 10
_WALL = 1e6  # the scaled cost where there is none
_BINDS = 1e-7  # a scaled slack below this, or a share of the range
_NUDGE = Fraction(1, 10**9)  # of the range, to step off a kink
_NEAR = Fraction(1, 100)  # of the range: Newton's method may not go further
_LONGEST_DENOMINATOR = 10_000  # of a value at which a kink is looked for


class RealRange(NamedTuple):
    low: Fraction
    high: Fraction

    @property
    def width(self) -> Fraction:
        return self.high - self.low

    def at(self, share: Fraction) -> Fraction:
        """Return the value that lies this share of the way up."""
        return self.low + self.width * min(max(share, Fraction(0)), Fraction(1))

    def share_of(self, value: Fraction) -> Fraction:
        return (value - self.low) / self.width


class Landscape(Protocol):
    def heights(self, point: Point, precision: Precision) -> Heights | None:
        """Return the cost and the slacks, or None where there are none."""

    def slopes(self, point: Point, precision: Precision) -> list[Heights | None]:
        """Return their derivatives in each coordinate, or None for one that is at a kink."""


def descend(landscape: Landscape, box: Sequence[RealRange], start: Point) -> Point:
    """Return a point near a local minimum. It may break a limit slightly, or altogether if none was found."""
    import scipy.optimize  # it is slow to import

    scaled = _Scaled(landscape, box, start)
    limits = {
        "type": "ineq",
        "fun": lambda shares: scaled.heights(shares)[1:],
        "jac": lambda shares: scaled.slopes(shares)[1:],
    }
    outcome = scipy.optimize.minimize(
        lambda shares: scaled.heights(shares)[0],
        scaled.start,
        jac=lambda shares: scaled.slopes(shares)[0],
        method="SLSQP",
        bounds=[(0, 1)] * len(box),
        constraints=[limits] if len(scaled.units) > 1 else [],
        options={"ftol": 1e-15, "maxiter": _MOST_DESCENT_STEPS},
    )
    end = scaled.point(outcome.x)
    return start if landscape.heights(end, "float") is None else end


class _Scaled:
    """The landscape on the unit cube, in doubles. At the start the cost is 0, and each height's steepest slope is 1."""

    def __init__(self, landscape: Landscape, box: Sequence[RealRange], start: Point) -> None:
        self._landscape = landscape
        self._box = box
        self.start = np.array([float(side.share_of(value)) for side, value in zip(box, start, strict=True)])
        heights = landscape.heights(start, "float")
        assert heights is not None
        self._origin = np.array([heights[0]] + [Fraction(0)] * (len(heights) - 1))
        self.units = np.ones(len(heights))
        steepest = np.abs(self.slopes(self.start)).max(axis=1)
        self.units = np.where(steepest > 0, steepest, 1)

    def point(self, shares: np.ndarray) -> Point:
        return tuple(side.at(Fraction(f"{share:.15g}")) for side, share in zip(self._box, shares, strict=True))

    def heights(self, shares: np.ndarray) -> np.ndarray:
        heights = self._landscape.heights(self.point(shares), "float")
        if heights is None:
            return np.append(_WALL, np.full(len(self.units) - 1, -_WALL))
        return np.minimum((np.array(heights) - self._origin).astype(float) / self.units, _WALL)

    def slopes(self, shares: np.ndarray) -> np.ndarray:
        """Return a row for each height. At a kink they are the slopes just beside it, towards the middle."""
        point = self.point(shares)
        if self._landscape.heights(point, "float") is None:
            return np.zeros((len(self.units), len(point)))
        slopes = self._landscape.slopes(point, "float")
        if None in slopes:
            beside = self.point(shares + np.where(shares > 0.5, -1, 1) * float(_NUDGE))
            slopes = self._landscape.slopes(beside, "float")
        columns = [[0] * len(self.units) if column is None else column for column in slopes]
        return np.array(columns, dtype=float).T * [float(side.width) for side in self._box] / self.units[:, None]


def refine(landscape: Landscape, box: Sequence[RealRange], near: Point, precision: Precision) -> Point | None:
    """Return the local minimum beside a point, with all the digits of a precision; or None if they do not settle."""
    with contextlib.suppress(_NoRoot, ZeroDivisionError):
        return _Newton(landscape, box, near, precision).root()
    return None


class _NoRoot(Exception):
    """Newton's method has left the place where the cost is smooth."""


class _Newton:
    """The coordinates that are at no end and no kink are *free*. In each, the slope of the Lagrangian is to be 0."""

    def __init__(self, landscape: Landscape, box: Sequence[RealRange], near: Point, precision: Precision) -> None:
        self._landscape = landscape
        self._box = box
        self._digits = _DIGITS_OF_DOUBLES if precision == "float" else int(precision) + 2
        self._precision = "float" if precision == "float" else self._digits + _SPARE_DIGITS
        pins = [self._pin(near, place) for place in range(len(box))]
        self._start = tuple(value if pin is None else pin for value, pin in zip(near, pins, strict=True))
        self._free = [place for place, pin in enumerate(pins) if pin is None]
        self._binding = self._binding_limits()

    def root(self) -> Point:
        point, multipliers = self._start, [Fraction(0)] * len(self._binding)
        for _ in range(_MOST_NEWTON_STEPS):
            steps, multipliers = self._step(point, multipliers)
            point = self._moved(point, dict(zip(self._free, steps, strict=True)))
            sizes = [self._size(point, place) for place in self._free]
            if all(abs(step) * 10**self._digits <= size for step, size in zip(steps, sizes, strict=True)):
                if any(multiplier < 0 for multiplier in multipliers):
                    raise _NoRoot
                return point
        raise _NoRoot

    def _pin(self, near: Point, place: int) -> Fraction | None:
        """Return the end or the kink at which a coordinate rests, if there is one."""
        side, value = self._box[place], near[place]
        for end in side:
            if abs(value - end) <= _BINDS * min(side.width, abs(end) or side.width):
                return end
        short = value.limit_denominator(_LONGEST_DENOMINATOR)
        there = (*near[:place], short, *near[place + 1 :])
        if abs(short - value) <= 100 * _BINDS * self._size(near, place) and side.low < short < side.high:
            is_defined = self._landscape.heights(there, "float") is not None
            if is_defined and self._landscape.slopes(there, "float")[place] is None:
                return short
        return None

    def _binding_limits(self) -> list[int]:
        """Return the places of the slacks that a very small step would make 0."""
        heights, slopes = self._at(self._start)
        sizes = [self._size(self._start, place) for place in self._free]
        reach = [
            max((abs(column[row]) * size for column, size in zip(slopes, sizes, strict=True)), default=0)
            for row in range(len(heights))
        ]
        return [row for row in range(1, len(heights)) if reach[row] and heights[row] <= _BINDS * reach[row]]

    def _step(self, point: Point, multipliers: list[Fraction]) -> tuple[list[Fraction], list[Fraction]]:
        """Return the step of each free coordinate, and the next multipliers."""
        heights, slopes = self._at(point)
        right_side = [-column[0] for column in slopes] + [-heights[row] for row in self._binding]
        if not any(right_side):
            return [Fraction(0)] * len(self._free), multipliers

        curvature = [self._curvature(point, place, slopes, multipliers) for place in self._free]
        normals = [[column[row] for column in slopes] for row in self._binding]
        stationarity = [[*row, *(-normal[at] for normal in normals)] for at, row in enumerate(curvature)]
        feasibility = [[*normal, *[Fraction(0)] * len(normals)] for normal in normals]
        solution = _solve(stationarity + feasibility, right_side)
        return solution[: len(self._free)], solution[len(self._free) :]

    def _curvature(
        self, point: Point, place: int, slopes: list[Heights], multipliers: list[Fraction]
    ) -> list[Fraction]:
        """Return a row of the Lagrangian's second derivatives. An error in it only slows the method down."""

        def of_the_lagrangian(column: Heights) -> Fraction:
            return column[0] - sum(weight * column[row] for weight, row in zip(multipliers, self._binding, strict=True))

        towards_the_middle = -1 if self._box[place].share_of(point[place]) > Fraction(1, 2) else 1
        step = towards_the_middle * self._size(point, place) / 10 ** (self._digits // 2 + 2)
        beside = self._moved(point, {place: step})
        _, slopes_beside = self._at(beside)
        return [
            (of_the_lagrangian(there) - of_the_lagrangian(here)) / (beside[place] - point[place])
            for here, there in zip(slopes, slopes_beside, strict=True)
        ]

    def _at(self, point: Point) -> tuple[Heights, list[Heights]]:
        """Return the heights, and their slopes in each free coordinate."""
        heights = self._landscape.heights(point, self._precision)
        if heights is None:
            raise _NoRoot
        every = self._landscape.slopes(point, self._precision) if self._free else []
        slopes = [column for place in self._free if (column := every[place]) is not None]
        if len(slopes) < len(self._free):
            raise _NoRoot
        return heights, slopes

    def _moved(self, point: Point, steps: dict[int, Fraction]) -> Point:
        moved = list(point)
        for place, step in steps.items():
            side = self._box[place]
            moved[place] = decimals_around(point[place] + step, self._digits + _SPARE_DIGITS)[0]
            if not side.low <= moved[place] <= side.high or abs(moved[place] - self._start[place]) > _NEAR * side.width:
                raise _NoRoot
        return tuple(moved)

    def _size(self, point: Point, place: int) -> Fraction:
        """Return the size beside which a coordinate's digits count. It stays positive at 0."""
        width = self._box[place].width
        return min(max(abs(point[place]), width / 10**6), width)


def decimals_around(value: Fraction, digits: int) -> list[Fraction]:
    """Return the one or two decimals with so many digits that lie next to a value, the nearest first."""
    above, below = Decimal(value.numerator), Decimal(value.denominator)
    decimals = {Fraction(Context(digits, rounding).divide(above, below)) for rounding in (ROUND_FLOOR, ROUND_CEILING)}
    return sorted(decimals, key=lambda decimal: (abs(decimal - value), decimal))


def _solve(rows: list[list[Fraction]], right_side: list[Fraction]) -> list[Fraction]:
    def matrix(entries: list[list[Fraction]]) -> flint.fmpq_mat:
        return flint.fmpq_mat([[flint.fmpq(entry.numerator, entry.denominator) for entry in row] for row in entries])

    solution = matrix(rows).solve(matrix([[entry] for entry in right_side]))
    return [Fraction(int(entry.p), int(entry.q)) for entry in solution.entries()]
