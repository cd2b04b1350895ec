"""How the answer moves with a parameter: the optimum along a price, and derivatives."""

from .factored_advantages import FactoredAdvantages
from .path import Breakpoint, ParametricPath, Piece, simple_fraction
from .prices import Between, model_prices, read_ends
from .rule_ranges import EndlessSwitches
from .sensitivity import Sensitivities
from .slopes import slope_at
from .walk import PriceWalk, TooManyIntervals
