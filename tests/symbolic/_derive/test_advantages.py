"""The paper's method as formulas, on any model: advantages, critical prices, and when a policy is optimal."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from checks import value
from queues import K, d, j, run
from symbolic import DataCenter, Event, InputError, Model, models


def naor(top=3, **assumed):
    lam, mu, h = sympy.symbols("lambda mu h", **assumed)
    R = sympy.Symbol("R")
    events = [Event(lam * d, {j: j + 1}, j < top, reward=R), Event(mu, {j: j - 1}, j > 0)]
    return Model({j: (0, top)}, events, {d: (0, 1)}, reward=-h * j), lam, mu, h, R


@pytest.mark.parametrize("assumed", [{"positive": True}, {}], ids=["positive", "plain"])
def test_naor(assumed, in_two_columns):
    model, lam, mu, h, R = naor(**assumed)
    chain = model.under({d: j < 1})
    assert chain.advantage(1, 1).equals(lam * (R * mu**2 - h * (lam + 2 * mu)) / (mu * (lam + mu)))
    assert chain.advantage({j: 1}, {d: 0}).expr == 0
    assert str(chain.critical_price(1, 1)) == "R^* = h·(λ + 2·μ)/μ^2"
    assert chain.subs(R=7).critical_price(0, 0, "h").equals(7 * mu)
    when = chain.optimal_when()
    assert str(when) == "R ≥ h/μ\nR ≤ h·(λ + 2·μ)/μ^2"
    assert when.expr == sympy.Ge(R, h / mu) & sympy.Le(R, h * (lam + 2 * mu) / mu**2)
    assert [run(when, lam=1, mu=1, h=1, R=price) for price in (0, 1, 3, 4)] == [False, True, True, False]
    assert in_two_columns(when.latex(width="229pt")) == []


def test_naor_s_prices_for_each_threshold():
    published = oracle.literature("Naor")["values"]["those prices for n=1..6"]
    for top in (8, K):
        model = naor(top, positive=True)[0].subs(lam=2, mu=3, h=1)
        found = (model.under({d: j < n}).critical_price(n, 1) for n in range(6))
        assert [str(each.subs({K: 8} if top == K else {}).expanded()) for each in found] == published


def test_the_paper_as_a_model_has_its_critical_prices():
    center = DataCenter(n=1, m=2)
    for policy, jobs in itertools.product([(0, 0), (1, 0), (1, 2)], (1, 2)):
        paper, general = center.under(policy), center.model().under([0, 0, *policy])
        other = jobs - policy[jobs - 1]
        assert general.critical_price(1 + jobs, other).equals(paper.critical_price(jobs))
        assert paper.critical_price((1, jobs), other).equals(paper.critical_price(jobs))
        assert paper.advantage((1, jobs), other).equals(center.mu2 * (other - policy[jobs - 1]) * paper.margin(jobs))


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_against_enumeration(seed):
    """The reward of each first choice has a price in it."""
    chance, R = random.Random(seed), sympy.Symbol("R")
    count = chance.randint(2, 4)
    table = [
        [({0: 1, chance.randrange(count): chance.randint(1, 3)}, chance.randint(-2, 2)) for _ in range(2)]
        for _ in range(count)
    ]
    policy = [chance.randrange(2) for _ in table]
    chain = dense.declared(table, 2, reward=R * (1 - d)).under(policy)
    when = chain.optimal_when()
    advantages = [[chain.advantage(state, pick) for pick in (0, 1)] for state in chain.states[:2]]
    for price in map(Fraction, range(-3, 4)):
        solved = dense.solve(*dense.under(priced := dense.with_a_subsidy(table, price), policy))
        g = solved["potentials"]
        expected = [
            [
                reward + sum(rate * (g[to] - g[at]) for to, rate in moves.items()) - solved["profit"]
                for moves, reward in row
            ]
            for at, row in enumerate(priced)
        ]
        assert [[value(advantage.subs(R=price).expr) for advantage in row] for row in advantages] == expected[:2]
        assert bool(when.subs(R=price)) == (max(map(max, expected)) <= 0)


@pytest.mark.parametrize("name", ["no-migration", "setup"])
def test_the_policy_symbolic(name):
    model = numeric.load(oracle.EXAMPLES / f"{name}.toml", n=1, m=1)
    profit = model.under("symbolic").profit()
    for policy in ("on", "off", "optimal"):
        found = numeric.evaluate(model, policy, "exact")
        taken = {
            f"{decision}_{{{state[0]},{state[1]}}}": each
            for state, choice in zip(found.states, found.choices, strict=True)
            for decision, each in zip(found.decisions, choice, strict=True)
        }
        assert (
            value(profit.expand().subs({symbol: taken[symbol.name] for symbol in profit.parameters}).expr)
            == found.profit
        )


def test_the_policy_symbolic_at_every_size():
    blocking = naor(K, positive=True)[0].under("symbolic").blocking()
    assert value(blocking.subs({sympy.Function("d"): sympy.Lambda(j, 1)}, lam=1, mu=1, K=2).doit().expr) == Fraction(
        1, 3
    )


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda chain: chain.advantage(4, 1), r"no state \(4,\)"),
        (lambda chain: chain.advantage(1, 2), "d must be a whole number from 0 to 1"),
        (lambda chain: chain.advantage(1, (0, 1)), "one value for each of d"),
        (lambda chain: chain.critical_price(1, 1, "mu"), "mu is no price, since it changes what event 2 does"),
        (lambda chain: chain.critical_price(1, 1, "W"), "unknown parameter"),
        (lambda chain: chain.critical_price(1, 0), "the same at every R"),
        (lambda chain: chain.subs(h=sympy.Symbol("x") ** 2).critical_price(1, 1, "x"), "not linear"),
        (lambda chain: models.waiting_room(n=1, m=1, K=1).under("on").critical_price(2, 0, "K"), "sets a range"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(naor()[0].under({d: j < 1}))
