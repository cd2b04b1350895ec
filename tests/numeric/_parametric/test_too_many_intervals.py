"""A walk that would pass the limit on its result is refused before it starts, and no other is."""

import pytest
import sympy

import numeric
from numeric._parametric import path as walk
from numeric._parametric import walk as pricing
from symbolic import Event, InputError, Model

i, j, d = sympy.symbols("i j d", integer=True)
R = sympy.Symbol("R")


def tandem(top):
    events = [
        Event(d, {i: i + 1}, i < top, reward=R),
        Event(2, {i: i - 1, j: j + 1}, (i > 0) & (j < top)),
        Event("3/2", {j: j - 1}, j > 0),
    ]
    return Model({i: (0, top), j: (0, top)}, events, {d: [0, 1]}, reward=-i - j)


def in_a_changing_world(cost):
    """A queue of impatient jobs, with a subsidy for idling. The world i changes nothing."""
    events = [Event(1, {j: j + 1}, j < 3), Event(2 * d + j / 2, {j: j - 1}, j > 0), Event(1, {i: sympy.Mod(i + 1, 3)})]
    return Model({i: (0, 2), j: (0, 3)}, events, {d: [0, 1]}, reward=R * (1 - d) - cost)


def tandem_that_serves_nearly_all(top):
    """Speed earns more only by the jobs that it saves from a full buffer, and doubles cannot see so few."""
    events = [
        Event(1, {i: i + 1}, i < top),
        Event(2, {i: i - 1, j: j + 1}, (i > 0) & (j < top)),
        Event(1 + d, {j: j - 1}, j > 0, reward=R),
    ]
    return Model({i: (0, top), j: (0, top)}, events, {d: [0, 1]}, reward=-i - j - 3 * d)


@pytest.mark.parametrize("declare", [tandem, tandem_that_serves_nearly_all])
def test_a_large_tandem_takes_no_step(declare, monkeypatch):
    monkeypatch.setattr(walk.ParametricPath, "intervals", lambda *_: pytest.fail("the walk has started"))
    with pytest.raises(InputError, match="over 50,000,000 entries"):
        numeric.prices(declare(120))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (tandem(3), {}),
        (tandem(3), {"between": (2, 4)}),
        (in_a_changing_world(j**2), {}),
        (in_a_changing_world(j), {"discount": 1}),
    ],
)
def test_a_result_just_within_the_limit_is_given(model, options, monkeypatch):
    unlimited = numeric.prices(model, **options)
    entries = len(unlimited.intervals) * len(unlimited.states)
    # An interval that has the start of the walk within it is walked in two parts.
    monkeypatch.setattr(pricing, "MAX_POLICY_ENTRIES", entries + len(unlimited.states))
    assert numeric.prices(model, **options).indices == unlimited.indices
    monkeypatch.setattr(pricing, "MAX_POLICY_ENTRIES", entries - 1)
    with pytest.raises(InputError, match="entries in all"):
        numeric.prices(model, **options)
