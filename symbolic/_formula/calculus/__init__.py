"""Derivatives, limits and series of a formula."""

from .asymptotics import limit_of, series_of
from .derivatives import differentiate
from .general_case import general_case
from .one_sided import Approach, UnknownSign
from .squares import base_of_a_square, is_a_square_root
