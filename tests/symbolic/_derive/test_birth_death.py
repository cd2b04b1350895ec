from fractions import Fraction

import pytest
import sympy

import oracle
from checks import METHODS, value
from symbolic import PARAMETERS, BirthDeath, DataCenter

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def test_a_chain_of_ones_own():
    x, nu = sympy.symbols("x nu_1", positive=True)  # the second looks like a name that the formulas use
    parts = [x, x + 1, 3], [nu + 1, 2 * nu + x, 5], [0, x**2, -1, 7 * nu]
    numbers = [[Fraction(str(sympy.S(entry).subs({x: 2, nu: 3}))) for entry in part] for part in parts]
    chain = BirthDeath(*parts)
    for key, wanted in oracle.solve_chain(*numbers).items():
        assert value(getattr(chain, METHODS.get(key, key))().subs(x=2, nu_1=3).expr) == wanted
    assert r"\widetilde{\nu}_{1}" in chain.profit().latex()
    other = [[4, 1, 3], [2, 2, 2], [1, 0, 0, 5]]
    gain = oracle.solve_chain(*other)["profit"] - oracle.solve_chain(*numbers)["profit"]
    assert value(chain.subs(x=2, nu_1=3).difference(BirthDeath(*other)).expr) == gain


@pytest.mark.parametrize("form", ["recursion", "closed"])
def test_the_factorization_multiplies_back(form):
    chain = DataCenter(n=2, m=2).under([0, 2])
    rg, reduced, one = chain.rg_factorization(form), chain.generator().expr[1:, 1:], sympy.eye(4)
    assert chain.reduced_generator().expr == reduced
    for difference in (
        (one - rg.R_U.expr) * rg.U_D.expr * (one - rg.G_L.expr) - reduced,
        rg.inverse.expr * reduced + one,
        rg.X.expr * (one - rg.R_U.expr) - one,
        rg.Y.expr * (one - rg.G_L.expr) - one,
    ):
        assert difference.applyfunc(sympy.cancel).is_zero_matrix
    lam, mu1, mu2 = (PARAMETERS[name] for name in ("lam", "mu1", "mu2"))
    assert list(rg.U.expanded()) == [-mu1, -2 * mu1, -2 * mu1, -2 * mu1 - 2 * mu2]
    assert (rg.R[0].expanded(), list(rg.G.expanded())) == (lam / (2 * mu1), [1] * 4)


@pytest.mark.parametrize("values", [{}, {"lam": 3}, {"lam": PARAMETERS["mu1"] + 1}])
def test_the_recursion_for_the_measures_does_not_nest(values):
    rg = DataCenter(values, n=150, m=150).under("on").rg_factorization()
    assert rg.U[0].expr == -PARAMETERS["mu1"]
    assert set(rg.G.expr) == {1}


@pytest.mark.parametrize("form", ["short", "paper"])
def test_the_three_normalizations(form):
    chain, expected = DataCenter(oracle.SMALL).under([0, 3, 2]), oracle.solve(oracle.SMALL, [0, 3, 2])
    mean = sum(pi * g for pi, g in zip(expected["stationary"], expected["potentials"], strict=True))
    for normalization, shift in {"origin": 0, "profit": expected["profit"] - mean, "zero": -mean}.items():
        assert value(chain.potentials(normalization, form).expr) == [g + shift for g in expected["potentials"]]
