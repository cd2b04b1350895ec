"""The numbers of queues without a bound, against published values and long truncations."""

import json
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Eq, Max, Min, oo

import numeric
import oracle
from symbolic import Event, InputError, Model
from unbounded_queues import (
    ARRIVAL,
    CASES,
    MEANS,
    OPTIMA,
    UNSTABLE,
    erlang_service,
    k,
    lam,
    line,
    mu,
    s,
    u,
    with_its_values,
)


def is_near(found, expected, digits):
    return abs(Fraction(str(found)) - Fraction(str(expected))) <= abs(Fraction(str(expected))) / 10**digits


def check_at_each_precision(solve, read, expected):
    assert is_near(read(solve("float")), expected, 9) and is_near(read(solve(38)), expected, 37)
    if "." in expected:
        with pytest.raises(InputError, match="ask for digits"):
            solve("exact")
    else:
        assert read(solve("exact")) == Fraction(expected)


@pytest.mark.parametrize("name", MEANS)
def test_published_means(name):
    for measure, expected in CASES[name]["values"].items():
        if measure != "formulas":
            check_at_each_precision(
                lambda precision: numeric.evaluate(with_its_values(name), None, precision),
                lambda found, measure=measure: found.means[measure],
                expected,
            )


RULES = {
    "admission": lambda k: (int(k < 5),),
    "on-off": lambda k, s: (int(s or k >= 4),),
    "slow server": lambda k, s: (int(k >= 3 and not s), int(k >= 5)),
    "two speeds": lambda k: (int(k >= 4),),
    "which servers to warm": lambda k, a: ((2 * (k >= 2), int(k >= 6), 0)[a],),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima(name):
    model = with_its_values(name)
    check_at_each_precision(
        lambda precision: numeric.optimize(model, precision), lambda it: it.profit, CASES[name]["values"]["profit"]
    )
    best = numeric.optimize(model, 20)
    far = [(level, *best.states[-1][1:]) for level in (50, 10**9)]
    for state in (*best.states, *far):
        assert best.at(state).choice == RULES[name](*state) and best.at(state).margin >= 0
    assert numeric.evaluate(model, best.policy, 20).profit == best.profit


@pytest.mark.parametrize("name", UNSTABLE)
def test_published_refusals(name):
    with pytest.raises(
        InputError, match="same mean rate, 3/4" if "null" in name else "phase 0, k rises at the mean rate 1 and"
    ):
        numeric.evaluate(with_its_values(name))


def test_literature():
    assert numeric.evaluate(erlang_service(3).subs(lam=4, mu=5), None, "exact").means["jobs"] == Fraction(44, 15)
    speeds = line(u / 5, sympy.Rational(1, 5), decisions={u: (1, 3)}, reward=-(k**2) - 5 * u**3)
    best = numeric.optimize(speeds, "exact")
    assert (best.profit, best.description) == (Fraction(-1418, 73), "u = 1 up to k = 2, then 2 up to k = 8, then 3")

    # The server may be switched at once, so the decision is its state from now on.
    events = [
        Event(1, {k: k + 1, s: u}, reward=-50 * u * (1 - s)),
        Event(2 * u, {k: k - 1, s: u}, k > 0, -50 * u * (1 - s)),
    ]
    for running, cost in ((20, Fraction(123, 7)), (5, 6)):
        switched = Model({k: (0, oo), s: (0, 1)}, events, {u: (0, 1)}, -k - running * u)
        assert numeric.optimize(switched, "exact").profit == -cost


def test_heavy_load_and_far_levels():
    load = Fraction(999_999, 10**6)
    found = numeric.evaluate(erlang_service(3).subs(lam=load, mu=1))
    assert is_near(found.means["jobs"], load + load**2 * Fraction(2, 3) / (1 - load), 9)
    queue = line(1, load, reward=-k)
    far = pickle.loads(pickle.dumps(numeric.evaluate(queue, None, 30))).at(10**7)
    with mpmath.workdps(50):
        assert is_near(far.probability, (1 - mpmath.mpf("0.999999")) * mpmath.mpf("0.999999") ** 10**7, 29)
    assert is_near(far.potential, 1 - 10**7 * (10**7 + 1) / (2 * (1 - load)), 29)


def test_infinitely_many_servers():
    with pytest.warns(numeric.PrecisionWarning, match="given as 0"):
        found = numeric.evaluate(line(k, 10_000, reward=-k, measures={"square": k**2}), None, 20)
    assert is_near(found.profit, -10_000, 19) and is_near(found.means["square"], 10_000**2 + 10_000, 19)
    assert found.potentials[1] == 0
    with mpmath.workdps(40):
        assert is_near(
            found.at(10_000).probability, mpmath.exp(-10_000) * 10_000**10_000 / mpmath.factorial(10_000), 19
        )
    assert is_near(found.at(77).potential, -76, 19)


def test_a_large_reward_for_admission():
    model = OPTIMA["admission"].subs(lam="6/5", mu=1, W=10_000, h=1)
    assert numeric.optimize(model).description == "u = 1 up to k = 30, then 0"


def test_where_a_cut_would_never_serve():
    assert numeric.optimize(line(2 * u, 1, decisions={u: (0, 1)}, reward=-k - 100 * u), "exact").profit == -51


def test_a_start_leaves_out_a_phase_that_is_never_reached():
    turns_on = sympy.Piecewise((1, Eq(k, 2)), (s, True))
    events = [Event(1, {k: k + 1, s: turns_on}), Event(2 * s, {k: k - 1, s: Min(s, k - 1)})]
    states = {k: (0, oo), s: (0, Min(k, 1))}
    assert numeric.evaluate(Model(states, events, reward=k, start=(0, 0)), None, "exact").profit == 2
    with pytest.raises(InputError, match="in the phase 0"):
        numeric.evaluate(Model(states, events))


def random_model(seed, top):
    """The unbounded variable comes second, and a cut holds it at the top."""
    chance = random.Random(seed)
    count = chance.randint(1, 3)

    def rate(most):
        return sum(chance.randint(0, most) * sympy.Piecewise((1, Eq(s, at)), (0, True)) for at in range(count))

    events = [
        Event(
            lam * rate(2), {k: Min(k + 1, top), s: chance.choice([s, 0, count - 1 - s])}, reward=chance.randint(0, 3)
        ),
        Event(5 + rate(4) + mu * u, {k: k - 1, s: chance.choice([s, count - 1])}, k > 0),
        Event(1 + Min(k, 3) * rate(1), {s: sympy.Mod(s + 1, count)}),
    ]
    reward = -(k ** chance.randint(1, 2)) - chance.randint(0, 6) * u + rate(3) + Max(2 - k, 0)
    model = Model({s: (0, count - 1), k: (0, top)}, events, {u: (0, 1)}, reward, {"jobs": k, "fast": u})
    return model.subs({symbol: 1 if symbol == lam else 3 for symbol in model.parameters})


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 4))
def test_against_a_long_truncation(seed):
    whole, cut = random_model(seed, oo), random_model(seed, 110)
    for policy in ({u: k > 3}, "optimal"):
        found, expected = numeric.evaluate(whole, policy, 25), numeric.evaluate(cut, policy, 25)
        pairs = [(found.profit, expected.profit), (found.means["jobs"], expected.means["jobs"])]
        for state in (*found.states, (0, 20)):
            mine, theirs = found.at(state), expected.at(state)
            assert mine.choice == theirs.choice
            pairs += [(mine.probability, theirs.probability), (mine.potential, theirs.potential)]
            pairs += [(mine.margin, theirs.margin)] * (policy == "optimal")
        slopes, wanted = (numeric.sensitivities(each, policy, 25) for each in (whole, cut))
        pairs += [(slopes[name], wanted[name]) for name in wanted]
        assert all(abs(mine - theirs) <= 1e-14 * (abs(theirs) + 1e-12) for mine, theirs in pairs)


def test_sensitivities_of_classical_queues():
    assert numeric.sensitivities(line(mu, reward=k).subs(lam=3, mu=4), None, "exact") == {"lam": 4, "mu": -3}
    assert numeric.sensitivities(line(k * mu, reward=k).subs(lam=3, mu=4), None) == {"lam": 0.25, "mu": -0.1875}


def test_sweeps_plots_latex_and_json(pdflatex):
    model = OPTIMA["two speeds"].subs(mu=2, nu="4/5", h=1, P=20)
    swept = numeric.sweep(model, {"lam": ["1/2", 1]}, precision="exact")
    assert swept["profit"][1] == Fraction(-1890, 247) and "up to k = 3" in str(swept)
    best = numeric.optimize(model.subs(lam=1))
    assert json.loads(best.to_json())["tail_from"] == 4 == len(best.states) - 1
    assert 0.999 < sum(bar.get_height() for bar in numeric.plot_stationary(best).patches) < 1
    assert numeric.plot_policy(best).lines and pdflatex(best.latex(standalone=True)) == []


m = sympy.Symbol("m", integer=True)
DOWN = Event(2, {k: k - 1}, k > 0)
UP = Event(1, {k: k + 1})
PHASES = {k: (0, oo), s: (0, 1)}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: line(1, 2), "unstable: for large k, k rises at the mean rate 2 and falls at 1"),
        (lambda: line(1, 1), "no single stationary law"),
        (lambda: line(1 + u, 2, decisions={u: (0, 1)}, reward=-k), "no policy is stable"),
        (lambda: Model({k: (0, oo), m: (0, oo)}, []), "k and m both are"),
        (lambda: Model({k: (0, oo), m: (0, k)}, [UP, DOWN]), "range of m, 0 … k, must stop growing"),
        (lambda: Model({k: (0, oo)}, [Event(1, {k: 2 * k}), DOWN]), "changes k by k, and an unbounded variable must"),
        (lambda: line(3 + sympy.Mod(k, 2), 1), r"Mod\(k, 2\) does not settle"),
        (lambda: Model(PHASES, [UP, Event(k, {k: k - 1, s: 1})]), "never stops changing with k"),
        (lambda: line(2, 1, reward=2**k), "must be a polynomial in k"),
        (lambda: line(k + 3, k + 1), "fall only like k\\^-3"),
        (lambda: line(1 + u, 1, decisions={u: (0, 1)}, reward=-Min(k, 1) - u), "must fall without bound"),
        (lambda: line(k * u, 1, decisions={u: (1, 2)}, reward=-k), "rates that settle"),
        (lambda: line(2, 5 - k), "negative"),
        (lambda: Model({k: (0, oo)}, [ARRIVAL, DOWN]), "no value for lam"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(build())
