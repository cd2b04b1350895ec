"""The potentials, or the values of a total, at any level of a tail whose rates settle, by powers of a small matrix."""

from collections.abc import Mapping, Sequence

import flint
import sympy

from numeric._arithmetic import Values, matrices
from symbolic._input import InputError
from symbolic._mdp import PhaseRow

from .censoring import CensoredChain
from .matrix_geometric import Matrix, MatrixGeometric

_MOST_EXACT_BITS = 2e8  # of one matrix
_SAMPLED_POWER = 64  # to tell how fast the fractions of a power grow


class FarValues:
    """The potentials or the values of a total in any group, from those of the boundary, in fractions or balls.

    z(n) has them in the group n − 1, and then some binomials in n. Its methods need the tail's field to be active.

    Args:
        rewards: By phase.
        profit: That of the potentials, or 0.

    Attributes:
        first, step: z(0), and the M of z(n + 1) = M z(n).
    """

    def __init__(self, censored: CensoredChain, rewards: Sequence[sympy.Expr], v: Values, profit: Values) -> None:
        self._sums = censored.sums
        self._groups = groups = censored.groups
        self._v = v
        self.step = stepper_of(censored, rewards, {target: v[target] for target in groups.resets}, profit)
        # No step down leads to a cell that the group below lacks, so any value will do for that.
        first = [v[place] if place >= 0 else 0 for place in groups.window.below_the_top.tolist()]
        binomials = [1] + [0] * (self.step.nrows() - len(first) - 1)
        self.first = matrices.matrix_of([[entry] for entry in (*first, *binomials)])

    def around(self, group: int) -> dict[int, Matrix]:
        """Return z in the group below this one, in it and above it, by −1, 0 and 1."""
        below = power_within_limits(self.step, group) * self.first
        within = self.step * below
        return {-1: below, 0: within, 1: self.step * within}

    def loss(self, level: int, cell: int, around: dict[int, Matrix], own: PhaseRow, other: PhaseRow) -> Values:
        """Return what another row loses against the policy's own, in a state."""
        groups, number, here = self._groups, self._sums.number, around[0][cell, 0]
        loss = number((own.reward - other.reward).xreplace({groups.blocks.variable: sympy.Integer(level)}))
        for target in {*own.rates, *other.rates}:
            group, there = groups.after(cell, *target)
            loss += number(own.rates.get(target, 0) - other.rates.get(target, 0)) * (around[group][there, 0] - here)
        for state in {*own.resets, *other.resets}:
            change = number(own.resets.get(state, 0) - other.resets.get(state, 0))
            loss += change * (self._v[groups.window.place_of(*state)] - here)
        return loss - number(own.stopping - other.stopping) * here


def stepper_of(
    censored: CensoredChain, rewards: Sequence[sympy.Expr], of_the_targets: Mapping[int, Values], profit: Values
) -> Matrix:
    """Return the M of z(n + 1) = M z(n). A reset earns the value of its target, and time costs the profit."""
    sums, groups, window = censored.sums, censored.groups, censored.window
    assert isinstance(sums, MatrixGeometric)
    constants = [-profit] * len(rewards)
    for target, rates in groups.resets.items():
        worths = (sums.number(rate) * of_the_targets[target] for rate in rates)
        constants = [constant + worth for constant, worth in zip(constants, worths, strict=True)]
    return sums.stepper(window.top - window.width, rewards, groups.by_cell(constants))


def power_within_limits(matrix: Matrix, exponent: int) -> Matrix:
    """Return a power, unless its fractions would be too long."""
    if isinstance(matrix, flint.fmpq_mat) and exponent > _SAMPLED_POWER:
        sample, twice = (matrices.power_of(matrix, by * _SAMPLED_POWER).entries() for by in (1, 2))
        growth = sum(entry.q.bit_length() for entry in twice) - sum(entry.q.bit_length() for entry in sample)
        if growth * exponent > _MOST_EXACT_BITS * _SAMPLED_POWER:
            raise InputError("the fractions of so high a level are too long: ask for digits")
    return matrices.power_of(matrix, exponent)
