"""`BirthDeath`: any finite birth-death chain with rewards, from its rates."""

import itertools
from abc import ABCMeta
from collections.abc import Iterable
from typing import TypeAlias

from symbolic._derive import ByProductForm, ChainDescription, DescribedStates, ListedChain, RGFactorization
from symbolic._formula import Formula, substitution
from symbolic._input import ByName, Scalar, as_expression, named_values

from .chain import Chain

ListedEntries: TypeAlias = Iterable[Scalar] | Formula


class BirthDeath(Chain, metaclass=ABCMeta):
    """A chain on the levels 0 … N. Every method returns a Formula, and a vector is a column, by level.

    Args:
        births: λ_0 … λ_{N−1}, each a number or a SymPy expression. The levels above a birth rate of 0 are transient.
        deaths: ν_1 … ν_N.
        rewards: The reward rates f_0 … f_N. A condition counts as 0 or 1. By default they are 0.

    Example:
        >>> import sympy
        >>> from symbolic import BirthDeath
        >>> rho = sympy.Symbol("rho", positive=True)
        >>> BirthDeath([rho, rho], [1, 1], [0, 1, 2]).profit().expand()
        η = (2·ρ^2 + ρ)/(ρ^2 + ρ + 1)
    """

    _derivation: ByProductForm

    def __init__(self, births: ListedEntries, deaths: ListedEntries, rewards: ListedEntries | None = None) -> None:
        description = ListedChain(births, deaths, rewards)
        self._derivation = ByProductForm(DescribedStates(description), description)

    def __repr__(self) -> str:
        return f"<BirthDeath on the levels 0 to {describe(self).top}>"

    def subs(self, *values: ByName, **named: Scalar) -> "BirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        parts = [list(map(as_expression, part)) for part in describe(self).lists()]
        put_in = substitution(named_values(values, named), itertools.chain(*parts), describe(self).domain.symbols)
        return BirthDeath(*(list(map(put_in, part)) for part in parts))

    def rg_factorization(self, form: str = "recursion") -> RGFactorization:
        """The UL-type factorization of 𝓑, with the measures by the paper's "recursion" or in "closed" form."""
        return self._derivation.rg_factorization(form)


def describe(chain: BirthDeath) -> ChainDescription:
    """Return the rates of a birth-death chain, level by level."""
    return chain._derivation.description
