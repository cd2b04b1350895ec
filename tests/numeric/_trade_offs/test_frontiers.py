"""`frontier`, its plot and its command."""

import itertools
import json
import pickle
import random
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest

import numeric
import oracle
from seeds import seeds
from sleeping_servers import admission, admitting_below, sleeping_server, waking_at
from symbolic import DataCenter, Event, InputError, Model
from trade_off_answers import lower_left_corners, unbeaten_by_a_mixture


def drawn_centre(seed):
    """Return a centre, and the solution of each policy that keeps no server idle."""
    rng = random.Random(seed)
    rates = {name: Fraction(rng.randint(1, 9), 2) for name in ("lam", "mu1", "mu2", "P1W", "P2W")}
    values = (
        oracle.NO_THRESHOLD
        | rates
        | {"n": rng.randint(1, 2), "m": 3, "P2S": Fraction(1, 4), "mu1": rates["mu1"] + rates["mu2"]}
    )
    return DataCenter(values), [oracle.solve(values, policy) for policy in itertools.product(*map(range, (2, 3, 4)))]


def means_of(frontier):
    return [tuple(point.means.values()) for point in frontier.points]


@pytest.mark.parametrize("seed", seeds(2))
def test_power_against_response_time_has_the_policies_that_no_lots_beat(seed):
    center, solutions = drawn_centre(seed)
    expected = unbeaten_by_a_mixture({(it["mean_jobs"], it["power"], it["throughput"]) for it in solutions})
    assert means_of(numeric.frontier(center, "response_time", "power", "exact")) == expected
    in_doubles = numeric.frontier(center, "power", "response_time")
    assert np.allclose(means_of(in_doubles), np.array(expected, dtype=float)[::-1, ::-1], rtol=1e-12, atol=0)


@pytest.mark.parametrize("seed", seeds(3))
def test_ratios_among_points_that_tie_and_line_up(seed):
    """In one state the choices are the points themselves."""
    rng = random.Random(seed)
    points = [(rng.randint(-2, 4), rng.randint(0, 5), rng.randint(1, 3)) for _ in range(14)]
    a, b, z = (
        " + ".join(f"{value} * (d == {d})" for d, value in enumerate(column)) for column in zip(*points, strict=True)
    )
    model = Model({"s": "0..0"}, [], {"d": list(range(len(points)))}, measures={"a": a, "b": b, "z": z})
    points = {tuple(map(Fraction, point)) for point in points}
    assert means_of(numeric.frontier(model, "a / z", "b", "exact")) == unbeaten_by_a_mixture(points)
    both = lower_left_corners({(a / z, b / z) for a, b, z in points})
    assert means_of(numeric.frontier(model, "a / z", "b / z", "exact")) == both


def test_each_point_of_the_centre_is_a_policy():
    center, solutions = drawn_centre(0)
    frontier = pickle.loads(pickle.dumps(numeric.frontier(center, "-profit", "blocking", "exact")))
    corners = lower_left_corners({(-it["profit"], it["blocking"]) for it in solutions})
    assert [(point.means["-profit"], point.means["blocking"]) for point in frontier.points] == corners
    for point, in_json in zip(frontier.points, json.loads(frontier.to_json())["points"], strict=True):
        for policy in (point, point.policy, in_json):
            assert numeric.evaluate(center, policy, "exact").profit == point.means["profit"]
    assert frontier.to_pandas()["policy"].tolist() == [point.description for point in frontier.points]
    assert "high profit against low blocking" in frontier.latex()
    with pytest.raises(InputError, match="give one of its points"):
        numeric.evaluate(center, frontier)


def test_a_sleeping_server_trades_jobs_for_power_by_its_threshold():
    server = sleeping_server(idle=200)
    frontier = numeric.frontier(server, "jobs", "power", "exact", between=(0, 1))
    assert means_of(frontier) == [(Fraction(1, 9), 204), *map(waking_at, (1, 2))]
    last = frontier.points[-1]
    assert numeric.evaluate(server, last.policy, "exact").means == last.means


def test_the_first_mean_may_be_the_one_that_does_not_grow():
    frontier = numeric.frontier(admission(), "-served", "jobs", "exact", between=("2/3", "0.95"))
    assert means_of(frontier) == [(served, jobs) for jobs, _, served in map(admitting_below, (3, 2, 1))]


def test_between_keeps_the_corners_of_a_range():
    center = numeric.load("docs/examples/data-centre.toml").replace(n=70, m=30, lam=1000)
    whole = np.array(means_of(numeric.frontier(center, "power", "blocking")))
    low, high = whole[[10, 20], 0]
    assert np.allclose(means_of(numeric.frontier(center, "power", "blocking", between=(low, high))), whole[10:21])
    assert whole[-1, 1] == pytest.approx(numeric.evaluate(center, "on").blocking, rel=1e-9)


@pytest.mark.parametrize(
    ("first", "second", "between", "message"),
    [
        ("power", "power", None, "two different means"),
        ("power", "blocking", (0, 1), "the nearest is at"),
        ("power * mean_jobs", "blocking", None, "is neither"),
        ("power / servers_on", "blocking", None, "one has servers_on = 0"),
        ("power / mean_jobs", "response_time", None, "different denominators"),
        ("powr", "blocking", None, "unknown measure"),
    ],
)
def test_a_bad_question_is_refused(first, second, between, message):
    with pytest.raises(InputError, match=message):
        numeric.frontier(drawn_centre(0)[0], first, second, between=between)


@pytest.mark.parametrize(
    ("first", "second", "between", "message"),
    [
        ("jobs", "-served", None, "give between"),
        ("-jobs", "served", (0, 1), "must get worse as k grows"),
        ("-served", "jobs", (0, 1), "infinitely many corners"),
        ("jobs / (1 + served)", "-served", (0, 1), "needs a bound on k"),
    ],
)
def test_refusals_without_a_bound(first, second, between, message):
    with pytest.raises(InputError, match=message):
        numeric.frontier(admission(), first, second, between=between)


def test_a_start_that_never_leads_to_the_tail():
    events = [Event("d", {"k": "k + 1"}, when="k != 2"), Event(2, {"k": "k - 1"}, when="k > 0", name="served")]
    model = Model({"k": "0..inf"}, events, {"d": [0, 1]}, measures={"jobs": "k"}, start={"k": 0})
    frontier = numeric.frontier(model, "jobs", "-served", "exact")
    assert means_of(frontier) == [(jobs, served) for jobs, _, served in map(admitting_below, range(3))]
    assert frontier.points[1].description == numeric.evaluate(model, frontier.points[1]).description
    assert numeric.optimize(model, "exact", maximize="served / (3 + jobs)").objective == Fraction(6, 25)


def test_the_plot_marks_each_corner():
    frontier = numeric.frontier(drawn_centre(0)[0], "power", "mean_jobs")
    ax = numeric.plot_frontier(frontier, label="the centre")
    (line,) = ax.lines
    assert np.allclose(line.get_xydata()[:: line.get_markevery()], means_of(frontier))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("power", "mean jobs")
    plt.close("all")
