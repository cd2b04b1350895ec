"""Chains and models that can end in one of several closed classes."""

import math
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from checks import may_overflow
from dense import d, i, j
from symbolic import AssumptionWarning, Event, InputError, Model

x = sympy.Symbol("x", positive=True)
PRECISIONS = ("exact", 25, "float")
BETS = [Event(x, {j: 2}, sympy.Eq(j, 1)), Event(1, {j: 0}, sympy.Eq(j, 1))]
RUIN = Model({j: (0, 2)}, BETS, measures={"win": sympy.Eq(j, 2)}, start={j: 1})


def test_the_chance_of_winning():
    assert list(numeric.sweep(RUIN, {"x": [1, 9]})["win"]) == [0.5, 0.9]
    assert numeric.evaluate(RUIN.subs(x=9), precision="exact").stationary == (Fraction(1, 10), 0, Fraction(9, 10))
    with pytest.raises(InputError, match=r"2 closed classes.*numeric\.evaluate gives the numbers"):
        RUIN.under().mean("win")


def test_without_a_start_the_law_is_from_the_first_state_with_a_warning():
    model = Model({j: (0, 2)}, BETS, measures={"win": sympy.Eq(j, 2)})
    with pytest.warns(AssumptionWarning, match="from the first state"):
        assert list(numeric.sweep(model, {"x": [1, 9]})["win"]) == [0, 0]
    assert list(numeric.sweep(model, {"x": [1, 9]}, quantities="profit")["profit"]) == [0, 0]


def test_a_choice_that_loses_profit_has_no_margin():
    events = [Event(1, {j: 2 * d}, sympy.Eq(j, 1), reward=1000 * (1 - d))]
    best = numeric.optimize(Model({j: (0, 2)}, events, {d: (0, 1)}, reward=j, start={j: 1}), "exact")
    assert (best.policy[1], best.profit, best.margins[1]) == ((1,), 2, math.inf)


def forking_table(chance, most_choices):
    """Each choice has few moves, so classes close, profits tie, and choices change targets."""
    count = chance.randint(3, 6)
    rates = [1, 1, 2, Fraction(10) ** chance.randint(-60, 60)]

    def choice(may_move):
        targets = chance.sample(range(count), chance.randint(1, 3) * may_move)
        return {to: chance.choice(rates) for to in targets}, chance.randint(0, 2)

    moving = [at == 0 or chance.random() < 0.65 for at in range(count)]
    return [[choice(may_move) for _ in range(chance.randint(1, most_choices))] for may_move in moving]


@may_overflow
@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_the_law_from_a_start(seed, in_doubles):
    table = forking_table(random.Random(seed), 1)
    B, f = dense.under(table, [0] * len(table))
    model = dense.declared(table, 2, start={i: 0, j: 0})
    law, profits = dense.law_from(B, 0), dense.profit_by_start(B, f)
    exact = numeric.evaluate(model, {d: 0}, "exact")
    g = dict(zip((2 * row + column for row, column in exact.states), exact.potentials, strict=True))
    assert all(f[at] + sum(B[at][to] * g[to] for to in g) == profits[at] for at in g)
    for precision in PRECISIONS:
        found = numeric.evaluate(model, {d: 0}, precision)
        assert oracle.agrees(found.stationary, [law[at] for at in g], precision)
        assert oracle.agrees(found.profit, profits[0], precision)
        assert oracle.agrees(found.potentials, list(exact.potentials), precision)


@may_overflow
@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_the_optimum_from_a_start(seed, in_doubles):
    table = forking_table(random.Random(seed), 2)
    model, best = dense.declared(table, 2, start={i: 0, j: 0}), dense.best_by_start(table)
    exact = numeric.optimize(model, "exact")
    taken = {2 * row + column: pick for (row, column), (pick,) in zip(exact.states, exact.policy, strict=True)}
    B, f = dense.under(table, [taken.get(at, 0) for at in range(len(table))])
    law, profits = dense.law_from(B, 0), dense.profit_by_start(B, f)
    assert all(profits[at] == best[at] for at in taken) and min(exact.margins) >= 0
    for precision in PRECISIONS:
        found = numeric.optimize(model, precision)
        assert found.policy == exact.policy and oracle.agrees(found.profit, best[0], precision)
        assert oracle.agrees(found.stationary, [law[at] for at in taken], precision)
