"""By how much each state's choice beats its next best: the certificate of an optimum, as users see it."""

import math

import numpy as np

from numeric._arithmetic import Vector, by_rank, frozen
from symbolic._models import Choices, Declaration, Rows

from .policy_search import Assessment


def margins_of(declaration: Declaration, choices: Choices, taken: Rows, optimum: Assessment) -> Vector:
    """Return the least loss of another choice in each state, or infinity where there is none.

    `taken` has each state with its decisions. A choice that lowers the state's profit loses without bound.
    """
    arithmetic = optimum.chain.arithmetic
    if choices.has_gaps:  # the next best choice is a corner, or else lies beside the best
        choices = Choices(declaration, choices.space, beside=taken)
    is_a_rival = np.zeros(len(choices.owners), dtype=bool)
    for symbol in declaration.decisions:
        is_a_rival |= (choices.rows.columns[symbol] - taken.columns[symbol][choices.owners]).signs() != 0
    drifts = optimum.drifts(choices.outcomes, choices.owners)
    if drifts is not None:
        is_a_rival &= arithmetic.sure_signs(drifts) == 0

    losses = -optimum.advantages(choices.outcomes, choices.owners)[is_a_rival]
    states, firsts, groups = np.unique(choices.owners[is_a_rival], return_index=True, return_inverse=True)
    least = losses[firsts]
    for rank, places in enumerate(by_rank(groups)):
        if rank:
            least[groups[places]] = arithmetic.lesser(least[groups[places]], losses[places])

    in_doubles = arithmetic.digits == "float"
    margins = np.full(choices.space.count, math.inf, dtype=float if in_doubles else object)
    margins[states] = np.fromiter(arithmetic.publish_all(least), dtype=margins.dtype)
    return frozen(margins) if in_doubles else tuple(margins)
