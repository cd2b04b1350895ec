"""The paper's R_L and R_H: the extremes of the critical price over all policies.

Under any policy G(n,j) + c rises with R, and is zero at the critical price. Policy iteration on each side of a cut
makes that price extreme. docs/data-centre/mathematics.md derives it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from numeric._arithmetic import UNKNOWN, Values

from .iteration import awake_decisions, gains_from_waking, iterate
from .solver import CenterSolution, CenterSolver, Cuts


class Extreme(NamedTuple):
    price: Values
    policy: np.ndarray
    j: int


def bounds_of(solver: CenterSolver, done: Callable[[int], None]) -> dict[str, Any]:
    arithmetic = solver.arithmetic
    lowest, highest = extreme(solver, -1, done), extreme(solver, 1, lambda count: done(solver.m + count))
    high = arithmetic.round_checked(highest.price)
    return {
        "R_L": arithmetic.round_checked(lowest.price),
        "R_H": high if high > 0 else arithmetic.round_checked(arithmetic.number(0)),
        "R_L_policy": tuple(lowest.policy.tolist()),
        "R_H_policy": tuple(highest.policy.tolist()),
        "R_L_state": lowest.j,
        "R_H_state": highest.j,
        "highest_critical_price": high,
    }


def extreme(solver: CenterSolver, direction: int, done: Callable[[int], None] = lambda count: None) -> Extreme:
    """The greatest critical price (direction 1) or the least (−1)."""
    is_awake = np.zeros(solver.m, dtype=bool)  # each cut starts from its neighbour's answer
    by_cut = []
    for at in range(solver.m):
        by_cut.append(_extreme_at(solver, direction, at, is_awake))
        done(at + 1)
    tied = solver.arithmetic.least(solver.arithmetic.vector([-direction * cut.price for cut in by_cut]))
    return min((by_cut[place] for place in tied), key=lambda cut: cut.policy.sum())


def _extreme_at(solver: CenterSolver, direction: int, at: int, is_awake: np.ndarray) -> Extreme:
    """To raise a critical price, do worst below its cut and best above it, at that very price."""
    sense = np.where(np.arange(solver.m) < at, -direction, direction)
    awake = awake_decisions(solver.scenario, sense)

    def price(solution: CenterSolution) -> Values:
        return solver.critical_prices(Cuts(solution.cuts.slope[at], solution.cuts.cost_factor[at]))

    def preferences(solution: CenterSolution) -> np.ndarray:
        gains = gains_from_waking(solver, solver.margins(solution.cuts, price(solution)), awake)
        signs = np.where(gains == UNKNOWN, UNKNOWN, sense * gains)
        # The cut's own margin is 0 by the choice of price, so only idle servers count there.
        signs[at] = awake[at] > at + 1
        return signs

    solution = iterate(solver, awake, is_awake, preferences)
    return Extreme(price(solution), solution.decisions, at + 1)
