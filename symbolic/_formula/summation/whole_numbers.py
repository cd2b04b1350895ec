"""The whole numbers of a formula whose sums are being done: its sizes, and the thresholds at which its steps turn."""

import functools
from collections.abc import Iterator, Sequence

import sympy

from symbolic._formula.data import NamedForm
from symbolic._formula.validity import Gate, is_whole
from symbolic._input import STEPS
from symbolic._printing import OneLinePrinter, python_name

from .fourier_motzkin import LinearInequalities


class StepStaysOpen(Exception):
    """A step hangs on no whole number, and so stays."""


class Learnt(Exception):
    """There are new facts, so the cases must be found again."""


class WholeNumbers:
    """It restates each step in whole numbers, as k ≥ x is k ≥ ⌈x⌉.

    Attributes:
        facts: What holds of them in every case.
        gate: It has whatever was assumed. Unless it `may_assume`, that is only what goes without saying.
    """

    def __init__(self, form: NamedForm, may_assume: bool) -> None:
        self._form = form
        self._may_assume = may_assume
        self._rounded: set[sympy.Expr] = set()  # the arguments of the floors and ceilings that the facts know of
        self.gate = Gate(form.domain)
        self.sign = functools.cache(self.gate.sign)
        self.facts = LinearInequalities(whole=form.indices)
        self._add_what_the_domain_says()

    def assume(self, holds: sympy.Basic) -> None:
        """Record that the closed form is not for the values at which a condition fails."""
        self.gate.assume(holds, f"this closed form holds only where {OneLinePrinter().doprint(holds)}")

    def has_a_negative_count(self, facts: LinearInequalities) -> bool:
        """Return whether a size or a threshold is negative in a case, though nothing suggests that it would be."""
        ranges = (bound for bound in self._form.domain.bounds if bound.high is not None)
        signed = {bound.value for bound in ranges if not bound.low.is_nonnegative}
        counts = (symbol for symbol in facts.whole - signed if not (symbol.is_nonnegative or symbol.is_nonpositive))
        return any(facts.proves(-count - 1) for count in counts)

    def as_whole(self, gap: sympy.Expr, indices: Sequence[sympy.Symbol]) -> sympy.Expr:
        """Return a whole expression that is 0 or more just where this one is. `indices` are those of the open sums."""
        innermost = [index for index in indices if gap.has(index)][-1:]
        is_steep = any(abs(gap.coeff(index)).is_Integer and abs(gap.coeff(index)) > 1 for index in innermost)
        whole = gap if self.facts.is_whole(gap) and not is_steep else self._rounded_down(gap, indices)
        roundings = whole.atoms(sympy.floor, sympy.ceiling)
        if new := {rounding.args[0] for rounding in roundings if not rounding.has(*indices)} - self._rounded:
            self._rounded |= new
            for value in sorted(new, key=sympy.default_sort_key):
                self.facts = self.facts.with_(*self._about_rounding(value))
            raise Learnt
        return whole

    def _rounded_down(self, gap: sympy.Expr, indices: Sequence[sympy.Symbol]) -> sympy.Expr:
        for value in sorted(self._rounded, key=sympy.default_sort_key):  # a threshold, compared with a single level
            if self.facts.is_whole(gap - value):
                return sympy.expand(gap - value) + sympy.floor(value)
            if self.facts.is_whole(gap + value):
                return sympy.expand(gap + value) - sympy.ceiling(value)

        counts = [symbol for symbol in (*reversed(indices), *sorted(self.facts.whole, key=str)) if gap.has(symbol)]
        if not counts:
            raise StepStaysOpen
        self._take_plain_thresholds_for_whole(gap, indices)
        count = counts[0]
        slope = gap.diff(count)
        if slope.has(count, *indices):
            raise StepStaysOpen
        root = sympy.factor(-gap.xreplace({count: sympy.S.Zero}) / slope)
        if root.has(*indices):
            raise StepStaysOpen
        return count - sympy.ceiling(root) if self._rises(slope) else sympy.floor(root) - count

    def _take_plain_thresholds_for_whole(self, gap: sympy.Expr, indices: Sequence[sympy.Symbol]) -> None:
        """In k < n, a reader takes a symbol n without assumptions for whole. One that is declared real gets rounded."""
        plain = {symbol for symbol in gap.free_symbols - self.facts.whole - set(indices) if symbol.is_real is None}
        wider = LinearInequalities(self.facts.known, self.facts.whole | plain)
        if self._may_assume and plain and wider.is_whole(gap) and not any(map(self._is_outside_the_steps, plain)):
            for symbol in sorted(plain, key=str):
                self.gate.assume(is_whole(symbol), f"this closed form needs {python_name(symbol.name)} to be whole")
            self.facts = wider
            self._add_what_the_domain_says()
            raise Learnt

    def _is_outside_the_steps(self, symbol: sympy.Symbol) -> bool:
        expressions = sympy.Tuple(*self._form.expressions())
        steps = expressions.atoms(sympy.Rel, *STEPS)
        return expressions.xreplace(dict.fromkeys(steps, sympy.Dummy())).has(symbol)

    def _rises(self, slope: sympy.Expr) -> bool:
        if sign := self.sign(slope):
            return sign > 0
        if not self._may_assume or slope.is_extended_real is False:
            raise StepStaysOpen
        rises = not slope.could_extract_minus_sign()
        self.assume((slope if rises else -slope) > 0)
        return rises

    def _about_rounding(self, value: sympy.Expr) -> Iterator[sympy.Expr]:
        floor, ceiling = sympy.floor(value), sympy.ceiling(value)
        yield from (ceiling - floor, floor + 1 - ceiling)
        above, below = sympy.together(value).as_numer_denom()
        if below.is_Integer and self.facts.is_whole(above):
            yield from (above - below * floor, below * (floor + 1) - 1 - above)
            yield from (below * ceiling - above, above - 1 - below * (ceiling - 1))
        elif self.sign(value) == 1:
            yield from (floor, ceiling - 1)
        elif value.is_nonnegative:
            yield floor

    def _add_what_the_domain_says(self) -> None:
        known = [symbol - int(bool(symbol.is_positive)) for symbol in self.facts.whole if symbol.is_nonnegative]
        for bound in self._form.domain.bounds:
            if bound.high is not None and bound.whole:
                known += filter(self.facts.is_whole, (bound.value - bound.low, bound.high - bound.value))
        for proviso in self._form.domain.provisos:
            if proviso.levels is not None:
                continue
            for part in sympy.And.make_args(proviso.holds):
                if isinstance(part, sympy.Rel) and part.rel_op[0] in "<>" and self.facts.is_whole(part.gts - part.lts):
                    known.append(part.gts - part.lts - int("=" not in part.rel_op))
        self.facts = self.facts.with_(*sorted(known, key=sympy.default_sort_key))
