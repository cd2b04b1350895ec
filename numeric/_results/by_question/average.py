"""What `evaluate` and `optimize` give for a Model or a QuasiBirthDeath."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from numeric._arithmetic import Json, Number, PrecisionWarning, Vector, shown
from numeric._results.headings import spaced
from numeric._results.long_run import LongRun
from numeric._results.of_a_model import OfAModel
from numeric._results.optimum import OfAnOptimum
from numeric._results.result import Block, Table, plain
from symbolic._input import warn

_UNPROVED_VECTORS = frozenset({"stationary", "potentials", "margins"})
_BY_ITERATION = (
    "Found by iteration. The profit and the means are proved to nine digits. The probabilities, the potentials and the "
    "margins are not, and a small one may have no right digit."
)


def warn_of_unproved_digits() -> None:
    """Say that a user is reading a vector that iteration has found."""
    warn(
        PrecisionWarning(
            "this was found by iteration, so a small probability, potential or margin may have no right digit: "
            "ask for the mean of a condition, which is proved"
        )
    )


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
        brackets: None, unless the model was too wide to eliminate and was solved by iteration. Then "profit" and each
            measure's name have two floats between which it is proved to lie, and reading a vector brings a warning.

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
    brackets: Mapping[str, tuple[float, float]] | None = field(default=None, kw_only=True)

    if not TYPE_CHECKING:  # a checker would let any name pass

        def __getattribute__(self, name: str) -> object:
            value = object.__getattribute__(self, name)
            if name in _UNPROVED_VECTORS and self.brackets is not None:
                warn_of_unproved_digits()
            return value

    def to_dict(self) -> dict[str, Json]:
        if self.brackets is None:
            return {key: value for key, value in super().to_dict().items() if key != "brackets"}
        return self._without_brackets().to_dict() | {"brackets": plain(self.brackets), "accuracy": _BY_ITERATION}

    def _blocks(self) -> list[Block]:
        if self.brackets is None:
            return super()._blocks()
        twin = self._without_brackets()
        vars(twin)["_description"] = self._description  # so that it is found only once
        headline, *table = ModelEvaluation._blocks(twin)
        return [headline, _BY_ITERATION, *table]

    def _without_brackets(self) -> Self:
        """Return a copy whose vectors can be read without a warning, for an output that says it in words."""
        twin = copy.copy(self)
        vars(twin)["brackets"] = None
        return twin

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
            policy, for none is negative. A state with one choice has an infinite lead. Where a decision does nothing
            it is 0, which the printed table leaves out.
        margins: The same. In the paper's own model this name means something else.
        description: The policy by its switch points, and where choices tie.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> print(numeric.optimize(center.model(), "exact").description)
        d = max(0, k - 1) up to k = 2, then 0
    """

    margins: Vector
    description: str = field()
