"""Limits and series of models in text, whose symbols have no assumptions of their own."""

import pytest
import sympy

from symbolic import Event, InputError, Model

ARRIVAL = Event("lam", {"k": "k + 1"})
SERVICE = Event("mu", {"k": "k - 1"}, when="k > 0")


def with_room_for(top):
    return Model({"k": f"0..{top}"}, [Event("lam", {"k": "k + 1"}, when=f"k < {top}"), SERVICE], reward="k").under()


def test_a_symbol_is_a_finite_point():
    blocking = with_room_for(2).blocking()
    assert blocking.limit("lam", "mu").expr == sympy.Rational(1, 3)
    lam, mu = sorted(blocking.parameters, key=str)
    assert sympy.expand(blocking.series("lam", "mu", 2).removeO()) == lam / (3 * mu)


def test_heavy_traffic_is_as_in_kingmans_formula():
    plain = Model({"k": "0..inf"}, [ARRIVAL, SERVICE]).under().mean("k")
    assert (plain * "1 - lam/mu").limit("lam", "mu", "-").expr == 1
    stages = [Event("3 * lam", {"i": "i + 1"}, when="i < 2"), Event("3 * lam", {"i": 0, "k": "k + 1"}, when="i == 2")]
    erlang = Model({"k": "0..inf", "i": "0..2"}, [*stages, SERVICE]).under().mean("k")
    assert (erlang * "1 - lam/mu").limit("lam", "mu", "-").expr == sympy.Rational(2, 3)


