"""Models with an unbounded variable, by matrix-geometric methods."""

from .censored_solution import CensoredSolution
from .evaluation import UnboundedPolicy, given_for_the_unbounded
from .far_levels import FarLevels
from .in_time import law_without_a_bound
from .law import UnboundedLaw
from .policy_iteration import best_of_the_unbounded
from .totals import UnboundedTotals, totals_of_the_unbounded
