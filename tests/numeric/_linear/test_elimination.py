"""The block elimination: chains that leave the range of doubles, and its claims about its own errors."""

import random
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

import dense
import numeric
import oracle
from checks import assert_agrees, may_overflow
from dense import i, j
from numeric._arithmetic import Balls, Doubles, ScaledMatrix
from numeric._criteria import GivenPolicy
from numeric._linear import back_ends
from symbolic import Event, Model, QuasiBirthDeath
from symbolic._api import source_of


def wells(h, r):
    """i is drawn to both its ends alike, so its mean is h."""
    events = [
        Event(1, {j: j + 1}, j < 2 * h),
        Event(2, {j: j - 1}, j > 0),
        Event(sympy.Piecewise((1, i < h), (r, True)), {i: i + 1}, i < 2 * h),
        Event(sympy.Piecewise((r, i <= h), (1, True)), {i: i - 1}, i > 0),
    ]
    return Model({j: (0, 2 * h), i: (0, 2 * h)}, events, reward=i)


@may_overflow
@pytest.mark.parametrize(("h", "r"), [(6, 10**60), (7, 10**300), (40, 10**9)])
def test_two_wells_inside_a_level(h, r):
    x = sympy.Symbol("x", positive=True)
    assert numeric.sweep(wells(h, x), {"x": [r]})["profit"][0] == pytest.approx(h, rel=1e-10)
    if h < 10:
        assert numeric.evaluate(wells(h, r)).profit == pytest.approx(h, rel=1e-10)


def stiff_blocks(seed, widest, spread):
    """A chain in blocks, and its dense generator and rewards. Its phases form a line, so that deep wells are common."""
    chance = random.Random(seed)
    width, height = chance.randint(2, widest), chance.randint(2, 3)
    moves = [
        {
            to: Fraction(10) ** chance.choice([-spread, spread, chance.randint(-spread, spread)]) * chance.randint(1, 9)
            for to in range(width * height)
            if abs(to - at) == width or (abs(to - at) == 1 and to // width == at // width)
        }
        for at in range(width * height)
    ]
    B, f = np.array(dense.generator(moves)), [chance.randint(-5, 5) for _ in moves]
    levels = [slice(k * width, (k + 1) * width) for k in range(height)]
    up, local, down = (
        [B[levels[k], levels[k + step]] for k in range(height) if 0 <= k + step < height] for step in (1, 0, -1)
    )
    return QuasiBirthDeath(up, local, down, [f[level] for level in levels]), B.tolist(), f


@may_overflow
@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_rates_from_1e_minus_60_to_1e60(seed, in_doubles, force):
    force(merged_width=24 if seed % 2 else 3)
    chain, B, f = stiff_blocks(seed, 7, 60)
    expected = dense.solve(B, f)
    for precision in (30, "float"):
        assert_agrees(numeric.evaluate(chain, precision=precision), expected, precision)


def as_fraction(mantissa, exponent):
    return Fraction(mantissa) * Fraction(2) ** max(int(exponent), -(10**5))


@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_doubles_cover_their_errors(seed, in_doubles):
    chain, B, f = stiff_blocks(seed, 5, [1, 2, 60][seed % 3])
    expected = dense.solve(B, f)
    with (doubles := Doubles()).active():
        solution = GivenPolicy(source_of(chain)).solution(doubles)
        found = {"stationary": solution.chain.stationary, "potentials": solution.unpublished_potentials().vector()}
    for name, vector in found.items():
        for middle, radius, exponent, exact in zip(*vector.arrays(), expected[name], strict=True):
            assert abs(as_fraction(middle, exponent) - exact) <= as_fraction(radius, exponent)


@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_balls_cover_the_worst_inverses_that_they_accept(seed, monkeypatch):
    """Each inverse is made as wrong as the test of its accuracy allows."""
    bits, chance = 100, random.Random(seed)
    worst = Fraction(1, 2 ** (bits - back_ends.BALL_GUARD_BITS))
    inverse = back_ends.BallBackEnd.inverse

    def as_wrong_as_allowed(self, within, leaving):
        found = inverse(self, within, leaving)
        if found is None:
            return None
        errors = [flint.arb(chance.choice([-1, 1])) / worst.denominator for _ in found.flat]
        return found * (1 + np.array(errors).reshape(found.shape))

    monkeypatch.setattr(back_ends.BallBackEnd, "inverse", as_wrong_as_allowed)
    chain, B, f = stiff_blocks(seed, 4, [1, 30][seed % 2])
    expected = dense.solve(B, f)
    with (balls := Balls(10, bits)).active():
        solution = GivenPolicy(source_of(chain)).solution(balls)
        found = {"stationary": solution.chain.stationary, "potentials": solution.unpublished_potentials().vector()}
    with Balls(10, 5000).active():
        for name, vector in found.items():
            for ball, exact in zip(vector, expected[name], strict=True):
                assert flint.arb(ball).overlaps(balls.number(exact))


def test_balls_refuse_an_inverse_that_lost_more_than_their_guard_bits():
    with Balls(10, 100).active():
        back_end = back_ends.BallBackEnd(100, 2)
        within = np.array([[flint.arb(1) / 3] * 2] * 2)
        stays = {leak: back_end.inverse(within, np.array([[flint.arb(leak) / 7]] * 2)) for leak in (1, 2**-40)}
    assert float(stays[1].sum()) == pytest.approx(14) and stays[2**-40] is None


@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_a_wide_product_loses_no_entry(seed):
    chance = np.random.default_rng(seed)
    size, spread = chance.choice([2, 20]), chance.choice([10, 400, 900, 5000])
    values = chance.integers(0, 4, (2, size, size)).astype(float)
    exponents = chance.integers(-spread, spread, (2, size, size))
    left, right = map(ScaledMatrix.of, values, exponents)
    exact_left, exact_right = np.frompyfunc(as_fraction, 2, 1)(values, exponents)
    found = np.frompyfunc(as_fraction, 2, 1)(*(left @ right + left).entries())
    expected = exact_left @ exact_right + exact_left
    assert (abs(found - expected) <= expected / 10**14).all()


def test_a_rate_that_is_a_small_difference_of_irrationals(in_doubles):
    rate = sympy.sqrt(10**20 + 1) - 10**10
    chain = QuasiBirthDeath([[[rate, 0]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [1]]], [[0], [1, 1]])
    assert numeric.evaluate(chain).profit == pytest.approx(
        float((2 * rate / (1 + 2 * rate)).evalf(30)), rel=1e-12, abs=0
    )
