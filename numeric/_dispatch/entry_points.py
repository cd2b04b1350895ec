"""`load` and `evaluate`."""

from typing import Any

from numeric._arithmetic import Precision, read_precision
from numeric._chains import evaluate_chain
from numeric._data_center import Scenario, evaluate_center
from numeric._files import read_scenario
from symbolic._chains import BirthDeath, describe
from symbolic._data_center import CENTER_PARAMETERS, ControlledChain, DataCenter, policy_of
from symbolic._input import InputError, named_values, quote


def load(path: Any, *values: Any, **named: Any) -> DataCenter:
    changes = CENTER_PARAMETERS.read_all(named_values(values, named))
    return DataCenter(read_scenario(path, CENTER_PARAMETERS) | changes)


def evaluate(center: Any, policy: Any = None, precision: Precision = "float") -> Any:
    """The `Evaluation` of a DataCenter under a policy, which may be "optimal".

    In place of the two it takes `center.under(policy)`, or a BirthDeath, for which it gives a `ChainEvaluation`.
    """
    precision = read_precision(precision)
    if isinstance(center, BirthDeath):
        if policy is not None:
            raise InputError(f"a chain takes no policy, but got {quote(policy)}: pass precision by name")
        if not isinstance(center, ControlledChain):
            return evaluate_chain(describe(center), precision)
        center, policy = center.center, policy_of(center)
    return evaluate_center(Scenario.of(center), policy, precision)
