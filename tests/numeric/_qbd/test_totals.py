"""Discounts and stops without a bound, against closed forms and values that were computed apart."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import pytest

import numeric
from numeric import InputError
from oracle import EXAMPLES, agrees
from symbolic import Event, Model
from unbounded_questions import CASES, first_level_with_u, model_of

SWITCH = {"u": [0, 1]}


def line(birth, death, size=1, **options):
    events = [Event(birth, {"k": f"k + {size}"}, name="arrival"), Event(death, {"k": "k - 1"}, when="k > 0")]
    return Model({"k": "0..inf"}, events, **{"measures": {"empty": "k == 0", "jobs": "k"}} | options)


@pytest.mark.parametrize("name", ["batches", "overload", "clearing"])
def test_the_discounted_optimum(name):
    expected = CASES[name]["discounted"]
    best = numeric.optimize(model_of(name), discount=expected["discount"])
    assert best.value == pytest.approx(float(expected["value_at_0"]), rel=1e-12)
    assert best.at(10).value == pytest.approx(float(expected["value_at_10"]), rel=1e-12)
    assert first_level_with_u(best) == expected["first_k_with_u_1"]


def test_a_rational_discounted_optimum_is_exact():
    assert numeric.optimize(model_of("overload"), "exact", discount="1/2").value == Fraction(-41, 5)
    with pytest.raises(InputError, match="irrational root"):
        numeric.optimize(model_of("overload"), "exact", discount=1)


@pytest.mark.parametrize("name", ["batches", "bulk"])
def test_until_the_queue_is_empty(name):
    expected = CASES[name]["until_empty"]
    there = numeric.evaluate(model_of(name), {"u": 1}, 20, until="k == 0").at(expected["start"])
    assert float(there.time) == pytest.approx(float(expected["time"]), rel=1e-12)
    assert float(there.value) == pytest.approx(float(expected["value"]), rel=1e-12)


def test_the_busy_period_from_any_level():
    result = pickle.loads(pickle.dumps(numeric.evaluate(line(1, 3, reward="k"), None, "exact", until="empty")))
    n = 10**12
    assert result.at(n).time == Fraction(n, 2)
    assert result.at(n).value == Fraction(n * (n + 1), 4) + Fraction(n, 4)


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
@pytest.mark.parametrize(
    ("birth", "death", "size", "chance"),
    [(3, 2, 1, "2/3"), (4, 3, 2, "1/2"), (1, 2, 2, 1), ("3 * k", "2 * k", 1, "2/3"), (1, 0, 1, 0)],
    ids=["unstable", "with batches", "no drift", "branching", "no way back"],
)
def test_a_queue_that_does_not_drift_back(birth, death, size, chance, precision):
    result = numeric.evaluate(line(birth, death, size, reward="k"), None, precision, until="empty")
    assert agrees(result.ends["empty"][1], Fraction(chance), precision)
    assert result.at(1).time == result.at(30).time == math.inf
    assert result.at(30).value is None


def test_an_escaping_queue_has_a_total_if_it_comes_to_earn_nothing():
    """From 1 it leaves at the rate 5, and returns with the chance (3/5) (2/3)."""
    result = numeric.evaluate(line(3, 2, reward="k == 1"), None, "exact", until="empty")
    assert result.at(41).value == Fraction(1, 3) * Fraction(2, 3) ** 40


def test_a_stable_and_an_unstable_class_of_phases():
    events = [Event("1 + 5 * s", {"k": "k + 1"}), Event("2 + 2 * s", {"k": "max(k - 1, 0)"})]
    model = Model({"s": "0..1", "k": "0..inf"}, events, measures={"empty": "k == 0"})
    result = numeric.evaluate(model, None, "exact", until="empty")
    assert (result.at((0, 50)).time, result.at((1, 50)).time) == (50, math.inf)
    assert result.ends["empty"][result.states.index((1, 1))] == Fraction(2, 3)


@pytest.mark.parametrize("precision", ["exact", 150])
@pytest.mark.parametrize("rate", [1, 5])
def test_a_class_without_a_drift_beside_another(rate, precision):
    """The reduction gains one bit a step. At the rate 1 nothing is rounded, and at 5 the balls grow faster."""
    events = [Event(f"{rate} * s", {"k": "k + 1"}), Event(rate, {"k": "max(k - 1, 0)"})]
    model = Model({"s": "0..1", "k": "0..inf"}, events, measures={"empty": "k == 0"})
    result = numeric.evaluate(model, None, precision, until="empty")
    assert agrees(result.ends["empty"][result.states.index((1, 1))], 1, precision)
    assert result.at((1, 1)).time == math.inf


def test_a_level_that_is_reached_from_below_may_be_overshot():
    result = numeric.evaluate(line(1, 0, size=3), None, "exact", until="k >= 10")
    assert (result.times[0], result.ends["jobs"][0]) == (4, 12)
    assert result.at(1000).time == 0


def test_until_an_event_or_a_phase():
    """The queue grows by 2 on average before it fails, and by 1 more as it does."""
    events = [Event(1, {"k": "k + 1"}), Event("1/2", {"k": "k + 1", "s": 1}, name="failure")]
    model = Model({"k": "0..inf", "s": "0..1"}, events, reward="k", measures={"jobs": "k"})
    for until in ("failure", "s == 1"):
        result = numeric.evaluate(model, None, "exact", until=until)
        assert result.ends["jobs"][0] == 3
        assert result.at((100, 0)).value == 2 * 102


def test_infinitely_many_servers():
    """The mean number relaxes to λ/μ at the rate μ. A busy period lasts (e^(λ/μ) − 1)/λ."""
    model = line(6, "2 * k", reward="k")
    assert agrees(numeric.evaluate(model, None, 25, discount=1).at(30).value, 3 + Fraction(27, 3), 25)
    with mpmath.workdps(40):
        assert agrees(numeric.evaluate(model, None, 25, until="empty").times[1], str(mpmath.expm1(3) / 6), 25)


def test_a_discount_factor():
    model = line("1/4", 0, size=2, reward="k", discrete=True)
    assert numeric.evaluate(model, None, "exact", discount_factor="9/10").at(20).value == 200 + 45


@pytest.mark.parametrize("choices", [[0, 1], [1, 0]])
def test_a_choice_that_only_pays_in_the_limit_is_never_taken(choices):
    """One job less saves less than h/β at every level, and the fast server costs just that for each."""
    model = line(1, "2 + 2 * u", decisions={"u": choices}, reward="-k - 20 * u")
    best = numeric.optimize(model, discount="1/10")
    assert set(best.policy) == {(0,)}
    assert best.at(200).margin > 0


@pytest.mark.parametrize(("size", "reward"), [(1, "-k - 5 * u"), (2, "-k**2 - 50 * u"), (1, "-k - 301 * u")])
def test_a_vanishing_discount_has_the_long_run_optimum(size, reward):
    model = line(1, "3 + 2 * u", size, decisions=SWITCH, reward=reward)
    assert numeric.optimize(model, discount="1e-9").description == numeric.optimize(model).description


def test_a_small_discount_does_not_hide_a_late_switch():
    """At first it pays to admit the jobs. In the end each costs 1/β = 100, which is more than its fee."""

    def admission(top, **room):
        events = [Event("u", {"k": "k + 1"}, reward=90, **room), Event(2, {"k": "k - 1"}, when="k > 0")]
        return Model({"k": f"0..{top}"}, events, SWITCH, reward="-k")

    best, cut = (
        numeric.optimize(model, discount="1/100") for model in (admission("inf"), admission(900, when="k < 900"))
    )
    assert best.policy.index((0,)) == cut.policy.index((0,)) > 200


def test_the_quickest_way_to_empty_a_queue():
    """A job takes 1 and costs 1 at the low speed. At the high one it takes 1/3, and costs 1/2."""
    best = numeric.optimize(line(1, "2 + 2 * u", decisions=SWITCH, reward="-1 - u/2"), "exact", until="empty")
    assert best.description == "u = 1"
    assert best.at(60).value == -30


def test_a_sweep_of_the_size_of_a_batch():
    table = numeric.sweep(line(1, 9, size="b", start=3), {"b": [1, 2, 3]}, None, "time", "exact", until="empty")
    assert list(table["time"]) == [Fraction(3, 9 - b) for b in (1, 2, 3)]


def test_a_chain_has_the_totals_of_its_model():
    chain = line(1, "2 + u", decisions=SWITCH).under({"u": 1})
    assert numeric.evaluate(chain, None, "exact", until="empty").at(8).time == 4


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (line(1, "2 + u", decisions=SWITCH, reward="u"), "must be negative for large k"),
        (line(3, "1 + u", decisions=SWITCH, reward="-k"), "no policy is stable"),
        (line("k", "k", reward="-k"), "does not drift back"),
    ],
)
def test_refusals_of_the_best_way_to_empty(model, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(model, until="empty")


@pytest.mark.parametrize("flags", [("--discount", "1/10"), ("--until", "k == 0")])
def test_the_command_agrees_with_a_long_cut(flags, tmp_path, command):
    whole, cut = EXAMPLES / "server.toml", tmp_path / "cut.toml"
    text = whole.read_text().replace("0..inf", "0..150").replace('{k = "k + 1"}', '{k = "min(k + 1, 150)"}')
    cut.write_text(text)
    unbounded, bounded = (json.loads(command("optimize", str(path), *flags, "--json")[1]) for path in (whole, cut))
    count = len(unbounded["states"])
    assert unbounded["policy"] == bounded["policy"][:count]
    assert unbounded["values"] == pytest.approx(bounded["values"][:count], rel=1e-9)
