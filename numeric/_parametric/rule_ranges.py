"""A range of prices, divided by the rule that is best in the tail of an unbounded model.

For large k an advantage has the sign of the first coefficient of its polynomial part, which is a line in the price.
So a rule is best up to the first root of such a line. Near that root there are two cases:

- The choice in a phase changes at every high level at once. Then the certificate holds at the root itself, as a tie.
- Or the level at which it changes runs off to infinity. Then switches accumulate, and a range must keep clear of them.

A range with an open end is judged in the same way, by the slopes alone.
"""

import contextlib
import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Balls, Precision, Undecided, Values, as_rational, with_concerns
from numeric._control import PolicyIteration
from numeric._qbd import CensoredMDP
from symbolic._input import InputError, Value, quote

from .censored_path import CensoredPath, End, Fault, OpenEnd, PricedTail

_INSIDE = Fraction(37, 101)  # how far into a range to look for its rule. No model should have a switch just there.
_BITS_OF_A_ROOT = (192, 2_048)  # at the last, a censored chain takes what is tight around 0 for 0
_MOST_DOUBTS = 3  # boundaries on which a certificate may fail for another reason than their height
_MOST_RULES = 1_000


class EndlessSwitches(InputError):
    """A range of prices has infinitely many switches. They accumulate at `price`, or else towards an open end."""

    price: Value | None = None


def _endless(tail: PricedTail, end: End, is_sure: bool) -> EndlessSwitches:
    is_open, k = isinstance(end, OpenEnd), tail.at_zero.tail.variable
    where = tail.words_for(end) if isinstance(end, OpenEnd) else f"as {tail.name} nears {quote(end)}"
    refusal = EndlessSwitches(
        f"{where} the optimal policy {'switches' if is_sure else 'may switch'} infinitely often, at ever higher {k}: "
        f"give between (--between LOW:HIGH) a range {'with two ends' if is_open else 'that keeps clear of it'}"
    )
    refusal.price = None if isinstance(end, OpenEnd) else end
    return refusal


class RuleRange:
    """The prices over which one rule is best, with a path whose boundary is high enough at both ends.

    Attributes:
        policy: One that is near the optimum at some price of the range.
    """

    def __init__(
        self, tail: PricedTail, ends: tuple[End, End], mdp: CensoredMDP, policy: np.ndarray, precision: Precision
    ) -> None:
        self.ends = ends
        self.policy = policy
        self.path = CensoredPath(tail, mdp, precision)
        self._tail = tail
        self._precision = precision
        self._doubts = 0
        for end in reversed(ends):  # so that the policy is then that of the lower end
            while (fault := self._fault_at(end)) is not None:
                self.grow(*fault)

    def grow(self, fault: Fault, end: End) -> None:
        """Raise the boundary, after a certificate has failed at a price."""
        self._doubts += fault is not Fault.TOO_LOW
        if self._doubts > _MOST_DOUBTS:
            raise _endless(self._tail, end, is_sure=fault is Fault.OUTGROWN)
        try:
            mdp = self.path.mdp.grown(self.policy)
        except InputError as refusal:
            raise InputError(f"{self._tail.words_for(end)}, {refusal}, or take a narrower range") from None
        self.path, self.policy = CensoredPath(self._tail, mdp, self._precision), mdp.first

    def _fault_at(self, end: End) -> tuple[Fault, End] | None:
        mdp = self.path.mdp_at(end)
        search = PolicyIteration(mdp, mdp.actions.outcomes.rewards, self.policy)
        if not isinstance(end, OpenEnd):
            with_concerns(search.improve, "float", mdp.size)
            self.policy = search.policy
            return self.path.fault_of(search.policy, [end])

        # The slopes alone leave many ties, and may prefer another policy than the path's last. So only a trend counts.
        fault = None
        with contextlib.suppress(InputError):
            search.start_in_doubles()
            fault = self.path.fault_of(search.policy, [end])
        return fault if fault is not None and fault[0] is Fault.OUTGROWN else None


class _Root(NamedTuple):
    """A price beyond which, up (1) or down (−1), another rule is better."""

    price: Fraction
    direction: int
    is_exact: bool


def rule_ranges(tail: PricedTail, low: Value | None, high: Value | None, precision: Precision) -> list[RuleRange]:
    """Return the ranges from the lowest up, or refuse at once what has infinitely many switches."""
    whole: tuple[End, End] = OpenEnd(-1) if low is None else low, OpenEnd(1) if high is None else high
    for end in whole:
        tail.require_a_falling_reward(end)

    ranges, uncovered = [], [whole]
    for _ in range(_MOST_RULES):
        ends = uncovered.pop()
        mdp, policy = tail.optimum_at(_inside(*ends))
        roots = _roots_within(CensoredPath(tail, mdp, precision), policy, ends)
        own = [end if root is None else root.price for end, root in zip(ends, roots, strict=True)]
        for root in roots:
            if root is not None and not root.is_exact:  # no certificate can be tried just there
                raise _endless(tail, Fraction(f"{float(root.price):.6g}"), is_sure=False)
        if _place(own[0]) < _place(own[1]):
            ranges.append(RuleRange(tail, (own[0], own[1]), mdp, policy, precision))
        uncovered += [gap for gap in ((ends[0], own[0]), (own[1], ends[1])) if gap[0] != gap[1]]
        if not uncovered:
            return sorted(ranges, key=lambda each: _place(each.ends[0]))
    raise mdp.not_settled()


def _place(end: End) -> Fraction | float:
    return end.direction * float("inf") if isinstance(end, OpenEnd) else Fraction(as_rational(end))


def _inside(low: End, high: End) -> Fraction:
    """Return a price of a range that is not far from the smallest in it."""
    smallest = Fraction(min(max(_place(low), 0), _place(high)))
    reach = max(abs(smallest), Fraction(1))
    lower, upper = Fraction(max(_place(low), smallest - reach)), Fraction(min(_place(high), smallest + reach))
    return lower + (upper - lower) * _INSIDE


def _roots_within(path: CensoredPath, policy: np.ndarray, ends: tuple[End, End]) -> list[_Root | None]:
    """Return where the rule stops being best, below and above, as far as that is within a range."""
    for bits in _BITS_OF_A_ROOT:
        with contextlib.suppress(Undecided), (balls := Balls("float", bits)).active():
            roots = [root for root in _roots(path, policy, balls) if _place(ends[0]) < root.price < _place(ends[1])]
            nearest = [
                min(
                    (root for root in roots if root.direction == side), key=lambda root: side * root.price, default=None
                )
                for side in (-1, 1)
            ]
            if bits == _BITS_OF_A_ROOT[-1] or all(root is None or root.is_exact for root in nearest):
                return nearest
    raise path.mdp.not_settled()


def _roots(path: CensoredPath, policy: np.ndarray, balls: Balls) -> Iterator[_Root]:
    """Yield the root of each candidate's first coefficient. It is a guess, which the certificate then confirms."""
    at_zero, per_unit = path.certificates(policy, [path.mdp, path.per_unit], balls)
    for intercepts, slopes in zip(at_zero.trends, per_unit.trends, strict=True):
        lines = itertools.zip_longest(intercepts, slopes, fillvalue=balls.number(0))
        for intercept, slope in reversed(list(lines)):
            intercept_sign, direction = map(balls.sign_or_unknown, (intercept, slope))
            if abs(direction) == 1:
                root = -intercept / slope if abs(intercept_sign) == 1 else balls.number(0)
                yield _as_a_fraction(root, direction, balls)
            if 1 in (abs(intercept_sign), abs(direction)):
                break


def _as_a_fraction(root: Values, direction: int, balls: Balls) -> _Root:
    """A short fraction that agrees with a root in most of its bits is that root."""
    near = balls.approximately(root)
    short = near.limit_denominator(2 ** (balls.bits // 3))
    is_exact = abs(short - near) <= abs(near) / 2 ** (4 * balls.bits // 5)
    return _Root(short if is_exact else near, direction, is_exact)
