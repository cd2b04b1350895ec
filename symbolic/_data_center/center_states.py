"""The data centre's states, which are pairs (i, j), among the levels k of its model."""

import functools
from collections.abc import Callable, Collection, Mapping

from symbolic._api import Model, controlled
from symbolic._derive import ChainStates, is_a_whole_state
from symbolic._input import InputError, quote
from symbolic._mdp import RewardChain, StateLike, Until, state_name, whole_state

from .assignment import CenterValues
from .center_chain import CenterChain
from .policy import in_the_jobs


class CenterStates(ChainStates):
    """The source is the same chain as one of the centre's `model`. The paper's formulas never ask for it."""

    def __init__(self, chain: CenterChain, model: Callable[[], Model]) -> None:
        self._chain = chain
        self._model = model

    @functools.cached_property
    def source(self) -> RewardChain:  # type: ignore[override]
        return controlled(self._model(), [0] * (self._chain.first_cut + 1) + list(self._chain.decisions()))

    def listed(self) -> tuple[tuple[int, ...], ...]:
        return tuple(pairs_by_level(self._chain.assignment))

    def name(self, place: int) -> str:
        i = min(place, self._chain.first_cut)
        return state_name((i, place - i))

    def variables(self) -> Collection[str]:
        return ("i", "j", "k", "d")

    def place(self, state: StateLike | None) -> int:
        return level_of(state, self._chain.first_cut, self._chain.top)

    def unambiguous_place(self, state: StateLike | None) -> int:
        return self.place(as_a_pair(state))

    def in_the_source(self, state: StateLike) -> StateLike:
        return self.place(state)

    def condition(self, condition: Until) -> Until:
        return in_the_jobs(condition, self._chain.first_cut)

    def cut(self, written: StateLike | None) -> StateLike | None:
        """A bare j counts the jobs in Group 2."""
        return self.place(written) - self._chain.first_cut if is_a_whole_state(written) else written


def pairs_by_level(assignment: CenterValues) -> list[tuple[int, int]]:
    """Return the states (i, j), by level."""
    n, m = assignment.size("n"), assignment.size("m")
    return [(i, 0) for i in range(n + 1)] + [(n, j) for j in range(1, m + 1)]


def as_a_pair(state: StateLike | None) -> StateLike:
    """Return a state, unless it is a bare number: that could be j, as the paper counts, or the level."""
    if state is None or not is_a_whole_state(state):
        raise InputError(f"give the state as a pair (i, j) here, not as {quote(state)}")
    return state


def level_of(state: StateLike | None, n: int, top: int) -> int:
    """Return the level of a state, which is written as (i, j), or as its number of jobs k."""
    is_a_pair = isinstance(state, tuple | list | Mapping) and len(state) == 2
    values = whole_state("the state", state, ("i", "j") if is_a_pair else ("k",))
    level = sum(values)
    if not 0 <= level <= top or (is_a_pair and values[0] != min(level, n)):
        raise InputError(f"the centre has no state {values}: they are (0, 0) … ({n}, 0), and on to ({n}, {top - n})")
    return level
