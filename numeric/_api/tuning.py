"""`tune` and `improve`."""

from typing import overload

from numeric._arithmetic import Precision, read_precision
from numeric._constrained import Limits
from numeric._data_center import CenterLike, Evaluation
from numeric._results import ModelEvaluation
from numeric._tuning import Goal, Tuned, ValuesToTry
from symbolic._api import Model, QuasiBirthDeath
from symbolic._data_center import PolicyLike
from symbolic._input import Scalar
from symbolic._mdp import PolicyOfModel, ResultWithAPolicy

from .calls import Subject, read_call
from .entry_points import Written
from .kinds import AnyEvaluation


def tune(
    model: Subject,
    values: ValuesToTry,
    policy: Written = "optimal",
    precision: Precision = "float",
    *,
    minimize: Scalar | None = None,
    maximize: Scalar | None = None,
    at_most: Limits | None = None,
    at_least: Limits | None = None,
    jobs: int | None = 1,
    progress: bool = False,
) -> Tuned[AnyEvaluation]:
    """The best values of some parameters of a model or of a policy, such as thresholds, sizes and rates.

    Values at which the chain is unstable are passed over. It warns if the best value is at an edge of those tried.

    Args:
        model: A DataCenter or a Model with a number for every other parameter; or the chain of one.
        values: Each name with its values. A list or a `range` is tried whole, in every combination with the others.
            A tuple of two is a real range, in which a search by exact slopes finds a local optimum.
        policy: As for `evaluate`, and it may have names of its own. "optimal" has the highest profit at each value.
        precision: "float", a number of digits, or without a real range "exact".
        minimize: Any expression in the profit, the measures, the events' rates and the parameters.
        maximize: The same. By default it is the profit.
        at_most: Measures, events or expressions, each with the most that its mean may be.
        at_least: The same, with the least.
        jobs: So many new processes try the listed values; with None, every core once that proves long.
        progress: Whether to show a bar in a terminal.

    Returns:
        `Tuned`, with the best `values`, their `objective` and their `evaluation`.

    Example:
        >>> import numeric
        >>> from symbolic import Event, Model
        >>> events = [Event(1, {"k": "k + 1"}), Event("mu", {"k": "k - 1"}, when="k > 0")]
        >>> queue = Model({"k": "0..inf"}, events, measures={"jobs": "k"})
        >>> numeric.tune(queue, {"mu": (0, 10)}, minimize="8 * jobs + mu", precision=20).values
        {'mu': 3.8284271247461900976}
    """
    call = read_call(model, policy, is_optimal_by_default=True)
    goal = Goal(minimize, maximize, at_most, at_least)
    return call.model.tune(values, call.policy, goal, read_precision(precision), jobs, progress)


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
