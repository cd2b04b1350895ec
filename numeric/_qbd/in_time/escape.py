"""A bound on the chance that a chain has entered some states by a time (Chernoff's, for a first passage).

Let τ be the time of that entry, and φ(θ) the mean of exp(−θ τ). Then P(τ ≤ t) ≤ exp(θ t) φ(θ) for every θ > 0.
In discrete time 1 + θ stands for exp(θ). Each φ(θ) is one discounted solve, in which nothing is subtracted. So the
bound costs the same for any time, and may lie far below the range of doubles. It goes by its binary logarithm.
"""

import contextlib
import functools
import math
from fractions import Fraction

import numpy as np

from numeric._arithmetic import Arithmetic, Doubles, Undecided, as_double, numbers_of, with_concerns
from numeric._control import graph_of
from numeric._linear import size_of
from numeric._markov import FactoredAbsorbingChain
from symbolic._mdp import AbsorbingChain, ExactVector, Transitions, scipy_sparse

_FIRST_EXPONENT = 5  # of θ t, from which the search for the best θ starts


def log2_of(value: Fraction | int) -> float:
    """Return the binary logarithm of a number that is not negative, however large or small."""
    return math.log2(value.numerator) - math.log2(value.denominator) if value else -math.inf


class Escape:
    """`first` is the law at the time 0. It has no weight in the states that lie beyond."""

    def __init__(self, transitions: Transitions, is_beyond: np.ndarray, first: ExactVector, is_discrete: bool) -> None:
        self._transitions = transitions
        self._is_beyond = is_beyond
        self._first = first
        self._is_discrete = is_discrete
        self._transforms: dict[int, float] = {}  # the logarithm of a bound on φ(θ), by that of θ

    def is_impossible(self, time: Fraction) -> bool:
        return not time or math.isinf(self._fewest_moves) or (self._is_discrete and time < self._fewest_moves)

    def log_chance(self, time: Fraction, enough: float) -> float:
        """Return the logarithm of the best bound, or of any that is low enough."""
        if self.is_impossible(time):
            return -math.inf
        known = min((self._bound(time, exponent) for exponent in self._transforms), default=0.0)
        if known <= enough or math.isinf(enough):
            return known

        # The bound is convex in θ, and gains next to nothing once θ t is below 1.
        least = -math.ceil(log2_of(time))
        exponent = least + _FIRST_EXPONENT
        for step in (1, -1):
            while (
                self._bound(time, exponent) > enough
                and exponent + step >= least
                and self._bound(time, exponent + step) < self._bound(time, exponent)
            ):
                exponent += step
        return min(self._bound(time, exponent), 0.0)

    @functools.cached_property
    def _fewest_moves(self) -> float:
        graph = graph_of(self._transitions.sources, self._transitions.targets, self._transitions.count)
        starts = np.flatnonzero(self._first.signs())
        moves = scipy_sparse().csgraph.dijkstra(graph, indices=starts, unweighted=True, min_only=True)
        return float(moves[self._is_beyond].min(initial=math.inf))

    def _bound(self, time: Fraction, exponent: int) -> float:
        discount = Fraction(2) ** exponent
        if exponent not in self._transforms:
            self._transforms[exponent] = self._log_transform(discount)
        if self._is_discrete and exponent > -_FIRST_EXPONENT:
            return as_double(time) * log2_of(1 + discount) + self._transforms[exponent]
        return as_double(time * discount) / math.log(2) + self._transforms[exponent]

    def _log_transform(self, discount: Fraction) -> float:
        """One bit of it is enough, so even a small chain starts in doubles."""
        compute = functools.partial(self._log_transform_in, discount)
        with contextlib.suppress(Undecided), (doubles := Doubles(insist=False)).active():
            return compute(doubles)
        return with_concerns(compute, "float", size_of(self._transitions), vectorised=False)[0]

    def _log_transform_in(self, discount: Fraction, arithmetic: Arithmetic) -> float:
        by_state = FactoredAbsorbingChain(self._chain, discount, arithmetic).earned(self._chain.exit_rates())
        transform = arithmetic.vector([arithmetic.total(by_state, numbers_of(self._first, arithmetic))])
        arithmetic.sure_signs(transform)  # so its error is less than itself
        return float(arithmetic.magnitudes(transform)[0]) + 1

    @functools.cached_property
    def _chain(self) -> AbsorbingChain:
        return AbsorbingChain.at(self._transitions, self._is_beyond)
