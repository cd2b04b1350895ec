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
from .randomization import Bracket, LotSearch

_MOST_JUMPS = 40


class Crossing(NamedTuple):
    """The best way to keep a limit."""

    keeping: np.ndarray
    certifying: np.ndarray  # a policy whose potentials show that
    switch: Breakpoint | None = None  # the multiplier, unless the plain optimum keeps the limit
    breaking: np.ndarray | None = None  # the other policy, if lots are drawn


class LimitSearch:
    def __init__(self, path: ParametricPath, limit: Constraint) -> None:
        self._path = path
        self._limit = limit

    def crossing(self) -> Crossing:
        path, mdp = self._path, self._path.mdp
        search = PolicyIteration(mdp, mdp.actions.outcomes.rewards)
        is_tied = path.decide(lambda arithmetic: search.improve(arithmetic)[1])
        breaking = self._standing(mdp.repair.with_the_first_of_ties(search.policy, is_tied))
        if not breaking.keeps_the_limit and not np.array_equal(breaking.policy, search.policy):
            breaking = self._standing(search.policy)
        if breaking.keeps_the_limit:
            return Crossing(breaking.policy, search.policy)

        piece, breaking = self._near_the_crossing(breaking)
        while True:
            switch = Breakpoint(piece.policy, self._next_pair(piece.policy))
            piece = path.after(piece, switch.pair, 1)
            following = self._standing(piece.policy)
            if following.keeps_the_limit:
                return self._at(switch, Bracket(following, breaking))
            breaking = following

    def _at(self, switch: Breakpoint, sides: Bracket) -> Crossing:
        path, repair = self._path, self._path.mdp.repair

        def is_free(arithmetic: Arithmetic) -> bool:
            return arithmetic.sign(FactoredAdvantages(path, switch.policy, arithmetic).root(switch.pair)) == 0

        if sides.keeping.room == 0 or path.decide(is_free):
            is_one_step = all(repair.has_one_closed_class(side.policy) for side in sides) and (
                np.count_nonzero(sides.keeping.policy != switch.policy) == 1
            )
            return Crossing(sides.keeping.policy, switch.policy if is_one_step else sides.keeping.policy, switch)
        keeping, breaking = LotSearch(path, self._limit, switch).meeting_the_limit(sides)
        return Crossing(keeping.policy, switch.policy, switch, breaking.policy if keeping.room else None)

    def _next_pair(self, policy: np.ndarray) -> int:
        """The order of two close switches decides the policy. It is settled wherever a finer arithmetic can follow."""

        def first_root(surely: bool, arithmetic: Arithmetic) -> int:
            pair = FactoredAdvantages(self._path, policy, arithmetic).first_root(1, surely)
            assert pair is not None  # the last policy of the path has the best mean, and that keeps the limit
            return pair

        if self._path.mdp.size.cost <= thresholds().most_redone_levels:
            with contextlib.suppress(Unsettled):  # a true tie, in a model too large for fractions
                return self._path.decide(functools.partial(first_root, True))
        return self._path.decide(functools.partial(first_root, False))

    def _near_the_crossing(self, breaking: Standing) -> tuple[Piece, Standing]:
        """Return a piece shortly before it. Each jump is to where the profits on either side cross."""
        keeping, price = self._with_the_best_mean(), Fraction(0)
        for _ in range(_MOST_JUMPS):
            gain = keeping.slope - breaking.slope
            if (breaking.policy != keeping.policy).sum() <= thresholds().few_differing_states or gain <= 0:
                break
            crossing = (breaking.intercept - keeping.intercept) / gain
            if crossing <= price:
                break
            probe = simple_fraction(crossing - (crossing - price) / 1024, crossing)
            probed = self._standing(self._path.optimum_at(probe, breaking.policy))
            if any(np.array_equal(probed.policy, side.policy) for side in (breaking, keeping)):
                break
            if probed.keeps_the_limit:
                keeping = probed
            else:
                breaking, price = probed, probe
        return Piece(breaking.policy, price), breaking

    def _with_the_best_mean(self) -> Standing:
        path, limit = self._path, self._limit
        search = PolicyIteration(path.mdp, path.slopes)
        path.decide(search.improve)
        best = self._standing(search.policy)
        if not best.keeps_the_limit:
            mean = path.decide(
                lambda arithmetic: arithmetic.round_checked(
                    PolicyMeans(path, limit, best.policy, arithmetic).slope * -limit.side
                )
            )
            raise InputError(
                f"no policy has {limit}: the {'least' if limit.side > 0 else 'most'} that one reaches is {brief(mean)}"
            )
        return best

    def _standing(self, policy: np.ndarray) -> Standing:
        return Standing.of(self._path, self._limit, policy)
