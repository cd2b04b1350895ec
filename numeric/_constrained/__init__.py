"""The best policy under a limit on a mean, by a Lagrange multiplier."""

from .law import law_under_a_limit
from .optimum import LimitedOptimum, Limits, limited_optimum, read_limit
