"""The conditions under which a formula holds. Every way of giving it values checks them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, put_in
from symbolic._printing import AtEachLevel, Levels, Proviso, ProvisoKind

from .granted import Granted
from .statements import plainly, plainly_at_each_level
from .undefined_functions import unknowns_in

Rewrite: TypeAlias = Callable[[sympy.Basic], sympy.Basic]

_MOST_LEVELS_AT_ONCE = 5_000  # a longer range is checked when the formula is written out, which takes as long


class Excluded(InputError):
    """The formula does not hold at these values, though its model has an answer there."""


def failure(kind: ProvisoKind, reason: str) -> InputError:
    """Return the error for values at which a condition of this kind fails."""
    return Excluded(reason) if kind is ProvisoKind.EXCLUSION else InputError(reason)


class Condition(ABC):
    """Something that must hold of a formula's parameters."""

    is_for_a_divisor = False
    """Whether it only keeps a divisor from 0, which cancels once the formula is in lowest terms."""

    @property
    @abstractmethod
    def expressions(self) -> list[sympy.Basic]:
        """All that it depends on."""

    @property
    @abstractmethod
    def proviso(self) -> Proviso | None:
        """The condition as SymPy states it, to print and to test; None if the assumptions on the symbols prove it."""

    @abstractmethod
    def mapped(self, change: Rewrite) -> list["Condition"]:
        """Return what is left to check after a change to its expressions. Raise InputError if it surely fails."""

    def level_by_level(self) -> list["Condition"]:
        """Return what is left to check once any range of levels has been gone through."""
        return [self]


@dataclass(frozen=True)
class Requirement(Condition):
    """That a SymPy condition holds, perhaps at each of some levels. `reason` is the message where it does not."""

    holds: Boolean
    reason: str
    levels: Levels | None = None
    kind: ProvisoKind = ProvisoKind.QUESTION
    is_evident: bool = False
    is_for_a_divisor: bool = False

    @property
    def expressions(self) -> list[sympy.Basic]:
        return [self.holds, *(self.levels[1:] if self.levels else ())]

    @property
    def proviso(self) -> Proviso | None:
        holds, levels = self.holds, self.levels
        if levels is not None and not (at_once := plainly_at_each_level(holds, levels)).has(AtEachLevel):
            holds, levels = at_once, None  # so that code need not go through the levels
        return Proviso(holds, self.reason, levels, self.kind, is_evident=self.is_evident)

    def mapped(self, change: Rewrite) -> list[Condition]:
        holds = change(self.holds)
        if self.levels is None:
            if plainly(holds) is sympy.false:
                raise failure(self.kind, self.reason)
            return [] if is_proved(holds) else [replace(self, holds=holds)]

        levels = Levels(self.levels.index, change(self.levels.low), change(self.levels.high))
        if (levels.high - levels.low).is_negative or is_proved(holds, levels):
            return []
        changed = replace(self, holds=holds, levels=levels)
        count = levels.high - levels.low + 1
        if count.is_Integer and count <= _MOST_LEVELS_AT_ONCE and not _can_wait(holds, levels):
            return changed.level_by_level()
        for end in (levels.low, levels.high):
            if end is not sympy.oo:
                changed._at_level(end)
        if plainly_at_each_level(holds, levels) is sympy.false:
            raise failure(self.kind, self.reason)
        return [changed]

    def level_by_level(self) -> list[Condition]:
        if self.levels is None or not (self.levels.high - self.levels.low).is_Integer:
            return [self]
        return list(self._at_every_level(self.levels))

    def _at_every_level(self, levels: Levels) -> Iterator[Condition]:
        for step in range(levels.high - levels.low + 1):
            yield from self._at_level(levels.low + step)

    def _at_level(self, level: sympy.Expr) -> list[Condition]:
        assert self.levels is not None
        index = self.levels.index
        single = replace(self, reason=f"{self.reason} at {index.name} = {level}", levels=None)
        return single.mapped(lambda holds: put_in(holds, {index: level}))


def with_positive_symbols(expression: sympy.Basic, *kept: sympy.Symbol) -> sympy.Basic:
    """Return the expression with each symbol of unknown sign made positive, as a reader takes a rate or a size."""
    unknowns = {call: sympy.Dummy(positive=True) for call in unknowns_in([expression])}
    symbols = {
        symbol: sympy.Symbol(symbol.name, positive=True, integer=symbol.is_integer)
        for symbol in expression.atoms(sympy.Symbol).difference(kept)
        if symbol.is_positive is None
    }
    return put_in(expression, unknowns | symbols)


def _can_wait(holds: Boolean, levels: Levels) -> bool:
    """Return whether it holds if its parameters are positive. To go through its levels would then settle nothing."""
    parameters = frozenset([*holds.free_symbols - {levels.index}, *unknowns_in([holds])])
    return bool(parameters) and Granted(parameters).left_to_say(holds, levels) is sympy.true


def is_proved(holds: Boolean, levels: Levels | None = None) -> bool:
    """Return whether the assumptions on the symbols show a condition, once or at each of some levels."""
    return (plainly(holds) if levels is None else plainly_at_each_level(holds, levels)) is sympy.true
