"""Sums over the groups of levels of a tail, in fractions or in balls.

Where the rates settle, G has the chance of each cell on the first step down, N = (−L − A G)⁻¹ the time in a group
until then, and R = A N. So π(n + 1) = π(n) R, and the sum of Rⁿ times a polynomial has finitely many terms. Where they
do not settle there is one phase, and the sum is a series whose rest is bounded by a geometric one.

An exit is one more rate on the diagonal of L. Then G is substochastic: it counts only the excursions that step down
before any exit, and R only their time until then. The time in an endless cell has no sum, and R leaves it out.
"""

import contextlib
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import flint
import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Exact, FlintNumber, Irrational, Undecided, Values, matrices
from symbolic._input import InputError, quote, read_value

from .excursions import Excursions
from .groups import Block, LevelGroups

MAX_SERIES_TERMS = 2_000_000
_FIRST_GUESS_BITS, _LAST_GUESS_BITS = 64, 2**14  # of a denominator in G
_TERMS_BETWEEN_TESTS = 16

Matrix = matrices.FlintMatrix


class TailSums(ABC):
    """It works in its `field`, which must be active. `returns` is A G: the rates of the excursions that come back."""

    returns: Matrix

    def __init__(self, groups: LevelGroups, field: Arithmetic) -> None:
        self.groups = groups
        self.blocks = groups.blocks
        self.excursions = Excursions(groups)
        self.field = field

    @abstractmethod
    def above(self, level: int, values: Sequence[sympy.Expr]) -> list[Values]:
        """Return what is earned above the group that ends at a level, for each unit of time in each of its cells.

        The values are the rates of reward, by phase.
        """

    def number(self, value: sympy.Expr) -> Values:
        return self.field.number(read_value("a rate", value))

    def matrix(self, block: Block) -> Matrix:
        matrix = (flint.fmpq_mat if isinstance(self.field, Exact) else flint.arb_mat)(*[self.groups.count] * 2)
        for cells, rate in block.items():
            matrix[cells] = self.number(rate)
        return matrix

    def coefficients(self, polynomial: sympy.Expr) -> list[Values]:
        """Return the coefficients of a polynomial, from the constant up."""
        return list(map(self.number, _coefficients(polynomial, self.blocks.variable)))


@functools.lru_cache(maxsize=4096)
def _coefficients(polynomial: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    return sympy.Poly(polynomial, variable).all_coeffs()[::-1] if polynomial.has(variable) else [polynomial]


def _at(coefficients: Sequence[Values], level: int) -> Values:
    return functools.reduce(lambda total, coefficient: total * level + coefficient, reversed(coefficients))


class MatrixGeometric(TailSums):
    """For rates that settle, and polynomials."""

    def __init__(self, groups: LevelGroups, field: Arithmetic) -> None:
        super().__init__(groups, field)
        up, is_stuck = self.matrix(groups.up), self.excursions.is_stuck
        # An excursion that is stuck never comes back, so for G it may as well exit there.
        rise, local, down = (
            self.matrix({cells: rate for cells, rate in block.items() if not is_stuck[cells[0]]} | more)
            for block, more in (
                (groups.up, {}),
                (groups.local, {(cell, cell): sympy.S.NegativeOne for cell in np.flatnonzero(is_stuck).tolist()}),
                (groups.down, {}),
            )
        )
        self.G = self._first_passages(rise, local, down)
        self.returns = up * self.G
        self._stay = matrices.inverse_of(-(local + (rise * self.G if is_stuck.any() else self.returns)))
        self.R = up * self._stay
        for cell, endless in itertools.product(range(groups.count), np.flatnonzero(self.excursions.is_endless)):
            self.R[cell, int(endless)] = 0
        self._geometric = matrices.inverse_of(matrices.identity_like(self.R) - self.R)

    def above(self, level: int, values: Sequence[sympy.Expr]) -> list[Values]:
        return list((self.R * self._from(self._differences(level + self.groups.window.width, values))).entries())

    def stepper(self, level: int, values: Sequence[sympy.Expr], constants: Sequence[Values]) -> Matrix:
        """Return the M of z(n + 1) = M z(n), where z(n) is v in the n-th group above a level, then C(n, 0), C(n, 1) ….

        From a group, v is what is earned until the first step down or an exit, plus v where that step leads. The
        rate of reward in a cell is its value plus its constant.
        """
        differences = self._differences(level + self.groups.window.width, values)
        differences[0] += matrices.matrix_of([[constant] for constant in constants])
        count = len(differences)
        earned = [(self._stay * self._from(differences[order:])).entries() for order in range(count)]
        rows = [[*row, *(column[cell] for column in earned)] for cell, row in enumerate(self.G.tolist())]
        pascal = [[int(column in (row, row - 1)) for column in range(count)] for row in range(count)]
        return matrices.matrix_of(rows + [[0] * self.groups.count + row for row in pascal])

    def _differences(self, level: int, values: Sequence[sympy.Expr]) -> list[Matrix]:
        """Return a column for each of the forward differences from group to group, from the values themselves on."""
        polynomials, width = list(map(self.coefficients, values)), self.groups.window.width
        columns = [
            matrices.matrix_of([[_at(polynomials[place], top - depth)] for depth, place in self.groups.cells])
            for top in range(level, level + width * max(map(len, polynomials)), width)
        ]
        differences = []
        while columns:
            differences.append(columns[0])
            columns = [later - earlier for earlier, later in itertools.pairwise(columns)]
        return differences

    def _from(self, differences: list[Matrix]) -> Matrix:
        """Return Σ Rⁿ f(k + n), which is Σ Rʲ (I − R)^(−j−1) Δʲ f(k)."""
        total = self._geometric * differences[-1]
        for difference in reversed(differences[:-1]):
            total = self._geometric * (difference + self.R * total)
        return total

    def _first_passages(self, up: Matrix, local: Matrix, down: Matrix) -> Matrix:
        entered, excursions = {column for _, column in self.groups.down}, self.excursions
        surely_returns = not (self.blocks.has_exits or excursions.is_rising.any() or excursions.is_stuck.any())
        if not entered or (len(entered) == 1 and surely_returns):  # every step down leads to one cell
            return type(down)([[int(column in entered) for column in range(down.ncols())]] * down.nrows())
        rising = np.flatnonzero(excursions.is_rising).tolist()
        if not isinstance(self.field, Exact):
            return matrices.logarithmic_reduction(up, local, down, rising)

        factor = matrices.irrational_factor(up, local, down)
        if factor is not None:
            polynomial = sympy.Poly(list(map(int, reversed(factor.coeffs()))), sympy.Symbol("x")).as_expr()
            reason = f"the tail involves an irrational root of {quote(polynomial)}, so fractions cannot hold it"
            raise Irrational(polynomial, f"{reason}: ask for digits")
        bits = _FIRST_GUESS_BITS
        while bits <= _LAST_GUESS_BITS:
            with Balls("float", 4 * bits).active(), contextlib.suppress(Undecided):
                guess = matrices.simplest_within(matrices.logarithmic_reduction(up, local, down, rising), bits)
                if not any((down + local * guess + up * guess * guess).entries()) and _is_the_least(guess, rising):
                    return guess
            bits *= 2
        raise Irrational(sympy.Symbol("G"), "the fractions of the tail are too long: ask for digits")


def _is_the_least(solution: flint.fmpq_mat, rising: Sequence[int]) -> bool:
    """Return whether a solution Y of the equation of G is surely G.

    Like G, it is X + T Y^(2^m) after m steps of the logarithmic reduction. Let it be substochastic. T tends to 0 but in
    the rising cells. If Y keeps to those, and has no eigenvalue 1 there, then its powers tend to 0 there. So Y = lim X.
    """
    rows = solution.tolist()
    if not all(min(row) >= 0 and sum(row) <= 1 for row in rows):
        return False
    if not rising:
        return True
    keeps_to_them = all(sum(rows[cell]) == sum(rows[cell][other] for other in rising) for cell in rising)
    shifted = [[int(cell == other) - rows[cell][other] for other in rising] for cell in rising]
    return keeps_to_them and flint.fmpq_mat(shifted).det() != 0


class SeriesSums(TailSums):
    """For a stable birth-death chain with no exit, and any ratios of polynomials."""

    def __init__(self, groups: LevelGroups, field: Arithmetic) -> None:
        super().__init__(groups, field)
        self.returns = matrices.matrix_of([[field.number(0)]])  # they lead back to the one phase

    @functools.cached_property
    def _ratio(self) -> sympy.Expr:
        """That of the term of the level k + 1 to that of k."""
        blocks, k = self.blocks, self.blocks.variable
        return sympy.cancel(blocks.up[0, 0] / blocks.down[0, 0].subs(k, k + 1))

    def above(self, level: int, values: Sequence[sympy.Expr]) -> list[Values]:
        (value,) = values
        if self._ratio == 0 or value == 0:
            return [self.field.number(0)]
        if isinstance(self.field, Exact):
            raise Irrational(value, "the tail is an infinite series, so fractions cannot hold it: ask for digits")
        above, below = map(self.coefficients, value.as_numer_denom())
        total = size = flint.arb(0)
        for at, weight in self._weights(level):
            term = weight * _at(above, at) / _at(below, at)
            total += term
            size += abs(term)
            if at % _TERMS_BETWEEN_TESTS == 0 and abs(term) < size * self._resolution:
                rest = self._bound_on_the_rest(at, weight, above, below)
                if rest is not None and rest < size * self._resolution:
                    return [total + flint.arb(0, rest.abs_upper())]
        raise self._too_slow()

    def negligible_from(self, level: int) -> int:
        """Return a level whose weight, and that of all above it, no longer shows beside that of this one."""
        one = [self.field.number(1)]
        for at, weight in self._weights(level) if self._ratio != 0 else [(level + 1, flint.arb(0))]:
            if weight < self._resolution and (weight == 0 or self._bound_on_the_rest(at, weight, one, one) is not None):
                return at
        raise self._too_slow()

    @functools.cached_property
    def _resolution(self) -> flint.arb:
        return flint.arb((1, -flint.ctx.prec))

    @functools.cached_property
    def _ratio_parts(self) -> list[list[Values]]:
        return _with_a_positive_lead(*map(self.coefficients, self._ratio.as_numer_denom()))

    def _weights(self, level: int) -> Iterator[tuple[int, flint.arb]]:
        """Yield each level above this one, with its probability over that of this one."""
        above, below = self._ratio_parts
        weight = flint.arb(1)
        for at in range(level, level + MAX_SERIES_TERMS):
            weight = weight * _at(above, at) / _at(below, at)
            yield at + 1, weight

    def _bound_on_the_rest(
        self, level: int, weight: flint.arb, value_above: list[FlintNumber], value_below: list[FlintNumber]
    ) -> flint.arb | None:
        """Return a bound on the sum of the terms after a level, if their ratio is provably below 1 from there on."""
        above, below = map(flint.arb_poly, self._ratio_parts)
        value_above, value_below = _with_a_positive_lead(value_above, value_below)
        limit = above[below.degree()] / below[below.degree()]
        most = (above(level) / below(level)).max(limit).upper()
        most = (most + (1 - most) / 8).upper()
        # The value is at most that of its absolute coefficients, which grows by at most this factor a level.
        growth = most * (1 + flint.arb(1) / max(level, 1)) ** len(value_above)
        shift = flint.arb_poly([level, 1])
        divisor = flint.arb_poly(value_below)(shift)
        positive = (above(shift), below(shift), (below * most - above)(shift), divisor)
        if level < 1 or not growth < 1 or not all(term >= 0 for polynomial in positive for term in polynomial.coeffs()):
            return None
        return weight * _at(list(map(abs, value_above)), level) / divisor[0] * growth / (1 - growth)

    def _too_slow(self) -> InputError:
        return InputError(
            f"the tail's series has not converged after {MAX_SERIES_TERMS:,} levels: "
            f"give {self.blocks.variable} a bound, or a lower load"
        )


class EscapingSums(SeriesSums):
    """For a birth-death chain with no exit that drifts upwards, so that all its time above the top is endless.

    As in the gambler's ruin, the odds of coming back to T are the sum over n ≥ 1 of the products of the death rate over
    the birth rate, at the levels T + 1 … T + n.
    """

    def __init__(self, groups: LevelGroups, field: Arithmetic) -> None:
        super().__init__(groups, field)
        top, ratio = groups.window.top, self._ratio
        (odds,) = [self.number(ratio / (1 - ratio))] if ratio.is_number else super().above(top, [sympy.S.One])
        self.returns = self.matrix(groups.block_at(top, groups.up)) * (odds / (1 + odds))

    def above(self, level: int, values: Sequence[sympy.Expr]) -> list[Values]:
        return [self.field.number(0)]

    @functools.cached_property
    def _ratio(self) -> sympy.Expr:
        blocks, k = self.blocks, self.blocks.variable
        return sympy.cancel((blocks.down[0, 0] / blocks.up[0, 0]).subs(k, k + 1))


def _with_a_positive_lead(above: list[FlintNumber], below: list[FlintNumber]) -> list[list[FlintNumber]]:
    return [above, below] if below[-1] > 0 else [[-term for term in part] for part in (above, below)]
