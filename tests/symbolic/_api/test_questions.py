"""Every answer of a chain keeps its question, which can be asked again with values put in."""

import pickle

import pytest
import sympy
from sympy import Eq, Rational

from symbolic import BirthDeath, DataCenter, Event, InputError, Model, QuasiBirthDeath
from symbolic._formula import as_formula, origin_of
from symbolic._formula.algebra import time_limit

k = sympy.Symbol("k", integer=True)
K = sympy.Symbol("K", integer=True, positive=True)
a, b, c = sympy.symbols("a b c", positive=True)


def queue(top):
    return Model({k: (0, top)}, [Event(a, {k: k + 1}, k < top), Event(b, {k: k - 1}, k > 0)], reward=k)


def asked_again(formula, point):
    origin = pickle.loads(pickle.dumps(origin_of(formula)))
    assert len(origin.derivations({})) == 1
    return as_formula(origin.at({symbol: sympy.S(value) for symbol, value in point.items()})).doit().expr


@pytest.mark.parametrize(
    "chain",
    [
        queue(1).under(),
        queue(K).under(),
        BirthDeath([a], [b], [0, 1]),
        QuasiBirthDeath([[[a]]], [[[0]], [[0]]], [[[b]]], [[0], [1]]),
    ],
)
def test_every_kind_of_chain_can_be_asked_again(chain):
    assert asked_again(chain.profit(), {a: 1, b: 3, K: 1}) == Rational(1, 4)


def test_the_data_centre_can_be_asked_again():
    blocking = DataCenter(n=1, m=1, mu1=1, mu2=1).under("on").blocking()
    assert asked_again(blocking, {blocking.parameters[0]: 2}) == Rational(2, 5)


def test_values_go_into_the_arguments():
    chain = queue(1).under()
    assert asked_again(chain.mean(c * k), {a: 1, b: 3, c: 8}) == 2
    assert asked_again(chain.transform_until(Eq(k, 1), "s", start=0), {a: 1, sympy.Symbol("s"): 3}) == Rational(1, 4)


def test_values_go_in_at_once():
    profit = queue(1).under().profit()
    assert sympy.simplify(asked_again(profit, {a: b, b: a})) == b / (a + b)
    assert sympy.simplify(asked_again(profit, {a: b, b: 2})) == b / (b + 2)


def test_a_symbol_that_is_open_within_its_own_value():
    assert asked_again(queue(1).subs(b=3 * b).under().profit(), {a: 1, b: 1}) == Rational(1, 4)


def test_a_value_that_the_model_was_given_stays():
    assert asked_again(queue(1).subs(b=3).under().profit(), {a: 1, b: 7}) == Rational(1, 4)


def test_a_question_is_held_to_the_time_limit(monkeypatch):
    chain = queue(3_000).under()
    monkeypatch.setattr(time_limit, "SECONDS", 0.01)
    with pytest.raises(InputError, match="give a number to some of a, b"):
        chain.potentials()
