"""Where some of a model's choices can keep its chain for ever.

An *end component* is a set of states with some of their state-action pairs. None of these pairs leaves the set, and
together they lead from each of its states to each other. Every closed class of a policy is one.
"""

from typing import TYPE_CHECKING

import numpy as np

from symbolic._mdp import StateActions, scipy_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def states_with(actions: StateActions, pairs: np.ndarray) -> np.ndarray:
    """Return whether each state owns one of the pairs that are marked."""
    return np.bincount(actions.state_of_pair[pairs], minlength=actions.space.count) > 0


def lasting_pairs(actions: StateActions, usable: np.ndarray) -> np.ndarray:
    """Return the usable pairs after which a chain can go on for ever with usable pairs alone."""
    link_pairs, link_targets = actions.links
    pairs = usable.copy()
    had_a_pair = states_with(actions, pairs)
    pairs[link_pairs[~had_a_pair[link_targets]]] = False
    dead_ends = np.flatnonzero(had_a_pair & ~states_with(actions, pairs)).tolist()
    if not dead_ends:
        return pairs

    # One dead end makes the next, as along a line. So they go one by one, which takes linear time.
    live = np.flatnonzero(pairs[link_pairs])
    by_target = live[np.argsort(link_targets[live])]
    entering = link_pairs[by_target].tolist()
    starts = np.searchsorted(link_targets[by_target], np.arange(actions.space.count + 1)).tolist()
    pairs_left = np.bincount(actions.state_of_pair[pairs], minlength=actions.space.count).tolist()
    state_of_pair, is_kept = actions.state_of_pair.tolist(), pairs.tolist()
    while dead_ends:
        state = dead_ends.pop()
        for pair in entering[starts[state] : starts[state + 1]]:
            if is_kept[pair]:
                is_kept[pair] = False
                pairs_left[state_of_pair[pair]] -= 1
                if not pairs_left[state_of_pair[pair]]:
                    dead_ends.append(state_of_pair[pair])
    return np.array(is_kept)


class EndComponents:
    """The largest end components of the usable pairs.

    Attributes:
        pairs, states: Whether each lies in one.
        labels: A number for each state, which two of those states share just if they lie in the same one.
    """

    def __init__(self, actions: StateActions, usable: np.ndarray) -> None:
        link_pairs, link_targets = actions.links
        link_sources = actions.state_of_pair[link_pairs]
        pairs = usable
        while True:
            pairs = lasting_pairs(actions, pairs)
            is_live = pairs[link_pairs]
            graph = graph_of(link_sources[is_live], link_targets[is_live], actions.space.count)
            _, labels = scipy_sparse().csgraph.connected_components(graph, connection="strong")
            leaves = is_live & (labels[link_sources] != labels[link_targets])
            if not leaves.any():
                break
            pairs[link_pairs[leaves]] = False
        self.pairs, self.states, self.labels = pairs, states_with(actions, pairs), labels

    def __len__(self) -> int:
        return len(np.unique(self.labels[self.states]))

    def around(self, states: np.ndarray) -> np.ndarray:
        """Return whether each state lies in an end component with one of the states that are marked."""
        return self.states & np.isin(self.labels, self.labels[states & self.states])


def graph_of(sources: np.ndarray, targets: np.ndarray, count: int) -> "csr_array":
    """Return the links in the form that SciPy's searches take."""
    places = sources.astype(np.int32), targets.astype(np.int32)
    graph = scipy_sparse().csr_array((np.ones(len(sources)), places), shape=(count, count))
    graph.sum_duplicates()
    return graph
