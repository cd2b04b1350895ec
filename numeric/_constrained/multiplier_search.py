"""The search along the multiplier, for the switch at which the optimal policy's mean passes a limit."""

import contextlib
import functools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Unsettled, brief, thresholds
from numeric._control import PolicyIteration
from numeric._parametric import Breakpoint, FactoredAdvantages, ParametricPath, Piece, simple_fraction
from symbolic._input import InputError

from .constraint import Constraint, PolicyMeans, Standing
from .randomization import LotSearch, Pair

_MOST_JUMPS = 40


class Crossing(NamedTuple):
    """The best way to keep a limit."""

    keeping: np.ndarray
    certifying: np.ndarray  # a policy whose potentials show that
    corner: Breakpoint | None = None  # the multiplier, unless the plain optimum keeps the limit
    breaking: np.ndarray | None = None  # the other policy, if lots are drawn


class LimitSearch:
    def __init__(self, walk: ParametricPath, limit: Constraint) -> None:
        self._walk = walk
        self._limit = limit

    def crossing(self) -> Crossing:
        walk, mdp = self._walk, self._walk.mdp
        search = PolicyIteration(mdp, mdp.choices.outcomes.rewards)
        is_tied = walk.settled(lambda arithmetic: search.improve(arithmetic)[1])
        breaking = self._standing(mdp.steering.with_the_first_of_ties(search.policy, is_tied))
        if not breaking.keeps_the_limit and not np.array_equal(breaking.policy, search.policy):
            breaking = self._standing(search.policy)
        if breaking.keeps_the_limit:
            return Crossing(breaking.policy, search.policy)

        stretch, breaking = self._near_the_crossing(breaking)
        while True:
            corner = Breakpoint(stretch.policy, self._next_row(stretch.policy))
            stretch = walk.after(stretch, corner.row, 1)
            following = self._standing(stretch.policy)
            if following.keeps_the_limit:
                return self._at(corner, Pair(following, breaking))
            breaking = following

    def _at(self, corner: Breakpoint, sides: Pair) -> Crossing:
        walk, steering = self._walk, self._walk.mdp.steering

        def is_free(arithmetic: Arithmetic) -> bool:
            return arithmetic.sign(FactoredAdvantages(walk, corner.policy, arithmetic).root(corner.row)) == 0

        if sides.keeping.room == 0 or walk.settled(is_free):
            is_one_step = all(steering.has_one_closed_class(side.policy) for side in sides) and (
                np.count_nonzero(sides.keeping.policy != corner.policy) == 1
            )
            return Crossing(sides.keeping.policy, corner.policy if is_one_step else sides.keeping.policy, corner)
        keeping, breaking = LotSearch(walk, self._limit, corner).meeting_the_limit(sides)
        return Crossing(keeping.policy, corner.policy, corner, breaking.policy if keeping.room else None)

    def _next_row(self, policy: np.ndarray) -> int:
        """The order of two close switches decides the policy. It is settled wherever a finer arithmetic can follow."""

        def first_root(surely: bool, arithmetic: Arithmetic) -> int:
            row = FactoredAdvantages(self._walk, policy, arithmetic).first_root(1, surely)
            assert row is not None  # the last policy of the walk has the best mean, and that keeps the limit
            return row

        if self._walk.mdp.size.cost <= thresholds().most_redone_levels:
            with contextlib.suppress(Unsettled):  # a true tie, in a model too large for fractions
                return self._walk.settled(functools.partial(first_root, True))
        return self._walk.settled(functools.partial(first_root, False))

    def _near_the_crossing(self, breaking: Standing) -> tuple[Piece, Standing]:
        """Return a stretch shortly before it. Each jump is to where the profits on either side cross."""
        keeping, price = self._with_the_best_mean(), Fraction(0)
        for _ in range(_MOST_JUMPS):
            gain = keeping.slope - breaking.slope
            if (breaking.policy != keeping.policy).sum() <= thresholds().few_differing_states or gain <= 0:
                break
            crossing = (breaking.intercept - keeping.intercept) / gain
            if crossing <= price:
                break
            probe = simple_fraction(crossing - (crossing - price) / 1024, crossing)
            probed = self._standing(self._walk.optimum_at(probe, breaking.policy))
            if any(np.array_equal(probed.policy, side.policy) for side in (breaking, keeping)):
                break
            if probed.keeps_the_limit:
                keeping = probed
            else:
                breaking, price = probed, probe
        return Piece(breaking.policy, price), breaking

    def _with_the_best_mean(self) -> Standing:
        walk, limit = self._walk, self._limit
        search = PolicyIteration(walk.mdp, walk.slopes)
        walk.settled(search.improve)
        best = self._standing(search.policy)
        if not best.keeps_the_limit:
            mean = walk.settled(
                lambda arithmetic: arithmetic.round_checked(
                    PolicyMeans(walk, limit, best.policy, arithmetic).slope * -limit.side
                )
            )
            raise InputError(
                f"no policy has {limit}: the {'least' if limit.side > 0 else 'most'} that one reaches is {brief(mean)}"
            )
        return best

    def _standing(self, policy: np.ndarray) -> Standing:
        return Standing.of(self._walk, self._limit, policy)
