"""Whether all the points of a call lie in a formula's domain, by reading a few of them in full."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import roughly
from symbolic._formula import Condition, Excluded, NamedForm
from symbolic._input import as_expression

from .arguments import Arguments

_ROUNDING = 1e-12


class DomainCheck:
    def __init__(self, form: NamedForm) -> None:
        printout = form.printout()

        def is_left_to_the_code(condition: Condition) -> bool:
            """It runs through the levels far faster than SymPy, and finds each point that is excluded."""
            proviso = condition.proviso
            return (
                proviso is not None and (proviso.is_exclusion or proviso.levels is not None) and printout.tests(proviso)
            )

        conditions = tuple(itertools.filterfalse(is_left_to_the_code, form.domain.conditions))
        self._domain = replace(form.domain, conditions=conditions)
        self._has_more_than_bounds = len(conditions) > len(self._domain.bounds)

    def check(self, points: Arguments) -> bool:
        """Raise InputError if a point has no answer. Return False if one is excluded in a way that no code can test."""
        may_hold = True
        for place in self._suspects(points):
            try:
                self._domain.at({symbol: as_expression(points.value(symbol, place)) for symbol in points.symbols})
            except Excluded:
                may_hold = False
        return may_hold

    @np.errstate(all="ignore")
    def _suspects(self, points: Arguments) -> set[int]:
        """Return the extreme points, and one for each set of rates that are 0. If any point fails, one of them does."""
        suspects = points.extremes()
        if points.count <= 1:
            return suspects
        kinds = np.zeros(points.count, dtype=np.intp)
        for slack in self._slacks:
            if slack.free_symbols <= set(points.symbols):
                doubles = {symbol: points.doubles(symbol) for symbol in slack.free_symbols}
                estimates = np.atleast_1d(doubles[slack] if slack.is_Symbol else roughly(slack, doubles))
                suspects |= {int(np.argmin(estimates)), int(np.argmax(estimates)), int(np.argmax(estimates % 1))}
                suspects.update(_in_doubt(estimates, points, doubles))
                if self._has_more_than_bounds and not estimates.all():
                    _, firsts, kinds = np.unique(2 * kinds + (estimates == 0), return_index=True, return_inverse=True)
                    suspects.update(firsts.tolist())
        return suspects

    @functools.cached_property
    def _slacks(self) -> list[sympy.Expr]:
        """How far inside each of its bounds a point lies. A bare symbol's extremes are among the points' own."""
        bounds = self._domain.bounds
        slacks = [bound.value - bound.low for bound in bounds]
        slacks += [bound.high - bound.value for bound in bounds if bound.high not in (None, sympy.oo)]
        return [
            slack
            for slack in dict.fromkeys(slacks)
            if slack.free_symbols and (self._has_more_than_bounds or not slack.is_Symbol)
        ]


def _in_doubt(
    slacks: np.ndarray, points: Arguments, doubles: Mapping[sympy.Symbol, np.ndarray | np.float64]
) -> Iterable[int]:
    """Return a place for each set of values at which rounding may hide that a slack is negative."""
    if not any(map(points.has_exact_values, doubles)):
        return ()
    scale = functools.reduce(np.maximum, map(np.abs, doubles.values()))
    places = np.flatnonzero(np.abs(slacks) <= _ROUNDING * scale).tolist()
    return {tuple(points.value(symbol, place) for symbol in doubles): place for place in places}.values()
