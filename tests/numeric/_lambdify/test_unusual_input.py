from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from symbolic import PARAMETERS, BirthDeath, DataCenter, InputError

a, c, k, K = sympy.symbols("a c k K", integer=True)
mu = sympy.Function("mu")
LOSSES_ALONE = dict.fromkeys(oracle.NAMES, 0) | {"lam": 1, "mu1": 1, "mu2": 1, "C4": 1, "P2W": 1}


@pytest.mark.parametrize(("total", "message"), [(2, "m must be.*not 0"), (1, "m must be.*not -1")])
def test_a_size_that_is_an_expression_keeps_its_range(total, message):
    general = DataCenter(LOSSES_ALONE).under("off").profit()
    for profit in (DataCenter(LOSSES_ALONE, n=c, m=K - c).under("off").profit(), general.subs(n=c, m=K - c)):
        assert numeric.lambdify(profit, "exact")(c=2, K=3) == Fraction(-1, 11)
        with pytest.raises(InputError, match=message):
            profit.subs(c=2, K=total)
        with pytest.raises(InputError, match=message):
            numeric.lambdify(profit)(c=[1, 2, 3], K=[2, total, 9])


def test_a_size_that_is_a_quotient():
    profit = numeric.lambdify(DataCenter(LOSSES_ALONE, n=c / 3, m=1).under("off").profit())
    assert profit(c=6) == pytest.approx(-1 / 11)
    with pytest.raises(InputError, match="n must be a whole number"):
        profit(c=[3, 4, 6])


@pytest.mark.parametrize(
    "reward",
    [
        sympy.Sum(k, (k, 5, a)),
        sympy.Product(k + 9, (k, 5, a)),
        sympy.Sum(k * c, (k, 1, c), (c, 4, a)),
        sympy.Sum(k, (k, 1, sympy.floor(a / 2))),
        sympy.binomial(a, 2),
        sympy.binomial(a / 2, 3),
        sympy.binomial(5, a),
        sympy.Mod(a, 4) * sympy.sign(a),
    ],
    ids=str,
)
@pytest.mark.parametrize("at", [-3, 2, 4, 7])
def test_functions_mean_what_they_do_in_sympy(reward, at):
    profit, expected, exported = BirthDeath([1], [1], [reward, reward]).profit(), reward.subs(a, at).doit(), {}
    exec(profit.python(), exported)
    assert numeric.lambdify(profit, "exact")(a=at) == profit.subs(a=at).expanded() == expected
    assert exported["profit"](a=at) == expected
    assert numeric.lambdify(profit)(a=[at] * 40)[0] == float(expected)


@pytest.mark.parametrize("lam", [sympy.GoldenRatio, sympy.EulerGamma, sympy.Catalan, sympy.TribonacciConstant])
@pytest.mark.parametrize("precision", ["float", 30])
def test_sympys_constants(always_vectorised, lam, precision):
    found = numeric.evaluate(oracle.SMALL | {"lam": lam}, "on", precision).profit
    assert oracle.agrees(found, oracle.profit(oracle.SMALL | {"lam": Fraction(str(lam.n(50)))}, (1, 2, 3)), precision)


@pytest.mark.parametrize("reward", [sympy.factorial(a), sympy.zeta(a), sympy.Integral(k, (k, 0, a))])
def test_what_has_no_value_gets_one_line(reward):
    with pytest.raises(InputError, match=r"no numeric form|not a real number"):
        numeric.lambdify(reward)(a=-3)


def test_a_tiny_irrational_cost_in_doubles():
    p = oracle.SMALL | {"n": 100, "m": 100, "lam": 400}
    expected = 400 * numeric.evaluate(p, "on", "exact").blocking / 10**200
    tiny = sympy.exp(sympy.Rational(1, 10**200)) - 1
    assert oracle.agrees(numeric.evaluate(p | {"C4": tiny}, "on").breakdown.loss, expected, "float")
    assert oracle.agrees(numeric.sweep(p | {"C4": tiny}, {"R": range(40)}, "on", "loss")["loss"][0], expected, "float")


def test_masked_entries_are_refused():
    masked, center = np.ma.array([1, 2, 3], mask=[0, 1, 0]), DataCenter(oracle.SMALL)
    for use in (
        lambda: numeric.lambdify(PARAMETERS["lam"])(lam=masked),
        lambda: numeric.lambdify(PARAMETERS["lam"])(lam=[masked, masked]),
        lambda: numeric.sweep(center, {"lam": masked}),
        lambda: numeric.evaluate(center, masked),
        lambda: center.replace(lam=masked[1]),
        lambda: BirthDeath(masked, [1, 1, 1]),
    ):
        with pytest.raises(InputError, match="masked entries"):
            use()
    assert list(numeric.lambdify(PARAMETERS["lam"])(lam=np.ma.array([1, 2]))) == [1, 2]


@pytest.mark.parametrize("rates", [[mu(1), mu(2)], [sympy.IndexedBase("mu")[1], sympy.IndexedBase("mu")[2]]], ids=str)
def test_rates_that_are_calls(rates):
    chain, values = BirthDeath([1, 1], rates, [0, 1, 2]), dict(zip(rates, (1, 2), strict=True))
    assert chain.profit().subs(values).expr == chain.subs(values).profit().expr == Fraction(4, 5)
    assert (
        numeric.lambdify(chain.profit(), "exact")(values) == chain.profit().subs(mu_1=1, mu2=2).expr == Fraction(4, 5)
    )
    with pytest.raises(InputError, match=r"no value for mu.1., mu.2."):
        numeric.evaluate(chain)
    with pytest.raises(InputError, match="must be positive"):
        chain.profit().subs({rates[0]: 0})
    with pytest.raises(InputError, match=r"mu\(3\) does not occur"):
        chain.profit().subs({mu(3): 1})


def test_a_whole_function_is_substituted():
    assert BirthDeath([1, 1], [mu(1), mu(2)], [0, 1, 2]).profit().subs({mu: sympy.Lambda(k, k)}).expr == Fraction(4, 5)


def test_conditions_as_rewards_and_none():
    assert BirthDeath([1, 1], [1, 2], np.arange(3) >= 1).rewards().expr == sympy.Matrix([0, 1, 1])
    assert BirthDeath([1], [1], [False, a > 1]).profit().subs(a=2).expr == Fraction(1, 2)
    assert BirthDeath([1, 1], [1, 2]).rewards().expr == sympy.zeros(3, 1)


@pytest.mark.parametrize("precision", ["exact", "float"])
def test_arrays_of_floats_are_their_decimals(always_vectorised, precision):
    parts = np.array([0.1, 0.7]), np.array([0.3, 1e-3]), np.array([1e9 + 0.1, 1e9 + 0.1, 1e9 + 0.3])
    expected = oracle.solve_chain(*([Fraction(str(entry)) for entry in part] for part in parts))
    assert oracle.agrees(
        numeric.evaluate(BirthDeath(*parts), precision=precision).potentials, expected["potentials"], precision
    )


def test_huge_amounts_bring_no_warning_of_numpys():
    with pytest.warns(numeric.PrecisionWarning):
        found = numeric.sweep(oracle.SMALL | {"C1": 1e200, "P1W": 1e200}, {"lam": "1:2:40"}, "on", "profit")
    assert found["profit"][0] == -np.inf
