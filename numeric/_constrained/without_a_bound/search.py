"""The best policy under limits, certified for every level.

Fix a rule above some level, and the rest is a finite model with limits. Its optimum has multipliers. If at those no
choice beats the rule at any level above, the potentials solve Bellman's equation everywhere, and no stable policy that
keeps the limits gains more. Otherwise the search changes the rule, or doubles the level. The same certificate, for a
sum of the rooms, proves that no stable policy keeps the limits.

The multipliers may be irrational. But the advantages are linear in them, so it is enough to certify the corners of a
small simplex around them.

A policy that is not stable must be no rival. So either the gain falls without bound as the level grows, or some limit
is broken at every high level, as one on the mean level is.
"""

import functools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Exact,
    Precision,
    Undecided,
    as_double,
    thresholds,
    warn_of,
    with_concerns,
)
from numeric._constrained.constraint import Constraint
from numeric._constrained.lottery import LotterySearch
from numeric._constrained.mixture_search import MixtureSearch
from numeric._constrained.multipliers import Multipliers
from numeric._constrained.polytope import Question
from numeric._constrained.result import LimitedOptimum
from numeric._constrained.shortfall import Shortfall, Unmet
from numeric._qbd import CensoredMDP, Certificate, TailSearch
from symbolic._input import InputError, sign_of_number
from symbolic._mdp import BoundModel, Phase, PhaseRow, UnstableChain

from .cut import Cut, in_the_tail
from .result import RandomizedPolicyOnACut, last_level_to_list

_BITS_IN_DOUBLES = 26  # to which the simplex around the multipliers agrees with them
_MOST_IDLE_DOUBLINGS = 6  # of the level, where nothing suggests that a higher one will do
_LEAST_DOUBLINGS = 4  # before limits are given up without a proof
_HOPELESS = 16  # a shortfall is so many times what the last doubling took off it
_NEGLIGIBLE = 1e-15  # of the first shortfall from a bound of 0


class _Verdict(NamedTuple):
    """Why the optimum of a cut is not yet the answer."""

    policy: np.ndarray
    better_rule: dict[Phase, PhaseRow]
    shortfall: Shortfall | None = None
    may_bind_later: bool = False  # whether a limit on the mean level has room left
    lacks_a_trend: bool = False


class CutSearch:
    """`finite_mdp` is the whole model, if no policy leads from its start to the tail."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._tail = TailSearch(_watching(question))
        self.finite_mdp = self._tail.finite_mdp

    def optimum(self) -> LimitedOptimum:
        """Return the optimum with its law, or raise Unmet."""
        mdp = self._tail.first_mdp()
        self._require_no_escape()
        # The cuts on the way may have irrational means where the last has none, so they go in any arithmetic.
        precision: Precision = "float"
        tried, shortfalls = set(), []
        first_shortfalls: dict[Constraint, Shortfall] = {}
        idle_doublings = 0
        while True:
            tried.add(self._key(mdp, mdp.rule))
            verdict = self._judge(mdp, self._question._replace(precision=precision))
            if isinstance(verdict, LimitedOptimum):
                return verdict
            if verdict is None:
                precision = self._question.precision
                continue
            if (shortfall := verdict.shortfall) is not None:
                _require_no_edge(first_shortfalls.setdefault(shortfall.limit, shortfall), shortfall)

            try:
                is_new = self._key(mdp, verdict.better_rule) not in tried
                mdp, is_stable = mdp.with_rule(verdict.better_rule, verdict.policy), True
            except UnstableChain:
                is_stable = False
            if is_new and is_stable:
                continue
            if verdict.shortfall is not None:
                shortfalls.append(verdict.shortfall)
                self._require_some_hope(shortfalls, mdp)
            elif not verdict.may_bind_later and (verdict.lacks_a_trend or not is_stable):
                idle_doublings += 1
                if idle_doublings > _MOST_IDLE_DOUBLINGS:
                    raise mdp.not_settled()
            mdp = mdp.grown(verdict.policy)

    def _judge(self, mdp: CensoredMDP, question: Question) -> LimitedOptimum | _Verdict | None:
        """Return the result, if the optimum of a cut is certified; or None if only the precision is not the user's."""
        cut = Cut(question, self._tail, mdp).with_a_start()
        is_large = mdp.boundary.space.count > thresholds().all_redone_levels
        compute = functools.partial(self._judge_in, cut, MixtureSearch(cut))
        verdict, concerns = with_concerns(compute, question.precision, cut.size, is_large)
        if isinstance(verdict, LimitedOptimum):
            warn_of(concerns)
        return verdict

    def _judge_in(self, cut: Cut, search: MixtureSearch, arithmetic: Arithmetic) -> LimitedOptimum | _Verdict | None:
        try:
            multipliers, mixture = search.best_mixture(arithmetic)
        except Unmet as unmet:
            shortfall, policy = unmet.shortfall, unmet.shortfall.corner.pairs
            certificate = cut.certificate(policy, cut.chain_of(policy, arithmetic), shortfall.weights)
            if certificate.never_pays:
                raise
            return _Verdict(policy, certificate.better_rule, shortfall)

        certificates = [
            cut.certificate(multipliers.policy, multipliers.chain, own) for own in _simplex_around(multipliers)
        ]
        for certificate in certificates:
            if not certificate.never_pays:
                if len({self._key(cut.mdp, own.better_rule) for own in certificates}) > 1:
                    raise Undecided  # two rules may tie at the multipliers
                return self._verdict(multipliers, certificate)
        lottery = LotterySearch(multipliers).lottery(mixture)
        if last_level_to_list(cut, lottery) > cut.mdp.boundary.levels[cut.is_inner].max():
            return _Verdict(multipliers.policy, cut.mdp.rule)
        if cut.precision != self._question.precision:
            return None
        return RandomizedPolicyOnACut(multipliers, lottery).result()

    def _verdict(self, multipliers: Multipliers, certificate: Certificate) -> _Verdict:
        rooms = multipliers.polytope.rooms
        has_room = any(self._least_degrees[room] > 0 and room not in multipliers.prices for room in rooms)
        return _Verdict(multipliers.policy, certificate.better_rule, None, has_room, certificate.lacks_a_trend)

    def _key(self, mdp: CensoredMDP, rule: dict[Phase, PhaseRow]) -> tuple[object, ...]:
        return mdp.boundary.top, *map(self._tail.choice_of, rule.values())

    @functools.cached_property
    def _least_degrees(self) -> list[int]:
        """For each mean, the least power of the level like which it is negative under every choice; or else −1."""
        k, degrees = self._tail.tail.variable, []
        for mean in self._question.means:
            values = in_the_tail(self._tail, mean)
            if not all(value.is_polynomial(k) for value in values):
                raise InputError(f"without a bound, {mean} must be a polynomial in {k} for large {k}: give {k} a bound")
            polynomials = [sympy.Poly(value, k) for value in values]
            is_negative = all(sign_of_number(polynomial.LC()) < 0 for polynomial in polynomials)
            degrees.append(min(polynomial.degree() for polynomial in polynomials) if is_negative else -1)
        return degrees

    def _require_no_escape(self) -> None:
        if max(self._least_degrees[1:]) >= 0:
            return
        try:
            self._tail.require_a_falling_reward(in_the_tail(self._tail, self._question.gain))
        except InputError as refusal:
            raise InputError(f"{refusal}; or limit the mean of {self._tail.tail.variable} from above") from None

    def _require_some_hope(self, shortfalls: list[Shortfall], mdp: CensoredMDP) -> None:
        """Give up limits to which ever higher cuts come ever more slowly. Then no policy need be nearest."""
        latest = shortfalls[-1]
        nearest = [as_double(own.nearest) for own in shortfalls if own[:2] == latest[:2]]
        if len(nearest) <= _LEAST_DOUBLINGS:
            return
        before, last = np.abs(np.diff(nearest[-3:]))
        if last <= before and _HOPELESS * last < abs(nearest[-1] - as_double(latest.limit.bound)):
            raise InputError(
                f"no stable policy was found with {latest.limits}: {latest.how_near} if the choices may change up to "
                f"{self._tail.tail.variable} = {mdp.boundary.top:,}, and higher levels add too little"
            )


def _require_no_edge(first: Shortfall, latest: Shortfall) -> None:
    """Give up a bound that the cuts tend to and never reach, such as a loss of 0. Its multiplier would be infinite."""
    before, nearest, bound = map(as_double, (first.nearest, latest.nearest, latest.limit.bound))
    has_all_but_reached_it = nearest == bound != before if bound else abs(nearest) < _NEGLIGIBLE * abs(before)
    if has_all_but_reached_it:
        raise InputError(
            f"{latest.limit} is at the very edge of what stable policies can come near, "
            "where no multiplier proves one best: ease that limit slightly"
        )


def _watching(question: Question) -> BoundModel:
    """Return the model whose tail, and the breakpoints of whose decisions, allow for every mean."""
    model, weights = question.model, [sympy.Dummy("weight") for _ in question.means]
    unpaid = sympy.Add(*(weight * mean.measure for weight, mean in zip(weights, question.means, strict=True)))
    declaration = replace(model.declaration, reward=model.declaration.reward + unpaid, measures=question.watched)
    return replace(model, declaration=declaration, numbers={**model.numbers, **dict.fromkeys(weights, sympy.S.Zero)})


def _simplex_around(multipliers: Multipliers) -> list[list[Fraction]]:
    """Return some weights of the means, between which surely lie 1 for the gain and the multipliers for the rooms."""
    arithmetic, exact_ties = multipliers.arithmetic, multipliers.exact_ties
    prices = {room: price for room, price in multipliers.prices.items() if room not in exact_ties}
    lowest = {0: Fraction(1), **{room: arithmetic.approximately(price) for room, price in prices.items()}}
    bits = arithmetic.bits // 2 if isinstance(arithmetic, Balls) else _BITS_IN_DOUBLES
    margins = {} if isinstance(arithmetic, Exact) else {room: lowest[room] / 2**bits for room in prices}
    for room, margin in margins.items():
        lowest[room] -= margin
        above, below = (arithmetic.sign(prices[room] - arithmetic.number(lowest[room] + by)) for by in (0, 2 * margin))
        if above < 0 or below > 0:
            raise Undecided

    def completed(free: dict[int, Fraction]) -> list[Fraction]:
        """An exact tie may hold in the whole tail, and so it must hold in the whole simplex."""
        following = {room: sum(by[place] * free[place] for place in by) for room, by in exact_ties.items()}
        return [Fraction((free | following).get(place, 0)) for place in range(len(multipliers.polytope.means))]

    further = (lowest | {room: lowest[room] + 2 * len(margins) * margin} for room, margin in margins.items())
    return list(map(completed, [lowest, *further]))
