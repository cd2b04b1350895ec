"""Many scenarios at once: grids and tables, planned here and run in batches, serially or on workers."""

from .axes import as_double
from .result import Sweep, check_format, decimal_if_short
from .run import sweep

__all__ = ["Sweep", "as_double", "check_format", "decimal_if_short", "sweep"]
