"""What `evaluate` and `optimize` give for a Model or a QuasiBirthDeath."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from numeric._arithmetic import Number, Vector, shown

from .headings import spaced
from .long_run import LongRun
from .of_a_model import OfAModel
from .optimum import OfAnOptimum
from .result import Table


@dataclass(frozen=True, eq=False, repr=False)
class ModelEvaluation(OfAModel, LongRun):
    """A Model under one policy, or a QuasiBirthDeath, as `evaluate` gives it.

    Attributes:
        variables, decisions: Their names.
        states: Each a tuple of the variables, in lexicographic order.
        policy, choices: For each state, a tuple of the decisions.
        description: The policy by its switch points.
        profit: The long-run average reward η.
        stationary, potentials: π and g by state, with g = 1 in the first.
        means: Each measure's name with its long-run mean.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.evaluate(center.model(), "off", "exact").means["blocking"]
        Fraction(8, 15)
    """

    profit: Number
    stationary: Vector
    potentials: Vector
    means: Mapping[str, Number]

    def _columns(self) -> Mapping[str, Sequence[Number | None] | Vector]:
        return {"π": self.stationary, "g": self.potentials}

    def _headline(self) -> Table:
        means = {"profit": self.profit, **self.means}
        return Table((), list(zip(spaced(means), map(shown, means.values()), strict=True)))


@dataclass(frozen=True, eq=False, repr=False)
class ModelOptimum(OfAnOptimum, ModelEvaluation):
    """The best policy of a Model, as `optimize` gives it, with all that a ModelEvaluation has.

    Attributes:
        leads: By how much each state's choice beats its next best, in reward per unit of time there. They certify the
            policy, for none is negative. A state with one choice has an infinite lead.
        margins: The same. In the paper's own model this name means something else.
        description: The policy by its switch points, and where choices tie.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> print(numeric.optimize(center.model(), "exact").description)
        d = 1 up to k = 2, then 0
    """

    margins: Vector
    description: str = field()
