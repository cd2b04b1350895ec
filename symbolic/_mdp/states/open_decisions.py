"""Decisions that are left open, as in the paper's B(d)."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from symbolic._input import InputError, as_expression, put_in
from symbolic._mdp.arrays import Rows
from symbolic._mdp.language import BoundModel, Declaration, Move, Span
from symbolic._printing import OpenChoice

from .policies import Listing, Policy, Rule
from .reachable import space_of
from .state_space import MAX_FORMULA_STATES, state_name

_MOST_TARGETS = 50  # of one event, where an open decision picks among them


def symbolic_policy(bound_model: BoundModel) -> Policy:
    """Return the policy with a symbol, such as d_{1,0}, for each decision in each state where it has a choice."""
    declaration = bound_model.declaration
    if bound_model.sizes and len(declaration.states) == 1:
        return Rule({symbol: sympy.Function(symbol.name)(*declaration.states) for symbol in declaration.decisions})
    space = space_of(bound_model)
    if space.count > MAX_FORMULA_STATES:
        raise InputError(f"the policy symbolic is limited to {MAX_FORMULA_STATES:,} states, not {space.count:,}")

    choices = []
    for state in map(space.state, range(space.count)):
        values = {**bound_model.numbers, **dict(zip(declaration.states, map(sympy.Integer, state), strict=True))}
        for symbol, allowed in declaration.decisions.items():
            ends = {put_in(end, values) for end in allowed}
            is_nonnegative = all(end.is_nonnegative for end in ends) or None
            name = f"{symbol.name}_{{{state_name(declaration.labels.in_words(space.variables, state))}}}"
            words = declaration.labels.words(symbol.name)
            own = OpenChoice(name, words) if words else sympy.Symbol(name, real=True, nonnegative=is_nonnegative)
            values[symbol] = ends.pop() if len(ends) == 1 else own
        choices.append(tuple(values[symbol] for symbol in declaration.decisions))
    return Listing(choices)


def with_known_targets(declaration: Declaration, rows: Rows) -> Declaration:
    """Return the declaration with an event for each target that an open decision in `rows` may pick."""
    events = declaration.events
    for symbol in declaration.decisions:
        if rows.columns[symbol].has_symbols:
            events = tuple(part for event in events for part in _by_value(event, symbol, declaration, rows))
    return declaration if events == declaration.events else replace(declaration, events=events)


def _by_value(event: Move, decision: sympy.Symbol, declaration: Declaration, rows: Rows) -> Iterator[Move]:
    if not sympy.Tuple(*event.to.values()).has(decision):
        yield event
        return
    allowed = declaration.decisions[decision]
    possible = sorted({value for choice in allowed for value in _numbers(rows, choice, decision)})
    values = list(map(sympy.Integer, range(possible[0], possible[-1] + 1))) if isinstance(allowed, Span) else possible
    if len(values) > _MOST_TARGETS:
        raise InputError(f"{decision} picks among over {_MOST_TARGETS} targets of {event.name}, and cannot stay open")

    for value in values:
        if isinstance(allowed, Span):
            is_allowed = (allowed.low <= value) & (value <= allowed.high)
        else:
            is_allowed = sympy.Or(*(sympy.Eq(choice, value) for choice in allowed))
        if len(values) == 2:  # a share that is linear in the decision reads best, and has a derivative
            other = values[values.index(value) - 1]
            share = (decision - other) / (value - other)
        else:
            share = sympy.Piecewise((1, sympy.Eq(decision, value)), (0, True))
        fixed = event.mapped(functools.partial(put_in, values={decision: value}))
        yield fixed._replace(rate=share * fixed.rate, when=fixed.when & is_allowed)


def _numbers(rows: Rows, expression: sympy.Expr, decision: sympy.Symbol) -> list[sympy.Expr]:
    values = rows.value(expression)
    if values.has_symbols:
        raise InputError(f"{decision} picks a target, and cannot stay open while its own range has symbols")
    return list(map(as_expression, np.unique(values.values())))
