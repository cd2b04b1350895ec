"""The Wiener–Hopf factors of a tail, as formulas.

Let A_j be the block of the step j. What is earned from the level k on solves −Σ A_j x(k + j) = f(k). The factors

    −Σ A_j zʲ = P(z) M(1/z),    P(z) = Σ P_j zʲ,    M(y) = Σ M_j yʲ

part this into an equation that looks only up, and one that looks only down:

    Σ P_j w(k + j) = f(k),    Σ M_j x(k − j) = w(k).

The first gives w at once, if f is a sum of polynomials times powers. The second is the chain censored to the levels up
to k. If the level falls by one at most, M(y) = I − G y, where G has the phase in which it first falls. If it rises by
one at most, P(z) = I − R z with Neuts's rate matrix R. Either matrix is the least solution of a polynomial equation.
It has a formula where its first block has rank one, or where the blocks are triangular. Otherwise R stays a name.
"""

import functools
import itertools
import math
from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._formula import Expansion, solved, too_large
from symbolic._mdp import TailBlocks, reached
from symbolic._printing import BlockEntry, BlockInverse, RateMatrix

from .factored_forms import factored
from .geometric_terms import Terms, terms_in
from .tail_roots import Roots

_MOST_ROOTS = 2  # of a formula that is written out

MatrixPolynomial: TypeAlias = dict[int, sympy.Matrix]
"""The block of each power."""


class TailFactors:
    """`upward` is P and `downward` is M. The level drifts up for ever in the `escaping` phases, and back in the others.

    With `in_names`, long entries get names, and no inverse is written out. Of G and R, the formulas for `passages`
    are shorter in G, and those of the stationary law in R.
    """

    def __init__(
        self, blocks: TailBlocks, roots: Roots, in_names: bool, passages: bool, escaping: Collection[int] = ()
    ) -> None:
        self._variable, self._size = blocks.variable, len(blocks.phases)
        self._roots, self._space, self._in_names = roots, roots.space, in_names
        self._escaping = set(escaping)
        self._keeps_its_mass = not blocks.resets and not escaping
        self._named_R: sympy.Symbol | None = None
        steps = [step for step, block in blocks.by_step.items() if block.todok()]
        self._unit = unit = math.gcd(*steps) or 1  # with even steps only, the odd levels are a chain of their own
        self._blocks = {step // unit: sympy.Matrix(blocks.by_step[step]) for step in {0, *steps}}
        self._highest, self._deepest = max(self._blocks), -min(self._blocks)
        self.leads = _paths([place for block in self._blocks.values() for place in block.todok()], self._size)

        is_rational = self._keeps_its_mass and self._deepest == 1 and _one_direction(self._block(-1)) is not None
        methods = [self._by_first_falls, self._by_the_rate_matrix]
        methods = methods if passages or is_rational else methods[::-1]
        upward, downward = methods[0]() or methods[1]() or self._by_name()
        self.upward: MatrixPolynomial = {power * unit: block for power, block in upward.items()}
        self.downward: MatrixPolynomial = {power * unit: block for power, block in downward.items()}

    def earned(self, letter: str, values: Sequence[sympy.Expr]) -> list[Terms]:
        """Return the w of a reward f, by phase. The coefficients of each polynomial follow from the highest down."""
        given = [terms_in(value, self._variable) for value in values]
        earned: list[Terms] = [{} for _ in values]
        for number, base in enumerate(dict.fromkeys(base for terms in given for base in terms)):
            # The other phases earn nothing, and P may be singular in them.
            earning = [place for place, terms in enumerate(given) if base in terms]
            places = np.flatnonzero(self.leads[:, earning].any(axis=1)).tolist()
            count = max(len(given[place][base]) for place in earning)
            columns: dict[int, sympy.Matrix] = {}
            for degree in reversed(range(count)):
                right = sympy.Matrix([(given[place].get(base, []) + [0] * count)[degree] for place in places])
                for higher, column in columns.items():
                    right -= math.comb(higher, degree) * self._moment(base, higher - degree, places) * column
                name = ",".join([letter, *[str(number)] * (number > 0), *[str(degree)] * (count > 1 or number > 0)])
                columns[degree] = self._solve(name, base, places, right)
            for row, place in enumerate(places):
                earned[place][base] = [columns[degree][row] for degree in range(count)]
        return earned

    def _moment(self, base: sympy.Expr, order: int, places: list[int]) -> sympy.Matrix:
        """Return Σ P_j jᵒʳᵈᵉʳ baseʲ, in some phases."""
        terms = (block.extract(places, places) * power**order * base**power for power, block in self.upward.items())
        return sum(terms, sympy.zeros(len(places)))

    def _solve(self, name: str, base: sympy.Expr, places: list[int], right: sympy.Matrix) -> sympy.Matrix:
        matrix = self._moment(base, 0, places)
        if not self._in_names:
            return solved(matrix, right)
        define, suffix = self._space.define_block, ""
        if (
            base == 1
            and len(places) == self._size
            and self._named_R is not None
            and self._highest == self._deepest == 1
        ):
            block = define("I", sympy.ImmutableMatrix.eye(self._size)) - self._named_R
        else:
            suffix = "" if base == 1 and len(places) == self._size else f"_{{{name}}}"
            block = define(f"P{suffix}", sympy.ImmutableMatrix(matrix))
        inverse = define(f"W{suffix}", BlockInverse(block))
        column = define(f"w_{{{name}}}", inverse * define(f"v_{{{name}}}", sympy.ImmutableMatrix(right)))
        return sympy.Matrix(
            [
                self._space.define(f"w_{{{name}}}^{{({place})}}", functools.partial(BlockEntry, column, row, 0))
                for row, place in enumerate(places)
            ]
        )

    def _block(self, step: int) -> sympy.Matrix:
        return self._blocks.get(step, sympy.zeros(self._size))

    def _by_first_falls(self) -> tuple[MatrixPolynomial, MatrixPolynomial] | None:
        """G solves Σ A_j Gʲ⁺¹ = 0, and then P_j = P_{j+1} G − A_j."""
        if self._deepest > 1:
            return None
        G = self._least_solution([self._block(step) for step in range(-1, self._highest + 1)], is_for_G=True)
        if G is None:
            return None
        upward = {self._highest: -self._block(self._highest)}
        for step in reversed(range(self._highest)):
            upward[step] = upward[step + 1] * G - self._block(step)
        return upward, {0: sympy.eye(self._size), 1: -G}

    def _by_the_rate_matrix(self) -> tuple[MatrixPolynomial, MatrixPolynomial] | None:
        """R solves Σ Rʲ⁺¹ A_{−j} = 0, which is the equation of G for the transposed blocks in reverse order."""
        if self._highest > 1:
            return None
        R = self._least_solution([self._block(-step).T for step in range(-1, self._deepest + 1)], is_for_G=False)
        return None if R is None else self._from_rate_matrices({1: R.T})

    def _by_name(self) -> tuple[MatrixPolynomial, MatrixPolynomial]:
        """Take as many levels for one as the longest step has. The R of those groups has each R_j as a part."""
        if not self._in_names:
            raise too_large()
        size, width = self._size, max(self._highest, self._deepest)
        grouped = []
        for name, groups in zip("ALD", (1, 0, -1), strict=True):
            rows = [[self._block(groups * width + to - at) for to in range(width)] for at in range(width)]
            grouped.append(self._space.define_block(name, sympy.ImmutableMatrix(sympy.BlockMatrix(rows))))
        R = self._named_R = self._space.define_block(r"\mathbf{R}", RateMatrix(*grouped))

        def entry(step: int, source: int, target: int) -> sympy.Expr:
            rises = any(any(self._block(longer)[source, :]) for longer in range(step, self._highest + 1))
            if not rises or not self.leads[source, target]:
                return sympy.S.Zero
            row = (width - step) * size + source
            return self._space.define(f"r_{{{row},{target}}}", functools.partial(BlockEntry, R, row, target))

        steps = range(1, self._highest + 1)
        return self._from_rate_matrices({j: sympy.Matrix(size, size, functools.partial(entry, j)) for j in steps})

    def _from_rate_matrices(self, R: MatrixPolynomial) -> tuple[MatrixPolynomial, MatrixPolynomial]:
        """With P(z) = I − Σ R_j zʲ, the other factor has M_i = Σ R_j M_{i+j} − A_{−i}."""
        downward: MatrixPolynomial = {}
        for fall in reversed(range(self._deepest + 1)):
            later = (block * downward[fall + step] for step, block in R.items() if fall + step in downward)
            downward[fall] = sum(later, -self._block(-fall))
        if self._keeps_its_mass:  # each row then sums to 0, and should not need the equation of a root for that
            for place in range(self._size):
                downward[0][place, place] = 0
                downward[0][place, place] = -sum(sum(block[place, :]) for block in downward.values())
        return {0: sympy.eye(self._size)} | {step: -block for step, block in R.items()}, downward

    def _least_solution(self, blocks: list[sympy.Matrix], is_for_G: bool) -> sympy.Matrix | None:
        """Return the least X ≥ 0 with Σ B_j Xʲ = 0, if it has a formula."""
        if not any(blocks[0]):
            return sympy.zeros(self._size)
        direction = _one_direction(blocks[0])
        leads = self.leads if is_for_G else self.leads.T
        is_triangular = (leads & leads.T).sum() == self._size
        is_stochastic = is_for_G and self._keeps_its_mass
        if is_triangular and not (direction is not None and is_stochastic):
            return self._for_triangles(blocks, leads, is_for_G)
        if direction is None:
            return None
        if is_stochastic:
            return _in_lowest_terms(sympy.ones(self._size, 1) * direction / sum(direction))
        return self._for_rank_one(blocks, direction, is_for_G)

    def _for_rank_one(self, blocks: list[sympy.Matrix], row: sympy.Matrix, is_for_G: bool) -> sympy.Matrix:
        """With B_0 = c·row, X = g·row has X² = x X for the number x = row·g. So g solves c + Σ B_j xʲ⁻¹ g = 0."""
        x, pivot = sympy.Dummy(), next(place for place, entry in enumerate(row) if entry != 0)
        others = sum((block * x**power for power, block in enumerate(blocks[1:])), sympy.zeros(self._size))
        g = solved(-others, blocks[0][:, pivot] / row[pivot])
        image = row.dot(g)
        stepping = [place[0 if is_for_G else 1] for place in blocks[0].todok()]
        root = self._root("gamma" if is_for_G else "sigma", x, image, stepping, is_for_G)
        # The factor x/image is 1 at the root. With it, X² = x X needs no equation.
        return _in_lowest_terms((g if root == 0 else g * x / image) * row, {x: root})

    def _for_triangles(self, blocks: list[sympy.Matrix], leads: np.ndarray, is_for_G: bool) -> sympy.Matrix:
        """X is found entry by entry, and not diagonalised, since it may have a double eigenvalue."""
        letter, x = "g" if is_for_G else "r", sympy.Dummy()
        order = sorted(range(self._size), key=lambda phase: -leads[phase].sum())
        X = sympy.zeros(self._size)
        for i in order:
            others = sum(block[i, i] * x**power for power, block in enumerate(blocks[1:]))
            name = f"{letter}_{{{i}}}" if self._size > 1 else "gamma" if is_for_G else "sigma"
            X[i, i] = self._root(name, x, -blocks[0][i, i] / others, [i], is_for_G)
        if len(self._roots) > _MOST_ROOTS and not self._in_names:
            raise too_large()

        for gap in range(1, self._size):
            for i, j in zip(order, order[gap:], strict=False):
                if not leads[i, j]:
                    continue
                X[i, j] = x
                column, total = sympy.eye(self._size)[:, j], sympy.S.Zero
                for block in blocks:
                    total, column = total + block[i, :].dot(column), X * column
                value = -total.xreplace({x: sympy.S.Zero}) / total.diff(x)
                if self._in_names:
                    name = f"{letter}_{{{i},{j}}}" if is_for_G else f"{letter}_{{{j},{i}}}"
                    X[i, j] = self._space.define(name, functools.partial(sympy.S, value), unless_short=True)
                else:
                    X[i, j] = factored(value)
        return X

    def _root(self, name: str, x: sympy.Symbol, image: sympy.Expr, phases: list[int], is_for_G: bool) -> sympy.Expr:
        """Phases that are never left have the root 1. It belongs to G if the level drifts back, and else to R."""
        return self._roots.least(name, x, image, may_take_one=self._escaping.isdisjoint(phases) == is_for_G)


def _paths(links: Sequence[tuple[int, int]], size: int) -> np.ndarray:
    """Return whether each phase leads to each."""
    sources, targets = np.array([*links, (0, 0)]).T
    return np.array([reached(sources, targets, np.arange(size) == phase)[0] for phase in range(size)])


def _in_lowest_terms(matrix: sympy.Matrix, then: dict[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Matrix:
    """Return a matrix in lowest terms, and `then` with values put in."""
    expansion = Expansion(list(matrix), {})
    entries = (expansion.fraction(quotient).xreplace(then or {}) for quotient in expansion.quotients)
    return sympy.Matrix(*matrix.shape, list(entries))


def _one_direction(block: sympy.Matrix) -> sympy.Matrix | None:
    """Return a row of which all the others are multiples, if there is one."""
    first, *others = (block[row, :] for row in range(block.rows) if any(block[row, :]))
    pivot = next(place for place, entry in enumerate(first) if entry != 0)
    gaps = itertools.chain(*(row * first[pivot] - first * row[pivot] for row in others))
    return first if all(above.is_zero() for above, _ in Expansion(list(gaps), {}).quotients) else None
