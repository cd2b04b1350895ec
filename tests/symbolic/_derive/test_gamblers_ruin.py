"""First passages with symbols for the size and the start. Those with numbers, which go by blocks, are the reference."""

import pickle
from fractions import Fraction

import pytest
import sympy

import numeric
from symbolic import BirthDeath, DataCenter, Event, InputError, Model

lam, mu, n, N = sympy.symbols("lambda mu n N")
RATES = {"lam": 2, "mu": 3}


def ruin():
    bets = [Event("lambda", {"k": "k + 1"}, when="0 < k < N"), Event("mu", {"k": "k - 1"}, when="0 < k < N")]
    return Model({"k": "0..N"}, bets).under()


def queue(service="mu", arrival="lambda", top="K"):
    events = [
        Event(arrival, {"k": "k + 1"}, when=f"k < {top}", name="arrival"),
        Event(service, {"k": "k - 1"}, when="k > 0"),
    ]
    return Model({"k": (0, top)}, events, reward="k", measures={"full": f"k == {top}"}).under()


def test_the_chance_reads_like_the_textbooks():
    chance = ruin().chance_of("k == N", start="n").closed_form()
    assert str(chance) == "P(n) = (n/N if r = 1 else (1 - r^n)/(1 - r^N))\nwhere\n  r = μ/λ"
    points = [
        {"lam": 2, "mu": 3, "n": 2, "N": 5},
        {"lam": 1, "mu": 5, "n": 1, "N": 2},
        {"lam": 3, "mu": 4, "n": 3, "N": 9},
    ]
    assert [str(chance.subs(point).expr) for point in points] == ["40/211", "1/6", "729/6553"]
    assert numeric.lambdify(pickle.loads(pickle.dumps(chance)), "exact")(lam=1, mu=1, n=2, N=5) == Fraction(2, 5)


def test_the_ruin_in_discrete_time_names_the_odds():
    bets = [Event("p", {"k": "k + 1"}, when="0 < k < N"), Event("1 - p", {"k": "k - 1"}, when="0 < k < N")]
    chance = Model({"k": "0..N"}, bets, discrete=True).under().chance_of("k == N", start="n").closed_form()
    assert str(chance).startswith("P(n) = (n/N if r = 1 else (1 - r^n)/(1 - r^N))\nwhere\n  r = (1 - p)/p")
    assert chance.subs(p="2/5", n=2, N=5).expr == sympy.Rational(40, 211)


def test_the_duration_of_the_game():
    duration = ruin().time_until("k == 0 or k == N", start="n").closed_form()
    assert duration.subs(mu=lam).equals(n * (N - n) / (2 * lam))
    assert duration.subs(RATES).equals(n - N * (1 - sympy.Rational(3, 2) ** n) / (1 - sympy.Rational(3, 2) ** N))


def test_a_game_that_may_be_lost_takes_for_ever_to_win():
    time = ruin().time_until("k == N", start="n")
    assert [time.subs(RATES, N=3, n=start).expr for start in (0, 2, 3)] == [sympy.oo, sympy.oo, 0]


def test_a_fair_game_of_a_thousand():
    chance = numeric.lambdify(ruin().chance_of("k == N", start="n"))
    assert chance(lam=1, mu=1, n=250, N=1000) == pytest.approx(0.25, rel=1e-14)


@pytest.mark.parametrize("condition", ["full", "2 * k > K", "k < 1 or k > 3", "1 < k <= 3"])
def test_rates_by_level_give_the_vector_of_the_listed_chain(condition):
    chain = queue("3 * min(k, 2)", "2 / (k + 1)")
    listed = chain.subs(K=5).reward_until(condition).expr
    assert list(numeric.lambdify(chain.reward_until(condition), "exact")(K=5)) == list(listed)


def test_thresholds_in_another_order_go_back_to_the_model():
    chance = queue().chance_of("k >= H", before="k <= L", start="n")
    assert chance.subs(RATES, K=9, L=1, H=6, n=3).doit().expr == sympy.Rational(40, 211)
    assert chance.subs(RATES, K=9, L=5, H=2, n=3).expr == 0
    assert chance.subs(RATES, K=4, L=1, H=6, n=3).expr == 0


def test_listed_rates_take_a_symbolic_start():
    chain = BirthDeath([1, 2, 5, 5], [3, 6, 9, 1])
    time = numeric.lambdify(chain.time_until("level == 4", start="n"), "exact")
    assert list(time(n=range(5))) == list(chain.time_until("level == 4").expr)


def test_the_data_centre_of_any_size():
    values = {"n": 2, "m": 3, "lam": 2, "mu1": 3, "mu2": 1}
    for condition, start in (("j == m", (0, 0)), ("k == 0", ("n", 1))):
        general = DataCenter().under("on").time_until(condition, start=start)
        assert general.subs(values).equals(DataCenter(**values).under("on").time_until(condition, start=start))


def test_verify_checks_it_at_the_edges():
    assert numeric.verify(ruin().chance_of("k == N", start="n"), scenarios=10).passed


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: queue().time_until("arrival", start=0), "not the event"),
        (lambda: queue().time_until("k", start=0), "is no condition"),
        (lambda: queue().time_until("k * k > K", start=0), "needs thresholds on the level"),
        (lambda: queue().time_until("full", start=-1), "the start must be from 0 to K"),
        (lambda: queue().reward_until("k > K", start=0), "may never stop"),
    ],
)
def test_a_question_without_such_a_formula_is_refused(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
