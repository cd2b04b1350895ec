"""The states that the result of an unbounded model lists, and the description of its policy at every level."""

import functools
from typing import TypeVar

import numpy as np

from numeric._arithmetic import Vector, frozen
from numeric._control import OtherActions, PolicyInTheTail, describe_policy, measuring_what_stops
from numeric._criteria import PolicySolution
from numeric._results import Choice, Description, LazyDescription, State, by_state
from symbolic._mdp import InducedChain, StateActions, Unbounded, Until

Answer = TypeVar("Answer", covariant=True)


class ListedLevels(PolicySolution[Answer]):
    """Its vectors leave out the boundary's top group, whose other choices the finite chain cannot judge."""

    model: Unbounded

    @functools.cached_property
    def _shown(self) -> np.ndarray:
        return np.flatnonzero(~self.model.window.is_in_the_top)

    def _listed(self, published: Vector) -> Vector:
        """Return the entries of a published vector that belong to the listed states."""
        if isinstance(published, np.ndarray):
            return frozen(published[self._shown])
        return tuple(published[place] for place in self._shown)

    def _listed_states(self) -> tuple[State, ...]:
        return tuple(map(tuple, self.model.window.space.array[self._shown].tolist()))

    def _listed_choices(self) -> tuple[Choice, ...]:
        return by_state((column[self._shown] for column in self._columns.decisions.values()), len(self._shown))

    def _describer(self, until: Until | None) -> LazyDescription:
        return describer_of(self.model, until)


def describer_of(model: Unbounded, until: Until | None = None) -> LazyDescription:
    """Return what describes a given policy. It keeps nothing that has been compiled, so that it pickles."""
    if not model.source.decisions:
        return None
    whole = InducedChain(measuring_what_stops(model.whole.instance, until), model.whole.policy)
    return functools.partial(
        describe_given_policy_without_a_bound, whole, model.last_listed, model.source is model.everywhere
    )


def describe_given_policy_without_a_bound(whole: InducedChain, last_listed: int, any_drift: bool) -> Description:
    """Return the description of a policy at every level. Its vectors end at the last listed one."""
    model = Unbounded(whole, past=1, up_to=last_listed, every_choice=True, any_drift=any_drift)
    description = describe_policy(other_actions_in(model.everywhere), tail=PolicyInTheTail(model))
    return of_the_listed_states(model, description, last_listed)


def other_actions_in(source: InducedChain) -> OtherActions:
    declaration = source.instance.declaration
    return OtherActions(declaration, StateActions(declaration, source.space), source.rows, source.outcomes)


def of_the_listed_states(model: Unbounded, whole: Description, last_listed: int) -> Description:
    """Return a description whose text speaks of every level, and whose vectors of the states that the result lists."""
    shown = model.places[model.window.levels <= last_listed]
    switches = np.flatnonzero(np.isin(shown, whole.switches)).tolist()
    return whole._replace(switches=switches, matters=[matters[shown] for matters in whole.matters])
