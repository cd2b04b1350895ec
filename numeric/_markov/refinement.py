"""One step of iterative refinement, for the potentials of a dense chain in doubles.

The elimination's error is in proportion to all that is earned until the chain stops. In a dense chain that takes many
jumps, while the potentials differ by what is earned in a few, and an advantage is smaller still. So the first solution
is taken for a *base*, and only the residual that it leaves is solved for.
"""

import sys

import numpy as np

from numeric._arithmetic import ROUNDING, Arithmetic, Doubles, FloatBall, Values, doubles_of, thresholds
from symbolic._mdp import Transitions

_ROUNDINGS_OF_A_TERM = 8  # in its rate, its difference and its product, and its share of those of the sum


def is_worth_refining(transitions: Transitions, arithmetic: Arithmetic) -> bool:
    """Return whether the chain is dense, and in doubles."""
    is_dense = len(transitions.sources) > thresholds().least_links_to_refine * transitions.count
    return is_dense and isinstance(arithmetic, Doubles)


def without_error(values: Values) -> FloatBall:
    """Return the midpoints, as exact numbers."""
    balls = FloatBall.of(values)
    return FloatBall.normalised(balls.middle, np.zeros_like(balls.radius), balls.exponent, 0.0)


def residuals_of(transitions: Transitions, rewards: Values, base: FloatBall, reference: int) -> FloatBall | None:
    """Return f + Q × base less a constant, so that it is near 0 in the reference state; or None if that overflows."""
    potentials = base.doubles()
    rates = doubles_of(transitions.rates)
    terms = rates * (potentials[transitions.targets] - potentials[transitions.sources])
    row_starts = np.searchsorted(transitions.sources, np.arange(transitions.count + 1))
    can_move = np.diff(row_starts) > 0
    drifts, sizes = np.zeros((2, transitions.count))
    drifts[can_move] = np.add.reduceat(terms, row_starts[:-1][can_move])
    sizes[can_move] = np.add.reduceat(np.abs(terms), row_starts[:-1][can_move])
    underflow = sys.float_info.min * transitions.count * (1 + np.abs(potentials).max() + rates.max())
    errors = _ROUNDINGS_OF_A_TERM * ROUNDING * sizes + underflow
    if not np.isfinite(errors).all():
        return None
    gains = FloatBall.normalised(drifts, errors, np.int64(0)) + rewards
    return gains - without_error(gains)[reference]


def largest_error(values: FloatBall) -> FloatBall:
    """Return a number round 0 with the largest of these errors."""
    place = int(np.argmax(np.log2(values.radius) + values.exponent))
    return FloatBall.normalised(0 * values.radius[place], values.radius[place], values.exponent[place])


def is_tighter(one: Values, other: Values) -> np.ndarray:
    """Return where the first has no more error than the second."""
    errors = [FloatBall(ball.radius, ball.radius, ball.exponent) for ball in map(FloatBall.of, (one, other))]
    return (errors[0] - errors[1]).middle <= 0
