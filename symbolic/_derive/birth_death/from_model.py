"""A model of one variable that moves by one, described as a birth-death chain. Its bound may be a symbol."""

import functools
from collections.abc import Sequence

import sympy

from symbolic._derive.blocks import one_closed_class
from symbolic._formula import (
    Condition,
    Domain,
    Formula,
    Gate,
    birth_bound,
    without_its_size,
)
from symbolic._input import STEPS, InputError, as_expression, put_in, quote
from symbolic._mdp import (
    Assignment,
    Declaration,
    ExactVector,
    Move,
    RewardChain,
    admit_a_total,
    changed,
    declared_names,
    extreme_rates,
    mean_name,
    state_name,
)
from symbolic._printing import PaperPrinter, by_position, python_name

from .all_sizes import GeneralDerivation
from .description import JOBS, REWARD, SERVICE, ChainDescription, Quantity, Segment
from .indicators import guarded_in_steps, in_steps
from .level_checks import LevelChecks


def measure_quantity(name: str) -> Quantity:
    mean = mean_name(name)
    return Quantity(f"y^{{{mean}}}", mean, f"Q^{{{mean}}}", name)


class ListedLevels(ChainDescription):
    """From the transitions of a model whose sizes are numbers."""

    arrivals = "the birth rate in the first state"

    def __init__(self, source: RewardChain) -> None:
        self._transitions = source.transitions
        self._domain = source.domain
        self._variables, self._labels = source.variables, source.labels
        self._births, deaths = source.transitions.births_and_deaths
        self._rates = {REWARD: source.rewards, SERVICE: deaths, JOBS: ExactVector(source.states[:, 0])}
        self._rates |= {measure_quantity(name): values for name, values in source.measures.items()}

    @property
    def top(self) -> int:
        return self._transitions.count - 1

    @property
    def domain(self) -> Domain:
        return self._domain

    @functools.cached_property
    def long_run_conditions(self) -> Sequence[Condition]:
        gate, deaths = Gate(self._domain), self._rates[SERVICE]
        gate.record(one_closed_class(self._transitions))
        for rate in extreme_rates(dict.fromkeys(map(without_its_size, deaths[deaths.is_open()].values()))):
            if not rate.is_positive:
                gate.divide_by(rate, f"this formula needs positive death rates, and {quote(rate)} is 0")
        return gate.conditions

    def birth(self, k: int) -> sympy.Expr:
        return as_expression(self._births[[k]].values()[0])

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        return as_expression(self._rates[quantity][[k]].values()[0])

    def state_name(self, k: int) -> str:
        return state_name(self._labels.in_words(self._variables, self._transitions.state(k)))

    def level_name(self, k: int) -> str:
        return self.state_name(k) if self._variables[0] in self._labels else str(k)


class OpenLevels(ChainDescription):
    """From a declaration whose range has a symbol, and an expression for each decision.

    What a model with numbers is refused for, its formulas are refused for as they get values.
    """

    arrivals = ListedLevels.arrivals

    def __init__(self, declaration: Declaration, rule: Assignment, tail_from: sympy.Expr | None = None) -> None:
        """Without a bound, the levels are checked up to `tail_from`, and the tail is for the caller to check."""
        ((self._k, self._span),) = declaration.states.items()
        self._last = self._span.high - self._span.low
        high = self._span.high
        is_plain = not high.has(sympy.Function, sympy.Pow, *STEPS) and sympy.denom(high.together()) == 1
        self.last_name = PaperPrinter().doprint(high) if is_plain else r"\mathrm{top}"
        self._checks = LevelChecks(declaration, self._span.high if tail_from is None else tail_from + 1)
        self._checks.admit_the_range()
        self._checks.admit_the_policy(rule)
        self._with_decisions, self._rule = declaration, rule
        self._declaration = chain = declaration.with_decisions(rule)

        self._moves = {1: sympy.S.Zero, -1: sympy.S.Zero, 0: sympy.S.Zero}
        reward = in_steps(chain.reward)
        for event in chain.events:
            step = event.to.get(self._k, self._k) - self._k
            if step not in self._moves:
                raise self._needs_sizes(f"{event.name} does not move {self._k} by one")
            self._checks.admit_event(event, int(step))
            self._moves[step] += self._rate_within(event, int(step))
            reward += guarded_in_steps(event.rate * event.reward, event.when)
        if chain.is_discrete:
            self._checks.admit_chances(chain.events)
        if self._moves[-1] == 0 or chain.start:
            raise self._needs_sizes("the model has a start, or never moves down")
        self._rates = {REWARD: reward, SERVICE: self._moves[-1], JOBS: self._k}
        self._rates |= {measure_quantity(name): in_steps(value) for name, value in chain.measures.items()}
        self._symbols = frozenset({*declaration.parameters, *chain.parameters})

    @property
    def top(self) -> int:
        raise self._needs_sizes("this has no formula for all sizes")

    @functools.cached_property
    def domain(self) -> Domain:
        # Only the rate at the lowest level can be a Bound. The others are among the conditions on each level.
        first_birth = birth_bound("the birth rate", self.birth(0))
        domain = Domain({}, self._symbols, (first_birth,), names=declared_names(self._with_decisions))
        rates = [event.rate for event in self._declaration.events]
        low, high = self._span
        may_have_either_sign = low.is_Symbol and low.is_integer
        ends = [low] * (not may_have_either_sign) + [high] * (high is not sympy.oo)
        return domain.using(rates, ends).requiring(self._checks.gate.conditions)

    @property
    def lowest(self) -> sympy.Expr:
        return self._span.low

    @functools.cached_property
    def long_run_conditions(self) -> Sequence[Condition]:
        gate = Gate(self.domain)
        reason = "a formula for all sizes needs positive death rates, and there is none"
        gate.assume(self._checks.at_a_level(self._moves[-1] > 0), reason, self._checks.levels(above_the_lowest=1))
        return gate.conditions

    def reaches_every_level(self, gate: Gate) -> bool:
        birth = self._moves[1]
        if birth.has(self._k):
            below_the_top = self._checks.levels()._replace(high=self._span.high - 1)
            return gate.takes(self._checks.at_a_level(birth > 0), below_the_top)
        gate.assume(birth > 0, f"this formula needs a positive birth rate, and {quote(birth)} is 0")
        return True

    @property
    def segments(self) -> Sequence[Segment]:
        return [Segment("#", "i", self._last, self.birth, self.rate, death_name=r"\nu_{{}}")]

    def birth(self, k: int) -> sympy.Expr:
        return put_in(self._moves[1], {self._k: self._span.low + k})

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        return put_in(self._rates[quantity], {self._k: self._span.low + k})

    def advantage(self, state: sympy.Expr, choice: Assignment) -> Formula:
        """Return the advantage of a choice in the state with this value of the variable."""
        declaration, level = self._with_decisions, state - self._span.low
        derive = GeneralDerivation(self, level)
        offered, own = (
            {self._k: state, **changed(rule, lambda value: put_in(value, {self._k: state}))}
            for rule in (choice, self._rule)
        )
        gate = Gate(self.domain)
        self._checks.admit_choice(gate, offered)

        def change(expression: sympy.Expr) -> sympy.Expr:
            return in_steps(put_in(expression, offered)) - in_steps(put_in(expression, own))

        total = change(declaration.reward)
        for event in declaration.events:
            step = put_in(event.to.get(self._k, self._k), offered) - state
            if step != put_in(event.to.get(self._k, self._k), own) - state:
                raise self._needs_sizes(f"the choice changes where {event.name} leads")
            self._checks.admit_offer(gate, event, int(step), offered)
            total += change(event.guarded(event.rate * event.reward))
            rate = change(event.guarded(event.rate))
            if step and rate != 0:
                # At an end of the range the rate is 0, and the cut is kept inside so that its factor has a value.
                cut = sympy.Min(level + 1, self._last) if step > 0 else sympy.Max(level, 1)
                total -= step * rate * derive.named(0, "G({})", lambda j: derive.factor(0, j))(cut)
        if declaration.is_discrete:
            chances = (put_in(event.guarded(event.rate), offered) for event in declaration.events)
            admit_a_total(gate, sympy.Add(*chances), "under this choice")
        derive.space.require(gate.conditions)
        return derive.space.scalar("advantage", "A", total)

    def _rate_within(self, event: Move, step: int) -> sympy.Expr:
        """Return the rate with its guard. The death rate is also a quantity, and so must be 0 at the lowest level."""
        needs_its_guard = step < 0 and put_in(event.rate, {self._k: self._span.low}) != 0
        return guarded_in_steps(event.rate, event.when if needs_its_guard else self._checks.guard_within(event, step))

    def _needs_sizes(self, reason: str) -> InputError:
        return InputError(
            f"{reason}: give a number to "
            f"{', '.join(python_name(each.name) for each in by_position(self._declaration.sizes))}"
        )
