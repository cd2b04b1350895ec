"""The long run of an optimum that draws lots: the laws of some plain policies, in the shares that meet the limits."""

import functools
from collections.abc import Sequence

import sympy

from numeric._arithmetic import Arithmetic, Precision, Values, numbers_of
from numeric._criteria import LawSource, StationaryLaw, rows_of, stationary_law
from numeric._means import Mean
from symbolic._mdp import ExactVector, RewardChain

from .small_systems import shares_that_meet


class MixedLaw(StationaryLaw):
    """It has a weight for each state under the first policy, then under the second, and so on."""

    def __init__(self, sources: Sequence[LawSource], rooms: Sequence[Mean], precision: Precision) -> None:
        super().__init__(sources[0], precision)
        self._others = sources[1:]
        self._rooms = rooms

    @functools.cached_property
    def _chains(self) -> list[RewardChain]:
        return [self._chain, *(source.make_chain() for source in self._others)]

    def _values_of(self, expression: sympy.Expr) -> ExactVector:
        return ExactVector.joined([rows_of(chain).value(expression) for chain in self._chains])

    def _solve(self, arithmetic: Arithmetic) -> Values:
        laws = [stationary_law(chain, arithmetic) for chain in self._chains]
        rooms = [
            [arithmetic.total(law, numbers_of(_values_in(chain, room), arithmetic)) for room in self._rooms]
            for law, chain in zip(laws, self._chains, strict=True)
        ]
        shares = shares_that_meet(arithmetic, rooms)
        return arithmetic.join(*(law * share for law, share in zip(laws, shares, strict=True)))


def _values_in(chain: RewardChain, mean: Mean) -> ExactVector:
    rows = rows_of(chain)
    values = rows.value(mean.measure)
    return values if mean.of_the_profit == 0 else values + chain.rewards * rows.value(mean.of_the_profit)
