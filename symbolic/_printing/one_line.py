"""Expressions on one line, for a terminal and for Python."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from symbolic._input import fraction_text

from .block_algebra import is_a_product_of_blocks
from .naming import MadeName, Spelling, text_name, word_comparison, written_text
from .roots import UNKNOWN
from .term_order import as_quotient, is_negative, step_condition, written_sum


class OneLinePrinter(StrPrinter):
    """Prints for a terminal. The Python printer changes only what Python spells otherwise."""

    printmethod = None
    times, power = "·", "^"

    def __init__(self, spelling: Spelling | None = None) -> None:
        super().__init__()
        self._spelling = spelling or Spelling()

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self._spelling.text(symbol)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, entry: sympy.Indexed) -> str:
        indices = ",".join(map(self._print, entry.indices))
        base = self._print(entry.base.label)
        return f"{base}_{indices}" if indices.isalnum() else f"{base}({indices})"

    def _print_Rational(self, number: sympy.Rational) -> str:
        return fraction_text(number)

    def _print_Integer(self, number: sympy.Integer) -> str:
        return fraction_text(number)

    def _print_Add(self, total: sympy.Add, order: Any = None) -> str:
        return written_sum(total, self._print, self._spelling.counts)

    def _print_Mul(self, product: sympy.Expr) -> str:
        negative, numerator, denominator = as_quotient(product)
        text = "-" * negative + self._numerator(numerator, denominator)
        if len(denominator) > 1 or any(map(is_a_product_of_blocks, denominator)):
            return f"{text}/({self._factors(denominator)})"
        return f"{text}/{self._factors(denominator)}" if denominator else text

    def _numerator(self, numerator: list[sympy.Expr], denominator: list[sympy.Expr]) -> str:
        return self._factors(numerator)

    def _factors(self, factors: list[sympy.Expr]) -> str:
        return self.times.join(
            f"({self._print(factor)})" if factor.is_Add or factor.is_Mul else self._print(factor) for factor in factors
        )

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        if is_negative(power.exp):
            return self._print_Mul(power)
        return f"{self._operand(power.base)}{self.power}{self._operand(power.exp)}"

    def _operand(self, operand: sympy.Expr) -> str:
        bare = operand.is_Symbol or isinstance(operand, AppliedUndef) or (operand.is_Integer and operand >= 0)
        text = self._print(operand)
        return text if bare and "^" not in text else f"({text})"

    def _print_Function(self, call: sympy.Function) -> str:
        name, arguments = type(call).__name__, ", ".join(map(self._print, call.args))
        is_respelt = self._spelling.is_respelt(type(call))
        if "#" in name:
            index = arguments.replace(" ", "")
            return self._spelling.text(type(call), index) if is_respelt else written_text(name, index)
        if is_respelt:
            return f"{self._spelling.text(type(call))}({arguments})"
        return f"{name if name.isidentifier() else text_name(name)}({arguments})"

    def _print_IsWhole(self, phrase: sympy.Basic) -> str:
        return f"{self._print(phrase.args[0])} is whole"

    def _print_AtEachLevel(self, phrase: sympy.Basic) -> str:
        holds, index, low, high = map(self._print, phrase.args)
        return f"({holds} for {index} = {low}..{high})"

    def _print_BlockInverse(self, inverse: sympy.Expr) -> str:
        return f"({self._print(inverse.args[0])})^-1"

    def _print_BlockEntry(self, entry: sympy.Expr) -> str:
        block, *place = map(self._print, entry.args)
        if place:
            return f"{block if entry.args[0].is_Symbol else f'({block})'}[{','.join(place)}]"
        return f"({block})" if entry.args[0].is_Add or is_negative(entry.args[0]) else block

    def _print_Lookup(self, entry: sympy.Expr) -> str:
        return entry._sympystr(self)

    def _print_RateMatrix(self, matrix: sympy.Expr) -> str:
        up, local, down = map(self._print, matrix.args)
        x = self._print(MadeName("X"))
        return f"the least {x} ≥ 0 with {up} + {x}·{local} + {x}^2·{down} = 0"

    def _print_UnitRoot(self, root: sympy.Expr) -> str:
        return f"({root.words} of {self._print(root.equation())})"

    _print_LeastRoot = _print_UnitRoot

    def _print_ExponentialSum(self, total: sympy.Expr) -> str:
        polynomial, weight, t = total.args
        term = self._print(weight * sympy.exp(UNKNOWN * t))
        return f"Σ[{self._print(UNKNOWN)}: {self._print(polynomial)} = 0]({term})"

    def _print_Abs(self, size: sympy.Abs) -> str:
        return f"|{self._print(size.args[0])}|"

    def _print_HasSimpleRoots(self, phrase: sympy.Basic) -> str:
        return f"{self._print(phrase.args[0])} has simple roots"

    def _print_DiracDelta(self, atom: sympy.DiracDelta) -> str:
        primes = "'" * int(sum(atom.args[1:]))
        return f"δ{primes}({self._print(atom.args[0])})"

    def _print_RisingFactorial(self, call: sympy.RisingFactorial) -> str:
        return f"({self._print(call.args[0])})_{self._operand(call.args[1])}"

    def _print_hyper(self, series: sympy.hyper) -> str:
        above, below = (", ".join(map(self._print, part)) for part in (series.ap, series.bq))
        return f"{len(series.ap)}F{len(series.bq)}({above}; {below}; {self._print(series.argument)})"

    def _print_Infinity(self, infinity: sympy.Expr) -> str:
        return "∞"

    def _print_NegativeInfinity(self, infinity: sympy.Expr) -> str:
        return "-∞"

    def _print_And(self, both: sympy.And) -> str:
        return " and ".join(
            f"({self._print(part)})" if isinstance(part, sympy.Or) else self._print(part) for part in both.args
        )

    def _print_Or(self, either: sympy.Or) -> str:
        return " or ".join(map(self._print, either.args))

    def _print_Not(self, negation: sympy.Not) -> str:
        return f"not ({self._print(negation.args[0])})"

    def _print_ITE(self, choice: sympy.ITE) -> str:
        return f"({self._print(choice.to_nnf(simplify=False))})"

    def _print_Exp1(self, number: sympy.Expr) -> str:
        return "exp(1)"

    def _print_factorial(self, call: sympy.factorial) -> str:
        return f"{self._operand(call.args[0])}!"

    def _print_LatticeOp(self, call: sympy.Expr) -> str:
        return f"{type(call).__name__.lower()}({', '.join(map(self._print, call.args))})"

    def _print_Sum(self, operator: sympy.Expr) -> str:
        text = self._print(operator.function)
        for index, low, high in operator.limits:
            span = f"{self._print(index)} = {self._print(low)}..{self._print(high)}"
            text = f"{'Σ' if isinstance(operator, sympy.Sum) else 'Π'}[{span}]({text})"
        return text

    def _print_Product(self, operator: sympy.Product) -> str:
        return self._print_Sum(operator)

    def _print_Relational(self, relation: sympy.Rel) -> str:
        sign = {"==": "=", "<=": "≤", ">=": "≥", "!=": "≠"}.get(relation.rel_op, relation.rel_op)
        if comparison := word_comparison(relation):
            symbol, word = comparison
            return f"{self._print(symbol)} {sign} {written_text(word)}"
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Heaviside(self, step: sympy.Heaviside) -> str:
        condition = step_condition(step)
        return super()._print_Heaviside(step) if condition is None else f"1{{{self._print(condition)}}}"

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        branches = [
            self._print(value) + ("" if when is sympy.true else f" if {self._print(when)}")
            for value, when in cases.args
        ]
        return f"({' else '.join(branches)})"
