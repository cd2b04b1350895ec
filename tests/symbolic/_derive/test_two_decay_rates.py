"""The law at a symbolic level where the decay rates are the roots of a quadratic, against the solve of a long cut."""

import functools

import numpy as np
import pytest
import sympy

import numeric
from symbolic import Event, InputError, Model
from symbolic._derive.blocks import Roots
from symbolic._formula import Domain

CUT = 150
LEVELS = (0, 5)


@functools.cache
def with_breakdowns(servers, phase):
    events = [
        Event("lam", {"k": "k + 1"}),
        Event(f"mu * min(k, {servers})", {"k": "k - 1"}, when="s == 1"),
        Event("alpha", {"s": 0}, when="s == 1"),
        Event("beta", {"s": 1}, when="s == 0"),
    ]
    return Model({"k": "0..inf", "s": "0..1"}, events).under().stationary(("n", phase))


@functools.cache
def with_batches():
    events = [
        Event("lam * p", {"k": "k + 1"}),
        Event("lam * (1 - p)", {"k": "k + 2"}),
        Event("mu", {"k": "k - 1"}, when="k > 0"),
    ]
    return Model({"k": "0..inf"}, events).under().stationary("n")


def law_of(rates):
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(rates))[0])


def cut_with_breakdowns(servers, lam, mu, alpha, beta):
    services = np.diag(mu * np.minimum(np.arange(1, CUT), servers), -1)
    rates = np.kron(lam * np.eye(CUT, k=1), np.eye(2)) + np.kron(services, np.diag([0, 1]))
    return law_of(rates + np.kron(np.eye(CUT), [[0, beta], [alpha, 0]])).reshape(CUT, 2)


def assert_agrees(formula, point, law):
    code, function = {}, numeric.lambdify(formula)
    exec(formula.python(), code)
    for n in LEVELS:
        expected = pytest.approx(law[n], rel=1e-10)
        assert float(formula.subs(**point, n=n)) == expected
        assert function(point | {"n": n}) == expected
        assert code["stationary"](**point, n=n) == expected


@pytest.mark.parametrize(("servers", "phase"), [(1, 1), (2, 0)])
def test_the_law_with_breakdowns(servers, phase):
    point = {"lam": 1, "mu": 4, "alpha": 2, "beta": 3}
    assert_agrees(with_breakdowns(servers, phase), point, cut_with_breakdowns(servers, **point)[:, phase])


@pytest.mark.parametrize("p", [0.25, 1])
def test_the_law_with_batches_of_one_or_two(p):
    rates = p * np.eye(CUT, k=1) + (1 - p) * np.eye(CUT, k=2) + 3 * np.eye(CUT, k=-1)
    assert_agrees(with_batches(), {"lam": 1, "mu": 3, "p": p}, law_of(rates))


def test_the_formulas_are_short_and_ask_nothing_of_their_discriminants():
    breakdowns, batches = str(with_breakdowns(1, 1)), str(with_batches())
    assert len(breakdowns.splitlines()[0]) < 110
    assert "(α + β + lam - μ)^2" in breakdowns
    assert batches.startswith("π(n) = (1 - ρ)·(x_1^(n + 1) - x_2^(n + 1))/(x_1 - x_2)\n")
    assert "^2" not in breakdowns.split("provided")[1]
    assert "^2" not in batches.split("provided")[1]


def test_the_law_goes_back_to_the_model_where_the_roots_meet():
    """With no breakdowns it is M/M/1, and both roots are 1/3."""
    law, point = with_breakdowns(1, 1), {"lam": 1, "mu": 3, "alpha": 0, "beta": 2, "n": 2}
    assert law.subs(point).expr == sympy.Rational(2, 27)
    assert numeric.lambdify(law)(point) == pytest.approx(2 / 27, rel=1e-14)


def test_roots_that_may_be_complex_have_a_printed_condition():
    x, c = sympy.symbols("x c", positive=True)
    roots = Roots(Domain({}, frozenset([c])))
    first, _ = roots.both(sympy.Poly(x**2 - 2 * x + c, x))
    roots.space.require(roots.gate.conditions)
    formula = roots.space.scalar("root", "r", first)
    assert "provided that c < 1" in str(formula)
    with pytest.raises(InputError, match="two different decay rates"):
        formula.subs(c=2)


def test_roots_that_are_complex_get_no_names():
    x, c = sympy.symbols("x c", positive=True)
    assert Roots(Domain({}, frozenset([c]))).both(sympy.Poly(x**2 + c * x + c**2, x)) is None
