"""The multipliers of the limits, with the potentials that show that no policy earns more.

Pay for the room under each limit at a price, its *multiplier*. No policy that keeps the limits gains more than the best
policy earns with those payments. So a mixture is optimal if each of its policies is best with the payments, and it
leaves no room where the price is positive.
"""

import functools
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from numeric._arithmetic import Values, sum_of
from numeric._control import PolicyEvaluation
from numeric._means import Mean
from symbolic._mdp import EventEffects, ExactVector

from .polytope import Polytope


class Multipliers:
    """A policy that is optimal in every state at some multipliers.

    Attributes:
        evaluations: The policy's, for the gain and for each room that has a price, by their places in the polytope.
        prices: The multiplier of each of those rooms.
        usable: Whether a policy may take each pair. Any other counts as worse.
        level_pairs, tied_pairs: The pairs whose drift to another profit is 0 by construction, and those whose
            advantage is too, whatever the rounding errors.
        exact_ties: Each room whose price follows exactly from the others, with the factor of each of those in it.
            The gain has the price 1.
    """

    def __init__(self, polytope: Polytope, policy: np.ndarray, evaluations: dict[int, PolicyEvaluation]) -> None:
        self.polytope = polytope
        self.policy = policy
        self.evaluations = evaluations
        self.chain = evaluations[0].chain
        self.arithmetic = self.chain.arithmetic
        self.prices: dict[int, Values] = {}
        self.usable = np.ones(len(polytope.values[0]), dtype=bool)
        self.level_pairs: list[int] = []
        self.tied_pairs: list[int] = []
        self.exact_ties: dict[int, dict[int, Fraction]] = {}

    def potentials(self) -> Values:
        """Return g by state, with 1 in the first."""
        paid = ((self.evaluations[room].potentials.vector() - 1) * price for room, price in self.prices.items())
        return sum_of([self.evaluations[0].potentials.vector(), *paid])

    def advantages(
        self, candidates: EventEffects, values_of: Callable[[Mean], ExactVector], state_of_pair: np.ndarray
    ) -> Values:
        """Return the advantage of each candidate pair. `values_of` gives a mean's value in each."""
        parts = {
            place: evaluation.advantages(
                candidates._replace(rewards=values_of(self.polytope.means[place])), state_of_pair
            )
            for place, evaluation in self.evaluations.items()
            if place == 0 or place in self.prices
        }
        return self.at_the_prices(parts)

    def gain_advantages(self, candidates: EventEffects, state_of_pair: np.ndarray) -> Values:
        """Return how fast each candidate pair raises the profit with the payments."""
        zeros = self.arithmetic.zeros(len(state_of_pair))
        parts = {place: own.gain_advantages(candidates, state_of_pair) for place, own in self.evaluations.items()}
        return self.at_the_prices({place: zeros if part is None else part for place, part in parts.items()})

    @functools.cached_property
    def signs(self) -> tuple[np.ndarray, np.ndarray]:
        """That of each pair's drift to another profit; and that of its advantage, where it has no such drift."""
        actions = self.polytope.mdp.actions
        candidates, state_of_pair = actions.outcomes, actions.state_of_pair
        drifts = self._signs(self.gain_advantages(candidates, state_of_pair), self.level_pairs)
        advantages = self._of_every_pair() * (drifts == 0).astype(np.int8)
        return drifts, np.where(drifts == 0, self._signs(advantages, self.tied_pairs), drifts)

    @property
    def is_level(self) -> np.ndarray:
        """Whether each pair keeps its state's profit."""
        return self.signs[0] == 0

    @property
    def is_tied(self) -> np.ndarray:
        """Whether each pair is as good as the policy's own."""
        return self.signs[1] == 0

    def _of_every_pair(self) -> Values:
        polytope, actions = self.polytope, self.polytope.mdp.actions
        values = dict(zip(polytope.means, polytope.values, strict=True))
        return self.advantages(actions.outcomes, values.__getitem__, actions.state_of_pair)

    def at_the_prices(self, parts: dict[int, Values]) -> Values:
        """Return the part of the gain, plus that of each room times its price."""
        return sum_of([parts[0], *(parts[room] * price for room, price in self.prices.items())])

    def _signs(self, values: Values, known_zeros: list[int]) -> np.ndarray:
        is_unknown = self.usable & ~np.isin(np.arange(len(values)), known_zeros)
        return np.where(self.usable, self.arithmetic.sure_signs(values * is_unknown.astype(np.int8)), -1)
