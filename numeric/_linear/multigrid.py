"""The equations of a large chain in plain doubles, by iteration. Nothing here is trusted: residuals judge it.

With A = −Q, the equations are A g + η = r, in which each closed class has an unknown η of its own; and x A = r, for π.
States that have a way out belong to no class, and have no η.

The method is GCR (Eisenstat, Elman and Schultz 1983), whose directions come from aggregation multigrid (Notay 2010). A
Gauss-Seidel sweep removes the part of an error that differs between neighbours. The smooth part that is left is the
error of a smaller chain, in which strongly linked states are taken as one. So it goes on, down to a chain whose sparse
LU is cheap. For a model in two variables that is mostly the chain itself.
"""

import functools
import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from numeric._arithmetic import thresholds
from symbolic._mdp import level_widths, scipy_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

_MOST_STEPS = 300  # of one solve
_STEPS_TO_HALVE = 60  # a solve whose residual takes more has stalled
_ENTRIES_OF_THE_DIRECTIONS = 16_000_000
_FEWEST_DIRECTIONS, _MOST_DIRECTIONS = 12, 60
_COARSE_STEPS = 2
_COARSE_SHARE = 0.1  # of its residual; a first coarse step that leaves no more is enough
_LEAST_SHRINKING = 2.5  # of the links from one level to the next, so that two coarse steps cost less than a fine one
_ALWAYS_CHEAP_FILL = 2_000_000
_MOST_FILL_A_STATE = 400
_FILL_OF_A_SEPARATOR = 4  # times its squared width, as measured on grids
_SLIGHT_DISCOUNT = 2.0**-45  # times each state's rate: it makes A regular, and is well above the LU's roundings


class _Factors(Protocol):
    nnz: int

    def solve(self, right_side: np.ndarray, trans: str) -> np.ndarray: ...


class Multigrid:
    """The solver of one chain. `work` counts the entries that its steps have read so far.

    Args:
        rates: Those between different states.
        exits: Each state's rate out of the chain.
        classes: The number of each state's closed class. Without them every state must lead to an exit.
        sizes: How many states of the finest chain each state stands for.
    """

    def __init__(
        self, rates: "csr_array", exits: np.ndarray, classes: np.ndarray | None, sizes: np.ndarray | None = None
    ) -> None:
        self._count = len(exits)
        # Each equation is divided by its state's rate. A group then weighs its states by how long they are held.
        totals = rates.sum(axis=1) + exits
        self._moves = totals > 0
        self._stays = 1 / np.where(self._moves, totals, 1.0)
        chances = rates.data * np.repeat(self._stays, np.diff(rates.indptr))
        self._rates = rates = scipy_sparse().csr_array((chances, rates.indices, rates.indptr), shape=rates.shape)
        exits = exits * self._stays
        self._classes = classes
        self._class_count = 0 if classes is None else int(classes.max()) + 1
        self._sizes = self._stays if sizes is None else sizes * self._stays
        self._coarse: Multigrid | None = None
        self.work = 0

        diagonal = scipy_sparse().eye_array(self._count, format="csr")
        if _has_a_cheap_lu(rates):
            self._lu = _lu(diagonal * (1 + _SLIGHT_DISCOUNT) - rates, "MMD_AT_PLUS_A")
            self._entries = rates.nnz + self._count + self._lu.nnz // 8
            return
        self._lower = _lu(diagonal - scipy_sparse().tril(rates, format="csr"), "NATURAL")
        self._upper = _lu(diagonal - scipy_sparse().triu(rates, format="csr"), "NATURAL")
        self._entries = rates.nnz + self._count
        self._group_of, coarse_rates = _coarsen(rates)
        coarse_classes = None
        if classes is not None:
            coarse_classes = np.zeros(coarse_rates.shape[0], dtype=classes.dtype)
            coarse_classes[self._group_of] = classes
        self._coarse = Multigrid(coarse_rates, self._by_group(exits), coarse_classes, self._by_group(self._sizes))

    def solve(
        self,
        right_side: np.ndarray,
        share: float,
        transposed: bool = False,
        on_a_step: Callable[[float], None] | None = None,
    ) -> np.ndarray:
        """Return g or x, whose residual is this share of the right side if all goes well. η is not returned.

        `on_a_step` is told the share that is left.
        """
        size = np.abs(right_side).max()
        if not 0 < size < math.inf:
            return np.zeros(self._count)
        method = functools.partial(self._gcr, steps=_MOST_STEPS, share=share, on_a_step=on_a_step)
        return size * self._in_its_own_scale(method, right_side / size, transposed)[: self._count]

    def _correction(self, residual: np.ndarray, transposed: bool) -> np.ndarray:
        """Return a rough solution, for the finer chain."""
        few_steps = functools.partial(self._gcr, steps=_COARSE_STEPS, share=_COARSE_SHARE)
        return self._in_its_own_scale(self._cycle if self._coarse is None else few_steps, residual, transposed)

    def _in_its_own_scale(
        self, method: Callable[[np.ndarray, bool], np.ndarray], right_side: np.ndarray, transposed: bool
    ) -> np.ndarray:
        """Return what a method finds, once the equations are divided by the states' rates."""
        if not transposed:
            return method(right_side * self._stays, transposed)
        unknowns = method(right_side, transposed)
        unknowns[: self._count] *= self._stays
        return unknowns

    def _gcr(
        self,
        residual: np.ndarray,
        transposed: bool,
        steps: int,
        share: float,
        on_a_step: Callable[[float], None] | None = None,
    ) -> np.ndarray:
        """Return the unknowns: one for each state, and then each class's η."""
        kept = min(max(_ENTRIES_OF_THE_DIRECTIONS // self._count, _FEWEST_DIRECTIONS), _MOST_DIRECTIONS, steps)
        unknowns = np.zeros(self._count + self._class_count)
        directions, images = np.empty((kept, len(unknowns))), np.empty((kept, self._count))
        norms = [np.linalg.norm(residual)]
        for step in range(steps):
            self.work += self._entries
            direction = self._cycle(residual, transposed)
            image = self._product(direction, transposed)
            length = np.linalg.norm(image)
            place = step % kept
            overlaps = images[:place] @ image
            image -= overlaps @ images[:place]
            direction -= overlaps @ directions[:place]
            new_length = np.linalg.norm(image)
            if not new_length > _SLIGHT_DISCOUNT * length:  # it adds nothing, or is no number
                break
            images[place], directions[place] = image / new_length, direction / new_length
            amount = images[place] @ residual
            residual = residual - amount * images[place]
            unknowns += amount * directions[place]

            norms.append(np.linalg.norm(residual))
            if on_a_step is not None:
                on_a_step(float(norms[-1] / norms[0]))
            has_stalled = step >= _STEPS_TO_HALVE and norms[-1] > norms[-_STEPS_TO_HALVE] / 2
            if norms[-1] <= share * norms[0] or has_stalled:
                break
        return unknowns

    def _product(self, unknowns: np.ndarray, transposed: bool) -> np.ndarray:
        by_state, by_class = unknowns[: self._count], unknowns[self._count :]
        product = self._moves * by_state
        product -= (self._rates.T if transposed else self._rates) @ by_state
        if by_class.any():
            product += self._sizes * by_class[self._classes]
        return product

    def _cycle(self, residual: np.ndarray, transposed: bool) -> np.ndarray:
        """Return a rough solution: a sweep up the states, the correction of the smaller chain, and a sweep down."""
        if self._coarse is None:
            return self._by_the_lu(residual, transposed)
        mode = "T" if transposed else "N"
        first, last = (self._upper, self._lower) if transposed else (self._lower, self._upper)
        unknowns = np.append(first.solve(residual, mode), np.zeros(self._class_count))

        left = self._by_group(residual - self._product(unknowns, transposed))
        correction = self._coarse._correction(left, transposed)
        unknowns[: self._count] += correction[self._group_of]
        unknowns[self._count :] = correction[self._coarse._count :]

        unknowns[: self._count] += last.solve(residual - self._product(unknowns, transposed), mode)
        return unknowns

    def _by_the_lu(self, residual: np.ndarray, transposed: bool) -> np.ndarray:
        classes = self._classes
        if classes is None:
            return self._lu.solve(residual, "T" if transposed else "N")
        # The slight discount would blow up whatever lies along π, or along the constants. So that is taken out.
        if transposed:
            law = self._lu.solve(residual - self._law * np.bincount(classes, residual)[classes], "T")
            law -= self._law * np.bincount(classes, law * self._sizes)[classes]
            return np.append(law, np.zeros(self._class_count))
        means = np.bincount(classes, self._law * residual)
        return np.append(self._lu.solve(residual - self._sizes * means[classes], "N"), means)

    @functools.cached_property
    def _law(self) -> np.ndarray:
        """Nearly π within each class, as the probability of each of the finest states."""
        assert self._classes is not None
        times = self._lu.solve(self._sizes, "T")
        return times / np.bincount(self._classes, times * self._sizes)[self._classes]

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._group_of, values)


def _lu(matrix: "sparray", order: str) -> _Factors:
    """The diagonal must be dominant, or the matrix triangular."""
    with warnings.catch_warnings():  # SciPy adds filters as it loads
        from scipy.sparse.linalg import splu

    without_fill = {"relax": 1, "panel_size": 1} if order == "NATURAL" else {}
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix.tocsc(), permc_spec=order, diag_pivot_thresh=0, options=options, **without_fill)


def _has_a_cheap_lu(rates: "csr_array") -> bool:
    """The fill is foreseen from the states at each distance from one: at every scale, they separate those within."""
    if not rates.nnz:
        return True
    widths = level_widths(rates).astype(float)
    scales = 2 ** np.arange(len(widths).bit_length()) - 1
    fill_a_state = _FILL_OF_A_SEPARATOR * np.maximum.reduceat(widths**2 / np.cumsum(widths), scales).sum()
    count = rates.shape[0]
    most = min(thresholds().most_sparse_fill, max(_MOST_FILL_A_STATE * count, _ALWAYS_CHEAP_FILL))
    return bool(count * min(fill_a_state, count) <= most)


def _coarsen(rates: "csr_array") -> tuple[np.ndarray, "csr_array"]:
    """Return the group of each state, and the total rates between the groups."""
    group_of, coarse = np.arange(rates.shape[0], dtype=np.int32), rates
    while coarse.nnz > rates.nnz / _LEAST_SHRINKING:
        count, groups = _strongly_linked_groups(coarse)
        sources, targets = np.repeat(groups, np.diff(coarse.indptr)), groups[coarse.indices]
        between = sources != targets
        links = coarse.data[between], (sources[between], targets[between])
        group_of, coarse = groups[group_of], scipy_sparse().csr_array(links, shape=(count, count))
        coarse.sum_duplicates()
    return group_of, coarse


def _strongly_linked_groups(rates: "csr_array") -> tuple[int, np.ndarray]:
    """Join each state with the neighbour of its strongest link. Return the number of groups, and each state's."""
    links = (rates + rates.T).tocsr()
    degrees = np.diff(links.indptr)
    # Without some noise, equal or rising rates would join a whole line of states.
    strengths = links.data * np.random.default_rng(0).uniform(1, 2, links.nnz)
    strongest = np.maximum.reduceat(strengths, links.indptr[:-1][degrees > 0])
    links.data = (strengths == np.repeat(strongest, degrees[degrees > 0])).astype(float)
    links.eliminate_zeros()
    return scipy_sparse().csgraph.connected_components(links, directed=False)
