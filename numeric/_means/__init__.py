"""Several long-run means at once: how users name them, and the policies that are best for weighted sums of them."""

from .corners import corners_of
from .mean import read_mean
from .objective import read_objective
