"""Which states below a cut the chain can reach at all, even by way of the levels above it.

No bound on an error shows that a probability is just 0, so the graph must. Above the cut a state is known only by its
phase, and by its level modulo a period. With any period that misses no state which can be reached.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from symbolic._mdp import Phase, Transitions, Unbounded, reached

_SHORT_PERIODS = 12  # the period is a multiple of this, of the number of phases, and of what all steps have in common


class Reach(NamedTuple):
    """Whether each state of the cut may be reached, and each phase above it."""

    states: np.ndarray
    phases: np.ndarray


def reach_of(model: Unbounded, moves: Transitions, has_stopped: Collection[Phase], start: Reach) -> Reach:
    """Return what may be reached from a start. `moves` are those below the cut, and some phases above it have none."""
    boundary, rows, count = model.window, model.blocks.rows, moves.count
    first = boundary.top - boundary.width + 1
    period = (math.gcd(*(step for row in rows for step, _ in row.rates)) or 1) * math.lcm(
        len(rows) or 1, _SHORT_PERIODS
    )
    offsets = {phase: count + place * period for place, phase in enumerate(boundary.phases)}
    places = {state: place for place, state in enumerate(moves.state_tuples())}

    links = [(moves.sources, moves.targets)]

    def link_down(sources: np.ndarray, level: int, phase: Phase) -> None:
        target = places.get(boundary.joined(level, phase))
        if target is not None:
            links.append((sources, np.full_like(sources, target)))

    entries = [offsets[phase] + (level - first) % period for level, phase in boundary.cells]
    links.append((boundary.at_the_top, np.array(entries, dtype=np.intp)))
    heights = np.arange(period)
    for phase, row in zip(boundary.phases, rows, strict=True):
        if phase in has_stopped:
            continue
        for step, target in row.rates:
            links.append((offsets[phase] + heights, offsets[target] + (heights + step) % period))
            for height in range(-step):
                link_down(np.array([offsets[phase] + height % period]), first + height + step, target)
        for level, target in row.resets:
            link_down(offsets[phase] + heights, int(level), target)

    sources, targets = map(np.concatenate, zip(*links, strict=True))
    is_reached, _ = reached(sources, targets, np.append(start.states, np.repeat(start.phases, period)))
    return Reach(is_reached[:count], np.asarray(is_reached[count:].reshape(len(rows), period).any(axis=1)))
