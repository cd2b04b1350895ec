"""Any level of a tail whose rates settle, by powers of small matrices; and the sums of advantages over all of them."""

import functools
import math
from collections.abc import Sequence

import flint
import sympy

from numeric._arithmetic import Arithmetic, Exact, Number, Undecided, Values, flint_entries, matrices, sum_of
from numeric._results import AtState, Choice
from symbolic._mdp import ExactVector, Phase, PhaseRow, Unbounded

from .censored_solution import CensoredSolution
from .far_values import FarValues, power_within_limits
from .matrix_geometric import Matrix, MatrixGeometric

_MOST_DOUBLINGS = 400


class FarLevels:
    """The long run, from a solution in fractions or balls."""

    def __init__(self, solution: CensoredSolution) -> None:
        assert isinstance(solution.censored.sums, MatrixGeometric)
        self.arithmetic = solution.chain.arithmetic
        self._model = model = solution.model
        self._sums = sums = solution.censored.sums
        self._groups = sums.groups
        self._has_one_profit = solution.chain.gain_by_state(solution.rewards) is None
        profit = solution.chain.mean(solution.rewards)
        self._g = solution.unpublished_potentials().vector()
        self._law = matrices.matrix_of([flint_entries(solution.law[model.window.at_the_top])])
        with sums.field.active():
            self._far = FarValues(solution.censored, [row.reward for row in model.blocks.rows], self._g, profit)

    def at(self, level: int, phase: Phase, with_its_lead: bool, arithmetic: Arithmetic) -> AtState:
        """Return the numbers of a state in the top group or above."""
        model = self._model
        group, cell = self._groups.place_of(level, phase)
        own = model.blocks.rows[model.blocks.phases.index(phase)]
        with self._sums.field.active():
            g = self._far.around(group)
            others = other_rows(model, own) if with_its_lead else []
            losses = [self._far.loss(level, cell, g, own, other) for other in others]

        return AtState(
            model.whole.labels.in_words(model.whole.variables, model.window.joined(level, phase)),
            choice_at(model, level, own),
            arithmetic.round_checked(self.probability_at(level, phase)),
            arithmetic.round_checked(g[0][cell, 0]) if self._has_one_profit else None,
            least_of(losses, arithmetic) if with_its_lead else None,
        )

    def probability_at(self, level: int, phase: Phase) -> Values:
        """Return the probability of a state in the top group or above."""
        group, cell = self._groups.place_of(level, phase)
        with self._sums.field.active():
            return (self._law * power_within_limits(self._sums.R, group))[0, cell]

    def weight_of(self, level: int) -> Values:
        """Return the probability of a level in the top group or above."""
        window = self._model.window
        places = [self._groups.place_of(level, phase) for phase in window.phases if window.repeats(level, phase)]
        if not places:
            return self.arithmetic.number(0)
        with self._sums.field.active():
            law = self._law * power_within_limits(self._sums.R, places[0][0])
            return sum_of(law[0, cell] for _, cell in places)

    def mean_advantage(self, changes: list[PhaseRow]) -> Values:
        """Return Σ π(s) × what a change in the rates and the reward adds in s, from the top group up."""
        sums, groups = self._sums, self._groups
        with sums.field.active():
            total = self._mean([change.reward for change in changes])
            for state in dict.fromkeys(state for change in changes for state in change.resets):
                rates = [change.resets.get(state, sympy.S.Zero) for change in changes]
                total += self._mean(rates) * self._g[groups.window.place_of(*state)]

            by_group = {-1: self._weighted_potentials}
            by_group[0] = self._far.step * by_group[-1]
            by_group[1] = self._far.step * by_group[0]
            for cell, change in enumerate(groups.by_cell(changes)):
                here = by_group[0][cell, cell]
                for target, rate in change.rates.items():
                    group, there = groups.after(cell, *target)
                    total += sums.number(rate) * (by_group[group][there, cell] - here)
                total -= sums.number(sympy.Add(*change.resets.values())) * here
        return total

    def _mean(self, values: Sequence[sympy.Expr]) -> Values:
        """Return Σ π(s) × a value by phase, from the top group up."""
        sums, top = self._sums, self._model.window.top
        own = map(sums.number, self._groups.values_at(top, values))
        earned = [[here + above] for here, above in zip(own, sums.above(top, values), strict=True)]
        return (self._law * matrices.matrix_of(earned))[0, 0]

    @functools.cached_property
    def _weighted_potentials(self) -> Matrix:
        """Y = Σ z(n) π(n), which solves Y = z(0) π(0) + M Y R."""
        step, R, total = self._far.step, self._sums.R, self._far.first * self._law
        if isinstance(self._sums.field, Exact):
            places = [(row, column) for row in range(total.nrows()) for column in range(total.ncols())]
            system = flint.fmpq_mat(
                [[int((i, j) == (k, m)) - step[i, k] * R[m, j] for k, m in places] for i, j in places]
            )
            solution = system.solve(flint.fmpq_mat(len(places), 1, total.entries()))
            return flint.fmpq_mat(total.nrows(), total.ncols(), solution.entries())

        step, R, total = map(flint.arb_mat, (step, R, total))
        for _ in range(_MOST_DOUBLINGS):
            shrinkage = _size(step) * _size(R)
            if shrinkage < flint.arb((1, -flint.ctx.prec)):
                rest = flint.arb(0, (2 * shrinkage * _size(total)).abs_upper())
                return flint.arb_mat([[entry + rest for entry in row] for row in total.tolist()])
            total += step * total * R
            step, R = step * step, R * R
        raise Undecided


def other_rows(model: Unbounded, own: PhaseRow) -> list[PhaseRow]:
    """Return the rows of the other choices that may be next best, in the phase of a policy's own row."""
    rows = model.tail.choices(model.tail.phase_of(own.values), beside=own.values)
    return [row for row in rows if row.values != own.values]


def choice_at(model: Unbounded, level: int, row: PhaseRow) -> Choice:
    """Return the decisions of a row at a level, as a result has them."""
    decisions = model.tail.declaration.decisions
    choice = [row.values[symbol].xreplace({model.tail.variable: sympy.Integer(level)}) for symbol in decisions]
    return model.whole.labels.in_words(map(str, decisions), ExactVector.of(choice).values().tolist())


def least_of(losses: Sequence[Values], arithmetic: Arithmetic) -> Number:
    """Return the lead of a choice over the others, for the user."""
    return arithmetic.round_checked(functools.reduce(arithmetic.lesser, losses)) if losses else math.inf


def _size(matrix: flint.arb_mat) -> flint.arb:
    """Return the sum of the sizes of its entries, which is a norm."""
    return sum((entry.abs_upper() for entry in matrix.entries()), flint.arb(0))
