"""Reads the arguments that say for how long rewards count."""

from fractions import Fraction

from numeric._arithmetic import as_rational
from numeric._control import Criterion
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, Value, quote, read_rate, read_value
from symbolic._mdp import Until


def read_criterion(
    discount: Scalar | None, until: Until | None, factor: Scalar | None, is_discrete: bool
) -> Criterion | None:
    """Return what a user asks for, or None for the long-run average."""
    if discount is not None and is_discrete:
        raise InputError(
            "a model in discrete time takes discount_factor (--discount-factor), and no discount rate: "
            "the reward of the step t counts factor^t times, and for an interest rate r the factor is 1/(1 + r)"
        )
    if factor is not None and not is_discrete:
        raise InputError(
            "a discount factor is for discrete time, and this model is in continuous time: give a rate as "
            "discount (--discount), which is -log(factor) for a factor over one unit of time"
        )
    if factor is not None:
        return _with_a_factor(read_value("the discount factor", factor), until)
    if discount is None and until is None:
        return None
    rate = Fraction(0) if discount is None else read_rate("the discount rate", discount)
    require_numbers([rate])
    return Criterion(rate, until)


def _with_a_factor(factor: Value, until: Until | None) -> Criterion:
    require_numbers([factor])
    if factor == 1 and until is None:
        raise InputError(
            "with a discount factor of 1 the rewards have no finite sum: leave it out for the long-run average, "
            "or give until"
        )
    if factor != 1 and (as_rational(factor) <= 0 or as_rational(1 - factor) < 0):
        advice = ": for the reward of one step alone, take a tiny one such as 1e-30" * (factor == 0)
        raise InputError(f"the discount factor must lie between 0 and 1, and is {quote(factor)}{advice}")
    return Criterion(1 / factor - 1, until, factor)
