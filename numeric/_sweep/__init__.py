"""Many scenarios at once: grids and tables, planned here and run in batches, serially or on workers."""

from .center_plan import CenterPlan
from .plan import Plan
from .pointwise import BirthDeathFamily, BlocksFamily, ModelFamily, PointwisePlan
from .result import Sweep, check_format, decimal_if_short
from .run import Grid, run_sweep
from .workers import WorkerError
