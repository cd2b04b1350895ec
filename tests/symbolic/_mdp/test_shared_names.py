"""A name with two meanings is never taken for one of them in silence, and a hint fits the slip that it names."""

import warnings
from fractions import Fraction

import pytest

import numeric
from symbolic import Event, InputError, Model


def queue(rate="1", name="arrival", **others):
    """Its law is 4, 2, 1 over 7 if the rate is 1, so jobs arrive at 6/7."""
    events = [Event(rate, {"k": "k + 1"}, when="k < 2", name=name), Event(2, {"k": "k - 1"}, when="k > 0")]
    return Model({"k": "0..2"}, events, **others)


@pytest.mark.parametrize(
    ("model", "text", "meaning", "mean"),
    [
        (queue("arrival").subs(arrival=1), "2 * arrival", "the parameter here, and not for the rate", 2),
        (queue("h", measures={"h": "k"}).subs(h=1), "2 * h", "the parameter here, and not for the measure", 2),
        (queue(name="k"), "k", "the rate of the event here, and not for the variable", Fraction(6, 7)),
        (queue(name="k"), "2 * k", "the variable here, and not for the rate", Fraction(8, 7)),
    ],
)
def test_a_hidden_meaning_is_named(model, text, meaning, mean):
    with pytest.warns(UserWarning, match=meaning):
        assert numeric.evaluate(model, precision="exact").mean(text) == mean
    with pytest.warns(UserWarning, match=meaning):
        assert model.under().mean(text).expand().expr == mean


@pytest.mark.parametrize(
    ("model", "text", "mean"),
    [
        (queue("arrival").subs(arrival=1), "arrival", Fraction(6, 7)),
        (queue(measures={"k": "k"}), "2 * k", Fraction(8, 7)),
        (queue(name="k"), "k == 1", Fraction(2, 7)),
    ],
)
def test_a_name_that_is_clear_in_its_place_brings_no_warning(model, text, mean):
    with warnings.catch_warnings(action="error"):
        result = numeric.evaluate(model, precision="exact")
        assert result.mean(text) == mean
        assert list(result.rates.values()) == [Fraction(6, 7)]
        assert result.marginal("k")[2] == Fraction(1, 7)
        assert model.under().marginal("k", 2).expand().expr == Fraction(1, 7)


def test_a_policy_that_the_optimum_would_hide():
    with pytest.warns(UserWarning, match="the policy optimal is the one that optimize finds"):
        queue("a", decisions={"a": [0, 1]}, policies={"optimal": {"a": 1}})


def test_an_event_in_the_reward_is_told_from_a_rate_of_its_name():
    with pytest.raises(InputError, match="arrival is also an event"):
        numeric.evaluate(queue(reward="5 * arrival"))
    with pytest.raises(InputError, match=r"no value for arrival$"):
        numeric.evaluate(queue("arrival"))


def test_one_letter_is_no_slip_for_a_word():
    with pytest.raises(InputError, match=r"no value for N$"):
        numeric.evaluate(queue("a == on", decisions={"a": ["off", "on"]}), "a=on if k < N else off")


@pytest.mark.parametrize(("text", "advice"), [("int(k)", "floor"), ("round(k)", "floor"), ("pow(k, 2)", "a power")])
def test_pythons_other_functions(text, advice):
    with pytest.raises(InputError, match=f"is no function: write {advice}"):
        queue(text)


def test_true_and_false_may_be_listed():
    with warnings.catch_warnings(action="error"):
        switch = Model({"up": [False, True]}, [Event("1 if up else 3", {"up": "not up"})])
    assert numeric.evaluate(switch, precision="exact").mean("up") == Fraction(3, 4)


def test_a_list_that_ends_in_infinity():
    with pytest.raises(InputError, match="write a range without a bound"):
        Model({"k": [0, "inf"]}, [])
