"""From the best mixture of policies to one policy, which draws lots in few states.

A mixture tosses a coin once, and then follows one policy for ever. A policy of the state alone does the same in the
long run if, in each state, it takes each choice in proportion to the time that the mixture spends there with it
(Derman 1970). That fails only where one of the policies passes through the closed class of another.

Where choices tie, the policies of a mixture may differ in many states. But some optimum has at most one further choice
for each limit (Ross 1989). A second program finds one: it is over the tied choices, with costs that leave no ties.

With several closed classes that may not be one policy either. Then choices are forbidden, first in many states at once
and then one by one, for as long as the optimum stays. No policy of the state alone need be optimal, and to tell is as
hard as finding a subset with a given sum. So this search backtracks, and gives up after a fixed number of tries.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Exact, Undecided, thresholds
from numeric._control import MDP
from numeric._means import FiniteCorner
from symbolic._input import InputError
from symbolic._mdp import reached

from .column_generation import ColumnGeneration, Mixture
from .constraint import in_words
from .linear_program import independent_rows
from .multipliers import Multipliers
from .ties import multipliers_of

MAX_TRIES = 500  # sets of choices, each of which takes a few optima


class Lottery(NamedTuple):
    """A policy that draws lots, and the plain policies that have its long run, in the shares that meet some limits.

    Attributes:
        policy: A pair for each state. Where lots are drawn, it is one of theirs.
        met: The rooms that fix the shares. They are one fewer than the `corners`.
        lots: For each state that draws lots, each of its pairs with the places of the corners that count for it.
    """

    policy: np.ndarray
    corners: list[np.ndarray]
    met: list[int]
    lots: dict[int, dict[int, list[int]]]


class _Visits(NamedTuple):
    """Whether a policy leads from the start to each state, and whether it also comes back there for ever."""

    is_visited: np.ndarray
    is_recurrent: np.ndarray

    @staticmethod
    def of(mdp: MDP, pairs: np.ndarray) -> "_Visits":
        actions, is_taken = mdp.actions, mdp.repair.pairs_of(pairs)
        link_pairs, link_targets = actions.links
        links = is_taken[link_pairs]
        is_the_start = np.arange(actions.space.count) == actions.space.start
        is_visited, _ = reached(actions.state_of_pair[link_pairs[links]], link_targets[links], is_the_start)
        return _Visits(is_visited, is_visited & mdp.repair.closed_classes(is_taken).is_recurrent)


class LotterySearch:
    def __init__(self, multipliers: Multipliers) -> None:
        self._multipliers = multipliers
        self._polytope = polytope = multipliers.polytope
        self._arithmetic = multipliers.arithmetic
        self._actions, self._repair = polytope.mdp.actions, polytope.mdp.repair
        self._preferred = polytope.usual_policy(multipliers.policy, multipliers.is_tied)
        self._visits: dict[FiniteCorner, _Visits] = {}

    def lottery(self, best: Mixture) -> Lottery:
        """Return a policy that is as good as the best mixture."""
        is_exact = isinstance(self._arithmetic, Exact)
        if not is_exact and self._is_left_to_fractions():
            raise Undecided
        # A pair that loses in a transient state costs no profit, but in a guessed mixture it is more likely stale.
        widest = self._multipliers.is_level if is_exact else self._multipliers.is_tied
        stack = [(iter([widest]), [self._preferred, *(corner.pairs for corner in best.shares)])]
        tried: set[bytes] = set()
        while stack and len(tried) < MAX_TRIES:
            narrowed, policies = stack[-1]
            usable = next((own for own in narrowed if np.packbits(own).tobytes() not in tried), None)
            if usable is None:
                stack.pop()
                continue
            tried.add(np.packbits(usable).tobytes())
            if (mixture := self._optimum_within(usable, policies)) is None:
                continue
            lottery = self._as_one_policy(mixture)
            if lottery is None and len(tried) == 1:
                lottery = self._with_the_ties_broken(mixture)
            if lottery is not None:
                return lottery
            stack.append((self._narrowed(usable, mixture.corners), [corner.pairs for corner in mixture.corners]))
        raise self._refusal(has_tried_all=not stack) if is_exact else Undecided

    def _with_the_ties_broken(self, mixture: Mixture) -> Lottery | None:
        """Return the optimum that leaves the usual policy least, if that is one policy."""
        arithmetic, is_tied, priced = self._arithmetic, self._multipliers.is_tied, list(self._multipliers.prices)
        polytope = self._polytope.with_a_tie_break(self._preferred, priced)
        pool = [polytope.corner(np.where(is_tied[own.pairs], own.pairs, self._preferred)) for own in mixture.corners]
        generation = ColumnGeneration(polytope, arithmetic, list(dict.fromkeys(pool)), usable=is_tied)
        best = generation.best()
        if not best.is_feasible:
            return None
        search = LotterySearch(multipliers_of(polytope, best, generation.last_optimum[1].pairs, arithmetic, is_tied))
        only = search._optimum_within(search._multipliers.is_tied, [own.pairs for own in best.shares])
        lottery = None if only is None else search._as_one_policy(only)
        rooms = [0, *self._polytope.rooms, *priced]
        return None if lottery is None else lottery._replace(met=[rooms[room] for room in lottery.met])

    def _is_left_to_fractions(self) -> bool:
        """Where several optima may tie, a small model waits for fractions, so that every precision gives the same."""
        polytope, multipliers = self._polytope, self._multipliers
        is_small = polytope.size.levels <= thresholds().exact_order_levels and polytope.size.fits_exactly()
        if not (is_small and polytope.is_rational):
            return False
        if len(np.unique(self._actions.state_of_pair[multipliers.tied_pairs])) > len(multipliers.prices):
            return True
        tied = np.setdiff1d(np.flatnonzero(multipliers.is_tied), multipliers.tied_pairs)
        are_alike = polytope.are_alike(tied, multipliers.policy[self._actions.state_of_pair[tied]])
        return not (are_alike.all() and self._repair.has_one_closed_class(multipliers.policy))

    def _optimum_within(self, usable: np.ndarray, policies: list[np.ndarray]) -> Mixture | None:
        """Return an optimal mixture that takes only the usable pairs, if there is one. It starts from some policies."""
        polytope, preferred = self._polytope, self._preferred
        others = np.where(
            usable[preferred], preferred, self._repair.taking_the_first(np.flatnonzero(usable), preferred)
        )
        pool = list(dict.fromkeys(polytope.corner(np.where(usable[pairs], pairs, others)) for pairs in policies))
        mixtures = ColumnGeneration(polytope, self._arithmetic, pool, usable=usable).mixtures()
        return next(filter(self._is_optimal, mixtures), None)

    def _is_optimal(self, mixture: Mixture) -> bool:
        """Return whether it keeps the limits, leaves no room that has a price, and ends up in tied pairs alone."""
        if not mixture.is_feasible:
            return False
        points = {corner: self._polytope.point(corner, self._arithmetic) for corner in mixture.corners}
        for room in self._multipliers.prices:
            if sum(mixture.shares[corner] * point[room] for corner, point in points.items()):
                return False
        is_tied = self._multipliers.is_tied
        return all(is_tied[corner.pairs[self._visits_of(corner).is_recurrent]].all() for corner in points)

    def _as_one_policy(self, mixture: Mixture) -> Lottery | None:
        """Return the policy with the mixture's long run, unless there is none or it has too many lots."""
        corners, state_of_pair = mixture.corners, self._actions.state_of_pair
        counted = self._counted_states(corners)
        if counted is None:
            return None
        policies = self._without_idle_differences(corners)
        pairs = np.unique(np.concatenate([own[states] for own, states in zip(policies, counted, strict=True)]))
        states, choices = np.unique(state_of_pair[pairs], return_counts=True)
        if len(pairs) - len(states) > len(self._polytope.rooms) - len(self._polytope.twins):
            return None

        lots: dict[int, dict[int, list[int]]] = {state: {} for state in states[choices > 1].tolist()}
        for state, by_pair in lots.items():
            for place, own in enumerate(policies):
                if counted[place][state]:
                    by_pair.setdefault(int(own[state]), []).append(place)
        policy = self._completed(pairs, corners)
        if len(self._polytope.limits) == 1:  # then the policy keeps the limit without its lots
            rooms = [self._polytope.point(corner, self._arithmetic)[1] for corner in corners]
            policy[list(lots)] = policies[rooms.index(max(rooms))][list(lots)]
        return Lottery(policy, policies, self._met(mixture), lots)

    def _without_idle_differences(self, corners: list[FiniteCorner]) -> list[np.ndarray]:
        """Return the corners' policies, which agree wherever their choices do the same."""
        policies = [self._preferred]
        for corner in corners:
            own = corner.pairs
            for earlier in reversed(policies):
                own = np.where(self._polytope.are_alike(own, earlier), earlier, own)
            policies.append(own)
        return policies[1:]

    def _counted_states(self, corners: list[FiniteCorner]) -> list[np.ndarray] | None:
        """Return for each corner the states in which its time counts. With one closed class, the way there does not."""
        visits = list(map(self._visits_of, corners))
        is_lasting = np.any([own.is_recurrent for own in visits], axis=0)
        lasting_pairs = [corner.pairs[own.is_recurrent] for corner, own in zip(corners, visits, strict=True)]
        classes = self._repair.closed_classes(self._repair.pairs_of(np.concatenate(lasting_pairs))).numbers
        if len(np.unique(classes[is_lasting])) == 1:
            return [own.is_recurrent for own in visits]

        link_pairs, link_targets = self._actions.links
        leaves_its_class = classes[self._actions.state_of_pair[link_pairs]] != classes[link_targets]
        for corner, own in zip(corners, visits, strict=True):
            if np.isin(corner.pairs[own.is_visited & is_lasting], link_pairs[leaves_its_class]).any():
                return None
        return [own.is_recurrent | (own.is_visited & ~is_lasting) for own in visits]

    def _completed(self, pairs: np.ndarray, corners: list[FiniteCorner]) -> np.ndarray:
        """Return a policy with the first of these pairs in their states, to which the other states lead."""
        repair, multipliers = self._repair, self._multipliers
        is_given = np.isin(np.arange(len(self._preferred)), self._actions.state_of_pair[pairs])
        policy = repair.towards(
            is_given, repair.taking_the_first(pairs, self._preferred), multipliers.is_tied, ~is_given
        )
        if (_Visits.of(self._polytope.mdp, policy).is_recurrent & ~is_given).any():
            policy = np.where(self._visits_of(corners[0]).is_visited & ~is_given, corners[0].pairs, policy)
        if not self._polytope.has_a_start:
            policy = repair.towards(is_given, policy, multipliers.is_level, ~is_given)
        return policy

    def _met(self, mixture: Mixture) -> list[int]:
        """Return as many of the binding rooms as fix the shares."""
        points = [self._polytope.point(corner, self._arithmetic) for corner in mixture.corners]
        rows = [[Fraction(1)] * len(points), *([point[room] for point in points] for room in mixture.binding)]
        return [mixture.binding[place - 1] for place in independent_rows(rows)[1:]]

    def _narrowed(self, usable: np.ndarray, corners: list[FiniteCorner]) -> Iterator[np.ndarray]:
        """Yield fewer usable pairs, which rule out a mixture of these corners."""
        state_of_pair = self._actions.state_of_pair
        visited = np.unique(np.concatenate([corner.pairs[self._visits_of(corner).is_visited] for corner in corners]))
        is_disputed = np.bincount(state_of_pair[visited], minlength=len(self._preferred)) > 1
        disputed = np.flatnonzero(is_disputed)

        of_the_corners = self._repair.pairs_of(np.concatenate([corner.pairs for corner in corners]))
        count = len(disputed) // 2
        while count > 1:
            elsewhere = of_the_corners & ~np.isin(state_of_pair, disputed[:count])
            yield from (elsewhere | self._repair.pairs_of(corner.pairs) for corner in corners)
            count //= 2

        has_another = np.bincount(state_of_pair[usable], minlength=len(self._preferred))[state_of_pair[visited]] > 1
        droppable = visited[has_another]
        for pair in droppable[np.argsort(~is_disputed[state_of_pair[droppable]], kind="stable")]:
            yield usable & (np.arange(len(usable)) != pair)

    def _visits_of(self, corner: FiniteCorner) -> _Visits:
        if corner not in self._visits:
            self._visits[corner] = _Visits.of(self._polytope.mdp, corner.pairs)
        return self._visits[corner]

    def _refusal(self, has_tried_all: bool) -> InputError:
        limits = in_words(self._polytope.limits)
        if not has_tried_all:
            return InputError(
                f"too many policies tie as the best way to have {limits}, and none was found that depends on the "
                "state alone: change a reward slightly, or let some event always lead from one closed class to another"
            )
        advice = "give the model a start, or " * (not self._polytope.has_a_start)
        return InputError(
            f"the best way to have {limits} shares the time between closed classes, and no policy that depends on the "
            f"state alone was found to do that: {advice}let some event always lead from one to another"
        )
