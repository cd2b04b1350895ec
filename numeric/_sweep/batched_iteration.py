"""The means of a model at many points of a sweep at once, under a given policy or under the best at each.

The points share their states and choices, and are eliminated together in plain doubles. A point is *sure* only if its
graph is the shared one, every number keeps well within the range of doubles, and every sign that decides its policy is
beyond doubt. Any other point is left to go the slow way alone.

By the matrix-tree theorem, π is a quotient of sums of products with one rate for each state. So rates that are off by
the share δ may move it by 2 δ for each state, and they do where all are rounded the same way.
"""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import ROUNDING, TOLERANCE, FloatBall, thresholds
from numeric._linear import (
    BatchedBackEnd,
    BlockGTH,
    CyclicReduction,
    Exits,
    FundamentalMatrix,
    Ordering,
    SparseRates,
    ordering_of,
)
from symbolic._mdp import Declaration, EventEffects, ExactVector, Rows, StateSpace, Transitions, scipy_sparse

from .separable import SeparatedModel, ValueWithScale

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LEAST_ERROR = 256 * ROUNDING  # of a sum of terms of one sign in a short chain, as an estimate
_MOST_GAP = 1e-8  # between the two sides of an identity, each of which has nine digits
_SIGN_SAFETY = 16
_MOST_CANCELLATION_IN_A_RATE = 8
_RANGE_OF_RATES = 1e30
_LONGEST_TIME = 1e60
_LEAST_PROBABILITY = 1e-150  # with those two, whatever underflows on the way is far below this
_ESCAPE = 1e-12  # times the least rate: a way out of every state, to find where a chain stays
_MOST_ROUNDS = 60
_STRIDE = 8  # of a long sweep, every so many points go first, and the rest start from their optima


class BatchSolution(NamedTuple):
    """Each array has a column for each point."""

    policy: np.ndarray  # the state-action pair that each state takes
    stationary: np.ndarray
    references: np.ndarray
    is_sure: np.ndarray


class BatchedIteration:
    """`rows` has all the state-action pairs, or one for each state, with the numbers of one point.

    `first` has the pair of each state from which the searches begin.
    """

    def __init__(
        self,
        declaration: Declaration,
        space: StateSpace,
        rows: Rows,
        state_of_pair: np.ndarray,
        effects: EventEffects,
        points: Mapping[sympy.Symbol, FloatBall],
        first: np.ndarray,
    ) -> None:
        self._first = first
        self.count = len(next(iter(points.values())))
        self._states = space.count
        self._state_of_pair = state_of_pair
        self._indptr = np.searchsorted(state_of_pair, np.arange(space.count))
        self._separated = separated = SeparatedModel(rows, points, self.count)
        self._reward_rate = declaration.reward_rate
        self._rewards = separated.evaluate(self._reward_rate)
        self._is_unusual = np.zeros(self.count, dtype=bool)

        moving, links, error_of_a_rate = [], [], np.zeros(self.count)
        total_rates = np.zeros((rows.count, self.count)) if declaration.is_discrete else None
        for event, own_rates, targets in zip(declaration.events, effects.rates, effects.targets, strict=True):
            rate = event.guarded(event.rate)
            rates = separated.evaluate(rate)
            if total_rates is not None:
                total_rates += rates.values
            happens = own_rates.signs() > 0
            is_usual = (rates.values > 1 / _RANGE_OF_RATES) & (rates.sizes < _RANGE_OF_RATES)
            is_usual &= rates.sizes <= _MOST_CANCELLATION_IN_A_RATE * rates.values
            self._is_unusual |= ~np.where(happens[:, None], is_usual, rates.sizes == 0).all(axis=0)
            moves = np.flatnonzero(happens & (targets != state_of_pair))
            moving.append(rates.values[moves])
            links.append((moves, targets[moves]))
            cancellation = (rates.sizes[moves] / moving[-1]).max(axis=0, initial=0)
            error_of_a_rate = np.maximum(error_of_a_rate, cancellation * separated.relative_error(rate))
        if total_rates is not None:  # a point whose chances sum to more than 1 is refused on its own
            self._is_unusual |= ~(total_rates <= 1 + len(effects.rates) * 4 * ROUNDING).all(axis=0)
        self._relative_error = _LEAST_ERROR + 2 * space.count * error_of_a_rate
        self._is_unusual |= ~(self._relative_error <= TOLERANCE)
        self._link_pairs, self._link_targets = (np.concatenate(part) for part in zip(*links, strict=True))
        self._link_rates = np.concatenate(moving)

        ones = ExactVector(np.ones_like(self._link_pairs))
        self._graph = Transitions.of(space.array, state_of_pair[self._link_pairs], self._link_targets, ones)
        self._ordering = ordering_of(self._graph, with_hubs=False)
        edges = self._graph.sources * space.count + self._graph.targets
        self._by_edge = _summing_matrix(
            np.searchsorted(edges, state_of_pair[self._link_pairs] * space.count + self._link_targets), len(edges)
        )
        self._by_source = _summing_matrix(self._graph.sources, space.count)
        self._by_target = _summing_matrix(self._graph.targets, space.count)
        self._by_pair = _summing_matrix(self._link_pairs, rows.count)
        self._is_a_repeat = self._repeats(declaration, effects)

    @functools.cached_property
    def solution(self) -> BatchSolution:
        solution = self._solve_from_neighbours(np.arange(self.count))
        return solution._replace(is_sure=solution.is_sure & ~self._is_unusual & ~self._separated.is_doubtful)

    def mean(self, expression: sympy.Expr | None) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean of a measure, or with None the profit, at each point; and whether it is accurate there."""
        amounts = self._rewards if expression is None else self._separated.evaluate(expression)
        policy, stationary, _, _ = self.solution
        mean, size = ((np.take_along_axis(part, policy, axis=0) * stationary).sum(axis=0) for part in amounts)
        is_in_range = (size == 0) | ((size > 1 / _RANGE_OF_RATES) & np.isfinite(size))
        is_accurate = size * self._relative_error <= TOLERANCE * np.abs(mean)
        return mean, is_accurate & is_in_range & ~self._separated.is_doubtful

    def is_stationary(self, policy: np.ndarray, law: np.ndarray) -> np.ndarray:
        """Return at each point whether the law sums to 1, and balances each state under the policy."""
        flows = law[self._graph.sources] * self._rates(np.arange(self.count), policy)
        inflow, outflow = self._by_target @ flows, self._by_source @ flows
        balances = (np.abs(inflow - outflow) <= _MOST_GAP * outflow).all(axis=0)
        return balances & (np.abs(law.sum(axis=0) - 1) <= _MOST_GAP)

    def is_the_mean(
        self, mean: np.ndarray, expression: sympy.Expr | None, policy: np.ndarray, law: np.ndarray
    ) -> np.ndarray:
        """Return at each point whether another way of summing gives this mean. None stands for the reward."""
        by_pair = np.zeros((len(self._state_of_pair), self.count))
        np.put_along_axis(by_pair, policy, law, axis=0)
        expected = self._separated.weighted_sum(self._reward_rate if expression is None else expression, by_pair)
        return np.abs(mean - expected) <= _MOST_GAP * np.abs(expected)

    def _repeats(self, declaration: Declaration, effects: EventEffects) -> np.ndarray:
        """Return whether each pair does, at every point, just what an earlier pair of its state does."""
        expressions = [self._reward_rate, *(event.guarded(event.rate) for event in declaration.events if event.to)]
        vectors = [vector for expression in expressions for vector in self._separated.coefficients(expression).values()]
        vectors += map(ExactVector, (self._state_of_pair, *effects.targets))
        is_a_repeat = np.zeros(len(self._state_of_pair), dtype=bool)
        for back in range(1, int(np.bincount(self._state_of_pair).max())):
            is_a_repeat[back:] |= ~np.any([(vector[back:] - vector[:-back]).signs() for vector in vectors], axis=0)
        return is_a_repeat

    def _solve_from_neighbours(self, points: np.ndarray) -> BatchSolution:
        """Each point starts from the optimum of a neighbour. With no ties, it ends where a cold start would."""
        if len(points) <= thresholds().few_cold_points:
            policy = np.repeat(self._first[:, None], len(points), axis=1)
            return self._iterate(points, policy, np.full(len(points), -1))
        coarse = self._solve_from_neighbours(points[::_STRIDE])
        nearest = np.minimum((np.arange(len(points)) + _STRIDE // 2) // _STRIDE, len(coarse.references) - 1)
        return self._iterate(points, coarse.policy[:, nearest], coarse.references[nearest])

    def _iterate(self, points: np.ndarray, policy: np.ndarray, references: np.ndarray) -> BatchSolution:
        """Policy iteration, for the points that have not yet settled. A reference state of −1 has to be found."""
        solution = BatchSolution(policy, np.zeros(policy.shape), references, np.zeros(len(points), dtype=bool))
        has_choices = len(self._state_of_pair) > self._states
        active = np.arange(len(points))
        for _ in range(_MOST_ROUNDS):
            if not len(active):
                break
            rates = self._rates(points[active], policy[:, active])
            is_new = references[active] < 0
            if is_new.any():
                references[active[is_new]] = self._likely_states(rates[:, is_new])
            chain = _BatchedChains(self._graph, self._ordering, rates, references[active], self._by_source)
            solution.stationary[:, active] = chain.stationary

            is_likely = chain.is_in_range & (chain.is_likely | (not has_choices))
            goes_on = ~is_likely & (~is_new | chain.is_in_range)
            references[active] = np.where(
                is_likely, references[active], np.where(chain.is_in_range, chain.stationary.argmax(axis=0), -1)
            )
            is_sure = is_likely & self._has_all_its_states(chain.stationary, rates)
            if has_choices:
                better, is_decided = self._improve(points[active], policy[:, active], chain)
                changes = is_likely & (better != policy[:, active]).any(axis=0)
                policy[:, active[changes]] = better[:, changes]
                goes_on, is_sure = goes_on | changes, is_sure & ~changes & is_decided
            solution.is_sure[active] = is_sure
            active = active[goes_on]
        return solution

    def _rates(self, points: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """Return the rate of each transition of the shared graph, at each point."""
        is_taken = policy[self._state_of_pair[self._link_pairs]] == self._link_pairs[:, None]
        return self._by_edge @ (self._link_rates[:, points] * is_taken)

    def _likely_states(self, rates: np.ndarray) -> np.ndarray:
        least = np.where(rates > 0, rates, 1).min(axis=0, initial=1)
        factors = _factors(
            self._graph, self._ordering, rates, np.broadcast_to(_ESCAPE * least, (self._states, len(least)))
        )
        times = np.asarray(factors.solve_transposed(np.array([0]), np.ones((1, 1, len(least)))))[:, 0]
        return np.nan_to_num(times).argmax(axis=0)

    def _has_all_its_states(self, stationary: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Return whether each probability is truly 0, or else far from underflow."""
        has_weight = stationary > _LEAST_PROBABILITY
        is_lost = has_weight[self._graph.sources] & (rates > 0) & ~has_weight[self._graph.targets]
        return ~is_lost.any(axis=0)

    def _improve(
        self, points: np.ndarray, policy: np.ndarray, chain: "_BatchedChains"
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the best pair of each state that has a surely better one; and whether every other surely loses."""
        rewards = ValueWithScale(*(part[:, points] for part in self._rewards))
        g, g_sizes = chain.potentials(ValueWithScale(*(np.take_along_axis(part, policy, axis=0) for part in rewards)))
        rates, sources = self._link_rates[:, points], self._state_of_pair[self._link_pairs]
        worths = rewards.values + self._by_pair @ (rates * (g[self._link_targets] - g[sources]))
        sizes = rewards.sizes + self._by_pair @ (rates * (g_sizes[self._link_targets] + g_sizes[sources]))

        own = policy[self._state_of_pair]
        advantages = worths - np.take_along_axis(worths, own, axis=0)
        # The least error is an estimate, and needs its safety. What the chain's length adds is a bound.
        relative_doubts = np.maximum(_SIGN_SAFETY * _LEAST_ERROR, 2 * self._relative_error[points])
        doubts = relative_doubts * (sizes + np.take_along_axis(sizes, own, axis=0))
        pairs = np.arange(len(self._state_of_pair))[:, None]
        is_another = (own != pairs) & ~self._is_a_repeat[:, None]
        gains = np.where(is_another & (advantages > doubts), advantages, 0)
        is_best = (gains > 0) & (gains == np.maximum.reduceat(gains, self._indptr)[self._state_of_pair])
        best = np.minimum.reduceat(np.where(is_best, pairs, len(pairs)), self._indptr)
        return np.where(best < len(pairs), best, policy), ((advantages < -doubts) | ~is_another).all(axis=0)


class _BatchedChains:
    """The chains of some points, each of which ends as it enters its own reference state."""

    def __init__(
        self, graph: Transitions, ordering: Ordering, rates: np.ndarray, references: np.ndarray, by_source: "csr_array"
    ) -> None:
        self._is_the_reference = np.arange(graph.count)[:, None] == references
        ends = self._is_the_reference[graph.targets]
        is_absorbing = self._is_the_reference & (by_source @ rates == 0)
        self._factors = _factors(graph, ordering, rates * ~ends, by_source @ (rates * ends) + is_absorbing)
        starts = self._is_the_reference[:, None].astype(float)
        times = np.asarray(self._factors.solve_transposed(np.arange(graph.count), starts))[:, 0]
        self.stationary = times / times.sum(axis=0)
        self._times_to_the_reference = np.asarray(self._factors.solve(np.ones((graph.count, 1, len(references)))))[:, 0]
        # A state that does not lead to the reference state has an infinite time, or none.
        self.is_in_range = (self._times_to_the_reference < _LONGEST_TIME).all(axis=0)
        at_the_reference = (self.stationary * self._is_the_reference).sum(axis=0)
        self.is_likely = at_the_reference >= thresholds().least_share_of_the_peak * self.stationary.max(axis=0)

    def potentials(self, rewards: ValueWithScale) -> ValueWithScale:
        excess = rewards.values - (rewards.values * self.stationary).sum(axis=0)
        sizes = rewards.sizes + (rewards.sizes * self.stationary).sum(axis=0)
        columns = np.stack([np.maximum(excess, 0), np.maximum(-excess, 0), sizes], axis=1)
        earned = np.asarray(self._factors.solve(columns))
        return ValueWithScale(
            (earned[:, 0] - earned[:, 1]) * ~self._is_the_reference, earned[:, 2] * ~self._is_the_reference
        )


def _factors(graph: Transitions, ordering: Ordering, rates: np.ndarray, exits: np.ndarray) -> FundamentalMatrix:
    moves, every = SparseRates(graph.sources, graph.targets, rates), Exits(np.arange(graph.count), exits)
    if ordering.is_tridiagonal:
        return CyclicReduction(BatchedBackEnd(), moves, every, graph.count)
    return BlockGTH(BatchedBackEnd(), moves, every, ordering.levels, 0)


def _summing_matrix(groups: np.ndarray, count: int) -> "csr_array":
    """Return the matrix that sums the rows of an array by these groups."""
    return scipy_sparse().csr_array(
        (np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups))
    )
