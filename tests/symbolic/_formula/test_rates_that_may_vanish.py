"""A formula that hangs on a rate which may be 0 says so."""

from fractions import Fraction

import pytest
import sympy
from sympy import Min, oo

from queues import run
from symbolic import Event, InputError, Model

k = sympy.Symbol("k", integer=True)
c = sympy.Symbol("c", integer=True, positive=True)
lam, mu, theta = sympy.symbols("lambda mu theta", positive=True)
p = sympy.Symbol("p", real=True)


def thinned(death):
    return Model({k: (1, oo)}, [Event(lam * (1 - p), {k: k + 1}), Event(death, {k: k - 1}, k > 1)]).under()


def test_a_form_that_divides_by_the_arrival_rate_excludes_its_zero():
    mean = thinned(mu + theta * (k - 1)).mean(Min(c, k))
    no_arrivals = {"p": Fraction(1), "lam": Fraction(2), "mu": Fraction(3), "theta": Fraction(1), "c": 3}
    assert "p ≠ 1" in str(mean)
    assert mean.subs(no_arrivals).expr == 1  # the chain stays in its first state
    with pytest.raises(ValueError, match="holds only where p ≠ 1"):
        run(mean, **no_arrivals)


def test_a_form_that_does_not_divide_by_it_keeps_that_point():
    mean = thinned(mu).mean(k)
    assert "p ≠ 1" not in str(mean)
    assert mean.expr.subs({p: 1, lam: 2, mu: 3}) == 1


def test_a_reward_that_has_a_value_only_at_an_edge_is_refused_with_the_way_there():
    threshold = sympy.Symbol("N", integer=True)
    events = [Event(lam, {k: 1}, k < Min(threshold, 1)), Event(mu, {k: 0}, k > 0)]
    chain = Model({k: (0, 1)}, events, reward=k).under()
    with pytest.raises(InputError, match="give the chain its numbers first"):
        chain.reward_until(k >= 2, start=0)
    assert chain.subs(N=0).reward_until(k >= 2, start=0).expr == 0  # it rests in a state that earns nothing
