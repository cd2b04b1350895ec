"""What the events of a declared model do in a state, as formulas in its variables: the state's *pattern*.

Neighbouring states with the same pattern need not all be drawn.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, put_in
from symbolic._mdp import Assignment, Declaration, Lookup, Move, Span

from .cases import Cases, StandIns, bracket
from .source import Rates, State

_MOST_CHOICES = 100  # that are tried one by one, in one state

Choice = tuple[sympy.Expr, ...]


class Pattern(NamedTuple):
    """`rates` is None outside the ranges. `fault` says what is wrong with the policy there, if anything is."""

    rates: Rates | None
    gaps: frozenset[sympy.Expr]
    fault: str = ""


class Patterns:
    """The patterns of a declaration whose numbers are put in. A decision that `rule` does not set stays open."""

    def __init__(self, declaration: Declaration, rule: Assignment, stand_ins: StandIns) -> None:
        self.declaration, self.rule, self.stand_ins = declaration, rule, stand_ins
        self.variables = tuple(declaration.states)
        self._known: dict[State, Pattern] = {}
        events = declaration.unlike_events
        targets = sympy.Tuple(*(value for event in events for value in event.to.values()))
        # A bracket such as [wake = yes] says more than a formula in the number of a word would.
        self._tried = [
            symbol
            for symbol in declaration.decisions
            if symbol.name in declaration.labels or targets.has(symbol) or _is_looked_up(symbol, events)
        ]

    @property
    def visited(self) -> list[State]:
        """The states that have been looked at."""
        return [state for state, pattern in self._known.items() if pattern.rates is not None]

    def cases(self, state: State) -> Cases:
        return Cases(dict(zip(self.variables, state, strict=False)), self.stand_ins)

    def size(self, value: sympy.Expr) -> int:
        """Return the number that a variable's value is, or that stands in for it."""
        return int(value if value.is_Integer else put_in(value, self.stand_ins))

    def is_in_the_ranges(self, cases: Cases) -> bool:
        margins = []
        for symbol, span in self.declaration.states.items():
            listed = self.declaration.listed.get(symbol)
            if listed is not None and cases.state[symbol] not in listed:
                return False
            margins.append(symbol - cases.value(span.low))
            margins += [] if span.high is sympy.oo else [cases.value(span.high) - symbol]
        return all([max(cases.signs(margin)) >= 0 for margin in margins])  # noqa: C419 (each is noted as a gap)

    def at(self, state: State) -> Pattern:
        if state not in self._known:
            cases = self.cases(state)
            is_a_state = self.is_in_the_ranges(cases)
            fault = self._decide(cases) if is_a_state else ""
            self._known[state] = Pattern(self._rates(cases) if is_a_state else None, frozenset(cases.gaps), fault)
        return self._known[state]

    def evaluate(self, pattern: Pattern, state: State) -> Rates | None:
        """Return the rates that a pattern gives in a state, and in discrete time the chance to stay."""
        if pattern.rates is None:
            return None
        here = self.cases(state).here
        rates: Rates = defaultdict(lambda: sympy.S.Zero)
        for formulas, rate in pattern.rates.items():
            value = here(rate)
            if value != 0:
                rates[tuple(sympy.expand(here(formula)) for formula in formulas)] += value
        if not self.declaration.is_discrete:
            rates.pop(state, None)
        return {target: rate for target, rate in rates.items() if sympy.expand_mul(rate) != 0}

    def _decide(self, cases: Cases) -> str:
        fault = ""
        for symbol, declared in self.declaration.decisions.items():
            ends = list(map(cases.value, declared))
            allowed = Span(*ends) if isinstance(declared, Span) else ends
            if symbol in self.rule:
                cases.decided[symbol] = cases.value(self.rule[symbol])
                fault = fault or ("" if self._may_take(cases, cases.decided[symbol], allowed) else symbol.name)
            elif all(cases.signs(end - ends[0]) == {0} for end in ends[1:]):
                cases.decided[symbol] = ends[0]
            else:
                cases.open[symbol] = allowed
        return fault

    def _may_take(self, cases: Cases, value: sympy.Expr, allowed: Span | list[sympy.Expr]) -> bool:
        """A stand-in is no reason to refuse a policy."""

        def signs(gap: sympy.Expr) -> frozenset[int]:
            possible = cases.signs(gap)
            return possible if sympy.expand(cases.here(gap)).is_number else frozenset([0])

        if isinstance(allowed, Span):
            return max(signs(value - allowed.low)) >= 0 and max(signs(allowed.high - value)) >= 0
        return any(0 in signs(value - choice) for choice in allowed)

    def _rates(self, cases: Cases) -> Rates:
        """Each term of a rate gets a bracket with the choices under which it is there."""
        tried = [symbol for symbol in self._tried if symbol in cases.open]
        options = [_choices(symbol, cases) for symbol in tried]
        if math.prod(map(len, options)) > _MOST_CHOICES:
            raise _needs_a_policy(tried[-1])
        for symbol in tried:
            del cases.open[symbol]
        under: dict[tuple[State, sympy.Expr], list[Choice]] = defaultdict(list)
        for choice in itertools.product(*options):
            cases.decided |= dict(zip(tried, choice, strict=True))
            totals: Rates = defaultdict(lambda: sympy.S.Zero)
            for event in self.declaration.events:
                for target, rate in self._moves(event, cases):
                    totals[target] += rate
            if self.declaration.is_discrete:
                totals[self.variables] += 1 - sympy.Add(*totals.values())
            for target, total in totals.items():
                for term in sympy.Add.make_args(total):
                    under[target, term].append(choice)
        alike: dict[tuple[State, tuple[Choice, ...]], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for (target, term), choices in under.items():
            alike[target, tuple(choices)] += term
        rates: Rates = defaultdict(lambda: sympy.S.Zero)
        for (target, same), part in alike.items():
            rates[target] += part * bracket(_one_of(tried, options, list(same))) if tried else part
        return dict(rates)

    def _moves(self, event: Move, cases: Cases) -> Iterator[tuple[State, sympy.Expr]]:
        when = cases.holds(event.when)
        if when is sympy.false:
            return
        rate = _looked_up(cases.value(event.rate), cases)
        if rate == 0:
            return
        for branches in itertools.product(*(cases.branches(event.to.get(name, name)) for name in self.variables)):
            condition = sympy.And(when, *(also for _, also in branches))
            target = tuple(_looked_up(value, cases) for value, _ in branches)
            yield target, rate if condition is sympy.true else rate * bracket(condition)


def _is_looked_up(decision: sympy.Symbol, events: Sequence[Move]) -> bool:
    return any(entry.has(decision) for event in events for entry in event.rate.atoms(Lookup))


def _looked_up(value: sympy.Expr, cases: Cases) -> sympy.Expr:
    """An entry of a table is no formula."""
    return cases.here(value) if value.has(Lookup) else value


def _needs_a_policy(decision: sympy.Symbol) -> InputError:
    return InputError(f"each choice of {decision} has its own arrows, and they are too many to draw: give a policy")


def _choices(decision: sympy.Symbol, cases: Cases) -> list[sympy.Expr]:
    allowed = cases.open[decision]
    if not isinstance(allowed, Span):
        return list(dict.fromkeys(_looked_up(choice, cases) for choice in allowed))
    low = _looked_up(allowed.low, cases)
    more = sympy.expand(cases.here(allowed.high - low))
    if not more.is_Integer or more >= _MOST_CHOICES or low.has(*cases.open):
        raise _needs_a_policy(decision)
    return [low + step for step in range(more + 1)]


def _one_of(decisions: list[sympy.Symbol], options: list[list[sympy.Expr]], choices: list[Choice]) -> Boolean:
    """Return the condition that the decisions are one of these choices. Those that do not matter are left out."""
    taken = [list(dict.fromkeys(values)) for values in zip(*choices, strict=True)]
    if math.prod(map(len, taken)) == len(choices):
        return sympy.And(*map(_among, decisions, options, taken))
    by_the_rest: dict[tuple[Choice, ...], list[sympy.Expr]] = defaultdict(list)
    for first in taken[0]:
        by_the_rest[tuple(choice[1:] for choice in choices if choice[0] == first)].append(first)
    return sympy.Or(
        *(
            _among(decisions[0], options[0], firsts) & _one_of(decisions[1:], options[1:], list(rest))
            for rest, firsts in by_the_rest.items()
        )
    )


def _among(decision: sympy.Symbol, options: list[sympy.Expr], taken: list[sympy.Expr]) -> Boolean:
    others = [value for value in options if value not in taken]
    if len(others) < len(taken):
        return sympy.And(*(sympy.Ne(decision, value) for value in others))
    return sympy.Or(*(sympy.Eq(decision, value) for value in taken))
