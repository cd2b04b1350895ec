"""The best policy of a model with an unbounded variable, certified for every level, under any criterion.

A policy is a table below some level, and one *rule* for each phase from there on. For a given rule the best table is
the optimum of a finite model, which is censored above that level. The search doubles that level, and changes the
rule, until the certificate holds. Nothing is truncated.
"""

import functools
from typing import overload

import numpy as np

from numeric._arithmetic import Arithmetic, thresholds, with_concerns
from numeric._control import (
    MDP,
    Criterion,
    EndComponents,
    PolicyIteration,
    TotalRewardMDP,
    require_that_no_tie_gains,
    require_that_the_given_up_lose,
)
from numeric._criteria import BestPolicy, BestTotals
from numeric._markov import Earnings
from symbolic._input import InputError, as_expression
from symbolic._mdp import BoundModel, InducedChain, Listing, StateActions

from .censored_mdp import CensoredMDP, Table
from .certificate import Certificate
from .evaluation import UnboundedPolicy, unbounded_of
from .tail_choices import TailChoices
from .totals import UnboundedTotals

_MOST_ROUNDS_WITHOUT_A_TREND = 5


class TailSearch(TailChoices):
    """The search for the best policy. It judges the reward only when it runs."""

    @functools.cached_property
    def finite_mdp(self) -> MDP | None:
        """The whole model, if no policy leads from its start to the tail."""
        boundary = self.boundary
        if boundary.phases:
            return None
        if self.criterion is not None:
            return TotalRewardMDP(boundary.instance, self.criterion)
        return MDP(boundary.instance, StateActions(boundary.instance.declaration, boundary.space))

    def first_mdp(self) -> CensoredMDP:
        """Return the model on the lowest boundary, under a stable rule."""
        self.require_polynomials()
        return CensoredMDP(self, self.boundary, self.stable_rule(), {})

    def run(self) -> tuple[CensoredMDP, np.ndarray]:
        """Return a censored model whose rule is best, and its best policy."""
        self.require_polynomials()
        self.require_a_falling_reward(self.rewards)
        mdp = self.first_mdp()
        tried = set()
        rounds_without_a_trend = 0
        while True:
            tried.add((mdp.boundary.top, *map(self.choice_of, mdp.rule.values())))
            search = PolicyIteration(mdp, mdp.actions.outcomes.rewards, mdp.first)
            is_large = mdp.boundary.space.count > thresholds().all_redone_levels
            (certificate, lacks_a_trend), _ = with_concerns(
                functools.partial(_certify, search, mdp), "float", mdp.size, is_large
            )
            if certificate.holds:
                return mdp, search.policy

            rule = certificate.better_rule
            rounds_without_a_trend += lacks_a_trend
            if (mdp.boundary.top, *map(self.choice_of, rule.values())) not in tried:
                mdp = mdp.with_rule(rule, search.policy)
            elif rounds_without_a_trend > _MOST_ROUNDS_WITHOUT_A_TREND:
                raise mdp.not_settled()
            else:
                mdp = mdp.grown(search.policy, rule)


@overload
def best_of_the_unbounded(bound_model: BoundModel, criterion: None = None) -> UnboundedPolicy | BestPolicy: ...


@overload
def best_of_the_unbounded(bound_model: BoundModel, criterion: Criterion) -> UnboundedTotals | BestTotals: ...


def best_of_the_unbounded(
    bound_model: BoundModel, criterion: Criterion | None = None
) -> UnboundedPolicy | BestPolicy | UnboundedTotals | BestTotals:
    """Return the problem of the optimum's numbers. It is a finite one where the start never leads to the tail."""
    search = TailSearch(bound_model, criterion)
    if search.finite_mdp is not None:
        return (
            BestTotals(search.finite_mdp)
            if isinstance(search.finite_mdp, TotalRewardMDP)
            else BestPolicy(search.finite_mdp)
        )
    if bound_model.declaration.decisions:
        mdp, policy = search.run()
        table = mdp.table(policy)
    else:
        table = dict.fromkeys(map(tuple, search.boundary.space.array.tolist()), ())
    whole = InducedChain(bound_model, listing_of_a_table(table))
    model = unbounded_of(whole, criterion, every_choice=True)
    return UnboundedPolicy(model, True) if criterion is None else UnboundedTotals(model, criterion, True)


def listing_of_a_table(table: Table) -> Listing:
    """Return the policy that goes on, past a table's last levels, as it does there."""
    return Listing([tuple(map(as_expression, choice)) for choice in table.values()], list(table))


def _certify(search: PolicyIteration, mdp: CensoredMDP, arithmetic: Arithmetic) -> tuple[Certificate, bool]:
    """Return the certificate of the best table, and whether it lacks a trend. Both need the arithmetic to be active."""
    optimum = search.run(arithmetic)
    may_never_stop = mdp.criterion is not None and not mdp.criterion.discount
    if may_never_stop:
        _require_an_end(mdp, mdp.is_given_up, "no policy surely stops")
    certificate = mdp.certificate(optimum)
    if certificate.holds and may_never_stop:
        require_that_the_given_up_lose(mdp, mdp.is_given_up, arithmetic)
        tied = EndComponents(mdp.actions, search.is_tied)
        _require_an_end(mdp, tied.states, "never stopping is as good as stopping")
        if tied.states.any():
            assert isinstance(optimum.potentials, Earnings)
            require_that_no_tie_gains(mdp, tied, optimum.potentials.values, arithmetic)
    return certificate, not certificate.holds and certificate.lacks_a_trend


def _require_an_end(mdp: CensoredMDP, may_not_end: np.ndarray, why: str) -> None:
    """Refuse a model in which some states of the tail are among these."""
    states = np.flatnonzero(may_not_end & mdp.boundary.is_in_the_top)
    if len(states):
        raise InputError(f"from the state {mdp.actions.space.state_text(int(states[0]))} {why}: give a discount")
