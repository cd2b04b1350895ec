"""The formulas of an unbounded chain whose tail starts at a known level.

Watched only up to that level, it is a finite chain with the top block L + R D. Each state there also earns what is
earned above it, and takes that time. So a mean is the finite chain's mean of the one over its mean of the other.
"""

import functools
from collections.abc import Sequence

import numpy as np
import sympy

from symbolic._derive import BlockDerivation, TailFormulas, levels_for_formulas, one_closed_class
from symbolic._formula import Domain, Formula, Gate, Workspace, form_of
from symbolic._input import InputError, Scalar, choose
from symbolic._mdp import Condition, ExactVector, StateLike, Transitions, Unbounded, mean_name, place_in, state_name
from symbolic._printing import RateMatrix, python_name

from .chain import NORMALIZATIONS, Chain


class CensoredFormulas(Chain):
    """Its states are those of the window. `stable` is the domain of the tail."""

    def __init__(self, model: Unbounded, stable: Domain) -> None:
        k = model.tail.variable
        if not model.has_polynomials:
            raise InputError(f"a formula in blocks needs rates that settle as {k} grows, and polynomial rewards")
        self._model = model
        self._source = model.source
        self._stable = stable

    def stationary(self, level: StateLike | None = None) -> Formula:
        derive = _Derivation(self._model, self._small(), self._stable)
        everywhere = self._model.everywhere
        weights = [sympy.S.Zero] * everywhere.space.count
        for place, among_all in enumerate(self._model.places.tolist()):
            weights[among_all] = derive.finite.pi(place) / derive.time
        names = (rf"\pi({state_name(state)})" for state in map(tuple, everywhere.states.tolist()))
        law = derive.space.vector("stationary", r"\pi", dict(zip(names, weights, strict=True)))
        return law if level is None else law[place_in(everywhere, level)]

    def profit(self) -> Formula:
        derive = _Derivation(self._model, self._small(), self._stable)
        return derive.space.scalar("profit", r"\eta", derive.profit)

    def mean(self, measure: Scalar | Condition) -> Formula:
        """Return the mean of one of the model's measures, by its name."""
        name = str(measure)
        derive = _Derivation(self._model, self._small(), self._stable)
        values = derive.with_the_tail("y", self._source.measures[name], self._model.measures[name])
        return derive.space.scalar(
            python_name(name), mean_name(name), derive.finite.mean("Y", "y", values) / derive.time
        )

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        choose("form", form, "short", "paper")
        if choose("normalization", normalization, *NORMALIZATIONS) != "origin":
            raise InputError("with phases and no bound, the potentials have only the normalization origin")
        derive = _Derivation(self._model, self._small(), self._stable)
        excess = derive.rewards - derive.times * ExactVector.of([derive.profit])
        g = self._vector(derive.space, "potentials", "g", derive.finite.potentials(excess, "origin", sympy.S.Zero))
        return g if level is None else g[self._place(level)]


class _Derivation:
    def __init__(self, model: Unbounded, in_the_window: Transitions, stable: Domain) -> None:
        self._model = model
        domain = model.source.domain.joined(stable).requiring(one_closed_class(in_the_window))
        self.space = Workspace(domain)
        transitions = in_the_window
        if model.window.phases:  # else the start never leads to the tail
            self._tail = TailFormulas(model.blocks, self.space, Gate(domain))
            transitions = self._watched(in_the_window)
        self.finite = BlockDerivation(transitions, domain, levels_for_formulas(transitions), self.space)

    @functools.cached_property
    def times(self) -> ExactVector:
        ones = ExactVector(np.ones(self._model.window.space.count, dtype=np.int64))
        return self.with_the_tail("t", ones, [sympy.S.One] * len(self._model.window.phases))

    @functools.cached_property
    def time(self) -> sympy.Expr:
        return self.finite.mean("T", "t", self.times)

    @functools.cached_property
    def rewards(self) -> ExactVector:
        return self.with_the_tail("f", self._model.source.rewards, [row.reward for row in self._model.blocks.rows])

    @functools.cached_property
    def profit(self) -> sympy.Expr:
        return self.space.define(r"\eta", lambda: self.finite.mean("F", "f", self.rewards) / self.time)

    def with_the_tail(self, letter: str, in_the_window: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> ExactVector:
        window = self._model.window
        if not any(value != 0 for value in in_the_tail):
            return in_the_window
        above = ExactVector.of(self._tail.above(letter, sympy.Integer(window.top), in_the_tail))
        return in_the_window + above.spread(window.at_the_top, len(in_the_window))

    def _watched(self, in_the_window: Transitions) -> Transitions:
        window = self._model.window
        blocks = ((self._tail.within, window.at_the_top), (self._model.blocks.down, window.below_the_top))
        moves = [
            (window.at_the_top[row], targets[column], rate)
            for block, targets in blocks
            for (row, column), rate in block.todok().items()
        ]
        return window.with_other_top_moves(in_the_window, *zip(*moves, strict=True))


def has_a_root(formula: Formula) -> bool:
    """Return whether a formula has a root, or the matrix R by name."""
    parts = sympy.Tuple(*form_of(formula).expressions())
    return parts.has(RateMatrix) or any(power.exp.as_coeff_Mul()[0].q > 1 for power in parts.atoms(sympy.Pow))
