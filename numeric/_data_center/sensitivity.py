"""The derivative of the profit in each parameter, from the potentials: ∂η = π (∂B g + ∂f).

Row k of ∂B g is ∂ν_k G_k − ∂λ_k G_{k+1}, with G_k = g(k−1) − g(k). The derivatives of the rates and of the reward
are affine in the state, as those are.
"""

import operator
from collections.abc import Mapping

import numpy as np

from numeric._arithmetic import (
    UNKNOWN,
    Arithmetic,
    FailedCheck,
    Number,
    Precision,
    Values,
    check_size,
    read_precision,
    with_rising_precision,
)
from numeric._parametric import slope_at
from symbolic._data_center import PARAMETERS, RATES, SIZES, AnyPolicy, DataCenter, assignment_of, group_1_state
from symbolic._input import Value

from . import measures
from .evaluation import solver_for
from .scenario import CenterLike, Scenario, as_center
from .solver import CenterSolution, group_2_states

_REAL = [name for name in PARAMETERS if name not in SIZES]
# A change of the unit of time, or of money, scales the profit and each of these parameters by one factor.
_PER_UNIT_OF_TIME = (*RATES, "P1W", "P2W", "P2S", "C21", "C22")
_IN_MONEY = ("R", "C1", "C21", "C22", "C3", "C4")


def sensitivities(center: CenterLike, policy: AnyPolicy, precision: Precision = "float") -> dict[str, Number | None]:
    """Return the derivative of the profit in each of the twelve real parameters, in linear time.

    A parameter whose value is written in another follows it. Where that value has a kink, the derivative is None.
    """
    center, precision = as_center(center), read_precision(precision)
    scenario = Scenario.of(center)
    check_size(precision, scenario.size)
    solve = solver_for(scenario, policy)
    directions = {name: _direction(center, name) for name in _REAL}

    def compute(arithmetic: Arithmetic) -> dict[str, Number | None]:
        solution = solve(arithmetic)
        partials = _partial_derivatives(solution)
        slopes: dict[str, Number | None] = dict.fromkeys(directions)
        for name, direction in directions.items():
            if direction is not None:
                followers = (partials[other] * arithmetic.number(speed) for other, speed in direction.items())
                slopes[name] = arithmetic.round_checked(sum(followers, partials[name]))
        _check_the_units(solution, partials)
        return slopes

    return with_rising_precision(compute, precision, scenario.size)


def _direction(center: DataCenter, name: str) -> dict[str, Value | int] | None:
    """Return how fast each follower of a parameter moves with it; or None if one has a kink, or is a size."""
    assignment, speeds = assignment_of(center), {}
    for follower, value in assignment.followers_of(name).items():
        speed = slope_at(value, PARAMETERS[name], assignment.values[name])
        if speed is None or (follower in SIZES and speed != 0):
            return None
        if speed != 0:
            speeds[follower] = speed
    return speeds


def _check_the_units(solution: CenterSolution, partials: Mapping[str, Values]) -> None:
    """Require Euler's identity for homogeneous functions: Σ θ ∂η/∂θ = η, over the parameters that have one unit."""
    values, arithmetic = solution.solver.p, solution.solver.arithmetic
    profit = solution.mean("profit")
    sums = [sum(values[name] * partials[name] for name in names) for names in (_PER_UNIT_OF_TIME, _IN_MONEY)]
    signs = arithmetic.signs(arithmetic.vector([total - profit for total in sums]))
    if not np.isin(signs, (0, UNKNOWN)).all():
        raise FailedCheck("the slopes of the profit do not agree with a change of units")


def _partial_derivatives(solution: CenterSolution) -> dict[str, Values]:
    solver, arithmetic = solution.solver, solution.solver.arithmetic
    pi = solution.stationary()
    groups = group_1_state(np.arange(1, solver.n + 1)), group_2_states(solver.n, solution.decisions)
    factors = solution.factors_1(), solution.realization_factors
    parts = slice(1, solver.n + 1), slice(solver.n + 1, None)
    flows = [arithmetic.apply(operator.mul, pi[part], G) for part, G in zip(parts, factors, strict=True)]
    partials = {}
    for name in _REAL:
        terms = [solver.measure(measures.BY_NAME["profit"].derivative(name), solution.mean_state)]
        for states, flow in zip(groups, flows, strict=True):
            if name in measures.service_rate.needs:
                terms.append(arithmetic.total(flow, solver.measure(measures.service_rate.derivative(name), states)))
        if name == "lam":
            terms.append(-arithmetic.total(pi[:-1], arithmetic.join(*factors)))
        partials[name] = sum(terms, arithmetic.number(0))
    return partials
