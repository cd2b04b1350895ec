"""A value that is put into a formula may be an expression in text."""

import sympy

from symbolic import BirthDeath, QuasiBirthDeath

mu = sympy.Symbol("mu", positive=True)


def test_a_formula_takes_a_value_in_text():
    busy = BirthDeath(["lambda"], [mu], [0, 1]).profit()
    assert sympy.cancel(busy.subs(lam="2 * mu").expr) == sympy.Rational(2, 3)


def test_a_chain_takes_a_value_in_text():
    chain = QuasiBirthDeath([[["a"]]], [[[0]], [[0]]], [[[mu]]], [[0], [1]])
    assert sympy.cancel(chain.subs(a="2 * mu").profit().expr) == sympy.Rational(2, 3)
