"""A chain takes text and words in its questions, and its formulas show the words."""

import itertools
import pickle
from fractions import Fraction

import pytest
import sympy
from sympy import Rational

import numeric
from symbolic import BirthDeath, DataCenter, Event, InputError, Model

a, b, c, K = sympy.symbols("a b c K")
ODD_WORDS = ["all_good", "in repair", "set-up", r"100% {$\x^#&~}"]


def machine(words=("up", "down")):
    """It goes round its modes. A fast repair, from the last one, takes half the time and costs c."""
    events = [Event("a", {"mode": after}, when=f"mode == '{word}'") for word, after in itertools.pairwise(words)]
    repair = Event("2 * b if fix == fast else b", {"mode": words[0]}, when=f"mode == '{words[-1]}'", name="repair")
    reward = f"(mode == '{words[0]}') - (c if mode == '{words[-1]}' and fix == fast else 0)"
    return Model({"mode": list(words)}, [*events, repair], {"fix": ["slow", "fast"]}, reward)


def queue(top):
    arrival = Event("a", {"k": "k + 1"}, when=top == "inf" or f"k < {top}")
    service = Event("2 * b if speed == fast else b", {"k": "k - 1"}, when="k > 0")
    return Model({"k": f"0..{top}"}, [arrival, service], {"speed": ["slow", "fast"]}, "-k - c * (speed == fast)")


def with_a_set_up(top):
    events = [
        Event(1, {"k": "k + 1"}, when=top == "inf" or f"k < {top}"),
        Event(3, {"mode": "on"}, when="mode == off and k > 0"),
        Event(2, {"k": "k - 1", "mode": "on if k > 1 else off"}, when="mode == on and k > 0"),
    ]
    return Model({"k": f"0..{top}", "mode": ["off", "on"]}, events, reward="-k", start=(0, "off")).under()


def test_states_and_levels_have_words():
    chain = with_a_set_up(1)
    assert chain.states == ((0, "off"), (1, "off"), (1, "on"))
    assert chain.blocks().levels == (((0, "off"),), ((1, "off"), (1, "on")))
    assert with_a_set_up("inf").states[:3] == chain.states


@pytest.mark.parametrize("state", [(1, "on"), {"k": 1, "mode": "on"}, ["2 - 1", "on"]])
def test_a_state_in_words(state):
    # A cycle spends the times 1, 1/3 and 1/2 in its three states.
    assert str(with_a_set_up(1).stationary(state).expand()) == "π(1,on) = 3/11"


def test_a_state_in_words_without_a_bound():
    # An idle period of mean 1 alternates with a busy one of mean (1/3 + 1/2) / (1 - 1/2).
    assert with_a_set_up("inf").stationary((0, "off")).expr == Rational(3, 8)


def test_a_condition_in_text():
    assert with_a_set_up(1).time_until("k == 1 and mode == on", start=(0, "off")).expr == Rational(4, 3)


@pytest.mark.parametrize("top", [2, "inf"])
def test_a_misspelt_word_is_refused(top):
    with pytest.raises(InputError, match="the nearest is off"):
        with_a_set_up(top).potentials(level=(1, "of"))


def test_a_choice_in_words():
    chain = machine().under({"fix": "slow"})
    assert chain.advantage("down", "fast").equals(b / (a + b) - c)
    assert chain.critical_price("down", {"fix": "fast"}, "c").equals(b / (a + b))
    assert chain.optimal_when().subs(a=1, b=1, c=1)
    assert not chain.optimal_when().subs(a=1, b=1, c="1/3")


@pytest.mark.parametrize("top", ["K", "inf"])
def test_a_choice_in_words_at_any_size(top):
    advantage = queue(top).subs(a=1, b=2, c=0).under({"speed": "slow"}).advantage(1, "fast")
    # By the Poisson equation in the state 0, g(0) − g(1) is the mean number of jobs over a.
    at_size = advantage.subs(K=1).doit() if top == "K" else advantage
    assert at_size.expr == (Rational(2, 3) if top == "K" else 2)


def test_a_name_in_a_level_is_the_chains_own_symbol():
    chain = queue("K").under({"speed": "slow"})
    assert chain.stationary("K").parameters == (K, a, b)
    assert chain.stationary("K - 1").subs(K=2, a=1, b=2).doit().expr == Rational(2, 7)
    assert chain.subs(K=2, a=1, b=2).stationary("K").expr == Rational(1, 7)


def test_values_go_into_text_at_an_excluded_point():
    mean = queue("K").under({"speed": "slow"}).mean("x * k").closed_form()
    assert mean.subs(a=1, b=1, K=3, x=2).expr == 3


def test_the_data_centre_takes_its_own_variables():
    values = {"n": 1, "m": 2, "lam": 1, "mu1": 1, "mu2": 1}  # the weights are 1, 1, 1/2 and 1/6
    assert DataCenter(values).under("on").mean("i * j").expr == Rational(5, 16)
    assert DataCenter().under("on").mean("i * j").subs(values).doit().expr == Rational(5, 16)
    assert DataCenter(values).under("on").time_until("j == 1", start=(0, 0)).expr == 3


def test_text_without_a_variable_of_the_chain_is_refused():
    with pytest.raises(InputError, match="has no variable of this chain: use level"):
        BirthDeath([1], [1]).mean("k * (k - 1)")


def test_the_symbolic_policy_shows_and_takes_words():
    profit = pickle.loads(pickle.dumps(machine().subs(a=1, b=1, c=0).under("symbolic").profit()))
    assert "fix(down) = fast" in str(profit).replace("fix_down", "fix(down)")
    assert r"fix_{\mathrm{down}} = \mathrm{fast}" in profit.latex()
    assert profit.subs(fix_down="fast").expr == Rational(2, 3)
    assert numeric.lambdify(profit, "exact")(fix_down="slow") == Fraction(1, 2)
    code = {}
    exec(profit.python(), code)
    assert code["profit"](fix_down="fast") == Fraction(2, 3)
    with pytest.raises(InputError, match="none of the choices slow, fast"):
        profit.subs(fix_down="quick")


def test_odd_words_stay_text(pdflatex):
    chain = machine(ODD_WORDS).under("symbolic")
    law = machine(ODD_WORDS).under({"fix": "slow"}).stationary()
    assert [line.partition(" = ")[0] for line in str(law).splitlines()[:3]] == [
        "π(all_good)",
        "π(in repair)",
        'π("set-up")',
    ]
    code = {}
    exec(law.python(), code)
    assert code["stationary"](a=Fraction(1), b=Fraction(1)) == [Fraction(1, 4)] * 4
    assert pdflatex((chain.potentials() + chain.marginal("mode")).latex(standalone=True)) == []


def test_words_count_no_jobs():
    with pytest.raises(InputError, match="mode has named values"):
        machine().under({"fix": "slow"}).mean_jobs()


def test_listed_values_are_no_births_and_deaths():
    up = Event(1, {"k": "2 if k == 0 else 5"}, when="k < 5")
    down = Event(2, {"k": "2 if k == 5 else 0"}, when="k > 0")
    chain = Model({"k": [0, 2, 5]}, [up, down]).under()  # its law is 4/7, 2/7 and 1/7
    assert not isinstance(chain, BirthDeath)
    assert chain.stationary(5).expr == Rational(1, 7)
    assert chain.throughput().expr == 2 * 2 * Rational(2, 7) + 2 * 3 * Rational(1, 7)
