"""Audits of what is discounted, of what is earned until something happens, and of `law_at`."""

import functools
import math
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq

from numeric._verify.claims import TooLarge
from numeric._verify.reference import (
    ONE,
    ZERO,
    Column,
    ListedChoices,
    ReferenceChain,
    Restated,
    as_sympy,
    dot,
    exactly,
    fraction_of,
    infinite_where_none,
    largest,
    relative_error,
)

from . import large_models
from .audit import Audit
from .further_means import Share, further_means
from .long_run import certify
from .ways import Findings, Way, same

_DISCOUNT = Fraction(2, 7)
_JUMPS = (0, 1, 12)  # about so many happen in the fastest state, by each of the times that are tried
_LAW_NOISE = fmpq(1, 10**40)


def discount(audit: Audit) -> Findings:
    _require_a_bound(audit)
    for name in reversed(audit.policies_and_the_best[-2:]):
        yield from audit.in_turn(_totals, f"{audit.discount_text(_DISCOUNT)} under {name}", name, _DISCOUNT, None)


def until(audit: Audit) -> Findings:
    _require_a_bound(audit)
    given, first = next(iter(audit.policies)), audit.conditions[0]
    questions: list[tuple[str, Fraction | None, Any]] = [("optimal", None, first), (given, None, first)]
    questions.append(("optimal", _DISCOUNT, audit.conditions[-1]))
    events = [event.name for event in audit.declaration.events if event.name not in audit.declaration.measures]
    if events and not audit.is_large:
        questions.append((given, None, events[-1]))
    for name, rate, condition in questions:
        question = f"until {audit.in_words(condition)} under {name}" + (
            f", with the {audit.discount_text(rate)}" if rate else ""
        )
        yield from audit.in_turn(_totals, question, name, rate, condition)


def law_at(audit: Audit) -> Findings:
    audit.require_a_direct_solve()
    name, is_discrete = next(iter(audit.policies)), audit.declaration.is_discrete
    law = functools.cache(ReferenceChain.law_after if is_discrete else ReferenceChain.law_at)
    for way in audit.ways:
        if way.precision != "exact" or is_discrete:
            yield from audit.in_one_way(way, _law_at, f"law_at under {name}", name, None, law)
            condition = audit.conditions[0]
            yield from audit.in_one_way(
                way, _law_at, f"law_at until {audit.in_words(condition)} under {name}", name, condition, law
            )


def _require_a_bound(audit: Audit) -> None:
    if not audit.is_bounded:
        raise TooLarge("this question needs a bound on every variable")


def _as_a_condition(audit: Audit, written: Any) -> sympy.Basic | None:
    """Return None for the name of an event."""
    return audit.declaration.measures.get(written) if isinstance(written, str) else written


def _where(model: Restated, condition: sympy.Basic | None) -> frozenset[int]:
    if condition is None:
        return frozenset()
    return frozenset(place for place, state in enumerate(model.states) if model.value(condition, state))


def _totals(audit: Audit, way: Way, name: str, rate: Fraction | None, written: Any) -> Findings:
    criterion = {"until": written, **audit.discounting(rate)}
    if name in audit.policies:
        result = audit.ask.evaluate(audit.model, audit.policies[name], way.precision, **criterion)
    else:
        result = audit.ask.optimize(audit.model, way.precision, **criterion)
    condition, discount = _as_a_condition(audit, written), fraction_of(rate or 0)
    if audit.is_large:
        yield from large_models.totals(audit, way, name, discount, condition, result)
        return

    model, policy = reference = audit.reference(name, result)
    chain, states, stopped = reference.chain, model.states, _where(model, condition)
    event, discounted = written if condition is None else None, model.for_a_discount(discount)
    total = functools.partial(chain.total, stopped=stopped, event=event)
    values, noise = discounted.chain(policy).total(chain.rewards, discount, stopped, event), model.noise
    yield same("the states", list(result.states), states)
    yield way.vector("values", result.values, values, noise, states)
    yield same("value", exactly(result.value), exactly(result.values[chain.start]))
    yield same("at(…).value", exactly(result.at(states[-1]).value), exactly(result.values[-1]))
    if written is not None:
        yield way.vector("times", result.times, infinite_where_none(total([ONE] * len(states))), noise, states)
        for measure, expression in model.declaration.measures.items():
            ends = total([ZERO] * len(states), final=model.values(expression, policy))
            yield way.vector(f"ends of {measure}", result.ends[measure], ends, noise, states)
    if name not in audit.policies:
        yield from _is_the_best(way, result, discounted, policy, values, discount, stopped)


def _is_the_best(
    way: Way,
    result: Any,
    model: Restated,
    policy: ListedChoices,
    values: list[Any],
    discount: fmpq,
    stopped: frozenset[int],
) -> Findings:
    """A choice that may lead to a state without a value does not compete."""
    going_on = [place for place, value in enumerate(values) if place not in stopped and value is not None]
    leads = []
    for place in going_on:
        state = model.states[place]
        others = [model.outcome(state, choice) for choice in model.choices(state) if choice != policy[place]]
        others = [other for other in others if all(values[move.target] is not None for move in other.moves)]
        worths = (other.reward + other.drift(values, place) for other in others)
        leads.append(min((discount * values[place] - worth for worth in worths), default=math.inf))
    published, states = [result.margins[place] for place in going_on], [model.states[place] for place in going_on]
    yield from certify(way, published, leads, model.noise, states)

    doubt = model.noise * (1 + largest(values))
    for place in _resting(model, set(going_on)):
        yield (
            values[place] >= -doubt,
            {"number": "a loss, where waiting for ever is free", "state": model.states[place]},
        )


def _resting(model: Restated, places: set[int]) -> set[int]:
    """Return the places, of these, among which the chain can stay for ever, and earn nothing."""

    def can_stay(place: int) -> bool:
        outcomes = (model.outcome(model.states[place], choice) for choice in model.choices(model.states[place]))
        return any(not reward and all(move.target in places for move in moves) for moves, reward in outcomes)

    while (staying := set(filter(can_stay, places))) != places:
        places = staying
    return places


def _law_at(audit: Audit, way: Way, name: str, written: Any, law_of: Any) -> Findings:
    """Without a condition it starts where the model does, and with one from a mixture of two states."""
    model, policy = reference = audit.reference(name, None)
    chain, states, stopped = reference.chain, model.states, _where(model, _as_a_condition(audit, written))
    unit = fmpq(2) ** (chain.fastest_rate.q.bit_length() - chain.fastest_rate.p.bit_length())
    times = [fmpq(jumps) if model.declaration.is_discrete else jumps * unit for jumps in reversed(_JUMPS)]
    first, start = [ZERO] * len(states), None
    if written is None:
        first[chain.start] = ONE
    else:
        first[0] += fmpq(1, 3)
        first[len(states) // 2] += fmpq(2, 3)
        start = {state: as_sympy(chance) for state, chance in zip(states, first, strict=True) if chance}
    result = audit.ask.law_at(
        audit.model, audit.policies[name], list(map(as_sympy, times)), start, way.precision, until=written
    )

    # Doubles may bound only the sum of a law's errors, and then `error` says so.
    error = max(large_models.finite(result.error) if way.precision == "float" else ZERO, _LAW_NOISE, model.noise)
    yield error <= relative_error("float"), {"number": "error", "given": result.error}
    columns: dict[str, tuple[Any, Column]] = {
        measure: (result.means[measure], model.values(expression, policy))
        for measure, expression in model.declaration.measures.items()
    }
    if written is not None:
        columns["stopped"] = result.stopped, [fmpq(place in stopped) for place in range(len(states))]
    rewards = [ZERO if place in stopped else reward for place, reward in enumerate(chain.rewards)]
    noise = max(_LAW_NOISE, model.noise) * largest(rewards)
    for row, time in enumerate(times):
        law, spent = law_of(chain, time, tuple(first), stopped)
        yield way.vector(f"the law at {time}", result.laws[row], law, error, states, may_cancel=False)
        for measure, (published, values) in columns.items():
            yield way.number(f"{measure} at {time}", published[row], dot(law, values), ZERO, error * largest(values))
        yield way.number(f"earned by {time}", result.earned[row], dot(spent, rewards), ZERO, noise * time)
        if written is None and row == 0:
            yield from further_means(way, result, model, [Share(policy, law)], row, error)
