"""The equations of a censored chain, solved by the block measures. The formulas stay short at any size, in names.

For the long run they are those of a finite chain, in which a folded state also earns what is earned above it, and
takes that time. So a mean is the finite chain's mean of the one over its mean of the other.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import sympy

from symbolic._formula import LinearForm
from symbolic._input import InputError
from symbolic._mdp import MAX_FORMULA_STATES, AbsorbingChain, ExactVector, Transitions

from .absorbing_chain import AbsorbingDerivation
from .censored_chain import ONE, CensoredChain, LevelState, StateEquation
from .rg_factorization import BlockDerivation, levels_for_formulas


def links_of(equations: Mapping[LevelState, StateEquation]) -> tuple[np.ndarray, np.ndarray]:
    """Return the source and the target of each rate, as places among the equations."""
    places = {state: place for place, state in enumerate(equations)}
    links = [(places[state], places[to]) for state, equation in equations.items() for to in equation.rates]
    sources, targets = np.array(links, dtype=np.int64).reshape(-1, 2).T
    return sources, targets


class CensoredInNames(CensoredChain):
    """It answers one question, since the names of the blocks are taken after that."""

    in_names = True

    def mean(self) -> sympy.Expr:
        return _FiniteChain(self, []).mean

    def law(self, states: Sequence[LevelState]) -> list[sympy.Expr]:
        finite = _FiniteChain(self, states)
        return [finite.long_run.pi(finite.places[state]) / finite.time for state in states]

    def values(self, forms: Sequence[LinearForm]) -> list[sympy.Expr]:
        finite = _FiniteChain(self, [key for form in forms for key in form if isinstance(key, tuple)])
        entries = finite.totals() if self.origin is None else finite.potentials(self.origin)
        values: LinearForm = {ONE: sympy.S.One}
        values.update(zip(finite.places, entries, strict=True))
        return [sympy.Add(*(factor * values[key] for key, factor in form.items())) for form in forms]


class _FiniteChain:
    """The states that some states lead to, and that the origin does."""

    def __init__(self, chain: CensoredChain, states: Iterable[LevelState]) -> None:
        equations = dict(sorted(chain.equations([*states, *filter(None, [chain.origin])]).items()))
        if len(equations) > MAX_FORMULA_STATES:
            raise InputError(f"formulas are limited to {MAX_FORMULA_STATES:,} states: use numeric.evaluate")
        self._equations, self._space, self._domain = equations.values(), chain.roots.space, chain.roots.gate.domain
        self.places = {state: place for place, state in enumerate(equations)}
        array = np.array([(int(level), *phase) for level, phase in equations])
        rates = ExactVector.of([rate for equation in self._equations for rate in equation.rates.values()])
        self._transitions = Transitions.of(array, *links_of(equations), rates)
        self._rewards = ExactVector.of([equation.reward for equation in self._equations])
        self._times = ExactVector.of([equation.time for equation in self._equations])

    @functools.cached_property
    def long_run(self) -> BlockDerivation:
        return BlockDerivation(self._transitions, self._domain, levels_for_formulas(self._transitions), self._space)

    @functools.cached_property
    def time(self) -> sympy.Expr:
        return self.long_run.mean("T", "t", self._times)

    @functools.cached_property
    def mean(self) -> sympy.Expr:
        return self.long_run.mean("F", "f", self._rewards) / self.time

    def potentials(self, origin: LevelState) -> list[sympy.Expr]:
        eta = self._space.define(r"\eta", lambda: self.mean)
        g = self.long_run.potentials(self._rewards - self._times * ExactVector.of([eta]), "origin", sympy.S.Zero)
        return g if self.places[origin] == 0 else [entry - g[self.places[origin]] + 1 for entry in g]

    def totals(self) -> list[sympy.Expr]:
        every = np.arange(len(self.places))
        exits = ExactVector.of([equation.total - sum(equation.rates.values()) for equation in self._equations])
        chain = AbsorbingChain(every < 0, self._transitions, every, every, exits)
        return AbsorbingDerivation(chain, self._domain, sympy.S.Zero, self._space).earned(self._rewards)
