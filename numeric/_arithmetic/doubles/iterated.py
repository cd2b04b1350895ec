"""The arithmetic of a chain that is too wide to eliminate."""

import numpy as np

from numeric._arithmetic.interface import frozen
from numeric._arithmetic.result_numbers import Vector
from numeric._arithmetic.values import Values

from .arithmetic import Doubles
from .float_ball import FloatBall


class Iterated(Doubles):
    """Doubles in which chains are solved by iteration. A chain proves its own means, and nothing vouches for a vector.

    No finer arithmetic can follow. So an advantage within `tie_width` of 0 counts as a tie.
    """

    def __init__(self) -> None:
        super().__init__(insist=False)
        self.tie_width = 0.0

    def signs(self, vector: Values) -> np.ndarray:
        balls = FloatBall.of(vector)
        doubles = balls.doubles()
        is_clear = (np.abs(balls.middle) > 2 * balls.radius) & (np.abs(doubles) > self.tie_width)
        return np.where(is_clear, np.sign(doubles), 0).astype(np.int8)

    def round_all_checked(self, vector: Values) -> Vector:
        doubles = FloatBall.of(vector).doubles()
        self.overflowed |= bool(np.isinf(doubles).any())
        return frozen(doubles)
