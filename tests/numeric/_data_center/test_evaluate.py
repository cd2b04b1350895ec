import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given

import numeric
import oracle
from checks import assert_agrees, may_overflow
from symbolic import DataCenter, InputError

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


@may_overflow
@given(oracle.scenarios_and_policies(most=6, rate=oracle.wide_rates))
def test_three_arithmetics_and_the_formulas_agree_with_a_dense_solve(drawn):
    p, policy = drawn
    center, expected = DataCenter(p), oracle.solve(p, policy)
    for precision in ("exact", 25, "float"):
        assert_agrees(numeric.evaluate(center, policy, precision), expected, precision)
        prices = numeric.lambdify(DataCenter(n=p["n"], m=p["m"]).under(policy).critical_price(), precision)
        assert oracle.agrees(prices(p), expected["critical_prices"], precision)


@may_overflow
@given(oracle.scenarios_and_policies(most=9, rate=oracle.wide_rates))
def test_vectorised_doubles_agree_with_a_dense_solve(always_vectorised, drawn):
    p, policy = drawn
    assert_agrees(numeric.evaluate(DataCenter(p), policy), oracle.solve(p, policy), "float")


@may_overflow
@pytest.mark.parametrize("precision", ["float", 40])
@pytest.mark.parametrize("case", oracle.reference("hard"), ids=lambda case: f"{case['scenario']['n']}-{case['policy']}")
def test_cases_on_which_the_printed_formulas_fail(case, precision):
    result = numeric.evaluate(DataCenter(case["scenario"]), case["policy"], precision)
    pairs = [
        (result.profit, case["profit"]),
        (result.blocking, case["blocking"]),
        (result.potentials[1], case["g(1,0)"]),
    ]
    for key in ("realization_factors", "critical_prices"):
        pairs += [(getattr(result, key)[int(j) - 1], text) for j, text in case[key].items()]
    assert all(oracle.agrees(found, text, precision) for found, text in pairs)


@may_overflow
@pytest.mark.parametrize("precision", ["float", 40])
def test_published_values(precision):
    *erlang, finite = oracle.reference("published")
    for case in erlang:
        center = DataCenter(oracle.SMALL | {"n": 3, "m": case["servers"] - 3, "lam": case["lam"], "mu2": 1})
        blocking = float(numeric.evaluate(center, "on", precision).blocking)
        assert blocking == pytest.approx(float(case["blocking"]), rel=float(case["relative_tolerance"]), abs=0)
    center = DataCenter(
        oracle.SMALL | {"n": finite["c"], "m": finite["K"] - finite["c"], "lam": finite["lam"], "mu1": finite["mu1"]}
    )
    result = numeric.evaluate(center, "off", precision)
    found = [float(number) for number in (result.stationary[0], result.blocking, result.mean_jobs)]
    assert found == pytest.approx([float(finite[key]) for key in ("empty", "blocking", "mean_jobs")], abs=1e-5)


@may_overflow
@pytest.mark.parametrize(
    ("lam", "policy"), [(15600, "window:1-7000"), (15600, "on"), (2000, "off"), (10**6, "threshold:9")]
)
def test_doubles_match_balls_on_a_long_chain(lam, policy):
    center = DataCenter(oracle.benchmark(12_000, lam=lam))
    doubles, balls = (numeric.evaluate(center, policy, precision) for precision in ("float", 17))
    assert doubles.stationary.min() >= 0
    for key in ("profit", "stationary", "potentials", "realization_factors", "critical_prices", "mean_jobs"):
        expected = np.array(getattr(balls, key), dtype=float)
        scale = np.median(np.abs(expected)) * (key != "stationary")
        np.testing.assert_allclose(getattr(doubles, key), expected, rtol=1e-9, atol=1e-300 + 1e-10 * min(scale, 1))


def test_the_breakdown():
    p = oracle.SMALL
    result, expected = numeric.evaluate(DataCenter(p), "0,3,2", "exact"), oracle.solve(p, (0, 3, 2))
    parts = result.breakdown
    assert parts.revenue == p["R"] * expected["throughput"]
    assert parts.energy == p["C1"] * expected["power"]
    assert parts.loss == p["lam"] * p["C4"] * expected["blocking"]
    assert parts.transfer == 2 * p["C3"] * sum(expected["stationary"][3:])
    assert parts.revenue - parts.energy - parts.holding - parts.transfer - parts.loss == expected["profit"]


def test_results_are_frozen_and_display():
    result = numeric.evaluate(DataCenter(oracle.SMALL).under("on"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.profit = 0
    with pytest.raises(ValueError, match="read-only"):
        result.stationary[0] = 0
    assert pickle.loads(pickle.dumps(result)) == result
    assert f"{float(oracle.profit(oracle.SMALL, (1, 2, 3))):.9g}" in result._repr_html_()


@pytest.mark.parametrize(
    ("values", "precision", "message"),
    [
        ({"n": 1, "m": 1, "lam": 1}, "float", "no value for mu1, mu2, P1W"),
        (oracle.SMALL, 0, "precision must be"),
        (oracle.SMALL, "double", "precision must be"),
        (oracle.SMALL, 10**9, "limit of 100,000 digits"),
        (oracle.benchmark(10**5), "exact", "ask for a number of digits"),
        (oracle.benchmark(10**6), 1000, "fewer digits"),
    ],
)
def test_refusals(values, precision, message):
    with pytest.raises(InputError, match=message):
        numeric.evaluate(DataCenter(values), "on", precision)
