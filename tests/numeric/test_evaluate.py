import concurrent.futures
import dataclasses
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import numeric
import oracle
from symbolic import BirthDeath, DataCenter, InputError

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
may_overflow = pytest.mark.filterwarnings("ignore::numeric.PrecisionWarning")


@pytest.fixture
def always_vectorised(monkeypatch):
    """Small cases take the path of large ones, in several chunks."""
    monkeypatch.setattr("numeric._precision._FEW_LEVELS", 0)
    monkeypatch.setattr("numeric._doubles._CHUNK", 4)


def assert_agrees(result, expected, precision):
    for key, wanted in expected.items():
        assert oracle.agrees(getattr(result, key), wanted, precision), key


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


def test_one_warning_names_both_an_infinity_and_lost_digits():
    with pytest.warns(numeric.PrecisionWarning, match="an infinity.*under nine digits") as caught:
        numeric._precision.warn_of({"overflowed", "doubted"})
    assert len(caught) == 1


def test_an_infinity_comes_with_one_warning():
    center = DataCenter(oracle.benchmark(500, lam=100))
    with pytest.warns(numeric.PrecisionWarning, match="precision=15") as caught:
        result = numeric.evaluate(center, "off")
    assert len(caught) == 1
    assert result.critical_prices[0] == np.inf
    assert json.loads(result.to_json())["critical_prices"][0] == "inf"


@pytest.mark.parametrize("precision", ["float", 1, 30])
def test_an_exact_zero_is_settled(precision):
    p = oracle.SMALL | {"C1": 0, "C21": 0, "C22": 0, "C4": 0, "C3": 1}
    p["R"] = -oracle.profit(p | {"R": 0}, (1, 2, 3)) / oracle.solve(p, (1, 2, 3))["throughput"]
    assert numeric.evaluate(DataCenter(p), "on", precision).profit == 0


def test_digits_are_kept_shown_and_enclosed():
    profit = numeric.evaluate(DataCenter(oracle.NO_THRESHOLD), "on", 50).profit
    assert isinstance(profit, mpmath.mpf)
    assert str(profit) == repr(profit) == f"{profit}" == "-14.315789473684210526315789473684210526315789473684"
    assert f"{profit:.3f}" == "-14.316"
    low, high = (Fraction(*mpmath.libmp.to_rational(end._mpf_)) for end in profit.enclosure)
    assert low < Fraction(-272, 19) < high < low + Fraction(1, 10**48)
    assert str(pickle.loads(pickle.dumps(profit))) == str(profit)


def test_results_of_any_length_print():
    p = oracle.benchmark(700, lam=Fraction(9100001, 10000))
    result = numeric.evaluate(DataCenter(p), "on", "exact")
    assert result.profit == oracle.profit(p, range(1, 701))
    assert min(len(text) for text in (str(result.profit), repr(result.profit), f"{result.profit}")) > 8600
    assert len(str(result)) < 4000
    assert len(str(numeric.evaluate(DataCenter(oracle.SMALL), "on", 5000).profit)) == 5001


def test_threads_and_the_callers_precision_do_not_matter():
    center, expected = DataCenter(oracle.SMALL), oracle.profit(oracle.SMALL, (1, 2, 3))
    function, digits = numeric.lambdify(center.under("on").profit(), 50), [15, 50, 200] * 30
    before = flint.ctx.prec
    with mpmath.workdps(3), concurrent.futures.ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda count: (numeric.evaluate(center, "on", count).profit, function()), digits))
        assert mpmath.mp.dps == 3
    assert flint.ctx.prec == before
    assert all(
        oracle.agrees(a, expected, count) and oracle.agrees(b, expected, 50)
        for (a, b), count in zip(found, digits, strict=True)
    )


def test_importing_changes_no_global_state():
    code = """
import sys, warnings, flint, mpmath, numpy, sympy
state = lambda: (mpmath.mp.prec, flint.ctx.prec, numpy.geterr(), list(warnings.filters), sys.get_int_max_str_digits(),
                 sys.getrecursionlimit(), dict(sympy.printing.printer.Printer._global_settings))
before = state()
import symbolic
assert "numeric" not in sys.modules
import numeric
symbolic.DataCenter(n=1, m=1).under("on").profit().latex()
assert state() == before and "matplotlib" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_irrational_parameters():
    center = DataCenter(oracle.SMALL | {"lam": sympy.sqrt(2) + sympy.pi})
    close = oracle.SMALL | {"lam": Fraction(str((sympy.sqrt(2) + sympy.pi).evalf(70)))}
    assert_agrees(numeric.evaluate(center, "on", 40), oracle.solve(close, (1, 2, 3)), 40)
    with pytest.raises(InputError, match="ask for digits"):
        numeric.evaluate(center, "on", "exact")


@may_overflow
@given(st.lists(st.tuples(oracle.wide_rates, oracle.wide_rates, st.integers(-3, 3)), min_size=1, max_size=9))
def test_a_users_own_chain(always_vectorised, levels):
    births, deaths, rewards = zip(*levels, strict=True)
    parts = births, deaths, (1, *rewards)
    for precision in ("exact", 20, "float"):
        assert_agrees(numeric.evaluate(BirthDeath(*parts), precision=precision), oracle.solve_chain(*parts), precision)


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
