"""The optimal policy of any model at every value of a price."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision, as_rational, warn_of
from numeric._control import Criterion
from numeric._files import progress_bar
from numeric._results import ModelInterval, ModelPrices, Switch, UnboundedPrices
from symbolic._api import Model, bound_model_of, priced
from symbolic._formula import require_numbers
from symbolic._input import InputError, Name, Scalar, Value, infinity_in, quote, read_value
from symbolic._mdp import SolvedPolicy
from symbolic._printing import python_name

from .listed_policies import listed_policies
from .walk import Leg, PriceWalk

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
    low, high = read_ends(price, between)
    bound_model = bound_model_of(opened)
    walk = PriceWalk(bound_model, price, precision, criterion)
    with progress_bar("prices", walk.most_switches, progress) as done:
        legs = walk.legs(low, high, done)
    warn_of(set().union(*(leg.path.concerns for leg in legs)))
    return _result(python_name(price.name), legs, str(bound_model.declaration.unbounded))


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


def _result(name: str, legs: list[Leg], unbounded: str) -> ModelPrices:
    mdp, listed = legs[0].path.mdp, listed_policies(legs, unbounded)
    pieces = [interval for leg in legs for interval in leg.intervals]
    ends = [legs[0].ends[0], *(end for leg in legs for end in leg.ends[1:])]
    switches: list[list[Switch]] = [[] for _ in listed.states]
    names = SolvedPolicy(mdp.variables, mdp.decisions, listed.states, (), listed.unbounded)
    directions = set()
    intervals: list[ModelInterval] = []
    before = listed.policies[0]
    actions = [listed.choices[pair] for pair in before.tolist()]
    for interval, policy, low, high in zip(pieces, listed.policies, ends, ends[1:], strict=False):
        changed = np.flatnonzero(policy != before).tolist()
        if intervals and not changed:  # as on both sides of the start
            intervals[-1] = replace(intervals[-1], high=high)
            continue
        for state in changed:
            assert low is not None
            actions[state] = listed.choices[policy[state]]
            switches[state].append(Switch(low, actions[state]))
            directions.add(bool(policy[state] > before[state]))
        intervals.append(ModelInterval(low, high, tuple(actions), interval.slope, interval.intercept, _names=names))
        before = policy
    result = ModelPrices(
        price=name,
        variables=mdp.variables,
        decisions=mdp.decisions,
        states=listed.states,
        intervals=tuple(intervals),
        switches=tuple(map(tuple, switches)),
        indices=tuple(own[0].price if len(own) == 1 else None for own in switches),
        indexable=len(directions) <= 1 and max(map(len, switches)) <= 1,
        _labels=mdp.declaration.labels,
    )
    if listed.unbounded is None:
        return result
    tail_from = max(int(state[mdp.variables.index(listed.unbounded)]) for state in listed.states)
    return UnboundedPrices(**vars(result), unbounded=listed.unbounded, tail_from=tail_from, _phases=listed.phases)
