"""Several choices may switch at one irrational price, which no arithmetic can prove."""

import pytest
import sympy

import numeric
from symbolic import Event, Model

k, d = sympy.symbols("k d", integer=True)
R = sympy.Symbol("R")


def test_a_limit_where_every_state_switches_at_one_multiplier():
    events = [Event(sympy.sqrt(2) * d, {k: k + 1}, k < 8, reward=3), Event(k, {k: k - 1}, k > 0)]
    best = numeric.optimize(Model({k: (0, 8)}, events, {d: [0, 1]}), at_most={k: "1/2"})
    assert (best.profit, best.multiplier) == pytest.approx((1.5, 3))  # by Little's law


def test_prices_where_a_choice_lies_between_two_others():
    def switches(speeds):
        events = [Event(1, {k: k + 1}, k < 8), Event(sympy.sqrt(2) * d, {k: k - 1}, k > 0)]
        intervals = numeric.prices(Model({k: (0, 8)}, events, {d: speeds}, reward=-k - R * d)).intervals
        return [interval.high for interval in intervals[:-1]]

    assert switches([1, 2, 3]) == pytest.approx(switches([1, 3]))
