"""A model's policy in words, with the model's own expressions where they say it more shortly than numbers."""

import contextlib
from collections.abc import Iterator

import numpy as np
import sympy

from numeric._results import Decision, Description, described
from symbolic._input import InputError
from symbolic._models import Choices, Controlled, Instance, Policy, corners_of
from symbolic._printing import OneLinePrinter

from .rivals import Losses, Rivals

_LONGEST_RULE = 40  # letters; a longer expression is no help to a reader


def description_of(rivals: Rivals, losses: Losses | None = None, is_optimal: bool = False) -> Description:
    """Return the description of a policy. With `losses`, or if it `is_optimal`, it says where choices tie."""
    declaration, taken = rivals.declaration, rivals.taken
    decisions = []
    for symbol in declaration.decisions:
        matters = rivals.matters(symbol)
        ties = rivals.ties(symbol, losses) if losses or is_optimal else np.zeros_like(matters)
        column = taken.columns[symbol]
        whole = column.whole()
        values = column.values() if whole is None else whole
        decisions.append(Decision(symbol.name, values, matters, ties, dict(_rules(rivals, symbol))))
    description = described([symbol.name for symbol in declaration.states], rivals.space.array, decisions)

    has_ties = any((decision.ties & decision.matters).any() for decision in decisions)
    for name, rule in declaration.policies.items() if decisions and not has_ties else ():
        gaps = (
            _fits(rivals, symbol, rule[symbol]) | ~each.matters for symbol, each in zip(rule, decisions, strict=True)
        )
        if all(fits.all() for fits in gaps):
            return description._replace(text=f"{name}, in every state")
    return description


def description_of_a_given(instance: Instance, policy: Policy) -> Description:
    """Return the description of a policy that a user gave."""
    source = Controlled(instance, policy)
    choices = Choices(instance.declaration, source.space)
    return description_of(Rivals(instance.declaration, choices, source.rows, source.outcomes))


def _rules(rivals: Rivals, decision: sympy.Symbol) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the expressions that the decision may follow, the shortest first, each with where it does."""
    declaration = rivals.declaration
    named = [rule[decision] for rule in declaration.policies.values()]
    corners = corners_of(declaration, decision) or ()
    expressions = dict.fromkeys([*declaration.states, *named, *declaration.decisions[decision], *corners])
    show = OneLinePrinter().doprint
    texts = {}
    for expression in expressions:
        if expression.has(*declaration.states, *declaration.decisions):
            with contextlib.suppress(InputError):
                texts[show(rivals.taken.with_numbers(expression))] = expression
    for text in sorted(texts, key=len):
        if len(text) <= _LONGEST_RULE:
            yield text, _fits(rivals, decision, texts[text])


def _fits(rivals: Rivals, decision: sympy.Symbol, expression: sympy.Expr) -> np.ndarray:
    try:
        return (rivals.taken.value(expression) - rivals.taken.columns[decision]).signs() == 0
    except InputError:  # it is undefined in some state
        return np.zeros(rivals.taken.count, dtype=bool)
