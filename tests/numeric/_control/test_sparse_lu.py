"""SciPy's LU drafts a policy and carries the walk along a price. Nothing that it gets wrong may show in a result."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from numeric._arithmetic import Doubles, Exact
from numeric._control import policy_iteration as policy_search
from numeric._parametric import path as walk
from symbolic import Event, Model

i, j, d = sympy.symbols("i j d", integer=True)
R = sympy.Symbol("R")


def centre(size):
    return numeric.load(oracle.EXAMPLES / "no-migration.toml", n=size, m=size, lam=Fraction(13 * size, 10))


def counted(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def assert_the_same_prices(found, exact):
    assert [each.policy for each in found.intervals] == [each.policy for each in exact.intervals]
    for interval, expected in zip(found.intervals, exact.intervals, strict=True):
        assert oracle.agrees([interval.slope, interval.intercept], [expected.slope, expected.intercept], "float")
        assert interval.high is expected.high is None or oracle.agrees(interval.high, expected.high, "float")


@pytest.mark.parametrize("discount", [None, "1/7"])
def test_a_walk_factors_few_of_its_policies(discount, in_doubles, force, monkeypatch):
    force(most_lu_updates=5)
    exact = numeric.prices(centre(4), "exact", discount=discount)
    factor = counted(monkeypatch, walk.FactoredAdvantages, "__init__")
    assert_the_same_prices(numeric.prices(centre(4), discount=discount), exact)
    assert len(factor) <= 2 < 20 < len(exact.intervals)


@pytest.mark.parametrize("discount", [None, "1/7"])
def test_a_switch_near_zero_keeps_its_digits_without_a_factoring(discount, in_doubles, monkeypatch):
    """Charging every served job moves all the switches alike."""
    switch = numeric.prices(centre(3), "exact", discount=discount).intervals[5].high
    shift = sympy.Symbol("shift")
    model = centre(3).subs(R=shift + Fraction(round(switch * 10**12), 10**12))
    exact = numeric.prices(model, "exact", price="shift", between=(-9, 9), discount=discount)
    factor = counted(monkeypatch, walk.FactoredAdvantages, "__init__")
    assert_the_same_prices(numeric.prices(model, price="shift", between=(-9, 9), discount=discount), exact)
    assert not factor and any(0 < abs(each.high) < 1e-12 for each in exact.intervals)


def with_wells(seed):
    """Two rows of states, between which the chain may pass only rarely."""
    chance = random.Random(seed)
    rare = Fraction(1, 10 ** [0, 3, 6, 9, 12, 15, 20, 40][seed % 8])
    rates, costs = (sympy.Matrix(2, 4, lambda *_: chance.randint(1, 9)) for _ in range(2))
    events = [
        Event(rates[i, j] / 3, {j: j + 1}, j < 3),
        Event(1 + d * costs[i, j] / 7, {j: j - 1}, j > 0, reward=R),
        Event(rare * (1 + i + d), {i: 1 - i}, sympy.Eq(j, 3)),
    ]
    return Model({i: (0, 1), j: (0, 3)}, events, {d: [0, 1]}, reward=-costs[i, j] * (d + j))


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_the_bounds_of_the_updates_hold_the_exact_advantages(seed, in_doubles, monkeypatch):
    checked, leg = [], walk.ParametricPath._step

    def checking(self, stretch, direction, end, lines):
        if not isinstance(lines, walk.FactoredAdvantages):
            exact = walk.FactoredAdvantages(self, stretch.policy, Exact("exact"))
            rows = exact.contenders(direction)
            first = exact.first_root(direction)
            checked.append(first is None or first in lines.contenders(direction))
            for estimates, values in zip(lines.advantages(rows), exact.advantages(rows), strict=True):
                for place, value in enumerate(values):
                    middle, radius, exponent = estimates[place].arrays()
                    scale = Fraction(2) ** int(exponent) if middle or radius else 0
                    checked.append(abs(Fraction(middle) * scale - Fraction(str(value))) <= Fraction(radius) * scale)
        return leg(self, stretch, direction, end, lines)

    exact = numeric.prices(with_wells(seed), "exact")
    monkeypatch.setattr(walk.ParametricPath, "_step", checking)
    found = numeric.prices(with_wells(seed))
    assert all(checked) and (checked or seed % 8 > 2)
    if len(found.intervals) == len(exact.intervals):  # doubles take two switches that agree in all digits for one
        assert_the_same_prices(found, exact)


SPEEDS = Model(
    {j: (0, 30)},
    [Event(1, {j: j + 1}, j < 30), Event(d, {j: j - 1}, j > 0)],
    {d: [1, 2, 3]},
    reward=-(j**2) - 5 * d**3,
)


@pytest.mark.parametrize(
    ("model", "discount"), [(centre(6).subs(R=2), None), (centre(6).subs(R=2), "1/10"), (SPEEDS, "1/10")]
)
def test_a_draft_leaves_one_round(model, discount, in_doubles, monkeypatch):
    rounds = counted(monkeypatch, policy_search.PolicyIteration, "_evaluate")
    warm_start = numeric.optimize(model, discount=discount)
    assert [arithmetic for _, arithmetic, _ in rounds if isinstance(arithmetic, Doubles)] == [rounds[0][1]]
    monkeypatch.setattr(policy_search, "warm_start_policy", lambda process, rewards, policy: policy)
    assert numeric.optimize(model, "exact", discount=discount).policy == warm_start.policy and len(rounds) > 3


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_a_wrong_draft_does_no_harm(seed, in_doubles, monkeypatch):
    chance = random.Random(seed)
    expected = numeric.optimize(with_wells(seed).subs(R=3), "exact")
    choices = np.array([chance.randint(0, 1) for _ in expected.states])
    monkeypatch.setattr(policy_search, "warm_start_policy", lambda mdp, rewards, policy: mdp.actions.indptr + choices)
    found = numeric.optimize(with_wells(seed).subs(R=3))
    assert found.policy == expected.policy and oracle.agrees(found.profit, expected.profit, "float")
