"""What `prices` gives for any model."""

import bisect
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from numeric._arithmetic import Digits, Json, Number, Vector, as_double, as_rational, brief
from numeric._results.by_state import AtState, ByState
from numeric._results.description import Description, plainly_described
from numeric._results.named_values import Choice, State, assignment_text
from numeric._results.result import Block, Result, Table, plain, sample_note, sampled
from symbolic._input import InputError, Scalar, quote, read_value
from symbolic._mdp import HAS_MANY_POLICIES, NO_LABELS, Labels, SolvedPolicy, StateLike, whole_state

_SWITCHES_SHOWN = 30

Entry = TypeVar("Entry")


class Switch(NamedTuple):
    """Above this price, a state takes this choice."""

    price: Number
    choice: Choice


@dataclass(frozen=True, eq=False, repr=False)
class OptimalInterval(Result, Generic[Entry]):
    """The prices low < R ≤ high, at all of which one policy is optimal."""

    low: Number | None
    high: Number | None
    policy: tuple[Entry, ...]
    slope: Number
    intercept: Number

    def _cells(self, policy: str) -> list[str]:
        """Return its row in a table of intervals, with these words on its policy."""
        return [brief(self.low) or "−∞", brief(self.high) or "∞", policy, brief(self.slope), brief(self.intercept)]


@dataclass(frozen=True, eq=False, repr=False)
class ModelInterval(OptimalInterval[Choice]):
    """The prices low < R ≤ high, at all of which one policy of a Model is optimal.

    Attributes:
        low, high: The ends. An open end is None.
        policy: The choice in each state.
        slope, intercept: Its profit is slope × R + intercept. With a discount, that is its value from the start.

    Example:
        >>> import numeric
        >>> model = numeric.load("docs/examples/no-threshold.toml").model()
        >>> interval = numeric.prices(model, "exact").intervals[1]
        >>> print(interval.low, interval.high, interval.policy)
        5/4 16/5 ((0,), (0,), (1,), (0,))
    """

    _names: SolvedPolicy = field(default=SolvedPolicy((), (), None, ()), kw_only=True)  # of the states and decisions

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        return replace(self._names, choices=self.policy)


@dataclass(frozen=True, eq=False, repr=False)
class ModelPrices(ByState):
    """The optimal policy of a Model at every value of a price, as `prices` gives it.

    Attributes:
        price: Its name.
        variables, decisions, states: As in a `ModelEvaluation`.
        intervals: Each a `ModelInterval`, from the lowest up.
        switches: For each state, the pairs of a price and the choice that the state takes above it.
        indices: For each state, the one price at which its choice changes; or None if it never does, or does again.
        indexable: Whether no state changes twice, and all change in one direction through their choices.

    Example:
        >>> import numeric
        >>> model = numeric.load("docs/examples/no-threshold.toml").model()
        >>> numeric.prices(model, "exact").indices
        (None, None, Fraction(5, 4), Fraction(16, 5))
    """

    price: str
    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: tuple[State, ...]
    intervals: tuple[ModelInterval, ...]
    switches: tuple[tuple[Switch, ...], ...]
    indices: tuple[Number | None, ...]
    indexable: bool
    _labels: Labels = field(default=NO_LABELS, kw_only=True)

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The choice in each state at the lowest prices."""
        return self.intervals[0].policy

    def policy_at(self, price: Scalar) -> tuple[Choice, ...]:
        """The optimal choice in each state, at one price."""
        value = as_rational(read_value(self.price, price))
        low, high = self.intervals[0].low, self.intervals[-1].high
        if _side_of(value, low) < 0 or _side_of(value, high) > 0:
            raise InputError(
                f"these prices run from {brief(low) or '−∞'} to {brief(high) or '∞'}, and leave out {quote(price)}"
            )
        switches = [_exactly(interval.high) for interval in self.intervals[:-1]]
        if math.isinf(as_double(value)) and as_double(value) in switches:
            raise InputError(
                "this price and a switch are both beyond the range of doubles: ask for digits (precision=15) "
                "to tell which is higher"
            )
        return self.intervals[bisect.bisect_left(switches, value)].policy

    def to_dict(self) -> dict[str, Json]:
        keys = super().to_dict()
        switches: Json = [
            [dict(zip(Switch._fields, map(plain, switch), strict=True)) for switch in state] for state in self.switches
        ]
        return keys | {"switches": switches}

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        raise InputError(HAS_MANY_POLICIES)

    def _vectors(self) -> Mapping[str, Vector]:
        return {"index": self.indices}  # type: ignore[dict-item]

    def _blocks(self) -> list[Block]:
        count = len(self.intervals)
        verdict = "no state changes twice, and all in one direction" if self.indexable else "not indexable"
        header = (f"{self.price} above", "up to", "what changes", "slope", "intercept")
        return [
            f"The optimal profit is slope × {self.price} + intercept, in {count:,} interval{'s' * (count > 1)}. "
            f"The model is {'indexable: ' * self.indexable}{verdict}.",
            f"At the lowest prices:\n{self.description}",
            Table(header, sampled(count, self._row, _SWITCHES_SHOWN)),
            *sample_note(count, "intervals", _SWITCHES_SHOWN),
        ]

    def _row(self, place: int) -> list[str]:
        interval, before = self.intervals[place], self.intervals[max(place - 1, 0)].policy
        changed = [at for at, choice in enumerate(interval.policy) if choice != before[at]]
        if not changed:
            return interval._cells("")
        choice, state = interval.policy[changed[0]], self.states[changed[0]]
        first = f"{assignment_text(self.decisions, choice)} at {assignment_text(self.variables, state)}"
        return interval._cells(first + self._and_the_others(changed))

    def _and_the_others(self, changed: list[int]) -> str:
        return f" and in {len(changed) - 1:,} more" * (len(changed) > 1)


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedPrices(ModelPrices):
    """The optimal policy at every value of a price, in a Model with an unbounded variable.

    It has all that ModelPrices have, and each interval is certified for every level. Above `tail_from` a state does
    what the last listed state of its phase does, at every price of the range.

    Attributes:
        unbounded: The name of that variable.
        tail_from: The last level that is listed.

    Example:
        >>> import numeric
        >>> server = numeric.load("docs/examples/server.toml")
        >>> numeric.prices(server, "exact", price="C", between=(0, 40)).at((2, "off")).index
        Fraction(74, 5)
    """

    unbounded: str
    tail_from: int
    _phases: Mapping[tuple[int, ...], int] = field(kw_only=True)  # that go on, each with its last listed state

    def at(self, state: StateLike) -> AtState:
        """One state's choice at the lowest prices, and its index, at any level."""
        values, axis = whole_state("the state", state, self.variables, self._labels), self._axis
        phase = (*values[:axis], *values[axis + 1 :])
        if values[axis] <= self.tail_from or phase not in self._phases:
            return super().at(values)
        like_it = super().at(self._numbered_states[self._phases[phase]])
        return replace(like_it, state=self._labels.in_words(self.variables, values))

    @property
    def _axis(self) -> int:
        return self.variables.index(self.unbounded)

    @functools.cached_property
    def _description(self) -> Description:
        states, choices = self._numbered_states, self._numbered_choices
        return plainly_described(self.variables, states, self.decisions, choices, self._labels, self._axis)

    def _and_the_others(self, changed: list[int]) -> str:
        goes_on = not set(self._phases.values()).isdisjoint(changed)
        return " and in infinitely many more" if goes_on else super()._and_the_others(changed)

    def _blocks(self) -> list[Block]:
        k = self.unbounded
        return [*super()._blocks(), f"{k} has no bound. Each policy goes on as it is at {k} = {self.tail_from:,}."]


def _exactly(price: Number | None) -> Fraction | float:
    """Return a published price as a fraction, or as the infinity to which it has overflowed."""
    if isinstance(price, float) and math.isinf(price):
        return float(price)
    return as_rational(read_value("a price", price))


def _side_of(price: Fraction | int, end: Number | None) -> int:
    """Return whether a price is below (−1) or above (1) an end of the range, by more than that end's rounding."""
    if end is None:
        return 0
    if isinstance(end, float):
        rounded = as_double(price)
        return int(rounded > end) - int(rounded < end)
    least, most = map(_exactly, end.enclosure if isinstance(end, Digits) else (end, end))
    return (price > most) - (price < least)
