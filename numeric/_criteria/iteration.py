"""When the long run is found by iteration, and how that is run."""

from collections.abc import Callable
from typing import TypeVar

from numeric._arithmetic import (
    FailedCheck,
    Iterated,
    Precision,
    Size,
    Unsettled,
    note_a_failed_check,
    thresholds,
    warn_of,
)
from numeric._linear import TooWide

Answer = TypeVar("Answer")


def goes_by_iteration(precision: Precision, states: int, size: Callable[[], Size]) -> bool:
    """Return whether a long run is found by iteration. `size` sizes its elimination, or refuses that."""
    if precision != "float":
        return False
    try:
        size()
    except TooWide:
        return True
    return states > thresholds().most_eliminated_states


def by_iteration(compute: Callable[[Iterated], Answer]) -> Answer:
    """Return what is computed by iteration. No finer arithmetic can follow it."""
    arithmetic = Iterated()
    try:
        with arithmetic.active():
            answer = compute(arithmetic)
    except FailedCheck as failure:
        note_a_failed_check(str(failure))
        raise Unsettled(
            f"the chain is too wide to eliminate, and iteration leaves too large an error ({failure}): "
            "use smaller ranges"
        ) from None
    concerns = {"overflowed": arithmetic.overflowed, "start": arithmetic.assumed_a_start}
    warn_of({concern for concern, is_raised in concerns.items() if is_raised})
    return answer
