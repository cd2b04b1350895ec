"""The rows of the differential test for the totals of an unbounded model, with their answers from long cuts.

The chain is lost where it reaches the cut, so that a queue which escapes does not come back. A total that still moves
by more than 1 from one cut to a longer one diverges.
"""

import functools
import math
from fractions import Fraction

import questions
import right_answers
from cases import FAR_LEVEL, name_of
from declared import holds_in
from exact_chains import Factor, next_values
from promises import Answer, numbers
from questions import DIGITS, Question, row
from right_answers import CUT_SLACK
from seeds import IS_THOROUGH

_CUTS = ((70, 85), (130, 160), (260, 300))  # past the last level that is read


def _stopped_in(case, table):
    return holds_in(case.declared.measures[case.until] if isinstance(case.until, str) else case.until, table)


def _on_a_cut(case, table, policy, discount, until):
    """Return each total by its name: the values, and with `until` the times and the means at the end."""
    chain, count = table.under(policy), len(policy)
    stopped = set(_stopped_in(case, table)) if until == "condition" else set()
    if until == "event":
        chain, stopped = chain.doubled_by(case.event), set(range(count, 2 * count))
    levels = [state[case.unbounded] for state in table.states]
    ended = stopped | {place for place, level in enumerate(levels) if level == max(levels)}
    halted = chain.halted(ended)
    totals = {"value": halted.totals(halted.rewards, discount)}
    if until:
        totals["time"] = chain.times_until(ended)
        for name in chain.rows[0].measures:
            worths = [value * (place in stopped) for place, value in enumerate(chain.measure(name))]
            totals["end", name] = chain.mean_on_stopping(ended, worths)
    return {name: dict(zip(table.states, vector, strict=False)) for name, vector in totals.items()}


def _limits(case, choices_in, far, discount, until):
    """Return a long cut, its policy, and each total in its states up to a level, as the cut grows."""
    for lengths in _CUTS:
        tables = [case.tabulated(far + length) for length in lengths]
        short, long = (_on_a_cut(case, table, choices_in(table), discount, until) for table in tables)
        states = [state for state in tables[1].states if state[case.unbounded] <= far]
        limits = {
            name: {state: _limit(name, short[name][state], long[name][state]) for state in states} for name in long
        }
        if not any(limit is ... for by_state in limits.values() for limit in by_state.values()):
            return tables[1], choices_in(tables[1]), limits
    raise AssertionError("the oracle needs a lighter load, or a heavier one")


def _limit(name, short, long):
    """Return an ellipsis where the two cuts do not tell."""
    if long in (None, math.inf) or abs(long - short) > 1:
        return math.inf if name == "time" else None
    return Fraction(long) if abs(long - short) * 1000 < CUT_SLACK else ...


def _answer(case, result, choices_in, discount, until, is_optimum):
    last = max(state[case.unbounded] for state in result.states)
    far = max(FAR_LEVEL, last + 1)
    table, policy, limits = _limits(case, choices_in, far + 4, discount, until)  # no drawn step is longer
    stopped = _stopped_in(case, table) if until == "condition" else ()
    if is_optimum:
        values = [limits["value"].get(state) for state in table.states]
        finite = [0 if value is None else value for value in values]
        losses = table.halted(stopped).losses(policy, next_values(finite, discount))
        judged = [place not in stopped and state[case.unbounded] <= far for place, state in enumerate(table.states)]
        margins = right_answers.least_losses(
            [lost if is_judged else {} for lost, is_judged in zip(losses, judged, strict=True)], CUT_SLACK
        )
        limits["margin"] = dict(zip(table.states, numbers(margins), strict=True))

    choices = dict(zip(table.states, policy, strict=True))
    listed = [state for state in table.states if state[case.unbounded] <= last]
    vectors = {name: [by_state[state] for state in listed] for name, by_state in limits.items()}
    by_state = {name: vector for name, vector in vectors.items() if isinstance(name, str)}
    attributes = right_answers._header(case, table, listed, [choices[state] for state in listed])
    attributes |= {"unbounded": name_of(table.variables[case.unbounded]), "tail_from": last}
    attributes |= {"discount": None, "discount_factor": None}
    attributes["discount_factor" if isinstance(discount, Factor) else "discount"] = Fraction(discount) or None
    attributes |= {"values": vectors["value"], "value": limits["value"][table.states[table.start or 0]]}
    attributes["times"] = vectors.get("time")
    attributes["ends"] = {name: vectors["end", name] for name in case.declared.measures} if until else None
    attributes |= {"margins": vectors["margin"], "leads": vectors["margin"]} if is_optimum else {}
    calls = {
        f"at({state})": {"choice": choices[state]} | {name: limits[name][state] for name in by_state}
        for state in table.states
        if state[case.unbounded] in (last + 1, FAR_LEVEL)
    }
    checks = right_answers._description(case, table, policy, stopped)
    return Answer(attributes, by_state, calls, slack=CUT_SLACK, checks=checks)


def _totals(case, guide, discount=0, until=None):
    return _answer(case, guide(), case.choices_in, discount, until, is_optimum=False)


def _best_totals(case, guide, discount=0, until=None):
    choices_in = right_answers.going_on_as_at_the_last_level(case, guide())
    return _answer(case, guide(), choices_in, discount, until, is_optimum=True)


def _has_no_best_way_to_stop(case, message):
    """Some policy goes on earning for ever in the lower levels, and on average it loses nothing."""
    table = case.tabulated(FAR_LEVEL)
    halted = table.halted(_stopped_in(case, table))
    favoured = halted.changed(lambda _, row: row._replace(reward=row.reward + right_answers.TINY * abs(row.reward)))
    return "never stopping" in message and max(right_answers.best_chain(favoured).profits) > 0


def _question(case, rng, is_optimum):
    """A discount is heavy, so that the cut of an unstable queue is short. It makes most tails irrational."""
    discount, discounting = questions._discount(case, Fraction(rng.choice([2, 3]), 8 if case.declared.discrete else 1))
    horizons = [({"discount": discount}, discounting)]
    if case.until is not None:
        until = {"until": "condition"}, f"until={case.text_of('until')}"
        horizons += [until, until, (horizons[0][0] | until[0], f"{discounting}, {until[1]}")]
    if case.event and not is_optimum:
        horizons.append(({"until": "event"}, f"until={case.event!r}"))
    horizon, text = rng.choice(horizons)
    call = "optimize(model" if is_optimum else f"evaluate(model, {case.text_of('policy')}"
    question = Question(
        f"{call}, PRECISION, {text})",
        functools.partial(_best_totals if is_optimum else _totals, **horizon),
        _has_no_best_way_to_stop if is_optimum and "discount" not in horizon else questions.never,
        precisions=("exact", DIGITS, "float")[not case.may_be_irrational :],
    )
    return question, text


def _is_asked(case, rng):
    """The long cuts are slow, so the usual run asks only a part of the cases that have all the other rows too."""
    return case.unbounded is not None and (rng.random() < 0.3 or IS_THOROUGH or bool(case.only_rows))


@row("evaluate")
def endless_totals(case, rng):
    if _is_asked(case, rng):
        yield _question(case, rng, is_optimum=False)[0]


@row("optimize")
def best_endless_totals(case, rng):
    if _is_asked(case, rng) and case.declared.decisions:
        yield _question(case, rng, is_optimum=True)[0]


@row("sweep")
def sweep_of_endless_totals(case, rng):
    if _is_asked(case, rng) and case.may_be_irrational and rng.random() < 0.3:
        is_optimum = bool(case.declared.decisions) and rng.random() < 0.5
        question, text = _question(case, rng, is_optimum)
        policy = "'optimal'" if is_optimum else case.text_of("policy")
        yield questions._swept(case, question, policy, ["value"], f", {text}")
