"""The path along a price, from one switch of the optimal policy to the next.

Under one policy every advantage is a line in the price. The policy is optimal until the first rising line reaches 0.
There that line's choice ties with the policy's own, and beyond it is better, so the path takes it and goes on. Several
switches at one price come one by one, with pieces of no length between them.

A switch may change the closed classes. The potentials then jump, and other states must change too. The path then
searches for the optimum a little beyond the switch, and comes closer until that policy's piece reaches back to it.
It does the same where the chain can rest in several places, and the greatest bias decides.

Each step rests on its own policy alone, and so is settled in the first arithmetic that can decide it. In doubles, a
large model first tries the potentials of the step before, updated for the one pair that has changed.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from numeric._arithmetic import (
    UNKNOWN,
    Arithmetic,
    Doubles,
    NotSettledError,
    Number,
    Precision,
    Undecided,
    Values,
    as_rational,
    with_concerns,
)
from numeric._control import MDP, BiasOptimalMDP, BiasSearch, CycleGuard, PolicyIteration, warm_start_policy
from symbolic._input import Value
from symbolic._mdp import ExactVector

from .affine_advantages import AffineAdvantages
from .factored_advantages import FactoredAdvantages
from .path_checks import Handover, check_an_interval
from .woodbury import WoodburyBias

_FIRST_PROBE = Fraction(1, 1024)  # how far beyond a switch to search, relative to its price
_CLOSER = 16  # by this factor, each time that a probe has passed another switch
_SAME_PRICE = Fraction(1, 10**10)  # the relative gap within which doubles may take two switches for one

T = TypeVar("T")


class Breakpoint(NamedTuple):
    """A price, as the root of one pair's advantage under a policy. So any arithmetic can compute it."""

    policy: np.ndarray
    pair: int


@dataclass(frozen=True)
class Piece:
    """A policy that is optimal from one price on."""

    policy: np.ndarray
    start: Breakpoint | Value
    is_probed: bool = False  # whether a search beyond that price has found it


class Interval(NamedTuple):
    """A piece of some length, as users see it. Its `end` is None where it has none."""

    policy: np.ndarray
    end: Number | None
    intercept: Number
    slope: Number


class _Step(NamedTuple):
    """What the lines of a piece's policy say."""

    interval: Interval | None  # unless it has no length
    pair: int | None  # that ends it, unless the path ends first
    needs_the_bias: bool
    handover: Handover | None = None


class ParametricPath:
    """`slopes` has the growth of each pair's reward rate with the price. The rewards of the MDP are those at 0."""

    def __init__(self, mdp: MDP, slopes: ExactVector, precision: Precision) -> None:
        self.mdp = mdp
        self.slopes = slopes
        self.likely: int | None = None
        self.concerns: set[str] = set()
        self._precision = precision
        self._before: Handover | None = None  # from the last piece that had a length

    @functools.cached_property
    def _updated(self) -> WoodburyBias | None:
        return WoodburyBias.of(self.mdp, self.slopes) if self._precision == "float" else None

    @property
    def per_unit(self) -> MDP:
        """The MDP that goes with the `slopes`. Only a censored one has rewards beside those of its pairs."""
        return self.mdp

    def mdp_at(self, price: Value) -> MDP:
        """Return the MDP that goes with the `rewards_at` a price."""
        return self.mdp

    def certifies(self, policy: np.ndarray, price: Value) -> bool:
        """Return whether no choice beats a policy in the states that the MDP leaves out. A finite model has none."""
        return True

    def decide(self, compute: Callable[[Arithmetic], T]) -> T:
        """Return the result in the first arithmetic that can decide it."""
        result, concerns = with_concerns(compute, self._precision, self.mdp.size)
        self.concerns |= concerns
        return result

    def optimum_at(self, price: Value, first: np.ndarray | None = None) -> np.ndarray:
        """Return a policy that is optimal at a price."""
        rewards = self.rewards_at(price)
        if self._updated is not None and self._updated.overlap:  # then a guess is quicker to prove than to factor
            first = warm_start_policy(self.mdp, rewards, self.mdp.actions.indptr if first is None else first)
            if self._updated.is_the_only_optimum(first, price):
                return first
        search = PolicyIteration(self.mdp_at(price), rewards, first)
        self.decide(search.improve)
        return search.policy

    def intervals(self, first: Piece, direction: int, end: Value | None) -> Iterator[Interval]:
        """Yield the pieces that have a length, from the first up (1) or down (−1), as far as the end."""
        piece, self._before = first, None
        guard = CycleGuard()
        while True:
            interval, pair, needs_the_bias, handover = self._certain_step(piece, direction, end)
            if needs_the_bias and not piece.is_probed:
                piece = self._probe_beyond(piece.start, piece.policy, direction)
                continue
            if guard.is_a_return(piece.policy):
                raise NotSettledError("the path along the price came back to a policy")
            if interval is not None:
                self._before = handover
                yield interval
            if pair is None:
                return
            if needs_the_bias:
                piece = self._probe_beyond(Breakpoint(piece.policy, pair), piece.policy, direction)
            else:
                piece = self.after(piece, pair, direction)

    def after(self, piece: Piece, pair: int, direction: int) -> Piece:
        """Return the next piece, which starts where this pair's advantage is 0."""
        old, repair = piece.policy, self.mdp.repair
        new = repair.taking_the_first(np.array([pair]), old)
        is_shown = self._updated is not None and self._updated.keeps_one_closed_class(old, pair)
        if is_shown or (repair.has_one_closed_class(old) and repair.has_one_closed_class(new)):
            # The old choice's line crosses 0 at the same price, so the next step needs only the new policy.
            return Piece(new, Breakpoint(new, int(old[self.mdp.actions.state_of_pair[pair]])))
        return self._probe_beyond(Breakpoint(old, pair), old, direction)

    def price_at(self, start: Breakpoint | Value, affine: AffineAdvantages) -> Values:
        """Return a price in the arithmetic of some lines, which are used if they are its own."""
        if not isinstance(start, Breakpoint):
            return affine.arithmetic.number(start)
        own = affine if start.policy is affine.policy else FactoredAdvantages(self, start.policy, affine.arithmetic)
        return own.root(start.pair)

    def _certain_step(self, piece: Piece, direction: int, end: Value | None) -> _Step:
        def factored_step(arithmetic: Arithmetic) -> _Step:
            affine = FactoredAdvantages(self, piece.policy, arithmetic)
            self.likely = affine.chain.likeliest
            return self._step(piece, direction, end, affine)

        if self._updated is not None:
            step = self._updated.attempt(piece.policy, functools.partial(self._step, piece, direction, end))
            if step is not None:
                self.likely = self._updated.reference
                return step
        return self.decide(factored_step)

    def _step(self, piece: Piece, direction: int, end: Value | None, affine: AffineAdvantages) -> _Step:
        if affine.needs_the_bias and not piece.is_probed:
            return _Step(None, None, needs_the_bias=True)
        arithmetic = affine.arithmetic
        pair = affine.first_root(direction)
        last = None if pair is None else affine.root(pair)
        if end is not None and (last is None or _compare(arithmetic, last, arithmetic.number(end)) != -direction):
            pair, last = None, arithmetic.number(end)

        if pair is not None and last is not None:
            start = self.price_at(piece.start, affine)
            length = direction * _compare(arithmetic, last, start)
            if length < 0:  # doubles have taken two switches in the wrong order
                _require_to_agree(arithmetic, last, start)
            if length <= 0:
                return _Step(None, pair, affine.needs_the_bias)
        policy = affine.with_the_first_of_ties(self.mdp.repair)
        line = arithmetic.round_all_checked(
            arithmetic.vector([*affine.profit] if last is None else [*affine.profit, last])
        )
        handover = check_an_interval(arithmetic, line, self._before, direction)
        intercept, slope, *ends = line
        return _Step(
            Interval(policy, ends[0] if ends else None, intercept, slope), pair, affine.needs_the_bias, handover
        )

    def rewards_at(self, price: Value) -> ExactVector:
        """Return each pair's reward rate at a price."""
        return self.mdp.actions.outcomes.rewards + self.slopes * ExactVector.of([price])

    def _best_at(self, price: Value, first: np.ndarray) -> np.ndarray:
        """Return an optimal policy; with the greatest bias, if the MDP asks for that."""
        if not isinstance(self.mdp, BiasOptimalMDP):
            return self.optimum_at(price, first)
        search = BiasSearch(self.mdp, self.rewards_at(price), first)
        self.decide(search.improve)
        return search.policy

    def _probe_beyond(self, switch: Breakpoint | Value, near: np.ndarray, direction: int) -> Piece:
        """Return the piece that starts at a price. `near` is a policy that is optimal there."""

        def price_of(arithmetic: Arithmetic) -> Fraction:
            if not isinstance(switch, Breakpoint):
                return Fraction(as_rational(switch))
            price = FactoredAdvantages(self, switch.policy, arithmetic).root(switch.pair)
            arithmetic.round_checked(price)
            return arithmetic.approximately(price)

        def gap_before(policy: np.ndarray, arithmetic: Arithmetic) -> tuple[Fraction, Fraction] | None:
            """Return the breakpoint's price and that at which the policy's piece starts, if there is a gap between."""
            affine = FactoredAdvantages(self, policy, arithmetic)
            pair = affine.first_root(-direction)
            price = self.price_at(switch, affine)
            if pair is None or _compare(arithmetic, affine.root(pair), price) != direction:
                return None
            return arithmetic.approximately(price), arithmetic.approximately(affine.root(pair))

        price = self.decide(price_of)
        step = direction * max(abs(price), Fraction(1)) * _FIRST_PROBE
        while True:
            policy = self._best_at(simple_fraction(price + step / 2, price + step), near)
            gap = self.decide(functools.partial(gap_before, policy))
            if gap is None:
                return Piece(policy, switch, is_probed=True)
            price, step = gap[0], (gap[1] - gap[0]) / _CLOSER


def _compare(arithmetic: Arithmetic, price: Values, other: Values) -> int:
    """Return the sign of their difference. In doubles, two prices that agree in all their digits are one."""
    sign = arithmetic.sign_or_unknown(price - other)
    if sign != UNKNOWN:
        return sign
    if not isinstance(arithmetic, Doubles):
        raise Undecided
    _require_to_agree(arithmetic, price, other)
    return 0


def _require_to_agree(arithmetic: Arithmetic, price: Values, other: Values) -> None:
    """Raise Undecided unless one double can stand for both prices."""
    if arithmetic.digits != "float":
        raise Undecided
    arithmetic.round_all_checked(arithmetic.vector([price, other]))
    one, another = arithmetic.approximately(price), arithmetic.approximately(other)
    if abs(one - another) > abs(one) * _SAME_PRICE:
        if arithmetic.vouches_for_each_entry:
            raise Undecided
        arithmetic.doubted = True


def simple_fraction(one: Fraction, other: Fraction) -> Fraction:
    """Return a fraction between the two whose denominator is short, so that exact numbers stay short."""
    scale = 2 ** int(2 / abs(other - one)).bit_length()
    return Fraction(round((one + other) / 2 * scale), scale)
