"""Tables, mappings, sets and arrays of text, wherever a sequence or a matrix is read."""

from collections import namedtuple
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

import numeric
from symbolic import DataCenter, Event, InputError, Model, QuasiBirthDeath

k, j, d, u = sympy.symbols("k j d u", integer=True)
SLOW, FAST = [[-1, 1], [3, -3]], [[-2, 2], [1, -1]]  # alone, SLOW has the law (3/4, 1/4)
STATES = ["idle", "busy"]


def profit(generator, rewards):
    return numeric.evaluate(Model.from_generators(generator, rewards), precision="exact").profit


def queue(**more):
    events = [Event(1 + d, {k: k + 1}, k < 2), Event(1 + u, {k: k - 1}, k > 0)]
    return Model({k: (0, 2)}, events, **{"decisions": {d: [0, 1], u: (0, 2)}, "reward": -k} | more)


@pytest.mark.parametrize(
    ("generator", "rewards"),
    [
        (pd.DataFrame(SLOW), pd.Series([0.5, 3])),
        (pd.DataFrame(SLOW, STATES, STATES), pd.Series([0.5, 3], STATES)),
        (pd.DataFrame({0: [-1, 3], 1: [1.0, -3.0]}), pd.DataFrame({"reward": [0.5, 3]})),
        (list(map(pd.Series, SLOW)), pd.DataFrame([[0.5, 3]])),
        (np.array(SLOW).astype(str), np.array(["1/2", "3"])),
        ([{0: -1, 1: 1}, {1: -3, 0: 3}], {1: 3, 0: 0.5}),
        (pd.DataFrame(SLOW, STATES, STATES)[STATES[::-1]], pd.Series([3, 0.5], STATES[::-1])),
        (scipy.sparse.dok_array(np.array(SLOW)), pd.Series(["1/2", "3"])),
    ],
)
def test_the_entries_are_read_and_not_the_labels(generator, rewards):
    assert profit(generator, rewards) == Fraction(3, 4) / 2 + Fraction(1, 4) * 3


def test_a_table_of_rewards_has_a_row_for_each_generator():
    with pytest.warns(UserWarning, match="other way round"):
        model = Model.from_generators([SLOW, FAST], pd.DataFrame([[10, 2], [4, 7]]))
    assert numeric.optimize(model, "exact").profit == Fraction(10 + 7, 2)


@pytest.mark.parametrize(
    ("generators", "rewards", "cause"),
    [
        (SLOW, {5, 7}, "set"),
        (SLOW, b"57", "must be a list"),
        (SLOW, pd.Series([7, None]), "missing"),
        ([SLOW, FAST], pd.DataFrame({"slow": [10, 2], "fast": [4, 7]}), "give the matrices the same labels"),
    ],
)
def test_what_has_no_clear_order_is_refused(generators, rewards, cause):
    with pytest.raises(InputError, match=cause):
        Model.from_generators(generators, rewards)


def test_blocks_may_be_tables():
    up, local, down = [[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]]
    tables = (list(map(pd.DataFrame, blocks)) for blocks in (up, local, down))
    assert QuasiBirthDeath(*tables, [pd.Series([0]), pd.Series([1, 1])]).profit().expr == sympy.Rational(2, 3)


@pytest.mark.parametrize(
    "policy",
    [
        pd.DataFrame([[1, 0], [0, 2], [0, 1]]),
        pd.DataFrame({"u": [0, 2, 1], "d": [1, 0, 0]}),
        pd.DataFrame({"u": [1, 0, 2], "k": [2, 0, 1], "d": [0, 1, 0], "note": list("abc")}),
        [pd.Series({"u": 0, "d": 1}), namedtuple("Choice", "u d")(2, 0), (0, 1)],
    ],
)
def test_a_policy_is_read_by_its_labels(policy):
    assert numeric.evaluate(queue(), policy).policy == ((1, 0), (0, 2), (0, 1))


def test_a_state_is_read_by_its_labels():
    model = Model({k: (0, 1), j: (0, 1)}, [Event(1, {k: 1 - k}), Event(1, {j: 1 - j})])
    assert numeric.evaluate(model).at(pd.Series({"j": 1, "k": 0})).state == (0, 1)


def test_the_columns_of_a_table_are_no_decisions():
    with pytest.raises(InputError):
        DataCenter(n=1, m=2).under(pd.DataFrame([[1, 2], [1, 2]]))
    with pytest.raises(InputError, match="a choice of d"):
        queue(decisions={d: pd.DataFrame([[3, 4]]), u: [0]})


@pytest.mark.parametrize("ends", [(1.0, 10.0), (0, 2.0), ("0.0", "2"), (0, np.float32(2)), (0, 1.0 * k)])
def test_a_range_that_looks_like_an_interval_brings_a_warning(ends):
    with pytest.warns(UserWarning, match="u takes only the whole numbers"):
        queue(decisions={d: [0], u: ends})


def test_a_size_in_floats_and_a_list_of_decimals_bring_no_warning(recwarn):
    Model({k: (0, np.ceil(1.5))}, [Event(u, {k: 2 - k})], {u: [1.0, 10.0]})
    assert not recwarn.list
