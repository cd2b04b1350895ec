"""A model's policy in words, with the model's own expressions where they say it more shortly than numbers."""

import contextlib
import functools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from numeric._results import Decision, Description, described
from symbolic._input import InputError
from symbolic._mdp import (
    BoundModel,
    InducedChain,
    Policy,
    Span,
    StateActions,
    Until,
    breakpoints_of,
    names_an_event,
)
from symbolic._printing import OneLinePrinter

from .other_actions import OtherActions
from .policy_in_the_tail import PolicyInTheTail

_LONGEST_EXPRESSION = 40  # letters; a longer expression is no help to a reader
_MORE_TIES = "choices may tie at higher levels too"


def describe_policy(
    others: OtherActions,
    is_tied: np.ndarray | None = None,
    tail: PolicyInTheTail | None = None,
) -> Description:
    """Return the description of a policy. Of an optimum, `is_tied` says which state-action pairs are as good.

    With a `tail`, the states of its top group stand for all those above them too.
    """
    declaration, policy = others.declaration, _Policy(others, tail)
    decisions = []
    for symbol, matters in policy.matters.items():
        ties = np.zeros_like(matters) if is_tied is None else others.ties(symbol, is_tied)
        decisions.append(policy.decision(symbol, ties))
    variables = [symbol.name for symbol in declaration.states]
    axis = None if tail is None else tail.axis
    description = described(variables, others.space.array, decisions, declaration.labels, axis)

    has_ties = any((decision.ties & decision.matters).any() for decision in decisions)
    if decisions and not has_ties:
        for name, rule in declaration.policies.items():
            if all((policy.fits(symbol, rule[symbol]) | ~policy.matters[symbol]).all() for symbol in rule):
                return description._replace(text=f"{name}, in every state", rules=description.text)
    if tail is not None and any(tail.may_go_on(decision.ties & decision.matters) for decision in decisions):
        return description._replace(text=f"{description.text}\n{_MORE_TIES}")
    return description


def describe_given_policy(bound_model: BoundModel, policy: Policy, until: Until | None = None) -> Description:
    """Return the description of a policy that a user gave. A decision also matters if it acts on `until`."""
    source = InducedChain(bound_model, policy)
    choices = StateActions(bound_model.declaration, source.space)
    declaration = measuring_what_stops(bound_model, until).declaration
    return describe_policy(OtherActions(declaration, choices, source.rows, source.outcomes))


def measuring_what_stops(bound_model: BoundModel, until: Until | None) -> BoundModel:
    """Return the model with further measures, so that a decision matters in it if it acts on `until`."""
    watched = [*bound_model.declaration.measures.values(), *_what_stops(bound_model, until)]
    measures = {str(place): value for place, value in enumerate(watched)}
    return replace(bound_model, declaration=replace(bound_model.declaration, measures=measures))


def _what_stops(bound_model: BoundModel, until: Until | None) -> list[sympy.Expr]:
    """Return the rate of the event that stops the chain, or the decisions in the condition that does."""
    declaration = bound_model.declaration
    if until is None:
        return []
    if names_an_event(declaration, until):
        return [event.guarded(event.rate) for event in declaration.events if event.name == until]
    name, condition = bound_model.read_measure(until)
    return [decision for decision in declaration.decisions if name is None and condition.has(decision)]


class _Policy:
    """A policy beside the expressions that it may follow."""

    def __init__(self, others: OtherActions, tail: PolicyInTheTail | None) -> None:
        self._declaration = others.declaration
        self._taken = others.taken
        self._tail = tail
        self.matters = others.matters() if tail is None else tail.matters(others.matters())

    def decision(self, symbol: sympy.Symbol, ties: np.ndarray) -> Decision:
        column = self._taken.columns[symbol]
        whole = column.whole()
        values = column.values() if whole is None else whole
        expressions = self._candidates(symbol)

        growing = {} if self._tail is None else self._tail.growing(symbol)
        if growing:  # no number holds for all the levels of such a tail
            values = values.astype(object)
            for place, expression in growing.items():
                values[place] = _text(expression)
                expressions.setdefault(values[place], expression)
        fits = {text: self.fits(symbol, expression) for text, expression in expressions.items()}
        varies = sympy.Tuple(*self._declaration.decisions[symbol]).has(*self._declaration.vocabulary.variables)
        allows = functools.partial(self._allows, symbol, expressions) if varies else None
        return Decision(symbol.name, values, self.matters[symbol], ties, fits, allows)

    def _allows(
        self, symbol: sympy.Symbol, expressions: dict[str, sympy.Expr], value: int | Fraction | str, places: np.ndarray
    ) -> np.ndarray:
        """Return whether each of some states lets a decision be this number, or the expression of this text."""
        rows, allowed = self._taken[places], self._declaration.decisions[symbol]
        try:
            named = rows.value(expressions[value] if isinstance(value, str) else sympy.S(value))
        except InputError:  # it is undefined in some of them
            return np.zeros(len(places), dtype=bool)
        sides = [(named - rows.value(choice)).signs() for choice in allowed]
        if isinstance(allowed, Span):
            return (sides[0] >= 0) & (sides[1] <= 0)
        return np.any([side == 0 for side in sides], axis=0)

    def fits(self, symbol: sympy.Symbol, expression: sympy.Expr) -> np.ndarray:
        """Return, for each state, whether a reader gets the decision from this expression."""
        try:
            fits = (self._taken.value(expression) - self._taken.columns[symbol]).signs() == 0
        except InputError:  # it is undefined in some state
            fits = np.zeros(self._taken.count, dtype=bool)
        for other in expression.free_symbols & self.matters.keys():
            fits &= self.matters[other]  # a reader does not know a decision that is passed over
        return fits if self._tail is None else self._tail.fits(symbol, expression, fits)

    def _candidates(self, symbol: sympy.Symbol) -> dict[str, sympy.Expr]:
        """Return the expressions that the decision may follow, by their texts, the shortest first.

        None of them has a named value, whose number means nothing to a reader.
        """
        declaration = self._declaration
        if symbol.name in declaration.labels:
            return {}
        with_words = [other for other in declaration.vocabulary.variables if other.name in declaration.labels]
        named = [rule[symbol] for rule in declaration.policies.values()]
        breakpoints = breakpoints_of(declaration, symbol) or ()
        by_text = {}
        for expression in dict.fromkeys([*declaration.states, *named, *declaration.decisions[symbol], *breakpoints]):
            if expression.has(*declaration.states, *declaration.decisions) and not expression.has(*with_words):
                with contextlib.suppress(InputError):
                    by_text[_text(self._without_needless_rounding(self._taken.with_numbers(expression)))] = expression
        return {text: by_text[text] for text in sorted(by_text, key=len) if len(text) <= _LONGEST_EXPRESSION}

    def _without_needless_rounding(self, expression: sympy.Basic) -> sympy.Expr:
        """SymPy does not know that a variable from text is whole, and so keeps floor(k + 1)."""
        ranges = [name for name, allowed in self._declaration.decisions.items() if isinstance(allowed, Span)]
        whole = {symbol: sympy.Dummy(integer=True) for symbol in (*self._declaration.states, *ranges)}
        back = {dummy: symbol for symbol, dummy in whole.items()}
        roundings = expression.atoms(sympy.floor, sympy.ceiling)
        return expression.xreplace({part: part.xreplace(whole).xreplace(back) for part in roundings})


def _text(expression: sympy.Expr) -> str:
    return OneLinePrinter().doprint(expression)
