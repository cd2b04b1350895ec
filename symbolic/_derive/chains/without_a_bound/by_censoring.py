"""The formulas of an unbounded chain whose tail starts at a known level.

Watched only up to that level, it is a finite chain with the top block L + R D. Each state there also earns what is
earned above it, and takes that time. So a mean is the finite chain's mean of the one over its mean of the other.
"""

import functools
from collections.abc import Sequence

import numpy as np
import sympy

from symbolic._derive.blocks import BlockDerivation, TailFormulas, levels_for_formulas, one_closed_class
from symbolic._derive.chains.derivation import NORMALIZATIONS, ChainDerivation
from symbolic._derive.chains.states import ChainStates
from symbolic._formula import Domain, Formula, Gate, Workspace, form_of
from symbolic._input import InputError, choose
from symbolic._mdp import ExactVector, StateLike, Transitions, Unbounded, mean_name
from symbolic._printing import RateMatrix, python_name


class ByCensoring(ChainDerivation):
    """The states are those of the boundary. `stable` is the domain of the tail."""

    def __init__(self, model: Unbounded, stable: Domain) -> None:
        k = model.tail.variable
        if not model.has_polynomials:
            raise InputError(f"a formula in blocks needs rates that settle as {k} grows, and polynomial rewards")
        super().__init__(ChainStates(model.source))
        self._model = model
        self._stable = stable

    def stationary(self, level: StateLike | None = None) -> Formula:
        derive = _CensoredBlocks(self._model, self.transitions(), self._stable)
        everywhere = ChainStates(self._model.everywhere)
        weights = [sympy.S.Zero] * len(everywhere.source.states)
        for place, among_all in enumerate(self._model.places.tolist()):
            weights[among_all] = derive.finite.pi(place) / derive.time
        law = everywhere.vector(derive.space, "stationary", r"\pi", weights)
        return law if level is None else law[everywhere.place(level)]

    def profit(self) -> Formula:
        derive = _CensoredBlocks(self._model, self.transitions(), self._stable)
        return derive.space.scalar("profit", r"\eta", derive.profit)

    def mean(self, measure: object) -> Formula:
        """Return the mean of one of the model's measures, by its name."""
        name = str(measure)
        derive = _CensoredBlocks(self._model, self.transitions(), self._stable)
        values = derive.with_the_tail("y", self.source.measures[name], self._model.measures[name])
        return derive.space.scalar(
            python_name(name), mean_name(name), derive.finite.mean("Y", "y", values) / derive.time
        )

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        choose("form", form, "short", "paper")
        if choose("normalization", normalization, *NORMALIZATIONS) != "origin":
            raise InputError("with phases and no bound, the potentials have only the normalization origin")
        derive = _CensoredBlocks(self._model, self.transitions(), self._stable)
        excess = derive.rewards - derive.times * ExactVector.of([derive.profit])
        g = self.states.vector(
            derive.space, "potentials", "g", derive.finite.potentials(excess, "origin", sympy.S.Zero)
        )
        return g if level is None else g[self.states.place(level)]


class _CensoredBlocks:
    """The block derivation of the censored chain, which is `finite`, and what the tail adds to its top level."""

    def __init__(self, model: Unbounded, in_the_boundary: Transitions, stable: Domain) -> None:
        self._model = model
        domain = model.source.domain.joined(stable).requiring(one_closed_class(in_the_boundary))
        self.space = Workspace(domain)
        transitions = in_the_boundary
        if model.window.phases:  # else the start never leads to the tail
            self._tail = TailFormulas(model.blocks, self.space, Gate(domain))
            transitions = self._censor(in_the_boundary)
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

    def with_the_tail(
        self, letter: str, in_the_boundary: ExactVector, in_the_tail: Sequence[sympy.Expr]
    ) -> ExactVector:
        boundary = self._model.window
        if not any(value != 0 for value in in_the_tail):
            return in_the_boundary
        above = ExactVector.of(self._tail.above(letter, sympy.Integer(boundary.top), in_the_tail))
        return in_the_boundary + above.spread(boundary.at_the_top, len(in_the_boundary))

    def _censor(self, in_the_boundary: Transitions) -> Transitions:
        boundary = self._model.window
        blocks = ((self._tail.within, boundary.at_the_top), (self._model.blocks.down, boundary.below_the_top))
        moves = [
            (boundary.at_the_top[row], targets[column], rate)
            for block, targets in blocks
            for (row, column), rate in block.todok().items()
        ]
        return boundary.with_other_top_moves(in_the_boundary, *zip(*moves, strict=True))


def closed_unless_it_has_a_root(formula: Formula) -> Formula:
    """Return a formula's closed form, unless it has a root: reducing by a root's equation takes time."""
    return formula if has_a_root(formula) else formula.closed_form()


def has_a_root(formula: Formula) -> bool:
    """Return whether a formula has a root, or the matrix R by name."""
    parts = sympy.Tuple(*form_of(formula).expressions())
    return parts.has(RateMatrix) or any(power.exp.as_coeff_Mul()[0].q > 1 for power in parts.atoms(sympy.Pow))
