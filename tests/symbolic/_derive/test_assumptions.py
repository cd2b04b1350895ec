"""What the formulas of finite and birth-death chains assume. The expected values are worked by hand."""

from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Max, Min, Piecewise, Rational

import numeric
from queues import run
from symbolic import Event, InputError, Model

k, d, u = sympy.symbols("k d u", integer=True)
c, K, N = sympy.symbols("c K N", integer=True, positive=True)
lam, mu, nu, p, x, R = sympy.symbols("lambda mu nu p x R", positive=True)
z = sympy.Symbol("z", nonnegative=True)
a, b, size = sympy.symbols("a b size")


def queue(up, down, top, low=0, **more):
    return Model({k: (low, top)}, [Event(up, {k: k + 1}, k < top), Event(down, {k: k - 1}, k > low)], **more)


def only(rate, when):
    return Piecewise((rate, when), (0, True))


def proviso_of(formula):
    return str(formula).partition("provided that ")[2]


@pytest.mark.parametrize(
    ("up", "down", "top", "expected"),
    [
        (a, b * k, size, ""),
        (lam * (K - k), z, K, ""),
        (lam, mu * Min(k, c) + only(nu * (k - c), k > c), K, ""),
        (lam * (1 - p), mu, K, "p ≤ 1"),
        (lam, 1 + a, 3, "a > -1"),
        (lam, mu + sympy.Symbol("r", real=True), 3, "μ + r > 0"),
        (lam - k * nu, mu, 5, "λ ≥ 4·ν"),
        (lam - k * nu, mu, K, "λ ≥ ν·(K - 1)"),
        (lam, only(mu, k >= N), 4, "N ≤ 1"),
        (lam, only(mu, k >= N), K, "N ≤ 1"),
        ((k - 3) ** 2 - x, mu, K, "(x ≤ (k - 3)^2 for k = 0..K - 1)"),
    ],
    ids=str,
)
def test_only_what_is_not_evident_is_printed(up, down, top, expected):
    assert proviso_of(queue(up, down, top).under().mean(k)) == expected


def test_a_condition_of_the_model_adds_no_parameter():
    rewards = queue(1 - p, 1, 1, reward=R * k).under().rewards()
    assert rewards.parameters == (R,)
    assert proviso_of(rewards) == ""


def test_exported_code_tests_what_is_not_printed():
    mean = queue(a, b, size).under().mean(k)
    assert run(mean, a="1", b="2", size=1) == Fraction(1, 3)
    with pytest.raises(ValueError, match="positive or 0"):
        run(mean, a=-1, b=2, size=1)
    with pytest.raises(ValueError, match="whole"):
        run(mean, a=1, b=2, size="5/2")


@pytest.mark.parametrize("top", [K, 3])
def test_a_death_rate_that_is_zero_below_a_threshold(top):
    """With N = 3 the chain ends up in the states 2 and 3, with the weights 2 and 1."""
    mean = queue(1, only(2, k >= N), top).under().mean(k)
    values = {"N": 3} | ({"K": 3} if top == K else {})
    assert mean.subs(values).doit().expr == Rational(7, 3)
    assert numeric.lambdify(mean, "exact")(values) == Fraction(7, 3)
    with pytest.raises(ValueError, match="death rate"):
        run(mean, **values)


def test_a_size_of_zero_leaves_one_state():
    assert queue(1, 2, size, reward=5 + k).under().profit().subs(size=0).doit().expr == 5


def test_potentials_hold_where_a_birth_rate_vanishes():
    """With no births η = 0, so the potential rises by k/2 from k − 1 to k."""
    potentials = queue(only(1, k + 1 < N), 2, 2, reward=k).under().potentials()
    assert run(potentials, N=1) == [1, Fraction(3, 2), Fraction(5, 2)]


def test_a_chance_where_the_way_to_the_goal_is_cut():
    chance = queue(lam * d, mu, 2, decisions={d: [0, 1]}).under({d: k < N}).chance_of(Eq(k, 2), start=0)
    assert proviso_of(chance) == "N > 1"
    assert chance.subs(N=1).expr == 0
    assert list(numeric.lambdify(chance)(N=[1, 2])) == [0, 1]
    assert chance.expr.subs(N, 1) is sympy.nan
    with pytest.raises(ValueError, match="no longer leads"):
        run(chance, N=1)


def test_a_block_formula_where_its_first_level_becomes_transient():
    """With N = 1 the last state absorbs."""
    events = [Event(1, {k: k + 1}, k < 2), Event(2, {k: 0}, Eq(k, 2) & (N > 1))]
    mean = Model({k: (0, 2)}, events).under().mean(k)
    assert proviso_of(mean) == "N > 1"
    assert mean.subs(N=1).expr == 2
    assert proviso_of(mean.factor()) == ""
    assert run(mean.factor(), N=1) == 2
    with pytest.raises(ValueError, match="no longer leads"):
        run(mean, N=1)


def test_a_chance_where_a_rate_is_zero():
    assert queue(z, 1, 2).under().chance_of(Eq(k, 2), start=0).subs(z=0).expr == 0
    assert queue(lam, 1, 2).under().chance_of(Eq(k, 2), start=0).subs(lam=0).expr == 0
    assert queue(z, 1, 1).under().transform_until(Eq(k, 1), 0, start=0).subs(z=0).expr == 0


@pytest.mark.parametrize("start", [None, 1])
def test_a_time_becomes_finite_where_the_way_into_a_trap_is_cut(start):
    model = Model({k: (0, 2)}, [Event(4, {k: 2}, Eq(k, 1)), Event(1, {k: 0}, Eq(k, 1) & (N > 1))])
    time = model.under().time_until(Eq(k, 2), start=start)
    time = time[1] if start is None else time
    assert time.subs(N=2).expr is sympy.oo
    assert time.subs(N=1).expr == Rational(1, 4)


def test_a_state_that_the_start_never_reaches_needs_no_condition():
    model = Model({k: (0, 2)}, [Event(4, {k: 0}, Eq(k, 1)), Event(1, {k: 0}, Eq(k, 2) & (N > 1))])
    assert str(model.under().time_until(Eq(k, 0), start=1)) == "T(1) = 1/4"


@pytest.mark.parametrize("to", [{k: 0}, {}], ids=["beside another", "that stays"])
def test_each_event_is_held_against_a_negative_rate(to):
    events = [Event(1, {k: 1}), Event(x, {k: 0}, k > 0), Event(1 - x, to, k > 0, reward=5)]
    profit = Model({k: (0, 1)}, events).under().profit()
    assert proviso_of(profit) == "x ≤ 1"
    for way in (profit.subs, numeric.lambdify(profit), lambda x: run(profit, x=x)):
        with pytest.raises(ValueError, match="positive or 0"):
            way(x=2)


@pytest.mark.parametrize("low", [1, -1])
@pytest.mark.parametrize("has_a_size", [True, False])
def test_a_bare_number_is_the_value_of_the_variable(low, has_a_size):
    """The law is 4/7, 2/7, 1/7. The second row of the Poisson equation gives G = −4/7 at the first cut."""
    chain = queue(1, 2, low + 2 if has_a_size else K, low, reward=k).under()

    def at_the_size(formula):
        return (formula if has_a_size else formula.subs(K=low + 2)).doit().expr

    assert at_the_size(chain.stationary(low + 1)) == Rational(2, 7)
    assert list(at_the_size(chain.stationary())) == [Rational(4, 7), Rational(2, 7), Rational(1, 7)]
    assert list(at_the_size(chain.rewards())) == [low, low + 1, low + 2]
    assert at_the_size(chain.potentials(level=low)) == 1
    assert at_the_size(chain.realization_factor(low + 1)) == Rational(-4, 7)
    with pytest.raises(InputError):
        chain.stationary(low - 1)


@pytest.mark.parametrize("top", [K, 2, sympy.oo])
def test_a_choice_that_is_not_allowed(top):
    with pytest.raises(InputError, match="must be one of"):
        queue(1 + d, 9, top, decisions={d: [0, 2]}, reward=k).under({d: 0}).advantage(1, 1)


@pytest.mark.parametrize("top", [K, 2])
def test_a_choice_that_some_values_do_not_allow(top):
    model = queue(1 + d, 9, top, decisions={d: (0, c)}, reward=k)
    advantage = model.under({d: 0}).advantage(1, 2)
    with pytest.raises(InputError, match="d must be"):
        advantage.subs(c=1)
    with pytest.raises(InputError, match="d must be one of"):
        queue(1 + d, 9, top, decisions={d: [0, 2]}).under({d: only(1, k + 1 < N)}).mean(k).subs(N=2)


@pytest.mark.parametrize(
    ("assumption", "low", "values"),
    [("nonzero", -1, {}), ("nonzero", -3, {}), ("even", 0, {}), ("positive", a, {a: 0})],
)
def test_an_assumption_on_a_variable_holds_all_through_its_range(assumption, low, values):
    v = sympy.Symbol("v", integer=True, **{assumption: True})
    model = Model({v: (low, K)}, [Event(1, {v: v + 1}, v < K), Event(2, {v: v - 1}, v > low)])
    with pytest.raises(InputError, match="make it with"):
        model.under().mean(v).subs(values, K=2)


@pytest.mark.parametrize(
    "arrival", [Event(1, {k: k + 1}, k < Min(N, 2)), Event(Min(1, Max(Min(N, 2) - k, 0)), {k: k + 1})]
)
def test_a_minimum_keeps_an_event_within_the_range(arrival):
    mean = Model({k: (0, 2)}, [arrival, Event(1, {k: k - 1}, k > 0)]).under().mean(k)
    assert proviso_of(mean) == ""
    assert [mean.subs(N=most).expr for most in (1, 5)] == [Rational(1, 2), 1]


def test_a_guard_that_keeps_within_the_range_for_some_values():
    mean = Model({k: (0, 2)}, [Event(1, {k: k + 1}, k < N), Event(1, {k: k - 1}, k > 0)]).under().mean(k)
    assert proviso_of(mean) == "N ≤ 2"
    assert mean.subs(N=2).expr == 1
    with pytest.raises(InputError, match="leaves the ranges"):
        mean.subs(N=3)


@pytest.mark.parametrize("up", [lam * (1 - p), lam - p])
def test_optimal_when_keeps_a_condition_beside_a_denominator_of_unknown_sign(up):
    """Taking d = 1 earns R − 3 and changes nothing else."""
    model = queue(up, 1 + u, 1, decisions={u: [0, 1], d: [0, 1]}, reward=-k + d * (R - 3))
    when = model.under({d: 1, u: 1}).optimal_when()
    assert not when.subs(lam=1, p="1/2", R=1)
    assert when.subs(lam=1, p="1/2", R=4)


@pytest.mark.parametrize("rate", [z, lam])
def test_optimal_when_where_a_rate_that_cancels_is_zero(rate):
    """Each admission earns R − 3. With no arrivals, both choices are as good."""
    events = [Event(rate * d, {k: 1}, k < 1, reward=R - 3), Event(1, {k: 0}, k > 0)]
    when = Model({k: (0, 1)}, events, {d: [0, 1]}).under({d: 1}).optimal_when()
    assert not when.subs({rate: 1}, R=1)
    assert when.subs({rate: 0}, R=1)
