"""The best policy under a limit on a mean, by a Lagrange multiplier."""

from .optimum import LimitedOptimum, Limits, limited_optimum, read_limit
