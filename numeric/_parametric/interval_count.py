"""Whether the path along a price will find too many intervals, told from the optimum at a few prices.

The optima at two prices differ in some states, and each of those switches in between. But many may switch at one price.
So they count only as far as their advantages have different roots, under each of the two policies. Even so, the widest
gap between two prices is not counted at all. The count is an estimate, which is meant to err on the low side.

A slope may be too slight for doubles to see, and its root is then far out on one side or the other. Over all prices
such a pair counts too, as far as the intercepts differ. If its slope is just 0, only fractions could show that. So it
counts only in a model that is too large for them, where the path could not end either.
"""

import contextlib
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import UNKNOWN, Doubles, FloatBall, Undecided, Values
from numeric._control import PolicyIteration, warm_start_policy
from symbolic._input import InputError, Value

from .factored_advantages import FactoredAdvantages
from .path import ParametricPath

_MOST_PROBES = 10
_RESOLUTION = 2.0**-32  # of a place. The path never takes two switches for one that are further apart.
_LEAST_EXPONENT = -(2**12)


class _Probe(NamedTuple):
    """The optimum at a price. Prices may lie beyond doubles, so each goes by its *place*, a signed logarithm."""

    place: float
    policy: np.ndarray
    roots: np.ndarray  # the place of each pair's, or NaN
    doubts: np.ndarray  # by how much each may be off
    far_out: int  # the states that switch at different prices, too far out for doubles to say where

    def distinct(self, pairs: np.ndarray) -> list[float]:
        """Return roots of these pairs that surely differ, in rising order."""
        known = pairs[~np.isnan(self.roots[pairs])]
        return _distinct(self.roots[known], self.doubts[known])

    def within(self, low: float, high: float) -> np.ndarray:
        """Return the pairs whose roots lie between two places."""
        return np.flatnonzero((low < self.roots) & (self.roots < high))

    def together(self, pairs: np.ndarray) -> int:
        """Return how many of these pairs switch at the nearest of their roots, which is a true switch."""
        distances = np.abs(self.roots[pairs] - self.place)
        nearest = np.nanargmin(distances)
        return int(np.sum(distances - self.doubts[pairs] <= (distances + self.doubts[pairs])[nearest]))


class _Gap(NamedTuple):
    """The prices between two probes, or beyond the last one."""

    switches: float  # at different prices
    changes: int  # of a state's choice
    is_enclosed: bool
    next_place: float  # at which to probe it
    near: np.ndarray  # a policy to start from


def has_more_intervals(most: int, path: ParametricPath, start: Value, ends: tuple[Value | None, Value | None]) -> bool:
    """Return whether the range clearly has more than so many. The start is a price within it."""
    actions = path.mdp.actions
    if len(actions.state_of_pair) - actions.space.count <= most:
        return False
    doubles = Doubles(insist=False)
    with contextlib.suppress(Undecided, InputError), doubles.active():  # the path itself will meet either
        low, high = (
            side * math.inf if end is None else _places(doubles.numbers([end]))[0]
            for end, side in zip(ends, (-1, 1), strict=True)
        )
        policy = _near_the_optimum(path, start, actions.indptr)
        probes = [_probe(path, _places(doubles.numbers([start]))[0], policy)]
        counts_the_far_out = ends == (None, None) and not path.mdp.size.fits_exactly()
        for _ in range(_MOST_PROBES):
            gaps = [
                _beyond(probes[0], low),
                *itertools.starmap(_between, itertools.pairwise(probes)),
                _beyond(probes[-1], high),
            ]
            enclosed = sorted(gap.switches for gap in gaps if gap.is_enclosed)
            far_out = min(probes[0].far_out, probes[-1].far_out) if counts_the_far_out else 0
            if sum(enclosed[:-1]) + far_out > most:
                return True
            if sum(gap.changes for gap in gaps) + far_out <= most:
                return False
            widest = max(gaps, key=lambda gap: gap.switches * gap.changes)
            optimum = _near_the_optimum(path, _price_at(widest.next_place), widest.near)
            probes = sorted([*probes, _probe(path, widest.next_place, optimum)], key=lambda probe: probe.place)
    return False


def _near_the_optimum(path: ParametricPath, price: Value, first: np.ndarray) -> np.ndarray:
    rewards = path.rewards_at(price)
    warm_start = warm_start_policy(path.mdp, rewards, first)
    if not np.array_equal(warm_start, first):
        return path.mdp.repair.to_start_from(warm_start)
    search = PolicyIteration(path.mdp_at(price), rewards, first)
    search.start_in_doubles()
    return search.policy


def _probe(path: ParametricPath, place: float, policy: np.ndarray) -> _Probe:
    affine = FactoredAdvantages(path, policy, Doubles(insist=False))
    intercepts, slopes = affine.advantages(np.arange(len(path.slopes)))
    signs = affine.arithmetic.signs(slopes)
    pairs = np.flatnonzero(np.abs(signs) == 1)
    places, doubts = np.full((2, len(path.slopes)), np.nan)
    places[pairs], doubts[pairs] = _places_and_doubts(-intercepts[pairs] / slopes[pairs])

    slight = np.flatnonzero((signs == UNKNOWN) & (np.abs(affine.arithmetic.signs(intercepts)) == 1))
    one_a_state = slight[np.unique(path.mdp.actions.state_of_pair[slight], return_index=True)[1]]
    return _Probe(place, policy, places, doubts, len(_distinct(*_places_and_doubts(intercepts[one_a_state]))))


def _distinct(places: np.ndarray, doubts: np.ndarray) -> list[float]:
    """Return some of the places that surely differ, in rising order."""
    order = np.argsort(places + doubts)
    distinct, reach = [], -math.inf
    for place, doubt in zip(places[order].tolist(), doubts[order].tolist(), strict=True):
        if place - doubt > reach:
            distinct.append(place)
            reach = place + doubt
    return distinct


def _between(lower: _Probe, upper: _Probe) -> _Gap:
    changed = lower.policy != upper.policy
    sides = [(lower, upper.policy[changed]), (upper, lower.policy[changed])]
    distinct = [probe.distinct(pairs) for probe, pairs in sides]
    inside = [root for roots in distinct for root in roots if lower.place < root < upper.place]
    if not all(distinct) or not inside:
        return _Gap(0, 0, True, lower.place, lower.policy)
    together = min(probe.together(pairs) for probe, pairs in sides)
    switches = min(*map(len, distinct), np.count_nonzero(changed) / together)
    return _Gap(switches, int(changed.sum()), True, float(np.median(inside)), lower.policy)


def _beyond(probe: _Probe, end: float) -> _Gap:
    roots = probe.distinct(probe.within(*sorted((probe.place, end))))
    farthest = max(roots, key=lambda root: abs(root - probe.place), default=probe.place)
    return _Gap(len(roots), len(roots), False, farthest, probe.policy)


def _places_and_doubts(prices: Values) -> tuple[np.ndarray, np.ndarray]:
    balls = FloatBall.of(prices)
    return _places(balls), _RESOLUTION / 2 + 2 * np.nan_to_num(balls.radius / np.abs(balls.middle))


def _places(prices: Values) -> np.ndarray:
    return np.sign(FloatBall.of(prices).middle) * np.maximum(Doubles().magnitudes(prices) - _LEAST_EXPONENT, 0)


def _price_at(place: float) -> Fraction:
    if not place:
        return Fraction(0)
    exponent, rest = divmod(abs(place) + _LEAST_EXPONENT, 1)
    return Fraction(round(math.copysign(2 ** (rest + 24), place))) * Fraction(2) ** (int(exponent) - 24)
