"""Every question that a chain answers with a formula, beside the oracle's answer for the model at numbers."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from declared import holds_in, policy_from, value_of, written
from exact_chains import Chain, Factor, Row
from models_with_symbols import R, d, h, j, k, lam, nu

_NEGLIGIBLE = Fraction(1, 10**14)


class NoAnswer(Exception):
    """The model has no answer to this question at this point."""


class Unclear(Exception):
    """The point decides nothing: the cut is too short for a stable queue, or every price is critical."""


class Solved:
    """A drawn model at one point."""

    def __init__(self, drawn, point):
        self.drawn = drawn
        self.point = point
        self.cut = drawn.cut
        self.process = drawn.declared.table(point, self.cut)
        self.states = self.process.states
        self.policy = policy_from(drawn.rule, self.process)
        self.chain = self.process.under(self.policy)

    @functools.cached_property
    def is_stable(self):
        """Whether the level drifts down in each closed class of the phases, just below the cut."""
        if not self.drawn.is_endless:
            return True
        level = self.cut - 4
        places = [place for place, state in enumerate(self.states) if state[0] == level]
        phases = [self.states[place][1:] for place in places]
        rows = []
        for place in places:
            moves, drift = {}, Fraction(0)
            for target, rate in self.chain.rows[place].moves.items():
                step = self.states[target][0] - level
                drift += rate * (step if step > -4 else -(10**9))  # a jump to a fixed state comes from any height
                if (phase := phases.index(self.states[target][1:])) != len(rows):
                    moves[phase] = moves.get(phase, 0) + rate
            rows.append(Row(moves, drift, {}))
        return max(Chain(rows).profits) < 0

    @functools.cached_property
    def long_run(self):
        """The chain, if it has one stationary law."""
        if not self.is_stable or len(self.chain.classes) > 1:
            raise NoAnswer
        if self.drawn.is_endless:
            from_above = self.chain.earned(self._above(self.cut // 4), self._is_at(self.cut))
            if (
                self.chain.mean(self._is_at(self.cut)) > _NEGLIGIBLE
                or from_above[self._above(self.cut // 4)[0]] > 1e-10
            ):
                raise Unclear
        return self.chain

    def place(self, state):
        state = tuple(value_of(part, self.point) for part in (state if isinstance(state, tuple) else (state,)))
        if state not in self.states:
            raise NoAnswer
        return self.states.index(state)

    def potentials(self, normalization="origin"):
        chain = self.long_run
        wanted = {"profit": chain.profit, "zero": 0}.get(normalization)
        shift = 0 if wanted is None else wanted - chain.mean(chain.potentials)
        return [potential + shift for potential in chain.potentials]

    def advantage(self, place, choice):
        choices, g = self.process.rows[place], self.potentials()
        if choice not in choices:
            raise NoAnswer
        return choices[choice].worth(place, g) - self.long_run.profit

    def throughput(self):
        falls = [
            sum(rate * (at - target) for target, rate in row.moves.items() if target < at)
            for at, row in enumerate(self.chain.rows)
        ]
        return self.long_run.mean(falls)

    def mean_jobs(self):
        return self.long_run.mean([state[0] for state in self.states])

    def generator(self):
        return [
            row.moves.get(target, 0) - (target == place) * sum(row.moves.values())
            for place, row in enumerate(self.chain.rows)
            for target in self.chain.places
        ]

    def settled(self, value_below):
        """Return a value of the chain that is lost above some level, if a third fewer levels give the same."""
        shorter, longer = (value_below(set(self._above(level))) for level in (self.cut * 2 // 3, self.cut - 1))
        if abs(longer - shorter) > 1e-9 * (1 + abs(longer)):
            raise Unclear
        return longer

    def _is_at(self, level):
        return [int(state[0] == level) for state in self.states]

    def _above(self, level):
        return [place for place, state in enumerate(self.states) if state[0] > level]


class Question(NamedTuple):
    """`answer` takes a Solved. It returns a number, a truth value, or the entries of an array row by row."""

    method: str
    arguments: tuple
    options: dict
    answer: Callable

    def ask(self, chain):
        return getattr(chain, self.method)(*self.arguments, **self.options)

    @property
    def symbols(self):
        parts = sympy.flatten([*self.arguments, *self.options.values()])
        return set().union(*(part.free_symbols for part in parts if isinstance(part, sympy.Basic))) - {k}

    def __str__(self):
        parts = [*map(written, self.arguments), *(f"{name}={written(value)}" for name, value in self.options.items())]
        return f"{self.method}({', '.join(parts)})"


def _quotient(above, below):
    if below == 0:
        raise NoAnswer
    return Fraction(above) / below


def _defined(value):
    if value is None:
        raise NoAnswer
    return value


def questions_for(chance, drawn):
    """Return one question for each method that this kind of model has."""
    low = drawn.low
    lowest = (low, 0) if drawn.has_phases else low
    state = (low + 1, chance.randint(0, 1)) if drawn.has_phases else chance.choice([low, low + 1, low + 1])
    if drawn.kind in ("line of any size", "endless line") and chance.random() < 0.4:
        state = j
    questions = _of_the_long_run(chance, state, lowest)
    if not drawn.has_phases:
        questions += _of_a_line(drawn, state)
    if drawn.rule:
        questions += _of_choices(chance, drawn, state)
    if drawn.kind in ("line", "phases"):
        questions += _of_every_state() + _of_stopping(chance, low, lowest)
    if drawn.is_endless:
        questions.append(Question("stability", (), {}, lambda it: it.is_stable))
    return questions


def questions_in_steps(chance, drawn):
    """Return the questions of a model in discrete time. Those that it alone has come first."""
    shared = [
        question
        for question in questions_for(chance, drawn)
        if question.method not in ("discounted", "transform_until")
    ]
    if drawn.kind not in ("line", "phases"):
        return shared[:1]
    condition, lowest = k >= drawn.low + 1, (drawn.low, 0) if drawn.has_phases else drawn.low
    factor = chance.choice([nu, nu / 4, sympy.Rational(9, 10)])

    def factor_at(it):
        value = value_of(factor, it.point)
        if not 0 <= value <= 1:
            raise NoAnswer
        return Factor(value)

    def discounted(it):
        if factor_at(it) == 1:
            raise NoAnswer
        return it.chain.totals(it.chain.rewards, factor_at(it))

    def transform(it):
        ends, z = holds_in(condition, it.process), factor_at(it)
        halted = it.chain.halted(ends)
        stopping = [z * sum(rate for target, rate in row.moves.items() if target in ends) for row in halted.rows]
        return halted.totals(stopping, z if z < 1 else 0)[0]

    def transition_matrix(it):
        return [Fraction(int(entry.p), int(entry.q)) for entry in it.chain.transition_matrix.entries()]

    return [
        Question("discounted", (), {"factor": factor}, discounted),
        Question("transform_until", (condition,), {"start": lowest, "factor": factor}, transform),
        Question("transition_matrix", (), {}, transition_matrix),
        chance.choice(shared),
    ]


def with_named_events(drawn):
    """Return the same model, whose first event is named arrival, and whose others share the name other."""
    first, *others = drawn.declared.events
    events = [first._replace(name="arrival"), *(event._replace(name="other") for event in others)]
    return replace(drawn, declared=replace(drawn.declared, events=events))


def questions_after_solving(drawn):
    """Return the questions for marginals, the rates of events and means in text. The events must be named."""

    def chance_of(axis, value):
        return lambda it: it.long_run.mean([int(state[axis] == value) for state in it.states])

    def rate_of(event):
        return lambda it: it.long_run.mean(
            [sum(rate for name, _, rate in row.named if name == event) for row in it.chain.rows]
        )

    def factorial_moment(it):
        return it.long_run.mean([state[0] * (state[0] - 1) for state in it.states])

    questions = [
        Question("marginal", ("k", drawn.low + 1), {}, chance_of(0, drawn.low + 1)),
        Question("mean", ("arrival",), {}, rate_of("arrival")),
        Question("mean", ("k * (k - 1)",), {}, factorial_moment),
        Question("mean", ("other",), {}, rate_of("other")),
    ]
    if drawn.has_phases:
        phases = Question("marginal", ("s",), {}, lambda it: [chance_of(1, phase)(it) for phase in (0, 1)])
        questions.insert(0, phases)
    return questions


def questions_of_passages(chance, drawn):
    """Return the questions about an unbounded chain that stops, and those with a power or a symbolic level."""
    low, phase = drawn.low, (1,) * drawn.has_phases
    level = chance.choice([low + 1, low + 2, j])
    start, anywhere = ((at, *phase) if phase else at for at in (level, j))
    condition = chance.choice([sympy.Eq(k, low), sympy.Eq(k, low), k <= low + 1, k >= low + 4])
    rate = chance.choice([nu, sympy.Rational(1, 2)])

    def total(it, rewards_of, discount=0):
        """Return what is earned from the start. `rewards_of` takes the states in which it has stopped, or is lost."""
        ends, place = set(holds_in(condition, it.process)), it.place(start)

        def below(high):
            live = it.chain.halted(ends | high)
            return live.totals(rewards_of(live, ends, high - ends), discount)[place]

        return it.settled(lambda high: _defined(below(high)))

    def entering(goal):
        return lambda live, *sets: [
            sum(rate for to, rate in row.moves.items() if to in sets[goal]) for row in live.rows
        ]

    def escapes(it):
        return total(it, entering(1)) > 1e-6

    def transform(it, discount):
        return 1 if it.place(start) in holds_in(condition, it.process) else total(it, entering(0), discount)

    def time(it):
        if transform(it, 0) < 1 - 1e-6:
            return math.inf
        return total(it, lambda live, ends, lost: [int(at not in ends and at not in lost) for at in live.places])

    def reward(it):
        if escapes(it):
            raise NoAnswer
        return total(it, lambda live, *_: live.rewards)

    def discounted(it):
        place, discount = it.place(start), value_of(rate, it.point)
        return it.settled(lambda high: it.chain.halted(high).totals(it.chain.halted(high).rewards, discount)[place])

    def generating_function(it):
        base, law = value_of(h + 1, it.point) * Fraction(3, 5), it.long_run.stationary
        terms = [chance * base ** state[0] for chance, state in zip(law, it.states, strict=True)]
        return it.settled(lambda high: sum(term for place, term in enumerate(terms) if place not in high))

    at = {"start": start}
    return [
        Question("time_until", (condition,), at, time),
        Question("stationary", (anywhere,), {}, lambda it: it.long_run.stationary[it.place(anywhere)]),
        Question("transform_until", (condition, rate), at, lambda it: transform(it, value_of(rate, it.point))),
        Question("mean", (((h + 1) * 3 / 5) ** k,), {}, generating_function),
        Question("reward_until", (condition,), at, reward),
        Question("potentials", (), {"level": anywhere}, lambda it: it.potentials()[it.place(anywhere)]),
        Question("chance_of", (condition,), at, lambda it: transform(it, 0)),
        Question("discounted", (rate,), at, discounted),
    ]


def _of_the_long_run(chance, state, lowest):
    normalization = chance.choice(["origin", "origin", "profit", "zero"])
    return [
        Question("profit", (), {}, lambda it: it.long_run.profit),
        Question("mean", ("m",), {}, lambda it: it.long_run.mean(it.chain.measure("m"))),
        Question("stationary", (state,), {}, lambda it: it.long_run.stationary[it.place(state)]),
        Question("b", (), {}, lambda it: _quotient(1, it.long_run.stationary[0])),
        Question(
            "potentials", (normalization,), {"level": state}, lambda it: it.potentials(normalization)[it.place(state)]
        ),
        Question(
            "realization_factor",
            (lowest,),
            {"to": state},
            lambda it: it.potentials()[it.place(state)] - it.potentials()[0],
        ),
    ]


def _of_a_line(drawn, state):
    def factor(it):
        place = it.place(state)
        return it.potentials()[it.place(state - 1)] - it.potentials()[place]

    questions = [
        Question("realization_factor", (state,), {}, factor),
        Question("throughput", (), {}, Solved.throughput),
        Question("mean_jobs", (), {}, Solved.mean_jobs),
        Question("response_time", (), {}, lambda it: _quotient(it.mean_jobs(), it.throughput())),
    ]
    blocking = Question("blocking", (), {}, lambda it: it.long_run.stationary[-1])
    return questions if drawn.is_endless else [*questions, blocking]


def _of_choices(chance, drawn, state):
    choice = chance.choice([0, 1, 0, 1, 2])

    def advantage(it):
        return it.advantage(it.place(state), (choice,))

    def critical_price(it):
        at_zero, at_one = (advantage(Solved(drawn, it.point | {R: price})) for price in (0, 1))
        if abs(at_zero - at_one) < 1e-9:
            raise Unclear if abs(at_zero) < 1e-9 else NoAnswer
        return at_zero / (at_zero - at_one)

    def is_optimal(it):
        return all(it.advantage(place, rival) <= 0 for place, rivals in enumerate(it.process.rows) for rival in rivals)

    questions = [
        Question("advantage", (state, choice), {}, advantage),
        Question("critical_price", (state, choice), {}, critical_price),
    ]
    if drawn.kind in ("line", "phases"):
        other_policy = drawn.declared.model().under({d: 1})

        def difference(it):
            other = it.process.under([(1,)] * len(it.states))
            if len(other.classes) > 1:
                raise NoAnswer
            return other.profit - it.long_run.profit

        questions += [
            Question("optimal_when", (), {}, is_optimal),
            Question("difference", (other_policy,), {}, difference),
        ]
    return questions


def _of_every_state():
    def reduced_generator(it):
        count = len(it.states)
        return [entry for place, entry in enumerate(it.generator()) if min(divmod(place, count)) > 0]

    def xi(it):
        return [_quotient(chance, it.long_run.stationary[0]) for chance in it.long_run.stationary]

    return [
        Question("generator", (), {}, Solved.generator),
        Question("reduced_generator", (), {}, reduced_generator),
        Question("rewards", (), {}, lambda it: it.chain.rewards),
        Question("stationary", (), {}, lambda it: it.long_run.stationary),
        Question("xi", (), {}, xi),
        Question("h", (), {}, lambda it: [reward - it.long_run.profit for reward in it.chain.rewards[1:]]),
        Question("potentials", ("origin", "paper"), {}, Solved.potentials),
    ]


def _of_stopping(chance, low, lowest):
    condition = chance.choice([k >= low + 1, k >= low + 2, sympy.Eq(k, low + 1)])
    rate = chance.choice([nu, lam, sympy.Rational(1, 2)])

    def stopped(it):
        return holds_in(condition, it.process)

    def reward_until(it):
        halted = it.chain.halted(stopped(it))
        return _defined(halted.totals(halted.rewards)[0])

    def transform(it):
        halted, ends = it.chain.halted(stopped(it)), stopped(it)
        stopping = [sum(rate for target, rate in row.moves.items() if target in ends) for row in halted.rows]
        return halted.totals(stopping, value_of(rate, it.point))[0]

    start = {"start": lowest}
    return [
        Question("time_until", (condition,), start, lambda it: it.chain.times_until(stopped(it))[0]),
        Question("reward_until", (condition,), start, reward_until),
        Question(
            "chance_of", (condition,), start, lambda it: it.chain.mean_on_stopping(stopped(it), [1] * len(it.states))[0]
        ),
        Question("transform_until", (condition, rate), start, transform),
        Question("discounted", (rate,), {}, lambda it: it.chain.totals(it.chain.rewards, value_of(rate, it.point))),
    ]
