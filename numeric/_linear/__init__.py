"""Multiply by the fundamental matrix of a chain that is sure to stop. Nothing here knows a model or a reward."""

from .back_ends import back_end_for
from .batched_back_end import StackedBackEnd
from .block_gth import Elimination, Exits, Moves
from .bordered import Factors, eliminated
from .cyclic_reduction import LineElimination
from .ordering import Layout, layout_of, size_of
