"""Marginals and the rates of events as formulas. The differential test has them for drawn models."""

import pickle

import pytest
import sympy
from sympy import Rational

import numeric
from symbolic import BirthDeath, DataCenter, Event, InputError, Model, models

a, b = sympy.symbols("a b")


def server(top):
    events = [
        Event("a", {"k": "k + 1"}, when=top == "inf" or f"k < {top}", name="arrival"),
        Event(3, {"mode": "on"}, when="mode == off and k > 0", name="start"),
        Event("b", {"k": "k - 1", "mode": "on if k > 1 else off"}, when="mode == on and k > 0", name="service"),
    ]
    states = {"k": f"0..{top}", "mode": ["off", "on", "broken"]}
    return Model(states, events, measures={"start": "k == 0"}, start=(0, "off")).under()


def test_a_marginal_has_every_word():
    law = server(1).marginal("mode").subs(a=1, b=2).expand()
    assert str(law).splitlines() == ["Pr(mode = off) = 8/11", "Pr(mode = on) = 3/11", "Pr(mode = broken) = 0"]


def test_an_unbounded_server_works_for_the_share_of_its_load():
    assert server("inf").marginal("mode", "on").equals(a / b)


def test_an_unbounded_level_beside_phases_needs_a_value():
    chain = server("inf").subs(a=1, b=2)
    assert chain.marginal("k", 0).expr == Rational(3, 8)
    with pytest.raises(InputError, match=r"k has no bound.*marginal\('k', 1\)"):
        chain.marginal("k")


def test_the_only_variable_has_its_law_at_any_level():
    chain = Model({"k": "0..inf"}, [Event(1, {"k": "k + 1"}), Event(2, {"k": "k - 1"}, when="k > 0")]).under()
    assert chain.marginal("k").subs(k=3).expr == Rational(1, 16)


def test_a_decision_whose_range_depends_on_the_state():
    room = models.waiting_room(n=1, m=1, K=sympy.oo, lam=1, mu1=1, mu2=1)  # it is the queue M/M/2
    assert list(room.under("on").marginal("d").expr) == [Rational(2, 3), Rational(1, 3)]


def test_the_marginals_of_the_data_centre():
    values = {"n": 1, "m": 2, "lam": 1, "mu1": 1, "mu2": 1}  # the weights are 1, 1, 1/2 and 1/6
    assert list(DataCenter(values).under("on").marginal("i").expr) == [Rational(3, 8), Rational(5, 8)]
    assert DataCenter(values).under("on").marginal("d", 2).expr == Rational(1, 16)
    assert DataCenter().under("on").marginal("j", 1).subs(values).doit().expr == Rational(3, 16)
    assert DataCenter().under("on").rates["loss"].subs(values).doit().expr == Rational(1, 16)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["mod"], "the nearest is mode"), (["mode", "of"], "the nearest is off"), (["k", "k"], "use a new symbol")],
)
def test_a_mistake_in_a_marginal_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        server(1).marginal(*arguments)


def test_a_marginal_is_derived_again_where_its_formula_fails():
    law = pickle.loads(pickle.dumps(BirthDeath([1], [1 + a]).marginal("level").factor()))
    assert list(law.subs(a=2).expr) == [Rational(3, 4), Rational(1, 4)]
    assert list(server(1).marginal("k").subs(a=1, b=0).expr) == [0, 1]


def test_rates_go_by_the_names_of_events():
    rates = server(1).subs(a=1, b=2).rates
    # Each of them happens once in a cycle, which lasts 1 + 1/3 + 1/2. A measure is named start too.
    assert {name: rate.expr for name, rate in rates.items()} == dict.fromkeys(
        ["arrival", "start", "service"], Rational(6, 11)
    )
    with pytest.raises(KeyError, match="the nearest is service"):
        rates["servce"]
    assert dict(BirthDeath([1], [1]).rates) == {}


def test_a_rate_is_not_the_measure_of_its_name():
    chain = server(1).subs(a=2, b=2)
    assert chain.rates["start"].expr == Rational(3, 4)
    assert chain.mean("start").expr == Rational(3, 8)


@pytest.mark.parametrize(
    "ask",
    [
        lambda chain: chain.marginal("mode"),
        lambda chain: chain.rates["service"],
        lambda chain: chain.mean("k * (mode == on)"),
        lambda chain: chain.stationary((1, "on")),
    ],
)
def test_verify_takes_them(ask):
    assert numeric.verify(ask(server(1).subs(b=2)), "subs", scenarios=4).passed
