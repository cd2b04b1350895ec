"""`evaluate` and `optimize`."""

from typing import overload

from numeric._arithmetic import Precision, read_precision
from numeric._chains import ChainEvaluation
from numeric._data_center import CenterLike, Evaluation, Optimum
from numeric._models import ModelEvaluation, ModelOptimum
from symbolic._data_center import ControlledChain, DataCenter, PolicyLike
from symbolic._models import BirthDeath, Model, PolicyOfModel, QuasiBirthDeath

from .kinds import Subject, kind_of


@overload
def evaluate(center: CenterLike, policy: PolicyLike, precision: Precision = "float") -> Evaluation: ...


@overload
def evaluate(  # type: ignore[overload-overlap]
    center: ControlledChain[DataCenter], policy: None = None, precision: Precision = "float"
) -> Evaluation: ...


@overload
def evaluate(center: BirthDeath, policy: None = None, precision: Precision = "float") -> ChainEvaluation: ...


@overload
def evaluate(
    center: Model | QuasiBirthDeath, policy: PolicyOfModel | None = None, precision: Precision = "float"
) -> ModelEvaluation: ...


def evaluate(
    center: Subject,
    policy: PolicyLike | PolicyOfModel | None = None,
    precision: Precision = "float",
) -> Evaluation | ChainEvaluation | ModelEvaluation:
    """Every number of a model under one policy.

    Args:
        center: A DataCenter or a Model with a number for every parameter; or a chain.
        policy: "on", "off", "threshold:3", "window:2-5", the m decisions, or "optimal". A chain takes none, and a
            Model what its `under` takes.
        precision: "float", a number of digits, or "exact".

    Returns:
        An `Evaluation`; for a BirthDeath, a `ChainEvaluation`; for a Model or a QuasiBirthDeath, a `ModelEvaluation`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "on", "exact").profit
        Fraction(-272, 19)
    """
    return kind_of(center).evaluate(policy, read_precision(precision))


@overload
def optimize(center: CenterLike, precision: Precision = "float") -> Optimum: ...


@overload
def optimize(center: Model, precision: Precision = "float") -> ModelOptimum: ...


def optimize(center: CenterLike | Model, precision: Precision = "float") -> Optimum | ModelOptimum:
    """The policy with the highest profit. Of tied policies, the one with the fewest servers on, or the first choices.

    Args:
        center: A DataCenter or a Model with a number for every parameter, or a mapping of the paper's.
        precision: "float", a number of digits, or "exact".

    Returns:
        An `Optimum`, or for a Model a `ModelOptimum`. Its policy is the same at every precision.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center).description
        'serve when 1 job is in Group 2; sleep otherwise'
    """
    return kind_of(center).optimize(read_precision(precision))
