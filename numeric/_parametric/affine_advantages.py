"""Under one policy, the profit and every advantage are lines in a price."""

from abc import ABC, abstractmethod

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Doubles, Undecided, Values
from numeric._control import MultichainRepair


class AffineAdvantages(ABC):
    """A policy's profit, and the advantage of each pair against it."""

    def __init__(self, policy: np.ndarray, arithmetic: Arithmetic) -> None:
        self.policy = policy
        self.arithmetic = arithmetic

    @property
    @abstractmethod
    def profit(self) -> tuple[Values, Values]:
        """Its intercept and its slope."""

    @abstractmethod
    def advantages(self, pairs: np.ndarray | int) -> tuple[Values, Values]:
        """Return the intercepts and the slopes of some pairs."""

    @abstractmethod
    def contenders(self, direction: int) -> np.ndarray:
        """Return pairs among which is each that may be the first to reach 0, as the price moves up (1) or down (−1)."""

    @abstractmethod
    def ties(self) -> np.ndarray:
        """Return whether each pair is as good as the policy's own at every price."""

    @property
    def needs_the_bias(self) -> bool:
        """Whether Bellman's equation leaves the potentials open, so that the policy must have the greatest bias."""
        return False

    def with_the_first_of_ties(self, repair: MultichainRepair) -> np.ndarray:
        """Return the policy as users see it."""
        return repair.with_the_first_of_ties(self.policy, self.ties())

    def root(self, pair: int) -> Values:
        """Return the price at which the advantage of a pair is 0."""
        intercept, slope = self.advantages(pair)
        return -intercept / slope

    def first_root(self, direction: int, surely: bool = False) -> int | None:
        """Return the pair whose advantage reaches 0 first, as the price moves up (1) or down (−1).

        Doubles may take either of two roots that agree in all their digits, unless it must `surely` be the first.
        """
        arithmetic, pairs = self.arithmetic, self.contenders(direction)
        intercepts, slopes = self.advantages(pairs)
        signs = arithmetic.signs(slopes)
        rising = np.flatnonzero(signs == direction)
        if not len(rising):
            if (signs == UNKNOWN).any():
                raise Undecided
            return None
        if len(pairs) == 1:
            return int(pairs[0])
        roots = -intercepts[rising] / slopes[rising]
        first = arithmetic.seems_least(roots if direction > 0 else -roots)

        # Any pair that may have reached 0 by then must have a root that is good enough to compare, in the next step.
        suspects = np.flatnonzero((signs == direction) | (signs == UNKNOWN))
        close = suspects[arithmetic.signs(intercepts[suspects] + slopes[suspects] * roots[first]) != -1]
        if (signs[close] == UNKNOWN).any():
            raise Undecided
        if isinstance(arithmetic, Doubles) and not surely:
            arithmetic.round_all_checked(roots[np.searchsorted(rising, close)])
        elif len(close) > 1 and not self._takes_close_roots_for_equal:
            others = close[~self._do_the_same(pairs[close], int(pairs[rising[first]]))]
            arithmetic.sure_signs(roots[np.searchsorted(rising, others)] - roots[first])  # of which none is then less
        return int(pairs[rising[first]])

    @property
    def _takes_close_roots_for_equal(self) -> bool:
        """Whether two roots that this arithmetic cannot tell apart may come in either order."""
        return False

    def _do_the_same(self, pairs: np.ndarray, pair: int) -> np.ndarray:
        """Return whether each of some pairs is known to have just the line of this one."""
        return pairs == pair
