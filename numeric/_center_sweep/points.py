"""The data centre at the points of a sweep: its parameters there, and the problem of one point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import (
    ROUNDING,
    Arithmetic,
    Doubles,
    FloatBall,
    Undecided,
    as_double,
    roughly,
    thresholds,
    value_of,
)
from numeric._data_center import Scenario, checked_quantities, quantity_of, solver_for
from numeric._solver_choice import OPTIMAL
from numeric._sweep import Batch
from symbolic._data_center import CENTER_PARAMETERS, AnyPolicy, Runs
from symbolic._input import Value, as_expression

_FEW_ROUNDINGS = 16 * ROUNDING


@dataclass(frozen=True)
class CenterPoints:
    """`fixed` has the parameters that no point changes, and `varying` the others, in the swept symbols."""

    fixed: Mapping[str, Value]
    varying: Mapping[str, sympy.Expr]
    policy: AnyPolicy

    def problem_at(self, points: Batch, place: int) -> "_CenterProblem":
        return _CenterProblem(self.scenario(points, place), self.policy, is_first=place == 0)

    def scenario(self, points: Batch, place: int) -> Scenario:
        values = {}
        for name, expression in self.varying.items():
            if expression.is_Symbol:
                value = points[expression].exact(place)
            else:
                value = expression.xreplace(
                    {symbol: as_expression(points[symbol].exact(place)) for symbol in expression.free_symbols}
                )
            values[name] = CENTER_PARAMETERS.read(name, value)
        return Scenario({**self.fixed, **values})

    def doubles(self, swept: Mapping[sympy.Symbol, np.ndarray]) -> dict[str, Any]:
        """Return each parameter as a double, or as an array of doubles."""
        with np.errstate(all="ignore"):
            varying = {
                name: swept[expression] if expression.is_Symbol else roughly(expression, swept)
                for name, expression in self.varying.items()
            }
        return {name: np.float64(as_double(value)) for name, value in self.fixed.items()} | varying

    @np.errstate(all="ignore")
    def loses_digits(self, points: Batch) -> np.ndarray | np.bool_:
        """Return where the double of a parameter is off by more than a few roundings, as that of x − 1 may be."""
        is_off: np.ndarray | np.bool_ = np.bool_(any(value and not as_double(value) for value in self.fixed.values()))
        for values in points.values():
            is_off = is_off | values.underflows()
        for expression in self.varying.values():
            if expression.is_Symbol:
                continue
            arguments = {symbol: points[symbol].with_errors() for symbol in expression.free_symbols}
            try:
                value = FloatBall.of(value_of(expression, Doubles(), arguments))
            except Undecided:
                return np.True_
            is_off = is_off | value.inaccurate(_FEW_ROUNDINGS) | ((value.doubles() == 0) & (value.middle != 0))
        return is_off


class _CenterProblem:
    def __init__(self, scenario: Scenario, policy: AnyPolicy, is_first: bool) -> None:
        self.size = scenario.size
        self._solve = solver_for(scenario, policy)
        self._is_optimal = policy is OPTIMAL
        self._is_checked = is_first or self.size.levels >= thresholds().always_checked_levels

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        solution = self._solve(arithmetic)
        numbers = [name for name in names if name != "policy"]
        if self._is_checked:
            by_name = checked_quantities(solution, numbers, self._is_optimal)
        else:
            by_name = {name: quantity_of(solution, name) for name in numbers}
        return [Runs.of(solution.decisions.tolist()) if name == "policy" else by_name[name] for name in names]
