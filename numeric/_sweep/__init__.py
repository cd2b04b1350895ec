"""Many scenarios at once: grids and tables, planned here and run in batches, serially or on workers."""

from .axes import Points
from .grid import Axis, along_axis, check_vectors, points_at, read_quantities, swept_symbols
from .plan import Batch, Findings, Plan
from .pointwise import BirthDeathFamily, BlocksFamily, ModelFamily, PointwisePlan
from .result import Sweep, check_format, decimal_if_short
from .run import Grid, run_sweep
from .workers import WorkerError
