"""What every result of the long run has, for every kind of model alike, and the questions that it can still answer."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Generic, Protocol, TypeAlias, TypeVar

from numeric._arithmetic import Number, Vector
from symbolic._input import InputError, Scalar
from symbolic._mdp import Condition

from .by_state import ByState
from .named_numbers import Entry, Marginal, Rates

Quantity: TypeAlias = Scalar | Condition
"""Text or SymPy in the state, the decisions and the parameters; or the name of a measure or of an event."""


class LawOfAResult(Protocol[Entry]):
    """The law behind a result. It asks the solver again, so that each answer keeps the precision's promise."""

    def mean(self, written: Quantity) -> Entry: ...

    def marginal(self, written: Quantity) -> Marginal[Entry]: ...

    def rates(self) -> Rates[Entry]: ...


class WithALaw(Generic[Entry]):
    """A result with further means. Nothing is computed for them until they are asked for."""

    _law: LawOfAResult[Entry] | None = None

    def mean(self, expression: Quantity) -> Entry:
        """The mean of an expression in the state, the decisions and the parameters, as text or in SymPy.

        A condition gives its probability. A measure's name stands for that measure, and an event's for its rate.
        """
        known = self._known_mean(expression) if isinstance(expression, str) else None
        return self._required_law.mean(expression) if known is None else known

    def marginal(self, variable: Quantity) -> Marginal[Entry]:
        """The probability of each value of a variable, a decision or an expression."""
        return self._required_law.marginal(variable)

    @property
    def rates(self) -> Rates[Entry]:
        """How often each named event happens in a unit of time."""
        return self._required_law.rates()

    def _known_mean(self, name: str) -> Entry | None:
        """Return a mean that the result has already."""
        raise NotImplementedError

    @property
    def _required_law(self) -> LawOfAResult[Entry]:
        if self._law is None:
            raise InputError("this result was not made by evaluate, optimize or law_at, and has no model to ask")
        return self._law


Kept = TypeVar("Kept")


def with_law(result: Kept, law: LawOfAResult[Entry]) -> Kept:
    """Return a new result, with its law."""
    vars(result)["_law"] = law  # it is frozen, and the law is none of its fields
    return result


class LongRun(ByState, WithALaw[Number]):
    """A subclass has `profit`, `stationary`, `potentials` and `means`, as fields or as properties."""

    if TYPE_CHECKING:

        @property
        def profit(self) -> Number: ...

        @property
        def stationary(self) -> Vector: ...

        @property
        def potentials(self) -> Vector: ...

        @property
        def means(self) -> Mapping[str, Number]: ...

    def _vectors(self) -> Mapping[str, Vector]:
        return {"probability": self.stationary, "potential": self.potentials}

    def _known_mean(self, name: str) -> Number | None:
        is_the_profit = name == "profit" and name not in (*self.variables, *self.decisions)
        return self.profit if is_the_profit else self.means.get(name)
