"""Models with an unbounded variable, by matrix-geometric methods."""

from .censored_mdp import MAX_LEVELS_PAST_THE_TAIL, CensoredMDP
from .censored_solution import CensoredSolution
from .certificate import Certificate
from .evaluation import UnboundedPolicy, given_for_the_unbounded, unbounded_of
from .far_levels import FarLevels
from .in_time import law_without_a_bound
from .law import UnboundedLaw, Weighing
from .listed_levels import describe_given_policy_without_a_bound, other_actions_in
from .policy_iteration import TailSearch, best_of_the_unbounded, listing_of_a_table
from .tail_choices import TailChoices
from .totals import UnboundedTotals, totals_of_the_unbounded
