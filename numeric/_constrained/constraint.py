"""A limit on a mean, and how a user writes some."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from numeric._criteria import Rewrite
from numeric._means import RESPONSE_TIME, Mean, read_function_of_means, read_mean
from numeric._results import Quantity
from symbolic._formula import require_numbers
from symbolic._input import AssumptionWarning, InputError, Scalar, Value, as_expression, quote, read_value, warn
from symbolic._mdp import BoundModel

Limits: TypeAlias = Mapping[str, Scalar] | Mapping[sympy.Basic, Scalar]


class Constraint(NamedTuple):
    """That a mean is at most (1) or at least (−1) a bound. With `per`, it is the ratio of the mean to that one."""

    mean: Mean
    side: int
    bound: Value
    per: Mean | None = None

    def __str__(self) -> str:
        return f"{self.mean} {'≤' if self.side > 0 else '≥'} {quote(self.bound)}"

    @property
    def room(self) -> Mean:
        """The mean that is 0 or more just if the limit is kept. A ratio's is multiplied by its denominator."""
        allowed = as_expression(self.bound) * (sympy.S.One if self.per is None else self.per.measure)
        return self.mean._replace(
            measure=self.side * (allowed - self.mean.measure), of_the_profit=-self.side * self.mean.of_the_profit
        )


def in_words(limits: Sequence[Constraint]) -> str:
    """Return some limits as a list in a sentence."""
    *others, last = map(str, limits)
    return f"{', '.join(others)} and {last}" if others else last


def read_limits(
    model: BoundModel, at_most: Limits | None, at_least: Limits | None, rewrite: Rewrite | None = None
) -> list[Constraint]:
    """Return the limits that the two arguments give, with those from above first."""
    if not all(isinstance(given, Mapping | None) for given in (at_most, at_least)):
        raise InputError('a limit maps a measure to its bound, as in at_most={"blocking": "1/100"}')
    return [
        _read_limit(model, written, side, bound, rewrite)
        for side, limits in ((1, at_most), (-1, at_least))
        for written, bound in (limits or {}).items()
    ]


def _read_limit(model: BoundModel, written: Quantity, side: int, bound: Scalar, rewrite: Rewrite | None) -> Constraint:
    measures = model.declaration.measures
    is_a_ratio = str(written) == RESPONSE_TIME not in measures and {"mean_jobs", "throughput"} <= measures.keys()
    if is_a_ratio:  # by Little's law
        mean, per = Mean(RESPONSE_TIME, measures["mean_jobs"]), Mean("throughput", measures["throughput"])
    else:
        _warn_of_a_ratio(model, written)
        mean, per = read_mean(model, written, rewrite), None
    value = read_value(f"the limit on {mean}", bound)
    require_numbers([value])
    return Constraint(mean, side, value, per)


def _warn_of_a_ratio(model: BoundModel, written: Quantity) -> None:
    """In an objective the same text is a ratio of means, so a user may well expect that here."""
    if "/" not in str(written):
        return
    divides_by_a_mean = False
    with contextlib.suppress(InputError):  # it is in the state, or `read_mean` says what is wrong
        function, means = read_function_of_means("the limit", model, written)
        divides_by_a_mean = sympy.denom(sympy.together(function)).has(*(sympy.Symbol(mean.name) for mean in means))
    if divides_by_a_mean:
        warn(
            AssumptionWarning(
                f"a limit on {written} is on the mean of that ratio, taken state by state: "
                'for a ratio of means a / b with the bound c, limit "a - c * b" by 0'
            )
        )
