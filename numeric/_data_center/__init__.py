"""The paper's model in linear time: its numbers under a policy, its optimum and its prices."""

from . import measures, steps
from .center_results import in_the_level, in_the_two_groups
from .evaluation import (
    BREAKDOWN,
    MEANS,
    NEED_ARRIVALS,
    QUANTITIES,
    VECTORS,
    Breakdown,
    Evaluation,
    checked_quantities,
    evaluate,
    quantity_of,
    solver_for,
)
from .optimum import Alternative, Optimum, loss, optimize
from .policy_words import in_words, short_policy
from .price_results import PriceBounds, PriceInterval, Prices, WakePrices, runs_of
from .pricing import price_bounds, prices, wake_prices
from .scenario import CenterLike, Scenario, as_center, read_decisions
from .sensitivity import sensitivities
from .solver import CenterSolution, CenterSolver, group_2_states
