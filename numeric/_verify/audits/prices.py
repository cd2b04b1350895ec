"""Audits of `prices`."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq

from numeric._results import Choice, State
from numeric._verify.reference import (
    ZERO,
    Column,
    ListedChoices,
    Restated,
    as_sympy,
    best_mean,
    exactly,
    fraction_of,
    in_brief,
    largest,
    long_cut,
    relative_error,
)
from symbolic._api import bound_model_of, priced
from symbolic._input import InputError

from .audit import FAR_LEVELS, Audit
from .ways import Findings, Way, same

_DISCOUNT = Fraction(3, 5)
_MOST_INTERVALS = 12  # that are solved again
_REACH_WITHOUT_A_BOUND = sympy.Rational(3, 2)  # times the price, up to which an unbounded model is walked
_SHORT_RANGE = sympy.Rational(1, 16)  # of the price, for a model that would take long over the whole line


def price_walk(audit: Audit) -> Findings:
    if audit.is_bounded:
        audit.require_a_direct_solve()
    for price in itertools.islice(_prices_of(audit), 1):
        opened, value = bound_model_of(priced(audit.model, price)[0]), audit.real_parameters[price]
        ends = [opened.with_number(price, sympy.Integer(at)) for at in (0, 1)]
        if audit.is_bounded:
            models = [Restated(model, states=audit.restated.states) for model in ends]
            along_the_price = functools.cache(functools.partial(_in_every_state, models))
            between = None if audit.has_few_states else (value, value + _SHORT_RANGE * (abs(value) or 1))
        else:  # the range keeps its sign, since the reward may have to
            cuts = [functools.cache(functools.partial(Restated, model)) for model in ends]
            axis = list(audit.declaration.states).index(audit.declaration.unbounded)
            along_the_price = functools.cache(functools.partial(_in_a_long_cut, cuts, axis))
            between = tuple(sorted((value, value * _REACH_WITHOUT_A_BOUND or sympy.S.One)))
        yield from audit.in_turn(_intervals, f"prices along {price}", price, between, None, along_the_price)
        if audit.is_a_specimen and not audit.is_bounded:  # the audit of the discount has its tail
            return
        between = between or (value / 2 - 1, value / 2 + abs(value) + 1)
        question = f"prices along {price} between {between}, with the {audit.discount_text(_DISCOUNT)}"
        yield from audit.in_turn(_intervals, question, price, between, _DISCOUNT, along_the_price)


def _in_every_state(
    models: list[Restated], states: tuple[State, ...], policy: ListedChoices, discount: fmpq
) -> "_AlongThePrice":
    return _AlongThePrice(models[0], models[1], policy, discount)


def _in_a_long_cut(
    cuts: Sequence[Callable[[int], Restated]],
    axis: int,
    states: tuple[State, ...],
    policy: ListedChoices,
    discount: fmpq,
) -> "_AlongThePrice":
    """Each phase goes on with its last listed choice, and is judged for some levels more."""
    last = max(int(state[axis]) for state in states) + max(FAR_LEVELS)
    listed = dict(zip(states, policy, strict=True))
    going_on = {(*state[:axis], 0, *state[axis + 1 :]): choice for state, choice in listed.items()}

    @functools.cache
    def along(cut: Restated) -> _AlongThePrice:
        assert cut.top is not None
        choices = (listed.get(state) or going_on.get(cut.at_level(state, 0)) for state in cut.states)
        in_the_cut = tuple(choice or cut.choices(state)[0] for state, choice in zip(cut.states, choices, strict=True))
        return _AlongThePrice(cut, cuts[1](cut.top), in_the_cut, discount, last)

    def numbers_of(cut: Restated) -> Column:
        lines = along(cut)
        return [lines.intercept, lines.slope, *(term for _, *line in lines.advantages for term in line)]

    return along(long_cut(cuts[0], last, numbers_of))


def _prices_of(audit: Audit) -> Iterator[sympy.Symbol]:
    """Yield the parameters that are prices, with R first."""
    for symbol in sorted(audit.real_parameters, key=lambda symbol: symbol.name != "R"):
        try:
            priced(audit.model, symbol)
        except InputError:
            continue
        if audit.declaration.decisions:
            yield symbol


class _AlongThePrice:
    """One policy along a price, from the model at the prices 0 and 1. Its profit and advantages are affine.

    A cut has advantages only up to the `last` level.
    """

    def __init__(
        self, at_zero: Restated, at_one: Restated, policy: ListedChoices, discount: fmpq, last: int | None = None
    ) -> None:
        self._last = last
        at_zero, at_one = at_zero.for_a_discount(discount), at_one.for_a_discount(discount)
        self._models, self._policy, self._discount = (at_zero, at_one), policy, discount
        self._chain = chain = at_zero.chain(policy)
        self._rewards = [[outcome.reward for outcome in model.chain(policy).outcomes] for model in self._models]
        self.noise = at_zero.noise
        self.has_advantages = bool(discount) or chain.has_one_closed_class
        if discount:
            self._values: list[Any] = [chain.total(rewards, discount) for rewards in self._rewards]
            self._dues = [[discount * value for value in values] for values in self._values]
            self.intercept, at_the_price_one = (values[chain.start] for values in self._values)
        else:
            self._values = list(map(chain.bias, self._rewards))
            self._dues = [list(chain.gains(rewards)) for rewards in self._rewards]
            self.intercept, at_the_price_one = map(chain.mean, self._rewards)
        self.slope = at_the_price_one - self.intercept

    @functools.cached_property
    def advantages(self) -> list[tuple[State, fmpq, fmpq]]:
        """The advantages of all choices, each as its state, its intercept and its slope."""
        advantages = []
        for place, state in enumerate(self._models[0].states):
            if self._last is not None and self._models[0].level(state) > self._last:
                continue
            for choice in self._models[0].choices(state):
                at_zero, at_one = (
                    model.outcome(state, choice).reward
                    + model.outcome(state, choice).drift(values, place)
                    - dues[place]
                    for model, values, dues in zip(self._models, self._values, self._dues, strict=True)
                )
                advantages.append((state, at_zero, at_one - at_zero))
        return advantages

    def best_profit(self, price: fmpq) -> fmpq:
        """Return the highest that any policy has at a price."""

        def reward(state: State, choice: Choice) -> fmpq:
            at_zero, at_one = (model.outcome(state, choice).reward for model in self._models)
            return at_zero + price * (at_one - at_zero)

        return best_mean(self._models[0], self._policy, reward)


def _intervals(
    audit: Audit, way: Way, price: sympy.Symbol, between: Any, rate: Fraction | None, along_the_price: Any
) -> Findings:
    """Each policy must be optimal at both ends of its interval. A misplaced switch fails that on one side."""
    result = audit.ask.prices(audit.model, way.precision, price=price, between=between, **audit.discounting(rate))
    intervals = result.intervals
    ends = [exactly(intervals[0].low), *(exactly(interval.high) for interval in intervals)]
    yield same("the lower ends", [exactly(interval.low) for interval in intervals], ends[:-1])
    for published, asked in zip((ends[0], ends[-1]), between or (None, None), strict=True):
        yield way.number("an end of the range", published, None if asked is None else fraction_of(asked), ZERO)
    yield from _switches_agree(result)

    for number in range(0, len(intervals), -(-len(intervals) // _MOST_INTERVALS)):
        interval = intervals[number]
        along = along_the_price(result.states, interval.policy, fraction_of(rate or 0))
        yield way.number(f"the slope of interval {number}", interval.slope, along.slope, along.noise)
        yield way.number(f"the intercept of interval {number}", interval.intercept, along.intercept, along.noise)
        for end, direction in ((ends[number], -1), (ends[number + 1], 1)):
            if not isinstance(end, float):  # a switch beyond the range of doubles
                yield from _is_optimal_at(way, along, end, direction, f"interval {number}")
        low, high = ends[number : number + 2]
        if isinstance(low, fmpq) and isinstance(high, fmpq) and high - low > largest([low, high]) / 10**6:
            yield same("policy_at", result.policy_at(as_sympy((low + high) / 2)), interval.policy)


def _is_optimal_at(way: Way, along: _AlongThePrice, price: fmpq | None, direction: int, what: str) -> Findings:
    """An end that is open has the price None."""
    error = 2 * relative_error(way.precision) + along.noise
    if not along.has_advantages:
        price = fmpq(direction * 10**30) if price is None else price
        best, own = along.best_profit(price), along.intercept + along.slope * price
        yield best - own <= error * (1 + abs(best) + abs(along.slope * price)), {"number": f"a better policy in {what}"}
        return
    for state, intercept, slope in along.advantages:
        if price is None:
            holds = direction * slope <= along.noise * (1 + abs(intercept))
        else:
            holds = intercept + slope * price <= error * abs(slope * price) + along.noise * (1 + abs(intercept))
        if not holds:
            yield False, {"number": f"a better choice in {what}", "state": state, "price": in_brief(price)}
    yield True, {}


def _switches_agree(result: Any) -> Findings:
    """Yield whether the switches and the indices of each state say what the intervals do."""
    for place, state in enumerate(result.states):
        pairs = itertools.pairwise(result.intervals)
        changes = [
            (exactly(new.low), new.policy[place]) for old, new in pairs if new.policy[place] != old.policy[place]
        ]
        published = [(exactly(price), choice) for price, choice in result.switches[place]]
        yield same(f"the switches of {state}", published, changes)
        yield same(
            f"the index of {state}", exactly(result.indices[place]), changes[0][0] if len(changes) == 1 else None
        )
