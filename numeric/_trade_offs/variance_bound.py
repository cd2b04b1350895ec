"""A bound on the mean in a mean less a variance, where both grow with an unbounded variable.

With x the mean of r and y that of r², the function x + β (y − x²) falls for ever as x grows alone. No policy does
that, since a variance is not negative. So a policy that beats the value c has x < c, and the search may stop there.
"""

import itertools
from fractions import Fraction

import sympy

from numeric._means import Mean, Objective, is_linear
from symbolic._input import as_expression
from symbolic._mdp import BoundModel

from .extent import Extent

_SPARE = sympy.Rational(1, 16)  # of the bound, for the rounding of the value to beat


def with_variances_bounded(
    model: BoundModel, objective: Objective, function: sympy.Expr, extents: list[Extent], known: list[Fraction]
) -> list[Extent]:
    """Return the extents of the policies whose function may be below that of one with the `known` means."""
    symbols, extents = objective.symbols, list(extents)
    to_beat = function.xreplace(dict(zip(symbols, map(as_expression, known), strict=True)))
    growing = [place for place, extent in enumerate(extents) if extent.growth]
    for first, second in itertools.permutations(growing, 2):
        if sympy.expand(_averaged(model, objective.means[first]) ** 2 - _averaged(model, objective.means[second])) != 0:
            continue
        x, variance = symbols[first], sympy.Dummy("variance", positive=True)
        in_the_variance = sympy.expand(function.xreplace({symbols[second]: x**2 + variance}))
        least = in_the_variance.xreplace({variance: sympy.S.Zero})
        if not (in_the_variance.diff(variance).is_nonnegative and is_linear(least, symbols) and to_beat.is_real):
            continue
        ends = {
            symbol: extent.low if least.diff(symbol) > 0 else extent.high
            for symbol, extent in zip(symbols, extents, strict=True)
            if symbol != x and least.has(symbol)
        }
        growth = extents[first].growth
        if None in ends.values() or not least.diff(x) * growth > 0:
            continue
        rest = least.xreplace({x: sympy.S.Zero} | {symbol: sympy.S(end) for symbol, end in ends.items()})
        furthest = (to_beat - rest) / least.diff(x)
        end = Fraction(float(furthest + growth * _SPARE * (abs(furthest) + abs(to_beat / least.diff(x)))))
        extents[first] = extents[first]._replace(**{"high" if growth > 0 else "low": end})
    return extents


def _averaged(model: BoundModel, mean: Mean) -> sympy.Expr:
    """Return what a mean is the mean of."""
    of_the_profit = mean.of_the_profit * model.declaration.reward_rate if mean.of_the_profit != 0 else 0
    return model.one_row().with_numbers(mean.measure + of_the_profit)
