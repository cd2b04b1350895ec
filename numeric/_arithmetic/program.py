"""A Formula as a Python function that runs in any arithmetic.

`sympy.lambdify` overflows the stack on long formulas and divides ints in doubles, so this runs the flat
code of `Formula.python`, with the arithmetic's own functions in place of the standard library's.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy

from symbolic._formula import NamedForm
from symbolic._input import InputError, quote
from symbolic._printing import FUNCTIONS, NO_CASE, Printout, PythonPrinter

from .interface import Arithmetic, Undecided, Values


class _Printer(PythonPrinter):
    def __init__(self, printout: Printout) -> None:
        super().__init__(printout)
        self.wholes: list[Callable[..., int]] = []

    def _print_Relational(self, relation: sympy.Rel) -> str:
        """A false comparison of inexact numbers may only be undecided, and `sign` knows."""
        return f"sign({self._print(relation.lhs)} - ({self._print(relation.rhs)})) {relation.rel_op} 0"

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        if power.exp.is_Integer:
            return super()._print_Pow(power)
        return f"pow({self.number(power.base)}, {self._print(power.exp)})"

    def _print_RateEntry(self, entry: sympy.Expr) -> str:
        row, column, *entries = entry.args
        return f"rate_entry({row}, {column}, {', '.join(map(self.number, entries))})"

    def _print_Pi(self, number: sympy.Expr) -> str:
        return "(4*atan(1))"

    def _print_EulerGamma(self, number: sympy.Expr) -> str:
        return f"constant({str(number)!r})"

    def _rounded(self, expression: sympy.Expr) -> str:
        """In SymPy, since no inexact arithmetic can tell that a number is whole."""
        symbols = tuple(expression.free_symbols)
        self.wholes.append(functools.cache(functools.partial(_whole_value, expression, symbols)))
        return f"whole[{len(self.wholes) - 1}]({', '.join(map(self._print, symbols))})"


def _whole_value(expression: sympy.Expr, symbols: tuple[sympy.Symbol, ...], *counts: int) -> int:
    value = expression.xreplace(dict(zip(symbols, map(sympy.Integer, counts), strict=True)))
    if not value.is_Integer:
        raise InputError(f"{expression} counts the terms of a sum and must be a whole number, not {quote(value)}")
    return int(value)


class Program:
    """Returns the list of the formula's entries. With `every_level`, a general entry at each level."""

    def __init__(self, form: NamedForm, every_level: bool = False) -> None:
        printer = _Printer(form.printout())
        lines = printer.statements()
        entries = ", ".join(map(printer.number, form.entries()))
        if every_level and form.levels:
            level, last = map(printer.whole, (form.levels.value, form.levels.high))
            entries += f" for {level} in range({form.levels.low}, {last} + 1)"
        source = "\n    ".join([f"def run({', '.join(printer.arguments)}):", *lines, f"return [{entries}]"])
        self._code = compile(source, "<formula>", "exec")
        self._wholes = printer.wholes

    def __call__(self, arithmetic: Arithmetic, *arguments: Values) -> list[Values]:
        namespace: dict[str, Any] = _namespace(arithmetic) | {"whole": self._wholes}
        exec(self._code, namespace)
        try:
            return namespace["run"](*arguments)
        except RecursionError:
            raise InputError(
                "the recursion is too deep at this size: write it out with doit(), or use its closed form"
            ) from None
        except ZeroDivisionError:
            raise InputError("the formula divides by zero at these values") from None


def value_of(expression: sympy.Expr, arithmetic: Arithmetic, values: Mapping[sympy.Symbol, Values]) -> Values:
    symbols, program = _program_for(expression)
    return program(arithmetic, *(values[symbol] for symbol in symbols))[0]


@functools.lru_cache(maxsize=256)
def _program_for(expression: sympy.Expr) -> tuple[tuple[sympy.Symbol, ...], Program]:
    form = NamedForm("x", expression)
    return form.parameters, Program(form)


def _no_case() -> None:
    raise InputError(NO_CASE)


def _namespace(arithmetic: Arithmetic) -> dict[str, Any]:
    def sign(value: Values) -> int:
        if isinstance(value, int):
            return (value > 0) - (value < 0)
        signs = arithmetic.sure_signs(arithmetic.vector([value]))
        if signs.min() != signs.max():
            raise Undecided
        return int(signs[0])

    def lifted(function: Callable[..., Values]) -> Callable[..., Values]:
        return lambda *arguments: function(*(arithmetic.number(x) if isinstance(x, int) else x for x in arguments))

    functions = {
        name: lifted(arithmetic.function(name)) for name in (*FUNCTIONS, "pow", "comb", "factorial", "min", "max")
    }

    def counting(
        name: str, whole: Callable[..., Any], decides: slice, least: float = -math.inf
    ) -> Callable[..., Values]:
        def function(*arguments: Values) -> Values:
            is_whole = all(isinstance(argument, int) and argument >= least for argument in arguments[decides])
            return (whole if is_whole else functions[name])(*arguments)

        return function

    every = slice(None)
    return functions | {
        "Fraction": lambda numerator, denominator=1: arithmetic.number(Fraction(numerator, denominator)),
        "ValueError": InputError,
        "no_case": _no_case,
        "cache": functools.cache,
        "prod": math.prod,
        "sign": sign,
        "hyper": arithmetic.function("hyper"),
        "rate_entry": arithmetic.function("rate_entry"),
        "constant": lambda name: arithmetic.function(name)(),
        "pow": counting("pow", operator.pow, slice(1, None)),
        "min": counting("min", min, every),
        "max": counting("max", max, every),
        "comb": counting("comb", math.comb, every, 0),
        "factorial": counting("factorial", math.factorial, every, 0),
    }
