"""Expressions in LaTeX, in the paper's notation, on one line."""

import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symbolic._input import integer_text

from .names import latex_name
from .term_order import as_quotient, is_negative, step_condition, written_sum


class PaperPrinter(LatexPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return latex_name(symbol.name)

    def _print_Rational(self, number: sympy.Rational) -> str:
        return integer_text(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_Add(self, total: sympy.Add, order: Any = None) -> str:
        return written_sum(total, self._print)

    def _print_Mul(self, product: sympy.Expr) -> str:
        negative, numerator, denominator = as_quotient(product)
        operators = [factor for factor in numerator if isinstance(factor, sympy.Sum | sympy.Product)]
        if not denominator:
            return "-" * negative + self._factors(numerator)
        above = [factor for factor in numerator if factor not in operators] or [sympy.S.One]
        fraction = rf"\frac{{{self._whole(above)}}}{{{self._whole(denominator)}}}"
        return f"{'-' * negative}{fraction} {self._factors(operators)}".strip()

    def _whole(self, factors: list[sympy.Expr]) -> str:
        return self._print(factors[0]) if len(factors) == 1 else self._factors(factors)

    def _factors(self, factors: list[sympy.Expr]) -> str:
        text = ""
        for place, factor in enumerate(factors):
            tex = self._print(factor)
            if needs_brackets(factor, last=place == len(factors) - 1):
                tex = bracketed(tex)
            text += (joint(text, tex) if place else "") + tex
        return text

    def _print_Pow(self, power: sympy.Pow) -> str:
        if is_negative(power.exp):
            return self._print_Mul(power)
        base = self._print(power.base)
        if power.exp is sympy.S.Half:
            return rf"\sqrt{{{base}}}"
        plain = power.base.is_Symbol or isinstance(power.base, AppliedUndef) or base.isdigit()
        plain = plain and "^" not in base and r"\partial" not in base
        return f"{base if plain else bracketed(base)}^{{{self._print(power.exp)}}}"

    def _print_Function(self, call: sympy.Function, exp: str | None = None) -> str:
        name = type(call).__name__
        return name.replace("#", self._print(call.args[0])) if "#" in name else super()._print_Function(call, exp)

    def _print_RisingFactorial(self, call: sympy.RisingFactorial, exp: str | None = None) -> str:
        return f"{bracketed(self._print(call.args[0]))}_{{{self._print(call.args[1])}}}"

    def _print_hyper(self, series: sympy.hyper, exp: str | None = None) -> str:
        above, below = (", ".join(map(self._print, part)) for part in (series.ap, series.bq))
        arguments = bracketed(f"{above}; {below}; {self._print(series.argument)}")
        return f"{{}}_{{{len(series.ap)}}}F_{{{len(series.bq)}}}{arguments}"

    def _print_Min(self, least: sympy.Min, exp: str | None = None) -> str:
        arguments = sorted(least.args, key=lambda argument: argument.is_Number)
        return bracketed(r" \wedge ".join(map(self._print, arguments)))

    def _print_Max(self, greatest: sympy.Max, exp: str | None = None) -> str:
        arguments = sorted(greatest.args, key=lambda argument: argument.is_Number)
        return r"\max" + bracketed(", ".join(map(self._print, arguments)))

    def _print_And(self, both: sympy.And) -> str:
        """The wedge is taken: it is the paper's minimum."""
        return r" \mathbin{\&} ".join(
            bracketed(self._print(each)) if isinstance(each, sympy.Or) else self._print(each) for each in both.args
        )

    def _print_Sum(self, operator: sympy.Expr) -> str:
        body = self._print(operator.function)
        wrap = operator.function.is_Add or is_negative(operator.function)
        return f"{self.operator(operator)} {bracketed(body) if wrap else body}"

    def _print_Product(self, operator: sympy.Product) -> str:
        return self._print_Sum(operator)

    def operator(self, operator: sympy.Expr) -> str:
        sign = r"\sum" if isinstance(operator, sympy.Sum) else r"\prod"
        return " ".join(
            f"{sign}_{{{self._print(index)}={self._print(low)}}}^{{{self._print(high)}}}"
            for index, low, high in reversed(operator.limits)
        )

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        rows = (
            rf"{self._print(value)} & " + (r"\text{else}" if when is sympy.true else self._print(when))
            for value, when in cases.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_Heaviside(self, step: sympy.Heaviside, exp: str | None = None) -> str:
        condition = step_condition(step)
        return super()._print_Heaviside(step) if condition is None else rf"1_{{\{{{self._print(condition)}\}}}}"


def needs_brackets(factor: sympy.Expr, last: bool) -> bool:
    return bool(factor.is_Add or factor.is_Mul or (isinstance(factor, sympy.Sum | sympy.Product) and not last))


def bracketed(tex: str) -> str:
    return rf"\left({tex}\right)" if re.search(r"\\(frac|sum|prod|begin)", tex) else f"({tex})"


def joint(left: str, right: str) -> str:
    """What goes between two factors: digits must not run together, and nor must words."""
    is_word = right.startswith(r"\mathit") or (re.search(r"\\mathit\{\w+\}$", left[-40:]) and not right[0].isdigit())
    if is_word or (right.startswith("1_") and not left[-1].isdigit()):
        return r" \, "
    return r" \cdot " if right[0].isdigit() else " "
