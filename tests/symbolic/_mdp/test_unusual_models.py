"""Conditions, assumptions, names and forms of input that a model must judge rightly, or refuse."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Array, Contains, Eq, FiniteSet, Matrix, Max, Min, Piecewise, Rational, floor, log, sqrt

import numeric
from queues import K, N, d, f, i, j, queue, x
from symbolic import DataCenter, Event, InputError, Model, QuasiBirthDeath

TABLE = [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("top", "reward", "by_state"),
    [
        (4, Eq((sqrt(j) + 1) ** 2, j + 1 + 2 * sqrt(j)), [1] * 5),
        (4, (sqrt(j) + 1) ** 2 > j + 1 + 2 * sqrt(j), [0] * 5),
        (4, floor((sqrt(j) + 1) ** 2 - 2 * sqrt(j)), [1, 2, 3, 4, 5]),
        (2, sqrt(10**400 + j) > 10**200, [0, 1, 1]),
        (8, log(j + 1, 2) >= 3, [0] * 7 + [1, 1]),
        (8, floor(log(j + 1, 3)), [0, 0, 1, 1, 1, 1, 1, 1, 2]),
        (3, Eq(sympy.sin(j) ** 2 + sympy.cos(j) ** 2, 1), [1] * 4),
        (2, Contains(j, FiniteSet(0, 2)), [1, 0, 1]),
        (4, Contains(j, sympy.Range(0, 5, 2)) | Contains(j, sympy.Interval.open(2, 4)), [1, 0, 1, 1, 1]),
        (2, sympy.Xor(j > 0, j > 1), [0, 1, 0]),
        (2, (j > 0) & (4 / j > 3), [0, 1, 0]),
        (2, Piecewise((7, j < 1), (1, 4 / j > 3), (0, True)), [7, 1, 0]),
        (2, Array([4, 5, 7])[j], [4, 5, 7]),
        (1, Array([TABLE, TABLE[::-1]])[j, 0, 1], [2, 6]),
    ],
    ids=lambda each: str(each)[:40],
)
def test_the_value_in_each_state(top, reward, by_state):
    model = queue(top=top, reward=reward)
    assert list(model.under().rewards().expr) == by_state
    assert numeric.evaluate(model, precision="exact").profit == Fraction(sum(by_state), top + 1)


def test_a_branch_that_is_not_taken_is_not_evaluated():
    reward = Piecewise((Min(d, 4 / j), j > 0), (0, True))
    assert numeric.optimize(queue(d, decisions={d: (0, 3)}, reward=reward), "exact").profit == Fraction(27, 13)

    z = sympy.Symbol("z")
    guarded = queue(top=1, reward=Piecewise((Min(1, 1 / z), z > 0), (5, True)))
    assert numeric.evaluate(guarded.subs(z=0), precision="exact").profit == guarded.under().profit().subs(z=0).expr == 5

    halving = Model({j: (0, 2)}, [Event(1, {j: 2}), Event(j * (j - 1), {j: j / 2}, reward=1 / j)])
    assert numeric.evaluate(halving, precision="exact").profit == Fraction(1, 3)


def test_an_array_is_a_table_as_a_matrix_is():
    for table in (Array(TABLE), Matrix(TABLE)):
        assert numeric.optimize(queue(decisions={d: (0, 1)}, reward=table[j, d])).profit == 4
        for outside in (table[j + 1, 0], table[j - 1, 0]):
            with pytest.raises(InputError, match="has no entry"):
                numeric.evaluate(queue(reward=outside))


def test_an_unknown_in_a_condition_needs_a_value():
    model = queue(when=f(j) > 0, reward=j)
    for attempt in (numeric.evaluate, numeric.optimize, lambda each: float(each.under().profit())):
        with pytest.raises(InputError, match="no value for f"):
            attempt(model)
    first_only = {f: sympy.Lambda(j, 1 - j)}
    assert numeric.evaluate(model.subs(first_only)).profit == float(model.under().profit().subs(first_only)) == 0.5


def test_a_decision_that_is_left_open_is_not_taken_for_large():
    chain = queue(1 + Min(d, 1), 1, d < 3, decisions={d: (0, 5)}, reward=j).under({d: N})
    assert [chain.profit().subs(N=each).expr for each in (0, 2, 4)] == [Rational(1, 2), Rational(2, 3), 0]


@pytest.mark.parametrize(
    ("assumption", "allowed"),
    [("positive", (0, 2)), ("nonnegative", (-1, K)), ("nonzero", (-5, 5)), ("even", (0, 2)), ("positive", (N, 2))],
)
def test_a_range_that_breaks_an_assumption(assumption, allowed):
    s = sympy.Symbol("s", **{assumption: True})
    for declare in (lambda: Model({s: allowed}, [Event(N + K)]), lambda: queue(N + K, decisions={s: allowed})):
        with pytest.raises(InputError, match=f"made with {assumption}=True"):
            numeric.optimize(declare().subs(N=0, K=1))


def test_choices_and_values_that_break_an_assumption():
    with pytest.raises(InputError, match="made with integer=True"):
        queue(d, decisions={d: [0.5, 1]})
    with pytest.raises(InputError, match="e must be even"):
        queue(sympy.Symbol("e", even=True)).subs(e=3)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: queue(measures={"full": j == 2, "empty": j == 0}),
        lambda: queue(measures={"busy": j != 0}),
        lambda: queue(when=(j == 0)),
        lambda: queue(reward=(j == 0)),
        lambda: queue(j == 0),
        lambda: queue(d, decisions={d: (0, 1)}, policies={"first": {d: j == 0}}),
        lambda: queue(d, decisions={d: (0, 1)}).under({d: j == 0}),
        lambda: numeric.sweep(queue(x * d, decisions={d: (0, 1)}), {x: [1, 2]}, {d: j == 0}),
        lambda: queue().under().mean(j == 1),
    ],
)
def test_a_bare_truth_value_gets_one_warning(attempt):
    with pytest.warns(UserWarning, match="write sympy.Eq") as caught:
        attempt()
    assert len(caught) == 1


def test_measures_whose_names_look_alike():
    measures = {"ρ": j, "σ": 2 * j, "ж": 3 * j, "ф": 4 * j, "a b": 5 * j, "a_b": 6 * j}
    for top in (2, K):
        chain = queue(top=top, measures=measures).under()
        means = [chain.mean(name).subs({K: 2} if top == K else {}).doit().expr for name in measures]
        assert means == [1, 2, 3, 4, 5, 6]
    with pytest.raises(InputError, match="may be any of"):
        chain.mean("AB")


@pytest.mark.parametrize("choices", [range(3), np.arange(3), {2, 0, 1}, sympy.Range(3), FiniteSet(0, 1, 2)], ids=repr)
def test_the_forms_of_choices_states_and_policies(choices):
    for start in ((0,), 0, [0], {"j": 0}):
        model = queue(d, decisions={d: choices}, start=start, reward=j)
        assert numeric.optimize(model, "exact").profit == Fraction(10, 7)
    for policy in ({0: 2, 1: 1, 2: 0}, {(2,): (0,), (0,): {d: 2}, (1,): [1]}, [{d: 2}, (1,), 0], np.array([2, 1, 0])):
        assert numeric.evaluate(model, policy, "exact").profit == model.under(policy).profit().expr == Rational(6, 5)
    with pytest.raises(InputError, match=r"no choice for the state \(2,\)"):
        model.under({0: 1, 1: 1})


def test_the_mean_of_an_expression():
    assert queue(2).under().mean(Eq(j, 1)).expr == Rational(2, 7)
    assert queue(x, K).subs(x=2).under().mean(x * j**2).subs(K=2).doit().expr == Rational(36, 7)
    wide = Model({j: (0, 1), i: (0, 1)}, [Event(1, {j: 1 - j}), Event(d + i, {i: 1 - i})], {d: [1]})
    assert wide.under({d: 1}).mean(Max(i, j) * d).expr == Rational(2, 3)
    blocks = QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]])
    assert blocks.mean(Eq(sympy.Symbol("phase"), 1)).expr == Rational(1, 3)
    assert queue().under().mean(sympy.Symbol("j") + 1).expr == 2
    with pytest.raises(InputError, match="two different symbols are named j"):
        queue().under().mean(sympy.Symbol("j", positive=True) + 1)


def test_a_parameter_named_m_is_no_count_of_servers():
    m = sympy.Symbol("m", integer=True, positive=True)
    model, expected = queue(m, 1, reward=j), Fraction(20_000_000, 20_000_001)
    assert numeric.evaluate(model.subs(m=20_000_000), precision="exact").profit == expected
    assert numeric.lambdify(model.under().profit(), "exact")(m=20_000_000) == expected
    with pytest.raises(InputError, match="servers"):
        DataCenter(m=20_000_000)


def test_a_model_keeps_its_parameters():
    model = queue(x, K).subs(x=2)
    assert (model.parameters, dict(model.values)) == ((K,), {K: K, x: 2})
