"""Policy iteration, and the action gaps that certify its result."""

from .advantages import advantages_of, gain_advantages
from .bias_optimality import BiasOptimalMDP, BiasSearch, first_of_equal_bias, third_terms
from .bracketed_search import BracketedSearch
from .criterion import Criterion
from .end_components import EndComponents, graph_of
from .gaps import (
    ActionGaps,
    OtherActions,
    PolicyInTheTail,
    describe_given_policy,
    describe_policy,
    measuring_what_stops,
    with_infinities,
)
from .greedy import greedy_pairs
from .iteration_loop import CycleGuard, Improvement, iterate_policies
from .mdp import MDP
from .multichain import MultichainRepair
from .never_stopping import ProperPolicies, require_that_no_tie_gains, require_that_the_given_up_lose
from .policy_iteration import NeedsAStart, PolicyEvaluation, PolicyIteration, require_a_start
from .sparse_lu import FloatMatrix, Unsuited, floats_of, negated_generator, plain_lu, rates_and_targets, suits_an_lu
from .total_reward_mdp import TotalRewardMDP, repair_for_totals, stopped_states, stopping_condition, under_a_criterion
from .warm_start import warm_start_policy
