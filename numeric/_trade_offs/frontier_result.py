"""What `frontier` gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from numeric._arithmetic import Json, Number, Vector, brief, negated, shown
from numeric._files import optional
from numeric._results import Block, OfAModel, Result, Table, beside, column_of, sample_note, sampled
from symbolic._input import InputError
from symbolic._mdp import HAS_MANY_POINTS, SolvedPolicy

if TYPE_CHECKING:
    import pandas

_POINTS_SHOWN = 30
_LONGEST_DESCRIPTION = 70  # letters, in a table


class PointMeans(dict[str, Number]):
    """A mean that was turned round is listed under its own name, and is found as "-profit" too."""

    def __missing__(self, name: str) -> Number:
        if isinstance(name, str) and name.startswith("-") and name[1:] in self:
            return negated(self[name[1:]])
        raise KeyError(f"{name!r}: a point has {' and '.join(self)}, and evaluate(model, point) has the other means")


@dataclass(frozen=True, eq=False, repr=False)
class FrontierPoint(OfAModel):
    """One corner of a `Frontier`. It stands for its policy, as in `evaluate(model, point)`.

    Attributes:
        means: The frontier's two names, each with its value here.
        variables, decisions, states, policy, description: As in a `ModelEvaluation`.
        unbounded: None, or the variable without a bound. Past its last level the policy goes on as it is there.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> point = numeric.frontier(center, "power", "blocking", "exact").points[0]
        >>> point.means
        {'power': Fraction(5, 1), 'blocking': Fraction(8, 15)}
    """

    means: Mapping[str, Number]
    unbounded: str | None

    def to_dict(self) -> dict[str, Json]:
        return super().to_dict() | {"description": self.description}

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        return replace(super()._solved_policy(variables), unbounded=self.unbounded)

    def _vectors(self) -> Mapping[str, Vector]:
        return {}

    def _headline(self) -> Table:
        return Table((), [(name, shown(mean)) for name, mean in self.means.items()])

    def _blocks(self) -> list[Block]:
        return [self._headline(), f"Policy:\n{self.description}"]


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """The trade-off between two means, as `frontier` gives it.

    Attributes:
        names: Those of the two means.
        goals: For each, whether "low" or "high" values are good.
        points: Each a `FrontierPoint`, from the best value of the first mean to the best of the second.
        straight: Whether drawing lots gives the straight line between two neighbours. Beside a ratio it gives a curve.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> [point.description for point in numeric.frontier(center, "power", "blocking").points]
        ['off, in every state', 'd = 0 up to k = 2, then 2', 'on, in every state']
    """

    names: tuple[str, str]
    goals: tuple[str, str]
    points: tuple[FrontierPoint, ...]
    straight: bool

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each point, and columns for its two means and its policy in words."""
        columns = {name: column_of([point.means[name] for point in self.points]) for name in self.names}
        columns[beside("policy", self.names)] = column_of(list(map(_on_one_line, self.points)))
        return optional("pandas", "pandas").DataFrame(columns)

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        raise InputError(HAS_MANY_POINTS)

    def _blocks(self) -> list[Block]:
        count = len(self.points)
        first, second = (f"{goal} {name}" for goal, name in zip(self.goals, self.names, strict=True))
        between = "the straight line" if self.straight else "a curve"
        lots = f" Between two of them, drawing lots gives {between}." * (count > 1)
        return [
            f"The frontier of {first} against {second} has {count:,} corner{'s' * (count > 1)}.{lots}",
            Table((*self.names, beside("policy", self.names)), sampled(count, self._row, _POINTS_SHOWN)),
            *sample_note(count, "corners", _POINTS_SHOWN),
        ]

    def _row(self, place: int) -> list[str]:
        point = self.points[place]
        words = _on_one_line(point)
        if len(words) > _LONGEST_DESCRIPTION:
            words = words[:_LONGEST_DESCRIPTION].rpartition(" ")[0] + " …"
        return [*(brief(point.means[name]) for name in self.names), words]


def _on_one_line(point: FrontierPoint) -> str:
    return "; ".join(" ".join(line.split()) for line in point.description.splitlines())
