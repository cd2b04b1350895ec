"""The oracle itself, against textbook values, plain elimination and enumeration."""

import math
from fractions import Fraction

import mpmath
import sympy
from hypothesis import given
from hypothesis import strategies as st

import dense
from declared import Declared, Move
from exact_chains import MDP, Row

k = sympy.Symbol("k", integer=True)
TABLES = dense.tables(4, 3, st.integers(1, 3))


def process_of(table):
    rows = [
        {
            (pick,): Row({to: rate for to, rate in moves.items() if to != state}, Fraction(reward), {})
            for pick, (moves, reward) in enumerate(choices)
        }
        for state, choices in enumerate(table)
    ]
    return MDP((), (), list(range(len(table))), rows, None, {})


@given(TABLES)
def test_the_best_policy_earns_what_enumeration_finds(table):
    process = process_of(table)
    assert process.under(process.best_policy()).profits == dense.best_by_start(table)


@given(TABLES)
def test_the_best_discounted_policy_earns_what_enumeration_finds(table):
    process = process_of(table)
    values = [chain.totals(chain.rewards, 1) for chain in map(process.under, process.policies())]
    best = process.under(process.best_policy(discount=1))
    assert best.totals(best.rewards, 1) == [max(column) for column in zip(*values, strict=True)]


@given(TABLES)
def test_the_law_is_that_of_plain_elimination(table):
    generator, _ = dense.under(table, [0] * len(table))
    assert process_of(table).under().stationary == dense.law_from(generator, 0)


def test_a_long_cut_has_the_mean_of_the_endless_queue():
    queue = Declared({k: (0, sympy.oo)}, [Move(1, {k: k + 1}), Move(3, {k: k - 1}, k > 0)], reward=k)
    assert abs(queue.table({}, cut=80).under().profit - Fraction(1, 2)) < 1e-35


def test_the_time_until_a_state_or_an_event_is_the_textbooks():
    events = [Move(1, {k: k + 1}, k < 2), Move(1, {}, sympy.Eq(k, 2), name="loss"), Move(2, {k: k - 1}, k > 0)]
    chain = Declared({k: (0, 2)}, events).table({}).under()
    assert chain.times_until({2}) == [4, 3, 0]
    assert chain.doubled_by("loss").times_until({3, 4, 5})[0] == 11
    assert chain.halted({0}).times_until({2}) == [math.inf, math.inf, 0]


def test_the_law_at_a_time_is_that_of_mpmaths_exponential():
    chain = Declared({k: (0, 2)}, [Move(1, {k: k + 1}, k < 2), Move(k, {k: 0})]).table({}).under()
    law, _ = chain.law_at(2, [1, 0, 0])
    with mpmath.workdps(40):
        exponential = mpmath.expm(2 * mpmath.matrix([[-1, 1, 0], [1, -2, 1], [2, 0, -2]]))
        assert max(abs(chance - Fraction(str(exponential[0, state]))) for state, chance in enumerate(law)) < 1e-35
