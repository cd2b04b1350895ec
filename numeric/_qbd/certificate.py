"""That no choice has a positive advantage at any level of a tail.

There the potentials, or the values of a total, are v = p + Gⁿ w in the n-th group, for polynomials p in the level k.
A reset enters as an exit, together with a reward of its rate times v at its target. So an advantage is a polynomial in
k, plus c Gⁿ w for the change c in a row of the generator.

The rows of G sum to at most 1. So an entry of Gⁿ w is a mean of the entries of w in the phases that can follow its own,
and of 0 if an exit can follow. That bounds c Gⁿ w for every n. If the polynomial plus that bound has no positive
coefficient in k − T, every level from T on is certified, with no eigenvalues. As T grows, either the polynomial
outgrows the bound, or the exits shrink it. If they do that only slowly, `SlowExits` has a sharper bound. Where the
polynomial is 0, the signs of c, G and w may still give that of c Gⁿ w.

Then v solves the optimality equation at every level. It grows like a polynomial, and the steps up are bounded. So no
policy does better, if the discount or an exit surely ends its excursions. Otherwise the reward must be negative for
large k, like the same power under every choice. Then what is left of v in the end is 0 under any policy that does not
lose without bound.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import flint
import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Doubles, Undecided, Values, matrices, sum_of
from symbolic._input import read_value
from symbolic._mdp import Phase, PhaseRow, TailBlocks

from .censoring import CensoredChain
from .matrix_geometric import MatrixGeometric
from .slow_exits import SlowExits

Candidates: TypeAlias = Mapping[Phase, Sequence[PhaseRow]]
Change: TypeAlias = dict[
    tuple[int, int], flint.fmpq
]  # in a row of the generator, by the step and the new phase's place
Factor: TypeAlias = sympy.Expr | tuple[sympy.Expr, Phase]
"""A number such as 1 or √2; the profit; or a state that a reset leads to, which stands for v there."""
Polynomial: TypeAlias = Mapping[Factor, flint.fmpq_poly]
"""A sum of factors times rational polynomials. So whatever cancels in it is exactly 0."""

_PROFIT = sympy.Dummy("profit")
_ZERO = flint.fmpq_poly([])
_STEPS_FOR_A_SIGN = 3  # of G, after which the signs of c Gⁿ are looked at no more
_STEPS_TO_MIX = (32, 4_096)  # of G: as many as the boundary has groups, within these limits
_CHEAP_STEPS, _FEW_CELLS = 256, 16  # so many steps of so small a G cost less than a higher boundary


class Certificate:
    """It judges the rule of a censored chain, at every level from its top group on. Its arithmetic must be active.

    Args:
        v: The potentials of the finite chain, with its `profit`; or the values of a total, with None.

    Attributes:
        better_rule: The choice in each phase that is best for large k. Of any that always tie, it is the first.
    """

    def __init__(
        self,
        censored: CensoredChain,
        candidates: Candidates,
        rule: Sequence[PhaseRow],
        profit: Values | None,
        v: Values,
        arithmetic: Arithmetic,
    ) -> None:
        self._censored = censored
        self._arithmetic = arithmetic
        self._groups = groups = censored.groups
        self._blocks = blocks = groups.blocks
        self._candidates = [candidates[phase] for phase in blocks.phases]
        self._rule = rule
        self._v = v
        self._factors: dict[Factor, Values] = {} if profit is None else {_PROFIT: profit}
        self._signs: dict[tuple[int, int], int | None] = {}
        self._ranges: dict[tuple[int, ...], tuple[Values, Values]] = {}

        earned = [self._earned(row) | ({} if profit is None else {_PROFIT: flint.fmpq_poly([-1])}) for row in rule]
        self._p = _particular(blocks, earned)
        below = groups.window.top - groups.window.width
        self._w = {
            cell: v[state] - self._number({factor: p[place](below - depth) for factor, p in self._p.items()})
            for cell, (state, (depth, place)) in enumerate(
                zip(groups.window.below_the_top.tolist(), groups.cells, strict=True)
            )
            if state >= 0
        }
        self.better_rule = {phase: self._best(place) for place, phase in enumerate(blocks.phases)}

    @functools.cached_property
    def holds(self) -> bool:
        """Whether the rule is best, and the first of those that tie with it."""
        return list(self.better_rule.values()) == list(self._rule) and self.never_pays

    @functools.cached_property
    def never_pays(self) -> bool:
        """Whether no candidate has a positive advantage."""
        return self._is_unbeaten(self._rule)

    @functools.cached_property
    def is_greedy(self) -> bool:
        """Whether no candidate has a greater advantage than the `better_rule`."""
        return self._is_unbeaten(list(self.better_rule.values()))

    @property
    def is_outgrown(self) -> bool:
        """Whether some candidate beats the rule for large k."""
        return any(self._eventual_sign(*pair) == 1 for pair in self._against(self._rule))

    @property
    def lacks_a_trend(self) -> bool:
        """Whether some advantage has no polynomial part, and the sign of the rest is not known."""
        return any(self._eventual_sign(*pair) is None for pair in self._against(self._rule))

    @property
    def trends(self) -> list[list[Values]]:
        """For each candidate, the coefficients of the polynomial part of its advantage, from the constant up."""
        return [self._coefficients(*pair, 0) for pair in self._against(self._rule)]

    def _against(self, rule: Sequence[PhaseRow]) -> list[tuple[int, PhaseRow, PhaseRow]]:
        """Return the place of each candidate's phase, the candidate, and the rule's row there."""
        return [(place, row, rule[place]) for place, rows in enumerate(self._candidates) for row in rows]

    def _best(self, place: int) -> PhaseRow:
        best = own = self._rule[place]
        for candidate in self._candidates[place]:
            if self._eventual_sign(place, candidate, best) == 1:
                best = candidate
        if best is not own:
            return best
        return next((row for row in self._candidates[place] if self._eventual_sign(place, row, own) == 0), own)

    def _is_unbeaten(self, rule: Sequence[PhaseRow]) -> bool:
        return all(self._never_beats(*pair) for pair in self._against(rule))

    def _never_beats(self, place: int, row: PhaseRow, other: PhaseRow) -> bool:
        window = self._groups.window
        if self._eventual_sign(place, row, other) not in (-1, 0):
            return False
        if not self._trend(place, row, other):
            return True
        constant, *others = self._coefficients(place, row, other, window.top - window.width + 1)
        for (_, target), rate in self._change(place, row, other).items():
            if rate:
                constant += self._range_of_w(target)[rate > 0] * self._fraction(rate)
        if (self._arithmetic.signs(self._arithmetic.vector([constant, *others])) <= 0).all():
            return True
        return self._blocks.has_exits and self._never_beats_by_differences(place, row, other)

    def _never_beats_by_differences(self, place: int, row: PhaseRow, other: PhaseRow) -> bool:
        window = self._groups.window
        coefficients = self._coefficients(place, row, other, 0)
        while not self._arithmetic.sign(coefficients[-1]):
            coefficients.pop()
        slow_exits = self._slow_exits
        with self._censored.sums.field.active():
            of_the_level = flint.arb_poly(list(map(self._arithmetic.as_a_ball, coefficients)))
            for cell, c in self._changes_by_cell(place, self._change(place, row, other)):
                of_the_group = of_the_level(flint.arb_poly([window.cells[cell][0], window.width]))
                numbers = slow_exits.must_not_be_positive(of_the_group, flint.arb_mat(c))
                if not all(number <= 0 for number in numbers):
                    if isinstance(self._arithmetic, Doubles) and not any(number > 0 for number in numbers):
                        raise Undecided
                    return False  # a tie too, which a higher boundary takes in
        return True

    @functools.cached_property
    def _slow_exits(self) -> SlowExits:
        groups, ball = self._groups, self._arithmetic.as_a_ball
        w = [ball(self._w[cell]) if cell in self._w else flint.arb(0) for cell in range(groups.count)]
        ranges = [(ball(least), ball(greatest)) for least, greatest in map(self._range_of_w, range(len(self._rule)))]
        steps = int(np.clip(len(groups.window.levels) // groups.count, *_STEPS_TO_MIX))
        if groups.count <= _FEW_CELLS:
            steps = max(steps, _CHEAP_STEPS)
        return SlowExits(flint.arb_mat(self._G), w, groups.by_cell(ranges), steps)

    def _eventual_sign(self, place: int, row: PhaseRow, other: PhaseRow) -> int | None:
        """Return the sign, for large k, of that by which one row beats another; or None if it is not known."""
        key = id(row), id(other)
        if key not in self._signs:
            self._signs[key] = (
                0 if row is other else self._trend(place, row, other) or self._sign_of_the_rest(place, row, other)
            )
        return self._signs[key]

    def _trend(self, place: int, row: PhaseRow, other: PhaseRow) -> int:
        """Return the sign, for large k, of the polynomial by which one row beats another."""
        signs = map(self._arithmetic.sign, reversed(self._coefficients(place, row, other, 0)))
        return next(filter(None, signs), 0)

    def _sign_of_the_rest(self, place: int, row: PhaseRow, other: PhaseRow) -> int | None:
        """Return the sign that c Gⁿ w has at every level where it is not 0; 0 if there is no such level; or None."""
        change = self._change(place, row, other)
        if not any(change.values()):
            return 0
        if isinstance(self._arithmetic, Doubles):
            raise Undecided
        signs = {sign for _, c in self._changes_by_cell(place, change) for sign in self._signs_of_the_terms(c)}
        return None if len(signs) > 1 else sum(signs)

    def _changes_by_cell(self, place: int, change: Change) -> Iterator[tuple[int, matrices.FlintMatrix]]:
        """Yield each cell of a phase, with the c for which a change adds c Gⁿ w in the n-th group."""
        groups, G = self._groups, self._G
        for cell in (cell for cell, (_, phase) in enumerate(groups.cells) if phase == place):
            by_group = {group: [flint.fmpq(0)] * groups.count for group in (-1, 0, 1)}
            for (step, target), rate in change.items():
                group, there = groups.after(cell, step, self._blocks.phases[target])
                by_group[group][there] = rate
            down, within, up = (matrices.matrix_of([rates]) for rates in by_group.values())
            yield cell, down + (within + up * G) * G

    def _signs_of_the_terms(self, c: matrices.FlintMatrix) -> set[int]:
        """Return the signs other than 0 that c Gⁿ w may have.

        By Cayley and Hamilton it is 0 for every n, if it is for as many as there are cells.
        """
        sign, count = self._arithmetic.sign, self._groups.count
        w = [self._w.get(cell, self._arithmetic.number(0)) for cell in range(count)]
        follows = matrices.closure_of(matrices.pattern_of(self._G))
        signs: set[int] = set()
        for steps in range(count + 1):
            if steps <= _STEPS_FOR_A_SIGN:
                of_c = {cell: sign(entry) for cell, entry in enumerate(c.entries())}
                products = {
                    of_c[cell] * sign(w[later])
                    for cell in of_c
                    if of_c[cell]
                    for later in np.flatnonzero(follows[cell])
                }
                if not products >= {-1, 1}:
                    return (signs | products) - {0}
            elif signs - {0}:
                break
            signs.add(sign(sum_of(entry * value for entry, value in zip(c.entries(), w, strict=True))))
            c = c * self._G
        return {-1, 1} if signs - {0} else set()

    @property
    def _G(self) -> matrices.FlintMatrix:
        assert isinstance(self._censored.sums, MatrixGeometric)
        return self._censored.sums.G

    def _coefficients(self, place: int, row: PhaseRow, other: PhaseRow, level: int) -> list[Values]:
        """Return the coefficients of the polynomial by which one row beats another, in powers of k − level."""
        shift, change = flint.fmpq_poly([level, 1]), self._change(place, row, other)
        gained: dict[Factor, flint.fmpq_poly] = defaultdict(flint.fmpq_poly)
        for factor, p in self._p.items():
            gained[factor] = sum((p[phase](shift + step) * rate for (step, phase), rate in change.items()), _ZERO)
        for sign, earned in ((1, self._earned(row)), (-1, self._earned(other))):
            for factor, polynomial in earned.items():
                gained[factor] += sign * polynomial(shift)
        degree = max([0, *(polynomial.degree() for polynomial in gained.values())])
        return [self._number({factor: part[power] for factor, part in gained.items()}) for power in range(degree + 1)]

    def _earned(self, row: PhaseRow) -> dict[Factor, flint.fmpq_poly]:
        """Return the reward of a row, with what its resets lead to."""
        resets = {target: flint.fmpq_poly([_rational(rate)]) for target, rate in row.resets.items()}
        return {**_by_factor(row.reward, self._blocks.variable), **resets}

    def _change(self, place: int, row: PhaseRow, other: PhaseRow) -> Change:
        change = {
            (step, self._blocks.phases.index(phase)): _rational(row.rates.get((step, phase), 0))
            - _rational(other.rates.get((step, phase), 0))
            for step, phase in {*row.rates, *other.rates}
        }
        return change | {(0, place): sum(map(_rational, other.all_rates)) - sum(map(_rational, row.all_rates))}

    def _range_of_w(self, place: int) -> tuple[Values, Values]:
        """Return the least and the greatest that an entry of Gⁿ w can be, in a phase."""
        return self._range_among(tuple(np.flatnonzero(self._following[place]).tolist()))

    @functools.cached_property
    def _following(self) -> np.ndarray:
        """Whether each phase can follow each phase, under the rule."""
        pattern = np.zeros((len(self._rule),) * 2, dtype=bool)
        for block in self._blocks.by_step.values():
            for phases in block.todok():
                pattern[phases] = True
        return matrices.closure_of(pattern)

    def _range_among(self, places: tuple[int, ...]) -> tuple[Values, Values]:
        if places not in self._ranges:
            arithmetic = self._arithmetic
            entries = [entry for cell, entry in self._w.items() if self._groups.cells[cell][1] in places]
            if not entries or self._blocks.discount != 0 or any(self._rule[place].has_an_exit for place in places):
                entries.append(arithmetic.number(0))
            vectors = [arithmetic.vector([entry]) for entry in entries]
            least, least_negated = (
                functools.reduce(arithmetic.lesser, (vector * sign for vector in vectors))[0] for sign in (1, -1)
            )
            self._ranges[places] = least, -least_negated
        return self._ranges[places]

    def _number(self, terms: Mapping[Factor, flint.fmpq]) -> Values:
        """Return the sum of some factors, each times a fraction."""
        products = [self._value_of(factor) * self._fraction(times) for factor, times in terms.items() if times]
        return sum_of(products) if products else self._arithmetic.number(0)

    def _value_of(self, factor: Factor) -> Values:
        if factor not in self._factors:
            self._factors[factor] = (
                self._v[self._groups.window.place_of(*factor)]
                if isinstance(factor, tuple)
                else self._arithmetic.number(read_value("a reward", factor))
            )
        return self._factors[factor]

    def _fraction(self, value: flint.fmpq) -> Values:
        return self._arithmetic.number(Fraction(int(value.p), int(value.q)))


def _rational(value: sympy.Expr | int) -> flint.fmpq:
    return flint.fmpq(value.numerator, value.denominator)


@functools.lru_cache(maxsize=4096)
def _by_factor(reward: sympy.Expr, k: sympy.Symbol) -> Polynomial:
    parts: dict[Factor, flint.fmpq_poly] = defaultdict(flint.fmpq_poly)
    for (power,), coefficient in sympy.Poly(reward, k).terms():
        for term in sympy.Add.make_args(coefficient if coefficient.is_Rational else sympy.expand(coefficient)):
            times, factor = term.as_coeff_Mul(rational=True)
            parts[factor] += flint.fmpq_poly([0] * power + [_rational(times)])
    return dict(parts)


def _particular(blocks: TailBlocks, earned: Sequence[Polynomial]) -> dict[Factor, list[flint.fmpq_poly]]:
    """Return polynomials p, by factor and phase, with f(k) + Σ B p(k + step) = 0. They are rational, whatever G is.

    Without exits the system is singular, and any solution will do. Its unknowns are the coefficients, power by power.
    """
    factors = list(dict.fromkeys(itertools.chain(*earned)))
    count, powers = len(earned), max([0, *(part.degree() for reward in earned for part in reward.values())]) + 2
    unknowns = count * powers
    system = flint.fmpq_mat(unknowns, unknowns + len(factors))
    for step, block in blocks.by_step.items():
        for (row, column), rate in block.todok().items():
            for power, higher in itertools.combinations_with_replacement(range(powers), 2):
                times = math.comb(higher, power) * step ** (higher - power)
                system[power * count + row, higher * count + column] += _rational(rate) * times
    for power, row, (place, factor) in itertools.product(range(powers), range(count), enumerate(factors)):
        system[power * count + row, unknowns + place] = -earned[row].get(factor, _ZERO)[power]

    reduced, rank = system.rref()
    solved = [[flint.fmpq(0)] * len(factors)] * unknowns
    for row in reduced.tolist()[:rank]:
        solved[next(place for place, entry in enumerate(row) if entry)] = row[unknowns:]
    return {
        factor: [flint.fmpq_poly([row[place] for row in solved[phase::count]]) for phase in range(count)]
        for place, factor in enumerate(factors)
    }
