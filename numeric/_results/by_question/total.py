"""What `evaluate` and `optimize` give with a `discount`, or `until` something happens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from numeric._arithmetic import Number, Vector, brief, shown
from numeric._results.long_run import Quantity
from numeric._results.of_a_model import OfAModel
from numeric._results.optimum import OfAnOptimum
from numeric._results.result import Table
from symbolic._input import InputError

_NO_LONG_RUN = (
    "a total has no single law to take means over: ask evaluate(model, this result) for the long run of its policy, "
    "or law_at for given times"
)


class _NoSuchAttribute(InputError, AttributeError):
    """So that `hasattr`, and the tools that list an object's attributes, pass over it."""


@dataclass(frozen=True, eq=False, repr=False)
class TotalReward(OfAModel):
    """The mean of all that a policy earns, from each state: discounted, or until it stops, or both.

    Attributes:
        variables, decisions, states, policy: As in a `ModelEvaluation`.
        discount, discount_factor, until: What was asked for, or None.
        values: That mean, by starting state. It is None where the chain may never stop and go on earning.
        value: The same from the model's start, or else from the first state.
        times: With `until`, the mean time until it stops, which no discount touches. It is infinite where it may never.
            In discrete time it counts the steps.
        ends: With `until`, each measure's mean in the state where it stops. Never stopping counts as 0.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center, "on", "exact", until="blocking").times
        (Fraction(5, 2), Fraction(2, 1), Fraction(5, 4), Fraction(0, 1))
    """

    discount: Number | None
    until: str | None
    value: Number | None
    values: Vector
    times: Vector | None
    ends: Mapping[str, Vector] | None
    discount_factor: Number | None = field(default=None, kw_only=True)
    _is_discrete: bool = field(default=False, kw_only=True)

    def mean(self, expression: Quantity) -> NoReturn:
        """A total has no long-run means, so this refuses."""
        raise InputError(_NO_LONG_RUN)

    def marginal(self, variable: Quantity) -> NoReturn:
        """A total has no stationary law, so this refuses."""
        raise InputError(_NO_LONG_RUN)

    @property
    def rates(self) -> NoReturn:
        """A total has no long-run rates, so this refuses."""
        raise _NoSuchAttribute(_NO_LONG_RUN)

    def _vectors(self) -> Mapping[str, Vector]:
        return {"value": self.values} | ({} if self.times is None else {"time": self.times})

    def _columns(self) -> Mapping[str, Sequence[Number | None] | Vector]:
        headings = {"time": "steps"} if self._is_discrete else {}
        return {headings.get(name, name): vector for name, vector in self._vectors().items()}

    def _headline(self) -> Table:
        rows = [
            ("discount rate", brief(self.discount)),
            ("discount factor", brief(self.discount_factor)),
            ("until", self.until or ""),
            ("value from the start", shown(self.value)),
        ]
        return Table((), [row for row in rows if row[1]])


@dataclass(frozen=True, eq=False, repr=False)
class TotalOptimum(OfAnOptimum, TotalReward):
    """The policy that earns most from every state, with all that a TotalReward has.

    Attributes:
        margins, leads: By how much each state's choice beats its next best, in reward per unit of time there. In
            discrete time it is what taking the other once would lose, in reward + factor × the mean of the next value.
        description: The policy by its switch points, and where choices tie.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact", discount=1).policy
        ((0,), (0,), (0,), (0,))
    """

    margins: Vector
    description: str = field()
