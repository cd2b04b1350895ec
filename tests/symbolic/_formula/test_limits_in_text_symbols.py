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


@pytest.mark.parametrize("top", [2, 4])
def test_the_mean_at_a_time_tends_to_the_long_run_mean(top):
    chain = with_room_for(top)
    assert chain.discounted("s", start=0).inverse_laplace().limit("t", sympy.oo).equals(chain.profit())


def test_a_cycle_settles_whether_or_not_it_oscillates():
    events = [Event(rate, {"i": (place + 1) % 3}, when=f"i == {place}") for place, rate in enumerate("abc")]
    chain = Model({"i": "0..2"}, events, reward="1 if i == 0 else 0").under()
    limit = chain.discounted("s", start=0).inverse_laplace().limit("t", sympy.oo)
    assert limit.equals("b*c/(a*b + a*c + b*c)")
    assert limit.subs(a=1, b=0, c=0).expr == 0


def test_a_sum_over_roots_that_grows_has_no_limit():
    ones = with_room_for(1).subs(lam=1, mu=1).discounted("s", start=0) * "s * (s + 2)"
    with pytest.raises(InputError):
        (ones / "s**3 + s**2 + s + 3").inverse_laplace().limit("t", sympy.oo)


def test_the_point_may_be_an_expression_in_text():
    assert with_room_for(1).blocking().limit("lam", "2*mu").expr == sympy.Rational(2, 3)


@pytest.mark.parametrize(("batch", "mean"), [(1, "lam/(mu - lam)"), (2, "3*lam/(mu - 2*lam)")])
def test_a_vanishing_discount_gives_the_long_run_mean(batch, mean):
    queue = Model({"k": "0..inf"}, [Event("lam", {"k": f"k + {batch}"}), SERVICE], reward="k").under()
    value = queue.discounted("s", start=0) * "s"
    assert value.assuming(f"{batch}*lam < mu").limit("s", 0).equals(mean)
    assert value.limit("s", 0).subs(lam=3, mu=1).expr == sympy.oo


def test_the_series_of_a_busy_period_has_its_moments():
    transform = Model({"k": "0..inf"}, [ARRIVAL, SERVICE]).under().transform_until("k == 0", "s", start=1)
    lam, mu, s = sorted(transform.parameters, key=str)
    series = transform.assuming("lam < mu").series("s", 0, 3).removeO()
    assert sympy.cancel(series - (1 - s / (mu - lam) + mu * s**2 / (mu - lam) ** 3)) == 0


def test_the_gamblers_ruin_in_a_fair_game_and_against_a_rich_bank():
    bets = [Event("p", {"k": "k + 1"}, when="0 < k < N"), Event("q", {"k": "k - 1"}, when="0 < k < N")]
    chance = Model({"k": "0..N"}, bets).under().chance_of("k == N", start="n").closed_form()
    assert chance.limit("p", "q").equals("n/N")
    against_a_bank = chance.limit("N", sympy.oo)
    assert [against_a_bank.subs(p=p, q=2, n=2).expr for p in (1, 4)] == [0, sympy.Rational(3, 4)]
