import pickle
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from symbolic import PARAMETERS, BirthDeath, DataCenter, InputError

lam, mu = sympy.symbols("lambda mu")


def test_the_users_own_lambda_is_the_one_in_the_result():
    x = DataCenter(n=1, m=1, lam=lam, mu1=mu, mu2=mu).under("on").blocking().expanded()
    assert sympy.cancel(x.diff(lam) - 2 * lam * mu * (lam + 2 * mu) / (lam**2 + 2 * lam * mu + 2 * mu**2) ** 2) == 0
    assert mu in sympy.solve(x - sympy.Rational(1, 5), lam)


@pytest.mark.parametrize(
    ("keyword", "own"),
    [
        ("lam", sympy.Symbol("lam", real=True)),
        ("lam", sympy.Symbol("λ")),
        ("mu1", sympy.Symbol("mu_1", positive=True)),
        ("R", sympy.Symbol("R")),
        ("C21", sympy.Symbol("C21", nonnegative=True)),
        ("n", sympy.Symbol("n")),
    ],
)
def test_it_is_in_every_result_and_every_name_finds_it(keyword, own):
    center = DataCenter(oracle.SMALL | {keyword: own})
    expected, value = oracle.profit(oracle.SMALL, (1, 2, 3)), oracle.SMALL[keyword]
    for each in (center, center.replace(C4=0).replace(C4="1/2"), pickle.loads(pickle.dumps(center))):
        profit = each.under("on").subs().profit()
        assert each.parameters[keyword] == own
        assert set(profit.parameters) == profit.expr.free_symbols == {own}
        assert not any(part.has(PARAMETERS[keyword]) for part in (profit.headline, *profit.definitions.values()))
    assert f"def profit({keyword}):" in profit.python()
    for name in (own, keyword, PARAMETERS[keyword]):
        assert profit.subs({name: value}).expanded() == expected
        assert numeric.lambdify(profit, "exact")({name: value}) == expected
        assert numeric.evaluate(center.replace({name: value}), "on", "exact").profit == expected
        assert numeric.sweep(center, {name: [value]}, "on", "profit", "exact")["profit"][0] == expected


def test_it_keeps_the_parameters_range_and_serves_as_an_index():
    with pytest.raises(InputError, match="mu1 is a rate"):
        DataCenter(n=1, m=1, mu1=sympy.Symbol("mu1")).under("on").blocking().subs(mu1=-1)
    center = DataCenter(oracle.SMALL | {"m": sympy.Symbol("m")})
    factor = center.threshold(center.m).realization_factor(center.m)
    assert factor.subs(m=3).expanded() == oracle.solve(oracle.SMALL, (0, 0, 3))["realization_factors"][2]


def test_a_symbol_that_is_substituted_stays_too():
    chain, own = DataCenter(n=1, m=1, lam=1).under("on"), sympy.Symbol("mu1")
    for blocking in (chain.blocking().subs(mu2=own), chain.subs(mu2=own).blocking()):
        assert blocking.expr.subs(own, 1) == Fraction(1, 5)


def test_two_symbols_for_one_parameter_get_a_warning():
    with pytest.warns(UserWarning, match="two different symbols stand for lambda"):
        DataCenter(lam=lam, mu1=2 * sympy.Symbol("lam"))


def test_a_look_alike_is_just_itself_in_a_model_without_that_symbol():
    lam, m = sympy.Symbol("lambda", positive=True), sympy.Symbol("m")
    assert (2 * BirthDeath([lam], [m], [0, 1]).profit()).subs(lam=1, m="1/2").expr == sympy.Rational(4, 3)
