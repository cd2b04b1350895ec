"""A result without a bound lists its states up to its last switch. A plot goes on, to show that the policy stays."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from numeric._arithmetic import Vector
from numeric._results import ByState, OfAModel, WithoutABound
from symbolic._input import InputError

_FEWEST_LEVELS = 4
_MOST_STATES = 120  # each is worked out on its own


@dataclass(frozen=True, eq=False, repr=False)
class _Lengthened(OfAModel):
    margins: Vector

    def _vectors(self) -> Mapping[str, Vector]:
        return {"margin": self.margins}


def into_the_tail(result: ByState) -> tuple[ByState, np.ndarray]:
    """Return a result with about a third more levels, and for each of its states the listed one that it is like."""
    if not isinstance(result, WithoutABound):
        return result, np.arange(len(result.states))
    axis = result.variables.index(result.unbounded)
    states = result._numbered_states
    # Of each phase, the state at the highest level.
    last_listed = {(state[:axis], state[axis + 1 :]): place for place, state in enumerate(states)}
    span = result.tail_from - min(state[axis] for state in states)
    levels = max(min(span // 3, _MOST_STATES // len(last_listed)), _FEWEST_LEVELS)

    rows = {state: (result.at(state), place) for place, state in enumerate(states)}
    for level in range(result.tail_from + 1, result.tail_from + levels + 1):
        for (before, after), place in last_listed.items():
            with contextlib.suppress(InputError):  # the tail has no such state
                state = (*before, level, *after)
                rows[state] = result.at(state), place
    entries, like = zip(*(rows[state] for state in sorted(rows)), strict=True)
    lengthened = _Lengthened(
        result.variables,
        result.decisions,
        tuple(entry.state for entry in entries),
        tuple(entry.choice for entry in entries),
        tuple(entry.margin for entry in entries),
        _labels=result._labels,
    )
    return lengthened, np.array(like)
