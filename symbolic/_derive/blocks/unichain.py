"""What a formula needs of the graph of its chain: for the long run, that it has one closed class.

A formula is derived for the graph in which each rate with a symbol is positive. Values may make some of those 0. While
one closed class is left, π and g are continuous in the rates, so the formula holds there too, or divides by zero.

The same goes for what is earned until a chain stops, while some states still lead to a goal. With that goal as one
more state that is never left, this is again the condition that there is one closed class.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import Condition, Rewrite, failure, joined, plainly
from symbolic._input import as_expression
from symbolic._mdp import ClosedClasses, ExactVector, Transitions
from symbolic._printing import Proviso, ProvisoKind

_REASONS = {
    ProvisoKind.QUESTION: "at these values the chain has several closed classes, and the formula is for one: "
    "give the values to the model, and then derive it",
    ProvisoKind.EXCLUSION: "at these values a rate is 0, and some state no longer leads to where the formula assumes",
}
_MOST_GRAPHS = 5_000  # that are searched to state the condition; past that, it is stated more strictly than need be


def one_closed_class(transitions: Transitions) -> list[Condition]:
    """Return the condition on a chain's symbols, unless it holds whatever their values."""
    links = transitions.sources, transitions.targets, transitions.rates
    return [*_condition(*links, transitions.count, ProvisoKind.QUESTION)]


def all_lead_to(transitions: Transitions, state: int) -> list[Condition]:
    """Return the exclusion that every state leads to this one. Without it, some block of a formula has no inverse."""
    links = transitions.only(np.flatnonzero(transitions.sources != state))
    conditions = _condition(links.sources, links.targets, links.rates, links.count, ProvisoKind.EXCLUSION)
    return [replace(condition, is_for_a_divisor=True) for condition in conditions]


def all_lead_to_the_goal(sources: np.ndarray, targets: np.ndarray, rates: ExactVector, goal: int) -> list[Condition]:
    """Return the exclusion that each source of these links leads to the goal, which comes after all the states."""
    states, places = np.unique(np.concatenate([sources, targets, [goal]]), return_inverse=True)
    return [*_condition(places[: len(sources)], places[len(sources) : -1], rates, len(states), ProvisoKind.EXCLUSION)]


def _condition(
    sources: np.ndarray, targets: np.ndarray, rates: ExactVector, count: int, kind: ProvisoKind
) -> list["_OneClosedClass"]:
    is_open = rates.is_open()
    if not is_open.any():
        return []
    values = rates.values()
    open_rates = tuple(dict.fromkeys(values[is_open]))
    place_of = {rate: place for place, rate in enumerate(open_rates)}
    rate_places = np.array([place_of.get(value, len(open_rates)) for value in values])
    condition = _OneClosedClass(sources, targets, count, rate_places, open_rates, kind)
    return [] if condition.holds_with([False] * len(open_rates)) else [condition]


@dataclass(frozen=True, eq=False)
class _OneClosedClass(Condition):
    """`rate_places` has each link's place in `rates`. One past their end stands for any positive number."""

    sources: np.ndarray
    targets: np.ndarray
    count: int
    rate_places: np.ndarray
    rates: tuple[sympy.Expr, ...]
    kind: ProvisoKind
    is_for_a_divisor: bool = False

    @property
    def expressions(self) -> list[sympy.Basic]:
        return list(self.rates)

    def holds_with(self, is_positive: Sequence[bool] | np.ndarray) -> bool:
        """Return whether there is one closed class where just these rates are positive."""
        kept = np.append(is_positive, True)[self.rate_places]
        return len(ClosedClasses(self.sources[kept], self.targets[kept], self.count)) == 1

    def mapped(self, change: Rewrite) -> list[Condition]:
        rates = ExactVector.of(list(map(change, self.rates)))
        may_be_positive = rates.signs() > 0
        if not may_be_positive.all() and not self.holds_with(may_be_positive):
            raise failure(self.kind, _REASONS[self.kind])
        return [replace(self, rates=tuple(map(as_expression, rates.values())))] if rates.has_symbols else []

    @functools.cached_property
    def proviso(self) -> Proviso | None:
        holds = _Statement(self, list(map(_where_positive, self.rates))).of_all()
        if holds is sympy.true:
            return None
        return Proviso(holds, _REASONS[self.kind], kind=self.kind, guards_the_value=True)


def _where_positive(rate: sympy.Expr) -> Boolean:
    """Return where a rate is positive. The rates λ + μ, λ + 2μ … all count as that: λ or μ is."""
    if rate.is_positive:
        return sympy.true
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(rate)]
    if all(factor > 0 and rest != 1 for factor, rest in terms):
        return joined(sympy.Or, (plainly(rest > 0) for _, rest in terms))
    return plainly(rate > 0)


class _Statement:
    """States when there is one closed class, in terms of where each rate is positive. More links never do harm."""

    def __init__(self, chain: _OneClosedClass, conditions: list[Boolean]) -> None:
        self._chain = chain
        self._conditions = conditions
        self._graphs = 0

    def of_all(self) -> Boolean:
        undecided = [
            condition for condition in dict.fromkeys(self._conditions) if condition not in (sympy.true, sympy.false)
        ]
        return self._given({sympy.true}, undecided) if undecided else sympy.true

    def _given(self, held: set[Boolean], undecided: list[Boolean]) -> Boolean:
        """Return the statement where those in `held` hold, and any that is in neither does not."""
        if self._suffice(held):
            return sympy.true
        if not self._suffice(held.union(undecided)):
            return sympy.false
        if self._graphs > _MOST_GRAPHS:
            return joined(sympy.And, undecided)

        enough = [condition for condition in undecided if self._suffice(held | {condition})]
        if enough:
            rest = [condition for condition in undecided if condition not in enough]
            return joined(sympy.Or, [*enough, self._given(held, rest)])
        needed = [condition for condition in undecided if not self._suffice(held.union(undecided) - {condition})]
        if needed:
            rest = [condition for condition in undecided if condition not in needed]
            return joined(sympy.And, [*needed, self._given(held.union(needed), rest)])
        first, *rest = undecided
        return (first & self._given(held | {first}, rest)) | self._given(held, rest)

    def _suffice(self, held: set[Boolean]) -> bool:
        self._graphs += 1
        return self._chain.holds_with([condition in held for condition in self._conditions])
