import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import numeric
import oracle
from checks import may_overflow

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def with_dear_waking(p):
    return p | {"C1": abs(p["C1"]), "P2W": p["P2S"] + abs(p["P2W"])}


def step_by_step(p):
    """Wakes every state with the lowest critical price, by dense solves."""
    policy, wakes, policies = [0] * p["m"], [None] * p["m"], []
    while policies.append(tuple(policy)) or 0 in policy:
        prices = oracle.solve(p, policy)["critical_prices"]
        lowest = min(price for price, d in zip(prices, policy, strict=True) if not d)
        for j in (j for j in range(p["m"]) if not policy[j] and prices[j] == lowest):
            policy[j], wakes[j] = j + 1, lowest
    return wakes, policies


@settings(max_examples=3 * settings.default.max_examples)
@given(oracle.scenarios(most=5, lowest=-1).map(with_dear_waking))
def test_the_linear_method_against_dense_solves(p):
    wakes, policies = step_by_step(p)
    for precision in ("exact", 20, "float"):
        found = numeric.wake_prices(p, precision)
        assert oracle.agrees(found.wake_prices, wakes, precision)
        assert [interval.policy for interval in found.intervals] == policies
        lines = [oracle.profit(p | {"R": 0}, policy) for policy in policies]
        assert oracle.agrees([interval.intercept for interval in found.intervals], lines, precision)
    others = [each for each in numeric.wake_prices(p, "exact").intervals if sorted(each.policy) != list(each.policy)]
    assert numeric.wake_prices(p, "exact").no_threshold == ((others[0].low, others[-1].high) if others else None)


@given(oracle.scenarios(most=6, lowest=0).map(with_dear_waking))
def test_an_order_that_balls_cannot_tell_changes_no_price(force, p):
    force(exact_order_levels=0)
    assert oracle.agrees(numeric.wake_prices(p, 25).wake_prices, step_by_step(p)[0], 25)


@may_overflow
@pytest.mark.parametrize("changes", [{}, {"lam": 20}, {"lam": 400}, {"lam": 70, "C22": Fraction(1, 10**40)}, {"C3": 0}])
def test_near_ties_at_a_size_where_they_are_the_rule(changes):
    p = oracle.benchmark(100, **changes)
    exact = numeric.wake_prices(p, "exact")
    for precision in (12, "float"):
        found = numeric.wake_prices(p, precision)
        assert oracle.agrees(found.wake_prices, list(exact.wake_prices), precision)
        assert all(each.low <= each.high for each in found.intervals[1:-1])
    for interval in exact.intervals[1:-1:25]:
        assert numeric.optimize(p | {"R": (interval.low + interval.high) / 2}, "exact").policy == interval.policy


def test_where_no_threshold_is_optimal():
    assert numeric.prices(oracle.NO_THRESHOLD, "exact").no_threshold == (Fraction(5, 4), Fraction(16, 5))
    assert "No threshold policy is optimal for 5/4 < R < 16/5" in str(numeric.prices(oracle.NO_THRESHOLD, "exact"))
    verdicts = [numeric.optimize(oracle.NO_THRESHOLD | {"R": R}).threshold_is_optimal for R in ("5/4", 3, "16/5", 4)]
    assert verdicts == [True, False, True, True]


def test_the_example_of_100000_servers(command, tmp_path):
    center = numeric.load(oracle.EXAMPLES / "data-centre.toml")
    found, optimum = numeric.prices(center), numeric.optimize(center)
    assert list(found.wake_prices < float(center.R)) == [d > 0 for d in optimum.policy]
    assert not optimum.threshold_is_optimal and found.R_L is None and "left out" in str(found)
    assert pickle.loads(pickle.dumps(found.intervals[7])).policy == (*range(1, 8), *[0] * 29_993)
    status, out, _ = command("prices", oracle.EXAMPLES / "data-centre.toml", "--json", "--plot", tmp_path / "p.png")
    keys = json.loads(out)
    assert (status, keys["R_H"], keys["intervals"][7]["window"], keys["intervals"][0]["window"]) == (
        0,
        None,
        [1, 7],
        None,
    )


@may_overflow
@pytest.mark.parametrize("n", [3, 60])
def test_an_optimal_sweep_across_points_is_that_point_by_point(n):
    p = oracle.benchmark(n) | {"m": 7}
    grid = {"lam": [0, 1e-9, *np.geomspace(0.1, 50 * n, 14)], "C1": [-1, 0, 0.5, 1, 2.5], "P2W": [0.1, 1.5]}
    names = ["policy", "profit", "blocking", "power", "response_time", "transfer"]
    found, exact = (numeric.sweep(p, grid, "optimal", names, precision) for precision in ("float", "exact"))
    assert list(found["policy"]) == list(exact["policy"]) and len(set(found["policy"])) > 2
    assert all(oracle.agrees(found[name], list(exact[name]), "float") for name in names[1:])


def test_a_tie_in_an_optimal_sweep_is_handed_back():
    found = numeric.sweep(oracle.NO_THRESHOLD, {"R": "0:4:81"}, quantities="policy")
    assert list(found["policy"]) == [
        oracle.best_policy(oracle.NO_THRESHOLD | {"R": Fraction(k, 20)}) for k in range(81)
    ]


def test_many_long_policies_are_saved_as_words(monkeypatch):
    monkeypatch.setattr("numeric._sweep.result.MAX_VECTOR_ENTRIES", 3)
    assert numeric.sweep(oracle.NO_THRESHOLD, {"R": [1, 3]}).to_dict()["policy"] == ["off", "window:1-1"]
