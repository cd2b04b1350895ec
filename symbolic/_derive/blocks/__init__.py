"""Formulas by the block RG-factorization, and by the rate matrix R of an unbounded chain."""

from .absorbing_chain import AbsorbingDerivation, keeps_stopping, may_still_be_trapped
from .block_results import BlockFactorization, Blocks
from .censored_chain import ONE, CensoredChain, LevelRows, LevelState, NoOneSolution, combination
from .censored_in_names import CensoredInNames, links_of
from .convergence import require_convergence
from .earnings import Earnings, states_of
from .endless_totals import ClassesThatGoOn, EndlessTotals
from .factored_forms import by_divisors, factored, factors_of, has_one_sign, load_as_a_sum, sides_of
from .geometric_terms import Terms, powers_in, terms_in, value_at
from .growing_rates import polynomial_solution
from .rg_factorization import BlockDerivation, generator_entries, levels_for_formulas, recurrent_states
from .symbolic_threshold import OpenThreshold, ThresholdRows
from .tail_conditions import TailConditions, assume_signs
from .tail_roots import Roots
from .unichain import one_closed_class
