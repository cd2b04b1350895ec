"""Sweeps of models that are written in text, with named values and named events."""

import csv
import io
import json
import re
from fractions import Fraction

import numpy as np
import pytest

import numeric
import oracle
from symbolic import Event, InputError, Model

MACHINE, SERVER, ADMISSION = (
    numeric.load(oracle.EXAMPLES / f"{name}.toml") for name in ("machine", "server", "admission")
)
CONDITIONS = ("good", "worn", "broken")


def neglected(wearing):
    """The law of the machine that is never overhauled: each condition's share of the mean cycle."""
    stays = [1 / Fraction(wearing), Fraction(5), Fraction(2)]
    return [stay / sum(stays) for stay in stays]


def rows_of(sweep):
    return list(csv.DictReader(io.StringIO(sweep.to_csv())))


@pytest.mark.parametrize("fees", [[1, 100], [1, 2, 3, 4, 100]], ids=["alone", "batched"])
def test_a_policy_is_in_words_in_every_form(fees):
    swept = numeric.sweep(MACHINE, {"fee": fees}, quantities="policy")
    assert swept["policy"][0] == (("run",), ("overhaul",), ("run",))
    assert json.loads(swept.to_json())["policy"][-1] == [["run"]] * 3
    assert swept.to_pandas()["policy"][0] == swept["policy"][0]
    assert "care, in every state" in swept.latex()
    assert numeric.evaluate(MACHINE, rows_of(swept)[0]["policy"]).policy == swept["policy"][0]


@pytest.mark.parametrize("precision", ["float", 20, "exact"])
def test_a_vector_has_a_column_for_each_named_state(precision):
    rates = [1, 2, 3, 4, 5]
    swept = numeric.sweep(MACHINE, {"wearing": rates}, "neglect", "stationary", precision)
    assert swept.columns == ("wearing", "stationary")
    assert "stationary_worn" in str(swept)
    for rate, row in zip(rates, rows_of(swept), strict=True):
        law = [float(Fraction(row[f"stationary_{condition}"])) for condition in CONDITIONS]
        assert law == pytest.approx(neglected(rate), rel=1e-9)


@pytest.mark.parametrize("precision", ["float", "exact"])
def test_a_listed_number_names_its_column(precision):
    events = [Event("a", {"c": "1 if c == -2 else 10"}, when="c < 10"), Event(1, {"c": -2}, when="c == 10")]
    rates = [1, 2, 3, 4, 5]
    swept = numeric.sweep(Model({"c": [-2, 1, 10]}, events), {"a": rates}, None, "stationary", precision)
    for rate, row in zip(rates, rows_of(swept), strict=True):
        law = [float(Fraction(row[f"stationary_{value}"])) for value in (-2, 1, 10)]
        assert law == pytest.approx([1 / (2 + rate), 1 / (2 + rate), rate / (2 + rate)], rel=1e-9)


def test_a_state_keeps_its_column_where_the_states_differ():
    events = [Event(1, {"k": "(k + 1) % K"}), Event(1, {"door": "shut"}), Event(3, {"door": "open"})]
    model = Model({"door": ["open", "shut"], "k": "0..K - 1"}, events)
    short, long = rows_of(numeric.sweep(model, {"K": [1, 2]}, None, "stationary", "exact"))
    assert (short["stationary_shut_0"], long["stationary_shut_0"]) == ("1/4", "1/8")
    assert short["stationary_open_1"] == ""


@pytest.mark.filterwarnings("ignore:a value is missing")
def test_a_skipped_row_has_empty_vectors(tmp_path):
    (table := tmp_path / "rates.csv").write_text("day,wearing\nmon,1\ntue,\n")
    swept = numeric.sweep(MACHINE, None, "neglect", "stationary", table=table, missing="skip")
    assert [row["stationary_broken"] for row in rows_of(swept)] == ["0.25", ""]


@pytest.mark.parametrize("precision", ["float", "exact"])
def test_an_event_stands_for_its_rate(precision):
    rates = [1, 2, 3, 4, 5]
    swept = numeric.sweep(MACHINE, {"wearing": rates}, "neglect", ["repair", "renewal"], precision)
    assert list(swept["repair"]) == pytest.approx([neglected(rate)[2] / 2 for rate in rates], rel=1e-9)
    assert not swept["renewal"].any()


def test_an_unbounded_queue_serves_all_that_arrive():
    loads = [Fraction(1, 2), 1]
    assert list(numeric.sweep(SERVER, {"lambda": loads}, "eager", "service", "exact")["service"]) == loads


@pytest.mark.parametrize("count", [2, 40], ids=["alone", "batched"])
def test_the_centre_has_the_events_of_its_model(count):
    swept = numeric.sweep(oracle.SMALL, {"lam": f"1:4:{count}"}, "on", ["arrival", "service", "blocking"])
    admitted = swept["lam"] * (1 - swept["blocking"])
    assert swept["arrival"] == pytest.approx(admitted, rel=1e-9)
    assert swept["service"] == pytest.approx(admitted, rel=1e-9)


def test_a_condition_in_text_stops_the_chain():
    swept = numeric.sweep(MACHINE, {"wearing": [1, 2]}, "neglect", "time", "exact", until="condition == broken")
    assert list(swept["time"]) == [6, Fraction(11, 2)]


def test_a_result_stands_for_its_policy():
    swept = numeric.sweep(MACHINE, {"wearing": [1, 2]}, numeric.evaluate(MACHINE, "neglect"), "down", "exact")
    assert list(swept["down"]) == [neglected(1)[2], neglected(2)[2]]


@pytest.mark.parametrize("name", ["lambda", "lam", "λ"])
def test_a_parameter_is_swept_and_read_under_any_spelling(name):
    assert numeric.sweep(ADMISSION, {name: [1, 2]}, "all", "jobs")["lambda"].tolist() == [1, 2]


def test_a_size_in_text_is_a_whole_number():
    sizes = numeric.sweep(ADMISSION, {"K": "1:10:3:log"}, "all", "jobs")["K"]
    assert sizes.tolist() == [1, 3, 10]
    assert sizes.dtype == np.int64


STEPS = [Event(1, {"k": "k + 1"}, "k < 3"), Event("d + e", {"k": "k - 1"}, "k > 0")]
TWO_DECISIONS = Model({"k": "0..3"}, STEPS, {"d": "0..k", "e": [1, 3]}, reward="-x * k").subs(x=1)


@pytest.mark.parametrize(
    ("model", "decision"), [(SERVER, "wake"), (ADMISSION, "admit"), (TWO_DECISIONS, "d"), (TWO_DECISIONS, "e")]
)
def test_a_swept_decision_gets_an_example_that_works(model, decision):
    with pytest.raises(InputError, match=f"{decision} is a decision") as refusal:
        numeric.sweep(model, {decision: [0, 1]})
    policy, values, name = re.search(r'policy "(.*)" and the values (.*) for (\w+)$', str(refusal.value)).groups()
    first, second = numeric.sweep(model, {name: values}, policy, "profit")["profit"]
    assert first != second


def test_a_swept_variable_is_not_taken_for_its_bound():
    with pytest.raises(InputError, match=r"k is a variable of the state.*sweep K$"):
        numeric.sweep(ADMISSION, {"k": [1, 2]})


def test_the_centre_says_where_its_decision_goes():
    with pytest.raises(InputError, match="give it as the policy"):
        numeric.sweep(oracle.SMALL, {"d": [0, 1]})
