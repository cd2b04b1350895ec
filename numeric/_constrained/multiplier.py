"""The potentials at the multiplier of a limit. They show that no policy earns more of the charged reward."""

import numpy as np

from numeric._arithmetic import Arithmetic, Values
from numeric._parametric import Breakpoint, FactoredAdvantages, ParametricPath
from symbolic._mdp import EventEffects, ExactVector


class Multiplier:
    """The price at a breakpoint, or else 0, with a policy that is optimal there in every state.

    Beside a breakpoint, a choice may lose only by its drift to a lower profit. At the breakpoint that drift may end,
    and the choice's advantage then counts. So the potentials are *lifted* by a multiple of each state's mean charge,
    which changes no equation of the policy. The multiple is the one at which the first of those choices ties.
    """

    def __init__(
        self, path: ParametricPath, policy: np.ndarray, switch: Breakpoint | None, arithmetic: Arithmetic
    ) -> None:
        self._actions, self._slopes = path.mdp.actions, path.slopes
        self._arithmetic = arithmetic
        self._is_at_a_switch = switch is not None
        self.affine = FactoredAdvantages(path, policy, arithmetic)
        self.price = arithmetic.number(0) if switch is None else path.price_at(switch, self.affine)
        is_its_switch = switch is not None and switch.policy is policy
        # The pairs whose drift is 0 by construction, and those whose advantage is too, whatever the rounding errors.
        self.level_pairs = [switch.pair] if switch is not None and is_its_switch else []
        self.tied_pairs = list(self.level_pairs)
        self._lift: Values | None = None
        if switch is not None:
            self._find_the_lift(side=1 if is_its_switch else -1)

    def potentials(self) -> Values:
        """Return g by state, with 1 in the first."""
        at_zero, per_unit = self.affine.at_zero, self.affine.per_unit
        potentials = at_zero.potentials.vector()
        if self._is_at_a_switch:
            potentials = potentials + (per_unit.potentials.vector() - 1) * self.price
        if self._lift is not None and per_unit.gain_by_state is not None:
            potentials = potentials + (per_unit.gain_by_state.vector() - 1) * self._lift
        return potentials

    def advantages(self, candidates: EventEffects, slopes: ExactVector, state_of_pair: np.ndarray) -> Values:
        """Return the advantage of each candidate. `slopes` has what each is charged for."""
        advantages = self.affine.at_zero.advantages(candidates, state_of_pair)
        if self._is_at_a_switch:
            charges = candidates._replace(rewards=slopes)
            advantages = advantages + self.affine.per_unit.advantages(charges, state_of_pair) * self.price
        if self._lift is None:
            return advantages
        growths = self.affine.per_unit.gain_advantages(candidates, state_of_pair)
        return advantages if growths is None else advantages + growths * self._lift

    def gain_advantages(self, candidates: EventEffects, state_of_pair: np.ndarray) -> Values:
        """Return how fast each candidate pair raises the charged profit."""
        gain_advantages = self._arithmetic.zeros(len(state_of_pair))
        for evaluation, weight in ((self.affine.at_zero, 1), (self.affine.per_unit, self.price)):
            if (own := evaluation.gain_advantages(candidates, state_of_pair)) is not None:
                gain_advantages = gain_advantages + own * weight
        return gain_advantages

    def level_and_tied(self) -> tuple[np.ndarray, np.ndarray]:
        """Return whether each pair of the choices keeps its state's profit, and whether it has no advantage either."""
        candidates, state_of_pair = self._actions.outcomes, self._actions.state_of_pair
        is_level = self._are_zero(self.gain_advantages(candidates, state_of_pair), self.level_pairs)
        advantages = self.advantages(candidates, self._slopes, state_of_pair) * is_level.astype(np.int8)
        return is_level, is_level & self._are_zero(advantages, self.tied_pairs)

    def _are_zero(self, values: Values, known: list[int]) -> np.ndarray:
        is_unknown = ~np.isin(np.arange(len(values)), known)
        return self._arithmetic.sure_signs(values * is_unknown.astype(np.int8)) == 0

    def _find_the_lift(self, side: int) -> None:
        """The policy is optimal below the breakpoint (1), or above it (−1)."""
        arithmetic, candidates, state_of_pair = self._arithmetic, self._actions.outcomes, self._actions.state_of_pair
        growths = self.affine.per_unit.gain_advantages(candidates, state_of_pair)  # of each drift, with the price
        if growths is None:
            return
        is_level = arithmetic.signs(self.gain_advantages(candidates, state_of_pair)) != -1
        pairs = np.flatnonzero(is_level & (arithmetic.sure_signs(growths) == side))
        if not len(pairs):
            return
        lifts = -self.advantages(candidates, self._slopes, state_of_pair)[pairs] / growths[pairs]
        first = int(arithmetic.least(lifts * side)[0])
        self._lift = lifts[first]
        self.tied_pairs = [*(pair for pair in self.level_pairs if pair not in pairs), int(pairs[first])]
