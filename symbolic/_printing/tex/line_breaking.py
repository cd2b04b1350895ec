"""Breaks an equation into lines of a given width.

A part that fits on a line stays whole. A longer sum or product breaks between its terms or factors. What
cannot break, such as a fraction, has its long parts named, and those become equations of their own.
"""

import textwrap

import sympy

from symbolic._printing.block_algebra import BlockEntry, BlockInverse, RateMatrix
from symbolic._printing.naming import MadeName
from symbolic._printing.printout import Equation
from symbolic._printing.term_order import as_quotient, is_negative, with_its_sign

from .latex_printer import PaperPrinter, bracketed, joint, needs_brackets, terms_of
from .widths import latex_width

_BRACKETS = 5.0  # em to spare for the signs and brackets that a piece may gain
_TALL_BRACKETS = 2.0  # em


class LineBreaker:
    def __init__(self, room: float, printer: PaperPrinter) -> None:
        self.room = room
        self.printer = printer
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._counts: dict[str, int] = {}
        self.named: list[Equation] = []  # long parts that still have to be shown

    def lines(self, expression: sympy.Expr) -> list[str]:
        """Return the right-hand side of an equation."""
        if isinstance(expression, sympy.Piecewise | sympy.Mod):
            fits = latex_width(self.printer.alone(expression)) <= self.room
            return [self.printer.alone(expression if fits else self._with_named_arguments(expression, self.room))]
        return self.lines_within(expression, self.room)

    def lines_within(self, expression: sympy.Expr, room: float) -> list[str]:
        lines: list[list[str]] = [[]]
        used = 0.0
        for piece in self._pieces(expression, room):
            if lines[-1] and used + latex_width(piece) > room:
                lines.append([])
                used = 0.0
            if not lines[-1] and piece.startswith(r"\*"):
                piece = r"\times " + piece[2:].removeprefix(r"\cdot")
            lines[-1].append(piece.removeprefix(r"\*"))
            used += latex_width(lines[-1][-1])
        return [" ".join(line) for line in lines]

    def _pieces(self, expression: sympy.Expr, room: float) -> list[str]:
        r"""LaTeX in pieces, between which a line may end. One that starts with \* is a further factor."""
        if len(expression.args) < 30 and latex_width(tex := self.printer.doprint(expression)) <= room:
            return [tex]
        if expression.is_Integer:
            *lines, last = textwrap.wrap(self.printer.doprint(expression), max(int(2 * room) - 8, 8))
            # The backslash is the usual mark of a number that goes on in the next line.
            return [*(rf"{line}\backslash" for line in lines), last]
        if isinstance(expression, BlockEntry) and len(expression.args) == 1:
            return self._bracketed(expression.args[0], room)
        if isinstance(expression, BlockInverse):
            *pieces, last = self._bracketed(expression.args[0], room - 1.5)
            return [*pieces, f"{last}^{{-1}}"]
        if expression.is_Add:
            return self._sum(expression, room)
        if expression.is_Mul or expression.is_Rational or (expression.is_Pow and is_negative(expression.exp)):
            return self._quotient(expression, room)
        if isinstance(expression, sympy.Sum | sympy.Product):
            return [self.printer.operator(expression), *self._bracketed(expression.function, room)]
        if isinstance(expression, sympy.Piecewise):
            room -= _TALL_BRACKETS
        return [self.printer.doprint(self._with_named_arguments(expression, room))]

    def _sum(self, total: sympy.Add, room: float) -> list[str]:
        pieces: list[str] = []
        for term, is_open in terms_of(total, self.printer.spelling):
            if is_open:
                first, *rest = self._bracketed(-term if is_negative(term) else term, room - 1.3)
                first = "-" * is_negative(term) + first
            else:
                first, *rest = self._pieces(term, room - 1.3)
            pieces += [with_its_sign(first) if pieces else first, *rest]
        return pieces

    def _quotient(self, product: sympy.Expr, room: float) -> list[str]:
        negative, numerator, denominator = as_quotient(product)
        if denominator:
            # Brackets and sums can break, so they go beside the fraction if that spares it a name.
            beside = [factor for factor in numerator if factor.is_Add or isinstance(factor, sympy.Sum | sympy.Product)]
            rest = [factor for factor in numerator if factor not in beside] or [sympy.S.One]
            if 0 < len(beside) < len(numerator) and not self._fits(numerator, room - 2) and self._fits(rest, room - 2):
                fraction = (
                    rf"\frac{{{self._part(rest, 'num', room - 2)}}}{{{self._part(denominator, 'den', room - 2)}}}"
                )
                return self._factors(["-" * negative + fraction], beside, False, room)
            above, below = self._part(numerator, "num", room - 2), self._part(denominator, "den", room - 2)
            return [rf"{'-' * negative}\frac{{{above}}}{{{below}}}"]
        return self._factors([], numerator, negative, room)

    def _fits(self, factors: list[sympy.Expr], room: float) -> bool:
        if any(len(factor.args) >= 30 for factor in factors):
            return False
        return latex_width(self.printer.doprint(sympy.Mul(*factors, evaluate=False))) <= room

    def _factors(self, pieces: list[str], factors: list[sympy.Expr], negative: bool, room: float) -> list[str]:
        for place, factor in enumerate(factors):
            wrap = needs_brackets(factor, last=place == len(factors) - 1)
            first, *rest = self._bracketed(factor, room - 1.3) if wrap else self._pieces(factor, room - 1.3)
            first = rf"\*{joint(pieces[-1], first).lstrip()}{first}" if pieces else "-" * negative + first
            pieces += [first, *rest]
        return pieces

    def _bracketed(self, expression: sympy.Expr, room: float) -> list[str]:
        if len(expression.args) < 30 and latex_width(tex := bracketed(self.printer.doprint(expression))) <= room:
            return [tex]
        if room < 2 * _BRACKETS:
            return [self.printer.doprint(self._name(expression, "part"))]
        pieces = self._pieces(expression, room - 1.8)
        pieces[0] = rf"\bigl({pieces[0]}"
        pieces[-1] += r"\bigr)"
        return pieces

    def _part(self, factors: list[sympy.Expr], word: str, room: float) -> str:
        part = factors[0] if len(factors) == 1 else sympy.Mul(*factors, evaluate=False)
        return self.printer.doprint(self._named_if_long(part, word, room))

    def _with_named_arguments(self, expression: sympy.Basic, room: float) -> sympy.Basic:
        if isinstance(expression, sympy.Piecewise):
            widest = max(latex_width(self.printer.doprint(when)) for _, when in expression.args)
            cases = [(self._named_if_long(value, "part", room - widest - 3), when) for value, when in expression.args]
            return sympy.Piecewise(*cases, evaluate=False)
        if (
            "#" in type(expression).__name__
            or isinstance(expression, sympy.hyper | RateMatrix)
            or not (expression.is_Pow or expression.is_Function or isinstance(expression, sympy.Min | sympy.Max))
        ):
            return expression
        share = (room - _BRACKETS) / len(expression.args)
        return expression.func(*(self._named_if_long(part, "part", share) for part in expression.args), evaluate=False)

    def _named_if_long(self, part: sympy.Expr, word: str, room: float) -> sympy.Expr:
        fits = len(part.args) < 30 and latex_width(self.printer.doprint(part)) <= room
        return part if fits else self._name(part, word)

    def _name(self, part: sympy.Expr, word: str) -> sympy.Symbol:
        if part not in self._names:
            count = self._counts[word] = self._counts.get(word, 0) + 1
            self._names[part] = MadeName(rf"\mathrm{{{word}}}_{{{count}}}")
            self.named.append((self._names[part], part))
        return self._names[part]
