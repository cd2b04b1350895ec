"""Under one policy, the profit and every advantage are lines in a price."""

import functools
from abc import ABC, abstractmethod

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Doubles, Undecided, Values


class Lines(ABC):
    """A policy's profit, and the advantage of each row against it."""

    def __init__(self, policy: np.ndarray, arithmetic: Arithmetic) -> None:
        self.policy = policy
        self.arithmetic = arithmetic

    @property
    @abstractmethod
    def profit(self) -> tuple[Values, Values]:
        """Its intercept and its slope."""

    @property
    @abstractmethod
    def advantages(self) -> tuple[Values, Values]:
        """The intercepts and the slopes, each with an entry a row."""

    def root(self, rows: np.ndarray | int) -> Values:
        """Return the price at which the advantage of a row is 0."""
        intercepts, slopes = self.advantages
        return -intercepts[rows] / slopes[rows]

    def first_root(self, direction: int) -> int | None:
        """Return the row whose advantage reaches 0 first, as the price moves up (1) or down (−1)."""
        arithmetic, (intercepts, slopes) = self.arithmetic, self.advantages
        signs = self._signs_of_the_slopes
        rising = np.flatnonzero(signs == direction)
        if not len(rising):
            if (signs == UNKNOWN).any():
                raise Undecided
            return None
        roots = self.root(rising)
        first = arithmetic.seems_least(roots if direction > 0 else -roots)

        # Any row that may have reached 0 by then must have a root that is good enough to compare, in the next step.
        suspects = np.flatnonzero((signs == direction) | (signs == UNKNOWN))
        close = suspects[arithmetic.signs(intercepts[suspects] + slopes[suspects] * roots[first]) != -1]
        if (signs[close] == UNKNOWN).any():
            raise Undecided
        if isinstance(arithmetic, Doubles):
            arithmetic.publish_all(roots[np.searchsorted(rising, close)])
        return int(rising[first])

    def ties(self) -> np.ndarray:
        """Return whether each row is as good as the policy's own at every price."""
        return (self.arithmetic.signs(self.advantages[0]) == 0) & (self._signs_of_the_slopes == 0)

    @functools.cached_property
    def _signs_of_the_slopes(self) -> np.ndarray:
        return self.arithmetic.signs(self.advantages[1])
