"""Which states lead to which: closed classes, paths, and levels.

A graph is given by two vectors, with the source and the target of each link. States are numbered from 0.
"""

import functools
import warnings
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TRANSIENT = -1
"""In place of the number of a closed class."""


@functools.cache
def scipy_sparse() -> ModuleType:
    """Return `scipy.sparse`. It is slow to load, and the paper's own model never needs it."""
    with warnings.catch_warnings():  # it adds filters as it loads
        import scipy.sparse.csgraph
    return scipy.sparse


def _graph(sources: np.ndarray, targets: np.ndarray, count: int) -> "csr_array":
    places = sources.astype(np.int32), targets.astype(np.int32)  # SciPy 1.13 takes no wider ones
    graph = scipy_sparse().csr_array((np.ones(len(sources)), places), shape=(count, count))
    graph.sum_duplicates()  # 1.13.0 keeps them, and its search for classes then never ends
    return graph


class ClosedClasses:
    """The sets of states that lead to each other and to no other state, numbered in the order of their first states.

    `numbers` has the number of each state's class, or TRANSIENT. `firsts` has the first state of each class.
    """

    def __init__(self, sources: np.ndarray, targets: np.ndarray, count: int) -> None:
        graph = _graph(sources, targets, count)
        components, component_of = scipy_sparse().csgraph.connected_components(graph, connection="strong")
        first_states = np.full(components, count)
        np.minimum.at(first_states, component_of, np.arange(count))
        is_closed = np.ones(components, dtype=bool)
        is_closed[component_of[sources[component_of[sources] != component_of[targets]]]] = False

        self.firsts = np.sort(first_states[is_closed])
        self.is_recurrent = is_closed[component_of]
        self.numbers = np.where(is_closed, np.searchsorted(self.firsts, first_states), TRANSIENT)[component_of]

    def __len__(self) -> int:
        return len(self.firsts)

    @functools.cached_property
    def members(self) -> list[np.ndarray]:
        """The states of each class."""
        recurrent = np.flatnonzero(self.is_recurrent)
        by_class = recurrent[np.argsort(self.numbers[recurrent], kind="stable")]
        return np.split(by_class, np.cumsum(np.bincount(self.numbers[recurrent]))[:-1])


def reached(sources: np.ndarray, targets: np.ndarray, is_start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return whether some start leads to each state, and the state before each on a shortest path."""
    count = len(is_start)
    starts = np.flatnonzero(is_start)
    # One more state, which leads to every start, lets a single search do.
    graph = _graph(np.append(sources, np.full(len(starts), count)), np.append(targets, starts), count + 1)
    _, predecessors = scipy_sparse().csgraph.breadth_first_order(graph, count)
    return predecessors[:count] >= 0, predecessors[:count]


def nearest_goals(sources: np.ndarray, targets: np.ndarray, count: int, goals: np.ndarray) -> np.ndarray:
    """Return, for each state, the goal that it reaches in the fewest steps. Each state must lead to one."""
    backwards = _graph(targets, sources, count)
    search = scipy_sparse().csgraph.dijkstra
    _, _, nearest = search(backwards, indices=goals, unweighted=True, min_only=True, return_predecessors=True)
    return nearest


def distances(sources: np.ndarray, targets: np.ndarray, count: int, origin: int) -> np.ndarray:
    """Return each state's distance from the origin, along the links in either direction.

    No link changes it by more than one. The states that no path joins to the origin come after those that one does.
    """
    graph = _graph(sources, targets, count)
    search = functools.partial(scipy_sparse().csgraph.dijkstra, graph, directed=False, unweighted=True)
    steps = search(indices=origin)
    if np.isfinite(steps).all():
        return steps.astype(np.int64)
    pieces, piece_of = scipy_sparse().csgraph.connected_components(graph, directed=False)
    origins = np.unique(piece_of, return_index=True)[1]
    origins[piece_of[origin]] = origin
    steps = search(indices=origins, min_only=True).astype(np.int64)
    lengths = np.zeros(pieces, dtype=np.int64)
    np.maximum.at(lengths, piece_of, steps + 1)
    lengths = np.roll(lengths, -piece_of[origin])
    return steps + np.roll(np.cumsum(lengths) - lengths, piece_of[origin])[piece_of]


def block_work(levels: np.ndarray) -> float:
    """Return about how many operations it takes to invert a block for each level."""
    return float((np.bincount(levels).astype(float) ** 3).sum())


def level_widths(graph: "csr_array") -> np.ndarray:
    """Return how many states lie at each distance from the first of the graph's largest piece, in either direction."""
    search = functools.partial(scipy_sparse().csgraph.breadth_first_order, graph, directed=False)
    order, predecessors = search(0)
    if 2 * len(order) < graph.shape[0]:
        _, piece_of = scipy_sparse().csgraph.connected_components(graph, directed=False)
        order, predecessors = search(int(np.argmax(piece_of == np.argmax(np.bincount(piece_of)))))
    return np.bincount(_depths(order, predecessors))


def _depths(order: np.ndarray, predecessors: np.ndarray) -> np.ndarray:
    """Return the depth of each state of a search, in its order. Each round doubles the steps to a known ancestor."""
    places = np.zeros(len(predecessors), dtype=np.int32)
    places[order] = np.arange(len(order))
    ancestors = np.append(0, places[predecessors[order[1:]]])
    depths = np.minimum(np.arange(len(order)), 1)
    while ancestors[-1]:
        depths += depths[ancestors]
        ancestors = ancestors[ancestors]
    return depths
