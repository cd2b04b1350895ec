"""Unbounded queues whose tail has a tie, is never reached, or is written with a comparison with infinity."""

from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Ne, Piecewise, oo

import numeric
from symbolic import Event, InputError, Model
from unbounded_queues import k, s, u


def interchangeable_servers(count, bonus=0):
    """One of some like servers is started at the rate 2, and fails at the rate 1. The choice is which one."""
    events = [
        Event(1, {k: k + 1}),
        Event(3, {k: k - 1}, (k > 0) & (s > 0)),
        Event(2, {s: 1 + u}, Eq(s, 0)),
        Event(1, {s: 0}, s > 0),
    ]
    return Model({k: (0, oo), s: (0, count)}, events, {u: list(range(count))}, reward=bonus * u - k)


@pytest.mark.parametrize("count", [2, 3])
def test_a_tie_by_symmetry_in_an_irrational_tail(count):
    best = numeric.optimize(interchangeable_servers(count))
    assert best.profit == pytest.approx(-4 / 3, rel=1e-12)  # the mean of a queue with breakdowns, White and Christie
    assert best.at((40, 0)).choice == (0,)
    assert best.at((40, 0)).margin == 0


def test_a_tiny_lead_is_no_tie():
    best = numeric.optimize(interchangeable_servers(2, bonus=sympy.Rational(1, 10**50)))
    assert best.at((40, 0)).choice == (1,)


@pytest.mark.parametrize("policy", [{u: Ne(k, 3)}, [1, 1, 1, 0, 1]])
def test_an_unstable_tail_that_the_policy_never_reaches(policy):
    events = [Event(2 * u, {k: k + 1}), Event(1, {k: k - 1}, k > 0)]
    result = numeric.evaluate(Model({k: (0, oo)}, events, {u: [0, 1]}, reward=-k, start=0), policy, "exact")
    assert result.stationary == tuple(Fraction(2**level, 15) for level in range(4))
    assert result.profit == Fraction(-34, 15)
    with pytest.raises(InputError, match="unstable"):
        numeric.evaluate(Model({k: (0, oo)}, events, {u: [0, 1]}, start=4), policy)


def test_an_unstable_phase_that_the_policy_never_reaches():
    """The speed is chosen as each busy period starts."""
    events = [
        Event(2, {k: k + 1, s: Piecewise((u, Eq(k, 0)), (s, True))}),
        Event(1 + 2 * s, {k: k - 1, s: Piecewise((1, Eq(k, 1)), (s, True))}, k > 0),
    ]
    model = Model({k: (0, oo), s: (0, 1)}, events, {u: [0, 1]}, reward=k, start=(0, 1))
    assert numeric.evaluate(model, {u: 1}, "exact").profit == 2
    with pytest.raises(InputError, match="unstable"):
        numeric.evaluate(model, {u: 0})


def test_a_negative_rate_that_another_event_hides():
    events = [Event(5 - k, {k: k + 1}), Event(k, {k: k + 1}), Event(9, {k: k - 1}, k > 0)]
    with pytest.raises(InputError, match="event 1 has the negative rate 5 - k"):
        numeric.evaluate(Model({k: (0, oo)}, events))


@pytest.mark.parametrize("guard", [lambda v: v < oo, lambda v: Ne(v, oo) & (v > -oo), lambda v: v + 1 <= float("inf")])
def test_a_plain_symbol_is_below_infinity(guard):
    v = sympy.Symbol("v")
    events = [Event(1, {v: v + 1}, guard(v)), Event(2, {v: v - 1}, v > 0)]
    result = numeric.evaluate(Model({v: (0, oo)}, events, reward=v, measures={"finite": guard(v)}), None, "exact")
    assert result.profit == 1
    assert result.means["finite"] == 1
