"""The best values of parameters, against closed forms and enumeration."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy

import numeric
import oracle
from queues import routing_to_two_queues
from symbolic import AssumptionWarning, DataCenter, Event, InputError, Model


def queue(**more):
    """M/M/1, which has lam/(mu − lam) jobs."""
    events = [Event("lam", {"k": "k + 1"}, name="arrival"), Event("mu", {"k": "k - 1"}, when="k > 0")]
    return Model({"k": "0..inf"}, events, measures={"jobs": "k"}, **more).subs(lam=1)


def reserves():
    """After Mitrani (2013): n of ten servers power up at U jobs, and go off at D."""
    events = [
        Event(4, {"j": "j + 1", "block": "starting if block == off and j >= U else block"}),
        Event("min(j, 10 if block == on else 10 - n)", {"j": "j - 1", "block": "off if j - 1 <= D else block"}),
        Event("1/10", {"block": "on"}, when="block == starting"),
    ]
    states = {"j": "0..inf", "block": ["off", "starting", "on"]}
    return Model(states, events, reward="-j - 2 * (10 - n if block == off else 10)")


def test_two_thresholds_and_a_size():
    """The cost was found apart from the packages."""
    tuned = numeric.tune(reserves(), {"n": [4, 5, 6], "U": range(24, 27), "D": "6..8"})
    assert tuned.values == {"n": 5, "U": 25, "D": 7}
    assert tuned.objective == pytest.approx(-16.1695408881, abs=1e-10)
    assert tuned.evaluation.profit == pytest.approx(tuned.objective, rel=1e-12)
    assert tuned.is_global


def test_the_best_random_split():
    """The model is after Bhulai and Koole (2003), and the cost was found apart from the packages."""
    tuned = numeric.tune(routing_to_two_queues(), {"p": (0, 1)}, {"share": "p"})
    assert tuned.values["p"] == pytest.approx(0.451419, abs=1e-6)
    assert tuned.objective == pytest.approx(-2.35141443969, abs=1e-11)
    assert not tuned.is_global
    assert "not proved global" in str(tuned)


def test_a_service_rate_by_the_square_root_rule():
    tuned = numeric.tune(queue(), {"mu": (0, 1000)}, minimize="2 * jobs + mu")
    assert tuned.values["mu"] == pytest.approx(1 + math.sqrt(2), rel=1e-10)
    assert tuned.objective == pytest.approx(1 + 2 * math.sqrt(2), rel=1e-12)


def test_every_digit_of_a_best_value():
    with mpmath.workdps(60):
        expected = mpmath.nstr(1 + mpmath.sqrt(3), 45)
    assert str(numeric.tune(queue(), {"mu": (2, 5)}, precision=45, minimize="3 * jobs + mu").values["mu"]) == expected


def test_two_real_ranges():
    """The cost is 8/(mu − lam) + mu + (lam − 2)², whose slopes are 0 at lam = 3/2 and mu = lam + √8."""
    tuned = numeric.tune(queue(), {"lam": (1, 3), "mu": (1, 9)}, minimize="8 * jobs / arrival + mu + (lam - 2)**2")
    assert tuned.values == pytest.approx({"lam": 1.5, "mu": 1.5 + math.sqrt(8)}, rel=1e-10)


@pytest.mark.parametrize(("most", "rate"), [("1/2", 3), (3, 4 / 3)])
def test_a_limit_that_binds_is_kept(most, rate):
    tuned = numeric.tune(queue(reward="-mu"), {"mu": (0, 10)}, at_most={"jobs": most})
    assert tuned.values["mu"] == pytest.approx(rate, rel=1e-11)
    assert 1 / (Fraction(str(tuned.values["mu"])) - 1) <= Fraction(most)


def test_a_best_value_at_a_kink():
    assert numeric.tune(queue(reward="-k - 5 * max(mu - 7/3, 0)"), {"mu": (2, 4)}).values == pytest.approx(
        {"mu": 7 / 3}
    )


def test_a_rate_that_is_a_choice_of_the_optimal_policy():
    """With the one choice, the cost is 4/(fast − 1) + fast."""
    events = [Event(1, {"k": "k + 1"}), Event("rate", {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": "0..inf"}, events, {"rate": [sympy.Symbol("fast")]}, reward="-4 * k - rate")
    assert numeric.tune(model, {"fast": (2, 7)}).values == pytest.approx({"fast": 3})


def test_unstable_values_are_passed_over():
    tuned = numeric.tune(queue(), {"mu": ["1/2", 1, 2, 3, 4]}, precision="exact", minimize="4 * jobs + mu")
    assert (tuned.values, tuned.objective, tuned.unstable) == ({"mu": 3}, 5, 2)


def test_a_limit_that_is_just_met_counts_as_kept():
    assert numeric.tune(queue(reward="-mu"), {"mu": range(2, 9)}, at_most={"jobs": "1/3"}).values == {"mu": 4}


def test_values_that_doubles_cannot_tell_apart():
    tuned = numeric.tune(queue(reward="1 - k / 10**20 - mu / 10**21"), {"mu": range(2, 9)})
    assert tuned.values == {"mu": 4}


@pytest.mark.parametrize("values", [range(2, 5), (2, 4)])
def test_an_edge_brings_a_warning(values):
    with pytest.warns(AssumptionWarning, match="mu is at an edge"):
        tuned = numeric.tune(queue(), {"mu": values}, minimize="jobs")
    assert (tuned.values, tuned.at_an_edge) == ({"mu": 4}, ("mu",))


@pytest.mark.filterwarnings("ignore::numeric.AssumptionWarning")
def test_the_centre_s_threshold_and_size():
    def profit(m, theta):
        return oracle.profit(oracle.NO_THRESHOLD | {"m": m}, oracle.threshold(m, theta))

    best = max(((m, theta) for m in (3, 4, 5) for theta in (1, 2, 3, 4)), key=lambda pair: profit(*pair))
    tuned = numeric.tune(DataCenter(oracle.NO_THRESHOLD), {"m": (3, 5), "theta": "1..4"}, "threshold:theta", "exact")
    assert tuple(tuned.values.values()) == best
    assert tuned.objective == profit(*best)
    assert tuned.evaluation.policy == tuple(oracle.threshold(*best))


def test_its_json_and_its_pickle():
    tuned = numeric.tune(queue(), {"mu": [2, 3, 4]}, precision="exact", minimize="4 * jobs + mu")
    keys = json.loads(tuned.to_json())
    assert (keys["values"], keys["objective"], keys["evaluation"]["means"]) == ({"mu": 3}, "5", {"jobs": "1/2"})
    assert pickle.loads(pickle.dumps(tuned)) == tuned


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (
            {"mu": [2, 3]},
            {"at_most": {"jobs": "1/4"}},
            r"no value keeps jobs ≤ 0.25: at the nearest, mu = 3, jobs is 0.5",
        ),
        ({"mu": (2, 3)}, {"at_most": {"jobs": "1/4"}}, r"found no value that keeps .* mu = 3, jobs is 0.5"),
        ({"mu": ["1/2", 1]}, {}, "unstable at every value"),
        ({"mu": (2, 3)}, {"precision": "exact"}, "seldom a fraction"),
        ({"mu": (3, 2)}, {}, "must run upwards"),
        (
            {"mu": [2], "lam": [0, 1]},
            {"minimize": "jobs / arrival"},
            "at mu = 2, lam = 0, jobs / arrival divides by zero",
        ),
        ({"lam": [1, 2]}, {}, "mu"),
        ({"nu": [1, 2]}, {}, "nu"),
        ({}, {}, "each name with its values"),
    ],
)
def test_refusals(values, options, message):
    with pytest.raises(InputError, match=message):
        numeric.tune(queue(), values, **options)


def test_a_threshold_has_no_real_range():
    with pytest.raises(InputError, match="U is a threshold or a size"):
        numeric.tune(reserves().subs(n=5, D=7), {"U": (20, 30)})


def test_the_objective_may_be_a_tuned_parameter_alone():
    """In M/M/1 with the arrival rate 1, three jobs or more have the probability mu^−3."""
    queue = Model({"k": "0..inf"}, [Event(1, {"k": "k + 1"}), Event("mu", {"k": "k - 1"}, when="k > 0")])
    speeds = {"mu": [1, 2, 9, 10, 11]}
    assert numeric.tune(queue, speeds, minimize="mu", at_most={"k >= 3": "1/1000"}).values == {"mu": 10}
    assert numeric.tune(queue, speeds, minimize="mu").values == {"mu": 2}
