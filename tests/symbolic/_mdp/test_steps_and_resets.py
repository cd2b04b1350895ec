"""What the tail of an unbounded model says of long steps, and of jumps to a fixed level."""

import pytest
import sympy
from sympy import Max, Min, oo

from symbolic import Event, InputError, Model
from symbolic._api import induced_chain_of
from symbolic._mdp import Unbounded

k, s, b = sympy.symbols("k s b", integer=True)
lam, mu, xi = sympy.symbols("lambda mu xi", positive=True)
ARRIVAL, SERVICE = Event(lam, {k: k + 1}), Event(mu, {k: k - 1}, when=k > 0)


def unbounded(*events, states=None, **more):
    return Unbounded(induced_chain_of(Model(states or {k: (0, oo)}, list(events), **more), None))


def test_a_row_has_its_steps_and_its_resets_apart():
    model = unbounded(Event(lam, {k: k + 3}), Event(mu, {k: Max(k - 2, 0)}), Event(xi, {k: Min(k, 3)}))
    (row,) = model.blocks.rows
    assert row.rates == {(3, ()): lam, (-2, ()): mu}
    assert row.resets == {(3, ()): xi}
    assert model.blocks.by_step[0][0, 0] == -lam - mu - xi


def test_the_drift_counts_the_levels_that_a_step_passes():
    (drift,) = unbounded(Event(lam, {k: k + 3}), Event(mu, {k: Max(k - 2, 0)})).blocks.drifts
    assert (drift.up, drift.down) == (3 * lam, 2 * mu)


def test_only_a_class_without_a_reset_needs_a_drift():
    clearing = Event(xi, {k: 0}, when=sympy.Eq(s, 1))
    model = unbounded(ARRIVAL, SERVICE, clearing, states={k: (0, oo), s: (0, 1)})
    assert model.blocks.resets == {(0, (1,)): [0, xi]}
    assert [drift.phases for drift in model.blocks.drifts] == [[(0,)]]


def test_steps_of_two_keep_to_the_even_levels():
    model = unbounded(Event(lam, {k: k + 2}), Event(mu, {k: k - 2}, when=k > 1), start={k: 0})
    assert set(model.window.levels % 2) == {0}


def test_a_long_jump_from_a_low_level_lands_within_the_boundary():
    assert unbounded(Event(lam, {k: 10}, when=sympy.Eq(k, 0)), SERVICE).window.top >= 10


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (k + b, "give a number to b"),
        (k + sympy.S.Half, "whole number"),
        (2 * k, "a fixed step, or go to a fixed value"),
    ],
)
def test_other_jumps_are_refused(target, message):
    with pytest.raises(InputError, match=message):
        unbounded(Event(lam, {k: target}), SERVICE)
