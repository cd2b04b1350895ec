"""Means that are the same under every stable policy, as the throughput of a queue that loses no job is.

In the long run each state variable has the mean drift 0. So if a mean's value in every state, under every choice, is
one constant plus a fixed combination of those drifts, the mean is that constant. A ratio over it is then a plain mean.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import sympy

from symbolic._input import InputError, as_expression
from symbolic._mdp import BoundModel

from .corners import UnboundedCorners
from .mean import Mean
from .objective import Objective


def steady_value(model: BoundModel, mean: Mean) -> sympy.Expr | None:
    """Return the value that a mean of an unbounded model has under every stable policy, if the drifts show one."""
    if model.declaration.unbounded is None:
        return None
    corners = UnboundedCorners(model, [mean], "float")
    drifts = []
    for variable in model.declaration.states:
        with contextlib.suppress(InputError):  # the tail cannot read it, and the others may do
            drifts.append(_entries(corners, drift_of(model, variable)))
    ones = _entries(corners, Mean("1", sympy.S.One))
    equations = set(_equations(corners, [ones, *drifts, _entries(corners, mean)]))

    reduced, pivots = sympy.Matrix(list(equations)).rref(simplify=True)
    if 1 + len(drifts) in pivots or any(reduced[0, 1:-1]):  # the latter if no policy is stable
        return None
    return reduced[0, -1]


def with_steady_denominators(model: BoundModel, objective: Objective) -> Objective:
    """Return an objective with numbers for the means that it divides by, where no stable policy changes them."""
    divisors = sympy.Tuple(*(power.base for power in objective.expression.atoms(sympy.Pow) if power.exp.is_negative))
    has_a_ratio_to_maximise = bool(divisors) and objective.sense > 0  # whose reciprocal is minimised
    values = {
        symbol: value
        for symbol, mean in zip(objective.symbols, objective.means, strict=True)
        if (has_a_ratio_to_maximise or divisors.has(symbol)) and (value := steady_value(model, mean))
    }
    expression = objective.expression.xreplace(values)
    means = tuple(mean for mean in objective.means if expression.has(sympy.Symbol(mean.name)))
    if not means or expression.has(sympy.zoo, sympy.nan):
        return objective
    return replace(objective, expression=expression, means=means)


def drift_of(model: BoundModel, variable: sympy.Symbol) -> Mean:
    """Return the rate at which a state variable changes."""
    moving = [event for event in model.declaration.events if variable in event.to]
    changes = (event.guarded(event.rate * (event.to[variable] - variable)) for event in moving)
    return Mean(f"the drift of {variable}", sympy.Add(*changes))


def _entries(corners: UnboundedCorners, mean: Mean) -> list[sympy.Expr]:
    """Return a mean's value in each pair of the boundary, and then in each row of the tail."""
    in_the_boundary, in_the_tail = corners.values_of(mean)
    return [*map(as_expression, in_the_boundary.values()), *in_the_tail]


def _equations(corners: UnboundedCorners, columns: list[list[sympy.Expr]]) -> Iterator[tuple[sympy.Expr, ...]]:
    """Yield the columns' entries in each pair. In the tail they must agree in each function of the level."""
    k = corners.tail.variable
    for entries in set(zip(*columns, strict=True)):
        by_term = [sympy.expand(entry).as_coefficients_dict(k) for entry in entries]
        for term in set().union(*by_term):
            yield tuple(sympy.S(coefficients.get(term, 0)) for coefficients in by_term)
