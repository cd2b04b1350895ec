"""Closed forms against the textbook's, and against numbers."""

import itertools
import math
import random
from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Min, oo

import numeric
import oracle
from queues import run
from seeds import usually
from symbolic import DataCenter, Event, InputError, Model
from unbounded_queues import (
    ARRIVAL,
    BUSY,
    CASES,
    JOBS,
    MEANS,
    OPTIMA,
    UNSTABLE,
    N,
    c,
    erlang_service,
    h,
    k,
    lam,
    line,
    mu,
    nu,
    s,
    theta,
    u,
)

K, n, R = sympy.symbols("K n R")
rho = lam / mu


def bounded(down, top=K, up=lam, **more):
    return Model({k: (0, top)}, [Event(up, {k: k + 1}, k < top), Event(down, {k: k - 1}, k > 0)], measures=JOBS, **more)


def naor(top):
    return Model(
        {k: (0, top)}, [Event(lam * u, {k: k + 1}, k < top, R), Event(mu, {k: k - 1}, k > 0)], {u: (0, 1)}, -h * k
    )


def published(text):
    symbols = {
        each.name: each
        for each in (mu, nu, h, c, N, n, R, theta, *MEANS["M/H2/1"].parameters, *MEANS["M/M/1 with set-up"].parameters)
    }
    return sympy.sympify(text.replace("lambda", "lam"), symbols | {"lam": lam, "rho": rho, "C": h})


def test_mm1k(in_two_columns):
    blocking = bounded(mu).under().blocking().closed_form()
    assert str(blocking) == "π(K) = (1/(K + 1) if ρ = 1 else ρ^K·(1 - ρ)/(1 - ρ^(K + 1)))\nwhere\n  ρ = λ/μ"
    assert blocking.equals((1 - rho) * rho**K / (1 - rho ** (K + 1))) and not blocking.equals((1 - rho) * rho**K)
    third = Fraction(1, 3)
    assert run(blocking, lam=third, mu=third, K=4) == blocking.subs(lam=2, mu=2, K=4).expr == Fraction(1, 5)
    assert list(numeric.lambdify(blocking)(lam=[third, 1], mu=third, K=1)) == [0.5, 0.75]
    assert in_two_columns(blocking.latex(width="229pt")) == []


def test_erlang_s_formulas_have_one_sum():
    loss = bounded(k * mu, c).under().blocking().closed_form()
    wait = MEANS["Erlang C"].under().mean("wait").closed_form()
    assert [str(each).count("Σ") for each in (loss, wait)] == [1, 1]
    assert run(loss, lam="4", mu=1, c=5) == Fraction(4**5, 120) / sum(
        Fraction(4**j, math.factorial(j)) for j in range(6)
    )
    assert str(wait).startswith("wait = a^c·c/(a^c·c + c!·S·(c - a))")


@pytest.mark.parametrize("top", [oo, n], ids=["unbounded", "bounded"])
def test_naor_s_welfare_and_prices(top):
    values = oracle.literature("Naor")["values"]
    chain = naor(top).under({u: k < n} if top is oo else {u: 1})
    assert chain.profit().closed_form().equals(published(values["welfare(n)"]))
    if top is oo:
        price = published(values["price at which n overtakes n-1"]).subs(n, n + 1)
        assert chain.critical_price(n, 1).closed_form().equals(price)


@pytest.mark.parametrize("name", MEANS)
def test_published_means(name, in_two_columns):
    case = CASES[name]
    values = {key: value for key, value in case["parameters"].items() if not (key == "c" and "set-up" in name)}
    for measure, book in case["values"]["formulas"].items():
        derived = MEANS[name].under().mean(measure)
        closed = derived.closed_form()
        expected = Fraction(case["values"][measure])
        for formula in (derived, closed):
            assert abs(Fraction(str(numeric.lambdify(formula, 38)(values))) / expected - 1) < 1e-36
        assert (
            float(closed.subs(values))
            == pytest.approx(expected)
            == run(
                closed,
                **{
                    ("lam" if key == "lambda" else key): int(value) if key in "cN" else value
                    for key, value in values.items()
                    if key in str(closed.parameters)
                },
            )
        )
        if name != "M/M/2 with set-up":  # its published form is for these values alone
            assert sum(
                map(sympy.count_ops, [closed.headline, *closed.definitions.values()])
            ) <= 4 + 1.5 * sympy.count_ops(published(book))
        assert in_two_columns(closed.latex(width="229pt")) == []


def test_the_n_policy_and_pollaczek_khinchine():
    assert str(MEANS["N-policy"].under().mean("jobs")).startswith("jobs = (N - 1)/2 + ρ/(1 - ρ)")
    book = published(oracle.literature("Pollaczek")["values"]["mean jobs"].replace("1/k", "1/3"))
    assert erlang_service(3).under().mean("jobs").equals(book)


def test_a_threshold_whose_formula_differs_at_its_least():
    warmed = Model(
        BUSY, [ARRIVAL, Event(theta, {s: 1}, k >= N), Event(s * mu, {k: k - 1, s: Min(s, k - 1)})], reward=(k >= 3)
    )
    formula = numeric.lambdify(warmed.under().profit(), "exact")
    for value in range(1, 13):
        point = {"lam": 2, "mu": 3, "theta": 5, "N": value}
        assert formula(point) == numeric.evaluate(warmed.subs(point), None, "exact").profit


PHASES = {k: (0, oo), s: (0, 1)}
ROOTS = {
    "E2/M/1": Model(PHASES, [Event(2 * lam, {k: k + s, s: 1 - s}), Event(mu, {k: k - 1}, k > 0)], reward=k),
    "vacations": Model(
        BUSY, [ARRIVAL, Event(mu * (1 + s), {k: k - 1, s: Min(s, k - 1)}, k > 0), Event(1, {s: 1}, k > 0)], reward=k
    ),
    "modulated": Model(
        PHASES, [Event(lam * (1 + s), {k: k + 1}), Event(mu, {k: k - 1}, k > 0), Event(1, {s: 1 - s})], reward=k**2
    ),
}


@pytest.mark.parametrize("name", ROOTS)
def test_formulas_with_roots(name, in_two_columns):
    chain, point = ROOTS[name].under(), {"lam": 1, "mu": 2}
    numbers = numeric.evaluate(ROOTS[name].subs(point), None, 25)
    pairs = [(chain.profit(), numbers.profit), (chain.stationary((4, 1)), numbers.at((4, 1)).probability)]
    for formula, expected in [*pairs, (chain.potentials(level=(3, 0)), numbers.at((3, 0)).potential)]:
        assert abs(numeric.lambdify(formula, 25)(point) / expected - 1) < 1e-14
    closed = chain.profit().closed_form()
    assert (
        float(closed.subs(point)) == pytest.approx(float(numbers.profit))
        and in_two_columns(closed.latex(width="229pt")) == []
    )
    assert {"E2/M/1": "η = λ/(μ·(1 - σ))", "vacations": "r_0 = ", "modulated": "the least X ≥ 0 with"}[name] in str(
        closed
    )


def test_a_formula_refuses_values_that_are_unstable():
    jobs = MEANS["M/M/1"].under().mean("jobs")
    for give in (jobs.subs, numeric.lambdify(jobs), lambda **values: run(jobs, **values)):
        with pytest.raises(ValueError, match="unstable at these values: it needs λ < μ"):
            give(lam=2, mu=2)
    with pytest.raises(InputError, match="unstable"):
        numeric.lambdify(jobs)(lam=[1] * 50 + [3, 1], mu=[2] * 51 + [9])
    assert sympy.cancel(jobs.expr - lam / (mu - lam)) == 0


@pytest.mark.parametrize("name", UNSTABLE)
def test_stability(name):
    expected = sympy.And(*map(published, CASES[name]["values"]["stable_if"].split(" and ")))
    assert UNSTABLE[name].under().stability().expr == expected


def test_what_hangs_on_an_open_comparison():
    with pytest.raises(InputError, match="hangs on the sign of"):
        line(Min(k * mu, k * nu)).under().mean(k)


def test_a_critical_price_with_phases():
    """By Yadin and Naor, N = 4 overtakes N = 3 where S λ (1 − ρ) (1/3 − 1/4) = h/2."""
    chain = OPTIMA["on-off"].under({u: (k >= 2) | Eq(s, 1)})
    assert chain.critical_price((2, 0), 0, "S").equals(6 * h / (lam * (1 - rho)))


@pytest.mark.parametrize("policy", ["on", "off", "threshold:theta"])
def test_the_paper_s_model(policy):
    closed = DataCenter().under(policy).blocking().closed_form()
    assert "Π" not in str(closed)
    for load, m in itertools.product((1, 2, 3), (1, 3)):
        values = {"n": 2, "m": m, "lam": load, "mu1": 1, "mu2": Fraction(1, 2)}
        expected = DataCenter(values).under(policy.replace("theta", "2")).blocking().expr
        assert numeric.lambdify(closed, "exact")(values | ({"theta": 2} if ":" in policy else {})) == expected


@pytest.mark.parametrize("seed", usually([0, 2, 3, 5, 7], of=range(oracle.SEEDS)))
def test_random_lines_against_numbers(seed):
    """The usual seeds draw every rate and reward, with a bound and without."""
    chance = random.Random(seed)
    down = chance.choice([mu, Min(k, c) * mu, k * mu, sympy.Piecewise((mu, k <= c), (2 * mu, True)), Min(k * mu, 3)])
    up = chance.choice([lam, lam / (k + 1), sympy.Piecewise((lam, k < c), (lam / 2, True))])
    reward = chance.choice([k, k**2, k >= c, sympy.Max(k - c, 0)])
    top = chance.choice([K, oo])
    model = bounded(down, top, up, reward=reward)
    closed = numeric.lambdify(model.under().profit().closed_form(), 15)
    for servers, load in itertools.product((1, 4), ("1/2", 1) if top == K else ("1/2",)):
        values = {symbol: {lam: load, mu: 1, c: servers, K: 3}[symbol] for symbol in model.parameters}
        assert abs(closed(values) - numeric.evaluate(model.subs(values)).profit) < 1e-12
