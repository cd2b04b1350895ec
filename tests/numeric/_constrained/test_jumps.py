"""The jumps along the multiplier need no digits that doubles lack."""

from fractions import Fraction

import pytest
import sympy

import numeric
from numeric._arithmetic import AS_IF_LARGE, forced
from numeric._parametric import ParametricPath
from symbolic import Event, Model

k, d, u = sympy.symbols("k d u", integer=True)
TOP = 300


def weights(first_fast):
    """Those of a queue with arrivals at the rate 1, served at the rate 2 below a level and 3 from there on."""
    law = [Fraction(1)]
    for level in range(1, TOP + 1):
        law.append(law[-1] / (3 if level >= first_fast else 2))
    return law


def test_policies_that_differ_only_in_improbable_states_are_bisected(monkeypatch):
    def share_of_fast_service(first_fast):
        law = weights(first_fast)
        return sum(law[first_fast:]) / sum(law)

    steps, after = [], ParametricPath.after
    monkeypatch.setattr(ParametricPath, "after", lambda *arguments: steps.append(1) or after(*arguments))
    events = [Event(1, {k: k + 1}, k < TOP), Event(2 + d, {k: k - 1}, k > 0)]
    model = Model({k: (0, TOP)}, events, {d: [0, 1]}, reward=-k - d)
    best = numeric.optimize(model, at_most={d: (share_of_fast_service(150) + share_of_fast_service(151)) / 2})
    assert best.mixed.state == (150,)
    assert len(steps) < 10


@pytest.mark.filterwarnings("ignore::numeric.PrecisionWarning")
def test_of_tied_optima_every_precision_gives_the_same():
    events = [
        Event("1/2", {k: k + 1}, k < 2, reward=1),
        Event(3 + sympy.Min(d, u), {k: sympy.Max(0, k - u - 1)}, k > 0),
    ]
    model = Model({k: (0, 2)}, events, {d: (0, 1), u: (d, sympy.Min(3, k + 1))}, reward=-k - 2)
    with forced(AS_IF_LARGE):
        optima = [numeric.optimize(model, precision, at_least={d * u: "91/90"}) for precision in ("float", 20, "exact")]
    assert len({best.policy for best in optima}) == 1
