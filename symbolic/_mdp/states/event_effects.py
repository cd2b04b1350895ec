"""What the events of a model do in some state-action pairs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from symbolic._mdp.arrays import EventGroup, ExactVector, RatesByEvent


class EventEffects(NamedTuple):
    """For each event, its rate and its target in each pair; and each pair's reward rate."""

    rates: Sequence[ExactVector]
    targets: Sequence[np.ndarray]
    rewards: ExactVector
    barred: tuple[tuple[sympy.Expr, str], ...] = ()  # open rates that must be 0, or their event leaves the ranges

    @staticmethod
    def of_a_group(group: EventGroup, rewards: ExactVector) -> "EventEffects":
        """Return the effects of events that are kept together."""
        return EventEffects(RatesByEvent(group), group.targets.T, rewards)  # type: ignore[arg-type]

    @property
    def groups(self) -> list[EventGroup]:
        """The events, in as few groups as they are kept in."""
        return [self.rates.group] if isinstance(self.rates, RatesByEvent) else self._one_by_one

    def groups_beside(self, other: "EventEffects") -> Iterator[tuple[EventGroup, EventGroup]]:
        """Yield each group of events, with the same events of the other effects."""
        if len(self.groups) == len(other.groups):
            return zip(self.groups, other.groups, strict=True)
        return zip(self._one_by_one, other._one_by_one, strict=True)

    def at(self, pairs: np.ndarray) -> "EventEffects":
        """Return the effects in some of the pairs."""
        rewards = self.rewards[pairs]
        if isinstance(self.rates, RatesByEvent):
            return EventEffects.of_a_group(self.rates.group.at(pairs), rewards)
        return EventEffects([rates[pairs] for rates in self.rates], [to[pairs] for to in self.targets], rewards)

    def differ_from(self, other: "EventEffects", state_of_pair: np.ndarray) -> np.ndarray:
        """Return whether each pair does anything else than the other's."""
        differs = (self.rewards - other.rewards).signs() != 0
        for group, other_group in self.groups_beside(other):
            sources = group.for_each_event(state_of_pair)
            targets, other_targets = group.targets.ravel(), other_group.targets.ravel()
            moves = group.rates.where(targets != sources)
            other_moves = other_group.rates.where(other_targets != sources)
            goes_elsewhere = (moves.signs() != 0) & (targets != other_targets)
            differs |= group.any_event(((moves - other_moves).signs() != 0) | goes_elsewhere)
        return differs

    @property
    def _one_by_one(self) -> list[EventGroup]:
        return [EventGroup(rates, targets[:, None]) for rates, targets in zip(self.rates, self.targets, strict=True)]
