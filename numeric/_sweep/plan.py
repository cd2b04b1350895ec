"""What a sweep asks of a model of any kind."""

from collections.abc import Collection, Iterable, Mapping
from typing import Protocol, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision
from symbolic._input import Name, ParameterSet

from .axes import Points
from .grid import Axis

Batch: TypeAlias = Mapping[sympy.Symbol, Points]
"""Some points: each swept symbol with its value at each."""

Findings: TypeAlias = tuple[dict[str, np.ndarray], set[str]]
"""A column for each quantity, and the concerns to warn of."""


class Job(Protocol):
    """The work at any points. It pickles, and depends on nothing else."""

    def run(self, points: Batch, count: int) -> Findings: ...


class Plan(Protocol):
    @property
    def parameters(self) -> ParameterSet: ...

    @property
    def vectors(self) -> Collection[str]:
        """The quantities that have a vector at each point."""

    @property
    def counts_from_one(self) -> Collection[str]:
        """Those of them whose entries are numbered from 1."""

    def symbol(self, name: Name) -> sympy.Symbol:
        """Return the parameter of this name."""

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[Job, int]:
        """Return the work, checked as far as it can be, and the number of points in a batch."""
