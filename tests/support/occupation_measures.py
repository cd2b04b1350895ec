"""The optimum under limits as one linear program, solved by HiGHS (Hordijk and Kallenberg 1984).

For each state and choice, x is the long-run share of the time, and y the time before the chain has settled.
"""

import numpy as np
from scipy.optimize import linprog


def best_profit(choices_by_state, start, limits):
    """Return the highest profit from the start, or None. Each limit is a measure's name, a side and a bound.

    Each choice has its `moves`, its `reward` and its `measures`.
    """
    pairs = [(state, row) for state, choices in enumerate(choices_by_state) for row in choices]
    count = len(choices_by_state)
    outflow, owner = np.zeros((2, count, len(pairs)))
    for pair, (state, row) in enumerate(pairs):
        owner[state, pair] = 1
        for target, rate in row.moves.items():
            outflow[state, pair] += float(rate)
            outflow[target, pair] -= float(rate)
    nothing = [0] * len(pairs)
    solution = linprog(
        [*(-float(row.reward) for _, row in pairs), *nothing],
        [[*(side * float(row.measures[name]) for _, row in pairs), *nothing] for name, side, _ in limits],
        [side * float(bound) for _, side, bound in limits],
        np.block([[outflow, 0 * outflow], [owner, outflow]]),
        np.arange(2 * count) == count + start,
    )
    assert solution.status in (0, 2), solution.message
    return None if solution.status else -solution.fun
