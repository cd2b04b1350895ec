"""Takes the formulas of one drawn model through every form of output, and holds each against the oracle."""

import functools
import math
import random
import re
from fractions import Fraction

import numpy as np
import sympy

import numeric
from declared import IllFormed, written
from formula_questions import NoAnswer, Solved, Unclear, questions_for
from models_with_symbols import KINDS, RATES, THRESHOLDS, draw_a_model, draw_points
from symbolic import Inequalities, InputError
from symbolic._formula import form_of
from symbolic._printing import IsWhole, python_name

QUESTIONS_A_SEED = {"line": 9, "line of any size": 2, "endless line": 2, "phases": 7, "endless phases": 2}
POINTS_A_QUESTION = 6
_TERMS_OF_A_SERIES = 70

# What the manual says has no formula. Any other refusal must hold at every point.
_OUT_OF_SCOPE = re.compile(
    "give a number to|no value for K|give numbers to|only the normalization origin|hangs on the sign"
    "|needs rates that settle|has no critical price|count from the first state"
)


class Trial:
    """`failures` has a report of each disagreement, and `compared` counts the numbers that were held against one."""

    def __init__(self, seed):
        self._chance = chance = random.Random(seed)
        turn, kind = divmod(seed, len(KINDS))
        self.drawn = draw_a_model(chance, KINDS[kind])
        every = questions_for(chance, self.drawn)
        count = QUESTIONS_A_SEED[KINDS[kind]]
        if count < 3:  # so few start with questions of every sort
            every = every[::4] + every[1::4] + every[2::4] + every[3::4]
        self.questions = [every[(turn * count + step) % len(every)] for step in range(count)]
        self.failures = []
        self.compared = 0
        self._solved = functools.cache(lambda items: Solved(self.drawn, dict(items)))

    def run(self):
        for question in self.questions:
            points = draw_points(self._chance, self.drawn.symbols | question.symbols, POINTS_A_QUESTION)
            self._try(question, points, given={})
        return self

    def _answers(self, question, points):
        """Yield each point with the model's entries, or with the reason why it has none."""
        for point in points:
            try:
                yield point, _flat(question.answer(self._solved(frozenset(point.items()))))
            except (NoAnswer, IllFormed) as reason:
                yield point, reason
            except Unclear:
                continue

    def _try(self, question, points, given):
        """The model takes the `given` numbers before the derivation, and the formula takes the others."""
        answers = list(self._answers(question, [point | given for point in points]))
        try:
            formula = question.ask(self.drawn.chain().subs(given))
        except InputError as refusal:
            thresholds = {symbol: value for symbol, value in points[0].items() if symbol in THRESHOLDS}
            answered = [point for point, answer in answers if isinstance(answer, list)]
            if "give the chain its numbers first" in str(refusal) and given.keys() < self.drawn.symbols:
                for point in answered:
                    self._try(question, [point], {symbol: point[symbol] for symbol in self.drawn.symbols})
            elif "give a number to" in str(refusal) and thresholds and not given:
                self._try(question, points, thresholds)
            elif answered and not _OUT_OF_SCOPE.search(str(refusal)):
                self._fail(question, answered[0], f"the derivation is refused: {refusal}")
            return

        answers = [({symbol: point[symbol] for symbol in point.keys() - given}, answer) for point, answer in answers]
        if isinstance(formula, Inequalities):
            self._try_inequalities(question, formula, answers)
            return
        self._try_formula(str(question), formula, answers)
        closed = formula.closed_form()
        if str(closed) != str(formula):
            self._try_formula(f"{question}.closed_form()", closed, answers)

    def _try_inequalities(self, question, conditions, answers):
        for point, answer in answers:
            if not isinstance(answer, IllFormed):  # they need not look at every rate
                self._compare(f"{question}.subs", point, answer, lambda point=point: bool(conditions.subs(point)))

    def _try_formula(self, name, formula, answers):
        function, code = numeric.lambdify(formula), _exported(formula)
        for point, answer in answers:
            self._compare(f"{name}.subs", point, answer, functools.partial(_by_subs, formula, point))
            self._compare(f"lambdify({name})", point, answer, functools.partial(function, point))
            if isinstance(answer, IllFormed):  # the other forms know only the symbols that the formula has
                continue
            is_promised = _printed_conditions_hold(formula, point)
            # Code cannot know that a rate is 0 if that rate has cancelled, and so is no argument.
            if code is not None and all(point.get(rate) != 0 for rate in set(RATES) - set(formula.parameters)):
                self._compare(f"{name}.python()", point, answer, functools.partial(code, point), not is_promised)
            if is_promised and isinstance(answer, list) and code is not None:
                self._compare(f"{name}.expr", point, answer, functools.partial(_by_sympy, formula, point))

    def _compare(self, name, point, answer, evaluate, may_refuse=False):
        try:
            entries = _flat(evaluate())
        except InputError as refusal:
            entries, outcome = None, f"it is refused: {refusal}"
        except Exception as error:
            self._fail(name, point, f"it raises {error!r}")
            return
        else:
            outcome = f"it gives {entries}"

        if not isinstance(answer, list):
            if entries is not None:
                self._fail(name, point, f"{outcome}, where the model has no answer ({answer!r})")
        elif entries is not None and self._are_close(entries, answer):
            self.compared += len(answer)
        elif entries is not None or not may_refuse:
            self._fail(name, point, f"{outcome}, where the model has {answer}")

    def _are_close(self, entries, answer):
        tolerance = 1e-7 if self.drawn.is_endless else 1e-9
        pairs = zip(entries, answer, strict=False)
        are_close = (math.isclose(got, want, rel_tol=tolerance, abs_tol=tolerance) for got, want in pairs)
        return len(entries) == len(answer) and all(are_close)

    def _fail(self, name, point, what):
        self.failures.append(f"{name} at {written(point)}: {what}")


def _flat(value):
    """Return a number, or the entries of an array row by row, as floats."""
    return [float(entry) for entry in np.array(value, dtype=object).flat]


def _by_subs(formula, point):
    return value_by_terms(formula.subs(point).doit().expr, {})


def _by_sympy(formula, point):
    return value_by_terms(formula.expr, {symbol: sympy.S(value) for symbol, value in point.items()})


def value_by_terms(expression, values):
    """SymPy's `subs` and `doit` would seek a closed form for an inner sum, which takes long."""
    if isinstance(expression, sympy.MatrixBase):
        return [value_by_terms(entry, values) for entry in expression]
    if isinstance(expression, sympy.Piecewise):
        taken = (value for value, condition in expression.args if value_by_terms(condition, values))
        return value_by_terms(next(taken, sympy.nan), values)
    if isinstance(expression, sympy.Sum | sympy.Product):
        *inner, (index, low, high) = expression.limits
        term = expression.func(expression.function, *inner) if inner else expression.function
        low, high = value_by_terms(low, values), value_by_terms(high, values)
        if high >= low - 1:  # SymPy gives a range that runs backwards a meaning of its own
            terms = [
                value_by_terms(term, values | {index: sympy.S(at)})
                for at in range(low, min(high, _TERMS_OF_A_SERIES) + 1)
            ]
            return sympy.Add(*terms) if isinstance(expression, sympy.Sum) else sympy.Mul(*terms)
        return expression.xreplace(values).doit()
    if not expression.args:
        return values.get(expression, expression)
    value = expression.func(*(value_by_terms(part, values) for part in expression.args))
    return value.evalf(60) if isinstance(value, sympy.Expr) and value.is_number and not value.is_Number else value


def _exported(formula):
    """Return its Python code as a function of a point, or None if it has a matrix R by name, and so has no code."""
    try:
        text = formula.python()
    except InputError:
        if not re.search(r"the least X|Σ\[~*x:", str(formula)):
            raise
        return None
    namespace = {}
    exec(text, namespace)
    function = namespace[re.findall(r"^def (\w+)", text, re.MULTILINE)[-1]]

    def at(point):
        values = {
            symbol: point[symbol] if symbol.is_integer else Fraction(point[symbol]) for symbol in formula.parameters
        }
        try:
            return function(**{python_name(symbol.name): value for symbol, value in values.items()})
        except (ValueError, ZeroDivisionError) as refusal:
            raise InputError(str(refusal)) from None

    return at


def _printed_conditions_hold(formula, point):
    """A reader also takes for granted that a rate is positive."""
    if any(point[rate] == 0 for rate in RATES if rate in point):
        return False
    values = {symbol: sympy.S(value) for symbol, value in point.items()}
    for proviso in form_of(formula).domain.provisos:
        shown = proviso.shown.replace(IsWhole, lambda value: sympy.Eq(sympy.floor(value), value))
        if shown.subs(values) is not sympy.true:
            return False
    return True
