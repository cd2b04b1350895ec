"""Where some of a model's choices can keep its chain for ever.

An *end component* is a set of states with some of their rows. None of these rows leaves the set, and together they lead
from each of its states to each other. Every closed class of a policy is one.
"""

from typing import TYPE_CHECKING

import numpy as np

from symbolic._mdp import StateActions, scipy_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def states_with(choices: StateActions, rows: np.ndarray) -> np.ndarray:
    """Return whether each state owns one of the rows that are marked."""
    return np.bincount(choices.state_of_pair[rows], minlength=choices.space.count) > 0


def lasting_rows(choices: StateActions, usable: np.ndarray) -> np.ndarray:
    """Return the usable rows after which a chain can go on for ever with usable rows alone."""
    link_rows, link_targets = choices.links
    rows = usable.copy()
    had_a_row = states_with(choices, rows)
    rows[link_rows[~had_a_row[link_targets]]] = False
    dead_ends = np.flatnonzero(had_a_row & ~states_with(choices, rows)).tolist()
    if not dead_ends:
        return rows

    # One dead end makes the next, as along a line. So they go one by one, which takes linear time.
    live = np.flatnonzero(rows[link_rows])
    by_target = live[np.argsort(link_targets[live])]
    entering = link_rows[by_target].tolist()
    starts = np.searchsorted(link_targets[by_target], np.arange(choices.space.count + 1)).tolist()
    rows_left = np.bincount(choices.state_of_pair[rows], minlength=choices.space.count).tolist()
    state_of_pair, is_kept = choices.state_of_pair.tolist(), rows.tolist()
    while dead_ends:
        state = dead_ends.pop()
        for row in entering[starts[state] : starts[state + 1]]:
            if is_kept[row]:
                is_kept[row] = False
                rows_left[state_of_pair[row]] -= 1
                if not rows_left[state_of_pair[row]]:
                    dead_ends.append(state_of_pair[row])
    return np.array(is_kept)


class EndComponents:
    """The largest end components of the usable rows.

    Attributes:
        rows, states: Whether each lies in one.
        labels: A number for each state, which two of those states share just if they lie in the same one.
    """

    def __init__(self, choices: StateActions, usable: np.ndarray) -> None:
        link_rows, link_targets = choices.links
        link_sources = choices.state_of_pair[link_rows]
        rows = usable
        while True:
            rows = lasting_rows(choices, rows)
            is_live = rows[link_rows]
            graph = graph_of(link_sources[is_live], link_targets[is_live], choices.space.count)
            _, labels = scipy_sparse().csgraph.connected_components(graph, connection="strong")
            leaves = is_live & (labels[link_sources] != labels[link_targets])
            if not leaves.any():
                break
            rows[link_rows[leaves]] = False
        self.rows, self.states, self.labels = rows, states_with(choices, rows), labels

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
