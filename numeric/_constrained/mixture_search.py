"""The search for the optimum under any limits.

The means that policies reach form a polytope, and so the optimum is a mixture of its corners. `column_generation.py`
finds that, `ties.py` proves that it is the best, and `lottery.py` makes one policy of it.
"""

import contextlib

from numeric._arithmetic import Arithmetic, Doubles, Exact, Undecided, thresholds
from numeric._means import FiniteCorner

from .column_generation import ColumnGeneration, Mixture
from .lottery import Lottery, LotterySearch
from .multipliers import Multipliers
from .polytope import Polytope
from .shortfall import Unmet, shortfall_of
from .ties import multipliers_of


class MixtureSearch:
    """It keeps its corners when an arithmetic cannot decide, so that a finer one goes on from there."""

    def __init__(self, polytope: Polytope) -> None:
        self._polytope = polytope
        self._pool: list[FiniteCorner] = []
        if polytope.size.levels > thresholds().warm_start_states:
            with contextlib.suppress(Undecided), (doubles := Doubles()).active():
                self._pool[:] = ColumnGeneration(polytope, doubles, self._pool).best().shares
        # Where optima tie, fractions decide. They start from these at every precision, and so all find the same one.
        self._first_corners = tuple(self._pool)

    def optimum(self, arithmetic: Arithmetic) -> tuple[Multipliers, Lottery]:
        """Return the multipliers, and the policy that is best at them and meets the limits."""
        multipliers, mixture = self.best_mixture(arithmetic)
        return multipliers, LotterySearch(multipliers).lottery(mixture)

    def best_mixture(self, arithmetic: Arithmetic) -> tuple[Multipliers, Mixture]:
        """Return the multipliers with a mixture that is best at them, or raise Unmet."""
        polytope = self._polytope
        pool = list(self._first_corners) if isinstance(arithmetic, Exact) else self._pool
        generation = ColumnGeneration(polytope, arithmetic, pool)
        mixture = generation.best()
        if not mixture.is_feasible:
            raise Unmet(shortfall_of(polytope, pool, arithmetic))
        _, corner = generation.last_optimum
        return multipliers_of(polytope, mixture, corner.pairs, arithmetic), mixture
