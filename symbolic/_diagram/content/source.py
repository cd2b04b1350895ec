"""What a diagram needs to know of a chain."""

import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError
from symbolic._mdp import Labels

State: TypeAlias = tuple[sympy.Expr, ...]
Rates: TypeAlias = dict[State, sympy.Expr]  # by the target

MOST_STATES = 60
MOST_ARROWS = 200


def too_large(what: str, advice: str = "use smaller ranges or a simpler policy") -> InputError:
    """Return the refusal of a diagram that would have this much."""
    return InputError(
        f"a diagram shows at most {MOST_STATES} states and {MOST_ARROWS} arrows, and this one needs {what}: {advice}"
    )


@dataclass(frozen=True)
class Axis:
    """The values of one variable.

    Attributes:
        changes: Its ends and the values at which something changes, in rising order.
        size: The number that a value is, or that stands in for it.
        values: All of them, if they are listed. Otherwise they are the whole numbers between its ends.
        is_endless: Whether it goes on past the last of the changes.
    """

    changes: Sequence[sympy.Expr]
    size: Callable[[sympy.Expr], int] = int
    values: Sequence[int] | None = None
    is_endless: bool = False

    @property
    def count(self) -> int | None:
        """The number of values, if that is known."""
        if self.is_endless:
            return None
        if self.values is not None:
            return len(self.values)
        first, last = self.changes[0], self.changes[-1]
        return int(last - first) + 1 if (last - first).is_Integer else None

    def beside(self, value: sympy.Expr, steps: Iterable[int]) -> list[sympy.Expr]:
        """Return the values that lie these numbers of steps from one, as far as they exist."""
        if self.values is not None:
            places = (bisect.bisect_left(self.values, int(value)) + step for step in steps)
            return [sympy.Integer(self.values[place]) for place in places if 0 <= place < len(self.values)]
        low, high, here = self.size(self.changes[0]), self.size(self.changes[-1]), self.size(value)
        return [value + step for step in steps if low <= here + step and (self.is_endless or here + step <= high)]

    def in_order(self, values: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        """Return some values in rising order, each once."""
        by_size = {self.size(value): value for value in sorted(set(values), key=sympy.default_sort_key, reverse=True)}
        return [by_size[size] for size in sorted(by_size)]


class Source(Protocol):
    """A chain whose states can be looked at one by one."""

    variables: tuple[str, ...]
    labels: Labels
    is_discrete: bool

    @property
    def axes(self) -> Sequence[Axis]: ...

    @property
    def is_irregular(self) -> bool:
        """Whether the rates between two changes may follow no pattern."""

    def states_among(self, values: Sequence[Sequence[sympy.Expr]]) -> list[State]:
        """Return the states in which each variable has one of these values."""

    def rates(self, state: State) -> Rates:
        """Return the rate to each other state, and in discrete time the chance to stay."""

    def name(self, state: State) -> State:
        """Return the values by which a reader knows a state."""

    def orderings(self, states: Sequence[State]) -> set[Boolean]:
        """Return what the rates of these states assume of the order of the sizes, such as c < K."""
