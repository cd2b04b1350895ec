"""Whether all the points of a call lie in a formula's domain, by reading a few of them in full."""

import functools
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import roughly
from symbolic._formula import Condition, NamedForm
from symbolic._input import as_expression

from .arguments import Arguments


class DomainCheck:
    def __init__(self, form: NamedForm) -> None:
        printout = form.printout()

        def is_left_to_the_code(condition: Condition) -> bool:
            """It runs through the levels far faster than SymPy, and at every point."""
            proviso = condition.proviso
            return proviso is not None and proviso.levels is not None and printout.tests(proviso)

        conditions = tuple(each for each in form.domain.conditions if not is_left_to_the_code(each))
        self._domain = replace(form.domain, conditions=conditions)

    def check(self, points: Arguments) -> None:
        """Raise InputError if a point lies outside."""
        for place in self._suspects(points):
            self._domain.at({symbol: as_expression(points.value(symbol, place)) for symbol in points.symbols})

    @np.errstate(all="ignore")
    def _suspects(self, points: Arguments) -> set[int]:
        """Return the extreme points, and one for each set of rates that are 0. If any point fails, one of them does."""
        suspects = points.extremes()
        kinds = np.zeros(points.count, dtype=np.intp)
        for slack in self._slacks if points.count > 1 else ():
            if slack.free_symbols <= set(points.symbols):
                doubles = {symbol: points.doubles(symbol) for symbol in slack.free_symbols}
                found = np.atleast_1d(doubles[slack] if slack.is_Symbol else roughly(slack, doubles))
                suspects |= {int(np.argmin(found)), int(np.argmax(found)), int(np.argmax(found % 1))}
                if self._domain.conditions and not found.all():
                    _, firsts, kinds = np.unique(2 * kinds + (found == 0), return_index=True, return_inverse=True)
                    suspects.update(firsts.tolist())
        return suspects

    @functools.cached_property
    def _slacks(self) -> list[sympy.Expr]:
        """How far inside each of its bounds a point lies. A bare symbol's extremes are among the points' own."""
        bounds = self._domain.bounds
        slacks = [bound.value - bound.low for bound in bounds]
        slacks += [bound.high - bound.value for bound in bounds if bound.high not in (None, sympy.oo)]
        has_conditions = bool(self._domain.conditions)
        return [each for each in dict.fromkeys(slacks) if each.free_symbols and (has_conditions or not each.is_Symbol)]
