"""Any model with numbers, stated again by plain SymPy, one state and one choice at a time."""

import functools
from collections.abc import Iterator
from fractions import Fraction

import sympy

from numeric._results import Choice, State
from symbolic._models import Declaration

from .dense import Outcome
from .tally import TooLarge


class Restated:
    """`declaration` has its numbers put in. Outcomes name their targets by their places among `states`."""

    def __init__(self, declaration: Declaration, states: tuple[State, ...]) -> None:
        self.states = states
        self._declaration = declaration
        self._places = {state: place for place, state in enumerate(states)}
        self.outcome = functools.cache(self._outcome)
        self.choices = functools.cache(self._choices)

    def measure(self, name: str, state: State, choice: Choice) -> Fraction:
        return _fraction(self._declaration.measures[name].subs(self._values(state, choice)))

    def _choices(self, state: State) -> list[Choice]:
        """Return every choice of a state, in their order."""
        return list(self._completed(state, ()))

    def _completed(self, state: State, begun: Choice) -> Iterator[Choice]:
        ranges = list(self._declaration.decisions.values())
        if len(begun) == len(ranges):
            yield begun
            return
        allowed = ranges[len(begun)]
        values = [_fraction(each.subs(self._values(state, begun))) for each in allowed]
        for value in dict.fromkeys(values) if isinstance(allowed, list) else range(int(values[0]), int(values[1]) + 1):
            yield from self._completed(state, (*begun, int(value) if value.denominator == 1 else value))

    def _outcome(self, state: State, choice: Choice) -> Outcome:
        values = self._values(state, choice)
        reward = _fraction(self._declaration.reward.subs(values))
        rates: dict[int, Fraction] = {}
        for event in self._declaration.events:
            rate = _fraction(event.rate.subs(values)) if _holds(event.when, values) else Fraction(0)
            if rate:
                reward += rate * _fraction(event.reward.subs(values))
                target = tuple(int(event.to.get(symbol, symbol).subs(values)) for symbol in self._declaration.states)
                rates[self._places[target]] = rates.get(self._places[target], 0) + rate
        return Outcome(rates, reward)

    def _values(self, state: State, choice: Choice) -> dict[sympy.Symbol, sympy.Rational]:
        symbols = [*self._declaration.states, *self._declaration.decisions]
        return dict(zip(symbols, map(sympy.Rational, (*state, *choice)), strict=False))


def _holds(condition: sympy.Basic, values: dict[sympy.Symbol, sympy.Rational]) -> bool:
    """One part of a condition may guard another, which is then undefined."""
    if isinstance(condition, sympy.And | sympy.Or):
        return (all if isinstance(condition, sympy.And) else any)(_holds(part, values) for part in condition.args)
    try:
        return bool(condition.subs(values))
    except TypeError:
        return False


def _fraction(value: sympy.Expr) -> Fraction:
    value = value.doit()
    if not value.is_Rational:
        raise TooLarge("checked only where the rates and rewards are fractions")
    return Fraction(value.p, value.q)
