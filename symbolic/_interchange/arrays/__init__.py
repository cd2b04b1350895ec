"""Models from arrays as they come: of NumPy, SciPy, pandas or SymPy, in lists or dicts, in the usual layouts."""

from .declaring import Array, declare_arrays
from .layouts import LayoutName
from .model_arrays import GivenArrays
