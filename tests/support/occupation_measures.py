"""The optimum under limits as one linear program, solved by HiGHS (Hordijk and Kallenberg 1984).

For each state and choice, x is the long-run share of the time, and y the time before the chain has settled.
"""

import itertools

import numpy as np
from scipy.optimize import linprog

from exact_chains import Chain, Row


def best_profit(choices_by_state, start, limits):
    """Return the highest profit from the start, or None. Each limit is a measure's name, a side and a bound."""
    rewards, *constraints = _program(choices_by_state, start, limits)
    solution = linprog(-rewards, *constraints)
    assert solution.status in (0, 2), solution.message
    return None if solution.status else -solution.fun


def is_earned_with_few_lots(choices_by_state, start, limits, profit):
    """Return whether a policy of the state alone earns so much, at a corner of the program."""
    subsets = [
        [own for count in range(len(choices)) for own in itertools.combinations(choices, count + 1)]
        for choices in choices_by_state
    ]
    few = (taken for taken in itertools.product(*subsets) if sum(map(len, taken)) <= len(taken) + len(limits))
    return any(_is_earned_with_each(taken, start, limits, profit) for taken in few)


def _is_earned_with_each(taken, start, limits, profit):
    """Each of the lots must have a chance, and no other chances may do. Only a recurrent state has an x."""
    links = Chain([Row({to: 1 for row in choices for to in row.moves}, 0, {}, ()) for choices in taken])
    is_recurrent = np.isin([state for state, own in enumerate(taken) for _ in own], [*itertools.chain(*links.classes)])
    is_a_lot = np.array([len(own) > 1 for own in taken for _ in own])
    rewards, *constraints = _program(taken, start, limits)
    of_x = [(1e-4 * lot, None) if recurs else (0, 0) for lot, recurs in zip(is_a_lot, is_recurrent, strict=True)]
    of_y = [(1e-4 * (lot and not recurs), None) for lot, recurs in zip(is_a_lot, is_recurrent, strict=True)]
    left, right, *equations = constraints
    tilt = np.cos(np.arange(len(rewards))) * (np.arange(len(rewards)) < len(of_x))
    ends = [
        linprog(side * tilt, [*left, -rewards], [*right, 1e-10 - profit], *equations, bounds=of_x + of_y)
        for side in (1, -1)
    ]
    return all(end.status == 0 for end in ends) and abs(ends[0].fun + ends[1].fun) < 1e-6


def _program(choices_by_state, start, limits):
    pairs = [(state, row) for state, choices in enumerate(choices_by_state) for row in choices]
    count = len(choices_by_state)
    outflow, owner = np.zeros((2, count, len(pairs)))
    for pair, (state, row) in enumerate(pairs):
        owner[state, pair] = 1
        for target, rate in row.moves.items():
            outflow[state, pair] += float(rate)
            outflow[target, pair] -= float(rate)
    nothing = [0] * len(pairs)
    return (
        np.array([*(float(row.reward) for _, row in pairs), *nothing]),
        [[*(side * float(row.measures[name]) for _, row in pairs), *nothing] for name, side, _ in limits],
        [side * float(bound) for _, side, bound in limits],
        np.block([[outflow, 0 * outflow], [owner, outflow]]),
        np.arange(2 * count) == count + start,
    )
