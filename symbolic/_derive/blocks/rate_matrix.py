"""The R of a stable tail as a formula, and the sums over the tail that it gives.

R is the least solution of A + R L + R² D = 0, and π(k + 1) = π(k) R. It is rational where D has rank one, has square
roots where the blocks are triangular, and otherwise stays a name with its equation.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
import sympy

from symbolic._formula import Gate, Workspace, solved
from symbolic._mdp import TailBlocks, reached
from symbolic._printing import BlockEntry, BlockInverse, RateMatrix


class TailFormulas:
    """The formulas of a tail. Their names go into `space`, with the signs that the gate grants."""

    def __init__(self, blocks: TailBlocks, space: Workspace, gate: Gate) -> None:
        self._gate = gate
        self._blocks = blocks
        self._space = space
        self._size = len(blocks.phases)
        self._name: sympy.Symbol | None = None
        up, local, down = map(sympy.Matrix, (blocks.up, blocks.local, blocks.down))
        for method in (self._for_one_way_down, self._for_triangles, self._for_one_way_up, self._by_name):
            R = method(up, local, down)
            if R is not None:
                self.R = R
                break
        space.require(gate.conditions)

    @functools.cached_property
    def within(self) -> sympy.Matrix:
        """L + R D: the rates within a level, with the excursions above it."""
        return (self._blocks.local + self.R * self._blocks.down).applyfunc(sympy.factor)

    def above(self, letter: str, level: sympy.Expr, values: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Return Σ Rⁿ f(level + n) from n = 1, by phase. That is R Σ Rʲ (I − R)^(−j−1) Δʲ f(level + 1)."""
        define = self._space.define_block
        R = self._name = self._name or define(r"\mathbf{R}", sympy.ImmutableMatrix(self.R))
        geometric = define("W", BlockInverse(define("I", sympy.ImmutableMatrix.eye(self._size)) - R))
        total = None
        for order, difference in reversed(list(enumerate(self._differences(level, values)))):
            name = define(rf"\Delta^{{{order}}} {letter}", sympy.ImmutableMatrix(difference))
            total = geometric * (name if total is None else name + R * total)
        column = define(rf"{letter}^{{+}}", R * total)
        return [
            self._space.define(rf"{letter}^{{+}}_{{{phase}}}", functools.partial(BlockEntry, column, phase, 0))
            for phase in range(self._size)
        ]

    def written_out_above(self, level: sympy.Expr, values: Sequence[sympy.Expr]) -> sympy.Matrix:
        """Return the sums of `above`, written out without names."""
        total = sympy.zeros(self._size, 1)
        for difference in reversed(self._differences(level, values)):
            total = solved(sympy.eye(self._size) - self.R, difference + self.R * total)
        return self.R * total

    def _differences(self, level: sympy.Expr, values: Sequence[sympy.Expr]) -> list[sympy.Matrix]:
        k, column = self._blocks.variable, sympy.Matrix(values)
        differences = [column.subs(k, level + 1)]
        while column.has(k):
            column = (column.subs(k, k + 1) - column).expand()
            differences.append(column.subs(k, level + 1))
        return differences

    def _for_one_way_down(self, up: sympy.Matrix, local: sympy.Matrix, down: sympy.Matrix) -> sympy.Matrix | None:
        """Every step down enters the phases in the same proportions, and so those are each row of G."""
        row = _the_one_direction(down)
        if row is None:
            return None
        return solved(-(local + up * sympy.ones(self._size, 1) * row / sum(row)).T, up.T).T.applyfunc(sympy.factor)

    def _for_triangles(self, up: sympy.Matrix, local: sympy.Matrix, down: sympy.Matrix) -> sympy.Matrix | None:
        """R is found entry by entry, and not diagonalised, since it may have a double eigenvalue."""
        sources, targets = np.array([*(up + local + down).todok(), (0, 0)]).T
        leads = [reached(sources, targets, np.arange(self._size) == phase)[0] for phase in range(self._size)]
        if any(leads[one][other] and leads[other][one] for one, other in itertools.combinations(range(self._size), 2)):
            return None
        order = sorted(range(self._size), key=lambda phase: -leads[phase].sum())
        R = sympy.zeros(self._size)
        for i in order:
            a, b, d = up[i, i], local[i, i], down[i, i]
            if sympy.expand(a + b + d) == 0:  # the phase is never left, and stability picks the root
                R[i, i] = a / d
            else:
                R[i, i] = -a / b if a == 0 or d == 0 else self._lesser_root(f"r_{{{i}}}", d, b, a)
        for gap in range(1, self._size):
            for i, j in zip(order, order[gap:], strict=False):
                rest = up[i, j] + R[i, :].dot(local[:, j]) + (R[i, :] * R).dot(down[:, j])
                R[i, j] = sympy.factor(-rest / (local[j, j] + (R[i, i] + R[j, j]) * down[j, j]))
        return R

    def _for_one_way_up(self, up: sympy.Matrix, local: sympy.Matrix, down: sympy.Matrix) -> sympy.Matrix | None:
        """R then has rank one, so that R² = σ R for its trace σ. With two phases, σ solves a quadratic."""
        if self._size > 2 or _the_one_direction(up) is None:
            return None
        sigma = sympy.Dummy()
        R = solved(-(local + sigma * down).T, up.T).T
        equation = sympy.Poly(sympy.cancel(sympy.cancel(R.trace() - sigma).as_numer_denom()[0] / (sigma - 1)), sigma)
        coefficients = (-equation if equation.LC().could_extract_minus_sign() else equation).all_coeffs()
        # Its roots are σ and one outside the unit circle, so it is the lesser where both are positive.
        if len(coefficients) != 3 or not all(self._gate.takes(end > 0) for end in coefficients[::2]):
            return None
        root = self._lesser_root("sigma", *map(sympy.factor, coefficients))
        return R.xreplace({sigma: root}).applyfunc(sympy.factor)

    def _by_name(self, up: sympy.Matrix, local: sympy.Matrix, down: sympy.Matrix) -> sympy.Matrix:
        blocks = (
            self._space.define_block(name, sympy.ImmutableMatrix(block))
            for name, block in zip("ALD", (up, local, down), strict=True)
        )
        name = self._name = self._space.define_block(r"\mathbf{R}", RateMatrix(*blocks))

        def entry(row: int, column: int) -> sympy.Expr:
            if not any(rate != 0 for rate in up[row, :]):
                return sympy.S.Zero
            return self._space.define(f"r_{{{row},{column}}}", functools.partial(BlockEntry, name, row, column))

        return sympy.Matrix(self._size, self._size, entry)

    def _lesser_root(self, name: str, square: sympy.Expr, linear: sympy.Expr, constant: sympy.Expr) -> sympy.Expr:
        """Return the lesser root of a quadratic whose leading coefficient is positive."""
        radicand, outside = (-linear) ** 2 - 4 * square * constant, sympy.S.One
        for factor, power in sympy.factor(radicand).as_powers_dict().items():
            outside *= factor ** (power // 2) if factor.is_positive else 1
        radicand = min(
            radicand / outside**2,
            sympy.expand(radicand / outside**2),
            key=lambda form: (not form.is_Add, sympy.count_ops(form)),
        )
        root = (-linear / outside - sympy.sqrt(radicand)) / (2 * square / outside)
        return root if root.is_Rational else self._space.define(name, lambda: root)


def _the_one_direction(block: sympy.Matrix) -> sympy.Matrix | None:
    """Return a row of which all the others are multiples, if there is one."""
    first, *others = (block[row, :] for row in range(block.rows) if any(rate != 0 for rate in block[row, :]))
    is_one = all((row * sum(first) - first * sum(row)).expand().is_zero_matrix for row in others)
    return first if is_one else None
