"""Formulas as Python functions. `numeric.lambdify` runs the same code in its own arithmetics.

The code is flat: one statement a definition, and long sums as calls, so that no size overflows the
compiler's stack. It never divides an int by an int, so Fractions in give a Fraction out.
"""

import functools
import re
import textwrap
from dataclasses import replace
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._input import InputError, read_expression

from .branches import needed_only_in_some_cases
from .naming import OpenChoice, python_name, python_names
from .one_line import OneLinePrinter
from .printout import Headline, Printout, Proviso
from .roots import UNKNOWN, ExponentialSum, UnitRoot
from .term_order import is_negative, ordered_terms, step_condition

FUNCTIONS = "exp log sqrt sin cos tan atan sinh cosh tanh erf erfc gamma floor ceil".split()
_IMPORTS = {"Fraction": "fractions", "cache": "functools"} | dict.fromkeys(
    sorted([*FUNCTIONS, "comb", "factorial", "inf", "isclose", "pi", "prod"]), "math"
)
_RESERVED = {
    *_IMPORTS,
    "all",
    "no_case",
    "same",
    "ZeroDivisionError",
    "isinstance",
    "float",
    "hyper",
    "rate_entry",
    "unit_root",
    "exponential_sum",
    "ValueError",
    "sum",
    "round",
    "whole",
    "constant",
    "_",
    "pow",
    "range",
    "min",
    "max",
    "abs",
    "sign",
    "matrix",
    "entries",
    "row",
    "column",
}
NO_CASE = "none of the formula's cases applies at these values"
_LONGEST_CHAIN = 50
_HYPER = """def hyper(above, below, z):
    total, term, count = 0.0, 1.0, 0
    while total + term != total:
        total += term
        term *= z*prod(a + count for a in above)/prod(b + count for b in below)/(count + 1)
        count += 1
    return total"""
_SAME = """def same(left, right):  # doubles that differ only by their rounding count as equal
    is_rounded = isinstance(left - right, float)
    return isclose(left, right, rel_tol=1e-12) if is_rounded else left == right"""
_UNIT_ROOT = """def unit_root(gap):  # by bisection, until x and 1 - x each have 60 digits
    low, high, start = Fraction(0), Fraction(1), gap(Fraction(0))
    while (high - low)*2**200 > min(low, 1 - high):
        if start == 0 or (high - low)*2**2500 < 1:
            if start != 0 and high == 1 and gap(high) == 0:
                break
            raise ValueError("the equation has no root in (0, 1) at these values: use numeric.lambdify")
        middle = (low + high)/2
        low, high = (middle, high) if (gap(middle) > 0) == (start > 0) else (low, middle)
    return high"""
_HELPERS = {
    "hyper": _HYPER,
    "same": _SAME,
    "unit_root": _UNIT_ROOT,
    "no_case": f"def no_case():\n    raise ValueError({NO_CASE!r})",
}
_DIVIDES_BY_ZERO = "the formula divides by zero at these values: use numeric.lambdify, which goes back to the model"
# SymPy's printer has a spelling for much more, which is no Python.
_PRINTABLE = (
    *(sympy.Symbol, sympy.Rational, sympy.Float, sympy.NumberSymbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.Function),
    *(sympy.Min, sympy.Max, sympy.Sum, sympy.Product, sympy.Rel, sympy.And, sympy.Or, sympy.Not, sympy.ITE),
    *(type(sympy.true), type(sympy.false), type(sympy.oo), type(-sympy.oo)),
    *(type(sympy.zoo), type(sympy.nan)),
)


CodeKey: TypeAlias = sympy.Basic | type | str


class PythonPrinter(OneLinePrinter):
    times, power = "*", "**"

    def __init__(self, printout: Printout) -> None:
        super().__init__()
        self._printout = printout
        self._whole = set(printout.indices)
        self._identifiers: dict[CodeKey, str] = {}
        self._put_off = needed_only_in_some_cases(printout)
        self.title = printout.title + "_" * (printout.title in _RESERVED)
        self._taken = {*_RESERVED, f"{self.title}_by_sums"}
        keywords = python_names(printout.parameters)
        self.arguments = [self._identifier(symbol, keywords[symbol]) for symbol in printout.parameters]
        self._taken.add(self.title)
        self.arguments += [self._identifier(family, family.__name__) for family in printout.families]

    def statements(self) -> list[str]:
        return [*self.tests(), *self.definitions()]

    def words_as_numbers(self) -> list[str]:
        """Return the lines that let an open choice be given as one of its words."""
        lines = []
        for symbol in self._printout.parameters:
            if isinstance(symbol, OpenChoice):
                name, places = self._print(symbol), {word: place for place, word in enumerate(symbol.words)}
                lines.append(f"{name} = Fraction({places!a}.get({name}, {name}))")
        return lines

    @functools.cached_property
    def has_a_root(self) -> bool:
        values = [*self._printout.definitions.values(), *(result.value for result in self._printout.results)]
        return any(value.has(UnitRoot) for value in values)

    def doubles_as_fractions(self) -> list[str]:
        """Return the lines that keep rounding away from a root: in heavy traffic 1 − σ would lose its digits."""
        reals = (symbol for symbol in self._printout.parameters if symbol not in self._whole)
        return [f"{name} = Fraction({name})" for name in map(self._print, reals)] if self.has_a_root else []

    def result(self, expression: sympy.Expr) -> str:
        """Code for an entry. With a root in it, it is a double, since no fraction would be exact."""
        return f"float({self._print(expression)})" if self.has_a_root else self.number(expression)

    def tests(self, otherwise: str | None = None) -> list[str]:
        """Return the lines that refuse values outside the conditions. At an excluded point, `otherwise` is returned."""
        lines = []
        # Values that have no answer are refused as such, though they be excluded too.
        for proviso in sorted(filter(self._tests, self._printout.provisos), key=lambda proviso: proviso.is_exclusion):
            reaction = f"return {otherwise}" if otherwise and proviso.is_exclusion else self._refusal(proviso)
            lines += [f"if not ({self._test(proviso)}):", f"    {reaction}"]
        return lines

    def definitions(self) -> list[str]:
        lines = []
        for name, value in self._printout.definitions.items():
            if name.is_Symbol and name not in self._put_off:
                lines.append(f"{self._print(name)} = {self.number(value)}")
            else:
                self._whole.update(name.args)
                lines += ["@cache", f"def {self._print(name)}:", f"    return {self.number(value)}"]
        return lines

    def _tests(self, proviso: Proviso) -> bool:
        return self._printout.tests(proviso)

    def _refusal(self, proviso: Proviso) -> str:
        return f"raise ValueError({proviso.reason!r})"

    def _test(self, proviso: Proviso) -> str:
        if proviso.levels is None:
            return self._print(proviso.holds)
        index, low, high = proviso.levels
        self._whole.add(index)
        levels = f"range({self.whole(low)}, {self.whole(high + 1)})"
        return f"all({self._print(proviso.holds)} for {self._print(index)} in {levels})"

    def number(self, expression: sympy.Expr) -> str:
        """Code whose value is never a plain int."""
        code = self._print(expression)
        if not self._may_be_int(expression):
            return code
        return f"Fraction({code})" if expression.is_Integer else f"Fraction(1)*{self._factors([expression])}"

    def whole(self, expression: sympy.Expr) -> str:
        """Code whose value is a plain int: a limit of a sum, or an index."""
        return self._print(expression) if self._is_int(expression) else self._rounded(expression)

    def _rounded(self, expression: sympy.Expr) -> str:
        return f"round({self._print(expression)})"

    def _print(self, expression: sympy.Basic, **settings: Any) -> str:
        if not isinstance(expression, _PRINTABLE):
            return self.emptyPrinter(expression)
        return super()._print(expression, **settings)

    def _is_int(self, expression: sympy.Expr) -> bool:
        if isinstance(expression, sympy.Add | sympy.Mul | sympy.Min | sympy.Max):
            return all(map(self._is_int, expression.args))
        return bool(expression.is_Integer) or expression in self._whole

    def _may_be_int(self, expression: sympy.Expr) -> bool:
        if expression.is_Add or expression.is_Mul:
            return all(map(self._may_be_int, expression.args))
        if expression.is_Pow:
            return expression.exp.is_Integer and expression.exp > 0 and self._may_be_int(expression.base)
        if expression.is_Symbol:
            return expression in self._whole
        if expression.is_Rational:
            return bool(expression.is_Integer)
        return not isinstance(expression, AppliedUndef) and not (expression.is_Atom and expression.is_infinite)

    def _identifier(self, key: CodeKey, name: str) -> str:
        if key not in self._identifiers:
            identifier = python_name(name)
            while identifier in self._taken:
                identifier += "_"
            self._taken.add(identifier)
            self._identifiers[key] = identifier
        return self._identifiers[key]

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self._identifier(symbol, symbol.name) + "()" * (symbol in self._put_off)

    _print_Dummy = _print_Symbol

    def _print_Integer(self, number: sympy.Integer) -> str:
        # Python reads no more than 4,300 decimal digits, and any number of hexadecimal ones.
        return str(number.p) if number.p.bit_length() < 2000 else hex(number.p)

    def _print_Rational(self, number: sympy.Rational) -> str:
        numerator, denominator = (self._print(sympy.Integer(part)) for part in (abs(number.p), number.q))
        return f"{'-' * (number.p < 0)}Fraction({numerator}, {denominator})"

    def _print_Add(self, total: sympy.Add, order: str | None = None) -> str:
        if len(total.args) <= _LONGEST_CHAIN:
            return super()._print_Add(total)
        return f"sum([{', '.join(map(self._print, ordered_terms(total)))}])"

    def _factors(self, factors: list[sympy.Expr]) -> str:
        if len(factors) <= _LONGEST_CHAIN:
            return super()._factors(factors)
        return f"prod([{', '.join(map(self._print, factors))}])"

    def _numerator(self, numerator: list[sympy.Expr], denominator: list[sympy.Expr]) -> str:
        if denominator and all(map(self._may_be_int, numerator + denominator)):
            return f"Fraction(1)*{self._factors(numerator)}"
        return self._factors(numerator)

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        if power.exp is sympy.S.Half:
            return f"sqrt({self.number(power.base)})"
        if is_negative(power.exp) or power.exp.is_Integer:
            return super()._print_Pow(power)
        base = self.number(power.base)
        return f"{base if base.isidentifier() else f'({base})'}**{self._operand(power.exp)}"

    def _print_Function(self, call: sympy.Function) -> str:
        name = type(call).__name__
        if "#" in name:
            return f"{self._identifier(type(call), name)}({self.whole(call.args[0])})"
        name = {"Abs": "abs", "ceiling": "ceil", "binomial": "comb"}.get(name, name)
        if name not in (*FUNCTIONS, "abs", "comb", "factorial") or isinstance(call, AppliedUndef):
            return self.emptyPrinter(call)
        return f"{name}({', '.join(map(self._print, call.args))})"

    def _print_binomial(self, call: sympy.binomial) -> str:
        top, count = call.args
        if not self._is_int(count):
            return self._print_Function(call)
        # The standard library's takes neither a fraction nor a negative number.
        factors = f"({self.number(top)} - _)/(_ + 1) for _ in range({self._print(count)})"
        return f"(prod({factors}) if {self._print(count)} >= 0 else 0)"

    def _print_RisingFactorial(self, call: sympy.RisingFactorial) -> str:
        x, count = call.args
        x, count = self.number(x), self.whole(count)
        # As in SymPy, a negative count divides by the factors below x.
        above, below = (f"prod(({x} + _ for _ in range({ends})), start=Fraction(1))" for ends in (count, f"{count}, 0"))
        return f"({above}/{below})"

    def _print_hyper(self, series: sympy.hyper) -> str:
        above, below = (", ".join(map(self.number, part)) for part in (series.ap, series.bq))
        return f"hyper([{above}], [{below}], {self.number(series.argument)})"

    def _print_RateEntry(self, entry: sympy.Expr) -> str:
        raise InputError("the standard library cannot solve the equation of R: use numeric.lambdify")

    def _print_UnitRoot(self, root: UnitRoot) -> str:
        return f"unit_root({self._of_the_unknown(root.numerator)})"

    def _print_LeastRoot(self, root: UnitRoot) -> str:
        return self._print_UnitRoot(root)

    def _of_the_unknown(self, value: sympy.Expr) -> str:
        return f"lambda {self._print(UNKNOWN)}: {self._print(value)}"

    def _print_ExponentialSum(self, total: ExponentialSum) -> str:
        raise InputError("the standard library cannot find all the roots of a polynomial: use numeric.lambdify")

    def _print_DiracDelta(self, atom: sympy.DiracDelta) -> str:
        return f"(0 if {self._print(sympy.Ne(atom.args[0], 0))} else no_case())"

    def _print_Abs(self, size: sympy.Abs) -> str:
        return self._print_Function(size)

    def _print_Mod(self, call: sympy.Mod) -> str:
        return f"({self._print(call.rewrite(sympy.floor))})"

    def _print_sign(self, call: sympy.sign) -> str:
        return self._print(sympy.Piecewise((1, call.args[0] > 0), (-1, call.args[0] < 0), (0, True)))

    def _print_KroneckerDelta(self, call: sympy.KroneckerDelta) -> str:
        return self._print(call.rewrite(sympy.Piecewise))

    def _print_Float(self, number: sympy.Float) -> str:
        return f"({self._print(read_expression('a number', number))})"

    def _print_GoldenRatio(self, number: sympy.Expr) -> str:
        return f"({self._print(number.expand(func=True))})"

    _print_TribonacciConstant = _print_GoldenRatio

    def _print_EulerGamma(self, number: sympy.Expr) -> str:
        return repr(float(number))

    def _print_Catalan(self, number: sympy.Expr) -> str:
        return self._print_EulerGamma(number)

    def _print_Not(self, negation: sympy.Not) -> str:
        return f"(not {self._print(negation.args[0])})"

    def _print_ITE(self, choice: sympy.ITE) -> str:
        return self._print(choice.to_nnf())

    def _print_factorial(self, call: sympy.factorial) -> str:
        return self._print_Function(call)

    def _print_Heaviside(self, step: sympy.Heaviside) -> str:
        condition = step_condition(step)
        if condition is None:
            return self._print(step.rewrite(sympy.Piecewise))
        return f"(1 if {self._print(condition)} else 0)"

    def _print_Infinity(self, infinity: sympy.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, infinity: sympy.Expr) -> str:
        return f"(-{self._print(sympy.oo)})"

    def _print_ComplexInfinity(self, undefined: sympy.Expr) -> str:
        """An undefined value stands in a case that divides by zero, and the code does so too."""
        return "Fraction(1, 0)"

    _print_NaN = _print_ComplexInfinity

    def _print_Exp1(self, number: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Sum(self, operator: sympy.Expr) -> str:
        self._whole.update(operator.variables)
        is_sum, code = isinstance(operator, sympy.Sum), self._print(operator.function)
        is_ours = any("#" in call.name for call in operator.function.atoms(AppliedUndef))
        for index, low, high in operator.limits:
            start, stop = self.whole(low), self.whole(high + 1)
            loop = f"{'sum' if is_sum else 'prod'}({code} for {self._print(index)} in range("
            code = f"{loop}{start}, {stop}))"
            if not is_ours and not (high + 1 - low).is_nonnegative:
                # As in SymPy, a range that runs backwards undoes the terms between its ends.
                code = f"({code} if {start} <= {stop} else {'-' if is_sum else 'Fraction(1)/'}{loop}{stop}, {start})))"
        return code

    def _print_Relational(self, relation: sympy.Rel) -> str:
        left, right = map(self._print, relation.args)
        is_exact = 0 in relation.args or relation.has(sympy.floor) or all(map(self._is_int, relation.args))
        if relation.rel_op in ("==", "!=") and not is_exact:  # or 0.3/(3*0.1) would pass for a load other than 1
            return f"{'not ' * (relation.rel_op == '!=')}same({left}, {right})"
        return f"{left} {relation.rel_op} {right}"

    def _print_And(self, both: sympy.And) -> str:
        return f"({' and '.join(map(self._print, both.args))})"

    def _print_Or(self, either: sympy.Or) -> str:
        return f"({' or '.join(map(self._print, either.args))})"

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        *branches, (last, otherwise) = cases.args
        if otherwise is not sympy.true:
            chosen = "".join(f"{self._print(value)} if {self._print(when)} else " for value, when in cases.args)
            return f"({chosen}no_case())"
        chosen = "".join(f"{self._print(value)} if {self._print(when)} else " for value, when in branches)
        return f"({chosen}{self._print(last)})"

    def emptyPrinter(self, expression: sympy.Basic) -> str:
        what = (
            expression
            if isinstance(expression, AppliedUndef | sympy.Indexed | sympy.Atom)
            else type(expression).__name__
        )
        raise InputError(f"{what} has no numeric form here: substitute for it first")


def as_python(printout: Printout, sums: Printout | None = None) -> str:
    """Return the source of a function. At the points that a closed form excludes, it falls back on its `sums`."""
    printer = PythonPrinter(printout)
    if sums is None:
        code = _function(printer, printout, None)
    else:
        sums = replace(sums, title=f"{printer.title}_by_sums")
        call = f"{sums.title}({', '.join(map(printer.doprint, sums.parameters))})"
        code = f"{_function(PythonPrinter(sums), sums, None)}\n\n\n{_function(printer, printout, call)}"
    used = set(re.findall(r"\w+", code))
    modules = {
        module: [name for name in _IMPORTS if _IMPORTS[name] == module and name in used] for module in _IMPORTS.values()
    }
    imports = "".join(f"from {module} import {', '.join(names)}\n" for module, names in modules.items() if names)
    return f"{imports}\n\n{code}\n" if imports else f"{code}\n"


def _function(printer: PythonPrinter, printout: Printout, otherwise: str | None) -> str:
    tests = [*printer.words_as_numbers(), *printer.doubles_as_fractions(), *printer.tests(otherwise)]
    body = printer.definitions()
    values = [_value(printer, result) for result in printout.results]
    if printout.inequalities is not None:
        comparisons = (
            f"{printer.number(left)} {sign} {printer.number(right)}" for left, sign, right in printout.inequalities
        )
        values = [" and ".join(comparisons) or "True"]
    if any(result.is_square for result in printout.results):
        height, width = next(result for result in printout.results if result.is_square).value.shape
        rows = f"[[entries.get((row, column), 0) for column in range({width})] for row in range({height})]"
        body += ["def matrix(entries):", f"    return {rows}"]
    if len(values) == 1:
        body.append(f"return {values[0]}")
    else:
        keys = (python_name(result.name.replace(r"(-\mathcal{B})^{-1}", "inverse")) for result in printout.results)
        body.append(f"return {{{', '.join(f'{key!r}: {code}' for key, code in zip(keys, values, strict=True))}}}")
    if any(proviso.is_exclusion for proviso in printout.provisos):
        reaction = f"return {otherwise}" if otherwise else f"raise ValueError({_DIVIDES_BY_ZERO!r}) from None"
        body = ["try:", *(f"    {line}" for line in body), "except ZeroDivisionError:", f"    {reaction}"]

    code = "\n".join([*tests, *body])
    sources = (source for name, source in _HELPERS.items() if re.search(rf"\b{name}\(", code))
    lines = [*(line for source in sources for line in source.splitlines()), *tests, *body]
    return "\n".join([f"def {printer.title}({', '.join(printer.arguments)}):", *map(_wrapped, lines)])


def _value(printer: PythonPrinter, result: Headline) -> str:
    if result.is_square:
        entries = sorted(result.value.todok().items())
        return f"matrix({{{', '.join(f'{place}: {printer.result(entry)}' for place, entry in entries)}}})"
    if result.value.is_Matrix:
        return f"[{', '.join(map(printer.result, result.value))}]"
    return printer.result(result.value)


def _wrapped(statement: str) -> str:
    match = re.match(r"( *)(return |\w+ = )(.*)", statement)
    has_words = "= Fraction({" in statement  # a line must not break inside one
    if len(statement) <= 96 or not match or has_words:
        return f"    {statement}"
    indent, start, code = f"    {match[1]}", match[2], match[3]
    lines = textwrap.wrap(code, 88, break_long_words=False, break_on_hyphens=False)
    return "\n".join([f"{indent}{start}(", *(f"{indent}    {line}" for line in lines), f"{indent})"])
