"""Which states lead to which: closed classes, paths, and levels."""

import functools
import warnings
from typing import Any

import numpy as np


@functools.cache
def _sparse() -> Any:
    """SciPy is slow to load, and the paper's own model never needs it."""
    with warnings.catch_warnings():  # it adds filters as it loads
        import scipy.sparse.csgraph
    return scipy.sparse


def _graph(sources: np.ndarray, targets: np.ndarray, count: int) -> Any:
    places = sources.astype(np.int32), targets.astype(np.int32)  # SciPy 1.13 takes no wider ones
    graph = _sparse().csr_array((np.ones(len(sources)), places), shape=(count, count))
    graph.sum_duplicates()  # 1.13.0 keeps them, and its search for classes then never ends
    return graph


def closed_classes(sources: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    """For each state of a closed class, the first state of that class; and for a transient state, −1."""
    classes, labels = _sparse().csgraph.connected_components(_graph(sources, targets, count), connection="strong")
    firsts = np.empty(classes, dtype=np.intp)
    firsts[labels[::-1]] = np.arange(count)[::-1]
    firsts[labels[sources][labels[sources] != labels[targets]]] = -1
    return firsts[labels]


def reached(sources: np.ndarray, targets: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states that some start leads to, and the state before each on a shortest path."""
    count, firsts = len(starts), np.flatnonzero(starts)
    graph = _graph(np.append(sources, np.full(len(firsts), count)), np.append(targets, firsts), count + 1)
    _, before = _sparse().csgraph.breadth_first_order(graph, count)
    return before[:count] >= 0, before[:count]


def distances(sources: np.ndarray, targets: np.ndarray, count: int, origin: int) -> np.ndarray:
    """Along the transitions in either direction, so that none changes the distance by more than one."""
    found = _sparse().csgraph.dijkstra(_graph(sources, targets, count), False, origin, unweighted=True)
    return np.where(np.isfinite(found), found, found[np.isfinite(found)].max() + 1).astype(np.int64)


def block_work(levels: np.ndarray) -> float:
    return float((np.bincount(levels).astype(float) ** 3).sum())
