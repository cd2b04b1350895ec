"""Formulas by the block RG-factorization, and by the rate matrix R of an unbounded chain."""

from .absorbing_chain import AbsorbingDerivation, keeps_stopping, may_still_be_trapped
from .block_results import BlockFactorization, Blocks
from .rate_matrix import TailFormulas
from .rg_factorization import BlockDerivation, generator_entries, levels_for_formulas, recurrent_states
from .symbolic_threshold import OpenThreshold
from .tail_conditions import TailConditions
from .unichain import one_closed_class
