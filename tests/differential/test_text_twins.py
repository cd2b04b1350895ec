"""Each drawn model is written again as text, by a printer of this file's own, and must have the same answers.

Two twins in three have words for the values of each variable and decision that has only a few.
"""

import warnings

import pytest
import sympy

import numeric
from drawn_models import KINDS
from seeds import seeds
from symbolic import Event, InputError, Model
from trials import drawn_case

DECLARED_KINDS = [kind for kind in KINDS if "centre" not in kind]
# The lists overlap at different places, and some words are keywords or have a gap.
WORDS = (("off", "set-up", "on"), ("on", "in", "off"), ("very busy", "off", "True"))
_SIGNS = {sympy.Add: "+", sympy.Mul: "*", sympy.Pow: "^", sympy.Mod: "%", sympy.And: "and", sympy.Or: "or"}


class Twin:
    """`named` has, for some variables and decisions, the word for each of their values."""

    def __init__(self, case, with_words):
        self._case = case
        self._ranges = case.declared.states | case.declared.decisions
        few = {symbol: _few_values(allowed) for symbol, allowed in self._ranges.items()} if with_words else {}
        self.named = {
            symbol: dict(zip(values, WORDS[place % 3], strict=False))
            for place, (symbol, values) in enumerate(few.items())
            if values
        }

    def model(self):
        declared = self._case.declared
        events = [
            Event(self.text(rate), self.assignment(to), self.text(when), self.text(reward), name or "")
            for rate, to, when, reward, name in declared.events
        ]
        model = Model(
            states={str(symbol): self._allowed(symbol) for symbol in declared.states},
            events=events,
            decisions={str(symbol): self._allowed(symbol) for symbol in declared.decisions},
            reward=self.text(declared.reward),
            measures={name: self.text(measure) for name, measure in declared.measures.items()},
            start=declared.start and self.assignment(dict(zip(declared.states, declared.start, strict=True))),
            discrete=declared.discrete,
        )
        return _with_values(model, self._case)

    def assignment(self, values):
        return {str(symbol): self._value_of(symbol, sympy.S(value)) for symbol, value in values.items()}

    def in_words(self, symbols, values):
        pairs = zip(symbols, values, strict=True)
        return tuple(self.named[symbol][value] if symbol in self.named else value for symbol, value in pairs)

    def text(self, expression):
        expression = sympy.S(expression)
        if expression in self.named:
            cases = [(f"({value})", f"{expression} == {word}") for value, word in self.named[expression].items()]
            return _by_cases(cases)
        if isinstance(expression, sympy.Piecewise):
            return _by_cases([(self.text(value), self.text(when)) for value, when in expression.args])
        parts = list(map(self.text, expression.args))
        sign = _SIGNS.get(type(expression)) or getattr(expression, "rel_op", None)
        if sign:
            return f"({f' {sign} '.join(parts)})"
        return f"({type(expression).__name__.lower()}({', '.join(parts)}))" if parts else f"({expression})"

    def _value_of(self, symbol, value):
        if symbol not in self.named:
            return self.text(value)
        number = self.text(value)
        return _by_cases([(word, f"{number} == {place}") for place, word in self.named[symbol].items()])

    def _allowed(self, symbol):
        allowed = self._ranges[symbol]
        if symbol in self.named:
            return list(self.named[symbol].values())
        texts = ["inf" if value is sympy.oo else self.text(value) for value in allowed]
        return "..".join(texts) if isinstance(allowed, tuple) else texts


def _by_cases(cases):
    return "(" + "".join(f"{value} if {when} else " for value, when in cases[:-1]) + f"{cases[-1][0]})"


def _few_values(allowed):
    values = list(map(sympy.S, allowed))
    if not all(value.is_Rational for value in values):
        return []
    values = range(values[0], values[1] + 1) if isinstance(allowed, tuple) else values
    return list(values) if len(set(values)) == len(values) in (2, 3) else []


def _with_values(model, case):
    values = {str(symbol): value for symbol, value in (case.values | case.following).items()}
    return model.subs({str(symbol): values[str(symbol)] for symbol in model.parameters})


def _answer(question, *arguments):
    """Return a result, or None for a refusal."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return question(*arguments)
        except InputError:
            return None


@pytest.mark.parametrize("kind", DECLARED_KINDS)
@pytest.mark.parametrize("seed", seeds(1))
def test_a_twin_in_text_has_the_same_answers(kind, seed):
    case = drawn_case(kind, seed)
    twin = Twin(case, with_words=(DECLARED_KINDS.index(kind) + seed) % 3 < 2)
    original, in_text = _with_values(case.declared.model(), case), twin.model()
    precision = "exact" if case.unbounded is None and not case.may_be_irrational else 20
    decisions = case.declared.decisions
    if isinstance(case.rule, list):
        policy = [twin.in_words(decisions, choice) for choice in case.rule]
    else:
        policy = twin.assignment(case.rule)

    expected = _answer(numeric.evaluate, original, case.rule if decisions else None, precision)
    result = _answer(numeric.evaluate, in_text, policy if decisions else None, precision)
    assert (result and (result.profit, result.means)) == (expected and (expected.profit, expected.means))
    if expected and case.unbounded is None:
        assert result.stationary == expected.stationary

    expected, result = (_answer(numeric.optimize, model, precision) for model in (original, in_text))
    assert (result and result.profit) == (expected and expected.profit)
