"""The walk along a price, from one switch of the optimal policy to the next.

Under one policy every advantage is a line in the price. The policy is optimal until the first rising line reaches 0.
There that line's choice ties with the policy's own, and beyond it is better, so the walk takes it and goes on. Several
switches at one price come one by one, with stretches of no length between them.

A switch may change the closed classes. The potentials then jump, and other states must change too. The walk then
searches for the optimum a little beyond the switch, and comes closer until that policy's stretch reaches back to it.

Each step rests on its own policy alone, and so is settled in the first arithmetic that can decide it.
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

from .policy_search import Assessment, NotSettledError, PolicySearch, require_a_start
from .process import Process

_FIRST_PROBE = Fraction(1, 1024)  # how far beyond a switch to search, relative to its price
_CLOSER = 16  # by this factor, each time that a probe has passed another switch

T = TypeVar("T")


class Lines:
    """A policy's profit, and the advantage of each row against it, as lines in the price."""

    def __init__(self, walk: "Walk", policy: np.ndarray, arithmetic: Arithmetic) -> None:
        choices = walk.process.choices
        self.policy = policy
        self.arithmetic = arithmetic
        self._offered = [choices.outcomes, choices.outcomes._replace(rewards=walk.slopes)]
        self._owners = choices.owners
        own = [offered.at(policy) for offered in self._offered]
        self.chain = walk.process.factored(own[0], arithmetic, walk.likely)
        self.at_zero, self.per_unit = (Assessment.of(self.chain, outcomes) for outcomes in own)
        require_a_start(self.at_zero)
        require_a_start(self.per_unit)

    @property
    def profit(self) -> tuple[Values, Values]:
        """Its intercept and its slope."""
        return self.chain.mean(self.at_zero.outcomes.rewards), self.chain.mean(self.per_unit.outcomes.rewards)

    @functools.cached_property
    def advantages(self) -> tuple[Values, Values]:
        """The intercepts and the slopes. Where a row drifts to another profit, that counts as its advantage."""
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

    def root(self, rows: np.ndarray | int) -> Values:
        """Return the price at which the advantage of a row is 0."""
        intercepts, slopes = self.advantages
        return -intercepts[rows] / slopes[rows]

    def first_root(self, direction: int) -> int | None:
        """Return the row whose advantage reaches 0 first, as the price moves up (1) or down (−1)."""
        arithmetic, (intercepts, slopes) = self.arithmetic, self.advantages
        signs = arithmetic.signs(slopes)
        rising = np.flatnonzero(signs == direction)
        if not len(rising):
            if (signs == UNKNOWN).any():
                raise Undecided
            return None
        row = int(rising[arithmetic.seems_least(self.root(rising) * direction)])

        # Any row that may have reached 0 by then must have a root that is good enough to compare, in the next step.
        suspects = np.flatnonzero((signs == direction) | (signs == UNKNOWN))
        close = suspects[arithmetic.signs(intercepts[suspects] + slopes[suspects] * self.root(row)) != -1]
        if (signs[close] == UNKNOWN).any():
            raise Undecided
        if isinstance(arithmetic, Doubles):
            arithmetic.publish_all(self.root(close))
        return row

    def ties(self) -> np.ndarray:
        """Return whether each row is as good as the policy's own at every price."""
        intercepts, slopes = map(self.arithmetic.signs, self.advantages)
        return (intercepts == 0) & (slopes == 0)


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
            leg, row = self.settled(functools.partial(self._leg, stretch, direction, end))
            if leg is not None:
                yield leg
            stretch = None if row is None else self.after(stretch, row, direction)

    def after(self, stretch: Stretch, row: int, direction: int) -> Stretch:
        """Return the next stretch, which starts where this row's advantage is 0."""
        old, steering = stretch.policy, self.process.steering
        new = steering.taking_the_first(np.array([row]), old)
        if steering.has_one_closed_class(old) and steering.has_one_closed_class(new):
            # The old choice's line crosses 0 at the same price, so the next step needs only the new policy.
            return Stretch(new, Corner(new, int(old[self.process.choices.owners[row]])))
        return self._probed(Corner(old, row), direction)

    def price_at(self, start: Corner | Value, lines: Lines) -> Values:
        """Return a price in the arithmetic of some lines, which are used if they are its own."""
        if not isinstance(start, Corner):
            return lines.arithmetic.number(start)
        own = lines if start.policy is lines.policy else Lines(self, start.policy, lines.arithmetic)
        return own.root(start.row)

    def _leg(
        self, stretch: Stretch, direction: int, end: Value | None, arithmetic: Arithmetic
    ) -> tuple[Leg | None, int | None]:
        """Return the stretch, unless it has no length; and the row that ends it, unless the walk ends first."""
        lines = Lines(self, stretch.policy, arithmetic)
        self.likely = lines.chain.likeliest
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
        intercept, slope = map(arithmetic.publish, lines.profit)
        return Leg(policy, None if last is None else arithmetic.publish(last), intercept, slope), row

    def _probed(self, corner: Corner, direction: int) -> Stretch:
        def price_of(arithmetic: Arithmetic) -> Fraction:
            price = Lines(self, corner.policy, arithmetic).root(corner.row)
            arithmetic.publish(price)
            return arithmetic.approximately(price)

        def gap_before(policy: np.ndarray, arithmetic: Arithmetic) -> tuple[Fraction, Fraction] | None:
            """Return the corner's price and that at which the policy's stretch starts, if there is a gap between."""
            lines = Lines(self, policy, arithmetic)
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
