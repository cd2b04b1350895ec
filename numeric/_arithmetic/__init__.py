"""Fractions, balls and doubles behind one interface, and the ladder between them.

An algorithm is written once, against `Arithmetic`. It never compares two numbers itself: it asks for a sign, which
may be unknown, and it publishes a result only if that keeps the precision's promise. Either failure raises
`Undecided`, and `with_rising_precision` runs the computation again in a finer arithmetic.
"""

from . import matrices
from .conversion import Enclosed, doubles_of, numbers_of, rough_sizes
from .doubles import (
    ROUNDING,
    TOLERANCE,
    Doubles,
    FloatBall,
    Iterated,
    ScaledMatrix,
    as_doubles,
    roughly,
    two_to_the,
    with_compounded_rounding,
)
from .flint_numbers import Balls, Exact, FlintNumber, as_double, as_rational, flint_entries
from .interface import UNKNOWN, Arithmetic, FailedCheck, Irrational, Run, Undecided, bits_for, by_rank, frozen
from .ladder import (
    MAX_EXACT_LEVELS,
    NotSettledError,
    Precision,
    PrecisionWarning,
    Size,
    Unsettled,
    check_size,
    note_a_failed_check,
    quietly,
    read_precision,
    strict_checks,
    warn_of,
    with_concerns,
    with_rising_precision,
)
from .method_thresholds import AS_IF_HUGE, AS_IF_LARGE, AS_IF_SMALL, AS_IF_TOO_WIDE, USUAL, forced, thresholds
from .program import Program, value_of
from .recurrence import Recurrence, lambdify_step, plain_function
from .result_numbers import Digits, Json, Number, Vector, brief, is_missing, json_value, negated, shown
from .values import Index, Operand, Values, sum_of
