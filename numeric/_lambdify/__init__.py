"""`lambdify`: a Formula as a function of named arguments, in any arithmetic and on arrays."""

from .arguments import MAX_POINTS, as_array, is_sequence, read_number
from .function import Array, NumericFunction, lambdify
