"""`improve`."""

from typing import overload

from numeric._arithmetic import Precision, read_precision
from numeric._data_center import CenterLike, Evaluation
from numeric._results import ModelEvaluation
from symbolic._api import Model, QuasiBirthDeath
from symbolic._data_center import PolicyLike
from symbolic._mdp import PolicyOfModel, ResultWithAPolicy

from .calls import Subject, read_call
from .entry_points import Written
from .kinds import AnyEvaluation


@overload
def improve(
    model: CenterLike, policy: PolicyLike | ResultWithAPolicy, precision: Precision = "float"
) -> Evaluation: ...


@overload
def improve(
    model: Model | QuasiBirthDeath, policy: PolicyOfModel | None = None, precision: Precision = "float"
) -> ModelEvaluation: ...


def improve(model: Subject, policy: Written = None, precision: Precision = "float") -> AnyEvaluation:
    """The policy after one greedy step: each state takes the best choice against the given policy's potentials.

    It earns at least as much. A state keeps its choice unless another is strictly better, so an optimum stays as it is.

    Args:
        model: A DataCenter or a Model with a number for every parameter; or the chain of one.
        policy: As for `evaluate`.
        precision: "float", a number of digits, or "exact". The new policy is the same at every precision.

    Returns:
        What `evaluate` gives for the new policy.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.improve(center, "off").policy
        (1, 0)
    """
    call = read_call(model, policy)
    return call.model.improve(call.policy, read_precision(precision))
