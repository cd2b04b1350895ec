"""The parser of expressions: what a text means, and how a mistake is named."""

import random
from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Ne, Piecewise, Rational, Symbol

from drawn_texts import drawn_term, garbled, value_in_python
from symbolic import InputError
from symbolic._input import put_in, read_expression
from symbolic._mdp import Labels, Vocabulary

a, c, i, j, k, mu, x, N, mode = sympy.symbols("a c i j k mu x N mode")


def parsed(text):
    return Vocabulary([k, j]).read_term("the rate", text)


def one_if(condition):
    return Piecewise((1, condition), (0, True))


@pytest.mark.parametrize(
    ("text", "expression"),
    [
        ("-a^2 * 3", -3 * a**2),
        ("2^-k^2", 2 ** (-(k**2))),
        ("0.1 + 0.2", Rational(3, 10)),
        ("0.1234567890123456789012345 * k", Rational(1234567890123456789012345, 10**25) * k),
        ("k // 2 + k % 2", sympy.floor(k / 2) + sympy.Mod(k, 2)),
        ("lambda * class", Symbol("lambda") * Symbol("class")),
        ("N * S * E * I * gamma * pi", sympy.prod(map(Symbol, ["N", "S", "E", "I", "gamma", "pi"]))),
        ("gamma * gamma(k)", Symbol("gamma") * sympy.gamma(k)),
        ("λ + lambda + lam", 3 * Symbol("λ")),
        ("mu1 + μ₁ + \N{MICRO SIGN}1", 3 * Symbol("mu1")),
        ("débit · k − 1", Symbol("débit") * k - 1),
        ("0 < k <= c", one_if((sympy.S.Zero < k) & (k <= c))),
        ("k not in (1, c)", one_if(Ne(k, 1) & Ne(k, c))),
        ("mu * (k == 0)", mu * one_if(Eq(k, 0))),
        ("a if k < 1 else c if k < 2 else 0", Piecewise((a, k < 1), (c, k < 2), (0, True))),
        ("1/0 if 1 > 2 else 5", 5),
        ("min(k, c,\n inf)", sympy.Min(k, c)),
        ("sum(1 / i, (i, 1, k))", sympy.Sum(1 / i, (i, 1, k))),
        ("[[1, 2], [3, 4]][1][0]", 3),
        ("+".join(["k"] * 1000), 1000 * k),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_text_means_what_it_says(text, expression):
    assert parsed(text) == expression


@pytest.mark.parametrize("text", ["007", "1_000", "+.5", "5.", "1e3/2e1", "1/-3", "−1", "１２", " 2E-3 "])
def test_a_number_in_an_expression_is_read_as_it_is_alone(text):
    assert parsed(f"({text})") == read_expression("it", text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("k > 0 & k < 3", "write and in place of &"),
        ("k > 0 | k < 3", "write or in place of |"),
        ("k = 0", "write ==, <= or >= to compare"),
        ("k is 0", "write == or != in place of is"),
        ("2k", "a sign, such as *, is missing between 2 and k"),
        ("k²", "write a power with ^"),
        ("mu(1 - a)", "mu is no function: write * for a product"),
        ("mni(k, c)", "the nearest function, min"),
        ("min(k)", "min takes 2 to 20 arguments, not 1"),
        ("1,5", "write a decimal point"),
        ("(k + 1", "a ( is not closed"),
        ("k +", "something is missing after +"),
        ("k + * 2", "* is out of place"),
        ("1 if k > 0", "an if needs its else"),
        ("1 if k else 0", "k is no condition"),
        ("a / (k - k)", "a / (k - k) divides by zero"),
        ("1 / (1 / 0)", "1 / 0 divides by zero"),
        ("sqrt(-1)", "sqrt(-1) has no real value"),
        ("k * inf", "inf may only end a range"),
        ("k.real", "'.' has no meaning here"),
        ("exit(1)", "exit is no function"),
        ("'on'", "'on' is no value of any variable"),
        ("", "it is empty"),
    ],
)
def test_a_mistake_is_shown_in_its_text(text, reason):
    with pytest.raises(InputError) as refusal:
        parsed(text)
    assert str(refusal.value).startswith(f"the rate, {text!r}: ")
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("9^9^9", "a power may be"),
        ("(k^999)^999", "a power may be"),
        ("2^(k + 10^9)", "a power may be"),
        ("exp(9999 * log(10^999))", "too large"),
        ("k * 1e999999", "an exponent beyond"),
        ("factorial(factorial(20))", "too large"),
        ("binomial(10^9, 10^8)", "too large"),
        ("exp(exp(exp(10)))", "too large"),
        ("sqrt(10^4000 + 1)", "too many digits"),
        ("*".join(["1e9999"] * 50), "too large"),
        ("*".join(f"a{place}" for place in range(500)), "factors at most"),
        ("+".join(f"(a{place} > 0)" for place in range(20)) + " > 3", "cases apart"),
        ("(k + 1)^9999 % 7", "too long a product"),
        ("(" * 12 + "k" + " < a)" * 12, "nested too deeply"),
        ("exp(-" * 15 + "1" + ")" * 15, "nested too deeply"),
        ("sum(1 / i, (i, 1, 10^9))", "terms at most"),
        ("(" * 500 + "k" + ")" * 500, "nested too deeply"),
        ("-" * 3000 + "k", "nested too deeply"),
        ("k + " * 10_000 + "k", "characters"),
    ],
    ids=lambda value: value[:20],
)
def test_what_would_take_too_long_is_refused(text, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        parsed(text)
    assert len(str(refusal.value)) < 200


def test_a_tower_over_a_variable_is_refused_where_it_gets_its_value():
    with pytest.raises(InputError, match="millions of digits"):
        put_in(parsed("9^9^k"), {k: sympy.Integer(20)})


def test_a_drawn_text_has_the_value_that_python_gives_it_on_fractions():
    compared = 0
    for seed in range(60):
        rng = random.Random(seed)
        text = drawn_term(rng, 2 + seed % 2)
        point = {k: rng.randint(-1, 3), j: rng.randint(0, 2), x: Fraction(3, 2), N: 2}
        expected = value_in_python(text, {symbol.name: Fraction(value) for symbol, value in point.items()})
        if expected is not None:
            assert put_in(parsed(text), {symbol: sympy.S(value) for symbol, value in point.items()}) == expected, text
            compared += 1
    assert compared > 45


def test_a_garbled_text_is_read_or_gets_one_line():
    vocabulary = Vocabulary([k, j, mode], labels=Labels.of({"mode": ["off", "on"]}))
    refusals = []
    for seed in range(400):
        rng = random.Random(seed)
        try:
            vocabulary.read_term("the rate", garbled(rng, drawn_term(rng, 2)))
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 200
    assert [line for line in refusals if not line.startswith("the rate") or not line.isprintable()] == []
