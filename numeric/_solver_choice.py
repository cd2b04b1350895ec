"""From a model and a policy to the problem of its numbers."""

from typing import TypeAlias

from symbolic._api import Model, bound_model_of, controlled
from symbolic._mdp import BoundModel, InducedChain

from ._control import MDP, Criterion, TotalRewardMDP
from ._criteria import BestPolicy, BestTotals, GivenPolicy, GivenTotals
from ._qbd import UnboundedPolicy, best_of_the_unbounded, given_for_the_unbounded

ModelProblem: TypeAlias = GivenPolicy | BestPolicy | UnboundedPolicy


def is_optimal(policy: object) -> bool:
    """Return whether this asks for the best policy."""
    return isinstance(policy, str) and policy.strip().lower() == "optimal"


def problem_of(model: Model, policy: object) -> ModelProblem:
    """Return the problem of a model's numbers under a policy, which may be "optimal"."""
    return _best(bound_model_of(model)) if is_optimal(policy) else _given(controlled(model, policy))


def totals_of(model: Model, policy: object, horizon: Criterion) -> GivenTotals | BestTotals:
    """Return the problem of what it earns up to a horizon."""
    if is_optimal(policy):
        return BestTotals(TotalRewardMDP(bound_model_of(model), horizon))
    return GivenTotals(controlled(model, policy), horizon)


def _best(instance: BoundModel) -> ModelProblem:
    return BestPolicy(MDP(instance)) if instance.declaration.unbounded is None else best_of_the_unbounded(instance)


def _given(source: InducedChain) -> ModelProblem:
    return GivenPolicy(source) if source.instance.declaration.unbounded is None else given_for_the_unbounded(source)
