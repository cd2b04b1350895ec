"""A model as the source of a diagram, with a rule for its decisions or with none. Its sizes may be symbols."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import STEPS, InputError, put_in, quote
from symbolic._mdp import Assignment, BoundModel, Declaration, Lookup, Span, StateSpace, allowed_text, space_of
from symbolic._printing import by_position

from .changes import axes_of
from .patterns import Patterns
from .source import MOST_ARROWS, MOST_STATES, Axis, Rates, State, too_large

_LEAST_STAND_IN = 24
_GROWTH = 2.7  # from one stand-in to the next, so that no small sum of them is another
_MOST_EXPLORED = 300_000  # states, to tell which of them a start reaches
_MOST_COMBINATIONS = 5_000
_PAST_THE_CHANGES = 40  # levels that are explored, of a variable without a bound


class DeclaredSource:
    """`names` has the parts of a state's name as expressions in the variables. By default they are the variables."""

    is_irregular = False

    def __init__(self, model: BoundModel, rule: Assignment, names: dict[str, sympy.Expr] | None = None) -> None:
        self._declaration = declaration = model.written_out
        self._names = names or {symbol.name: symbol for symbol in declaration.states}
        self.variables = tuple(self._names)
        self.labels = declaration.labels
        self.is_discrete = declaration.is_discrete
        rule = {symbol: model.one_row().with_numbers(value) for symbol, value in rule.items()}
        self._has_tables = any(part.has(Lookup) for part in _parts_of(declaration, rule))
        self._patterns, self.axes = self._whole(rule) if self._has_tables else _with_most_changes(declaration, rule)
        if self._space is not None and not declaration.sizes:
            self.axes = [
                _of_the_reached(axis, values) for axis, values in zip(self.axes, self._space.array.T, strict=True)
            ]

    def states_among(self, values: Sequence[Sequence[sympy.Expr]]) -> list[State]:
        if self._space is None:
            if math.prod(map(len, values)) > _MOST_COMBINATIONS:
                raise too_large("more, since it has so many phases")
            cases = self._patterns.cases
            return [state for state in itertools.product(*values) if self._patterns.is_in_the_ranges(cases(state))]
        by_size = [{self._patterns.size(value): value for value in some} for some in values]
        is_among = [np.isin(column, list(some)) for column, some in zip(self._space.array.T, by_size, strict=True)]
        states = self._space.array[np.logical_and.reduce(is_among)].tolist()
        return [tuple(some[size] for some, size in zip(by_size, state, strict=True)) for state in states]

    def rates(self, state: State) -> Rates:
        pattern = self._patterns.at(state)
        if pattern.fault:
            allowed = next(value for key, value in self._declaration.decisions.items() if key.name == pattern.fault)
            cases = self._patterns.cases(state)
            words = self.labels.words(pattern.fault)
            wanted = allowed_text(allowed, lambda end: cases.here(cases.value(end)), words)
            raise InputError(f"at {self._describe(state)} the policy is not allowed: {pattern.fault} must be {wanted}")
        rates = {}
        for target, rate in (self._patterns.evaluate(pattern, state) or {}).items():
            if rate.has(sympy.zoo, sympy.nan) or (rate.is_number and not rate.is_positive):
                raise InputError(f"at {self._describe(state)} an arrow would have the rate {quote(rate)}")
            if not all(put_in(value, self._patterns.stand_ins).is_Integer for value in target):
                raise InputError(
                    f"at {self._describe(state)} an event leads to {self._describe(target)}, which is no state"
                )
            if self._patterns.is_in_the_ranges(self._patterns.cases(target)):
                rates[target] = rate
            elif not rate.has(sympy.Piecewise, *STEPS, *self._declaration.decisions):  # or else it may be 0
                where = f"at {self._describe(state)} it leads to {self._describe(target)}"
                raise InputError(f"an event leaves the ranges: {where}")
        return rates

    def name(self, state: State) -> State:
        cases = self._patterns.cases(state)
        return tuple(sympy.expand(cases.here(cases.value(part))) for part in self._names.values())

    def orderings(self, states: Sequence[State]) -> set[Boolean]:
        return _orderings(self._patterns, states) | _least_sizes(self._patterns, states, _symbols_in(self.axes))

    def _describe(self, state: State) -> str:
        names = (symbol.name for symbol in self._declaration.states)
        return ", ".join(f"{name} = {self.labels.word(name, value)}" for name, value in zip(names, state, strict=True))

    def _whole(self, rule: Assignment) -> tuple[Patterns, list[Axis]]:
        """Tables of numbers have no formula that would tell where they change, so every value counts as a change."""
        space = space_of(BoundModel(self._declaration, {}, {}))
        if space.count > MOST_STATES or len(self._declaration.events) * space.count > 2 * MOST_ARROWS:
            raise too_large(f"{space.count:,} states with an arrow for each choice", "give a policy")
        values = [np.unique(column).tolist() for column in space.array.T]
        axes = [Axis(list(map(sympy.Integer, some)), values=some) for some in values]
        return Patterns(self._declaration, rule, {}), axes

    @functools.cached_property
    def _space(self) -> StateSpace | None:
        """The states that some policy reaches from the start, at the stand-ins; or None for all within the ranges."""
        if not self._declaration.start:
            return None
        size = self._patterns.size
        tops = [size(axis.changes[-1]) + _PAST_THE_CHANGES * axis.is_endless for axis in self.axes]
        box = math.prod(top - size(axis.changes[0]) + 1 for top, axis in zip(tops, self.axes, strict=True))
        is_as_declared = self._declaration.unbounded is None and not self._patterns.stand_ins
        if box > _MOST_EXPLORED and not (is_as_declared and len(tops) > 2):
            return None
        finite = _with_a_top(self._declaration, dict(zip(self._declaration.states, tops, strict=True)))
        with contextlib.suppress(InputError):  # what is wrong with a state that is drawn is told there
            return space_of(BoundModel(finite, dict(self._patterns.stand_ins), {}))
        return None


def _of_the_reached(axis: Axis, reached: np.ndarray) -> Axis:
    """Return an axis with only the values that are reached. A change at any other moves to its neighbours."""
    values = np.unique(reached).tolist()
    if not all(change.is_Integer for change in axis.changes):
        return axis
    is_endless = axis.is_endless and values[-1] >= int(axis.changes[-1]) + _PAST_THE_CHANGES // 2
    places = {0} if is_endless else {0, len(values) - 1}
    for change in map(int, axis.changes):
        places |= {int(np.searchsorted(values, change)), int(np.searchsorted(values, change, "right")) - 1}
    changes = [sympy.Integer(values[place]) for place in sorted(places) if 0 <= place < len(values)]
    return Axis(changes, int, values, is_endless)


def _with_a_top(declaration: Declaration, tops: dict[sympy.Symbol, int]) -> Declaration:
    """Return the moves of a model, with a bound on its unbounded variable."""
    moves = replace(declaration, reward=sympy.S.Zero, measures={}, level=None, policies={})
    k = declaration.unbounded
    if k is None:
        return moves
    top = sympy.Integer(tops[k])
    events = [
        event._replace(to=event.to | {k: sympy.Min(event.to.get(k, k), top, evaluate=False)}, reward=sympy.S.Zero)
        for event in declaration.events
    ]
    return replace(moves, states=declaration.states | {k: Span(declaration.states[k].low, top)}, events=tuple(events))


def _parts_of(declaration: Declaration, rule: Assignment) -> Iterator[sympy.Basic]:
    """Yield the expressions on which the arrows depend."""
    for allowed in (*declaration.states.values(), *declaration.decisions.values(), rule.values()):
        yield from allowed
    for event in declaration.unlike_events:
        yield from (event.rate, event.when, *event.to.values())


def _counts(expression: sympy.Basic) -> bool:
    """Return whether an expression only adds, compares and rounds, as one does with numbers of jobs."""
    if isinstance(expression, sympy.Piecewise):
        return all(_counts(value) for value, _ in expression.args)
    if expression.is_Mul:
        return expression.args[0].is_Rational and len(expression.args) == 2 and _counts(expression.args[1])
    if expression.is_Add or isinstance(expression, (sympy.Rel, *STEPS)):
        return all(map(_counts, expression.args))
    return bool(expression.is_Rational or (expression.is_Symbol and expression.is_integer is not False))


def _with_most_changes(declaration: Declaration, rule: Assignment) -> tuple[Patterns, list[Axis]]:
    """Order the stand-ins so that the most happens: the c of min(k, c) then lies below the bound K."""
    everything = sympy.Tuple(*_parts_of(declaration, rule))
    steps = [step for step in everything.atoms(sympy.Rel, *STEPS) if _counts(step) and step.has(*declaration.states)]
    targets = [value for event in declaration.events for value in event.to.values()]
    counting = sympy.Tuple(*steps, *targets, *(end for span in declaration.states.values() for end in span))
    chosen = [value for symbol, value in rule.items() if sympy.Tuple(*steps, *targets).has(symbol) and _counts(value)]
    symbols = sympy.Tuple(counting, *chosen).free_symbols - {*declaration.states, *declaration.decisions}
    order = [*by_position(symbols - declaration.sizes), *by_position(declaration.sizes)]
    least = _LEAST_STAND_IN + 4 * math.ceil(max(map(abs, counting.atoms(sympy.Rational)), default=0))

    def attempt(rising: list[sympy.Symbol]) -> tuple[Patterns, list[Axis]]:
        stand_ins = {symbol: sympy.Integer(int(least * _GROWTH**place)) for place, symbol in enumerate(rising)}
        patterns = Patterns(declaration, rule, stand_ins)
        return patterns, axes_of(patterns)

    def changes(axes: list[Axis]) -> int:
        return sum(len(axis.changes) for axis in axes)

    best = attempt(order)
    for first, second in itertools.combinations(list(order), 2):
        if any(ordering.has(first) and ordering.has(second) for ordering in _orderings(best[0], best[0].visited)):
            swapped = [{first: second, second: first}.get(symbol, symbol) for symbol in order]
            with contextlib.suppress(InputError):
                other = attempt(swapped)
                if changes(other[1]) > changes(best[1]):
                    best, order = other, swapped

    # A threshold that is no level of the diagram may be small: its comparisons stay in the rates.
    levels = _symbols_in(best[1])
    steps_of_any_size = sympy.Tuple(*targets).free_symbols if any(axis.count is None for axis in best[1]) else set()
    kept = [symbol for symbol in order if symbol in levels | declaration.sizes | steps_of_any_size]
    return best if kept == order else attempt(kept)


def _symbols_in(axes: Sequence[Axis]) -> set[sympy.Symbol]:
    return sympy.Tuple(*(change for axis in axes for change in axis.changes)).free_symbols


def _least_sizes(patterns: Patterns, states: Iterable[State], levels: set[sympy.Symbol]) -> set[Boolean]:
    """Return how large a symbol is taken to be, where the dots do not say that it is large."""
    least: dict[sympy.Symbol, sympy.Expr] = {}
    for state in states if patterns.stand_ins else ():
        for gap in patterns.at(state).gaps:
            constant, growing = sympy.expand(patterns.cases(state).here(gap)).as_coeff_Add()
            slope, symbol = growing.as_coeff_Mul()
            if symbol.is_Symbol and (symbol not in levels or not gap.has(*patterns.variables)):
                least[symbol] = max(-constant / slope, least.get(symbol, sympy.S.Zero))
    return {sympy.Gt(symbol, bound, evaluate=False) for symbol, bound in least.items() if bound > 0}


def _orderings(patterns: Patterns, states: Iterable[State]) -> set[Boolean]:
    """A comparison of one symbol with a number assumes only that it is large, as the dots do."""
    orderings = set()
    for state in states if len(patterns.stand_ins) > 1 else ():
        here = patterns.cases(state).here
        for gap in patterns.at(state).gaps:
            terms = [term for term in sympy.Add.make_args(sympy.expand(here(gap))) if not term.is_number]
            above = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
            below = above - sympy.Add(*terms)
            if above != 0 and below != 0:
                orderings.add(sympy.Lt(*sorted((above, below), key=patterns.size), evaluate=False))
    return orderings
