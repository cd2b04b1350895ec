"""`QuasiBirthDeath`: any finite chain with rewards, from its blocks."""

from collections.abc import Iterable
from typing import TypeAlias, cast

import sympy

from symbolic._derive import BlockFactorization, ByBlocks, ChainStates
from symbolic._formula import Formula
from symbolic._input import ByName, Scalar, named_values
from symbolic._interchange import read_blocks
from symbolic._mdp import GivenRates

from .chain import Chain

MatrixLike: TypeAlias = Iterable[Iterable[Scalar]] | sympy.MatrixBase | Formula


class QuasiBirthDeath(Chain):
    """A chain whose levels 0 … N each have some phases. Vectors follow the order of `states`.

    `Model.under` makes one. Given directly, its states are the pairs (level, phase), and its measure is "level".

    Args:
        up: The blocks A_0 … A_{N−1}, each a matrix of numbers or SymPy expressions.
        local: L_0 … L_N. Their diagonals may be given, or left 0.
        down: D_1 … D_N.
        rewards: A vector of reward rates for each level. By default they are 0.

    Example:
        >>> from symbolic import QuasiBirthDeath
        >>> chain = QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]], [[0], [1, 1]])
        >>> chain.profit().expr
        2/3
    """

    def __init__(
        self,
        up: Iterable[MatrixLike],
        local: Iterable[MatrixLike],
        down: Iterable[MatrixLike],
        rewards: Iterable[Iterable[Scalar]] | None = None,
    ) -> None:
        self._derivation = ByBlocks(ChainStates(GivenRates(*read_blocks(up, local, down, rewards))))

    def __repr__(self) -> str:
        return f"<QuasiBirthDeath on {len(self._source.states):,} states>"

    def subs(self, *values: ByName, **named: Scalar) -> "QuasiBirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        chain = object.__new__(type(self))
        chain._derivation = ByBlocks(ChainStates(self._source.subs(named_values(values, named))))
        return chain

    def rg_factorization(self, form: str = "recursion") -> BlockFactorization:
        """The UL-type measures U, R and G, and the factors of B. A chain that is a BirthDeath too gives that one's."""
        return cast("BlockFactorization", self._derivation.rg_factorization(form))
