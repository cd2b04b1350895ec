"""The sizes at which one method takes over from another, each with its reason.

A threshold changes the time that an answer takes, and never its promise. So `verify` and the tests force them, and a
small model, whose answers are known, takes the way of a large one. A limit past which we refuse is no threshold.
"""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Thresholds:
    # Balls or arrays of doubles
    few_levels: float = 150  # up to here balls are as fast as arrays, and their digits are certain
    little_work: float = 2_500  # the same for a few wide levels, in the time of so many plain ones
    few_points: float = 32  # the same for the points of a call or a sweep
    all_redone_levels: float = 20_000  # up to here balls take a second, so any doubtful double is redone in them
    most_redone_levels: float = 100_000  # up to here they are still worth it for a double that would get a warning

    # The block elimination
    merged_width: int = 24  # in doubles, narrower levels are taken together: NumPy's calls cost more than their work
    most_jumps: float = 2_000  # of a stay in a block; LAPACK loses about so many roundings, and above it is split
    most_jumps_in_all: float = 400_000  # those roundings add up over the blocks, and so many still leave ten digits
    few_jumps: float = 50  # what a stay may have once that allowance is spent
    dense_product_work: float = 500_000  # up to so many terms a dense product is quicker than making a sparse array
    least_share_of_the_peak: float = 1e-3  # potentials from a state less likely than this lose digits, and are redone
    least_links_to_refine: float = 16  # of a mean state; with more, one more solve costs little beside the elimination
    least_links_of_a_hub: float = 48  # a state with fewer widens the blocks too little to be kept out of them
    tall_rows: float = 64  # from this many rows a column on, NumPy is quicker if each column lies in one piece
    terms_for_threads: float = 2**18  # from here on, OpenBLAS shares a product among the cores

    # Iteration, for the long run in doubles
    most_eliminated_states: float = math.inf  # it promises less, so it waits until the elimination is over its limit
    most_sparse_fill: float = 160_000_000  # entries of an LU; a chain that would have more is coarsened first

    # How much of an array at a time
    chunk: int = 2**14  # entries of a vector, so that the temporaries stay in the cache
    scan_block: int = 512  # of a running product: so many mantissas, each at least 1/2, multiply without underflow
    scan_span: int = 800  # bits by which a running sum may grow on one scale
    product_chunk: int = 2**18  # terms of a matrix product that is taken entry by entry, for the same reason
    sweep_chunk: int = 150_000  # levels × points of a sweep, for the same reason
    least_points_a_chunk: int = 128  # of a sweep, so that NumPy's calls do not outweigh their work
    formula_chunk: int = 4_000_000  # definitions × points of a formula, all of which are in memory at once
    least_points_a_formula_chunk: int = 64
    most_points_a_formula_chunk: int = 2**15

    # A formula at points where it does not hold
    most_points_to_derive_apart: float = 3  # for more, one derivation with the sizes put in is tried first

    # Policy iteration, and the path along a price
    warm_start_states: float = 200  # from here on, rounds in doubles first cost less than they save
    sparse_lu_states: float = 300  # from here on, SciPy's LU saves more than it costs, in a warm start or a path
    least_share_of_a_full_row: float = 1 / 2  # where a state has so many links, that LU is a dense one
    scale_model_states: float = 4_000  # from here on, the optimum of a smaller model saves more rounds than it takes
    most_lu_updates: int = 64  # of one LU, each of which makes every solve dearer
    few_differing_states: float = 3  # two policies that differ in no more are quicker to walk between than to jump
    exact_order_levels: float = 150  # up to here, fractions are cheap enough to order two wake prices that balls cannot

    # The law at a time
    few_transient_states: float = 40  # up to here balls are quick, and prove every digit
    sparse_slowness: float = 40  # of a term in a sparse product, beside one in a dense product: it decides on squaring

    # The points of a sweep, solved together
    plain_double_levels: float = 10_000  # above this, a sweep's plain doubles could vouch for too few points
    points_a_level: float = 1 / 40  # with fewer, the loop over the levels costs an optimal sweep more than its points
    fewest_optimal_points: float = 8  # and so it does with fewer than these, at any size
    fewest_points_together: float = 4  # of a declared model
    most_points_together: int = 512  # more would no longer stay in the cache
    widest_together: float = 40  # from here on, one point alone keeps the library's routines busy
    widest_by_rows: float = 12  # a wider block of such points is halved, so that most of its work is in products
    few_cold_points: float = 24  # these start from the first policy; of more, every so many go first
    always_checked_levels: float = 200  # below this a check of the centre costs as much as its point: a batch has one
    states_a_batch: int = 500  # of all the points in it, where each goes alone
    fewest_neighbours: int = 8  # in such a batch, so that most can start from another's optimum
    fewest_batches: int = 16  # so that a short sweep can be shared among workers too
    block_entries_at_once: int = 4_000_000  # of all the points that are eliminated together
    seconds_worth_sharing: float = 4.0  # of a sweep that is left; starting the workers takes about one

    # The reference of `verify`
    dense_solve_levels: float = 40  # a dense solve is the plainest check, but takes cubic time
    exact_check_levels: int = 300  # above this, fractions grow too long, and balls take over


USUAL = Thresholds()

AS_IF_LARGE = Thresholds(
    few_levels=0,
    few_points=0,
    merged_width=3,
    dense_product_work=0,
    least_links_to_refine=1.5,
    least_links_of_a_hub=5,
    tall_rows=0,
    terms_for_threads=0,
    chunk=4,
    scan_block=2,
    product_chunk=4,
    sweep_chunk=0,
    least_points_a_chunk=2,
    formula_chunk=0,
    least_points_a_formula_chunk=2,
    most_points_a_formula_chunk=2,
    warm_start_states=0,
    sparse_lu_states=0,
    scale_model_states=2,
    most_lu_updates=2,
    few_differing_states=0,
    few_transient_states=0,
    sparse_slowness=0,
    points_a_level=0,
    fewest_optimal_points=0,
    fewest_points_together=1,
    most_points_together=5,
    widest_by_rows=1,
    few_cold_points=1,
    always_checked_levels=0,
    states_a_batch=0,
    fewest_neighbours=3,
    fewest_batches=1,
)
"""Every fast path is on, and arrays come in several chunks."""

AS_IF_HUGE = replace(
    AS_IF_LARGE,
    all_redone_levels=0,
    scan_span=2,
    most_jumps=2,
    most_jumps_in_all=8,
    few_jumps=1.5,
    least_share_of_the_peak=1 / 2,
    least_share_of_a_full_row=math.inf,
    exact_order_levels=0,
    sparse_slowness=math.inf,
)
"""The same, with the ways that only the longest chains and times take."""

AS_IF_TOO_WIDE = Thresholds(most_eliminated_states=0, most_sparse_fill=0)
"""The long run goes by iteration, on every level of the multigrid. Unlike the others, this changes the promise."""

AS_IF_SMALL = Thresholds(
    few_levels=math.inf,
    little_work=math.inf,
    few_points=math.inf,
    least_links_of_a_hub=math.inf,
    warm_start_states=math.inf,
    sparse_lu_states=math.inf,
    scale_model_states=math.inf,
    few_differing_states=math.inf,
    few_transient_states=math.inf,
    fewest_points_together=math.inf,
    block_entries_at_once=0,
)
"""Every fast path is off."""

_IN_FORCE = contextvars.ContextVar("thresholds", default=USUAL)


def thresholds() -> Thresholds:
    """Return the thresholds that are in force."""
    return _IN_FORCE.get()


@contextlib.contextmanager
def forced(chosen: Thresholds) -> Iterator[None]:
    """Put these thresholds in force, for this thread alone."""
    before = _IN_FORCE.set(chosen)
    try:
        yield
    finally:
        _IN_FORCE.reset(before)
