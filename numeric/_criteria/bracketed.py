"""The long run of a chain that is too wide to eliminate: its means are proved by brackets, and its vectors are not."""

import functools

import numpy as np

from numeric._arithmetic import FloatBall, Vector, as_doubles, frozen
from numeric._markov import Bracket, IteratedChain

from .problem import OptimalColumns
from .solution import OptimalSolution, Solution


class BracketedSolution(Solution):
    """It proves the means before it spends any time on the vectors."""

    chain: IteratedChain

    def brackets(self) -> dict[str, tuple[float, float]]:
        return {name: bracket.doubles() for name, bracket in self._proofs.items()}

    def _mean_of(self, name: str) -> FloatBall:
        return self._proofs[name].ball()

    @functools.cached_property
    def _proofs(self) -> dict[str, Bracket]:
        profit = self._proof_of_the_profit()
        means = {name: self.chain.proved(values, f"the mean of {name}") for name, values in self.measures.items()}
        return {"profit": profit, **means}

    def _proof_of_the_profit(self) -> Bracket:
        return self.chain.proved(self.rewards, "the profit")


class BracketedOptimum(BracketedSolution, OptimalSolution):
    """Its bracket of the profit holds the best profit too."""

    def __init__(self, optimum: OptimalColumns, bracket: Bracket) -> None:
        super().__init__(optimum)
        self._bracket = bracket

    def margins(self) -> Vector:
        """A choice that ties may seem a little better."""
        self._published.leads = frozen(np.maximum(as_doubles(super().margins()), 0))
        return self._published.leads

    def _proof_of_the_profit(self) -> Bracket:
        return self._bracket
