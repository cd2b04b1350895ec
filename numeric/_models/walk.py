"""The walk along a price, from one switch of the optimal policy to the next.

Under one policy every advantage is a line in the price. The policy is optimal until the first rising line reaches 0.
There that line's choice ties with the policy's own, and beyond it is better, so the walk takes it and goes on. Several
switches at one price come one by one, with stretches of no length between them.

A switch may change the closed classes. The potentials then jump, and other states must change too. The walk then
searches for the optimum a little beyond the switch, and comes closer until that policy's stretch reaches back to it.

Each step rests on its own policy alone, and so is settled in the first arithmetic that can decide it. In doubles, a
large model first tries the potentials of the step before, updated for the one row that has changed.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Doubles, Number, Precision, Undecided, Values, settle_quietly
from symbolic._input import Value
from symbolic._models import ExactVector

from .lines import Lines
from .policy_search import Assessment, NotSettledError, PolicySearch, require_a_start
from .process import Process
from .updated_potentials import UpdatedPotentials

_FIRST_PROBE = Fraction(1, 1024)  # how far beyond a switch to search, relative to its price
_CLOSER = 16  # by this factor, each time that a probe has passed another switch

T = TypeVar("T")


class FactoredLines(Lines):
    """The lines from the policy's factored chain, in any arithmetic."""

    def __init__(self, walk: "Walk", policy: np.ndarray, arithmetic: Arithmetic) -> None:
        choices = walk.process.choices
        super().__init__(policy, arithmetic)
        self._offered = [choices.outcomes, choices.outcomes._replace(rewards=walk.slopes)]
        self._owners = choices.owners
        own = [offered.at(policy) for offered in self._offered]
        self.chain = walk.process.factored(own[0], arithmetic, walk.likely)
        self.at_zero, self.per_unit = (Assessment.of(self.chain, outcomes) for outcomes in own)
        require_a_start(self.at_zero)
        require_a_start(self.per_unit)

    @property
    def profit(self) -> tuple[Values, Values]:
        return self.chain.mean(self.at_zero.outcomes.rewards), self.chain.mean(self.per_unit.outcomes.rewards)

    def advantages(self, rows: np.ndarray | int) -> tuple[Values, Values]:
        intercepts, slopes = self._of_every_row
        return intercepts[rows], slopes[rows]

    def contenders(self, direction: int) -> np.ndarray:
        return np.arange(len(self._owners))

    def ties(self) -> np.ndarray:
        intercepts, slopes = self._of_every_row
        return (self.arithmetic.signs(intercepts) == 0) & (self.arithmetic.signs(slopes) == 0)

    @functools.cached_property
    def _of_every_row(self) -> tuple[Values, Values]:
        """Where a row drifts to another profit, that counts as its advantage."""
        assessments = (self.at_zero, self.per_unit)
        pairs = list(zip(assessments, self._offered, strict=True))
        intercepts, slopes = (each.advantages(offered, self._owners) for each, offered in pairs)
        drifts = [each.drifts(offered, self._owners) for each, offered in pairs]
        if all(each is None for each in drifts):
            return intercepts, slopes
        zeros = self.arithmetic.numbers([0])[np.zeros_like(self._owners)]
        first, second = (zeros if each is None else each for each in drifts)
        is_drifting = (self.arithmetic.sure_signs(first) != 0) | (self.arithmetic.sure_signs(second) != 0)
        return self.arithmetic.where(is_drifting, first, intercepts), self.arithmetic.where(is_drifting, second, slopes)


class Corner(NamedTuple):
    """A price, as the root of one row's advantage under a policy. So any arithmetic can compute it."""

    policy: np.ndarray
    row: int


@dataclass(frozen=True)
class Stretch:
    """A policy that is optimal from one price on."""

    policy: np.ndarray
    start: Corner | Value


class Leg(NamedTuple):
    """A stretch of some length, as users see it. Its `end` is None where it has none."""

    policy: np.ndarray
    end: Number | None
    intercept: Number
    slope: Number


class Walk:
    """`slopes` has the growth of each row's reward rate with the price. The rewards of the process are those at 0."""

    def __init__(self, process: Process, slopes: ExactVector, precision: Precision) -> None:
        self.process = process
        self.slopes = slopes
        self.likely: int | None = None
        self.concerns: set[str] = set()
        self._precision = precision

    @functools.cached_property
    def _updated(self) -> UpdatedPotentials | None:
        return UpdatedPotentials.of(self.process, self.slopes) if self._precision == "float" else None

    def settled(self, compute: Callable[[Arithmetic], T]) -> T:
        """Return the result in the first arithmetic that can decide it."""
        result, concerns = settle_quietly(compute, self._precision, self.process.size)
        self.concerns |= concerns
        return result

    def optimum_at(self, price: Value, first: np.ndarray | None = None) -> np.ndarray:
        """Return a policy that is optimal at a price."""
        rewards = self.process.choices.outcomes.rewards + self.slopes * ExactVector.of([price])
        search = PolicySearch(self.process, rewards, first)
        self.settled(search.improve)
        return search.policy

    def legs(self, first: Stretch, direction: int, end: Value | None) -> Iterator[Leg]:
        """Yield the stretches that have a length, from the first up (1) or down (−1), as far as the end."""
        stretch: Stretch | None = first
        seen: set[bytes] = set()
        while stretch is not None:
            fingerprint = hashlib.sha256(stretch.policy.tobytes()).digest()
            if fingerprint in seen:
                raise NotSettledError("the walk along the price came back to a policy")
            seen.add(fingerprint)
            leg, row = self._settled_leg(stretch, direction, end)
            if leg is not None:
                yield leg
            stretch = None if row is None else self.after(stretch, row, direction)

    def after(self, stretch: Stretch, row: int, direction: int) -> Stretch:
        """Return the next stretch, which starts where this row's advantage is 0."""
        old, steering = stretch.policy, self.process.steering
        new = steering.taking_the_first(np.array([row]), old)
        is_shown = self._updated is not None and self._updated.keeps_one_closed_class(old, row)
        if is_shown or (steering.has_one_closed_class(old) and steering.has_one_closed_class(new)):
            # The old choice's line crosses 0 at the same price, so the next step needs only the new policy.
            return Stretch(new, Corner(new, int(old[self.process.choices.owners[row]])))
        return self._probed(Corner(old, row), direction)

    def price_at(self, start: Corner | Value, lines: Lines) -> Values:
        """Return a price in the arithmetic of some lines, which are used if they are its own."""
        if not isinstance(start, Corner):
            return lines.arithmetic.number(start)
        own = lines if start.policy is lines.policy else FactoredLines(self, start.policy, lines.arithmetic)
        return own.root(start.row)

    def _settled_leg(self, stretch: Stretch, direction: int, end: Value | None) -> tuple[Leg | None, int | None]:
        def factored_leg(arithmetic: Arithmetic) -> tuple[Leg | None, int | None]:
            lines = FactoredLines(self, stretch.policy, arithmetic)
            self.likely = lines.chain.likeliest
            return self._leg(stretch, direction, end, lines)

        from_the_lines = functools.partial(self._leg, stretch, direction, end)
        if self._updated is not None and (found := self._updated.tried(stretch.policy, from_the_lines)) is not None:
            self.likely = self._updated.root
            return found
        return self.settled(factored_leg)

    def _leg(self, stretch: Stretch, direction: int, end: Value | None, lines: Lines) -> tuple[Leg | None, int | None]:
        """Return the stretch, unless it has no length; and the row that ends it, unless the walk ends first."""
        arithmetic = lines.arithmetic
        row = lines.first_root(direction)
        last = None if row is None else lines.root(row)
        if end is not None and (last is None or _compared(arithmetic, last, arithmetic.number(end)) != -direction):
            row, last = None, arithmetic.number(end)

        if row is not None:
            length = direction * _compared(arithmetic, last, self.price_at(stretch.start, lines))
            if length < 0:
                raise Undecided
            if length == 0:
                return None, row
        policy = self.process.steering.with_the_first_of_ties(stretch.policy, lines.ties())
        intercept, slope, *ends = arithmetic.publish_all(
            arithmetic.vector([*lines.profit] if last is None else [*lines.profit, last])
        )
        return Leg(policy, ends[0] if ends else None, intercept, slope), row

    def _probed(self, corner: Corner, direction: int) -> Stretch:
        def price_of(arithmetic: Arithmetic) -> Fraction:
            price = FactoredLines(self, corner.policy, arithmetic).root(corner.row)
            arithmetic.publish(price)
            return arithmetic.approximately(price)

        def gap_before(policy: np.ndarray, arithmetic: Arithmetic) -> tuple[Fraction, Fraction] | None:
            """Return the corner's price and that at which the policy's stretch starts, if there is a gap between."""
            lines = FactoredLines(self, policy, arithmetic)
            row = lines.first_root(-direction)
            price = self.price_at(corner, lines)
            if row is None or _compared(arithmetic, lines.root(row), price) != direction:
                return None
            return arithmetic.approximately(price), arithmetic.approximately(lines.root(row))

        price = self.settled(price_of)
        step = direction * max(abs(price), Fraction(1)) * _FIRST_PROBE
        while True:
            policy = self.optimum_at(simple_fraction(price + step / 2, price + step), corner.policy)
            gap = self.settled(functools.partial(gap_before, policy))
            if gap is None:
                return Stretch(policy, corner)
            price, step = gap[0], (gap[1] - gap[0]) / _CLOSER


def _compared(arithmetic: Arithmetic, price: Values, other: Values) -> int:
    """Return the sign of their difference. In doubles, two prices that agree in all their digits are one."""
    sign = int(arithmetic.signs(arithmetic.vector([price - other]))[0])
    if sign != UNKNOWN:
        return sign
    if not isinstance(arithmetic, Doubles):
        raise Undecided
    arithmetic.publish_all(arithmetic.vector([price, other]))
    return 0


def simple_fraction(one: Fraction, other: Fraction) -> Fraction:
    """Return a fraction between the two whose denominator is short, so that exact numbers stay short."""
    scale = 2 ** int(2 / abs(other - one)).bit_length()
    return Fraction(round((one + other) / 2 * scale), scale)
