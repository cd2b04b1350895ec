"""A result, or its JSON, stands for its policy. One with lots, or of another model, is refused."""

import json
from fractions import Fraction

import pytest

import numeric
import oracle
from symbolic import DataCenter, Event, InputError, Model

ADMISSION = Model(
    {"k": "0..K"},
    [
        Event("lam", {"k": "k + 1"}, when="admit == yes and k < K", reward="R"),
        Event(1, {"k": "k - 1"}, when="k > 0"),
    ],
    {"admit": ["no", "yes"]},
    reward="-k",
    measures={"jobs": "k"},
).subs(lam=2, R=12, K=6)
ENDLESS = ADMISSION.subs(K="inf")
CENTER = DataCenter(oracle.NO_THRESHOLD)
BEST_PROFIT = Fraction(134, 15)  # of admitting up to 3 jobs: π is 1, 2, 4, 8 over 15

either_form = pytest.mark.parametrize("form", [lambda result: result, lambda result: json.loads(result.to_json())])


@either_form
@pytest.mark.parametrize("model", [ADMISSION, ENDLESS])
def test_an_optimum_earns_its_profit_again(model, form):
    policy = form(numeric.optimize(model))
    assert numeric.evaluate(model, policy, "exact").profit == BEST_PROFIT
    assert numeric.sensitivities(model, policy, "exact")["R"] == Fraction(14, 15)
    assert numeric.sweep(model, {"R": [13]}, policy, "profit", "exact")["profit"][0] == BEST_PROFIT + Fraction(14, 15)


def test_the_chain_under_a_result():
    optimum = numeric.optimize(ADMISSION)
    assert ADMISSION.under(optimum).profit().expand().expr == BEST_PROFIT
    assert ADMISSION.prism(optimum) == ADMISSION.prism(optimum.policy)
    assert numeric.law_at(ADMISSION, optimum, 200).means["jobs"][0] == pytest.approx(34 / 15)


def test_a_price_interval_and_a_total():
    (interval,) = numeric.prices(ADMISSION, "exact", between=("119/10", "121/10")).intervals
    assert numeric.evaluate(ADMISSION, interval, "exact").profit == BEST_PROFIT
    total = numeric.optimize(ADMISSION, "exact", discount=1)
    assert numeric.evaluate(ADMISSION, total, "exact", discount=1).values == total.values


def test_a_rule_that_keeps_growing_goes_on_in_the_tail():
    events = [Event(2, {"k": "k + 1"}), Event("on", {"k": "k - 1"})]
    model = Model({"k": "0..inf"}, events, {"on": "0..k"}, measures={"jobs": "k"})
    evaluation = numeric.evaluate(model, {"on": "k"})
    assert numeric.evaluate(model, evaluation).means["jobs"] == pytest.approx(2, rel=1e-9)
    with pytest.raises(InputError, match="does not say how its policy goes on"):
        numeric.evaluate(model, evaluation.to_dict())


@either_form
@pytest.mark.parametrize("solved", [CENTER, CENTER.model()])
def test_the_data_center(solved, form):
    policy = form(numeric.optimize(solved))
    assert CENTER.under(policy).policy == (1, 0)
    assert numeric.evaluate(CENTER, policy, "exact").profit == oracle.profit(oracle.NO_THRESHOLD, (1, 0))
    assert numeric.evaluate(CENTER, policy, discount=1).policy == ((0,), (0,), (1,), (0,))


def test_the_centres_results_serve_its_model_and_its_sweep():
    assert numeric.evaluate(CENTER.model(), numeric.optimize(CENTER)).policy == ((0,), (0,), (1,), (0,))
    interval = numeric.prices(CENTER).intervals[1]
    swept = numeric.sweep(CENTER, {"R": [7]}, interval, "profit", "exact")
    assert swept["profit"][0] == oracle.profit(oracle.NO_THRESHOLD | {"R": 7}, (1, 0))


@either_form
@pytest.mark.parametrize(
    ("model", "solve", "reason"),
    [
        (ADMISSION, lambda: numeric.optimize(ADMISSION, at_most={"jobs": 1}), "draws lots"),
        (ADMISSION, lambda: numeric.prices(ADMISSION), "a policy for each interval"),
        (ADMISSION, lambda: numeric.optimize(ADMISSION.subs(K=5)), "no choice for the state"),
        (ADMISSION, lambda: numeric.optimize(ENDLESS), "its k has no bound"),
        (ENDLESS, lambda: numeric.optimize(ADMISSION), "its k has a bound"),
        (ADMISSION.subs(K=1), lambda: numeric.optimize(CENTER), "another model"),
        (CENTER, lambda: numeric.optimize(ADMISSION.subs(K=3)), "another model"),
        (CENTER.replace(m=1), lambda: numeric.optimize(CENTER.model()), "another model"),
    ],
)
def test_what_would_be_misread_is_refused(model, solve, reason, form):
    with pytest.raises(InputError, match=reason):
        numeric.evaluate(model, form(solve()))
