"""The laws at some times in doubles, with the means of the measures, and whether those have nine digits.

A bound on the sum of a law's errors says little of a mean that is small. So the bounds are tried first, and then two
longer runs whose roundings differ. Nine digits count as right where those two runs agree to eleven.
"""

import contextlib
import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import ROUNDING, TOLERANCE, as_double, doubles_of
from symbolic._input import InputError
from symbolic._mdp import ExactVector, Transitions

from .stepping import DoubleSteps
from .uniformization import DoubleUniformization

_ERROR_OF_A_SUM = 8 * ROUNDING  # as a share of the sizes of its terms, which no run can improve
_SAFETY = 50  # the true error, in differences between two runs
_NEGLIGIBLE = 1e-300  # an error at the end of the range of doubles
_ODD_RATES = (61, 67)  # the denominators of the later runs' rates


class RoundedLaws(NamedTuple):
    """Each array has a row for each time."""

    laws: np.ndarray
    means: np.ndarray  # with a column for each measure
    error: float  # a bound on the sum of the errors of any one law
    is_in_doubt: np.ndarray  # whether each measure may have a mean with under nine digits


@np.errstate(all="ignore")
def laws_in_doubles(
    transitions: Transitions,
    first: ExactVector,
    times: Sequence[Fraction],
    measures: Sequence[ExactVector],
    is_discrete: bool = False,
    is_cumulative: bool = False,
) -> RoundedLaws:
    """Return the laws and the means at some times, which are in rising order.

    If it `is_cumulative`, the laws are the averages up to those times, and the means are the totals up to them.
    """
    values = np.array(list(map(doubles_of, measures))).reshape(len(measures), transitions.count).T
    run = functools.partial(_run, first=first, times=times, values=values, is_cumulative=is_cumulative)
    method = DoubleSteps if is_discrete else DoubleUniformization
    uniformization = method(transitions)
    best = run(uniformization)
    may_square = best.error <= TOLERANCE or not uniformization.steps_would_do(times[-1])
    if not may_square:  # steps are slower than squares, but their bound is far lower
        best = run(method(transitions, may_square=False))
    with contextlib.suppress(InputError):  # a longer run may be over the limit on steps
        for denominator in _ODD_RATES:
            if is_discrete or best.error > TOLERANCE or not best.may_improve():  # a step has no other rounding
                break
            later = run(DoubleUniformization(transitions, denominator, may_square))
            if later.error > TOLERANCE:
                break
            best = later.confirmed_by(best)
    return RoundedLaws(best.laws, best.means, best.error, np.asarray(~best.is_accurate(best.mean_errors).all(axis=0)))


class _Run(NamedTuple):
    laws: np.ndarray
    error: float
    means: np.ndarray
    mean_errors: np.ndarray
    least_errors: np.ndarray  # those of the last sum alone

    def is_accurate(self, errors: np.ndarray) -> np.ndarray:
        return np.isfinite(self.means) & (errors <= np.maximum(TOLERANCE * np.abs(self.means), _NEGLIGIBLE))

    def may_improve(self) -> bool:
        """Return whether a mean is in doubt, and not for cancellation alone."""
        return bool((self.is_accurate(self.least_errors) & ~self.is_accurate(self.mean_errors)).any())

    def confirmed_by(self, earlier: "_Run") -> "_Run":
        estimates = self.least_errors + _SAFETY * np.abs(self.means - earlier.means)
        return self._replace(mean_errors=np.minimum(self.mean_errors, estimates))


def _run(
    uniformization: DoubleUniformization,
    first: ExactVector,
    times: Sequence[Fraction],
    values: np.ndarray,
    is_cumulative: bool,
) -> _Run:
    laws, bounds = [], []
    for law in (uniformization.averages if is_cumulative else uniformization.laws)(first, times):
        laws.append(law)
        bounds.append((uniformization.error, uniformization.relative_error, uniformization.lost_weight))
    error, relative_error, lost_weight = np.array(bounds).T[:, :, None]
    by_time = np.array(laws)

    sizes, largest = by_time @ np.abs(values), np.abs(values).max(axis=0)
    least_errors = _ERROR_OF_A_SUM * sizes + largest * np.finfo(float).smallest_subnormal * len(values)
    mean_errors = least_errors + np.minimum(error * largest, relative_error * sizes + lost_weight * largest)
    spans = np.array([[as_double(time) if is_cumulative else 1.0] for time in times])
    return _Run(by_time, uniformization.error, spans * (by_time @ values), spans * mean_errors, spans * least_errors)
