"""Several long-run means at once: how users name them, and the policies that are best for weighted sums of them."""

from .corners import FiniteCorner, FiniteCorners, corners_of
from .mean import THE_PROFIT, Mean, read_mean
from .objective import RESPONSE_TIME, read_objective
