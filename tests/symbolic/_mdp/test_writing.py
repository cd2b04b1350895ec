"""Printing an expression as text and parsing it are inverses."""

import random

import pytest
import sympy
from sympy import Eq, Ne, Piecewise, Rational

from drawn_texts import drawn_condition, drawn_term
from symbolic import InputError
from symbolic._mdp import Labels, Vocabulary, as_notation, is_a_plain_name

a, b, c, i, k, mode = sympy.symbols("a b c i k mode")
LABELS = Labels.of({"mode": ["off", "set-up", "if"]})


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (1 - a, "1 - a"),
        (sympy.Symbol("lambda") * k / (2 * b), "k * lambda / (2 * b)"),
        (-((a + b) * c), "-c * (a + b)"),
        (2 * ((a + b) * (a + c)), "2 * ((a + b) * (a + c))"),
        (c / (a + b) / 2, "c / (a + b) / 2"),
        (Rational(-2, 3) ** k, "(-2/3)^k"),
        (a ** (b**c), "a^(b^c)"),
        (-sympy.Mod(k, 2) * a, "-a * (k % 2)"),
        (sympy.E * sympy.pi * sympy.sqrt(a), "exp(1) * pi() * sqrt(a)"),
        (sympy.Min(k, c) * sympy.binomial(k, 2), "binomial(k, 2) * min(c, k)"),
        (Piecewise((1, k > 0), (0, True)) * a, "a * (k > 0)"),
        (Piecewise((a / k, k > 0), (b, k < -1), (0, True)), "a / k if k > 0 else b if k < -1 else 0"),
        (Piecewise((a, k > 0)), "piecewise((a, k > 0))"),
        (~((k > 0) & (a > 0)), "not (a > 0 and k > 0)"),
        (sympy.Sum(1 / i, (i, 1, k)), "sum(1 / i, (i, 1, k))"),
        (sympy.ImmutableMatrix([4, 7, a])[k, 0], "[4, 7, a][k]"),
        (sympy.ImmutableMatrix([[1, 2], [3, 4]])[k, i], "[[1, 2], [3, 4]][k, i]"),
        (sympy.Function("mu")(k) + sympy.IndexedBase("h")[1], "mu(k) + h[1]"),
        (Eq(mode, 0) | Ne(mode, 2), "mode == off or mode != 'if'"),
        (sympy.oo, "inf"),
    ],
)
def test_an_expression_is_written_as_one_would_type_it(expression, text):
    assert as_notation(expression, labels=LABELS) == text


def test_a_value_of_a_named_variable_is_written_in_its_words():
    assert as_notation(Piecewise((1, k > 1), (0, True)), labels=LABELS, of="mode") == "'set-up' if k > 1 else off"


def test_a_symbol_may_be_written_under_another_name():
    power = sympy.Symbol("P_{2,W}", real=True)
    assert not is_a_plain_name(power.name)
    assert as_notation(2 * power, {power: "P2W"}) == "2 * P2W"


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sympy.zeta(k), "has no zeta"),
        (sympy.Symbol("P_{2,W}"), "the name 'P_{2,W}' cannot be written"),
        (a + sympy.Symbol("a", positive=True), "would read back as"),
        (a * mode, "mode has named values"),
    ],
)
def test_what_has_no_text_is_refused(expression, message):
    with pytest.raises(InputError, match=message):
        as_notation(expression, labels=LABELS)


@pytest.mark.parametrize("draw", [drawn_term, drawn_condition])
def test_a_drawn_expression_reads_back_from_its_text(draw):
    vocabulary = Vocabulary([k])
    expressions = []
    for seed in range(40):
        try:
            expressions.append(vocabulary.read_term("the rate", draw(random.Random(seed), 2)))
        except InputError as error:
            assert "divides by zero" in str(error)
    assert len(expressions) > 30
    assert [vocabulary.read_term("the rate", as_notation(expression)) for expression in expressions] == expressions
