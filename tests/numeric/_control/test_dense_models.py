"""Models from full matrices of doubles, at sizes that take the fast paths, against a dense solve in balls."""

from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

import numeric
from numeric._arithmetic import Balls
from numeric._parametric.factored_advantages import FactoredAdvantages
from symbolic import Model

W = sympy.Symbol("W")
COUNT = 64
NINE_DIGITS = {"rel": 1e-9, "abs": 0}


def plain(rng):
    return rng.exponential(size=(2, COUNT, COUNT))


def nearly_in_two_halves(rng):
    is_first = np.arange(COUNT) < COUNT // 2
    return plain(rng) * np.where(is_first[:, None] == is_first, 1, 1e-7)


def of_all_sizes(rng):
    """A normal law round each state, whose tails fall to 1e-200."""
    distances = np.arange(COUNT)[:, None] - np.arange(COUNT)
    return plain(rng) * np.exp(-(distances**2) / 10)


def nearly_alike(rng):
    first = plain(rng)[0]
    return np.array([first, first * (1 + 1e-12 * rng.random((COUNT, COUNT)))])


def drawn(kind):
    rng = np.random.default_rng(0)
    return kind(rng) * (1 - np.eye(COUNT)), rng.random((2, COUNT))


def ball(double):
    return flint.arb(repr(float(double)))


def advantages(rates, rewards, policy, discount):
    """Return the values, or else the potentials with the profit first; and each other choice's advantage."""

    def left_side(choice, state):
        row = [-rate for rate in rows[choice][state]]
        row[state] = discount + sum(rows[choice][state])
        return row if discount else [1, *row[1:]]

    with flint.ctx.workprec(300):
        rows = [[[ball(rate) for rate in row] for row in matrix] for matrix in rates]
        own, other = (
            flint.arb_mat([left_side(choice, state) for state, choice in enumerate(choices)])
            for choices in (policy, 1 - policy)
        )
        earned, offered = (
            flint.arb_mat([[ball(rewards[choice, state])] for state, choice in enumerate(choices)])
            for choices in (policy, 1 - policy)
        )
        unknowns = own.solve(earned)
        return [np.array(vector.entries(), dtype=float) for vector in (unknowns, offered - other * unknowns)]


KINDS = pytest.mark.parametrize("kind", [plain, nearly_in_two_halves, of_all_sizes, nearly_alike])


@KINDS
def test_a_discounted_optimum(kind):
    rates, rewards = drawn(kind)
    optimum = numeric.optimize(Model.from_generators(rates, rewards), discount=2)
    values, gains = advantages(rates, rewards, np.ravel(optimum.policy), 2)
    assert optimum.values == pytest.approx(values, **NINE_DIGITS)
    assert optimum.margins == pytest.approx(-gains, **NINE_DIGITS)


@KINDS
def test_each_index_is_where_its_state_is_indifferent(kind):
    rates, rewards = drawn(kind)
    prices = numeric.prices(Model.from_generators(rates, [list(rewards[0] + W), list(rewards[1])]), price="W")
    subsidy = np.array([np.ones(COUNT), np.zeros(COUNT)])
    for before, after in list(zip(prices.intervals, prices.intervals[1:], strict=False))[:: COUNT // 2]:
        policy = np.ravel(before.policy)
        (state,) = np.flatnonzero(policy != np.ravel(after.policy))
        (profit, *_), intercepts = advantages(rates, rewards, policy, 0)
        _, slopes = advantages(rates, subsidy, policy, 0)
        assert before.intercept == pytest.approx(profit, **NINE_DIGITS)
        assert before.high == pytest.approx(-intercepts[state] / slopes[state], **NINE_DIGITS)
        assert (intercepts + slopes * before.high).max() < 1e-8


def test_a_matrix_of_doubles_is_the_matrix_of_their_decimals():
    doubles = np.array([[0, 0.1, 0.7], [1 / 3, 0, 2], [5e-324, 1e22, 0]])
    for matrix in (doubles, doubles[:2, :2]):
        decimals = [[Fraction(repr(rate)) for rate in row] for row in matrix.tolist()]
        of_doubles, of_decimals = (Model.from_generators(rates, range(len(matrix))) for rates in (matrix, decimals))
        assert of_doubles == of_decimals
        assert hash(of_doubles) == hash(of_decimals)
        assert (
            numeric.evaluate(of_doubles, precision="exact").profit
            == numeric.evaluate(of_decimals, precision="exact").profit
        )
    assert Model.from_generators(doubles[:2, :2]) != Model.from_generators([[0, 0.1], [Fraction(1, 3), 0]])


def test_rates_below_the_normal_range_keep_their_decimals():
    rates = np.ones((COUNT, COUNT)) - np.eye(COUNT)
    rates[:, 0], rates[0, 1:] = 0, 1e-300
    rates[1:, 0] = 5e-324  # which as a double is 4.94e-324
    law = numeric.evaluate(Model.from_generators(rates)).stationary
    assert law[0] == pytest.approx(5e-24 / (COUNT - 1), **NINE_DIGITS)


def test_choices_that_differ_below_the_normal_range():
    rates = np.array([np.ones((COUNT, COUNT)) - np.eye(COUNT)] * 2)
    rates[:, :, 0], rates[:, 0] = 0, 0
    rates[0, 1:, 0], rates[1, 1:, 0] = 5e-324, 1e-323
    optimum = numeric.optimize(Model.from_generators(rates, [1e50] + [0] * (COUNT - 1)), discount=1)
    assert optimum.margins[1:] == pytest.approx(5e-274, **NINE_DIGITS)


def restarting(rates, rewards):
    rates[1] = 0
    rates[1, 1:, 0] = 1


def resting(rates, rewards):
    rates[0] = rewards[0] = 0


def sparse(rates, rewards):
    distances = (np.arange(COUNT)[:, None] - np.arange(COUNT)) % COUNT
    rates *= np.isin(distances, [1, 7, 20, 45])


@pytest.mark.parametrize(("change", "discount"), [(restarting, 0), (restarting, 2), (resting, 2), (sparse, 0)])
def test_the_indices_of_a_usual_arm_take_no_elimination_each(change, discount, monkeypatch):
    rates, rewards = drawn(plain)
    change(rates, rewards)
    factored, factor = [], FactoredAdvantages.__init__
    monkeypatch.setattr(FactoredAdvantages, "__init__", lambda *given: factored.append(factor(*given)))
    model = Model.from_generators(rates, [list(rewards[0] + W), list(rewards[1])])
    prices = numeric.prices(model, price="W", discount=discount or None)
    assert len(factored) < 3
    subsidy = np.array([np.ones(COUNT), np.zeros(COUNT)])
    for interval in prices.intervals[::COUNT]:
        line = [advantages(rates, part, np.ravel(interval.policy), discount)[0][0] for part in (rewards, subsidy)]
        assert [interval.intercept, interval.slope] == pytest.approx(line, rel=1e-9, abs=1e-60)


def test_the_best_way_to_a_goal():
    rates, costs = drawn(plain)
    optimum = numeric.optimize(Model.from_generators(rates, -costs), until="s == 0")
    rates[:, 0] = costs[:, 0] = 0  # then the profit is 0, and the potentials are the totals
    totals, gains = advantages(rates, -costs, np.ravel(optimum.policy), 0)
    assert optimum.values[1:] == pytest.approx(totals[1:], **NINE_DIGITS)
    assert optimum.margins[1:] == pytest.approx(-gains[1:], **NINE_DIGITS)


@pytest.mark.parametrize(("common_part", "discount"), [(0, 0), (0, 2**-10), (1e6, 2), (1e6, 2**-6)])
def test_doubles_suffice_for_margins_far_below_the_values(common_part, discount, monkeypatch):
    rates, rewards = drawn(plain)
    rewards = rewards + common_part if common_part else np.array([np.arange(COUNT) == 3] * 2, dtype=float)
    monkeypatch.delattr(Balls, "__init__")
    optimum = numeric.optimize(Model.from_generators(rates, rewards), discount=discount or None)
    _, gains = advantages(rates, rewards, np.ravel(optimum.policy), discount)
    assert optimum.margins == pytest.approx(-gains, **NINE_DIGITS)


def test_with_one_reward_everywhere_all_choices_tie():
    rates, _ = drawn(plain)
    optimum = numeric.optimize(Model.from_generators(rates, np.full(COUNT, 0.3)), discount=2)
    assert optimum.values == pytest.approx(0.15, **NINE_DIGITS)
    assert not optimum.margins.any()
