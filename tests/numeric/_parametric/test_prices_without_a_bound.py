"""`prices` for a model with an unbounded variable, against long cuts and against indices in closed form."""

import itertools
import json
import pickle
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from numeric._parametric.censored_path import CensoredPath
from symbolic import Event, InputError, Model

k, u, C, mode = sympy.symbols("k u C mode")


def two_speeds(slow=2, fast=4, size=1, lam=1, reward=-k - C * u, top=sympy.oo, **more):
    room = {} if top is sympy.oo else {"when": k + size <= top}
    events = [Event(lam, {k: k + size}, **room), Event(slow + (fast - slow) * u, {k: k - 1}, when=k > 0)]
    return Model({k: (0, top)}, events, {u: [0, 1]}, reward, **more)


def kinks(prices):
    return [low.high for low, high in itertools.pairwise(prices.intervals) if low.slope != high.slope]


def server():
    return numeric.load(oracle.ROOT / "docs/examples/server.toml")


@pytest.mark.parametrize("precision", ["float", 25, "exact"])
def test_the_kinks_are_those_of_two_long_cuts(precision):
    prices = numeric.prices(two_speeds(), precision, price=C, between=("1/10", 12))
    expected = [1.3333333333333, 3, 4.8333333333333, 6.75, 8.7083333333333, 10.6875]
    assert list(map(float, kinks(prices))) == pytest.approx(expected, rel=1e-13)
    assert prices.indexable
    assert list(prices.indices) == [None, *kinks(prices), None]


@pytest.mark.parametrize("precision", ["float", 25])
def test_whittle_s_index_is_the_same_at_every_level(precision):
    """Under a discount β, serving a job saves h/β. So at the rate 3 it is worth 6, however long the queue."""
    prices = numeric.prices(two_speeds(0, 3), precision, price=C, discount="1/2")
    assert [interval.high for interval in prices.intervals] == [0, 6, None]
    assert prices.at(10**9).index == 6
    assert "infinitely many more" in str(prices)


def test_a_discount_factor_scales_the_index():
    """A job that is served in a step is spared the cost of all the later ones, which is γ/(1 − γ)."""
    model = two_speeds(0, Fraction(1, 2), lam="1/4", discrete=True)
    assert numeric.prices(model, price=C, discount_factor="9/10").at(50).index == pytest.approx(9 / 2)


def test_the_rule_of_one_phase_changes_at_every_level_at_once():
    """The choice earns k (C − 1)/4 in the second mode, and changes no rate."""
    events = [Event(1, {k: k + 1}), Event(2, {k: k - 1}, when=k > 0), Event(1, {mode: 1 - mode})]
    model = Model({k: (0, sympy.oo), mode: (0, 1)}, events, {u: [0, 1]}, -k + mode * u * k * (C - 1) / 4)
    lower, upper = numeric.prices(model, price=C, between=(None, 3)).intervals
    assert (lower.high, upper.slope) == (1, 1 / 8)
    assert numeric.evaluate(model.subs(C=2), upper).at((99, 1)).choice == (1,)
    assert numeric.evaluate(model.subs(C=2), lower).at((99, 1)).choice == (0,)


CASES = {
    "a price that multiplies k": (lambda top: two_speeds(reward=-C * k - 5 * u, top=top), ("1/2", None), None),
    "all low prices": (lambda top: two_speeds(top=top), (None, 5), None),
    "batches": (lambda top: two_speeds(3, 6, 2, "1/2", top=top), (1, 9), None),
    "below an accumulation": (lambda top: two_speeds(top=top), (1, 3), "1/2"),
    "above an accumulation": (lambda top: two_speeds(top=top), (5, None), "1/2"),
    "an unstable slow server": (lambda top: two_speeds(Fraction(1, 2), 4, top=top), (-1, 9), None),
}


@pytest.mark.parametrize("case", CASES)
def test_each_interval_is_optimal_in_a_long_cut(case):
    make, between, discount = CASES[case]
    prices = numeric.prices(make(sympy.oo), price=C, between=between, discount=discount)
    for interval in prices.intervals:
        low = interval.high - 50 if interval.low is None else interval.low
        price = Fraction(round(64 * (low + (low + 50 if interval.high is None else interval.high))), 128)
        cut = numeric.optimize(make(70).subs(C=price), discount=discount)
        own = numeric.evaluate(make(sympy.oo).subs(C=price), interval, discount=discount)
        earned = [result.profit if discount is None else result.value for result in (cut, own)]
        assert earned == pytest.approx([interval.intercept + interval.slope * price] * 2, rel=1e-9)
        assert [own.at(level).choice for level in range(30)] == list(cut.policy[:30])


def test_a_result_has_all_its_forms():
    prices = pickle.loads(pickle.dumps(numeric.prices(server(), "exact", price="C", between=(0, 40))))
    optimum = numeric.optimize(server().subs(C=20), "exact")
    assert numeric.evaluate(server().subs(C=20), prices.policy_at(20), "exact").profit == optimum.profit
    assert prices.at((500, "off")).choice == ("yes",)
    assert prices.at((500, "off")).index is None
    assert json.loads(prices.to_json())["tail_from"] == max(level for level, _ in prices.states)
    assert len(prices.to_pandas()) == len(prices.states)


def test_a_start_that_never_leads_to_the_tail_has_finite_prices():
    events = [Event(u, {k: k + 1}, when=k < 1, reward=C), Event(1, {k: k - 1}, when=k > 0)]
    model = Model({k: (0, sympy.oo)}, events, {u: [0, 1]}, -k, start={k: 0})
    assert numeric.prices(model, "exact", price=C).at(0).index == 1


def test_a_hundred_switches():
    """With N jobs or more the server is fast. Two neighbouring thresholds cost the same at 2 N − 4/3 + 2^(2 − N)/3."""
    prices = numeric.prices(two_speeds(), price=C, between=(1, 200))
    assert kinks(prices) == pytest.approx([2 * N - 4 / 3 + 2 ** (2 - N) / 3 for N in range(1, 101)], rel=1e-9)


@pytest.mark.parametrize(
    ("model", "more", "reason"),
    [
        (two_speeds(), {}, "as C grows the optimal policy switches infinitely often"),
        (two_speeds(), {"between": (1, 30), "discount": "1/10"}, "as C nears 20 the optimal policy switches"),
        (two_speeds(reward=-k - C * u * k / 8 - u), {"between": (0, 99)}, "as C nears"),
        (two_speeds(reward=-C * k - u), {"between": (0, 1)}, "at C = 0, the reward must fall"),
        (two_speeds(reward=(C - 99) * k - u), {"between": (0, None)}, "as C grows, the reward must fall"),
        (two_speeds(lam=5), {"between": (0, 1)}, "no policy is stable"),
    ],
)
def test_a_refusal_says_why(model, more, reason):
    with pytest.raises(InputError, match=reason):
        numeric.prices(model, price=C, **more)


def test_verify_finds_a_path_that_was_not_certified(monkeypatch):
    model = two_speeds().subs(C=14)
    monkeypatch.setattr(CensoredPath, "fault_of", lambda *arguments: None)
    assert "better choice" in str(numeric.verify(model, "price-walk", precision="float")["price-walk"].counterexample)
