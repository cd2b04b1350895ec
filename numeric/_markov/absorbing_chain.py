"""A chain that stops, or whose rewards are discounted, factored once. A discount is one more rate of stopping."""

import functools

import numpy as np

from numeric._arithmetic import Arithmetic, Doubles, FloatBall, Values, numbers_of
from numeric._linear import (
    CyclicReduction,
    Exits,
    FundamentalMatrix,
    SparseRates,
    back_end_for,
    fundamental_matrix,
    ordering_of,
)
from symbolic._input import Value
from symbolic._mdp import AbsorbingChain, ExactVector

from .factored_chain import FactoredChain, Potentials, PotentialsByState
from .refinement import is_tighter, is_worth_refining, largest_error, residuals_of, without_error


class FactoredAbsorbingChain(FactoredChain):
    """Its potentials are the mean rewards until it stops. Without a discount, a trapped state earns nothing."""

    likeliest = 0

    def __init__(self, chain: AbsorbingChain, discount: Value, arithmetic: Arithmetic) -> None:
        super().__init__(chain.going_on, arithmetic)
        self._chain = chain if discount else chain.without_the_trapped()
        self.discount = ExactVector.of([discount])

    def earned(self, rewards: ExactVector) -> Values:
        """Return the mean reward from each state."""
        return self._factors.solve(numbers_of(rewards.where(~self._chain.has_stopped), self.arithmetic))

    def mean(self, values: ExactVector) -> Values:
        """Return the mean reward from the start, or else from the first state."""
        return self.earned(values)[self.transitions.start or 0]

    def potentials(self, rewards: ExactVector) -> "Earnings":
        steps = self.transitions.targets - self.transitions.sources
        if not self._is_only_discounted or not len(steps) or (np.abs(steps) != 1).any():
            return Earnings(self, rewards)
        changes = numbers_of(rewards[1:] - rewards[:-1], self.arithmetic)
        return _ByIncrements(self, rewards, self._of_the_increments.solve_transposed(np.arange(len(changes)), changes))

    def relative_values(self, values: Values, rewards: ExactVector) -> Values:
        """Return the values of these rewards up to a constant, in the form that is best for their differences."""
        if not self._is_only_discounted:
            return values
        if not (rewards - rewards[np.zeros(len(rewards), dtype=np.intp)]).signs().any():
            return self.arithmetic.zeros(len(rewards))  # no arithmetic that rounds would find these ties
        if not is_worth_refining(self.transitions, self.arithmetic):
            return values
        refined = self._refine(values, rewards)
        return refined if refined is not None and is_tighter(refined, values).all() else values

    @property
    def _is_only_discounted(self) -> bool:
        return not (self._chain.has_stopped.any() or len(self._chain.stopping_from))

    def _refine(self, values: Values, rewards: ExactVector) -> Values | None:
        """Return the values less that of a likely state.

        An error r in the rewards changes them by at most 2 max |r| times the discounted time until that state.
        """
        arithmetic, states = self.arithmetic, np.arange(len(rewards))
        discount = numbers_of(self.discount, arithmetic)[0]
        visits = self._factors.solve_transposed(states, FloatBall.of(np.ones(len(states))))
        reference = int(np.argmax(arithmetic.magnitudes(visits)))
        base = without_error(values - values[reference])
        varying = numbers_of(rewards - rewards[np.full_like(states, reference)], arithmetic)
        residuals = residuals_of(self.transitions, varying - discount * base, base, reference)
        if residuals is None:
            return None
        correction = self._factors.solve(without_error(residuals))

        in_the_reference = self._factors.solve(FloatBall.of(states == reference))
        times = (1 - in_the_reference / in_the_reference[reference]) / discount
        return base + (correction - without_error(correction)[reference]) + 2 * largest_error(residuals) * times

    @functools.cached_property
    def _factors(self) -> FundamentalMatrix:
        chain, arithmetic = self._chain, self.arithmetic
        going_on = chain.going_on
        rates = chain.exit_rates() + ExactVector(chain.has_stopped.astype(np.int64)) + self.discount
        leaving = np.flatnonzero(rates.signs())
        moves = SparseRates(going_on.sources, going_on.targets, numbers_of(going_on.rates, arithmetic))
        exits = Exits(leaving, numbers_of(rates[leaving], arithmetic))
        back_end = back_end_for(arithmetic, going_on.count)
        return fundamental_matrix(arithmetic, back_end, moves, exits, ordering_of(going_on), int(leaving[0]))

    @functools.cached_property
    def _of_the_increments(self) -> FundamentalMatrix:
        """In a birth-death chain, v(k + 1) − v(k) is the time in the cut k of another, with its rates swapped.

        So it keeps its digits, where a small discount makes all values nearly equal.
        """
        births, deaths = self.transitions.births_and_deaths
        falls, rises = births[:-1], deaths[1:]
        cuts = np.arange(len(falls))
        at_the_ends = falls.where(cuts == 0) + rises.where(cuts == cuts[-1])
        rates = numbers_of(ExactVector.joined([falls[1:], rises[:-1]]), self.arithmetic)
        moves = SparseRates(np.append(cuts[1:], cuts[:-1]), np.append(cuts[:-1], cuts[1:]), rates)
        exits = Exits(cuts, numbers_of(at_the_ends + self.discount, self.arithmetic))
        return CyclicReduction(back_end_for(self.arithmetic, len(cuts)), moves, exits, len(cuts))


class Earnings(Potentials):
    """The potentials of a chain that stops."""

    def __init__(self, chain: FactoredAbsorbingChain, rewards: ExactVector) -> None:
        self._chain = chain
        self._rewards = rewards

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        return self._relative_values.differences(sources, targets)

    def vector(self) -> Values:
        return PotentialsByState(self.values).vector()

    @functools.cached_property
    def values(self) -> Values:
        """The mean reward from each state."""
        return self._chain.earned(self._rewards)

    @functools.cached_property
    def _relative_values(self) -> PotentialsByState:
        return PotentialsByState(self._chain.relative_values(self.values, self._rewards))


class _ByIncrements(Earnings):
    """The potentials of a birth-death chain that only its discount stops."""

    def __init__(self, chain: FactoredAbsorbingChain, rewards: ExactVector, increments: Values) -> None:
        super().__init__(chain, rewards)
        self._increments = increments

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        steps = targets - sources
        if (np.abs(steps) > 1).any():
            return super().differences(sources, targets)
        cuts = np.minimum(np.minimum(sources, targets), len(self._increments) - 1)
        return self._increments[cuts] * steps.astype(np.int8)

    @functools.cached_property
    def values(self) -> Values:
        """A state's own equation gives its value from the increments. That subtracts, and so may leave it in doubt."""
        chain, arithmetic = self._chain, self._chain.arithmetic
        if isinstance(arithmetic, Doubles):
            rewards, births, deaths, discount = (
                numbers_of(vector, arithmetic)
                for vector in (self._rewards, *chain.transitions.births_and_deaths, chain.discount)
            )
            zero = arithmetic.numbers([0])
            above, below = arithmetic.join(self._increments, zero), arithmetic.join(zero, self._increments)
            values = arithmetic.apply(_value_from_increments, rewards, births, above, deaths, below, discount[0])
            if not FloatBall.of(values).inaccurate(arithmetic.tolerance).any():
                return values
        return chain.earned(self._rewards)


def _value_from_increments(
    reward: Values, birth: Values, above: Values, death: Values, below: Values, discount: Values
) -> Values:
    return (reward + birth * above - death * below) / discount
