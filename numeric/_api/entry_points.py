"""`evaluate`, `optimize`, `frontier`, `sensitivities`, `prices` and `law_at`."""

from typing import TypeAlias, overload

from numeric._arithmetic import Number, Precision, read_precision
from numeric._constrained import LimitedOptimum, Limits
from numeric._criteria import Start, Times
from numeric._data_center import CenterLike, Evaluation, Optimum, Prices
from numeric._markov import ChainEvaluation
from numeric._old_keywords import also_takes_center
from numeric._parametric import Between
from numeric._results import LawAt, ModelEvaluation, ModelOptimum, ModelPrices, Quantity, TotalOptimum, TotalReward
from numeric._trade_offs import Frontier, ObjectiveOptimum
from symbolic._api import BirthDeath, Model, QuasiBirthDeath
from symbolic._data_center import ControlledChain, DataCenter, PolicyLike
from symbolic._input import InputError, Name, Scalar
from symbolic._mdp import PolicyOfModel, ResultWithAPolicy, Until

from .calls import Subject, kind_of, read_call

Written: TypeAlias = PolicyLike | PolicyOfModel | None


@overload
def evaluate(
    model: CenterLike, policy: PolicyLike | ResultWithAPolicy, precision: Precision = "float"
) -> Evaluation: ...


@overload
def evaluate(  # type: ignore[overload-overlap]
    model: ControlledChain[DataCenter], policy: None = None, precision: Precision = "float"
) -> Evaluation: ...


@overload
def evaluate(model: BirthDeath, policy: None = None, precision: Precision = "float") -> ChainEvaluation: ...


@overload
def evaluate(
    model: Model | QuasiBirthDeath, policy: PolicyOfModel | None = None, precision: Precision = "float"
) -> ModelEvaluation: ...


@overload
def evaluate(
    model: Subject,
    policy: Written = None,
    precision: Precision = "float",
    *,
    discount: Scalar,
    until: Until | None = None,
) -> TotalReward: ...


@overload
def evaluate(
    model: Subject,
    policy: Written = None,
    precision: Precision = "float",
    *,
    discount_factor: Scalar,
    until: Until | None = None,
) -> TotalReward: ...


@overload
def evaluate(
    model: Subject, policy: Written = None, precision: Precision = "float", *, until: Until
) -> TotalReward: ...


@also_takes_center
def evaluate(
    model: Subject,
    policy: Written = None,
    precision: Precision = "float",
    *,
    discount: Scalar | None = None,
    until: Until | None = None,
    discount_factor: Scalar | None = None,
) -> Evaluation | ChainEvaluation | ModelEvaluation | TotalReward:
    """Every number of a model under one policy.

    Args:
        model: A DataCenter or a Model with a number for every parameter; or a chain.
        policy: "on", "off", "threshold:3", "window:2-5", the m decisions, or "optimal". A chain takes none, and a
            Model what its `under` takes. A result of the same model stands for its policy, and so does its JSON.
        precision: "float", a number of digits, or "exact".
        discount: A rate. The rewards of all time are then summed, and one at the time t counts exp(−rate t) times.
        until: A condition, or the name of a measure that is one. The rewards are then summed until it holds.
            It may also be the name of an event.
        discount_factor: In discrete time it takes the place of `discount`: the step t = 0, 1, … counts factor^t times.

    Returns:
        An `Evaluation`; for a BirthDeath, a `ChainEvaluation`; for a Model or a QuasiBirthDeath, a `ModelEvaluation`.
        With a discount or `until` it is a `TotalReward`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "on", "exact").profit
        Fraction(-272, 19)
    """
    call = read_call(model, policy, discount, until, discount_factor)
    return call.model.evaluate(call.policy, call.criterion, read_precision(precision))


@overload
def optimize(model: CenterLike, precision: Precision = "float") -> Optimum: ...


@overload
def optimize(model: Model, precision: Precision = "float") -> ModelOptimum: ...


@overload
def optimize(
    model: CenterLike | Model,
    precision: Precision = "float",
    *,
    at_most: Limits,
    at_least: Limits | None = None,
    minimize: Scalar | None = None,
    maximize: Scalar | None = None,
    progress: bool = False,
) -> LimitedOptimum: ...


@overload
def optimize(
    model: CenterLike | Model,
    precision: Precision = "float",
    *,
    at_least: Limits,
    minimize: Scalar | None = None,
    maximize: Scalar | None = None,
    progress: bool = False,
) -> LimitedOptimum: ...


@overload
def optimize(
    model: CenterLike | Model, precision: Precision = "float", *, minimize: Scalar, progress: bool = False
) -> ObjectiveOptimum: ...


@overload
def optimize(
    model: CenterLike | Model, precision: Precision = "float", *, maximize: Scalar, progress: bool = False
) -> ObjectiveOptimum: ...


@overload
def optimize(
    model: CenterLike | Model, precision: Precision = "float", *, discount: Scalar, until: Until | None = None
) -> TotalOptimum: ...


@overload
def optimize(
    model: Model, precision: Precision = "float", *, discount_factor: Scalar, until: Until | None = None
) -> TotalOptimum: ...


@overload
def optimize(model: CenterLike | Model, precision: Precision = "float", *, until: Until) -> TotalOptimum: ...


@also_takes_center
def optimize(
    model: CenterLike | Model,
    precision: Precision = "float",
    *,
    at_most: Limits | None = None,
    at_least: Limits | None = None,
    discount: Scalar | None = None,
    until: Until | None = None,
    discount_factor: Scalar | None = None,
    minimize: Scalar | None = None,
    maximize: Scalar | None = None,
    progress: bool = False,
) -> Optimum | ModelEvaluation | TotalReward:
    """The policy with the highest profit, or the best for another objective.

    Of policies that tie in the profit, it is the one with the fewest servers on, or the first choices.

    Args:
        model: A DataCenter or a Model with a number for every parameter, or a mapping of the paper's.
        precision: "float", a number of digits, or "exact".
        at_most: Measures, events or expressions, each with the most that its mean may be, as in {"blocking": "1/100"}.
        at_least: The same, with the least.
        discount: A rate. The rewards of all time are then summed, and one at the time t counts exp(−rate t) times.
        until: A condition, or the name of a measure that is one. The rewards are then summed until it holds.
        discount_factor: In discrete time it takes the place of `discount`: the step t = 0, 1, … counts factor^t times.
        minimize, maximize: An expression in the long-run means, by the names of the profit, the measures and the
            events. It may be a product such as "jobs * power", a ratio, or a mean less a variance such as
            "r - 10 * (r2 - r**2)". The optimum is global, and an expression for which that cannot be proved is refused.
        progress: Whether to show a bar in a terminal, for limits or an objective.

    Returns:
        An `Optimum`, or for a Model a `ModelOptimum`; under limits, a `LimitedOptimum`; with a discount or
        `until`, a `TotalOptimum`. Its policy is the same at every precision. With `minimize` or `maximize` it is an
        `ObjectiveOptimum`, whose policy may be any that ties in all the digits asked for.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center).description
        'serve when 1 job is in Group 2; sleep otherwise'
    """
    kind, precision = kind_of(model), read_precision(precision)
    criterion = kind.read_criterion(discount, until, discount_factor)
    objective = None if minimize is None and maximize is None else kind.read_objective(minimize, maximize)
    if objective is not None and criterion is not None:
        raise InputError("minimize and maximize are of long-run means, and go with neither discount nor until")
    if at_most is None and at_least is None:
        if objective is not None:
            return kind.optimize_an_objective(objective, precision, progress)
        return kind.optimize(criterion, precision)
    if criterion is not None:
        raise InputError("a limit is on a long-run mean, and goes with neither discount nor until")
    return kind.optimize_under_a_limit(at_most, at_least, objective, precision, progress)


def frontier(
    model: CenterLike | Model,
    first: Quantity,
    second: Quantity,
    precision: Precision = "float",
    *,
    between: Between | None = None,
    progress: bool = False,
) -> Frontier:
    """The trade-off between two means: the policies under which neither can fall without the other rising.

    It lists the corners, which draw no lots. Two that agree in all the digits asked for are listed as one.

    Args:
        model: A DataCenter or a Model with a number for every parameter, or a mapping of the paper's.
        first, second: Each the profit, a measure, an event, an expression in the state, or a ratio of means such as
            the centre's "response_time". Low values are good, and "-profit" asks for a high profit.
        precision: "float", a number of digits, or "exact".
        between: The two ends of a range for the first mean, as its points show it. A model without a bound needs it.
        progress: Whether to show a bar in a terminal.

    Returns:
        A `Frontier`, whose `points` each have their `means` and their policy.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> [point.means["power"] for point in numeric.frontier(center, "power", "response_time", "exact").points]
        [Fraction(5, 1), Fraction(17, 3), Fraction(137, 19)]
    """
    return kind_of(model).frontier(first, second, read_precision(precision), between, progress)


@also_takes_center
def sensitivities(model: Subject, policy: Written = None, precision: Precision = "float") -> dict[str, Number | None]:
    """How the profit moves with each parameter that is no size, under a fixed policy. It takes one solve for all.

    Args:
        model: A DataCenter or a Model with a number for every parameter; or the chain of one.
        policy: As for `evaluate`. With "optimal" these are the slopes of the optimal profit, unless policies tie.
        precision: "float", a number of digits, or "exact".

    Returns:
        Each name with ∂η/∂name. It is None where the model has a kink or a jump at that value.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.sensitivities(center, "on", "exact")["lam"]
        Fraction(-1012, 361)
    """
    call = read_call(model, policy)
    return dict(call.model.sensitivities(call.policy, read_precision(precision)))


@overload
def prices(model: CenterLike, precision: Precision = "float", progress: bool = False) -> Prices: ...


@overload
def prices(
    model: CenterLike | Model,
    precision: Precision = "float",
    progress: bool = False,
    *,
    price: Name = "R",
    between: Between | None = None,
    discount: Scalar | None = None,
    discount_factor: Scalar | None = None,
) -> Prices | ModelPrices: ...


@also_takes_center
def prices(
    model: CenterLike | Model,
    precision: Precision = "float",
    progress: bool = False,
    *,
    price: Name = "R",
    between: Between | None = None,
    discount: Scalar | None = None,
    discount_factor: Scalar | None = None,
) -> Prices | ModelPrices:
    """The optimal policy at every value of a price: a parameter that enters only the rewards, and linearly.

    Args:
        model: A DataCenter or a Model with a number for every other parameter, or a mapping of the paper's.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.
        price: Its name.
        between: The two ends of its range. By default it is the whole line, but an unbounded model may switch
            infinitely often on that.
        discount: A rate, for the discounted optimum in place of the long-run one.
        discount_factor: The same in discrete time.

    Returns:
        `ModelPrices`. For all values of R in the paper's model it is `Prices`: its `wake_prices` and `price_bounds`.
        With an unbounded variable it is `UnboundedPrices`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> [interval.policy for interval in numeric.prices(center).intervals]
        [(0, 0), (1, 0), (1, 2)]
    """
    kind = kind_of(model)
    criterion = kind.read_criterion(discount, None, discount_factor)
    return kind.prices(read_precision(precision), price, between, progress, criterion)


@also_takes_center
def law_at(
    model: Subject,
    policy: Written,
    times: Times,
    start: Start | None = None,
    precision: Precision = "float",
    *,
    until: Until | None = None,
) -> LawAt:
    """The probability of each state, the mean of each measure and the mean reward so far, at given times.

    Args:
        model: A DataCenter or a Model with a number for every parameter; or a chain.
        policy: As for `evaluate`. A chain takes None.
        times: One time, or several. In discrete time they are numbers of steps.
        start: The state at the time 0, or a mapping of states to their probabilities. By default it is the model's
            start, or else the first state. A result of `evaluate` stands for its stationary law, at every level.
        precision: "float", or a number of digits; in discrete time also "exact".
        until: A condition at which the chain stops, or the name of a measure that is one.

    Returns:
        A `LawAt`, or an `UnboundedLawAt`. With `until`, its `stopped` is the law of the time until then.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.law_at(center, "on", [0, 100], start=(1, 2)).means["blocking"].round(6)
        array([1.      , 0.210526])
    """
    call = read_call(model, policy)
    return call.model.law_at(call.policy, times, start, until, read_precision(precision))
