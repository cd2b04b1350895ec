"""A Formula as a Python function that runs in any arithmetic.

`sympy.lambdify` overflows the stack on long formulas and divides ints in doubles, so this runs the flat
code of `Formula.python`, with the arithmetic's own functions in place of the standard library's.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from symbolic._formula import DividesByZero, Excluded, NamedForm
from symbolic._input import InputError, quote
from symbolic._printing import (
    FUNCTIONS,
    NO_CASE,
    ExponentialSum,
    Levels,
    Printout,
    Proviso,
    PythonPrinter,
    UnitRoot,
    has_the_unknown,
)

from .interface import Arithmetic, Undecided
from .values import Operand, Values

_SIGNS_OF = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
_MOST_TERMS = 1_000_000  # of a sum whose limit is worked out from real numbers


class _Printer(PythonPrinter):
    def __init__(self, printout: Printout) -> None:
        super().__init__(printout)
        self.wholes: list[Callable[..., int]] = []

    def entry(self, value: sympy.Expr) -> str:
        """Return the code of an entry. An infinite one is a plain float, in every arithmetic."""
        return f"float('{float(value)}')" if value in (sympy.oo, -sympy.oo) else self.number(value)

    def _tests(self, proviso: Proviso) -> bool:
        """The caller checks the ranges, at far fewer points."""
        return (proviso.is_exclusion or not proviso.is_a_bound) and super()._tests(proviso)

    def _refusal(self, proviso: Proviso) -> str:
        return f"raise _Excluded({proviso.reason!r})" if proviso.is_exclusion else super()._refusal(proviso)

    def _print_Relational(self, relation: sympy.Rel) -> str:
        """A false comparison of inexact numbers may only be undecided, and `holds` knows."""
        return f"_holds({self._print(relation.lhs)} - ({self._print(relation.rhs)}), {_SIGNS_OF[relation.rel_op]})"

    def _print_Infinity(self, infinity: sympy.Expr) -> str:
        return "_infinite()"

    def _print_floor(self, call: sympy.Expr) -> str:
        """A count or a quotient of counts is rounded exactly, to an int."""
        if all(map(self._is_int, call.free_symbols)) and call.args[0].is_rational_function():
            return self._rounded(call)
        return self._print_Function(call)

    _print_ceiling = _print_floor

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        if power.exp.is_Integer:
            return super()._print_Pow(power)
        return f"pow({self.number(power.base)}, {self._print(power.exp)})"

    def _print_RateEntry(self, entry: sympy.Expr) -> str:
        row, column, *entries = entry.args
        return f"rate_entry({row}, {column}, {', '.join(map(self.number, entries))})"

    def _print_UnitRoot(self, root: UnitRoot) -> str:
        """The unknown is to be FLINT's polynomial x, of which only whole powers can be taken."""
        exponents = (power.exp for power in root.numerator.atoms(sympy.Pow) if has_the_unknown(power.base))
        return super()._print_UnitRoot(root) if all(map(self._is_int, exponents)) else "no_case()"

    def _print_ExponentialSum(self, total: ExponentialSum) -> str:
        _, weight, t = total.args
        coefficients, has_an_origin = ", ".join(map(self.number, total.coefficients)), bool(self._printout.parameters)
        return f"exponential_sum([{coefficients}], {self._of_the_unknown(weight)}, {self.number(t)}, {has_an_origin})"

    def _print_Pi(self, number: sympy.Expr) -> str:
        return "(4*atan(1))"

    def _print_EulerGamma(self, number: sympy.Expr) -> str:
        return f"constant({str(number)!r})"

    def _rounded(self, expression: sympy.Expr) -> str:
        """In SymPy if it can be, since an inexact arithmetic cannot tell that a quotient is whole."""
        symbols = tuple(expression.free_symbols)
        if not all(map(self._is_int, symbols)):
            return f"_as_int({self._print(expression)})"
        self.wholes.append(functools.cache(functools.partial(_whole_value, expression, symbols)))
        return f"whole[{len(self.wholes) - 1}]({', '.join(map(self._print, symbols))})"


def _whole_value(expression: sympy.Expr, symbols: tuple[sympy.Symbol, ...], *counts: int) -> int:
    value = expression.xreplace(dict(zip(symbols, map(sympy.Integer, counts), strict=True)))
    if value.has(sympy.zoo, sympy.nan):
        raise DividesByZero
    if not value.is_Integer:
        raise InputError(f"{expression} counts the terms of a sum and must be a whole number, not {quote(value)}")
    return int(value)


class Program:
    """Returns the list of the formula's entries. With `every_level`, a general entry at each level."""

    def __init__(self, form: NamedForm, every_level: bool = False) -> None:
        printout = form.printout()
        if every_level and form.levels:
            levels = Levels(form.levels.value, form.levels.low, form.levels.high)
            printout = replace(printout, provisos=tuple(_at_each(levels, proviso) for proviso in printout.provisos))
        printer = _Printer(printout)
        lines = printer.statements()
        entries = ", ".join(map(printer.entry, form.entries()))
        if every_level and form.levels:
            level, first, last = map(printer.whole, (form.levels.value, form.levels.low, form.levels.high))
            entries += f" for {level} in range({first}, {last} + 1)"
        source = "\n    ".join([f"def run({', '.join(printer.arguments)}):", *lines, f"return [{entries}]"])
        self._code = compile(source, "<formula>", "exec")
        self._wholes = printer.wholes

    def __call__(self, arithmetic: Arithmetic, *arguments: Operand) -> list[Values]:
        namespace: dict[str, Any] = _namespace(arithmetic) | {"whole": self._wholes}
        exec(self._code, namespace)
        try:
            return namespace["run"](*arguments)
        except RecursionError:
            raise InputError(
                "the recursion is too deep at this size: write it out with doit(), or use its closed form"
            ) from None
        except ZeroDivisionError:
            raise DividesByZero from None


def _at_each(levels: Levels, proviso: Proviso) -> Proviso:
    """Return a condition for all the levels, if it is one on the level."""
    is_on_the_level = proviso.levels is None and levels.index in proviso.symbols
    return proviso._replace(levels=levels) if is_on_the_level else proviso


def value_of(expression: sympy.Expr, arithmetic: Arithmetic, values: Mapping[sympy.Symbol, Values]) -> Values:
    symbols, program = _program_for(expression)
    return program(arithmetic, *(values[symbol] for symbol in symbols))[0]


@functools.lru_cache(maxsize=256)
def _program_for(expression: sympy.Expr) -> tuple[tuple[sympy.Symbol, ...], Program]:
    form = NamedForm("x", expression)
    return form.parameters, Program(form)


def _no_case() -> None:
    raise Excluded(NO_CASE)


def _infinite() -> None:
    """No arithmetic has an infinity, so the caller must put the values into the formula."""
    raise Excluded("the formula has an infinite part at these values")


@functools.lru_cache(maxsize=4)
def _namespace(arithmetic: Arithmetic) -> dict[str, Any]:
    def holds(gap: Values, signs: tuple[int, ...]) -> bool:
        """Many points are computed together only if it holds at all of them, or at none."""
        if isinstance(gap, int):
            return (gap > 0) - (gap < 0) in signs
        truths = {sign in signs for sign in set(arithmetic.sure_signs(arithmetic.vector([gap])).tolist())}
        if len(truths) > 1:
            raise Undecided
        return truths.pop()

    def as_int(value: Values) -> int:
        """It takes a floor or a ceiling, which is exact once it is decided."""
        if isinstance(value, int):
            return value
        arithmetic.sign(value)  # so that a ball without a midpoint is left to a finer arithmetic
        count = round(arithmetic.approximately(value))
        if not holds(value - count, _SIGNS_OF["=="]) or abs(count) > _MOST_TERMS:
            raise InputError(f"a sum needs a whole number of terms, up to {_MOST_TERMS:,}: use numeric.evaluate")
        return count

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
        "_holds": holds,
        "_as_int": as_int,
        "_infinite": _infinite,
        "_Excluded": Excluded,
        "hyper": arithmetic.function("hyper"),
        "rate_entry": arithmetic.function("rate_entry"),
        "unit_root": arithmetic.function("unit_root"),
        "exponential_sum": arithmetic.function("exponential_sum"),
        "constant": lambda name: arithmetic.function(name)(),
        "pow": counting("pow", operator.pow, slice(1, None)),
        "min": counting("min", min, every),
        "max": counting("max", max, every),
        "comb": counting("comb", math.comb, every, 0),
        "factorial": counting("factorial", math.factorial, every, 0),
    }
