"""A long-run mean as a user names it, and the model whose reward is a weighted sum of some means."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from numeric._criteria import Rewrite
from numeric._results import Quantity
from symbolic._input import InputError, quote
from symbolic._mdp import BoundModel

PROFIT = sympy.Symbol("profit")


class Mean(NamedTuple):
    """The mean of `measure`, plus `of_the_profit` times the profit.

    The profit stands apart because an event earns only where it can happen, which no single expression says.

    Attributes:
        name: That of a measure, of an event or of the profit; or else the expression as it was written.
        is_named: Whether it is one of those names.
    """

    name: str
    measure: sympy.Expr
    of_the_profit: sympy.Expr = sympy.S.Zero
    is_named: bool = True

    def __str__(self) -> str:
        return self.name if self.is_named else f"the mean of {self.name}"

    def __neg__(self) -> "Mean":
        name = f"-{self.name}" if self.is_named else f"-({self.name})"
        return Mean(name, -self.measure, -self.of_the_profit, is_named=False)


THE_PROFIT = Mean(PROFIT.name, sympy.S.Zero, sympy.S.One)


def read_mean(model: BoundModel, written: Quantity, rewrite: Rewrite | None = None) -> Mean:
    """Return the profit, a measure, an event's rate, or an expression in these and the state, such as "-profit"."""
    vocabulary = model.vocabulary
    text = str(written).strip()
    taken = {*map(str, (*vocabulary.variables, *vocabulary.parameters)), *vocabulary.rates}
    others = [] if PROFIT.name in taken else [PROFIT]
    if isinstance(written, str) and text.startswith("-") and text[1:] in (*vocabulary.measures, *vocabulary.rates):
        return -read_mean(model, text[1:])  # such a name may have spaces

    name, expression = model.read_measure(written if rewrite is None else rewrite(written), others)
    of_the_profit = sympy.S.Zero
    if others and expression.has(PROFIT):
        of_the_profit, expression = expression.diff(PROFIT), expression.xreplace({PROFIT: sympy.S.Zero})
        if of_the_profit.has(PROFIT, *vocabulary.variables):
            raise InputError(f"the profit is a mean already, so {quote(written)} may have only a fixed multiple of it")

    left = model.one_row().with_numbers(sympy.Tuple(expression, of_the_profit))
    model.require_numbers([*left.free_symbols.difference(vocabulary.variables), *left.atoms(AppliedUndef)])
    return Mean(name or text, expression, of_the_profit, is_named=name is not None or text == PROFIT.name)


def weighted_model(model: BoundModel, means: Sequence[Mean], weights: Sequence[sympy.Expr]) -> BoundModel:
    """Return the model whose profit is a weighted sum of these means. Its measures stay."""
    declaration = model.declaration
    share = sympy.Add(*(weight * mean.of_the_profit for weight, mean in zip(weights, means, strict=True)))
    measures = sympy.Add(*(weight * mean.measure for weight, mean in zip(weights, means, strict=True)))
    events = declaration.events
    if any(event.reward != 0 for event in declaration.unlike_events):
        events = tuple(event._replace(reward=share * event.reward) for event in events)
    return replace(model, declaration=replace(declaration, events=events, reward=share * declaration.reward + measures))
