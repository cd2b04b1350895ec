"""Formulas of unbounded queues at the edges of what their derivations assume."""

from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Max, Min, Ne, Piecewise, Rational, oo

import numeric
from queues import run
from symbolic import Event, InputError, Model
from unbounded_queues import ARRIVAL, BUSY, N, alpha, k, lam, line, mu, nu, s, u

x = sympy.Symbol("x", positive=True)
z = sympy.Symbol("z", nonnegative=True)
r = sympy.Symbol("r", real=True)


def only(rate, condition):
    return Piecewise((rate, condition), (0, True))


def with_a_set_up(warm_up, arrival=ARRIVAL, service=s * mu):
    return Model(BUSY, [arrival, Event(service, {k: k - 1, s: Min(s, k - 1)}, k > 0), warm_up]).under()


def test_a_server_that_works_only_from_a_threshold_on():
    jobs = line(only(mu, k >= N)).under().mean(k)
    assert jobs.equals(N - 1 + lam / (mu - lam))
    assert run(jobs, lam=2, mu=3, N=5) == 6


def test_a_death_rate_of_zero_at_one_level():
    assert line(only(mu, Ne(k, 3))).under().mean(k).equals(3 + lam / (mu - lam))


def test_infinitely_many_servers_above_a_threshold():
    assert line(Max(k - N, 0) * mu).under().mean(k).equals(N + lam / mu)


def test_the_law_below_a_threshold_is_zero():
    law = line(only(mu, k >= N)).under().stationary(2)
    assert law.subs(lam=1, mu=2, N=4).expr == 0
    assert law.subs(lam=1, mu=2, N=3).expr == Rational(1, 2)


def test_a_rate_that_turns_negative_is_refused():
    with pytest.raises(InputError, match="for large k, event 1 has the negative rate"):
        line(k * mu, lam - k * nu).under().mean(k)


def test_a_rate_that_may_turn_negative_is_refused_where_it_does():
    jobs = line(k * mu, lam + k * r).under().mean(k)
    assert jobs.subs(lam=1, mu=2, r=1).expr == 1  # λ/(μ − r), of a linear birth-death process with immigration
    with pytest.raises(InputError, match="negative rate"):
        jobs.subs(lam=30, mu=4, r=-1)


def test_a_sign_that_decides_the_tail_is_printed():
    profit = line(2, 1, reward=Max(r * k, 0)).under().profit()
    assert str(profit).endswith("provided that r > 0")
    assert profit.subs(r=-1).expr == 0


def test_a_set_up_that_never_ends_is_unstable():
    stability = with_a_set_up(Event(Max(x - 1, 0), {s: 1}, k > 0)).stability()
    assert stability.subs(x=2, lam=1, mu=2)
    assert not stability.subs(x=1, lam=1, mu=2)


def test_stability_where_a_leading_coefficient_is_zero():
    stability = line(mu + z * k).under().stability()
    assert stability.subs(lam=3, mu=2, z=1)
    assert stability.subs(lam=1, mu=2, z=0)
    assert not stability.subs(lam=3, mu=2, z=0)


def test_stability_without_a_drift():
    """At λ = μ the weights go like k^−x, and have a sum where x > 1."""
    stability = line(mu * (k + x), lam * (k + 1)).under().stability()
    assert stability.subs(lam=1, mu=1, x=3)
    assert not stability.subs(lam=1, mu=1, x=1)


def test_a_formula_needs_no_tail_that_the_policy_never_reaches():
    chain = line(1, lam * u, decisions={u: [0, 1]}, reward=k, start=0).under({u: Ne(k, 3)})
    assert chain.profit().subs(lam=2).expr == Rational(34, 15)
    assert chain.stationary(4).expr == 0
    assert chain.stability().subs(lam=2)


def test_an_advantage_needs_a_choice_that_is_allowed():
    chain = line(9, 1 + u, decisions={u: [0, 2]}, reward=k).under({u: 0})
    assert chain.advantage(1, 2).expr == Rational(1, 2)  # 2 (g(2) − g(1)), where g(k) − g(k − 1) = k/(μ − λ)
    with pytest.raises(InputError, match="must be one of"):
        chain.advantage(1, 1)


def test_a_threshold_with_phases_where_two_roots_meet():
    jobs = with_a_set_up(Event(alpha, {s: 1}, k > 0), Event(only(lam, k < N), {k: k + 1})).mean(k)
    assert "λ + α ≠ μ" in str(jobs)
    # The three states take the times 1/λ, 1/α and 1/μ in turn.
    assert jobs.subs(lam=1, mu=3, alpha=2, N=1).expr == Rational(5, 11)
    assert numeric.lambdify(jobs, "exact")(lam=1, mu=1, alpha=2, N=1) == Fraction(3, 5)


def test_a_threshold_with_phases_and_a_root():
    """Were the slow server as fast as the other, this would be M/M/1."""
    jobs = with_a_set_up(Event(alpha, {s: 1}, k >= N), service=Piecewise((nu, Eq(s, 0)), (mu, True))).mean(k)
    assert numeric.lambdify(jobs)(lam=1, mu=3, nu=3, alpha=2, N=4) == pytest.approx(0.5, rel=1e-12)


def test_a_mean_needs_no_threshold_of_another_measure():
    events = [ARRIVAL, Event(s * mu, {k: k - 1, s: Min(s, k - 1)}), Event(alpha, {s: 1}, k > 0)]
    model = Model({k: (0, oo), s: (0, Min(k, 1))}, events, reward=k >= x, measures={"jobs": k, "long": k >= N})
    assert model.under().mean("jobs").equals(lam / alpha + lam / (mu - lam))


def test_an_infinite_size_does_not_take_a_real_symbol_for_positive():
    top = sympy.Symbol("K", integer=True)
    events = [Event(1, {k: k + 1}, k < top), Event(2, {k: k - 1}, k > 0)]
    with pytest.raises(InputError, match="hangs on the sign of r"):
        Model({k: (0, top)}, events, reward=Min(k, r * top)).subs(K=oo).under()


def test_stability_does_not_divide_by_a_rate_that_may_be_zero():
    """With no arrivals, the server is up for the share ν/(ν + λ) of the time."""
    events = [Event(z, {k: k + 1}), Event(s * mu, {k: k - 1}, k > 0), Event((1 - s) * (nu + z), {s: 1})]
    chain = Model({k: (0, oo), s: (0, 1)}, [*events, Event(s * lam, {s: 0})]).under()
    assert chain.mean(s).subs(z=0, lam=1, mu=3, nu=2).expr == Rational(2, 3)
