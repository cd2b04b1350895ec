"""Inverse transforms, against mpmath's numerical inversion and the exponential of a generator."""

import pickle
import random

import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy
from sympy import exp

import numeric
from symbolic import Event, Formula, InputError, Model

a, b, c, s = sympy.symbols("a b c s", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)
lam, mu, t = sympy.symbols("lambda mu t")


def inverse(transform):
    return Formula("F", transform).inverse_laplace(s, t)


def by_talbot(transform, time):
    context = mpmath.mp.clone()
    context.dps = 30
    above, below = (
        list(map(int, sympy.Poly(part, s).all_coeffs())) for part in sympy.fraction(sympy.cancel(transform))
    )
    return float(context.invertlaplace(lambda x: context.polyval(above, x) / context.polyval(below, x), time))


def queue(top, reward="k == 0"):
    events = [Event("lambda", {"k": "k + 1"}, when=f"k < {top}"), Event("mu", {"k": "k - 1"}, when="k > 0")]
    return Model({"k": (0, top)}, events, reward=reward).under()


@pytest.mark.parametrize("seed", range(3))
def test_a_drawn_transform_with_repeated_and_complex_poles(seed):
    chance = random.Random(seed)
    factors = [s, s + 2, s**2 + 2 * s + 5, s**2 + 4 * s + 1, s**3 + 4 * s**2 + 3 * s + 1]
    below = sympy.prod(factor ** chance.randint(1, 3) for factor in chance.sample(factors, 2))
    transform = (chance.randint(1, 9) * s - chance.randint(1, 9)) / below
    function, expected = inverse(transform), by_talbot(transform, 0.75)
    assert not function.expr.has(sympy.I)
    assert numeric.lambdify(function)(t=0.75) == pytest.approx(expected, rel=1e-12)
    assert float(function.subs(t="3/4")) == pytest.approx(expected, rel=1e-12)


def test_poles_in_symbols_must_differ_and_go_back_where_they_do_not():
    density = pickle.loads(pickle.dumps(inverse(a * b / ((s + a) * (s + b)))))
    assert str(density).endswith("provided that a ≠ b")
    assert density.subs(b=a).expr == a**2 * t * exp(-a * t)
    values = numeric.lambdify(density)(a=2, b=[1, 2, "2.000000000000000001"], t=1)
    assert values == pytest.approx([2 * (np.exp(-1) - np.exp(-2)), 4 * np.exp(-2), 4 * np.exp(-2)], rel=1e-14)


@pytest.mark.parametrize("damping", [1, 2, 3])
def test_a_quadratic_of_either_sign(damping):
    transform = (s + 5) / (s**2 + a * s + b)
    value = numeric.lambdify(inverse(transform))(a=damping, b=1, t=2)
    assert value == pytest.approx(by_talbot(transform.subs({a: damping, b: 1}), 2), rel=1e-12)


@pytest.mark.parametrize("values", [(4, 3, 1), (3, 3, 1), (4, 5, 2)], ids=["simple", "triple", "double"])
def test_a_cubic_in_symbols(values):
    transform, point = 1 / (s**3 + a * s**2 + b * s + c), dict(zip((a, b, c), values, strict=True))
    function, expected = inverse(transform), by_talbot(transform.subs(point), 2)
    assert "Σ[x: p(x) = 0]" in str(function)
    assert list(numeric.lambdify(function)(point, t=[0, 2])) == pytest.approx([0, expected], rel=1e-12, abs=0)
    assert float(function.subs(point, t=2)) == pytest.approx(expected, rel=1e-12)


def test_a_sum_over_roots_has_derivatives():
    transform, point = 1 / (s**3 + a * s**2 + 3 * s + 1), {a: 4}
    for variable, changed in ((t, s * transform), (a, transform.diff(a))):
        slope = numeric.lambdify(inverse(transform).diff(variable))(point, t=2)
        assert slope == pytest.approx(by_talbot(changed.subs(point), 2), rel=1e-12)


def test_an_atom_at_zero():
    density = inverse((s + 2) / (2 * s + 2))
    assert str(density) == "ℒ⁻¹ F = δ(t)/2 + exp(-t)/2"
    assert numeric.lambdify(density)(t=1) == pytest.approx(np.exp(-1) / 2)
    with pytest.raises(InputError, match="atom at t = 0"):
        density.subs(t=0)


def test_a_symbolic_power_is_erlangs_law():
    stages = (a / (a + s)) ** n
    for transform in (stages, (1 - stages) / s):
        value = numeric.lambdify(inverse(transform))(a=2, n=3, t=1)
        assert value == pytest.approx(by_talbot(transform.subs({a: 2, n: 3}), 1), rel=1e-12)


@pytest.mark.parametrize("top", [2, 4])
def test_the_law_of_a_small_chain_at_a_time(top):
    empty = numeric.lambdify(queue(top).discounted("s").inverse_laplace("s", "t"))
    rates = np.diag([1.0] * top, 1) + np.diag([2.0] * top, -1)
    generator = rates - np.diag(rates.sum(axis=1))
    for time in (0, 0.5):
        assert empty(lam=1, mu=2, t=time) == pytest.approx(scipy.linalg.expm(time * generator)[:, 0], rel=1e-12, abs=0)


def test_the_law_tends_to_the_stationary_one():
    assert queue(1).discounted("s", start=0).inverse_laplace().limit("t", sympy.oo).equals(mu / (lam + mu))


def test_a_formula_may_stand_for_a_parameter():
    service = queue(1).transform_until("k == 0", "s", start=1)
    waits = ((1 - queue(2).mean("z**k").subs(z=service)) / "s").inverse_laplace()
    assert waits.equals(lam * (mu + lam + lam * mu * t) * exp(-mu * t) / (mu**2 + lam * mu + lam**2))
    assert numeric.verify(pickle.loads(pickle.dumps(waits)), scenarios=4).passed


def test_the_waiting_time_of_one_server():
    jobs = queue("inf").mean("z^k")
    late = ((1 - jobs.subs(z="mu / (mu + s)")) / "s").inverse_laplace("s", "t")
    assert str(late) == "λ·exp(-t·(μ - λ))/μ\nprovided that λ < μ"
    values = [
        late.subs(lam=rate, mu=service, t=time).expr for rate, service, time in ((2, 3, 1), (1, 5, "1/2"), (3, 4, 3))
    ]
    assert values == [2 * exp(-1) / 3, exp(-2) / 5, 3 * exp(-3) / 4]
    assert numeric.verify(late.subs(mu=10), scenarios=1).passed


def test_verify_finds_a_wrong_inverse(monkeypatch):
    transform = queue(1).discounted("s", start=0)
    assert numeric.verify(transform.inverse_laplace(), scenarios=4).passed
    monkeypatch.setattr("symbolic._formula.laplace.residues._decay", lambda rate, time: exp(-2 * rate * time))
    assert not numeric.verify(transform.inverse_laplace(), scenarios=4).passed


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: inverse(1 / sympy.sqrt(s + 1)), "only a rational function"),
        (lambda: inverse(s + 1), "grows with s"),
        (lambda: Formula("F", 1 / (s + a)).inverse_laplace(s, "a"), "already a symbol"),
        (lambda: Formula("F", 1 / (s + a)).inverse_laplace(s, 1), "name the time"),
        (lambda: inverse(1 / (s + 1)).subs(t=-1), "t must be"),
        (lambda: inverse(1 / (s**3 + s + 1)).python(), "use numeric.lambdify"),
    ],
)
def test_what_has_no_inverse_here_is_refused(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
