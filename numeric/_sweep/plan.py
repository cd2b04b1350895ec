"""What a sweep asks of a model of any kind."""

from collections.abc import Iterable
from typing import Protocol

import sympy

from numeric._arithmetic import Precision
from symbolic._input import Name, ParameterSet

from .grid import Axis
from .job import Job
from .result import Presentation


class Plan(Protocol):
    @property
    def parameters(self) -> ParameterSet: ...

    @property
    def presentation(self) -> Presentation: ...

    def symbol(self, name: Name) -> sympy.Symbol:
        """Return the parameter of this name."""

    def is_whole(self, symbol: sympy.Symbol) -> bool:
        """Return whether a parameter takes only whole numbers."""

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[Job, int]:
        """Return the work, checked as far as it can be, and the number of points in a batch."""
