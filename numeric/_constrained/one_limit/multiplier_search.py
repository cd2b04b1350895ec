"""The search along the multiplier, for the switch at which the optimal policy's mean passes a limit.

Charge the measure at a price, the *multiplier*. As that rises, the optimal policy's mean falls, and at some switch it
passes the limit. The two policies there are both optimal at that price, and differ in one state. Drawing lots between
them in that state meets the limit exactly, and no policy that meets it earns more (Beutler and Ross 1985).
Where the switch changes the closed classes, `randomization.py` looks for two such policies.

Column generation would do too. But it compares whole profits, and so needs many more digits and steps where the lots
are drawn in an improbable state. And only this walk can pass ties between irrational numbers.
"""

import contextlib
import functools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Unsettled, brief, thresholds
from numeric._constrained.lottery import Lottery
from numeric._constrained.polytope import Polytope
from numeric._control import PolicyIteration
from numeric._parametric import Breakpoint, FactoredAdvantages, ParametricPath, Piece, simple_fraction
from symbolic._input import InputError
from symbolic._mdp import ExactVector

from .multiplier import Multiplier
from .randomization import Bracket, LotSearch
from .standing import PolicyMeans, Standing

_MOST_JUMPS = 60
_MOST_DOUBLINGS = 8  # of the exponent by which a multiplier is raised
_STEP_TOWARDS_ZERO = Fraction(1, 2**16)
_KEPT_BITS = 16
_CLEAR_DIFFERENCE = Fraction(1, 99_999_989)  # relative; a prime, since no model should meet it exactly


class Crossing(NamedTuple):
    """The best way to keep a limit."""

    keeping: np.ndarray
    certifying: np.ndarray  # a policy whose potentials show that
    switch: Breakpoint | None = None  # the multiplier, unless the plain optimum keeps the limit
    breaking: np.ndarray | None = None  # the other policy, if lots are drawn

    @property
    def lottery(self) -> Lottery:
        keeping, breaking = self.keeping, self.breaking
        if breaking is None:
            return Lottery(keeping, [keeping], [], {})
        (state,) = np.flatnonzero(keeping != breaking).tolist()
        return Lottery(
            keeping, [breaking, keeping], [1], {state: {int(breaking[state]): [0], int(keeping[state]): [1]}}
        )


class LimitSearch:
    """The gain of its polytope is the profit, and its one limit is no ratio."""

    def __init__(self, polytope: Polytope) -> None:
        self._polytope = polytope
        self._path = ParametricPath(polytope.mdp, polytope.values[1], polytope.precision)
        (self._limit,) = polytope.limits
        self._crossing = self._find_the_crossing()
        polytope.concerns |= self._path.concerns

    def optimum(self, arithmetic: Arithmetic) -> tuple[Multiplier, Lottery]:
        """Return the multiplier, and the policy that is best at it and meets the limit."""
        crossing = self._crossing
        return Multiplier(
            self._polytope, self._path, crossing.certifying, crossing.switch, arithmetic
        ), crossing.lottery

    def _find_the_crossing(self) -> Crossing:
        path, mdp = self._path, self._path.mdp
        optimum, is_tied = self._optimum(mdp.actions.outcomes.rewards)
        breaking = self._standing(mdp.repair.with_the_first_of_ties(optimum, is_tied))
        if not breaking.keeps_the_limit and not np.array_equal(breaking.policy, optimum):
            breaking = self._standing(optimum)
        if breaking.keeps_the_limit:
            return Crossing(breaking.policy, optimum)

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
        keeping, breaking = LotSearch(self._polytope, path, switch).meeting_the_limit(sides)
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
        """Return a piece shortly before the crossing, found by jumps that are the same in every arithmetic.

        Each jump is to where the profits on either side cross. If they agree in too many digits for that, as they do
        where the policies differ only in improbable states, it bisects the multiplier.
        """
        keeping = self._with_the_best_mean()
        low, high = Fraction(0), None
        for jumps in range(_MOST_JUMPS):
            if (breaking.policy != keeping.policy).sum() <= thresholds().few_differing_states:
                break
            crossing = _where_the_profits_cross(breaking, keeping)
            if crossing is None:
                probe = _bisect(max(low, self._next_switch(breaking.policy)), high, jumps)
            else:
                probe = simple_fraction(crossing - (crossing - low) / 1024, crossing) if crossing > low else None
            if probe is None:
                break
            probed = self._standing(self._optimum(self._path.rewards_at(probe), breaking.policy)[0])
            if crossing is not None and any(np.array_equal(probed.policy, side.policy) for side in (breaking, keeping)):
                break
            if probed.keeps_the_limit:
                keeping, high = probed, probe
            else:
                breaking, low = probed, probe
        return Piece(breaking.policy, low), breaking

    def _next_switch(self, policy: np.ndarray) -> Fraction:
        """Return the first digits of the multiplier up to which a policy is optimal."""

        def price_of(arithmetic: Arithmetic) -> Fraction:
            affine = FactoredAdvantages(self._path, policy, arithmetic)
            pair = affine.first_root(1)
            assert pair is not None
            return arithmetic.approximately(affine.root(pair)) if arithmetic.sign(affine.root(pair)) else Fraction(0)

        return _first_digits(self._path.decide(price_of))

    def _with_the_best_mean(self) -> Standing:
        path, limit = self._path, self._limit
        best = self._standing(self._optimum(path.slopes)[0])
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

    def _optimum(self, rewards: ExactVector, first: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the best policy for some rewards, and whether each pair ties with it."""
        search = PolicyIteration(self._path.mdp, rewards, first)
        search.start_in_doubles()  # also in doubles, so that every precision has the same of several optima
        is_tied = self._path.decide(lambda arithmetic: search.improve(arithmetic)[1])
        return search.policy, is_tied

    def _standing(self, policy: np.ndarray) -> Standing:
        return Standing.of(self._path, self._limit, policy)


def _where_the_profits_cross(breaking: Standing, keeping: Standing) -> Fraction | None:
    """Return the multiplier at which two policies earn the same, unless doubles might get its digits wrong."""
    loss, gain = breaking.intercept - keeping.intercept, keeping.slope - breaking.slope
    steepest = max(abs(breaking.slope), abs(keeping.slope))
    largest = max(abs(breaking.intercept), abs(keeping.intercept), steepest)
    if loss <= _CLEAR_DIFFERENCE * largest or gain <= _CLEAR_DIFFERENCE * steepest:
        return None
    return _first_digits(loss / gain)


def _bisect(low: Fraction, high: Fraction | None, jumps: int) -> Fraction | None:
    """Return a multiplier between two, by their exponents while those differ; or None if they are too close."""
    if high is None:
        return low * 2 ** (2 ** min(jumps, _MOST_DOUBLINGS)) or Fraction(1)
    if not low:
        return high * _STEP_TOWARDS_ZERO if high > _STEP_TOWARDS_ZERO**2 else None
    if high > 8 * low:
        return Fraction(2) ** ((_exponent(low) + _exponent(high)) // 2)
    third = (high - low) / 3
    return simple_fraction(low + third, high - third) if third > low / 2**_KEPT_BITS else None


def _first_digits(value: Fraction) -> Fraction:
    """Return a value without the digits in which two arithmetics may differ."""
    unit = Fraction(2) ** (_exponent(value) - _KEPT_BITS)
    return round(value / unit) * unit


def _exponent(value: Fraction) -> int:
    """Return the binary logarithm of a value's size, rounded down."""
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    return exponent - (abs(value) < Fraction(2) ** exponent)
