"""What `optimize` gives under limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from numeric._arithmetic import Json, Number, shown
from numeric._results import Choice, ModelOptimum, State, Table, beside, plain
from symbolic._input import InputError
from symbolic._mdp import DRAWS_LOTS, SolvedPolicy

if TYPE_CHECKING:
    import pandas


class Mixed(NamedTuple):
    """A state in which a policy draws lots, and the probability of each of its choices there."""

    state: State
    probabilities: Mapping[Choice, Number]


@dataclass(frozen=True, eq=False, repr=False)
class LimitedOptimum(ModelOptimum):
    """The best policy under limits, as `optimize` gives it with `at_most` or `at_least`.

    It may draw lots, in at most as many states as there are limits. Its profit, π and means are those with the lots.
    Where it draws them, `policy` has just one of the choices: with one limit, the choice within the limit.
    Its potentials and leads are those of the reward with each measure charged at its multiplier, for which it is
    optimal. A lead is what the best other choice loses against those potentials. With several closed classes, a
    transient state may itself need a choice that loses against them, which costs no profit.

    Attributes:
        limit: The limits, in words.
        multipliers: The name of each limited mean, with what the profit would gain for each unit by which its limit
            is eased. It is 0 if that does not bind. Where several sets of them are right, it has the least sum.
        lots: Each `state` in which it draws lots, with the `probabilities` of its choices.
        goal, objective: What `minimize` or `maximize` asked for, and its value; or None. The multipliers, the
            potentials and the leads are then those of that objective, and not of the profit.
        multiplier, mixed: With one limit, its multiplier, and its lots or None. With several, both are None.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> best = numeric.optimize(center, "exact", at_most={"blocking": "1/4", "power": 10})
        >>> [lot.state for lot in best.lots], best.multipliers["power"]
        ([(3,)], Fraction(0, 1))
    """

    limit: str
    multiplier: Number | None
    mixed: Mixed | None
    multipliers: Mapping[str, Number] = field(default_factory=dict, kw_only=True)
    lots: tuple[Mixed, ...] = field(default=(), kw_only=True)
    goal: str | None = field(default=None, kw_only=True)
    objective: Number | None = field(default=None, kw_only=True)

    def to_dict(self) -> dict[str, Json]:
        keys = super(LimitedOptimum, replace(self, mixed=None, lots=())).to_dict()
        keys |= {"mixed": None if self.mixed is None else _in_json(self.mixed), "lots": list(map(_in_json, self.lots))}
        left_out = ("multiplier", "mixed") * (self.multiplier is None) + ("goal", "objective") * (self.goal is None)
        return {key: value for key, value in keys.items() if key not in left_out}

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each state. If any draws lots, a last column has their probabilities."""
        frame, lots = super().to_pandas(), dict(self.lots)
        if lots:
            frame[beside("lots", frame.columns)] = list(map(lots.get, self.states))
        return frame

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        if self.lots:
            raise InputError(DRAWS_LOTS)
        return super()._solved_policy(variables)

    def _headline(self) -> Table:
        rows = [("limit", self.limit), ("multiplier", shown(self.multiplier))]
        if self.multiplier is None:
            prices = [(f"multiplier of {name}", shown(price)) for name, price in self.multipliers.items()]
            rows = [("limits", self.limit), *prices]
        if self.goal is not None:
            rows = [("goal", self.goal), ("objective", shown(self.objective)), *rows]
        return Table((), [*((beside(name, self.means), text) for name, text in rows), *super()._headline().rows])


def _in_json(lot: Mixed) -> Json:
    state, chances = lot
    return plain({"state": state, "choices": tuple(chances), "probabilities": tuple(chances.values())})
