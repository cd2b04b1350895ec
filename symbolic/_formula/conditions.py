"""The conditions under which a formula holds. Every way of giving it values checks them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, put_in
from symbolic._printing import Levels, Proviso

from .unknowns import unknowns_in

Change: TypeAlias = Callable[[sympy.Basic], sympy.Basic]

_MOST_LEVELS_AT_ONCE = 5_000  # a longer range is checked when the formula is written out, which takes as long


class Condition(ABC):
    """Something that must hold of a formula's parameters."""

    @property
    @abstractmethod
    def expressions(self) -> list[sympy.Basic]:
        """All that it depends on."""

    @property
    @abstractmethod
    def proviso(self) -> Proviso | None:
        """What the formula's code must test, unless the condition goes without saying."""

    @abstractmethod
    def mapped(self, change: Change) -> list["Condition"]:
        """Return what is left to check after a change to its expressions. Raise InputError if it surely fails."""

    def level_by_level(self) -> list["Condition"]:
        """Return what is left to check once any range of levels has been gone through."""
        return [self]


@dataclass(frozen=True)
class Requirement(Condition):
    """That a SymPy condition holds, perhaps at each of some levels. `reason` is the message where it does not.

    One that `is_generic` fails only by a coincidence or at a value that is not positive, and so goes without saying.
    """

    holds: Boolean
    reason: str
    levels: Levels | None = None
    is_generic: bool = True
    is_shown: bool = False

    @staticmethod
    def at_each_level(holds: Boolean, reason: str, levels: Levels) -> list[Condition]:
        """Return the requirement, unless it always holds. The range must never be empty."""
        is_generic = _is_proved(with_positive_symbols(holds, levels.index), levels, with_positive_symbols)
        return Requirement(holds, reason, levels, is_generic).mapped(lambda part: part)

    @property
    def expressions(self) -> list[sympy.Basic]:
        return [self.holds, *(self.levels[1:] if self.levels else ())]

    @property
    def proviso(self) -> Proviso | None:
        return None if self.is_generic else Proviso(self.holds, self.reason, self.levels, self.is_shown, False)

    def mapped(self, change: Change) -> list[Condition]:
        holds = change(self.holds)
        if self.levels is None:
            if holds is sympy.false:
                raise InputError(self.reason)
            return [] if holds is sympy.true else [replace(self, holds=holds)]

        levels = Levels(self.levels.index, change(self.levels.low), change(self.levels.high))
        if _is_proved(holds, levels, lambda end: end):
            return []
        changed = replace(self, holds=holds, levels=levels)
        count = levels.high - levels.low + 1
        can_wait = self.is_generic and holds.free_symbols - {levels.index}
        if count.is_Integer and count <= _MOST_LEVELS_AT_ONCE and not can_wait:
            return changed.level_by_level()
        for end in (levels.low, levels.high):
            changed._at_level(end)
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
    """Return it with a positive symbol for each whose sign is not declared, as a reader takes a rate or a size."""
    unknowns = {call: sympy.Dummy(positive=True) for call in unknowns_in([expression])}
    symbols = {
        symbol: sympy.Symbol(symbol.name, positive=True, integer=symbol.is_integer)
        for symbol in expression.atoms(sympy.Symbol).difference(kept)
        if symbol.is_positive is None
    }
    return put_in(expression, unknowns | symbols)


def _is_proved(holds: Boolean, levels: Levels, change: Change) -> bool:
    """Return whether SymPy's assumptions show it at every level, from the low end or from the high."""
    steps = sympy.Dummy(integer=True, nonnegative=True)
    from_an_end = (change(levels.low) + steps, change(levels.high) - steps)
    return any(put_in(holds, {levels.index: level}) is sympy.true for level in from_an_end)
