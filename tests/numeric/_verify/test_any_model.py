"""`verify` on a user's model."""

from fractions import Fraction

import pytest
import sympy

import numeric
from numeric._control import advantages
from numeric._control import policy_iteration as policy_search
from symbolic import DataCenter, Event, InputError, Model, models
from symbolic._mdp.arrays import vectorize as rows

k, d = sympy.symbols("k d", integer=True)
lam, mu, R, K = sympy.symbols("lam mu R K")
NAOR = Model(
    {k: (0, K)}, [Event(lam * d, {k: k + 1}, k < K, reward=R), Event(mu, {k: k - 1}, k > 0)], {d: [0, 1]}, reward=-k
)
OVER = {"lam": (0.1, 10), "mu": (0.1, 10), "R": (0, 20), "K": (1, 6)}


def admits_like_a_selfish_customer(case):
    """Naor's finding is that this is false."""
    policy = numeric.optimize(case.model, "exact").policy
    values = case.values
    return all(policy[jobs] == (1,) for jobs in range(values["K"]) if values[R] * values["mu"] > jobs + 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_counterexample_is_small_and_can_be_pasted(seed):
    claim = numeric.Claim("selfish", "It admits whoever would join.", admits_like_a_selfish_customer)
    found = numeric.verify(NAOR, claim, over=OVER, seed=seed)
    scenario = found["selfish"].counterexample["scenario"]
    assert scenario["K"] == 2 and all(each.numerator + each.denominator <= 8 for each in scenario.values())
    pasted = eval(next(line for line in str(found).splitlines() if "model.subs(" in line), {"model": NAOR})
    assert pasted == NAOR.subs(scenario) and not numeric.verify(pasted, claim).passed


def test_the_draws_keep_to_their_ranges_and_their_seed():
    def drawn(seed):
        seen = []
        over = OVER | {"lam": ("1e-9", "1e9"), "R": ("1/3", "1/2")}
        numeric.verify(NAOR, numeric.Claim("a", "", lambda case: not seen.append(case.values)), over=over, seed=seed)
        return seen

    seen = drawn(1)
    assert seen == drawn(1) != drawn(2) and {each["K"] for each in seen} == set(range(1, 7))
    assert all(Fraction(1, 3) <= each["R"] <= Fraction(1, 2) for each in seen)
    assert Fraction(1, 10**9) <= min(each["lam"] for each in seen) < 1e-6 < 1e6 < max(each["lam"] for each in seen)


def test_the_policies_of_a_case():
    counts = numeric.Claim("counts", "", lambda case: len(set(case.policies)) == 2 ** (case.values["K"] + 1))
    assert numeric.verify(NAOR, counts, over=OVER, scenarios=10).passed


def test_the_paper_s_centre_over_ranges():
    center = numeric.load("docs/examples/no-threshold.toml")
    found = numeric.verify(center, ["threshold-optimality", "lemma-1"], over={"R": (0, 6)}, scenarios=20)
    assert found["lemma-1"].status == "proved"
    assert found["threshold-optimality"].counterexample["scenario"]["R"] in (2, 3)  # between 5/4 and 16/5


@pytest.mark.parametrize(
    "model", [NAOR, models.no_migration(n=1, m=1), models.setup(n=1, m=1)], ids=["naor", "no-migration", "setup"]
)
@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
def test_the_audits_hold(model):
    verification = numeric.verify(model, scenarios=1)
    assert verification.passed
    assert holding(verification) >= {"stationary-law", "optimum", "discount", "until", "price-walk", "model-sweeps"}


def test_the_audits_notice_a_wrong_rate(monkeypatch):
    value = rows.Rows.value
    monkeypatch.setattr(rows.Rows, "value", lambda self, it: value(self, 2 * lam * d if it == lam * d else it))
    found = numeric.verify(
        NAOR.subs(lam=1, mu=1, R=9, K=3), ["stationary-law", "poisson-equation", "lemma-1", "optimum"]
    )
    assert [each.status for each in found.claims] == ["refuted"] * 4


def test_the_audits_notice_a_wrong_optimum(monkeypatch):
    monkeypatch.setattr(policy_search, "advantages_of", lambda *given: advantages.advantages_of(*given) * 0)
    assert numeric.verify(NAOR.subs(lam=1, mu=1, R=9, K=3), "optimum")["optimum"].status == "refuted"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"over": {"lam": (1, 2)}}, "no value for"),
        ({"over": OVER | {"nu": (1, 2)}}, "'nu'"),
        ({"over": OVER | {"K": (1.2, 1.7)}}, "no whole number"),
        ({"over": OVER | {"K": 3}}, "its two ends"),
        ({"over": [1]}, "over maps"),
        ({"over": OVER | {"mu": (-2, -1)}}, "at lam = .*negative rate"),
        ({"claims": "theorem-4"}, "paper's model alone"),
        ({"claims": numeric.Claim("a", "", lambda case: case.center == DataCenter())}, "use case.model"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        numeric.verify(NAOR, **arguments)


def holding(verification):
    return {verdict.id for verdict in verification.claims if verdict.status == "holds"}


def test_an_unbounded_model_is_held_against_a_long_cut():
    verification = numeric.verify(NAOR.subs(lam=1, mu=2, R=3, K=sympy.oo))
    assert verification.passed
    assert holding(verification) >= {"stationary-law", "poisson-equation", "optimum", "sensitivities", "model-sweeps"}
    assert holding(verification) >= {"discount", "until"}


def test_irrational_rates_are_audited():
    model = NAOR.subs(lam=sympy.sqrt(2), mu=sympy.exp(1), R=3, K=2)
    assert holding(numeric.verify(model, ["optimum", "limits", "law-at"])) == {"optimum", "law-at"}


LARGE = NAOR.subs(lam=99, mu=100, R=300, K=400)


def test_a_large_model_is_held_against_its_equations():
    verification = numeric.verify(LARGE)
    assert holding(verification) == {"stationary-law", "poisson-equation", "optimum", "discount", "until"}
    assert "up to 250 states" in verification["price-walk"].basis


@pytest.mark.parametrize("claim", ["stationary-law", "poisson-equation", "discount", "until"])
def test_the_equations_of_a_large_model_notice_a_wrong_rate(claim, monkeypatch):
    value = rows.Rows.value
    monkeypatch.setattr(
        rows.Rows, "value", lambda self, it: value(self, mu + sympy.Rational(1, 100) if it == mu else it)
    )
    assert numeric.verify(LARGE, claim)[claim].status == "refuted"


def test_the_equations_of_a_large_model_notice_a_wrong_optimum(monkeypatch):
    monkeypatch.setattr(numeric._api.write_ups, "optimize", lambda model, precision: numeric.evaluate(model, {d: 1}))
    assert "advantage" in numeric.verify(LARGE, "optimum")["optimum"].counterexample["number"]


def test_it_does_not_pass_where_nothing_was_checked():
    unstable = Model({k: (0, sympy.oo)}, [Event(2, {k: k + 1}), Event(1, {k: k - 1}, k > 0)])
    verification = numeric.verify(unstable, ["stationary-law", "poisson-equation"])
    assert not verification.passed
    assert "unstable" in verification["stationary-law"].basis
    assert str(verification).endswith("Nothing was checked, since no claim applies here.")


def test_the_command_fails_where_nothing_was_checked(command):
    status, out, _ = command("verify", "docs/examples/no-threshold.toml", "--claim", "theorem-5")
    assert status == 1
    assert "Nothing was checked" in out
