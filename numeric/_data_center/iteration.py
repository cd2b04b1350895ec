"""Policy iteration on the sign of G(n,j) + c.

A state's decision comes from its own margin, never from a difference of profits, so it is right however
improbable the state. By Lemma 1 only two decisions can be best in a state: none on, and `awake`.
"""

import contextlib
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from numeric._arithmetic import Arithmetic, Doubles, Undecided, Values, thresholds
from numeric._control import Improvement, iterate_policies

from . import steps
from .scenario import Scenario
from .solver import CenterSolution, CenterSolver

_SCALE = 16


def iterate(
    solver: CenterSolver, awake: np.ndarray, is_awake: np.ndarray, preferences: Callable[[CenterSolution], np.ndarray]
) -> CenterSolution:
    """Improve `is_awake`, in place, until each state has what it prefers. Of tied choices it takes sleep.

    `preferences` gives the sign of each state's gain from being awake.
    """
    all_awake = solver.group_2(awake)

    def evaluate(policy: np.ndarray) -> CenterSolution:
        return CenterSolution(solver, awake * policy, solver.either(policy, all_awake, solver.asleep))

    def improve(policy: np.ndarray, solution: CenterSolution) -> Improvement:
        signs = preferences(solution)
        # A tie keeps its decision, so that each round strictly improves and none can come back.
        wanted = np.where(np.abs(signs) == 1, signs > 0, policy)
        if np.array_equal(wanted, policy):
            return Improvement(signs, None)
        is_awake[:] = wanted
        return Improvement(signs, is_awake)

    optimum, signs = iterate_policies(is_awake, evaluate, improve, solver.arithmetic)
    if (is_awake & (signs == 0)).any():
        # Changing a tied decision changes no potential.
        is_awake &= signs != 0
        return evaluate(is_awake)
    return optimum


def awake_decisions(scenario: Scenario, sense: np.ndarray | int = 1) -> np.ndarray:
    """j in each state, or m where idle servers add to the profit (sense 1) or take from it (sense −1)."""
    idling_counts = sense * scenario.waking_sign < 0
    return np.where(idling_counts, scenario.m, np.arange(1, scenario.m + 1))


def gains_from_waking(solver: CenterSolver, margins: Values, awake: np.ndarray) -> np.ndarray:
    """Their signs."""
    none_idle = awake[0] == 1 and (np.diff(awake) == 1).all()
    return solver.arithmetic.signs(margins if none_idle else advantages(solver, margins, awake))


def advantages(solver: CenterSolver, margins: Values, decisions: np.ndarray, against: np.ndarray | int = 0) -> Values:
    j = np.arange(1, solver.m + 1)
    serving = np.minimum(decisions, j) - np.minimum(against, j)
    idle = decisions - against - serving
    return solver.arithmetic.apply(steps.advantage, margins, solver.waking_cost, serving, idle if idle.any() else 0)


class Search:
    """Finds the optimum, and keeps its progress from one arithmetic for the next."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._awake = awake_decisions(scenario)
        self._is_awake = _first_guess(scenario)
        self._warm = scenario.m < thresholds().warm_start_states

    def roughly(self) -> np.ndarray:
        """The states that are awake, as far as doubles can tell."""
        with contextlib.suppress(Undecided), (doubles := Doubles()).active():
            self(doubles)
        return self._is_awake

    def __call__(self, arithmetic: Arithmetic) -> CenterSolution:
        if not self._warm and not isinstance(arithmetic, Doubles):
            self.roughly()
        self._warm = True
        solver = CenterSolver(self._scenario, arithmetic)
        return iterate(
            solver,
            self._awake,
            self._is_awake,
            lambda solution: gains_from_waking(solver, solution.margins, self._awake),
        )


def _first_guess(scenario: Scenario) -> np.ndarray:
    """The optimum of a scale model, stretched. Any start gives the same answer; this one saves rounds."""
    if scenario.m < thresholds().scale_model_states:
        return np.zeros(scenario.m, dtype=bool)
    n, m = (Fraction(-(-size // _SCALE)) for size in (scenario.n, scenario.m))
    small = scenario.but(n=n, m=m, lam=scenario.values["lam"] / _SCALE)
    return np.repeat(Search(small).roughly(), _SCALE)[: scenario.m]
