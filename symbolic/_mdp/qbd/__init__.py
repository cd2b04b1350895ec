"""The repeating levels of an unbounded model, their drift, and the boundary below them."""

from .boundary import Boundary, Unbounded, first_level_of
from .drift import Drift, TailBlocks, UnstableChain
from .repeating_levels import OneLevel, Phase, PhaseRow, RepeatingLevels
