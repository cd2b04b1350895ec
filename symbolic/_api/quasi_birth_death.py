"""Any finite chain with rewards, in blocks."""

from collections.abc import Iterable
from typing import TypeAlias

import sympy

from symbolic._derive import BlockFactorization, recurrent_states
from symbolic._formula import Formula
from symbolic._input import ByName, InputError, Scalar, choose, named_values
from symbolic._interchange import read_blocks
from symbolic._mdp import GivenRates, RewardChain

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
        self._source = GivenRates(*read_blocks(up, local, down, rewards))

    def __repr__(self) -> str:
        return f"<QuasiBirthDeath on {len(self._source.states):,} states>"

    def subs(self, *values: ByName, **named: Scalar) -> "QuasiBirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        return self._from(self._source.subs(named_values(values, named)))

    def rg_factorization(self, form: str = "recursion") -> BlockFactorization:
        """The UL-type measures U, R and G, and the factors of B."""
        if choose("form", form, "recursion", "closed") == "closed":
            raise InputError("only the measures of a birth-death chain have a closed form: use the recursion")
        transitions = self._small()
        levels = transitions.given_levels
        if levels is not None and not recurrent_states(transitions)[levels == 0].any():
            raise InputError(
                "level 0 is transient, so some U_k has no inverse: use levels that start at a recurrent state"
            )
        return BlockFactorization(self._blocks())

    @classmethod
    def _from(cls, source: RewardChain) -> "QuasiBirthDeath":
        chain = object.__new__(cls)
        chain._source = source
        return chain
