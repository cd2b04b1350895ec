"""What is earned until a chain stops, as a formula: the solution x of (β − Q) x = f, by the block measures.

No block is singular here, so with the R and G of `block_forms`,

    h_k = f_k + R_k h_{k+1},    x_0 = (−U_0)⁻¹ h_0,    x_k = (−U_k)⁻¹ h_k + G_k x_{k−1}.
"""

import numpy as np
import sympy

from symbolic._formula import Domain
from symbolic._input import as_expression
from symbolic._printing import BlockEntry, BlockInverse

from .block_forms import BlockDerivation
from .exact_vectors import ExactVector
from .stopping import Stopped


class StoppedDerivation(BlockDerivation):
    """Every state must stop, unless there is a `discount`. A state that has stopped has −1 on its diagonal."""

    def __init__(self, chain: Stopped, domain: Domain, discount: sympy.Expr) -> None:
        super().__init__(chain.going_on, domain, chain.going_on.narrowest_levels)
        self._has_stopped = chain.has_stopped
        for state, rate in enumerate(map(as_expression, chain.exit_rates().values())):
            k, at = self.places[state]
            local = self._entries.setdefault((k, k), {})
            local[at, at] = (
                sympy.S.NegativeOne if chain.has_stopped[state] else local.get((at, at), 0) - rate - discount
            )

    def earned(self, rewards: ExactVector, at_the_end: np.ndarray | None = None) -> list[sympy.Expr]:
        """Return it by state. Where the chain has stopped it is `at_the_end`, by default 0."""
        f = self._by_level("f", rewards.where(~self._has_stopped))
        U, R, G = self.measures.values()
        h: dict[int, sympy.Symbol] = {}
        for k in reversed(range(self.top + 1)):
            h[k] = self._define(f"h_{{{k}}}", f[k] + R[k] * h[k + 1]) if k < self.top else f[k]
        x: list[sympy.Symbol] = []
        for k in range(self.top + 1):
            x.append(self._define(f"x_{{{k}}}", BlockInverse(-U[k]) * h[k] + (G[k] * x[-1] if k else 0)))
        ends = np.zeros(len(rewards), dtype=int) if at_the_end is None else at_the_end
        return [
            sympy.Integer(int(ends[state])) if self._has_stopped[state] else BlockEntry(x[k], at, 0)
            for state, (k, at) in sorted(self.places.items())
        ]
