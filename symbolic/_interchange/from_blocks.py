"""Reads and checks the blocks that a user gives for a chain."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import TypeGuard

import numpy as np
import sympy

from symbolic._formula import Formula
from symbolic._input import Entries, InputError, Value, in_order, labels_of, quote, read_value, require_one_order
from symbolic._mdp import ExactVector, Transitions, checked_transitions, read_term

_DIAGONAL_TOLERANCE = Fraction(1, 10**12)  # a diagonal that was summed in doubles is off by a few roundings


def rows_of(name: str, matrix: object) -> list[list[object]]:
    """Return the entries of a matrix of SymPy, NumPy, SciPy or pandas, or of nested lists. A vector is a column."""
    matrix = matrix.expr if isinstance(matrix, Formula) else matrix
    require_one_order(f"the rows and columns of {name}", _axes_of(matrix))
    matrix = in_order(name, matrix)
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    rows = dense.tolist() if hasattr(dense, "tolist") else dense
    if not _is_a_list(rows):
        return [[rows]]
    rows = (row if type(row) is list else in_order(f"a row of {name}", row) for row in rows)
    return [list(row) if _is_a_list(row) else [row] for row in rows]


def _axes_of(matrix: object) -> list[list[Hashable]]:
    """Return the labels of a DataFrame, or those of each Series in a list of rows."""
    parts = matrix if isinstance(matrix, list | tuple) else [matrix]
    return [axis for part in parts for axis in labels_of(part)]


def _is_a_list(written: object) -> TypeGuard[Iterable[object]]:
    return isinstance(written, Iterable) and not isinstance(written, str)


def _matrices(name: str, written: object) -> list[list[list[object]]]:
    written = in_order(name, written)
    if not _is_a_list(written):
        raise InputError("up, local, down and rewards must each be a list with one matrix or vector a level")
    return [rows_of(name, matrix) for matrix in written]


def read_blocks(up: object, local: object, down: object, rewards: object) -> tuple[Transitions, ExactVector]:
    """Return the transitions and the reward rates."""
    given = {"up": _matrices("up", up), "local": _matrices("local", local), "down": _matrices("down", down)}
    sizes = list(map(len, given["local"]))
    if not len(given["up"]) == len(given["down"]) == len(sizes) - 1 or not all(sizes):
        counts = ", ".join(str(len(blocks)) for blocks in given.values())
        raise InputError(f"a chain needs N blocks up, N + 1 local and N down, not {counts}")

    starts = [0, *itertools.accumulate(sizes)]
    vectors = _reward_vectors(rewards, sizes)
    all_rows = [*(row for blocks in given.values() for block in blocks for row in block), *vectors]
    texts = Entries(itertools.chain(*all_rows))
    entries: dict[tuple[int, int], Value] = {}
    for name, first, step in (("up", 0, 1), ("local", 0, 0), ("down", 1, -1)):
        for k, rows in enumerate(given[name], first):
            block = f"{name}[{k - first}]"
            what = f"an entry of {block}"
            if len(rows) != sizes[k] or any(len(row) != sizes[k + step] for row in rows):
                raise InputError(f"{block} must have {sizes[k]} rows and {sizes[k + step]} columns")
            for source, row in enumerate(rows, starts[k]):
                for target, entry in enumerate(row, starts[k + step]):
                    if entry != 0:
                        entries[source, target] = read_value(what, texts.parse(what, entry))

    states = np.array([(k, phase) for k, size in enumerate(sizes) for phase in range(size)])
    diagonal = {state: entries.pop((state, state)) for state in range(len(states)) if (state, state) in entries}
    sources, targets = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
    transitions = checked_transitions(states, sources, targets, ExactVector.of(list(entries.values())))
    _check_diagonal(transitions, {state: value for state, value in diagonal.items() if value != 0})
    reward_rates = [read_term("a reward", texts.parse("a reward", reward)) for reward in itertools.chain(*vectors)]
    return transitions, ExactVector.of(reward_rates)


def _reward_vectors(written: object, sizes: list[int]) -> list[list[object]]:
    if written is None:
        return [[0] * size for size in sizes]
    vectors = [list(itertools.chain(*rows)) for rows in _matrices("rewards", written)]
    if list(map(len, vectors)) != sizes:
        raise InputError(f"the rewards need a vector for each level, of the lengths {quote(sizes)}")
    return vectors


def _check_diagonal(transitions: Transitions, diagonal: Mapping[int, Value]) -> None:
    rates = transitions.rates.values()
    starts = np.searchsorted(transitions.sources, np.arange(transitions.count + 1))
    for state, value in diagonal.items():
        total = sum(rates[starts[state] : starts[state + 1]])
        gap = sympy.cancel(total + value) if isinstance(total + value, sympy.Expr) else total + value
        if gap != 0 and (getattr(gap, "free_symbols", None) or abs(gap) > _DIAGONAL_TOLERANCE * abs(value)):
            raise InputError(
                f"the diagonal in the state {transitions.state(state)} is {quote(value)}, but its row needs "
                f"{quote(-total)}: correct it, or leave it 0"
            )
