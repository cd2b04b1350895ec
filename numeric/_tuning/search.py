"""The best setting of some parameters: every listed value is tried, and each real range is searched.

A sweep in doubles screens the lists, with a coarse lattice in the real ranges. From the lattice's best point a local
search goes on, once for each combination of the listed values. The settings that are left are compared in many digits.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from numeric._arithmetic import Precision, as_double, as_rational, brief
from numeric._constrained import in_words
from numeric._files import progress_bar
from symbolic._input import InputError
from symbolic._printing import python_name

from .local_search import Heights, Point, decimals_around, descend, refine
from .ranges import Ranges
from .screening import Screening
from .trials import Setting, Trials, as_fraction, setting_text

TIE_DIGITS = 40
"""Unless the precision is higher, two settings tie if their objectives agree in this many digits."""

_DIGITS_OF_A_DOUBLE = 12  # that a value from a real range is given with
_STEPS_BY_DIMENSION = (32, 8, 4, 3, 2)  # of the lattice along each real range
_MOST_LATTICE_POINTS = 1_100  # up to which the lattice is made finer, while all of it is unstable
_CLOSE = Fraction(1, 10**4)  # a descent whose cost is this near the least is refined too


class Contender(NamedTuple):
    setting: Setting
    has_settled: bool = True  # or its real values may lack some of their digits


class Winner(NamedTuple):
    """The best setting, with those that tie with it, and how many of the listed ones were unstable."""

    contender: Contender
    ties: list[Setting]
    unstable: int


def best_setting(trials: Trials, ranges: Ranges, precision: Precision, jobs: int | None, progress: bool) -> Winner:
    """Of tied settings it is the first, in the order of a sweep."""
    screening, lattice_size = _screen(trials, ranges, jobs, progress)
    if not screening.is_stable.any():
        raise InputError("the chain is unstable at every value that was tried: give values with a lower load")
    unstable = int((~screening.is_stable.reshape(-1, lattice_size).any(axis=1)).sum())
    if ranges.real:
        contenders = _search_the_ranges(trials, ranges, screening, lattice_size, precision, progress)
    else:
        contenders = [Contender(screening.setting(place)) for place in screening.contenders]

    best = _best_of(trials, contenders, precision, progress)
    if not best:
        nearest = contenders[0].setting if ranges.real else screening.setting(screening.ranking()[0])
        raise _limits_are_not_met(trials, nearest, is_proved=not ranges.real)
    return Winner(best[0], [contender.setting for contender in best], unstable)


def _screen(trials: Trials, ranges: Ranges, jobs: int | None, progress: bool) -> tuple[Screening, int]:
    """Return the screening, and the number of lattice points for each combination of the listed values."""
    if not ranges.real:
        return Screening(trials, ranges.listed, jobs, progress), 1
    count = len(ranges.real)
    steps = _STEPS_BY_DIMENSION[count - 1]
    while True:
        shares = [Fraction(step, steps) for step in range(steps + 1)]
        lattice = {symbol: list(map(side.at, shares)) for symbol, side in ranges.real.items()}
        screening = Screening(trials, {**ranges.listed, **lattice}, jobs, progress)
        if screening.is_stable.any() or (2 * steps + 1) ** count > _MOST_LATTICE_POINTS:
            return screening, len(shares) ** count
        steps *= 2


def _search_the_ranges(
    trials: Trials, ranges: Ranges, screening: Screening, lattice_size: int, precision: Precision, progress: bool
) -> list[Contender]:
    """Return the local optima that may be the best. If none keeps the limits, the first comes nearest."""
    starts: dict[int, Setting] = {}
    for place in screening.ranking().tolist():
        if place // lattice_size not in starts:
            starts[place // lattice_size] = screening.setting(place)
    searches = []
    with progress_bar("tune", len(starts), progress) as done:
        for combination in sorted(starts):
            searches.append(_LocalSearch(trials, ranges, starts[combination]))
            done(len(searches))

    contenders: list[tuple[int, Contender]] = []
    to_beat = math.inf
    for place, search in sorted(enumerate(searches), key=lambda entry: entry[1].rough_heights[0]):
        cost = search.rough_heights[0]
        if cost - abs(cost) * _CLOSE > to_beat:
            break
        if (contender := search.contender(precision)) is not None:
            contenders.append((place, contender))
            to_beat = min(to_beat, float(search.cost_of(contender)))
    if not contenders:
        return [Contender(max(searches, key=lambda search: min(search.rough_heights[1:])).rough_setting)]
    return [contender for _, contender in sorted(contenders, key=lambda entry: entry[0])]


class _LocalSearch:
    """The `Landscape` over the real ranges, at one combination of the listed values; and the descent in it."""

    def __init__(self, trials: Trials, ranges: Ranges, start: Setting) -> None:
        self._trials = trials
        self._start = start
        self._symbols, self._box = list(ranges.real), list(ranges.real.values())
        self._seen: dict[tuple[Point, Precision], Heights | None] = {}
        self.slopes = functools.cache(self._slopes)

        self._end = descend(self, self._box, self._point_of(start))
        self.rough_setting = self._setting(self._end)
        self.rough_heights = self.heights(self._end, "float") or []

    def heights(self, point: Point, precision: Precision) -> Heights | None:
        if (point, precision) not in self._seen:
            self._seen[point, precision] = _heights_at(self._trials, self._setting(point), precision)
        return self._seen[point, precision]

    def _slopes(self, point: Point, precision: Precision) -> list[Heights | None]:
        return self._trials.slopes_at(self._setting(point), self._symbols, precision)

    def contender(self, precision: Precision) -> Contender | None:
        """Return the local optimum, in decimals that keep the limits; or else the best such point that was seen."""
        root = refine(self, self._box, self._end, precision)
        for point in [] if root is None else self._roundings(root, precision):
            if self._keeps_the_limits(point):
                return Contender(self._setting(point))

        keeping = {point: heights[0] for (point, _), heights in self._seen.items() if heights and _keeps(heights)}
        for seen in sorted(keeping, key=keeping.__getitem__):
            for point in filter(self._keeps_the_limits, self._roundings(seen, precision)):
                return Contender(self._setting(point), has_settled=False)
        return None

    def cost_of(self, contender: Contender) -> Fraction:
        heights = self.heights(self._point_of(contender.setting), "float")
        assert heights is not None
        return heights[0]

    def _roundings(self, point: Point, precision: Precision) -> Iterator[Point]:
        """Yield the points next to this one that the precision can show, the nearest first."""
        digits = _DIGITS_OF_A_DOUBLE if precision == "float" else int(precision)
        near = [
            [value]
            if value in side
            else [one for one in decimals_around(value, digits) if side.low <= one <= side.high]
            for value, side in zip(point, self._box, strict=True)
        ]
        return itertools.product(*near)

    def _keeps_the_limits(self, point: Point) -> bool:
        heights = self.heights(point, "float")
        return heights is not None and _keeps(heights)

    def _setting(self, point: Point) -> Setting:
        return {**self._start, **dict(zip(self._symbols, point, strict=True))}

    def _point_of(self, setting: Setting) -> Point:
        return tuple(Fraction(as_rational(setting[symbol])) for symbol in self._symbols)


def _heights_at(trials: Trials, setting: Setting, precision: Precision) -> Heights | None:
    heights = trials.values_at(setting, trials.heights, precision)
    return None if heights is None else list(map(as_fraction, heights))


def _keeps(heights: Heights) -> bool:
    return all(slack >= 0 for slack in heights[1:])


def _best_of(trials: Trials, contenders: Sequence[Contender], precision: Precision, progress: bool) -> list[Contender]:
    """Return the contenders that keep the limits and tie for the least cost."""
    if len(contenders) == 1 and not trials.limits:
        return list(contenders)
    digits = None if precision == "exact" else max(TIE_DIGITS, 0 if precision == "float" else int(precision))
    costs = {}
    with progress_bar("tune", len(contenders), progress) as done:
        for place, contender in enumerate(contenders):
            heights = _heights_at(trials, contender.setting, "exact" if digits is None else digits + 2)
            if heights is not None and _keeps(heights):
                costs[place] = heights[0]
            done(place + 1)
    least = min(costs.values(), default=Fraction(0))
    tolerance = 0 if digits is None else abs(least) / 10**digits
    return [contenders[place] for place, cost in costs.items() if cost <= least + tolerance]


def _limits_are_not_met(trials: Trials, nearest: Setting, is_proved: bool) -> InputError:
    means = trials.values_at(nearest, trials.limited, "float")
    assert means is not None
    reached = " and ".join(f"{limit.mean} is {brief(mean)}" for limit, mean in zip(trials.limits, means, strict=True))
    if is_proved:
        return InputError(
            f"no value keeps {in_words(trials.limits)}: at the nearest, {setting_text(nearest)}, {reached}"
        )
    where = ", ".join(f"{python_name(symbol.name)} = {as_double(value):g}" for symbol, value in nearest.items())
    return InputError(
        f"the search found no value that keeps {in_words(trials.limits)}: at the nearest, {where}, {reached}"
    )
