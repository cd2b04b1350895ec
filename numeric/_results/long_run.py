"""What every result of the long run has, for every kind of model alike."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from numeric._arithmetic import Vector

from .by_state import ByState


class LongRun(ByState):
    """A subclass has `stationary` and `potentials`, as fields or as properties."""

    if TYPE_CHECKING:

        @property
        def stationary(self) -> Vector: ...

        @property
        def potentials(self) -> Vector: ...

    def _vectors(self) -> Mapping[str, Vector]:
        return {"probability": self.stationary, "potential": self.potentials}
