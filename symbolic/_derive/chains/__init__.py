"""The derivations that a chain may hold: each answers all its questions by one method."""

from .arguments import IN_THE_STATE, MAY_NAME_A_SYMBOL, read_argument
from .by_blocks import ByBlocks
from .by_product_form import ByProductForm, is_paper, whole_index
from .by_sums import BySums
from .choice import derivation_for, stopping_for
from .derivation import NORMALIZATIONS, ChainDerivation
from .marginals import MarginalLaw, as_a_vector, sums_of_entries
from .outline import Outline
from .states import ChainStates, DescribedStates, is_a_whole_state
from .without_a_bound import WithoutABound
