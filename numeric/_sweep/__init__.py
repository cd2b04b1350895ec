"""Many scenarios at once: grids and tables, planned here and run in batches, serially or on workers."""

from .result import Sweep, check_format, decimal_if_short
from .run import sweep
from .workers import WorkerError

__all__ = ["Sweep", "WorkerError", "check_format", "decimal_if_short", "sweep"]
