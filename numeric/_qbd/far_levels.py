"""Any level of a tail whose rates settle, by powers of small matrices; and the sums of advantages over all of them."""

import functools
import math

import flint
import sympy

from numeric._arithmetic import Arithmetic, Exact, Undecided, Values, flint_entries, matrices, sum_of
from numeric._results import AtState
from symbolic._input import InputError
from symbolic._mdp import ExactVector, Phase, PhaseRow

from .censored_solution import CensoredSolution
from .matrix_geometric import Matrix, MatrixGeometric

_MOST_EXACT_BITS = 2e8  # of one matrix
_SAMPLED_POWER = 64  # to tell how fast the fractions of a power grow
_MOST_DOUBLINGS = 400


class FarLevels:
    """From a solution in fractions or balls, whose top is T. z(n) stands for the potentials of the level T − 1 + n."""

    def __init__(self, solution: CensoredSolution) -> None:
        assert isinstance(solution.censored.sums, MatrixGeometric)
        self.arithmetic = solution.chain.arithmetic
        self._model = model = solution.model
        self._sums = sums = solution.censored.sums
        self._boundary = boundary = model.window
        self._has_one_profit = solution.chain.gain_by_state(solution.rewards) is None
        profit = solution.chain.mean(solution.rewards)
        g = solution.unpublished_potentials().vector()
        self._law = matrices.matrix_of([flint_entries(solution.law[boundary.at_the_top])])
        with sums.field.active():
            self._step = sums.stepper(boundary.top - 1, [row.reward for row in model.blocks.rows], profit)
        # No step down leads to a phase that the level below lacks, so any potential will do for that.
        first = [g[place] if place >= 0 else 0 for place in boundary.below_the_top.tolist()]
        binomials = [1] + [0] * (self._step.nrows() - len(first) - 1)
        self._first = matrices.matrix_of([[entry] for entry in (*first, *binomials)])

    def at(self, level: int, phase: Phase, with_its_lead: bool, arithmetic: Arithmetic) -> AtState:
        """Return the numbers of a state at the top level or above."""
        place, steps = self._boundary.phases.index(phase), level - self._boundary.top
        own = self._model.blocks.rows[place]
        with self._sums.field.active():
            probability = (self._law * self._power(self._sums.R, steps))[0, place]
            below = self._power(self._step, steps) * self._first
            g = {-1: below, 0: self._step * below, 1: self._step * self._step * below}
            gaps = self._gaps(level, place, g) if with_its_lead else []

        round_checked = arithmetic.round_checked
        margin = round_checked(functools.reduce(arithmetic.lesser, gaps)) if gaps else math.inf
        at_the_level = {self._model.tail.variable: sympy.Integer(level)}
        whole, decisions = self._model.whole, self._model.tail.declaration.decisions
        choice = [own.values[symbol].xreplace(at_the_level) for symbol in decisions]
        return AtState(
            whole.labels.in_words(whole.variables, self._boundary.joined(level, phase)),
            whole.labels.in_words(map(str, decisions), ExactVector.of(choice).values().tolist()),
            round_checked(probability),
            round_checked(g[0][place, 0]) if self._has_one_profit else None,
            margin if with_its_lead else None,
        )

    def weight_of(self, level: int) -> Values:
        """Return the probability of the top level, or of one above it."""
        with self._sums.field.active():
            return sum_of((self._law * self._power(self._sums.R, level - self._boundary.top)).entries())

    def mean_advantage(self, changes: list[PhaseRow]) -> Values:
        """Return Σ π(s) × what a change in the rates and the reward adds in s, from the top level up."""
        sums, top, count = self._sums, self._boundary.top, len(changes)
        with sums.field.active():
            rewards = [change.reward for change in changes]
            here = [sums.number(reward.xreplace({sums.blocks.variable: sympy.Integer(top)})) for reward in rewards]
            earned = [[mine + above] for mine, above in zip(here, sums.above(top, rewards), strict=True)]
            total = (self._law * matrices.matrix_of(earned))[0, 0]

            by_step = {-1: self._weighted_potentials}
            by_step |= {0: self._step * by_step[-1], 1: self._step * self._step * by_step[-1]}
            for place in range(count):
                for (step, phase), rate in changes[place].rates.items():
                    target = self._boundary.phases.index(phase)
                    total += sums.number(rate) * (by_step[step][target, place] - by_step[0][place, place])
        return total

    @functools.cached_property
    def _weighted_potentials(self) -> Matrix:
        """Y = Σ z(n) π(T + n), which solves Y = z(0) π(T) + M Y R."""
        step, R, total = self._step, self._sums.R, self._first * self._law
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

    def _gaps(self, level: int, place: int, g: dict[int, Matrix]) -> list[Values]:
        """Return what each other choice loses."""
        tail, own = self._model.tail, self._model.blocks.rows[place]
        phases, number = self._boundary.phases, self._sums.number
        gaps = []
        for other in tail.choices(phases[place], beside=own.values):
            if other.values != own.values:
                loss = number((own.reward - other.reward).xreplace({tail.variable: sympy.Integer(level)}))
                for step, phase in {*own.rates, *other.rates}:
                    change = number(own.rates.get((step, phase), 0) - other.rates.get((step, phase), 0))
                    loss += change * (g[step][phases.index(phase), 0] - g[0][place, 0])
                gaps.append(loss)
        return gaps

    def _power(self, matrix: Matrix, exponent: int) -> Matrix:
        if isinstance(matrix, flint.fmpq_mat) and exponent > _SAMPLED_POWER:
            sample, twice = (matrices.power_of(matrix, by * _SAMPLED_POWER).entries() for by in (1, 2))
            growth = sum(entry.q.bit_length() for entry in twice) - sum(entry.q.bit_length() for entry in sample)
            if growth * exponent > _MOST_EXACT_BITS * _SAMPLED_POWER:
                raise InputError("the fractions of so high a level are too long: ask for digits")
        return matrices.power_of(matrix, exponent)


def _size(matrix: flint.arb_mat) -> flint.arb:
    """Return the sum of the sizes of its entries, which is a norm."""
    return sum((entry.abs_upper() for entry in matrix.entries()), flint.arb(0))
