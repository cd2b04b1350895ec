"""The rates and targets of several events in one pair of arrays.

A dense matrix has as many events as states. Taken one by one, they would cost more in calls than in arithmetic.
"""

from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np

from .exact_vectors import ExactVector


class EventGroup(NamedTuple):
    """`targets` has a row for each state-action pair, and a column for each event. `rates` has those rows in turn."""

    rates: ExactVector
    targets: np.ndarray

    @property
    def width(self) -> int:
        """The number of events."""
        return self.targets.shape[1]

    def at(self, pairs: np.ndarray) -> "EventGroup":
        """Return the group in some of the pairs."""
        return EventGroup(self.rates.runs(pairs, self.width), self.targets[pairs])

    def for_each_event(self, by_pair: np.ndarray) -> np.ndarray:
        """Return a value of each pair, repeated so that it stands beside the rates."""
        return by_pair if self.width == 1 else np.repeat(by_pair, self.width)

    def any_event(self, holds: np.ndarray) -> np.ndarray:
        """Return, for each pair, whether something holds for any of its rates."""
        return holds if self.width == 1 else np.logical_or.reduce(holds.reshape(self.targets.shape), axis=1)


class RatesByEvent(Sequence[ExactVector]):
    """The rates of a group, as a vector for each event."""

    def __init__(self, group: EventGroup) -> None:
        self.group = group

    def __len__(self) -> int:
        return self.group.width

    @overload
    def __getitem__(self, event: int) -> ExactVector: ...
    @overload
    def __getitem__(self, event: slice) -> list[ExactVector]: ...
    def __getitem__(self, event: int | slice) -> ExactVector | list[ExactVector]:
        chosen = range(len(self))[event]
        if isinstance(chosen, range):
            return [self[place] for place in chosen]
        return self.group.rates[chosen :: len(self)]
