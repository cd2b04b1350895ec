"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .many_points import ManyPoints
from .separation import separable
