import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import numeric
import oracle
from checks import assert_agrees, value
from symbolic import BirthDeath, DataCenter, InputError

IDLE = oracle.SMALL | {"lam": Fraction(0)}


def test_a_birth_rate_of_zero():
    chain, expected = (
        BirthDeath([2, 3, 2, 1, 0], [3, 4, 1, 2, 2], [0] * 6),
        [Fraction(k, 22) for k in (6, 4, 3, 6, 3, 0)],
    )
    assert value(chain.stationary().expr) == list(numeric.evaluate(chain, precision="exact").stationary) == expected


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 3), st.integers(-3, 3)), min_size=1, max_size=7))
def test_chains_with_transient_levels(always_vectorised, levels):
    births, deaths, rewards = (list(map(Fraction, part)) for part in zip(*levels, strict=True))
    chain, expected = BirthDeath(births, deaths, [1, *rewards]), oracle.solve_chain(births, deaths, [1, *rewards])
    for precision in ("exact", 20, "float"):
        assert_agrees(numeric.evaluate(chain, precision=precision), expected, precision)
    x = sympy.Symbol("x")
    later = BirthDeath([birth or x for birth in births], deaths, [1, *rewards]).potentials()
    for found in (chain.potentials(), chain.potentials(form="paper"), later.subs({x: 0}) if 0 in births else later):
        assert value(found.expr) == expected["potentials"]


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
def test_a_centre_with_no_load(always_vectorised, precision):
    center = DataCenter(IDLE)
    assert_agrees(numeric.evaluate(center, [0, 3, 2], precision), oracle.solve(IDLE, [0, 3, 2]), precision)
    optimum = numeric.optimize(center.replace(C22=3), precision)
    factors = oracle.solve(IDLE | {"C22": 3}, optimum.policy)["realization_factors"]
    assert [G + Fraction(-3, 10) > 0 for G in factors] == [d > 0 for d in optimum.policy] == [False, True, True]
    assert (optimum.profit, optimum.on.loss) == (numeric.evaluate(center, "off", precision).profit, 0)


@pytest.mark.parametrize("sizes", [{}, {"n": 2, "m": 3}])
def test_formulas_at_no_load(sizes):
    chain, expected = DataCenter(sizes).under("on"), oracle.solve(IDLE, (1, 2, 3))
    loads = numeric.lambdify(chain.blocking())(oracle.SMALL | {"lam": np.linspace(0, 2, 41)})
    assert loads[0] == 0 < loads[1]
    assert list(numeric.lambdify(chain.potentials(), "exact")(IDLE)) == expected["potentials"]
    for found in (chain.potentials().subs(IDLE), DataCenter(sizes, lam=0).under("on").potentials().subs(IDLE)):
        assert value(found.doit().expr) == expected["potentials"]
    for name, formula in (("critical price", chain.critical_price(1)), ("response time", chain.response_time())):
        with pytest.raises(InputError, match=f"the {name} is undefined where lam is 0"):
            formula.subs(lam=0)
        with pytest.raises(InputError, match=f"the {name} is undefined where lam is 0"):
            numeric.lambdify(formula)(oracle.SMALL | {"lam": [1, 0]})


@pytest.mark.parametrize("policy", ["on", "optimal"])
@pytest.mark.parametrize("quantities", [None, ["profit", "response_time", "critical_prices"]])
def test_a_sweep_with_an_idle_hour(policy, quantities):
    found = numeric.sweep(DataCenter(oracle.SMALL), {"lam": "0:4:41"}, policy, quantities)
    assert list(found["profit"][[0, 30]]) == pytest.approx([-2.3, numeric.evaluate(oracle.SMALL, policy).profit])
    assert json.loads(found.to_json())["response_time"][0] is None
    assert "nan" not in found.to_csv() + str(found) + found.latex()
    assert "left empty: response_time" in str(found)


def test_prices_need_a_load():
    with pytest.raises(InputError, match="a critical price is undefined where lam is 0"):
        numeric.prices(IDLE)
