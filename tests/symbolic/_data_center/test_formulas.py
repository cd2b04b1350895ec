from fractions import Fraction

import pytest
import sympy
from hypothesis import given

import oracle
from checks import METHODS, value
from formula_trial import value_by_terms
from seeds import IS_THOROUGH
from symbolic import PARAMETERS, DataCenter

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
MEANS = ["profit", "blocking", "throughput", "mean_jobs", "response_time", "power", "servers_on"]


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
def test_the_parts_in_the_price_and_in_the_costs(form):
    p, policy = oracle.SMALL, [1, 0, 3]
    chain, expected, R = DataCenter(p).under(policy), oracle.solve(p, policy), sympy.Rational(p["R"])
    assert value(R * chain.A().expr - chain.B().expr) == oracle.rates(p, policy)[2]
    assert value(R * chain.D().expr - chain.F().expr) == expected["profit"]
    W, V = chain.W(form=form).expr, chain.V(form=form).expr
    assert value(R * W - V + sympy.ones(4, 1)) == expected["potentials"][2:]
    assert chain.W(0, form).expr == W[0]


def test_lemma_1_and_the_closed_profits():
    p, center = oracle.SMALL, DataCenter(oracle.SMALL)
    on, off = oracle.profit(p, (1, 2, 3)), oracle.profit(p, (0, 0, 0))
    assert value(center.under("on").difference(center.under("off")).expr) == off - on
    assert [value(center.optimal_profit(price).expr) for price in ("high", "low")] == [on, off]
    assert value(center.threshold_profit(2).expr) == oracle.profit(p, (0, 2, 3))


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
        assert value(value_by_terms(formula.expr, {s: sympy.S(number) for s, number in by_symbol.items()})) == wanted
        if IS_THOROUGH or general == "on":  # SymPy takes long to seek closed forms for the inner sums
            assert value(formula.expr.subs(by_symbol).doit()) == wanted
    assert value(chain.potentials().subs(values).doit().expr) == expected["potentials"]
    assert chain.potentials("zero").subs(values).expanded() == DataCenter(p).under(decisions).potentials("zero").expr


def test_definitions_are_in_order_and_in_the_papers_notation():
    factor = DataCenter(n=1, m=2).under("on").realization_factor(1)
    known = set(factor.parameters)
    for name, definition in factor.definitions.items():
        assert definition.free_symbols <= known
        known.add(name)
    assert {r"\nu(d_{n,1})", r"\xi_{n,1}", "b", r"\eta"} <= {name.name for name in factor.definitions}
    assert str(factor).startswith("G(n,1) = (η·S(n,1) - Q(n,1))/(ν(d(n,1))·ξ(n,1))\nwhere\n")
    assert factor._repr_latex_().startswith("$$")


def test_states_and_policies():
    center = DataCenter(n=1, m=2)
    assert center.states() == [(0, 0), (1, 0), (1, 1), (1, 2)]
    assert list(center.policies()) == oracle.policies(2)
