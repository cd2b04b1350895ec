"""A description keeps a limit on a mean that is none of the model's measures."""

import pytest
import sympy

import numeric
from symbolic import Event, Model

k, u = sympy.symbols("k u", integer=True)


@pytest.mark.parametrize(("speeds", "limit"), [([1, 3], {u: "3/2"}), ((1, 3), {u**2: 3}), ((1, 3), {u: 2})])
def test_a_decision_that_moves_only_the_limited_mean_is_given(speeds, limit):
    events = [Event(1, {k: k + 1}, k < 1), Event(u, {k: k - 1}, k > 0)]
    best = numeric.optimize(Model({k: (0, 1)}, events, {u: speeds}, reward=-k), "exact", at_most=limit)
    assert best.policy == ((1,), (3,))
    assert best.description == "u = 1 up to k = 0, then 3"
