"""`evaluate` of a Model or a QuasiBirthDeath, against dense solves and published values."""

import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import dense
import numeric
import oracle
from checks import assert_agrees, may_overflow
from symbolic import DataCenter, Event, InputError, Model, QuasiBirthDeath, models

OUTSIDE = {case["id"]: case["rows"] for case in oracle.reference("outside")}
i, j, k, d = sympy.symbols("i j k d", integer=True)


@may_overflow
@given(table=dense.tables(9, 1, oracle.wide_rates), width=st.integers(1, 4))
def test_stiff_chains_with_transient_states(table, width, in_doubles):
    model, (B, f) = dense.declared(table, width), dense.under(table, [0] * len(table))
    if len(dense.closed_classes(B)) > 1:
        with pytest.raises(InputError, match=f"{len(dense.closed_classes(B))} closed classes"):
            numeric.evaluate(model, {d: 0})
        return
    expected = dense.solve(B, f)
    for precision in ("exact", 30, "float"):
        assert_agrees(found := numeric.evaluate(model, {d: 0}, precision), expected, precision)
        mean = sum(at * pi for at, pi in enumerate(expected["stationary"]))
        assert oracle.agrees(found.means["place"], mean, precision)


@may_overflow
@pytest.mark.parametrize("seed", range(12))
def test_stiff_blocks_of_different_sizes(seed, in_doubles):
    chance = random.Random(seed)
    sizes = [chance.randint(1, 5) for _ in range(6)]
    level = [at for at, size in enumerate(sizes) for _ in range(size)]
    cut = chance.randrange(4)  # the levels below it are transient
    moves = [
        {
            to: Fraction(10) ** chance.randint(-9, 9)
            for to, other in enumerate(level)
            if abs(other - own) <= 1 and not other < own == cut and (abs(to - at) == 1 or chance.random() < 0.4)
        }
        for at, own in enumerate(level)
    ]
    B, f = dense.generator(moves), [chance.randint(-5, 5) for _ in level]
    members = [np.flatnonzero(np.equal(level, at)) for at in range(6)]
    up, local, down = (
        [np.array(B)[np.ix_(members[at], members[at + step])] for at in range(6) if 0 <= at + step < 6]
        for step in (1, 0, -1)
    )
    chain = QuasiBirthDeath(up, local, down, [np.array(f)[each] for each in members])
    for precision in ("exact", 40, "float"):
        assert_agrees(numeric.evaluate(chain, precision=precision), dense.solve(B, f), precision)


@pytest.mark.parametrize("row", OUTSIDE["qcomp-tandem"], ids=lambda row: str(row["parameters"]))
@pytest.mark.parametrize("level", [None, i + j], ids=str)
def test_the_tandem_queue(row, level):
    c, moves_on = row["parameters"]["c"], {i: i - 1, k: 1, j: j + 1}
    events = [
        Event(4 * c, {i: i + 1}, i < c),
        Event(0.2, {k: 2}, (i > 0) & sympy.Eq(k, 1)),
        Event(sympy.Piecewise((1.8, sympy.Eq(k, 1)), (2, True)), moves_on, (i > 0) & (j < c)),
        Event(4, {j: j - 1}, j > 0),
    ]
    model = Model(
        {i: (0, c), k: (1, 2), j: (0, c)}, events, measures={"jobs": i + j}, start={i: 0, k: 1, j: 0}, level=level
    )
    assert len((found := numeric.evaluate(model)).states) == (2 * c + 1) * (c + 1)
    assert found.means["jobs"] == pytest.approx(row["published"], rel=row["tolerance"], abs=0)
    if "published_exact" in row:
        assert numeric.evaluate(model, precision="exact").means["jobs"] == Fraction(row["published_exact"])


def test_a_level_independent_chain():
    law, measure = OUTSIDE["butools-qbdsolve"]
    down, local, up, first = law["parameters"].values()
    chain = QuasiBirthDeath([up] * 399, [first, *[local] * 398, [[0, 5], [3, 0]]], [down] * 399)
    assert numeric.evaluate(chain).stationary[:2] == pytest.approx(law["published"], abs=1e-13)
    R = numeric.lambdify(chain.rg_factorization().R[0], 20)()
    assert np.array(R, dtype=float) == pytest.approx(np.array(measure["published"]), abs=1e-13)


def with_set_up(lam, mu, alpha, servers, most, starting):
    events = [
        Event(lam, {j: j + 1}, j < most),
        Event(i * mu, {j: j - 1, i: sympy.Min(i, j - 1)}),
        Event(alpha * sympy.Min(j - i, servers - i, starting), {i: i + 1}),
    ]
    return Model({j: (0, most), i: (0, sympy.Min(j, servers))}, events, measures={"jobs": j, "busy": i})


@pytest.mark.parametrize("row", OUTSIDE["setup-staggered"], ids=lambda row: row["published_exact"])
def test_staggered_set_up(row):
    found = numeric.evaluate(with_set_up(*row["parameters"].values(), 600, 1))
    assert found.means["jobs"] / row["parameters"]["lam"] == pytest.approx(row["published"], abs=row["tolerance"])


def test_a_hundred_servers_where_the_plain_recursion_fails():
    found = numeric.evaluate(with_set_up(70, 1, 0.01, 100, 400, 100))
    full = sum(pi for (jobs, _), pi in zip(found.states, found.stationary, strict=True) if jobs == 400)
    assert found.stationary.min() > 0
    assert found.means["busy"] == pytest.approx(70 * (1 - full), rel=1e-11)  # what comes in goes out


def test_every_small_probability_has_nine_digits(in_doubles):
    p = {name: value for name, value in oracle.benchmark(14, lam=Fraction(1, 5000)).items() if name != "C3"}
    exact = numeric.evaluate(models.no_migration(p), "on", "exact")
    assert sum(exact.stationary[:15]) == 1 / sum(p["lam"] ** at / sympy.factorial(at) for at in range(15))  # Erlang
    assert min(exact.stationary) < 1e-130
    assert oracle.agrees(numeric.evaluate(models.no_migration(p), "on").stationary, list(exact.stationary), "float")


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@given(oracle.scenarios_and_policies())
def test_the_paper_as_a_model(case):
    p, policy = case
    found = numeric.evaluate(DataCenter(p).model(), [0] * (p["n"] + 1) + policy, "exact")
    expected = oracle.solve(p, policy)
    assert_agrees(found, {key: expected[key] for key in ("profit", "stationary", "potentials")}, "exact")
    assert dict(found.means) == {
        name: expected[name] for name in "blocking throughput mean_jobs power servers_on".split()
    }


def test_irrational_rates():
    chain = QuasiBirthDeath([[[sympy.sqrt(2), 1]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [sympy.pi]]], [[1], [0, 0]])
    expected = 1 / (1 + sympy.sqrt(2) + (1 + sympy.sqrt(2)) / sympy.pi)
    assert oracle.agrees(numeric.evaluate(chain, precision=30).profit, Fraction(str(expected.evalf(50))), 30)
    with pytest.raises(InputError, match="ask for digits"):
        numeric.evaluate(chain, precision="exact")


def test_a_result_is_saved_whole():
    found = numeric.evaluate(
        Model({k: (3, 4)}, [Event(1, {k: 7 - k})], reward=k, measures={"up": k > 3}), precision="exact"
    )
    assert json.loads(found.to_json()) == {
        "variables": ["k"],
        "decisions": [],
        "states": [[3], [4]],
        "policy": [[], []],
        "profit": "7/2",
        "stationary": ["1/2", "1/2"],
        "potentials": ["1", "3/2"],
        "means": {"up": "1/2"},
    }
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()


WALK = [Event(1, {i: i + 1}, i < 3), Event(1, {i: i - 1}, i > 0)]
CUBE = [Event(1, {each: sympy.Mod(each + 1, 70)}) for each in (i, j, k)]


@pytest.mark.parametrize(
    ("model", "precision", "message"),
    [
        (Model({i: (0, 3), j: (0, 1)}, WALK), "float", r"2 closed classes.*\(0, 0\) and \(0, 1\)"),
        (Model({i: (0, 3)}, [Event(2 - i, {i: 0}, name="reset")]), "float", "reset has the negative rate -1 at i = 3"),
        (Model({i: (0, 3)}, [Event(1, {i: i + 1})]), "float", "event 1 leaves the ranges: at i = 3 it leads to i = 4"),
        (Model({i: (0, 10**6), j: (0, 10**6)}, WALK), "float", "over the limit of 2,000,000"),
        (Model(dict.fromkeys((i, j, k), (0, 69)), CUBE), 30, "over 100,000,000 entries"),
        (
            models.no_migration().subs({n: v for n, v in oracle.benchmark(150).items() if n != "C3"}).under("on"),
            "exact",
            "over the limit for exact",
        ),
        (Model({i: (0, 3)}, WALK, reward=sympy.Symbol("h") * i), "float", r"\bh\b"),
        (Model({i: (0, 3)}, WALK, level=2 * i), "float", "changes by more than one"),
        (Model({i: (0, 3)}, [Event(1 / i, {i: 0})]), "float", "no real value at i = 0"),
        (Model({i: (0, 3)}, [Event(1, {i: i / 2})]), "float", "must be a whole number"),
        (Model({i: (0, 3)}, WALK, {d: (0, i)}), "float", "an expression for each of d"),
        (Model({i: (0, 3)}, WALK, start={i: 5}), "float", "outside the ranges"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(model, precision, message):
    with pytest.raises(InputError, match=message) as refusal:
        numeric.evaluate(model, precision=precision)
    assert "\n" not in str(refusal.value)
