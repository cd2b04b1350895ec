"""The best total until a condition holds, where a policy may rest, lose or earn for ever."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from numeric._arithmetic import AS_IF_LARGE, forced
from seeds import seeds
from symbolic import Event, InputError, Model

k, d, s = sympy.symbols("k d s", integer=True)


def best_until_the_last(table, precision="exact"):
    """The table has two choices for each state but the last, which stops."""
    table = [*table, [({}, 0)] * 2]
    generators, rewards = zip(*(dense.under(table, [pick] * len(table)) for pick in range(2)), strict=True)
    model = Model.from_generators(list(generators), list(rewards), layout="sleepwake")
    return numeric.optimize(model, precision, until=sympy.Eq(s, len(table) - 1))


def test_waiting_for_ever_beats_a_costly_way_to_stop():
    toll = sympy.Piecewise((-5, sympy.Eq(k, 0)), (0, True))
    model = Model({k: (0, 2)}, [Event(d, {k: k + 1}, k < 2, reward=toll)], {d: [0, 1]})
    best = numeric.optimize(model, "exact", until=sympy.Eq(k, 2))
    assert best.values == (0, 0, 0)
    assert best.policy[:2] == ((0,), (1,)), "it stops where that is as good as resting"
    assert best.times == (float("inf"), 1, 0)


def test_a_prize_on_the_way_to_a_state_that_can_rest_before_a_trap():
    best = best_until_the_last([[({3: 1}, 1), ({1: 1}, 10)], [({2: 1}, 0), ({}, 0)], [({}, -1)] * 2])
    assert best.values == (10, 0, None, 0)


def test_a_prize_where_the_chain_can_no_longer_stop():
    assert best_until_the_last([[({}, 0), ({1: 1}, 3)], [({}, 0), ({0: 1}, -4)]]).values == (3, 0, 0)


def test_a_trap_that_earns_less_than_it_costs_is_avoided():
    table = [[({1: 1}, 9), ({3: 1}, -1)], [({2: 1}, 1)] * 2, [({1: 1}, -2)] * 2]
    assert best_until_the_last(table).values == (-1, None, None, 0)


def test_earning_for_ever_beside_a_trap_is_refused():
    with pytest.raises(InputError, match=r"never stopping pays, from the state \(1,\)"):
        best_until_the_last([[({1: 1}, 0), ({3: 1}, 0)], [({2: 1}, 0), ({}, 1)], [({}, -1)] * 2])


def test_a_cycle_that_breaks_even_and_beats_stopping_is_refused():
    with pytest.raises(InputError, match="just what it costs"):
        best_until_the_last([[({1: 1}, 1), ({2: 1}, -9)], [({0: 1}, -1), ({2: 1}, -9)]])


def test_waiting_is_not_described_as_a_tie_with_a_prize():
    best = best_until_the_last([[({}, 0), ({1: 1}, 7)]])
    assert best.value == 7
    assert "tie" not in best.description


def test_a_long_line_with_a_toll_at_its_end_rests():
    top = 3_000
    events = [Event(d, {k: k + 1}, k < top, reward=-sympy.Max(k - top + 2, 0)), Event(1, {k: k - 1}, k > 0)]
    best = numeric.optimize(Model({k: (0, top)}, events, {d: [1, 0]}), until=k >= top)
    assert not best.values.any()
    assert best.policy[top - 1] == (0,)


def totals_and_means(table, policy):
    """Return each state's total, or None; and the mean reward of each closed class in which something is earned."""
    B, f = dense.under([*table, [({}, 0)]], [*policy, 0])
    classes, profits = dense.closed_classes(B), dense.profit_by_start(B, f)
    earning = [states for states in classes if any(f[at] for at in states)]
    ends = set().union(*classes)
    risks = dense.profit_by_start(B, [int(any(at in states for states in earning)) for at in range(len(B))])
    rows = [[int(to == at) if at in ends else -rate for to, rate in enumerate(row)] for at, row in enumerate(B)]
    totals = oracle.eliminate(rows, [Fraction(0 if at in ends else f[at]) for at in range(len(B))])
    return [None if risk else total for total, risk in zip(totals, risks, strict=True)], [
        profits[states[0]] for states in earning
    ]


@pytest.mark.parametrize("seed", seeds(25))
def test_against_enumeration(seed):
    chance = random.Random(seed)
    count = chance.randint(2, 4)

    def choice():
        moves = {chance.randrange(count + 1): chance.randint(1, 2) for _ in range(chance.choice([0, 1, 1, 1, 2]))}
        return moves, chance.choice([0, 0, 0, -1, -1, -2, 1 if moves else -1])

    table = [[choice(), choice()] for _ in range(count)]
    every = {policy: totals_and_means(table, policy) for policy in itertools.product(range(2), repeat=count)}
    best_mean = max((mean for _, means in every.values() for mean in means), default=-1)
    try:
        best = best_until_the_last(table)
    except InputError as error:
        assert "never stopping pays" in str(error)
        assert best_mean >= 0
        return
    assert best_mean <= 0
    columns = zip(*(totals for totals, _ in every.values()), strict=True)
    expected = [max((total for total in column if total is not None), default=None) for column in columns]
    assert list(best.values) == expected
    assert every[tuple(choice for (choice,) in best.policy[:-1])][0] == expected
    assert min(best.margins) >= 0
    with forced(AS_IF_LARGE):
        assert best_until_the_last(table, "float").policy == best.policy
