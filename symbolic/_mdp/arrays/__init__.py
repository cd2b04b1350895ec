"""Exact vectors, expressions on them, and a generator's graph."""

from .event_groups import EventGroup, RatesByEvent
from .exact_vectors import DecimalDifference, DecimalVector, ExactVector
from .graphs import ClosedClasses, block_work, distances, level_widths, nearest_goals, reached, scipy_sparse
from .labels import NO_LABELS, Labels, Word
from .tables import Lookup, Table
from .transitions import Transitions
from .vectorize import Numbers, Rows
