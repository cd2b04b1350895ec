"""Points that are solved together keep nine digits, check themselves, and go alone where they cannot."""

import concurrent.futures
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from numeric._arithmetic import strict_checks
from numeric._center_sweep import batched
from numeric._data_center import solver
from numeric._sweep import batched_iteration as many_points
from symbolic import PARAMETERS, DataCenter, Event, Model

k, d, top = sympy.symbols("k d top", integer=True)
lam, p, x = sympy.symbols("lam p x", positive=True)
NEARLY_ONE = [1 - Fraction(1, 10**power) for power in (1, 5, 10, 17, 20, 30)]


def queue(up, down, last, **more):
    return Model({k: (0, last)}, [Event(up, {k: k + 1}, k < last), Event(down, {k: k - 1}, k > 0)], **more)


def mean_level(load, last):
    return sum(level * load**level for level in range(last + 1)) / sum(load**level for level in range(last + 1))


def nine_digits(expected):
    return pytest.approx([float(value) for value in expected], rel=1e-9, abs=0)


def test_a_reward_at_values_that_round_to_one():
    swept = numeric.sweep(queue(1, 2, 3, reward=(1 - p) * k), {"p": NEARLY_ONE}, None)
    assert swept["profit"] == nine_digits((1 - value) * Fraction(11, 15) for value in NEARLY_ONE)


def test_a_rate_at_values_that_round_to_one():
    swept = numeric.sweep(queue(1 - p, 1, 3, reward=k), {"p": NEARLY_ONE[::-1]}, None)
    assert swept["profit"] == nine_digits(mean_level(1 - value, 3) for value in NEARLY_ONE[::-1])


def test_a_range_whose_steps_are_below_the_rounding():
    swept = numeric.sweep(queue(1, 2, 3, reward=(p - 1) * k), {"p": "1:1.00000000000000000004:5"}, None)
    assert swept["profit"] == nine_digits(Fraction(11 * step, 15 * 10**20) for step in range(5))


@pytest.mark.parametrize("power", [320, 400])
def test_values_at_the_end_of_the_range_of_doubles(power):
    values = [Fraction(step, 3 * 10**power) for step in range(1, 6)]
    swept = numeric.sweep(queue(1, 2, 3, reward=p * k * 10**300), {"p": values}, None)
    assert swept["profit"] == nine_digits(value * Fraction(11, 15) * 10**300 for value in values)


def test_the_centre_at_values_that_round_to_one(force):
    force(few_points=0)
    costless = oracle.SMALL | dict.fromkeys(("C1", "C21", "C22", "C3", "C4"), Fraction(0))
    swept = numeric.sweep(DataCenter(costless | {"R": 1 - x}), {"x": NEARLY_ONE}, "on", "profit")
    assert swept["profit"] == nine_digits(oracle.profit(costless | {"R": 1 - at}, (1, 2, 3)) for at in NEARLY_ONE)


def test_one_state_and_no_transition():
    swept = numeric.sweep(queue(lam, 2, top, reward=lam + k), {"top": [0, 1], "lam": [1, 2, 3, 4]}, None)
    loads = range(1, 5)
    assert swept["profit"] == nine_digits([*loads, *(load + Fraction(load, load + 2) for load in loads)])


@pytest.mark.parametrize("events", [[], [Event(lam, {k: k})], [Event(0, {k: 1}), Event(lam, {}, reward=0)]])
def test_the_best_choice_where_nothing_moves(events):
    model = Model({k: (0, 1)}, events, {d: [0, 1]}, reward=d * (2 * lam - 5), start=0)
    assert list(numeric.sweep(model, {"lam": [1, 2, 3, 4, 5]})["profit"]) == [0, 0, 1, 3, 5]


def test_a_description_is_that_of_its_own_point():
    """At the middle point the decision does not matter in the empty state."""
    model = queue(1, 2, 2, decisions={d: [0, 1]}, reward=d * sympy.Piecewise((x - 3, sympy.Eq(k, 0)), (-1, True)))
    together = str(numeric.sweep(model, {"x": [1, 2, 3, 4, 5]}, quantities="policy")).splitlines()[2:]
    alone = [str(numeric.sweep(model, {"x": [at]}, quantities="policy")).splitlines()[2] for at in range(1, 6)]
    assert together == alone


def test_a_sweep_until_a_condition_moves_a_follower():
    center = DataCenter(oracle.SMALL | {"lam": 3 * PARAMETERS["mu1"]})
    times = numeric.sweep(center, {"mu1": [1, 2]}, "on", "times", "exact", until="blocking")["times"]
    alone = numeric.evaluate(oracle.SMALL | {"lam": 6, "mu1": 2}, "on", "exact", until="blocking")
    assert tuple(times[1]) == alone.times


def test_no_column_takes_the_place_of_another():
    model = queue(x, 1, 1, measures={"x": 7, "x (swept)": 8, "stationary_0": 9})
    swept = numeric.sweep(model, {"x": [3]}, None, ["x", "x (swept)", "stationary_0", "stationary"], "exact")
    assert swept.to_csv().splitlines()[1] == "3,7,8,9,1/4,3/4"


def test_a_task_that_times_out_is_not_dropped():
    class TimesOutOnce(concurrent.futures.Executor):
        has_failed = False

        def submit(self, function, *arguments):
            future = concurrent.futures.Future()
            if self.has_failed:
                future.set_result(function(*arguments))
            else:
                future.set_exception(TimeoutError())
            self.has_failed = True
            return future

    with pytest.raises(numeric.WorkerError, match="timed out"):
        numeric.sweep(oracle.SMALL, {"R": [1, 2, 3]}, "on", "profit", "exact", executor=TimesOutOnce())


def spoil(monkeypatch, owner, name, change):
    sound = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(sound(*arguments)))


def spoil_a_mean(monkeypatch):
    spoil(monkeypatch, many_points.BatchedIteration, "mean", lambda found: (found[0] * 1.001, found[1]))


def spoil_the_law(change):
    return lambda monkeypatch: spoil(
        monkeypatch,
        many_points.BatchedIteration,
        "_solve_from_neighbours",
        lambda solved: solved._replace(stationary=change(solved[1])),
    )


@pytest.mark.parametrize("policy", [{d: 0}, "optimal"])
@pytest.mark.parametrize(
    "plant",
    [spoil_a_mean, spoil_the_law(lambda law: law * 1.001), spoil_the_law(lambda law: law[::-1])],
    ids=["mean", "sum", "balance"],
)
def test_a_fault_in_a_models_points_is_caught(monkeypatch, plant, policy):
    model, loads = queue(lam, 1 + d, 3, decisions={d: [0, 1]}, reward=k), [2, 3, 4, 5]
    plant(monkeypatch)
    swept = numeric.sweep(model, {"lam": loads}, policy, "profit")
    assert swept["profit"] == nine_digits(mean_level(Fraction(load), 3) for load in loads)
    with strict_checks(), pytest.raises(numeric.NotSettledError):
        numeric.sweep(model, {"lam": loads}, policy, "profit")


def with_a_wrong_profit(means):
    return means._replace(by_name={"profit": means.by_name["profit"] * 1.001})


def with_one_point_out_of_balance(means):
    error = np.where(np.arange(len(means.served_or_lost)) == 7, 1.001, 1)
    return means._replace(served_or_lost=means.served_or_lost * error)


@pytest.mark.parametrize("change", [with_a_wrong_profit, with_one_point_out_of_balance])
@pytest.mark.parametrize(("policy", "route"), [("on", "means_in_doubles"), ("optimal", "means_by_point")])
def test_a_fault_in_the_centres_points_is_caught(monkeypatch, policy, route, change):
    dear, loads = oracle.SMALL | {"R": Fraction(100)}, [Fraction(step, 8) for step in range(20, 60)]
    spoil(monkeypatch, batched, route, change)
    swept = numeric.sweep(dear, {"lam": loads}, policy, "profit")
    assert swept["profit"] == nine_digits(oracle.profit(dear | {"lam": load}, (1, 2, 3)) for load in loads)
    with strict_checks(), pytest.raises(numeric.NotSettledError):
        numeric.sweep(dear, {"lam": loads}, policy, "profit")


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@pytest.mark.parametrize("policy", ["on", "off", "optimal"])
@pytest.mark.parametrize("name", ["lam", "mu1", "mu2", "R", "C1", "P2W"])
def test_sound_points_of_the_centre_pass_their_checks(name, policy):
    means = ["profit", "blocking", "response_time", "servers_on", "c"]
    with strict_checks():
        swept = numeric.sweep(oracle.SMALL, {name: "1/2:4:36"}, policy, means)
    last = numeric.evaluate(oracle.SMALL | {name: 4}, policy, "exact")
    assert [swept[mean][-1] for mean in means] == nine_digits(getattr(last, mean) for mean in means)


def test_a_fault_in_a_point_that_goes_alone_is_an_error(monkeypatch):
    spoil(monkeypatch, solver.CenterSolution, "mean", lambda mean: mean * 1001 / 1000)
    with pytest.raises(numeric.NotSettledError):
        numeric.sweep(oracle.SMALL, {"lam": [1, 2]}, "on", "profit", 20)
