"""A Markov chain as plain tables of fractions, solved by the textbook: what a Model's results are compared with.

Each question is a linear system (D − A) x = r, where A has the rates among the states that go on, and D all the rates
out of each. Gaussian elimination solves it, one state at a time. It knows no levels, blocks or tails, and skips
nothing but zeros. For the long run, a reference state of each closed class is taken out.

A chain that is not exact, such as a long cut of an unbounded one, rounds its fractions to about a hundred digits.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from numeric._verify.claims import TooLarge
from symbolic._mdp import scipy_sparse

ZERO, ONE = fmpq(0), fmpq(1)

_KEPT_BITS = 330
_MOST_UPDATES = 1_000_000  # of one elimination, which then takes about ten seconds
_UNLIKELY = fmpq(1, 10**10)  # rounded potentials that count from a state so unlikely would lose too many digits

Column: TypeAlias = Sequence[fmpq]
"""A number for each state."""


class ReferenceMove(NamedTuple):
    target: int
    rate: fmpq
    event: str = ""


class ChoiceOutcome(NamedTuple):
    """What one choice does in one state. A move may lead back to it."""

    moves: Sequence[ReferenceMove]
    reward: fmpq

    def drift(self, values: Column, place: int) -> fmpq:
        """Return the rate at which it changes these values, from the state at this place."""
        return sum((move.rate * (values[move.target] - values[place]) for move in self.moves), ZERO)


def dot(one: Iterable[fmpq], other: Iterable[fmpq]) -> fmpq:
    return sum((left * right for left, right in zip(one, other, strict=True)), ZERO)


def round_off(value: fmpq) -> fmpq:
    """Return a fraction that is short, and has the same first hundred digits."""
    if value.height_bits() <= 2 * _KEPT_BITS:
        return value
    shift = _KEPT_BITS - value.p.bit_length() + value.q.bit_length()
    if shift < 0:
        return fmpq((value.p // (value.q << -shift)) << -shift)
    return fmpq((value.p << shift) // value.q, 1 << shift)


class _Elimination:
    """D − A, factored. `moves` has those of each state that goes on, and `discount` is one more way out of each."""

    def __init__(
        self, moves: Mapping[int, Sequence[ReferenceMove]], discount: fmpq, shorten: Callable[[fmpq], fmpq]
    ) -> None:
        self._shorten = shorten
        self._rows: dict[int, dict[int, fmpq]] = {state: {} for state in moves}
        self._shares: dict[int, dict[int, fmpq]] = {state: {} for state in moves}
        self._pivots: dict[int, fmpq] = {}
        exits = dict.fromkeys(moves, discount)
        sources: dict[int, set[int]] = {state: set() for state in moves}
        for state, row in self._rows.items():
            for target, rate, _ in moves[state]:
                if target not in moves:
                    exits[state] += rate
                elif target != state:
                    row[target] = row.get(target, ZERO) + rate
                    sources[target].add(state)

        updates = 0
        for state in sorted(moves, reverse=True):
            row = self._rows[state]
            pivot = self._pivots[state] = shorten(sum(row.values(), exits[state]))
            for source in sources[state] - self._pivots.keys():
                other = self._rows[source]
                share = self._shares[state][source] = shorten(other.pop(state) / pivot)
                exits[source] = shorten(exits[source] + share * exits[state])
                for target in row.keys() - {source}:
                    other[target] = shorten(other.get(target, ZERO) + share * row[target])
                    sources[target].add(source)
                updates += len(row)
            if updates > _MOST_UPDATES:
                raise TooLarge("too many states are linked for a direct solve")

    def solve(self, rewards: Mapping[int, fmpq]) -> dict[int, fmpq]:
        """Return the x of (D − A) x = rewards."""
        right = dict(rewards)
        values: dict[int, fmpq] = {}
        for state in self._pivots:
            right[state] = self._shorten(right[state])
            for source, share in self._shares[state].items():
                right[source] += share * right[state]
        for state, pivot in reversed(self._pivots.items()):
            later = sum(rate * values[target] for target, rate in self._rows[state].items())
            values[state] = self._shorten((right[state] + later) / pivot)
        return values

    def solve_transposed(self, arrivals: Mapping[int, fmpq]) -> dict[int, fmpq]:
        """Return the y of y (D − A) = arrivals."""
        times = {state: arrivals.get(state, ZERO) for state in self._pivots}
        for state, pivot in self._pivots.items():
            times[state] = self._shorten(times[state] / pivot)
            for target, rate in self._rows[state].items():
                times[target] += times[state] * rate
        for state in reversed(self._pivots):
            later = sum(times[source] * share for source, share in self._shares[state].items())
            times[state] = self._shorten(times[state] + later)
        return times


class _LongRun(NamedTuple):
    references: list[int]  # a state of each closed class
    elimination: _Elimination  # of all other states
    laws: list[dict[int, fmpq]]  # π in each closed class


class ReferenceChain:
    """The chain in which each state has this outcome. With several closed classes, its law is that from `start`."""

    def __init__(self, outcomes: Sequence[ChoiceOutcome], start: int = 0, is_exact: bool = True) -> None:
        self.outcomes = outcomes
        self.start = start
        self.is_exact = is_exact
        self.rewards = [outcome.reward for outcome in outcomes]
        self._places = range(len(outcomes))
        self._moves = {place: outcome.moves for place, outcome in enumerate(outcomes)}
        self._shorten = (lambda value: value) if is_exact else round_off

    @functools.cached_property
    def closed_classes(self) -> list[list[int]]:
        return _closed_classes(self._moves)

    @property
    def has_one_closed_class(self) -> bool:
        return len(self.closed_classes) == 1

    @functools.cached_property
    def stationary(self) -> Column:
        references, _, laws = self._long_run
        law = [ZERO] * len(self.outcomes)
        for reference, in_the_class in zip(references, laws, strict=True):
            chance = ONE if len(references) == 1 else self._up_to_a_reference(None, {reference: ONE})[self.start]
            for place, probability in in_the_class.items():
                law[place] = self._shorten(chance * probability)
        return law

    def mean(self, values: Column) -> fmpq:
        return dot(self.stationary, values)

    @functools.cached_property
    def profit(self) -> fmpq:
        return self.mean(self.rewards)

    def rates_of(self, event: str) -> Column:
        """Return the rate at which the events of a name happen in each state."""
        return [sum((move.rate for move in moves if move.event == event), ZERO) for moves in self._moves.values()]

    def gains(self, rewards: Column) -> Column:
        """Return the long-run average of some rewards, from each state."""
        at_the_references = self._class_means(rewards)
        if self.has_one_closed_class:
            return list(at_the_references.values()) * len(rewards)
        return self._up_to_a_reference(None, at_the_references)

    def bias(self, rewards: Column) -> Column:
        """Return the solution of the Poisson equation whose mean in each closed class is 0."""
        excess = [reward - gain for reward, gain in zip(rewards, self.gains(rewards), strict=True)]
        from_the_references = self._up_to_a_reference(excess, {})
        return [value - mean for value, mean in zip(from_the_references, self.gains(from_the_references), strict=True)]

    @functools.cached_property
    def potentials(self) -> Column:
        """g, with 1 in the first state."""
        bias = self.bias(self.rewards)
        return [1 + value - bias[0] for value in bias]

    def advantage(self, place: int, outcome: ChoiceOutcome) -> fmpq:
        """Return the advantage of an outcome in one state, where there is one closed class."""
        return outcome.reward + outcome.drift(self.potentials, place) - self.profit

    def total(
        self,
        rewards: Column,
        discount: fmpq = ZERO,
        stopped: Collection[int] = (),
        event: str | None = None,
        final: Column | None = None,
    ) -> list[fmpq | None]:
        """Return the mean of all that is earned from each state, or None where that may go on for ever.

        The chain stops in the `stopped` states, or at an event. It then gets the `final` value of the state it is in.
        """
        final = final or [ZERO] * len(rewards)
        live, right, outside = {}, {}, len(rewards)
        for place in set(self._places).difference(stopped):
            ending = [move for move in self._moves[place] if move.target in stopped or move.event == event]
            live[place] = [move._replace(target=outside) if move in ending else move for move in self._moves[place]]
            right[place] = sum((move.rate * final[move.target] for move in ending), rewards[place])

        trapped = [] if discount else [place for members in _closed_classes(live) for place in members]
        endless = _leading_to({place for place in trapped if rewards[place]}, live)
        for place in trapped:
            del live[place]
        values = _Elimination(live, discount, self._shorten).solve(right)
        values |= {place: final[place] for place in stopped}
        return [None if place in endless else values.get(place, ZERO) for place in self._places]

    @functools.cached_property
    def fastest_rate(self) -> fmpq:
        """The largest sum of the rates out of a state."""
        return max(sum((move.rate for move in outcome.moves), ZERO) for outcome in self.outcomes)

    def law_at(self, time: fmpq, first: Column, stopped: Collection[int] = ()) -> tuple[Column, Column]:
        """Return the law at a time, and the mean time in each state up to then, to 50 places, by uniformization.

        The chain stays in the states that have `stopped`.
        """
        unit, clock = 1 << 200, self.fastest_rate or ONE
        steps = [
            (place, move.target, int(move.rate / clock * unit))
            for place in set(self._places).difference(stopped)
            for move in self._moves[place]
        ]
        law = [int(probability * unit) for probability in first]
        weighted, weight = [0] * len(law), unit
        visits, weighted_visits = [0] * len(law), [0] * len(law)
        for jumps in itertools.count(1):
            weighted = [so_far + weight * probability for so_far, probability in zip(weighted, law, strict=True)]
            weighted_visits = [so_far + weight * count for so_far, count in zip(weighted_visits, visits, strict=True)]
            visits = [count + probability for count, probability in zip(visits, law, strict=True)]
            weight = int(weight * clock * time / jumps)
            if not weight:
                break
            before = law.copy()
            for place, target, chance in steps:
                flow = before[place] * chance // unit
                law[place] -= flow
                law[target] += flow
        whole = sum(weighted)
        return [fmpq(part, whole) for part in weighted], [fmpq(part, whole) / clock for part in weighted_visits]

    def law_after(self, steps: fmpq, first: Column, stopped: Collection[int] = ()) -> tuple[Column, Column]:
        """Return the law after some steps in discrete time, and the mean number of steps from each state."""
        law, visits = list(first), [ZERO] * len(first)
        for _ in range(int(steps)):
            before = law.copy()
            visits = [count + probability for count, probability in zip(visits, before, strict=True)]
            for place in set(self._places).difference(stopped):
                for target, chance, _ in self._moves[place]:
                    law[place] -= before[place] * chance
                    law[target] += before[place] * chance
        return law, visits

    @functools.cached_property
    def _long_run(self) -> _LongRun:
        first_try = self._long_run_from([members[0] for members in self.closed_classes])
        if self.is_exact or all(law[reference] > _UNLIKELY for reference, law in zip(*first_try[::2], strict=True)):
            return first_try
        return self._long_run_from([max(law, key=law.__getitem__) for law in first_try.laws])

    def _long_run_from(self, references: list[int]) -> _LongRun:
        """π is in proportion to the time in each state between two visits to the reference state of its class."""
        others = {place: self._moves[place] for place in set(self._places).difference(references)}
        elimination = _Elimination(others, ZERO, self._shorten)
        arrivals: dict[int, fmpq] = {}
        for target, rate, _ in itertools.chain(*map(self._moves.__getitem__, references)):
            arrivals[target] = arrivals.get(target, ZERO) + rate
        times = elimination.solve_transposed(arrivals) | dict.fromkeys(references, ONE)
        laws = []
        for members in self.closed_classes:
            cycle = self._shorten(sum(map(times.__getitem__, members), ZERO))
            laws.append({place: self._shorten(times[place] / cycle) for place in members})
        return _LongRun(references, elimination, laws)

    def _class_means(self, values: Column) -> dict[int, fmpq]:
        """Return the mean in each closed class, by its reference state."""
        references, _, laws = self._long_run
        means = (self._shorten(dot(law.values(), map(values.__getitem__, law))) for law in laws)
        return dict(zip(references, means, strict=True))

    def _up_to_a_reference(self, rewards: Column | None, final: Mapping[int, fmpq]) -> Column:
        """Return what is earned from each state up to a reference state, with the `final` value of that one."""
        right = {
            place: sum((move.rate * final[move.target] for move in moves if move.target in final), ZERO)
            + (rewards[place] if rewards else ZERO)
            for place, moves in self._moves.items()
        }
        values = self._long_run.elimination.solve(right)
        return [values.get(place, final.get(place, ZERO)) for place in self._places]


def _closed_classes(moves: Mapping[int, Sequence[ReferenceMove]]) -> list[list[int]]:
    """Return the sets of these states that communicate, and that no move leaves."""
    links = [(place, move.target) for place in moves for move in moves[place]]
    sources, targets = np.array(links, dtype=int).reshape(-1, 2).T
    count = max([0, *moves, *targets.tolist()]) + 1
    graph = scipy_sparse().csr_array((np.ones(len(links)), (sources, targets)), shape=(count, count))
    labels = scipy_sparse().csgraph.connected_components(graph, connection="strong")[1].tolist()
    left = {labels[source] for source, target in links if labels[source] != labels[target]}
    classes: dict[int, list[int]] = {}
    for place in sorted(moves):
        if labels[place] not in left:
            classes.setdefault(labels[place], []).append(place)
    return list(classes.values())


def _leading_to(goals: set[int], moves: Mapping[int, Sequence[ReferenceMove]]) -> set[int]:
    """Return the states from which one of the goals can be reached."""
    reaching = set(goals)
    while more := {place for place in moves if any(move.target in reaching for move in moves[place])} - reaching:
        reaching |= more
    return reaching


def infinite_where_none(times: Iterable[fmpq | None]) -> list[fmpq | float]:
    return [math.inf if time is None else time for time in times]
