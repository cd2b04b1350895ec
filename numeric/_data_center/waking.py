"""The order in which the states wake as the price rises, and the price at which each does.

From all asleep, the sleeping state with the lowest critical price wakes, and so on. Where C22 ≥ 0 the states awake
are a window, so only its two neighbours need be tried. A level acts on a passage by an affine map. With the passages
of all asleep in a table, and the window's composed map in each direction, a step takes constant time.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import flint
import numpy as np

from numeric._arithmetic import Balls, FlintNumber, Undecided, Values, flint_entries, sum_of, thresholds
from numeric._markov import recurrences
from symbolic._data_center import Runs

from . import measures, steps
from .solver import CenterSolution, CenterSolver


class Waking(NamedTuple):
    """Each policy in turn from all asleep, with its throughput and its mean cost; and the prices between them."""

    policies: list[Runs]
    throughputs: list[Values]
    costs: list[Values]
    breakpoints: list[Values]
    steps: list[int]  # for each state, the breakpoint at which it wakes


def waking_in_any_order(solver: CenterSolver, done: Callable[[int], None]) -> Waking:
    """Each step tries every sleeping state, so this takes time in m²."""
    decisions, history = np.zeros(solver.m, dtype=np.int64), Waking([], [], [], [], [0] * solver.m)
    while True:
        solution, asleep = CenterSolution(solver, decisions.copy()), np.flatnonzero(decisions == 0)
        history.policies.append(Runs.of(decisions.tolist()))
        history.throughputs.append(solution.mean("throughput"))
        history.costs.append(solver.measure(measures.cost, solution.mean_state))
        if not len(asleep):
            return history
        waking = asleep[solver.arithmetic.least(solution.critical_prices[asleep])]
        for at in waking:
            history.steps[at], decisions[at] = len(history.breakpoints), at + 1
        history.breakpoints.append(solution.critical_prices[waking[0]])
        done(solver.m - len(asleep) + len(waking))


def threshold_sign(asleep: CenterSolution) -> int:
    """Return the sign of the left side of (T) less its right."""
    solver, total = asleep.solver, asleep.solver.arithmetic.total
    factors = measures.surplus_terms(**solver.scenario.values)
    in_group_1 = solver.totals_1[0]
    room = (solver.m - 1) * in_group_1 + total(asleep.weights_2, np.maximum(np.arange(solver.m - 2, -2, -1), 0))
    shares = total(solver.weights_1, np.arange(solver.n, -1, -1)), room, in_group_1
    return solver.arithmetic.sign(sum_of(map(operator.mul, map(solver.arithmetic.number, factors), shares)))


class WindowGrowth:
    """It needs w ≥ 0 and C22 ≥ 0, and fractions or balls. States count from 0 here.

    Most neighbouring prices of a large centre agree to more digits than anyone asks for. Where balls cannot order the
    two candidates, the lower midpoint wakes. Its price is then widened to cover its critical price under each later
    policy, until it is surely passed: so a wrong order that matters costs digits, and the precision rises.
    """

    def __init__(self, solver: CenterSolver) -> None:
        self._solver, self._lam, self._w = solver, solver.p["lam"], solver.waking_cost
        self._asleep = asleep = CenterSolution(solver, np.zeros(solver.m, dtype=np.int64), solver.asleep)
        zero, one = solver.arithmetic.number(0), solver.arithmetic.number(1)
        up, down = asleep.up(), asleep.down()
        self._ups = list(zip(flint_entries(up.time), flint_entries(up.cost), strict=True))
        self._downs = [*zip(*map(flint_entries, down), strict=True), (zero, zero, zero)]
        self._awake = list(zip(*map(flint_entries, solver.group_2(np.arange(1, solver.m + 1))), strict=True))
        # A gain, and what the window adds to the time, the cost and the jobs lost.
        self._up_map, self._down_map = (one, zero, zero), (one, zero, zero, zero)
        self._base_cost = solver.base_cost
        self._guesses = isinstance(solver.arithmetic, Balls) and solver.n + solver.m > thresholds().exact_order_levels
        self._doubtful: set[int] = set()
        self._history = Waking([], [], [], [], [0] * solver.m)

    def waking(self, done: Callable[[int], None]) -> Waking:
        m, history = self._solver.m, self._history
        surplus = threshold_sign(self._asleep) if m > 1 else 1
        all_tie = surplus == 0 and self._solver.scenario.values["C22"] == 0
        first, ties = self._start(surplus)
        last = first - 1
        for count in range(m):
            below = self._cut_below(first, last) if count and first else None
            above = self._cut_above(first, last) if last + 1 < m else None
            cut, price, is_below, ties_next = self._lower(below, above, first - 1, last + 1)
            if not (count and (ties or all_tie)):
                self._record(first, last, cut)
                history.breakpoints.append(price)
            ties = ties_next if count else ties
            if self._doubtful and count:
                self._review(first, last)
            first, last = first - is_below, last + (not is_below)
            history.steps[first if is_below else last] = len(history.breakpoints) - 1
            self._grow(first if is_below else last, is_below, is_followed=last + 1 < m or last in self._doubtful)
            if count % 512 == 0:
                done(count)
        self._record(first, last, (*self._ups[0], *self._down_out_of_the_window(last)))
        return history

    def _start(self, surplus: int) -> tuple[int, bool]:
        """The state that wakes first, and whether a neighbour ties with it."""
        m = self._solver.m
        if surplus >= 0:
            return m - 1, surplus == 0
        if self._solver.scenario.values["C22"] == 0:
            return 0, False
        prices = [steps.wake_price(*self._ups[at], *self._downs[at], self._w) for at in range(m - 1)]
        sizes = [price.mid() for price in prices] if isinstance(self._solver.arithmetic, Balls) else prices
        best = sizes.index(min(sizes))
        orders = [self._order(prices[best], prices[at], best) for at in (best - 1, best + 1) if 0 <= at < m - 1]
        return best, 0 in orders

    def _order(self, left: FlintNumber, right: FlintNumber, *states: int) -> int | None:
        """The sign of left − right. Where balls cannot tell, these states are in doubt."""
        order = -1 if left < right else 1 if left > right else 0 if left == right else None
        if order is None and not self._guesses:
            raise Undecided
        self._doubtful.update(states if order is None else ())
        return order

    def _lower(self, below: Any, above: Any, low: int, high: int) -> tuple[Any, FlintNumber, bool, bool]:
        """Of two cuts, that with the lower price; the price; whether it is the one below; and whether they tie."""
        if below is None or above is None:
            return (cut := below or above), steps.wake_price(*cut, self._w), above is None, False
        left, right = steps.wake_price(*below, self._w), steps.wake_price(*above, self._w)
        order = self._order(left, right)
        is_below = left.mid() < right.mid() if order is None else order < 0
        if order is None:
            self._doubtful.add(low if is_below else high)
        return (below, left, True, False) if is_below else (above, right, False, order == 0)

    def _review(self, first: int, last: int) -> None:
        """Widens the price of an end of the window that woke in doubt. One inside it has passed its doubt on."""
        breakpoints, breakpoint_of = self._history.breakpoints, self._history.steps
        for end in self._doubtful & {first, last}:
            cut = (
                (*self._ups[first], *self._down_out_of_the_window(last)) if end == first else self._top_cut(first, last)
            )
            price = steps.wake_price(*cut, self._w)
            if price < breakpoints[-1]:
                self._doubtful.discard(end)
            else:
                breakpoints[breakpoint_of[end]] = flint.arb(breakpoints[breakpoint_of[end]]).union(price)
        self._doubtful &= {first - 1, first, last, last + 1}

    def _down_out_of_the_window(self, last: int) -> tuple[FlintNumber, FlintNumber, FlintNumber]:
        (gain, *added), (time, cost, lost) = self._down_map, self._downs[last + 1]
        return gain * time + added[0], gain * cost + added[1], gain * lost + added[2]

    def _cut_below(self, first: int, last: int) -> tuple[FlintNumber, ...]:
        """The passages at the lower neighbour. Its own decision does not change its price, but does the profit."""
        (time, cost, lost), step, lam = self._down_out_of_the_window(last), recurrences.passage.step, self._lam
        death, rate = self._solver.asleep.deaths[first - 1], self._solver.asleep.costs[first - 1]
        return *self._ups[first - 1], step(time, 1, lam, death), step(cost, rate, lam, death), lost * lam / death

    def _cut_above(self, first: int, last: int) -> tuple[FlintNumber, ...]:
        (gain, time, cost), entering = self._up_map, self._ups[first]
        return gain * entering[0] + time, gain * entering[1] + cost, *self._downs[last + 1]

    def _top_cut(self, first: int, last: int) -> tuple[FlintNumber, ...]:
        """At the window's last state. The passage up into it is that out of it, with one step undone."""
        step, lam, (death, cost, lost) = recurrences.passage.step, self._lam, self._awake[last]
        time_up, cost_up, *down = self._cut_above(first, last)
        rates = zip((time_up, cost_up, *down), (-1, -cost, 1, cost, lost), strict=True)
        return tuple(step(passage, rate, lam, death) for passage, rate in rates)

    def _grow(self, state: int, is_below: bool, is_followed: bool) -> None:
        """A passage up crosses the window's levels in rising order, and one down in falling order."""
        step, lam, (death, rate, losing) = recurrences.passage.step, self._lam, self._awake[state]
        gain, time, cost, lost = self._down_map
        if is_below:
            ratio = lam / death
            self._down_map = gain * ratio, step(time, 1, lam, death), step(cost, rate, lam, death), lost * ratio
        else:
            share = gain / death
            self._down_map = share * lam, time + share, cost + share * rate, lost + share * losing
        if is_followed:
            gain, time, cost = self._up_map
            if is_below:
                share = gain / lam
                self._up_map = share * death, time + share, cost + share * rate
            else:
                self._up_map = gain * death / lam, step(time, 1, death, lam), step(cost, rate, death, lam)

    def _record(self, first: int, last: int, cut: tuple[FlintNumber, ...]) -> None:
        time_up, cost_up, time_down, cost_down, lost = cut
        self._history.policies.append(Runs(self._solver.m, ((first + 1, last + 1, None),) if last >= first else ()))
        self._history.throughputs.append(self._lam - recurrences.cycle_mean(time_up, time_down, 0, lost))
        self._history.costs.append(self._base_cost + recurrences.cycle_mean(time_up, time_down, cost_up, cost_down))
