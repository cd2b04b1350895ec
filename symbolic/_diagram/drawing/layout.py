"""A diagram within the width of a column.

The fullest excerpt is tried first, with its rates on one line. If the type would get too small, or a label finds no
free place, it gives way step by step: long rates are broken, the phases move to headings at the left, fewer levels are
shown, the chain goes on in a second line, and at last long rates get names, which are explained below it.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from symbolic._diagram.content import Cell, Excerpt, Transition

from .lettering import Lettering, in_lines
from .picture import Box, Label, Picture, Point, stacked
from .routing import CLASH, Link, Routes, route
from .type_sizes import extent_of

_LARGEST, _GOOD, _SMALLEST = 0.9, 0.78, 0.7  # times 10 pt
_FRAME, _DOTS = 19.0, 15.0  # the height of a state, and the room of three dots
_SHORTEST_ARROW = 17.0
_SHORT_LINE = 44.0  # of a rate that is broken
_TALLEST = 620.0  # pt, on the page
_MOST_LINES = 5
_MOST_WORK = 2_000  # ways of arrows that are tried, before a line through a label is put up with
_HANDICAP = 0.7  # a later try must be tidier by this much an arrow
_TIDY_ENOUGH = 3.5  # an arrow, to try no other style
_FEW_ARROWS = 20
_UNLIMITED = float("inf")


class _Style(NamedTuple):
    room: float = _UNLIMITED  # for one line of a rate
    has_headings: bool = False
    is_wrapped: bool = False
    has_names: bool = False
    least_scale: float = _GOOD


class Fit(NamedTuple):
    excerpt: Excerpt
    picture: Picture


def fit(excerpts: Sequence[Excerpt], width: float) -> Fit | None:
    """Return the best picture that is at most this many pt wide, or None if there is none."""
    letterings = list(map(Lettering, excerpts))
    best, least, work, tried, handicap = None, CLASH, 0, set(), 0.0
    for place, style in _tries(excerpts):
        sheet = _Sheet(excerpts[place], letterings[place], style, width)
        if sheet.key in tried:
            continue
        tried.add(sheet.key)
        for picture, routes in sheet.pictures():
            trouble = sum(line.trouble for line in routes)
            untidiness = sum(line.untidiness for line in routes) / max(len(picture.curves), _FEW_ARROWS)
            scale = min(_LARGEST, width / picture.size[0], _TALLEST / picture.size[1])
            if trouble + untidiness + handicap < least and scale >= style.least_scale:
                best, least = Fit(excerpts[place], replace(picture, scale=scale)), trouble + untidiness + handicap
            work += sum(line.work for line in routes)
            handicap += _HANDICAP
            if least <= handicap or work > _MOST_WORK * (1 if best else 2):
                break
        if least <= handicap + _TIDY_ENOUGH or work > _MOST_WORK * (1 if best else 2):
            break
    return best


def _tries(excerpts: Sequence[Excerpt]) -> Iterator[tuple[int, _Style]]:
    """Yield the place of an excerpt with a style, the best first."""
    full = [place for place, excerpt in enumerate(excerpts) if not excerpt.is_spare]
    spare = [place for place, excerpt in enumerate(excerpts) if excerpt.is_spare] or full[-1:]
    has_phases = excerpts[0].level is not None and len(excerpts[0].variables) > 1
    plain = [_Style(), _Style(_SHORT_LINE), *[_Style(_SHORT_LINE, has_headings=True)] * has_phases]
    small = [style._replace(least_scale=_SMALLEST) for style in plain]
    in_one_row = all(cell.row == 0 for cell in (*excerpts[0].states, *excerpts[0].dots))
    yield from itertools.product(full, plain)
    yield from itertools.product(
        full[-1:], [small[0], _Style(2 * _SHORT_LINE, is_wrapped=True)] if in_one_row else small
    )
    yield from itertools.product([*full[-1:], *spare[:1]], [*plain, *small])
    yield from itertools.product(spare[-1:], small)
    for room in (_SHORT_LINE, _SHORT_LINE / 2):
        yield from itertools.product(
            [*full[-1:], *spare], [_Style(room, has_phases, has_names=True, least_scale=_SMALLEST)]
        )
    wrapped = small[-1]._replace(is_wrapped=True)
    yield from itertools.product(spare[-1:], [wrapped, wrapped._replace(room=_SHORT_LINE / 2, has_names=True)])


class _Sheet:
    """One excerpt in one style, for a column of this width."""

    def __init__(self, excerpt: Excerpt, lettering: Lettering, style: _Style, width: float) -> None:
        self._excerpt, self._lettering, self._style = excerpt, lettering, style
        self._room, self._ample = width / style.least_scale, width / _LARGEST  # at 10 pt
        self._names: dict[object, str] = {}
        self._labels = {transition: self._label(transition) for transition in excerpt.transitions}
        in_a_frame = [excerpt.level or 0] if style.has_headings else None
        self._texts = {cell: Label((lettering.state(state, in_a_frame),)) for cell, state in excerpt.states.items()}
        phases = [place for place in range(len(excerpt.variables)) if place != excerpt.level]
        self._headings = {
            cell.row: Label((lettering.heading(state, phases),)) for cell, state in excerpt.states.items() if in_a_frame
        }
        self._margin = max((label.box.width + 8 for label in self._headings.values()), default=0)
        cells = [*excerpt.states, *excerpt.dots]
        self._rows, self._columns = (1 + max(cell[axis] for cell in cells) for axis in (1, 0))
        self._widths = [_DOTS] * self._columns
        for cell, text in self._texts.items():
            self._widths[cell.column] = max(self._widths[cell.column], _frame_width(text))
        self.key = id(excerpt), tuple(self._labels.values()), style.has_headings, style.is_wrapped, style.least_scale

    def _label(self, transition: Transition) -> Label:
        lines = self._lettering.rate(transition.rate, self._style.room)
        if self._style.has_names and (len(lines) > 1 or extent_of(lines[0]).width > self._style.room):
            name = f"{self._lettering.spare_letter}_{{{len(self._names) + 1}}}"
            lines = [self._names.setdefault(transition.rate, name)]
        if transition.far_end is not None:
            word = "to" if transition.far_end == transition.target else "from"
            lines.append(rf"(\mathrm{{{word}}}\ {self._lettering.state(transition.far_end)})")
        return Label(tuple(lines))

    def pictures(self) -> Iterator[tuple[Picture, list[Routes]]]:
        """Yield pictures with more and more space between the states, each with the routes of its lines."""
        steps = self._steps()
        lines = self._lines(steps)
        if lines is None:
            return
        spare, free = (
            min((room - self._length(line, steps)) / max(len(line) - 1, 1) for line in lines)
            for room in (self._room, self._ample)
        )
        first = max(min(free, 24 if any(map(_is_long, self._labels)) else 10), 3)
        tallest = max((label.box.height for label in self._labels.values()), default=10)
        spacings = [(min(spare, first + more), row + 1.5 * tallest) for more, row in ((0, 33), (14, 50), (50, 72))]
        for more, row_step in dict.fromkeys((more, step * (self._rows > 1)) for more, step in spacings):
            if len(lines) * (self._rows - 1) * row_step * 0.85 > _TALLEST / self._style.least_scale:
                return
            parts = [self._draw(line, [step + more for step in steps], row_step) for line in lines]
            drawn = stacked([picture for picture, _ in parts], 10)
            notes = self._notes(max(drawn.size[0], 0.8 * self._room), lines)
            yield stacked([drawn, notes], 7) if notes.labels else drawn, [routes for _, routes in parts]

    def _steps(self) -> list[float]:
        """Return the least distance from each column to the next."""
        steps = [(first + second) / 2 + _SHORTEST_ARROW for first, second in itertools.pairwise(self._widths)]
        for arrow, label in self._labels.items():
            first, last = sorted((arrow.start.column, arrow.end.column))
            if last == first + 1:
                steps[first] = max(steps[first], label.box.width + (7 if self._rows == 1 else 16))
        return [max(step, self._beside[column, 1] + self._beside[column + 1, -1]) for column, step in enumerate(steps)]

    @functools.cached_property
    def _beside(self) -> dict[tuple[int, int], float]:
        """The room for the labels of the arrows within a column, on its left (−1) and on its right (1)."""
        room: dict[tuple[int, int], float] = defaultdict(float)
        for arrow, label in self._labels.items():
            if arrow.start == arrow.end:
                needs = dict.fromkeys((-1, 1), label.box.width / 2 + 2)
            elif arrow.start.column == arrow.end.column:
                bulge = self._widths[arrow.start.column] / 2 + 4 if _is_long(arrow) else 6 * self._bends(arrow)
                needs = {-1 if bulge and arrow.end.row < arrow.start.row else 1: bulge + label.box.width + 4}
            else:
                continue
            for side, need in needs.items():
                room[arrow.start.column, side] = max(room[arrow.start.column, side], need)
        return room

    def _overhang(self, column: int, side: int) -> float:
        """Return the room that an outer column needs on its outer side."""
        return max(self._widths[column] / 2, self._beside[column, side]) + 1

    def _length(self, line: range, steps: Sequence[float]) -> float:
        return self._margin + self._overhang(line[0], -1) + sum(steps[line[0] : line[-1]]) + self._overhang(line[-1], 1)

    def _lines(self, steps: Sequence[float]) -> list[range] | None:
        """Return the columns of each line, if they fit. A line starts with the column in which the last one ended."""
        spans = [sorted((arrow.start.column, arrow.end.column)) for arrow in self._labels]
        cuts = [at for at in range(1, self._columns - 1) if not any(first < at < last for first, last in spans)]
        with_states = {cell.column for cell in self._excerpt.states}
        for count in range(_MOST_LINES if self._style.is_wrapped else 1):
            if self._length(range(self._columns), steps) > (count + 1) * self._room or len(cuts) ** count > 10**6:
                continue
            ways = [
                [range(first, last + 1) for first, last in itertools.pairwise([0, *chosen, self._columns - 1])]
                for chosen in itertools.combinations(cuts, count)
            ]
            longest = [max(sum(steps[line[0] : line[-1]]) for line in lines) for lines in ways]
            # It is best to break at dots, which need no explaining.
            repeated = [sum(line[0] in with_states for line in lines) for lines in ways]
            for _, _, lines in sorted(zip(repeated, longest, ways, strict=True), key=lambda way: way[:2]):
                if all(self._length(line, steps) <= self._room for line in lines):
                    return lines
        return None

    def _draw(self, line: range, steps: Sequence[float], row_step: float) -> tuple[Picture, Routes]:
        xs = dict(zip(line, itertools.accumulate(steps[line[0] : line[-1]], initial=0.0), strict=True))
        with_states = {cell.row for cell in self._excerpt.states}
        heights = (
            row_step * (1 if row in with_states and row + 1 in with_states else 0.85) for row in range(self._rows)
        )
        ys = [-y for y in itertools.accumulate(heights, initial=0.0)]
        frames = {
            cell: Box(xs[cell.column], ys[cell.row], self._width_of(cell), _FRAME)
            for cell in self._texts
            if cell.column in line
        }
        gaps = {
            cell: Box(xs[cell.column], ys[cell.row], _DOTS, _DOTS) for cell in self._excerpt.dots if cell.column in line
        }
        boxes = frames | gaps
        places = {cell: place for place, cell in enumerate(boxes)}
        arrows = [arrow for arrow in self._labels if arrow.start in boxes and arrow.end in boxes]
        links = [
            Link(places[arrow.start], places[arrow.end], self._labels[arrow], self._bends(arrow), _is_long(arrow))
            for arrow in arrows
        ]
        slack = (self._room - self._length(line, steps)) / 2
        left, right = -self._overhang(line[0], -1) - slack, xs[line[-1]] + self._overhang(line[-1], 1) + slack
        routes = route(list(boxes.values()), links, left + 1, right - 1)
        picture = Picture(
            tuple(frames.values()),
            tuple(dot for cell, box in gaps.items() for dot in _three_dots(box, *self._excerpt.dots[cell])),
            routes.curves,
            (*(self._texts[cell]._replace(x=box.x, y=box.y) for cell, box in frames.items()), *routes.labels),
        )
        edge = picture.bounds[0] - 6
        headings = (label._replace(x=edge - label.box.width / 2, y=ys[row]) for row, label in self._headings.items())
        return replace(picture, labels=(*picture.labels, *headings)), routes

    def _width_of(self, cell: Cell) -> float:
        """The frames of a column are alike, but for one that would be half empty."""
        own, widest = _frame_width(self._texts[cell]), self._widths[cell.column]
        return own if widest > 1.5 * own else widest

    def _bends(self, arrow: Transition) -> bool:
        """An arrow makes room for one that comes back."""
        return any((other.start, other.end) == (arrow.end, arrow.start) for other in self._labels)

    def _notes(self, room: float, lines: Sequence[range]) -> Picture:
        """Return what stands below the diagram: the rates that have names, and what a reader must know."""
        lettering, entries = self._lettering, []
        for rate, name in self._names.items():
            first, *rest = lettering.rate(rate, room - extent_of(f"{name} = ,").width)
            entries += [f"{name} = {first}", *rest]
            entries[-1] += "," if name != list(self._names.values())[-1] else ""
        if self._excerpt.orderings:
            entries.append(_words("drawn for ") + r",\ ".join(map(lettering.doprint, self._excerpt.orderings)))
        rows = in_lines(entries, room, r"\ \ \ ") if entries else []
        if self._excerpt.is_irregular:
            rows.append(_words("the rates also vary among the states left out"))
        if any(cell.column == line[0] for line in lines[1:] for cell in self._excerpt.states):
            rows.append(_words("a line starts with the level that ends the last"))
        return Picture(labels=(Label(tuple(rows)),) * bool(rows))


def _words(text: str) -> str:
    return r"\mathrm{" + text.replace(" ", r"\ ") + "}"


def _frame_width(text: Label) -> float:
    return _FRAME if text.box.width < 13 else text.box.width + 8


def _is_long(arrow: Transition) -> bool:
    return _distance(arrow.start, arrow.end) > 1


def _distance(first: Cell, second: Cell) -> int:
    return max(abs(first.column - second.column), abs(first.row - second.row))


def _three_dots(box: Box, across: bool, down: bool) -> list[Point]:
    step = 2.8 if across and down else 3.6
    return [(box.x + side * step * across, box.y - side * step * down) for side in (-1, 0, 1)]
