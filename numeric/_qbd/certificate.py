"""That no choice has a positive advantage at any level of a tail.

There the potentials are g(k) = p(k) + Gⁿ v, for polynomials p. So an advantage is a polynomial in k, plus c Gⁿ v for a
row c that sums to 0. G is stochastic, so the spread of the entries of Gⁿ v never grows, and that term is at most Σ c⁺
times the spread of v. If the polynomial plus that bound has no positive coefficient in k − T, every level from T on is
certified, with no eigenvalues.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import flint
import sympy

from numeric._arithmetic import Doubles, Undecided, Values, matrices, sum_of
from symbolic._input import InputError, quote
from symbolic._mdp import Phase, PhaseRow, TailBlocks

from .censoring import CensoredChain
from .matrix_geometric import MatrixGeometric

Candidates = Mapping[Phase, Sequence[PhaseRow]]
Change = dict[tuple[int, int], flint.fmpq]  # in a row of the generator, by the step and the place of the new phase


def require_a_falling_reward(k: sympy.Symbol, candidates: Candidates) -> None:
    """Refuse a model whose advantages would prove nothing against an unstable policy."""
    rows = [row for rows in candidates.values() for row in rows]
    for row in rows:
        if row.resets or any(abs(step) > 1 for step, _ in row.rates):
            raise InputError(f"optimize needs {k} to change by at most one for large {k}: give {k} a bound")
        for rate in (rate for rate in row.rates.values() if rate.has(k)):
            raise InputError(f"optimize needs rates that settle, and {quote(rate)} never does: give {k} a bound")
    rewards = [_polynomial(row.reward, k) if row.reward.is_polynomial(k) else flint.fmpq_poly([]) for row in rows]
    if not all(reward.degree() == rewards[0].degree() > 0 > reward[reward.degree()] for reward in rewards):
        raise InputError(
            f"the reward must fall without bound as {k} grows, like one power of it under every choice: "
            f"otherwise a policy that lets {k} escape may be best"
        )


class Certificate:
    """It judges the rule of a censored chain, from the profit and the potentials of the finite chain.

    Attributes:
        holds: Whether the rule is best at every level from the top on.
        better_rule: The choice in each phase that is best for large k.
        lacks_a_trend: Whether some advantage has no polynomial part, and is not 0 either.
    """

    def __init__(self, censored: CensoredChain, candidates: Candidates, profit: Values, g: Values) -> None:
        self._censored = censored
        self._arithmetic = censored.arithmetic
        self._blocks = blocks = censored.sums.blocks
        self._profit = profit
        rewards = [_polynomial(row.reward, blocks.variable) for row in blocks.rows]
        self._of_the_reward = _particular(blocks, rewards)
        self._of_the_time = _particular(blocks, [flint.fmpq_poly([1])] * len(rewards))

        below = censored.window.top - 1
        self._decaying = {
            phase: g[place] - self._number(self._of_the_reward[phase](below), self._of_the_time[phase](below))
            for phase, place in enumerate(censored.window.below_the_top.tolist())
            if place >= 0
        }
        self.lacks_a_trend = False
        self.better_rule = {phase: self._best(place, candidates[phase]) for place, phase in enumerate(blocks.phases)}
        is_the_best = all(best == row for best, row in zip(self.better_rule.values(), blocks.rows, strict=True))
        self.holds = is_the_best and all(
            self._never_pays(place, other) for place, phase in enumerate(blocks.phases) for other in candidates[phase]
        )

    def _best(self, place: int, candidates: Sequence[PhaseRow]) -> PhaseRow:
        """Return the choice whose advantage grows fastest. Of those that tie at every level, it is the first."""
        best = own = self._blocks.rows[place]
        for candidate in candidates:
            if self._trend(place, candidate, best) > 0:
                best = candidate
        if best is not own:
            return best
        return next(
            (
                candidate
                for candidate in candidates
                if not self._trend(place, candidate, own) and self._ties(place, candidate)
            ),
            own,
        )

    def _trend(self, place: int, row: PhaseRow, other: PhaseRow) -> int:
        """Return the sign, for large k, of the polynomial by which one row beats another."""
        signs = map(self._arithmetic.sign, reversed(self._coefficients(place, row, other, 0)))
        return next(filter(None, signs), 0)

    def _never_pays(self, place: int, other: PhaseRow) -> bool:
        own = self._blocks.rows[place]
        if not self._trend(place, other, own):
            ties = self._ties(place, other)
            self.lacks_a_trend |= not ties
            return ties
        constant, *others = self._coefficients(place, other, own, self._censored.window.top)
        gained = sum(rate for rate in self._change(place, other, own).values() if rate > 0)
        bounded = self._arithmetic.vector([constant + self._spread * self._number(flint.fmpq(gained)), *others])
        return bool((self._arithmetic.signs(bounded) <= 0).all())

    def _ties(self, place: int, other: PhaseRow) -> bool:
        """Return whether c Gⁿ v is 0 for every n. By Cayley and Hamilton, as many as there are phases decide that."""
        change = self._change(place, other, self._blocks.rows[place])
        if not any(change.values()):
            return True
        assert isinstance(self._censored.sums, MatrixGeometric)
        if isinstance(self._arithmetic, Doubles):
            raise Undecided
        count = len(self._blocks.rows)
        powers = [matrices.matrix_of([[self._decaying.get(phase, 0)] for phase in range(count)])]
        for _ in range(count + 1):
            powers.append(self._censored.sums.G * powers[-1])
        terms = (
            sum_of(rate * powers[n + step][phase, 0] for (step, phase), rate in change.items())
            for n in range(1, count + 1)
        )
        return not any(map(self._arithmetic.sign, terms))

    def _coefficients(self, place: int, row: PhaseRow, other: PhaseRow, level: int) -> list[Values]:
        """Return the coefficients of the polynomial by which one row beats another, in powers of k − level."""
        shift, change = flint.fmpq_poly([level, 1]), self._change(place, row, other)
        earned, timed = (
            sum((particular[phase](shift + step) * rate for (step, phase), rate in change.items()), flint.fmpq_poly([]))
            for particular in (self._of_the_reward, self._of_the_time)
        )
        earned += _polynomial(row.reward - other.reward, self._blocks.variable)(shift)
        return [
            self._number(earned[power], timed[power]) for power in range(max(earned.degree(), timed.degree(), 0) + 1)
        ]

    def _change(self, place: int, row: PhaseRow, other: PhaseRow) -> Change:
        change = {
            (step, self._blocks.phases.index(phase)): _fraction(
                row.rates.get((step, phase), 0) - other.rates.get((step, phase), 0)
            )
            for step, phase in {*row.rates, *other.rates}
        }
        return change | {(0, place): -sum(change.values(), flint.fmpq(0))}

    @functools.cached_property
    def _spread(self) -> Values:
        vectors = [self._arithmetic.vector([entry]) for entry in self._decaying.values()]
        least, least_negated = (
            functools.reduce(self._arithmetic.lesser, (vector * sign for vector in vectors))[0] for sign in (1, -1)
        )
        return -least_negated - least

    def _number(self, earned: flint.fmpq, timed: flint.fmpq | int = 0) -> Values:
        """Return earned − η × timed, which is exact where that does not depend on η."""
        earned, timed = (
            self._arithmetic.number(Fraction(int(part.p), int(part.q))) for part in map(flint.fmpq, (earned, timed))
        )
        return earned - self._profit * timed


def _fraction(value: sympy.Expr | int) -> flint.fmpq:
    value = sympy.S(value)
    if not value.is_Rational:
        raise InputError(f"without a bound, optimize needs fractions for the rates and rewards, and not {quote(value)}")
    return flint.fmpq(value.p, value.q)


@functools.lru_cache(maxsize=4096)
def _polynomial(value: sympy.Expr, k: sympy.Symbol) -> flint.fmpq_poly:
    return flint.fmpq_poly(list(map(_fraction, reversed(sympy.Poly(value, k).all_coeffs()))))


def _particular(blocks: TailBlocks, rewards: list[flint.fmpq_poly]) -> list[flint.fmpq_poly]:
    """Return polynomials p with f(k) + A p(k + 1) + L p(k) + D p(k − 1) = 0. They are rational, whatever G is.

    The system is singular, and any solution will do. Its unknowns are the coefficients, power by power.
    """
    count, powers = len(rewards), max(reward.degree() for reward in rewards) + 2
    system = flint.fmpq_mat(count * powers, count * powers + 1)
    for step, block in ((1, blocks.up), (0, blocks.local), (-1, blocks.down)):
        for (row, column), rate in block.todok().items():
            for power, higher in itertools.combinations_with_replacement(range(powers), 2):
                factor = math.comb(higher, power) * step ** (higher - power)
                system[power * count + row, higher * count + column] += _fraction(rate) * factor
    for power, row in itertools.product(range(powers), range(count)):
        system[power * count + row, count * powers] = -rewards[row][power]

    reduced, rank = system.rref()
    coefficients = [flint.fmpq(0)] * (count * powers)
    for row in reduced.tolist()[:rank]:
        coefficients[next(place for place, entry in enumerate(row) if entry)] = row[-1]
    return [flint.fmpq_poly(coefficients[phase::count]) for phase in range(count)]
