"""What goes without saying of a size that is an expression, and excluded points at large sizes."""

from fractions import Fraction

import pytest
import sympy

import numeric
from symbolic import Event, Model

k, n = sympy.symbols("k n", integer=True)
K, N = sympy.symbols("K N", integer=True, positive=True)
room = sympy.Symbol("w", integer=True, nonnegative=True)
lam, mu, nu, p = sympy.symbols("lambda mu nu p", positive=True)


def chain(up, down, top):
    return Model({k: (0, top)}, [Event(up, {k: k + 1}, k < top), Event(down, {k: k - 1}, k > 0)]).under()


def test_a_term_of_a_size_is_not_taken_for_positive():
    formula = chain(lam, mu, K + room).mean(sympy.Eq(k, K + 1)).closed_form()
    assert str(formula).endswith("provided that w ≥ 1")
    assert formula.expr.subs({lam: 1, mu: 2, K: 2, room: 0}) is sympy.nan
    assert formula.subs(lam=1, mu=2, K=2, w=0).expr == 0


@pytest.mark.parametrize("top", [K + N, K + room, sum(sympy.symbols("K N"))])
def test_that_a_size_is_positive_is_not_printed(top):
    assert "provided" not in str(chain(lam, mu, top).blocking().closed_form())


def test_a_share_inside_a_floor_is_no_whole_number():
    formula = chain(lam, mu * (1 - p), sympy.floor(p * K)).blocking()
    assert "p < 1" in str(formula)
    assert "lfloor" not in str(formula)
    assert formula.subs(lam=1, mu=1, p="1/2", K=4).doit().expr == sympy.Rational(4, 7)
    assert numeric.lambdify(formula, "exact")(lam=1, mu=1, p="1/2", K=4) == Fraction(4, 7)


def test_a_derivative_at_an_excluded_point_of_a_long_chain(monkeypatch):
    monkeypatch.setattr("symbolic._formula.origin._MOST_LEVELS_TO_LIST", 10)
    slope = chain(lam, mu, K).mean(k).closed_form().diff(lam)
    assert numeric.lambdify(slope, "exact")(lam=1, mu=1, K=11) == Fraction(11 * 13, 12)
