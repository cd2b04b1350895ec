"""Any model with numbers, stated again from its declaration, one state and one choice at a time.

A model with an unbounded variable is cut at a level: an event that would go higher keeps its level. The cut is
lengthened until the numbers that are wanted no longer move.

States and choices have their words, as in a result. Only an expression sees a word as its place in its list.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from numeric._results import Choice, NumberedState, State
from numeric._verify.claims import TooLarge
from symbolic._mdp import BoundModel, Policy, Rule, Span, space_of

from .chain import ONE, ZERO, ChoiceOutcome, Column, ReferenceChain, ReferenceMove
from .plain_values import Bindings, PlainValues, Undefined, fraction_of

MAX_SOLVED_STATES = 250  # exactly, which takes seconds for each policy
MAX_CUT_STATES = 12_000
NOISE = fmpq(1, 10**24)
"""The error of a reference that is not exact, beside 1 or the largest number of its kind."""

_MOST_CHOICES = 2_000  # of one state
_FIRST_CUT = 44  # levels above the last one that is wanted

ListedChoices: TypeAlias = tuple[Choice, ...]
"""A policy, with a choice for each state."""


class Restated:
    """Outcomes name their targets by their places among `states`. By default it finds those itself.

    Those of a cut run up to the level `top`, from the first level or else from `lowest`.
    """

    def __init__(
        self,
        bound_model: BoundModel,
        top: int | None = None,
        states: Sequence[State] | None = None,
        is_rounded: bool = False,
        lowest: int | None = None,
        factor: fmpq = ONE,
    ) -> None:
        self._factor = factor
        self._bound_model = bound_model
        self.declaration = declaration = bound_model.declaration
        self.top = top
        self._lowest = lowest
        self._is_rounded = is_rounded or top is not None
        self._plain = PlainValues()
        self._variables = [*declaration.states, *declaration.decisions]
        self._words = [declaration.labels.lists.get(symbol.name, ()) for symbol in self._variables]
        self._has_words = any(self._words)
        self._numbers = {symbol: self._plain.value(value, {}) for symbol, value in bound_model.numbers.items()}
        # A parameter that needs no number has a factor of 0.
        self._numbers |= {symbol: fmpq(1) for symbol in declaration.parameters if symbol not in self._numbers}
        self._level = 0 if declaration.unbounded is None else self._variables.index(declaration.unbounded)
        self.choices = functools.cache(self._choices)
        self.outcome = functools.cache(self._outcome)
        self.chain = functools.cache(self._chain)
        self.for_a_discount = functools.cache(self._for_a_discount)
        self.happenings = functools.cache(self._happenings)

        self._start = self.state_of(self._whole(declaration.start.values(), self._numbers))
        # By level first, so that a cut is a narrow band.
        self.states = states or sorted(
            self._listed_states(), key=lambda state: (self.level(state), self.numbered(state))
        )
        self.places = {state: place for place, state in enumerate(self.states)}

    @property
    def is_exact(self) -> bool:
        return self._plain.is_exact and not self._is_rounded

    @property
    def noise(self) -> fmpq:
        return ZERO if self.is_exact else NOISE

    def _for_a_discount(self, discount: fmpq) -> "Restated":
        """Return the model whose totals at this discount rate are the discounted values.

        In discrete time the factor is γ = 1 − discount, and v = f + γ P v says that each move has γ times its chance.
        """
        if not discount or not self.declaration.is_discrete:
            return self
        return Restated(self._bound_model, self.top, self.states, self._is_rounded, self._lowest, 1 - discount)

    def level(self, state: State) -> int:
        """Return the value of the unbounded variable."""
        return self.numbered(state)[self._level]

    def numbered(self, values: State | Choice) -> tuple[Any, ...]:
        """Return the values of a state, and of a choice after them, with its place for each word."""
        if not self._has_words:
            return values
        pairs = zip(values, self._words, strict=False)
        return tuple(words.index(value) if isinstance(value, str) else value for value, words in pairs)

    def state_of(self, numbers: Iterable[int | Fraction]) -> State:
        """Return the state that has these numbers for its variables."""
        return _with_words(numbers, self._words)

    def choice_of(self, numbers: Iterable[int | Fraction]) -> Choice:
        """Return the choice that has these numbers for its decisions."""
        return _with_words(numbers, self._words[len(self.declaration.states) :])

    def at_level(self, state: State, level: int) -> State:
        """Return the state of another level that has the same phase."""
        return (*state[: self._level], level, *state[self._level + 1 :])

    def _at_most(self, state: State, level: int) -> State:
        return self.at_level(state, level) if self.level(state) > level else state

    def value(self, expression: sympy.Basic, state: State = (), choice: Choice = ()) -> fmpq:
        """A condition counts as 0 or 1."""
        return fmpq(0) + self._plain.value(expression, self._point(state, choice))

    def number(self, expression: sympy.Basic) -> int | Fraction:
        """Return the value of an expression in the parameters, as states and choices have theirs."""
        return _plainly(self.value(expression))

    def values(self, expression: sympy.Basic, policy: ListedChoices) -> Column:
        return [self.value(expression, state, choice) for state, choice in zip(self.states, policy, strict=True)]

    def policy_of(self, policy: Policy) -> ListedChoices:
        """Return the choices of a policy as a user gave it. In a cut, a list goes on as at its last level."""
        if isinstance(policy, Rule):
            rules = [policy.values[symbol] for symbol in self.declaration.decisions]
            return tuple(self.choice_of(_plainly(self.value(rule, state)) for rule in rules) for state in self.states)
        if policy.states:
            in_order: Sequence[State] = list(map(self.state_of, policy.states))
        else:
            in_order = self.states if self._lowest is None else Restated(self._bound_model, len(policy.choices)).states
        listed = dict(zip(in_order, policy.choices, strict=False))
        last = max(map(self.level, listed))
        try:
            choices = [listed[self._at_most(state, last)] for state in self.states]
        except KeyError as state:
            raise Undefined(f"the policy has no choice for the state {state}") from None
        return tuple(self.choice_of(self.number(sympy.S(value)) for value in choice) for choice in choices)

    def _chain(self, policy: ListedChoices) -> ReferenceChain:
        outcomes = list(map(self.outcome, self.states, policy))
        return ReferenceChain(outcomes, self.places[self._start] if self._start else 0, self.is_exact)

    def allows(self, state: State, choice: Choice) -> bool:
        return all(value in self._allowed(state, choice[:count]) for count, value in enumerate(choice))

    def _choices(self, state: State) -> list[Choice]:
        """Return every choice of a state, in their order."""
        choices: list[Choice] = [()]
        for _ in self.declaration.decisions:
            allowed = {begun: self._allowed(state, begun) for begun in choices}
            if sum(map(len, allowed.values())) > _MOST_CHOICES:
                raise TooLarge(f"checked only up to {_MOST_CHOICES:,} choices in a state")
            choices = [(*begun, value) for begun, values in allowed.items() for value in values]
        return choices

    def _allowed(self, state: State, begun: Choice) -> Sequence[int | Fraction | str]:
        """Return the values of the next decision."""
        allowed = list(self.declaration.decisions.values())[len(begun)]
        values = [self.value(expression, state, begun) for expression in allowed]
        if words := self._words[len(state) + len(begun)]:
            return [words[int(value)] for value in values]
        if isinstance(allowed, Span):
            return range(int(values[0].ceil()), int(values[1].floor()) + 1)
        return list(dict.fromkeys(map(_plainly, values)))

    def _outcome(self, state: State, choice: Choice) -> ChoiceOutcome:
        events, reward = self._within_the_cut(state, choice), self.happenings(state, choice)[1]
        for target, _, name in events:
            if target not in self.places:
                raise Undefined(f"{name} leads from {state} to {target}, which is no state")
        moves = [ReferenceMove(self.places[target], self._factor * rate, name) for target, rate, name in events]
        return ChoiceOutcome([move for move in moves if move.rate], reward)

    def _within_the_cut(self, state: State, choice: Choice) -> list[tuple[State, fmpq, str]]:
        events = self.happenings(state, choice)[0]
        if self.top is None:
            return events
        return [
            (self.at_level(target, self.level(state)) if self.level(target) > self.top else target, rate, name)
            for target, rate, name in events
        ]

    def cut_short(self, policy: ListedChoices) -> frozenset[int]:
        """Return the places of the states from which some event would go past the cut."""
        return frozenset(
            place
            for place, (state, choice) in enumerate(zip(self.states, policy, strict=True))
            if self._within_the_cut(state, choice) != self.happenings(state, choice)[0]
        )

    def _happenings(self, state: State, choice: Choice) -> tuple[list[tuple[State, fmpq, str]], fmpq]:
        """Return the target, the rate and the name of each event that can happen; and the reward rate."""
        point, value = self._point(state, choice), self._plain.value
        events, reward = [], value(self.declaration.reward, point)
        for event in self.declaration.events:
            rate = value(event.rate, point) if value(event.when, point) else ZERO
            if rate < 0:
                raise Undefined(f"{event.name} has a negative rate in the state {state}")
            if rate:
                reward += rate * value(event.reward, point)
                target = self._whole((event.to.get(symbol, symbol) for symbol in self.declaration.states), point)
                events.append((self.state_of(target), rate, event.name))
        if self.declaration.is_discrete and sum(rate for _, rate, _ in events) > 1 + self.noise:
            raise Undefined(f"the chances sum to more than 1 in the state {state}")
        return events, reward

    def _listed_states(self) -> list[State]:
        most = MAX_SOLVED_STATES if self.top is None else MAX_CUT_STATES
        states = []
        for state in self._reachable_states() if self._start and self._lowest is None else self._states_that_begin(()):
            states.append(state)
            if len(states) > most:
                raise TooLarge(f"checked only up to {most:,} states{'' if self.top is None else ' of a cut'}")
        if not states:
            raise Undefined("the model has no states")
        return states

    def _states_that_begin(self, begun: State) -> Iterator[State]:
        """Yield the states whose first variables have these values."""
        if len(begun) == len(self.declaration.states):
            yield begun
            return
        for value in self._range(begun):
            yield from self._states_that_begin((*begun, value))

    def _reachable_states(self) -> Iterator[State]:
        """Yield the states that some policy reaches from the start."""
        seen, waiting = {self._start}, [self._start]
        while waiting:
            state = waiting.pop()
            if not all(value in self._range(state[:count]) for count, value in enumerate(state)):
                raise Undefined(f"{state} lies outside the ranges")
            yield state
            targets = {target for choice in self.choices(state) for target, _, _ in self._within_the_cut(state, choice)}
            waiting += targets - seen
            seen |= targets

    def _range(self, begun: State) -> Sequence[int | str]:
        """Return the values of the next variable."""
        symbol, (low, high) = list(self.declaration.states.items())[len(begun)]
        if listed := self._words[len(begun)] or self.declaration.listed.get(symbol):
            return listed
        first, last = self._whole((low, sympy.Integer(self.top) if high is sympy.oo else high), self._point(begun, ()))
        return range(self._lowest if high is sympy.oo and self._lowest is not None else first, last + 1)

    def _whole(self, expressions: Iterable[sympy.Expr], point: Bindings) -> NumberedState:
        values = [self._plain.value(expression, point) for expression in expressions]
        if any(value.q != 1 for value in values):
            raise Undefined(f"a variable would have one of the values {values}, which is not whole")
        return tuple(map(int, values))

    def _point(self, state: State, choice: Choice) -> Bindings:
        return self._numbers | dict(
            zip(self._variables, map(fraction_of, self.numbered((*state, *choice))), strict=False)
        )


def on_its_states(bound_model: BoundModel) -> Restated:
    """Return a bounded model of any size, on the states that sleepwake lists for it."""
    declaration = bound_model.declaration
    words = [declaration.labels.lists.get(symbol.name, ()) for symbol in declaration.states]
    return Restated(bound_model, states=[_with_words(state, words) for state in space_of(bound_model).array.tolist()])


def _with_words(numbers: Iterable[int | Fraction], lists: Sequence[Sequence[str]]) -> tuple[Any, ...]:
    """Return the word at each place in its list. A number that has none stays."""
    pairs = zip(numbers, lists, strict=False)
    return tuple(words[int(number)] if words and number in range(len(words)) else number for number, words in pairs)


def long_cut(
    cut_at: Callable[[int], Restated], last_wanted: int, numbers_of: Callable[[Restated], Sequence[fmpq]]
) -> Restated:
    """Return a cut whose numbers agree with those of one that is a third shorter, up to the noise."""
    length, before = _FIRST_CUT, None
    while True:
        cut = cut_at(last_wanted + length)
        numbers = numbers_of(cut)
        if before is not None and len(before) == len(numbers):
            gaps = [abs(new - old) / (1 + abs(new)) for new, old in zip(numbers, before, strict=True)]
            if max(gaps, default=ZERO) < NOISE:
                return cut
        length, before = length * 3 // 2, numbers


def _plainly(value: fmpq) -> int | Fraction:
    return int(value) if value.q == 1 else Fraction(int(value.p), int(value.q))
