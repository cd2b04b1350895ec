"""Where the choices of a model can lead, and how to change a policy so that it leads to given states.

A policy is a vector with one row of the choices for each state. A *part* is a set of states that no choice leaves, and
within which some choices lead from each state to each other. Nothing here looks at a rate's size or at a reward.
"""

import functools

import numpy as np

from symbolic._mdp import ClosedClasses, StateActions, reached, scipy_sparse

from .end_components import graph_of


class MultichainRepair:
    """`usable` says, for each row of the choices, whether a method may choose it."""

    def __init__(self, choices: StateActions) -> None:
        self._state_of_pair = choices.state_of_pair
        self._count = choices.space.count
        self._choices = choices
        self.every_row = np.ones(len(self._state_of_pair), dtype=bool)

    @property
    def _link_rows(self) -> np.ndarray:
        return self._choices.links[0]

    @property
    def _link_targets(self) -> np.ndarray:
        return self._choices.links[1]

    @functools.cached_property
    def _link_sources(self) -> np.ndarray:
        return self._state_of_pair[self._link_rows]

    @functools.cached_property
    def parts(self) -> ClosedClasses:
        return self.closed_classes(self.every_row)

    @property
    def regions(self) -> list[np.ndarray]:
        """The sets of states that a search takes one after the other."""
        return [self.parts.is_recurrent, ~self.parts.is_recurrent]

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        """Return the policy, changed so that a search can start from it."""
        policy = self.towards_the_parts(policy, self.every_row)
        return self.with_one_class_a_part(policy, self.every_row, self.parts.is_recurrent)

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return an improvement of a policy, changed so that the search can go on from it."""
        return self.with_one_class_a_part(improved, self.every_row, is_preferred=improved != policy)

    def rows_of(self, policy: np.ndarray) -> np.ndarray:
        """Return whether the policy takes each row."""
        is_taken = np.zeros(len(self._state_of_pair), dtype=bool)
        is_taken[policy] = True
        return is_taken

    def closed_classes(self, usable: np.ndarray) -> ClosedClasses:
        """Return the closed classes of the graph that has the links of all these rows."""
        return ClosedClasses(*self._links(usable), self._count)

    def has_one_closed_class(self, policy: np.ndarray) -> bool:
        return len(self.closed_classes(self.rows_of(policy))) == 1

    def towards_the_parts(self, policy: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Return the policy, changed so that it leads into a part from every state that can be made to."""
        return self.towards(self.parts.is_recurrent, policy, usable, ~self.parts.is_recurrent)

    def with_one_class_a_part(self, policy: np.ndarray, usable: np.ndarray, is_preferred: np.ndarray) -> np.ndarray:
        """Return the policy, changed so that each part has one closed class: its first with a preferred state."""
        classes = self.closed_classes(self.rows_of(policy))
        if self.parts.is_recurrent[classes.firsts].sum() == len(self.parts):
            return policy
        recurrent = np.flatnonzero(classes.is_recurrent & self.parts.is_recurrent)
        preferred_first = recurrent[np.argsort(~is_preferred[recurrent], kind="stable")]
        _, first_of_each_part = np.unique(self.parts.numbers[preferred_first], return_index=True)
        kept = classes.numbers[preferred_first[first_of_each_part]]
        return self.towards(np.isin(classes.numbers, kept), policy, usable, self.parts.is_recurrent)

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        """Return the policy with the first of each state's tied rows, unless that would split the chain."""
        if np.count_nonzero(is_tied) == np.count_nonzero(is_tied[policy]):  # only with the policy's own rows
            return policy
        first = self.taking_the_first(np.flatnonzero(is_tied), policy)
        if np.array_equal(first, policy):
            return policy
        joined = self.with_one_class_a_part(first, is_tied, self.closed_classes(is_tied).is_recurrent)
        return self.towards_the_parts(joined, is_tied)

    def towards(
        self, is_goal: np.ndarray, policy: np.ndarray, usable: np.ndarray, may_change: np.ndarray
    ) -> np.ndarray:
        """Return the policy in which each state that does not lead to the goal takes its first row one step nearer."""
        leads_there = self.leading_to(is_goal, self.rows_of(policy))
        is_lost = may_change & ~leads_there
        if not is_lost.any():
            return policy
        sources, targets = self._links(usable)
        _, next_state = reached(targets, sources, leads_there)
        goes_nearer = next_state[self._link_sources] == self._link_targets
        rows = self._link_rows[is_lost[self._link_sources] & usable[self._link_rows] & goes_nearer]
        return self.taking_the_first(np.sort(rows), policy)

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

    def taking_the_first(self, rows: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return the policy in which each state that owns some of these rows takes the first of them."""
        state_of_pair = self._state_of_pair[rows]
        indptr = np.full(self._count, len(rows))
        np.minimum.at(indptr, state_of_pair, np.arange(len(rows)))
        changed = policy.copy()
        changed[state_of_pair] = rows[indptr[state_of_pair]]
        return changed

    def _links(self, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        kept = usable[self._link_rows]
        return self._link_sources[kept], self._link_targets[kept]


class Discounted(MultichainRepair):
    """For a search in which any policy will do, whatever its closed classes. It changes the states that `go_on`."""

    def __init__(self, choices: StateActions, go_on: np.ndarray) -> None:
        super().__init__(choices)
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
