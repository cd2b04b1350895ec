"""What is special to discrete time: steps, a discount factor, chances that sum to at most 1, and the reward so far."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
from symbolic import BirthDeath, Event, InputError, Model


def queue(top, **more):
    """The Geo/Geo/1 queue, in which an arrival and a service never share a step."""
    arrival = Event("p", {"k": "k + 1"}, when=top == "inf" or f"k < {top}", reward="R", name="arrival")
    events = [arrival, Event("q", {"k": "k - 1"}, when="k > 0")]
    return Model({"k": f"0..{top}"}, events, reward="-k", discrete=True, **more)


QUEUE = queue(2).subs(p="2/5", q="1/2", R=3)
FLIPPING = Model.from_generators([[-2, 2], [3, -3]], [10, 1])


def test_a_step_earns_at_its_start_and_an_event_that_stays_earns_too():
    lottery = Model({"k": "0..0"}, [Event("1/4", reward=8, name="win")], reward=1, discrete=True)
    assert numeric.evaluate(lottery, None, "exact", discount_factor="9/10").value == 3 / (1 - Fraction(9, 10))
    until_a_win = numeric.evaluate(lottery, None, "exact", until="win")
    assert (until_a_win.times, until_a_win.value) == ((4,), 4 + 8)
    assert numeric.law_at(lottery, None, [0, 1, 5], precision="exact").earned == (0, 3, 15)


def test_a_margin_under_a_factor_is_what_one_step_of_the_other_choice_loses():
    model = Model.from_probabilities([[[1]], [[1]]], [[5], [3]], layout="sleepwake")
    best = numeric.optimize(model, "exact", discount_factor="1/2")
    assert (best.values, best.margins, best.discount_factor, best.discount) == ((10,), (2,), Fraction(1, 2), None)


def test_a_factor_of_one_goes_with_until():
    plain, with_one = (numeric.evaluate(QUEUE, until="k == 2", **more) for more in ({}, {"discount_factor": 1}))
    assert list(with_one.values) == list(plain.values)


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
def test_a_periodic_chain_after_very_many_steps(precision):
    cycle = Model.from_probabilities(np.roll(np.eye(3), 1, axis=1), [1, -1, 0])
    law = numeric.law_at(cycle, None, [10**30, 10**30 + 1], precision=precision)
    assert [list(map(float, row)) for row in law.laws] == [[0, 1, 0], [0, 0, 1]]
    assert list(map(float, law.earned)) == [1, 0]


def test_a_large_periodic_chain_keeps_its_digits_in_doubles():
    rng, half = np.random.default_rng(0), 160
    there, back = rng.dirichlet(np.ones(half), (2, half)).round(9)
    there[:, 0], back[:, 0] = (np.round(1 - block[:, 1:].sum(axis=1), 9) for block in (there, back))
    P = np.block([[0 * there, there], [back, 0 * back]])
    law = numeric.law_at(Model.from_probabilities(P, np.repeat([1, 3], half)), None, 10**15 + 1)
    assert law.laws[0] == pytest.approx(np.linalg.matrix_power(P, 101)[0], abs=1e-12)
    assert law.earned[0] == pytest.approx(2 * 10**15 + 1, rel=1e-9)


def test_a_long_walk_is_exactly_binomial():
    steps = [Event("1/3", {"k": "k + 1"}, when="k < 400")]
    law = numeric.law_at(Model({"k": "0..400"}, steps, reward="k", discrete=True), None, 60, precision="exact")
    assert law.laws[0][:61] == tuple(Fraction(math.comb(60, k) * 2 ** (60 - k), 3**60) for k in range(61))
    assert law.earned == (Fraction(60 * 59, 2 * 3),)


@pytest.mark.parametrize("precision", [20, "float"])
def test_the_reward_up_to_a_time_in_continuous_time(precision):
    times = [0, 1e-9, 1, 1e9]
    expected = [6.4 * time - 3.6 * math.expm1(-5 * time) / 5 for time in times]
    earned = numeric.law_at(FLIPPING, None, times, precision=precision).earned
    assert list(map(float, earned)) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("top", [3, "K", "inf"])
def test_chances_over_one_are_refused_and_in_symbols_are_a_condition(top):
    values = {"p": "2/5", "q": "7/10"} | ({"K": 3} if top == "K" else {})
    mean = queue(top).under().mean("k")
    assert "p + q ≤ 1" in str(mean)
    with pytest.raises(InputError, match="chances of the events sum to"):
        mean.subs(values)
    with pytest.raises(InputError, match=r"sum to 1\.1, which must be at most 1"):
        numeric.evaluate(queue(top).subs(values, R=1))


def test_a_sweep_refuses_a_point_whose_chances_are_over_one():
    with pytest.raises(InputError, match=r"at p = 0\.51: .*at most 1"):
        numeric.sweep(QUEUE, {"p": "0.01:0.6:60"})


def test_chances_that_grow_without_a_bound_are_refused():
    events = [Event("p", {"k": "k + 1"}), Event("k * q", {"k": "k - 1"})]
    servers = Model({"k": "0..inf"}, events, discrete=True)
    for ask in (lambda: servers.under().mean("k"), lambda: numeric.evaluate(servers.subs(p="1/9", q="1/100"))):
        with pytest.raises(InputError, match="at most 1"):
            ask()


def test_the_generating_function_of_a_geometric_time():
    p, z = sympy.symbols("p z")
    assert queue(1).under().transform_until("k == 1", factor=z, start=0).equals(p * z / (1 - (1 - p) * z))


@pytest.mark.parametrize(
    ("ask", "advice"),
    [
        (lambda: numeric.evaluate(QUEUE, discount=0.1), "takes discount_factor"),
        (lambda: numeric.sweep(QUEUE, {"R": [1]}, discount=0.1), "takes discount_factor"),
        (lambda: numeric.prices(QUEUE, discount=0.1), "takes discount_factor"),
        (lambda: numeric.optimize(FLIPPING, discount_factor=0.9), "give a rate as discount"),
        (lambda: numeric.evaluate(BirthDeath([1], [1]), discount_factor=0.9), "give a rate as discount"),
        (lambda: numeric.optimize(QUEUE, discount_factor=1), "leave it out for the long-run average"),
        (lambda: numeric.optimize(QUEUE, discount_factor=1.1), "between 0 and 1"),
        (lambda: numeric.optimize(QUEUE, discount_factor=0), "take a tiny one"),
        (lambda: numeric.law_at(QUEUE, None, 1.5), "whole number of steps"),
        (lambda: numeric.law_at(QUEUE, None, 10**9, precision="exact"), "ask for digits"),
        (lambda: QUEUE.under().discounted(0.9), "as in factor=0.9"),
        (lambda: QUEUE.under().discounted(factor=1), "must be below 1"),
        (lambda: QUEUE.under().transform_until("k == 1", "s"), "factor=z"),
        (lambda: FLIPPING.under().discounted(factor=0.9), "give rate"),
        (lambda: FLIPPING.under().transition_matrix(), "use generator"),
    ],
)
def test_what_has_no_meaning_is_refused_with_advice(ask, advice):
    with pytest.raises(InputError, match=advice):
        ask()


def test_the_printed_words_are_those_of_steps():
    assert str(QUEUE).splitlines()[3].split()[:2] == ["event", "chance"]
    assert str(numeric.law_at(QUEUE, None, [1, 10**6])).split()[:2] == ["step", "earned"]
    assert "steps" in str(numeric.evaluate(QUEUE, until="k == 2"))
    assert str(QUEUE.under().generator()).startswith("P - I =")


def test_verify_takes_a_formula_in_discrete_time():
    assert numeric.verify(queue(1).under().discounted(factor="gamma"), scenarios=12).passed
