"""Many scenarios at once: grids and tables, planned here and run in batches, serially or on workers."""

from .axes import Points, check_count, read_points
from .grid import Axis, Batch, SweepPoint, along_axis, check_vectors, points_at, read_quantities, swept_symbols
from .job import Job, PointProblem
from .plan import Plan
from .pointwise import Family, family_of_a_birth_death, family_of_a_chain, family_of_a_model
from .result import Presentation, Sweep, check_format, decimal_if_short
from .run import Grid, run_sweep
from .workers import WorkerError
