"""Ratios over a mean that no stable policy changes, in models without a bound."""

from fractions import Fraction

import pytest

import numeric
from sleeping_servers import admission
from symbolic import Event, InputError, Model

SPEEDS = Model(
    {"k": "0..inf"},
    [Event("3/2", {"k": "k + 1"}), Event("s", {"k": "k - 1"}, when="k > 0", name="served")],
    {"s": [2, 3]},
    measures={"jobs": "k", "power": "s**2"},
)


def fast_from(threshold):
    """Return the response time and the power of that queue, if it serves at the rate 3 from so many jobs on."""
    slow = [Fraction(3, 4) ** jobs for jobs in range(threshold)]
    fast = slow[-1]  # the sum of a geometric tail with the ratio 1/2
    jobs = sum(jobs * weight for jobs, weight in enumerate(slow)) + fast * (threshold + 1)
    return jobs / (sum(slow) + fast) / Fraction(3, 2), 4 + 5 * fast / (sum(slow) + fast)


def test_the_frontier_of_a_response_time():
    frontier = numeric.frontier(SPEEDS, "jobs / served", "power", "exact", between=(0, 1))
    assert [tuple(point.means.values()) for point in frontier.points] == list(map(fast_from, (1, 2, 3)))


def test_the_least_response_time_under_a_limit():
    response_time, power = fast_from(3)
    best = numeric.optimize(SPEEDS, "exact", minimize="jobs / served", at_most={"power": power})
    assert best.objective == response_time


def test_the_reciprocal_of_a_product():
    least = min(response_time * power for response_time, power in map(fast_from, range(1, 30)))
    assert numeric.optimize(SPEEDS, "exact", maximize="served / (jobs * power)").objective == 1 / least


def test_a_throughput_that_needs_the_drifts_of_two_variables():
    events = [
        Event(1, {"k": "k + 1"}),
        Event(4, {"k": "k - 1", "j": 1}, when="k > 0 and j == 0"),
        Event("s", {"j": 0}, when="j == 1", name="served"),
    ]
    line = Model({"k": "0..inf", "j": "0..1"}, events, {"s": [3, 5]}, measures={"jobs": "k + j", "power": "s"})
    best = numeric.optimize(line, minimize="jobs / served", at_most={"power": 6})
    assert best.objective == pytest.approx(numeric.evaluate(line, {"s": 5}).means["jobs"], rel=1e-9)


def test_a_throughput_that_depends_on_the_policy_stays_a_mean():
    with pytest.raises(InputError, match="must be a weighted sum"):
        numeric.optimize(admission(), minimize="jobs / served", at_least={"served": "1/2"})
