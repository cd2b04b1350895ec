"""Writes an expression as text, with its words. It is the inverse of the parser, and reads each text back."""

import enum
import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from symbolic._input import (
    CONSTANTS,
    FUNCTIONS,
    KEYWORDS,
    NAME,
    InputError,
    Meaning,
    fraction_text,
    is_an_indicator,
    is_condition,
    quote,
)
from symbolic._mdp.arrays import NO_LABELS, Labels, Lookup, Table

from .vocabulary import Reader, Vocabulary, name_of

_FUNCTION_NAMES = {function.build: name for name, function in FUNCTIONS.items()}


class _Binding(enum.IntEnum):
    """How tightly a text holds together."""

    CASES = enum.auto()
    OR = enum.auto()
    AND = enum.auto()
    NOT = enum.auto()
    COMPARISON = enum.auto()
    SUM = enum.auto()
    REMAINDER = enum.auto()
    PRODUCT = enum.auto()
    POWER = enum.auto()
    ATOM = enum.auto()


class _Written(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM

    def within(self, binding: _Binding) -> str:
        """Return the text for a place that needs this binding, in brackets if it has less."""
        return self.text if self.binding >= binding else f"({self.text})"


def is_a_plain_name(name: str) -> bool:
    """Return whether a name can stand in text as it is."""
    return bool(NAME.fullmatch(name)) and name not in (*KEYWORDS, *CONSTANTS) and name.lower() != "nan"


def as_notation(
    expression: sympy.Basic,
    names: Mapping[object, str] | None = None,
    labels: Labels = NO_LABELS,
    of: str | None = None,
) -> str:
    """Return the text that reads back as this expression or condition.

    Args:
        names: What to write for some symbols, open functions, indexed symbols and tables, in place of their names.
        of: The variable whose value it is, if that has named values.
    """
    writer = _ExpressionWriter(names or {}, labels)
    text = writer.value(expression, of).text
    variables = [symbol for symbol in expression.atoms(sympy.Symbol) if symbol.name in labels]
    reader = Reader(Vocabulary(variables, labels=labels, names=writer.meanings), is_declaring=True)
    try:
        read = reader.condition("it", text) if is_condition(expression) else reader.term("its text", text, of)
    except InputError as error:
        if expression is sympy.oo:
            return text
        raise InputError(f"{quote(expression)} cannot be written as text: {error}") from None
    if read != expression:
        raise InputError(f"{quote(expression)} cannot be written as text, since it would read back as {quote(read)}")
    return text


class _ExpressionWriter:
    """`meanings` gathers what each name that it has written stands for."""

    def __init__(self, names: Mapping[object, str], labels: Labels) -> None:
        self._names = names
        self._labels = labels
        self.meanings: dict[str, Meaning] = {}

    def value(self, value: sympy.Basic, of: str | None = None) -> _Written:
        words = self._labels.words(of or "")
        if words and value.is_Integer and 0 <= value < len(words):
            return _Written(self._word(words[int(value)]))
        if isinstance(value, sympy.Piecewise):
            return self.value(value.args[0].cond) if is_an_indicator(value) and not words else self._cases(value, of)
        if is_condition(value):
            return self._condition(value)
        if value.is_Rational:
            binding = _Binding.SUM if value < 0 else _Binding.ATOM if value.is_Integer else _Binding.PRODUCT
            return _Written(fraction_text(value), binding)
        if isinstance(value, sympy.Symbol):
            return _Written(self._name(value))
        if value.is_Add:
            return self._sum(value)
        if value.is_Mul or _is_a_divisor(value):
            return self._product(value)
        if value.is_Pow and value.exp != sympy.S.Half:
            return _Written(f"{self._atom(value.base)}^{self._atom(value.exp)}", _Binding.POWER)
        if isinstance(value, sympy.Mod):
            return _Written(" % ".join(map(self._atom, value.args)), _Binding.REMAINDER)
        return _Written(self._call(value))

    def _atom(self, value: sympy.Basic) -> str:
        return self.value(value).within(_Binding.ATOM)

    def _list(self, values: Sequence[sympy.Basic]) -> str:
        return ", ".join(self.value(value).text for value in values)

    def _name(self, named: Meaning) -> str:
        name = self._names.get(named, name_of(named))
        if not NAME.fullmatch(name):
            raise InputError(f"the name {quote(name)} cannot be written in text: use letters, digits and _")
        self.meanings[name] = functools.partial(Lookup, named) if isinstance(named, Table) else named
        return name

    def _word(self, word: str) -> str:
        if is_a_plain_name(word) and word not in self._labels and word not in self._names.values():
            return word
        return f'"{word}"' if "'" in word else f"'{word}'"

    def _condition(self, condition: sympy.Basic) -> _Written:
        if isinstance(condition, sympy.Rel):
            of = self._labels.variable_of(condition.lhs) or self._labels.variable_of(condition.rhs)
            left, right = (self.value(side, of).within(_Binding.SUM) for side in condition.args)
            return _Written(f"{left} {condition.rel_op} {right}", _Binding.COMPARISON)
        if isinstance(condition, sympy.Not):
            return _Written(f"not {self._atom(condition.args[0])}", _Binding.NOT)
        if isinstance(condition, sympy.And | sympy.Or):
            sign, binding = (" and ", _Binding.AND) if isinstance(condition, sympy.And) else (" or ", _Binding.OR)
            return _Written(sign.join(self.value(part).within(_Binding.NOT) for part in condition.args), binding)
        if condition is sympy.true or condition is sympy.false:
            return _Written(str(condition))
        raise _no_notation(condition)

    def _cases(self, cases: sympy.Piecewise, of: str | None) -> _Written:
        # Branches that are all written as conditions would read as one condition.
        values = [self._cases(case, of) if is_an_indicator(case) else self.value(case, of) for case, _ in cases.args]
        tests = [self.value(when) for _, when in cases.args]
        if cases.args[-1].cond is not sympy.true:
            pairs = (f"({value.text}, {test.text})" for value, test in zip(values, tests, strict=True))
            return _Written(f"piecewise({', '.join(pairs)})")
        branches = [
            f"{value.within(_Binding.OR)} if {test.text}" for value, test in zip(values[:-1], tests[:-1], strict=True)
        ]
        return _Written(" else ".join([*branches, values[-1].within(_Binding.OR)]), _Binding.CASES)

    def _sum(self, total: sympy.Add) -> _Written:
        terms = total.as_ordered_terms()
        first = next((term for term in terms if not _is_negative(term)), terms[0])
        terms.remove(first)
        text = self.value(first).within(_Binding.SUM)
        for term in terms:
            sign, size = (" - ", -term) if _is_negative(term) else (" + ", term)
            text += sign + self.value(size).within(_Binding.REMAINDER)
        return _Written(text, _Binding.SUM)

    def _product(self, product: sympy.Expr) -> _Written:
        """SymPy multiplies a number into a sum that follows it. So other factors go between them, or brackets."""
        coefficient, rest = product.as_coeff_Mul()
        factors = sorted(rest.as_ordered_factors(), key=lambda factor: factor.is_Add)
        above = [factor for factor in factors if not _is_a_divisor(factor)]
        below = [1 / factor for factor in factors if _is_a_divisor(factor)]
        below.sort(key=lambda factor: factor.is_Add)

        is_apart = bool(above) and above[0].is_Add and coefficient.p != 1
        numerator = [self.value(factor).within(_Binding.POWER) for factor in above]
        if not numerator or (abs(coefficient.p) != 1 and not is_apart):
            numerator.insert(0, fraction_text(abs(coefficient.p)))
        divisors = [self.value(factor).within(_Binding.POWER) for factor in below]
        numbers = [fraction_text(coefficient.q)] if coefficient.q != 1 else []
        if below and not below[0].is_Add:
            divisors, numbers = numbers + divisors, []
        denominator = [f"({' * '.join(divisors)})"] if len(divisors) > 1 else divisors
        text = " / ".join([" * ".join(numerator), *denominator, *numbers])
        if is_apart:
            text = f"({text})" if coefficient.p == -1 else f"{fraction_text(abs(coefficient.p))} * ({text})"
        return _Written(f"-{text}", _Binding.SUM) if coefficient < 0 else _Written(text, _Binding.PRODUCT)

    def _call(self, call: sympy.Basic) -> str:
        constants = {sympy.oo: "inf", sympy.E: "exp(1)", sympy.pi: "pi()"}
        if call in constants:
            return constants[call]
        if call.is_Pow:
            return f"sqrt({self._list([call.base])})"
        if call.func in _FUNCTION_NAMES:
            return f"{_FUNCTION_NAMES[call.func]}({self._list(call.args)})"
        if isinstance(call, AppliedUndef):
            return f"{self._name(call.func)}({self._list(call.args)})"
        if isinstance(call, Lookup):
            return f"{self._name(call.args[0])}({self._list(call.args[1:])})"
        if isinstance(call, sympy.Indexed):
            return f"{self._name(call.base)}[{self._list(call.indices)}]"
        if isinstance(call, MatrixElement) and isinstance(call.parent, sympy.MatrixBase):
            if call.parent.cols == 1 and call.j == 0:
                return f"[{self._list(list(call.parent))}][{self._list([call.i])}]"
            rows = ", ".join(f"[{self._list(row)}]" for row in call.parent.tolist())
            return f"[{rows}][{self._list([call.i, call.j])}]"
        if isinstance(call, sympy.Sum | sympy.Product):
            text = self.value(call.function).text
            for limits in call.limits:
                text = f"{type(call).__name__.lower()}({text}, ({self._list(limits)}))"
            return text
        raise _no_notation(call)


def _no_notation(part: sympy.Basic) -> InputError:
    return InputError(f"{quote(part)} cannot be written as text, which has no {type(part).__name__}")


def _is_a_divisor(factor: sympy.Basic) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)


def _is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)
