"""The optimum along a price, for a finite model and an unbounded one alike.

A finite model has one path. An unbounded model has one for each rule of its tail. Each interval of such a path is
certified at a price just outside either end. Where that fails, the boundary is raised and the path is walked again.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Digits, Number, Precision, as_rational, check_size
from numeric._control import BiasOptimalMDP, Criterion, TotalRewardMDP
from numeric._qbd import CensoredMDP
from numeric._results import NumberedChoice, NumberedState
from symbolic._input import InputError, Value, read_value
from symbolic._mdp import BoundModel

from .censored_path import CensoredPath, End, OpenEnd, PricedTail
from .interval_count import has_more_intervals
from .path import Interval, ParametricPath, Piece
from .rule_ranges import RuleRange, rule_ranges

MAX_POLICY_ENTRIES = 50_000_000  # the intervals times the states
_PAST_A_SWITCH = Fraction(1, 2**24)  # relative to it; and so past all that rounding can do to a double


class TooManyIntervals(InputError):
    """Their policies would not fit in memory."""


def _too_many_entries() -> TooManyIntervals:
    return TooManyIntervals(
        f"the policies of these intervals have over {MAX_POLICY_ENTRIES:,} entries in all: "
        "take a narrower range of prices with between, or a smaller model"
    )


@dataclass(frozen=True)
class Leg:
    """The intervals of one path, from the lowest up. `ends` has one entry more, and None for an open end."""

    path: ParametricPath
    intervals: list[Interval]
    ends: list[Number | None]

    def table(self, policy: np.ndarray) -> dict[NumberedState, NumberedChoice]:
        """Return a policy by state. Without a bound it goes on as it is in its last levels."""
        mdp = self.path.mdp
        if isinstance(mdp, CensoredMDP):
            return mdp.table(policy)
        return dict(zip(mdp.states, mdp.choices_of(policy), strict=True))


def with_a_multiplier(bound_model: BoundModel, expression: sympy.Expr) -> tuple[BoundModel, sympy.Symbol]:
    """Return the model that also earns an expression at a price, and that price."""
    price, declaration = sympy.Dummy("multiplier"), bound_model.declaration
    return replace(bound_model, declaration=replace(declaration, reward=declaration.reward + price * expression)), price


class PriceWalk:
    """The model has a number for every parameter but the price."""

    def __init__(
        self, bound_model: BoundModel, price: sympy.Symbol, precision: Precision, criterion: Criterion | None = None
    ) -> None:
        self._price = price
        self._precision = precision
        self._criterion = criterion
        self._at_zero = bound_model.with_number(price, sympy.S.Zero)
        self._tail = None if bound_model.declaration.unbounded is None else PricedTail(bound_model, price, criterion)
        if self._tail is not None and self._tail.at_zero.finite_mdp is not None:
            self._at_zero, self._tail = self._tail.at_zero.boundary.instance, None

    @property
    def most_switches(self) -> int | None:
        """How many there are if each choice is taken once, or None without a bound."""
        if self._tail is not None:
            return None
        actions = self._finite_path.mdp.actions
        return len(actions.state_of_pair) - actions.space.count

    def optimum_at(self, price: Value) -> tuple[ParametricPath, np.ndarray]:
        """Return a path, and a policy of it that is optimal at a price in every state of the model."""
        if self._tail is None:
            return self._finite_path, self._finite_path.optimum_at(price)
        mdp, policy = self._tail.optimum_at(price)
        return CensoredPath(self._tail, mdp, self._precision), policy

    def legs(
        self, low: Value | None, high: Value | None, note_the_count: Callable[[int], None] = lambda count: None
    ) -> list[Leg]:
        """Return the legs of a range from the lowest up. An open end is None. The count is of the intervals so far."""
        if self._tail is None:
            return [_walk(self._finite_path, low, high, None, note_the_count)]
        legs: list[Leg] = []
        for rule_range in rule_ranges(self._tail, low, high, self._precision):
            before = sum(len(leg.intervals) for leg in legs)
            legs.append(_certified_leg(rule_range, functools.partial(_note_the_sum, note_the_count, before)))
        return legs

    @functools.cached_property
    def _finite_path(self) -> ParametricPath:
        model, criterion = self._at_zero, self._criterion
        mdp = BiasOptimalMDP(model) if criterion is None else TotalRewardMDP(model, criterion)
        check_size(self._precision, mdp.size)
        return ParametricPath(mdp, mdp.slopes(self._price), self._precision)


def _note_the_sum(note_the_count: Callable[[int], None], before: int, count: int) -> None:
    note_the_count(before + count)


def _walk(
    path: ParametricPath,
    low: Value | None,
    high: Value | None,
    near: np.ndarray | None,
    note_the_count: Callable[[int], None],
) -> Leg:
    """Walk from an end if there is one, and else from 0 in both directions. `near` is a policy to start from."""
    start = next((end for end in (low, high) if end is not None), Fraction(0))
    most_intervals = MAX_POLICY_ENTRIES // path.mdp.actions.space.count
    if has_more_intervals(most_intervals, path, start, (low, high)):
        raise _too_many_entries()
    first = Piece(path.optimum_at(start, near), start)
    intervals: dict[int, list[Interval]] = {-1: [], 1: []}
    for direction, end in ((-1, low), (1, high)):
        if end is start:
            continue
        for interval in path.intervals(first, direction, end):
            intervals[direction].append(interval)
            note_the_count(len(intervals[-1]) + len(intervals[1]))
            if len(intervals[-1]) + len(intervals[1]) > most_intervals:
                raise _too_many_entries()
    ends = [interval.end for interval in reversed(intervals[-1])]
    ends.append(path.decide(lambda arithmetic: arithmetic.round_checked(arithmetic.number(start))))
    ends += [interval.end for interval in intervals[1]]
    return Leg(path, [*reversed(intervals[-1]), *intervals[1]], ends)


def _certified_leg(rule_range: RuleRange, note_the_count: Callable[[int], None]) -> Leg:
    low, high = (None if isinstance(end, OpenEnd) else end for end in rule_range.ends)
    while True:
        path = rule_range.path
        leg = _walk(path, low, high, rule_range.policy, note_the_count)
        faults = (
            path.fault_of(interval.policy, [_just_past(lower, -1, low), _just_past(upper, 1, high)])
            for interval, lower, upper in zip(leg.intervals, leg.ends, leg.ends[1:], strict=False)
        )
        fault = next(filter(None, faults), None)
        if fault is None:
            return leg
        rule_range.grow(*fault)


def _just_past(published: Number | None, direction: int, limit: Value | None) -> End:
    """Return an exact price that a rounded one has surely not passed, going up (1) or down (−1) as far as a limit."""
    if published is None or (isinstance(published, float) and math.isinf(published)):
        return OpenEnd(direction) if limit is None else limit
    nearest = published.enclosure[direction > 0] if isinstance(published, Digits) else published
    price = Fraction(as_rational(read_value("a price", nearest)))
    if not isinstance(published, Fraction):
        price += direction * (abs(price) * _PAST_A_SWITCH + Fraction(math.ulp(0)) * (not price))
    return price if limit is None or direction * (as_rational(limit) - price) > 0 else limit
