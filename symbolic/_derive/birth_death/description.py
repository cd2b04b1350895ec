"""What a birth-death chain tells a derivation, and the numeric layer, about itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from symbolic._formula import Condition, Domain, Gate
from symbolic._input import Value


class Quantity(NamedTuple):
    """Something earned at a rate in each state, with the names of that rate, its mean and its tail sums."""

    letter: str
    mean: str
    tail: str
    measure: str = ""  # its name in a model, since two measures may look alike in print

    def name(self, state: str, mark: str = "") -> str:
        return f"f{mark}({state})" if self.letter == "f" else f"{self.letter}{mark}_{{{state}}}"


REWARD = Quantity("f", r"\eta", "Q")
SERVICE = Quantity("A", "D", "Q^{A}")
JOBS = Quantity("L", "L", "Q^{L}")


Indexed: TypeAlias = Callable[[sympy.Expr], sympy.Expr]


class Segment(NamedTuple):
    """A run of levels whose rates are formulas in an index. That counts from 0 in the first run, and else from 1."""

    state: str  # the name of a state, with # for the index
    letter: str  # of the index
    last: sympy.Expr
    birth: Indexed
    rate: Callable[[Quantity, sympy.Expr], sympy.Expr]
    death_name: str = ""  # where the death rate is worth a name
    weight: Indexed | None = None  # ξ, where it has a closed form


class ChainDescription(ABC):
    """The levels are 0 … top. `mark` tells a second chain's names from the first's."""

    size_names, arrivals = "the sizes", "births[0]"  # for messages
    last_name = "N"  # of the last index of the last segment

    @property
    @abstractmethod
    def top(self) -> int: ...

    @property
    @abstractmethod
    def domain(self) -> Domain: ...

    @abstractmethod
    def birth(self, k: int) -> sympy.Expr: ...

    @abstractmethod
    def rate(self, quantity: Quantity, k: int) -> sympy.Expr: ...

    @property
    def long_run_conditions(self) -> Sequence[Condition]:
        """What the stationary law needs of the parameters, beyond the domain."""
        return ()

    def reaches_every_level(self, gate: Gate) -> bool:
        """Return whether, in a chain of any size, the gate takes each birth rate for positive."""
        return True

    @property
    def lowest(self) -> sympy.Expr:
        """What a user calls level 0, in a chain of any size."""
        return sympy.S.Zero

    @property
    def first_cut(self) -> int:
        """The level from which the j of a realization factor counts."""
        return 0

    @property
    def segments(self) -> Sequence[Segment]:
        """The chain at any size; empty if it has no such form."""
        return ()

    def death(self, k: int) -> sympy.Expr:
        return self.rate(SERVICE, k)

    def lists(self) -> tuple[Sequence[Value], Sequence[Value], Sequence[Value]]:
        """λ_0 … λ_{N−1}, ν_1 … ν_N and f_0 … f_N."""
        levels = range(self.top + 1)
        return [*map(self.birth, levels[:-1])], [*map(self.death, levels[1:])], [self.rate(REWARD, k) for k in levels]

    def state_name(self, k: int) -> str:
        return str(k)

    def level_name(self, k: int) -> str:
        """Return the index of a level's rates."""
        return str(k)

    def birth_name(self, k: int, mark: str) -> str:
        return rf"\lambda{mark}_{{{self.level_name(k)}}}"

    def death_name(self, k: int, mark: str) -> str:
        return rf"\nu{mark}_{{{self.level_name(k)}}}"
