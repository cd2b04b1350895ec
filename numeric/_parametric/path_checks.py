"""The identities of the path along a price: the optimal profit is continuous and convex."""

from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Vector, as_doubles
from numeric._results import Terms, self_check


class Handover(NamedTuple):
    """The end of a piece, which the next one must fit."""

    price: Terms
    profit: Terms
    slope: Terms


def check_an_interval(arithmetic: Arithmetic, line: Vector, before: Handover | None, direction: int) -> Handover | None:
    """Hold a piece against the one before it, and return its own end.

    `line` has its published intercept and slope, and then its end if it has one.
    """
    with self_check(arithmetic) as check:
        terms = check.entries(as_doubles(line))
        sizes = np.asarray(terms.size).tolist()
        intercept, slope, *ends = map(Terms, np.asarray(terms.value).tolist(), sizes)
        if before is not None:
            check.is_zero("two lines do not meet at their switch", intercept + slope * before.price - before.profit)
            check.is_not_positive(
                "the profit is not convex", before.slope - slope if direction > 0 else slope - before.slope
            )
    if not ends or arithmetic.doubted:
        return None
    return Handover(ends[0], intercept + slope * ends[0], slope)
