"""The derivations: from a chain to its formulas."""

from .birth_death import (
    JOBS,
    MAX_DENSE_LEVELS,
    REWARD,
    SERVICE,
    ChainDescription,
    Decimals,
    GeneralDerivation,
    ListedChain,
    ListedDerivation,
    Measures,
    Quantity,
    RGFactorization,
    Segment,
    at_least,
    expressions_in,
    steps,
)
from .blocks import BlockFactorization, Blocks
from .chains import (
    NORMALIZATIONS,
    ByBlocks,
    ByProductForm,
    BySums,
    ChainDerivation,
    ChainStates,
    DescribedStates,
    Stopping,
    WithoutABound,
    derivation_for,
    is_a_whole_state,
    is_paper,
    whole_index,
)
