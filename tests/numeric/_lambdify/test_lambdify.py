import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from symbolic import BirthDeath, DataCenter, InputError


def blocking(n, m=1, precision="float"):
    return numeric.lambdify(DataCenter(n=n, m=m).under("on").blocking(), precision)


def erlang_b(servers, load):
    found = Fraction(1)
    for count in range(1, servers + 1):
        found = load * found / (count + load * found)
    return found


@pytest.mark.parametrize("lam", [1, Fraction(1), np.int64(1), "1", 1.0])
def test_any_number_type_keeps_all_digits(lam):
    assert oracle.agrees(blocking(1, precision=50)(lam=lam, mu1=3, mu2=3), Fraction(1, 25), 50)


@pytest.mark.parametrize("count", [1, 100])
@pytest.mark.parametrize(("servers", "load"), [(19, 10), (150, 150), (600, 700)])
def test_no_integer_wraps_and_no_power_overflows(servers, load, count):
    for formula in (DataCenter(n=servers - 1, m=1).under("on").blocking(), DataCenter().under("on").blocking()):
        found = numeric.lambdify(formula)(n=servers - 1, m=1, lam=np.array([load] * count), mu1=1, mu2=1)
        assert oracle.agrees(found, [erlang_b(servers, load)] * count, "float")


def test_an_expansion_of_thousands_of_terms():
    p = oracle.benchmark(20)
    profit = numeric.lambdify(DataCenter(n=20, m=20).under("on").profit().expand())
    assert oracle.agrees(profit(p | {"R": np.full(40, 2.0)}), [oracle.profit(p, range(1, 21))] * 40, "float")


def test_theorem_2_is_right_in_doubles_although_it_cancels():
    case = oracle.reference("hard")[0]
    g = numeric.lambdify(DataCenter(n=30, m=30).under("on").potentials(form="paper")[1])
    assert oracle.agrees(g(case["scenario"] | {"R": np.full(40, 2)}), [case["g(1,0)"]] * 40, "float")


@pytest.mark.parametrize("precision", ["float", 20, "exact"])
def test_arrays_broadcast_even_over_a_parameter_that_does_not_matter(precision):
    found = blocking(1, precision=precision)(lam=np.array([[1], [2]]), mu1=1, mu2=1, R=np.arange(20))
    assert found.shape == (2, 20)
    assert oracle.agrees(found[:, 7], [erlang_b(2, 1), erlang_b(2, 2)], precision)


def test_a_matrix_with_an_array():
    lam = np.linspace(1, 2, 50)
    found = numeric.lambdify(DataCenter(n=1, m=1).under("on").generator())(lam=lam, mu1=3, mu2=4)
    assert found.shape == (50, 3, 3)
    assert found[-1].tolist() == [[-2, 2, 0], [3, -5, 2], [0, 7, -7]]


def test_sizes_states_and_decisions_as_arguments():
    p, expected = oracle.SMALL, oracle.solve(oracle.SMALL, (0, 2, 3))
    general = DataCenter().threshold()
    assert oracle.agrees(
        numeric.lambdify(general.critical_price(), "exact")(p, theta=2, j=[1, 2, 3]),
        expected["critical_prices"],
        "exact",
    )
    assert oracle.agrees(numeric.lambdify(general.potentials())(p, theta=2), expected["potentials"], "float")
    profit = numeric.lambdify(DataCenter(n=2, m=3).under("symbolic").profit())
    found = profit(p, d1=0, d2=np.tile([0, 1, 2, 3], 10), d3=3)
    assert oracle.agrees(found, [oracle.profit(p, (0, d, 3)) for d in range(4)] * 10, "float")


def test_functions_in_a_users_rates():
    x = sympy.Symbol("x", positive=True)
    births = [sympy.exp(-x), sympy.Piecewise((1, x < 1), (sympy.sqrt(x), True))]
    profit = BirthDeath(births, [1, 1], [0, 0, 1]).profit()
    points = np.linspace(0.5, 2, 40)
    top = np.exp(-points) * np.where(points < 1, 1, np.sqrt(points))
    np.testing.assert_allclose(numeric.lambdify(profit)(x=points), top / (1 + np.exp(-points) + top), rtol=1e-13)
    assert oracle.agrees(numeric.lambdify(profit, 40)(x=1), str((1 / (sympy.E + 2)).evalf(60)), 40)
    with pytest.raises(InputError, match="not a fraction"):
        numeric.lambdify(profit, "exact")(x=1)


def test_kinks():
    x, points = sympy.Symbol("x"), np.linspace(0, 3, 49)
    found = numeric.lambdify(sympy.Abs(x - 2) + sympy.Max(x, 1))(x=points)
    np.testing.assert_allclose(found, np.abs(points - 2) + np.maximum(points, 1))


def test_an_infinity_is_announced():
    price = numeric.lambdify(DataCenter(n=2, m=60).under("off").critical_price(1))
    with pytest.warns(numeric.PrecisionWarning):
        assert price(oracle.SMALL | {"m": 60, "lam": 1e-9}) == np.inf


def test_it_pickles():
    function = pickle.loads(pickle.dumps(blocking(2, precision=30)))
    assert function.parameters == ("lam", "mu1", "mu2")
    assert oracle.agrees(function(lam=2, mu1=1, mu2=1), erlang_b(3, 2), 30)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lam": 1}, "no value for mu1, mu2"),
        ({"lam": [1, -1], "mu1": 1, "mu2": 1}, "lam is a rate"),
        ({"lam": np.array([1, np.nan, 2]), "mu1": 1, "mu2": 1}, "lam must be finite"),
        ({"lam": [1, 2], "mu1": [1, 2, 3], "mu2": 1}, "do not broadcast"),
        ({"lam": 1, "mu1": 1, "mu2": 1, "n": 5}, "n is 2 in this formula"),
        ({"lam": 1, "mu1": 1, "mu2": 1, "rho": 5}, "unknown parameter"),
        ({"lam": sympy.Symbol("x"), "mu1": 1, "mu2": 1}, "must be a number"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(InputError, match=message):
        blocking(2)(**values)


def test_sizes_in_an_array_must_be_whole_and_in_range():
    factor = numeric.lambdify(DataCenter().under("on").realization_factor())
    with pytest.raises(InputError, match="whole number"):
        factor(oracle.SMALL, j=np.array([1, 1.5, 2]))
    with pytest.raises(InputError, match="theta must be a whole number"):
        numeric.lambdify(DataCenter(n=2, m=3).threshold_profit(sympy.Symbol("theta")))(oracle.SMALL, theta=2.5)
    with pytest.raises(InputError, match="j must be from 1 to 2, not 3"):
        factor(oracle.SMALL | {"m": np.array([1, 2, 5])}, j=np.array([1, 3, 4]))
