"""A formula holds under conditions, and every way of giving it values checks them."""

import contextlib
import itertools
import random
from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Max, S

import dense
import numeric
import oracle
from checks import value
from formula_trial import value_by_terms
from queues import K, N, d, j, queue, run, x
from seeds import IS_THOROUGH
from symbolic import Event, InputError, Model


def reset(rate=1, when=True):
    events = [Event(rate, {j: j + 1}, sympy.And(when, j < 2)), Event(1, {j: 0}, Eq(j, 1))]
    return Model({j: (0, 2)}, events, measures={"jobs": j}, start={j: 0}).under().mean("jobs")


@pytest.mark.parametrize("rewrite", ["doit", "factor", "expand", "collect", "__neg__"])
@pytest.mark.parametrize("formula", [reset(when=j < N), reset(Max(N - j, 0))], ids=["guard", "rate"])
def test_values_that_change_the_closed_class(formula, rewrite):
    formula = getattr(formula, rewrite)()
    for way in (formula.subs, numeric.lambdify(formula), lambda N: run(formula, N=N)):
        assert abs(float(way(N=2))) == 2
        with pytest.raises(ValueError, match="several closed classes"):
            way(N=1)
    with pytest.raises(InputError, match="several closed classes"):
        numeric.lambdify(formula)(N=[3, 1, 2] * 30)
    assert abs(formula.expr.subs(N, 2)) == abs(numeric.lambdify(formula.expr, "exact")(N=2)) == 2
    assert formula.expr.subs(N, 1) is sympy.nan


def test_a_condition_is_printed(in_two_columns):
    formula = reset(when=j < N).factor()
    assert str(formula) == "jobs = 2\nprovided that N > 1"
    assert "provided that" in formula.latex() and in_two_columns(formula.latex(width="229pt")) == []


def test_a_rate_that_becomes_zero():
    a, b = sympy.symbols("a b", nonnegative=True)
    formula = reset(sympy.Piecewise((1, Eq(j, 0)), (a + b, True))).factor()
    assert str(formula) == "jobs = 2" and formula.subs(a=0, b=1).expr == 2
    for attempt in (lambda: formula.subs(a=0).subs(b=0), lambda: numeric.lambdify(formula)(a=[0, 1, 0], b=[1, 0, 0])):
        with pytest.raises(InputError, match="several closed classes"):
            attempt()


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_guards_with_parameters(seed):
    """Wherever one closed class is left the condition holds, and a number that comes is the dense solve's."""
    chance = random.Random(seed)
    count = chance.randint(3, 5)
    pairs = {(at, (at + 1) % count) for at in range(count)} | {tuple(chance.sample(range(count), 2)) for _ in range(3)}
    moves = [(*pair, chance.randint(1, 4), chance.choice([S.true, j < N, j >= N, Eq(K, j), K > 1])) for pair in pairs]
    model = Model(
        {j: (0, count - 1)}, [Event(rate, {j: to}, Eq(j, at) & when) for at, to, rate, when in moves], reward=j
    )
    named = model.under().profit()
    factored = named.factor()

    for values in ({N: n, K: k} for n, k in itertools.product(range(count + 1), range(3))):
        open_moves = [each for each in moves if each[3].subs({**values, j: each[0]})]
        B = dense.generator([{to: rate for at, to, rate, _ in open_moves if at == state} for state in range(count)])
        given = {symbol: number for symbol, number in values.items() if symbol in model.parameters}
        if len(dense.closed_classes(B)) > 1:
            assert factored.expr.subs(values) is sympy.nan
            with pytest.raises(InputError, match="closed classes"):
                factored.subs(given)
            continue
        expected = dense.solve(B, list(range(count)))["profit"]
        assert value(factored.subs(given).expr) == value(factored.expr.subs(values)) == expected
        for precision in ("exact", 20, "float"):
            assert oracle.agrees(numeric.evaluate(model.subs(given), precision=precision).profit, expected, precision)
            with contextlib.suppress(InputError):  # a pivot of the named form may be 0
                assert oracle.agrees(numeric.lambdify(named, precision)(given), expected, precision)


@pytest.mark.parametrize(
    ("model", "policy", "message"),
    [
        (queue(S(5) / 2 - j, K), None, "negative rate"),
        (queue(x * (j - 3) ** 2 - x / 2, K), None, "negative rate"),
        (queue(1 + d, K, decisions={d: (0, 2)}), {d: j}, "d must be a whole number from 0 to 2"),
        (queue(1 + d, K, decisions={d: [0, 1, 2, 4, 5]}), {d: j}, "d must be one of"),
        (Model({j: (0, K)}, [Event(1, {j: j + 1}, sympy.Ne(j, 2)), Event(j, {j: j - 1})]), None, "leaves the ranges"),
    ],
)
def test_a_symbolic_bound_gets_the_checks_of_a_number(model, policy, message):
    formula = model.under(policy).mean(j)
    values = {"x": "1"} if x in formula.parameters else {}
    expected = numeric.evaluate(model.subs(values, K=2), policy, "exact").stationary
    assert value(formula.subs(values, K=2).doit().expr) == run(formula, K=2, **values) == expected[1] + 2 * expected[2]
    for attempt in (
        lambda: formula.subs(K=5),
        lambda: numeric.lambdify(formula)(values, K=[2, 5]),
        lambda: run(formula, K=5, **values),
    ):
        with pytest.raises(ValueError, match=message):
            attempt()


def test_a_death_rate_that_is_zero_at_one_level():
    """With K = 5 the chain ends up in the states 3, 4 and 5, whose weights are 80, 20 and 1."""
    model = Model({j: (0, K)}, [Event(1, {j: j + 1}, j < K), Event(j * (j - 3) ** 2, {j: j - 1})])
    formula = model.under().mean(j)
    assert value(formula.subs(K=5).expr) == numeric.lambdify(formula, "exact")(K=5) == Fraction(325, 101)
    with pytest.raises(ValueError, match="death rate"):
        run(formula, K=5)


def test_a_policy_that_is_never_allowed_is_refused_at_once():
    with pytest.raises(InputError, match="from 0 to 1"):
        queue(1 + d, K, decisions={d: (0, 1)}).under({d: 5})


@pytest.mark.parametrize("top", [K, 2])
def test_an_open_decision_stays_within_its_range(top):
    formula = queue(1 + d, top, decisions={d: (0, 1)}).under({d: x}).blocking()
    assert value(formula.subs({K: 2} if top == K else {}, x="1/2").doit().expr) == Fraction(9, 19)
    with pytest.raises(InputError, match="from 0 to 1"):
        formula.subs(x=5)


@pytest.mark.parametrize("normalization", ["origin", "profit"])
@pytest.mark.parametrize(
    "model", [queue(Max(2 - j, 0), K, reward=j), queue(2, K, j < 2, reward=j)], ids=["rate", "guard"]
)
def test_potentials_above_a_birth_rate_of_zero(model, normalization):
    births = [2, 2 if model == queue(2, K, j < 2, reward=j) else 1, 0, 0]
    moves = [{at + 1: rate, at - 1: 1} for at, rate in enumerate([*births, 0])]
    solved = dense.solve(dense.generator(moves), list(range(5)))
    mean = sum(pi * g for pi, g in zip(solved["stationary"], solved["potentials"], strict=True))
    expected = [g + (solved["profit"] - mean) * (normalization == "profit") for g in solved["potentials"]]
    formula = model.under().potentials(normalization)
    assert value(formula.subs(K=4).expanded()) == list(numeric.lambdify(formula, "exact")(K=4)) == expected
    level = formula.parameters[-1]
    assert [value_by_terms(formula.expr, {K: S(4), level: S(at)}) for at in range(5)] == expected
    if IS_THOROUGH or (births[1], normalization) == (2, "origin"):  # SymPy takes seconds a level
        assert formula.expr.subs({K: 4, level: 3}).doit() == expected[3]
