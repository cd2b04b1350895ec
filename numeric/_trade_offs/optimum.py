"""The best policy for an expression in some means."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from numeric._arithmetic import Arithmetic, Exact, Number, Precision, as_double, shown, value_of, warn_of, with_concerns
from numeric._files import progress_bar
from numeric._means import Corner, Objective, UnboundedCorners, corners_of, is_linear
from numeric._results import Block, ModelEvaluation, Table, Terms, UnboundedEvaluation, beside, self_check, with_law
from symbolic._input import InputError, read_value
from symbolic._mdp import BoundModel, Listing

from .cone import Point
from .extent import Extent, extents_of
from .points import as_fmpq, as_fractions, point_of, rounded
from .sandwich import Probes, Sandwich
from .search import ObjectiveSearch
from .shape import without_monotone_steps
from .variance_bound import with_variances_bounded

_MOST_MEANS = 3
_BITS_OF_THE_FIRST_WEIGHTS = 8


@dataclass(frozen=True, eq=False, repr=False)
class ObjectiveOptimum(ModelEvaluation):
    """The best policy for an expression in some means, as `optimize` gives it with `minimize` or `maximize`.

    No stationary policy does better, even one that draws lots. It has all that a ModelEvaluation has, and without a
    bound all that an UnboundedEvaluation has. Its profit and potentials are those of the model's own reward.

    Attributes:
        goal: What was asked for, in words.
        objective: The value of that expression.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact", minimize="power * response_time").objective
        Fraction(137, 19)
    """

    goal: str
    objective: Number

    def _headline(self) -> Table:
        rows = [(beside("goal", self.means), self.goal), (beside("objective", self.means), shown(self.objective))]
        return Table((), [*rows, *super()._headline().rows])

    def _blocks(self) -> list[Block]:
        return [f"Optimal policy:\n{self.description}", *super()._blocks()]


@dataclass(frozen=True, eq=False, repr=False)
class _UnboundedObjectiveOptimum(ObjectiveOptimum, UnboundedEvaluation):
    """Its policy goes on as it is in its last level."""


def best_for_an_objective(
    model: BoundModel,
    objective: Objective,
    precision: Precision,
    evaluate: Callable[[Listing], ModelEvaluation],
    progress: bool = False,
) -> ObjectiveOptimum:
    """Return the global optimum, or refuse. The objective has its numbers, and `evaluate` gives a policy's result."""
    function = without_monotone_steps(-objective.sense * objective.expression, objective.symbols)
    if len(objective.means) > _MOST_MEANS and not is_linear(function, objective.symbols):
        raise InputError(
            f"{objective.text} has {len(objective.means)} means, and optimize takes two, or a product of two over a "
            "third: declare one measure for a sum of several"
        )
    corners = corners_of(model, objective.means, precision)
    with progress_bar("linear optima", None, progress) as note_the_count:
        corner = _best_corner(Probes(corners, note_the_count), objective, function)

    evaluation = evaluate(corner.policy)

    def value_in(arithmetic: Arithmetic) -> Number:
        names = [mean.name for mean in objective.means]
        means = dict(zip(names, as_fractions(point_of(corner, arithmetic)), strict=True))
        with self_check(arithmetic) as check:
            for name, mean in means.items():
                published = as_double(evaluation.mean(name))
                check.equals(f"the search and the result differ in {name}", published, Terms.of(as_double(mean)))
        objective.value(means)  # which refuses a logarithm of 0
        return arithmetic.round_checked(objective.value_in(arithmetic, corner.means(arithmetic)))

    value, concerns = with_concerns(value_in, precision, corner.size)
    warn_of(concerns)
    kind = _UnboundedObjectiveOptimum if isinstance(evaluation, UnboundedEvaluation) else ObjectiveOptimum
    fields = {name: value for name, value in vars(evaluation).items() if name in kind.__dataclass_fields__}
    return with_law(kind(**fields, goal=str(objective), objective=value), evaluation._required_law)


def _best_corner(probes: Probes, objective: Objective, function: sympy.Expr) -> Corner:
    corners = probes.corners
    level = corners.tail.variable.name if isinstance(corners, UnboundedCorners) else ""
    extents = extents_of(corners)
    if level and not any(extent.growth for extent in extents):
        raise InputError(
            f"nothing in {objective.text} grows with {level}, so a policy that lets {level} escape may be best: "
            f"give {level} a bound, or count its mean too"
        )
    if is_linear(function, objective.symbols):
        return corners.best([read_value("a weight", -function.diff(symbol)) for symbol in objective.symbols])
    first = probes.furthest(_first_direction(extents))
    if level:
        known = as_fractions(corners.decide(functools.partial(point_of, first)))
        extents = with_variances_bounded(corners.model, objective, function, extents, known)

    def search(arithmetic: Arithmetic) -> Corner:
        sandwich = Sandwich(probes, extents, arithmetic)
        corner = ObjectiveSearch(objective, function, sandwich, arithmetic, level).optimum()
        if not isinstance(arithmetic, Exact):  # a small difference of large terms needs a finer search too
            means = dict(zip(objective.symbols, corner.means(arithmetic), strict=True))
            arithmetic.round_checked(value_of(function, arithmetic, means))
        return corner

    return corners.decide(search)


def _first_direction(extents: list[Extent]) -> Point:
    """Return weights that hold every mean down, each by the width of its extent."""
    widths = [1 if low is None or high is None else high - low or 1 for low, high in extents]
    weights = (-(extent.growth or 1) / as_fmpq(width) for extent, width in zip(extents, widths, strict=True))
    return rounded(tuple(weights), _BITS_OF_THE_FIRST_WEIGHTS)
