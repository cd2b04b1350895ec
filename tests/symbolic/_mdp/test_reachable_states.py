"""With a start, only the states that it reaches count, however large the box of the ranges is."""

import math
import random

import numpy as np
import pytest

import numeric
from numeric import InputError
from symbolic import Event, Model
from symbolic._api import bound_model_of
from symbolic._mdp import space_of
from symbolic._mdp.states import exploration, reachable


def ring(stations, jobs, first_rate=1, step=1):
    names = [f"x{place}" for place in range(stations)]
    events = [
        Event(first_rate if here == "x0" else 1, {here: f"{here} - 1", there: f"{there} + 1"}, when=f"{here} > 0")
        for here, there in zip(names, [*names[1:], names[0]], strict=True)
    ]
    return Model(
        states=dict.fromkeys(names, (0, jobs)),
        events=events[::step],
        measures={"busy": "x0 > 0"},
        start=dict.fromkeys(names, 0) | {"x0": jobs},
    )


def states_of(model):
    return space_of(bound_model_of(model)).array


@pytest.fixture
def visits(monkeypatch):
    """The number of states in each application of an event."""
    counts, moves = [], exploration._Event.moves
    monkeypatch.setattr(exploration._Event, "moves", lambda event, at: counts.append(len(at)) or moves(event, at))
    return counts


def test_a_ring_of_seventy_stations_with_two_jobs():
    result = numeric.evaluate(ring(70, 2, step=-1))
    assert len(result.states) == math.comb(71, 2)
    assert list(result.states) == sorted(result.states)
    assert result.means["busy"] == pytest.approx(2 / 71, rel=1e-9)


def test_twelve_jobs_in_a_ring_of_six():
    assert len(states_of(ring(6, 12))) == 6_188


def test_formulas_sweeps_prism_and_verify_need_no_box():
    model = ring(22, 1, first_rate="mu")
    assert float(model.under().mean("busy").subs(mu=2)) == pytest.approx(1 / 43)
    assert numeric.sweep(model, {"mu": [1, 2]}, quantities=["busy"])["busy"] == pytest.approx([1 / 22, 1 / 43])
    assert "x21 : [0..1] init 0;" in model.subs(mu=2).prism()
    assert numeric.verify(model.subs(mu=2), ["poisson-equation"], "float").passed


@pytest.mark.parametrize("seed", range(6))
def test_exploring_finds_the_states_of_the_box_in_their_order(seed, monkeypatch):
    rng = random.Random(seed)
    events = [
        Event("1", {"k": f"k + {rng.randint(1, 3)}"}, when=f"k < 50 and m == {rng.choice([-2, 5])}"),
        Event("d", {"j": "j + 1", "m": "3 - m"}, when=f"j < min(k, {rng.randint(0, 3)})"),
        Event("max(d - 2, 0) * e", {"j": "0"}, when=f"k % {rng.randint(2, 5)} == 0"),
        Event("1", {"m": "3 - m"}, when=f"k % 7 != {rng.randint(0, 12)} or j > 0"),
        Event("1", {"k": "k - 2"}, when="k > j + 1"),
    ]
    model = Model(
        states={"k": "0..55", "j": "0..k", "m": [-2, 0, 5]},
        events=rng.sample(events, len(events)),
        decisions={"d": f"0..{rng.randint(1, 6)}", "e": "0..min(d, j)"},
        start={"k": rng.randint(0, 40), "j": 0, "m": 5},
    )
    in_the_box = space_of(bound_model_of(model))
    monkeypatch.setattr(reachable, "MAX_STATES", 0)
    explored = space_of(bound_model_of(model))
    assert np.array_equal(explored.array, in_the_box.array)
    assert explored.start == in_the_box.start


def test_a_long_thin_chain_takes_few_steps(visits):
    size = 20_000
    events = [
        Event(1, {"phase": "phase + 1"}, when="phase < 2"),
        Event(1, {"phase": 0, "up": "up - 1", "down": "down + 1"}, when="phase == 2 and up > 0"),
        Event("down", {"up": "up + 1", "down": "down - 1"}),
    ]
    states = {"up": (0, size), "down": (0, size), "phase": (0, 2)}
    reached = states_of(Model(states, events, start={"up": size // 2, "down": size // 2, "phase": 0}))
    assert reached.tolist() == [[up, size - up, phase] for up in range(size + 1) for phase in range(3)]
    assert len(visits) < 1_000


def test_a_guess_past_the_end_does_no_harm(visits):
    model = Model({"k": (0, 10**9)}, [Event("5000 - k", {"k": "k + 1"})], start={"k": 0})
    assert states_of(model).ravel().tolist() == list(range(5_001))
    assert len(visits) < 200


def test_a_policy_counts_alone_where_all_together_reach_too_many(monkeypatch):
    monkeypatch.setattr(exploration, "MAX_STATES", 1_000)
    events = [Event("admit", {"k": "k + 1"}, when="k < 10^9"), Event(1, {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": (0, 10**9)}, events, decisions={"admit": [0, 1]}, reward="k", start={"k": 0})
    result = numeric.evaluate(model, {"admit": "1 if k < 4 else 0"}, "exact")
    assert result.states == ((0,), (1,), (2,), (3,), (4,))
    assert result.profit == 2
    assert "admit = 1 up to k = 3" in result.description
    with pytest.raises(InputError, match="the start reaches over 1,000 states"):
        numeric.optimize(model)


@pytest.mark.parametrize(
    ("event", "start", "message"),
    [
        (Event(1, {"a": "a + 1"}), {"a": 0, "b": 0}, "leaves the ranges: at a = 3, b = 0 it leads to a = 4, b = 0"),
        (Event("1 - 2 * a", {"a": "a + 1"}), {"a": 0, "b": 0}, "negative rate -1 at a = 1, b = 0"),
        (Event(1, {"a": 0}), {"a": 4, "b": 0}, "lies outside the ranges"),
        (Event(1, {"a": 0}), None, "give it a start"),
    ],
)
def test_a_fault_is_named_in_a_large_box_too(event, start, message):
    with pytest.raises(InputError, match=message):
        states_of(Model({"a": (0, 3), "b": (0, 10**7)}, [event], start=start))
