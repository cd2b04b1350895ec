"""`IteratedChain`: what a factored chain answers, for a chain that is too wide to factor.

With several closed classes, the mean from the start is that of the classes, weighted by the chance to end in each. To
prove it, the chain is made to start again whenever it enters a class. The weights are ratios of that chain's means.
"""

import functools
import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from numeric._arithmetic import FloatBall, Iterated, Values, rough_sizes
from numeric._markov.factored_chain import FactoredChain, Potentials, profits_by_state
from symbolic._mdp import ExactVector, Transitions

from .bracket import BELOW_EVERY_DOUBLE, WIDEST, Bracket
from .equations import Equations, does_not_settle
from .refinement import Layer, Refinement
from .whole_numbers import WholeNumbers, bits_of

_SHARE = WIDEST / 5  # of a mean, to which its bracket is narrowed
_ROUGH_SHARE = Fraction(1, 2)
_SHARE_OF_POTENTIALS = Fraction(1, 10**11)  # of the largest reward, that their residual should have
_WORST_SHARE_OF_POTENTIALS = Fraction(1, 10**9)
_SHARE_OF_A_TIE = Fraction(1, 10**11)  # by which the profits of two classes may differ
_ADVICE = "use smaller ranges, or leave out a mean that is 0 or very small"


@dataclass(frozen=True)
class LayeredPotentials(Potentials):
    """g as a sum of layers. The differences of each are exact, so they keep their digits however large g is."""

    layers: tuple[Layer, ...]
    count: int

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        total = FloatBall.of(np.zeros(len(sources)))
        for numbers, unit in self.layers:
            total += FloatBall.of_quotients(numbers[targets] - numbers[sources], 1) * FloatBall.of(unit)
        return total

    def vector(self) -> Values:
        return self.differences(np.zeros(self.count, dtype=np.intp), np.arange(self.count)) + 1


class IteratedChain(FactoredChain):
    """Its means are proved to nine digits, or refused. Its law and its potentials are not proved."""

    def __init__(self, transitions: Transitions, arithmetic: Iterated) -> None:
        super().__init__(transitions, arithmetic)
        self._classes = transitions.closed_classes
        self._equations = Equations(transitions)
        self._refinements: list[Refinement] = []

    @functools.cached_property
    def stationary(self) -> Values:  # type: ignore[override]
        return FloatBall.of(self._law)

    @property
    def likeliest(self) -> int:
        """No state is better than another to iterate from."""
        return int(self._classes.firsts[0])

    @property
    def work(self) -> int:
        """The entries that its solvers have read so far."""
        return self._equations.work

    def mean(self, values: ExactVector) -> Values:
        return self.proved(values, "a mean").ball()

    def proved(self, values: ExactVector, what: str) -> Bracket:
        """Return the bracket of a mean from the start, unless it has under nine digits. `what` names the mean."""
        bracket = self.bracket(values, what)
        bracket.require_nine_digits(what, _ADVICE)
        return bracket

    def bracket(self, values: ExactVector, what: str, share: Fraction = _SHARE) -> Bracket:
        """Return the bracket of a mean from the start. If all goes well, its width is this share of the mean."""
        if self._final_class is not None:
            return self._class_brackets(values, what, share)[self._final_class]
        bracket = self._weighted(values, what, share / 8)
        if not bracket.is_within(5 * share):  # the means of the classes may cancel
            bracket = self._weighted(values, what, share**3)
        return bracket

    def potentials(self, rewards: ExactVector) -> Potentials:
        refinement, factor = self._refinement_of(rewards)
        largest = 2 ** bits_of(refinement.values) * abs(factor)
        if self.level(rewards, _SHARE_OF_POTENTIALS * largest) > _WORST_SHARE_OF_POTENTIALS * largest:
            raise does_not_settle("the potentials")
        return self.potentials_so_far(rewards)

    def potentials_so_far(self, rewards: ExactVector) -> Potentials:
        """Return the potentials, however far they have been improved."""
        refinement, factor = self._refinement_of(rewards)
        layers = tuple(Layer(numbers, unit * factor) for numbers, unit in refinement.layers)
        return LayeredPotentials(layers, self.transitions.count)

    def level(self, rewards: ExactVector, width: Fraction) -> Fraction:
        """Improve the potentials until f + Q g is within a width of each state's profit. Return the width reached."""
        refinement, factor = self._refinement_of(rewards)
        goal = max(width, BELOW_EVERY_DOUBLE / 4) / abs(factor)
        refinement.narrow("the potentials", lambda _: goal)
        reached = max(bracket.width for bracket in refinement.brackets)
        if len(self._equations.transient):
            gaps, unit = _gaps(refinement.brackets)
            gains = self._equations.means_at_the_end(gaps)
            reached = max(reached, refinement.level_the_transient_states(gains, unit, max(goal, unit / 10**14)))
        return reached * abs(factor)

    def size_of_the_profit(self, rewards: ExactVector) -> Fraction:
        """Return about the size of the profit: in the class where that is least, but not 0. If none is, return 0."""
        sizes = (bracket.least_size for bracket in self._class_brackets(rewards, "the profit", _ROUGH_SHARE))
        return min(filter(None, sizes), default=Fraction(0))

    def highest(self, rewards: ExactVector, states: np.ndarray) -> Fraction:
        """Return a bound on f + Q g in some states, with the potentials so far."""
        refinement, factor = self._refinement_of(rewards)
        return max(refinement.extremes(states).times(factor))

    def gain_by_state(self, rewards: ExactVector) -> Potentials | None:
        ranks = self.profit_ranks(rewards)
        if not ranks.any():
            return None
        equations = self._equations
        gaps, unit = _gaps(self._class_brackets(rewards, "the profit", _SHARE_OF_A_TIE / 4))
        gains = equations.spread(gaps[equations.classes], equations.recurrent)
        if len(equations.transient):
            gains[equations.transient] = equations.means_at_the_end(gaps)
        return profits_by_state(self.transitions, FloatBall.of(gains) * FloatBall.of(unit), ranks)

    def profit_ranks(self, rewards: ExactVector) -> np.ndarray:
        if len(self._classes) == 1:
            return super().profit_ranks(rewards)
        profits = [bracket.middle for bracket in self._class_brackets(rewards, "the profit", _SHARE_OF_A_TIE / 4)]
        order = sorted(range(len(profits)), key=profits.__getitem__)
        rises = [
            profits[higher] - profits[lower] > _SHARE_OF_A_TIE * abs(profits[higher]) + 2 * BELOW_EVERY_DOUBLE
            for lower, higher in itertools.pairwise(order)
        ]
        ranks = np.zeros(len(order), dtype=np.intp)
        ranks[order[1:]] = np.cumsum(rises)
        return ranks

    def _class_brackets(self, values: ExactVector, what: str, share: Fraction) -> list[Bracket]:
        refinement, factor = self._refinement_of(values)
        floor = BELOW_EVERY_DOUBLE / (2 * abs(factor))
        refinement.narrow(what, lambda bracket: max(share * bracket.least_size, floor))
        return [bracket.times(factor) for bracket in refinement.tightest]

    def _refinement_of(self, values: ExactVector) -> tuple[Refinement, Fraction]:
        """Return the refinement of a multiple of the values, and what that is to be multiplied by.

        So a reward shares its work with a measure of which it is a multiple.
        """
        numerators, denominator, error = WholeNumbers.of(values)
        common = abs(int(np.gcd.reduce(numerators))) or 1
        common *= -1 if numerators[np.argmax(numerators != 0)] < 0 else 1
        numerators = numerators // common
        for refinement in self._refinements:
            if refinement.error == error and np.array_equal(refinement.values, numerators):
                return refinement, Fraction(common, denominator)
        # The first is mostly the reward's, which the potentials need again. Each takes much memory.
        self._refinements[1:] = [Refinement(self._equations, numerators, error)]
        return self._refinements[-1], Fraction(common, denominator)

    @property
    def _start(self) -> int:
        return self.transitions.start or 0

    @property
    def _final_class(self) -> int | None:
        """The class in which the chain surely ends, if that is plain to see."""
        if len(self._classes) == 1:
            return 0
        return int(self._classes.numbers[self._start]) if self._classes.is_recurrent[self._start] else None

    @functools.cached_property
    def _law(self) -> np.ndarray:
        equations = self._equations
        if self._final_class is not None:
            chances = np.arange(len(self._classes)) == self._final_class
        else:
            entering = self._entering
            flows = self._restarted._law[entering.sources] * rough_sizes(entering.rates)
            if not flows.sum() > 0:
                raise does_not_settle("the probabilities")
            chances = np.bincount(self._classes.numbers[entering.targets], flows, len(self._classes)) / flows.sum()
        return equations.spread(equations.law_within_the_classes() * chances[equations.classes], equations.recurrent)

    @functools.cached_property
    def _entering(self) -> Transitions:
        """The transitions from a transient state into a closed class."""
        is_recurrent, transitions = self._classes.is_recurrent, self.transitions
        return transitions.only(np.flatnonzero(~is_recurrent[transitions.sources] & is_recurrent[transitions.targets]))

    @functools.cached_property
    def _restarted(self) -> "IteratedChain":
        """The chain that goes back to the start in place of entering a class. The states of the classes stand still."""
        is_recurrent = self._classes.is_recurrent
        moves = self.transitions.only(np.flatnonzero(~is_recurrent[self.transitions.sources]))
        targets = np.where(is_recurrent[moves.targets], self._start, moves.targets)
        return IteratedChain(Transitions.of(moves.states, moves.sources, targets, moves.rates, self._start), Iterated())

    def _weighted(self, values: ExactVector, what: str, share: Fraction) -> Bracket:
        """Return the bracket of a mean from a transient start."""
        entering, restarted = self._entering, self._restarted
        brackets = self._class_brackets(values, what, share)
        class_entered = self._classes.numbers[entering.targets]
        entered = [brackets[number] for number in np.unique(class_entered)]
        hull = Bracket(min(bracket.low for bracket in entered), max(bracket.high for bracket in entered))
        if hull.is_within(2 * share):
            return hull

        def flow(by_class: list[Fraction]) -> Bracket:
            weights = ExactVector.of(by_class)[class_entered]
            return restarted.bracket(entering.by_source(entering.rates * weights), what, share)

        total = flow([Fraction(1)] * len(brackets))
        if total.low <= 0:
            return hull
        lows, highs = flow([bracket.low for bracket in brackets]), flow([bracket.high for bracket in brackets])
        return Bracket(min(lows.low / end for end in total), max(highs.high / end for end in total))


def _gaps(brackets: list[Bracket]) -> tuple[np.ndarray, Fraction]:
    """Return by how much each class's mean is above the first's: as doubles of sizes up to 1, and their unit."""
    gaps = [bracket.middle - brackets[0].middle for bracket in brackets]
    unit = max(map(abs, gaps))
    return np.array([float(gap / (unit or 1)) for gap in gaps]), unit
