"""Lines from plain doubles, each with a bound on its error."""

from types import EllipsisType
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import ROUNDING, Doubles, FloatBall, Values
from numeric._control import Unsuited

from .affine_advantages import AffineAdvantages

_OWN_ROUNDING = 4 * ROUNDING  # of a value, on its way from the long doubles
_NO_SHIFT = np.int64(0)
_LEAST = 1e-100  # so that a quotient stays far within the range of doubles
_SAFETY = 64  # times its error. A value beyond that has a sure sign in `Doubles` too, with room to spare.


class Estimates(NamedTuple):
    """The first axis of each array has two entries: the intercept and the slope."""

    values: np.ndarray
    errors: np.ndarray

    def at(self, index: np.ndarray | int | EllipsisType) -> tuple[FloatBall, FloatBall]:
        """Return some intercepts and slopes, as numbers of `Doubles`."""
        values, errors = self.values[:, index], self.errors[:, index]
        intercepts = FloatBall.normalised(values[0], errors[0], _NO_SHIFT, _OWN_ROUNDING)
        return intercepts, FloatBall.normalised(values[1], errors[1], _NO_SHIFT, _OWN_ROUNDING)


class EstimatedAdvantages(AffineAdvantages):
    def __init__(self, policy: np.ndarray, profit: Estimates, advantages: Estimates) -> None:
        if not np.isfinite(np.concatenate([*profit, *advantages], axis=None)).all():
            raise Unsuited
        super().__init__(policy, Doubles())
        self._profit = profit
        self._advantages = advantages

    @property
    def profit(self) -> tuple[FloatBall, FloatBall]:
        return self._profit.at(...)

    def advantages(self, pairs: np.ndarray | int) -> tuple[FloatBall, FloatBall]:
        return self._advantages.at(pairs)

    def contenders(self, direction: int) -> np.ndarray:
        return self._contenders(direction)[0]

    def first_root(self, direction: int, surely: bool = False) -> int | None:
        pairs, surely_rising = self._contenders(direction)
        return surely_rising if len(pairs) == 1 and pairs[0] == surely_rising else super().first_root(direction, surely)

    def _contenders(self, direction: int) -> tuple[np.ndarray, int | None]:
        """Return the pairs that may be the first to reach 0, and one of them that surely rises.

        Left out are those that do not rise, and those that are far below 0 at the root of that one.
        """
        values, errors = self._advantages
        intercepts, slopes = values
        intercept_doubts, slope_doubts = _SAFETY * (errors + _OWN_ROUNDING * abs(values))
        rises = direction * slopes
        may_rise = rises > -slope_doubts
        distances = np.where(rises > slope_doubts, -intercepts / rises, np.inf)
        first = distances.argmin()
        if not np.isfinite(distances[first]):
            return np.flatnonzero(may_rise), None

        distance = distances[first]
        distance_doubt = (intercept_doubts[first] + slope_doubts[first] * abs(distance)) / rises[first]
        doubts = intercept_doubts + slope_doubts * abs(distance) + (abs(rises) + slope_doubts) * distance_doubt
        is_far_below = intercepts + rises * distance < -doubts
        return np.flatnonzero(may_rise & ~is_far_below), int(first)

    def loses_elsewhere(self, price: Values) -> bool:
        """Return whether, at a price, every pair but the policy's own is surely worse."""
        intercepts, slopes = self._advantages.at(...)
        is_worse = self.arithmetic.signs(intercepts + slopes * price) == -1
        is_worse[self.policy] = True
        return bool(is_worse.all())

    def root(self, pair: int) -> FloatBall:
        """The error of the quotient is bounded as in `Doubles`, in Python's own numbers, which are quicker."""
        (intercept, slope), (intercept_error, slope_error) = (part[:, pair].tolist() for part in self._advantages)
        least_slope = abs(slope) * (1 - _OWN_ROUNDING) - slope_error
        if not (
            least_slope > abs(slope) / 2 and _LEAST < abs(intercept) < 1 / _LEAST and _LEAST < abs(slope) < 1 / _LEAST
        ):
            return FloatBall.of(super().root(pair))
        root = -intercept / slope
        error = (intercept_error + abs(root) * slope_error + 3 * _OWN_ROUNDING * abs(intercept)) / least_slope
        return FloatBall.normalised(root, error, _NO_SHIFT)

    def ties(self) -> np.ndarray:
        values, errors = self._advantages
        return np.logical_not(np.logical_or(values.any(axis=0), errors.any(axis=0)))
