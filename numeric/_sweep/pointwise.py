"""A sweep that makes a problem of each point, and so serves any model or chain."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import sympy

from numeric._arithmetic import Precision, settle_quietly
from numeric._control import Criterion
from numeric._criteria import BestPolicy, GivenPolicy, GivenTotals
from numeric._markov import BirthDeathProblem, ChainEvaluation
from numeric._results import Problem, Result
from numeric._solver_choice import is_optimal, problem_of, totals_of
from symbolic._api import BirthDeath, Model, bound_model_of, controlled, describe, policy_for, symbols_of
from symbolic._data_center import AnyPolicy
from symbolic._formula import read_as
from symbolic._input import InputError, Name, Parameter, ParameterSet, as_expression, put_in, quote
from symbolic._mdp import VECTORS_OF_A_RESULT, RewardChain
from symbolic._printing import by_position, find_symbol, python_name, python_names

from .batched import Batching
from .grid import Axis, check_vectors, points_at, read_quantities, swept_symbols
from .plan import Batch, Findings
from .separable import separable

_STATES_A_BATCH = 500
_FEWEST_NEIGHBOURS = 8  # of a long sweep in one batch, so that most can start from another's optimum
_FEWEST_BATCHES = 16  # so that a short sweep can be shared too

Point = Mapping[sympy.Symbol, sympy.Expr]


class Family(ABC):
    """Problems that differ in the values of some symbols."""

    symbols: Collection[sympy.Symbol]
    usual: Sequence[str]  # the quantities that a sweep has by default
    others: Sequence[str]  # those that it has on request
    vectors: Collection[str] = VECTORS_OF_A_RESULT

    @abstractmethod
    def at(self, point: Point) -> Problem[Result]: ...

    def together(self, swept: Collection[sympy.Symbol]) -> Batching:
        """Return which of these symbols may differ between points that are solved at once."""
        return Batching(frozenset(), {})

    def _offer_totals(self, horizon: Criterion, is_best: bool) -> None:
        """Have the quantities of a TotalReward, in place of those of the long run."""
        scalars = ["value"] + ["time"] * (horizon.until is not None)
        self.usual = [name for name in self.usual if name == "policy"] + scalars + [f"{name}s" for name in scalars]
        self.others = ["policy"] + ["margins"] * is_best
        self.vectors = ("policy", "values", "times", "margins")


class ModelFamily(Family):
    """A model under a policy, which may have symbols of its own, or be "optimal"."""

    def __init__(self, model: Model, policy: AnyPolicy, horizon: Criterion | None = None) -> None:
        self._horizon = horizon
        declaration = bound_model_of(model).declaration
        self._model = model
        self._policy = None if is_optimal(policy) else policy_for(model, policy)
        self.symbols = self._of_the_model = symbols_of(model)
        self.usual = ["profit", *declaration.measures]
        self.others = ["policy", "stationary", "potentials"]
        if self._policy is None:
            self.usual = ["policy"] * bool(declaration.decisions) + self.usual
            self.others.append("margins")
        else:
            self.symbols = self._of_the_model | controlled(model, self._policy).symbols
        if horizon is not None:
            self._offer_totals(horizon, self._policy is None)

    def together(self, swept: Collection[sympy.Symbol]) -> Batching:
        # A swept symbol takes the place of any value that it had.
        instance = bound_model_of(
            self._model.subs({symbol: symbol for symbol in swept if symbol in self._of_the_model})
        )
        declaration = instance.declaration
        if self._horizon is not None or declaration.unbounded is not None or not declaration.events:
            return super().together(swept)
        if any(value.has(*swept) for value in instance.expressions.values()):
            return super().together(swept)
        of_the_policy = sympy.Tuple(*(self._policy.expressions if self._policy else ()))
        return Batching(frozenset(separable(declaration, swept, of_the_policy)), declaration.measures)

    def at(self, point: Point) -> Problem[Result]:
        model = self._model.subs({symbol: value for symbol, value in point.items() if symbol in self._of_the_model})
        own = {symbol: value for symbol, value in point.items() if symbol not in self._of_the_model}
        policy = (
            self._policy.mapped(lambda value: put_in(value, own)) if self._policy and own else self._policy or "optimal"
        )
        return problem_of(model, policy) if self._horizon is None else totals_of(model, policy, self._horizon)


class BlocksFamily(Family):
    """A chain whose rates were given one by one."""

    def __init__(self, source: RewardChain, horizon: Criterion | None = None) -> None:
        self._horizon = horizon
        self._source = source
        self.symbols = source.symbols
        self.usual = ["profit", *source.measures]
        self.others = ["policy", "stationary", "potentials"]
        if horizon is not None:
            self._offer_totals(horizon, is_best=False)

    def at(self, point: Point) -> Problem[Result]:
        source = self._source.subs(list(point.items()))
        return GivenPolicy(source) if self._horizon is None else GivenTotals(source, self._horizon)


class BirthDeathFamily(Family):
    vectors = others = ("stationary", "potentials", "realization_factors")

    def __init__(self, chain: BirthDeath) -> None:
        self._chain = chain
        self.symbols = describe(chain).domain.symbols
        self.usual = [each.name for each in fields(ChainEvaluation) if each.name not in self.vectors]

    def at(self, point: Point) -> Problem[Result]:
        return BirthDeathProblem(describe(self._chain.subs(point)))


@dataclass(frozen=True)
class PointwiseJob:
    family: Family
    quantities: tuple[str, ...]
    precision: Precision
    together: Batching | None

    def run(self, points: Batch, count: int) -> Findings:
        columns: dict[str, np.ndarray] = {name: np.empty(count, dtype=self._kind_of(name)) for name in self.quantities}
        is_done = np.zeros(count, dtype=bool)
        if self.together is not None:
            is_done = self.together.fill(columns, points, lambda place: self.family.at(point_at(points, place)))

        concerns: set[str] = set()
        neighbour = None
        for place in np.flatnonzero(~is_done).tolist():
            neighbour, row, raised = self._row(point_at(points, place), neighbour)
            concerns |= raised
            for column, value in zip(columns.values(), row, strict=True):
                column[place] = value
        return columns, concerns

    def _kind_of(self, quantity: str) -> type:
        return float if self.precision == "float" and quantity not in self.family.vectors else object

    def _row(self, point: Point, neighbour: Problem[Result] | None) -> tuple[Problem[Result], list[object], set[str]]:
        try:
            problem = self.family.at(point)
            if isinstance(problem, BestPolicy) and isinstance(neighbour, BestPolicy):
                problem.start_from(neighbour)
            compute = functools.partial(problem.quantities, names=self.quantities)
            return problem, *settle_quietly(compute, self.precision, problem.size)
        except InputError as error:
            values = ", ".join(f"{python_name(symbol.name)} = {quote(value)}" for symbol, value in point.items())
            raise InputError(f"at {values}: {error}") from None


def point_at(points: Batch, place: int) -> Point:
    """Return the exact values at one point."""
    return {symbol: as_expression(values.exact(place)) for symbol, values in points.items()}


class PointwisePlan:
    counts_from_one = ("realization_factors",)

    def __init__(self, family: Family) -> None:
        self._family = family
        self.vectors = {*family.vectors} - {"policy"}
        keywords = python_names(by_position(family.symbols))
        self.parameters = ParameterSet(
            {keyword: Parameter(symbol, functools.partial(read_as, symbol)) for symbol, keyword in keywords.items()}
        )

    def symbol(self, name: Name) -> sympy.Symbol:
        symbol = find_symbol(name, self._family.symbols)
        if symbol not in self._family.symbols:
            known = ", ".join(self.parameters.symbols) or "none"
            raise InputError(f"{quote(name)} is no parameter here; there are {known}")
        return symbol

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[PointwiseJob, int]:
        family, count = self._family, math.prod(shape)
        names = read_quantities(family.usual if quantities is None else quantities, [*family.usual, *family.others])
        size = family.at(point_at(points_at(axes, shape, range(1)), 0)).size
        check_vectors(sum(name in family.vectors for name in names) * size.levels * count)
        together = family.together(swept_symbols(axes))
        at_once = together.batch_size(names, size) if precision == "float" else 0
        one_by_one = max(min(max(_STATES_A_BATCH // size.levels, _FEWEST_NEIGHBOURS), count // _FEWEST_BATCHES), 1)
        return PointwiseJob(family, names, precision, together if at_once else None), at_once or one_by_one
