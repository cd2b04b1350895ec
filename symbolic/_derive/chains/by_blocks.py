"""Any finite chain's formulas, by the block RG-factorization."""

import numpy as np

from symbolic._derive.blocks import BlockDerivation
from symbolic._formula import Formula
from symbolic._input import choose
from symbolic._mdp import ExactVector, RewardChain, StateLike, mean_name
from symbolic._printing import python_name

from .derivation import NORMALIZATIONS, ChainDerivation


class ByBlocks(ChainDerivation):
    def stationary(self, level: StateLike | None = None) -> Formula:
        derive = self._in_blocks(self.source)
        law = self.states.vector(
            derive.space, "stationary", r"\pi", list(map(derive.pi, range(derive.transitions.count)))
        )
        return law if level is None else law[self.states.place(level)]

    def profit(self) -> Formula:
        derive = self._in_blocks(self.source)
        return derive.space.scalar("profit", r"\eta", derive.mean(r"\eta", "f", self.source.rewards))

    def mean(self, measure: object) -> Formula:
        source, name = self.source.measured(measure)
        return self._mean_of(name, source.measures[name], source)

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        choose("form", form, "short", "paper")
        normalization = choose("normalization", normalization, *NORMALIZATIONS)
        derive = self._in_blocks(self.source)
        g = self.states.vector(derive.space, "potentials", "g", derive.potentials(self.source.rewards, normalization))
        return g if level is None else g[self.states.place(level)]

    def blocking(self) -> Formula:
        levels = self.source.states[:, 0]
        return self._of_the_level("blocking", ExactVector((levels == levels.max()).astype(np.int64)))

    def throughput(self) -> Formula:
        transitions = self.transitions()
        falls = np.maximum(transitions.states[transitions.sources, 0] - transitions.states[transitions.targets, 0], 0)
        return self._of_the_level("throughput", transitions.by_source(transitions.rates * ExactVector(falls)))

    def mean_jobs(self) -> Formula:
        return self._of_the_level("mean_jobs", ExactVector(self.source.states[:, 0]))

    def _of_the_level(self, name: str, values: ExactVector) -> Formula:
        """Return the mean of these values if the first variable is the level, or else of the measure of this name."""
        variables = self.source.variables
        if (len(variables) == 1 or variables == ("level", "phase")) and variables[0] not in self.source.labels:
            return self._mean_of(name, values, self.source)
        return self._measure_of_jobs(name)

    def _mean_of(self, name: str, values: ExactVector, source: RewardChain) -> Formula:
        derive = self._in_blocks(source)
        return derive.space.scalar(python_name(name), mean_name(name), derive.mean(mean_name(name), "y", values))

    def _in_blocks(self, source: RewardChain) -> BlockDerivation:
        """The source of a measure may have more symbols than the chain's own."""
        return BlockDerivation.for_the_long_run(self.transitions(), source.domain)
