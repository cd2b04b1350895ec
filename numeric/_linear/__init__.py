"""Multiply by the fundamental matrix of a chain that is sure to stop. Nothing here knows a model or a reward."""

from .back_ends import back_end_for
from .batched_back_end import BatchedBackEnd
from .block_gth import BlockGTH, Exits, SparseRates
from .bordered import FundamentalMatrix, fundamental_matrix
from .cyclic_reduction import CyclicReduction
from .multigrid import Multigrid
from .ordering import Ordering, TooWide, ordering_of, size_of
