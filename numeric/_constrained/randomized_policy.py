"""The numbers of a policy that draws lots. Its long run is that of a mixture of plain policies."""

import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from numeric._arithmetic import Number, Undecided, Values, brief, sum_of
from numeric._control import ActionGaps, NeedsAStart, OtherActions
from numeric._markov import FactoredChain
from numeric._means import THE_PROFIT, Mean
from numeric._results import Description, assignment_text, self_check
from symbolic._mdp import ExactVector

from .constraint import in_words
from .lottery import Lottery
from .multipliers import Multipliers
from .residuals import Chances, Identities
from .result import LimitedOptimum, Mixed
from .small_systems import shares_that_meet


class RandomizedPolicy:
    """It raises Undecided unless the lottery surely keeps every limit, and leaves no room that has a price."""

    def __init__(self, multipliers: Multipliers, lottery: Lottery) -> None:
        self._multipliers = multipliers
        self._lottery = lottery
        self._polytope = polytope = multipliers.polytope
        self._arithmetic = arithmetic = multipliers.arithmetic
        self._mdp = polytope.mdp
        self._chains = list(map(self._chain_of, lottery.corners))
        rooms = [[self._of_a_corner(place, polytope.means[room]) for room in lottery.met] for place in self._places]
        self._shares = shares_that_meet(arithmetic, rooms)
        if any(arithmetic.sign(share) <= 0 for share in self._shares):
            raise Undecided
        self._require_the_limits()
        if not polytope.has_a_start:
            self._require_one_long_run()

    def result(self) -> LimitedOptimum:
        """Return the result, once it has passed its checks."""
        return LimitedOptimum(**self._checked_fields())

    def _checked_fields(self) -> dict[str, Any]:
        polytope, mdp, arithmetic, policy = self._polytope, self._mdp, self._arithmetic, self._lottery.policy
        gaps, chances = self._gaps(), self._chances()
        lots = tuple(self._mixed(state, by_pair) for state, by_pair in chances.items())
        description = self._description(gaps)
        prices = {room: arithmetic.round_checked(price) for room, price in self._multipliers.prices.items()}
        multipliers = self._by_name()
        has_one_limit = len(polytope.limits) == 1
        fields: dict[str, Any] = {
            "variables": mdp.variables,
            "decisions": mdp.decisions,
            "states": mdp.shown_states,
            "policy": mdp.shown_choices(policy),
            "profit": arithmetic.round_checked(self._mean(THE_PROFIT)),
            "stationary": arithmetic.round_all_checked(self._in_shares(chain.stationary for chain in self._chains)),
            "potentials": arithmetic.round_all_checked(self._multipliers.potentials()),
            "means": {mean.name: arithmetic.round_checked(self._mean(mean)) for mean in polytope.measures},
            "margins": gaps.leads,
            "description": "\n".join([description.text, *map(self._in_words, lots)]),
            "limit": in_words(polytope.limits),
            "multiplier": next(iter(multipliers.values())) if has_one_limit else None,
            "mixed": lots[0] if has_one_limit and lots else None,
            "multipliers": multipliers,
            "lots": lots,
            "_labels": mdp.declaration.labels,
            "_described": description,
        }
        if (objective := polytope.question.objective) is not None:
            gain = self._mean(polytope.means[0])
            fields |= {"goal": str(objective), "objective": arithmetic.round_checked(gain * objective.sense)}
        with self_check(arithmetic) as check:
            identities = Identities(check, self._multipliers, LimitedOptimum(**fields), policy, chances)
            identities.check_the_long_run()
            identities.check_the_limits(prices)
            identities.check_the_optimality(prices, gaps)
        return fields

    @property
    def _places(self) -> range:
        return range(len(self._chains))

    def _chain_of(self, pairs: np.ndarray) -> FactoredChain:
        is_known = np.array_equal(pairs, self._multipliers.policy)
        return self._multipliers.chain if is_known else self._polytope.chain_of(pairs, self._arithmetic)

    def _of_a_corner(self, place: int, mean: Mean) -> Values:
        return self._polytope.mean_under(self._lottery.corners[place], self._chains[place], mean)

    def _in_shares(self, by_corner: Iterable[Values]) -> Values:
        return sum_of(value * share for value, share in zip(by_corner, self._shares, strict=True))

    def _mean(self, mean: Mean) -> Values:
        """One that meets its limit is the bound, which may be a 0 that no rounded sum could show."""
        for limit in (self._polytope.limits[room - 1] for room in self._lottery.met):
            if limit.per is None and (limit.mean.measure, limit.mean.of_the_profit) == (
                mean.measure,
                mean.of_the_profit,
            ):
                return self._arithmetic.number(limit.bound)
        return self._in_shares(self._of_a_corner(place, mean) for place in self._places)

    def _require_the_limits(self) -> None:
        polytope, arithmetic, prices = self._polytope, self._arithmetic, self._multipliers.prices
        met = set(map(polytope.original, self._lottery.met))
        for room in polytope.rooms:
            if polytope.original(room) not in met:
                sign = arithmetic.sign(self._mean(polytope.means[room]))
                if sign < 0 or (sign > 0 and room in prices and arithmetic.sign(prices[room])):
                    raise Undecided

    def _require_one_long_run(self) -> None:
        """Without a start, the result must hold from every state."""
        polytope, repair, lottery = self._polytope, self._mdp.repair, self._lottery
        outcomes, state_of_pair = self._mdp.actions.outcomes, self._mdp.actions.state_of_pair
        if self._arithmetic.sure_signs(self._multipliers.gain_advantages(outcomes, state_of_pair)).any():
            raise NeedsAStart
        drawn = [pair for by_pair in lottery.lots.values() for pair in by_pair]
        if len(repair.closed_classes(repair.pairs_of(np.array([*lottery.policy, *drawn])))) == 1:
            return
        self._arithmetic.assumed_a_start = True
        chain = self._chain_of(lottery.policy)
        if lottery.lots or any(chain.profit_ranks(values[lottery.policy]).any() for values in polytope.values):
            raise NeedsAStart

    def _by_name(self) -> dict[str, Number]:
        """Of two limits on one mean, at most one has a price."""
        arithmetic = self._arithmetic
        by_name = {limit.mean.name: arithmetic.number(0) for limit in self._polytope.limits}
        for room, price in self._multipliers.prices.items():
            limit = self._polytope.limits[room - 1]
            by_name[limit.mean.name] = price if limit.per is None else price * self._mean(limit.per)
        return {name: arithmetic.round_checked(price) for name, price in by_name.items()}

    def _chances(self) -> Chances:
        """A pair's probability is its share of the time in its state."""

        def time_in(state: int, place: int) -> Values:
            chain = self._chains[place]
            is_recurrent = chain.transitions.is_birth_death or chain.transitions.closed_classes.is_recurrent[state]
            return (chain.stationary if is_recurrent else chain.time_before_the_end)[state] * self._shares[place]

        chances: Chances = {}
        for state, by_pair in self._lottery.lots.items():
            times = {pair: sum_of(time_in(state, place) for place in places) for pair, places in by_pair.items()}
            total = sum_of(times.values())
            chances[state] = {pair: self._arithmetic.round_checked(time / total) for pair, time in times.items()}
        return chances

    def _mixed(self, state: int, by_pair: dict[int, Number]) -> Mixed:
        mdp = self._mdp
        with_words = mdp.declaration.labels.in_words
        chances = sorted(zip(mdp.choices_of(np.array(list(by_pair))), by_pair.values(), strict=True))
        by_choice = {with_words(mdp.decisions, choice): chance for choice, chance in chances}
        return Mixed(with_words(mdp.variables, mdp.states[state]), by_choice)

    def _in_words(self, mixed: Mixed) -> str:
        *others, last = (
            f"{assignment_text(self._mdp.decisions, choice)} with probability {brief(chance)}"
            for choice, chance in mixed.probabilities.items()
        )
        return f"but at {assignment_text(self._mdp.variables, mixed.state)}:  {', '.join(others)}, and {last}"

    def _description(self, gaps: ActionGaps) -> Description:
        return gaps.describe(may_tie=self._keeps_the_means(gaps))

    @functools.cached_property
    def _others(self) -> OtherActions:
        """A decision matters if it moves a limited mean, whether or not the model has a name for that."""
        mdp, policy = self._mdp, self._lottery.policy
        declaration = replace(mdp.declaration, measures=self._polytope.question.watched)
        return OtherActions(declaration, mdp.actions, mdp.actions.rows[policy], mdp.actions.outcomes.at(policy))

    def _values_beside(self, pairs: np.ndarray, mean: Mean) -> ExactVector:
        """Return a mean's value in some of the other actions."""
        actions = self._others.actions
        return self._polytope.values_of(mean, actions.rows[pairs], actions.outcomes.at(pairs))

    def _gaps(self) -> ActionGaps:
        """At the multipliers. Another choice that lowers the state's profit loses without bound, and is left out."""
        multipliers, arithmetic, actions, others = self._multipliers, self._arithmetic, self._mdp.actions, self._others
        pairs = np.flatnonzero(others.is_other & self._polytope.is_inner[others.actions.state_of_pair])
        candidates, state_of_pair = others.actions.outcomes.at(pairs), others.actions.state_of_pair[pairs]

        gaps = -multipliers.advantages(candidates, functools.partial(self._values_beside, pairs), state_of_pair)
        # Where two pairs tie by construction the lead is 0, and no other gap of that state matters.
        gaps = gaps * (~np.isin(state_of_pair, actions.state_of_pair[multipliers.tied_pairs])).astype(np.int8)
        is_level = arithmetic.signs(multipliers.gain_advantages(candidates, state_of_pair)) != -1
        for pair in multipliers.level_pairs:
            is_level |= others.are(actions.rows[np.array([pair])], actions.state_of_pair[[pair]], pairs)
        kept = np.flatnonzero(is_level)
        return ActionGaps(others, arithmetic, pairs[kept], gaps[kept])

    def _keeps_the_means(self, gaps: ActionGaps) -> np.ndarray:
        """Return whether each gap is a tie that leaves the limited means as they are. Any other may break a limit."""
        polytope, arithmetic, policy = self._polytope, self._arithmetic, self._lottery.policy
        keeps_them = np.zeros(len(gaps.pairs), dtype=bool)
        tied = np.flatnonzero(arithmetic.signs(gaps.values) == 0)
        if self._multipliers.prices or self._lottery.lots or not len(tied):
            return keeps_them
        keeps_them[tied] = True
        chain, pairs = self._chain_of(policy), gaps.pairs[tied]
        for room in polytope.rooms:
            evaluation = polytope.evaluation(policy, chain, room)
            values = self._values_beside(pairs, polytope.means[room])
            candidates = gaps.others.actions.outcomes.at(pairs)._replace(rewards=values)
            for criterion in (evaluation.advantages, evaluation.gain_advantages):
                if (changes := criterion(candidates, gaps.state_of_pair[tied])) is not None:
                    keeps_them[tied] &= arithmetic.sure_signs(changes) == 0
        return keeps_them
