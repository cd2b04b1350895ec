"""What a frontier trades: a mean, or a ratio of two."""

import contextlib
from typing import NamedTuple

import sympy

from numeric._criteria import Rewrite
from numeric._means import RESPONSE_TIME, Mean, is_linear, read_function_of_means, read_mean, steady_value, weighted_sum
from numeric._results import Quantity
from symbolic._input import InputError
from symbolic._mdp import BoundModel


class Axis(NamedTuple):
    """One side of a trade-off. Low values of numerator / denominator are good.

    Attributes:
        name: That of the mean as results show it, which for "-profit" is the profit.
        sign: What is shown is the quotient times this.
        denominator: None for a plain mean.
    """

    name: str
    sign: int
    numerator: Mean
    denominator: Mean | None = None


def read_axis(model: BoundModel, written: Quantity, rewrite: Rewrite | None) -> Axis:
    """Return a mean or a ratio of means. A minus sign before a name asks for high values of it."""
    if written is None or isinstance(written, list | tuple | dict):
        raise InputError(f'frontier takes two means, as in frontier(model, "jobs", "power"), and not {written!r}')
    text, vocabulary = str(written).strip(), model.vocabulary
    rest = text.removeprefix("-").strip()
    if rest != text and (rest.isidentifier() or rest in (*vocabulary.measures, *vocabulary.rates)):
        axis = read_axis(model, rest, rewrite)
        return axis._replace(sign=-1, numerator=-axis.numerator)

    function = None
    if "/" in text or "*" in text or text == RESPONSE_TIME:
        with contextlib.suppress(InputError):  # then it is in the state, or `read_mean` says what is wrong
            function, means = read_function_of_means("the mean", model, written)
    symbols = [] if function is None else [sympy.Symbol(mean.name) for mean in means]
    if function is None or is_linear(function, symbols) or not function.is_rational_function(*symbols):
        mean = read_mean(model, written, rewrite)
        return Axis(mean.name, 1, mean)

    parts = sympy.together(function).as_numer_denom()
    if not all(is_linear(part, symbols) for part in parts):
        raise InputError(
            f"a frontier is between means or ratios of means, and {text} is neither: "
            "for the mean of such an expression, declare it as a measure"
        )
    model.require_numbers(function.free_symbols.difference(symbols, model.numbers))
    numerator, denominator = (weighted_sum(part, means) for part in parts)
    constant = model.one_row().with_numbers(denominator.measure)
    if denominator.of_the_profit != 0 or not constant.is_number:  # an arrival rate may be a number
        constant = steady_value(model, denominator)
    if constant:
        return Axis(text, 1, Mean(text, numerator.measure / constant, numerator.of_the_profit / constant, False))
    return Axis(text, 1, numerator, denominator)
