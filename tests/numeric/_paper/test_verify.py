import concurrent.futures
import dataclasses
import itertools
import re
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
import symbolic._data_center.model
from numeric._arithmetic import Doubles
from numeric._control import advantages
from numeric._control.multichain import MultichainRepair
from numeric._control.policy_iteration import PolicyEvaluation
from numeric._linear import back_ends
from numeric._linear import block_gth as elimination
from numeric._markov.factored_chain import BlockChain
from numeric._paper.claims import audit_results
from numeric._paper.reference import trial
from numeric._paper.reference.direct import Direct
from symbolic import ControlledChain, DataCenter, InputError
from symbolic._derive.birth_death.derivation import ListedDerivation
from symbolic._derive.birth_death.factorization import Measures
from symbolic._derive.blocks.rg_factorization import BlockDerivation

PROVED = "proposition-1 theorem-1 rg-factorization theorem-2 remark-4 passage-recurrences critical-price "
PROVED += "lemma-1 theorem-3 theorem-7 sign-conservation model remark-3 "
PROVED += (
    "window-conjecture wake-price-valley threshold-price no-threshold-range threshold-condition negative-energy-price"
)
HOLDING = "proposition-2 theorem-4 theorem-5 theorem-6 corollary-1 theorem-8 wake-prices"
AUDITS = "formulas general-formulas evaluation optimum prices sweeps long-chains declared-models any-model"
QUESTIONS = "stationary-law poisson-equation model-lemma-1 model-optimum discount until limits price-walk "
QUESTIONS += "frontier objectives tune improve law-at sensitivities model-sweeps model-formulas"
OF_THE_PAPER = [claim for claim in numeric.CLAIMS if claim.id not in QUESTIONS.split()]


def statuses(verification):
    return {verdict.id: verdict.status for verdict in verification.claims}


def test_the_manual_gives_the_verdicts_of_the_whole_run():
    page = (oracle.ROOT / "docs" / "data-centre" / "paper.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*?`) \| (proved|holds|refuted) \|", page, re.MULTILINE)
    verdicts = {id: status for ids, status in rows for id in re.findall(r"`(.*?)`", ids)}
    expected = dict.fromkeys(PROVED.split(), "proved") | dict.fromkeys(HOLDING.split(), "holds")
    del expected["model"]  # an audit of ours
    assert verdicts == expected | {"threshold-optimality": "refuted"}
    misprints = {claim.id for claim in numeric.CLAIMS if claim.id.endswith("-as-printed")}
    assert set(re.findall(r"`([\w-]+-as-printed)`", page)) == misprints


def test_the_whole_run(pdflatex, in_two_columns):
    found = numeric.verify()
    misprints = [claim.id for claim in numeric.CLAIMS if claim.id.endswith("-as-printed")]
    expected = dict.fromkeys(PROVED.split(), "proved") | dict.fromkeys(
        f"{HOLDING} {AUDITS} {QUESTIONS}".split(), "holds"
    )
    assert statuses(found) == expected | dict.fromkeys([*misprints, "threshold-optimality"], "refuted")
    assert found.passed
    assert all(verdict.cases > 0 for verdict in found.claims)
    for entry in found.to_dict()["claims"]:
        assert ("counterexample" in entry) == (entry["status"] == "refuted")
        if "counterexample" in entry:
            again = numeric.verify(DataCenter(entry["counterexample"]["scenario"]), entry["id"])
            assert again[entry["id"]].status == "refuted"
    p = found["threshold-optimality"].counterexample["scenario"]
    assert oracle.profit(p, oracle.best_policy(p)) > max(
        oracle.profit(p, oracle.threshold(p["m"], theta)) for theta in range(1, p["m"] + 2)
    )
    assert pdflatex(found.latex(standalone=True)) == in_two_columns(found.latex(width="229pt")) == []


@pytest.mark.parametrize("precision", [None, 100])
def test_known_counterexamples(precision):
    found = numeric.verify(DataCenter(oracle.NO_THRESHOLD), OF_THE_PAPER if precision else None, precision)
    assert found.passed
    assert oracle.agrees(found["theorem-8-as-printed"].counterexample["margin"], Fraction(-8, 29), 100)
    assert found["threshold-optimality"].counterexample["policy"] == (1, 0)
    assert (found["theorem-5"].status, found["theorem-5"].cases) == ("not applicable", 0)
    ids = [f"theorem-{number}{ending}" for number in (4, 5) for ending in ("", "-as-printed")]
    tie = numeric.verify(DataCenter(oracle.TIE), ids, precision)
    assert [tie[id].status for id in ids] == ["holds", "refuted"] * 2


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
def test_hypotheses_that_are_not_met():
    found = numeric.verify(DataCenter(oracle.SMALL | {"C1": -1}), OF_THE_PAPER)
    assert found.passed
    assert {found[id].status for id in ("theorem-3", "corollary-1", "wake-prices")} == {"not applicable"}


@pytest.mark.parametrize(
    "changes", [{"n": 25, "m": 25, "lam": 30}, {"n": 200, "m": 120, "lam": 250}, {"lam": sympy.sqrt(7)}]
)
def test_large_and_irrational_scenarios(changes):
    found = numeric.verify(
        DataCenter(oracle.SMALL | changes), ["lemma-1", "theorem-4", "theorem-8", "passage-recurrences", "wake-prices"]
    )
    assert set(statuses(found).values()) == {"holds"}
    assert ("sampled (seed 0)" in found.method) == ("n" in changes)


def test_balls_that_cannot_tell_say_so():
    found = numeric.verify(DataCenter(oracle.SMALL | {"lam": sympy.sqrt(7)}), "theorem-4-as-printed")
    assert statuses(found) == {"theorem-4-as-printed": "undecided"}


def altered(owner, name, change):
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **named: change(original, *arguments, **named)


def moved(name, step):
    bound = getattr(trial.Trial, name).func
    return trial.Trial, name, property(lambda case: bound(case) + step)


def reversed_rates(original, direct, model, policy):
    original(direct, model, tuple(model.m - d for d in policy))
    direct.policy = policy


def idle_servers_serve(original, p, n, policy):
    return original(p, n, policy, lambda d, j: d)


def changed(owner, name, field, change):
    """A public result with one wrong number."""

    def wrongly(original, *arguments):
        found = original(*arguments)
        return dataclasses.replace(found, **{field: change(getattr(found, field))})

    return altered(owner, name, wrongly)


def wrong_optimum(**changes):
    return altered(trial, "optimize", lambda original, center: dataclasses.replace(original(center), **changes))


PLANTED = {
    "proposition-1": altered(Direct, "__init__", reversed_rates),
    "theorem-1": altered(numeric._paper.reference.direct, "printed_levels", idle_servers_serve),
    "rg-factorization": altered(
        symbolic._derive.birth_death.steps, "censored_rate", lambda original, U, *rates: original(-U, *rates)
    ),
    "theorem-2": altered(Measures, "X", lambda original, self, k, level: original(self, min(k, 2), level)),
    "remark-4": altered(Measures, "potentials", lambda original, self, normalization: original(self, "zero")),
    "passage-recurrences": altered(
        numeric._data_center.steps, "slope", lambda original, up, down, lost: original(down, up, lost)
    ),
    "critical-price": altered(symbolic._data_center.model, "waking_cost", lambda original, p: -original(p)),
    "proposition-2": moved("R_H", -1),
    "lemma-1": altered(Direct, "potentials", lambda original, *arguments: [-g for g in original(*arguments)]),
    "theorem-3": altered(Direct, "probability", lambda original, self, j: original(self, j - 1)),
    "theorem-4": moved("R_H", -1),
    "theorem-5": moved("R_L", 1),
    "theorem-6": altered(DataCenter, "optimal_profit", lambda original, center, price: original(center, "low")),
    "theorem-7": altered(Direct, "margin", lambda original, *arguments: -original(*arguments)),
    "sign-conservation": altered(Direct, "probability", lambda original, self, j: original(self, j - 1)),
    "corollary-1": wrong_optimum(policy=(1, 2, 3)),
    "theorem-8": wrong_optimum(best_threshold=2),
    "wake-prices": altered(
        numeric._data_center.steps, "wake_price", lambda original, *cut: original(*cut[:-1], -cut[-1])
    ),
    "window-conjecture": wrong_optimum(policy=(1, 0, 3)),
    "wake-price-valley": changed(trial, "wake_prices", "wake_prices", lambda prices: (prices[0], 99, prices[2])),
    "threshold-price": changed(trial, "optimize", "policy", lambda policy: (1, 2, 0)),
    "no-threshold-range": changed(trial, "wake_prices", "no_threshold", lambda pair: (1, 2)),
    "threshold-condition": changed(trial, "wake_prices", "no_threshold", lambda pair: None if pair else (1, 2)),
    "negative-energy-price": altered(Direct, "margin", lambda original, *arguments: -original(*arguments)),
    "remark-3": altered(BlockDerivation, "block", lambda original, self, k, to: original(self, k, to) * (1 + (to < k))),
    "declared-models": altered(
        elimination, "invert_block", lambda original, end, within, out: original(end, end.transpose(within), out)
    ),
    "any-model": altered(
        MultichainRepair, "taking_the_first", lambda original, self, rows, old: original(self, rows[::-1], old)
    ),
    "model": altered(symbolic._data_center.model, "costs", lambda original, *at: original(*at) | {"transfer": 0}),
    "formulas": altered(
        ListedDerivation, "accumulated", lambda original, self, name, g, G: original(self, name, g, G[::-1])
    ),
    "general-formulas": altered(DataCenter, "threshold_profit", lambda original, center: center.threshold().F()),
    "evaluation": changed(audit_results, "evaluate", "response_time", lambda time: 2 * time),
    "optimum": changed(audit_results, "optimize", "threshold_loss", lambda loss: loss + 1),
    "prices": changed(audit_results, "prices", "R_L", lambda bound: 2 * bound),
    "sweeps": altered(
        numeric._center_sweep.means, "group_2_states", lambda original, n, d: original(n, d)._replace(backlog=0)
    ),
    "long-chains": changed(audit_results, "evaluate", "stationary", lambda pi: pi[::-1]),
}


@pytest.mark.parametrize("id", [*PROVED.split(), *HOLDING.split(), *AUDITS.split()])
def test_a_planted_fault_refutes_its_claim(id, monkeypatch):
    center = DataCenter(oracle.SMALL | ({"C1": 0} if id == "negative-energy-price" else {}))
    assert statuses(numeric.verify(center, id)) == {id: "holds"}
    monkeypatch.setattr(*PLANTED[id])
    found = numeric.verify(center, id)
    assert statuses(found) == {id: "refuted"}
    assert not found.passed


def in_another_unit(original, chain, rewards):
    found = original(chain, rewards)
    return type(found)(found.values * 2) if isinstance(chain.arithmetic, Doubles) else found


def with_the_old_target_negated(original, arithmetic, candidates, state_of_pair, current, values):
    moved = [new != old[state_of_pair] for new, old in zip(candidates.targets, current.targets, strict=True)]
    lost = [rate[state_of_pair].where(is_moved) for rate, is_moved in zip(current.rates, moved, strict=True)]
    twice = candidates._replace(
        rates=[rate + rate for rate in lost], targets=[old[state_of_pair] for old in current.targets]
    )
    still = current._replace(rates=[rate - rate for rate in current.rates])
    yield from original(arithmetic, candidates, state_of_pair, current, values)
    yield from original(arithmetic, twice, state_of_pair, still, values)


@pytest.mark.parametrize(
    "fault",
    [
        altered(BlockChain, "potentials", in_another_unit),
        altered(advantages, "_drift_changes", with_the_old_target_negated),
        altered(BlockChain, "_law_from_the_start", lambda original, chain: original(chain)[::-1]),
        altered(back_ends.DoubleBackEnd, "transpose", lambda original, end, matrix: original(end, matrix + matrix)),
        altered(PolicyEvaluation, "gain_advantages", lambda original, *arguments: None),
    ],
)
def test_a_fault_in_the_code_for_models_is_noticed(fault, monkeypatch):
    monkeypatch.setattr(*fault)
    assert not numeric.verify(claims="any-model", scenarios=1).passed


@pytest.mark.parametrize(
    ("id", "fault"),
    [
        *((id, PLANTED[id]) for id in ("rg-factorization", "theorem-2", "remark-4")),
        ("critical-price", PLANTED["theorem-2"]),
        ("remark-3", PLANTED["remark-3"]),
        *((id, PLANTED["model"]) for id in ("model", "window-conjecture", "threshold-price", "threshold-condition")),
        (
            "negative-energy-price",
            altered(symbolic._data_center.model, "power", lambda original, p, s: original(p, s._replace(on=s.serving))),
        ),
        (
            "passage-recurrences",
            altered(
                symbolic._derive.birth_death.steps,
                "passage",
                lambda original, x, f, a, b: original(x, f, a, b) * (1 + (a == 0)),
            ),
        ),
        *((id, PLANTED["critical-price"]) for id in ("theorem-7", "sign-conservation")),
        (
            "passage-recurrences",
            altered(symbolic._derive.birth_death.steps, "passage", lambda original, x, f, a, b: original(x, f, b, a)),
        ),
        ("lemma-1", altered(ControlledChain, "difference", lambda original, one, other: original(other, one))),
        *(
            (
                id,
                altered(
                    symbolic._data_center.model,
                    "group_2_state",
                    lambda original, *at: original(*at)._replace(serving=-original(*at).on),
                ),
            )
            for id in ("proposition-1", "theorem-1", "theorem-3")
        ),
    ],
)
def test_a_planted_fault_breaks_its_proof(id, fault, monkeypatch):
    monkeypatch.setattr(*fault)
    (claim,) = (claim for claim in numeric.CLAIMS if claim.id == id)
    assert not all(holds for _, holds in claim.proof())


def test_claims_of_ones_own():
    def blocking(case):
        return [numeric.evaluate(case.center, policy, "exact").blocking for policy in ("on", "off")]

    def off_is_best(case):
        for policy in case.policies:
            yield (
                numeric.evaluate(case.center, policy, "exact").profit
                <= numeric.evaluate(case.center, "off", "exact").profit,
                {"policy": policy},
            )

    claims = [
        numeric.Claim("fewer-lost", "On blocks less than off.", lambda case: blocking(case)[0] < blocking(case)[1]),
        numeric.Claim("off-is-best", "Off is optimal.", off_is_best),
        numeric.Claim("empty", "Nothing is tried.", lambda case: itertools.chain()),
        numeric.Claim("unproved", "The proof fails.", lambda case: True, proof=lambda: [("all", False)]),
    ]
    found = numeric.verify(claims=claims, scenarios=12)
    assert list(statuses(found).values()) == ["holds", "refuted", "not applicable", "undecided"]
    p, policy = (found["off-is-best"].counterexample[key] for key in ("scenario", "policy"))
    assert oracle.profit(p, policy) > oracle.profit(p, [0] * p["m"])
    assert not found.passed


def test_refusals():
    with pytest.raises(InputError, match="nearest is theorem-8"):
        numeric.verify(claims="theorem8")
    with pytest.raises(InputError, match="must give True or False, not None"):
        numeric.verify(DataCenter(oracle.TIE), numeric.Claim("forgetful", "It returns nothing.", lambda case: None))
    with pytest.raises(InputError, match="run it with no scenario"):
        numeric.verify(DataCenter(oracle.benchmark(10**5)))


def test_an_erratum_that_is_no_longer_refuted_fails_the_search(command, monkeypatch):
    errata = [claim for claim in numeric.CLAIMS if not claim.stated_true and claim.known]
    assert len(errata) == 12 and numeric.verify(claims=errata, scenarios=1, seed=7).passed
    monkeypatch.setattr(trial.Trial, "equal", lambda *unused: True)
    status, out, _ = command("verify", "--claim", "reward-as-printed")
    assert status == 1 and "no longer refutes it" in out


@pytest.mark.parametrize("precision", [None, 20])
def test_a_check_may_use_other_threads(precision):
    def check(case):
        pool = concurrent.futures.ThreadPoolExecutor(1)
        return pool.submit(numeric.evaluate, case.center, "on", 20).result(timeout=30).blocking < 1

    assert numeric.verify(oracle.SMALL, numeric.Claim("threads", "It returns.", check), precision).passed
