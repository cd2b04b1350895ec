"""Until something happens, discounted, and at a time; and models from matrices."""

import itertools
import json
import math
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import sympy

import dense
import numeric
import oracle
from checks import value
from symbolic import DataCenter, Event, InputError, Model, models

k, u, s, a = sympy.symbols("k u s a", integer=True)
every_variant = pytest.mark.parametrize("case", oracle.reference("method"), ids=lambda case: case["model"])
pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def variant(case):
    return getattr(models, case["model"].replace("-", "_"))(case["scenario"])


def fractions(texts):
    return list(map(Fraction, texts))


def line(top, up, down, **more):
    return Model({k: (0, top)}, [Event(up, {k: k + 1}, k < top), Event(down, {k: k - 1}, k > 0)], **more)


@every_variant
def test_the_numbers_of_the_variants(case, in_doubles):
    model, on = variant(case), case["on"]
    for precision in ("exact", 25, "float"):
        found = numeric.evaluate(model, "on", precision, until="blocking")
        assert oracle.agrees(found.times, fractions(on["time_until_full"]), precision)
        assert oracle.agrees(found.values, fractions(on["reward_until_full"]), precision)
        found = numeric.evaluate(model, "on", precision, discount="0.1")
        assert oracle.agrees(found.values, fractions(on["discounted_at_0.1"]), precision)
        best, expected = numeric.optimize(model, precision, discount="0.1"), case["optimal_discounted_at_0.1"]
        assert oracle.agrees(best.values, fractions(expected["values"]), precision)
        assert list(map(list, best.policy)) == expected["policy"] and min(best.margins) >= 0
    for precision in ("float", 25):
        law = numeric.law_at(model, "on", [2.5], precision=precision).laws[0]
        assert oracle.agrees(law, fractions(on["law_at_2.5_from_first_state"]), precision)


@every_variant
def test_the_formulas_of_the_variants(case):
    chain, on = variant(case).under("on"), case["on"]
    variables = variant(case)._declared.states
    first = sympy.And(*(sympy.Eq(symbol, 0) for symbol in variables))
    for formula, key in (
        (chain.time_until("blocking"), "time_until_full"),
        (chain.reward_until("blocking"), "reward_until_full"),
        (chain.chance_of("blocking", before=first), "full_before_first_state"),
        (chain.discounted("1/10"), "discounted_at_0.1"),
    ):
        assert list(map(value, formula.expanded())) == fractions(on[key])


@pytest.mark.parametrize(
    ("gamma", "switches", "first"), [("1/2", (88, 238), 10.4583592135), ("9/10", (10, 28), 76.6717271193)]
)
def test_published_discounted_speeds(gamma, switches, first):
    gamma = Fraction(gamma)
    model = line(1000, "1/5", u / 5, decisions={u: (1, 3)}, reward=-(k**2) - 5 * u**3)
    best = numeric.optimize(model, discount=(1 - gamma) / gamma)
    assert best.description.startswith("u = 1 up to k = {}, then 2 up to k = {}, then 3".format(*switches))
    assert -best.value / gamma == pytest.approx(first, abs=1e-9)


def test_the_time_until_a_job_is_lost():
    """With one place and no reserve awake, a loss needs the room full, and then one more arrival."""
    chain = DataCenter(n=1, m=1, mu1=1).under("off")
    lam = chain.center.lam
    assert chain.time_until("blocking", start=(0, 0)).equals(2 / lam + 1 / lam**2)
    assert chain.time_until("loss", start=(0, 0)).equals(3 / lam + 2 / lam**2 + 1 / lam**3)
    center, j = numeric.load("docs/examples/no-threshold.toml"), sympy.Symbol("j")
    assert numeric.evaluate(center, "off", "exact", until="loss").at((0, 0)).time == Fraction(1, 2) + Fraction(
        3, 4
    ) + Fraction(7, 8) + Fraction(15, 16)
    assert numeric.evaluate(center, "off", "exact", until=j >= 1).times == (Fraction(5, 4), Fraction(3, 4), 0, 0)


def test_the_transform_of_an_erlang_time():
    z = sympy.Symbol("z")
    assert line(3, 2, 0).under().transform_until(k >= 3, z, start=0).equals((2 / (2 + z)) ** 3)


@pytest.mark.parametrize("precision", ["float", 20])
def test_huge_times_and_tiny_discounts_keep_their_digits(precision, in_doubles):
    found = numeric.evaluate(line(190, 1, 10), None, precision, until=k >= 190)
    assert oracle.agrees(found.times[0], sum(Fraction(10 ** (j + 1) - 1, 9) for j in range(190)), precision)
    model = line(60, 1, 1 + u, decisions={u: (0, 1)}, reward=-k - 7 * u)
    best, exact = (numeric.optimize(model, each, discount="1e-12") for each in (precision, "exact"))
    assert oracle.agrees(best.values, list(exact.values), precision) and oracle.agrees(
        best.margins, list(exact.margins), precision
    )
    assert best.policy == numeric.optimize(model).policy


def totals(B, f, stops, discount=0):
    """By a dense solve. None where a closed class that never stops earns something."""
    B = [[0] * len(B) if stop else row for row, stop in zip(B, stops, strict=True)]
    trapped = [] if discount else [at for each in dense.closed_classes(B) for at in each if not stops[at]]
    ended = [stop or at in trapped for at, stop in enumerate(stops)]

    def solve(rates):
        rows = [
            [(to == at) * (discount + end) - rate * (not end) for to, rate in enumerate(row)]
            for at, (row, end) in enumerate(zip(B, ended, strict=True))
        ]
        return oracle.eliminate(rows, [each * (not end) for each, end in zip(rates, ended, strict=True)])

    earning = {at for each in dense.closed_classes(B) if any(f[to] for to in each) for at in each if at in trapped}
    risks = solve([sum(row[to] for to in earning if to != at) for at, row in enumerate(B)])
    return [
        None if risk or at in earning else each for at, (each, risk) in enumerate(zip(solve(f), risks, strict=True))
    ]


def random_table(chance, most_reward):
    count = chance.randint(2, 5)
    return [
        [
            (
                {chance.randrange(count): chance.randint(1, 3) for _ in range(chance.randint(0, 2))},
                chance.choice([0, -1, -2, most_reward]),
            )
            for _ in range(2)
        ]
        for _ in range(count)
    ]


def from_a_table(table, **more):
    generators, rewards = zip(*(dense.under(table, [pick] * len(table)) for pick in range(2)), strict=True)
    return Model.from_generators(list(generators), list(rewards), layout="sleepwake", **more)


@pytest.mark.parametrize("seed", range(2 * oracle.SEEDS))
def test_against_dense_solves(seed):
    chance = random.Random(seed)
    table = random_table(chance, 2 * (seed % 2))
    model, stops = from_a_table(table, measures={"last": s >= len(table) - 1}), [False] * (len(table) - 1) + [True]
    policies = list(itertools.product(range(2), repeat=len(table)))
    B, f = dense.under(table, policies[seed % len(policies)])
    found = numeric.evaluate(model, policies[seed % len(policies)], "exact", until="last")
    assert list(found.values) == totals(B, f, stops)
    assert list(found.times) == [math.inf if each is None else each for each in totals(B, [1] * len(B), stops)]
    chain = model.under(policies[seed % len(policies)])
    assert list(chain.time_until("last").expr) == [sympy.oo if each == math.inf else each for each in found.times]
    assert list(map(value, chain.chance_of("last").expanded())) == list(found.ends["last"])

    for discount, until in ((Fraction(1, 3), None), (2, "last"), (0, "last")):
        every = [
            totals(*dense.under(table, each), stops if until else [False] * len(table), discount) for each in policies
        ]
        best = [max((each for each in column if each is not None), default=None) for column in zip(*every, strict=True)]
        try:
            found = numeric.optimize(model, "exact", discount=discount or None, until=until)
        except InputError as error:
            assert "never stopping pays" in str(error) and not discount
            assert any(
                f[at] >= 0
                for B, f in (dense.under(table, each) for each in policies)
                for it in dense.closed_classes(B)
                for at in it
            )
        else:
            assert list(found.values) == best == every[policies.index(tuple(each for (each,) in found.policy))]


def test_the_discounted_whittle_index():
    subsidy = sympy.Symbol("W")
    model = line(5, 1, 2 * u + k / 2, decisions={u: [0, 1]}, reward=-(k**2) + subsidy * (1 - u))
    found = numeric.prices(model, "exact", price="W", discount="1/2")
    assert found.indexable
    for state, index in enumerate(found.indices):
        assert numeric.optimize(model.subs(W=index), "exact", discount="1/2").margins[state] == 0


@pytest.mark.parametrize("top", [3, 50, 400])
def test_the_law_at_a_time_against_scipy(top):
    model, times = line(top, 5, k, measures={"jobs": k}), [3, 0, 0.01, 1]
    found = numeric.law_at(model, None, times, start=2)
    generator = np.array(model.under().generator().expr, dtype=float)
    for time, law in zip(times, found.laws, strict=True):
        assert min(law) >= 0 and np.abs(law - scipy.linalg.expm(generator * time)[2]).sum() < 1e-11
    assert found.error < 1e-10 and found.means["jobs"][1] == 2


@pytest.mark.parametrize("top", [1, 60])
def test_a_long_time_and_stiff_rates(top):
    model = line(top, "1e-6", "1e9")
    found = numeric.law_at(model, None, 1e12)
    assert abs(found.laws[0] - numeric.evaluate(model).stationary).sum() <= found.error < 1e-9


def test_the_law_of_a_waiting_time():
    found = numeric.law_at(line(2, 3, 0), None, ["1/3", 1000], {0: "1/2", 1: "1/2"}, 30, until=k >= 2)
    with mpmath.workdps(40):
        assert (
            abs(found.stopped[0] - (1 - 3 / (2 * mpmath.e))) < 1e-29
            and abs(found.laws[1][0] / (mpmath.exp(-3000) / 2) - 1) < 1e-29
        )
    assert json.loads(found.to_json())["stopped"][0].startswith("0.448")


def test_every_kind_of_matrix():
    Q = np.array([[-0.3, 0.1, 0.2], [1, -1, 0], [0, 2, -2]])
    Q[0, 0] = -(0.1 + 0.2)  # off by a rounding
    expected = dense.solve(dense.generator([{1: Fraction(1, 10), 2: Fraction(1, 5)}, {0: 1}, {1: 2}]), [1, 2, 3])[
        "profit"
    ]
    for kind in (
        np.array,
        np.float32,
        np.ndarray.tolist,
        sympy.Matrix,
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
    ):
        model = pickle.loads(pickle.dumps(Model.from_generators(kind(Q), np.arange(1, 4))))
        assert numeric.evaluate(model, None, "exact").profit == expected
    assert "q1(s, 0)" in str(model) and numeric.verify(model).passed


def test_matrices_with_symbols(pdflatex):
    lam, mu = sympy.symbols("lam mu")
    slow, fast = (sympy.Matrix([[-lam, lam], [rate, -rate]]) for rate in (mu, 2 * mu + 1))
    model = Model.from_generators([slow, fast], [[0, -1], [0, -1 - lam]], layout="sleepwake")
    assert model.under([0, 1]).profit().equals(-lam * (1 + lam) / (lam + 2 * mu + 1))
    assert numeric.optimize(model.subs(lam="1/2", mu=1)).policy == ((0,), (1,))
    assert pdflatex(model.latex(standalone=True)) == []


def test_a_large_shuffled_matrix_finds_its_levels():
    order = np.random.default_rng(0).permutation(3000)
    Q = scipy.sparse.diags_array([np.ones(2999), np.ones(2999)], offsets=[1, -1]).tocsr()[order][:, order]
    assert numeric.evaluate(Model.from_generators(Q * 2, order)).profit == pytest.approx(1499.5)


@pytest.mark.parametrize("reward", [-k, 10**15 * sympy.Max(1 - abs(k - 3), 0), k - 4], ids=["smooth", "spike", "signs"])
@pytest.mark.parametrize("discount", [Fraction(1, 10**12), 1, 10**6])
def test_the_values_of_a_discounted_optimum_in_a_line(reward, discount, in_doubles, force):
    """They come from the increments, unless that subtracts too much. As in a long line, no balls make up for it."""
    force(all_redone_levels=0)
    force(most_redone_levels=0)
    best = numeric.optimize(line(8, 1, 10**9 * u, decisions={u: [1, 2]}, reward=reward - u), discount=discount)
    moves = [{at + 1: at < 8, at - 1: 10**9 * speed * (at > 0)} for at, (speed,) in enumerate(best.policy)]
    B = dense.generator([{to: int(rate) for to, rate in each.items() if rate} for each in moves])
    f = [int(reward.subs(k, at)) - speed for at, (speed,) in enumerate(best.policy)]
    assert oracle.agrees(best.values, totals(B, f, [False] * 9, discount), "float")


@pytest.mark.parametrize("hubs", [1, 2])
@pytest.mark.parametrize("width", [1, 2])
def test_hubs_against_a_dense_solve(hubs, width, in_doubles):
    count = 60
    moves = [
        {0: 1, min(at + 1, count - 1): 9, max(at - width, 0): 2} | ({count // 2: 1} if hubs > 1 else {})
        for at in range(count)
    ]
    moves[0] = dict.fromkeys(range(1, count, 7), 3)
    B, f = dense.generator(moves), [at % 5 for at in range(count)]
    model, expected = Model.from_generators(B, f), dense.solve(B, f)
    discounted = oracle.eliminate([[(to == at) - rate for to, rate in enumerate(row)] for at, row in enumerate(B)], f)
    for precision in ("exact", 20, "float"):
        found = numeric.evaluate(model, None, precision)
        assert all(oracle.agrees(getattr(found, name), each, precision) for name, each in expected.items())
        assert oracle.agrees(numeric.evaluate(model, None, precision, discount=1).values, discounted, precision)


QUEUE = line(3, 1, u, decisions={u: [0, 1]}, reward=k, measures={"jobs": k})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: Model.from_generators([[0.5, 0.5], [0, 1]]), "probabilities.*from_probabilities"),
        (lambda: Model.from_generators([[1, -1], [1, -1]]), "negative rate -1 in row 0, column 1"),
        (lambda: Model.from_generators(np.ones((2, 3))), r"must be square.*\(2, 3\)"),
        (lambda: Model.from_generators([[-1, 2], [1, -2]]), "transpose it"),
        (lambda: Model.from_generators([[-1, 2], [1, -1]]), "row 0 .* sums to 1.*correct its diagonal"),
        (lambda: Model.from_generators([np.zeros((2, 2)), np.zeros((3, 3))]), "the same states"),
        (lambda: Model.from_generators(np.zeros((2, 2)), [1, 2, 3]), "a vector of 2 entries"),
        (lambda: Model.from_generators(np.array([[np.nan, 1], [0, 0]])), "must be finite"),
        (lambda: numeric.optimize(QUEUE, discount=0), "discount rate is a rate and must be positive"),
        (lambda: numeric.optimize(QUEUE, until="jobs"), "'jobs' is no condition"),
        (lambda: numeric.optimize(QUEUE, until=k < 1), "never stopping pays"),
        (lambda: numeric.optimize(QUEUE, discount=1, at_most={"jobs": 1}), "a limit is on a long-run mean"),
        (lambda: QUEUE.under({u: 0}).reward_until(k < 1), "may never stop"),
        (lambda: numeric.law_at(QUEUE, {u: 1}, 1, precision="exact"), "ask for digits"),
        (lambda: numeric.law_at(QUEUE, {u: 1}, -1), "0 or more"),
        (lambda: numeric.law_at(QUEUE, {u: 1}, 1, start=9), "no state"),
        (lambda: numeric.law_at(QUEUE, {u: 1}, 1, start={0: 0.5}), "sum to 1"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(InputError, match=message):
        ask()


def test_the_command(command, tmp_path):
    case = oracle.reference("method")[-1]
    flags = [
        "--model",
        case["model"],
        *(f"--set={key}={each}" for key, each in case["scenario"].items()),
        "--precision=exact",
        "--json",
    ]
    assert (
        json.loads(command("evaluate", *flags, "--policy=on", "--until=blocking")[1])["times"]
        == case["on"]["time_until_full"]
    )
    best = json.loads(command("optimize", *flags, "--discount=0.1", "--plot", tmp_path / "it.png")[1])
    assert best["values"] == case["optimal_discounted_at_0.1"]["values"]
    swept = json.loads(command("sweep", *flags, f"--vary=R={case['scenario']['R']}", "--discount=0.1")[1])
    assert swept["value"] == best["values"][:1] and command("prices", *flags, "--discount=1")[0] == 0
