"""From the guessed multipliers of a mixture to proved ones.

Under one policy every advantage is linear in the multipliers. They are known by the pairs that tie at them, and so any
arithmetic can compute them, and check that no other pair has an advantage.

A pair that moves just as the policy's own does has an advantage in plain fractions. If it ties, so does every such pair
whose values differ in the same proportions. That is often one in each state, and no rounded number could show it.
"""

from fractions import Fraction

import numpy as np

from numeric._arithmetic import Arithmetic, Exact, Undecided, Values
from symbolic._mdp import ExactVector

from .column_generation import Mixture
from .linear_program import reduced_rows
from .multipliers import Multipliers
from .polytope import Polytope
from .small_systems import solve_small

_BITS_FOR_AN_EXACT_TIE = 8  # by which it may seem further than another, and still come first


def multipliers_of(
    polytope: Polytope, mixture: Mixture, policy: np.ndarray, arithmetic: Arithmetic, usable: np.ndarray | None = None
) -> Multipliers:
    """Return the multipliers of the best mixture, once they are proved. `policy` is optimal at about those prices."""
    priced = [room for room in mixture.binding if mixture.weights[room]]
    chain = polytope.chain_of(policy, arithmetic)
    evaluations = {place: polytope.evaluation(policy, chain, place) for place in (0, *priced)}
    multipliers = Multipliers(polytope, policy, evaluations)
    if usable is not None:
        multipliers.usable = usable
    multipliers.prices = {room: arithmetic.number(mixture.weights[room]) for room in priced}
    if priced and not isinstance(arithmetic, Exact):
        _set_by_the_ties(multipliers, mixture)
    is_negative = any(arithmetic.sign(price) <= 0 for price in multipliers.prices.values())
    if is_negative or (multipliers.signs[1] > 0).any():
        raise Undecided
    return multipliers


def _set_by_the_ties(multipliers: Multipliers, mixture: Mixture) -> None:
    """Replace the guessed prices by those at which the nearest ties are exact. The mixture's corners have those."""
    polytope, arithmetic, prices = multipliers.polytope, multipliers.arithmetic, multipliers.prices
    actions = polytope.mdp.actions
    pairs = np.setdiff1d(np.concatenate([corner.pairs for corner in mixture.shares]), multipliers.policy)
    if not len(pairs):
        raise Undecided
    candidates, state_of_pair = actions.outcomes.at(pairs), actions.state_of_pair[pairs]
    parts = {
        place: evaluation.advantages(candidates._replace(rewards=polytope.values[place][pairs]), state_of_pair)
        for place, evaluation in multipliers.evaluations.items()
    }
    ties = _Ties(multipliers)
    distances = _distances(multipliers, parts) - _BITS_FOR_AN_EXACT_TIE * ties.is_exact[pairs]
    nearest: list[int] = []
    for place in np.argsort(distances, kind="stable").tolist():
        if len(nearest) < len(prices) and not ties.is_tied[pairs[place]]:
            nearest.append(place)
            ties.add(int(pairs[place]))

    # A tie of two closed classes would change the potentials, and is left to fractions.
    drifts = (own.gain_advantages(candidates, state_of_pair) for own in multipliers.evaluations.values())
    if len(nearest) < len(prices) or any(part is not None and arithmetic.signs(part)[nearest].any() for part in drifts):
        raise Undecided
    equations = [[*(parts[room][place] for room in prices), -parts[0][place]] for place in nearest]
    multipliers.prices = dict(zip(prices, solve_small(arithmetic, equations), strict=True))
    multipliers.tied_pairs = np.flatnonzero(ties.is_tied & multipliers.usable).tolist()
    multipliers.exact_ties = ties.solved


def _distances(multipliers: Multipliers, parts: dict[int, Values]) -> np.ndarray:
    """Return about the logarithm of the share by which the prices must move for each pair to tie."""
    magnitudes = multipliers.arithmetic.magnitudes
    with np.errstate(all="ignore"):
        sizes = np.max([magnitudes(parts[room] * price) for room, price in multipliers.prices.items()], axis=0)
        distances = magnitudes(multipliers.at_the_prices(parts)) - sizes
    return np.where(np.isfinite(sizes), np.nan_to_num(distances, nan=-np.inf), np.inf)


class _Ties:
    """The pairs that surely tie if some do. Each is held against an *anchor*: the policy's own pair, or one of those.

    Attributes:
        solved: As `Multipliers.exact_ties`.
    """

    def __init__(self, multipliers: Multipliers) -> None:
        self._actions = actions = multipliers.polytope.mdp.actions
        self._values = {place: multipliers.polytope.values[place] for place in (*multipliers.prices, 0)}
        self._own = self._anchors = multipliers.policy[actions.state_of_pair]
        self._moves_alike = self._move_like(np.arange(len(self._own)), self._own)
        self._rows: list[list[Fraction]] = []
        self.is_tied = np.zeros(len(self._own), dtype=bool)
        self.solved: dict[int, dict[int, Fraction]] = {}

    @property
    def is_exact(self) -> np.ndarray:
        """Whether each pair's advantage over its anchor is in plain fractions."""
        return self._moves_alike & all(values.is_plain for values in self._values.values())

    def add(self, pair: int) -> None:
        if self.is_exact[pair]:
            self._add_an_exact_tie(pair)
        else:
            beside = np.flatnonzero(self._own == self._own[pair])
            alike = np.isin(np.arange(len(self._own)), beside[self._move_like(beside, np.full(len(beside), pair))])
            self._anchors = np.where(alike, pair, self._anchors)
            self._moves_alike = self._moves_alike | alike

        changes = {place: values - values[self._anchors] for place, values in self._values.items()}
        is_a_change = np.any([change.signs() for change in changes.values()], axis=0) | (self._anchors != self._own)
        follows = self._moves_alike & is_a_change
        for place in changes.keys() - self.solved.keys():
            implied = (changes[room] * ExactVector.of([by[place]]) for room, by in self.solved.items())
            follows &= sum(implied, changes[place]).signs() == 0
        self.is_tied |= follows

    def _add_an_exact_tie(self, pair: int) -> None:
        changes = (values[[pair]] - values[self._anchors[[pair]]] for values in self._values.values())
        self._rows.append([Fraction(*change.values()) for change in changes])
        places, reduced = list(self._values), reduced_rows(self._rows)
        if len(places) - 1 in reduced:  # no prices make all of them tie
            raise Undecided
        free = [column for column in range(len(places)) if column not in reduced]
        self.solved = {places[pivot]: {places[at]: -row[at] for at in free} for pivot, row in reduced.items()}

    def _move_like(self, pairs: np.ndarray, others: np.ndarray) -> np.ndarray:
        outcomes = self._actions.outcomes.at(pairs)
        theirs = self._actions.outcomes.at(others)._replace(rewards=outcomes.rewards)
        return ~outcomes.differ_from(theirs, self._actions.state_of_pair[pairs])
