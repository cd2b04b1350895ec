import concurrent.futures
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

import numeric
import oracle
from checks import assert_agrees
from symbolic import DataCenter, InputError

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def test_one_warning_names_both_an_infinity_and_lost_digits():
    with pytest.warns(numeric.PrecisionWarning, match="an infinity.*under nine digits") as caught:
        numeric._arithmetic.warn_of({"overflowed", "doubted"})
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
    p = oracle.benchmark(100, lam=130 + Fraction(1, 10**25))
    result = numeric.evaluate(DataCenter(p), "on", "exact")
    assert result.profit == oracle.profit(p, range(1, 101))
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
assert state() == before and "matplotlib" not in sys.modules and "scipy" not in sys.modules
values = dict.fromkeys([*symbolic.PARAMETERS, "alpha", "P2U"], 1) | {"n": 12, "m": 12, "P2W": 2}
numeric.evaluate(symbolic.models.setup(values), "on")
assert state() == before and "scipy.linalg" in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_irrational_parameters():
    center = DataCenter(oracle.SMALL | {"lam": sympy.sqrt(2) + sympy.pi})
    close = oracle.SMALL | {"lam": Fraction(str((sympy.sqrt(2) + sympy.pi).evalf(70)))}
    assert_agrees(numeric.evaluate(center, "on", 40), oracle.solve(close, (1, 2, 3)), 40)
    with pytest.raises(InputError, match="ask for digits"):
        numeric.evaluate(center, "on", "exact")
