"""`minimize` and `maximize`."""

import itertools
import json
import math
import pickle
import random
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_mat

import numeric
import oracle
from numeric._trade_offs.cone import Cone, inner
from sleeping_servers import admission, admitting_below, sleeping_server, waking_at
from symbolic import DataCenter, Event, InputError, Model

SMALL = oracle.NO_THRESHOLD | {
    "n": 2,
    "m": 3,
    "lam": 3,
    "mu2": Fraction(1, 2),
    "P1W": 1,
    "P2W": 2,
    "P2S": Fraction(1, 10),
}
EVERY_POLICY = [oracle.solve(SMALL, policy) for policy in itertools.product(range(4), repeat=3)]


def test_the_best_energy_response_product_never_sleeps():
    """After Gandhi, Gupta, Harchol-Balter and Kozuch (2010). Always on, the power is 159 and the response time 10/9."""
    best = numeric.optimize(sleeping_server(), "exact", minimize="power * jobs / lambda")
    assert best.objective == Fraction(530, 3)
    assert best.at((1, "on")).choice[0] == 0


def test_with_dear_idling_it_sleeps_at_once_and_wakes_for_the_first_job():
    server = sleeping_server(idle=200)
    best = numeric.optimize(server, minimize="power * jobs / lambda")
    assert best.objective == pytest.approx(210, rel=1e-12)
    assert math.prod(waking_at(1)) * 10 == 210
    assert numeric.evaluate(server, best.to_json()).means == best.means


def test_the_mean_variance_optimum_of_an_inventory():
    """After Xia and Ma, arXiv 2302.13710."""
    chances = [math.comb(4, demand) * Fraction(3, 5) ** demand * Fraction(2, 5) ** (4 - demand) for demand in range(5)]
    costs = (f"{chance} * (0.7 * max(s + a - {d}, 0) + 2.9 * max({d} - s - a, 0))" for d, chance in enumerate(chances))
    reward = f"-(a + {' + '.join(costs)})"
    events = [Event(chance, {"s": f"max(s + a - {demand}, 0)"}) for demand, chance in enumerate(chances)]
    measures = {"r": reward, "r2": f"({reward})^2"}
    inventory = Model({"s": "0..4"}, events, {"a": "0..4 - s"}, reward, measures, discrete=True)

    best = numeric.optimize(inventory, "exact", maximize="r - 10 * (r2 - r**2)")
    assert best.objective == -Fraction(48379791760946507, 10751753955078125)
    assert best.profit == Fraction(-902140297, 231859375)
    assert best.policy == ((2,), (0,), (2,), (1,), (0,))


@pytest.mark.parametrize(
    ("written", "function"),
    [
        ("power * response_time", lambda it: it["power"] * it["response_time"]),
        ("power * response_time^3", lambda it: it["power"] * it["response_time"] ** 3),
        ("power * blocking^2", lambda it: it["power"] * it["blocking"] ** 2),
        ("power / throughput", lambda it: it["power"] / it["throughput"]),
        ("-throughput^2 / power", lambda it: -(it["throughput"] ** 2) / it["power"]),
        ("2 + log(power) + 3 * log(blocking)", lambda it: 2 + math.log(it["power"] * it["blocking"] ** 3)),
        ("min(power, 11 * blocking)", lambda it: min(it["power"], 11 * it["blocking"])),
        (
            "power + 9 * blocking + mean_jobs - R * service",
            lambda it: it["power"] + 9 * it["blocking"] + it["mean_jobs"] - 3 * it["throughput"],
        ),
    ],
)
def test_an_objective_of_the_centre_is_the_least_of_every_policy(written, function):
    best = numeric.optimize(DataCenter(SMALL), minimize=written)
    assert best.objective == pytest.approx(float(min(map(function, EVERY_POLICY))), rel=1e-12)


def test_power_times_response_time_of_a_thousand_servers_beats_every_neighbour():
    center = numeric.load("docs/examples/data-centre.toml").replace(n=700, m=300, lam=8400)
    best = numeric.optimize(center, minimize="power * response_time")
    own = numeric.evaluate(center, best.policy)
    assert best.objective == pytest.approx(own.power * own.response_time, rel=1e-9)
    for policy in ("on", "off", "threshold:5", "threshold:50", "window:1-20"):
        other = numeric.evaluate(center, policy)
        assert best.objective <= other.power * other.response_time * (1 + 1e-9)


def test_a_mean_less_a_variance_without_a_bound():
    best = numeric.optimize(admission(), "exact", maximize="9 * served - jobs - (squares - jobs^2)")
    means = map(admitting_below, range(40))
    assert best.objective == max(9 * served - jobs - (squares - jobs**2) for jobs, squares, served in means)


def test_a_standard_deviation_may_be_0_under_some_policy():
    events = [Event("admit", {"k": "k + 1"}, when="k < 3"), Event(2, {"k": "k - 1"}, when="k > 0")]
    queue = Model({"k": "0..3"}, events, {"admit": [0, 1]}, measures={"jobs": "k", "squares": "k^2"})
    values = [2 * jobs - math.sqrt(squares - jobs**2) for jobs, squares, _ in map(admitting_below, range(4))]
    best = numeric.optimize(queue, maximize="2 * jobs - sqrt(squares - jobs^2)")
    assert best.objective == pytest.approx(max(values), rel=1e-12)


def test_a_ratio_without_a_bound():
    best = numeric.optimize(admission(), "exact", maximize="served / (3 + jobs)")
    assert best.objective == max(served / (3 + jobs) for jobs, _, served in map(admitting_below, range(40)))


def test_an_optimum_has_every_form():
    best = pickle.loads(pickle.dumps(numeric.optimize(DataCenter(SMALL), 20, minimize="power * blocking")))
    assert json.loads(best.to_json())["goal"] == "minimize power * blocking"
    assert f"objective   {best.objective}" in str(best)
    assert "objective" in best.latex()
    assert len(best.to_pandas()) == 6
    assert best.mean("i + j") == best.means["mean_jobs"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"minimize": "power / servers_on"}, "denominator that can be 0: one policy has servers_on = 0"),
        ({"minimize": "(power - 4)^2"}, "draws lots, with about power = 4"),
        ({"minimize": "power^2 + blocking^2"}, "no global optimum can be proved"),
        ({"minimize": "log(servers_on)"}, "has no value where servers_on is 0"),
        ({"minimize": "(7 - 2 * power) * blocking^2"}, "takes both signs"),
        ({"minimize": "power * blocking * mean_jobs * profit"}, "has 4 means"),
        ({"minimize": "power", "maximize": "profit"}, "not both"),
        ({"minimize": "power", "discount": 1}, "neither discount nor until"),
        ({"minimize": "power * blocking", "at_most": {"power": 4}}, "must be a weighted sum"),
    ],
)
def test_what_cannot_be_proved_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(DataCenter(SMALL), **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maximize": "served"}, "nothing in served grows with k"),
        ({"maximize": "jobs * served"}, "may pay to let k grow"),
        ({"maximize": "served / jobs"}, "denominator that can be 0"),
    ],
)
def test_refusals_without_a_bound(arguments, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(admission(), **arguments)


def test_closed_classes_that_differ_need_a_start():
    def fork(**start):
        events = [Event(1, {"s": "way"}, when="s == 0")]
        return Model({"s": "0..2"}, events, {"way": [1, 2]}, measures={"x": "s", "y": "7 - 3 * s"}, **start)

    assert numeric.optimize(fork(start={"s": 0}), "exact", minimize="x * y").objective == 2
    with pytest.raises(InputError, match="give the model a start"):
        numeric.optimize(fork(), minimize="x * y")


@pytest.mark.parametrize("seed", range(5))
def test_a_cone_has_the_vertices_that_every_three_planes_give(seed):
    rng = random.Random(seed)
    box = [(*(sign * (place == axis) for place in range(3)), 2) for axis in range(3) for sign in (1, -1)]
    cuts = box + [(*(rng.randint(-2, 2) for _ in range(3)), rng.randint(1, 3)) for _ in range(6)]
    rng.shuffle(cuts)
    cone = Cone(4)
    for cut in cuts:
        cone.cut(tuple(map(fmpq, cut)))

    expected = set()
    for planes in itertools.combinations(cuts, 3):
        matrix = fmpq_mat([plane[:3] for plane in planes])
        if matrix.det():
            vertex = (*matrix.solve(fmpq_mat([[-plane[3]] for plane in planes])).entries(), fmpq(1))
            expected |= {vertex} if all(inner(cut, vertex) >= 0 for cut in cuts) else set()
    assert set(cone.rays) == expected


def test_a_product_that_falls_with_every_higher_threshold_is_refused_soon():
    """The share that is lost falls like 2^−N, so an unchecked step would ask for the threshold 2^N."""
    with pytest.raises(InputError, match="grow ever larger"):
        numeric.optimize(admission(), minimize="(1 + jobs) * (1 - served)")
