"""The best mixture of all policies, from a few that are found as they are needed (Dantzig and Wolfe 1960).

The best mixture of the corners so far has a multiplier for each limit. One ordinary optimum, of the gain plus the rooms
at those prices, is the corner that would help most. If it does not help, no policy does. While no mixture keeps the
limits, the multipliers say which sum of the rooms is too small, and the optimum of that sum is sought instead.

The linear program is exact, but its points are only as good as the arithmetic. So in any but fractions its answer is a
guess, which `ties.py` and `randomized_policy.py` prove.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Balls, Exact, Undecided
from numeric._control import MultichainRepair, PolicyIteration
from numeric._means import FiniteCorner
from symbolic._mdp import StateActions

from .linear_program import best_basis
from .polytope import Polytope

_CORNERS_A_MEAN = 6  # that stay in the pool; older ones seldom come back, and slow the linear program
_SHORT_BITS = 24  # of a weight in doubles
_ODD_ENDING = Fraction(21, 64)  # of a weight's last unit, so that it misses the short fractions at which choices tie


class Mixture(NamedTuple):
    """A `Basis` in the terms of a polytope. `weights` has one for each of its means, and `binding` some rooms."""

    is_feasible: bool
    shares: dict[FiniteCorner, Fraction]
    binding: list[int]
    weights: list[Fraction]
    ceiling: Fraction

    @property
    def corners(self) -> list[FiniteCorner]:
        """Those with a share."""
        return [corner for corner, share in self.shares.items() if share]


class ColumnGeneration:
    """It maximises one of a polytope's means, and keeps some `rooms` from being negative.

    Args:
        pool: The corners so far. It adds those that it finds.
        usable: Whether a policy may take each state-action pair. By default it may take all.

    Attributes:
        last_optimum: The last weights that were tried, with their corner.
    """

    last_optimum: tuple[list[Fraction], FiniteCorner]

    def __init__(
        self,
        polytope: Polytope,
        arithmetic: Arithmetic,
        pool: list[FiniteCorner],
        gain: int = 0,
        rooms: Sequence[int] | None = None,
        usable: np.ndarray | None = None,
    ) -> None:
        self._polytope = polytope
        self._arithmetic = arithmetic
        self._pool = pool
        self._places = [gain, *(polytope.rooms if rooms is None else rooms)]
        self._repair = None if usable is None else _Restricted(polytope.mdp.actions, usable)
        self._points: dict[FiniteCorner, list[Fraction]] = {}

    def best(self) -> Mixture:
        """Return the best mixture, or one that shows that none keeps the limits."""
        *_, last = self.mixtures()
        return last

    def mixtures(self) -> Iterator[Mixture]:
        """Yield the best mixture of the pool, each time that it has grown."""
        if not self._pool:
            self._adds_a_corner(self._spread([Fraction(1)]), None)
        ceiling = None
        while True:
            mixture = self._mixture()
            yield mixture
            if (
                mixture.is_feasible and mixture.ceiling != ceiling
            ):  # only after a gain, or it might go round in a circle
                ceiling = mixture.ceiling
                latest = self._pool[-_CORNERS_A_MEAN * len(self._places) :]
                self._pool[:] = dict.fromkeys([*mixture.shares, *latest])
            if not any(self._adds_a_corner(weights, mixture) for weights in self._weights_to_try(mixture)):
                return

    def _mixture(self) -> Mixture:
        pool, places = self._pool, self._places
        basis = best_basis([[self._point(corner)[place] for place in places] for corner in pool])
        return Mixture(
            basis.is_feasible,
            {pool[place]: share for place, share in basis.shares.items()},
            [places[1 + limit] for limit in basis.binding],
            self._spread([Fraction(basis.is_feasible), *basis.multipliers]),
            basis.ceiling,
        )

    def _spread(self, weights: Sequence[Fraction]) -> list[Fraction]:
        """Return a weight for every mean, from those of the gain and of its rooms."""
        by_place = dict(zip(self._places, weights, strict=False))
        return [by_place.get(place, Fraction(0)) for place in range(len(self._polytope.means))]

    def _weights_to_try(self, mixture: Mixture) -> Iterator[list[Fraction]]:
        """At the multipliers some choices tie. Only fractions can tell that, and short weights are quicker too."""
        arithmetic = self._arithmetic
        bits = arithmetic.bits // 2 if isinstance(arithmetic, Balls) else _SHORT_BITS
        short = [
            weight if place == self._places[0] else _shortened(weight, bits, place)
            for place, weight in enumerate(mixture.weights)
        ]
        yield short
        if isinstance(arithmetic, Exact) and short != mixture.weights:
            yield mixture.weights

    def _adds_a_corner(self, weights: list[Fraction], mixture: Mixture | None) -> bool:
        """Seek the optimum for some weights, and return whether it improves the mixture."""
        polytope, pool = self._polytope, self._pool
        polytope.question.note_a_corner()
        near = max(pool, key=lambda corner: self._worth(corner, weights)).pairs if pool else None
        search = PolicyIteration(polytope.mdp_for(weights), polytope.rewards(weights), near, self._repair)
        try:
            corner, is_optimal = polytope.improve(search, self._arithmetic), True
        except Undecided:  # a corner that helps need not be the best
            corner, is_optimal = polytope.corner(search.policy), False

        helps = mixture is None or self._worth(corner, mixture.weights) > mixture.ceiling
        if helps and corner not in pool:
            pool.append(corner)
            return True
        if not is_optimal:
            raise Undecided
        self.last_optimum = weights, corner
        return False

    def _worth(self, corner: FiniteCorner, weights: Sequence[Fraction]) -> Fraction:
        return sum((weight * mean for weight, mean in zip(weights, self._point(corner), strict=True)), Fraction(0))

    def _point(self, corner: FiniteCorner) -> list[Fraction]:
        if corner not in self._points:
            self._points[corner] = self._polytope.point(corner, self._arithmetic)
        return self._points[corner]


def _shortened(weight: Fraction, bits: int, place: int) -> Fraction:
    """Return a weight to so many bits. Each place has an ending of its own, so that no two weights cancel."""
    if not weight:
        return weight
    unit = Fraction(2) ** (weight.numerator.bit_length() - weight.denominator.bit_length() - bits)
    return (weight // unit + _ODD_ENDING * (2 * place + 1) % 1) * unit


class _Restricted(MultichainRepair):
    """For a search among the policies that take only some of the pairs."""

    def __init__(self, actions: StateActions, usable: np.ndarray) -> None:
        super().__init__(actions)
        self.is_usable = usable

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        firsts = self.taking_the_first(np.flatnonzero(self.is_usable), policy)
        return super().to_start_from(np.where(self.is_usable[policy], policy, firsts))
