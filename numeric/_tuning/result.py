"""What `tune` gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from numeric._arithmetic import Number, shown
from numeric._results import Block, Result, Table, beside

Evaluated = TypeVar("Evaluated", bound=Result, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Tuned(Result, Generic[Evaluated]):
    """The best values of some parameters, as `tune` gives them.

    Attributes:
        goal: The objective and the limits, in words.
        values: Each name with its best value. Of listed values that tie, it is the first.
        objective: Its value at exactly these values. By default it is the profit.
        is_global: True if every value was tried. With a real range it is a local optimum, not proved global.
        at_an_edge: The names whose best value is an end of their list or range. A better one may lie beyond.
        unstable: How many combinations of the listed values were passed over, since the chain is unstable there.
        evaluation: What `evaluate` gives at these values.

    Example:
        >>> import numeric
        >>> server = numeric.load("docs/examples/server.toml")
        >>> tuned = numeric.tune(server, {"N": range(1, 10)}, {"wake": "yes if k >= N else no"})
        >>> tuned.values, tuned.evaluation.description
        ({'N': 5}, 'mode = off:  wake = no up to k = 4, then yes')
    """

    goal: str
    values: Mapping[str, int | Number]
    objective: Number
    is_global: bool
    at_an_edge: tuple[str, ...]
    unstable: int
    evaluation: Evaluated = field()

    def _blocks(self) -> list[Block]:
        rows = [(name, str(value) if isinstance(value, int) else shown(value)) for name, value in self.values.items()]
        rows += [(beside("goal", self.values), self.goal), (beside("objective", self.values), shown(self.objective))]
        notes = []
        if not self.is_global:
            notes.append("This is a local optimum, from a search by slopes. It is not proved global.")
        if self.at_an_edge:
            notes.append(f"At an edge of the values that were tried: {', '.join(self.at_an_edge)}.")
        if self.unstable:
            notes.append(f"Passed over as unstable: {self.unstable:,} of the listed combinations.")
        return [Table((), rows), *notes, *self.evaluation._blocks()]
