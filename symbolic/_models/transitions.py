"""A chain as exact arrays: what both the block forms and the numeric layer start from."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from symbolic._input import InputError

from .exact_vectors import ExactVector
from .graphs import block_work, closed_classes, distances
from .state_space import Outcomes


@dataclass(frozen=True)
class Transitions:
    """One entry for each pair of different states with a positive rate, in the order of the pairs."""

    states: np.ndarray  # a row for each
    sources: np.ndarray
    targets: np.ndarray
    rates: ExactVector
    rewards: ExactVector
    given_levels: np.ndarray | None = None

    @staticmethod
    def of(
        states: np.ndarray, sources: np.ndarray, targets: np.ndarray, rates: ExactVector, rewards: ExactVector
    ) -> "Transitions":
        kept = np.flatnonzero((rates.signs() != 0) & (sources != targets))
        keys = sources[kept] * len(states) + targets[kept]
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        pairs = np.divmod(keys[order][starts], len(states))
        return Transitions(states, pairs[0], pairs[1], rates[kept[order]].summed(starts), rewards)

    @staticmethod
    def of_outcomes(states: np.ndarray, outcomes: Outcomes) -> "Transitions":
        """From one row a state."""
        nowhere = np.empty(0, dtype=np.intp)
        sources, targets = (
            np.tile(np.arange(len(states)), len(outcomes.rates)),
            np.concatenate([nowhere, *outcomes.targets]),
        )
        return Transitions.of(
            states, sources, targets, ExactVector.joined([ExactVector(nowhere), *outcomes.rates]), outcomes.rewards
        )

    @property
    def count(self) -> int:
        return len(self.states)

    def state(self, place: int) -> tuple[int, ...]:
        return tuple(self.states[place].tolist())

    def with_levels(self, levels: np.ndarray) -> "Transitions":
        jumps = np.abs(levels[self.targets] - levels[self.sources]) > 1
        if jumps.any():
            source, target = (self.state(each[np.argmax(jumps)]) for each in (self.sources, self.targets))
            raise InputError(f"the level changes by more than one from the state {source} to {target}")
        return replace(self, given_levels=np.unique(levels, return_inverse=True)[1])

    @functools.cached_property
    def is_birth_death(self) -> bool:
        moves = self.targets - self.sources
        return bool(self.count > 1 and (np.abs(moves) == 1).all() and (moves < 0).sum() == self.count - 1)

    @functools.cached_property
    def recurrent(self) -> np.ndarray:
        """The states of its one closed class."""
        classes = closed_classes(self.sources, self.targets, self.count)
        if len(firsts := np.unique(classes[classes >= 0])) > 1:
            raise InputError(
                f"the chain has {len(firsts):,} closed classes, so its long run depends on its start: "
                f"the states {self.state(firsts[0])} and {self.state(firsts[1])} never lead to each other"
            )
        return classes >= 0

    def levels_by_variables(self) -> Iterator[np.ndarray]:
        """Those of each variable that moves by one."""
        for values in self.states.T:
            if (np.abs(values[self.targets] - values[self.sources]) <= 1).all():
                yield np.unique(values, return_inverse=True)[1]

    @functools.cached_property
    def narrowest_levels(self) -> np.ndarray:
        """By a variable, by the distance from the first state, or as given."""
        given = [] if self.given_levels is None else [self.given_levels]
        by_distance = distances(self.sources, self.targets, self.count, 0)
        return min([*self.levels_by_variables(), by_distance, *given], key=block_work)
