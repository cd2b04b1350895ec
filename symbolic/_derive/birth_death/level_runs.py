"""The runs of levels in which some conditions hold, where the ends of the range and the thresholds are symbols.

A comparison that is linear in the level can change only at a *cut*: k < c holds below the cut c, and fails from it on.
So once the cuts are in order, every condition is constant between each and the next. Where the order does not follow
from the domain, the one with the most runs is taken, since that is how k ≤ a or k ≥ b is meant. The formula excludes
the other orders.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import Domain, Gate, LinearInequalities, as_inequality, is_whole
from symbolic._input import InputError, quote
from symbolic._printing import python_name

_MOST_CUTS = 8


class LevelRun(NamedTuple):
    """`first` is the place of the first condition that holds from `low` to `high`, if any does."""

    low: sympy.Expr
    high: sympy.Expr
    first: int | None


class _Order(NamedTuple):
    """The runs for one order of the cuts. `demands` are 0 or more if it is the right one."""

    runs: list[LevelRun]
    demands: list[sympy.Expr]


class LevelRuns:
    """The levels k go from `low` to `high`. The gate gets what is assumed of the cuts.

    Attributes:
        runs: From the lowest up. One in which no condition holds may be empty.
        facts: What is known of the whole numbers, with those assumptions.
    """

    def __init__(
        self, conditions: Sequence[Boolean], k: sympy.Symbol, low: sympy.Expr, high: sympy.Expr, gate: Gate
    ) -> None:
        self._k, self._low, self._past, self._gate = k, low, high + 1, gate
        self.facts = _facts_in(gate.domain, self._take_for_whole(conditions), high - low)
        self._from: dict[sympy.Expr, sympy.Dummy] = {}  # for each cut, the statement that k is at it or above
        self._conditions = list(map(self._in_cuts, conditions))
        if len(self._from) > _MOST_CUTS:
            raise InputError("this condition has too many thresholds for a formula in symbols")
        orders = map(self._runs_for, self._orders())
        possible = [order for order in orders if not self.facts.with_(*order.demands).are_impossible]
        if not possible:
            raise InputError("the levels at which this condition holds have no one order")
        self.runs, demands = max(possible, key=self._merit)
        for gap in demands:
            if not self.facts.proves(gap):
                holds = as_inequality(sympy.expand(gap))
                gate.assume(holds, f"this formula holds only where {quote(holds)}")
                self.facts = self.facts.with_(gap)

    def _take_for_whole(self, conditions: Sequence[Boolean]) -> set[sympy.Symbol]:
        """A reader takes a threshold without assumptions for whole. One that is declared real gets rounded."""
        symbols = sympy.Tuple(*conditions).free_symbols - {self._k}
        plain = {
            symbol for symbol in symbols if symbol.is_real is None and symbol not in self._gate.domain.granted.rates
        }
        for symbol in sorted(plain, key=str):
            self._gate.assume(is_whole(symbol), f"this formula needs {python_name(symbol.name)} to be whole")
        return plain | {symbol for symbol in symbols if symbol.is_integer}

    def _in_cuts(self, condition: Boolean) -> Boolean:
        """Return a condition in the statements of `_from`."""
        if isinstance(condition, sympy.Rel):
            return self._comparison(condition.lhs - condition.rhs, condition.rel_op)
        return condition.func(*map(self._in_cuts, condition.args)) if condition.args else condition

    def _comparison(self, gap: sympy.Expr, sign: str) -> Boolean:
        """Return the condition `gap sign 0`."""
        k = self._k
        for extreme in sorted(gap.atoms(sympy.Min, sympy.Max), key=sympy.default_sort_key):
            if extreme.has(k):
                first, rest = extreme.args[0], extreme.func(*extreme.args[1:])
                is_the_first = self._comparison(first - rest, ">=" if isinstance(extreme, sympy.Max) else "<=")
                one, other = (self._comparison(gap.xreplace({extreme: part}), sign) for part in (first, rest))
                return (is_the_first & one) | (~is_the_first & other)
        if sign in ("==", "!="):
            is_zero = self._comparison(gap, ">=") & self._comparison(gap, "<=")
            return is_zero if sign == "==" else ~is_zero
        if sign in ("<", ">"):
            return ~self._comparison(gap, ">=" if sign == "<" else "<=")

        gap = sympy.expand(gap if sign == ">=" else -gap)
        slope, rest = gap.coeff(k), gap.coeff(k, 0)
        if not slope.is_number or sympy.expand(gap - slope * k).has(k):
            raise InputError(f"a formula in symbols needs thresholds on the level, and {quote(gap >= 0)} is none")
        if slope == 0:
            return self._truth(rest)
        if slope > 0:
            return self._is_from(self._ceiling(-rest / slope))
        return ~self._is_from(1 - self._ceiling(rest / slope))

    def _truth(self, gap: sympy.Expr) -> Boolean:
        """Return whether an expression without the level is 0 or more."""
        if gap.is_number:
            return gap >= 0
        for side in (gap, -gap - 1) if self.facts.is_whole(gap) else ():
            if self.facts.proves(side):
                return sympy.S(side == gap)
        raise InputError(f"this condition hangs on whether {quote(gap >= 0)}: give numbers to those symbols")

    def _ceiling(self, value: sympy.Expr) -> sympy.Expr:
        return sympy.expand(value if self.facts.is_whole(value) else sympy.ceiling(value))

    def _is_from(self, cut: sympy.Expr) -> Boolean:
        if self.facts.proves(self._low - cut):
            return sympy.true
        if self.facts.proves(cut - self._past):
            return sympy.false
        return self._from.setdefault(cut, sympy.Dummy())

    def _orders(self) -> list[list[sympy.Expr]]:
        """Return the orders that the cuts may have."""
        orders: list[list[sympy.Expr]] = [[]]
        for cut in self._from:
            longer = ([*order[:at], cut, *order[at:]] for order in orders for at in range(len(order), -1, -1))
            orders = [order for order in longer if not self.facts.with_(*self._gaps(order)).are_impossible]
        return orders

    def _gaps(self, order: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        return [above - below for below, above in itertools.pairwise([self._low, *order, self._past])]

    def _runs_for(self, order: Sequence[sympy.Expr]) -> _Order:
        runs: list[LevelRun] = []
        for place, (low, past) in enumerate(itertools.pairwise([self._low, *order, self._past])):
            truths = {self._from[cut]: sympy.S(at < place) for at, cut in enumerate(order)}
            first = next((at for at, holds in enumerate(self._conditions) if holds.xreplace(truths)), None)
            if runs and runs[-1].first == first:
                low = runs.pop().low
            runs.append(LevelRun(low, past - 1, first))
        not_empty = [run.high - run.low for run in runs if run.first is not None]
        return _Order(runs, [*not_empty, *self._gaps(order)])

    def _merit(self, order: _Order) -> tuple[int, int]:
        """An order that fixes a symbol is a special case."""
        return -len(self.facts.with_(*order.demands).pinned()), len(order.runs)


def _facts_in(domain: Domain, thresholds: set[sympy.Symbol], length: sympy.Expr) -> LinearInequalities:
    """Return what a domain says of its sizes and levels, and of some more whole numbers."""
    gaps = [length, *(bound.value - 1 for bound in domain.bounds if bound.is_of_a_size)]
    for bound in domain.bounds:
        if bound.high is not None and bound.whole:
            gaps += [gap for gap in (bound.value - bound.low, bound.high - bound.value) if gap.is_finite is not False]
    whole = thresholds.union(term for gap in gaps for term in gap.as_coefficients_dict() if term.is_Symbol)
    gaps += [symbol - int(bool(symbol.is_positive)) for symbol in whole if symbol.is_nonnegative]
    facts = LinearInequalities(whole=frozenset(whole))
    return facts.with_(*sorted(filter(facts.is_whole, gaps), key=sympy.default_sort_key))
