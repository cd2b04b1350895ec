"""The error that builds up along a long chain whose rates are all rounded the same way."""

import numpy as np

from numeric._arithmetic.values import Values

from .float_ball import ROUNDING, FloatBall

_ERROR_A_LEVEL = 2 * ROUNDING  # of the rate up over the rate down


def with_compounded_rounding(weights: Values, levels: np.ndarray | None = None) -> Values:
    """Return a stationary law, or its weights, with an error that grows with the distance from its peak.

    `levels` has each state's level; by default that is its place. Balls and fractions need nothing added.
    """
    if not isinstance(weights, FloatBall):
        return weights
    levels = np.arange(len(weights), dtype=float) if levels is None else levels
    radius = (levels - levels[weights.exponent.argmax()]) * _ERROR_A_LEVEL
    radius *= weights.middle  # in place, since a new array costs more than the product
    np.abs(radius, out=radius)
    radius += weights.radius
    return FloatBall(weights.middle, radius, weights.exponent, weights.drift)
