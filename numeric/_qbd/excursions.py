"""Where an excursion above a group of levels can go, and whether it ends. Nothing here looks at a rate's size.

An excursion ends when it steps back down, or by an *exit*: a reset, a stop or the discount. Its mean time is finite,
unless it enters a closed class of phases that has no exit and does not drift back. Such a class is *lasting*. Within
it a cell is *endless* if the chain can climb from there to any height, or can never step down from there.
"""

import functools
from collections.abc import Sequence

import numpy as np
import sympy

from numeric._arithmetic import matrices

from .groups import LevelGroups


class Excursions:
    """Each vector has an entry for each cell.

    Attributes:
        is_lasting: Whether it lies in a lasting class.
        is_rising: Whether that class drifts upwards.
    """

    def __init__(self, groups: LevelGroups) -> None:
        self._groups = groups
        lasting = [drift for drift in groups.blocks.drifts if drift.is_surely_unstable]
        self._classes = [self._cells_in(drift.phases) for drift in lasting]
        self.is_lasting = self._cells_in([phase for drift in lasting for phase in drift.phases])
        self.is_rising = self._cells_in([phase for drift in lasting if not drift.is_level for phase in drift.phases])

    @functools.cached_property
    def passages(self) -> np.ndarray:
        """Whether the first step down from each cell can lead to each cell: where G is not 0."""
        groups = self._groups
        return matrices.possible_passages(*map(groups.pattern_of, (groups.up, groups.local, groups.down)))

    @functools.cached_property
    def is_stuck(self) -> np.ndarray:
        """Whether the chain neither steps down from there, nor exits."""
        return self.is_lasting & ~self.passages.any(axis=1) if self._classes else self.is_lasting

    @functools.cached_property
    def is_endless(self) -> np.ndarray:
        return self.is_stuck | (self.is_lasting & self.visits_above.diagonal()) if self._classes else self.is_lasting

    @functools.cached_property
    def may_escape(self) -> np.ndarray:
        """Whether an excursion from there has a chance of never ending."""
        if not self._classes:
            return self.is_lasting
        return self.visits_above @ (self.is_stuck | (self.is_rising & self.is_endless))

    @functools.cached_property
    def visits(self) -> np.ndarray:
        """Whether the chain can go from each cell to each cell, in its group or above, before it steps down."""
        groups = self._groups
        up, local = groups.pattern_of(groups.up), groups.pattern_of(groups.local)
        stays = matrices.closure_of(local | matrices.paths_of(up, self.passages))
        return matrices.paths_of(stays, matrices.closure_of(matrices.paths_of(up, stays)))

    @functools.cached_property
    def visits_above(self) -> np.ndarray:
        """The same, for the cells in the groups above."""
        return matrices.paths_of(self._groups.pattern_of(self._groups.up), self.visits)

    def earns(self, values: Sequence[sympy.Expr]) -> np.ndarray:
        """Return whether a reward, which is given by phase, is anything but 0 at all levels."""
        return np.array(self._groups.by_cell([value != 0 for value in values]))

    def earns_without_end(self, values: Sequence[sympy.Expr]) -> np.ndarray:
        """Return whether each cell is endless, in a class that earns some of a reward."""
        earns = self.earns(values)
        earning = [members for members in self._classes if earns[members].any()]
        return self.is_endless & np.any([np.zeros_like(earns), *earning], axis=0)

    def _cells_in(self, phases: Sequence[tuple[int, ...]]) -> np.ndarray:
        return np.array(self._groups.by_cell([phase in phases for phase in self._groups.blocks.phases]), dtype=bool)
