"""The rows of the differential test for `prices` and `law_at` in an unbounded model, with answers from long cuts."""

import functools
import itertools
import math
from fractions import Fraction

import questions
import right_answers
from cases import FAR_LEVEL, name_of
from declared import holds_in, written
from exact_chains import next_values
from promises import Answer, numbers
from questions import DIGITS, Question, row
from right_answers import CUT_SLACK
from seeds import IS_THOROUGH

_PAST_A_DISCOUNT = 100  # levels, over which the drawn discounts leave less than the slack
_PAST_A_LAW = 80  # levels above the last that is listed
_UNIT = 2**900  # the oracle's laws are whole multiples of its inverse


def _is_asked(case, rng):
    """The long cuts are slow, so the usual run asks only a part of the cases that have all the other rows too."""
    return case.unbounded is not None and (rng.random() < 0.3 or IS_THOROUGH or bool(case.only_rows))


def _level(case, state):
    return state[case.unbounded]


def _going_on(case, states, policy, table):
    """Return a listed policy in a longer table. Each phase goes on with its last choice."""
    listed, axis = dict(zip(states, policy, strict=True)), case.unbounded
    last = {(*state[:axis], *state[axis + 1 :]): choice for state, choice in listed.items()}
    return [listed.get(state) or last[*state[:axis], *state[axis + 1 :]] for state in table.states]


def _interval(case, price, result, listed, between, discount):
    """Return a policy's line, and the prices at which no choice beats it up to a far level."""
    far = max(FAR_LEVEL, result.tail_from + 1)
    choices_in = functools.partial(_going_on, case, result.states, listed.policy)
    profits, losses = [], []
    for value in (0, 1):
        priced = case.at({case.symbol(price): value})
        if discount:
            table = priced.tabulated(far + _PAST_A_DISCOUNT)
            chain = table.under(choices_in(table))
            totals = chain.totals(chain.rewards, discount)
            profit, values = totals[table.start or 0], next_values(totals, discount)
        else:
            table, _, chain = priced.long_cut(choices_in, far)
            profit, values = chain.profit, chain.potentials
        by_state = zip(table.states, table.losses(choices_in(table), values), strict=True)
        losses.append([loss for state, lost in by_state if _level(case, state) <= far for loss in lost.values()])
        profits.append(Fraction(profit))

    lows, highs = [between[0]], [between[1]]
    for at_zero, at_one in zip(*losses, strict=True):
        if abs(at_one - at_zero) > CUT_SLACK:
            (lows if at_one > at_zero else highs).append(Fraction(at_zero / (at_zero - at_one)))
        else:
            assert at_zero >= -CUT_SLACK, "another choice is better at every price"
    low = max((end for end in lows if end is not None), default=None)
    high = min((end for end in highs if end is not None), default=None)
    return {
        "low": low,
        "high": high,
        "policy": listed.policy,
        "intercept": profits[0],
        "slope": profits[1] - profits[0],
    }


def _prices(case, guide, price, between, discount):
    result = guide()
    intervals = [_interval(case, price, result, listed, between, discount) for listed in result.intervals]
    assert (intervals[0]["low"], intervals[-1]["high"]) == between, "the intervals do not cover the range"
    table = case.tabulated(result.tail_from + FAR_LEVEL)
    choices = dict(zip(table.states, table.rows, strict=True))
    switches, rises = [[] for _ in result.states], set()
    for before, after in itertools.pairwise(intervals):
        assert abs(before["high"] - after["low"]) <= CUT_SLACK, "between two intervals another policy is best"
        for place, (old, new) in enumerate(zip(before["policy"], after["policy"], strict=True)):
            if old != new:
                switches[place].append({"price": after["low"], "choice": new})
                order = list(choices[result.states[place]])
                rises.add(order.index(new) > order.index(old))

    indices = [changes[0]["price"] if len(changes) == 1 else None for changes in switches]
    states = [state for state in table.states if _level(case, state) <= result.tail_from]
    attributes = right_answers._header(case, table, states, intervals[0]["policy"])
    del attributes["policy"]
    attributes |= {"price": price, "intervals": intervals, "switches": switches, "indices": indices}
    attributes |= {"unbounded": name_of(table.variables[case.unbounded]), "tail_from": result.tail_from}
    attributes["indexable"] = len(rises) <= 1 and max(map(len, switches)) <= 1
    going_on = functools.partial(_going_on, case, states, table=table)
    far = len(table.states) - 1
    index = going_on([(index,) for index in indices])[far][0]
    calls = {f"at({table.states[far]})": {"choice": going_on(intervals[0]["policy"])[far], "index": index}}
    return Answer(attributes, {"index": indices}, calls, slack=CUT_SLACK)


def _switches_may_accumulate(case, message):
    """Under a discount an advantage stays bounded as the level grows. So its sign may change at a finite price."""
    return "infinitely often" in message


@row("prices")
def endless_prices(case, rng):
    if not (_is_asked(case, rng) and case.declared.decisions and case.symbol("h")):
        return
    price, between = rng.choice([("h", (Fraction(1, 2), Fraction(3))), ("R", (Fraction(-1), Fraction(3)))])
    discount, text = 0, ""
    if rng.random() < 0.4:
        discount, discounting = questions._discount(case, Fraction(3, 8 if case.declared.discrete else 1))
        text = f", {discounting}"
    if case.symbol(price):
        yield Question(
            f"prices(model, PRECISION, price={price!r}, between={written(between)}{text})",
            functools.partial(_prices, price=price, between=between, discount=discount),
            _switches_may_accumulate if discount else questions.never,
            precisions=("exact", DIGITS, "float")[bool(discount) and not case.may_be_irrational :],
        )


def _law_and_earned(chain, first, time, is_discrete):
    """Return the law at a time and the reward up to then, by steps of the uniformized chain in whole numbers."""
    clock = 1 if is_discrete else max(sum(row.moves.values()) for row in chain.rows) or 1
    moves = [
        (place, to, Fraction(rate) / clock) for place, row in enumerate(chain.rows) for to, rate in row.moves.items()
    ]
    law, visits = list(first) if is_discrete else [int(chance * _UNIT) for chance in first], [0] * len(first)
    weight, weighted, weighted_visits = _UNIT, [0] * len(first), [0] * len(first)
    for steps in itertools.count(1):
        if not is_discrete:
            weighted = [so_far + weight * chance for so_far, chance in zip(weighted, law, strict=True)]
            weighted_visits = [so_far + weight * count for so_far, count in zip(weighted_visits, visits, strict=True)]
            weight = int(weight * clock * time / steps)
        if steps > time if is_discrete else not weight:
            break
        before, visits = law.copy(), [count + chance for count, chance in zip(visits, law, strict=True)]
        for place, to, chance in moves:
            flow = before[place] * chance if is_discrete else before[place] * chance.numerator // chance.denominator
            law[place] -= flow
            law[to] += flow
    if not is_discrete:
        whole = sum(weighted)
        law, visits = (
            [Fraction(part, whole) for part in weighted],
            [Fraction(part, whole) / clock for part in weighted_visits],
        )
    return law, Fraction(sum(count * reward for count, reward in zip(visits, chain.rewards, strict=True)))


def _law_at(case, guide, times, start, until):
    table = case.tabulated(guide().listed_up_to + _PAST_A_LAW)
    chain = table.under(case.choices_in(table))
    stopped = (
        holds_in(case.declared.measures[case.until] if isinstance(case.until, str) else case.until, table)
        if until
        else ()
    )
    chain = chain.halted(stopped)
    first = [
        Fraction(start.get(state, 0) if start else place == chain.start) for place, state in enumerate(table.states)
    ]
    laws, earned = zip(*(_law_and_earned(chain, first, time, case.declared.discrete) for time in times), strict=True)

    def means(values):
        return [Fraction(sum(chance * value for chance, value in zip(law, values, strict=True))) for law in laws]

    def hold_the_laws(result, promise):
        listed = [place for place, state in enumerate(table.states) if _level(case, state) <= result.listed_up_to]
        assert result.states == tuple(table.states[place] for place in listed), "a state is not listed"
        right_answers._hold_the_laws([numbers(law[place] for place in listed) for law in laws], result, promise)
        assert all(1 - sum(law[place] for place in listed) <= result.error for law in laws), "too much is not listed"

    k = name_of(table.variables[case.unbounded])
    attributes = {"variables": tuple(map(name_of, table.variables)), "times": numbers(times), "unbounded": k}
    attributes |= {
        "earned": list(earned),
        "means": {name: means(chain.measure(name)) for name in case.declared.measures},
    }
    attributes["stopped"] = means([place in stopped for place in chain.places]) if until else None
    calls = {f"mean('{k}**3')": means([_level(case, state) ** 3 for state in table.states])}
    in_json = dict.fromkeys(("laws", "states", "listed_up_to"), ...)
    slack = 0 if case.declared.discrete else Fraction(1, math.isqrt(_UNIT))
    return Answer(attributes, calls=calls, in_json=in_json, slack=slack, checks=(hold_the_laws,))


@row("law_at")
def endless_law_at(case, rng):
    if not _is_asked(case, rng):
        return
    times = rng.sample([0, 1, 2, 7] if case.declared.discrete else [Fraction(0), Fraction(1, 50), Fraction(1, 3)], 2)
    one, other = rng.sample([state for state in case.tabulated(FAR_LEVEL).states if _level(case, state) < 6], 2)
    start = rng.choice([None, {one: 1}, {one: Fraction(1, 3), other: Fraction(2, 3)}])
    until = case.until is not None and rng.random() < 0.5
    stop = f", until={case.text_of('until')}" if until else ""
    yield Question(
        f"law_at(model, {case.text_of('policy')}, {written(times)}, {written(start)}, PRECISION{stop})",
        functools.partial(_law_at, times=times, start=start, until=until),
        precisions=("exact", DIGITS, "float")[not case.declared.discrete :],
    )
