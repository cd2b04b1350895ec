"""Indices in the long run, where the chain can rest in several places. They are those of a discount that vanishes."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from numeric._arithmetic import AS_IF_LARGE, forced, strict_checks
from seeds import seeds
from symbolic import Model

R = sympy.Symbol("R")
SLIGHT = Fraction(1, 10**30)


def subsidised(table, **more):
    """Each state of the table has two choices, of which the first earns R more."""
    priced = [[(moves, reward + R), active] for (moves, reward), active in table]
    generators, rewards = zip(*(dense.under(priced, [pick] * len(table)) for pick in range(2)), strict=True)
    return Model.from_generators(list(generators), list(rewards), layout="sleepwake", **more)


def resting(moves, rewards):
    return [[({}, 0), active] for active in zip(moves, rewards, strict=True)]


def discounted(table, policy, discount):
    B, f = dense.under(table, policy)
    return oracle.eliminate(
        [[discount * (to == at) - rate for to, rate in enumerate(row)] for at, row in enumerate(B)], f
    )


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
@pytest.mark.parametrize("between", [None, ("3/2", None), (None, 3), (1, "5/2")])
def test_the_better_state_of_a_coin_has_its_own_reward_as_its_index(precision, between):
    half = Fraction(1, 2)
    prices = numeric.prices(subsidised(resting([{1: half}, {0: half}], [2, 1])), precision, between=between)
    assert oracle.agrees(prices.indices[0], Fraction(2), precision)
    assert (
        prices.indices[1] is None if between == ("3/2", None) else oracle.agrees(prices.indices[1], 3 * half, precision)
    )
    assert prices.indexable


@pytest.mark.parametrize("seed", seeds(4))
def test_gittins_s_indices(seed):
    """An index is the best ratio of reward to time, over the sets in which the arm goes on."""
    chance = random.Random(seed)
    count = chance.randint(2, 5)
    moves = [{chance.randrange(count): chance.randint(1, 3), (at + 1) % count: 1} for at in range(count)]
    rewards = [chance.randint(-3, 5) for _ in moves]

    def ratio(start, going_on):
        back_to_the_start = [{} for _ in moves]
        for at, row in enumerate(moves):
            for to, rate in row.items():
                target = to if to in going_on else start
                back_to_the_start[at][target] = back_to_the_start[at].get(target, 0) + rate
        return dense.profit_by_start(dense.generator(back_to_the_start), rewards)[start]

    sets = [set(states) for size in range(1, count + 1) for states in itertools.combinations(range(count), size)]
    expected = [max(ratio(at, states) for states in sets if at in states) for at in range(count)]
    prices = numeric.prices(subsidised(resting(moves, rewards)), "exact")
    assert list(prices.indices) == expected
    assert prices.indexable


@pytest.mark.parametrize("seed", seeds(10))
def test_every_interval_has_the_greatest_profit(seed):
    """Where some states may rest, and with several parts. If every state may rest, it has the greatest bias too."""
    chance = random.Random(seed)
    count, rests_everywhere = chance.randint(2, 4), seed % 2

    def moves():
        return {chance.randrange(count): chance.randint(1, 2) for _ in range(chance.choice([0, 1, 1, 2]))}

    table = [[({} if rests_everywhere else moves(), 0), (moves(), chance.randint(-2, 3))] for _ in range(count)]
    model = subsidised(table, start=0)
    with strict_checks():
        prices = numeric.prices(model, "exact")
    places = [state for (state,) in prices.states]
    for interval in prices.intervals:
        low = (interval.high or 0) - 9 if interval.low is None else interval.low
        high = low + 99 if interval.high is None else interval.high
        taken = dict(zip(places, interval.policy, strict=True))
        for price in (low + (high - low) / 1009, high - (high - low) / 1009):
            priced = dense.with_a_subsidy(table, price)
            own = discounted(priced, [taken.get(at, (0,))[0] for at in range(count)], SLIGHT)
            every = [discounted(priced, policy, SLIGHT) for policy in itertools.product((0, 1), repeat=count)]
            loss = max(values[at] - own[at] for values in every for at in places)
            assert loss < (1e-15 if rests_everywhere else 1e15)
    with forced(AS_IF_LARGE), strict_checks():
        rounded = numeric.prices(model)
    assert [interval.policy for interval in rounded.intervals] == [interval.policy for interval in prices.intervals]
