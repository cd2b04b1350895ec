"""Where the choices of a model can lead, and how to change a policy so that it leads to given states.

A policy is a vector with one state-action pair for each state. A *closed communicating class* is a set of states that
no choice leaves, and within which some choices lead from each state to each other. Nothing here looks at a rate's size
or at a reward.
"""

import functools

import numpy as np

from symbolic._mdp import ClosedClasses, StateActions, reached, scipy_sparse

from .end_components import graph_of


class MultichainRepair:
    """`usable` says, for each state-action pair, whether a method may choose it."""

    def __init__(self, actions: StateActions) -> None:
        self._state_of_pair = actions.state_of_pair
        self._count = actions.space.count
        self._actions = actions
        self.is_usable = np.ones(len(self._state_of_pair), dtype=bool)

    @property
    def _link_pairs(self) -> np.ndarray:
        return self._actions.links[0]

    @property
    def _link_targets(self) -> np.ndarray:
        return self._actions.links[1]

    @functools.cached_property
    def _link_sources(self) -> np.ndarray:
        return self._state_of_pair[self._link_pairs]

    @functools.cached_property
    def communicating(self) -> ClosedClasses:
        """The closed communicating classes."""
        return self.closed_classes(self.is_usable)

    @property
    def regions(self) -> list[np.ndarray]:
        """The sets of states that a search takes one after the other."""
        return [self.communicating.is_recurrent, ~self.communicating.is_recurrent]

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        """Return the policy, changed so that a search can start from it."""
        policy = self.towards_the_classes(policy, self.is_usable)
        return self.with_one_closed_class_in_each(policy, self.is_usable, self.communicating.is_recurrent)

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return an improvement of a policy, changed so that the search can go on from it."""
        return self.with_one_closed_class_in_each(improved, self.is_usable, is_preferred=improved != policy)

    def pairs_of(self, policy: np.ndarray) -> np.ndarray:
        """Return whether the policy takes each pair."""
        is_taken = np.zeros(len(self._state_of_pair), dtype=bool)
        is_taken[policy] = True
        return is_taken

    def closed_classes(self, usable: np.ndarray) -> ClosedClasses:
        """Return the closed classes of the graph that has the links of all these pairs."""
        return ClosedClasses(*self._links(usable), self._count)

    def has_one_closed_class(self, policy: np.ndarray) -> bool:
        return len(self.closed_classes(self.pairs_of(policy))) == 1

    def towards_the_classes(self, policy: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Return the policy, changed so that it leads into a closed communicating class wherever it can."""
        return self.towards(self.communicating.is_recurrent, policy, usable, ~self.communicating.is_recurrent)

    def with_one_closed_class_in_each(
        self, policy: np.ndarray, usable: np.ndarray, is_preferred: np.ndarray
    ) -> np.ndarray:
        """Return the policy, with one closed class in each communicating one: the first with a preferred state."""
        classes = self.closed_classes(self.pairs_of(policy))
        if self.communicating.is_recurrent[classes.firsts].sum() == len(self.communicating):
            return policy
        recurrent = np.flatnonzero(classes.is_recurrent & self.communicating.is_recurrent)
        preferred_first = recurrent[np.argsort(~is_preferred[recurrent], kind="stable")]
        _, first_of_each = np.unique(self.communicating.numbers[preferred_first], return_index=True)
        kept = classes.numbers[preferred_first[first_of_each]]
        return self.towards(np.isin(classes.numbers, kept), policy, usable, self.communicating.is_recurrent)

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        """Return the policy with the first of each state's tied pairs, unless that would split the chain."""
        if np.count_nonzero(is_tied) == np.count_nonzero(is_tied[policy]):  # only with the policy's own pairs
            return policy
        first = self.taking_the_first(np.flatnonzero(is_tied), policy)
        if np.array_equal(first, policy):
            return policy
        joined = self.with_one_closed_class_in_each(first, is_tied, self.closed_classes(is_tied).is_recurrent)
        return self.towards_the_classes(joined, is_tied)

    def towards(
        self, is_goal: np.ndarray, policy: np.ndarray, usable: np.ndarray, may_change: np.ndarray
    ) -> np.ndarray:
        """Return the policy in which each state that does not lead to the goal takes its first pair one step nearer."""
        leads_there = self.leading_to(is_goal, self.pairs_of(policy))
        is_lost = may_change & ~leads_there
        if not is_lost.any():
            return policy
        sources, targets = self._links(usable)
        _, next_state = reached(targets, sources, leads_there)
        goes_nearer = next_state[self._link_sources] == self._link_targets
        pairs = self._link_pairs[is_lost[self._link_sources] & usable[self._link_pairs] & goes_nearer]
        return self.taking_the_first(np.sort(pairs), policy)

    def leading_to(self, is_goal: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Return whether each state may reach a goal."""
        sources, targets = self._links(usable)
        return reached(targets, sources, is_goal)[0]

    def steps_to(self, is_goal: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Return the fewest steps from each state to a goal, or infinity."""
        sources, targets = self._links(usable)
        backwards = graph_of(targets, sources, self._count)
        return scipy_sparse().csgraph.dijkstra(
            backwards, indices=np.flatnonzero(is_goal), unweighted=True, min_only=True
        )

    def taking_the_first(self, pairs: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return the policy in which each state that owns some of these pairs takes the first of them."""
        state_of_pair = self._state_of_pair[pairs]
        firsts = np.full(self._count, len(pairs))
        np.minimum.at(firsts, state_of_pair, np.arange(len(pairs)))
        changed = policy.copy()
        changed[state_of_pair] = pairs[firsts[state_of_pair]]
        return changed

    def _links(self, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        kept = usable[self._link_pairs]
        return self._link_sources[kept], self._link_targets[kept]


class Discounted(MultichainRepair):
    """For a search in which any policy will do, whatever its closed classes. It changes the states that `go_on`."""

    def __init__(self, actions: StateActions, go_on: np.ndarray) -> None:
        super().__init__(actions)
        self._goes_on = go_on

    @property
    def regions(self) -> list[np.ndarray]:
        return [self._goes_on]

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        return policy

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        return improved

    def has_one_closed_class(self, policy: np.ndarray) -> bool:
        return True

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        return self.taking_the_first(np.flatnonzero(is_tied), policy)
