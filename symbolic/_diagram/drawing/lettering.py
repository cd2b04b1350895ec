"""The mathematics on a diagram: one line high, and with only such commands as TeX and matplotlib both have."""

import itertools
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal

import sympy

from symbolic._diagram.content import Excerpt, State
from symbolic._input import integer_text
from symbolic._mdp import Labels, Word
from symbolic._printing import (
    PaperPrinter,
    Printout,
    Spelling,
    as_quotient,
    is_negative,
    latex_name,
    look,
    ordered_terms,
    step_condition,
    with_its_sign,
)

from .type_sizes import extent_of

_DIGITS = 4  # a number with more is rounded, and says so
_PLAIN_DENOMINATOR = 12  # up to this, λ/2 reads better than 0.5 λ


class Lettering(PaperPrinter):
    """A fraction is written with a slash, and a factor that is 1 or 0 as its condition in square brackets."""

    def __init__(self, excerpt: Excerpt) -> None:
        rates = [transition.rate for transition in excerpt.transitions]
        shown = sympy.Tuple(*rates, *(value for state in excerpt.states.values() for value in state))
        symbols = tuple(sorted(shown.free_symbols, key=sympy.default_sort_key))
        super().__init__(Spelling(Printout("", (), {}, symbols, frozenset())))
        self._counts = sympy.Tuple(*itertools.chain(*excerpt.states.values())).free_symbols
        self._variables, self._labels = excerpt.variables, excerpt.labels
        # A diagram has fractions or decimals, and mixes them only where it must.
        numbers = [term.as_coeff_Mul()[0] for rate in rates for term in sympy.Add.make_args(rate)]
        self._has_decimals = all(_is_a_short_decimal(number) or not _is_a_short_fraction(number) for number in numbers)
        taken = {look(latex_name(symbol.name))[0] for symbol in symbols}
        self.spare_letter = next((letter for letter in "qruvw" if letter not in taken), r"\mathrm{rate}")

    def state(self, state: State, places: Iterable[int] | None = None) -> str:
        """Return a state, or some of its parts, with its words."""
        values = in_words(state, self._variables, self._labels)
        return ", ".join(self.doprint(values[place]) for place in (range(len(state)) if places is None else places))

    def heading(self, state: State, places: Iterable[int]) -> str:
        """Return some parts of a state, each with the name of its variable unless it is a word."""
        names = [self._variables[place] for place in places]
        is_bare = len(names) > 1 or names[0] in self._labels
        return ("" if is_bare else f"{latex_name(names[0])} = ") + self.state(state, places)

    def rate(self, rate: sympy.Expr, room: float = float("inf")) -> list[str]:
        """Return the lines of a rate. If it is wider than `room`, it breaks between terms or before a bracket."""
        rate = self._labels.shown(rate)
        terms = self._terms(rate)
        if all(term.has(sympy.Piecewise) for term in terms):
            terms.sort(key=lambda term: sympy.default_sort_key(sympy.Tuple(*term.atoms(sympy.Piecewise))))
        first, *rest = map(self.doprint, terms)
        pieces = [first, *map(with_its_sign, rest)]
        pieces = [
            part for piece in pieces for part in (_before_brackets(piece) if extent_of(piece).width > room else [piece])
        ]
        is_rounded = any(not self._is_exact(number) for number in rate.atoms(sympy.Rational))
        first_line, *lines = in_lines([r"{\approx}\," * is_rounded + pieces[0], *pieces[1:]], room)
        return [first_line, *(f"{{}}{line}" if line[0] in "+-" else line for line in lines)]

    def _terms(self, total: sympy.Expr) -> list[sympy.Expr]:
        """A level reads c + 1, and a sum of rates goes in the order of their names."""

        def names(term: sympy.Expr) -> tuple[bool, list[str]]:
            rates = [
                factor.name for factor in sympy.Mul.make_args(term) if factor.is_Symbol and factor not in self._counts
            ]
            return term.is_number, sorted(rates, reverse=True)

        terms = ordered_terms(total)
        if total.free_symbols <= self._counts and not is_negative(min(terms, key=lambda term: term.is_number)):
            return sorted(terms, key=lambda term: term.is_number)
        return terms if any(map(is_negative, terms)) else sorted(terms, key=names)

    def _print_Add(self, total: sympy.Add, order: object = None) -> str:
        first, *rest = map(self._print, self._terms(total))
        return " ".join([first, *map(with_its_sign, rest)])

    def _factors(self, factors: list[sympy.Expr]) -> str:
        """A number of servers comes before their rate, as in (c − 1) μ."""
        return super()._factors(sorted(factors, key=lambda factor: not factor.free_symbols <= self._counts))

    def _is_exact(self, number: sympy.Rational) -> bool:
        return _is_a_short_decimal(number) or _is_a_short_fraction(number)

    def _is_a_decimal(self, number: sympy.Rational) -> bool:
        return (self._has_decimals and _is_a_short_decimal(number)) or not _is_a_short_fraction(number)

    def _print_Rational(self, number: sympy.Rational) -> str:
        if self._is_a_decimal(number):
            return _as_a_decimal(number)
        return integer_text(number.p) + ("" if number.q == 1 else f"/{number.q}")

    def _print_Mul(self, product: sympy.Expr) -> str:
        factors = sympy.Mul.make_args(product)
        brackets = "".join(rf"\,{self._print(factor)}" for factor in factors if isinstance(factor, sympy.Piecewise))
        number, rest = sympy.Mul(*(part for part in factors if not isinstance(part, sympy.Piecewise))).as_coeff_Mul()
        sign, number = "-" * bool(number < 0), abs(number)
        if rest == 1:
            return sign + (self._print(number) + brackets if number != 1 else brackets.removeprefix(r"\,"))
        is_a_decimal = number.q > _PLAIN_DENOMINATOR and self._is_a_decimal(number)
        _, above, below = as_quotient(
            rest if is_a_decimal else sympy.Mul(number, *sympy.Mul.make_args(rest), evaluate=False)
        )
        tex = self._factors(above) if not is_a_decimal or above != [1] else ""
        if below:
            tex += f"/{self._factors(below)}" if len(below) == 1 else f"/({self._factors(below)})"
        return sign + (_as_a_decimal(number) + r"\," * (above != [1]) if is_a_decimal else "") + tex + brackets

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        (value, when), (other, _) = cases.args[0], cases.args[-1]
        if len(cases.args) == 2 and (value, other) == (1, 0):
            return f"[{self._print(when)}]"
        terms, none_so_far = [], sympy.true
        for value, when in cases.args:
            terms += [rf"{self._factors([value])}\,[{self._print(none_so_far & when)}]"] * (value != 0)
            none_so_far &= ~when
        return f"({' + '.join(terms)})"

    def _cases(self, cases: sympy.Piecewise) -> str:
        return self._print_Piecewise(cases)

    def _print_Heaviside(self, step: sympy.Heaviside, exp: str | None = None) -> str:
        condition = step_condition(step)
        return super()._print_Heaviside(step) if condition is None else f"[{self._print(condition)}]"

    def _remainder(self, call: sympy.Mod) -> str:
        return r"\ \mathrm{mod}\ ".join(map(self._operand, call.args))

    def _print_And(self, both: sympy.And) -> str:
        return r",\ ".join(
            f"({self._print(part)})" if isinstance(part, sympy.Or) else self._print(part) for part in both.args
        )

    def _print_Or(self, either: sympy.Or) -> str:
        parts = sorted(either.args, key=sympy.default_sort_key)
        if all(isinstance(part, sympy.Eq) and part.lhs == parts[0].lhs for part in parts):
            return f"{self._print(parts[0].lhs)} = " + r"\ \mathrm{or}\ ".join(self._print(part.rhs) for part in parts)
        return r"\ \mathrm{or}\ ".join(
            f"({self._print(part)})" if isinstance(part, sympy.And) else self._print(part) for part in parts
        )

    def _print_floor(self, call: sympy.floor, exp: str | None = None) -> str:
        return rf"\lfloor {self._print(sympy.together(call.args[0]))} \rfloor"

    def _print_ceiling(self, call: sympy.ceiling, exp: str | None = None) -> str:
        return rf"\lceil {self._print(sympy.together(call.args[0]))} \rceil"


def in_words(state: State, variables: Sequence[str], labels: Labels) -> State:
    """Return a state with a `Word` for each named value."""
    return tuple(Word.of(word) if isinstance(word, str) else word for word in labels.in_words(variables, state))


def in_lines(pieces: Sequence[str], room: float, joint: str = " ") -> list[str]:
    """Return the pieces on as few lines as keep within the room. A piece is never broken."""
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if extent_of(longer := lines[-1] + joint + piece).width <= room:
            lines[-1] = longer
        else:
            lines.append(piece)
    return lines


def _before_brackets(term: str) -> list[str]:
    """Return a term in two parts, if it ends in a bracket that is no part of anything else."""
    factor, _, condition = term.partition(r"\,[")
    is_outside = condition and all(factor.count(left) == factor.count(right) for left, right in ("()", "{}"))
    return [factor, f"[{condition}"] if is_outside else [term]


def _rounded(number: sympy.Rational, digits: int) -> Decimal:
    context = Context(prec=digits)
    return context.normalize(context.divide(Decimal(number.p), Decimal(number.q)))


def _is_a_short_decimal(number: sympy.Rational) -> bool:
    return _rounded(number, _DIGITS + 1).as_integer_ratio() == (number.p, number.q)


def _is_a_short_fraction(number: sympy.Rational) -> bool:
    return abs(number.p) < 10**12 if number.q == 1 else max(abs(number.p), number.q) < 1000


def _as_a_decimal(number: sympy.Rational) -> str:
    value = _rounded(number, _DIGITS + _is_a_short_decimal(number))
    if -5 < value.adjusted() < 12:
        return f"{value:f}"
    digits, _, exponent = f"{value:e}".partition("e")
    return rf"{digits} \cdot " * (digits != "1") + f"10^{{{int(exponent)}}}"
