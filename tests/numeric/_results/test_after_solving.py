"""The mean of any expression, marginals, and the rates of events, from a result of any kind."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from symbolic import BirthDeath, DataCenter, Event, InputError, Model, QuasiBirthDeath

every_precision = pytest.mark.parametrize("precision", ["exact", 25, "float"])

ADMISSION = Model(
    {"k": "0..3"},
    [
        Event("lam", {"k": "k + 1"}, when="admit == yes and k < 3", reward=10, name="admission"),
        Event("lam", when="admit == no or k == 3", name="refusal"),
        Event(2, {"k": "k - 1"}, when="k > 0", name="service"),
    ],
    {"admit": ["no", "yes"]},
    reward="-k",
    measures={"jobs": "k"},
).subs(lam=1)
LAW = [Fraction(weight, 15) for weight in (8, 4, 2, 1)]  # if all are admitted

QUEUE = Model(
    {"k": "0..inf"}, [Event("lam", {"k": "k + 1"}, name="arrival"), Event(3, {"k": "k - 1"}, when="k > 0")]
).subs(lam=2)
SERVER = Model(
    {"k": "0..inf", "mode": ["off", "setup", "on"]},
    [
        Event(1, {"k": "k + 1", "mode": "setup if mode == off else mode"}, name="arrival"),
        Event(4, {"k": "k - 1", "mode": "on if k > 1 else off"}, when="mode == on and k > 0", name="service"),
        Event(2, {"mode": "on"}, when="mode == setup", name="ready"),
    ],
    start={"k": 0, "mode": "off"},
)
SWITCH = Model(
    {"mode": ["off", "on"]},
    [Event(1, {"mode": "on"}, when="mode == off", name="start"), Event(3, {"mode": "off"}, when="mode == on")],
)


def agrees(number, exact, precision):
    if precision == "exact":
        return number == exact
    return abs(Fraction(str(number)) - exact) <= abs(exact) * Fraction(10) ** -(9 if precision == "float" else 24)


@every_precision
@pytest.mark.parametrize("policy", [{"admit": "yes"}, "optimal"])
def test_a_finite_model(policy, precision):
    result = numeric.evaluate(ADMISSION, policy, precision)
    assert agrees(result.mean("k * (k - 1)"), 2 * LAW[2] + 6 * LAW[3], precision)
    assert agrees(result.mean(sympy.Symbol("k") > 1), LAW[2] + LAW[3], precision)
    assert agrees(result.mean("jobs / lam + refusal"), LAW[1] + 2 * LAW[2] + 4 * LAW[3], precision)
    assert agrees(result.marginal("k")[2], LAW[2], precision)
    assert agrees(result.marginal("k % 2")[1], LAW[1] + LAW[3], precision)
    assert agrees(result.rates["service"], 1 - LAW[3], precision)
    assert result.mean("profit") == result.profit


def test_a_mean_keeps_nine_digits_where_its_terms_cancel():
    long = Model({"k": "0..400"}, [Event(1, {"k": "k + 1"}, when="k < 400"), Event(1, {"k": "k - 1"}, when="k > 0")])
    result = numeric.evaluate(long)
    assert agrees(result.mean("k - 200 + 1/10^14"), Fraction(1, 10**14), "float")
    assert agrees(result.marginal("min(k, 2)")[2], Fraction(399, 401), "float")


@every_precision
def test_an_unbounded_queue_counts_every_level(precision):
    result, rho = numeric.evaluate(QUEUE, None, precision), Fraction(2, 3)
    assert agrees(result.mean("k^2"), rho * (1 + rho) / (1 - rho) ** 2, precision)
    assert agrees(result.mean("k > 20"), rho**21, precision)
    marginal = result.marginal("k")
    assert agrees(marginal[3], (1 - rho) * rho**3, precision)
    assert agrees(marginal[500], (1 - rho) * rho**500, precision)
    assert agrees(marginal.rest, rho ** len(marginal), precision)
    assert marginal.rest < 1e-11


def test_a_tail_that_is_a_series():
    events = [Event(2, {"k": "k + 1"}), Event("k", {"k": "k - 1"}, name="service")]
    result = numeric.evaluate(Model({"k": "0..inf"}, events))
    assert result.rates["service"] == pytest.approx(2, rel=1e-9)
    assert result.marginal("k")[40] == pytest.approx(math.exp(-2) * 2**40 / math.factorial(40), rel=1e-9, abs=0)


@every_precision
def test_the_phases_of_an_unbounded_model(precision):
    """The server is on for a quarter of the time, and an idle period is twice as long as a set-up."""
    result = numeric.evaluate(SERVER, None, precision)
    shares = {"off": Fraction(1, 2), "setup": Fraction(1, 4), "on": Fraction(1, 4)}
    marginal = result.marginal("mode")
    assert list(marginal) == list(shares)
    assert all(agrees(marginal[word], share, precision) for word, share in shares.items())
    assert agrees(result.rates["ready"], Fraction(1, 2), precision)


def test_a_policy_that_stays_short_of_the_tail():
    events = [Event(1, {"k": "k + 1"}, when="k < 1", name="arrival"), Event(3, {"k": "k - 1"}, when="k > 0")]
    result = numeric.evaluate(Model({"k": "0..inf"}, events, start=0), precision="exact")
    assert result.marginal("k") == {0: Fraction(3, 4), 1: Fraction(1, 4)}
    assert result.rates == {"arrival": Fraction(3, 4)}


@every_precision
def test_an_optimum_under_a_limit_counts_its_lots(precision):
    optimum = numeric.optimize(ADMISSION, precision, at_most={"admission": "9/10"})
    assert optimum.mixed is not None
    assert agrees(optimum.rates["admission"], Fraction(9, 10), precision)
    assert agrees(optimum.marginal("admit")["no"], Fraction(1, 10), precision)
    assert agrees(optimum.marginal("k")[0], Fraction(11, 20), precision)


@pytest.mark.parametrize(
    "question",
    [lambda center: numeric.evaluate(center, "optimal", "exact"), lambda center: numeric.optimize(center, "exact")],
)
def test_the_data_center_speaks_of_its_two_groups(question):
    center = DataCenter(oracle.NO_THRESHOLD)
    result = question(center)
    law = dict(zip(center.states(), result.stationary, strict=True))
    assert result.mean("i * j") == sum(i * j * chance for (i, j), chance in law.items())
    assert result.marginal("j")[0] == law[0, 0] + law[1, 0]
    assert result.rates["loss"] == center.lam * result.blocking


def test_chains_from_their_rates():
    line = numeric.evaluate(BirthDeath([1, 1], [1, 2], [0, 1, 2]), precision="exact")
    assert line.mean("level^2") == Fraction(6, 5)
    assert line.mean("throughput") == Fraction(4, 5)
    blocks = QuasiBirthDeath([[[1, 0], [0, 1]]], [[[0, 1], [1, 0]]] * 2, [[[3, 0], [0, 3]]])
    assert numeric.evaluate(blocks, precision="exact").marginal("level") == {0: Fraction(3, 4), 1: Fraction(1, 4)}


@pytest.mark.parametrize("precision", [20, "float"])
def test_the_law_at_given_times(precision):
    law = numeric.law_at(SWITCH, None, [0, 1], {"off": 1}, precision)
    on = [0, (1 - math.exp(-4)) / 4]
    assert list(map(float, law.mean("mode == on"))) == pytest.approx(on)
    assert list(map(float, law.marginal("mode")["on"])) == pytest.approx(on)
    assert list(map(float, law.rates["start"])) == pytest.approx(1 - np.array(on))
    assert list(map(float, law.at("on").probability)) == pytest.approx(on)
    frame = law.to_pandas()
    assert list(frame.columns) == ["time", "mode", "probability"]
    assert (frame["mode"][3], float(frame["probability"][3])) == ("on", pytest.approx(on[1]))


def test_no_event_happens_once_the_chain_has_stopped():
    law = numeric.law_at(Model({"k": "0..1"}, [Event(2, {"k": "1 - k"}, name="flip")]), None, 1, until="k == 1")
    assert law.rates["flip"][0] == pytest.approx(2 * math.exp(-2))


RESULTS = {
    "finite": lambda: numeric.optimize(ADMISSION, "exact"),
    "lots": lambda: numeric.optimize(ADMISSION, "exact", at_most={"jobs": "1/2"}),
    "unbounded": lambda: numeric.evaluate(QUEUE, None, 12),
    "centre": lambda: numeric.optimize(oracle.NO_THRESHOLD),
    "times": lambda: numeric.law_at(ADMISSION, "optimal", [1, 2]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_and_its_answers_survive_pickling(name):
    result = RESULTS[name]()
    marginal = result.marginal("k")
    assert pickle.loads(pickle.dumps(result)).marginal("k") == marginal
    assert pickle.loads(pickle.dumps(marginal)) == marginal
    assert pickle.loads(pickle.dumps(result.rates)) == result.rates


def test_the_forms_of_a_marginal_and_of_rates():
    result = numeric.evaluate(SWITCH, precision="exact")
    marginal = result.marginal("mode")
    assert json.loads(marginal.to_json()) == {
        "variable": "mode",
        "values": ["off", "on"],
        "probabilities": ["3/4", "1/4"],
    }
    assert marginal.to_pandas().to_numpy().tolist() == [["off", Fraction(3, 4)], ["on", Fraction(1, 4)]]
    assert str(marginal).split()[-2:] == ["on", "1/4"]
    assert "off" in marginal.latex()
    assert json.loads(result.rates.to_json()) == {"start": "3/4"}
    with pytest.raises(KeyError, match="which has 'off', 'on'"):
        marginal["of"]


@pytest.mark.parametrize(
    ("ask", "reason"),
    [
        (lambda: numeric.evaluate(SWITCH, discount=1).mean("mode == on"), "a total has no single law"),
        (lambda: numeric.evaluate(SWITCH, discount=1).rates, "a total has no single law"),
        (lambda: numeric.evaluate(SWITCH).mean("mode"), "named values"),
        (lambda: numeric.evaluate(QUEUE).mean("k * price"), "no value for price"),
        (lambda: numeric.evaluate(QUEUE).marginal("2 * k"), "no end of values"),
    ],
)
def test_what_has_no_answer_is_refused(ask, reason):
    with pytest.raises(InputError, match=reason):
        ask()
