"""The values of each variable at which a declared model's pattern changes.

We walk along one variable, with the others fixed. The pattern can change only where one of its comparisons changes
sign, so the walk goes from one such root to the next. A range of a million takes no longer than one of ten.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence

import sympy

from symbolic._input import InputError, put_in, sign_of_number

from .patterns import Patterns
from .source import MOST_STATES, Axis, State, too_large

SHORT = 4  # a variable with no more values is drawn whole
_FAR = sympy.Integer(10**15)  # stands in for the end of a range that has none
_SCANNED = 32  # values that are tried one by one, for a comparison that is not linear
_MOST_LINES = 300


def axes_of(patterns: Patterns) -> list[Axis]:
    """Return each variable with its ends and its changes."""
    bare: list[Axis] = []
    for _ in patterns.variables:
        bare.append(_ends(patterns, bare))
    # A corner inside, such as i = 5 and j = 7, changes nothing along the edges. But the walks there meet its roots.
    lines = [_short_values(axis) or list(axis.changes) for axis in bare]
    if sum(_short_values(axis) is None for axis in bare) > 1:
        walks = [_walk_along(patterns, bare, place, lines) for place in range(len(bare))]
        lines = [axis.in_order([*line, *walk.roots]) for axis, line, walk in zip(bare, lines, walks, strict=True)]
    axes = []
    for place, axis in enumerate(bare):
        changes = axis.in_order([*axis.changes, *_walk_along(patterns, bare, place, lines).changes])
        axes.append(Axis(changes, axis.size, axis.values, axis.is_endless))
    return axes


def _short_values(axis: Axis) -> list[sympy.Expr] | None:
    is_short = axis.count is not None and (axis.count <= SHORT or axis.values is not None)
    return axis.beside(axis.changes[0], range(axis.count or 0)) if is_short else None


def _ends(patterns: Patterns, earlier: list[Axis]) -> Axis:
    """A range may depend on the earlier variables. It is taken at their ends."""
    declaration, symbol = patterns.declaration, patterns.variables[len(earlier)]
    span = declaration.states[symbol]
    if symbol in declaration.listed or symbol.name in declaration.labels:
        values = declaration.listed.get(symbol) or range(len(declaration.labels.words(symbol.name)))
        return Axis(list(map(sympy.Integer, values)), values=values)
    corners = [
        (_short_values(axis) or [*axis.changes, *[_FAR] * axis.is_endless]) if span_has else axis.changes[:1]
        for axis, span_has in zip(earlier, map(sympy.Tuple(*span).has, patterns.variables), strict=False)
    ]
    ends = set()
    for cases in map(patterns.cases, itertools.product(*corners)):
        ends |= {_FAR if end is sympy.oo else sympy.expand(cases.here(cases.value(end))) for end in span}
    for end in ends:
        if not put_in(end, patterns.stand_ins).is_Rational:
            raise InputError(f"the range of {symbol} ends at {end}, which a diagram cannot place: give it a number")
    near = sorted((end for end in ends if abs(patterns.size(end)) < _FAR // 1000), key=patterns.size)
    if not near or (span.high is not sympy.oo and not earlier and patterns.size(span.high) < patterns.size(span.low)):
        raise InputError(f"the model has no states: {symbol} runs from {span.low} to {span.high}")
    is_endless = len(near) < len(ends)
    return Axis(list(dict.fromkeys(near[:1] if is_endless else [near[0], near[-1]])), patterns.size, None, is_endless)


class _Walk:
    """Along one variable, on any number of lines. `roots` are those of the comparisons with no other variable."""

    def __init__(self, patterns: Patterns, axis: Axis, place: int) -> None:
        self._patterns, self._axis, self._place = patterns, axis, place
        self._variable = patterns.variables[place]
        self._top = int(_FAR) if axis.is_endless else axis.size(axis.changes[-1])
        self.roots: set[sympy.Expr] = set()
        self.changes: set[sympy.Expr] = set()

    def along(self, line: State) -> None:
        """Walk from the first state of a line to its last."""
        others = dict(zip(self._patterns.variables, line, strict=True))
        value = others.pop(self._variable)
        for _ in range(4 * MOST_STATES):
            pattern = self._patterns.at(self._state(line, value))
            self._note_fixed_targets(pattern.rates or {}, others)
            roots = {gap: list(self._roots(put_in(gap, others), value)) for gap in pattern.gaps}
            self.roots.update(
                root
                for gap, some in roots.items()
                if some and not gap.has(*others)
                for root in self._axis.beside(some[0], [0])
            )
            ahead = list(itertools.chain(*roots.values()))
            ahead = [root for root in ahead if self._axis.size(value) < self._axis.size(root) <= self._top]
            if not ahead:
                return
            value = self._axis.in_order(ahead)[0]
            self._compare(self._state(line, value - 1), self._state(line, value))
        raise too_large(f"more, since its rates change at so many values of {self._variable}")

    def _state(self, line: State, value: sympy.Expr) -> State:
        return (*line[: self._place], value, *line[self._place + 1 :])

    def _note_fixed_targets(self, targets: Sequence[State] | dict, others: dict[sympy.Symbol, sympy.Expr]) -> None:
        for target in targets:
            value = target[self._place]
            if value.free_symbols <= self._patterns.stand_ins.keys() and not value.has(*others):
                self.changes.update(self._axis.beside(value, [0]))

    def _roots(self, gap: sympy.Expr, value: sympy.Expr) -> Iterator[sympy.Expr]:
        """Yield the values at which a gap may first have another sign."""
        x = self._variable
        if not gap.has(x):
            return
        constant, growing = sympy.expand(gap).as_independent(x, as_Add=True)
        if (growing / x).is_Rational:
            root = sympy.floor(-constant * x / growing) if abs(growing / x) != 1 or constant.is_number else None
            root = sympy.expand(-constant * x / growing) if root is None else root
            yield from (root, root + 1)
        elif value.is_Integer and gap.free_symbols == {x}:
            with contextlib.suppress(InputError, TypeError):
                yield from map(sympy.Integer, self._next_sign(gap, int(value)))

    def _next_sign(self, gap: sympy.Expr, start: int) -> Iterator[int]:
        """Of a periodic gap one period is enough. Any other is followed by doubling, and then by bisection."""

        def sign(at: int) -> int:
            return sign_of_number(put_in(gap, {self._variable: sympy.Integer(at)}))

        periods = [int(call.args[1]) for call in gap.atoms(sympy.Mod) if call.args[1].is_Integer]
        last = min(self._top, self._axis.size(self._axis.changes[0]) + math.lcm(*periods) if periods else 2**20)
        first, low, high = sign(start), start, start + 1
        while high <= last and sign(high) == first:
            low, high = high, high + 1 if high - start < _SCANNED or high == last else min(2 * high - start, last)
        if high <= last:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if sign(middle) == first else (low, middle)
            yield high

    def _compare(self, below: State, above: State) -> None:
        """Where two patterns meet in a state, as at a kink, that one is the change. At a jump both states are."""
        lower, upper = self._patterns.at(below), self._patterns.at(above)
        if lower.rates == upper.rates and lower.fault == upper.fault:
            return
        if lower.rates is None or upper.rates is None:
            self.changes.add((above if lower.rates is None else below)[self._place])
            return
        if self._axis.size(above[self._place]) == self._top:
            return
        evaluate = self._patterns.evaluate
        meetings = []
        for state in (below, above):
            with contextlib.suppress(InputError):
                meetings += [state] * (evaluate(lower, state) == evaluate(upper, state))
        is_the_first = self._axis.size(below[self._place]) == self._axis.size(self._axis.changes[0])
        if len(meetings) < 2 and lower.fault == upper.fault:
            self.changes.update(state[self._place] for state in meetings or [below, above][: 2 - is_the_first])
        elif lower.fault != upper.fault:
            self.changes.update((below[self._place], above[self._place]))
        elif not _are_alike(lower.rates, upper.rates, self._patterns, below, self._variable):
            self.changes.add(above[self._place])


def _are_alike(first: dict, second: dict, patterns: Patterns, state: State, variable: sympy.Symbol) -> bool:
    """Return whether two patterns are the same along a line."""
    others = {symbol: value for symbol, value in zip(patterns.variables, state, strict=True) if symbol != variable}

    def on_the_line(rates: dict) -> set[tuple[sympy.Basic, sympy.Expr]]:
        pairs = ((put_in(sympy.Tuple(*target), others), put_in(rate, others)) for target, rate in rates.items())
        return {(target, rate) for target, rate in pairs if rate != 0}

    return on_the_line(first) == on_the_line(second)


def _walk_along(patterns: Patterns, axes: Sequence[Axis], place: int, lines: Sequence[Sequence[sympy.Expr]]) -> _Walk:
    axis = axes[place]
    walk = _Walk(patterns, axis, place)
    every = _short_values(axis)
    if every is not None:
        walk.changes.update(every)
        return walk
    starts = [*lines[:place], axis.changes[:1], *lines[place + 1 :]]
    if math.prod(map(len, starts)) > _MOST_LINES:
        raise too_large("more, since it has so many phases")
    for line in itertools.product(*starts):
        walk.along(line)
    return walk
