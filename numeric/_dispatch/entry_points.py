"""`load` and `evaluate`."""

from typing import overload

from numeric._arithmetic import Precision, read_precision
from numeric._chains import ChainEvaluation, evaluate_chain
from numeric._data_center import CenterLike, Evaluation, Scenario, evaluate_center
from numeric._files import FilePath, read_scenario
from symbolic._chains import BirthDeath, describe
from symbolic._data_center import CENTER_PARAMETERS, ControlledChain, DataCenter, PolicyLike, policy_of
from symbolic._input import ByName, InputError, Scalar, named_values, quote


def load(path: FilePath, *values: ByName, **named: Scalar) -> DataCenter:
    """Read a scenario file.

    Args:
        path: A flat TOML or JSON file of parameters.
        values: A mapping of values that go over those of the file.
        named: The same, as keywords.

    Returns:
        The DataCenter. What neither gives stays a symbol.

    Example:
        >>> import numeric
        >>> numeric.load("docs/examples/small.toml", lam="7/2").lam
        7/2
    """
    changes = CENTER_PARAMETERS.read_all(named_values(values, named))
    return DataCenter(read_scenario(path, CENTER_PARAMETERS) | changes)


@overload
def evaluate(center: CenterLike, policy: PolicyLike, precision: Precision = "float") -> Evaluation: ...


@overload
def evaluate(  # type: ignore[overload-overlap]
    center: ControlledChain[DataCenter], policy: None = None, precision: Precision = "float"
) -> Evaluation: ...


@overload
def evaluate(center: BirthDeath, policy: None = None, precision: Precision = "float") -> ChainEvaluation: ...


def evaluate(
    center: CenterLike | BirthDeath, policy: PolicyLike | None = None, precision: Precision = "float"
) -> Evaluation | ChainEvaluation:
    """Every number of a model under one policy, in linear time.

    Args:
        center: A DataCenter with a number for every parameter; or a chain, `center.under(policy)` or a BirthDeath.
        policy: "on", "off", "threshold:3", "window:2-5", the m decisions, or "optimal". A chain takes none.
        precision: "float", a number of digits, or "exact".

    Returns:
        An `Evaluation`; for a BirthDeath, a `ChainEvaluation`.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "on", "exact").profit
        Fraction(-272, 19)
    """
    precision = read_precision(precision)
    if isinstance(center, BirthDeath):
        if policy is not None:
            raise InputError(f"a chain takes no policy, but got {quote(policy)}: pass precision by name")
        if not isinstance(center, ControlledChain):
            return evaluate_chain(describe(center), precision)
        return evaluate_center(Scenario.of(center.center), policy_of(center), precision)
    return evaluate_center(Scenario.of(center), policy, precision)
