"""Expressions in LaTeX, in the paper's notation, on one line.

Cases, a minimum and a remainder bring their own brackets, so that nothing beside them reads as a part of them.
"""

import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symbolic._input import integer_text
from symbolic._printing.naming import Spelling, is_harmless, word_comparison
from symbolic._printing.roots import UNKNOWN
from symbolic._printing.term_order import as_quotient, is_negative, ordered_terms, step_condition, with_its_sign

_IN_BRACKETS = (sympy.Piecewise, sympy.Min, sympy.Mod)


class PaperPrinter(LatexPrinter):
    def __init__(self, spelling: Spelling | None = None) -> None:
        super().__init__()
        self.spelling = spelling or Spelling()

    def alone(self, expression: sympy.Basic) -> str:
        """Return the LaTeX of what has nothing beside it, and so needs no brackets."""
        if isinstance(expression, sympy.Piecewise):
            return self._cases(expression)
        return self._remainder(expression) if isinstance(expression, sympy.Mod) else self.doprint(expression)

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return self.spelling.latex(symbol)

    def _print_Rational(self, number: sympy.Rational) -> str:
        return integer_text(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_Add(self, total: sympy.Add, order: Any = None) -> str:
        first, *rest = (self._term(term, is_open) for term, is_open in terms_of(total, self.spelling))
        return " ".join([first, *map(with_its_sign, rest)])

    def _term(self, term: sympy.Expr, is_open: bool) -> str:
        tex = self._print(term)
        return "-" * tex.startswith("-") + bracketed(tex.removeprefix("-")) if is_open else tex

    def _print_Mul(self, product: sympy.Expr) -> str:
        negative, numerator, denominator = as_quotient(product)
        operators = [factor for factor in numerator if isinstance(factor, sympy.Sum | sympy.Product)]
        if not denominator:
            return "-" * negative + self._factors(numerator)
        above = [factor for factor in numerator if factor not in operators] or [sympy.S.One]
        fraction = rf"\frac{{{self._whole(above)}}}{{{self._whole(denominator)}}}"
        return f"{'-' * negative}{fraction} {self._factors(operators)}".strip()

    def _whole(self, factors: list[sympy.Expr]) -> str:
        return self.alone(factors[0]) if len(factors) == 1 else self._factors(factors)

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
        plain = plain and not re.search(r"\^|'.*_|\\partial", base)
        plain = plain or isinstance(power.base, _IN_BRACKETS)
        return f"{base if plain else bracketed(base)}^{{{self._print(power.exp)}}}"

    def _print_factorial(self, call: sympy.factorial, exp: str | None = None) -> str:
        count = call.args[0]
        is_plain = count.is_Symbol or count.is_Integer or isinstance(count, _IN_BRACKETS)
        return f"{self._print(count) if is_plain else bracketed(self._print(count))}!"

    def _print_ExpBase(self, power: sympy.exp, exp: str | None = None) -> str:
        exponent = self._print(power.args[0])
        return rf"\exp{bracketed(exponent)}" if self.spelling.is_taken("e") else f"e^{{{exponent}}}"

    def _print_Exp1(self, number: sympy.Expr, exp: str | None = None) -> str:
        return r"\exp(1)" if self.spelling.is_taken("e") else "e"

    def _print_Function(self, call: sympy.Function, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        arguments = ",".join(map(self._print, call.args))
        is_a_family = "#" in call.name and is_harmless(call.name.replace("#", "k"))
        name = call.name if is_a_family and not self.spelling.is_respelt(call.func) else self.spelling.latex(call.func)
        return name.replace("#", arguments) if "#" in name else rf"{name}{{\left({arguments} \right)}}"

    def _print_UnitRoot(self, root: sympy.Expr, exp: str | None = None) -> str:
        return bracketed(rf"\text{{{root.words} of }} {self._print(root.equation())}")

    _print_LeastRoot = _print_UnitRoot

    def _print_ExponentialSum(self, total: sympy.Expr, exp: str | None = None) -> str:
        polynomial, weight, t = total.args
        term = self._print(weight * sympy.exp(UNKNOWN * t))
        return bracketed(rf"\sum_{{{self._print(UNKNOWN)} :\, {self._print(polynomial)} = 0}} {term}")

    def _print_RisingFactorial(self, call: sympy.RisingFactorial, exp: str | None = None) -> str:
        return f"{bracketed(self._print(call.args[0]))}_{{{self._print(call.args[1])}}}"

    def _print_hyper(self, series: sympy.hyper, exp: str | None = None) -> str:
        above, below = (", ".join(map(self._print, part)) for part in (series.ap, series.bq))
        arguments = bracketed(f"{above}; {below}; {self._print(series.argument)}")
        return f"{{}}_{{{len(series.ap)}}}F_{{{len(series.bq)}}}{arguments}"

    def _print_Min(self, least: sympy.Min, exp: str | None = None) -> str:
        arguments = sorted(least.args, key=lambda argument: argument.is_Number)
        return bracketed(r" \wedge ".join(map(self._operand, arguments)))

    def _print_Mod(self, call: sympy.Mod, exp: str | None = None) -> str:
        return bracketed(self._remainder(call))

    def _remainder(self, call: sympy.Mod) -> str:
        return r" \bmod ".join(map(self._operand, call.args))

    def _operand(self, operand: sympy.Expr) -> str:
        """Readers do not agree on how tightly ∧ and mod bind, so whatever has parts gets brackets."""
        tex = self._print(operand)
        is_a_fraction = tex.startswith(r"\frac") and not operand.is_Add and not ends_in_an_operator(operand)
        has_parts = operand.is_Add or operand.is_Mul or ends_in_an_operator(operand) or tex.startswith("-")
        return bracketed(tex) if has_parts and not is_a_fraction else tex

    def _print_Max(self, greatest: sympy.Max, exp: str | None = None) -> str:
        arguments = sorted(greatest.args, key=lambda argument: argument.is_Number)
        return r"\max" + bracketed(", ".join(map(self._print, arguments)))

    def _print_Relational(self, relation: sympy.Rel) -> str:
        if comparison := word_comparison(relation):
            symbol, word = comparison
            sign = "=" if relation.rel_op == "==" else r"\neq"
            return f"{self._print(symbol)} {sign} {word}"
        return super()._print_Relational(relation)

    def _print_And(self, both: sympy.And) -> str:
        """The wedge is taken: it is the paper's minimum."""
        return r" \mathbin{\&} ".join(
            bracketed(self._print(part)) if isinstance(part, sympy.Or) else self._print(part) for part in both.args
        )

    def _print_Or(self, either: sympy.Or) -> str:
        """Beside that wedge, a vee would read as a maximum."""
        return r" \text{ or } ".join(
            bracketed(self._print(part)) if isinstance(part, sympy.And) else self._print(part) for part in either.args
        )

    def _print_Not(self, negation: sympy.Not) -> str:
        return rf"\neg {bracketed(self._print(negation.args[0]))}"

    def _print_ITE(self, choice: sympy.ITE) -> str:
        return bracketed(self._print(choice.to_nnf(simplify=False)))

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
        return bracketed(self._cases(cases))

    def _cases(self, cases: sympy.Piecewise) -> str:
        rows = (
            rf"{self._print(value)} & " + (r"\text{else}" if when is sympy.true else self._print(when))
            for value, when in cases.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_Heaviside(self, step: sympy.Heaviside, exp: str | None = None) -> str:
        condition = step_condition(step)
        return super()._print_Heaviside(step) if condition is None else rf"1_{{\{{{self._print(condition)}\}}}}"


def terms_of(total: sympy.Add, spelling: Spelling) -> list[tuple[sympy.Expr, bool]]:
    """Return each term, with whether it ends in a Σ or a Π that would seem to take in the next."""
    terms = ordered_terms(total, spelling.counts)
    ends = list(map(ends_in_an_operator, terms))
    # A second Σ plainly starts a term of its own, so a run of them at the end needs no brackets.
    last_plain = max((place for place, end in enumerate(ends) if not end), default=-1)
    return [(term, ends[place] and place < last_plain) for place, term in enumerate(terms)]


def ends_in_an_operator(term: sympy.Expr) -> bool:
    if not any(isinstance(factor, sympy.Sum | sympy.Product) for factor in sympy.Mul.make_args(term)):
        return False
    _, numerator, denominator = as_quotient(term)
    return bool(denominator) or isinstance(numerator[-1], sympy.Sum | sympy.Product)


def needs_brackets(factor: sympy.Expr, last: bool) -> bool:
    return bool(factor.is_Add or factor.is_Mul or (isinstance(factor, sympy.Sum | sympy.Product) and not last))


def bracketed(tex: str) -> str:
    return rf"\left({tex}\right)" if re.search(r"\\(frac|sum|prod|begin)", tex) else f"({tex})"


def joint(left: str, right: str) -> str:
    """What goes between two factors: digits must not run together, and nor must words."""
    ends_in_a_word = re.search(r"\\math(it|rm)\{\w+\}$", left[-40:])
    is_word = right.startswith((r"\mathit", r"\mathrm")) or (ends_in_a_word and not right[0].isdigit())
    if is_word or (right.startswith("1_") and not left[-1].isdigit()):
        return r" \, "
    return r" \cdot " if right[0].isdigit() else " "
