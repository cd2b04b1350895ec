"""`Criterion`: for how long rewards count. They are discounted, or summed until something happens, or both.

In discrete time the values under a factor γ solve v = f + γ P v. With B = P − I that is f/γ + B v = β v, for
β = (1 − γ)/γ. So they are the values in continuous time of the rewards f/γ, at the discount rate β.
"""

from typing import NamedTuple

from symbolic._input import Value
from symbolic._mdp import Until


class Criterion(NamedTuple):
    """The discount rate is 0 where there is none. In discrete time it follows from the `factor`."""

    discount: Value
    until: Until | None
    factor: Value | None = None

    @property
    def reward_scale(self) -> Value | int:
        """What the rewards are multiplied by, for the equations of continuous time. The action gaps grow by it too."""
        return 1 if self.factor is None else 1 / self.factor
