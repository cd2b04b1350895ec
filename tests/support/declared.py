"""A model as plain data, from which come both the packages' Model and the oracle's table of it.

The table owes nothing to the packages. Each expression is worked out here, in fractions, one state at a time.
"""

import functools
import math
import operator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from exact_chains import MDP, Row, reachable
from symbolic import Event, Model

_A_STEP_FOR_A_SLOPE = Fraction(1, 10**100)  # the oracle's differences may pass a sum of 1 by less than this


class IllFormed(Exception):
    """At these values the declaration is no model: a rate is negative, or an event leaves the ranges."""


class Move(NamedTuple):
    """The arguments of an Event."""

    rate: object
    to: dict
    when: object = sympy.true
    reward: object = 0
    name: str | None = None


@dataclass(frozen=True)
class Declared:
    """The arguments of a Model. A start is a tuple."""

    states: dict
    events: list
    decisions: dict = field(default_factory=dict)
    reward: object = 0
    measures: dict = field(default_factory=dict)
    start: tuple | None = None
    discrete: bool = False

    def model(self):
        return Model(self.states, list(map(_event, self.events)), **self._options())

    def source(self):
        """Return Python that makes the Model."""
        events = "".join(f"    {call_text('Event', *_event_arguments(move))},\n" for move in self.events)
        options = "".join(f", {name}={written(value)}" for name, value in self._options().items())
        return f"Model({written(self.states)}, [\n{events}]{options})"

    def measuring(self, **measures):
        return replace(self, measures=self.measures | measures)

    def in_steps(self, scale):
        """Return the model in discrete time whose chances are these rates over a scale."""
        events = [move._replace(rate=sympy.S(move.rate) / sympy.S(scale)) for move in self.events]
        return replace(self, events=events, discrete=True)

    def unbounded(self, values):
        """Return the place of the variable that has no bound, or None."""
        tops = [values.get(top, top) for _, top in self.states.values()]
        return next((place for place, top in enumerate(tops) if top in (sympy.oo, math.inf)), None)

    def table(self, values, cut=None):
        """Return the Process at these values, a mapping of symbols to fractions. An endless range ends at the cut."""
        states = [tuple(map(int, state)) for state in _combinations(self.states, values, cut)]
        if not states:
            raise IllFormed("there is no state")
        rows = {state: self._rows_in(state, values, cut) for state in states}
        targets = {state: {target for row in rows[state].values() for target in row.moves} for state in states}
        if not set().union(*targets.values(), [self.start or states[0]]) <= set(states):
            raise IllFormed("an event or the start lies outside the ranges")
        if self.start is not None:
            states = sorted(reachable([self.start], targets))
        places = {state: place for place, state in enumerate(states)}
        numbered = [{choice: row.renumbered(places) for choice, row in rows[state].items()} for state in states]
        return MDP(tuple(self.states), tuple(self.decisions), states, numbered, places.get(self.start), values)

    def _rows_in(self, state, values, cut):
        here = values | dict(zip(self.states, state, strict=True))
        return {
            choice: self._row(state, here | dict(zip(self.decisions, choice, strict=True)), cut)
            for choice in _combinations(self.decisions, here)
        }

    def _row(self, state, point, cut):
        moves, named, reward = {}, [], value_of(self.reward, point)
        endless = None if cut is None else self.unbounded(point)
        total = 0
        for event in self.events:
            rate = value_of(event.rate, point) if value_of(event.when, point) else 0
            if rate < 0:
                raise IllFormed(f"a rate is negative in {state}")
            if rate == 0:
                continue
            total += rate
            target = [value_of(event.to.get(variable, variable), point) for variable in self.states]
            if endless is not None:
                target[endless] = min(target[endless], cut)
            target = tuple(target)
            reward += rate * value_of(event.reward, point)
            if target != state:
                moves[target] = moves.get(target, 0) + rate
            if event.name:
                named.append((event.name, target, rate))
        if self.discrete and total > 1 + _A_STEP_FOR_A_SLOPE:
            raise IllFormed(f"the chances sum to more than 1 in {state}")
        measures = {name: Fraction(value_of(measure, point)) for name, measure in self.measures.items()}
        return Row(moves, Fraction(reward), measures, tuple(named))

    def _options(self):
        options = {"decisions": self.decisions, "reward": self.reward, "measures": self.measures, "start": self.start}
        options["discrete"] = self.discrete
        return {name: value for name, value in options.items() if value not in (None, {}, 0)}


def _event_arguments(move):
    options = {"when": (move.when, sympy.true), "reward": (move.reward, 0), "name": (move.name, None)}
    return (move.rate, move.to), {name: value for name, (value, default) in options.items() if value != default}


def _event(move):
    arguments, options = _event_arguments(move)
    return Event(*arguments, **options)


def _combinations(ranges, values, cut=None):
    """Return all the tuples within the ranges, in order. A range may use the variables before it."""
    points = [values]
    for symbol, allowed in ranges.items():
        points = [point | {symbol: value} for point in points for value in _allowed(allowed, point, cut)]
    return [tuple(point[symbol] for symbol in ranges) for point in points]


def _allowed(allowed, point, cut):
    values = [value_of(entry, point) for entry in allowed]
    if not isinstance(allowed, tuple):
        return list(dict.fromkeys(values))
    low, high = values
    return range(int(low), (cut if high == math.inf else int(high)) + 1)


def value_of(expression, point):
    """Return the exact value of an expression or a condition. The point maps its symbols to numbers."""
    return _compiled(expression)(point) if isinstance(expression, sympy.Basic) else expression


def policy_from(rule, process):
    """Return each state's choice, from a mapping of each decision to an expression."""
    points = (process.values | dict(zip(process.variables, state, strict=True)) for state in process.states)
    return [tuple(value_of(rule[decision], point) + 0 for decision in process.decisions) for point in points]


def holds_in(condition, process):
    """Return the places of the states in which a condition holds."""
    points = (process.values | dict(zip(process.variables, state, strict=True)) for state in process.states)
    return frozenset(place for place, point in enumerate(points) if value_of(condition, point))


_OPERATIONS = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: lambda base, exponent: Fraction(base) ** exponent,
    sympy.Min: min,
    sympy.Max: max,
    sympy.Abs: abs,
    sympy.floor: math.floor,
    sympy.ceiling: math.ceil,
    sympy.Mod: operator.mod,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Lt: operator.lt,
    sympy.Le: operator.le,
    sympy.Gt: operator.gt,
    sympy.Ge: operator.ge,
    sympy.And: lambda *conditions: all(conditions),
    sympy.Or: lambda *conditions: any(conditions),
    sympy.Not: operator.not_,
    sympy.ITE: lambda condition, then, otherwise: then if condition else otherwise,
}
_CONSTANTS = {sympy.true: True, sympy.false: False, sympy.oo: math.inf}


@functools.lru_cache(maxsize=10_000)
def _compiled(expression):
    if expression.is_Symbol:
        return operator.itemgetter(expression)
    if expression.is_Rational:
        number = int(expression) if expression.is_Integer else Fraction(expression.p, expression.q)
        return lambda _: number
    if expression in _CONSTANTS:
        return lambda _: _CONSTANTS[expression]
    if isinstance(expression, sympy.Piecewise):
        cases = [(_compiled(value), _compiled(condition)) for value, condition in expression.args]
        return lambda point: next(value for value, condition in cases if condition(point))(point)
    operation, parts = _OPERATIONS[type(expression)], list(map(_compiled, expression.args))
    return lambda point: operation(*[part(point) for part in parts])


class _Printer(sympy.printing.StrPrinter):
    def _print_Rational(self, number):
        return str(number.p) if number.q == 1 else f"S({number.p})/{number.q}"


def written(value):
    """Return Python for a value, given SymPy's names, Fraction and the symbols."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{written(key)}: {written(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(written, value))}{',' * (len(value) == 1)})"
    if isinstance(value, Fraction) and value.denominator == 1:
        return str(value)
    if isinstance(value, sympy.Basic):
        return _Printer().doprint(value)
    return repr(value)


def call_text(function, arguments, options):
    """Return Python for a call."""
    parts = [*map(written, arguments), *(f"{name}={written(value)}" for name, value in options.items())]
    return f"{function}({', '.join(parts)})"
