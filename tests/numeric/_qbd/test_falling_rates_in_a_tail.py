"""The sensitivities of an unbounded model to a parameter that lowers a rate."""

from fractions import Fraction

import pytest
import sympy

import numeric
from symbolic import Event, Model

k = sympy.Symbol("k", integer=True)
x = sympy.Symbol("x", positive=True)


@pytest.mark.parametrize(("up", "down", "slope"), [(1, 1 / x, -4), (1 - x, 2, Fraction(8, 9))])
def test_a_rate_may_fall_with_a_parameter(up, down, slope):
    queue = Model({k: (0, sympy.oo)}, [Event(up, {k: k + 1}), Event(down, {k: k - 1}, k > 0)], reward=-k)
    assert numeric.sensitivities(queue.subs(x="1/2"), None, "exact") == {"x": slope}
