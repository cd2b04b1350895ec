"""The best policy under a limit on a mean, by a Lagrange multiplier."""

from .constraint import Limits, read_limits
from .optimum import limited_optimum
from .result import LimitedOptimum
