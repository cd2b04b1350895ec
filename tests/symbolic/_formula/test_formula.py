import pickle

import pytest
import sympy

from symbolic import PARAMETERS, DataCenter, InputError

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def test_expr_is_plain_sympy_at_any_depth():
    price = DataCenter(n=150, m=150).under("on").critical_price(75)
    assert price.expr.free_symbols == set(PARAMETERS.values()) - {PARAMETERS[name] for name in ("n", "m", "R")}
    assert pickle.loads(pickle.dumps(price)).definitions == price.definitions
    assert max(depth(entry) for entry in (price.expr, DataCenter(n=40, m=40).under("on").potentials()[80].expr)) < 20


def depth(expression, known={}):  # noqa: B006
    if expression not in known:
        known[expression] = 1 + max(map(depth, expression.args), default=0)
    return known[expression]


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"mu2": PARAMETERS["mu1"], "R": 2, "C1": 3},
        {"lam": sympy.sqrt(2), "mu1": sympy.sqrt(3), "P2S": PARAMETERS["P1W"]},
    ],
)
def test_quickly_built_expressions_are_in_sympys_canonical_form(values):
    def rebuilt(expression):
        return expression.func(*map(rebuilt, expression.args)) if expression.args else expression

    chain = DataCenter(values, n=2, m=3).under([1, 0, 3])
    for formula in (chain.potentials(form="paper"), chain.critical_price(), chain.stationary()):
        assert all(rebuilt(definition) == definition for definition in formula.definitions.values())


def test_subs_takes_what_sympys_takes():
    blocking, lam = DataCenter(n=1, m=1, mu1=1, mu2=1).under("on").blocking(), PARAMETERS["lam"]
    for formula in (blocking.subs(lam, 1), blocking.subs([(lam, 1)]), blocking.subs({"λ": 1}), blocking.subs(lam=1)):
        assert formula.expr == sympy.Rational(1, 5)


def test_expr_works_with_sympys_own_functions():
    chain, lam = DataCenter(n=1, m=1).under("on"), PARAMETERS["lam"]
    blocking, profit = chain.blocking().expr, chain.profit().expr
    assert sympy.limit(blocking, lam, sympy.oo).cancel() == 1
    assert sympy.cancel(profit.diff(PARAMETERS["C1"]) + chain.power().expr) == 0
    assert sympy.lambdify([PARAMETERS[name] for name in ("lam", "mu1", "mu2")], blocking)(1, 1, 1) == pytest.approx(0.2)
    assert all(name in sympy.latex(profit) for name in (r"\lambda", r"\mu_{1}", "P_{2,W}", "C_2^{(1)}"))
    assert pickle.loads(pickle.dumps(profit)) == profit


@pytest.mark.parametrize("policy", ["on", "off", "symbolic"])
def test_an_expansion_is_one_fraction_in_lowest_terms(policy):
    expanded = DataCenter(n=2, m=2).under(policy).realization_factor(1).expanded()
    above, below = sympy.fraction(expanded)
    assert sympy.gcd(above, below) == 1
    # Equal as trees, so the quick construction gave SymPy's own canonical form.
    assert sympy.Add(*(sympy.Mul(*sympy.Mul.make_args(term)) for term in above.args)) / sympy.expand(below) == expanded


def test_an_expansion_that_is_too_large_is_refused():
    with pytest.raises(InputError, match=r"400,000 terms.*named form"):
        DataCenter(n=200, m=200).under("on").profit().expanded()
    with pytest.raises(InputError, match="give a number to n, m"):
        DataCenter().under("on").profit().expanded()
