"""Trade-offs between means: their frontier, and the best policy for a function of them."""

from .frontier import frontier_of
from .frontier_result import Frontier, FrontierPoint
from .optimum import ObjectiveOptimum, best_for_an_objective
