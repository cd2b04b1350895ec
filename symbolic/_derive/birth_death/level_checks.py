"""What a model of one variable asks of its symbols at each level, while the number of its levels is open."""

from collections.abc import Sequence

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import Bound, Domain, Gate, has_the_sign_of, is_whole, sign_assumed
from symbolic._input import STEPS, InputError, put_in, quote
from symbolic._mdp import (
    Assignment,
    Declaration,
    Move,
    Span,
    admit_a_total,
    admit_choice,
    allowed_text,
    choice_tests,
    is_a_name,
    require_a_fit,
    simplest_total,
)
from symbolic._printing import Levels, ProvisoKind


class LevelChecks:
    """They go up to the level `last_checked`. A `step` is by how much an event moves the variable: 1, −1 or 0.

    Attributes:
        gate: It has what the range, the policy and the events that were admitted so far ask.
    """

    def __init__(self, declaration: Declaration, last_checked: sympy.Expr) -> None:
        ((self._k, self._span),) = declaration.states.items()
        self._decisions = declaration.decisions
        self._last_checked = last_checked
        self._index = sympy.Dummy(self._k.name, integer=True)
        self.gate = Gate(Domain())

    def levels(self, above_the_lowest: int = 0, short_of_the_last: int = 0) -> Levels:
        """Return the levels that are checked, less some at either end."""
        return Levels(self._index, self._span.low + above_the_lowest, self._last_checked - short_of_the_last)

    def at_a_level(self, expression: sympy.Basic) -> sympy.Basic:
        """Return an expression in the variable, as one in the index of `levels`."""
        return put_in(expression, {self._k: self._index})

    def admit_the_range(self) -> None:
        """Record that its ends are whole, that it has two states, and that it keeps to the variable's assumptions."""
        k, (low, high) = self._k, self._span
        if high is not sympy.oo:
            steps = Bound(
                "the number of states less one", high - low, sympy.S.One, sympy.oo, kind=ProvisoKind.EXCLUSION
            )
            self.gate.record([steps])
        self.gate.require_of_the_model(is_whole(low), f"the range of {k} must start at a whole number")

        if low.is_Integer:
            require_a_fit(k, [int(low), int(low) + 1])
        if k.is_even is not None or k.is_prime or k.is_composite:
            raise InputError(f"{k} takes all the whole numbers from {low} to {high}: make it with only integer=True")
        if sign_assumed(k) == "nonzero":
            fits = (low > 0) | (high < 0)
        else:
            fits = has_the_sign_of(k, low) & has_the_sign_of(k, high)
        reason = f"{k} runs from {low} to {high}, but its symbol was made with {sign_assumed(k)}=True"
        self.gate.require_of_the_model(fits, f"{reason}: make it without that assumption")

    def admit_the_policy(self, rule: Assignment) -> None:
        """Record that each of its decisions is allowed."""
        for symbol, allowed in self._decisions.items():
            taken = rule[symbol]
            reason = f"{symbol} must be {allowed_text(allowed, lambda part: part)}, but the policy has {taken}"
            choices = _with_values(_with_values(allowed, rule), {self._k: self._index})
            is_evident = is_a_name(taken) and taken != self._k
            for test in choice_tests(symbol, self.at_a_level(taken), choices):
                self.gate.require_of_the_model(test, reason, self.levels(), is_evident)

    def admit_event(self, event: Move, step: int) -> None:
        """Record that its rate is never negative, and that it never leaves the range."""
        if (edge := self._edge(step)) is not None:
            rate = put_in(event.guarded(event.rate), {self._k: edge})
            reason = f"{event.name} leaves the ranges: at {self._k} = {edge} its rate is {quote(rate)}"
            if rate != 0 and not rate.has(sympy.Piecewise, *STEPS):
                raise InputError(reason)
            self.gate.require_of_the_model(sympy.Eq(rate, 0), reason)
        holds = sympy.Piecewise((event.rate, self.guard_within(event, step)), (0, True)) >= 0
        reason = f"{event.name} has the negative rate {quote(event.rate)}"
        self.gate.require_of_the_model(self.at_a_level(holds), reason, self.levels(int(step < 0), int(step > 0)))

    def admit_chances(self, events: Sequence[Move]) -> None:
        """Record that in discrete time their chances sum to at most 1: at the two ends, and at each level between."""
        k, (low, high) = self._k, self._span
        total = sympy.Add(*(event.guarded(event.rate) for event in events))
        above = sympy.Dummy(integer=True, positive=True)
        is_bounded = high is not sympy.oo
        for end in (low, high) if is_bounded else (low,):
            chances = (self._chance_at_an_end(event, end) for event in events)
            admit_a_total(self.gate, sympy.Add(*chances), f"at {k} = {end}")

        inside = [{k: low + above}, {k: high - above}][: 1 + is_bounded]
        surely = {
            part: sympy.true
            for part in total.atoms(sympy.Rel)
            if any(put_in(part, level).simplify() is sympy.true for level in inside)
        }
        between = simplest_total(total.xreplace(surely))
        reason = f"the chances of the events sum to {quote(between)}, which is over 1"
        self.gate.require_of_the_model(self.at_a_level(between <= 1), reason, self.levels(1, int(is_bounded)))

    def _chance_at_an_end(self, event: Move, end: sympy.Expr) -> sympy.Expr:
        """The range has two states or more, so from one end a move towards the other stays within it."""
        step = int(event.to.get(self._k, self._k) - self._k)
        when = event.when if self._edge(step) == end else self.guard_within(event, step)
        return put_in(sympy.Piecewise((event.rate, when), (0, True)), {self._k: end})

    def admit_choice(self, gate: Gate, offered: Assignment) -> None:
        """Record in another gate that a state exists, and that a choice is allowed there. `offered` has both."""
        gate.record([Bound("the state", offered[self._k], *self._span).at({})])
        for symbol, allowed in self._decisions.items():
            admit_choice(gate, symbol, offered[symbol], _with_values(allowed, offered))

    def admit_offer(self, gate: Gate, event: Move, step: int, offered: Assignment) -> None:
        """Record there too that under this choice an event has no negative rate, and does not leave the range."""
        rate = put_in(event.guarded(event.rate), offered)
        gate.require_of_the_model(rate >= 0, f"under this choice {event.name} has the negative rate {quote(rate)}")
        if (edge := self._edge(step)) is not None:
            at_the_edge = put_in(event.guarded(event.rate), {**offered, self._k: edge})
            stays = sympy.Ne(offered[self._k], edge) | sympy.Eq(at_the_edge, 0)
            gate.require_of_the_model(stays, f"under this choice {event.name} leaves the ranges")

    def guard_within(self, event: Move, step: int) -> Boolean:
        """Return an event's guard, less those of its parts that only keep it within the range."""
        if (edge := self._edge(step)) is None:
            return event.when
        inside = {self._k: edge - step * sympy.Dummy(integer=True, positive=True)}
        parts = sympy.And.make_args(event.when)
        return sympy.And(*(part for part in parts if put_in(part, inside).simplify() is not sympy.true))

    def _edge(self, step: int) -> sympy.Expr | None:
        """Return the level from which a step would leave the range, if there is one."""
        if step < 0:
            return self._span.low
        return self._span.high if step > 0 and self._span.high is not sympy.oo else None


def _with_values(allowed: Span | list[sympy.Expr], values: Assignment) -> Span | list[sympy.Expr]:
    parts = [put_in(part, values) for part in allowed]
    return Span(*parts) if isinstance(allowed, Span) else parts
