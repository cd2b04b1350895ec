"""The optimal policy of any model at every value of a price."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Number, Precision, as_rational, check_size, warn_of
from numeric._control import MDP, BiasOptimalMDP, Criterion, TotalRewardMDP
from numeric._files import progress_bar
from numeric._results import ModelInterval, ModelPrices, Switch
from symbolic._api import Model, bound_model_of, priced
from symbolic._formula import require_numbers
from symbolic._input import InputError, Name, Scalar, Value, infinity_in, quote, read_value
from symbolic._mdp import SolvedPolicy
from symbolic._printing import python_name

from .interval_count import has_more_intervals
from .path import Interval, ParametricPath, Piece

MAX_POLICY_ENTRIES = 50_000_000  # the intervals times the states

Between: TypeAlias = Sequence[Scalar | None] | str
"""The two ends of a range, or "LOW:HIGH". An open end is None, or an infinity."""


def model_prices(
    model: Model,
    precision: Precision,
    name: Name,
    between: Between | None,
    progress: bool,
    criterion: Criterion | None = None,
) -> ModelPrices:
    """Return the intervals of a price, and what each state does along it."""
    opened, price = priced(model, name)
    keyword = python_name(price.name)
    low, high = read_ends(price, between)
    bound_model = bound_model_of(opened).with_number(price, sympy.S.Zero)
    mdp = BiasOptimalMDP(bound_model) if criterion is None else TotalRewardMDP(bound_model, criterion)
    check_size(precision, mdp.size)
    path = ParametricPath(mdp, mdp.slopes(price), precision)

    # From an end if there is one, and else from 0 in both directions.
    start = next((end for end in (low, high) if end is not None), Fraction(0))
    count = mdp.actions.space.count
    most_intervals = MAX_POLICY_ENTRIES // count
    if has_more_intervals(most_intervals, path, start, (low, high)):
        raise _too_many_entries()
    first = Piece(path.optimum_at(start), start)
    intervals: dict[int, list[Interval]] = {-1: [], 1: []}
    with progress_bar("prices", len(mdp.actions.state_of_pair) - count, progress) as done:
        for direction, end in ((-1, low), (1, high)):
            if end is start:
                continue
            for interval in path.intervals(first, direction, end):
                intervals[direction].append(interval)
                done(len(intervals[-1]) + len(intervals[1]))
                if len(intervals[-1]) + len(intervals[1]) > most_intervals:
                    raise _too_many_entries()
    ends = [interval.end for interval in reversed(intervals[-1])]
    ends.append(path.decide(lambda arithmetic: arithmetic.round_checked(arithmetic.number(start))))
    ends += [interval.end for interval in intervals[1]]
    warn_of(path.concerns)
    return _result(keyword, mdp, [*reversed(intervals[-1]), *intervals[1]], ends)


def _too_many_entries() -> InputError:
    return InputError(
        f"the policies of these intervals have over {MAX_POLICY_ENTRIES:,} entries in all: "
        "take a narrower range of prices with between, or a smaller model"
    )


def read_ends(price: sympy.Symbol, written: Between | None) -> tuple[Value | None, Value | None]:
    """Return the ends of the range, with None for an open one."""
    name = python_name(price.name)
    ends = (None, None) if written is None else written.split(":") if isinstance(written, str) else written
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"between must be the two ends of a range of {name}, such as (0, 20), not {quote(written)}")
    low, high = (
        None
        if end is None or end == "" or infinity_in(end) == side
        else read_value(f"an end of the range of {name}", end)
        for end, side in zip(ends, (-1, 1), strict=True)
    )
    require_numbers([low, high])
    if low is not None and high is not None and as_rational(low) >= as_rational(high):
        raise InputError(f"between must run from a lower {name} to a higher, not from {quote(low)} to {quote(high)}")
    return low, high


def _result(name: str, mdp: MDP, pieces: list[Interval], ends: list[Number | None]) -> ModelPrices:
    every = mdp.shown_choices(np.arange(len(mdp.actions.state_of_pair)))
    states = mdp.shown_states
    switches: list[list[Switch]] = [[] for _ in mdp.states]
    names = SolvedPolicy(mdp.variables, mdp.decisions, states, ())
    directions = set()
    intervals: list[ModelInterval] = []
    before = pieces[0].policy
    actions = [every[pair] for pair in before.tolist()]
    for interval, low, high in zip(pieces, ends, ends[1:], strict=False):
        changed = np.flatnonzero(interval.policy != before).tolist()
        if intervals and not changed:  # as on both sides of the start
            intervals[-1] = replace(intervals[-1], high=high)
            continue
        for state in changed:
            assert low is not None
            actions[state] = every[interval.policy[state]]
            switches[state].append(Switch(low, actions[state]))
            directions.add(bool(interval.policy[state] > before[state]))
        intervals.append(ModelInterval(low, high, tuple(actions), interval.slope, interval.intercept, _names=names))
        before = interval.policy
    return ModelPrices(
        price=name,
        variables=mdp.variables,
        decisions=mdp.decisions,
        states=states,
        intervals=tuple(intervals),
        switches=tuple(map(tuple, switches)),
        indices=tuple(own[0].price if len(own) == 1 else None for own in switches),
        indexable=len(directions) <= 1 and max(map(len, switches)) <= 1,
        _labels=mdp.declaration.labels,
    )
