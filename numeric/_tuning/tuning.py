"""`tune` for a Model: from the user's arguments to the best setting, and from that to its result."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy

from numeric._arithmetic import (
    Number,
    Precision,
    PrecisionWarning,
    Size,
    as_double,
    as_rational,
    with_rising_precision,
)
from numeric._constrained import Limits, in_words, read_limits
from numeric._criteria import Rewrite
from numeric._means import read_objective
from numeric._sweep import family_of_a_model
from symbolic._api import Model, bound_model_of, symbols_of
from symbolic._input import AssumptionWarning, InputError, Scalar, Value, as_expression, put_in, warn
from symbolic._mdp import Policy
from symbolic._printing import python_name

from .ranges import Ranges, ValuesToTry, read_ranges, require_smooth
from .result import Evaluated, Tuned
from .search import Winner, best_setting
from .trials import Trials

_FEWEST_WITH_AN_EDGE = 3  # of two listed values, each is an end


class Goal(NamedTuple):
    """What to aim at, as the user wrote it."""

    minimize: Scalar | None
    maximize: Scalar | None
    at_most: Limits | None
    at_least: Limits | None


class Tuning:
    """A model and a family of its policies, with what to vary and what to aim at.

    Args:
        rewrite: It turns a limit's mean into the model's own variables.
    """

    def __init__(
        self,
        model: Model,
        policy: object,
        values: ValuesToTry,
        goal: Goal,
        rewrite: Rewrite | None,
    ) -> None:
        family = family_of_a_model(model, policy, None)
        self._ranges = ranges = read_ranges(family, values)
        self._policy = family.policy
        self._of_the_model = symbols_of(model).intersection(ranges.symbols)

        opened = bound_model_of(model.subs({symbol: symbol for symbol in self._of_the_model}))
        # The reader of a limit wants a number for each parameter, and keeps the numbers apart from what it reads.
        with_any_numbers = opened
        for symbol in ranges.symbols:
            with_any_numbers = with_any_numbers.with_number(symbol, sympy.S.One)
        self._trials = trials = Trials(
            opened,
            family.policy,
            ranges.symbols,
            read_objective(opened, goal.minimize, goal.maximize, tuned=ranges.symbols),
            read_limits(with_any_numbers, goal.at_most, goal.at_least, rewrite),
        )
        require_smooth(ranges.real, trials.declaration, [] if trials.policy is None else trials.policy.expressions)

    def solve(
        self,
        evaluate: Callable[[Mapping[sympy.Symbol, sympy.Expr], Policy | None], Evaluated],
        precision: Precision,
        jobs: int | None,
        progress: bool,
    ) -> Tuned[Evaluated]:
        """`evaluate` takes values for the model's parameters, and the policy there, or None for the best."""
        trials, ranges = self._trials, self._ranges
        if precision == "exact" and ranges.real:
            raise InputError("the best value in a real range is seldom a fraction: ask for digits, or list the values")
        winner = best_setting(trials, ranges, precision, jobs, progress)
        setting = winner.contender.setting
        objective = trials.values_at(setting, [-trials.objective.sense * trials.heights[0]], precision)
        assert objective is not None

        numbers = {symbol: as_expression(value) for symbol, value in setting.items()}
        own = {symbol: number for symbol, number in numbers.items() if symbol not in self._of_the_model}
        policy = None if self._policy is None else self._policy.mapped(lambda choice: put_in(choice, own))
        tuned = Tuned(
            goal=f"{trials.objective}, with {in_words(trials.limits)}" if trials.limits else str(trials.objective),
            values={
                python_name(symbol.name): _published(setting[symbol], symbol in ranges.real, precision)
                for symbol in ranges.symbols
            },
            objective=objective[0],
            is_global=not ranges.real,
            at_an_edge=tuple(
                python_name(symbol.name) for symbol in ranges.symbols if _is_at_an_edge(symbol, ranges, winner)
            ),
            unstable=winner.unstable,
            evaluation=evaluate({symbol: numbers[symbol] for symbol in self._of_the_model}, policy),
        )
        _warn_of(tuned.at_an_edge, winner.contender.has_settled)
        return tuned


def _published(value: Value, is_real: bool, precision: Precision) -> int | Number:
    """Return a value as a result has it. A listed one is exact, unless it is irrational or doubles are asked for."""
    if not is_real and isinstance(value, Fraction) and value.denominator == 1:
        return int(value)
    if precision == "float":
        return as_double(value)
    if not is_real and isinstance(value, Fraction):
        return value
    return with_rising_precision(
        lambda arithmetic: arithmetic.round_checked(arithmetic.number(value)), precision, Size(1, 1)
    )


def _is_at_an_edge(symbol: sympy.Symbol, ranges: Ranges, winner: Winner) -> bool:
    """A tie with a value inside counts as inside."""
    if symbol in ranges.real:
        return all(setting[symbol] in ranges.real[symbol] for setting in winner.ties)
    values = sorted(ranges.listed[symbol], key=as_rational)
    ends = values[0], values[-1]
    return len(values) >= _FEWEST_WITH_AN_EDGE and all(setting[symbol] in ends for setting in winner.ties)


def _warn_of(at_an_edge: tuple[str, ...], has_settled: bool) -> None:
    if at_an_edge:
        names = " and of ".join(at_an_edge)
        warn(AssumptionWarning(f"the best value of {names} is at an edge of those tried: a better one may lie beyond"))
    if not has_settled:
        warn(
            PrecisionWarning(
                "the search did not settle where the slopes are 0, as at a jump or on a plateau: the values are the "
                "best that it met, and their last digits mean nothing; the objective and the evaluation are right"
            )
        )
