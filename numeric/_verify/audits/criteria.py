"""Audits of what is discounted, of what is earned until something happens, and of `law_at`."""

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from numeric._results import State
from numeric._verify.reference import (
    NOISE,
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
    long_cut,
    relative_error,
)

from . import large_models
from .audit import Audit
from .further_means import Share, further_means
from .long_run import certify, in_states, lists_its_states, tried_by_at
from .ways import Findings, Way, same

_DISCOUNT = Fraction(2, 7)
_JUMPS = (0, 1, 12)  # about so many happen in the fastest state, by each of the times that are tried
_LAW_NOISE = fmpq(1, 10**40)
_LOWEST_LEVELS = 6  # of an unbounded model, above its start. They give the audit of a law its start and its times.
_HIGH_POWER = 6  # of the level, whose mean must not move as the cut of a law grows


def discount(audit: Audit) -> Findings:
    for name in reversed(audit.policies_and_the_best[-2 if audit.is_bounded else -1 :]):
        yield from _ask(audit, f"{audit.discount_text(_DISCOUNT)} under {name}", name, _DISCOUNT, None)


def until(audit: Audit) -> Findings:
    given, best = next(iter(audit.policies)), audit.policies_and_the_best[-1]
    first, last = audit.conditions[0], audit.conditions[-1]
    questions: list[tuple[str, Fraction | None, Any]] = [("optimal", None, first), (given, None, first)]
    questions.append(("optimal", _DISCOUNT, last))
    if not audit.is_bounded:  # each takes a long cut
        questions = [(best, None, last), *[(given, None, first)] * (given != best and not audit.is_a_specimen)]
    events = [event.name for event in audit.declaration.events if event.name not in audit.declaration.measures]
    if events and not audit.is_large and (audit.is_bounded or audit.declaration.event_rates):
        questions.append((given, None, events[-1]))
    for name, rate, condition in questions:
        question = f"until {audit.in_words(condition)} under {name}" + (
            f", with the {audit.discount_text(rate)}" if rate else ""
        )
        yield from _ask(audit, question, name, rate, condition)


def law_at(audit: Audit) -> Findings:
    if audit.is_bounded:
        audit.require_a_direct_solve()
    name, is_discrete = next(iter(audit.policies)), audit.declaration.is_discrete
    law = functools.cache(ReferenceChain.law_after if is_discrete else ReferenceChain.law_at)
    ways = [way for way in audit.ways if way.precision != "exact" or is_discrete]
    questions = [(way, condition) for way in ways for condition in (None, audit.conditions[0])]
    if ways and not audit.is_bounded:  # each takes a long cut
        in_doubles = next((way for way in ways if way.precision == "float"), ways[0])
        questions = [(in_doubles, None), (ways[0], audit.conditions[-1])]
        if audit.is_a_specimen:
            questions = [questions[len(audit.declaration.states) > 1]]
    for way, condition in questions:
        until = "" if condition is None else f"until {audit.in_words(condition)} "
        yield from audit.in_one_way(way, _law_at, f"law_at {until}under {name}", name, condition, law)


def _ask(audit: Audit, question: str, name: str, rate: Fraction | None, written: Any) -> Findings:
    """A specimen without a bound gets one way alone, since each takes a search on several boundaries."""
    if audit.is_a_specimen and not audit.is_bounded:
        return audit.in_one_way(audit.finest, _totals, question, name, rate, written)
    return audit.in_turn(_totals, question, name, rate, written)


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

    key = name, rate, written, result.policy
    if key not in audit.totals:
        audit.totals[key] = _reference_totals(audit, name, result, discount, written)
    model, policy, stopped, totals = audit.totals[key]
    far = tried_by_at(result, model)
    states, noise, there = [*result.states, *far], model.noise, list(map(result.at, far))
    yield lists_its_states(result, model)
    values = [*result.values, *(state.value for state in there)]
    yield way.vector("values", values, in_states(totals["values"], model, states), noise, states)
    start = model.states[model.chain(policy).start] if model.declaration.start else result.states[0]
    yield same("value", exactly(result.value), exactly(result.values[result.states.index(start)]))
    if written is not None:
        times, expected = [*result.times, *(state.time for state in there)], infinite_where_none(totals["times"])
        yield way.vector("times", times, in_states(expected, model, states), noise, states)
        for measure, ends in result.ends.items():
            expected = in_states(totals[f"ends of {measure}"], model, result.states)
            yield way.vector(f"ends of {measure}", ends, expected, noise, result.states)
    if name not in audit.policies:
        margins = dict(zip(states, [*result.margins, *(state.margin for state in there)], strict=True))
        yield from _is_the_best(
            way, margins, model.for_a_discount(discount), policy, totals["values"], discount, stopped
        )


class _Totals(NamedTuple):
    model: Restated
    policy: ListedChoices
    stopped: frozenset[int]
    by_name: dict[str, list[Any]]  # the values, the times and the ends of each measure, with None where they diverge


def _direct_totals(audit: Audit, model: Restated, policy: ListedChoices, discount: fmpq, written: Any) -> _Totals:
    """A chain is lost where it is cut short. So one that escapes does not come back."""
    condition, chain, count = _as_a_condition(audit, written), model.chain(policy), len(policy)
    event, stopped = written if condition is None else None, _where(model, condition)
    lost = model.cut_short(policy) - stopped
    ended = stopped | lost
    totals = {"values": model.for_a_discount(discount).chain(policy).total(chain.rewards, discount, ended, event)}
    if written is not None:
        totals["times"] = chain.total([ONE] * count, stopped=ended, event=event)
        for name, measure in model.declaration.measures.items():
            final = [ZERO if place in lost else value for place, value in enumerate(model.values(measure, policy))]
            totals[f"ends of {name}"] = chain.total([ZERO] * count, stopped=ended, event=event, final=final)
    return _Totals(model, policy, stopped, totals)


def _reference_totals(audit: Audit, name: str, result: Any, discount: fmpq, written: Any) -> _Totals:
    """Without a bound, the cut grows until the totals settle. Those that the result leaves infinite must not."""
    policy_in = audit.policy_in(name, result)
    if audit.is_bounded:
        return _direct_totals(audit, audit.restated, policy_in(audit.restated), discount, written)
    last, solved = audit.last_wanted(result), []
    at = functools.cache(result.at)
    is_finite = {"values": lambda state: at(state).value is not None, "times": lambda state: at(state).time != math.inf}

    def numbers_of(cut: Restated) -> list[fmpq]:
        solved.append(_direct_totals(audit, cut, policy_in(cut), discount, written))
        wanted = [*result.states, *tried_by_at(result, cut)]
        return [
            total
            for what, totals in solved[-1].by_name.items()
            for state, total in zip(wanted, in_states(totals, cut, wanted), strict=True)
            if total is not None and is_finite.get(what, bool)(state)
        ]

    long_cut(audit.cut_at, last, numbers_of)
    shorter, longer = solved[-2:]
    for what in is_finite.keys() & longer.by_name.keys():
        for state in [*result.states, *tried_by_at(result, longer.model)]:
            before, now = (totals.by_name[what][totals.model.places[state]] for totals in (shorter, longer))
            if now is not None and before is not None and abs(now - before) > NOISE * (1 + abs(now)):
                longer.by_name[what][longer.model.places[state]] = None
    return longer


def _is_the_best(
    way: Way,
    margins: dict[State, Any],
    model: Restated,
    policy: ListedChoices,
    values: list[Any],
    discount: fmpq,
    stopped: frozenset[int],
) -> Findings:
    """A choice that may lead to a state without a value does not compete."""
    places = (model.places[state] for state in margins)
    going_on = [place for place in places if place not in stopped and values[place] is not None]
    leads = []
    for place in going_on:
        state = model.states[place]
        others = [model.outcome(state, choice) for choice in model.choices(state) if choice != policy[place]]
        others = [other for other in others if all(values[move.target] is not None for move in other.moves)]
        worths = (other.reward + other.drift(values, place) for other in others)
        leads.append(min((discount * values[place] - worth for worth in worths), default=math.inf))
    states = [model.states[place] for place in going_on]
    yield from certify(way, [margins[state] for state in states], leads, model.noise, states)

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


def _the_lowest_levels(audit: Audit) -> Restated:
    declaration = audit.bound_model.written_out
    k = declaration.unbounded
    return audit.cut_at(int(declaration.start.get(k, declaration.states[k].low)) + _LOWEST_LEVELS)


def _law_at(audit: Audit, way: Way, name: str, written: Any, law_of: Any) -> Findings:
    """Without a condition it starts where the model does, and with one from a mixture of two states."""
    policy_in, condition = audit.policy_in(name, None), _as_a_condition(audit, written)
    model = audit.restated if audit.is_bounded else _the_lowest_levels(audit)
    chain, states = model.chain(policy_in(model)), model.states
    unit = fmpq(2) ** (chain.fastest_rate.q.bit_length() - chain.fastest_rate.p.bit_length())
    times = [fmpq(jumps) if model.declaration.is_discrete else jumps * unit for jumps in reversed(_JUMPS)]
    first = {states[chain.start] if model.declaration.start else min(states, key=model.numbered): ONE}
    if written is not None:
        first = {states[0]: fmpq(1, 3), states[len(states) // 2]: fmpq(2, 3)} if len(states) > 1 else first
    start = None if written is None else {state: as_sympy(chance) for state, chance in first.items()}
    result = audit.ask.law_at(
        audit.model, audit.policies[name], list(map(as_sympy, times)), start, way.precision, until=written
    )

    def law_in(model: Restated, time: fmpq) -> tuple[Column, Column]:
        weights = tuple(first.get(state, ZERO) for state in model.states)
        return law_of(model.chain(policy_in(model)), time, weights, _where(model, condition))

    def moments_in(cut: Restated) -> Column:
        levels = list(map(cut.level, cut.states))
        return [dot(law_in(cut, times[0])[0], [fmpq(level**power) for level in levels]) for power in (1, _HIGH_POWER)]

    if not audit.is_bounded:
        model = long_cut(audit.cut_at, result.listed_up_to, moments_in)
        lowest = [state for state in model.states if model.level(state) <= result.listed_up_to]
        yield same("the states", list(result.states), sorted(lowest, key=model.numbered))
    policy, stopped = policy_in(model), _where(model, condition)
    chain, states = model.chain(policy), model.states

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
        law, spent = law_in(model, time)
        listed = in_states(law, model, result.states)
        yield way.vector(f"the law at {time}", result.laws[row], listed, error, result.states, may_cancel=False)
        rest = ONE - sum(listed, ZERO)
        yield rest <= large_models.finite(result.error) + _LAW_NOISE, {"number": "the weight that is not listed"}
        for measure, (published, values) in columns.items():
            yield way.number(f"{measure} at {time}", published[row], dot(law, values), ZERO, error * largest(values))
        yield way.number(f"earned by {time}", result.earned[row], dot(spent, rewards), ZERO, noise * time)
        if written is None and row == 0:
            yield from further_means(way, result, model, [Share(policy, law)], row, error)
