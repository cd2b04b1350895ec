"""`Problem`: a question that has been checked and sized, and can be answered in any arithmetic."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from numeric._arithmetic import Arithmetic, Precision, Size, with_rising_precision

Answer = TypeVar("Answer", covariant=True)


class Problem(ABC, Generic[Answer]):
    """It may keep its progress from one arithmetic for the next."""

    size: Size
    is_vectorised = True  # whether arrays of doubles can do it

    @abstractmethod
    def result(self, arithmetic: Arithmetic) -> Answer:
        """Return the whole answer, or raise Undecided."""

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        """Return some parts of the answer, for a sweep."""
        result = self.result(arithmetic)
        return [getattr(result, name) for name in names]

    def solve(self, precision: Precision) -> Answer:
        """Return the answer, from the first arithmetic that keeps the precision's promise."""
        return with_rising_precision(self.result, precision, self.size, self.is_vectorised)
