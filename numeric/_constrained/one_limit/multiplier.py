"""The potentials at the multiplier of one limit, which is a breakpoint of the path along it."""

from collections.abc import Callable

import numpy as np

from numeric._arithmetic import Arithmetic, Values
from numeric._constrained.multipliers import Multipliers
from numeric._constrained.polytope import Polytope
from numeric._means import Mean
from numeric._parametric import Breakpoint, FactoredAdvantages, ParametricPath
from symbolic._mdp import EventEffects, ExactVector


class Multiplier(Multipliers):
    """The price at a breakpoint, or else 0, with a policy that is optimal there in every state.

    Beside a breakpoint, a choice may lose only by its drift to a lower profit. At the breakpoint that drift may end,
    and the choice's advantage then counts. So the potentials are *lifted* by a multiple of each state's mean charge,
    which changes no equation of the policy. The multiple is the one at which the first of those choices ties.
    """

    def __init__(
        self,
        polytope: Polytope,
        path: ParametricPath,
        policy: np.ndarray,
        switch: Breakpoint | None,
        arithmetic: Arithmetic,
    ) -> None:
        affine = FactoredAdvantages(path, policy, arithmetic)
        super().__init__(polytope, policy, {0: affine.at_zero, 1: affine.per_unit})
        self._per_unit = affine.per_unit
        self._lift: Values | None = None
        if switch is None:
            return
        self.prices = {1: path.price_at(switch, affine)}
        is_its_switch = switch.policy is policy
        self.level_pairs = [switch.pair] if is_its_switch else []
        self.tied_pairs = list(self.level_pairs)
        self._find_the_lift(side=1 if is_its_switch else -1)

    def potentials(self) -> Values:
        if self._lift is None or self._per_unit.gain_by_state is None:
            return super().potentials()
        return super().potentials() + (self._per_unit.gain_by_state.vector() - 1) * self._lift

    def advantages(
        self, candidates: EventEffects, values_of: Callable[[Mean], ExactVector], state_of_pair: np.ndarray
    ) -> Values:
        advantages = super().advantages(candidates, values_of, state_of_pair)
        if self._lift is None:
            return advantages
        growths = self._per_unit.gain_advantages(candidates, state_of_pair)
        return advantages if growths is None else advantages + growths * self._lift

    def _find_the_lift(self, side: int) -> None:
        """The policy is optimal below the breakpoint (1), or above it (−1)."""
        arithmetic, actions = self.arithmetic, self.polytope.mdp.actions
        candidates, state_of_pair = actions.outcomes, actions.state_of_pair
        growths = self._per_unit.gain_advantages(candidates, state_of_pair)  # of each drift, with the price
        if growths is None:
            return
        is_level = arithmetic.signs(self.gain_advantages(candidates, state_of_pair)) != -1
        pairs = np.flatnonzero(is_level & (arithmetic.sure_signs(growths) == side))
        if not len(pairs):
            return
        lifts = -self._of_every_pair()[pairs] / growths[pairs]
        first = int(arithmetic.least(lifts * side)[0])
        self._lift = lifts[first]
        self.tied_pairs = [*(pair for pair in self.level_pairs if pair not in pairs), int(pairs[first])]
