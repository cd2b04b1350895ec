"""What is earned until a chain stops, as a formula: the solution x of (β − Q) x = f, by the block measures.

No block is singular here, so with the R and G of `rg_factorization`,

    h_k = f_k + R_k h_{k+1},    x_0 = (−U_0)⁻¹ h_0,    x_k = (−U_k)⁻¹ h_k + G_k x_{k−1}.
"""

import numpy as np
import sympy

from symbolic._formula import Condition, Domain, Workspace
from symbolic._input import as_expression
from symbolic._mdp import AbsorbingChain, ExactVector, reached
from symbolic._printing import BlockInverse

from .rg_factorization import BlockDerivation
from .unichain import all_lead_to_the_goal


class AbsorbingDerivation(BlockDerivation):
    """Every state must stop, unless there is a `discount`. A state that has stopped has −1 on its diagonal."""

    def __init__(
        self, chain: AbsorbingChain, domain: Domain, discount: sympy.Expr, space: Workspace | None = None
    ) -> None:
        super().__init__(chain.going_on, domain, chain.going_on.narrowest_levels, space)
        self._has_stopped = chain.has_stopped
        for state, rate in enumerate(map(as_expression, chain.exit_rates().values())):
            k, at = self.places[state]
            local = self._entries.setdefault((k, k), {})
            local[at, at] = (
                sympy.S.NegativeOne if chain.has_stopped[state] else local.get((at, at), 0) - rate - discount
            )

    def earned(self, rewards: ExactVector, at_the_end: np.ndarray | None = None) -> list[sympy.Expr]:
        """Return what is earned from each state. Where the chain has stopped it is `at_the_end`, by default 0."""
        f = self._by_level("f", rewards.where(~self._has_stopped))
        x = self._back_substitution(f.__getitem__, f[self.top], BlockInverse(-self.measures["U"][0]))
        ends = np.zeros(len(rewards), dtype=int) if at_the_end is None else at_the_end
        return [
            sympy.Integer(int(end)) if has_stopped else entry
            for entry, has_stopped, end in zip(self._by_state(x), self._has_stopped, ends, strict=True)
        ]


def keeps_stopping(chain: AbsorbingChain, asked: np.ndarray, discount: sympy.Expr) -> list[Condition]:
    """Return the condition that the chain surely stops, or is discounted, from the states that are asked about."""
    going_on, goal = chain.going_on, chain.going_on.count
    live = np.flatnonzero(~chain.has_stopped) if discount != 0 else chain.stopping_from[:0]
    sources = np.concatenate([going_on.sources, chain.stopping_from, live])
    targets = np.append(going_on.targets, np.full(len(chain.stopping_from) + len(live), goal))
    rates = ExactVector.joined([going_on.rates, chain.stopping_rates, ExactVector.of([discount] * len(live))])
    if not rates.has_symbols or not asked.any():
        return []
    matter = np.flatnonzero(reached(going_on.sources, going_on.targets, asked)[0][sources])
    return all_lead_to_the_goal(sources[matter], targets[matter], rates[matter], goal)


def may_still_be_trapped(chain: AbsorbingChain, start: int | None) -> list[Condition]:
    """Return the condition that each state which may never stop keeps its way into a trap; or that one start does."""
    going_on, goal = chain.going_on, chain.going_on.count
    is_on_the_way = chain.leads_to(chain.is_trapped) & ~chain.is_trapped
    if not going_on.rates.has_symbols or not (is_on_the_way.any() if start is None else is_on_the_way[start]):
        return []
    may_go_on = is_on_the_way | chain.is_trapped
    links = going_on.only(np.flatnonzero(is_on_the_way[going_on.sources] & may_go_on[going_on.targets]))
    # With a sure link back to the start, every other state leads to a trap as soon as the start does.
    back = np.flatnonzero(is_on_the_way) if start is not None else links.sources[:0]
    sources = np.append(links.sources, back)
    targets = np.where(chain.is_trapped[links.targets], goal, links.targets)
    targets = np.append(targets, np.full(len(back), start or 0))
    rates = ExactVector.joined([links.rates, ExactVector(np.ones(len(back), dtype=np.int64))])
    return all_lead_to_the_goal(sources, targets, rates, goal)
