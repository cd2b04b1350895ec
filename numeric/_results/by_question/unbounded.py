"""What `evaluate` and `optimize` give for a model with an unbounded variable."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

from numeric._results.by_state import AtState, ByState
from numeric._results.named_values import NumberedState
from numeric._results.of_a_model import OfAModel
from numeric._results.result import Block
from symbolic._mdp import Policy, SolvedPolicy, StateLike, whole_state

from .average import ModelEvaluation, ModelOptimum
from .total import TotalOptimum, TotalReward


class Beyond(Protocol):
    """What computes more of a result when it is asked for."""

    def at(self, state: NumberedState) -> AtState:
        """Return the numbers of a state in the tail."""

    def given_policy(self) -> Policy | None:
        """Return the policy at every level, with the model's numbers in it; or None for an optimum."""

    def with_its_weight(self) -> ByState:
        """Return the evaluation in doubles, up to a level above which there is little weight."""


class WithoutABound(OfAModel):
    """What a result of an unbounded model has, whatever the criterion. A subclass has these three fields."""

    if TYPE_CHECKING:

        @property
        def unbounded(self) -> str: ...

        @property
        def tail_from(self) -> int: ...

        @property
        def _beyond(self) -> Beyond: ...

    def at(self, state: StateLike) -> AtState:
        """One state's choice and numbers, at any level."""
        values = whole_state("the state", state, self.variables, self._labels)
        is_listed = values[self.variables.index(self.unbounded)] <= self.tail_from
        return super().at(values) if is_listed else self._beyond.at(values)

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        listed = super()._solved_policy(variables)
        return replace(listed, unbounded=self.unbounded, given=self._beyond.given_policy(), labels=self._labels)

    def _blocks(self) -> list[Block]:
        k = self.unbounded
        return [
            *super()._blocks(),
            f"{k} has no bound. Its tail starts at {k} = {self.tail_from:,}, where the table ends.",
        ]


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedEvaluation(WithoutABound, ModelEvaluation):
    """A Model with an unbounded variable under one policy, with all that a ModelEvaluation has.

    Its profit and means are those of the whole chain. Its vectors run up to the first level of the tail, and `at`
    reaches any level.

    Attributes:
        unbounded: The name of that variable.
        tail_from: The level from which the policy and the model go on as they are there.

    Example:
        >>> import numeric, sympy
        >>> from symbolic import Event, Model
        >>> k = sympy.Symbol("k")
        >>> queue = Model({k: (0, sympy.oo)}, [Event(1, {k: k + 1}), Event(2, {k: k - 1}, when=k > 0)])
        >>> numeric.evaluate(queue, precision="exact").at(9).probability
        Fraction(1, 1024)
    """

    unbounded: str
    tail_from: int
    _beyond: Beyond = field(kw_only=True)

    def _with_its_weight(self) -> ByState:
        return self._beyond.with_its_weight()


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedOptimum(UnboundedEvaluation, ModelOptimum):
    """The best policy of a Model with an unbounded variable. It is certified for every level.

    It has all that a ModelOptimum and an UnboundedEvaluation have.

    Example:
        >>> import numeric, sympy
        >>> from symbolic import Event, Model
        >>> k, admit = sympy.symbols("k admit")
        >>> events = [Event(2 * admit, {k: k + 1}, reward=12), Event(1, {k: k - 1}, when=k > 0)]
        >>> numeric.optimize(Model({k: (0, sympy.oo)}, events, {admit: [0, 1]}, reward=-k)).description
        'admit = 1 up to k = 2, then 0'
    """


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedTotalReward(WithoutABound, TotalReward):
    """A Model with an unbounded variable under one policy, with all that a TotalReward has. It need not be stable.

    Its vectors run up to the first level of the tail, and `at` reaches any level.

    Attributes:
        unbounded, tail_from: As in an `UnboundedEvaluation`.

    Example:
        >>> import numeric
        >>> from symbolic import Event, Model
        >>> queue = Model({"k": "0..inf"}, [Event(1, {"k": "k + 2"}), Event(5, {"k": "k - 1"}, when="k > 0")])
        >>> numeric.evaluate(queue, precision="exact", until="k == 0").at(100).time
        Fraction(100, 3)
    """

    unbounded: str
    tail_from: int
    _beyond: Beyond = field(kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedTotalOptimum(UnboundedTotalReward, TotalOptimum):
    """The policy of an unbounded Model that earns most from every state. It is certified for every level.

    It has all that a TotalOptimum and an UnboundedTotalReward have.

    Example:
        >>> import numeric
        >>> from symbolic import Event, Model
        >>> events = [Event(3, {"k": "k + 1"}), Event("1 + fast", {"k": "k - 1"}, when="k > 0")]
        >>> queue = Model({"k": "0..inf"}, events, {"fast": [0, 1]}, reward="-k - 1.5 * fast")
        >>> numeric.optimize(queue, discount="1/2").description
        'fast = 0 up to k = 1, then 1'
    """
