"""The way of each arrow between boxes that stand still, and the place of its label.

An arrow has a few bends to choose from, and its label a few places along it. The arrows choose in turn, the short ones
first, each what costs least beside the others. Then those in trouble choose again. A *clash* costs most: a label on
another or on a state, or an arrow through a state. Next comes an arrow through another's label, and last what is merely
less neat.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .picture import Box, Curve, Label

CLASH, STRUCK = 100_000.0, 300.0
HOPELESS = 5.5 * CLASH
_TIDY = 12.0  # an arrow that costs no more is as good as any
_ROUNDS = 2
_ALONG = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])  # where a label may stand
_CLEAR = 1.5  # between a label and a line, or another label
_PUSHES = np.array([_CLEAR, 2.5, 4, 6])
_BEND_COSTS = (0.0, 5, 7, 11, 13, 18, 20, 25, 28)
_BENDS = (6.5, 10, 14, 0, 19, -6.5, 25, -12, 32)  # the heights of an arc to the left
_BENDS_OF_A_LINE = (0.0, 6.5, -6.5, 11, -11, 17, -17, 25, -25)
_LEVEL_HEIGHTS = (13, 16, 19, 23, 28, 34, 41, 49, 58, 68, 80, 94)  # of an arc that passes over states
_LOOP_ANGLES = (90, -90, 180, 0, 135, 45, -135, -45)
_LOOP_REACH = 19.0


def _bernstein(t: np.ndarray) -> np.ndarray:
    return np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3], axis=-1)


def _slopes(t: np.ndarray) -> np.ndarray:
    return np.stack([-((1 - t) ** 2), (1 - t) * (1 - 3 * t), t * (2 - 3 * t), t**2], axis=-1)


_FINE = np.linspace(0, 1, 129)
_AT_FINE, _AT_LABELS, _SLOPES_AT_LABELS = _bernstein(_FINE), _bernstein(_ALONG), _slopes(_ALONG)


class Link(NamedTuple):
    """An arrow between two of the boxes. Unless it `bends`, it is best straight."""

    start: int
    end: int
    label: Label
    bends: bool
    is_long: bool  # whether it passes other columns or rows


class _Way(NamedTuple):
    """One bend of an arrow, with the places for its label. The costs are those that no other arrow changes."""

    cost: float
    curve: np.ndarray
    points: np.ndarray
    places: np.ndarray  # a row x, y, half the width, half the height for each
    place_costs: np.ndarray
    covers: np.ndarray


class Routes(NamedTuple):
    """`trouble` is 0 if nothing touches a label, and at least CLASH if something clashes.

    `untidiness` adds up the costs of the arrows that are far from their best. `work` counts the ways that were tried.
    """

    curves: tuple[Curve, ...]
    labels: tuple[Label, ...]
    trouble: float
    untidiness: float
    work: int


def route(boxes: Sequence[Box], links: Sequence[Link], left: float, right: float) -> Routes:
    """Return a curve and a label for each link, between `left` and `right`; or none at all, if many clash."""
    return _Router(boxes, links, left, right).run()


class _Router:
    def __init__(self, boxes: Sequence[Box], links: Sequence[Link], left: float, right: float) -> None:
        self._boxes = np.array(boxes) * [1, 1, 0.5, 0.5]
        self._links, self._left, self._right = links, left, right
        self._known: dict[tuple[int, int], _Way | None] = {}
        self._untidiness: dict[int, float] = {}
        self._work = 0
        self._chosen: dict[int, tuple[_Way, int]] = {}

    def run(self) -> Routes:
        def length(index: int) -> float:
            link = self._links[index]
            return float(np.hypot(*(self._boxes[link.start, :2] - self._boxes[link.end, :2]))) or np.inf

        order = sorted(range(len(self._links)), key=lambda index: (self._links[index].is_long, length(index)))
        for index in order:
            self._choose(index)
            if sum(self._untidiness.values()) > HOPELESS:
                return Routes((), (), np.inf, np.inf, self._work)
        for _ in range(_ROUNDS):
            troubled = [index for index in order if self._trouble(index)]
            if 3 * len(troubled) > len(order) + 15:  # there is too little room to mend that
                break
            for index in troubled:
                self._choose(index)
        curves, labels = [], []
        for index, link in enumerate(self._links):
            way, place = self._chosen[index]
            a, b, c, d = map(tuple, way.curve.tolist())
            curves.append((a, b, c, d))
            x, y = way.places[place, :2].tolist()
            labels.append(Label(link.label.lines, x, y, bool(way.covers[place])))
        struck = [self._trouble(index) for index in range(len(labels))]
        labels = [
            label._replace(covers=label.covers or bool(trouble)) for label, trouble in zip(labels, struck, strict=True)
        ]
        return Routes(tuple(curves), tuple(labels), sum(struck), sum(self._untidiness.values()), self._work)

    def _others(self, index: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the points, the two ends and the label of all the other arrows."""
        others = [choice for other, choice in self._chosen.items() if other != index]
        return (
            np.concatenate([np.empty((0, 2)), *(way.points for way, _ in others)]),
            np.array([way.curve[end] for way, _ in others for end in (0, 3)]).reshape(-1, 2),
            np.array([way.places[place] for way, place in others]).reshape(-1, 4),
        )

    def _choose(self, index: int) -> None:
        from scipy.spatial import cKDTree  # it is slow to import

        (points, ends, labels), least = self._others(index), np.inf
        lines = cKDTree(points)
        for number, (cost, controls) in enumerate(self._bends(self._links[index])):
            if cost >= least:
                break
            if (index, number) not in self._known:
                self._known[index, number] = self._way(self._links[index], cost, controls, number == 0)
            way = self._known[index, number]
            self._work += 1
            if way is None or way.cost >= least:
                continue
            to_lines, _ = lines.query(way.points[2:-2], distance_upper_bound=2)
            own = way.cost + 2.5 * np.isfinite(to_lines).sum() + _cost_of_the_curve(way, ends, labels)
            if own < least and (costs := own + _costs_of_the_places(way, points, labels)).min() < least:
                least = costs.min()
                self._chosen[index] = way, int(costs.argmin())
                self._untidiness[index] = max(least - _TIDY - cost * self._links[index].is_long, 0)

    def _trouble(self, index: int) -> float:
        way, place = self._chosen[index]
        points, _, labels = self._others(index)
        own = way.places[[place]]
        clashes = way.cost + way.place_costs[place] >= CLASH or (_apart(own, labels) < _CLEAR).any()
        strikes = (_to_points(own, points) < 0.5).any() or (_to_points(labels, way.points) < 0.5).any()
        return CLASH * clashes + STRUCK * (strikes or way.place_costs[place] >= STRUCK)

    def _bends(self, link: Link) -> Iterator[tuple[float, np.ndarray]]:
        """Yield the control points of each curve from centre to centre, by rising cost. It is best to bend left."""
        start, end = self._boxes[link.start], self._boxes[link.end, :2]
        if link.start == link.end:
            for rank, angle in enumerate(np.radians(_LOOP_ANGLES)):
                centre = start[:2] + np.array([np.round(np.cos(angle)) * (start[2] - start[3]), 0])
                arms = [[np.cos(angle + turn), np.sin(angle + turn)] for turn in (0.5, -0.5)]
                yield (
                    2.0 * rank,
                    np.array([centre, *(centre + (start[3] + _LOOP_REACH) * 1.2 * np.array(arms)), centre]),
                )
            return
        chord = end - start[:2]
        length = np.hypot(*chord)
        left = np.array([-chord[1], chord[0]]) / length
        heights = list(zip(_BEND_COSTS, _BENDS if link.bends else _BENDS_OF_A_LINE, strict=True))
        if link.is_long:
            arcs = [(0.4 * height + 22 * (side < 0), side * height) for height in _LEVEL_HEIGHTS for side in (1, -1)]
            heights = sorted([*heights[:3], *arcs])
        for cost, height in heights:
            # A high arc leaves its ends steeply, to clear the states beside them.
            inset = max(0.3 - 0.006 * abs(height), 0.04) * min(1, 110 / length) ** 0.5 * chord
            lift = left * height / 0.75
            yield cost, np.array([start[:2], start[:2] + inset + lift, end - inset + lift, end])

    def _way(self, link: Link, cost: float, controls: np.ndarray, is_needed: bool) -> _Way | None:
        """Return None for a curve through a state, unless the arrow needs it to have any way at all."""
        curve = _clipped(controls, self._boxes[link.start], self._boxes[link.end])
        length = np.hypot(*np.diff(_AT_FINE[::8] @ curve, axis=0).T).sum()
        points = _bernstein(np.linspace(0, 1, int(length / 2.5) + 3)) @ curve
        passed = np.delete(self._boxes, [link.start, link.end], axis=0)
        clearance = _to_frames(passed, points).min(initial=np.inf)
        is_outside = points[:, 0].min() < self._left or points[:, 0].max() > self._right
        cost += CLASH * (clearance < 1.5 or is_outside) + 4 * max(7 - clearance, 0)

        if cost >= CLASH and not is_needed:
            return None

        box = link.label.box
        half = np.array([box.width, box.height]) / 2
        anchors, slopes = _AT_LABELS @ curve, _SLOPES_AT_LABELS @ curve
        normals = slopes[:, ::-1] * [-1, 1] / np.hypot(*slopes.T)[:, None]
        bulge = (anchors[0] - (curve[0] + curve[3]) / 2) @ normals[0]
        # A straight arrow has its label above it, or to its right.
        is_outward = bulge > 0 if abs(bulge) > 0.5 else normals[0] @ [0.5, 1] > 0
        sides = np.concatenate([normals, -normals]) * (1 if is_outward else -1)
        centres = np.concatenate([_beside(np.tile(anchors, (2, 1)), sides, half, points), anchors])
        places = np.column_stack([centres, np.tile(half, (len(centres), 1))])
        covers = np.arange(len(places)) >= 2 * len(_ALONG)

        off_centre = 120 if link.start == link.end else 22
        costs = (np.array([0, 3 + 5 * (abs(bulge) > 0.5), 14])[:, None] + off_centre * np.abs(_ALONG - 0.5)).ravel()
        to_own = _to_points(places, points)
        hides_too_much = (to_own[:, -4:].min(axis=1) < 1) | (to_own[:, :3].min(axis=1) < 1) | (link.start == link.end)
        costs += np.where(covers, CLASH * hides_too_much, STRUCK * (to_own.min(axis=1) < 0.5))
        costs += CLASH * (_to_round_frames(places, self._boxes) < 1).any(axis=1)
        costs += CLASH * ((centres[:, 0] - half[0] < self._left) | (centres[:, 0] + half[0] > self._right))
        return _Way(cost, curve, points, places, costs, covers)


def _beside(anchors: np.ndarray, normals: np.ndarray, half: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the centres of a label whose edge or corner is at each anchor, or as near as keeps it off the curve."""
    touching = anchors + np.clip(2.5 * normals, -1, 1) * half
    centres = touching[:, None] + normals[:, None] * _PUSHES[:, None]
    boxes = np.column_stack([centres.reshape(-1, 2), np.tile(half, (centres.size // 2, 1))])
    is_clear = (_to_points(boxes, points).min(axis=1) > _CLEAR - 0.2).reshape(len(anchors), -1)
    return centres[np.arange(len(anchors)), is_clear.argmax(axis=1)]


def _cost_of_the_curve(way: _Way, ends: np.ndarray, labels: np.ndarray) -> float:
    """Return what it costs to come near the ends and the labels of the other arrows."""
    to_ends = np.hypot(*(way.curve[[0, 3], None] - ends).transpose(2, 0, 1)).min(axis=1, initial=np.inf)
    to_labels = _to_points(labels, way.points).min(axis=1, initial=np.inf)
    return float(4 * np.maximum(4 - to_ends, 0) @ [0.5, 1] + _crowding(to_labels).sum())


def _costs_of_the_places(way: _Way, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the cost of each place of a label, beside the points and the labels of the other arrows."""
    centres, reach = way.places[:, :2], way.places[0, 2:] + 5
    near = points[((points > centres.min(axis=0) - reach) & (points < centres.max(axis=0) + reach)).all(axis=1)]
    gaps = _apart(way.places, labels)
    between_labels = (CLASH * (gaps < _CLEAR) + np.maximum(5 - gaps, 0)).sum(axis=1)
    return way.place_costs + between_labels + _crowding(_to_points(way.places, near).min(axis=1, initial=np.inf))


def _crowding(distances: np.ndarray) -> np.ndarray:
    """A label that is as near to another arrow as to its own could be taken for that one's."""
    return STRUCK * (distances < 0.5) + 7 * np.maximum(4.5 - distances, 0)


def _to_points(boxes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the distance from each box to each point."""
    across, up = (np.maximum(np.abs(points[:, axis] - boxes[:, [axis]]) - boxes[:, [axis + 2]], 0) for axis in (0, 1))
    return np.sqrt(across * across + up * up)


def _apart(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the gap between each box and each other, which is negative where they overlap."""
    return (np.abs(boxes[:, None, :2] - others[:, :2]) - boxes[:, None, 2:] - others[:, 2:]).max(axis=2)


def _cores(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A frame with round ends is all that lies within a radius of a line, which is its core."""
    radii = frames[:, 2:].min(axis=1)
    return frames - np.outer(radii, [0, 0, 1, 1]), radii


def _to_frames(frames: np.ndarray, points: np.ndarray) -> np.ndarray:
    cores, radii = _cores(frames)
    return _to_points(cores, points) - radii[:, None]


def _to_round_frames(boxes: np.ndarray, frames: np.ndarray) -> np.ndarray:
    cores, radii = _cores(frames)
    gaps = np.maximum(np.abs(boxes[:, None, :2] - cores[:, :2]) - boxes[:, None, 2:] - cores[:, 2:], 0)
    return np.hypot(gaps[..., 0], gaps[..., 1]) - radii


def _clipped(controls: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the control points of the part of a curve that lies outside the frames at its ends."""
    from_start, from_end = _to_frames(np.array([start, end]), _AT_FINE @ controls) - [[0.2], [0.6]]
    times = np.array([_first_crossing(from_start), 1 - _first_crossing(from_end[::-1])])
    first, last = _bernstein(times) @ controls
    leaving, arriving = _slopes(times) @ controls * (times[1] - times[0])
    return np.array([first, first + leaving, last - arriving, last])


def _first_crossing(distances: np.ndarray) -> float:
    place = max(int(np.argmax(distances > 0)), 1)
    return float(np.interp(0, distances[place - 1 : place + 1], _FINE[place - 1 : place + 1]))
