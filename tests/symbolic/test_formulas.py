import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given

import oracle
from symbolic import PARAMETERS, BirthDeath, DataCenter, InputError

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
METHODS = {"realization_factors": "realization_factor", "critical_prices": "critical_price"}
MEANS = ["profit", "blocking", "throughput", "mean_jobs", "response_time", "power", "servers_on"]


def value(expression):
    return [value(entry) for entry in expression] if expression.is_Matrix else Fraction(str(expression))


def formula_for(chain, key):
    return chain.center.c() if key == "c" else getattr(chain, METHODS.get(key, key))()


@pytest.mark.parametrize("case", oracle.reference("exact"), ids=lambda case: case["name"])
def test_reference_values_come_out_of_the_formulas(case):
    p, expected = case["scenario"], dict(case["evaluate"])
    chain = DataCenter(n=p["n"], m=p["m"]).under(expected.pop("policy"))
    values = {PARAMETERS[name]: sympy.Rational(written) for name, written in p.items()}
    for key, text in expected.items():
        wanted = [*map(Fraction, text)] if isinstance(text, list) else Fraction(text)
        formula = formula_for(chain, key)
        assert value(formula.expr.xreplace(values)) == wanted
        assert value(formula.expanded().xreplace(values)) == wanted
        assert value(formula.subs(p).expr) == wanted


@given(oracle.scenarios_and_policies())
def test_every_quantity_equals_a_dense_solve(drawn):
    p, policy = drawn
    chain, expected = DataCenter(p).under(policy), oracle.solve(p, policy)
    for key, wanted in expected.items():
        assert value(formula_for(chain, key).expr) == wanted, key
    for key in ("potentials", "realization_factor", "critical_price"):
        assert value(getattr(chain, key)(form="paper").expr) == expected[key.removesuffix("s") + "s"]
    assert value(chain.critical_price(p["m"]).expr) == expected["critical_prices"][-1]
    assert value(chain.realization_factor(1).expr) == expected["realization_factors"][0]
    births, deaths, rewards = oracle.rates(p, policy)
    assert chain.generator().expr == sympy.Matrix(oracle.generator(births, deaths))
    assert value(chain.rewards().expr) == rewards
    assert value(chain.h().expr) == [f - expected["profit"] for f in rewards[1:]]
    assert value(chain.xi().expr / chain.b().expr) == expected["stationary"]


@pytest.mark.parametrize("form", ["short", "paper"])
def test_the_three_normalizations(form):
    chain, expected = DataCenter(oracle.SMALL).under([0, 3, 2]), oracle.solve(oracle.SMALL, [0, 3, 2])
    mean = sum(pi * g for pi, g in zip(expected["stationary"], expected["potentials"], strict=True))
    for normalization, shift in {"origin": 0, "profit": expected["profit"] - mean, "zero": -mean}.items():
        assert value(chain.potentials(normalization, form).expr) == [g + shift for g in expected["potentials"]]


@pytest.mark.parametrize("form", ["short", "paper"])
def test_the_parts_in_the_price_and_in_the_costs(form):
    p, policy = oracle.SMALL, [1, 0, 3]
    chain, expected, R = DataCenter(p).under(policy), oracle.solve(p, policy), sympy.Rational(p["R"])
    assert value(R * chain.A().expr - chain.B().expr) == oracle.rates(p, policy)[2]
    assert value(R * chain.D().expr - chain.F().expr) == expected["profit"]
    W, V = chain.W(form=form).expr, chain.V(form=form).expr
    assert value(R * W - V + sympy.ones(4, 1)) == expected["potentials"][2:]
    assert chain.W(0, form).expr == W[0]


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


def test_lemma_1_and_the_closed_profits():
    p, center = oracle.SMALL, DataCenter(oracle.SMALL)
    on, off = oracle.profit(p, (1, 2, 3)), oracle.profit(p, (0, 0, 0))
    assert value(center.under("on").difference(center.under("off")).expr) == off - on
    assert [value(center.optimal_profit(price).expr) for price in ("high", "low")] == [on, off]
    assert value(center.threshold_profit(2).expr) == oracle.profit(p, (0, 2, 3))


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


def test_parameters_and_decisions_may_be_expressions():
    rho = sympy.Symbol("rho", positive=True)
    center = DataCenter(n=2, m=3, lam=rho * sympy.Symbol("mu1"))
    profit = center.under("symbolic").profit()
    p = {name: number for name, number in oracle.SMALL.items() if name != "lam"}
    assert value(profit.subs(p, rho=3, d1=3, d2=1, d3=0).expr) == oracle.profit(oracle.SMALL, (3, 1, 0))
    assert center.replace(mu1=2, rho=4).parameters["lam"] == 8
    assert center.under("symbolic").subs(d1=3, d2=1, d3=0).policy == (3, 1, 0)


@pytest.mark.parametrize(("general", "decisions"), [("on", (1, 2)), ("off", (0, 0)), ("threshold:theta", (0, 2))])
def test_formulas_for_all_sizes_give_the_concrete_ones(general, decisions):
    p = oracle.SMALL | {"m": 2, "lam": Fraction(2)}  # λ = n μ1, where a closed geometric sum divides by zero
    chain, expected = DataCenter().under(general), oracle.solve(p, decisions)
    values = p | ({"theta": 2} if "theta" in general else {})
    cases = [(getattr(chain, key)(), {}, expected[key]) for key in MEANS]
    cases += [(chain.realization_factor(), {"j": j}, expected["realization_factors"][j - 1]) for j in (1, 2)]
    cases += [(chain.critical_price(), {"j": j}, expected["critical_prices"][j - 1]) for j in (1, 2)]
    cases += [
        (getattr(chain, key)(), {"k": k}, expected[key][k]) for key in ("stationary", "potentials") for k in (1, 3)
    ]
    for formula, index, wanted in cases:
        assert formula.expr.has(sympy.Sum)
        assert value(formula.subs(values | index).doit().expr) == wanted
        by_symbol = {PARAMETERS[name]: sympy.Rational(number) for name, number in p.items()}
        by_symbol |= {s: (values | index)[s.name] for s in formula.parameters if s.name in ("j", "k", "theta")}
        assert value(formula.expr.subs(by_symbol).doit()) == wanted
    assert value(chain.potentials().subs(values).doit().expr) == expected["potentials"]
    assert chain.potentials("zero").subs(values).expanded() == DataCenter(p).under(decisions).potentials("zero").expr


def test_expr_is_plain_sympy_at_any_depth():
    price = DataCenter(n=150, m=150).under("on").critical_price(75)
    assert price.expr.free_symbols == set(PARAMETERS.values()) - {PARAMETERS[name] for name in ("n", "m", "R")}
    assert pickle.loads(pickle.dumps(price)).definitions == price.definitions
    assert max(depth(entry) for entry in (price.expr, DataCenter(n=40, m=40).under("on").potentials()[80].expr)) < 20


@pytest.mark.parametrize("values", [{}, {"lam": 3}, {"lam": PARAMETERS["mu1"] + 1}])
def test_the_recursion_for_the_measures_does_not_nest(values):
    rg = DataCenter(values, n=150, m=150).under("on").rg_factorization()
    assert rg.U[0].expr == -PARAMETERS["mu1"]
    assert set(rg.G.expr) == {1}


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


def depth(expression, known={}):  # noqa: B006
    if expression not in known:
        known[expression] = 1 + max(map(depth, expression.args), default=0)
    return known[expression]


def test_expr_works_with_sympys_own_functions():
    chain, lam = DataCenter(n=1, m=1).under("on"), PARAMETERS["lam"]
    blocking, profit = chain.blocking().expr, chain.profit().expr
    assert sympy.limit(blocking, lam, sympy.oo).cancel() == 1
    assert sympy.cancel(profit.diff(PARAMETERS["C1"]) + chain.power().expr) == 0
    assert sympy.lambdify([PARAMETERS[name] for name in ("lam", "mu1", "mu2")], blocking)(1, 1, 1) == pytest.approx(0.2)
    assert all(name in sympy.latex(profit) for name in (r"\lambda", r"\mu_{1}", "P_{2,W}", "C_2^{(1)}"))
    assert pickle.loads(pickle.dumps(profit)) == profit


def test_definitions_are_in_order_and_in_the_papers_notation():
    factor = DataCenter(n=1, m=2).under("on").realization_factor(1)
    known = set(factor.parameters)
    for name, definition in factor.definitions.items():
        assert definition.free_symbols <= known
        known.add(name)
    assert {r"\nu(d_{n,1})", r"\xi_{n,1}", "b", r"\eta"} <= {name.name for name in factor.definitions}
    assert str(factor).startswith("G(n,1) = (η·S(n,1) - Q(n,1))/(ν(d(n,1))·ξ(n,1))\nwhere\n")
    assert factor._repr_latex_().startswith("$$")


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


@pytest.mark.parametrize("sizes", [{"n": 2, "m": 3}, {}])
def test_exported_python_is_exact(sizes):
    p, expected = oracle.SMALL, oracle.solve(oracle.SMALL, (0, 2, 3))
    formula = DataCenter(sizes, lam=3, mu2="1/2").under("threshold:2").critical_price(2)
    namespace = {}
    exec(formula.python(), namespace)
    found = namespace["critical_price"](
        **{name: p[name] for name, symbol in PARAMETERS.items() if symbol in formula.parameters}
    )
    assert isinstance(found, Fraction)
    assert found == expected["critical_prices"][1]


def test_exported_python_of_thousands_of_terms_compiles():
    namespace, p = {}, oracle.benchmark(20)
    exec(DataCenter(n=20, m=20).under("on").profit().expand().python(), namespace)
    assert namespace["profit"](**{name: p[name] for name in oracle.NAMES}) == oracle.profit(p, range(1, 21))


def test_states_and_policies():
    center = DataCenter(n=1, m=2)
    assert center.states() == [(0, 0), (1, 0), (1, 1), (1, 2)]
    assert list(center.policies()) == oracle.policies(2)
