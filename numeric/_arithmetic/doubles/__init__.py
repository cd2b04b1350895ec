"""Doubles with exponents and error estimates of their own: the arithmetic of `precision="float"`, and its arrays."""

from .arithmetic import TOLERANCE, Doubles
from .compounding import with_compounded_rounding
from .estimates import roughly
from .float_ball import ROUNDING, FloatBall, two_to_the
from .iterated import Iterated
from .plain import as_doubles
from .scaled_matrix import ScaledMatrix
