"""The blocks of a generator, and their RG-factorization, each as formulas."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from symbolic._formula import Formula, joint_printout
from symbolic._printing import BlockEntry, Printable, Printout

from .rg_factorization import BlockDerivation


@dataclass(frozen=True, repr=False)
class Blocks(Printable):
    """What `chain.blocks()` returns: the generator, level by level.

    Attributes:
        up, local, down: A_0 … A_{N−1}, L_0 … L_N and D_1 … D_N, each a Formula.
        levels: The states of each level, in the order of its rows.

    Example:
        >>> from symbolic import QuasiBirthDeath
        >>> QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]]).blocks().local[1]
        L_1 =
          [ -1  1  ]
          [ 0   -3 ]
    """

    up: tuple[Formula, ...]
    local: tuple[Formula, ...]
    down: tuple[Formula, ...]
    levels: tuple[tuple[tuple[int | str, ...], ...], ...]

    @staticmethod
    def _of(derive: BlockDerivation) -> "Blocks":
        def formulas(letter: str, step: int) -> tuple[Formula, ...]:
            levels = (k for k in range(derive.top + 1) if 0 <= k + step <= derive.top)
            return tuple(_matrix(derive, letter, f"{letter}_{{{k}}}", derive.block(k, k + step)) for k in levels)

        def in_words(place: int) -> tuple[int | str, ...]:
            transitions = derive.transitions
            return transitions.labels.in_words(transitions.variables, transitions.state(place))

        levels = tuple(tuple(map(in_words, places)) for places in derive.members)
        return Blocks(formulas("A", 1), formulas("L", 0), formulas("D", -1), levels)

    def _printout(self) -> Printout:
        by_level = itertools.zip_longest([None, *self.down], self.local, self.up)
        return joint_printout("blocks", [block for level in by_level for block in level if block is not None])


@dataclass(frozen=True, repr=False)
class BlockFactorization(Printable):
    """What `rg_factorization()` of a QuasiBirthDeath returns. Printed, it shows the equations of the measures.

    Attributes:
        U, R, G: U_0 … U_N, R_0 … R_{N−1} and G_1 … G_N, each a Formula.
        R_U, U_D, G_L: The factors of B = (I − R_U) U_D (I − G_L), in the order of the states.

    Example:
        >>> from symbolic import QuasiBirthDeath
        >>> QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]]).rg_factorization().R[0].expr
        Matrix([[1, 1]])
    """

    _derivation: BlockDerivation

    @functools.cached_property
    def U(self) -> tuple[Formula, ...]:
        """U_0 … U_N."""
        return self._measure("U")

    @functools.cached_property
    def R(self) -> tuple[Formula, ...]:
        """R_0 … R_{N−1}."""
        return self._measure("R")

    @functools.cached_property
    def G(self) -> tuple[Formula, ...]:
        """G_1 … G_N."""
        return self._measure("G")

    @functools.cached_property
    def R_U(self) -> Formula:
        """The matrix with the R_k above its diagonal of blocks."""
        return self._whole("R_U", "R_{U}")

    @functools.cached_property
    def U_D(self) -> Formula:
        """The matrix with the U_k on it."""
        return self._whole("U_D", "U_{D}")

    @functools.cached_property
    def G_L(self) -> Formula:
        """The matrix with the G_k below it."""
        return self._whole("G_L", "G_{L}")

    def _blocks(self, letter: str) -> Iterator[tuple[sympy.Symbol, list[int], list[int]]]:
        """Each name, with the states of its rows and its columns."""
        members = self._derivation.members
        for k, name in sorted(self._derivation.measures[letter].items()):
            yield name, members[k], members[k + "GUR".index(letter) - 1]

    def _measure(self, letter: str) -> tuple[Formula, ...]:
        return tuple(
            _matrix(
                self._derivation,
                letter,
                name.name,
                sympy.ImmutableSparseMatrix(len(rows), len(columns), functools.partial(BlockEntry, name)),
            )
            for name, rows, columns in self._blocks(letter)
        )

    def _whole(self, title: str, name: str) -> Formula:
        entries = {
            (source, target): BlockEntry(block, row, column)
            for block, rows, columns in self._blocks(title[0])
            for row, source in enumerate(rows)
            for column, target in enumerate(columns)
        }
        return self._derivation.space.matrix(title, name, range(self._derivation.transitions.count), entries)

    def python(self) -> str:
        """The source of a function for each of the three factors, which needs only the standard library."""
        factors = [self.R_U, self.U_D, self.G_L]
        return "\n\n".join(factor.python() for factor in factors)

    def _printout(self) -> Printout:
        return joint_printout("rg_factorization", [self.U[0]], also=[self.U[0], *self.G])


def _matrix(derive: BlockDerivation, title: str, name: str, block: sympy.ImmutableSparseMatrix) -> Formula:
    return derive.space.array(title, name, block, tuple(map(str, range(max(block.shape)))))
