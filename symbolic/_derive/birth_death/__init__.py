"""Product-form formulas of a birth-death chain: its stationary law, potentials and RG-factorization.

A chain gives its rates through a `ChainDescription`. Each recurrence is written once, in `steps`.
"""

from . import steps
from .all_sizes import GeneralDerivation, at_least, level_symbol
from .comparison import difference
from .derivation import ListedDerivation, check_levels
from .description import JOBS, REWARD, SERVICE, ChainDescription, Quantity, Segment
from .factorization import MAX_DENSE_LEVELS, GeneralFactors, ListedFactors, Measures, RGFactorization
from .first_passages import LevelRates, Passage, rates_by_list, rates_by_segment
from .from_model import ListedLevels, OpenLevels, measure_quantity
from .general_arrays import GeneralArrays
from .indicators import in_steps
from .level_runs import LevelRun, LevelRuns
from .listed import Decimals, ListedChain, expressions_in
