"""Each operation against plain SymPy, on the dense solution of the paper's equations."""

import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

import numeric
import oracle
from checks import value
from symbolic import PARAMETERS, BirthDeath, DataCenter, Formula, InputError

lam, mu1, mu2, P1W, P2W, P2S, C1, C21, C22, C3, C4, R = (PARAMETERS[name] for name in oracle.NAMES)
POINT = {PARAMETERS[name]: sympy.Rational(oracle.SMALL[name]) for name in oracle.NAMES}
ON = DataCenter(n=1, m=1).under("on")
METHODS = ("profit", "blocking", "throughput", "response_time", "power", "b")


@st.composite
def scalars(draw, **values):
    m = draw(st.integers(1, 2))
    chain = DataCenter(values, n=draw(st.integers(1, 2)), m=m).under(draw(st.sampled_from(oracle.policies(m))))
    method = draw(st.sampled_from([*METHODS, "margin", "critical_price"]))
    return getattr(chain, method)(*[1] * (method not in METHODS))


def at_the_point(formula):
    return getattr(formula, "expr", formula).xreplace(POINT | {sympy.Symbol("b"): 7})


others = st.sampled_from([sympy.Rational(2, 3), lam + 1, sympy.Symbol("b"), sympy.sqrt(2)])
operations = st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv])


@given(scalars(), scalars() | others, scalars(), operations, operations, st.booleans())
def test_arithmetic(f, g, h, first, second, swapped):
    f, g = (g, f) if swapped else (f, g)
    found = second(h, first(f, g) ** 2 + 1)
    expected = second(at_the_point(h), first(at_the_point(f), at_the_point(g)) ** 2 + 1)
    assert isinstance(found, Formula) and abs(at_the_point(found) - expected).evalf(40) < 1e-30
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("number", [2, 2.0, Fraction(2), np.int64(2), np.float64(2), sympy.Integer(2)], ids=repr)
def test_numbers_on_either_side(number):
    blocking = ON.blocking().subs(lam=1, mu1=1, mu2=1)
    assert [float(each) for each in (number - blocking, blocking / number, -blocking * number)] == [1.8, 0.1, -0.4]
    assert float(number**blocking) == pytest.approx(2**0.2) and (blocking**0.5).expanded() == sympy.sqrt(5) / 5


def test_shared_definitions_appear_once_and_others_get_primes():
    assert len((ON.realization_factor(1) + ON.profit()).definitions) == len(ON.realization_factor(1).definitions) + 1
    text = str((ON.blocking() - ON.center.under("off").blocking()).named("D"))
    assert text.startswith("D = π(n,1) - π'(n,1)") and text.count("  ξ(1,0) =") == 1 and "ξ'(1,0)" not in text


def test_vectors_and_matrices():
    chain = DataCenter(n=2, m=2).under("symbolic")
    B, pi, g = chain.generator(), chain.stationary(), chain.potentials()
    assert sum(pi).equals(1) and sum(pi[1:]).equals(1 - pi[0]) and len(pi[::2]) == 3
    assert (pi @ B).equals(0) and (B @ g + chain.rewards() - chain.profit()).equals(0)
    assert (pi @ chain.rewards()).equals(chain.profit()) and not (B @ pi).equals(0) and not pi.equals(pi[1:])
    assert ((sympy.eye(5) - B) @ B * 2).expr.expand() == (2 * B.expr - 2 * B.expr**2).expand()
    assert (B**2).equals(B * B)


def test_the_collected_critical_price():
    expected = (P2W - P2S) * C1 * (lam**2 + lam * mu1 + mu1**2) / (lam * mu2 * (lam + mu1))
    expected += -C21 * mu1 / (lam * (lam + mu1)) - C22 / lam - C3 * mu1 / lam - C4
    assert ON.critical_price(1).collect().expr == expected
    assert ON.profit().collect().expr.has(P2W - P2S) and ON.center.c().factor().equals(R - (P2W - P2S) * C1 / mu2)
    assert ON.throughput().factor().expr == sympy.factor(ON.throughput().expr)


@given(scalars(), st.sampled_from([(), ("lam",), (R, "C1"), (["P2W", mu2],)]))
def test_collect_and_factor_keep_the_value(f, symbols):
    assert at_the_point(f.collect(*symbols)) == at_the_point(f.factor()) == at_the_point(f)


@given(scalars(), st.sampled_from([lam, mu1, mu2, C1, R]), st.sampled_from([lam, mu2]))
def test_derivatives(f, x, y):
    in_two_symbols = f.expr.xreplace({symbol: POINT[symbol] for symbol in POINT.keys() - {x, y}})
    assert at_the_point(f.diff(x, y)) == in_two_symbols.diff(x).diff(y).xreplace(POINT)


@pytest.mark.parametrize("policy", ["on", "threshold:2", "symbolic"])
def test_derivatives_at_all_sizes(policy):
    decisions = {"d1": 2, "d2": 1} if policy == "symbolic" else {}
    general, concrete = (DataCenter(sizes).under(policy).margin(1) for sizes in ({}, {"n": 1, "m": 2}))
    expected = concrete.subs(decisions).expr.diff(mu2, 2).xreplace(POINT)
    assert at_the_point(general.diff("mu2", 2).subs(decisions, n=1, m=2).doit()) == expected
    assert len(general.diff("lam").definitions) <= 2 * len(general.definitions)


def test_derivatives_of_other_functions():
    x, y = sympy.symbols("x y", positive=True)
    f = BirthDeath([sympy.exp(x) + 1], [sympy.Max(x, 2) + x], [sympy.sqrt(x), y]).profit()
    f = f**x + 2**f
    assert abs((f.diff("x").expr - f.expr.diff(x)).subs({x: 3, y: 2})).evalf() < 1e-12


RATES_ALONE = {name: oracle.SMALL[name] for name in oracle.NAMES[2:]} | {"mu1": 1}


@settings(max_examples=20)
@given(scalars(**RATES_ALONE), st.sampled_from([0, 2, sympy.oo]))
def test_limits_and_series(f, point):
    plain = sympy.cancel(f.expr)
    assert f.limit("lam", point).expr == sympy.limit(plain, lam, point)
    found, expected = f.series(lam, point, 3), plain.series(lam, point, 3)
    assert sympy.expand(found.removeO() - expected.removeO()) == 0 and found.getO() == expected.getO()


def test_limits_with_symbols_sides_and_roots():
    assert ON.critical_price(1).limit("lam", "oo").equals((P2W - P2S) * C1 / mu2 - C4)
    assert ON.profit().limit("lam", sympy.oo).expr == -sympy.oo * sympy.sign(C4)
    pole = ON.blocking() / (lam - mu1)
    assert [pole.limit("lam", mu1, side).expr for side in "+-"] == [sympy.oo, -sympy.oo]
    assert (ON.blocking() ** 0.5).limit(lam, sympy.oo).expr == 1


def test_equals():
    d = DataCenter(n=1, m=1).under("symbolic")
    assert ON.critical_price(1).equals(ON.critical_price(1, "paper")) and not ON.profit().equals(d.profit())
    assert not ON.blocking().equals(ON.blocking() + lam / 10**40)
    assert (ON.b() * (sympy.sin(lam) ** 2 + sympy.cos(lam) ** 2)).equals(ON.b())
    general = DataCenter().under("on")
    assert (general.blocking() * 2).equals(general.blocking() + general.blocking())
    assert not general.blocking().equals(DataCenter().under("off").blocking())
    assert general.throughput().equals(lam * (1 - general.blocking()))  # by their closed forms
    open_decisions = DataCenter().under("symbolic")
    with pytest.raises(InputError, match=r"cannot be proved.*give a number to n, m"):
        open_decisions.throughput().equals(lam * (1 - open_decisions.blocking()))


@given(scalars(), scalars(), oracle.scenarios())
def test_a_sign_that_is_proved_is_right(f, g, p):
    for each in (f, -f, f - g, f.diff("lam"), f * g):
        assert each.sign() in (None, sympy.sign(each.expr.xreplace({PARAMETERS[k]: sympy.S(v) for k, v in p.items()})))


def test_signs():
    gain = ON.center.under("off").blocking() - ON.blocking()
    formulas = [gain, -gain, gain - gain, ON.profit(), ON.margin(1).diff("R"), ON.stationary(), ON.generator()]
    assert [each.sign() for each in formulas] == [1, -1, 0, None, 1, 1, None]
    assert DataCenter().under("symbolic").blocking().sign() == 1
    assert (ON.b() * (lam - mu1) ** 2).sign() is None


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda: ON.stationary() + ON.stationary()[1:], "a vector of 3 entries . a vector of 2"),
        (lambda: ON.stationary() * ON.rewards(), "@ gives their inner product"),
        (lambda: ON.generator() + 1, "no value"),
        (lambda: ON.profit() / 0, "divides by zero"),
        (lambda: float(ON.blocking()), "no value for lam, mu1, mu2"),
        (lambda: ON.profit().diff("n"), "n is 1 in this formula"),
        (lambda: ON.profit().diff("lamda"), "nearest is lam"),
        (lambda: ON.profit().limit("lam", -1), "never negative"),
        (lambda: DataCenter().under("on").profit().diff("m"), "whole number"),
        (lambda: DataCenter().under("on").profit().collect(), "give a number to n, m"),
        (lambda: sum(DataCenter().under("on").stationary()), "give a number to n, m"),
        (lambda: DataCenter(n=300, m=300).under("on").profit().limit("lam", 0), "over the limit"),
    ],
)
def test_refusals(operation, message):
    with pytest.raises(InputError, match=message):
        operation()


@given(oracle.scenarios_and_policies(lowest=0))
@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@settings(max_examples=settings.default.max_examples // 12)
@example((oracle.SMALL, [1, 0, 2]))
def test_the_general_forms_give_the_concrete_ones(case):
    (p, policy), chain = case, DataCenter().under("symbolic")
    births, deaths, rewards = oracle.rates(p, policy)
    decisions = {f"d{j}": d for j, d in enumerate(policy, 1)}
    solved = oracle.solve(p, policy)
    expected = [
        (chain.generator(), [rate for row in oracle.generator(births, deaths) for rate in row]),
        (chain.rewards(), rewards),
        (chain.stationary(), solved["stationary"]),
        (chain.potentials(), solved["potentials"]),
        (chain.margin(), [G + solved["c"] for G in solved["realization_factors"]]),
        (chain.critical_price(), solved["critical_prices"]),
    ]
    for rg in map(chain.rg_factorization, ("recursion", "closed")):
        expected += [
            (rg.U, [-death for death in deaths]),
            (rg.R, [p["lam"] / death for death in deaths[1:]]),
            (rg.G, [1] * len(deaths)),
        ]
    for formula, entries in expected:
        assert value(formula.subs(n=p["n"], m=p["m"]).doit().subs(p | decisions).expr) == entries
        assert list(numeric.lambdify(formula, "exact")(p | decisions).flat) == entries


def test_open_decisions():
    general, concrete = DataCenter().under("symbolic"), DataCenter(n=1, m=2).under("symbolic")
    assert general.profit().subs(n=1, m=2).equals(concrete.profit())
    assert general.subs(n=1, m=2, d1=0).policy == (0, concrete.policy[1])
    assert general.realization_factor().subs(n=1, m=2).doit().subs(j=2).equals(concrete.realization_factor(2))
    assert "⋱" in str(general.generator()) and pickle.loads(pickle.dumps(general.profit())) == general.profit()
    assert len(general.rg_factorization().U.subs(n=790, m=10).doit()) == 800
    with pytest.raises(InputError, match="must be from 0 to 2"):
        general.profit().subs(n=1, m=2, d1=3)
