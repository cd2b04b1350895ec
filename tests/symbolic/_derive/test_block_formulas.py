"""The formulas of a chain in blocks, against SymPy's dense solve."""

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import dense
import numeric
import oracle
from checks import value
from symbolic import InputError, QuasiBirthDeath, models

a, b, r = sympy.symbols("a b r", positive=True)
B = sympy.Matrix([[-a - 1, a, 1, 0], [2, -b - 2 - a, b, a], [0, 3, -3, 0], [0, b, 1, -b - 1]])
f = sympy.Matrix([0, r, 1, -r * a])
CHAIN = QuasiBirthDeath(
    [B[:1, 1:3], B[1:3, 3:]], [B[:1, :1], B[1:3, 1:3], B[3:, 3:]], [B[1:3, :1], B[3:, 1:3]], [f[:1], f[1:3], f[3:]]
)
PI = sympy.Matrix([B.cofactor(at, at) for at in range(4)]).expand()  # the matrix-tree theorem
PI /= sum(PI)
ETA = sympy.factor(PI.dot(f))


@given(dense.tables(7, 1, oracle.small_rates), st.integers(1, 3))
def test_random_chains_with_transient_states(table, width):
    B, f = dense.under(table, [0] * len(table))
    assume(len(dense.closed_classes(B)) == 1)
    chain, expected = dense.declared(table, width).under({dense.d: 0}), dense.solve(B, f)
    assert {name: value(getattr(chain, name)().expanded()) for name in expected} == expected
    rg, one = chain.rg_factorization(), sympy.eye(len(f))
    assert (one - rg.R_U.expr) * rg.U_D.expr * (one - rg.G_L.expr) == sympy.Matrix(B) == chain.generator().expr
    for normalization, mean in (("zero", 0), ("profit", expected["profit"])):
        g = value(chain.potentials(normalization).expanded())
        assert np.dot(g, expected["stationary"]) == mean and len(set(np.subtract(g, expected["potentials"]))) == 1


def test_with_symbols():
    assert CHAIN.states == ((0, 0), (1, 0), (1, 1), (2, 0))
    assert CHAIN.generator().equals(B) and CHAIN.rewards().equals(f)
    assert CHAIN.stationary().equals(PI) and CHAIN.profit().equals(ETA)
    assert CHAIN.mean("level").equals(PI[1] + PI[2] + 2 * PI[3])
    assert (B @ CHAIN.potentials() + f).equals(ETA * sympy.ones(4, 1))
    assert not CHAIN.profit().equals(ETA + r)


def test_the_measures_are_those_of_the_recursion():
    rg, blocks = CHAIN.rg_factorization(), CHAIN.blocks()
    U_1 = B[1:3, 1:3] + B[1:3, 3:] * (-B[3:, 3:]).inv() * B[3:, 1:3]
    for found, expected in ((rg.U[1], U_1), (rg.R[0], B[:1, 1:3] * (-U_1).inv()), (rg.G[0], (-U_1).inv() * B[1:3, :1])):
        assert (found.expanded() - expected).applyfunc(sympy.cancel).is_zero_matrix
    assert [each.expr for each in blocks.up] == [B[:1, 1:3], B[1:3, 3:]]
    assert "R_0 = A_0·(-U_1)^-1" in str(CHAIN.profit())


def test_all_that_a_formula_can_do():
    profit, point = CHAIN.profit(), {"a": 2, "b": 3, "r": 5}
    number = ETA.subs({a: 2, b: 3, r: 5})
    assert profit.diff(a).equals(ETA.diff(a)) and profit.diff(b).diff(b).equals(ETA.diff(b, 2))
    assert profit.limit(b, sympy.oo).equals(sympy.limit(ETA, b, sympy.oo))
    assert sympy.cancel(profit.factor().expr - ETA) == 0 == sympy.cancel(profit.collect(r).expr - ETA)
    assert (1 - profit * CHAIN.stationary()[0]).equals(1 - ETA * PI[0])
    assert profit.subs(point).expr == number == CHAIN.subs(point).profit().expanded()
    assert numeric.lambdify(profit, "exact")(**point) == number
    assert numeric.lambdify(profit)(a=[2, 2], b=3, r=5) == pytest.approx([float(number)] * 2, rel=1e-12)
    exec(profit.python(), namespace := {})
    assert namespace["profit"](**point) == pytest.approx(float(number), rel=1e-12)
    assert CHAIN.stationary()[3].sign() == 1


@pytest.mark.parametrize("variant", [models.no_migration, models.setup])
def test_lemma_1(variant):
    on, off = (variant(n=1, m=2).under(policy) for policy in ("on", "off"))
    assert on.difference(off).equals(off.profit() - on.profit())
    assert not on.difference(off).equals(0)


def test_the_expanded_profit_is_the_reference():
    case = next(each for each in oracle.reference("models")["cases"] if each["model"] == "no-migration")
    for policy in ("on", "off"):
        profit = models.no_migration(n=2, m=3).under(policy).profit()
        values = {each: case["scenario"][each] for each in oracle.NAMES if each in case["scenario"]}
        assert profit.factor().subs(values).expr == sympy.Rational(case[policy]["profit"])


@pytest.mark.parametrize("quantity", ["blocks", "rg_factorization", "profit", "potentials", "generator"])
def test_latex_fits_a_column(quantity, in_two_columns):
    chains = [CHAIN, models.no_migration(n=2, m=3).under("on"), models.setup(n=1, m=2).under("on")]
    assert in_two_columns("\n".join(getattr(chain, quantity)().latex(width="229pt") for chain in chains)) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], [[[0]], [[0]]], [[[1]]]), "N blocks up"),
        (([[[1, 1]]], [[[0]], [[0]]], [[[1]]]), r"up\[0\] must have 1 rows and 1 columns"),
        (([[[-1]]], [[[0]], [[0]]], [[[1]]]), r"from the state \(0, 0\) to \(1, 0\) is negative"),
        (([[[1]]], [[[-2]], [[0]]], [[[1]]]), "its row needs -1"),
        (([[[1]]], [[[0]], [[0]]], [[[1]]], [[1]]), "a vector for each level"),
        (([[[float("nan")]]], [[[0]], [[0]]], [[[1]]]), r"an entry of up\[0\]"),
    ],
)
def test_bad_blocks(arguments, message):
    with pytest.raises(InputError, match=message):
        QuasiBirthDeath(*arguments)


def test_formulas_have_a_limit():
    with pytest.raises(InputError, match="limited to 5,000 states"):
        models.no_migration(n=80, m=80).under("on").profit()
