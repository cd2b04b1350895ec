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
IN_NUMBERS = Model(
    {"k": "0..6"},
    [Event(2, {"k": "k + 1"}, when="admit == 0 and k < 6", reward=12), Event(1, {"k": "k - 1"}, when="k > 0")],
    {"admit": [0, 1]},
    reward="-k",
)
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


def test_the_text_of_the_json_serves_and_the_name_of_its_file_does_not():
    assert numeric.evaluate(ADMISSION, numeric.optimize(ADMISSION).to_json(), "exact").profit == BEST_PROFIT
    with pytest.raises(InputError, match="give the text of best"):
        numeric.evaluate(ADMISSION, "best.json")


@either_form
@pytest.mark.parametrize(("bound", "profit"), [(2, Fraction(62, 7)), (40, BEST_PROFIT)])
def test_an_unbounded_optimum_serves_the_model_with_a_bound(bound, profit, form):
    assert numeric.evaluate(ADMISSION.subs(K=bound), form(numeric.optimize(ENDLESS)), "exact").profit == profit


@pytest.mark.parametrize("policy", ["admit=yes if k != 5 else no", [*["yes"] * 5, "no", "yes"]])
def test_an_unbounded_evaluation_goes_on_up_to_the_bound(policy):
    evaluation = numeric.evaluate(ENDLESS.subs(lam="1/2"), policy)
    expected = [("no",) if k == 5 else ("yes",) for k in range(31)]
    assert list(numeric.evaluate(ADMISSION.subs(K=30), evaluation).policy) == expected


@either_form
def test_variables_and_decisions_are_matched_by_name(form):
    def two_queues(order):
        events = [
            Event("a", {"i": "i + 1"}, when="i < 2", reward=3),
            Event("b", {"j": "j + 1"}, when="j < 2", reward=1),
            Event(1, {"i": "i - 1"}, when="i > 0"),
            Event(2, {"j": "j - 1"}, when="j > 0"),
        ]
        return Model(dict.fromkeys("ij"[::order], "0..2"), events, dict.fromkeys("ab"[::order], "0..1"), "-i - j")

    optimum = numeric.optimize(two_queues(1))
    # The first queue earns 1, with room for one job or two; the second earns 1/3, with room for one.
    assert numeric.evaluate(two_queues(-1), form(optimum), "exact").profit == Fraction(4, 3)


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
        (ADMISSION, lambda: numeric.optimize(IN_NUMBERS), "its admit is a number, and here it is no or yes"),
        (IN_NUMBERS, lambda: numeric.optimize(ADMISSION), "its admit has named values"),
        (ENDLESS, lambda: numeric.optimize(ADMISSION), "its k has a bound"),
        (ADMISSION.subs(K=1), lambda: numeric.optimize(CENTER), "another model"),
        (CENTER, lambda: numeric.optimize(ADMISSION.subs(K=3)), "another model"),
        (CENTER.replace(m=1), lambda: numeric.optimize(CENTER.model()), "another model"),
    ],
)
def test_what_would_be_misread_is_refused(model, solve, reason, form):
    with pytest.raises(InputError, match=reason):
        numeric.evaluate(model, form(solve()))
