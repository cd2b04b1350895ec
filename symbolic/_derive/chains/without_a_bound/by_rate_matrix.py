"""The formulas of any model without a bound, by the rate matrix R of its tail.

A question about some states goes to the chain that is censored above them. A mean may also have a threshold that is
a symbol.
"""

from collections.abc import Callable

import sympy

from symbolic._derive.blocks import OpenThreshold
from symbolic._derive.chains.derivation import ChainDerivation
from symbolic._derive.chains.states import UnboundedStates
from symbolic._formula import Formula
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Rule, StateLike, Unbounded, mean_name, read_state
from symbolic._printing import python_name

from .by_censoring import ByCensoring, closed_unless_it_has_a_root
from .small_thresholds import with_small_thresholds
from .tails import Tails


class ByRateMatrix(ChainDerivation):
    source: InducedChain

    def __init__(self, source: InducedChain, tails: Tails) -> None:
        super().__init__(UnboundedStates(source))
        self._tails = tails

    def first_state(self) -> StateLike:
        return self.states.listed()[0]

    def stationary(self, level: StateLike | None = None) -> Formula:
        return closed_unless_it_has_a_root(self._censor(level, only_reached=True).stationary(level))

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        return closed_unless_it_has_a_root(self._censor(level).potentials(normalization, form, level))

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        return closed_unless_it_has_a_root(self._censor(j, to).realization_factor(j, form, to))

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        return self._censor(state, past=1).plain_advantage(state, choice)

    def profit(self) -> Formula:
        return self._long_run(None, "profit", r"\eta", ByCensoring.profit)

    def mean(self, measure: object) -> Formula:
        """Return the mean of one of the model's measures, by its name."""
        name = str(measure)
        expression = self.source.instance.declaration.measures[name]
        return self._long_run(expression, python_name(name), mean_name(name), lambda censored: censored.mean(name))

    def _long_run(
        self, measure: sympy.Expr | None, title: str, name: str, ask: Callable[[ByCensoring], Formula]
    ) -> Formula:
        """Return the mean of a measure, or else of the reward."""
        source, tail = self.source, self._tails.whole
        has_an_open_threshold = any(start.free_symbols for start in tail.tail.starts)
        if not (has_an_open_threshold and isinstance(source.policy, Rule)):
            return closed_unless_it_has_a_root(ask(self._censor(only_reached=True)))
        threshold = OpenThreshold(source.instance, source.policy.values, tail.tail, measure, tail.stable)
        general = threshold.space.scalar(title, name, threshold.mean)
        return closed_unless_it_has_a_root(with_small_thresholds(general, threshold.N, threshold.least, source, ask))

    def _censor(self, *states: StateLike | None, past: int = 0, only_reached: bool = False) -> ByCensoring:
        """Return the derivation for a boundary that has these states, and so many levels more."""
        declaration = self.source.instance.declaration
        k = declaration.unbounded
        asked = [state for state in states if state is not None]
        levels = [read_state("the state", state, declaration.states, self.states.vocabulary)[k] for state in asked]
        if not all(level.is_Integer for level in levels):
            raise InputError(f"with phases, {k} must be a number here")
        up_to = int(max(levels)) + past if levels else None
        stable = (self._tails.reached if only_reached else self._tails.whole).stable
        return ByCensoring(Unbounded(self.source, up_to=up_to, only_reached=only_reached), stable)
