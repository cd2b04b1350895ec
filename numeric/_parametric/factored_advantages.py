"""A policy's lines in a price, from its factored chain."""

import functools
from typing import Protocol

import numpy as np
import sympy

from numeric._arithmetic import UNKNOWN, Arithmetic, Balls, Undecided, Values
from numeric._control import (
    MDP,
    BiasOptimalMDP,
    EndComponents,
    MultichainRepair,
    PolicyEvaluation,
    first_of_equal_bias,
    require_a_start,
    third_terms,
)
from symbolic._mdp import EventEffects, ExactVector

from .affine_advantages import AffineAdvantages

_BITS_FOR_A_TIE = 1_024  # of two irrational roots


class Priced(Protocol):
    """An MDP with the growth of each pair's reward rate in the price, and a state that is likely."""

    mdp: MDP
    slopes: ExactVector
    likely: int | None

    @property
    def per_unit(self) -> MDP: ...


class FactoredAdvantages(AffineAdvantages):
    """In any arithmetic. A pair's line is its drift, or else its advantage, or else its term in the order by bias."""

    def __init__(self, path: Priced, policy: np.ndarray, arithmetic: Arithmetic) -> None:
        self._mdp = path.mdp
        actions = path.mdp.actions
        super().__init__(policy, arithmetic)
        self._candidates = [actions.outcomes, actions.outcomes._replace(rewards=path.slopes)]
        self._state_of_pair = actions.state_of_pair
        own = [candidates.at(policy) for candidates in self._candidates]
        self.chain = path.mdp.factor(own[0], arithmetic, path.likely)
        self._earned = path.mdp.earned(own[0], arithmetic), path.per_unit.earned(own[1], arithmetic)
        self.at_zero, self.per_unit = map(functools.partial(PolicyEvaluation.of, self.chain), own, self._earned)
        require_a_start(self.at_zero)
        require_a_start(self.per_unit)

    @property
    def profit(self) -> tuple[Values, Values]:
        return self.chain.mean(self._earned[0]), self.chain.mean(self._earned[1])

    def advantages(self, pairs: np.ndarray | int) -> tuple[Values, Values]:
        intercepts, slopes = self._of_every_pair
        return intercepts[pairs], slopes[pairs]

    def contenders(self, direction: int) -> np.ndarray:
        return np.arange(len(self._state_of_pair))

    def ties(self) -> np.ndarray:
        return (self._signs == 0).all(axis=0)

    @property
    def needs_the_bias(self) -> bool:
        return self._resting_places is not None

    def with_the_first_of_ties(self, repair: MultichainRepair) -> np.ndarray:
        if self._resting_places is None:
            return super().with_the_first_of_ties(repair)
        pairs = np.flatnonzero(self._resting_places.pairs)
        is_best = self._resting_places.pairs.copy()
        for terms in self.advantages(pairs):
            is_best[pairs] &= self.arithmetic.sure_signs(terms) == 0
        return first_of_equal_bias(repair, EndComponents(self._mdp.actions, is_best), self.ties(), self.policy)

    @property
    def _takes_close_roots_for_equal(self) -> bool:
        """Only fractions prove a tie, so with an irrational rate or reward the search for a difference must end."""
        if not isinstance(self.arithmetic, Balls) or self.arithmetic.bits < _BITS_FOR_A_TIE:
            return False
        at_zero, per_unit = self._candidates
        vectors = (vector for vector in (*at_zero.rates, at_zero.rewards, per_unit.rewards) if not vector.is_plain)
        values = (value for vector in vectors for value in vector.numerators)
        return any(isinstance(value, sympy.Expr) and not value.is_Rational for value in values)

    def _do_the_same(self, pairs: np.ndarray, pair: int) -> np.ndarray:
        state_of_pair, repeated = self._state_of_pair[pairs], np.full_like(pairs, pair)
        differences = [
            candidates.at(pairs).differ_from(candidates.at(repeated), state_of_pair) for candidates in self._candidates
        ]
        return (state_of_pair == self._state_of_pair[pair]) & ~np.any(differences, axis=0)

    @functools.cached_property
    def _of_every_pair(self) -> tuple[Values, Values]:
        if self._resting_places is None:
            return self._by_bellman_s_equation
        intercepts, slopes = (
            self.arithmetic.where(
                self._resting_places.pairs, third_terms(evaluation, candidates, self._state_of_pair), terms
            )
            for (evaluation, candidates), terms in zip(self._evaluated, self._by_bellman_s_equation, strict=True)
        )
        return intercepts, slopes

    @functools.cached_property
    def _by_bellman_s_equation(self) -> tuple[Values, Values]:
        intercepts, slopes = (
            evaluation.advantages(candidates, self._state_of_pair) for evaluation, candidates in self._evaluated
        )
        gain_advantages = [
            evaluation.gain_advantages(candidates, self._state_of_pair) for evaluation, candidates in self._evaluated
        ]
        if all(drift is None for drift in gain_advantages):
            return intercepts, slopes
        first, second = (
            self.arithmetic.zeros(len(self._state_of_pair)) if drift is None else drift for drift in gain_advantages
        )
        is_drifting = (self.arithmetic.sure_signs(first) != 0) | (self.arithmetic.sure_signs(second) != 0)
        return self.arithmetic.where(is_drifting, first, intercepts), self.arithmetic.where(is_drifting, second, slopes)

    @functools.cached_property
    def _signs(self) -> np.ndarray:
        return np.stack([self.arithmetic.signs(terms) for terms in self._by_bellman_s_equation])

    @functools.cached_property
    def _resting_places(self) -> EndComponents | None:
        """The end components of the tied pairs, if there are more of them than closed communicating classes."""
        mdp = self._mdp
        if not isinstance(mdp, BiasOptimalMDP):
            return None
        may_tie = ((self._signs == 0) | (self._signs == UNKNOWN)).all(axis=0)
        transitions, communicating = self.chain.transitions, len(mdp.repair.communicating)
        has_more_classes = not transitions.is_birth_death and len(transitions.closed_classes) > communicating
        if not (has_more_classes or mdp.has_other_tied_choices(self.policy, may_tie)):
            return None
        components = EndComponents(mdp.actions, may_tie)
        if len(components) == communicating:
            return None
        if not self.ties()[may_tie].all():
            raise Undecided
        return components

    @property
    def _evaluated(self) -> list[tuple[PolicyEvaluation, EventEffects]]:
        return list(zip((self.at_zero, self.per_unit), self._candidates, strict=True))
