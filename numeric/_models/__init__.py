"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .limits import LimitedOptimum, Limits, limited_optimum, read_limit
from .many_points import ManyPoints
from .pricing import Between, model_prices
from .sensitivity import Sensitivities
from .separation import separable
from .slopes import slope_at
