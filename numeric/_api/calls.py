"""A user's call, read once into a model, a policy and a criterion."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from numeric._control import Criterion
from numeric._data_center import CenterLike, as_center
from numeric._results import Result
from numeric._solver_choice import is_optimal
from symbolic._api import BirthDeath, Chain, Model, declared_as
from symbolic._data_center import AnyPolicy, ControlledChain, DataCenter, policy_of
from symbolic._input import InputError, Scalar, quote
from symbolic._mdp import Until

from .kinds import BirthDeathKind, CenterKind, ChainKind, DeclaredKind, Kind, KindWithDecisions

Subject: TypeAlias = CenterLike | Model | Chain
"""A model of any kind, or a chain."""


class Call(NamedTuple):
    """The criterion is None for the long-run average."""

    model: Kind
    policy: AnyPolicy
    criterion: Criterion | None


def read_call(
    subject: object,
    policy: AnyPolicy,
    discount: Scalar | None = None,
    until: Until | None = None,
    discount_factor: Scalar | None = None,
    *,
    is_optimal_by_default: bool = False,
) -> Call:
    """Return what a call asks about. A chain that `under` made counts as its model, with its policy."""
    if not isinstance(subject, Chain):
        kind = kind_of(subject)
        return Call(kind, kind.read_policy(policy), kind.read_criterion(discount, until, discount_factor))
    is_left_out = policy is None or (is_optimal_by_default and is_optimal(policy))
    if not is_left_out:
        raise InputError(f"a chain takes no policy, but got {_in_short(policy)}: pass what follows it by name")
    origin, own_policy = _origin_of(subject)
    return Call(origin, own_policy, origin.read_criterion(discount, until, discount_factor))


def kind_of(subject: object) -> KindWithDecisions:
    """Return what answers the questions about a model whose decisions are open."""
    if isinstance(subject, DataCenter | Mapping):
        return CenterKind(as_center(subject))
    if isinstance(subject, Model):
        return DeclaredKind(subject)
    if isinstance(subject, Chain):
        raise InputError("a chain has no decisions left: give the DataCenter or the Model that has them")
    raise InputError(f"this needs a DataCenter, a Model or a chain, such as numeric.load gives, not {quote(subject)}")


def _origin_of(chain: Chain) -> tuple[Kind, AnyPolicy]:
    if isinstance(chain, ControlledChain):
        return CenterKind(chain.center), policy_of(chain)
    if (origin := declared_as(chain)) is not None:
        model, policy = origin
        return DeclaredKind(model), policy
    return BirthDeathKind(chain) if isinstance(chain, BirthDeath) else ChainKind(chain), None


def _in_short(policy: object) -> str:
    return "a result" if isinstance(policy, Result) else quote(policy)
