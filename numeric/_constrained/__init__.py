"""The best policy under a limit on a mean, by a Lagrange multiplier."""

from .constraint import Constraint, Limits, in_words, read_limits
from .optimum import limited_optimum
from .result import LimitedOptimum
