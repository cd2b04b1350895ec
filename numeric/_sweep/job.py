"""The work on one batch of a sweep: try the batched solver, and then do the rest point by point."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from numeric._arithmetic import Arithmetic, Precision, Size, with_concerns
from numeric._criteria import BestPolicy
from symbolic._input import InputError, quote
from symbolic._printing import python_name

from .grid import Batch, point_at

BatchResult: TypeAlias = tuple[dict[str, np.ndarray], set[str]]
"""A column for each quantity, and the concerns to warn of."""


class PointProblem(Protocol):
    """What is solved at one point."""

    @property
    def size(self) -> Size: ...

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]: ...


class BatchedSolver(Protocol):
    """It solves many points at once, in plain doubles."""

    def fill(self, columns: dict[str, np.ndarray], points: Batch, count: int) -> np.ndarray:
        """Fill in the points that it can vouch for, and return whether each point is one."""


@dataclass(frozen=True)
class Job:
    """It pickles and depends on nothing else, so any worker can run it."""

    problem_at: Callable[[Batch, int], PointProblem]
    dtypes: Mapping[str, type]  # each quantity, with the type of its column
    precision: Precision
    batched: BatchedSolver | None

    def run(self, points: Batch, count: int) -> BatchResult:
        columns: dict[str, np.ndarray] = {name: np.empty(count, dtype=dtype) for name, dtype in self.dtypes.items()}
        is_done = np.zeros(count, dtype=bool) if self.batched is None else self.batched.fill(columns, points, count)

        concerns: set[str] = set()
        neighbour = None
        for place in np.flatnonzero(~is_done).tolist():
            neighbour, row, raised = self._solve_alone(points, place, neighbour)
            concerns |= raised
            for column, value in zip(columns.values(), row, strict=True):
                column[place] = value
        return columns, concerns

    def _solve_alone(
        self, points: Batch, place: int, neighbour: PointProblem | None
    ) -> tuple[PointProblem, list[object], set[str]]:
        """Return the problem of one point, its quantities, and the concerns that they raise."""
        try:
            problem = self.problem_at(points, place)
            if isinstance(problem, BestPolicy) and isinstance(neighbour, BestPolicy):
                problem.start_from(neighbour)
            compute = functools.partial(problem.quantities, names=tuple(self.dtypes))
            return problem, *with_concerns(compute, self.precision, problem.size)
        except InputError as error:
            point = point_at(points, place)
            values = ", ".join(f"{python_name(symbol.name)} = {quote(value)}" for symbol, value in point.items())
            raise InputError(f"at {values}: {error}") from None
