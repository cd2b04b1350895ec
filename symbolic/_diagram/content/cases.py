"""Which case of an expression applies in a state, even in one such as k = K − 1.

A size or a threshold that is a symbol gets a large *stand-in*, and the stand-ins lie far apart. They serve only to
decide comparisons: in the state k = c + 1, min(k, c) μ becomes c μ. A comparison that they cannot decide, such as one
on an open decision, stays in the expression as a factor of 0 or 1.
"""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, put_in, sign_of_number, step_value
from symbolic._mdp import Assignment, Span

StandIns: TypeAlias = Mapping[sympy.Symbol, sympy.Integer]

_ANY_SIGN = frozenset((-1, 0, 1))
_ROUNDINGS = (sympy.floor, sympy.ceiling, sympy.Mod, sympy.frac)
_BEYOND_ROUNDING = 3  # a gap this large keeps its sign, however a floor in it falls


def bracket(condition: Boolean) -> sympy.Expr:
    """Return 1 where a condition holds, and 0 elsewhere."""
    return sympy.Piecewise((1, condition), (0, True))


class Cases:
    """The expressions of one state. They keep its variables, so that they also hold in the states around it.

    Attributes:
        decided: Each decision that is not open, as an expression.
        open: Each other decision, with its choices.
        gaps: The difference of the two sides of each comparison so far. The cases change only where one changes sign.
    """

    def __init__(self, state: Assignment, stand_ins: StandIns) -> None:
        self.state = state
        self.decided: Assignment = {}
        self.open: dict[sympy.Symbol, Span | list[sympy.Expr]] = {}
        self.gaps: set[sympy.Expr] = set()
        self._stand_ins = stand_ins

    def here(self, expression: sympy.Basic) -> sympy.Basic:
        """Return an expression with the values of the variables."""
        return put_in(expression, self.state)

    def value(self, expression: sympy.Expr) -> sympy.Expr:
        """Return the case of an expression that applies."""
        if not expression.args:
            return self.decided.get(expression, expression)
        if isinstance(expression, sympy.Piecewise):
            branches = self.branches(expression)
            return sympy.Add(*(bracket(when) * value for value, when in branches))
        if isinstance(expression, sympy.Sum | sympy.Product):
            return put_in(expression, self.decided)
        parts = list(map(self.value, expression.args))
        if isinstance(expression, sympy.Min | sympy.Max):
            return self._extreme(expression, parts)
        if isinstance(expression, sympy.Abs | sympy.sign | sympy.Heaviside | sympy.KroneckerDelta):
            gap = parts[0] - parts[1] if isinstance(expression, sympy.KroneckerDelta) else parts[0]
            values = {step_value(expression, parts, lambda _, s=sign: s, sympy.floor) for sign in self.signs(gap)}  # type: ignore[misc]
            if len(values) == 1:
                return values.pop()
        if isinstance(expression, sympy.Mod) and not parts[1].is_number:  # as in a cycle of any length
            for rest in (parts[0] - turns * parts[1] for turns in (0, 1, -1)):
                if min(self.signs(rest)) >= 0 and self.signs(parts[1] - rest) == {1}:
                    return rest
        return expression if parts == list(expression.args) else expression.func(*parts)

    def branches(self, expression: sympy.Expr) -> list[tuple[sympy.Expr, Boolean]]:
        """Return each case that may apply, with the condition under which it does."""
        if not isinstance(expression, sympy.Piecewise):
            return [(self.value(expression), sympy.true)]
        branches, none_so_far = [], sympy.true
        for value, when in expression.args:
            holds = self.holds(when)
            if holds is not sympy.false:
                branches += [(inner, none_so_far & holds & also) for inner, also in self.branches(value)]
                none_so_far &= ~holds
            if holds is sympy.true:
                break
        return branches

    def holds(self, condition: Boolean) -> Boolean:
        """Return true or false, or what is left of a condition to decide."""
        if condition is sympy.true or condition is sympy.false:
            return condition
        if isinstance(condition, sympy.And | sympy.Or | sympy.Not):
            return condition.func(*map(self.holds, condition.args))
        if not isinstance(condition, sympy.Rel):
            return self.holds(condition.to_nnf())
        left, right = map(self.value, condition.args)
        verdicts = {condition.func(sign, 0) for sign in self.signs(left - right)}
        return verdicts.pop() if len(verdicts) == 1 else condition.func(left, right)

    def signs(self, gap: sympy.Expr) -> frozenset[int]:
        """Return the signs that a difference may have, and note it among the `gaps`."""
        decision = next((symbol for symbol in reversed(self.open) if gap.has(symbol)), None)
        if decision is not None:
            if not gap.is_polynomial(decision) or gap.diff(decision).has(decision):
                return _ANY_SIGN
            at_the_ends = [sign for end in self.open[decision] for sign in self.signs(gap.xreplace({decision: end}))]
            return frozenset(range(min(at_the_ends), max(at_the_ends) + 1))
        try:
            value = sympy.expand(self.here(gap))
            number = put_in(value, self._stand_ins)
        except InputError:  # it is undefined, and another part of its condition guards it
            return _ANY_SIGN
        if not (number.is_number and number.is_finite and number.is_extended_real):
            return _ANY_SIGN
        self.gaps.add(gap)
        if value.free_symbols and value.has(*_ROUNDINGS):
            return _ANY_SIGN if value.has(sympy.Mod) or abs(number) < _BEYOND_ROUNDING else _sign(number)
        return _sign(number)

    def _extreme(self, call: sympy.Expr, parts: list[sympy.Expr]) -> sympy.Expr:
        """Only the comparisons with the winner are noted: the order of the others does not matter."""
        worse = 1 if isinstance(call, sympy.Min) else -1

        def survivors(candidates: Iterable[sympy.Expr]) -> list[sympy.Expr]:
            kept: list[sympy.Expr] = []
            for part in candidates:
                if all(worse in self.signs(other - part) for other in kept):
                    kept = [*(other for other in kept if worse in self.signs(part - other)), part]
            return kept

        earlier = set(self.gaps)
        winners = survivors(sorted(parts, key=lambda part: part.has(*self.open)))
        self.gaps = earlier
        for winner in winners:
            for part in parts:
                self.signs(part - winner)
        return winners[0] if len(winners) == 1 else call.func(*winners)


def _sign(number: sympy.Expr) -> frozenset[int]:
    return frozenset([sign_of_number(number)])
