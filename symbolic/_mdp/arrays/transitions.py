"""The transitions of a chain as exact arrays: what both the block forms and the numeric layer start from."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from symbolic._input import InputError

from .exact_vectors import ExactVector
from .graphs import ClosedClasses, block_work, distances
from .labels import NO_LABELS, Labels


@dataclass(frozen=True)
class Transitions:
    """The generator without its diagonal. A state goes by its place in `states`.

    `sources`, `targets` and `rates` have one entry for each pair of different states with a positive rate, in the order
    of the pairs.
    """

    states: np.ndarray  # a row for each state, and a column for each variable
    sources: np.ndarray
    targets: np.ndarray
    rates: ExactVector
    start: int | None = None
    given_levels: np.ndarray | None = None
    variables: tuple[str, ...] = ()  # with the labels, for messages
    labels: Labels = NO_LABELS

    @staticmethod
    def of(
        states: np.ndarray, sources: np.ndarray, targets: np.ndarray, rates: ExactVector, start: int | None = None
    ) -> "Transitions":
        """Return the transitions of moves in any order. Those with the same ends add up."""
        moving = np.flatnonzero((rates.signs() != 0) & (sources != targets))
        pairs = sources[moving] * len(states) + targets[moving]
        order = np.argsort(pairs, kind="stable")
        pair_starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        moves = moving[order]
        distinct = moves[pair_starts]
        return Transitions(states, sources[distinct], targets[distinct], rates[moves].summed(pair_starts), start)

    @property
    def count(self) -> int:
        """The number of states."""
        return len(self.states)

    def state(self, place: int) -> tuple[int, ...]:
        """Return the values of the variables in a state."""
        return tuple(self.states[place].tolist())

    def state_text(self, place: int) -> str:
        """Return a state as a message shows it, with its words."""
        return self.labels.state_text(self.variables, self.state(place))

    def with_words(self, variables: tuple[str, ...], labels: Labels) -> "Transitions":
        """Return the same transitions, whose messages show these words."""
        return replace(self, variables=variables, labels=labels) if labels else self

    def state_tuples(self) -> tuple[tuple[int, ...], ...]:
        """Return the values of the variables in every state."""
        return tuple(zip(*self.states.T.tolist(), strict=True))

    def only(self, kept: np.ndarray) -> "Transitions":
        """Return the transitions at these places, which are in rising order."""
        return replace(self, sources=self.sources[kept], targets=self.targets[kept], rates=self.rates[kept])

    def with_levels(self, levels: np.ndarray) -> "Transitions":
        """Return the same transitions with a level for each state, which none of them may skip."""
        skips = np.flatnonzero(np.abs(levels[self.targets] - levels[self.sources]) > 1)
        if len(skips):
            source = self.state_text(self.sources[skips[0]])
            target = self.state_text(self.targets[skips[0]])
            raise InputError(f"the level changes by more than one from the state {source} to {target}")
        return replace(self, given_levels=_counted_from_zero(levels))

    @functools.cached_property
    def is_birth_death(self) -> bool:
        """Whether every transition is to a neighbouring state, and every state but the first has one down."""
        steps = self.targets - self.sources
        return bool(self.count > 1 and (np.abs(steps) == 1).all() and (steps < 0).sum() == self.count - 1)

    @functools.cached_property
    def births_and_deaths(self) -> tuple[ExactVector, ExactVector]:
        """Each state's rate up and its rate down, in a birth-death chain."""
        is_up = self.targets > self.sources
        births = self.rates[is_up].spread(self.sources[is_up], self.count)
        deaths = self.rates[~is_up].spread(self.sources[~is_up], self.count)
        return births, deaths

    def by_source(self, values: ExactVector) -> ExactVector:
        """Return, for each state, the sum of a value that each transition out of it has."""
        starts = np.flatnonzero(np.diff(self.sources, prepend=-1))
        return values.summed(starts).spread(self.sources[starts], self.count)

    @functools.cached_property
    def closed_classes(self) -> ClosedClasses:
        return ClosedClasses(self.sources, self.targets, self.count)

    def require_one_closed_class(self, advice: str) -> None:
        """Refuse a chain whose long run depends on its start."""
        if len(self.closed_classes) > 1:
            first, second = map(self.state_text, self.closed_classes.firsts[:2])
            raise InputError(
                f"the chain has {len(self.closed_classes):,} closed classes, so its long run depends on its start: "
                f"the states {first} and {second} never lead to each other; {advice}"
            )

    def levels_by_variables(self) -> Iterator[np.ndarray]:
        """Yield each state's level by each variable that moves by one."""
        for values in self.states.T:
            if (np.abs(values[self.targets] - values[self.sources]) <= 1).all():
                yield _counted_from_zero(values)

    @functools.cached_property
    def narrowest_levels(self) -> np.ndarray:
        """Each state's level: by a variable, by its distance from the first state, or as given."""
        candidates = [*self.levels_by_variables(), distances(self.sources, self.targets, self.count, 0)]
        if self.given_levels is not None:
            candidates.append(self.given_levels)
        return min(candidates, key=block_work)


def _counted_from_zero(levels: np.ndarray) -> np.ndarray:
    return np.unique(levels, return_inverse=True)[1]
