"""A model's rates and rewards at many points at once: sums of exact vectors, each times a number for each point."""

import contextlib
import functools
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import ROUNDING, Doubles, FloatBall, Undecided, doubles_of, numbers_of, value_of
from symbolic._formula import product_of_terms, sum_of_terms
from symbolic._input import put_in
from symbolic._mdp import Declaration, ExactVector, Rows, breakpoints_of

_MOST_TERMS = 40
_MOST_ERROR_OF_A_FACTOR = 16 * ROUNDING
_LEAST_NORMAL = np.finfo(float).smallest_normal  # a smaller double has fewer digits


class _Inseparable(Exception):
    pass


class ValueWithScale(NamedTuple):
    """A value for each state-action pair and each point. The sum of the sizes of its terms bounds its error."""

    values: np.ndarray
    sizes: np.ndarray


class _Factor(NamedTuple):
    """Each field has an entry for each point."""

    values: np.ndarray
    relative_errors: np.ndarray


def separable(
    declaration: Declaration, swept: Collection[sympy.Symbol], fixed: sympy.Basic, measures: Iterable[sympy.Expr]
) -> set[sympy.Symbol]:
    """Return the swept symbols that change only the sizes of rates and rewards, and by a factor of each term."""
    shape = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
    shape += [part for event in declaration.events for part in (event.when, *event.to.values())]
    shape += [kink for decision in declaration.decisions for kink in breakpoints_of(declaration, decision) or ()]
    shape += [*declaration.start.values(), declaration.level or 0, fixed]
    # A description may name one of the model's policies.
    shape += [choice for policy in declaration.policies.values() for choice in policy.values()]
    amounts = [declaration.reward_rate, *(event.rate for event in declaration.events), *measures]
    variables = frozenset([*declaration.states, *declaration.decisions])

    symbols: set[sympy.Symbol] = set()
    for symbol in swept:
        if sympy.Tuple(*shape).has(symbol):
            continue
        with contextlib.suppress(_Inseparable):
            for amount in amounts:
                _terms(amount, frozenset([*symbols, symbol]), variables)
            symbols.add(symbol)
    return symbols


@functools.lru_cache(maxsize=4096)
def _terms(
    expression: sympy.Expr, swept: frozenset[sympy.Symbol], variables: frozenset[sympy.Symbol]
) -> dict[sympy.Expr, sympy.Expr]:
    """Return factors without a variable, each with a coefficient without a swept symbol."""
    if not expression.has(*swept):
        return {sympy.S.One: expression}
    if not expression.has(*variables):
        return {expression: sympy.S.One}
    if isinstance(expression, sympy.Piecewise) and not any(when.has(*swept) for _, when in expression.args):
        cases = [(_terms(value, swept, variables), when) for value, when in expression.args]
        factors = dict.fromkeys(factor for terms, _ in cases for factor in terms)
        return {factor: sympy.Piecewise(*((terms.get(factor, 0), when) for terms, when in cases)) for factor in factors}
    if not (expression.is_Add or expression.is_Mul):
        raise _Inseparable

    terms_so_far: dict[sympy.Expr, sympy.Expr] = {} if expression.is_Add else {sympy.S.One: sympy.S.One}
    for part in expression.args:
        terms = _terms(part, swept, variables)
        terms_so_far = sum_of_terms(terms, terms_so_far) if expression.is_Add else product_of_terms(terms_so_far, terms)
        if len(terms_so_far) > _MOST_TERMS:
            raise _Inseparable
    return terms_so_far


class SeparatedModel:
    """`points` has each swept symbol's value at each point. `is_doubtful` marks where a term is inaccurate."""

    def __init__(self, rows: Rows, points: Mapping[sympy.Symbol, FloatBall], count: int) -> None:
        self._rows = rows
        self._points = points
        self.is_doubtful = np.zeros(count, dtype=bool)
        self._factor = functools.cache(self._factor_at_the_points)
        self.coefficients = functools.cache(self._coefficients)

    def _coefficients(self, expression: sympy.Expr) -> dict[sympy.Expr, ExactVector]:
        """Return each factor with its exact coefficient for each pair."""
        return {factor: self._rows.value(coefficient) for factor, coefficient in self._terms(expression).items()}

    def evaluate(self, expression: sympy.Expr) -> ValueWithScale:
        values = np.zeros((self._rows.count, len(self.is_doubtful)))
        sizes = values.copy()
        for factor, coefficient in self.coefficients(expression).items():
            by_pair, by_point = FloatBall.of(numbers_of(coefficient, Doubles())).doubles(), self._factor(factor).values
            least = np.abs(by_pair[coefficient.signs() != 0]).min(initial=np.inf)
            self.is_doubtful |= (by_point != 0) & (np.minimum(least, least * np.abs(by_point)) < _LEAST_NORMAL)
            term = by_pair[:, None] * by_point
            values += term
            sizes += np.abs(term)
        return ValueWithScale(values, sizes)

    def relative_error(self, expression: sympy.Expr) -> np.ndarray:
        """Return a bound at each point on the error of `evaluate`, as a share of its sizes."""
        errors = [self._factor(factor).relative_errors for factor in self._terms(expression)]
        return functools.reduce(np.maximum, errors) + (len(errors) + 1) * ROUNDING

    def weighted_sum(self, expression: sympy.Expr, weights: np.ndarray) -> np.ndarray:
        """Return the sum over the pairs at each point, with these weights, taken factor by factor."""
        total = np.zeros(len(self.is_doubtful))
        for factor, coefficient in self.coefficients(expression).items():
            total += np.einsum("r,rp->p", doubles_of(coefficient), weights) * self._factor(factor).values
        return total

    def _terms(self, expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        return _terms(expression, frozenset(self._points), frozenset(self._rows.columns))

    def _factor_at_the_points(self, factor: sympy.Expr) -> _Factor:
        others = {symbol: value for symbol, value in self._rows.numbers.items() if symbol not in self._points}
        try:
            value = FloatBall.of(value_of(put_in(factor, others), Doubles(), self._points))
        except Undecided:
            self.is_doubtful[:] = True
            value = FloatBall.of(0)
        doubles = value.doubles()
        errors = np.where(value.radius == 0, 0.0, value.radius / np.abs(value.middle))
        underflows = (np.abs(doubles) < _LEAST_NORMAL) & (value.middle != 0)
        self.is_doubtful |= underflows | ~(errors <= _MOST_ERROR_OF_A_FACTOR)
        return _Factor(doubles, errors)
