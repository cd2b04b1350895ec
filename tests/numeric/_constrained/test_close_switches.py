"""Switches that agree in more digits than doubles have."""

from fractions import Fraction

import pytest
import sympy

import numeric
from numeric._arithmetic import AS_IF_HUGE, AS_IF_LARGE, forced
from symbolic import Event, Model

k, d = sympy.symbols("k d", integer=True)


@pytest.mark.filterwarnings("ignore::numeric.PrecisionWarning")
@pytest.mark.parametrize("sizes", [AS_IF_LARGE, AS_IF_HUGE])
def test_a_limit_takes_them_in_their_order(sizes):
    events = [
        Event(5_000_000, {k: sympy.Min(9, k + 2)}),
        Event(Fraction(7, 10**17), {k: k - 1}, k > 1, reward=-1),
        Event(3_000_000 + d, {k: 1}, reward=-4),
    ]
    model = Model({k: (1, 9)}, events, {d: [0, 1]}, reward=-2 * d - (k - 1) ** 2 / (2 * 10**11))
    with forced(sizes):
        best = numeric.optimize(model, at_least={d: 1})
    assert best.policy == ((1,),) * 9  # every state is recurrent, so no other policy keeps the limit
    assert min(best.leads) >= 0
