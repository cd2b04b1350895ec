"""Reads and checks the blocks that a user gives for a chain."""

import itertools
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from symbolic._formula import Formula
from symbolic._input import InputError, Value, quote, read_value, refuse_masked

from .exact_vectors import ExactVector
from .reading import read_term
from .transitions import Transitions

_DIAGONAL_TOLERANCE = Fraction(1, 10**12)  # a diagonal that was summed in doubles is off by a few roundings


def checked_transitions(
    states: np.ndarray, sources: np.ndarray, targets: np.ndarray, rates: ExactVector
) -> Transitions:
    if (signs := rates.signs()).min(initial=0) < 0:
        at = int(np.argmin(signs))
        source, target = (tuple(states[each[at]].tolist()) for each in (sources, targets))
        raise InputError(f"the rate from the state {source} to {target} is negative: {quote(rates[[at]].values()[0])}")
    return Transitions.of(states, sources, targets, rates).with_levels(states[:, 0])


def _rows_of(name: str, block: Any) -> list[list[Any]]:
    refuse_masked(name, block := block.expr if isinstance(block, Formula) else block)
    rows = block.toarray() if hasattr(block, "toarray") else block
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        return [[rows]]
    return [list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in rows]


def read_blocks(up: Any, local: Any, down: Any, rewards: Any) -> tuple[Transitions, ExactVector]:
    """Return the transitions and the reward rates."""
    if not all(isinstance(each, Iterable) for each in (up, local, down, [] if rewards is None else rewards)):
        raise InputError("up, local, down and rewards must each be a list with one matrix or vector a level")
    given = {
        name: [_rows_of(name, each) for each in part] for name, part in (("up", up), ("local", local), ("down", down))
    }
    sizes = list(map(len, given["local"]))
    vectors = (
        [[0] * size for size in sizes]
        if rewards is None
        else [list(itertools.chain(*_rows_of("rewards", each))) for each in rewards]
    )
    if not len(given["up"]) == len(given["down"]) == len(sizes) - 1 or not all(sizes):
        raise InputError(
            "a chain needs N blocks up, N + 1 local and N down, not "
            f"{', '.join(str(len(each)) for each in given.values())}"
        )
    if list(map(len, vectors)) != sizes:
        raise InputError(f"the rewards need a vector for each level, of the lengths {quote(sizes)}")
    starts = [0, *itertools.accumulate(sizes)]
    entries: dict[tuple[int, int], Value] = {}
    for name, first, step in (("up", 0, 1), ("local", 0, 0), ("down", 1, -1)):
        for k, rows in enumerate(given[name], first):
            if len(rows) != sizes[k] or any(len(row) != sizes[k + step] for row in rows):
                raise InputError(f"{name}[{k - first}] must have {sizes[k]} rows and {sizes[k + step]} columns")
            entries |= {
                (starts[k] + row, starts[k + step] + column): read_value(f"an entry of {name}[{k - first}]", entry)
                for row, values in enumerate(rows)
                for column, entry in enumerate(values)
                if entry != 0
            }
    states = np.array([(k, phase) for k, size in enumerate(sizes) for phase in range(size)])
    diagonal = {state: entries.pop((state, state), 0) for state in range(len(states))}
    sources, targets = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
    values = ExactVector.of([read_term("a reward", each) for vector in vectors for each in vector])
    transitions = checked_transitions(states, sources, targets, ExactVector.of(list(entries.values())))
    _check_diagonal(transitions, {state: value for state, value in diagonal.items() if value != 0})
    return transitions, values


def _check_diagonal(transitions: Transitions, diagonal: Mapping[int, Any]) -> None:
    rates, starts = transitions.rates.values(), np.searchsorted(transitions.sources, np.arange(transitions.count + 1))
    for state, value in diagonal.items():
        total = sum(rates[starts[state] : starts[state + 1]])
        gap = sympy.cancel(total + value) if isinstance(total + value, sympy.Expr) else total + value
        if gap != 0 and (getattr(gap, "free_symbols", None) or abs(gap) > _DIAGONAL_TOLERANCE * abs(value)):
            raise InputError(
                f"the diagonal in the state {transitions.state(state)} is {quote(value)}, but its row needs "
                f"{quote(-total)}: correct it, or leave it 0"
            )
