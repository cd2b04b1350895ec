"""The long run of an optimum that draws lots: the laws of two policies, in the shares that meet the limit."""

import functools

import sympy

from numeric._arithmetic import Arithmetic, Precision, Values, numbers_of
from numeric._criteria import LawSource, Rewrite, StationaryLaw, rows_of, stationary_law
from symbolic._api import Model, induced_chain_of
from symbolic._mdp import ExactVector, RewardChain

from .constraint import Constraint
from .optimum import LimitedOptimum


def law_under_a_limit(
    model: Model, limit: Constraint, optimum: LimitedOptimum, precision: Precision, rewrite: Rewrite | None
) -> StationaryLaw:
    """Return the law behind such an optimum."""
    keeping = LawSource(functools.partial(induced_chain_of, model, optimum.policy), rewrite)
    if optimum.mixed is None:
        return StationaryLaw(keeping, precision)
    place = optimum.states.index(optimum.mixed.state)
    (other,) = optimum.mixed.probabilities.keys() - {optimum.policy[place]}
    breaking = (*optimum.policy[:place], other, *optimum.policy[place + 1 :])
    return _MixedLaw(keeping, LawSource(functools.partial(induced_chain_of, model, breaking)), limit, precision)


class _MixedLaw(StationaryLaw):
    """It has a weight for each state under the policy that keeps the limit, and then under the one that breaks it."""

    def __init__(self, keeping: LawSource, breaking: LawSource, limit: Constraint, precision: Precision) -> None:
        super().__init__(keeping, precision)
        self._breaking = breaking
        self._limit = limit

    @functools.cached_property
    def _chains(self) -> tuple[RewardChain, RewardChain]:
        return self._chain, self._breaking.make_chain()

    def _values_of(self, expression: sympy.Expr) -> ExactVector:
        return ExactVector.joined([rows_of(chain).value(expression) for chain in self._chains])

    def _solve(self, arithmetic: Arithmetic) -> Values:
        laws = [stationary_law(chain, arithmetic) for chain in self._chains]
        kept, broken = (
            arithmetic.total(law, numbers_of(rows_of(chain).value(self._limit.measure), arithmetic))
            for law, chain in zip(laws, self._chains, strict=True)
        )
        bound = arithmetic.number(self._limit.bound)
        room, excess = bound - kept, broken - bound
        return arithmetic.join(laws[0] * (excess / (room + excess)), laws[1] * (room / (room + excess)))
