"""The multipliers of the limits, with the potentials that show that no policy earns more.

Pay for the room under each limit at a price, its *multiplier*. No policy that keeps the limits gains more than the best
policy earns with those payments. So a mixture is optimal if each of its policies is best with the payments, and it
leaves no room where the price is positive.

Under one policy every advantage is linear in the multipliers. They are known by the pairs that tie at them, and so any
arithmetic can compute them, and check that no other pair has an advantage.
"""

import functools
from collections.abc import Callable

import numpy as np

from numeric._arithmetic import Arithmetic, Exact, Undecided, Values, sum_of
from numeric._control import PolicyEvaluation
from numeric._means import Mean
from symbolic._mdp import EventEffects, ExactVector

from .column_generation import Mixture
from .polytope import Polytope
from .small_systems import solve_small


class Multipliers:
    """A policy that is optimal in every state at some multipliers.

    Attributes:
        evaluations: The policy's, for the gain and for each room that has a price, by their places in the polytope.
        prices: The multiplier of each of those rooms.
        level_pairs, tied_pairs: The pairs whose drift to another profit is 0 by construction, and those whose
            advantage is too, whatever the rounding errors.
    """

    def __init__(self, polytope: Polytope, policy: np.ndarray, evaluations: dict[int, PolicyEvaluation]) -> None:
        self.polytope = polytope
        self.policy = policy
        self.evaluations = evaluations
        self.chain = evaluations[0].chain
        self.arithmetic = self.chain.arithmetic
        self.prices: dict[int, Values] = {}
        self.level_pairs: list[int] = []
        self.tied_pairs: list[int] = []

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
        return self._at_the_prices(parts)

    def gain_advantages(self, candidates: EventEffects, state_of_pair: np.ndarray) -> Values:
        """Return how fast each candidate pair raises the profit with the payments."""
        zeros = self.arithmetic.zeros(len(state_of_pair))
        parts = {place: own.gain_advantages(candidates, state_of_pair) for place, own in self.evaluations.items()}
        return self._at_the_prices({place: zeros if part is None else part for place, part in parts.items()})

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

    def _at_the_prices(self, parts: dict[int, Values]) -> Values:
        return sum_of([parts[0], *(parts[room] * price for room, price in self.prices.items())])

    def _signs(self, values: Values, known_zeros: list[int]) -> np.ndarray:
        is_unknown = ~np.isin(np.arange(len(values)), known_zeros)
        return self.arithmetic.sure_signs(values * is_unknown.astype(np.int8))


def multipliers_of(polytope: Polytope, mixture: Mixture, policy: np.ndarray, arithmetic: Arithmetic) -> Multipliers:
    """Return the multipliers of the best mixture, once they are proved. `policy` is optimal at about those prices."""
    priced = [room for room in mixture.binding if mixture.weights[room]]
    chain = polytope.chain_of(policy, arithmetic)
    multipliers = Multipliers(
        polytope, policy, {place: polytope.evaluation(policy, chain, place) for place in (0, *priced)}
    )
    multipliers.prices = {room: arithmetic.number(mixture.weights[room]) for room in priced}
    if priced and not isinstance(arithmetic, Exact):
        _set_by_the_ties(multipliers, mixture)
    is_negative = any(arithmetic.sign(price) <= 0 for price in multipliers.prices.values())
    if is_negative or (multipliers.signs[1] > 0).any():
        raise Undecided
    return multipliers


def _set_by_the_ties(multipliers: Multipliers, mixture: Mixture) -> None:
    """Replace the guessed prices by those at which the nearest ties are exact. The mixture's corners have those."""
    polytope, policy, arithmetic = multipliers.polytope, multipliers.policy, multipliers.arithmetic
    actions = polytope.mdp.actions
    pairs = np.setdiff1d(np.concatenate([corner.pairs for corner in mixture.shares]), policy)
    if not len(pairs):
        raise Undecided
    candidates, state_of_pair = actions.outcomes.at(pairs), actions.state_of_pair[pairs]
    parts = {
        place: evaluation.advantages(candidates._replace(rewards=polytope.values[place][pairs]), state_of_pair)
        for place, evaluation in multipliers.evaluations.items()
    }
    prices = multipliers.prices
    with np.errstate(all="ignore"):
        sizes = np.max([arithmetic.magnitudes(parts[room] * price) for room, price in prices.items()], axis=0)
        distances = arithmetic.magnitudes(multipliers._at_the_prices(parts)) - sizes
    distances = np.where(np.isfinite(sizes), np.nan_to_num(distances, nan=-np.inf), np.inf)

    nearest: list[int] = []
    tied: list[int] = []
    for place in np.argsort(distances, kind="stable").tolist():
        if len(nearest) < len(prices) and pairs[place] not in tied:
            nearest.append(place)
            tied += _pairs_alike(polytope, int(pairs[place]))
    # A tie of two closed classes would change the potentials, and is left to fractions.
    drifts = (own.gain_advantages(candidates, state_of_pair) for own in multipliers.evaluations.values())
    if len(nearest) < len(prices) or any(part is not None and arithmetic.signs(part)[nearest].any() for part in drifts):
        raise Undecided
    equations = [[*(parts[room][place] for room in prices), -parts[0][place]] for place in nearest]
    multipliers.prices = dict(zip(prices, solve_small(arithmetic, equations), strict=True))
    multipliers.tied_pairs = tied


def _pairs_alike(polytope: Polytope, pair: int) -> list[int]:
    state_of_pair = polytope.mdp.actions.state_of_pair
    pairs = np.flatnonzero(state_of_pair == state_of_pair[pair])
    return pairs[polytope.are_alike(pairs, np.full(len(pairs), pair))].tolist()
