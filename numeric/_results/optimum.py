"""What an optimum adds to the result of a policy, under any criterion."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import Number, Vector

from .of_a_model import OfAModel
from .result import Block


class OfAnOptimum(OfAModel):
    """A subclass has the fields `margins` and `description`."""

    if TYPE_CHECKING:

        @property
        def margins(self) -> Vector: ...

    @property
    def leads(self) -> Vector:
        """By how much each state's choice beats its next best."""
        return self.margins

    def _vectors(self) -> Mapping[str, Vector]:
        return {**super()._vectors(), "margin": self.margins}

    def _columns(self) -> Mapping[str, Sequence[Number | None] | Vector]:
        """The leads take the place of the potentials. A state with nothing to compare has a blank."""
        columns = {heading: vector for heading, vector in super()._columns().items() if heading != "g"}
        return {**columns, "margin": self._telling_leads()}

    def _telling_leads(self) -> list[Number | None]:
        """Return the leads, but None for one choice, and where a decision does nothing and so ties with itself."""
        is_idle = ~np.all([np.ones(len(self.states), dtype=bool), *self._description.matters], axis=0)
        leads = zip(self.margins, is_idle.tolist(), strict=True)
        return [None if lead == math.inf or (idle and lead == 0) else lead for lead, idle in leads]

    def _blocks(self) -> list[Block]:
        return [f"Optimal policy:\n{self.description}", *super()._blocks()]
