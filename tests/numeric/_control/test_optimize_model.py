"""`optimize` of a Model, against enumeration and published optima."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import dense
import numeric
import oracle
from checks import assert_agrees
from symbolic import DataCenter, Event, InputError, Model, models

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")

REFERENCE = oracle.reference("models")
OUTSIDE = {case["id"]: case["rows"] for case in oracle.reference("outside")}
PRECISIONS = ("exact", 25, "float")
k, d = sympy.symbols("k d", integer=True)


@settings(max_examples=2 * settings.default.max_examples)
@given(dense.tables(5, 3, st.sampled_from([1, 1, 2, Fraction(1, 10**12)])), st.integers(1, 3))
def test_against_enumeration(table, width):
    model, best = dense.declared(table, width), dense.best_by_start(table)
    if len(set(best)) > 1:
        with pytest.raises(InputError, match="not the same from every state"):
            numeric.optimize(model, "exact")
        return
    found, *others = (numeric.optimize(model, precision) for precision in PRECISIONS)
    policy, g = [pick for (pick,) in found.policy], found.potentials
    assert found.profit == best[0] and dense.profit_by_start(*dense.under(table, policy)) == best
    for at, choices in enumerate(table):
        worth = [reward + sum(rate * (g[to] - g[at]) for to, rate in moves.items()) for moves, reward in choices]
        assert worth.pop(policy[at]) == found.profit
        assert found.margins[at] == (found.profit - max(worth) if worth else math.inf) >= 0
    for other, precision in zip(others, PRECISIONS[1:], strict=True):
        assert other.policy == found.policy and oracle.agrees(other.profit, best[0], precision)


@settings(max_examples=settings.default.max_examples // 2)
@given(oracle.scenarios())
def test_no_room_and_two_groups_are_the_paper(p):
    best = oracle.best_policy(p)
    for model in (DataCenter(p).model(), models.waiting_room(p, K=0, C23=7), models.groups(p)):
        found = numeric.optimize(model, "exact")
        assert found.policy[p["n"] + 1 :] == tuple(zip(best)) and found.profit == oracle.profit(p, best)


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["model"])
def test_the_variants(case):
    model = getattr(models, case["model"].replace("-", "_"))(case["scenario"])
    for policy, precision in itertools.product(("on", "off", "optimal"), PRECISIONS):
        found, expected = numeric.evaluate(model, policy, precision), dict(case[policy])
        assert list(map(list, found.states)) == case["states"]
        assert list(map(list, found.policy)) == expected.pop("policy")
        assert_agrees(found, expected, precision)


@pytest.mark.parametrize("case", REFERENCE["no_migration_benchmark"], ids=lambda case: case["n"])
@pytest.mark.parametrize("precision", PRECISIONS)
def test_larger_centres_without_migration(case, precision):
    model = models.no_migration(oracle.benchmark(case["n"]))
    on, best = numeric.evaluate(model, "on", precision), numeric.optimize(model, precision)
    assert oracle.agrees(on.profit, case["on"]["profit"], precision)
    assert float(min(on.stationary)) == pytest.approx(case["on"]["least_probability"], rel=1e-9, abs=0)
    assert oracle.agrees(best.profit, case["optimal"]["profit"], precision) and min(best.margins) > 0
    asleep = [[i, j] for (i, j), (on,) in zip(best.states, best.policy, strict=True) if j and not on]
    assert asleep == case["optimal"]["asleep"]


@pytest.mark.parametrize("row", OUTSIDE["sennott-rate-control"], ids=lambda row: row["published"])
def test_control_of_the_service_rate(row):
    _, lam, rates, costs, capacity = row["parameters"].values()
    cost = sympy.Piecewise((0, k < 1), *((each, sympy.Eq(d, rate)) for rate, each in zip(rates, costs, strict=True)))
    events = [Event(lam, {k: k + 1}, k < capacity), Event(d, {k: k - 1}, k > 0)]
    found = numeric.optimize(Model({k: (0, capacity)}, events, {d: rates}, -cost - k))
    assert -found.profit == pytest.approx(row["published"], abs=row["tolerance"])


@pytest.mark.parametrize("row", OUTSIDE["naor"], ids=lambda row: row["published"])
@pytest.mark.parametrize("precision", PRECISIONS)
def test_admission_is_right_in_transient_states_too(row, precision):
    lam, mu, R, C = row["parameters"].values()
    events = [Event(lam * d, {k: k + 1}, k < 300, R), Event(mu, {k: k - 1}, k > 0)]
    found, threshold = (
        numeric.optimize(Model({k: (0, 300)}, events, {d: (0, 1)}, -C * k), precision),
        int(row["published"]),
    )
    assert found.policy == ((1,),) * threshold + ((0,),) * (301 - threshold)
    assert found.description == f"d = 1 up to k = {threshold - 1}, then 0"


def test_a_decision_is_right_however_improbable_its_state():
    p = oracle.benchmark(300, lam=Fraction(1, 100), R=Fraction(27, 10))
    found, paper = numeric.optimize(DataCenter(p).model()), numeric.optimize(DataCenter(p), 30)
    assert found.policy[301:] == tuple(zip(paper.policy)) and found.stationary[301] == 0


@pytest.mark.parametrize(
    "cost",
    [
        abs(d - 3 * k) / 2 + d / 7,
        sympy.Max(d - k, 0, 2 * d - 11) / 3,
        sympy.Piecewise((0, d < 2 * k), (1, d <= 7), (d, True)),
        d**2 / 20,
        sympy.floor(d / 3),
    ],
    ids=str,
)
def test_corners_give_what_every_value_gives(cost):
    events = [Event(3, {k: k + 1}, k < 4), Event(sympy.Min(d, 2 * k + 1), {k: k - 1}, k > 0, 1)]
    by_range, by_list = (
        numeric.optimize(Model({k: (0, 4)}, events, {d: allowed}, -cost - k), "exact")
        for allowed in ((0, 12), list(range(13)))
    )
    assert (by_range.policy, by_range.profit, by_range.margins) == (by_list.policy, by_list.profit, by_list.margins)


def test_a_range_far_too_long_to_list():
    events = [Event(10**12, {k: 1}), Event(sympy.Min(d, 10**12), {k: 0}, k > 0, 3)]
    found = numeric.optimize(Model({k: (0, 1)}, events, {d: (0, 10**15)}, -d), "exact")
    assert (found.policy, found.profit, found.margins) == (((0,), (10**12,)), 10**12, (1, 1))


@pytest.mark.parametrize("name", ["waiting-room", "groups", "no-migration", "setup"])
def test_the_policy_takes_a_few_lines(name):
    model = numeric.load(oracle.EXAMPLES / f"{name}.toml")
    found = numeric.optimize(model)
    assert len(found.description.splitlines()) <= 22 and len(str(found).splitlines()) < 100
    assert numeric.evaluate(model, found.policy).profit == pytest.approx(found.profit, rel=1e-12)
    assert numeric.optimize(model.subs(R=1000)).profit > found.profit


def test_with_three_groups_the_optimum_need_not_serve_a_window():
    table = []
    for jobs in range(6):
        second, third = int(jobs > 1), max(jobs - 2, 0)
        rest = 5 + (second + 3 * third) + 4 * second + (jobs == 5)  # power asleep, holding, moves to Group 1, losses
        choices = itertools.product({0, second}, {0, third})
        table.append(
            [
                (
                    {min(jobs + 1, 5): 1, jobs - 1: 2 * (jobs > 0) + d2 + d3},
                    -rest - 3 * (d2 + d3) - 2 * d2 * (third > 0),
                )
                for d2, d3 in choices
            ]
        )
    values = oracle.scenario(1, 1, "1 2 1 1 4 1 1 0 1 2 1 0") | {"n3": 3, "mu3": 1, "P3W": 4, "P3S": 1, "C23": 3}
    found = numeric.optimize(models.groups(values), "exact")
    assert found.profit == dense.best_by_start(table)[0] and min(found.margins) > 0
    assert [d2 for d2, _ in found.policy] == [0, 0, 1, 0, 1, 0]


@settings(max_examples=settings.default.max_examples // 2)
@given(oracle.scenarios(lowest=0), st.integers(1, 3), st.integers(0, 3), st.integers(-3, 1))
def test_a_waiting_room_keeps_the_window_and_from_R0_the_threshold(p, K, C23, above):
    p["P2W"] += p["P2S"]
    R0 = (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"] - p["C4"] - C23 / p["lam"]
    found = numeric.optimize(models.waiting_room(p | {"R": R0 + above}, K=K, C23=C23), "exact")
    serves = [on > 0 for (on,) in found.policy]
    assert sum(on for on, _ in itertools.groupby(serves)) <= 1
    assert above < 0 or min(found.margins) == 0 or serves == sorted(serves)
