"""Steps of at most b levels are steps of at most one, if b levels are taken as one *group*.

A *cell* is a state of a group: a phase, at some depth below the group's highest level. The groups are numbered from the
boundary's top group, which is 0. With b = 1 a group is a level, and a cell is a phase.
"""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
import sympy

from symbolic._input import InputError
from symbolic._mdp import Boundary, Phase, TailBlocks

MAX_CELLS = 600

Block: TypeAlias = dict[tuple[int, int], sympy.Expr]
"""The rates that are not 0, by the two cells. One that changes with the level is meant at that of its first cell."""

Entry = TypeVar("Entry")


class LevelGroups:
    """The tail of a boundary, by groups.

    Attributes:
        cells: The depth of each, and the place of its phase among those of the `blocks`.
        up, local, down: The blocks A, L and D. The diagonal of L has minus the rate of all that can happen.
        resets: For the place in the boundary of each state that a reset leads to, the rate from each phase.
    """

    def __init__(self, window: Boundary, blocks: TailBlocks) -> None:
        if len(window.cells) > MAX_CELLS:
            k = blocks.variable
            raise InputError(
                f"steps of {window.width} in {k} make blocks of {len(window.cells):,} states, over the limit of "
                f"{MAX_CELLS}: count {k} in larger units, or give it a bound"
            )
        self.window = window
        self.blocks = blocks
        self.count = len(window.cells)
        place_of = {phase: place for place, phase in enumerate(blocks.phases)}
        self.cells = [(window.top - level, place_of[phase]) for level, phase in window.cells]
        self._cell_of = {(window.top - level, phase): cell for cell, (level, phase) in enumerate(window.cells)}

        by_step: dict[int, Block] = {1: {}, 0: {}, -1: {}}
        for cell, (_, place) in enumerate(self.cells):
            by_step[0][cell, cell] = blocks.by_step[0][place, place]
            for (step, phase), rate in blocks.rows[place].rates.items():
                group, target = self.after(cell, step, phase)
                by_step[group][cell, target] = rate
        self.up, self.local, self.down = by_step.values()
        self.resets = {window.place_of(*target): rates for target, rates in blocks.resets.items()}

    def place_of(self, level: int, phase: Phase) -> tuple[int, int]:
        """Return the group and the cell of a state, which the tail must have."""
        groups_down, depth = divmod(self.window.top - level, self.window.width)
        return -groups_down, self._cell_of[depth, phase]

    def after(self, cell: int, step: int, phase: Phase) -> tuple[int, int]:
        """Return by how many groups a step from a cell moves, and the cell to which it leads."""
        return self.place_of(self.window.cells[cell][0] + step, phase)

    def by_cell(self, by_phase: Sequence[Entry]) -> list[Entry]:
        """Return for each cell the entry of its phase."""
        return [by_phase[place] for _, place in self.cells]

    def values_at(self, top: int, values: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Return the value of each cell, from those by phase, in the group whose highest level this is."""
        return [self._at(values[place], top - depth) for depth, place in self.cells]

    def block_at(self, top: int, block: Block) -> Block:
        """Return a block in the group whose highest level this is."""
        return {cells: self._at(rate, top - self.cells[cells[0]][0]) for cells, rate in block.items()}

    def pattern_of(self, block: Block) -> np.ndarray:
        """Return whether each entry of a block is there."""
        pattern = np.zeros((self.count, self.count), dtype=bool)
        for cells in block:
            pattern[cells] = True
        return pattern

    def _at(self, value: sympy.Expr, level: int) -> sympy.Expr:
        return value if value.is_Rational else value.xreplace({self.blocks.variable: sympy.Integer(level)})
