"""The derivative of the profit in each parameter, from the potentials: ∂η = π (∂B g + ∂f).

Row k of ∂B g is ∂ν_k G_k − ∂λ_k G_{k+1}, with G_k = g(k−1) − g(k). The derivatives of the rates and of the reward
are affine in the state, as those are.
"""

import operator

import numpy as np

from numeric._arithmetic import Number, Precision, check_size, read_precision, settle
from symbolic._data_center import PARAMETERS, SIZES, AnyPolicy, group_1_state

from . import measures
from .evaluation import solver_for
from .scenario import CenterLike, Scenario
from .solver import Solution, group_2_states


def sensitivities(center: CenterLike, policy: AnyPolicy, precision: Precision = "float") -> dict[str, Number]:
    """Return the derivative of the profit in each of the twelve real parameters, in linear time."""
    scenario, precision = Scenario.of(center), read_precision(precision)
    check_size(precision, scenario.size)
    solve = solver_for(scenario, policy)
    return settle(lambda arithmetic: _sensitivities(solve(arithmetic)), precision, scenario.size)


def _sensitivities(solution: Solution) -> dict[str, Number]:
    model, arithmetic = solution.model, solution.model.arithmetic
    pi = solution.stationary()
    groups = group_1_state(np.arange(1, model.n + 1)), group_2_states(model.n, solution.decisions)
    factors = solution.factors_1(), solution.realization_factors
    parts = slice(1, model.n + 1), slice(model.n + 1, None)
    flows = [arithmetic.apply(operator.mul, pi[part], G) for part, G in zip(parts, factors, strict=True)]
    found = {}
    for name in (name for name in PARAMETERS if name not in SIZES):
        terms = [model.measure(measures.BY_NAME["profit"].derivative(name), solution.mean_state)]
        for states, flow in zip(groups, flows, strict=True):
            if name in measures.service_rate.needs:
                terms.append(arithmetic.total(flow, model.measure(measures.service_rate.derivative(name), states)))
        if name == "lam":
            terms.append(-arithmetic.total(pi[:-1], arithmetic.join(*factors)))
        found[name] = arithmetic.publish(sum(terms, arithmetic.number(0)))
    return found
