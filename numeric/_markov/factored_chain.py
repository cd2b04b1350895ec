"""A chain that is factored once, and then answers any reward: its stationary law, means and potentials.

A birth-death chain takes linear time, by its passages. Any other goes by the block elimination. There, one likely state
of each closed class is its *reference state*, and every transition into one counts as an exit. Then

- π is in proportion to the time spent in each state, from a reference state until the return to it;
- the potential of a state is the mean of f − η that is earned from there until a reference state is reached.
"""

import functools
import itertools
import math
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from numeric._arithmetic import (
    TOLERANCE,
    Arithmetic,
    FloatBall,
    Values,
    numbers_of,
    rough_sizes,
    thresholds,
    with_compounded_rounding,
)
from numeric._linear import Exits, SparseRates, back_end_for, fundamental_matrix, ordering_of
from symbolic._mdp import ExactVector, Transitions, nearest_goals, reached

from .birth_death import ChainSolution
from .refinement import is_tighter, is_worth_refining, residuals_of, without_error

_MIXED = -1  # in place of a rank, where a state may end in classes of different profits
_STEPS_A_STATE = 10
_MOST_STEPS = 20_000  # of the walk that looks for a likely state
_MANY_LINKS = 10  # of a state; with more, a step costs more and the walk forgets its start sooner
_MOST_RATES_READ = 300_000


class Potentials(ABC):
    """A solution g of the Poisson equation."""

    @abstractmethod
    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        """Return g(target) − g(source) for each pair."""

    @abstractmethod
    def vector(self) -> Values:
        """Return g by state, with 1 in the first."""


class FactoredChain(ABC):
    """It knows no reward. With several closed classes, `stationary` is the law in the long run from its start."""

    stationary: Values

    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        self.transitions = transitions
        self.arithmetic = arithmetic

    def mean(self, values: ExactVector) -> Values:
        """Return the long-run mean of a value that each state has."""
        return self.arithmetic.total(self.stationary, numbers_of(values, self.arithmetic))

    @abstractmethod
    def potentials(self, rewards: ExactVector) -> Potentials:
        """Return the potentials of these reward rates."""

    def gain_by_state(self, rewards: ExactVector) -> Potentials | None:
        """Return the profit from each state, up to a constant; or None if it is the same from all."""
        return None

    def profit_ranks(self, rewards: ExactVector) -> np.ndarray:
        """Return each closed class's rank by its profit, from 0. Classes that earn the same share a rank."""
        return np.zeros(1, dtype=np.intp)

    @property
    def time_before_the_end(self) -> Values:
        """With several closed classes: the mean time in each transient state, from the start. It is 0 in the others."""
        return self.arithmetic.zeros(self.transitions.count)

    @functools.cached_property
    def likeliest(self) -> int:
        """The state with the highest probability, or about that."""
        return int(np.nanargmax(self.arithmetic.magnitudes(self.stationary)))


def factor(transitions: Transitions, arithmetic: Arithmetic, likely: int | None = None) -> FactoredChain:
    """Return the factored chain. A state that is known to be `likely` saves time."""
    if transitions.is_birth_death:
        return _BirthDeathChain(transitions, arithmetic)
    return BlockChain(transitions, arithmetic, likely)


@dataclass(frozen=True)
class PotentialsByState(Potentials):
    values: Values

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        is_a_move = (sources != targets).astype(np.int8)  # so that no rounding error is left where nothing changes
        return (self.values[targets] - self.values[sources]) * is_a_move

    def vector(self) -> Values:
        states = np.arange(len(self.values))
        return self.differences(np.zeros_like(states), states) + 1


class _RefinedOnDemand(Potentials):
    """An advantage needs more digits than the potentials themselves do."""

    def __init__(self, first: Values, refine: Callable[[], Values]) -> None:
        self._first = PotentialsByState(first)
        self._refined = functools.cache(lambda: PotentialsByState(refine()))

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        return self._refined().differences(sources, targets)

    def vector(self) -> Values:
        vector = self._first.vector()
        return self._refined().vector() if FloatBall.of(vector).inaccurate(TOLERANCE).any() else vector


@dataclass(frozen=True)
class _ProfitsByState(PotentialsByState):
    """Two states that can end only in classes of one rank have just the same profit, whatever the rounding errors."""

    only_ranks: np.ndarray  # of each state, or _MIXED

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        ranks = self.only_ranks
        may_differ = (ranks[sources] != ranks[targets]) | (ranks[sources] == _MIXED)
        return super().differences(sources, targets) * may_differ.astype(np.int8)


def profits_by_state(transitions: Transitions, profits: Values, ranks: np.ndarray) -> Potentials:
    """Return the profit from each state, given the rank of each closed class too."""
    sources, targets, count = transitions.sources, transitions.targets, transitions.count
    classes = transitions.closed_classes
    nearest_ranks = ranks[classes.numbers[nearest_goals(sources, targets, count, classes.firsts)]]
    is_a_fork = np.zeros(count, dtype=bool)
    is_a_fork[sources[nearest_ranks[sources] != nearest_ranks[targets]]] = True
    leads_to_a_fork, _ = reached(targets, sources, is_a_fork)
    return _ProfitsByState(profits, np.where(leads_to_a_fork, _MIXED, nearest_ranks))


@dataclass(frozen=True)
class _PotentialsByCut(Potentials):
    """`factors` has g(k−1) − g(k) from level 1, which keeps its digits where the potentials themselves are large."""

    chain: ChainSolution
    factors: Values

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        if (np.abs(targets - sources) > 1).any():
            return PotentialsByState(self.vector()).differences(sources, targets)
        cuts = np.minimum(np.minimum(sources, targets), len(self.factors) - 1)
        return self.factors[cuts] * (sources - targets)

    def vector(self) -> Values:
        return self.chain.potentials(self.factors)


class _BirthDeathChain(FactoredChain):
    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        super().__init__(transitions, arithmetic)
        births, deaths = transitions.births_and_deaths
        self._chain = ChainSolution(arithmetic, numbers_of(births[:-1], arithmetic), numbers_of(deaths[1:], arithmetic))
        self.stationary = self._chain.stationary

    def potentials(self, rewards: ExactVector) -> Potentials:
        # A reward that every state shares drops out of g. Taking off that of a likely state saves digits.
        varying = rewards - rewards[np.array([self.likeliest])]
        return _PotentialsByCut(self._chain, self._chain.factors(numbers_of(varying, self.arithmetic)))


class BlockChain(FactoredChain):
    """Any chain. Its closed classes are numbered in the order of their first states."""

    def __init__(self, transitions: Transitions, arithmetic: Arithmetic, likely: int | None = None) -> None:
        super().__init__(transitions, arithmetic)
        self._classes = transitions.closed_classes
        self._ordering = ordering_of(transitions)
        self._references = self._classes.firsts.copy()
        if likely is None or not self._classes.is_recurrent[likely]:
            likely = _often_visited(transitions)
        self._references[self._classes.numbers[likely]] = likely

        rounds = self._factor()
        if rounds and self._move_unlikely_references():
            self._factor()
        self.stationary = self._within_class if len(self._references) == 1 else self._law_from_the_start()

    def potentials(self, rewards: ExactVector) -> Potentials:
        """With several closed classes, η is each state's own profit, and g is the same in each class's first state."""
        # A reward that every state shares drops out of g. Taking off that of a likely state saves digits.
        varying = numbers_of(self._above_the_reference(rewards), self.arithmetic)
        excess = self._class_means(varying)[np.maximum(self._classes.numbers, 0)]
        if len(self._references) > 1:
            excess = self.arithmetic.where(self._classes.is_recurrent, excess, self._profits(rewards))
        g = self._until_a_reference(varying - excess)
        if len(self._references) == 1 and is_worth_refining(self.transitions, self.arithmetic):
            return _RefinedOnDemand(g, functools.partial(self._refine, g, varying))
        if (self._references != self._classes.firsts).any() and len(self._references) > 1:
            g = g - self._mean_at_the_end(g[self._classes.firsts])
        return PotentialsByState(g)

    def _until_a_reference(self, rewards: Values) -> Values:
        """Return the mean reward from each state until it is in a reference state."""
        is_no_reference = np.ones(self.transitions.count, dtype=np.int8)
        is_no_reference[self._references] = 0
        return self._elimination.solve(rewards) * is_no_reference

    def _refine(self, g: Values, rewards: Values) -> Values:
        base = without_error(g)
        residuals = residuals_of(self.transitions, rewards, base, self._references[0])
        if residuals is None:
            return g
        refined = base + self._until_a_reference(residuals - self._class_means(residuals)[0])
        return self.arithmetic.where(is_tighter(g, refined), g, refined)

    def gain_by_state(self, rewards: ExactVector) -> Potentials | None:
        ranks = self.profit_ranks(rewards)
        if not ranks.any():
            return None
        return profits_by_state(self.transitions, self._profits(rewards), ranks)

    def _profits(self, rewards: ExactVector) -> Values:
        """Return the profit from each state, less the reward rate of the first class's reference state."""
        at_the_references = rewards[self._references]
        means = self._class_means(numbers_of(self._above_the_reference(rewards), self.arithmetic))
        return self._mean_at_the_end(numbers_of(at_the_references - at_the_references[:1], self.arithmetic) + means)

    def profit_ranks(self, rewards: ExactVector) -> np.ndarray:
        if len(self._references) == 1:
            return super().profit_ranks(rewards)
        arithmetic = self.arithmetic
        at_the_references = rewards[self._references]
        means = self._class_means(numbers_of(self._above_the_reference(rewards), arithmetic))

        def compare(one: int, other: int) -> int:
            # The exact parts are subtracted first, so that absorbing states can tie in any arithmetic.
            gap = numbers_of(at_the_references[np.array([one])] - at_the_references[np.array([other])], arithmetic)[0]
            return arithmetic.sign(gap + (means[one] - means[other]))

        order = sorted(range(len(self._references)), key=functools.cmp_to_key(compare))
        ranks = np.zeros(len(order), dtype=np.intp)
        ranks[order[1:]] = np.cumsum([compare(higher, lower) for lower, higher in itertools.pairwise(order)])
        return ranks

    @property
    def _roots(self) -> np.ndarray:
        return self._references

    def _factor(self) -> bool:
        """Eliminate, and find π within each class. Return whether the arithmetic rounds."""
        transitions, arithmetic = self.transitions, self.arithmetic
        back_end = back_end_for(arithmetic, transitions.count)
        self._ends = np.isin(transitions.targets, self._references)
        kept = ~self._ends
        moves = SparseRates(
            transitions.sources[kept], transitions.targets[kept], numbers_of(transitions.rates[kept], arithmetic)
        )
        self._elimination = fundamental_matrix(
            arithmetic, back_end, moves, self._exits(), self._ordering, self._references[0]
        )

        ones = arithmetic.numbers([1] * len(self._references))
        weights = with_compounded_rounding(
            self._elimination.solve_transposed(self._references, ones), self._ordering.levels
        )
        totals = arithmetic.vector([arithmetic.total(weights[states]) for states in self._classes.members])
        self._within_class = weights / totals[np.maximum(self._classes.numbers, 0)]
        return back_end.rounds

    def _exits(self) -> Exits:
        """Return the total rate into the reference states from each state. An absorbing one stops at the rate 1."""
        transitions = self.transitions
        sources = transitions.sources[self._ends]
        starts = np.flatnonzero(np.diff(sources, prepend=-1))
        absorbing = np.setdiff1d(self._references, transitions.sources)
        rates = ExactVector.joined([transitions.rates[self._ends].summed(starts), ExactVector(np.ones_like(absorbing))])
        return Exits(np.concatenate([sources[starts], absorbing]), numbers_of(rates, self.arithmetic))

    def _move_unlikely_references(self) -> bool:
        """Potentials from an unlikely reference state would lose digits. Return whether there was one."""
        sizes = self.arithmetic.magnitudes(self._within_class)
        peaks = np.array([states[np.nanargmax(sizes[states])] for states in self._classes.members])
        is_unlikely = sizes[self._references] - sizes[peaks] < math.log2(thresholds().least_share_of_the_peak)
        self._references = np.where(is_unlikely, peaks, self._references)
        return bool(is_unlikely.any())

    @functools.cached_property
    def time_before_the_end(self) -> Values:
        start = np.array([self.transitions.start or 0])
        times = self._elimination.solve_transposed(start, self.arithmetic.numbers([1]))
        return times * (~self._classes.is_recurrent).astype(np.int8)

    def _law_from_the_start(self) -> Values:
        transitions, arithmetic = self.transitions, self.arithmetic
        start = transitions.start or 0
        numbers = self._classes.numbers
        if numbers[start] >= 0:
            return self._within_class * (numbers == numbers[start]).astype(np.int8)
        times = self._elimination.solve_transposed(np.array([start]), arithmetic.numbers([1]))
        flows = times[transitions.sources[self._ends]] * numbers_of(transitions.rates[self._ends], arithmetic)
        chances = arithmetic.sums(flows, numbers[transitions.targets[self._ends]], len(self._references))
        return self._within_class * chances[np.maximum(numbers, 0)]

    def _above_the_reference(self, rewards: ExactVector) -> ExactVector:
        """Return each reward less that of its class's reference state, or in a transient state the first class's."""
        return rewards - rewards[self._references[np.maximum(self._classes.numbers, 0)]]

    def _class_means(self, values: Values) -> Values:
        total = self.arithmetic.total
        means = [total(self._within_class[states], values[states]) for states in self._classes.members]
        return self.arithmetic.vector(means)

    def _mean_at_the_end(self, by_class: Values) -> Values:
        """Return, for each state, the mean of a value of the class in which the chain ends up from there."""
        transitions, arithmetic = self.transitions, self.arithmetic
        numbers = self._classes.numbers
        rates = numbers_of(transitions.rates[self._ends], arithmetic)
        on_arrival = rates * by_class[numbers[transitions.targets[self._ends]]]
        means = self._elimination.solve(arithmetic.sums(on_arrival, transitions.sources[self._ends], transitions.count))
        return arithmetic.where(self._classes.is_recurrent, by_class[np.maximum(numbers, 0)], means)


def _often_visited(transitions: Transitions) -> int:
    """Return a state of the first closed class in which a short seeded walk stays long.

    A poor guess costs only a second elimination.
    """
    members = transitions.closed_classes.members[0]
    state = int(members[0])
    if len(members) == 1:
        return state
    row_starts = np.searchsorted(transitions.sources, np.arange(transitions.count + 1))
    rates = rough_sizes(transitions.rates)
    chance = random.Random(0)
    time_spent = defaultdict[int, float](float)
    steps = min(_STEPS_A_STATE * transitions.count, _MOST_STEPS)
    mean_links = len(transitions.sources) // transitions.count + 1
    if mean_links >= _MANY_LINKS:
        steps = min(steps // (1 + mean_links // _MANY_LINKS), _MOST_RATES_READ // mean_links) + 4
    for step in range(steps):
        weights = rates[row_starts[state] : row_starts[state + 1]].tolist()
        if 2 * step > steps:  # the first half lets the walk forget its start
            time_spent[state] += 1 / sum(weights)
        (move,) = chance.choices(range(len(weights)), weights)
        state = int(transitions.targets[row_starts[state] + move])
    return max(time_spent, key=time_spent.__getitem__)
