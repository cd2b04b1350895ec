"""What a chain's methods should give at numbers, from the reference chain alone."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from numeric._results import Choice, State
from numeric._verify.claims import TooLarge
from symbolic._api import Chain, Model, Question, bound_model_of, declared_as, parameter_of, policy_for, source_of
from symbolic._formula import require_numbers
from symbolic._input import as_expression, read_value
from symbolic._mdp import BoundModel, Event, Policy, read_state

from .chain import ONE, ZERO, Column, ReferenceChain, infinite_where_none
from .plain_values import Undefined
from .promises import Expected
from .restated import MAX_SOLVED_STATES, NOISE, Restated, long_cut
from .tail_drift import require_a_light_tail, tail_is_stable

LISTED_LEVELS = 12
"""Of an unbounded chain, a vector has so many levels beyond those that its question names."""

_TOTALS = ("time_until", "reward_until", "chance_of", "transform_until", "discounted")
_LEAST_ESCAPE = fmpq(1, 10**18)  # a chance to reach the top of a long cut, below which it is noise
_SLOWEST_SETTLING = fmpq(1, 10**4)  # by which each longer cut must bring the numbers nearer, if they may be infinite

ExpectedAnswer: TypeAlias = Expected | bool | Sequence[Expected] | Sequence[Sequence[Expected]]

AnswersFor: TypeAlias = Callable[[Chain], type["ChainAnswers"]]
"""From a chain to the class with its answers. A kind of chain that has methods of its own has a subclass."""


def expected_answer(
    question: Question, listed: Sequence[State] | None = None, answers_for: AnswersFor | None = None
) -> tuple[ExpectedAnswer, fmpq]:
    """Return the answer to a question that has numbers for all its symbols, and the noise in it.

    `listed` has the states that its vectors follow, if those are not all that the chain has.
    """
    chain: Any = question.chain
    kind = answers_for(chain) if answers_for else ChainAnswers
    model, policy = kind.as_a_model(chain)
    bound_model = bound_model_of(model)
    require_numbers([*bound_model.parameters, *bound_model.unknowns, *policy_symbols(bound_model, policy)])
    if question.method == "stability":
        return bound_model.declaration.unbounded is None or tail_is_stable(bound_model, policy), ZERO

    if question.method.startswith("_") or not hasattr(kind, question.method):
        raise TooLarge(f"the reference has no {question.method}")
    bound = inspect.signature(getattr(chain, question.method)).bind(**question.arguments)
    bound.apply_defaults()

    @functools.cache
    def answer_on(restated: Restated) -> tuple[ExpectedAnswer, list[fmpq]]:
        """Return the answer, and the numbers that must no longer move as a cut grows."""
        answers = kind(chain, model, policy, restated, listed, answers_for)
        answer = getattr(answers, question.method)(**bound.arguments)
        return answer, [*answers.escapes, *(ZERO if entry == math.inf else entry for entry in flatten(answer))]

    if bound_model.declaration.unbounded is None:
        restated = Restated(bound_model, states=listed)
    else:
        # A chain that stops need not be stable, and a mean of zᵏ may be infinite though it is.
        may_never_settle = question.method in _TOTALS or _has_a_power(bound_model, bound.arguments.get("measure"))
        if question.method not in _TOTALS:
            require_a_light_tail(bound_model, policy)
        last = _highest_number(bound_model, policy, question) + LISTED_LEVELS
        numbers: list[list[fmpq]] = []

        def numbers_of(cut: Restated) -> list[fmpq]:
            numbers.append(answer_on(cut)[1])
            if may_never_settle and len(numbers) > 1:
                gaps = (abs(new - old) / (1 + abs(new)) for old, new in zip(*numbers[-2:], strict=False))
                if max(gaps, default=ZERO) > _SLOWEST_SETTLING ** (len(numbers) - 1):
                    raise TooLarge("the numbers settle too slowly as the cut grows, or never")
            return numbers[-1]

        restated = long_cut(functools.partial(Restated, bound_model), last, numbers_of)
    answer = answer_on(restated)[0]
    if question.method == "reward_until" and math.inf in flatten(answer):  # in a short cut it may only seem so
        raise Undefined("the chain may never stop and go on earning")
    return answer, restated.noise


def _has_a_power(bound_model: BoundModel, measure: object) -> bool:
    """Return whether a measure has the unbounded variable in an exponent."""
    expression = sympy.S.Zero if measure is None else bound_model.read_measure(measure).expression
    exponents = (power.as_base_exp()[1] for power in expression.atoms(sympy.Pow, sympy.exp))
    return any(exponent.has(bound_model.declaration.unbounded) for exponent in exponents)


def flatten(answer: Any) -> list[Any]:
    """Return the entries of a vector, or of a matrix row by row, or the one number."""
    return [entry for part in answer for entry in flatten(part)] if isinstance(answer, list | tuple) else [answer]


def policy_symbols(bound_model: BoundModel, policy: Policy) -> set[sympy.Symbol]:
    """Return the symbols of a policy that still need a value."""
    symbols = sympy.Tuple(*policy.expressions).free_symbols
    return symbols - {*bound_model.declaration.states, *bound_model.numbers}


def _highest_number(bound_model: BoundModel, policy: Policy, question: Question) -> int:
    """Return a level above every threshold that a condition or a state may name."""
    written = [value for value in flatten(list(question.arguments.values())) if isinstance(value, int | sympy.Basic)]
    parts = sympy.Tuple(*bound_model.written_out.expressions, *policy.expressions).xreplace(bound_model.numbers)
    steps = sympy.Tuple(*parts.atoms(sympy.Rel, sympy.Min, sympy.Max), *written)
    return max((int(abs(number)) for number in steps.atoms(sympy.Rational)), default=0)


def _model_of_the_rates(chain: Chain) -> Model:
    """Return a model with an event for each rate of a chain."""
    source = source_of(chain)
    states, transitions = source.states.tolist(), source.transitions
    if len(states) > MAX_SOLVED_STATES:
        raise TooLarge(f"checked only up to {MAX_SOLVED_STATES} states")
    variables = sympy.symbols(source.variables, integer=True)
    is_in = [sympy.And(*map(sympy.Eq, variables, state)) for state in states]
    moves = zip(transitions.sources, transitions.targets, transitions.rates.values(), strict=True)
    events = [Event(rate, dict(zip(variables, states[to], strict=True)), is_in[at]) for at, to, rate in moves]
    reward = sympy.Piecewise(*zip(map(as_expression, source.rewards.values()), is_in, strict=True), (0, True))
    ranges: dict[sympy.Symbol, Any] = {variables[0]: (0, states[-1][0])}
    if len(variables) > 1:
        last_phases = [(phase, sympy.Eq(variables[0], level)) for level, phase in dict(states).items()]
        ranges[variables[1]] = 0, sympy.Piecewise(*last_phases, (0, True))
    return Model(ranges, events, reward=reward, measures={"level": variables[0]})


class ChainAnswers:
    """It has the methods of a `Chain`, with the same arguments.

    A chain that stops is lost at the top of a cut. `escapes` gathers the chances of that, from the states asked about.
    """

    def __init__(
        self,
        asked: Any,
        model: Model,
        policy: Policy,
        restated: Restated,
        listed: Sequence[State] | None,
        answers_for: AnswersFor | None = None,
    ) -> None:
        self.escapes: list[fmpq] = []
        self._answers_for = answers_for
        self._asked, self._declared, self._written_policy = asked, model, policy
        self._bound_model = bound_model_of(model)
        self._model = restated
        self._policy = restated.policy_of(policy)
        if not all(map(restated.allows, restated.states, self._policy)):
            raise Undefined("the policy has a choice that is not allowed")
        self._chain = restated.chain(self._policy)
        if listed is None:
            listed = (
                sorted(restated.states, key=restated.numbered)
                if restated.top is None
                else restated.states[: 2 * LISTED_LEVELS]
            )
        self._listed = [self._place_of(state) for state in listed]

    @staticmethod
    def declared_as(chain: Any) -> tuple[Model, Policy | None] | None:
        """Return the model and the policy of a chain that has them, with or without numbers."""
        return declared_as(chain)

    @staticmethod
    def as_a_model(chain: Any) -> tuple[Model, Policy]:
        """Return the model and the policy of any chain that has its numbers."""
        if (declared := declared_as(chain)) is None:
            model = _model_of_the_rates(chain)
            return model, policy_for(model, None)
        return declared[0], declared[1].mapped(bound_model_of(declared[0]).in_its_terms)

    def generator(self) -> list[list[fmpq]]:
        rows = []
        for place in self._listed:
            outcome, count = self._chain.outcomes[place], len(self._policy)
            rows.append([outcome.drift([fmpq(at == to) for at in range(count)], place) for to in self._listed])
        return rows

    def transition_matrix(self) -> list[list[fmpq]]:
        return [[rate + int(to == at) for to, rate in enumerate(row)] for at, row in enumerate(self.generator())]

    def reduced_generator(self) -> list[list[fmpq]]:
        return [row[1:] for row in self.generator()[1:]]

    def rewards(self) -> Any:
        return self._pick(self._chain.rewards, None)

    def stationary(self, level: Any = None) -> Any:
        return self._pick(self._law, level)

    def b(self) -> fmpq:
        return quotient(ONE, self._law[self._listed[0]])

    def xi(self) -> list[fmpq]:
        return [probability * self.b() for probability in self.stationary()]

    def profit(self) -> fmpq:
        return self._mean(self._chain.rewards)

    def mean(self, measure: Any) -> fmpq:
        return self._mean(self._values(measure))

    def h(self) -> list[fmpq]:
        return [reward - self.profit() for reward in self.rewards()[1:]]

    def potentials(self, normalization: str = "origin", form: str = "", level: Any = None) -> Any:
        g = self._bias(self._chain.rewards)
        shift = {"origin": 1 - g[self._listed[0]], "profit": self.profit(), "zero": ZERO}[normalization.strip().lower()]
        return self._pick([value + shift for value in g], level)

    def realization_factor(self, j: Any = None, form: str = "", to: Any = None) -> Any:
        g = self._bias(self._chain.rewards)
        if to is not None:
            return g[self._place(to)] - g[self._place(j)]
        return self._across_cuts(lambda place: g[place - 1] - g[place], j)

    def difference(self, other: Chain) -> Any:
        return expected_answer(Question(other, "profit", {}), None, self._answers_for)[0] - self.profit()

    def advantage(self, state: Any, choice: Any) -> fmpq:
        decisions = read_state("the choice", choice, self._model.declaration.decisions, self._bound_model.vocabulary)
        return self._advantage(self._place(state), self._model.choice_of(map(self._model.number, decisions.values())))

    def critical_price(self, state: Any, choice: Any, price: Any = "R") -> fmpq:
        at_zero, at_one = (ChainAnswers.advantage(answers, state, choice) for answers in self._at_two_prices(price))
        return quotient(at_zero, at_zero - at_one)

    def optimal_when(self) -> bool:
        states = enumerate(self._model.states)
        best = max(self._advantage(place, choice) for place, state in states for choice in self._model.choices(state))
        return best <= self._model.noise

    def time_until(self, condition: Any, start: Any = None) -> Any:
        return self._pick(infinite_where_none(self._earned_until(condition, [ONE] * len(self._policy), start)), start)

    def reward_until(self, condition: Any, start: Any = None) -> Any:
        totals = self._earned_until(condition, self._chain.rewards, start)
        return self._pick(infinite_where_none(totals), start)

    def chance_of(self, condition: Any, before: Any = None, start: Any = None) -> Any:
        if before is None:
            return self.transform_until(condition, 0, start)
        wins, loses = self._where(condition), self._where(before)
        final = [fmpq(place in wins - loses) for place in range(len(self._policy))]
        return self._pick(self._chain.total([ZERO] * len(final), stopped=wins | loses | self._top, final=final), start)

    def transform_until(self, condition: Any, s: Any = None, start: Any = None, factor: Any = None) -> Any:
        count, (chain, discount) = len(self._policy), self._discounting(s, factor)
        lost = self._lost(condition)
        final = [fmpq(place not in lost) for place in range(count)]
        return self._pick(self._until(condition, chain)([ZERO] * count, discount, final=final), start)

    def discounted(self, rate: Any = None, start: Any = None, factor: Any = None) -> Any:
        chain, discount = self._discounting(rate, factor)
        if not discount:
            raise Undefined("nothing is discounted")
        return self._pick(chain.total(chain.rewards, discount), start)

    def blocking(self) -> fmpq:
        top = max(self._levels)
        return self._of_the_level("blocking", [fmpq(level == top) for level in self._levels])

    def throughput(self) -> fmpq:
        levels = self._levels
        falls = [
            sum((move.rate * max(level - levels[move.target], 0) for move in outcome.moves), ZERO)
            for level, outcome in zip(levels, self._chain.outcomes, strict=True)
        ]
        return self._of_the_level("throughput", falls)

    def mean_jobs(self) -> fmpq:
        return self._of_the_level("mean_jobs", self._levels)

    def response_time(self) -> fmpq:
        return quotient(self.mean_jobs(), self.throughput())

    @property
    def _law(self) -> Column:
        if not self._chain.has_one_closed_class and not self._model.declaration.start:
            raise Undefined("the chain has several closed classes")
        return self._chain.stationary

    @functools.cached_property
    def _levels(self) -> Column:
        return [fmpq(self._model.level(state)) for state in self._model.states]

    def _mean(self, values: Column) -> fmpq:
        return sum((probability * value for probability, value in zip(self._law, values, strict=True)), ZERO)

    def _bias(self, rewards: Column) -> Column:
        if not self._chain.has_one_closed_class:
            raise Undefined("the chain has several closed classes")
        return self._chain.bias(rewards)

    def _of_the_level(self, name: str, values: Column) -> fmpq:
        """The model's measure of this name goes first, unless the state is one bounded number."""
        declaration = self._model.declaration
        first, *others = declaration.states
        is_one_number = not others and first.name not in declaration.labels and self._model.top is None
        return self.mean(name) if name in declaration.measures and not is_one_number else self._mean(values)

    def _advantage(self, place: int, choice: Choice) -> fmpq:
        state = self._model.states[place]
        if not self._model.allows(state, choice) or not self._chain.has_one_closed_class:
            raise Undefined("the choice is not allowed, or the chain has several closed classes")
        return self._chain.advantage(place, self._model.outcome(state, choice))

    def _at_two_prices(self, price: Any) -> list["ChainAnswers"]:
        """Return the same chain at the prices 0 and 1."""
        symbol = parameter_of(self._declared, price)
        opened = bound_model_of(self._declared.subs({symbol: symbol}))
        bound_models = (opened.with_number(symbol, sympy.Integer(value)) for value in (0, 1))
        models = (Restated(bound_model, self._model.top, self._model.states) for bound_model in bound_models)
        return [type(self)(self._asked, self._declared, self._written_policy, model, None) for model in models]

    def _values(self, measure: Any) -> Column:
        if self._is_an_event(measure):
            return self._chain.rates_of(measure)
        return self._model.values(self._bound_model.read_measure(measure).expression, self._policy)

    def _is_an_event(self, written: Any) -> bool:
        declaration = self._model.declaration
        events = {event.name for event in declaration.events} - declaration.measures.keys()
        return isinstance(written, str) and written in events

    def _where(self, condition: Any) -> set[int]:
        return {place for place, holds in enumerate(self._values(condition)) if holds}

    def _discounting(self, rate: Any, factor: Any) -> tuple[ReferenceChain, fmpq]:
        """Return a chain and a discount rate, whose totals are those at this rate or under this factor."""
        if factor is None:
            return self._chain, self._rate(rate)
        discount = 1 - self._rate(factor)
        if discount < 0:
            raise Undefined("the factor is over 1")
        return self._model.for_a_discount(discount).chain(self._policy), discount

    def _until(self, condition: Any, chain: ReferenceChain | None = None) -> Callable[..., list[Any]]:
        total = (chain or self._chain).total
        if self._is_an_event(condition):
            return functools.partial(total, event=condition, stopped=self._top)
        return functools.partial(total, stopped=self._where(condition) | self._top)

    @functools.cached_property
    def _top(self) -> set[int]:
        """The states at the top of a cut."""
        model = self._model
        return set() if model.top is None else {at for at, level in enumerate(self._levels) if level == model.top}

    def _lost(self, condition: Any) -> set[int]:
        """Return the states at the top of a cut in which the chain has not stopped."""
        return self._top if self._is_an_event(condition) else self._top - self._where(condition)

    def _earned_until(self, condition: Any, rewards: Column, start: Any) -> list[Any]:
        """Return the totals, with None where the chain may go on earning for ever, or escape where it earns."""
        total, lost = self._until(condition), self._lost(condition)
        if not lost:
            return total(rewards)
        final = [fmpq(place in lost and rewards[place] != 0) for place in range(len(rewards))]
        escapes = total([ZERO] * len(rewards), final=final)
        self.escapes += flatten(self._pick(escapes, start))
        return [
            None if escape > _LEAST_ESCAPE else value for escape, value in zip(escapes, total(rewards), strict=True)
        ]

    def _rate(self, written: Any) -> fmpq:
        rate = self._model.value(as_expression(read_value("the rate", written)))
        if rate < 0:
            raise Undefined("the rate is negative")
        return rate

    def _pick(self, values: Sequence[Any], state: Any) -> Any:
        """Return the entry of one state, or else the vector."""
        return [values[place] for place in self._listed] if state is None else values[self._place(state)]

    def _across_cuts(self, value_at: Callable[[int], fmpq], state: Any) -> Any:
        """Return a value for one state that has another below it, or for all."""
        if state is not None and self._place(state) == 0:
            raise Undefined("the first state has none below it")
        return list(map(value_at, self._listed[1:])) if state is None else value_at(self._place(state))

    def _place(self, written: Any) -> int:
        values = read_state("the state", written, self._model.declaration.states, self._bound_model.vocabulary).values()
        return self._place_of(self._model.state_of(map(self._model.number, values)))

    def _place_of(self, state: Any) -> int:
        if state not in self._model.places:
            raise Undefined(f"the chain has no state {state}")
        return self._model.places[state]


def quotient(above: fmpq, below: fmpq) -> fmpq:
    """Return a ratio, unless its divisor is 0 up to the noise."""
    if abs(below) <= NOISE**2:
        raise Undefined("it divides by zero")
    return above / below
