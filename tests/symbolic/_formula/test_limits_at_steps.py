"""Limits, series and derivatives where a formula has a step, or a number that is 0 in disguise."""

import random

import pytest
import sympy
from sympy import Abs, Heaviside, Max, Min, Mod, Piecewise, Rational, ceiling, exp, floor, log, oo, sign, sqrt

import numeric
import oracle
from queues import K, f, j, queue, run, share, x, y
from symbolic import InputError

JUMP = Piecewise((1, x <= 1), (3, True))


@pytest.mark.parametrize(
    ("rate", "point", "side", "limit"),
    [
        (JUMP, 1, "-", 1),
        (JUMP, 1, "+", 3),
        (Piecewise((5, sympy.Eq(x, 1)), (2, True)), 1, "+", 2),
        (Piecewise((1 / (2 - x), x < 1), (3, True)), 2, "-", 3),
        (Piecewise((1, x**2 < 2), (3, True)), sqrt(2), "-", 1),
        (Piecewise((1, exp(x) < 2), (3, True)), log(2), "+", 3),
        (Piecewise((1, (x > 1) & (x < 2)), (3, True)), 2, "-", 1),
        (Min(x, 2), oo, "+", 2),
        (Min(x, y), oo, "+", y),
        (Min(exp(x), 2), oo, "+", 2),
        (Max(1 / x, 2), oo, "+", 2),
        (floor(x), 2, "-", 1),
        (floor(1 / x), oo, "+", 0),
        (ceiling(x), 2, "+", 3),
        (floor(x) / x, oo, "+", 1),
        (Mod(x, 2), 2, "-", 2),
        (2 + sign(x - 1), 1, "-", 1),
        (2 + Abs(x - 1) / (x - 1), 1, "+", 3),
        (1 + Heaviside(x - 1), 1, "-", 1),
    ],
    ids=str,
)
def test_a_limit_from_one_side(rate, point, side, limit):
    assert share(rate).limit(x, point, side).equals(sympy.S(limit) / (1 + limit))


@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_a_limit_is_the_value_just_beside_the_point(seed):
    chance = random.Random(seed)

    def rate(depth):
        if not depth:
            return chance.choice([x, x**2, 2 / x, 1, 2, y])
        a, b, c = rate(depth - 1), rate(depth - 1), chance.choice([1, 2, y])
        return chance.choice([Min(a, b), Max(a, b), a + floor(x), Piecewise((a, sympy.S(c) <= x), (b, True)), a * b])

    formula, point, step = share(rate(2)), chance.choice([1, 2]), Rational(chance.choice([-1, 1]), 10**30)
    for each in (formula, formula.diff(x)):
        limit = each.limit(x, point, "+" if step > 0 else "-")
        for value in (1, 2, 3):
            beside = each.expr.subs({x: point + step, y: value})
            assert abs(limit.expr.subs(y, value) - beside) < 1e-20


def test_the_derivative_at_a_kink():
    slope = share(Min(x, 2)).diff(x)
    assert (slope.limit(x, 2, "-").expr, slope.limit(x, 2).expr) == (Rational(1, 9), 0)
    assert slope.subs(x=1).expr == run(slope, x=1) == Rational(1, 4)
    in_a_sum = queue(Min(x, j + 1), K).under().blocking().diff(x)
    for attempt in (
        lambda: slope.subs(x=2),
        lambda: numeric.lambdify(slope)(x=[1, 2, 3]),
        lambda: numeric.lambdify(in_a_sum)(x=2, K=3),
        lambda: share(floor(x)).diff(x).subs(x=3),
    ):
        with pytest.raises(InputError, match="no derivative"):
            attempt()
    assert share(floor(x) + x).diff(x).subs(x="3/2").expr == Rational(4, 49)


def test_a_series_at_a_step_is_from_above():
    assert share(Max(x, 2)).series(x, 2, 2).removeO().equals(Rational(2, 3) + (x - 2) / 9)
    with pytest.raises(InputError, match="give a number to y"):
        share(Max(x, y)).series(x, 2)


@pytest.mark.parametrize("root", [sqrt(2), 1 + sqrt(3), sympy.cbrt(2), sqrt(y)], ids=str)
def test_a_radical_is_no_variable(root):
    square, value = sympy.expand(root**2), sympy.radsimp(root / (1 + root)).expand()
    quotient = (share(x) - value) / (x**2 - square)
    expected = (1 / (2 * root * (1 + root) ** 2)).subs(y, 5)
    for found in (quotient.limit(x, root).expr, quotient.series(x, root, 1).removeO()):
        assert float(found.subs(y, 5)) == pytest.approx(float(expected), rel=1e-12)


def test_a_zero_in_disguise():
    gap = share(x) * (x**2 - 2 * x - 1)
    assert float(gap.subs(x=1 + sqrt(2))) == 0
    with pytest.raises(InputError, match="divides by zero"):
        float((1 / gap).subs(x=1 + sqrt(2)))


def test_a_limit_keeps_its_conditions():
    z = sympy.Symbol("z", nonnegative=True)
    limit = share(z / x).limit(x, 0)
    assert limit.subs(z=1).expr == 1
    with pytest.raises(InputError, match="does not hold where z is 0"):
        limit.subs(z=0)
    with pytest.raises(InputError, match="does not hold near that point"):
        share(2 - x).limit(x, oo)
    for rate in (Mod(x, 2), 2 + sympy.sin(x)):
        with pytest.raises(InputError, match=r"no limit|no such limit"):
            share(rate).limit(x, oo)


def test_unknowns_are_compared_by_their_arguments():
    a = sympy.IndexedBase("a")
    for call in (f, a.__getitem__, lambda inside: f(f(inside))):
        assert (share(x) * call(x * (x + 1))).equals(share(x) * call(x**2 + x))
        assert not (share(x) * call(x * (x + 1))).equals(share(x) * call(x**2))
    assert (share(x) * f((sqrt(2) + 1) ** 2)).equals(share(x) * f(3 + 2 * sqrt(2)))


def test_an_indexed_rate_prints():
    assert "λ_0" in str(share(sympy.IndexedBase("lambda")[0]))
