"""The levels on which a chain is eliminated, and how large a job that makes."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import Size, thresholds
from symbolic._input import InputError
from symbolic._mdp import Transitions

MAX_BLOCK_ENTRIES = 100_000_000  # in all the blocks, each of which is kept
_MOST_HUBS = 8
_TIME_IF_TRIDIAGONAL = 2.0  # of a state in balls, where a level of a birth-death chain takes 1
_RATES_SAMPLED = 64  # to tell how fast exact numbers grow


class TooWide(InputError):
    """The blocks of a chain are over the limit of the elimination."""


class Ordering(NamedTuple):
    """Each state's level, but for the hubs. If it is tridiagonal, the others move only to neighbouring states."""

    levels: np.ndarray
    hubs: np.ndarray
    is_tridiagonal: bool


def ordering_of(transitions: Transitions, with_hubs: bool = True) -> Ordering:
    """Return the levels of the states, unless the blocks are over the limit."""
    degrees = np.bincount(np.append(transitions.sources, transitions.targets), minlength=transitions.count)
    hubs = np.flatnonzero(degrees >= max(thresholds().least_links_of_a_hub, transitions.count // 8))
    if with_hubs and 0 < len(hubs) <= _MOST_HUBS:
        kept = np.flatnonzero(~np.isin(transitions.sources, hubs) & ~np.isin(transitions.targets, hubs))
        transitions = transitions.only(kept)
    else:
        hubs = hubs[:0]
    if (np.abs(transitions.targets - transitions.sources) == 1).all():
        return Ordering(np.arange(transitions.count), hubs, True)

    levels = transitions.narrowest_levels
    if (np.bincount(levels) ** 2).sum() > MAX_BLOCK_ENTRIES:
        raise TooWide(
            f"the blocks of these {transitions.count:,} states have over {MAX_BLOCK_ENTRIES:,} entries, "
            "which is the limit: use smaller ranges, or give a narrower level; past it, only evaluate and optimize "
            "go on, for the long-run profit in floats and with no limits"
        )
    return Ordering(levels, hubs, False)


def merge_levels(levels: np.ndarray, most_states: int) -> np.ndarray:
    """Return coarser levels, in which neighbours are taken together up to so many states."""
    starts_a_level = []
    filled = most_states
    for width in np.bincount(levels).tolist():
        starts_a_level.append(filled + width > most_states)
        filled = width if starts_a_level[-1] else filled + width
    return (np.cumsum(starts_a_level) - 1)[levels]


def size_of(transitions: Transitions) -> Size:
    """Return the size by which the arithmetics are chosen."""
    sample = transitions.rates[:: len(transitions.rates) // _RATES_SAMPLED + 1].values()
    size = Size.of(transitions.count, [Fraction(rate) for rate in sample if not isinstance(rate, sympy.Expr)])
    if transitions.is_birth_death:
        return size
    ordering = ordering_of(transitions)
    if ordering.is_tridiagonal:
        return size._replace(width=2.0, work=_TIME_IF_TRIDIAGONAL * transitions.count)
    widths = np.bincount(ordering.levels).astype(float)
    mean_width = float((widths**2).sum()) / transitions.count
    return size._replace(width=max(mean_width, 2.0), work=float(_time_in_balls(widths).sum()))


def _time_in_balls(widths: np.ndarray) -> np.ndarray:
    """Return the time that each level takes, as measured, where a level of a birth-death chain takes 1."""
    return 8 + widths**2 / 10 + widths**3 / 100
