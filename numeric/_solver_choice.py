"""The choice of solver: for a finite model or an unbounded one, a given policy or the best, and which criterion."""

import enum
from typing import Final, TypeAlias, overload

from symbolic._api import Model, bound_model_of, induced_chain_of
from symbolic._mdp import RewardChain

from ._control import MDP, Criterion, TotalRewardMDP
from ._criteria import BestPolicy, BestTotals, GivenPolicy, GivenTotals
from ._qbd import (
    UnboundedPolicy,
    UnboundedTotals,
    best_of_the_unbounded,
    given_for_the_unbounded,
    totals_of_the_unbounded,
)

AverageProblem: TypeAlias = GivenPolicy | BestPolicy | UnboundedPolicy
TotalProblem: TypeAlias = GivenTotals | BestTotals | UnboundedTotals


class _Request(enum.StrEnum):
    """A member of an enum pickles to itself, so `is` finds it in a worker too."""

    OPTIMAL = "optimal"


OPTIMAL: Final = _Request.OPTIMAL
"""It stands in place of a policy, and asks for the best one."""


def is_optimal(policy: object) -> bool:
    """Return whether this asks for the best policy."""
    return isinstance(policy, str) and policy.strip().lower() == OPTIMAL


@overload
def problem_of(model: Model, policy: object, criterion: None = None) -> AverageProblem: ...


@overload
def problem_of(model: Model, policy: object, criterion: Criterion) -> TotalProblem: ...


def problem_of(model: Model, policy: object, criterion: Criterion | None = None) -> AverageProblem | TotalProblem:
    """Return the problem of a model under a policy, which may be OPTIMAL. By default it is of the long-run average."""
    bound = bound_model_of(model)
    is_finite = bound.declaration.unbounded is None
    if policy is OPTIMAL:
        if not is_finite:
            return best_of_the_unbounded(bound, criterion)
        return BestPolicy(MDP(bound)) if criterion is None else BestTotals(TotalRewardMDP(bound, criterion))
    chain = induced_chain_of(model, policy)
    if is_finite:
        return problem_of_a_chain(chain, criterion)
    return given_for_the_unbounded(chain) if criterion is None else totals_of_the_unbounded(chain, criterion)


def problem_of_a_chain(chain: RewardChain, criterion: Criterion | None = None) -> GivenPolicy | GivenTotals:
    """Return the problem of a finite chain, which has no decisions left."""
    return GivenPolicy(chain) if criterion is None else GivenTotals(chain, criterion)
