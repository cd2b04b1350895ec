"""Linear equations in a few unknowns, in any arithmetic."""

from collections.abc import Sequence

import numpy as np

from numeric._arithmetic import Arithmetic, Undecided, Values


def solve_small(arithmetic: Arithmetic, equations: Sequence[Sequence[Values]]) -> list[Values]:
    """Return the x with Σ a x = b, by Gauss and Jordan. Each equation lists its a, and then its b."""
    rows = [list(equation) for equation in equations]
    for column in range(len(rows)):
        candidates = arithmetic.vector([row[column] for row in rows[column:]])
        usable = np.flatnonzero(np.abs(arithmetic.signs(candidates)) == 1)
        if not len(usable):
            raise Undecided
        largest = column + int(usable[np.argmax(arithmetic.magnitudes(candidates[usable]))])
        rows[column], rows[largest] = rows[largest], rows[column]
        pivot = rows[column] = [entry / rows[column][column] for entry in rows[column]]
        for place, row in enumerate(rows):
            if place != column:
                rows[place] = [entry - row[column] * above for entry, above in zip(row, pivot, strict=True)]
    return [row[-1] for row in rows]


def shares_that_meet(arithmetic: Arithmetic, rooms: Sequence[Sequence[Values]]) -> list[Values]:
    """Return the shares of some policies that leave no room. `rooms` has each policy's, under one limit fewer."""
    zero, one = arithmetic.number(0), arithmetic.number(1)
    by_limit = [[*of_a_limit, zero] for of_a_limit in zip(*rooms, strict=True)]
    return solve_small(arithmetic, [[one] * (len(rooms) + 1), *by_limit])
