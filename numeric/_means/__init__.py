"""Several long-run means at once: how users name them, and the policies that are best for weighted sums of them."""

from .corners import Corner, Corners, FiniteCorner, FiniteCorners, UnboundedCorners, corners_of, needs_a_start
from .mean import PROFIT, THE_PROFIT, Mean, read_mean, weighted_model
from .objective import RESPONSE_TIME, Objective, is_linear, read_function_of_means, read_objective, weighted_sum
from .steady import drift_of, steady_value, with_steady_denominators
